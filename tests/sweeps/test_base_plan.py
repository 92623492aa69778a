"""Thresholds and plain sweeps at the prices of the base plan."""

import json

import pytest

from levelize import InputError, StudyWarning, sweeps
from levelize.engine import load_study
from levelize.plan.optimum import Optimiser
from levelize.sweeps.design import design_sweep
from levelize.sweeps.schemas import SOURCE_TABLES
from levelize.sweeps.variants import Variants
from levelize.warehouse.database import Warehouse
from tests.command import levelize
from tests.storing import store
from tests.sweeps.market import write_market

# A new Arc costs 300 in 2030, and runs in 2032-2035 at the prices of 2031: steel 500 and scrap 450.
ANNUITY = sum(1.1**-year for year in range(3, 7))
NEW_ARC = {"site": "field", "option": "Arc", "year": 2030, "steps": 2}


@pytest.fixture
def market(tmp_path):
    return write_market(tmp_path / "market")


@pytest.fixture
def solves(monkeypatch):
    """Counts the real solves."""
    counted, solution = [], Optimiser.solution
    monkeypatch.setattr(Optimiser, "solution", lambda self: counted.append(1) or solution(self))
    return counted


@pytest.mark.parametrize(
    ("vary", "value"),
    [
        ("new_subsidy:opex", 300 / ANNUITY),
        ("price:scrap", 450 - 300 / ANNUITY),
        ("price:steel=1..2 x", 1 + 300 / ANNUITY / 500),
    ],
)
def test_a_threshold_has_the_whole_fleets_prices_of_later_years(market, tmp_path, solves, vary, value):
    found = sweeps.threshold(market, vary=vary, results=tmp_path / "none", **NEW_ARC)
    assert found.value == pytest.approx(value)
    assert found.as_given.gain == pytest.approx(-300 * 100)
    assert "taken as given" in found.plan_note
    assert len(solves) == 1
    assert not (tmp_path / "none").exists()


def test_a_sweep_solves_once_and_says_so(market, tmp_path, solves):
    results, vary = tmp_path / "results", ["--vary", "price:scrap@BBB=0.5, 1 x", "--vary", "price:ore=1, 2 x"]
    done = levelize("sweep", market, *vary, "--workers", 1, "--results", results)
    assert (done.code, len(solves)) == (0, 1)
    assert "taken as given" in done.out
    assert "a factor on the base plan's price of scrap in BBB" in done.out
    warehouse = Warehouse(results)
    arc = "SELECT production, operating_cost FROM sweep_costs WHERE technology = 'Arc' AND year = 2030 ORDER BY draw"
    assert warehouse.select(arc).to_numpy().ravel() == pytest.approx([500, 225] * 2 + [500, 400] * 2)
    assert warehouse.query("SELECT plan FROM sweeps")[1] == [("given",)]


def test_a_stored_plan_is_used_only_while_it_is_current(market, tmp_path, solves):
    store(market, results := tmp_path / "results")
    solves.clear()
    arguments = ["--site", "field", "--option", "Arc", "--year", 2030, "--steps", 2, "--vary", "price:scrap"]
    done = levelize("threshold", market, *arguments, "--results", results)
    assert f"Break-even: {450 - 300 / ANNUITY:.4g} USD/t" in done.out
    assert "taken as given" in done.out
    assert not solves
    market.edit("prices.csv", "2031,400", "2031,420")
    done = levelize("threshold", market, *arguments, "--results", results, "--json")
    assert json.loads(done.out)["value"] == pytest.approx(470 - 300 / ANNUITY)


def test_a_shortage_in_the_base_plan_is_repeated(market, tmp_path):
    market.edit("demand.csv", "1200 t", "1800 t")
    for _ in range(2):
        with pytest.warns(StudyWarning) as caught:
            sweeps.sweep(market, vary={"price:ore": "1, 2 x"}, workers=1, results=tmp_path / "results")
        assert any("shortage of steel" in str(each.message) for each in caught)
    with pytest.warns(StudyWarning) as caught:
        sweeps.threshold(market, vary="new_subsidy:opex", results=tmp_path / "results", **NEW_ARC)
    assert any("shortage of steel" in str(each.message) for each in caught)


def test_a_setting_of_the_plan_is_refused(market):
    with pytest.raises(InputError, match="--plan"):
        design_sweep(load_study(market), "test", None, {"vary": {"setting:plan_step": "1, 2"}})


def test_no_draw_computes_a_plan(tiny_study):
    baseline = design_sweep(tiny_study, "test", None, {"vary": {"price:ore": "1..2 x"}}).baseline
    assert not {"plan_solution", "plan_terms"} & Variants.of(baseline, (2030,), SOURCE_TABLES).stages


def test_without_a_base_plan_there_is_no_threshold(tmp_path):
    market = write_market(tmp_path / "market", limits="name,on,at_most\nnone,co2_emitted,0 t\n")
    market.edit("technologies.csv", "years\n", "years,min_utilisation\n")
    market.edit("technologies.csv", "100,4,2\nArc,steel,300,80,50,4,2", "100,4,2,50 %\nArc,steel,300,80,50,4,2,")
    market.add("limits.csv", "stay,closed_capacity,0 t")
    done = levelize("threshold", market, "--site", "field", "--option", "Arc", "--year", 2030, "--vary", "price:ore")
    assert (done.code, done.out) == (1, "")
    assert "The results need the plan" in done.err
