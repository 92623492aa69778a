import csv
import json
import shutil
import zipfile
from xml.etree import ElementTree

import duckdb
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import levelize
from levelize.answers.export import orders
from levelize.answers.export import workbook as workbook_module
from tests.answers.conftest import ODD_NAMES
from tests.answers.warehouses import Project
from tests.report.warehouses import first_format


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def lines(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", ["xlsx", "csv", "parquet"])
def test_every_figure_arrives_and_missing_ones_stay_empty(stored, tmp_path, kind):
    to = tmp_path / ("it's.xlsx" if kind == "xlsx" else "it's")
    levelize.export(to, format=kind, tables="investment_options", units_in_headings=False, results=stored.results)
    if kind == "xlsx":
        got = pd.read_excel(to, "investment_options", engine="calamine")
    elif kind == "csv":
        got = pd.read_csv(to / "investment_options.csv", converters={"npv": lambda cell: float(cell or "nan")})
    else:
        got = duckdb.read_parquet(str(to / "investment_options.parquet")).df()
    expected = stored.select("FROM investment_options")
    assert expected["npv"].isna().any()
    pd.testing.assert_frame_equal(got, expected.astype(got.dtypes), rtol=1e-14, atol=0)
    pd.testing.assert_series_equal(got["npv"], expected["npv"], check_exact=True)


def test_units(stored, tmp_path):
    book = sheets(levelize.export(tmp_path / "e.xlsx", tables="unit_costs", results=stored.results))
    assert "unit_cost [USD/t]" in book["unit_costs"][0]
    assert ["unit_costs", "production", "t/yr", "Capacity times utilisation"] in book["columns"]
    folder = levelize.export(tmp_path / "e", format="parquet", tables="unit_costs", results=stored.results)
    assert {row["column"]: row["unit"] for row in lines(folder / "columns.csv")}["emissions"] == "tCO2/t"
    ((units,),) = duckdb.execute(
        "SELECT value FROM parquet_kv_metadata(?)", [str(folder / "unit_costs.parquet")]
    ).fetchall()
    assert json.loads(units)["unit_cost"] == "USD/t"


def test_all_tables_for_some_years_and_scenarios(project):
    project.change("""CREATE TABLE mine AS SELECT 'policy' AS scenario, 1.5 AS "=x" UNION SELECT 'plain', 2;
                      CREATE TABLE "../my notes" AS SELECT DATE '2030-01-02' AS day""")
    done = project.ask("export", "--format", "csv", "--years", "2030-2031", "--scenario", "policy", "--json")
    answer, folder = json.loads(done.out), project.results / "export-csv"
    held = {name for name in project.select("SHOW TABLES")["name"] if not name.startswith("warehouse_")}
    assert (answer["path"], answer["tables"].keys()) == (str(folder), held)
    assert held >= {"best_options", "carry_on_values", "route_costs", "subsidy_costs"}
    assert all(len(lines(folder / own["parts"][0])) == own["rows"] for own in answer["tables"].values())
    assert {(r["scenario"], r["year"]) for r in lines(folder / "unit_costs.csv")} == {
        ("policy", "2030"),
        ("policy", "2031"),
    }
    assert len(lines(folder / "prices.csv")) == len(lines(project.study / "prices.csv"))
    assert lines(folder / "mine.csv") == [{"scenario": "policy", "'=x": "1.5"}]
    assert lines(folder / "___my notes.csv") == [{"day": "2030-01-02"}]


def test_a_warehouse_of_sweeps_alone(small_folder, tmp_path):
    project = Project(small_folder, tmp_path)
    flags = ["--years", 2030, "--scenario", "policy"]
    assert project.ask("sweep", small_folder, "--vary", "price:scrap=1, 2 x", "--workers", 1, *flags).code == 0
    assert project.ask("export", "--format", "csv", *flags).code == 0
    assert [row["value"] for row in lines(tmp_path / "export-csv/sweep_draws.csv")] == ["1.0", "2.0"]
    assert len(lines(tmp_path / "export-csv/sweep_costs.csv")) == len(project.select("FROM sweep_costs")) > 0


def test_results_of_the_first_format_leave_as_they_were_stored(tmp_path):
    project = Project(tmp_path / "small/study", first_format(tmp_path).results)
    assert project.ask("export", "--format", "csv", "--table", "investment_options").code == 0
    columns = lines(project.results / "export-csv/investment_options.csv")[0].keys()
    assert columns & {"npv_net", "pays", "gain"} == {"npv_net"}
    done = project.ask("export", "--table", "best_options")
    assert (done.code, "not computed in these results: best_options" in done.err) == (2, True)


def test_wide_columns(stored, tmp_path):
    to = levelize.export(tmp_path, format="csv", tables="sites", wide=True, years=2025, results=stored.results)
    wide = pd.read_csv(to / "cost_breakdown_wide.csv").set_index(["scenario", "furnace_group"])
    items = wide.filter(like="cost_breakdown - ")
    assert list(items) == sorted(
        f"cost_breakdown - {item}" for item in set(stored.select("FROM cost_breakdown")["item"])
    )
    assert items.sum(axis=1).tolist() == pytest.approx(wide["unit_cost"].tolist())
    arc = items.loc["plain", "c-arc"]
    assert (arc["cost_breakdown - scrap"], arc["cost_breakdown - coal"]) == (pytest.approx(1.1 * 330), 0)


def test_long_tables_and_long_texts_are_split(project, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_module, "SHEET_ROWS", 12_000)
    name = "a_table_whose_name_is_too_long_for_a_sheet"
    project.change(f"""CREATE TABLE {name} AS SELECT range AS n, range % 2 = 0 AS even FROM range(24001);
                       CREATE TABLE about AS SELECT repeat('é<', 20000) AS text, 'nan'::DOUBLE AS x, 1 AS y""")
    book = sheets(levelize.export(tmp_path / "e.xlsx", tables=[name, "about"], results=project.results))
    parts = [book[sheet] for sheet, table, *_ in book["tables"] if table == name]
    assert [(len(part), part[0]) for part in parts] == [(rows, ["n", "even"]) for rows in (12_001, 12_001, 2)]
    assert [row for part in parts for row in part[1:]] == [[n, n % 2 == 0] for n in range(24_001)]
    headings, (*pieces, nothing, one) = book["about (2)"]
    assert (headings, nothing, one) == (["text", "text (2)", "text (3)", "x", "y"], "", 1)
    assert "".join(pieces) == "é<" * 20_000


@pytest.fixture(scope="module")
def odd_workbook(other, tmp_path_factory):
    return levelize.export(tmp_path_factory.mktemp("odd") / "e.xlsx", tables="furnace_groups", results=other.results)


def test_names_stay_text(other, odd_workbook, tmp_path):
    assert [row[0] for row in sheets(odd_workbook)["furnace_groups"][-3:]] == ODD_NAMES
    with zipfile.ZipFile(odd_workbook) as book:
        parts = [ElementTree.fromstring(book.read(name)) for name in book.namelist()]
    assert not [element for part in parts for element in part.iter() if element.tag.endswith("}f")]
    levelize.export(tmp_path, format="csv", tables=["furnace_groups", "subsidies"], results=other.results)
    assert [row["furnace_group"] for row in lines(tmp_path / "furnace_groups.csv")[-3:]] == ["'=1+1", *ODD_NAMES[1:]]
    assert "-40.0" in [row["amount"] for row in lines(tmp_path / "subsidies.csv")]


def test_only_an_earlier_export_is_replaced(project, tmp_path):
    def export(kind, to, table="prices"):
        return project.ask("export", "--format", kind, "--output", to, "--table", table)

    out = tmp_path / "out"
    assert [export("xlsx", out / "e.xlsx").code, export("csv", out, "sites").code] == [0, 0]
    assert [export("xlsx", out / "e.xlsx").code, export("csv", out).code] == [0, 0]
    assert {path.name for path in out.iterdir()} == {"e.xlsx", "prices.csv", "columns.csv", "export.json"}
    (out / "prices.csv").write_text("edited")
    (out / "mine.xlsx").write_text("mine")
    before = contents(tmp_path)
    for kind, to in [
        ("csv", project.study),
        ("xlsx", project.study / "study.xlsx"),
        ("xlsx", project.study / "Prices.xlsx"),
        ("xlsx", project.results / "levelize.duckdb"),
        ("parquet", project.results / "levelize.duckdb"),
        ("xlsx", out / "mine.xlsx"),
        ("xlsx", out / "mine.xlsx/e.xlsx"),
        ("csv", out / "one.csv"),
        ("csv", out),
    ]:
        assert export(kind, to).code == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("kind", "module", "step"), [("xlsx", workbook_module, "_stream"), ("csv", orders, "csv_text")]
)
def test_a_failure_leaves_the_earlier_export(project, monkeypatch, kind, module, step):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    assert project.ask("export", "--format", kind, "--table", "sites").code == 0
    before = contents(project.results)
    monkeypatch.setattr(module, step, full_disk)
    assert project.ask("export", "--format", kind, "--table", "prices").code == 1
    assert contents(project.results) == before
    assert not list(project.results.rglob(".levelize-draft-*"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--table unit_cost", 'Did you mean "unit_costs"?'),
        ("--scenario plan", 'Did you mean "plain"?'),
        ("--scenario policy", '"policy" is not a scenario with results'),
        ("--years 2029-2030", "no results for 2029, only for 2030-2031"),
    ],
)
def test_bad_choices(other, flags, message):
    done = other.ask("export", *flags.split())
    assert (done.code, list(other.results.glob("*export*"))) == (2, [])
    assert message in done.err


def test_stale_results_say_so_in_the_file(project):
    shutil.rmtree(project.study)
    project.change(
        "UPDATE warehouse_study SET path = 'gone'; UPDATE provenance SET fingerprint = 'old' WHERE year = 2030"
    )
    assert "Warning: the results are mixed" in project.ask("export", "--table", "sites").err
    assert "from earlier inputs" in dict(sheets(project.results / "export.xlsx")["about"])["warning"]
