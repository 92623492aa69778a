"""Levelize beside other people's assets, in their deployment."""

import subprocess
import sys

import dagster as dg
import pytest

from dagster_project.definitions import build_definitions
from levelize import evaluate
from levelize.errors import InputError
from tests.operations.stored import assert_holds, assert_same_rows

ALL_YEARS = {"dagster/asset_partition_range_start": "2025", "dagster/asset_partition_range_end": "2028"}


def materialise(definitions, theirs, ours=(), **options):
    selection = dg.AssetSelection.assets(theirs, *ours)
    assets = [*definitions.assets, theirs]
    return dg.materialize(assets, resources=definitions.resources, selection=selection, raise_on_error=False, **options)


def lock_is_free(results):
    """Seen from another process, as another run would see it."""
    code = "import sys, filelock; filelock.FileLock(sys.argv[1], timeout=0).acquire()"
    return subprocess.run([sys.executable, "-c", code, results / ".turn"], capture_output=True).returncode == 0


@pytest.fixture
def meddled(project):
    """A step that divides a column in place, between the step that made the table and one that reads it."""
    years, seen = dg.StaticPartitionsDefinition(["2025", "2026", "2027", "2028"]), {}

    @dg.asset(partitions_def=years, op_tags={"dagster/priority": "9"})
    def in_megatonnes(unit_costs) -> None:
        unit_costs["production"] /= 1e6
        seen["free"] = lock_is_free(project.results)

    ours = ["unit_costs", "stranded_costs"]
    result = materialise(build_definitions(project.study, project.results), in_megatonnes, ours, tags=ALL_YEARS)
    steps = [event.step_key for event in result.get_step_success_events()]
    assert steps == ["unit_costs", "in_megatonnes", "stranded_costs"]
    return seen


def test_their_step_changes_only_its_own_copy(project, meddled):
    assert_holds(project.results, evaluate(project.study))


def test_their_step_does_not_hold_our_lock(meddled):
    assert meddled["free"]


def test_their_step_gets_current_rows_or_is_refused(project, tmp_path):
    got = []

    @dg.asset
    def reader(unit_costs) -> None:
        got.append(unit_costs)

    def refusal(results):
        failures = materialise(build_definitions(project.study, results), reader).get_step_failure_events()
        return str([failure.step_failure_data.error for failure in failures])

    assert "It needs unit_costs, which is missing" in refusal(tmp_path / "no results")
    project.slow_a_furnace()
    assert "It needs unit_costs in 2025-2028, which is from earlier inputs" in refusal(project.results)
    assert project.run("--years", 2025, "--from", "unit_costs").code == 0
    assert "It needs unit_costs in 2026-2028, which is from earlier inputs" in refusal(project.results)
    assert got == []

    project.study.edit("study.toml", "last_year = 2028", "last_year = 2025")
    assert project.run("--years", 2025, "--scenario", "plain", "--scenario", "frozen_plain").code == 0
    assert refusal(project.results) == "[]"
    assert_same_rows(got[0], evaluate(project.study)["unit_costs"])


def test_two_studies_and_a_users_own_prices_live_together(project, tmp_path):
    @dg.asset
    def prices():
        return "theirs"

    other = project.copy(tmp_path / "other")
    other.raise_scrap_price()
    other.study.add("study.toml", "[sweeps.dear]", 'vary = { "price:scrap" = "1, 2 x" }')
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

    def scrap(prefix):
        return set(merged.load_asset_value([prefix, "prices"]).query("item == 'scrap'")["price"])

    assert (scrap("us") - scrap("eu"), scrap("eu") - scrap("us")) == ({430}, {330})


@pytest.mark.parametrize("prefix", ["", "a b", "a/b", "1st"])
def test_a_prefix_that_dagster_cannot_use_is_refused(small_folder, prefix):
    with pytest.raises(InputError, match="must start with a letter"):
        build_definitions(small_folder, prefix=prefix)
