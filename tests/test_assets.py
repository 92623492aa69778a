"""The Dagster graph and its checks."""

from pathlib import Path

import dagster as dg
import pandas as pd
import pytest
from dagster_project.assets.catalog import CATALOG
from dagster_project.assets.checks import TableRule, check_schema, stop_on_failure
from dagster_project.assets.metadata import content_metadata

from dagster_project.definitions import build_definitions
from levelize.core.table import Table, integer, number
from levelize.engine import STAGES, TABLES
from levelize.study.loader import load_config
from levelize.study.scope import Scope

CHAIN = ["active_subsidies", "energy_prices", "hydrogen_prices", "unit_costs", "stranded_costs", "investment_options"]


@pytest.fixture(scope="module")
def graph(small_folder):
    return build_definitions(small_folder).resolve_asset_graph()


def test_every_table_is_an_asset_with_a_blocking_schema_check(graph):
    assert {key.to_user_string() for key in graph.get_all_asset_keys()} == {*TABLES, "report"}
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
    rule = TableRule("not_free", "Nothing is free.", lambda rows: rows[rows["cost"] == 0])
    rows = table.typed(pd.DataFrame(records, columns=table.names))
    events = stop_on_failure([check_schema(table, rows), rule.check(table, rows)])
    failed = next(events)
    assert (failed.check_name, failed.passed) == (check, False)
    with pytest.raises(dg.Failure, match=f"costs fails its {check} check"):
        next(events)


@pytest.mark.parametrize(
    ("name", "rule", "column", "value"),
    [
        ("cost_breakdown", "sums_to_unit_cost", "cost", 1e-3),
        ("hydrogen_prices", "capped", "lcoh", 0),
        ("hydrogen_prices", "price_floor", "input_price", -1e-3),
        ("energy_prices", "price_floor", "input_price", -1e-3),
        ("unit_costs", "opex_floor", "opex_subsidy", 1e4),
        ("stranded_costs", "cosa_floor", "cosa_charged", -1),
        ("investment_options", "debt_floor", "cost_of_debt", 0.024),
    ],
)
def test_a_rule_holds_in_the_small_study_and_finds_one_wrong_figure(small_folder, small, name, rule, column, value):
    (rule,) = (each for each in CATALOG[name].rules if each.name == rule)
    inputs, rows = small | {"scope": Scope.of(load_config(small_folder))}, small[name].copy()
    assert rule.check(TABLES[name], rows, inputs).passed
    rows.loc[0, column] = value
    assert "fails in 1 row," in rule.check(TABLES[name], rows, inputs).description


@pytest.mark.parametrize("name", ["unit_costs", "investment_options"])
def test_column_lineage_names_real_columns_of_real_parents(graph, name):
    node = graph.get(dg.AssetKey(name))
    lineage = node.metadata["dagster/column_lineage"].deps_by_column
    assert set(TABLES[name].names) - set(lineage) <= {"scenario", "year", "kind"}
    for source in (source for sources in lineage.values() for source in sources):
        assert source.asset_key in node.parent_keys
        assert source.column_name in TABLES[source.asset_key.to_user_string()].names


def test_a_preview_keeps_users_text_as_text():
    preview = content_metadata(pd.DataFrame({"name": ["![a](b) | <i>\nx"]}))["preview"].value
    assert preview.splitlines()[2] == r"| \!\[a\]\(b\) \| \<i\> x |"


def test_each_models_job_has_only_what_it_needs(small_folder):
    definitions = build_definitions(small_folder)

    def tables(job):
        return {key.to_user_string() for key in definitions.resolve_job_def(job).asset_layer.selected_asset_keys}

    mains = {"investment_options", "pathways", "plant_economics", "exergy_costs"}
    assert tables("full_study") == {*TABLES, "report"}
    assert "report" in tables("plants_model")
    assert {job: tables(f"{job}_model") & mains for job in ("fleet", "pathways", "plants", "exergy")} == {
        "fleet": {"investment_options"},
        "pathways": {"investment_options", "pathways"},
        "plants": {"plant_economics"},
        "exergy": {"exergy_costs"},
    }


def test_it_merges_into_another_deployment(small_folder):
    @dg.asset(deps=["unit_costs"], group_name="costs")
    def theirs():
        return 1

    own = dg.Definitions([theirs], resources={"io_manager": dg.mem_io_manager}, executor=dg.multiprocess_executor)
    merged = dg.Definitions.merge(own, build_definitions(small_folder, executor=None))
    dg.Definitions.validate_loadable(merged)
    assert dg.AssetKey("theirs") not in merged.resolve_job_def("full_study").asset_layer.selected_asset_keys


def test_each_asset_links_to_the_function_that_computes_it(graph):
    for key in graph.get_all_asset_keys():
        (link,) = graph.get(key).metadata["dagster/code_references"].code_references
        source = Path(link.file_path).read_text().splitlines()[link.line_number - 1 :]
        if key.to_user_string() in CATALOG:
            assert source[1].startswith(f"def {key.to_user_string()}(")
    assert "x annuity - investment" in graph.get(dg.AssetKey("investment_options")).description
