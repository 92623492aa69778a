"""What Dagster's UI shows agrees with the warehouse. The studies are tiny, since each test needs runs of its own."""

import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime

import dagster as dg
import pytest
from dagster._utils.schedules import cron_string_iterator
from dagster_project.assets.catalog import CHAIN
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dagster_project.definitions import build_definitions
from dagster_project.instance import open_instance
from levelize import evaluate
from levelize.errors import InputError
from levelize.report import is_current
from levelize.study.loader import load_config
from levelize.warehouse.database import Warehouse
from tests.operations.stored import assert_same_rows, stored
from tests.operations.ticks import Ticks
from tests.sweeps.tiny import FILES

pytestmark = pytest.mark.many_runs

YEARS = dg.StaticPartitionsDefinition(["2030", "2031"])


@pytest.fixture
def tiny(tiny_project):
    return tiny_project


@pytest.fixture
def instance(tiny):
    with open_instance(Warehouse(tiny.results)) as opened:
        yield opened


def shown(instance, table):
    state = (instance.get_status_by_partition(dg.AssetKey(table), ["2030"], YEARS) or {}).get("2030")
    return state and state.name


def written_by(project):
    return set(Warehouse(project.results).select("SELECT run_id FROM provenance WHERE scenario != ''")["run_id"])


def test_a_typo_turns_only_the_inputs_red_and_undoing_it_turns_all_green(tiny, instance):
    ticks = Ticks(tiny, instance)
    ticks.sensor()
    tiny.study.edit("prices.csv", "200", "2OO")
    assert [ticks.sensor(), ticks.sensor()][1] == "run"
    assert not ticks.launch().success
    assert shown(instance, "unit_costs") is None

    # Someone materialises a table by hand in the meantime.
    job = ticks.definitions.resolve_job_def("full_study")
    keys = [*ticks.request.asset_selection, dg.AssetKey("energy_prices")]
    job.execute_in_process(instance=instance, partition_key="2030", asset_selection=keys, raise_on_error=False)
    assert shown(instance, "energy_prices") == "FAILED"

    tiny.study.edit("prices.csv", "2OO", "200")
    assert [ticks.sensor(), ticks.sensor()][1] == "run"
    healed = ticks.launch()
    assert healed.success
    assert shown(instance, "energy_prices") == "MATERIALIZED"
    assert instance.get_latest_materialization_event(dg.AssetKey("prices")).run_id == healed.run_id
    assert written_by(tiny) == {"a run"}
    assert ticks.schedule().startswith("Nothing has changed")


