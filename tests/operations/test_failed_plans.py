"""Real runs of the plan alone, and of a plan whose limits conflict."""

import pytest

import levelize
from levelize.report import is_current
from levelize.warehouse.alarm import RUN, Failures
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import MISSING, STALE, Freshness
from tests.answers.two_plants import make_impossible, write_two_plants
from tests.answers.warehouses import Project
from tests.operations.ticks import Ticks
from tests.report.stored import Page

pytestmark = pytest.mark.many_runs

CONFLICT = 'the limit "stay open" (row 3 of limits) and min_utilisation cannot all hold'
PLAN = {"plans", *(f"plan_{name}" for name in ("production", "decisions", "trade", "prices", "limits", "subsidies"))}
EARLIER = "The plan of capped is from earlier inputs, since none was found for the present inputs."


@pytest.fixture
def project(tmp_path):
    study = write_two_plants(tmp_path / "study").keep_scenarios("capped", "taxed")
    return Project(study, tmp_path / "results")


def outdated(project, scenario):
    cells = Freshness.of(Warehouse(project.results), read_study(project.study)[1]).having(STALE, MISSING)
    return set(cells["table_name"][cells["scenario"] == scenario])


def alert(project):
    return Page(project.results / "report.html").rows("plans", scenario="capped")["alert"].item()


def assert_told_once(done):
    assert done.code == 1
    assert " ".join((done.out + done.err).split()).count(CONFLICT) == 1
    assert "Traceback" not in done.err


def test_plan_computes_its_own_tables_alone_and_they_outlast_a_failure_in_any_batch(project, monkeypatch):
    assert project.ask("plan", project.study).code == 0
    assert {"price_outlook", "unit_costs"} <= outdated(project, "capped")
    assert not outdated(project, "capped") & PLAN
    assert Page(project.results / "report.html").facts["scenarios"] == ["capped", "taxed"]
    moved = levelize.compare("capped", "taxed", results=project.results)
    assert (moved.only_plan, moved.plan.cost_per_tco2) == (True, pytest.approx(2000 / 40))
    assert project.ask("export", "--format", "csv", "--years", 2026).code == 0
    good = project.select("FROM plan_prices WHERE scenario = 'capped'")

    make_impossible(project.study)
    monkeypatch.setattr("dagster_project.refresh.scenarios_at_once", lambda *_: 1)
    done = project.ask("run", project.study)
    assert_told_once(done)
    assert (outdated(project, "capped"), outdated(project, "taxed")) == (PLAN, set())
    assert project.select("FROM plan_prices WHERE scenario = 'capped'").equals(good)
    assert EARLIER in " ".join(done.out.split())
    assert alert(project).startswith(EARLIER)
    assert is_current(Warehouse(project.results))
    assert CONFLICT in project.ask("status").out
    assert "The plans are not compared" in project.ask("compare", "capped", "taxed").out


def test_a_first_plan_that_fails_is_missing_and_the_schedule_writes_all_else(project):
    make_impossible(project.study)
    done = project.ask("plan", project.study, "--scenario", "capped")
    assert_told_once(done)
    assert "The plan of capped is missing" in done.out
    assert alert(project).startswith("The plan of capped is missing")

    ticks = Ticks(project)
    ticks.schedule()
    assert not ticks.launch().success
    assert outdated(project, "capped") == PLAN
    page = Page(project.results / "report.html")
    assert set(page.tables["routes"]["scenario"]) == {"capped", "taxed"}
    failure = Failures(project.results).standing()[RUN]
    assert (failure.started_by, failure.cause.count(CONFLICT)) == ("schedule", 1)


def test_all_results_stay_if_they_take_the_prices_of_a_plan_that_fails(project):
    project.study.edit("study.toml", "[settings]", '[settings]\nprices_from = "plan"')
    assert project.compute().ask("report").code == 0
    tables = [*PLAN, "plan_terms", "price_outlook", "unit_costs", "investment_options"]
    good, page = [project.select(f"FROM {name}") for name in tables], Page(project.results / "report.html")
    make_impossible(project.study)
    for command in ("plan", "run"):
        done = project.ask(command, project.study)
        assert_told_once(done)
        assert 'prices_from is "plan". The last good ones are kept.' in done.err
        assert all(project.select(f"FROM {name}").equals(rows) for name, rows in zip(tables, good, strict=True))
        kept = Page(project.results / "report.html")
        assert kept.tables["routes"].equals(page.tables["routes"])
        assert "The plan of capped failed" in kept.body
