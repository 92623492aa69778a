"""Plants in a study, against calculations by hand."""

from importlib.resources import files

import dagster as dg
import duckdb
import pandas as pd
import pytest
import tomlkit
from pytest import approx  # noqa: PT013

import levelize as engine
from dagster_project.definitions import build_definitions
from levelize.plants.schemas import unbalanced_years
from tests.command import levelize
from tests.plants.example import BARE, present_value, reported

OUTPUT = present_value([0, 100, 100, 100, 100])
LOAN = {"debt_fraction": 0.6, "interest_rate": 0.05, "term": 3}
# The bare plant, making 100 kg a year from 100 kWh. Power costs 1 USD/kWh in 2030, and 1 more each year.
MILL = BARE | {
    "location": "AAA",
    "loc_factor": 1,
    "plant_products": {"resin": {"production": 100 / 365, "unit": "kg", "price": {"item": "resin"}}},
    "variable_opex_inputs": {"power": {"consumption": 100 / 365, "unit": "kWh", "price": {"item": "electricity"}}},
}
FIXED = MILL | {
    "plant_products": {"resin": {"production": 100 / 365, "unit": "kg", "price": 6}},
    "variable_opex_inputs": BARE["variable_opex_inputs"],
}
CARBON = {
    name: {"consumption": 1 / 365, "unit": "t", "price": {"item": f"co2_{name}"}} for name in ("emitted", "stored")
}
PLANTS = {
    "mill": MILL,
    "abroad": MILL | {"location": "BBB"},
    "granted": FIXED | {"tax_rate": 0.5},
    "borrower": FIXED | {"loan": LOAN},
    "emitter": FIXED | {"variable_opex_inputs": FIXED["variable_opex_inputs"] | CARBON},
    "in_euros": MILL | {"currency": "EUR", "exchange_rate": 0.5, "operator_hourly_rate": 1},
    "nowhere": {key: value for key, value in FIXED.items() if key != "location"},
    "unsold": MILL | {"plant_products": {"resin": {"production": 100 / 365, "unit": "kg"}}},
    "granted_heat": FIXED | {"plant_products": {"heat": {"production": 100 / 365, "unit": "MWh", "price": 6}}},
}
FILES = {
    "study.toml": """format_version = 1
first_year = 2030
last_year = 2032
currency = "USD"
exchange_rates = { EUR = 2 }
[scenarios.plain]
[scenarios.policy]
[scenarios.myopic]
settings = { foresight = "myopic" }
""",
    "countries.csv": "iso3,name,region\nAAA,Ayland,North\nBBB,Beeland,North\n",
    "prices.csv": """item,location,year,price,unit
electricity,World,2030,1000,USD/MWh
electricity,World,2040,11000,USD/MWh
resin,World,2030,10000,USD/t
resin,World,2040,30000,USD/t
co2_emitted,World,,50,USD/t
co2_stored,World,,20,USD/t
""",
    "subsidies.csv": """location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,scenario
AAA,all,resin,absolute,3,USD/kg,2030,2030,2,policy
AAA,all,electricity,relative,50,%,2034,2034,,policy
AAA,granted*,capex,relative,20,%,2030,2031,,policy
AAA,granted*,capex,absolute,1000,USD/(t/yr),2030,2030,,policy
AAA,borrower,cost_of_debt,absolute,2,pp,2030,2031,,policy
AAA,borrower,cost_of_debt,absolute,2,pp,2031,2031,,policy
AAA,borrower,opex,absolute,100,USD/t,2034,2040,,policy
AAA,emitter,opex,relative,10,%,2030,2030,1,policy
AAA,emitter,co2_stored,absolute,85,USD/t,2030,2030,2,policy
""",
}


def write(folder, plants):
    (folder / "plants").mkdir(parents=True)
    for name, text in (FILES | {f"plants/{name}.toml": tomlkit.dumps(keys) for name, keys in plants.items()}).items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(tmp_path_factory.mktemp("plants"), PLANTS)


@pytest.fixture(scope="module")
def tables(folder):
    return engine.evaluate(folder)


def economics(tables, plant, scenario="policy", year=2030):
    return tables["plant_economics"].set_index(["plant", "scenario", "year"]).loc[plant, scenario, year]


