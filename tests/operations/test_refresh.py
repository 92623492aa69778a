"""The schedule and the sensor, tick by tick."""

import os
import time

import dagster as dg

from dagster_project.definitions import build_definitions
from levelize.warehouse.database import Warehouse


class Ticks:
    def __init__(self, project):
        self.project, self.cursor = project, None
        self.definitions = build_definitions(project.study, project.results)

    def sensor(self, settled=True):
        for path in self.project.study.rglob("*") if settled else ():
            os.utime(path, (time.time() - 60,) * 2)
        context = dg.build_sensor_context(cursor=self.cursor, definitions=self.definitions)
        tick = self.definitions.resolve_sensor_def("inputs_changed").evaluate_tick(context)
        self.cursor = tick.cursor
        return "run" if tick.run_requests else tick.skip_message

    def schedule(self):
        context = dg.build_schedule_context(repository_def=self.definitions.get_repository_def())
        tick = self.definitions.resolve_schedule_def("scheduled_refresh").evaluate_tick(context)
        return tick.run_requests[0].tags if tick.run_requests else tick.skip_message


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
