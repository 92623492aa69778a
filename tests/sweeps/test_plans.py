"""Sweeps that solve the plan for each draw, in the market that can be cleared by hand."""

import json

import pytest

from levelize import InputError, StudyWarning, sweeps
from levelize.engine import load_study
from levelize.sweeps.design import design_sweep
from levelize.sweeps.variants import Variants, outcome
from levelize.warehouse.database import Warehouse
from tests.command import levelize
from tests.study.market_study import write_market_study
from tests.sweeps.market import write_market

LIMITS = "name,on,at_most,penalty\nmine,ore,1000 t,\ncap,co2_emitted,5000 t,60 USD/t\nstay,closed_capacity,0 t,\n"


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    """Blast cannot close or make less than 100 t, and gets 10 for each tonne."""
    aid = "location,technology,cost_item,type,amount,first_year,last_year\nAAA,Blast,opex,absolute,10 USD/t,2030,2031\n"
    study = write_market(tmp_path_factory.mktemp("limited") / "study", limits=LIMITS, subsidies=aid)
    study.edit("technologies.csv", "years\n", "years,min_utilisation\n")
    study.edit("technologies.csv", "100,4,2\nArc,steel,300,80,50,4,2", "100,4,2,10 %\nArc,steel,300,80,50,4,2,")
    vary = '"limit:mine" = "50, 300, 1000 t"', '"supply:scrap" = "1, 1.2 x"', '"supply_price:scrap" = "100, 200 USD/t"'
    study.add("study.toml", "[sweeps.own]", "plan = true", "[sweeps.own.vary]", *vary)
    return study


@pytest.fixture(scope="module")
def swept(limited):
    """50 t of ore are too few to keep Blast open, and 300 t leave steel short."""
    results = limited.parent / "results"
    return levelize("sweep", limited, "--workers", 1, "--results", results), results


def test_each_draw_has_its_own_plan(swept):
    """The real cost is scrap x (its price + 50) x 2 years + the rest x (400 + 500)."""
    plans = Warehouse(swept[1]).select("FROM sweep_plans ORDER BY draw")
    assert plans["status"].tolist() == ["infeasible"] * 4 + ["shortage"] * 4 + ["optimal"] * 4
    assert plans[["real_cost", "emissions", "public_cost"]][:8].isna().all(axis=None)
    assert plans["real_cost"][8:].tolist() == pytest.approx([780_000, 880_000, 720_000, 840_000])
    assert plans["emissions"][8:].tolist() == pytest.approx([2800, 2800, 2400, 2400])
    assert plans["public_cost"][8:].tolist() == pytest.approx([14_000, 14_000, 12_000, 12_000])
    made = "SELECT production FROM sweep_costs WHERE technology = 'Arc' AND year = 2030 ORDER BY draw"
    assert Warehouse(swept[1]).select(made)["production"].tolist() == pytest.approx([500, 500, 600, 600])


def test_flagged_draws_are_counted_and_in_no_figure(swept):
    done, results = swept
    assert done.code == 0
    assert "Plans: 4 optimal, 4 infeasible (left out), 4 shortage (left out)." in done.out
    assert "8 of 12 draws are left out of every figure" in done.err
    assert "What decides that: limit:mine 100 % (-)" in done.err
    assert 'the limit "mine"' in done.err
    with pytest.warns(StudyWarning):
        found = sweeps.findings(results)["own"]
    figures = found.plan_figures.fillna({"year": 0}).set_index(["figure", "subject", "year"]).sort_index()
    assert set(figures["draws"]) == {4}
    assert figures.loc[("price", "steel", 2031), ["low", "high"]].tolist() == pytest.approx([490, 490])
    assert figures.loc[("price", "scrap", 2030), "p50"] == pytest.approx(340)
    assert figures.loc[("production", "Blast", 2030), "mean"] == pytest.approx(650)
    assert figures.loc[("total_emissions", "all", 0), "decided_by"] == "supply:scrap 100 % (-)"
    assert figures.loc[("price", "steel", 2031), "decided_by"] == "the same in every draw"
    # Effects of 110 and 50 thousand, and 10 thousand together.
    costs = found.plan_importance.query("figure == 'real_cost'")
    assert costs["share"].tolist() == pytest.approx([110**2 / 14_700, 50**2 / 14_700])
    assert "supply_price:scrap 82 % (+), supply:scrap 17 % (-)" in done.out


def test_a_second_sweep_solves_nothing(limited, swept):
    again = levelize("sweep", limited, "--results", swept[1], "--json")
    assert "nothing has changed" in again.err
    assert json.loads(again.out)["sweeps"][0]["plan_figures"][0]["year"] is None


def test_demand_makes_a_sweep_stale_even_at_the_studys_prices(tmp_path):
    study, results = write_market(tmp_path / "study"), tmp_path / "results"
    study.edit("study.toml", 'prices_from = "plan"\n', "")
    with pytest.warns(StudyWarning, match="2 of 2 draws are left out"):
        found = sweeps.sweep(study, vary={"demand:steel": "2, 3 x"}, plan=True, workers=1, results=results)
    assert (found.state, found.plan, len(found.plan_figures), len(found.costs)) == ("current", "solved", 0, 0)
    study.edit("demand.csv", "1200", "1100")
    assert "stale" in levelize("sweep", "--list", "--results", results).out


