"""Flowsheets in a study: its prices, its tables and its asset check."""

import json

import pandas as pd
import pytest
from dagster_project.assets.catalog import CATALOG

from dagster_project.definitions import build_definitions
from levelize import StudyWarning, evaluate
from levelize.exergy import read_flowsheet
from levelize.exergy.schemas import EXERGY_COSTS, EXERGY_TOTALS
from levelize.study.folders import builtin_study
from tests.command import levelize
from tests.exergy.sheets import about
from tests.exergy.tables import MODEL, write_tables
from tests.small_study import StudyFolder

TABLES = ("exergy_costs", "exergy_streams", "exergy_totals")
CONFIG = """\
format_version = 1
first_year = 2030
last_year = 2034
currency = "USD"
exchange_rates = { EUR = 1.25 }
scenarios = { plain = {}, policy = { scale_prices = { water = 2 } } }
"""
PRICES = """\
item,year,price,unit,scenario
electricity,2030,72,USD/MWh,
electricity,2034,36,USD/MWh,
water,,4,USD/t,
co2_emitted,,0,USD/t,
co2_emitted,,100,USD/t,policy
"""
SUBSIDIES = """\
location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,scenario
AAA,electrolysis,electricity,relative,50,%,2031,2031,,policy
AAA,all,electricity,absolute,9,USD/MWh,2033,2033,10,policy
"""


def write_study(folder):
    folder.mkdir()
    texts = {"study.toml": CONFIG, "prices.csv": PRICES, "subsidies.csv": SUBSIDIES}
    for name, text in (texts | {"countries.csv": "iso3,region\nAAA,North\n"}).items():
        (folder / name).write_text(text)
    model = MODEL.replace('currency = "USD"', 'location = "AAA"').replace('"72 USD/MWh"', '{ item = "electricity" }')
    model = model.replace('"2 USD/t"', '{ item = "water", emits = "10 kg/t" }').replace("20 USD/GJ", "16 EUR/GJ")
    write_tables(folder / "exergy", model)
    (folder / "exergy/fixed.toml").write_text(MODEL.replace("electrolysis", "fixed"), encoding="utf-8")
    return StudyFolder(folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("exergy") / "study")


@pytest.fixture(scope="module")
def tables(folder):
    return evaluate(folder)


def test_each_scenario_and_year_has_its_own_subsidised_prices(tables):
    totals = tables["exergy_totals"].set_index(["flowsheet", "scenario"])["product_cost"].sort_index()
    # 200 GJ/h of power and 9 t/h of water, beside 80 for the drive and 1050 of Z.
    plain = [200 * price + 9 * 4 + 1130 for price in (20, 17.5, 15, 12.5, 10)]
    policy = [200 * price + 9 * (8 + 1) + 1130 for price in (20, 8.75, 15, 10, 10)]
    assert list(totals["electrolysis"]) == about(plain + policy)
    assert list(totals["fixed"]) == about([5148] * 10)


def test_market_prices_are_converted_to_exergy(tables):
    prices = tables["exergy_prices"].query("scenario == 'policy' and year == 2030").set_index("stream")["price"]
    # A tonne of water costs 8 and 1 for carbon, and holds 0.05 GJ.
    assert prices.to_dict() == about({"power": 20, "water": 9 / 0.05})


def test_a_year_alone_equals_that_year_in_a_full_run(folder, tables):
    alone = evaluate(folder, years=2033)
    for name in TABLES:
        expected = tables[name].query("year == 2033").reset_index(drop=True)
        pd.testing.assert_frame_equal(alone[name], expected, check_exact=True)


def test_a_run_stores_the_tables_and_passes_the_cost_balance(folder, tmp_path):
    result = (
        build_definitions(folder, tmp_path).resolve_job_def("exergy_model").execute_in_process(partition_key="2031")
    )
    checks = [check for check in result.get_asset_check_evaluations() if check.check_name == "cost_balance"]
    assert {check.asset_key.path[-1]: check.passed for check in checks} == {"exergy_costs": True, "exergy_totals": True}
    sql = """
        SELECT c.fuel_cost, c.fuel_unit_cost, c.advice, s.cost
        FROM exergy_costs c JOIN exergy_streams s USING (scenario, year, flowsheet)
        WHERE scenario = 'policy' AND year = 2031 AND flowsheet = 'electrolysis'
          AND component = 'cell' AND stream = 'pressed'
    """
    (row,) = json.loads(levelize("query", sql, "--format", "json", "--results", tmp_path).out)
    assert list(row.values()) == [about(198 * 8.75), about(8.75), "cut investment", about(2961)]


