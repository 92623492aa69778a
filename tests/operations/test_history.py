"""The versions that a results folder remembers, what changed between them, and writing one out again."""

import json
import re
import shutil
from pathlib import Path

import pytest
from dagster_project.resources.outcomes import COMMAND_LINE, Outcomes

from levelize import evaluate
from levelize.engine import TABLES, stages_for
from levelize.study.folders import builtin_study
from levelize.study.headlines import DECISIONS, HEADLINES
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from levelize.study.template import write_workbook
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.history import History
from levelize.warehouse.provenance import store_inputs, store_result
from tests.command import levelize
from tests.operations.conftest import Project, four_years
from tests.operations.stored import assert_same_rows, stored
from tests.sources.publisher import write_fed_study

pytestmark = pytest.mark.many_runs


def refresh(project, years=None, tables=None):
    """Stores the `tables`, or all, without the seconds that a Dagster run takes."""
    (study, origin), warehouse = read_study(project.study), Warehouse(project.results)
    stages = stages_for(TABLES if tables is None else tables)
    with warehouse.turn(), Outcomes(project.study, warehouse, COMMAND_LINE).of_run():
        computed = run_stages(stages, study.tables, Scope.of(study.config, years))
        History(project.results).before_storing(warehouse, origin)
        with warehouse.connection(read_only=False):
            store_inputs(warehouse, study, origin, "a run")
            for table in (stage.table for stage in stages):
                # The tables on the way take longer to store than to compute.
                if tables is None or table.name in tables:
                    store_result(
                        warehouse, origin, table, computed[table.name], "a run", years if table.yearly else None, None
                    )


