"""`levelize ui`, with the real webserver and daemon, on loopback."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress

import dagster as dg
import pytest
from dagster_graphql import DagsterGraphQLClient
from selenium.webdriver.common.by import By

from benchmarks import faults
from levelize import evaluate
from levelize.report import is_current
from levelize.warehouse.batches import with_downstream
from levelize.warehouse.database import Warehouse
from tests.browser import browser, needs_chromium
from tests.command import levelize
from tests.operations.conftest import Project
from tests.operations.stored import assert_holds
from tests.operations.test_history import refresh
from tests.sources.publisher import LONG, ORE, Publisher, answer, monthly, write_fed_study
from tests.webhook import webhook


def until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(1)
    return found


@contextmanager
def serving(project):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address = f"http://127.0.0.1:{port}"

    def answers():
        assert server.poll() is None
        with suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=5):
            return True

    command = [*faults.COMMAND, "ui", project.study, "--results", project.results, "--port", str(port)]
    with subprocess.Popen(command) as server:
        try:
            until(answers)
            with dg.DagsterInstance.from_config(str(project.results / "dagster")) as instance:
                yield address, instance
        finally:
            server.terminate()


def click(page, label):
    until(lambda: page.find_elements(By.XPATH, f"//button[starts-with(., '{label}') and not(@disabled)]"))[-1].click()


def shows(page, text):
    return until(lambda: text in " ".join(page.find_element(By.TAG_NAME, "body").text.split()), 60)


@needs_chromium
def test_a_backfill_launched_in_the_browser_completes(project):
    shutil.rmtree(project.results)
    with serving(project) as (address, instance):
        with browser() as page:
            page.get(f"{address}/asset-groups")
            shows(page, "investments")
            for label in ("Materialize all", "All", "Launch backfill"):
                click(page, label)
            until(instance.get_backfills)
        until(lambda: instance.get_backfills()[0].status.name.startswith(("COMPLETED", "FAILED")))
        assert instance.get_backfills()[0].status.name == "COMPLETED_SUCCESS"
        with browser() as page:
            page.get(f"{address}/assets/investment_options?view=partitions")
            shows(page, "Materialized (4)")
    assert is_current(Warehouse(project.results))
    assert_holds(project.results, evaluate(project.study))


def test_a_publishers_new_file_starts_one_refresh_and_each_fault_one_alarm(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    project = Project(study := write_fed_study(tmp_path / "study"), results := tmp_path / "results")
    with Publisher() as publisher, webhook() as hook:
        study.add("study.toml", "[refresh]", 'cron = "* * * * *"', "[alarm]", f'webhook = "{hook.address}"')
        study.source(f'url = "{publisher.url}"\nretries = 0\n{LONG}', ORE)
        publisher.content = monthly(y2025=110)
        assert project.ask("fetch", study).code == 0
        refresh(project)
        publisher.content = newer = monthly(y2025=120)
        with serving(project) as (address, instance):

            def has_skipped(name, after, reason):
                states = [state for state in instance.all_instigator_state() if state.name == name]
                ticks = [
                    tick for own in states for tick in instance.get_ticks(own.instigator_origin_id, own.selector_id)
                ]
                return any(tick.timestamp > after and reason in (tick.skip_reason or "") for tick in ticks)

            (run,) = until(lambda: [record for record in instance.get_run_records() if record.end_time])
            assert hook.heard == []
            good = Warehouse(results).path.read_bytes()

            # The schedule meets the outage. For the others, the job that fetches saves waiting a minute each.
            publisher.faults = [answer(503)] * 100
            until(lambda: has_skipped("scheduled_refresh", run.end_time, "503"))
            client = DagsterGraphQLClient("127.0.0.1", int(address.rpartition(":")[2]))
            page = answer(200, "<!doctype html><html><body>Down for maintenance</body></html>")
            for fault in (page, answer(200, newer[:40], Content_Length=len(newer))):
                publisher.faults = [fault] * 100
                fetching = client.submit_job_execution("fetch_sources")
                until(lambda fetching=fetching: instance.get_run_by_id(fetching).is_failure)
            until(lambda: has_skipped("inputs_changed", run.end_time, "has not changed"))
            assert [run.is_success for run in instance.get_runs(dg.RunsFilter(job_name="full_study"))] == [True]

        causes = ("503", "web page", "cut off")
        assert [cause in heard["cause"] for cause, heard in zip(causes, hook.heard, strict=True)] == [True] * 3
        assert Warehouse(results).path.read_bytes() == good
        assert "cut off" in project.ask("status").out
        assert "the download was cut off" in (results / "report.html").read_text()

        provenance = Warehouse(results).select("FROM provenance WHERE scenario <> ''")
        computed = set(provenance.loc[provenance["run_id"] == run.dagster_run.run_id, "table_name"])
        assert {"unit_costs", "investment_options"} <= computed <= with_downstream(["prices"])
        assert {"subsidy_coverage", "active_subsidies", "plans"} <= set(provenance["table_name"]) - computed
        # A tonne takes 1.5 t of ore.
        changes = " ".join(project.ask("changes", "--year", 2025).out.split())
        assert re.search(r"to version 2 \(.*, schedule\)", changes)
        assert "ore, World, 2025: price 110 USD/t -> 120 USD/t" in changes
        moves = json.loads(project.ask("changes", "--year", 2025, "--json").out)["headlines"]
        assert [move["change"] for move in moves if move["headline"] == "unit_cost"] == pytest.approx([15])

        assert "If-None-Match" in publisher.requests[-1][1]
        asked, publisher.content = len(publisher.requests), monthly(y2025=130)
        assert levelize("run", study, "--results", results, "--force").code == 0
        assert len(publisher.requests) == asked
        with dg.DagsterInstance.from_config(str(results / "dagster")) as instance:
            event = instance.get_latest_materialization_event(dg.AssetKey(["sources", "market"]))
            assert (event.run_id, "age in days" in event.asset_materialization.metadata) == (
                instance.get_runs()[0].run_id,
                True,
            )
    assert_holds(results, tables := evaluate(study))
    assert 120 in set(tables["prices"]["price"])


def test_the_daemon_refreshes_on_an_edit_and_on_nothing_else(project):
    with serving(project) as (_, instance):

        def ticks():
            states = (state for state in instance.all_instigator_state() if state.name == "inputs_changed")
            return [
                tick for state in states for tick in instance.get_ticks(state.instigator_origin_id, state.selector_id)
            ]

        def refreshes():
            return instance.get_runs(dg.RunsFilter(tags={"dagster/sensor_name": "inputs_changed"}))

        def skipped_since(moment, reason):
            return until(lambda: any(t.timestamp > moment and reason in (t.skip_reason or "") for t in ticks()))

        skipped_since(0, "Watching")
        os.utime(project.study / "prices.csv")
        skipped_since(time.time() + 5, "has not changed")
        assert refreshes() == []

        project.raise_scrap_price()
        until(lambda: any(run.is_finished for run in refreshes()))
        skipped_since(time.time(), "has not changed")
        assert [run.is_success for run in refreshes()] == [True]
        assert_holds(project.results, evaluate(project.study))
        assert is_current(Warehouse(project.results))

        good = Warehouse(project.results).path.read_bytes()
        project.study.edit("prices.csv", "scrap,World,,430", "scrap,World,,dear")
        until(lambda: [run.is_finished for run in refreshes()] == [True, True])
        (failure,) = instance.all_logs(refreshes()[0].run_id, dg.DagsterEventType.STEP_FAILURE)
        assert 'prices.csv, row 6, price: "dear" is not a number' in str(failure.dagster_event.step_failure_data.error)
        assert Warehouse(project.results).path.read_bytes() == good