def drawn(study, vary):
    design = design_sweep(study, "test", None, {"vary": vary, "plan": True, "years": [2030]})
    return outcome(Variants.of_design(design), design.draws[-1])[3:]


def test_a_broken_limit_counts_without_its_prices(limited):
    plan, made, prices = drawn(load_study(limited), {"limit:cap": "1, 0.1 x", "demand:steel@North": "1, 1.3 kt/yr"})
    assert plan[["status", "counted"]].to_numpy().tolist() == [["broken limit", True]]
    assert made.set_index("technology")["production"].to_dict() == pytest.approx({"Arc": 500, "Blast": 800})
    assert len(prices) == 4
    assert prices["price"].isna().all()


def test_the_plans_settings_act(limited):
    """One period has the mean price of ore, 350. Its years weigh 1 and 1 / 2."""
    study = load_study(limited)
    plan, _, prices = drawn(study, {"setting:plan_step": "1, 2", "setting:plan_discount_rate": "0, 100 %"})
    assert plan["real_cost"].item() == pytest.approx(1.5 * (500 * 150 + 700 * 450))
    assert prices.query("item == 'steel'")["price"].tolist() == pytest.approx([440, 440])
    assert drawn(study, {"setting:shortage_price": "9, 0.3 USD/kg"})[0]["status"].item() == "shortage"
    assert drawn(study, {"setting:plan_time_limit": "9, 1e-9"})[0]["status"].item() == "time limit"


def test_prices_are_weighted_by_demand(tmp_path):
    """South buys its 400 t for 800, and North makes its 1,200 t for 400."""
    study = write_market(tmp_path / "study", countries="iso3,region\nAAA,North\nBBB,North\nCCC,South\n")
    study.add("demand.csv", "steel,South,200 t")
    study.add("supply.csv", "steel,South,800 USD/t,")
    _, _, prices = drawn(load_study(study), {"demand:steel@South": "1, 2 x"})
    assert prices.query("item == 'steel'")["price"].tolist() == pytest.approx([400, 800, 500])


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    study = write_market_study(tmp_path_factory.mktemp("markets") / "study")
    study.edit("study.toml", "[settings]", '[settings]\nprices_from = "plan"')
    return load_study(study)


def test_names_stand_for_their_rows(markets):
    vary = {"demand:Steel@Asia": "1, 2 x", "supply:scrap@europe:Dear": "1, 2 Mt", "supply_price:scrap": "1, 2 x"}
    baseline = design_sweep(markets, "test", None, {"vary": vary | {"limit:fuel": "1, 3 Mt"}, "plan": True}).baseline
    demand, supply, price, limit = (own.in_table(markets.tables[own.table], 2) for own in baseline.parameters)
    assert demand["quantity"].tolist() == [35e6, 38e6, 1400e6, 120e6]
    assert supply["quantity"].tolist() == [10e6, 12e6, 2e6, 200e6]
    assert price["price"].tolist() == [400, 400, 700, 500]
    assert limit["at_most"].tolist() == markets.tables["limits"]["at_most"].tolist()


@pytest.mark.parametrize(
    ("target", "values", "plan", "cause"),
    [
        ("demand:steel", "1, 2 x", False, "only a sweep with --plan"),
        ("limit:cap", "1, 2 x", False, "only a sweep with --plan"),
        ("price:scrap", "1, 2 x", True, "Vary supply_price:scrap or supply:scrap"),
        ("demand:steel", "1, 2 Mt", True, "a quantity is for one market"),
        ("demand:steel@DEU", "1, 2 x", True, "only a part of the market Europe"),
        ("demand:steel@Eurpe", "1, 2 x", True, 'Did you mean "Europe"'),
        ("demand:steel@CHN", "-1, 2 Mt", True, "cannot be negative"),
        ("demand:steel@CHN", "1, 2 USD/t", True, "wrong kind of unit"),
        ("supply:scrap@Europe", "1, 2 Mt", True, "supply:scrap@Europe:cheap"),
        ("supply:scrap@Europe:dear", "1, 2 x", True, "has no end"),
        ("supply:scrap@Far East", "1, 2 x", True, "no supply in Far East"),
        ("limit:grid", "1, 2 x", True, "is zero"),
        ("limit:quota", "1, 2 x", True, "not a limit of the scenario"),
        ("setting:plan_step", "1..5", True, "Give a list"),
    ],
)
def test_refusals(markets, target, values, plan, cause):
    with pytest.raises(InputError, match=cause):
        design_sweep(markets, "test", None, {"vary": {target: values}, "plan": plan})


def test_a_study_without_demand_has_no_plan_to_solve(tiny_study):
    with pytest.raises(InputError, match=r"--plan: .* no demand"):
        design_sweep(tiny_study, "test", None, {"vary": {"price:ore": "1, 2 x"}, "plan": True})
