"""Superstructures as part of a study."""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import levelize
from levelize.core.compute import Compute
from levelize.engine import load_study
from levelize.pathways import load_model, solve
from levelize.pathways.stages import MODEL, pathway_fronts, pathways
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from tests import command
from tests.cluster import running_cluster, unreachable_address
from tests.small_study import RECYCLER, write_study

WITH_IMPACTS = RECYCLER.replace('emits = "0.4 t/t"', 'emits = "0.4 t/t"\nimpact = 0.4')
KEY = ["scenario", "year", "superstructure"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("pathways") / "study")
    study.edit(
        "study.toml",
        "[scenarios.frozen_plain]\nsettings = {",
        "[scenarios.hasty]\nsettings = { pathway_time_limit = 1e-9,",
    )
    for name, start in (
        ("recycler", ""),
        ("cheapest", 'objective = "cost_of_recovery"\n'),
        ("impossible", "impact_limit = -1\n"),
    ):
        (study / f"pathways/{name}.toml").write_text(start + WITH_IMPACTS.replace("recycler", name))
    return study


@pytest.fixture(scope="module")
def tables(folder):
    return levelize.evaluate(folder, years=[2025, 2030], scenarios=["plain", "policy", "hasty"])


def one(tables, name, superstructure="recycler", scenario="policy", year=2030):
    return tables[name].query("scenario == @scenario and year == @year and superstructure == @superstructure")


def test_carriers_carbon_and_products_have_the_studys_prices_by_hand(tables):
    """In 2031 the gas route melts 1,000 t, with steel at 644, gas at 9 + 5 x 5/14 and carbon at 10."""
    cash = one(tables, "pathway_cash_flows", scenario="plain").set_index("plant_year")
    assert cash.loc[2031, "sales"] == pytest.approx(1000 * 644 * 1.03)
    assert cash.loc[2031, "variable_cost"] == pytest.approx(-1000 * (7 * (9 + 25 / 14) + 0.4 * 10) * 1.03)
    front = one(tables, "pathway_fronts")
    # Carbon at 159.38 USD/t makes the gas route dearer than 2 MWh at 46 USD, so it is off the front.
    assert front["route"].tolist() == ["by hand > electric"]


def test_each_superstructure_has_a_row_whatever_becomes_of_the_others(tables):
    rows = tables["pathways"].query("year == 2030").set_index(["scenario", "superstructure"])
    assert rows.loc["plain", "status"].to_dict() == {
        "cheapest": "optimal",
        "impossible": "infeasible",
        "recycler": "optimal",
    }
    assert rows.loc[("plain", "impossible"), "reason"].endswith("the lowest impact is 0")
    assert set(rows.loc["hasty", "status"]) == {"time_limit"}
    assert rows.loc["hasty", ["npv", "npv_net", "route"]].isna().all(axis=None)
    assert rows.loc["hasty", "reason"].str.contains("time limit").all()
    assert one(tables, "pathway_fronts", scenario="hasty")["status"].tolist() == ["time_limit"]


def test_the_details_add_up_to_the_rows(tables):
    rows = tables["pathways"].query("status == 'optimal'").set_index(KEY).sort_index()
    present = tables["pathway_cash_flows"].groupby(KEY)["present_value"].sum()
    assert present.tolist() == pytest.approx(rows["npv"].where(rows["objective"] == "npv", 0).tolist(), abs=1e-6)
    assert tables["pathway_routes"].groupby(KEY)["option_name"].agg(" > ".join).tolist() == rows["route"].tolist()
    assert one(tables, "pathway_flows").query("stage == 2")["outflow"].tolist() == [1e6, 2e6, 2e6]


def test_the_front_runs_from_the_best_route_to_the_cleanest(tables):
    front = one(tables, "pathway_fronts", scenario="plain")
    assert front[["route", "impacts"]].to_numpy().tolist() == [["by hand > gas", 2e6], ["by hand > electric", 0]]
    assert front["npv"].iloc[0] == one(tables, "pathways", scenario="plain")["npv"].item()


def test_the_command_gives_what_the_pipeline_stores(folder, tables):
    done = command.levelize(
        "pathway", folder / "pathways/recycler.toml", "--json", "--scenario", "policy", "--year", 2030
    )
    assert json.loads(done.out)["npv"] == one(tables, "pathways")["npv"].item()


def solved_again(folder, tables, compute):
    study = load_study(folder)
    scope = replace(Scope.of(study.config, [2025, 2030], ["plain", "policy", "hasty"]), compute=compute)
    again = run_stages((pathways, pathway_fronts), tables | study.tables, scope)
    for name in ("pathways", "pathway_fronts"):
        pd.testing.assert_frame_equal(again[name].astype(tables[name].dtypes), tables[name], check_exact=True)


def test_the_solver_stores_what_enumeration_does(folder, tables, monkeypatch):
    monkeypatch.setattr("levelize.pathways.questions._FEW_ROUTES", 0)
    solved_again(folder, tables, Compute(workers=1))


def test_a_cluster_stores_the_same(folder, tables, tmp_path):
    with running_cluster(tmp_path, workers=1) as cluster:
        solved_again(folder, tables, Compute(cluster.address))


def test_the_stages_need_their_cluster(folder, tables, monkeypatch):
    monkeypatch.setattr("levelize.core.compute.cluster._SECONDS_TO_CONNECT", 0.2)
    with unreachable_address() as address, pytest.raises(levelize.InputError, match="no Dask scheduler answers"):
        solved_again(folder, tables, Compute(address))


