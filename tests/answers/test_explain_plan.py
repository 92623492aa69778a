"""Explanations at the plan's prices, rents and utilisation."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from levelize.answers.explain.inputs import Inputs, Originals
from levelize.answers.explain.plan import PLAN_TABLES
from levelize.answers.explain.tracer import Tracer
from levelize.engine import load_study, stages_for
from levelize.study.schemas import SUBSIDIES
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from tests.answers.test_adding_up import FLEET, assert_adds_up, trees
from tests.answers.warehouses import Project
from tests.study.market_study import write_market_study
from tests.sweeps.market import write_market


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    """Blast may take 600 t of ore, and the rest is bought for 700. So steel costs 700, and ore has a rent of 300.

    "short" cannot buy, and lacks 100 t in 2031.
    """
    folder = tmp_path_factory.mktemp("cleared")
    study = write_market(
        folder / "study",
        limits="name,on,at_most\nmine,ore,600 t\n",
        supply="item,market,price,quantity,scenario\nscrap,North,100 USD/t,500 t,\nsteel,North,700 USD/t,,open\n",
        demand="item,market,year,quantity,scenario\n"
        "steel,North,,1200 t,\nsteel,North,2030,1000 t,short\nsteel,North,2031,1200 t,short\n",
        subsidies="location,technology,cost_item,type,amount,first_year,last_year\n"
        "AAA,all,ore,relative,10 %,2030,2030\n",
    )
    study.add("study.toml", "[scenarios.open]", "[scenarios.short]")
    return Project(study, folder / "results").compute()


def leaves(node):
    own = [node] if node["operation"] == "plan" else []
    return own + [leaf for child in (*node["parts"], *node["given"]) for leaf in leaves(child)]


def test_a_unit_cost_names_the_limit_and_subsidises_only_the_price(cleared):
    """With 10 % off ore, Blast costs 270 + 100, so the rent is 700 - 370."""
    found = json.loads(cleared.ask("explain", "blast", "--year", 2030, "--json").out)
    assert found["value"] == pytest.approx(700)
    figures = {leaf["label"]: leaf["value"] for leaf in leaves(found["tree"])}
    assert figures == pytest.approx({'rent of the limit "mine"': 330, "utilisation": 0.6})
    text = " ".join(cleared.ask("explain", "blast", "--year", 2030).out.split())
    assert "are the plan's, for the market North" in text
    assert 'It includes the rent of the limit "mine": 330 USD/t.' in text


def test_prices_are_flat_after_the_last_year(cleared):
    found = json.loads(cleared.ask("explain", "field", "--year", 2030, "--technology", "Arc", "--json").out)
    assert {round(leaf["value"]) for leaf in leaves(found["tree"])} == {700, 650}
    assert all("market North, flat from 2031" in leaf["note"] for leaf in leaves(found["tree"]))


def test_a_shortage_leaves_the_studys_price_and_says_why(cleared):
    found = json.loads(cleared.ask("explain", "arc", "--year", 2031, "--scenario", "short", "--json").out)
    assert found["value"] == pytest.approx(10 + 50)
    assert not leaves(found["tree"])
    assert "price of scrap, steel stands in for 2031, since a shortage sets the plan's prices" in found["notes"][1]
    assert "shortage of steel" in found["notes"][2]


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        ("UPDATE plan_limits SET shadow_price = shadow_price + 1", 1, "the rent on ore comes to 331"),
        ("UPDATE plan_terms SET utilisation = utilisation / 2", 1, "production comes to 300"),
        ("DELETE FROM provenance WHERE table_name = 'plan_prices'", 2, "plan_prices is missing"),
    ],
)
def test_a_plan_that_does_not_fit_the_figure_is_noticed(cleared, tmp_path, change, code, cause):
    project = cleared.copy(tmp_path)
    project.change(change)
    done = project.ask("explain", "blast", "--year", 2030)
    assert (done.code, done.out) == (code, "")
    assert cause in done.err


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    """Hydrogen is made from power, and can be bought in Europe. Blast has fixed OPEX per tonne of capacity."""
    study = write_market_study(tmp_path_factory.mktemp("markets") / "study")
    study.edit("study.toml", "[settings]", '[settings]\nprices_from = "plan"\nplan_step = 2')
    study.edit("prices.csv", "hydrogen,World,,4,USD/kg,\n", "")
    study.edit("technologies.csv", "800 USD/t,200 USD/t,100 USD/t", "800 USD/t,200 USD/t,100 USD/(t/yr)")
    (study / "electrolysers.csv").write_text("location,electricity_use,capex_opex\nWorld,50 kWh/kg,1 USD/kg\n")
    (study / "transitions.csv").write_text("from_technology,to_technology\nBlast,Arc\n")
    study.add("furnace_groups.csv", "shaft,FRA,Shaft,2 Mt,0.8,2020")
    study.add("supply.csv", "hydrogen,Europe,,,0.5 USD/kg,,")
    study.add("limits.csv", "mine,ore,Union,Blast,,26 Mt,,,", "tank,hydrogen,Europe,,,0.01 Mt,,,")
    return load_study(study)


SIZES = {"scrap": 300, "ore": 100, "steel": 60, "hydrogen": 4, "co2_emitted": 80, "opex": 100, "capex": 300}


def subsidy(item, share, kind, duration=None, exclusive=None):
    return dict.fromkeys(SUBSIDIES.names) | {
        "location": "Union",
        "technology": "all",
        "cost_item": item,
        "type": kind,
        "amount": share * (1 if kind in ("relative", "benchmark") else SIZES[item]),
        "unit": "fraction" if kind == "relative" else "USD/t",
        "first_year": 2008,
        "last_year": 2028,
        "duration_years": None if item == "capex" else duration,
        "exclusive": exclusive,
    }


SUBSIDY = st.builds(
    subsidy,
    st.sampled_from(list(SIZES)),
    st.sampled_from([0.4, 1.3, -0.5]),
    st.sampled_from(["absolute", "relative"]),
    st.sampled_from([None, 3]),
)
EVERY_KIND = [
    subsidy("ore", 0.4, "relative"),
    subsidy("hydrogen", 0.4, "relative"),
    subsidy("co2_emitted", 0.5, "benchmark"),
    subsidy("opex", 0.1, "absolute", exclusive="one"),
    subsidy("capex", 0.3, "absolute", exclusive="one"),
]


@settings(max_examples=3, phases=[Phase.explicit, Phase.generate])
@given(
    st.lists(SUBSIDY, min_size=5, max_size=5),
    st.sampled_from(["perfect", "myopic"]),
    st.integers(2025, 2030),
    st.sampled_from([0.9, 1.0, 1.3]),
)
@example(EVERY_KIND, "perfect", 2026, 1.0)
def test_any_plan_is_explained_in_full(markets, rows, foresight, year, growth):
    """The tracer raises unless each tree comes to the stored figure and to each of its stored parts."""
    policy = SUBSIDIES.typed(pd.DataFrame(rows).assign(input_row=range(2, len(rows) + 2)))
    demand = markets.tables["demand"].assign(quantity=lambda own: own["quantity"] * growth)
    scenario = markets.config.scenario("plain")
    scenario = replace(scenario, settings=scenario.settings.model_copy(update={"foresight": foresight}))
    stages = stages_for([*FLEET, *(table.name for table in PLAN_TABLES)])
    tables = run_stages(stages, markets.tables | {"subsidies": policy, "demand": demand}, Scope((scenario,), (year,)))
    tracer, labels = Tracer(Inputs(Originals(tables, {}, {}), scenario)), set()
    for row, tree in trees(tables, scenario, [year], every=2):
        found = {"npv_net" if "kind" in row else "unit_cost": tree}
        if "kind" in row:
            found |= {"gain": tracer.gain(row, tree.parts[0]), "public_cost": tracer.public_cost(row)}
        for column, each in found.items():
            assert_adds_up(each)
            assert each.value == pytest.approx(row[column], rel=1e-9, abs=1e-2)
            labels |= {node.label for node in each.walk()}
    if rows == EVERY_KIND:
        assert {'rent of the limit "mine"', 'rent of the limit "tank"', "rent of the market"} <= labels
