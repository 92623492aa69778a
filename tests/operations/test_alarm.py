"""Failed refreshes and headlines that move: the webhook, `status` and the report. And pruning Dagster's runs."""

import json
import socket

import dagster as dg
import duckdb
import pytest
from dagster_project.assets.tables import year_range_tags
from dagster_project.resources.outcomes import SCHEDULE, Outcomes
from dagster_project.resources.run_history import prune_runs

from dagster_project.definitions import build_definitions
from dagster_project.instance import open_instance
from levelize.report import is_current
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.alarm import call_webhook
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.history import History
from tests.command import levelize
from tests.operations.conftest import Project
from tests.operations.test_history import answer, refresh
from tests.sources.publisher import LONG, ORE, FedStudy, Publisher, monthly, write_fed_study
from tests.webhook import webhook

pytestmark = pytest.mark.many_runs

SECRET = "T0-b8f1c2"
ALARM = ("[alarm]", 'webhook = "${LEVELIZE_HOOK}/services/${LEVELIZE_SECRET}"')


@pytest.fixture
def hook(monkeypatch):
    with webhook() as server:
        monkeypatch.setenv("LEVELIZE_HOOK", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("LEVELIZE_SECRET", SECRET)
        yield server


@pytest.fixture
def watched(once, tmp_path):
    def build(folder):
        project = Project(write_fed_study(folder / "study"), folder / "results")
        project.study.add("study.toml", *ALARM, 'thresholds = { route_cost = "10 %" }')
        refresh(project)
        assert project.ask("report").code == 0
        return project

    return once("watched", build).copy(tmp_path / "project")


def banner(project):
    page = (project.results / "report.html").read_text()
    return "".join(line for line in page.splitlines() if line.startswith('<p class="alert failure"'))


def test_a_failure_is_heard_once_shown_until_it_is_mended_and_keeps_the_secret(watched, hook):
    watched.study.edit("prices.csv", "steel,World,,600", "steel,World,,<dear>")
    said = [watched.run(), watched.run(), watched.ask("status"), watched.ask("status", "--json")]
    assert [done.code for done in said] == [2] * 4
    (heard,) = hook.heard
    assert hook.paths == [f"/services/{SECRET}"]
    assert (heard["event"], heard["step"], heard["started_by"]) == ("failed", "run", "command line")
    for text in (heard["text"], said[2].out, json.loads(said[3].out)["failures"][0]["cause"]):
        assert 'prices.csv, row 6, price: "<dear>"' in text
    assert "The last refresh failed" in said[2].out
    assert "prices.csv, row 6, price: &quot;&lt;dear&gt;&quot;" in banner(watched)

    # Another fault is another call, even one that makes the webhook's own address unreadable.
    watched.study.add("study.toml", "broken =")
    said.append(watched.run())
    assert "not valid TOML" in hook.heard[1]["cause"]
    assert banner(watched).count("The last refresh failed") == 1

    history = History(watched.results)
    kept = [path.read_bytes() for path in watched.results.rglob("*") if path.is_file()]
    kept += [history.content(part) for part in history.version(1).parts]
    assert not any(SECRET.encode() in content for content in kept)
    assert not any(SECRET in done.out + done.err for done in said)

    watched.study.edit("study.toml", "broken =", "")
    watched.study.edit("prices.csv", "<dear>", "600")
    assert watched.run().code == 0
    assert (banner(watched), answer(watched, "status")["failures"], len(hook.heard)) == ("", [], 2)
    assert is_current(Warehouse(watched.results))
    assert history.numbers() == [1]


def test_a_locked_warehouse_is_a_failure_that_the_report_still_shows(watched, hook):
    with duckdb.connect(Warehouse(watched.results).path):
        assert watched.run("--wait", 0).code == 1
    assert ["still has the file open" in heard["cause"] for heard in hook.heard] == [True]
    assert "still has the file open" in banner(watched)
    assert "but the last refresh failed" in watched.ask("status").out


def test_a_failed_fetch_stands_until_a_fetch_works_and_the_copy_is_part_of_the_version(watched, hook, tmp_path):
    with Publisher() as publisher:
        FedStudy(watched.study).source(f'url = "{publisher.url}"\nretries = 0\n{LONG}', ORE)
        publisher.content = monthly(y2025=104)
        assert watched.ask("fetch", watched.study).code == 0
        publisher.faults += [lambda handler: handler.answer(503)] * 2
        assert [watched.ask("fetch", watched.study).code for _ in range(2)] == [1, 1]
        refresh(watched, tables=["unit_costs"])
        assert [(heard["step"], "503" in heard["cause"]) for heard in hook.heard] == [("fetch", True)]
        assert "in fetching the sources (command line)" in banner(watched)
        assert "Source market" in watched.ask("status").out
        publisher.content = monthly(y2025=106)
        assert watched.ask("fetch", watched.study).code == 0
    assert banner(watched) == ""
    assert "price 100 USD/t -> 104 USD/t [source market" in watched.ask("changes").out
    assert watched.ask("restore", 2, tmp_path / "old").err == ""
    assert 104 in set(read_study(tmp_path / "old")[0].tables["prices"]["price"])


def test_the_job_that_fetches_calls_once_for_all_its_sources(watched, hook):
    for name, item in (("ores", "ore"), ("steels", "steel")):
        FedStudy(watched.study).source(f'path = "absent.dat"\n{LONG}', ORE.replace("ore", item), name=name)
    job = build_definitions(watched.study, watched.results).resolve_job_def("fetch_sources")
    assert not job.execute_in_process(raise_on_error=False).success
    assert [(heard["step"], heard["cause"].count("failed")) for heard in hook.heard] == [("fetch", 2)]


def test_a_killed_run_is_reported_by_the_next(watched, hook):
    (watched.results / ".under_way").write_text("sensor")
    assert "killed" in watched.ask("status").out
    for _ in range(2):
        with Outcomes(watched.study, Warehouse(watched.results), SCHEDULE).of_run():
            pass
    assert [(heard["started_by"], "killed" in heard["cause"]) for heard in hook.heard] == [("sensor", True)]


def test_a_webhook_that_refuses_is_named_in_status_and_tried_at_the_next_failure(watched, hook):
    outcomes = Outcomes(watched.study, Warehouse(watched.results), SCHEDULE)
    hook.status = 500
    outcomes.failed(["The disk is full."])
    assert "The webhook was not told: it answered with status 500." in watched.ask("status").out
    hook.status = 204
    outcomes.failed(["The disk is full."])
    outcomes.failed(["The disk is full."])
    assert len(hook.heard) == 2


def test_why_a_webhook_was_not_called_is_said_without_its_address(monkeypatch):
    monkeypatch.delenv("LEVELIZE_HOOK", raising=False)
    assert call_webhook("${LEVELIZE_HOOK}", {}) == "the environment variable LEVELIZE_HOOK is not set."
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        closed = f"http://127.0.0.1:{deaf.getsockname()[1]}/{SECRET}"
        for address, why in ((closed, "no connection could be made."), (SECRET, "its address is not a valid")):
            monkeypatch.setenv("LEVELIZE_HOOK", address)
            assert call_webhook("${LEVELIZE_HOOK}", {}).startswith(why)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f'webhook = "hooks/{SECRET}"', "alarm.webhook: write an address that begins with https://"),
        ('webhook = "${LEVELIZE_HOOK}/${HOME}"', "begins with LEVELIZE_"),
        ("threshold = 5", 'Did you mean "5 %"?'),
        ('thresholds = { unit_costs = "5 %" }', 'Did you mean "unit_cost"?'),
    ],
)
def test_a_mistake_in_the_section_is_named(tmp_path, line, said):
    study = write_fed_study(tmp_path / "study")
    study.add("study.toml", "[alarm]", line)
    done = levelize("validate", study)
    assert done.code == 2
    assert said in done.err
    assert SECRET not in done.err