# In each of two years, 1 t of metal sells for 1,000, and takes 2 MWh at 100 or 10 GJ at 10. Nothing else costs money.
MELTER = """\
location = "AAA"
discount_rate = "location"
lifetime = 3
collection_rate = 1
wage = "0 USD"
feed.by_operating_year = [1, 1]
components = { metal = "1 t" }
costing = { plant_overhead_factor = 0, s_ip_r_and_d_costing_factor = 0 }
[[stages]]
name = "sort"
options = [{ name = "by hand", products_per_unit = 1, operators = 1 }]
[[stages]]
name = "melt"
defaults.prices = { metal = "1000 USD/t" }
options = [
  { name = "electric", consumes = { electricity = "2 MWh/t" }, impact = 0 },
  { name = "gas", consumes = { natural_gas = "10 GJ/t" }, impact = 1 },
]
"""
MELTERS_STUDY = {
    "study.toml": 'format_version = 1\nfirst_year = 2030\nlast_year = 2031\ncurrency = "USD"\n'
    '[scenarios.plain]\n[scenarios.aided]\n[scenarios.myopic]\nsettings = { foresight = "myopic" }\n',
    "countries.csv": "iso3,region\nAAA,North\nBBB,South\n",
    "financing.csv": "location,year,cost_of_equity,cost_of_debt,equity_share,scenario\n"
    "North,2030,0.1,,,\nNorth,2031,0.2,,,\nAAA,,0.4,0.2,0.25,aided\n",  # 0.25 x 40 % + 0.75 x 20 % is 25 %
    "prices.csv": "item,price,unit\nelectricity,100,USD/MWh\nnatural_gas,10,USD/GJ\n",
    "subsidies.csv": """\
location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,exclusive,scenario
AAA,all,electricity,absolute,60,USD/MWh,2030,2031,5,aid,aided
AAA,all,natural_gas,absolute,5,USD/GJ,2030,2030,5,aid,aided
AAA,all,natural_gas,absolute,1,USD/GJ,2030,2030,5,aid,aided
AAA,all,natural_gas,absolute,5,USD/GJ,2032,2032,,,myopic
""",
}


def write_melter(folder, text=MELTER):
    (folder / "pathways").mkdir()
    for name, content in (MELTERS_STUDY | {"pathways/melter.toml": text}).items():
        (folder / name).write_text(content)
    return folder / "pathways/melter.toml"


@pytest.fixture(scope="module")
def melter(tmp_path_factory):
    path = write_melter(tmp_path_factory.mktemp("melter"))
    return path, levelize.evaluate(path.parents[1])


@pytest.mark.parametrize(
    ("scenario", "year", "rate", "route", "margins"),
    [
        ("plain", 2030, 0.1, "gas", [900, 900]),
        ("plain", 2031, 0.2, "gas", [900, 900]),
        ("aided", 2030, 0.25, "gas", [950, 950]),
        ("aided", 2031, 0.25, "electric", [920, 920]),
        ("myopic", 2030, 0.1, "gas", [900, 950]),
    ],
)
def test_the_locations_real_rate_and_the_best_exclusive_subsidy_by_hand(melter, scenario, year, rate, route, margins):
    path, tables = melter
    npv = pytest.approx(margins[0] / (1 + rate) + margins[1] / (1 + rate) ** 2)
    row = one(tables, "pathways", "melter", scenario, year).iloc[0]
    assert (row["route"], row["real_discount_rate"], row["npv"]) == (f"by hand > {route}", pytest.approx(rate), npv)
    assert one(tables, "pathway_cash_flows", "melter", scenario, year)["present_value"].sum() == npv
    assert solve(load_model(path, year=year, scenario=scenario)).npv == npv


def test_each_point_of_a_front_takes_its_own_exclusive_subsidy(melter):
    front = one(melter[1], "pathway_fronts", "melter", "aided")
    assert front["npv"].tolist() == pytest.approx([950 * 1.44, 920 * 1.44])


def doubts_of(folder):
    study = load_study(folder)
    return list(MODEL.doubts(study.tables, study.config, study.folder))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MELTER.replace('"AAA"', '"BBB"'), "no cost_of_equity for BBB"),
        (MELTER.replace("costing = {", "costing = { discount_factor = 0.1,"), "Remove one of the two"),
        (re.sub(r"location = .*|consumes = \{.*?\}, ", "", MELTER), "Add a location"),
    ],
    ids=["no rate", "two rates", "no location"],
)
def test_a_location_rate_that_cannot_be_had_is_refused_at_its_key(tmp_path, text, cause):
    path = write_melter(tmp_path, text)
    for read in (lambda: doubts_of(tmp_path), lambda: load_model(path)):
        with pytest.raises(levelize.InputError, match=rf"melter\.toml.* 2.*discount_rate: .*{cause}"):
            read()


def test_a_location_rate_needs_a_study(tmp_path):
    (tmp_path / "melter.toml").write_text(MELTER)
    with pytest.raises(levelize.InputError, match="discount_rate: this takes a study's rate"):
        load_model(tmp_path / "melter.toml")


def test_netting_at_two_rates_is_warned_of(tmp_path):
    study = write_study(tmp_path / "study").keep_scenarios("plain")
    (study / "financing.csv").write_text("location,cost_of_debt,cost_of_equity,equity_share\nWorld,0.05,0.0843,0.3\n")
    for name, key in (
        ("recycler", ""),
        ("located", 'discount_rate = "location"\n'),
        ("alike", "costing.discount_factor = 0.116829\n"),  # 1.0843 x 1.03 - 1
    ):
        (study / f"pathways/{name}.toml").write_text(key + RECYCLER.replace("recycler", f"a {name}"))
    (doubt,) = doubts_of(study)
    assert (doubt.file, doubt.column) == ("pathways/recycler.toml", "replaces")
    # 1.0577 / 1.03 - 1
    assert re.search(r'2\.69 % in real terms.*"a-blast".* 8\.43 %.*add discount_rate = "location"\.', doubt.cause)
