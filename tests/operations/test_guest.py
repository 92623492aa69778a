"""Levelize beside other people's assets, in their deployment."""

import subprocess
import sys

import dagster as dg
import pytest
from dagster._core.storage.event_log import SqliteEventLogStorage

from dagster_project.definitions import build_definitions
from dagster_project.instance import open_instance
from levelize import evaluate
from levelize.errors import InputError
from levelize.warehouse.database import Warehouse
from tests.operations.stored import assert_holds, assert_same_rows

pytestmark = pytest.mark.many_runs


@pytest.fixture
def project(tiny_project):
    return tiny_project


def materialise(definitions, theirs, ours=(), **options):
    selection = dg.AssetSelection.assets(theirs, *ours)
    assets = [*definitions.assets, theirs]
    return dg.materialize(assets, resources=definitions.resources, selection=selection, raise_on_error=False, **options)


def lock_is_free(results):
    """Seen from another process, as another run would see it."""
    code = "import sys, filelock; filelock.FileLock(sys.argv[1], timeout=0).acquire()"
    return subprocess.run([sys.executable, "-c", code, results / ".turn"], capture_output=True).returncode == 0


@pytest.mark.filterwarnings("ignore:.*varying BackfillPolicies")
def test_their_step_has_a_copy_of_its_own_and_does_not_hold_our_lock(project):
    """It divides columns in place, between the step that made the table and one that reads it."""
    free = []

    @dg.asset(
        partitions_def=dg.StaticPartitionsDefinition(["2030", "2031"]),
        op_tags={"dagster/priority": "9"},
    )
    def in_megatonnes(unit_costs) -> None:
        unit_costs["production"] /= 1e6
        unit_costs["capacity"] /= 1e6
        free.append(lock_is_free(project.results))

    definitions, ours = build_definitions(project.study, project.results), ["unit_costs", "stranded_costs"]
    result = materialise(definitions, in_megatonnes, ours, partition_key="2030")
    steps = [event.step_key for event in result.get_step_success_events()]
    assert steps == ["unit_costs", "in_megatonnes", "stranded_costs"]
    assert_holds(project.results, evaluate(project.study))
    assert free == [True]


def test_their_step_gets_current_rows_or_is_refused(project, tmp_path):
    got = []

    @dg.asset
    def reader(unit_costs) -> None:
        got.append(unit_costs)

    def refusal(results):
        failures = materialise(build_definitions(project.study, results), reader).get_step_failure_events()
        return str([failure.step_failure_data.error for failure in failures])

    assert "It needs unit_costs, which is missing" in refusal(tmp_path / "no results")
    project.study.edit("prices.csv", "coal,World,200", "coal,World,250")
    assert "It needs unit_costs in 2030-2031, which is from earlier inputs" in refusal(project.results)
    assert got == []

    # The rows of the scenario stay in the warehouse, left over.
    project.study.edit("prices.csv", "coal,World,250", "coal,World,200")
    project.study.keep_scenarios("first")
    assert refusal(project.results) == "[]"
    assert_same_rows(got[0], evaluate(project.study)["unit_costs"])


def test_their_step_never_gets_a_mix_of_old_and_new_years(project):
    with Warehouse(project.results).transaction() as change:
        change.connection.execute("UPDATE provenance SET fingerprint = 'earlier' WHERE year = 2031")
    definitions = build_definitions(project.study, project.results)
    with pytest.raises(dg.Failure, match="It needs unit_costs in 2031, which is from earlier inputs"):
        definitions.load_asset_value("unit_costs")
    assert set(definitions.load_asset_value("unit_costs", partition_key="2030")["year"]) == {2030}


def test_two_studies_and_a_users_own_prices_live_together(project, tmp_path):
    @dg.asset
    def prices():
        return "theirs"

    other = project.copy(tmp_path / "other")
    other.study.edit("prices.csv", "coal,World,200", "coal,World,250")
    other.study.add("study.toml", "[sweeps.dear]", 'vary = { "price:coal" = "1, 2 x" }')
    merged = dg.Definitions.merge(
        dg.Definitions([prices]),
        build_definitions(project.study, project.results, prefix="eu"),
        build_definitions(other.study, other.results, prefix="us"),
    )
    dg.Definitions.validate_loadable(merged)
    assert {"eu_full_study", "us_cost_chain", "us_sweeps"} <= {job.name for job in merged.jobs}
    graph = merged.resolve_asset_graph()
    assert {key.path[0] for key in graph.get_all_asset_keys()} == {"prices", "eu", "us"}
    lineage = graph.get(dg.AssetKey(["us", "unit_costs"])).metadata["dagster/column_lineage"].deps_by_column
    assert {source.asset_key.path[0] for sources in lineage.values() for source in sources} == {"us"}

    inputs = list(dg.AssetSelection.groups("us_inputs").resolve(graph))
    keys = [*inputs, dg.AssetKey(["us", "subsidy_coverage"])]
    assert merged.resolve_job_def("us_full_study").execute_in_process(asset_selection=keys).success

    def coal(prefix):
        return set(merged.load_asset_value([prefix, "prices"]).query("item == 'coal'")["price"])

    assert (coal("eu"), coal("us")) == ({200}, {250})


@pytest.mark.parametrize("prefix", ["", "a b", "a/b", "1st"])
def test_a_prefix_that_dagster_cannot_use_is_refused(small_folder, prefix):
    with pytest.raises(InputError, match="must start with a letter"):
        build_definitions(small_folder, prefix=prefix)


@pytest.mark.parametrize("change", ["a method is gone", "an argument is new", "it is called by keyword"])
def test_the_event_log_works_when_dagsters_internals_change(project, monkeypatch, change):
    usual = SqliteEventLogStorage.run_connection
    warehouse = Warehouse(project.results)
    if change == "a method is gone":
        # As if renamed: Dagster's own code still reaches it, and ours does not.
        find = SqliteEventLogStorage.conn_string_for_shard

        def only_for_dagster(self):
            if not sys._getframe(1).f_globals["__name__"].startswith("dagster."):
                raise AttributeError("conn_string_for_shard")
            return find.__get__(self)

        monkeypatch.setattr(SqliteEventLogStorage, "conn_string_for_shard", property(only_for_dagster))
    elif change == "an argument is new":
        monkeypatch.setattr(SqliteEventLogStorage, "run_connection", lambda self, run_id, lazy=0: usual(self, run_id))
    with open_instance(warehouse) as instance:
        run = instance.add_run(dg.DagsterRun("any"))
        instance.report_engine_event("Hello", run)
        options = {"lazy": 1} if change == "an argument is new" else {}
        with instance.event_log_storage.run_connection(run_id=run.run_id, **options) as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM event_logs").scalar() == 1