def test_a_headline_past_its_threshold_is_heard_once(watched, hook):
    # A tonne costs about 450 USD and takes 3 MWh of gas, so 2 USD on gas is about 1 % and 20 USD about 13 %.
    watched.study.edit("prices.csv", "natural_gas,World,,20", "natural_gas,World,,22")
    refresh(watched, [2026], ["unit_costs"])
    assert hook.heard == []
    watched.study.edit("prices.csv", "natural_gas,World,,22", "natural_gas,World,,40")
    # Version 2 has no 2025, so that is set against version 1.
    refresh(watched, [2025], ["unit_costs"])
    refresh(watched, [2026], ["unit_costs"])
    (heard,) = hook.heard
    (move,) = heard["moves"]
    assert (heard["event"], heard["version"], move["subject"], move["year"]) == ("moved", 3, "Shaft", 2025)
    assert move["change"] == pytest.approx(60)
    assert "Mean cost by route, Shaft, base, 2025" in heard["text"]
    assert {figure["year"] for figure in answer(watched, "history")["versions"][2]["headlines"]} == {2025, 2026}


def test_runs_that_dagster_launches_are_remembered_and_heard(watched, hook):
    def launch(tag, *assets):
        job = build_definitions(watched.study, watched.results).resolve_job_def("full_study")
        job = job.get_subset(asset_selection=set(map(dg.AssetKey, assets)))
        years = year_range_tags(range(2025, 2031)) if job.partitions_def else {}
        return job.execute_in_process(raise_on_error=False, tags=years | {tag: "it"}).success

    watched.study.edit("prices.csv", "steel,World,,600", "steel,World,,dear")
    assert not launch("dagster/sensor_name", *INPUT_TABLES)
    assert [(heard["started_by"], '"dear" is not' in heard["cause"]) for heard in hook.heard] == [("sensor", True)]
    assert launch("by_hand", "report")
    assert "&quot;dear&quot; is not" in banner(watched)

    watched.study.edit("prices.csv", "dear", "601")
    assert launch("dagster/schedule_name", *INPUT_TABLES)
    assert [version["started_by"] for version in answer(watched, "history")["versions"]] == ["command line", "schedule"]


def test_pruning_keeps_what_the_ui_knows_of_each_partition(tmp_path):
    years = dg.StaticPartitionsDefinition(["2025", "2026", "2027"])

    @dg.asset(partitions_def=years)
    def costs(context) -> None:
        assert "fails" not in context.run.tags

    warehouse = Warehouse(tmp_path)
    with open_instance(warehouse) as instance:

        def run(year, *tags):
            ours = dict.fromkeys(tags or ["levelize/version"], "1")
            return dg.materialize(
                [costs], instance=instance, partition_key=year, tags=ours, raise_on_error=False
            ).run_id

        theirs, only_2025, _ = run("2026", "team"), run("2025"), run("2026")
        failed, last = run("2027", "levelize/version", "fails"), run("2026")
    with open_instance(warehouse) as instance:
        prune_runs(instance, Warehouse(tmp_path / "elsewhere"), 1)
        assert instance.get_runs_count() == 5
        prune_runs(instance, warehouse, 1)
        left = {theirs, only_2025, failed, last}
        assert set(instance.get_run_ids()) == left
        assert {path.stem for path in (tmp_path / "dagster/history/runs").glob("*.db")} == {*left, "index"}
        # The UI's cache of these is empty, so they come from the events that are left.
        states = instance.get_status_by_partition(costs.key, years.get_partition_keys(), years)
        assert [state.name for state in states.values()] == ["MATERIALIZED", "MATERIALIZED", "FAILED"]