def test_the_sensor_tries_again_once_a_notebook_has_let_go(tiny, instance, monkeypatch):
    monkeypatch.setenv("LEVELIZE_WAIT", "0")
    ticks = Ticks(tiny, instance)
    tiny.study.edit("transitions.csv", "Blast,Shaft", "Shaft,Blast")
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    command = [sys.executable, "-c", hold, Warehouse(tiny.results).path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        assert ticks.sensor() == "run"
        assert not ticks.launch().success
        waiting = ticks.sensor()
        notebook.communicate(b"\n")
    assert f"(process {notebook.pid}) to close" in waiting
    assert ticks.sensor() == "run"
    assert dg.AssetKey("investment_options") in ticks.request.asset_selection
    assert "has not changed" in ticks.sensor()


def test_a_year_is_materialised_only_once_all_its_scenarios_are(tiny, instance):
    tiny.study.edit("transitions.csv", "Blast,Shaft", "Shaft,Blast")
    key = dg.AssetKey("best_options")

    assert tiny.run("--scenario", "first").code == 0
    assert shown(instance, "best_options") is None
    seen, _ = instance.fetch_observations(key, 9).records
    assert seen.asset_observation.metadata["scenarios still to compute"].value == "second"

    assert tiny.run("--scenario", "second").code == 0
    assert shown(instance, "best_options") == "MATERIALIZED"
    counted = instance.get_latest_materialization_event(key).asset_materialization.metadata
    assert counted["dagster/partition_row_count"].value == len(evaluate(tiny.study, years=2031)["best_options"]) > 0


def test_materialising_tables_does_not_compute_a_sweep_beside_them(tiny):
    tiny.study.add("study.toml", "[sweeps.dear]", "steps = 2", 'vary = { "price:coal" = "1..2 x" }')
    definitions = build_definitions(tiny.study, tiny.results)
    selection = [dg.AssetKey("technology_terms"), dg.AssetKey(["sweeps", "dear"])]
    result = dg.materialize(definitions.assets, resources=definitions.resources, selection=selection)
    assert Warehouse(tiny.results).query("FROM (SHOW TABLES) WHERE name LIKE 'sweep%'")[1] == []
    (warning,) = (check for check in result.get_asset_check_evaluations() if not check.passed)
    assert (warning.asset_key, "Run the job sweeps" in warning.description) == (selection[1], True)


def field(*terms):
    return st.lists(st.sampled_from(terms), min_size=1, max_size=2).map(",".join)


@settings(max_examples=40)
@example(("6", "LW", "*", "*"))
@example(("6", "*", "*", "5L"))
@example(("6", "30", "2", "1"))
@example(("6", "1", "*", "1#2"))
@example(("6", "*", "*", "5#2,1"))
@given(
    st.tuples(
        st.just("6"),
        st.just("*") | field("1", "30", "31", "L", "lw", "L/2", "*/9"),
        st.just("*") | field("2", "4", "jan-mar"),
        st.just("*") | field("1", "mon-fri", "5L", "5#2", "fri#1"),
    )
)
def test_a_cron_that_validates_is_one_that_dagster_can_follow(tmp_path_factory, fields):
    study, cron = tmp_path_factory.mktemp("cron"), " ".join(("0", *fields))
    (study / "study.toml").write_text(f'{FILES["study.toml"]}[refresh]\ncron = "{cron}"')
    try:
        load_config(study)
    except InputError as error:
        assert [problem.column for problem in error.problems] == ["refresh.cron"]  # noqa: PT017
    else:
        dg.ScheduleDefinition(job_name="any", cron_schedule=cron)
        assert next(cron_string_iterator(0, cron, "UTC")).hour == 6


@pytest.mark.parametrize(
    ("cron", "days"), [("0 6 L * *", [31, 28]), ("0 6 * * 5#2", [10, 14]), ("0 6-6 1 * *", [1, 1])]
)
def test_the_schedule_keeps_the_times_that_the_cron_names(tiny, cron, days):
    tiny.study.add("study.toml", "[refresh]", f'cron = "{cron}"')
    (schedule,) = build_definitions(tiny.study, tiny.results).schedules
    times = cron_string_iterator(datetime(2025, 1, 1, tzinfo=UTC).timestamp(), schedule.cron_schedule, "UTC")
    assert [(time.month, time.day, time.hour) for time in (next(times), next(times))] == [
        (1, days[0], 6),
        (2, days[1], 6),
    ]


@pytest.mark.parametrize("name", ["steel [v2]", "steel%20v2"])
def test_dagster_keeps_our_settings_and_its_history_whatever_the_folder_is_called(tmp_path, monkeypatch, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    warehouse = Warehouse(tmp_path / name)
    with open_instance(warehouse) as instance:
        instance.report_engine_event("Hello", instance.add_run(dg.DagsterRun("any")))
    with open_instance(warehouse) as instance:
        assert (instance.telemetry_enabled, instance.get_runs_count()) == (False, 1)
    assert (warehouse.results / "dagster/history/runs.db").exists()
    assert {path.name for path in tmp_path.iterdir()} <= {name, "cache"}


def test_a_folder_that_duckdb_cannot_write_in_is_refused_before_anything_is_made(tiny, tmp_path):
    done = replace(tiny, results=tmp_path / "what if?" / "results").run()
    assert (done.code, 'a path with "?"' in done.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["project"]


def test_the_chain_is_seven_steps_in_a_line(small_folder):
    graph = build_definitions(small_folder).resolve_job_def("cost_chain").graph
    names = ["Ingestion", "Subsidy_filtering", "Subsidised_prices", "LCOH_ceilings", "Unit_costs", "NPV_and_COSA"]
    names.append("Superstructure")
    edges = [(dep.node, node.alias) for node, deps in graph.dependencies.items() for dep in deps.values()]
    assert (sorted(graph.node_names()), edges) == (sorted(names), list(zip(names, names[1:], strict=False)))  # noqa: RUF007


def test_the_chain_computes_all_that_lies_behind_its_steps_and_tells_the_assets(tiny, instance):
    tiny.study.edit("subsidies.csv", "absolute,10,", "absolute,20,")
    job = build_definitions(tiny.study, tiny.results).resolve_job_def("cost_chain")
    events = job.execute_in_process({"years": "2030-2031"}, instance).get_asset_materialization_events()
    steps = {event.asset_key.path[-1]: event.step_key for event in events}
    expected, found = evaluate(tiny.study), stored(tiny.results)
    for part in CHAIN:
        for table in part.shown_by:
            assert (steps[table], shown(instance, table)) == (part.name, "MATERIALIZED")
            assert_same_rows(found[table], expected[table])
    assert (steps["prices"], steps["subsidy_coverage"]) == ("Ingestion", "Subsidy_filtering")
    assert is_current(Warehouse(tiny.results))
