"""What the page's figures mean, worked by hand on the small study."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.command import levelize
from tests.report.stored import SCRIPT

# Shaft's renovation in 2027: 230 falling to 190 USD/t over 2020-2040, after learning from 100 to 500 Mt at 10 %.
RENOVATION = 216 * 5 ** np.log2(0.9)
# Blast's OPEX in 2032: ore at 114 USD/t, coal and fixed OPEX.
OPEX = 1.5 * 114 + 0.6 * 180 + 110


@pytest.fixture(scope="module")
def subsidy_costs(warehouse):
    return warehouse.select("FROM subsidy_costs")


@pytest.mark.parametrize(
    ("row", "iso3", "year", "cost"),
    [
        pytest.param(2, "CCC", 2028, 5 * 855_000, id="OPEX"),
        pytest.param(2, "CCC", 2029, 0, id="past its last year"),
        pytest.param(6, "BBB", 2034, 85 * 1.3 * 800_000, id="a credit in its fifth year"),
        pytest.param(6, "BBB", 2035, 0, id="past its duration"),
        pytest.param(7, "AAA", 2025, 0.3 * 70 * 0.25 * 2_550_000, id="a by-product"),
        pytest.param(8, "CCC", 2027, 89.5 * 0.5 * 855_000, id="no more than the price"),
        pytest.param(9, "DDD", 2025, 3 * 2 * 1_200_000, id="a priced gas"),
        pytest.param(9, "AAA", 2025, 0, id="a free gas"),
        pytest.param(10, "AAA", 2025, 0.5 * 40 * 0.1 * 2_550_000, id="waste"),
        pytest.param(11, "AAA", 2030, -40 * 0.3 * 2_550_000, id="a tax"),
        pytest.param(12, "BBB", 2025, 0.6 * 75 * 1.82 * 2_800_000, id="carbon waived"),
        pytest.param(13, "AAA", 2030, 30 * 2_700_000, id="the product"),
        pytest.param(14, "AAA", 2027, 0.25 * RENOVATION * 1e6, id="the first of two grants"),
        pytest.param(15, "AAA", 2027, 125 * 1e6, id="the second"),
        pytest.param(15, "AAA", 2028, 0, id="a grant is paid once"),
        pytest.param(16, "CCC", 2030, 120 * 900_000, id="no more than the investment"),
        pytest.param(18, "CCC", 2025, (0.04625 - 0.025) * 0.9 * 0.7 * 300 * 900_000, id="interest, to its floor"),
        pytest.param(20, "DDD", 2032, 900 / 875 * OPEX * 1_200_000, id="a subsidy beside a tax, at the floor"),
        pytest.param(21, "DDD", 2032, -25 / 875 * OPEX * 1_200_000, id="that tax"),
        pytest.param(23, "EEE", 2025, 2 * 1.3 * 840_000, id="a subsidy that a tax cancels"),
        pytest.param(24, "EEE", 2025, -2 * 1.3 * 840_000, id="the cancelling tax"),
    ],
)
def test_what_a_subsidy_costs_the_public(subsidy_costs, row, iso3, year, cost):
    found = subsidy_costs.query("scenario == 'policy' and input_row == @row and iso3 == @iso3 and year == @year")
    assert found["cost"].sum() == pytest.approx(cost, rel=1e-9)


def test_the_page_has_the_stored_subsidy_costs(page, subsidy_costs):
    key = ["scenario", "year", "iso3", "input_row"]
    shown = page.tables["subsidies"].set_index(key)["cost"].to_dict()
    assert shown == pytest.approx(subsidy_costs.groupby(key)["cost"].sum().to_dict())


def test_stacked_subsidies_add_up_to_what_the_furnaces_save(subsidy_costs, warehouse):
    """In every scenario, year and country, with up to three on hydrogen at once."""
    key = ["scenario", "year", "iso3"]
    saved = warehouse.select(
        "SELECT scenario, year, iso3, sum((energy_subsidy + opex_subsidy) * production) AS cost"
        " FROM unit_costs GROUP BY ALL"
    ).set_index(key)["cost"]
    rows = warehouse.select("SELECT input_row FROM subsidies WHERE cost_item NOT IN ('capex', 'cost_of_debt', 'steel')")
    parts = subsidy_costs.merge(rows)
    assert parts[parts["input_row"].isin([3, 4, 5])].groupby(key)["input_row"].nunique().max() == 3
    summed = parts.groupby(key)["cost"].sum().reindex(saved.index, fill_value=0)
    assert summed.to_numpy() == pytest.approx(saved.to_numpy(), rel=1e-9, abs=1e-3)


def test_a_route_first_pays_when_a_clean_switch_to_it_does(rewritten):
    def paying(year, technology, more=""):
        where = f"year = {year} AND kind = 'switch' AND technology = '{technology}' AND furnace_group = 'a-blast'"
        return f"UPDATE investment_options SET pays = true, gain = 5, npv_net = -5 {more} WHERE {where}"

    page = rewritten(
        # The net NPV has no say.
        "UPDATE investment_options SET pays = false, gain = -1, npv_net = if(kind = 'switch', 9, 1) WHERE npv NOT NULL",
        paying(2027, "Arc", ", abatement_cost = NULL"),
        paying(2029, "Arc"),
        paying(2030, "Arc"),
        # A route need not be the best one. From 2031 Blast may not be renovated in AAA.
        paying(2030, "Blast+CCS"),
        paying(2033, "Shaft"),
        scenarios=["plain"],
        years=[2030],
    )
    first = page.rows("first_pays", iso3="AAA").set_index("technology")["first_year"]
    assert first.to_dict() == {"Arc": 2029, "Blast+CCS": 2030, "Shaft": 2033}
    assert page.rows("first_pays", iso3="BBB")["first_year"].isna().tolist() == [True] * 3
    assert page.rows("paying")[["iso3", "furnace_groups", "production"]].to_numpy().tolist() == [["AAA", 1, 2_550_000]]


@pytest.mark.parametrize("year", [2025, 2033], ids=["against renovation", "where renovation is not allowed"])
def test_a_step_of_the_abatement_curve_is_as_wide_as_the_co2_saved(page, year):
    step = page.rows("abatement", scenario="plain", year=year, iso3="AAA", incumbent="Blast", technology="Arc")
    assert step["saved"].tolist() == pytest.approx([2_550_000 * (0.6 * 2.7 + 0.2 - 0.55 * 0.05)])


def test_the_abatement_curve_has_each_group_once_with_its_cheapest_switch(page, warehouse):
    options = warehouse.select("SELECT * FROM investment_options WHERE abatement_cost IS NOT NULL")
    assert options.duplicated(["scenario", "year", "furnace_group"]).any()
    cheapest = options.sort_values("abatement_cost").drop_duplicates(["scenario", "year", "furnace_group"])
    steps = page.rows("abatement", cheapest=1)
    each = steps.loc[steps.index.repeat(steps["furnace_groups"])]
    assert sorted(each["abatement_cost"]) == pytest.approx(cheapest["abatement_cost"].tolist(), abs=1e-6)


def test_a_stack_adds_up_to_the_cost(page):
    key = ["scenario", "year", "iso3", "technology"]
    stacked, whole = page.tables["stacks"].groupby(key)["spent"].sum(), page.tables["routes"].set_index(key)["spent"]
    pd.testing.assert_series_equal(stacked, whole.sort_index(), rtol=1e-9)
    arc = page.rows("stacks", scenario="plain", year=2025, technology="Arc").set_index("part")["spent"] / 600_000
    by_hand = {"scrap": 363, "electricity": 52.25, "waste disposal": 0.8, "fixed costs": 70, "operating subsidy": -5}
    assert arc.drop("debt repayment").to_dict() == pytest.approx(by_hand)


def test_a_plants_parts_add_up_to_its_levelised_cost(page, warehouse):
    stored = warehouse.select("SELECT * FROM plant_economics ORDER BY scenario, year")
    parts = page.tables["plant_parts"]
    assert parts.groupby(["scenario", "year"])["cost"].sum().tolist() == pytest.approx(
        stored["levelized_cost"].tolist()
    )
    # 100 t a day at 2 EUR, for 10,000 kg, at 1.25 USD/EUR.
    assert parts.loc[parts["part"] == "water", "cost"].to_numpy() == pytest.approx(0.025)


@pytest.mark.parametrize(("scenario", "year"), [("policy", 2027), ("short_sighted", 2036)])
def test_tornado_and_spread_are_those_of_the_plant_command(page, full_folder, scenario, year):
    flags = ("--tornado", "--samples", 1000, "--json", "--year", year, "--scenario", scenario)
    alone = json.loads(levelize("plant", full_folder / "plants/electrolysis.toml", *flags).out)
    where = {"scenario": scenario, "year": year, "model": SCRIPT}
    for ours, theirs in (("low", "lows"), ("high", "highs")):
        ends = sorted(page.rows("tornadoes", **where)[ours] / 1.25)
        assert ends == pytest.approx(sorted(alone["tornado"][theirs]), rel=1e-9)
    spread, points = page.rows("spreads", **where), ["p5", "p50", "p95"]
    sampled = alone["monte_carlo"]["levelized_cost"]
    assert (spread[points].iloc[0] / 1.25).tolist() == pytest.approx([sampled[name] for name in points], rel=1e-9)
    assert spread["share"].sum() == pytest.approx(1)


def test_a_year_whose_prices_lie_outside_a_spread_has_a_reason_instead(rewritten, warehouse):
    """Power averages 34 EUR/MWh for a plant begun in 2025, and 24 for one begun in 2036."""
    plant = json.loads(warehouse.select("SELECT definition FROM process_plants")["definition"][0])
    plant["keys"]["variable_opex_inputs"]["electricity"] |= {"std": 1, "min": 32, "max": 40}
    change = f"UPDATE process_plants SET definition = $${json.dumps(plant)}$$"
    page = rewritten(change, scenarios=["plain"], years=[2025, 2036])
    assert page.rows("spreads", year=2025)["share"].sum() == pytest.approx(1)
    (reason,) = page.rows("spreads", year=2036)["reason"]
    assert "lies between 32 and 40" in reason