def answer(project, *arguments):
    done = project.ask(*arguments, "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def plain(folder):
    project = four_years(folder)
    project.study.keep_scenarios("plain")
    return project


@pytest.fixture(scope="module")
def story(once):
    """Two versions, with scrap at 330 and then at 130, and each one's tables."""

    def build(folder):
        project, tables = plain(folder), []
        for edit in (lambda: None, lambda: project.study.edit("prices.csv", "scrap,World,,330", "scrap,World,,130")):
            edit()
            refresh(project)
            tables.append(stored(project.results))
        return project, tables

    return once("history", build)


@pytest.fixture
def remembered(story, tmp_path):
    return story[0].copy(tmp_path / "project")


def test_the_history_lists_each_version_with_its_headlines(story):
    project, tables = story
    versions = answer(project, "history")["versions"]
    assert [(v["number"], v["changed"], v["complete"]) for v in versions] == [(1, "-", True), (2, "prices (1)", True)]
    for version, own in zip(versions, tables, strict=True):
        kept = {(f["headline"], f["subject"], f["year"]): f["value"] for f in version["headlines"]}
        groups = own["unit_costs"].query("year == 2025")
        steel = groups[groups["product"] == "steel"]
        mean = steel["unit_cost"] @ steel["production"] / steel["production"].sum()
        assert kept["unit_cost", "steel", 2025] == pytest.approx(mean)
        assert kept["emissions", "", 2025] == pytest.approx(groups["emissions"] @ groups["production"])
        # Arc's subsidy is 5 USD/t on 75 % of 800,000 t, and no furnace of AAA's runs on hydrogen yet.
        assert kept["public_cost", "", 2025] == pytest.approx(3e6)
    assert re.search(r"\n +2 .* command line +all +[\d,.]+ +prices \(1\)\n", project.ask("history").out)


def test_changes_names_the_figure_and_its_effect_on_costs(story):
    project, _ = story
    found = answer(project, "changes")
    (row,) = found["inputs"]
    assert (row["file"], row["row"], row["key"]) == ("prices.csv", 6, {"item": "scrap", "location": "World"})
    assert row["cells"] == [{"column": "price", "a": 330, "b": 130, "unit_a": "USD/t", "unit_b": "USD/t"}]
    # Only Arc takes scrap, 1.1 t of it a tonne, and it is 200 USD cheaper.
    routes = {(m["subject"], m["year"]): m["change"] for m in found["headlines"] if m["headline"] == "route_cost"}
    assert routes == pytest.approx({("Arc", year): -220 for year in range(2025, 2029)})
    text = project.ask("changes").out
    assert "scrap, World (prices.csv, row 6): price 330 USD/t -> 130 USD/t" in text
    assert "Mean cost by route, Arc, plain, " in text

    back = answer(project, "changes", 2, 1, "--year", 2026)["headlines"]
    assert [m["change"] for m in back if m["headline"] == "route_cost"] == pytest.approx([220])


def test_changes_lists_just_the_best_options_that_flipped(story):
    project, tables = story
    a, b = (
        {
            (row.year, row.furnace_group if row.site != row.site else f"site {row.site}"): (row.action, row.technology)
            for row in own["best_options"].astype({"technology": "str"}).fillna({"technology": ""}).itertuples()
        }
        for own in tables
    )
    expected = {key for key in a if a[key] != b[key]}

    def listed(*flags):
        flips = [f for f in answer(project, "changes", *flags)["decisions"] if f["decision"] == "best_option"]
        return {(year, f["subject"]) for f in flips for year in range(f["first_year"], f["last_year"] + 1)}

    assert listed() == expected != set()
    assert listed("--years", "2026") == {key for key in expected if key[0] == 2026}


def test_changes_shows_the_effect_on_the_plan_and_takes_no_penalty_for_a_price(tmp_path):
    project = Project(write_fed_study(tmp_path / "study"), tmp_path / "results")
    project.study.edit("study.toml", "last_year = 2030", "last_year = 2026")
    (project.study / "subsidies.csv").write_text(
        "location,technology,cost_item,type,amount,unit,first_year\nDEU,Shaft,opex,absolute,4,USD/t,2025\n"
    )
    demand = "item,market,year,quantity\nsteel,Europe,,600000 t/yr\nsteel,America,2025,200000 t/yr\n"
    (project.study / "demand.csv").write_text(demand)
    tables = ["plans", "plan_production", "plan_prices", "plan_subsidies", "plan_decisions"]
    refresh(project, tables=tables)
    # Nothing can be built for the first year, and America's furnace makes 1 Mt at most.
    project.study.edit("demand.csv", "2025,200000", "2025,1500000 t/yr\nsteel,America,2026,200000")
    project.study.add("prices.csv", "natural_gas,USA,,30,USD/MWh,")
    refresh(project, tables=tables)

    first = {(f["headline"], f["year"]): f["value"] for f in answer(project, "history")["versions"][0]["headlines"]}
    assert first["plan_public_cost", 2025] == pytest.approx(4 * 600_000)
    # 1.5 t of ore at 100 and then 110, 3 MWh of gas at 20, 0.5 MWh of power at 100, and 100 of fixed OPEX.
    assert first["plan_real_cost", None] == pytest.approx(800_000 * (360 + 375 / 1.07))
    moved = {(m["headline"], m["year"]): (m["a"], m["b"]) for m in answer(project, "changes")["headlines"]}
    assert moved["plan_production", 2025] == pytest.approx((800_000, 1_600_000))
    assert moved["plan_emissions", 2025] == pytest.approx((480_000, 960_000))
    # Three quarters of the demand has the subsidy of 4, and the other quarter pays 10 more for each of 3 MWh.
    assert moved["plan_price", 2026] == pytest.approx((375 - 3, 375 - 3 + 7.5))
    assert moved["plan_price", 2025] == (pytest.approx(360 - 3), None)
    assert "Mean price in the plan, steel, base, 2026: 372 USD/t -> 379.5 USD/t" in project.ask("changes").out


def test_an_old_version_computes_again_to_the_same_figures(story, tmp_path):
    project, (first, _) = story
    done = project.ask("restore", 1, tmp_path / "old")
    assert (done.code, done.err) == (0, "")
    again = evaluate(tmp_path / "old")
    assert len(again["pathways"])
    for name, rows in first.items():
        assert_same_rows(again[name], rows)
    assert "exists already" in project.ask("restore", 2, tmp_path / "old").err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("changes", 7), "version 7 is not kept"),
        (("restore", 0, "nowhere"), "version 0 is not kept"),
        (("changes", "--scenario", "dear"), "do not both have results for dear"),
        (("changes", "--year", 2040), "do not both have results for 2040"),
    ],
)
def test_what_is_not_kept_is_refused(story, arguments, said):
    done = story[0].ask(*arguments)
    assert done.code == 2
    assert said in done.err


def test_a_folder_without_a_history_says_so(tmp_path):
    for command in ("history", "changes"):
        done = levelize(command, "--results", tmp_path / "none")
        assert done.code == 2
        assert "run" in done.err
    assert not (tmp_path / "none").exists()


def test_a_damaged_part_is_named(remembered):
    for part in (remembered.results / "history/parts").iterdir():
        part.write_bytes(part.read_bytes()[:-9])
    done = remembered.ask("changes")
    assert done.code == 1
    assert "missing or damaged" in done.err


