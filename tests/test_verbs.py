"""`levelize.init`, `validate`, `run` and `query` do what the commands do, and raise where those exit."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import levelize as api
from levelize.sweeps import findings
from levelize.warehouse.database import Warehouse
from tests.answers.two_plants import make_impossible, write_two_plants
from tests.command import levelize

ROOT = Path(__file__).parents[1]


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def done(once):
    return once("verbs", lambda folder: api.run(api.init(folder / "study", small=True), results=folder / "out"))


@pytest.fixture
def mine(done, tmp_path, monkeypatch):
    """A copy of the study to change, with its results in `out`."""
    monkeypatch.chdir(shutil.copytree(done.results.parent, tmp_path / "copy"))
    return Path("study")


def test_the_version_is_the_projects_and_loads_no_heavy_library():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert (api.__version__, levelize("--version").out) == (version, f"levelize {version}\n")
    code = (
        "import atexit, sys; from dagster_project.cli import main; "
        "atexit.register(lambda: print({'dagster', 'duckdb', 'numpy', 'pandas'} & set(sys.modules))); main()"
    )
    assert subprocess.check_output([sys.executable, "-c", code, "--version"], text=True).split()[1:] == [
        version,
        "set()",
    ]


def test_init_returns_what_it_wrote_and_overwrites_nothing(tmp_path):
    assert api.init(tmp_path / "a", small=True) == tmp_path / "a"
    assert api.validate(book := api.init(str(tmp_path / "b"), small=True, excel=True)) == []
    assert book == tmp_path / "b/study.xlsx"
    with pytest.raises(api.InputError, match="exists already"):
        api.init(tmp_path / "a")


def test_validate_returns_the_commands_warnings_and_raises_its_errors(tmp_path):
    study = api.init(tmp_path / "study", small=True)
    for number in range(12):
        (study / f"unread{number:02}.csv").write_text("a,b\n1,2\n")
    found, printed = api.validate(study), levelize("validate", study)
    assert [warning.file for warning in found] == [f"unread{number:02}.csv" for number in range(12)]
    assert [f"Warning: {warning}" for warning in found] == printed.err.splitlines()
    assert repr(found).splitlines() == [*printed.out.splitlines(), *printed.err.splitlines()[:10], "And 2 more."]
    edit(study / "furnace_groups.csv", "Hillside,DEU", "Hillside,XYZ")
    with pytest.raises(api.InputError) as refused:
        api.validate(study)
    assert [(own.file, own.row, own.column) for own in refused.value.problems] == [("furnace_groups.csv", 3, "iso3")]


def test_a_run_has_the_commands_summary_and_knows_its_files(mine, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "100")
    printed = levelize("run", mine, "--results", "out")
    again = api.run(mine, results="out")
    assert capsys.readouterr() == ("", "")
    assert str(again).splitlines() == [line.rstrip() for line in printed.out.splitlines()]
    home = Path("out").absolute()
    monkeypatch.chdir(mine)
    assert (again.results, Path(again), again.warnings) == (home, home, ())
    assert (again.report, again.warehouse) == (home / "report.html", home / "levelize.duckdb")
    assert again.report.is_file()
    assert not Warehouse(home).busy()


def test_a_run_stands_for_its_results_everywhere(done, tmp_path):
    assert isinstance(done, os.PathLike)
    assert api.explain("Hillside", 2030, results=done).figure == "unit_cost"
    assert api.compare("baseline", "hydrogen_premium", years=2030, results=done).years == [2030]
    assert api.compare(done, done, years=2030, scenario="baseline").flips.empty
    assert api.export(tmp_path / "csv", format="csv", tables="plans", results=done).is_dir()
    assert findings(done) == {}
    assert len(api.plot("emissions", done).data) == 2


@pytest.mark.many_runs
def test_a_second_run_sees_an_edit_and_computes_what_it_is_asked_to(mine):
    def written():
        rows = api.query("FROM provenance WHERE scenario = 'baseline' AND year = 2030", results="out")
        return rows.set_index("table_name")["run_id"]

    cost = (
        "SELECT unit_cost FROM unit_costs WHERE furnace_group = 'Riverside' AND scenario = 'baseline' AND year = 2025"
    )
    before = api.query(cost, results="out").iloc[0, 0]
    # 1.539 t of ore a tonne, at 10 USD/t more and 0.877 EUR per USD.
    edit(mine / "prices.csv", "100.2", "110.2")
    assert api.query(cost, results=api.run(mine, results="out")).iloc[0, 0] - before == pytest.approx(15.39 * 0.877)
    earlier = written()
    api.run(mine, years=2030, scenarios="baseline", start="best_options", results="out")
    assert list(earlier.index[earlier != written()[earlier.index]]) == ["best_options"]


def test_bad_input_and_another_studys_results_are_refused(mine):
    with pytest.raises(api.InputError, match="without 1990"):
        api.run(mine, years=1990, results="out")
    with pytest.raises(api.InputError, match='Did you mean "unit_costs"'):
        api.run(mine, start="unit_cost", results="out")
    with pytest.raises(api.InputError, match="these are the results of"):
        api.run(api.init("other", small=True), results="out")
    assert not Warehouse(Path("out")).busy()


def test_the_studys_warnings_are_issued_at_the_callers_line_and_kept(mine):
    for number in range(12):
        (mine / f"unread{number:02}.md.csv").write_text("a,b\n1,2\n")
    with pytest.warns(api.StudyWarning) as caught:
        again = api.run(mine, results="out")
    assert (len(caught), len(again.warnings)) == (11, 12)
    assert {own.filename for own in caught} == {__file__}
    assert str(caught[-1].message).startswith("2 more warnings")


@pytest.mark.many_runs
def test_a_plan_that_cannot_be_found_and_a_step_that_fails_are_raised(mine):
    Path("out/report.html").unlink()
    Path("out/report.html").mkdir()
    with pytest.warns(api.StudyWarning, match="cannot be recorded"), pytest.raises(api.RunError, match=r"report\.html"):
        api.run(mine, years=2030, scenarios="baseline", start="best_options", results="out")
    assert not Warehouse(Path("out")).busy()
    make_impossible(study := write_two_plants(Path("impossible")).keep_scenarios("capped"))
    with pytest.raises(api.PlanError, match="The plan of capped failed"):
        api.run(study)


def test_a_query_has_the_commands_rows(done):
    sql = "SELECT scenario, year, furnace_group, unit_cost FROM unit_costs ORDER BY ALL"
    printed = json.loads(levelize("query", sql, "--format", "json", "--results", done.results).out)
    assert len(printed) == 2 * 26 * 2
    assert api.query(sql, results=done).to_dict("records") == printed


@pytest.mark.parametrize("years", [[2030, 2031], (2030, 2031), range(2030, 2032), np.array([2030, 2031])], ids=type)
def test_parameters_are_values_and_never_sql(done, years):
    sql = "SELECT DISTINCT year FROM unit_costs WHERE furnace_group = {} AND year IN {} ORDER BY year"
    by_name = api.query(sql.format("$name", "$years"), {"name": "Hillside", "years": years}, results=done)
    assert by_name["year"].tolist() == [2030, 2031]
    assert api.query(sql.format("?", "?"), ["' OR true --", pd.Series(years)], results=done).empty


@pytest.mark.parametrize(
    ("sql", "parameters", "cause"),
    [
        ("DROP TABLE unit_costs", None, "read-only"),
        ("FROM unit_cost", None, "unit_costs"),
        (" ", None, "the query is empty"),
        ("SELECT ?, ?", [1], "[Pp]arameter"),
        ("SELECT ?", "DEU", "[Pp]arameter"),
        ("COPY unit_costs TO 'costs.csv'", None, "disabled"),
    ],
)
def test_a_query_that_is_wrong_or_would_write_is_refused(mine, sql, parameters, cause):
    with pytest.raises(api.InputError, match=cause):
        api.query(sql, parameters, results="out")
    assert len(api.query("FROM unit_costs", results="out")) == 2 * 26 * 2


def test_a_query_without_results_says_so(tmp_path):
    with pytest.raises(api.InputError, match="no results yet"):
        api.query("SELECT 1", results=tmp_path / "none")
    assert not (tmp_path / "none").exists()