@pytest.mark.parametrize("table", [EXERGY_COSTS, EXERGY_TOTALS], ids=lambda table: table.name)
def test_the_cost_balance_check_can_fail(tables, table):
    rows, (balance,) = tables[table.name].copy(), CATALOG[table.name].rules
    assert balance.check(table, rows).passed
    rows.loc[3, "product_cost"] *= 1.0001
    assert "fails in 1 row," in balance.check(table, rows).description


def test_the_command_prices_a_studys_flowsheet(folder):
    path = folder / "exergy/plant.toml"
    printed = json.loads(levelize("exergy", path, "--json", "--year", 2031, "--scenario", "policy").out)
    assert (printed["scenario"], printed["year"], printed["system"]["C_P"]) == ("policy", 2031, about(2961))
    assert levelize("exergy", path, "--year", 2050).code == 2


def test_a_study_whose_only_flowsheet_takes_no_prices(tmp_path):
    study = write_study(tmp_path / "study")
    for name in ("exergy/plant.toml", "subsidies.csv"):
        (study / name).unlink()
    with pytest.warns(StudyWarning, match='nothing in the study uses "water"'):
        totals = evaluate(study, years=2030, scenarios="plain")["exergy_totals"]
    assert list(totals["product_cost"]) == about([5148])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("exergy/plant.toml", '"electricity"', '"gas"', "exergy/plant.toml, row 11, prices.power"),
        ("exergy/plant.toml", 'location = "AAA"', "", "a country is required"),
        ("exergy/plant.toml", 'emits = "10 kg/t"', 'heating_value = "1 MJ/kg"', '"water" is counted in t'),
        ("exergy/streams.csv", "9,25,0", "x,25,0", "exergy/streams.csv, row 3, m"),
    ],
)
def test_validate_finds_a_flowsheets_problems(tmp_path, file, old, new, message):
    study = write_study(tmp_path / "study")
    study.edit(file, old, new)
    finished = levelize("validate", study)
    assert finished.code == 2
    assert message in finished.err


def test_built_in_cgam_gives_exerpys_costs_at_exerpys_gas_price():
    costs = read_flowsheet(builtin_study() / "exergy/cgam.toml").cost(prices={"natural gas": 3.8635})
    # The tolerance is that of the tables' rounding: five digits of the gas flow.
    assert list(costs.streams.loc[["power", "steam"], "c_TOT"]) == pytest.approx([7.836286, 10.324624], rel=5e-5)
    assert list(costs.components.loc["compressor", ["f", "r"]]) == pytest.approx([0.502232, 0.153118], rel=5e-5)


def test_built_in_cgam_pays_for_gas_by_heating_value_and_for_its_carbon():
    path = builtin_study() / "exergy/cgam.toml"
    printed = json.loads(levelize("exergy", path, "--json", "--year", 2050, "--scenario", "current_policy").out)
    tonnes = 1.6443 * 3.6
    assert printed["system"]["C_F"] == about(tonnes * 55.5 * 11.96 / 1.05505585262 + tonnes * 2.743 * 150 * 1.14)


def test_of_exclusive_subsidies_each_year_takes_the_one_that_saves_most(tmp_path):
    folder = write_study(tmp_path / "study")
    (folder / "subsidies.csv").write_text(
        "location,technology,cost_item,type,amount,unit,first_year,last_year,exclusive\n"
        "AAA,all,water,absolute,3,USD/t,2030,2034,aid\n"
        "AAA,all,electricity,relative,1,%,2030,2034,aid\n"
    )
    totals = evaluate(folder, scenarios="plain")["exergy_totals"].query("flowsheet == 'electrolysis'")
    # The water's saves 27 an hour, and the power's 40, 35, 30, 25 and 20.
    costs = [200 * price + 9 * 4 + 1130 - max(27, 2 * price) for price in (20, 17.5, 15, 12.5, 10)]
    assert list(totals["product_cost"]) == about(costs)