@pytest.mark.parametrize(
    ("plant", "scenario", "year", "cash"),
    [
        ("mill", "plain", 2030, [-1000, 1000, 1100, 1200, 1300]),
        ("mill", "plain", 2032, [-1000, 1200, 1300, 1400, 1500]),
        ("mill", "myopic", 2031, [-1000, 1200, 1400, 1600, 1800]),
        ("mill", "policy", 2030, [-1000, 1300, 1400, 1200, 1550]),
        ("mill", "policy", 2031, [-1000, 1100, 1200, 1550, 1400]),
        ("in_euros", "policy", 2030, [-1000, 1300, 1400, 1200, 1550]),
        ("abroad", "policy", 2030, [-1000, 1000, 1100, 1200, 1300]),
        ("nowhere", "policy", 2031, [-1000, 400, 400, 400, 400]),
        # What is granted is not depreciated.
        ("granted", "policy", 2030, [-700, 400, *[400 - (400 - 175) / 2] * 3]),
        ("granted", "policy", 2032, [-1000, 400, 325, 325, 325]),
        ("borrower", "policy", 2030, [-409, 185, 191, 197, 410]),
        ("emitter", "plain", 2030, [-1000, 330, 330, 330, 330]),
        ("emitter", "policy", 2030, [-1000, 435, 415, 330, 330]),
    ],
)
def test_cash_flows(tables, plant, scenario, year, cash):
    rows = tables["plant_cash_flows"].query("plant == @plant and scenario == @scenario and year == @year")
    assert rows["cash_flow"].tolist() == approx(cash)
    assert rows["calendar_year"].tolist() == list(range(year, year + 5))
    assert rows["production"].tolist() == approx([0, 100, 100, 100, 100])
    assert rows["present_value"].sum() == approx(present_value(cash))
    assert economics(tables, plant, scenario, year)["npv"] == approx(present_value(cash))


def test_the_levelised_cost_is_net_of_subsidies_on_the_product(tables):
    for plant in ("mill", "in_euros"):
        row = economics(tables, plant)
        assert row["unsubsidised_levelized_cost"] == approx(present_value([1000, 200, 300, 400, 500]) / OUTPUT)
        assert row["levelized_cost"] == approx(present_value([1000, -100, 0, 400, 250]) / OUTPUT)
        assert row[["unit", "fixed_capital", "variable_opex", "revenue"]].tolist() == [
            "USD/kg",
            1000,
            approx(200),
            approx(1500),
        ]


def test_a_loan_gets_no_cheaper_than_the_risk_free_rate(tables):
    assert [economics(tables, "borrower", year=year)["cost_of_debt"] for year in (2030, 2031, 2032)] == approx(
        [0.03, 0.0209, 0.05]
    )


def test_what_cannot_be_said_is_empty_with_a_reason(tables):
    unsold, heat = economics(tables, "unsold"), economics(tables, "granted_heat")
    assert unsold[["npv", "irr", "roi", "revenue"]].isna().all()
    assert (unsold["reason"], unsold["levelized_cost"] > 0) == ("its main product has no price", True)
    assert (heat["capex_subsidy"], "per tonne are left out" in heat["reason"]) == (approx(200), True)
    assert pd.isna(economics(tables, "mill")["reason"])


def test_the_balance_check_finds_a_wrong_row(tables):
    rows = tables["plant_cash_flows"].copy()
    rows.loc[7, "tax_paid"] += 1
    assert unbalanced_years(rows).index.tolist() == [7]


def test_one_year_through_dagster_equals_that_year_of_a_full_run(folder, tables, tmp_path):
    definitions = build_definitions(folder, tmp_path)
    selection = dg.AssetSelection.groups("plants").upstream().required_multi_asset_neighbors()
    run = dg.materialize(definitions.assets, resources=definitions.resources, selection=selection, partition_key="2031")
    checks = [check.check_name for check in run.get_asset_check_evaluations() if check.passed]
    assert "cash_balances" in checks
    with duckdb.connect(tmp_path / "levelize.duckdb", read_only=True) as warehouse:
        for name in ("plant_economics", "plant_cash_flows"):
            stored = warehouse.table(name).df()
            expected = tables[name].query("year == 2031").reset_index(drop=True)
            pd.testing.assert_frame_equal(stored, expected, check_dtype=False, check_exact=True)


def test_the_command_gives_a_studys_plant_the_studys_prices(folder):
    results = reported(
        folder / "plants/mill.toml", "--scenario", "policy", "--year", 2031, "--samples", 200, "--tornado"
    )
    assert results["cash_flow"] == approx([-1000, 1100, 1200, 1550, 1400])
    assert results["monte_carlo"]["npv"]["defined"] == 1
    assert reported(folder / "plants/granted.toml", "--scenario", "policy")["capex_subsidy"] == approx(300)
    assert "runs from 2030 to 2032" in levelize("plant", folder / "plants/mill.toml", "--year", 2050).err
    table = files("levelize.plants") / "correlations.csv"
    assert "with the key correlations" in levelize("plant", folder / "plants/mill.toml", "--correlations", table).err


def power(**changes):
    return {"variable_opex_inputs": {"power": {"consumption": 1} | changes}}


