"""Superstructures as part of a study."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import levelize
from levelize.core.compute import Compute
from levelize.engine import load_study
from levelize.pathways.stages import pathway_fronts, pathways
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
