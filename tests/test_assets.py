"""The Dagster graph and its checks."""

import dagster as dg
import pandas as pd
import pytest

from assets.checks import Rule
from assets.tables import checked_outputs
from dagster_project.definitions import build_definitions
from levelize._evaluation import STAGES, TABLES
from levelize._tables import Table, integer, number

CHAIN = ["active_subsidies", "energy_prices", "hydrogen_prices", "unit_costs", "stranded_costs", "investment_options"]


@pytest.fixture(scope="module")
def graph(small_folder):
    return build_definitions(small_folder).resolve_asset_graph()


def test_every_table_is_an_asset_with_a_blocking_schema_check(graph):
    assert {key.to_user_string() for key in graph.get_all_asset_keys()} == set(TABLES)
    for name in TABLES:
        assert graph.get_check_spec(dg.AssetCheckKey(dg.AssetKey(name), "schema")).blocking


def test_every_edge_is_a_table_that_the_stage_reads(graph):
    for stage in STAGES:
        parents = graph.get(dg.AssetKey(stage.table.name)).parent_keys
        assert {key.to_user_string() for key in parents} == set(stage.inputs)


def test_the_chain_is_linked_and_partitioned_by_year(graph):
    for before, name in zip(["subsidy_coverage", *CHAIN], [*CHAIN, "pathways"], strict=True):
        node = graph.get(dg.AssetKey(name))
        assert dg.AssetKey(before) in node.parent_keys
        assert node.partitions_def.get_partition_keys() == [str(year) for year in range(2025, 2037)]
        assert node.backfill_policy == dg.BackfillPolicy.single_run()


@pytest.mark.parametrize(
    ("records", "check"),
    [
        ([(2030, -1)], "schema"),
        ([(2030, None)], "schema"),
        ([(2030, float("inf"))], "schema"),
        ([(2030, 1), (2030, 2)], "schema"),
        ([(2030, 0)], "not_free"),
    ],
)
def test_a_table_that_fails_a_check_is_not_put_out(records, check):
    table = Table("costs", "", (integer("year", ""), number("cost", "", low=0)), ("year",))
    rule = Rule("not_free", "Nothing is free.", lambda rows: rows[rows["cost"] == 0])
    events = checked_outputs({table: table.typed(pd.DataFrame(records, columns=table.names))}, [rule])
    failed = next(events)
    assert (failed.check_name, failed.passed) == (check, False)
    with pytest.raises(dg.Failure, match=f"costs fails its {check} check"):
        next(events)
