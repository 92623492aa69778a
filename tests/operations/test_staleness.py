"""Provenance, and running only what is stale."""

import json
import os
import re
import shutil

import dagster as dg
import pytest

from dagster_project.definitions import build_definitions
from dagster_project.instance import open_instance
from levelize import evaluate
from levelize.engine import STAGES
from levelize.report import is_current
from levelize.warehouse.alarm import Failures
from levelize.warehouse.database import Warehouse
from levelize.warehouse.history import History
from tests.command import levelize
from tests.operations.stored import assert_holds, stored

pytestmark = pytest.mark.many_runs

YEARS = [2025, 2026, 2027, 2028]
SCENARIOS = ["plain", "frozen_plain"]
ALL_SCENARIOS = ["plain", "policy", "short_sighted", "frozen_plain"]


def computed_tables(done):
    assert done.code == 0, done.err
    return re.findall(r" s  (\w+) ", done.err)


def status(project, table="unit_costs"):
    entries = json.loads(project.ask("status", "--json").out)["tables"]
    return [
        (entry["scenarios"], {state: years for state, years in list(entry.items())[2:] if years})
        for entry in entries
        if entry["table"] == table
    ]


def test_nothing_changed_means_nothing_is_computed(project):
    project.study.add("study.toml", "# a comment")
    os.utime(project.study / "prices.csv")
    (project.results / "report.html").unlink()
    done = project.run()
    assert computed_tables(done) == []
    assert is_current(Warehouse(project.results))
    assert f"Report:  {project.results / 'report.html'}" in done.out
    assert "Nothing has changed" in done.err
    assert "Cost by route" in done.out
    assert "Everything is current" in project.ask("status").out
    assert project.ask("query", "SELECT 1").err == ""


def test_each_run_table_and_year_records_its_inputs_and_release(project):
    now = json.loads(project.ask("status", "--json").out)["now"]
    rows = Warehouse(project.results).select("SELECT * FROM provenance WHERE table_name = 'unit_costs'")
    assert set(zip(rows["scenario"], rows["year"], strict=True)) == {(s, year) for s in SCENARIOS for year in YEARS}
    assert rows[list(now)].drop_duplicates().to_dict("records") == [now]
    with open_instance(Warehouse(project.results)) as instance:
        tags = instance.get_run_by_id(rows["run_id"][0]).tags
        shown = instance.fetch_materializations(dg.AssetRecordsFilter(dg.AssetKey("unit_costs"), ["2026"]), 1)
    assert [tags["levelize/input_fingerprint"], tags["levelize/version"]] == list(now.values())
    event, costs = shown.records[0].asset_materialization, stored(project.results)["unit_costs"].query("year == 2026")
    plain = costs[costs["scenario"] == "plain"]
    assert event.metadata["dagster/partition_row_count"].value == len(costs)
    assert event.metadata["Mean unit cost, USD per t: plain"].value == pytest.approx(
        sum(plain["unit_cost"] * plain["production"]) / sum(plain["production"])
    )
    assert event.tags["dagster/code_version"] == now["levelize_version"]


def test_an_edit_is_worked_off_year_by_year_with_warnings_until_it_is(project):
    before = stored(project.results)["unit_costs"].set_index(["scenario", "year", "furnace_group"])["unit_cost"]
    project.raise_scrap_price()
    assert status(project) == [(SCENARIOS, {"stale": YEARS})]
    assert "the results are stale" in project.ask("query", "SELECT 1").err

    done = project.run("--years", "2025,2027-2028", "--scenario", "plain")
    assert computed_tables(done).count("unit_costs") == 2
    assert computed_tables(done).count("price_outlook") == 1
    assert "technology_terms" not in computed_tables(done)
    assert is_current(Warehouse(project.results))
    with open_instance(Warehouse(project.results)) as instance:
        # Once by the project's first run, and once by these two batches.
        assert len(instance.fetch_materializations(dg.AssetKey("report"), 9).records) == 2
    assert status(project) == [
        (["plain"], {"current": [2025, 2027, 2028], "stale": [2026]}),
        (SCENARIOS[1:], {"stale": YEARS}),
    ]
    assert re.search(r"unit_costs +plain +2025,2027-2028 +2026 +-", project.ask("status").out)
    for warned in (done, project.ask("query", "SELECT 1")):
        assert "the results are mixed" in warned.err
    change = stored(project.results)["unit_costs"].set_index(before.index.names)["unit_cost"] - before
    assert change[change != 0].to_dict() == pytest.approx(
        {("plain", year, "c-arc"): 110 for year in (2025, 2027, 2028)}
    )

    assert "Warning: the results" not in project.run().err
    assert_holds(project.results, evaluate(project.study))


def test_an_edit_makes_stale_only_what_depends_on_it(wide_project):
    project = wide_project
    project.study.edit("transitions.csv", "Blast,Shaft,0.8,policy", "Blast,Shaft,0.7,policy")
    assert status(project) == [(ALL_SCENARIOS, {"current": YEARS})]
    assert status(project, "investment_options") == [
        (["plain", "frozen_plain"], {"current": YEARS}),
        (["policy", "short_sighted"], {"stale": YEARS}),
    ]
    assert set(computed_tables(project.run())) == {
        *("carry_on_values", "investment_options", "best_options"),
        *("pathways", "pathway_routes", "pathway_flows", "pathway_cash_flows"),
    }
    assert_holds(project.results, evaluate(project.study))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("study.toml", "EUR = 1.25", "EUR = 1.3"),
        ("study.toml", "percentile = 30", "percentile = 40"),
        ("pathways/recycler.toml", "50000 USD", "60000 USD"),
    ],
)
def test_settings_and_model_files_count_as_inputs(project, file, old, new):
    project.study.edit(file, old, new)
    assert status(project, "pathways") == [(SCENARIOS, {"stale": YEARS})]


