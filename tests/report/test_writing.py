"""When the page is written, what it leaves out, and the commands that write it."""

import json
import shutil
from pathlib import Path

import dagster as dg
import pytest

from dagster_project.definitions import build_definitions
from levelize.engine import TABLES
from levelize.plan.stages import RESULTS
from levelize.report import is_current, reader, write_report
from levelize.report import study as study_report
from levelize.warehouse.database import Warehouse
from tests.command import levelize
from tests.report.stored import SCRIPT, Page
from tests.small_study import StudyFolder
from tests.storing import store

ONE_VIEW = ("--years", 2030, "--scenario", "plain")


def test_the_command_writes_a_choice_of_views_where_it_is_told(copied, tmp_path):
    done = levelize("report", "--results", copied.results, "--wait", 1, "-o", tmp_path / "new/a.html", *ONE_VIEW)
    assert (done.code, done.out, done.err) == (0, f"Report: {tmp_path / 'new/a.html'}\n", "")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["a.html"]
    page = Page(tmp_path / "new/a.html")
    assert (page.facts["scenarios"], page.facts["years"]) == (["plain"], [2030])
    assert set(page.tables["steps"]["year"]) == {2030}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--scenario", "polcy"), 'Did you mean "policy"?'),
        (("--years", 2050), "runs from 2025 to 2036"),
        (("-o", "levelize.duckdb"), "ends in .html"),
        (("--results", "nowhere"), "no results yet"),
    ],
)
def test_bad_usage_writes_nothing(copied, monkeypatch, flags, cause):
    monkeypatch.chdir(copied.results)
    done = levelize("report", "--results", ".", *flags)
    assert (done.code, cause in done.err) == (2, True)
    assert [path.name for path in copied.results.iterdir()] == ["levelize.duckdb"]


def test_the_assets_edges_are_the_tables_that_the_page_reads(copied, full_folder, monkeypatch):
    read, tables_in = set(), reader.tables_in
    monkeypatch.setattr(reader, "tables_in", lambda sql: read.update(tables_in(sql)) or tables_in(sql))
    write_report(copied, scenarios=["policy"], years=[2030])
    node = build_definitions(full_folder).resolve_asset_graph().get(dg.AssetKey("report"))
    # The plan's results are made of these two, which stand in for them so that a failed plan holds back no page.
    behind_the_plan, of_the_plan = {"plan_solution", "plan_terms"}, {stage.table.name for stage in RESULTS}
    assert {key.to_user_string() for key in node.parent_keys} == read & set(TABLES) - of_the_plan | behind_the_plan
    assert (node.partitions_def, node.child_keys) == (None, set())


def test_the_page_has_the_assumptions_and_fingerprint_with_names_as_text(page, warehouse):
    (fingerprint,) = warehouse.select("SELECT DISTINCT input_fingerprint FROM provenance")["input_fingerprint"]
    for text in (fingerprint, "no limit on what they buy", "foresight: myopic", "Valero", "=1+1", "&lt;b&gt;Bee"):
        assert text in page.body
    assert SCRIPT not in page.text
    assert 'class="alert' not in page.body.replace('<noscript><p class="alert', "")


def test_a_large_study_is_thinned_and_the_page_says_how(rewritten, page, monkeypatch):
    monkeypatch.setattr(reader, "_MOST_ROWS", 2400)
    monkeypatch.setattr(reader, "_MOST_STEPS", 50)
    thin = rewritten()
    assert (thin.facts["scenarios"], thin.facts["years"]) == (["plain", "policy"], [2025, 2030, 2036])
    assert "only the years 2025, 2030, 2036 and the first 2 of 4 scenarios" in thin.body
    assert "one step for each country and route" in thin.body
    view = {"scenario": "policy", "year": 2030, "iso3": "AAA", "technology": "Shaft"}
    groups, (merged,) = page.rows("steps", **view), thin.rows("steps", **view).itertuples()
    assert (len(groups), merged.production) == (2, 2_700_000)
    assert merged.unit_cost == pytest.approx(groups["unit_cost"] @ groups["production"] / 2_700_000)
    assert thin.rows("first_pays", scenario="policy")["first_year"].dropna().tolist() == (
        page.rows("first_pays", scenario="policy")["first_year"].dropna().tolist()
    )


