"""The built-in study beside published figures, which docs/measurements.md credits, and beside physics."""

import pytest

CO2_PER_CARBON = 44 / 12
TODAY = "scenario == 'no_policy' and year == 2025"
PUBLISHED = {
    "Direct and indirect CO2": 1920,
    "US hydrogen steel at 1 USD/kg": 544,
}


def cash_costs(tables):
    return tables["unit_costs"].query(TODAY).groupby(["technology", "iso3"])["operating_cost"].mean()


def measured(tables):
    """Our side of each row of the comparison in docs/measurements.md."""
    groups = tables["unit_costs"].query(TODAY)
    made = groups["production"] / 1e6
    power = tables["cost_breakdown"].query(f"{TODAY} and item == 'electricity'")
    power = power.merge(groups[["furnace_group", "production"]])
    routes = tables["route_costs"].query(TODAY).set_index(["iso3", "technology", "reductant"])["levelised_cost"]
    hydrogen = tables["bills_of_materials"].query("technology == 'DRI-EAF' and item == 'hydrogen'")["quantity"].item()
    # A price that is the same in every year is also its own levelised value.
    (price,) = set(
        tables["price_outlook"].query("scenario == 'no_policy' and iso3 == 'USA' and carrier == 'hydrogen'")[
            "input_price"
        ]
    )
    return {
        "Power bought": power["quantity"] @ power["production"] / 1e6,
        "Direct and indirect CO2": made @ (groups["emissions"] + groups["indirect_emissions"]) / made.sum() * 1e3,
        "US hydrogen steel at 1 USD/kg": routes["USA", "DRI-EAF", "hydrogen"] - hydrogen * (price - 1),
        "US gas DRI-EAF": routes["USA", "DRI-EAF", "natural_gas"],
        "US BF-BOF": routes["USA", "BF-BOF", "coke"],
        "Brazil's gas DRI-EAF": routes["BRA", "DRI-EAF", "natural_gas"],
        "Brazil's BF-BOF": routes["BRA", "BF-BOF", "coke"],
        "India's BF-BOF": routes["IND", "BF-BOF", "coke"],
    }


@pytest.mark.parametrize("figure", PUBLISHED)
def test_it_is_near_the_published_figure(builtin, figure):
    assert measured(builtin)[figure] == pytest.approx(PUBLISHED[figure], rel=0.15)


def test_the_groups_make_the_published_output_at_their_own_utilisation(unplanned):
    made = unplanned["unit_costs"].query(TODAY).groupby("iso3")["production"].sum() / 1e6
    assert [made.sum(), made["CHN"], made["IND"]] == pytest.approx([1882.6, 1005.1, 149.6], rel=0.05)


@pytest.mark.parametrize("route", ["BF-BOF", "EAF"])
def test_at_the_studys_own_prices_india_and_china_are_cheaper_than_japan_and_germany(unplanned, route):
    cash = cash_costs(unplanned)[route]
    assert cash[["IND", "CHN"]].max() < cash[["JPN", "DEU"]].min()


# India's arc furnaces are left out: in the plan it imports scrap, and so pays more for it than these two exporters.
@pytest.mark.parametrize(("route", "cheap"), [("BF-BOF", ["IND", "CHN"]), ("EAF", ["CHN"])])
def test_india_and_china_have_lower_cash_costs_than_japan_and_germany(builtin, route, cheap):
    cash = cash_costs(builtin)[route]
    assert cash[cheap].max() < cash[["JPN", "DEU"]].min()


def test_every_bill_gives_off_the_carbon_that_goes_in_and_no_more(builtin):
    content = builtin["emission_factors"].query("scope == 'content'").set_index("item")["factor"]
    assert content["met_coal"] < CO2_PER_CARBON
    routes = builtin["route_costs"].query("scenario == 'no_policy' and year == 2030 and iso3 in ['IND', 'BRA']")
    # A route's cost is that of the ore or pellets alone. Only the plan blends more scrap in.
    bills = builtin["bills_of_materials"].query("feedstock != 'scrap' or technology == 'EAF'")
    assert set(routes["technology"]) == set(bills["technology"])
    for route in routes.itertuples():
        bill = bills[bills["technology"] == route.technology]
        bill = bill[bill["reductant"].isna() | (bill["reductant"] == route.reductant)]
        bought = bill.query("flow in ['feedstock', 'energy', 'material']")
        held = bought["quantity"].to_numpy() @ content[bought["item"]].to_numpy()
        given_off = route.emissions + bill.query("flow == 'capture'")["quantity"].sum()
        # The scrap's own carbon, under 0.005 t, stays in the steel.
        assert -1e-9 <= held - given_off < 0.005, route.technology


