"""One changed row moves what it should, and nothing else."""

import pandas as pd
import pytest

import levelize
from levelize.engine import STAGES


def plain(tables, name):
    return tables[name][tables[name]["scenario"] == "plain"].reset_index(drop=True)


def moved(before, after, name, column):
    """The rows of the scenario "plain" in which the column changed, with the change."""
    old, new = plain(before, name), plain(after, name)
    change = (new[column] - old[column]).fillna(0)
    assert new[column].isna().equals(old[column].isna())
    return new.assign(change=change)[change != 0]


def places(rows, *columns):
    return set(rows[list(columns)].itertuples(index=False, name=None))


def with_subsidy(study, row):
    study.add("subsidies.csv", row)
    return levelize.evaluate(study, scenarios="plain")


def test_a_hydrogen_subsidy_acts_only_where_and_when_it_applies(study, small):
    after = with_subsidy(study, "DDD,Shaft,hydrogen,relative,90,%,2030,2031,,")
    window = {("DDD", "Shaft", 2030), ("DDD", "Shaft", 2031)}

    prices = moved(small, after, "hydrogen_prices", "input_price")
    assert places(prices, "iso3", "technology", "year") == window
    assert prices["input_price"].tolist() == pytest.approx((prices["capped_price"] * 0.1).tolist())
    for column in ("lcoh", "ceiling", "capped_price"):
        assert moved(small, after, "hydrogen_prices", column).empty

    costs = moved(small, after, "unit_costs", "unit_cost")
    assert places(costs, "iso3", "technology", "year") == window
    assert (costs["change"] < 0).all()
    assert set(costs["reductant"]) == {"hydrogen"}

    # Construction takes two years, so a decision up to 2029 operates in the window.
    options = moved(small, after, "investment_options", "npv")
    assert places(options, "iso3", "technology", "year") == {("DDD", "Shaft", year) for year in range(2025, 2030)}
    assert (options["change"] > 0).all()
    assert set(moved(small, after, "investment_options", "npv_net")["iso3"]) == {"DDD"}
    assert moved(small, after, "pathways", "npv").empty


def test_an_electricity_subsidy_leaves_lcoh_alone_and_moves_pathways(study, small):
    after = with_subsidy(study, "AAA,all,electricity,relative,100,%,2030,2035,,")
    pd.testing.assert_frame_equal(plain(after, "hydrogen_prices"), plain(small, "hydrogen_prices"))
    pathways = moved(small, after, "pathways", "npv").set_index("year")
    # The plant runs in the three years after its decision.
    assert {2029, 2030, 2031, 2032} <= set(pathways.index) <= set(range(2027, 2035))
    assert plain(small, "pathways").set_index("year").loc[2030, "route"] == "by hand > gas"
    assert pathways.loc[2030, "route"] == "by hand > electric"


def test_the_incumbents_subsidy_does_not_reach_its_replacement(study, small):
    after = with_subsidy(study, "BBB,Blast,ore,relative,50,%,2025,2060,,")
    assert places(moved(small, after, "investment_options", "npv"), "iso3", "technology") == {("BBB", "Blast")}


def test_a_price_in_one_late_year_reaches_every_project_that_runs_then_and_no_other(study, small):
    study.edit("prices.csv", "scrap,World,,330,USD/t,", "scrap,World,2033,330,USD/t,")
    study.add("prices.csv", "scrap,World,2034,430,USD/t,", "scrap,World,2035,330,USD/t,")
    options = moved(small, levelize.evaluate(study, scenarios="plain"), "investment_options", "npv")
    # An arc furnace runs for five years from the year of its decision.
    assert places(options, "technology", "year") == {("Arc", year) for year in range(2030, 2035)}
    late = options[(options["year"] == 2034) & (options["furnace_group"] == "c-arc")]
    assert late["change"].tolist() == pytest.approx([-110 * 600_000 / 1.1] * 2)


def test_a_credit_with_a_duration_follows_the_project_past_its_window(study, small):
    after = with_subsidy(study, "CCC,Arc,opex,absolute,10,USD/t,2025,2025,3,")
    costs = moved(small, after, "unit_costs", "unit_cost")
    assert dict(zip(costs["year"], costs["change"], strict=True)) == pytest.approx({2025: -10, 2026: -10, 2027: -10})
    assert set(moved(small, after, "investment_options", "npv")["year"]) == {2025}


def test_carbon_keeps_its_price_past_the_end_of_its_series(small):
    costs = small["unit_costs"].query("scenario == 'policy' and furnace_group == 'b-blast' and year >= 2033")
    # 0.6 t of coal at 2.7 t/t and 0.2 t from the process, at 150 EUR/t and 1.25 USD/EUR.
    assert costs["carbon_cost"].tolist() == pytest.approx([1.82 * 187.5] * 4)


@pytest.mark.parametrize("year", [2025, 2035])
def test_a_year_alone_equals_that_year_of_a_full_run(small_folder, small, year):
    alone = levelize.evaluate(small_folder, years=year)
    for table in (stage.table for stage in STAGES):
        whole = small[table.name]
        expected = whole[whole["year"] == year].reset_index(drop=True) if table.yearly else whole
        pd.testing.assert_frame_equal(alone[table.name], expected, check_exact=True)


def test_a_groups_breakdown_adds_up_to_its_unit_cost(small, builtin):
    for tables in (small, builtin):
        key = ["scenario", "year", "furnace_group"]
        costs = tables["unit_costs"].query("production > 0").set_index(key)
        sums = tables["cost_breakdown"].groupby(key)["cost"].sum()
        pd.testing.assert_series_equal(sums.loc[costs.index], costs["unit_cost"], check_names=False, rtol=1e-12)


def test_breakdowns_by_hand(small):
    def of(name, group):
        return small[name].query("scenario == 'plain' and year == 2030 and furnace_group == @group")

    costs = of("cost_breakdown", "b-blast").set_index("item")["cost"]
    assert costs[["ore", "coal", "slag", "dust", "fixed_opex"]].tolist() == pytest.approx([165, 108, -7.5, 4, 110])
    carbon = of("carbon_breakdown", "b-capture").set_index("carbon_flow")["carbon"]
    assert carbon.to_dict() == pytest.approx(
        {"co2_emitted": 0.55 * 2.7 + 0.2 - 1.3, "co2_stored": 1.3, "co2_inlet": -0.05}
    )


def test_a_superstructure_is_charged_the_cosa_of_the_group_that_it_replaces(small):
    stranded = plain(small, "stranded_costs").query("furnace_group == 'a-blast'")
    pathways = plain(small, "pathways")
    assert pathways["cosa_charged"].tolist() == stranded["cosa_charged"].tolist()
    assert pathways["cosa_charged"].max() > 0
    assert pathways["npv_net"].tolist() == (pathways["npv"] - pathways["cosa_charged"]).tolist()