def test_a_page_that_turns_out_too_large_is_thinned_further(rewritten, monkeypatch):
    choice = {"scenarios": ["plain"], "years": [2025, 2026, 2027, 2028]}
    monkeypatch.setattr(study_report, "LARGEST_PAGE", rewritten(**choice).path.stat().st_size - 1)
    assert rewritten(**choice).facts["years"] == [2025, 2026, 2028]


def test_an_edit_brings_a_warning_and_older_results_are_not_mixed_in(full_folder, copied, page, tmp_path):
    study, warehouse = StudyFolder(shutil.copytree(full_folder, tmp_path / "study")), copied
    path = Path(shutil.copy(page.path, copied.results))
    assert is_current(warehouse)

    for model in ("pathways", "plants", "exergy"):
        shutil.rmtree(study / model)
    study.edit("prices.csv", "scrap,World,,330", "scrap,World,,430")
    assert not is_current(warehouse)
    assert "the results are stale" in levelize("report", "--results", warehouse.results, *ONE_VIEW).err
    assert "The results are stale" in Page(path).body

    store(study, warehouse.results, [2026], ["plain"])
    page = Page(write_report(warehouse))
    assert "The results are mixed" in page.body
    assert not {"pathways", "plants", "flowsheets"} & set(page.tables)
    assert "earlier inputs than the rest are left out" in page.body
    assert page.rows("stacks", part="scrap")[["year", "spent"]].to_numpy().tolist() == [
        [2026, pytest.approx(1.1 * 430 * 600_000)]
    ]


def test_a_warehouse_with_inputs_alone_still_has_a_page(rewritten):
    page = rewritten("DELETE FROM provenance WHERE scenario <> ''", "DROP TABLE unit_costs", "DROP TABLE pathways")
    assert "own results are stored yet" in page.body
    assert "routes" not in page.tables
    assert "sweep_costs" in page.tables


@pytest.mark.parametrize(
    ("command", "file", "table", "column", "key"),
    [
        ("pathway", "pathways/recycler.toml", "pathways", "npv", "npv"),
        ("plant", "plants/electrolysis.toml", "plants", "levelized_cost", "levelized_cost"),
        ("exergy", "exergy/cgam.toml", "flowsheets", "product_cost", "C_P"),
    ],
)
def test_a_models_own_page_has_its_figures_and_leaves_the_output_alone(
    full_folder, tmp_path, command, file, table, column, key
):
    view = ("--year", 2030, "--scenario", "plain")
    done = levelize(command, full_folder / file, "--json", "--html", tmp_path / "model.html", *view)
    printed, page = json.loads(done.out), Page(tmp_path / "model.html")
    assert page.tables[table][column].tolist() == [pytest.approx(printed.get("system", printed)[key])]
    assert not {"pareto", "tornado", "monte_carlo"} & set(printed)
    assert "routes" not in page.tables
    assert "Scenario plain · 2030" in page.body


def test_a_failed_write_keeps_the_old_page(copied, monkeypatch):
    def full_disk(path, content):
        path.write_text("a part")
        raise OSError(28, "No space left on device")

    (copied.results / "report.html").write_text("old")
    monkeypatch.setattr(type(copied.path), "write_bytes", full_disk)
    done = levelize("report", "--results", copied.results, *ONE_VIEW)
    assert (done.code, done.err) == (1, f"{copied.results / 'report.html'}: No space left on device.\n")
    assert {path.name for path in copied.results.iterdir()} - {".alarm"} == {"levelize.duckdb", "report.html"}
    assert (copied.results / "report.html").read_text() == "old"
    assert not is_current(Warehouse(copied.results))
