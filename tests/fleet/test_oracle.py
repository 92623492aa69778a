"""The vectorised stages against the plain-Python calculation in tests/oracle."""

import pandas as pd
import pytest

from levelize.study.folders import builtin_study
from tests.instruments import SCENARIOS as WITH_INSTRUMENTS
from tests.oracle.valuation import Valuation

SCENARIOS = ["plain", "policy", "short_sighted", "frozen_plain"]
TABLES = ["unit_costs", "stranded_costs", "investment_options", "best_options"]


def assert_agrees(tables, name, scenario, expected):
    rows = tables[name]
    rows = rows[(rows["scenario"] == scenario) & rows["year"].isin({key[0] for key in expected})]
    got = {}
    for row in rows.to_dict("records"):
        row = {column: None if pd.isna(value) else value for column, value in row.items()}
        option = (row["kind"], row["technology"]) if "kind" in row else ()
        got[row["year"], row["furnace_group"] or row["site"], *option] = row
    assert len(got) == len(rows)
    assert got.keys() == expected.keys()
    for key, figures in expected.items():
        for column, want in figures.items():
            exact = want is None or isinstance(want, str | bool)
            # A gain or a public cost is a difference of sums of the size of the investment and the NPV.
            size = (
                abs(figures.get("npv") or 1) + (figures.get("investment") or 0)
                if column in ("gain", "public_cost")
                else 1
            )
            wanted = want if exact else pytest.approx(want, rel=1e-9, abs=max(1e-9, 1e-13 * size))
            assert got[key][column] == wanted, (key, column)


@pytest.fixture(scope="module")
def by_hand(small_folder):
    return {scenario: Valuation(small_folder, scenario).tables() for scenario in SCENARIOS}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_small_study(small, by_hand, scenario, name):
    assert_agrees(small, name, scenario, by_hand[scenario][name])


@pytest.mark.parametrize("scenario", WITH_INSTRUMENTS)
def test_policy_instruments(instruments, instruments_folder, scenario):
    valuation = Valuation(instruments_folder, scenario)
    for name, expected in valuation.tables().items():
        assert_agrees(instruments, name, scenario, expected)
    routes = (
        instruments["route_costs"].query("scenario == @scenario and year in (2025, 2028)").fillna({"reductant": ""})
    )
    assert len(routes) > 40
    for row in routes.itertuples():
        expected = valuation.route(row.iso3, row.technology, row.reductant, row.year, row.utilisation)
        assert {name: getattr(row, name) for name in expected} == pytest.approx(expected, rel=1e-9)


def test_the_study_of_instruments_reaches_every_branch(instruments):
    costs, lives, paid = (instruments[name] for name in ("unit_costs", "furnace_lives", "subsidy_costs"))
    switches = instruments["investment_options"].query(
        "iso3 == 'BBB' and technology == 'Shaft' and scenario == 'policy'"
    )
    reached = {
        "a negative carbon cost": costs["carbon_cost"] < 0,
        "a contract that is paid back": (paid["type"] == "strike") & (paid["cost"] < 0),
        "a contract that pays": (paid["type"] == "strike") & (paid["cost"] > 0),
        "a choice other than the first": lives["subsidy_choice"] > 0,
        "the grant declined": switches["investment"] > 2e9,
        "the grant taken": switches["investment"] < 1.5e9,
        "an idle plant's fixed OPEX": instruments["stranded_costs"].query("furnace_group == 'c-idle'")[
            "foregone_margin"
        ]
        < 0,
        "power of its own": instruments["hydrogen_prices"]["power_item"] == "wind",
    }
    assert [name for name, rows in reached.items() if not rows.any()] == []


@pytest.mark.parametrize("scenario", ["no_policy", "current_policy", "high_ambition"])
def test_builtin_study(unplanned, scenario):
    expected = Valuation(builtin_study(), scenario).tables([2025, 2030, 2050])
    for name in TABLES:
        assert_agrees(unplanned, name, scenario, expected[name])


def test_the_small_study_reaches_every_branch(small):
    """Agreement means little on a study where the floors, ceilings and windows never bind."""
    costs, stranded, options, best = (small[name] for name in TABLES)
    hydrogen, energy, lives = small["hydrogen_prices"], small["energy_prices"], small["furnace_lives"]
    reached = {
        "both reductants at one group": costs.groupby(["scenario", "furnace_group"])["reductant"].nunique() > 1,
        "ceiling": hydrogen["capped_price"] < hydrogen["lcoh"],
        "no ceiling": hydrogen["ceiling"] > hydrogen["lcoh"],
        "trade": hydrogen["ceiling"] < hydrogen["regional_ceiling"],
        "price floor": (energy["input_price"] == 0) & (energy["unsubsidised_price"] > 0),
        "storage credit": energy["new_build_output_price"] < 0,
        "OPEX floor": (costs["opex_subsidy"] == costs["variable_opex"] + costs["fixed_opex"])
        & (costs["production"] > 0),
        "tax": costs["opex_subsidy"] < 0,
        "idle": costs["production"] == 0,
        "renewal": lives["renewed"] & (lives["life_start"] > 2025),
        "renewal year": stranded["remaining_years"] == 0,
        "COSA floor": stranded["cosa_charged"] > stranded["cosa"],
        "COSA below the floor": stranded["cosa_charged"] < stranded["remaining_debt"],
        "CAPEX floor": options["investment"] == 0,
        "debt floor": options["cost_of_debt"] == 0.025,
        "unavailable": options["npv"].isna(),
        "abatement": options["abatement_cost"].notna(),
        "learning": small["technology_terms"]["learning_factor"] < 1,
    }
    assert [name for name, rows in reached.items() if not rows.any()] == []
    assert set(options["kind"]) == {"renovate", "switch", "expand", "new"}
    assert {"switch", "renovate", "new", "carry on", "close"} <= set(best["action"])
