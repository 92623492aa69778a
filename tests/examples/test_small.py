"""The study that `levelize init --small` writes."""

import pandas as pd
import pytest

from levelize.engine import evaluate, load_study
from levelize.study.folders import small_study
from tests.command import levelize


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
