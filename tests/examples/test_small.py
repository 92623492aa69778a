"""The study that `levelize init --small` writes."""

import shlex

import pandas as pd
import pytest

from levelize.engine import evaluate, load_study
from levelize.study.folders import small_study
from levelize.sweeps import threshold
from tests.command import levelize
from tests.examples import riverside as hand


@pytest.fixture(scope="module")
def tables():
    return evaluate(small_study())


@pytest.mark.parametrize("arguments", [("my study",), ("--excel", "my study"), ("mine.xlsx",)])
def test_each_form_holds_the_same_study_and_has_no_warning(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert levelize("init", "--small", *arguments).code == 0
    checked = levelize("validate", arguments[-1])
    assert (checked.code, checked.err) == (0, "")
    written, shipped = load_study(arguments[-1]), load_study(small_study())
    assert written.config == shipped.config
    for name, rows in shipped.tables.items():
        pd.testing.assert_frame_equal(written.tables[name], rows)


def test_a_workbook_keeps_the_notes(tmp_path):
    levelize("init", "--small", tmp_path / "mine.xlsx")
    sheets = pd.read_excel(tmp_path / "mine.xlsx", None, engine="calamine")
    for path in small_study().glob("*.csv"):
        rows = pd.read_csv(path)
        assert rows["source"].notna().all()
        assert sheets[path.stem]["notes"].dropna().to_dict() == rows["notes"].dropna().to_dict() != {}


def test_the_premium_changes_the_decision_and_the_plan(tables):
    best = tables["best_options"].query("furnace_group == 'Riverside' and year == 2027")
    assert dict(zip(best["scenario"], best["action"], strict=True)) == {
        "baseline": "carry on",
        "hydrogen_premium": "switch",
    }
    made = tables["plan_production"].query("production > 0 and technology != 'EAF'")
    years = made.groupby(["scenario", "technology"], observed=True)["year"].agg(["min", "max"])
    assert {key: tuple(span) for key, span in years.iterrows()} == {
        ("baseline", "BF-BOF"): (2025, 2050),
        ("hydrogen_premium", "BF-BOF"): (2025, 2030),
        ("hydrogen_premium", "DRI-EAF"): (2031, 2050),
    }
    # 2.5 Mt at 85 %, 51 kg a tonne, 4 EUR a kg, 15 years.
    assert tables["plan_subsidies"]["paid"].sum() == pytest.approx(2.5e6 * 0.85 * 51 * 4 * 15)


def test_the_strike_and_its_cost_are_those_worked_by_hand(tmp_path):
    question = {"group": "Riverside", "option": "DRI-EAF", "year": 2027, "duration": 15, "against": "best"}
    found = threshold(small_study(), vary="new_subsidy:strike", steps=2, results=tmp_path, **question)
    strike = hand.strike_to_match(hand.carry_on())
    cost = hand.present(hand.payments(strike))
    assert (found.value, found.public_cost) == pytest.approx((strike, cost))
    assert found.public_cost_per_tco2 == pytest.approx(cost / hand.tonnes_saved())
    assert (found.crossings[0].rival, found.discount_rate) == ("carry on", pytest.approx(0.0843))
    assert "Prices are held fixed" in found.plan_note


@pytest.mark.many_runs
def test_the_commands_that_init_prints_work_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = [line for line in levelize("init", "--small", "my study").out.splitlines() if line.startswith("  ")]
    commands = [shlex.split(line)[1:] for line in printed]
    assert [(words[0], levelize(*words).code) for words in commands] == [("validate", 0), ("run", 0), ("threshold", 0)]