def test_rows_are_matched_whatever_their_order_and_models_key_by_key(remembered):
    study = remembered.study
    head, *rows = (study / "prices.csv").read_text().splitlines()
    (study / "prices.csv").write_text("\n".join([head, *reversed(rows), "coal,AAA,,0.2,USD/kg,", ""]))
    study.edit("subsidies.csv", "World,Arc,opex,absolute,5,USD/t,2025,2028,,\n", "")
    study.edit("subsidies.csv", "hydrogen,absolute,3,", "hydrogen,absolute,2,")
    study.edit("pathways/recycler.toml", "operators = 1", "operators = 2")
    study.edit("study.toml", "percentile = 30", "percentile = 40")
    study.add("study.toml", "[alarm]", 'webhook = "${LEVELIZE_HOOK}/private"')
    refresh(remembered, tables=[])
    found = answer(remembered, "changes")
    first_cells = [(row, row["cells"][0]) for row in found["inputs"]]
    assert [(row["table"], row["change"], [(cell["column"], cell["a"], cell["b"])]) for row, cell in first_cells] == [
        ("settings", "changed", [("settings.hydrogen_ceiling_percentile", 30, 40)]),
        ("settings", "changed", [("alarm.webhook", None, "a new address")]),
        ("prices", "added", [("price", None, pytest.approx(200))]),
        ("subsidies", "changed", [("amount", pytest.approx(3), pytest.approx(2))]),
        ("subsidies", "removed", [("amount", 5, None)]),
        ("superstructures", "changed", [("stages[sort].options[by hand].operators", 1, 2)]),
    ]
    # The stored results are those of the version before, and must not pass for this one's.
    assert found["headlines"] == found["decisions"] == []
    text = remembered.ask("changes").out
    assert "only version 2 has them" in text
    assert "No headline moved" not in text


def test_going_back_is_a_new_version_and_only_the_years_computed_are_compared(remembered):
    remembered.study.edit("prices.csv", "scrap,World,,130", "scrap,World,,330")
    refresh(remembered, [2026], ["unit_costs"])
    assert {move["year"] for move in answer(remembered, "changes")["headlines"]} == {2026}
    assert [version["complete"] for version in answer(remembered, "history")["versions"]] == [True, True, False]
    assert "No input changed.\n\nNo headline moved.\n\nNo decision" in remembered.ask("changes", 1, 3).out


def test_the_oldest_versions_go_when_the_history_is_full(remembered, tmp_path):
    history = History(remembered.results)
    limit = history.size() + 4000
    remembered.study.add("study.toml", "[history]", f"megabytes = {limit / 1e6}")
    for price in (131, 132):
        remembered.study.edit("prices.csv", f"scrap,World,,{price - 1}", f"scrap,World,,{price}")
        refresh(remembered, tables=[])
        assert history.size() <= limit or len(history.numbers()) == 2
    assert 1 not in history.numbers()
    history.prune(1e-9)
    assert history.numbers() == [3, 4]
    needed = set.union(*(version.parts for version in history.versions()))
    assert {path.stem for path in (history.folder / "parts").iterdir()} == needed
    assert remembered.ask("restore", 3, tmp_path / "old").code == 0
    assert "scrap,World,,131" in (tmp_path / "old/prices.csv").read_text()


def test_the_files_are_those_that_were_read_even_from_outside_the_study(tmp_path):
    project = plain(tmp_path)
    shutil.copytree(builtin_study() / "exergy", project.study / "exergy")
    model = project.study / "exergy/cgam.toml"
    model.write_text(re.sub('location = "..."', 'location = "AAA"', model.read_text()))
    for name, written in (("cgam_streams.csv", "../.."), ("cgam_components.csv", tmp_path.as_posix())):
        shutil.move(project.study / "exergy" / name, tmp_path)
        project.study.edit("exergy/cgam.toml", f'"{name}"', f'"{written}/{name}"')
    (study, origin), warehouse = read_study(project.study), Warehouse(project.results)
    shutil.rmtree(project.study)
    for path in tmp_path.glob("*.csv"):
        path.unlink()

    History(project.results).before_storing(warehouse, origin)
    store_inputs(warehouse, study, origin, "a run")
    History(project.results).record(warehouse, COMMAND_LINE)
    done = project.ask("restore", 1, tmp_path / "far/away")
    assert (done.code, done.err) == (0, "")
    flowsheets = [own.tables["flowsheets"]["definition"][0] for own in (study, read_study(tmp_path / "far/away")[0])]
    assert len({re.sub('"file":"[^"]*"', "", definition) for definition in flowsheets}) == 1


def test_a_lone_workbook_comes_back_as_one(tmp_path):
    write_workbook(read_study(write_fed_study(tmp_path / "study"))[0], tmp_path / "mine.xlsx")
    warehouse, (study, origin) = Warehouse(tmp_path / "results"), read_study(tmp_path / "mine.xlsx")
    History(warehouse.results).before_storing(warehouse, origin)
    store_inputs(warehouse, study, origin, "a run")
    History(warehouse.results).record(warehouse, COMMAND_LINE)
    done = levelize("restore", 1, tmp_path / "old", "--results", warehouse.results)
    assert f"levelize run {tmp_path / 'old/mine.xlsx'}" in done.out
    assert (tmp_path / "old/mine.xlsx").read_bytes() == (tmp_path / "mine.xlsx").read_bytes()


def test_every_headline_is_documented_and_names_the_tables_that_it_reads():
    page = (Path(__file__).parents[2] / "docs/history.md").read_text()
    assert {kept.name for kept in HEADLINES} <= set(re.findall(r"^\| `(\w+)`", page, re.M))
    for kept in (*HEADLINES, *DECISIONS):
        assert set(kept.tables) == set(re.findall(r"\b(?:FROM|JOIN) (\w+)", kept.sql)) & TABLES.keys()
