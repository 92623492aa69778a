"""A run with nothing to do repeats what the last one printed, but only where the full check would print the same."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from dagster_project.receipt import RECEIPT_FILE, Printed, Receipt
from levelize.report import is_current
from levelize.warehouse.alarm import RUN, Failures
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from tests.command import levelize
from tests.operations.conftest import Project
from tests.storing import store

ROOT = Path(__file__).parents[2]
PRINTED = Printed([], "the summary", [])


def repeats(project, run):
    """Whether the run took the short cut, and what it printed. A full check takes the turn, and so renews its file."""
    (project.results / ".turn").unlink()
    done = run()
    was_short = not (project.results / ".turn").exists()
    (project.results / ".turn").touch()
    return was_short, done


@pytest.fixture
def tiny_project(tiny_project, once, tmp_path):
    """With a report and a version in its history."""

    def run(folder):
        project = tiny_project.copy(folder / "project")
        assert project.run().code == 0
        return project

    return once("tiny-project-after-a-run", run).copy(tmp_path / "after a run")


def settle(project, meanwhile=lambda: None):
    receipt = Receipt(project.study, project.results, "request")
    _, origin = read_study(project.study)
    meanwhile()
    receipt.note_settled(origin)
    receipt.keep(PRINTED)


def holds(project):
    return Receipt(project.study, project.results, "request").still_true() == PRINTED


def in_place(path, old, new):
    """An edit that leaves the file's size, inode and time as they were, as one within the clock's tick may."""
    before = path.stat()
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def add_file(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("a,b\n")


def change_the_warehouse_unseen(project):
    before = (path := Warehouse(project.results).path).stat()
    with duckdb.connect(path) as connection:
        connection.execute("DELETE FROM provenance WHERE table_name = 'unit_costs'")
    os.truncate(path, before.st_size)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def fail_a_run(project):
    project.study.edit("prices.csv", "ore,World,100", "ore,World,one")
    assert project.run().code == 2
    project.study.edit("prices.csv", "ore,World,one", "ore,World,100")


CHANGES = {
    "an edit within the same tick": lambda p: in_place(p.study / "prices.csv", b"ore,World,100", b"ore,World,900"),
    "an edited setting": lambda p: in_place(p.study / "study.toml", b"2031", b"2032"),
    "an added table": lambda p: add_file(p.study / "tariffs.csv"),
    "an added model": lambda p: add_file(p.study / "plants/new.toml"),
    "a file that is not read": lambda p: add_file(p.study / "a/b/c/figures.dat"),
    "a removed table": lambda p: (p.study / "subsidies.csv").unlink(),
    "a missing warehouse": lambda p: Warehouse(p.results).path.unlink(),
    "a warehouse changed within the same tick": change_the_warehouse_unseen,
    "a write that was never merged": lambda p: add_file(p.results / "levelize.duckdb.wal"),
    "a backfill": lambda p: store(p.study, p.results, [2030]),
    "a sweep": lambda p: p.ask("sweep", p.study, "--vary", "price:ore=0.8..1.2 x", "--draws", 2),
    "a missing report": lambda p: (p.results / "report.html").unlink(),
    "a report of one year": lambda p: p.ask("report", "--years", 2030),
    "a missing history": lambda p: shutil.rmtree(p.results / "history"),
    "a failed run": fail_a_run,
    "a killed run": lambda p: Failures(p.results).under_way.write_text("command line"),
    "a damaged receipt": lambda p: (p.results / RECEIPT_FILE).write_text("[1"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_ends_the_receipt(tiny_project, change):
    settle(tiny_project)
    assert holds(tiny_project)
    CHANGES[change](tiny_project)
    assert not holds(tiny_project)


def test_a_touched_file_and_a_reader_change_nothing(tiny_project):
    settle(tiny_project)
    os.utime(tiny_project.study / "prices.csv", (1, 1))
    assert [tiny_project.ask(*words).code for words in (["status"], ["query", "SELECT 1"])] == [0, 0]
    assert holds(tiny_project)


@pytest.mark.parametrize("change", ["an edit within the same tick", "an added table"])
def test_a_change_during_the_run_ends_the_receipt(tiny_project, change):
    settle(tiny_project, lambda: CHANGES[change](tiny_project))
    assert (tiny_project.results / RECEIPT_FILE).exists()
    assert not holds(tiny_project)


def test_another_library_or_variable_ends_the_receipt(tiny_project, tmp_path, monkeypatch):
    (installed := tmp_path / "site/library-1.0.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(installed.parent)
    settle(tiny_project)
    with monkeypatch.context() as changed:
        changed.setenv("LEVELIZE_WAIT", "soon")
        assert not holds(tiny_project)
    assert holds(tiny_project)
    installed.rename(installed.with_name("library-1.1.dist-info"))
    assert not holds(tiny_project)


def test_results_may_lie_in_the_study(tiny_project):
    project = Project(tiny_project.study, tiny_project.study / "results")
    settle(project, lambda: shutil.copytree(tiny_project.results, project.results))
    assert holds(project)


def test_the_short_cut_prints_all_that_the_full_check_does(tiny_project):
    """The study has a file that is not read, and the year that is not asked for is stale."""
    add_file(tiny_project.study / "figures.dat")
    tiny_project.study.edit("prices.csv", "ore,World,100", "ore,World,110")
    store(tiny_project.study, tiny_project.results, [2030])
    full, short = (repeats(tiny_project, lambda: tiny_project.run("--years", 2030)) for _ in range(2))
    assert (full[0], short[0]) == (False, True)
    assert short[1] == full[1]
    for words in ("figures.dat: this file is not read", "Nothing has changed", "the results are mixed"):
        assert words in short[1].err
    assert "Cost by route" in short[1].out


@pytest.mark.many_runs
def test_another_request_gets_the_full_check(tiny_project, monkeypatch):
    for flags in (["--years", 2030], ["--years", 2031], ["--years", 2031, "--scenario", "first"], []):
        assert [repeats(tiny_project, lambda flags=flags: tiny_project.run(*flags))[0] for _ in range(2)] == [
            False,
            True,
        ]
    assert tiny_project.run("--scheduler", "").code == 2
    assert tiny_project.run("--wait", -1).code == 2
    assert tiny_project.run("--from", "nothing").code == 2
    monkeypatch.setenv("COLUMNS", "50")
    assert not repeats(tiny_project, tiny_project.run)[0]


def test_another_study_with_the_same_files_is_still_refused(tiny_project, tmp_path):
    assert tiny_project.run().code == 0
    assert (
        levelize("run", shutil.copytree(tiny_project.study, tmp_path / "twin"), "--results", tiny_project.results).code
        == 2
    )


def test_the_full_check_repairs_what_ended_the_receipt(tiny_project):
    assert tiny_project.run().code == 0
    fail_a_run(tiny_project)
    (tiny_project.results / "report.html").unlink()
    assert RUN in Failures(tiny_project.results).standing()
    assert tiny_project.run().code == 0
    assert not Failures(tiny_project.results).standing()
    assert is_current(Warehouse(tiny_project.results))


def test_trouble_with_the_history_is_told_every_time(tiny_project):
    assert tiny_project.run().code == 0
    (tiny_project.results / "history/1.json").write_text("{")
    assert all("the history cannot be kept" in tiny_project.run().err for _ in range(2))


@pytest.mark.many_runs
def test_a_study_with_sources_is_always_checked(tiny_project):
    tiny_project.study.add(
        "study.toml",
        *("[sources.market]", 'kind = "table"', 'path = "../ore.csv"', 'unit = "USD/t"'),
        'columns = { date = "Year", value = "Price" }',
        'prices = [{ item = "ore", location = "World" }]',
    )
    (published := tiny_project.study.parent / "ore.csv").write_text("Year,Price\n2020,90\n")
    assert tiny_project.ask("fetch", tiny_project.study).code == 0
    store(tiny_project.study, tiny_project.results)
    assert "has changed since it was fetched" not in tiny_project.run().err
    published.write_text("Year,Price\n2020,95\n")
    assert "has changed since it was fetched" in tiny_project.run().err


@pytest.mark.many_runs
def test_a_run_that_computes_leaves_a_receipt_for_what_the_full_check_would_print(tiny_project):
    assert tiny_project.run().code == 0
    tiny_project.study.edit("prices.csv", "ore,World,100", "ore,World,190")
    assert " s  unit_costs " in tiny_project.run().err
    was_short, short = repeats(tiny_project, tiny_project.run)
    (tiny_project.results / RECEIPT_FILE).unlink()
    assert (was_short, short) == (True, tiny_project.run())
    assert " s  unit_costs " in tiny_project.run("--force").err


@pytest.mark.many_runs
def test_a_run_from_one_table_leaves_no_receipt(tiny_project):
    tiny_project.study.edit("prices.csv", "ore,World,100", "ore,World,190")
    assert tiny_project.run("--from", "stranded_costs").code == 0
    assert " s  cost_breakdown " in tiny_project.run().err


@pytest.mark.many_runs
def test_the_short_cut_loads_no_library_of_the_engine_and_changed_code_ends_it(tiny_project, tmp_path):
    for folder in ("levelize", "dagster_project", "assets", "pipelines", "resources"):
        shutil.copytree(ROOT / folder, tmp_path / "code" / folder)

    def run():
        arguments = [
            "-c",
            "from dagster_project.cli import main; main()",
            "run",
            tiny_project.study,
            "--results",
            tiny_project.results,
        ]
        command = [sys.executable, "-X", "importtime", *arguments]
        return subprocess.run(command, cwd=tmp_path / "code", capture_output=True, text=True, check=True).stderr

    assert "Nothing has changed" in run()
    loaded = {line.rpartition("|")[2].strip() for line in run().splitlines()}
    assert loaded & {"typer", "dagster", "duckdb", "numpy", "pint", "pyomo"} == {"typer"}
    with (tmp_path / "code/levelize/fleet/unit_costs.py").open("a") as formula:
        formula.write("CHANGED = True\n")
    assert " s  unit_costs " in run()
