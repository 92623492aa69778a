"""The built-in study's plan beside published figures, which docs/measurements.md credits."""

import re
from pathlib import Path

import pytest

from levelize import plan
from levelize.study.folders import copy_builtin_study

PLANS = ["no_policy", "current_policy", "high_ambition", "yearly"]
SOLD_AS_COIL = {"China": 475, "EU": 636, "United States": 783}


def of_scenario(tables, scenario):
    return {name: rows[rows["scenario"] == scenario] for name, rows in tables.items() if name.startswith("plan")}


def figures(tables, year):
    """One scenario's totals in Mt, shares in % and prices in USD/t, named as in docs/measurements.md."""
    runs, balances, trade = (
        tables[name][tables[name]["year"] == year] for name in ("plan_production", "plan_prices", "plan_trade")
    )
    steel = runs[runs["product"] == "steel"]
    markets = balances[balances["item"] == "steel"].set_index("market")
    used = tables["plan_limits"][tables["plan_limits"]["year"] == year].set_index("name")["used"]
    total = steel["production"].sum()

    def share(chosen):
        return 100 * steel["production"][chosen].sum() / total

    return {
        "World output": total / 1e6,
        "China's output": markets["made"]["China"] / 1e6,
        "India's output": markets["made"]["India"] / 1e6,
        "The EU's output": markets["made"]["EU"] / 1e6,
        "US output": markets["made"]["United States"] / 1e6,
        "Electric furnaces": share(steel["technology"].str.contains("EAF")),
        "Scrap furnaces": share(steel["technology"] == "EAF"),
        "Hydrogen DRI": share(steel["reductant"].isin(["hydrogen"])),
        "With capture": share(steel["technology"].str.endswith("CCS")),
        "Direct CO2": runs["emissions"].sum() / 1e6,
        "Scrap used": balances["used"][balances["item"] == "scrap"].sum() / 1e6,
        "Scrap traded": trade["quantity"][trade["item"] == "scrap"].sum() / 1e6,
        "Briquetted iron traded": trade["quantity"][trade["item"] == "hbi"].sum() / 1e6,
        "Hydrogen used": used["Hydrogen for steel"] / 1e9,
        "CO2 stored": used["CO2 storage"] / 1e6,
        "Steel in China": markets["price"]["China"],
        "Steel in the EU": markets["price"]["EU"],
        "Steel in the US": markets["price"]["United States"],
        "Scrap in Other Europe": balances.query("item == 'scrap' and market == 'Other Europe'")["price"].item(),
    }


@pytest.fixture(scope="module")
def plans(builtin, once):
    """Each scenario's tables as the study stands, and current policy's in yearly steps."""

    def yearly(folder):
        copy_builtin_study(folder / "study")
        settings = folder / "study/study.toml"
        settings.write_text(settings.read_text().replace("plan_step = 5", "plan_step = 1"))
        return plan.solve(folder / "study", scenarios="current_policy")

    found = {name: of_scenario(builtin, name) for name in PLANS[:-1]} | {"yearly": once("yearly-plan", yearly)}
    assert [tables["plans"]["step"].item() for tables in found.values()] == [5, 5, 5, 1]
    return found


@pytest.mark.parametrize("name", PLANS)
def test_2025_is_near_the_published_2024(plans, name):
    ours = figures(plans[name], 2025)
    assert ours["World output"] == pytest.approx(1883, rel=0.03)
    assert ours["China's output"] == pytest.approx(1005.1, rel=0.1)
    assert ours["India's output"] == pytest.approx(149.6, rel=0.2)
    assert ours["US output"] == pytest.approx(79.5, rel=0.2)
    assert 25 <= ours["Electric furnaces"] <= 33
    assert 2500 <= ours["Direct CO2"] <= 3600
    assert ours["Scrap used"] == pytest.approx(630, rel=0.1)


@pytest.mark.parametrize("name", PLANS)
def test_it_is_optimal_with_no_shortage_in_any_year(plans, name):
    balances = plans[name]["plan_prices"]
    assert plans[name]["plans"]["status"].item() == "optimal"
    assert set(balances["year"]) == set(range(2025, 2051))
    assert not balances["shortage"].any()
    assert balances.query("item == 'steel'")["price"].between(300, 1300).all()


def test_todays_policy_ranks_the_markets_as_their_published_prices_do(plans):
    prices = (
        plans["current_policy"]["plan_prices"].query("item == 'steel' and year == 2025").set_index("market")["price"]
    )
    assert prices[list(SOLD_AS_COIL)].is_monotonic_increasing
    assert prices[list(SOLD_AS_COIL)].tolist() == pytest.approx(list(SOLD_AS_COIL.values()), rel=0.2)


def test_five_year_steps_end_where_yearly_steps_do(plans):
    """The last period is one year long, and its prices hold for the rest of every project's life."""
    coarse, fine = (plans[name]["plan_prices"].query("item == 'steel' and year == 2050") for name in PLANS[1::2])
    assert coarse.set_index("market")["price"].to_dict() == pytest.approx(
        fine.set_index("market")["price"].to_dict(), rel=0.05
    )
    coarse, fine = (figures(plans[name], 2050) for name in PLANS[1::2])
    assert coarse["Electric furnaces"] == pytest.approx(fine["Electric furnaces"], abs=3)


def test_trade_policy_belongs_to_the_scenarios_with_policy(plans):
    assert not plans["no_policy"]["plan_trade"][["duty", "border_charge"]].to_numpy().any()
    trade = plans["yearly"]["plan_trade"]
    into_us = trade.query("importer == 'United States' and item == 'steel' and year == 2025")
    assert into_us["quantity"].sum() > 0
    assert into_us["duty"].sum() == pytest.approx(0.5 * 550 * into_us["quantity"].sum())
    charged = trade[trade["border_charge"] > 0]
    assert set(charged["importer"]) == {"EU"}
    assert charged["year"].min() >= 2026


@pytest.mark.parametrize(
    ("year", "columns", "count"), [(2025, ["current_policy", "yearly"], 12), (2050, PLANS[:-1], 16)]
)
def test_the_page_of_measurements_has_todays_figures(plans, year, columns, count):
    page = (Path(__file__).parents[2] / "docs/measurements.md").read_text()
    section = page.partition(f"### {year}\n")[2].partition("###")[0]
    rows = re.findall(r"^\| ([^|]+) \| (?:Mt|%|USD/t) \| (.*)", section, re.M)
    ours = [figures(plans[name], year) for name in columns]
    assert len(rows) == count
    for figure, cells in rows:
        shown = [int(cell.replace(",", "")) for cell in cells.split("|")[: len(columns)]]
        assert shown == pytest.approx([own[figure] for own in ours], abs=1), figure