def test_the_hydrogen_route_takes_the_power_that_the_literature_gives(builtin):
    bills = builtin["bills_of_materials"]
    bill = bills.query("technology == 'DRI-EAF' and reductant == 'hydrogen'").set_index("item")["quantity"]
    electrolysis = builtin["electrolysers"].query("year == 2025 or year == 2030")["electricity_use"].dropna()
    in_all = bill["hydrogen"] * electrolysis + bill["electricity"]
    assert len(in_all) == 2
    assert in_all.between(3.48, 4.3).all()


@pytest.mark.parametrize("item", ["hydrogen", "dr_pellets"])
def test_steel_from_briquettes_takes_what_it_takes_in_one_works(builtin, item):
    bills = builtin["bills_of_materials"]
    bills = bills[bills["reductant"].isna() | (bills["reductant"] == "hydrogen")]
    takes = bills[bills["feedstock"] != "scrap"].set_index(["technology", "item"])["quantity"]
    assert takes["HBI-EAF", "hbi"] * takes["DRI-HBI", item] == pytest.approx(takes["DRI-EAF", item], rel=1e-3)


def test_every_route_buys_power_and_none_sells_it(builtin):
    bills = builtin["bills_of_materials"]
    power = bills.query("item == 'electricity'")
    assert set(power["flow"]) == {"energy"}
    assert set(power["technology"]) == set(bills["technology"])


def test_the_us_has_one_hydrogen_cost(builtin):
    by_hand = 51.0 * 0.051 + 1509 * 1.14 * (0.08 / (1 - 1.08**-25) + 0.04) / 5067 * 51.0
    known = "scenario != 'high_ambition' and iso3 == 'USA'"
    plant = builtin["plant_economics"].query(f"{known} and plant == 'Hydrogen by electrolysis'")
    assert plant["unsubsidised_levelized_cost"].tolist() == pytest.approx([by_hand] * 52, rel=0.005)
    fleet = builtin["hydrogen_prices"].query(f"{known} and technology == 'DRI-EAF'")
    assert fleet["capped_price"].tolist() == pytest.approx([by_hand] * 52, rel=0.005)


def test_hydrogen_has_the_emissions_of_renewable_power(builtin):
    route = builtin["route_costs"].query("scenario == 'no_policy' and year == 2050 and iso3 == 'CHN'")
    grid, renewable = 0.26 * 1.039, 0.02 * 0.0477 * 51
    assert route.query("reductant == 'hydrogen'")["indirect_emissions"].item() == pytest.approx(grid + renewable)


def test_germanys_blast_furnaces_pay_for_what_they_emit_beyond_the_benchmark(builtin):
    costs = builtin["unit_costs"].query("scenario == 'current_policy' and furnace_group == 'DEU BF-BOF 2014'")
    emitted = 0.619 * 2.93 + 2.063 * 0.095 + 0.333 * 0.055 + 0.066
    for year, left in ((2025, 1), (2026, 0.975), (2030, 0.515), (2034, 0)):
        price = 70.4 + (150 * 1.14 - 70.4) * (year - 2025) / 25
        cost = costs[costs["year"] == year]["carbon_cost"].item()
        assert cost == pytest.approx((emitted - left * 1.248) * price, abs=0.01)


def test_coal_based_dri_is_built_only_in_india_and_gets_no_subsidy(builtin):
    assert set(builtin["route_costs"].query("technology == 'Coal-DRI-EAF'")["iso3"]) == {"IND"}
    assert builtin["subsidy_coverage"].query("technology == 'Coal-DRI-EAF' and iso3 == 'IND'").empty


def test_45v_and_45q_exclude_each_other(builtin):
    credits = builtin["subsidies"].query("name in ['45V', '45Q']")["exclusive"]
    assert credits.count() == 2
    assert credits.nunique() == 1