def test_validation_lists_each_files_problem(tmp_path):
    cases = {
        "a": (power(unit="MWh", price={"item": "electricty"}), 'Did you mean "electricity"?'),
        "b": (power(unit="kg", price={"item": "electricity"}), "is counted in MWh"),
        "c": (power(price={"item": "electricity"}), "unit: this key is required"),
        "d": (power(), "there is no price"),
        "e": (power(unit="MWh/yr", price=1), "always per day"),
        "f": ({"location": "ZZZ"}, "not a country"),
        "g": ({"currency": "GBP"}, "no exchange rate"),
        "h": ({"plant_utilization": 95}, "Did you mean 0.95"),
    }
    plants = {name: MILL | changes for name, (changes, _) in cases.items()}
    plants["i"] = {key: value for key, value in MILL.items() if key != "loc_factor"}
    finished = levelize("validate", write(tmp_path, plants))
    assert finished.code == 2
    for name, (_, message) in (cases | {"i": ({}, "give country or loc_factor")}).items():
        assert any(line.startswith(f"plants/{name}.toml") and message in line for line in finished.err.splitlines()), (
            name
        )


def test_in_the_built_in_study_only_electrolysis_earns_45v(builtin):
    rows = builtin["plant_economics"].query("scenario == 'current_policy'")
    support = (rows["unsubsidised_levelized_cost"] - rows["levelized_cost"]).set_axis(
        pd.MultiIndex.from_frame(rows[["plant", "year"]])
    )
    output = [0, *[1] * 25]
    share = present_value(output[:11], 0.08) / present_value(output, 0.08)
    assert support["Hydrogen by electrolysis"].tolist() == approx([3 * share] * 3 + [0] * 23)
    assert support["Hydrogen by reforming"].tolist() == approx([0] * 26)


def test_a_plant_finds_its_study_from_inside_the_plants_folder(folder, monkeypatch):
    from_outside = levelize("plant", folder / "plants/mill.toml", "--json", "--year", 2030)
    monkeypatch.chdir(folder / "plants")
    assert levelize("plant", "mill.toml", "--json", "--year", 2030) == from_outside
    assert from_outside.code == 0


# 100 kg of hydrogen a year in 2031 to 2034, with a tonne of CO2 stored at 20. 45V pays 300 a year, and 45Q 85.
REFORMER = BARE | {
    "location": "AAA",
    "loc_factor": 1,
    "plant_products": {"hydrogen": {"production": 100 / 365, "unit": "kg", "price": {"item": "hydrogen"}}},
    "variable_opex_inputs": BARE["variable_opex_inputs"] | {"stored": CARBON["stored"]},
}
REFORMERS_PRICES = "item,price,unit\nhydrogen,6,USD/kg\nco2_stored,20,USD/t\n"
CREDITS = """\
name,location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,exclusive,scenario
45V,AAA,all,hydrogen,absolute,3,USD/kg,2030,2030,10,credit,policy
45Q,AAA,all,co2_stored,absolute,85,USD/t,2030,2032,12,credit,policy
grant,AAA,all,capex,relative,25,%,2030,2031,,credit,policy
storage,AAA,all,co2_stored,absolute,15,USD/t,2032,2033,,,myopic
"""


@pytest.fixture(scope="module")
def reformers(tmp_path_factory):
    unsold = REFORMER | {"plant_products": {"hydrogen": {"production": 100 / 365, "unit": "kg"}}}
    folder = write(tmp_path_factory.mktemp("reformers"), {"reformer": REFORMER, "unsold": unsold})
    (folder / "prices.csv").write_text(REFORMERS_PRICES)
    (folder / "subsidies.csv").write_text(CREDITS)
    return engine.evaluate(folder)


@pytest.mark.parametrize(
    ("scenario", "year", "cash"),
    [
        ("policy", 2030, [-1000, *[380 + 300] * 4]),
        # 45V has closed. 45Q is worth 85 x 3.17 = 269 in the year of construction, and the grant 250.
        ("policy", 2031, [-1000, *[380 + 85] * 4]),
        # Myopia freezes the price of storage, and leaves its subsidy in 2032 and 2033.
        ("myopic", 2030, [-1000, 380, 395, 395, 380]),
        ("myopic", 2032, [-1000, 395, 380, 380, 380]),
    ],
)
def test_a_reformer_with_capture_takes_one_credit_in_its_own_years(reformers, scenario, year, cash):
    rows = reformers["plant_cash_flows"].query("plant == 'reformer' and scenario == @scenario and year == @year")
    assert rows["cash_flow"].tolist() == approx(cash)
    assert economics(reformers, "reformer", scenario, year)["npv"] == approx(present_value(cash))


def test_a_plant_without_an_npv_takes_the_credit_that_makes_it_cheapest(reformers):
    cost = present_value([1000, *[220 - 85] * 4]) / OUTPUT
    assert economics(reformers, "unsold")["levelized_cost"] == approx(cost)


def test_a_grant_excludes_a_credit_that_is_worth_less(tmp_path):
    folder = write(tmp_path, {"reformer": REFORMER})
    (folder / "prices.csv").write_text(REFORMERS_PRICES)
    (folder / "subsidies.csv").write_text(CREDITS.replace("25,%", "30,%"))
    npv = engine.evaluate(folder, scenarios="policy")["plant_economics"]["npv"]
    cash = [[-1000, *[680] * 4], [-700, *[380] * 4], [-1000, *[465] * 4]]
    assert npv.tolist() == approx([present_value(each) for each in cash])
