"""The commands, run through real Dagster and DuckDB."""

import json
import shutil

import pytest

from levelize.engine import TABLES
from levelize.warehouse.database import Warehouse
from tests.command import levelize
from tests.operations.stored import assert_same_rows


@pytest.fixture(scope="module")
def full_run(small_folder, tmp_path_factory):
    results = tmp_path_factory.mktemp("results")
    return results, levelize("run", small_folder, "--results", results)


@pytest.fixture
def results(full_run, tmp_path):
    return shutil.copytree(full_run[0], tmp_path / "results")


def test_a_run_stores_what_evaluate_returns(full_run, small):
    assert set(small) == set(TABLES)
    for name, table in TABLES.items():
        assert_same_rows(Warehouse(full_run[0]).read(table), small[name])


def test_a_run_shows_progress_and_ends_with_a_summary(full_run):
    results, done = full_run
    assert done.code == 0
    assert "investment_options" in done.err
    for part in (
        "Cost by route, USD/t",
        "Hydrogen in 2036",
        "carry on",
        "Best switches",
        "by hand > gas",
        str(results),
    ):
        assert part in done.out


def test_one_year_run_alone_equals_that_year_of_a_full_run(small_folder, small, tmp_path):
    assert levelize("run", small_folder, "--years", 2035, "--results", tmp_path).code == 0
    for name, table in TABLES.items():
        if table.yearly:
            assert_same_rows(Warehouse(tmp_path).read(table), small[name].query("year == 2035"))


@pytest.mark.parametrize("command", ["run", "validate"])
def test_bad_input_exits_2_with_every_problem_and_leaves_results_alone(study, results, command):
    study.edit("subsidies.csv", "all,hydrogen,", "all,hydrogn,")
    study.edit("furnace_groups.csv", "3000000,0.85", "3000000,85")
    before = Warehouse(results).path.read_bytes()
    done = levelize(command, study, *(["--results", results] if command == "run" else []))
    assert (done.code, done.out) == (2, "")
    assert done.err.splitlines() == [
        'furnace_groups.csv, row 2, utilisation: 85 is not from 0 to 100%. Did you mean "85 %"?',
        'subsidies.csv, row 3, cost_item: "hydrogn" is not a cost item or a priced carrier. Did you mean "hydrogen"?',
        "",
        "2 problems. Nothing was written.",
    ]
    assert Warehouse(results).path.read_bytes() == before


@pytest.mark.parametrize(
    "flags",
    [("--years", "2035-2030"), ("--years", "1999"), ("--scenario", "polcy"), ("--from", "unit_cost"), ("--wait", "-1")],
)
def test_bad_usage_exits_2_before_anything_is_made(small_folder, tmp_path, flags):
    assert levelize("run", small_folder, *flags, "--results", tmp_path / "results").code == 2
    assert not (tmp_path / "results").exists()


def test_init_makes_a_valid_study_and_overwrites_nothing(tmp_path):
    assert levelize("init", tmp_path / "s").code == 0
    assert "valid for 2025-2050: no_policy, current_policy, high_ambition" in levelize("validate", tmp_path / "s").out
    (tmp_path / "s/prices.csv").write_text("mine")
    assert levelize("init", tmp_path / "s").code == 2
    assert (tmp_path / "s/prices.csv").read_text() == "mine"


def test_query_formats(full_run):
    def query(form):
        sql = "SELECT '=[b]x' AS label, -1234.5678::DOUBLE AS cost, NULL AS gap"
        return levelize("query", sql, "--format", form, "--results", full_run[0]).out

    assert query("table").split() == ["label", "cost", "gap", "=[b]x", "-1,234.57", "NULL"]
    assert query("csv") == "label,cost,gap\n'=[b]x,-1234.5678,\n"
    assert json.loads(query("json")) == [{"label": "=[b]x", "cost": -1234.5678, "gap": None}]


def test_a_query_before_any_run_says_what_to_do(tmp_path):
    done = levelize("query", "SELECT 1", "--results", tmp_path)
    assert (done.code, "levelize run" in done.err) == (2, True)