def test_results_of_another_release_are_stale(project):
    with Warehouse(project.results).transaction() as change:
        change.connection.execute("UPDATE warehouse_study SET levelize_version = '0.0.1'")
        for table in ("warehouse_expected", "provenance"):
            change.connection.execute(f"UPDATE {table} SET fingerprint = 'old' WHERE scenario != ''")
    assert "the results are stale" in project.ask("query", "SELECT 1").err


def test_from_and_force_compute_what_is_current(project):
    assert computed_tables(project.run("--from", "exergy_prices", "--years", 2026))[0] == "exergy_prices"
    assert set(computed_tables(project.run("--from", "cost_breakdown"))) == {"cost_breakdown", "subsidy_costs"}
    assert len(computed_tables(project.run("--force", "--years", 2026, "--scenario", "plain"))) == len(STAGES)


def test_what_the_study_no_longer_has_leaves_no_rows_after_a_full_run(project):
    project.study.edit("study.toml", '[scenarios.frozen_plain]\nsettings = { foresight = "myopic" }', "")
    assert status(project)[1] == (["frozen_plain"], {"left over": YEARS})
    assert computed_tables(project.run("--years", 2025)) == []
    assert "frozen_plain" in set(stored(project.results)["unit_costs"]["scenario"])
    assert computed_tables(project.run()) == []
    assert is_current(Warehouse(project.results))
    assert_holds(project.results, evaluate(project.study))
    project.study.edit("study.toml", "last_year = 2028", "last_year = 2026")
    assert project.run().code == 0
    assert_holds(project.results, evaluate(project.study))
    assert status(project) == [(SCENARIOS[:1], {"current": YEARS[:2]})]


def test_another_studys_results_are_replaced_only_on_request(project, tmp_path):
    other = shutil.copytree(project.study, tmp_path / "other")
    before = Warehouse(project.results).path.read_bytes()
    for command in ("run", "status", "ui"):
        done = levelize(command, other, "--results", project.results)
        assert (done.code, f"the results of the study {project.study}" in done.err) == (2, True)
    job = build_definitions(other, project.results).resolve_job_def("plants_model")
    assert not job.execute_in_process(partition_key="2025", raise_on_error=False).success
    assert Warehouse(project.results).path.read_bytes() == before
    assert Failures(project.results).standing() == {}
    assert levelize("run", other, "--results", project.results, "--replace", "--years", 2026).code == 0
    assert [version.study for version in History(project.results).versions()] == [str(other)]
    assert set(stored(project.results)["unit_costs"]["year"]) == {2026}
    assert status(project) == [(SCENARIOS, {"current": [2026], "missing": [2025, 2027, 2028]})]


def test_a_study_that_has_moved_keeps_its_results(project, tmp_path):
    with Warehouse(project.results).transaction() as change:
        # As if this copy of the project were the first.
        change.connection.execute("UPDATE warehouse_study SET path = ?", [str(project.study)])
    moved = project.study.rename(tmp_path / "moved")
    assert "cannot be checked" in project.ask("query", "SELECT 1").err
    assert computed_tables(levelize("run", moved, "--results", project.results)) == []
    assert project.ask("query", "SELECT 1").err == ""


def test_an_asset_is_never_computed_from_a_mix_of_old_and_new(project):
    definitions = build_definitions(project.study, project.results)

    def materialise(selection, year=None):
        return dg.materialize(
            definitions.assets, None, None, definitions.resources, year, raise_on_error=False, selection=selection
        )

    assert materialise("unit_costs", "2026").success
    project.raise_scrap_price()
    assert materialise(dg.AssetSelection.groups("inputs")).success
    (failure,) = materialise("unit_costs", "2026").get_step_failure_events()
    assert "energy_prices, hydrogen_prices in 2026, which is from earlier inputs" in str(
        failure.step_failure_data.error
    )


def test_a_subsidy_that_matches_nothing_warns_and_stops_nothing(project):
    project.study.add(
        "subsidies.csv", "AAA,Kiln,scrap,relative,5,%,2025,2030,,", "AAA,all,opex,absolute,5,USD/t,2015,2020,,"
    )
    done = project.run("--from", "price_outlook", "--years", 2025, "--scenario", "plain")
    assert done.code == 0
    assert re.search("Warning: Each subsidised item .* input_row 4", done.err)
    assert re.search("Warning: Each subsidy should reach .* input_row 5", done.err)


def test_more_scenarios_than_fit_in_memory_are_run_some_at_a_time(wide_project, monkeypatch):
    project = wide_project
    monkeypatch.setattr("dagster_project.refresh.scenarios_at_once", lambda *_: 3)
    project.slow_a_furnace()
    assert computed_tables(project.run()).count("unit_costs") == 2
    assert_holds(project.results, evaluate(project.study))
    assert "Everything is current" in project.ask("status").out
