"""From the schedule's fetch to the figure that `explain` cites."""

import os
import time

import dagster as dg
import pytest

import levelize
from dagster_project.definitions import build_definitions
from tests.command import levelize as command
from tests.sources.publisher import LONG, ORE, answer, monthly
from tests.storing import store

KEY = dg.AssetKey(["sources", "market"])


@pytest.fixture
def fed(study, publisher):
    publisher.content = monthly(y2025=[100, 110, 150])
    return study.source(f'url = "{publisher.url}?edition=1"\npublisher = "Ore Exchange"\n{LONG}', ORE)


@pytest.fixture
def instance():
    with dg.instance_for_test() as opened:
        yield opened


def tick(definitions, instance):
    with dg.build_schedule_context(instance, repository_def=definitions.get_repository_def()) as context:
        found = definitions.resolve_schedule_def("scheduled_refresh").evaluate_tick(context)
    for request in found.run_requests:
        instance.add_run(dg.DagsterRun("full_study", tags=request.tags))
    return "run" if found.run_requests else found.skip_message


def freshness(instance):
    key = dg.AssetCheckKey(KEY, "fresh")
    return instance.event_log_storage.get_latest_asset_check_execution_by_key([key])[key].evaluation


def test_a_source_is_upstream_of_the_table_that_it_feeds_and_no_other(fed, tmp_path):
    graph = build_definitions(fed, tmp_path / "results").resolve_asset_graph()
    assert graph.get(KEY).child_keys == {dg.AssetKey("prices")}


def test_the_schedule_fetches_and_explain_cites_the_source(fed, publisher, instance, tmp_path):
    results = tmp_path / "results"
    definitions = build_definitions(fed, results)
    assert tick(definitions, instance) == "run"
    assert freshness(instance).passed
    assert freshness(instance).metadata["newest figure"].value == "2025-03-31"
    assert tick(definitions, instance) == "A refresh with these inputs is under way."
    instance.report_run_canceled(*instance.get_runs())

    store(fed, results)
    lines = command("explain", "german", "--year", 2025, "--results", results).out.splitlines()
    # Without the column of figures, which a long citation wraps around.
    explained = " ".join(line.strip().split("  ")[0] for line in lines)
    for words in ("source market: Ore Exchange,", "120 USD/t in 2025 (part year: 3 of 12 months)", publisher.url):
        assert words in explained
    assert "edition" not in explained

    publisher.faults = [answer(404)]
    assert "Source market" in (reason := tick(definitions, instance))
    assert "404" in reason
    assert "Nothing has changed" in reason
    assert not freshness(instance).passed
    assert "as it is, but the last refresh failed" in command("status", "--results", results).out

    publisher.content = monthly(y2025=[100, 110, 150, 160])
    assert tick(definitions, instance) == "run"
    assert freshness(instance).passed


def test_evaluate_uses_the_kept_copy(fed):
    def cost():
        return levelize.evaluate(fed, years=2025)["unit_costs"]["unit_cost"].iloc[0]

    with pytest.warns(levelize.StudyWarning, match="never been fetched"):
        before = cost()
    fed.fetch()
    assert cost() - before == pytest.approx(1.5 * (120 - 100))


def test_the_sensor_asks_once_for_a_new_copy_and_not_while_a_run_is_on_its_way(fed, publisher, instance, tmp_path):
    definitions, cursor = build_definitions(fed, tmp_path / "results"), [None]

    def runs_asked_for():
        for path in fed.rglob("*"):
            os.utime(path, (time.time() - 60,) * 2)
        count = 0
        for _ in range(3):
            with dg.build_sensor_context(
                cursor=cursor[0], definitions=definitions, instance_ref=instance.get_ref()
            ) as context:
                found = definitions.resolve_sensor_def("inputs_changed").evaluate_tick(context)
            cursor[0], count = found.cursor, count + len(found.run_requests)
        return count

    assert runs_asked_for() == 0
    fed.fetch()
    waiting = instance.add_run(dg.DagsterRun("full_study"))
    assert runs_asked_for() == 0
    instance.report_run_canceled(waiting)
    assert runs_asked_for() == 1
    fed.fetch(force=True)
    assert runs_asked_for() == 0


def test_the_job_that_fetches_fails_with_the_sources_name(fed, publisher, tmp_path):
    job = build_definitions(fed, tmp_path / "results").resolve_job_def("fetch_sources")
    publisher.faults = [answer(404)]
    failed = job.execute_in_process(raise_on_error=False)
    assert "Source market" in str(failed.get_step_failure_events()[0].step_failure_data.error)
    assert [check.passed for check in failed.get_asset_check_evaluations()] == [False]
    assert [check.passed for check in job.execute_in_process().get_asset_check_evaluations()] == [True]
