"""The schedule and the sensor, tick by tick."""

import os

import dagster as dg
import pytest

from dagster_project.definitions import build_definitions
from levelize import evaluate
from levelize.report import is_current
from levelize.warehouse.database import Warehouse
from tests.operations.stored import assert_holds
from tests.operations.ticks import Ticks

pytestmark = pytest.mark.many_runs


def test_the_schedule_is_the_studys_and_skips_until_something_changes(project):
    assert Ticks(project).definitions.schedules[0].default_status == dg.DefaultScheduleStatus.STOPPED
    project.study.add("study.toml", "[refresh]", 'cron = "30 5 * * 1-5"', 'timezone = "Europe/Berlin"')
    assert project.run().code == 0
    ticks = Ticks(project)
    (schedule,) = ticks.definitions.schedules
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 5 * * 1-5", "Europe/Berlin")
    assert schedule.default_status == dg.DefaultScheduleStatus.RUNNING
    assert ticks.schedule().startswith("Nothing has changed")
    project.raise_scrap_price()
    assert {"2025", "2028"} <= set(ticks.schedule().values())
    project.study.edit("study.toml", "last_year = 2028", "last_year = 2030")
    assert "Reload the definitions" in ticks.schedule()


def test_the_sensor_asks_for_one_run_once_an_edit_is_finished(project):
    ticks = Ticks(project)
    assert "Watching" in ticks.sensor()
    os.utime(project.study / "prices.csv")
    assert "has not changed" in ticks.sensor(settled=False)

    whole = (project.study / "prices.csv").read_text().replace("330", "430")
    (project.study / "prices.csv").write_text(whole[:200])
    assert "are changing" in ticks.sensor(settled=False)
    assert "are changing" in ticks.sensor(settled=False)
    (project.study / "prices.csv").write_text(whole)
    assert "are changing" in ticks.sensor()
    assert [ticks.sensor(), ticks.sensor()] == ["run", "The content of the study's files has not changed."]


def test_the_sensor_ignores_a_comment_and_reports_a_broken_edit_once(project):
    ticks = Ticks(project)
    ticks.sensor()
    project.study.add("study.toml", "# a comment")
    assert [ticks.sensor(), ticks.sensor()][1].startswith("Nothing has changed")
    project.study.add("study.toml", "broken =")
    assert [ticks.sensor() for _ in range(3)].count("run") == 1

    before = Warehouse(project.results).path.read_bytes()
    job = build_definitions(project.study, project.results).resolve_job_def("full_study")
    (failure,) = job.execute_in_process(partition_key="2025", raise_on_error=False).get_step_failure_events()
    assert "study.toml, row 16: this is not valid TOML" in str(failure.step_failure_data.error)
    assert Warehouse(project.results).path.read_bytes() == before
    assert "now has problems" in project.ask("query", "SELECT 1").err


def test_an_edit_made_while_the_daemon_was_down_is_caught_up(project):
    project.raise_scrap_price()
    assert Ticks(project).sensor() == "run"


def rewritten(project, result):
    sql = "SELECT DISTINCT table_name, scenario FROM provenance WHERE run_id = ? AND scenario != ''"
    return set(Warehouse(project.results).select(sql, [result.run_id]).itertuples(index=False, name=None))


def test_the_schedule_computes_only_the_tables_and_scenarios_that_are_stale(wide_project):
    project, ticks = wide_project, Ticks(wide_project)
    project.study.edit("transitions.csv", "Blast,Shaft,0.8,policy", "Blast,Shaft,0.7,policy")
    ticks.schedule()
    tables = ["carry_on_values", "investment_options", "best_options"]
    tables += ["pathways", "pathway_routes", "pathway_flows", "pathway_cash_flows"]
    assert rewritten(project, ticks.launch()) == {(t, name) for t in tables for name in ("policy", "short_sighted")}
    assert_holds(project.results, evaluate(project.study))
    assert is_current(Warehouse(project.results))
    assert ticks.schedule().startswith("Nothing has changed")


def test_a_refresh_copes_with_an_edit_between_the_tick_and_the_run(project):
    ticks = Ticks(project)
    project.study.edit("pathways/recycler.toml", "50000 USD", "60000 USD")
    ticks.schedule()
    project.slow_a_furnace()
    result = ticks.launch()
    assert result.success
    assert {("unit_costs", "plain"), ("pathways", "plain")} <= rewritten(project, result)


def test_a_refresh_deletes_a_scenario_that_the_study_no_longer_has(project):
    project.study.keep_scenarios("plain")
    ticks = Ticks(project)
    ticks.schedule()
    assert rewritten(project, ticks.launch()) == set()
    assert_holds(project.results, evaluate(project.study))
