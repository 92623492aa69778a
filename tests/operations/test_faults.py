"""Runs that overlap, are killed, are interrupted or find the disk full. `benchmarks/faults.py` does this at length."""

import resource
import shutil
import signal
import subprocess
import sys

import dagster as dg
import pytest

from benchmarks import faults
from dagster_project.instance import open_instance
from levelize.warehouse.database import Warehouse
from tests.command import levelize


def started(project, **options):
    command = [*faults.COMMAND, "run", project.study, "--results", project.results]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def assert_whole_and_finished_by_the_next_run(project, old):
    new, found = faults.clean(project.study), faults.stored(project.results)
    assert found != new
    assert [name for name in found if found[name] not in (old[name], new[name])] == []
    assert project.run().code == 0
    assert faults.stored(project.results) == new


def test_runs_launched_together_take_turns(project):
    shutil.rmtree(project.results)
    project.study.edit("study.toml", "last_year = 2028", "last_year = 2027")
    shutil.rmtree(project.study / "pathways")
    faults.parallel(project.study, project.results, at_once=3)
    assert "Everything is current" in project.ask("status").out


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["kill", "Ctrl-C"])
def test_a_run_stopped_part_way(project, stop):
    old = faults.stored(project.results)
    project.slow_a_furnace()
    # A test run in the background would pass on its deafness to Ctrl-C.
    with started(project, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        next(line for line in run.stderr if "unit_costs" in line)
        run.send_signal(stop)
        said = run.stderr.read()
    if stop == signal.SIGINT:
        assert (run.returncode, "The run was interrupted." in said, "Traceback" in said) == (1, True, False)
    assert "the results are mixed" in project.ask("query", "SELECT 1").err
    assert_whole_and_finished_by_the_next_run(project, old)
    with open_instance(Warehouse(project.results)) as instance:
        assert not instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))


def test_runs_killed_at_seeded_moments_lose_nothing(project, monkeypatch):
    """`kill` asserts that each table is whole, and that each rerun equals a clean run."""

    def run_here(study, results):
        done = levelize("run", study, "--results", results)
        assert done.code == 0, done.err

    # Only the runs that are killed need processes of their own.
    monkeypatch.setattr(faults, "run", run_here)
    # It starts from the study less its last year, whose results are then those that are stored.
    project.study.edit("study.toml", "last_year = 2028", "last_year = 2029")
    assert len(list(faults.kill(project.study, project.results, count=2))) == 2


def test_a_run_that_cannot_write(project):
    """A limit on the size of files fails writes as a full disk does."""
    old = faults.stored(project.results)
    project.slow_a_furnace()
    with started(project, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)) as run:
        said = run.stderr.read()
    assert (run.returncode, "Run again to finish" in said, "Traceback" in said) == (1, True, False), said
    assert_whole_and_finished_by_the_next_run(project, old)


def test_a_newer_warehouse_is_refused_untouched(project):
    with Warehouse(project.results).transaction() as change:
        change.connection.execute("UPDATE warehouse_format SET format_version = 99")
    before = Warehouse(project.results).path.read_bytes()
    for done in (project.run("--force", "--replace"), project.ask("status"), project.ask("ui")):
        assert (done.code, "Upgrade Levelize" in done.err) == (2, True)
    assert Warehouse(project.results).path.read_bytes() == before


@pytest.mark.parametrize("setting", ["storage: {sqlite: {base_dir: {env: NO_SUCH_VARIABLE}}}", "storage: [", "typo: 1"])
def test_broken_dagster_settings_are_named_without_a_traceback(project, setting):
    with (project.results / "dagster/dagster.yaml").open("a") as settings:
        settings.write(setting)
    done = project.run("--force")
    assert done.code == 1
    assert "dagster.yaml: the run history cannot be opened: " in done.err


WAITING = """
import sys, dagster
from dagster_project.definitions import build_definitions
study, results, tags = sys.argv[1], sys.argv[2], dict(zip(sys.argv[3::2], sys.argv[4::2]))
job, keys = build_definitions(study, results).resolve_job_def("full_study"), [dagster.AssetKey("technology_terms")]
instance = dagster.DagsterInstance.from_config(f"{results}/dagster")
job.execute_in_process(instance=instance, asset_selection=keys, tags=tags)
"""


@pytest.mark.parametrize("killed", [False, True], ids=["a live re-execution", "a run killed while it waits"])
def test_a_waiting_run_is_closed_only_if_it_was_killed(tiny_project, killed):
    project = tiny_project
    assert project.run("--from", "pathway_routes").code == 0
    warehouse = Warehouse(project.results)
    with open_instance(warehouse) as instance:
        # A re-execution has the tags of the run that it repeats.
        tags = [] if killed else [part for tag in instance.get_runs()[0].tags.items() for part in tag]
        command = [sys.executable, "-c", WAITING, project.study, project.results, *tags]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as waiting:
            with warehouse.turn():
                next(line for line in waiting.stderr if "Waiting for another run" in line)
                (run,) = instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))
                if killed:
                    waiting.kill()
                    waiting.wait()
                assert project.run("--from", "pathway_routes").code == 0
                meanwhile = instance.get_run_by_id(run.run_id).status.name
            waiting.communicate()
        at_last = instance.get_run_by_id(run.run_id).status.name
    assert (meanwhile, at_last) == (("FAILURE", "FAILURE") if killed else ("STARTED", "SUCCESS"))
