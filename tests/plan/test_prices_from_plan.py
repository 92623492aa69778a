"""With prices_from = "plan", the yearly results take the plan's prices, rents and utilisation."""

import pandas as pd
import pytest

import levelize
from tests.cluster import running_cluster
from tests.command import levelize as command
from tests.plan.works import SUBSIDIES, TABLES, solved, works, yearly

FROM_PLAN = 'prices_from = "plan"\n'
CAP = "name,on,year,at_most\ncap,co2_emitted,2025,999\ncap,co2_emitted,2026,140\n"
RENT = 85 / 1.5
PRICE = 410 + 2 * RENT


def capped(folder, settings=FROM_PLAN):
    """Coal costs 410 and new gas 495, each with 1 t of free allocation. The cap needs 40 t of gas from 2026."""
    return works(
        folder,
        settings,
        limits=CAP,
        prices=TABLES["prices"].replace("co2_emitted,World,,0", "co2_emitted,World,,10"),
        subsidies=f"{SUBSIDIES}free,World,all,co2_emitted,benchmark,1 t/t,2025,2099,,,,\n",
        sites="site,iso3,technology,capacity,utilisation,infrastructure_cost\nport,DEU,Gas,10,1,0\n",
    )


def test_a_caps_rent_is_paid_on_all_emissions_and_the_marginal_plant_breaks_even(tmp_path):
    tables = solved(capped(tmp_path), levelize.evaluate)
    costs = tables["unit_costs"]
    assert yearly(costs, "product_price") == pytest.approx([410, PRICE, PRICE, PRICE])
    assert yearly(costs, "carbon_cost") == pytest.approx([10, *[10 + 2 * RENT] * 3])
    assert yearly(costs, "production") == pytest.approx([100, 60, 60, 60])
    assert yearly(tables["subsidy_costs"], "cost") == pytest.approx([1000, 600, 600, 600])
    assert tables["stranded_costs"]["foregone_margin"].tolist() == pytest.approx([0] * 4, abs=1e-6)
    options = tables["investment_options"]
    assert yearly(options, "npv", kind="new") == pytest.approx([0] * 4, abs=1e-6)
    assert yearly(options, "production", kind="renovate") == pytest.approx([100, 60, 60, 60])
    late = tables["price_outlook"].query("year == 2040 and technology == 'Gas'").set_index("carrier")
    assert late["input_price"][["steel", "co2_emitted"]].tolist() == pytest.approx([PRICE, 10 + RENT])


def test_the_studys_own_prices_hold_unless_it_asks(tmp_path):
    tables = solved(capped(tmp_path, ""), levelize.evaluate)
    assert yearly(tables["unit_costs"], "product_price") == [555] * 4
    assert yearly(tables["plan_prices"], "price")[-1] == pytest.approx(PRICE)


def test_nothing_is_valued_at_a_shortages_price(tmp_path):
    demand = "item,market,year,quantity\nsteel,North,2025,130\nsteel,North,2026,100\n"
    with pytest.warns(levelize.StudyWarning, match="take the study's own prices there"):
        tables = levelize.evaluate(works(tmp_path, FROM_PLAN, demand=demand))
    assert yearly(tables["unit_costs"], "product_price") == pytest.approx([555, 400, 400, 400])


def test_an_exporter_gets_the_price_abroad_for_its_clean_product(tmp_path):
    # In the South, coal costs 800 and gas 550. Northern coal arrives for 400 + 10 + 400, and gas for 450 + 10 + 100.
    study = works(
        tmp_path,
        FROM_PLAN,
        countries="iso3,region\nDEU,North\nESP,South\n",
        furnace_groups=TABLES["furnace_groups"] + "clean,DEU,Gas,20,0.8,2024\nfar,ESP,Coal,90,0.8,2024\n",
        prices=TABLES["prices"] + "co2_emitted,ESP,,200,USD/t\n",
        demand=TABLES["demand"] + "steel,South,50\n",
        trade_routes="item,exporter,importer,freight\nsteel,North,South,10 USD/t\n",
        border_charges="item,importer,share,free\nsteel,South,1,0\n",
        limits="name,on,at_most\nsites,new_capacity,0\n",
    )
    tables = solved(study, lambda study: levelize.evaluate(study, years=2025))
    prices = tables["unit_costs"].set_index("furnace_group")["product_price"]
    assert prices.to_dict() == pytest.approx({"old": 400, "clean": 800 - 110, "far": 800})
    assert list(tables["plan_trade"].loc[0, ["quantity", "freight", "border_charge"]]) == pytest.approx([20, 200, 2000])


def test_a_year_alone_equals_that_year_of_a_full_run_and_the_rest_solves_nothing(tmp_path):
    study, results = capped(tmp_path / "study"), ("--results", tmp_path / "results")
    first = command("run", study, "--years", 2027, *results)
    stored = command(
        "query", "SELECT npv FROM investment_options ORDER BY kind", "--format", "csv", *results
    ).out.split()[1:]
    rest = command("run", study, *results)
    assert (first.code, rest.code) == (0, 0)
    assert ("plan_solution" in first.err, "plan_solution" in rest.err) == (True, False)
    full = solved(study, levelize.evaluate)["investment_options"].query("year == 2027").sort_values("kind")
    assert list(map(float, stored)) == pytest.approx(full["npv"].tolist(), rel=1e-12)


def test_scenarios_solved_on_a_cluster_equal_those_solved_here(tmp_path):
    study = capped(tmp_path / "study", "[scenarios.a]\n[scenarios.b]\nscale_prices = { coal = 2 }\n")
    with running_cluster(tmp_path) as cluster:
        there = solved(study, lambda study: levelize.plan.solve(study, scheduler=cluster.address))
    for name, rows in solved(study).items():
        pd.testing.assert_frame_equal(there[name], rows)
    assert yearly(there["plan_prices"], "price", scenario="b")[-1] == pytest.approx(495)
