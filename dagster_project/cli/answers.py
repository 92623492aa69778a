"""The commands that read stored results."""

import shutil
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.options import (
    AsJson,
    DecisionYear,
    Results,
    Scenarios,
    Wait,
    Years,
    open_warehouse,
    page_path,
    parse_years,
    tell,
    warn,
)
from levelize.core.hints import completed
from levelize.warehouse.subject import hinting_at

_NARROWEST, _WIDEST = 60, 100


class Kind(StrEnum):
    renovate = "renovate"
    switch = "switch"
    expand = "expand"
    new = "new"


class FileFormat(StrEnum):
    xlsx = "xlsx"
    csv = "csv"
    parquet = "parquet"


def page_width() -> int:
    return min(max(shutil.get_terminal_size((_WIDEST, 24)).columns, _NARROWEST), _WIDEST)


def explain(
    furnace_group: Annotated[str, typer.Argument(help="A furnace group, or a site.")],
    year: DecisionYear,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scenario. [default: the first with results]")
    ] = None,
    technology: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain the value of investing in it.")
    ] = None,
    kind: Annotated[
        Kind | None, typer.Option(help="The kind of investment. [default: a switch, or else renovation]")
    ] = None,
    unfold: Annotated[
        list[str] | None, typer.Option(metavar="FIGURE", help="Show the parts of a folded figure; repeat for several.")
    ] = None,
    depth: Annotated[int | None, typer.Option(min=0, metavar="N", help="Show this many levels of parts.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Fold nothing.")] = False,
    as_json: AsJson = False,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Trace a unit cost, or an investment's value, to the input rows."""
    from dagster_project.cli.output.formats import print_json
    from levelize.answers.explain.explanation import explain_stored
    from levelize.warehouse.freshness import warning_for_readers

    warehouse = open_warehouse(results, wait)
    explanation = explain_stored(warehouse, furnace_group, year, scenario, technology, kind and kind.value)
    if as_json:
        print_json(explanation.to_dict())
    else:
        print(explanation.text(depth=depth, unfold=unfold or (), everything=everything, width=page_width()))
    warn([warning_for_readers(warehouse)])


def compare(
    a: Annotated[str, typer.Argument(help="A scenario in --results, or a results folder.")],
    b: Annotated[str, typer.Argument(help="Another of the same kind. Changes are B less A.")],
    years: Years = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="For folders: a scenario; repeat for several. [default: all that both have]"),
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="For folders: B's scenario. [default: that of the same name]")
    ] = None,
    country: Annotated[list[str] | None, typer.Option(metavar="ISO3", help="Only this; repeat for several.")] = None,
    group: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this furnace group or site; repeat for several.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="The entries to show in each list.")] = 6,
    everything: Annotated[bool, typer.Option("--all", help="Show every entry.")] = False,
    as_json: AsJson = False,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Show what moved between two scenarios or results folders."""
    from dagster_project.cli.output.formats import print_json
    from levelize.answers.compare.selection import Selection, compare_folders, compare_scenarios, warehouses
    from levelize.warehouse.freshness import warning_for_readers

    home = open_warehouse(results, wait)
    chosen = Selection(parse_years(years), scenario or None, against, country or None, group or None)
    folders = warehouses(a, b, home)
    found = compare_folders(*folders, chosen) if folders else compare_scenarios(home, a, b, chosen)
    if as_json:
        print_json({"comparisons": [each.to_dict() for each in found]})
    else:
        print("\n\n\n".join(each.text(top=None if everything else top, width=page_width()) for each in found))
    for warehouse in dict.fromkeys(folders or [home]):
        with hinting_at(warehouse.results):
            warning = completed(warning_for_readers(warehouse) or "")
        warn([f"{warehouse.results}: {warning}" if warning and folders else warning])


def export(
    format: Annotated[
        FileFormat, typer.Option(help="One workbook, or a folder with a file a table.")
    ] = FileFormat.xlsx,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Where to write. [default: export.xlsx or export-FORMAT, in --results]",
        ),
    ] = None,
    table: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A table; repeat for several. [default: all]")
    ] = None,
    years: Years = None,
    scenario: Scenarios = None,
    wide: Annotated[
        bool, typer.Option("--wide", help='Add unit costs with a "cost_breakdown - <key>" column for each item.')
    ] = False,
    units_in_headings: Annotated[
        bool | None,
        typer.Option("--units-in-headings/--plain-headings", help='As "unit_cost [USD/t]". [default: in xlsx only]'),
    ] = None,
    as_json: AsJson = False,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Write the tables as Excel, CSV or Parquet, with their units."""
    from dagster_project.cli.output.formats import print_json
    from levelize.answers.export.orders import Order, export_stored

    warehouse = open_warehouse(results, wait)
    order = Order(format.value, output, table or None, parse_years(years), scenario or None, wide, units_in_headings)
    done = export_stored(warehouse, order, lambda line: tell([line]))
    if as_json:
        print_json(asdict(done))
    else:
        count, rows = len(done.tables), sum(own["rows"] for own in done.tables.values())
        print(f"Wrote {count} table{'s' * (count != 1)} with {rows:,} rows to {done.path}")
    warn(done.warnings)


def report(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            dir_okay=False,
            callback=page_path,
            help="Where to write it. [default: report.html in the results folder]",
        ),
    ] = None,
    years: Years = None,
    scenario: Scenarios = None,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Write the stored results as one page that works offline."""
    from levelize.report import write_report
    from levelize.warehouse.freshness import warning_for_readers

    warehouse = open_warehouse(results, wait)
    typer.echo(f"Report: {write_report(warehouse, output, scenario or None, parse_years(years))}")
    warn([warning_for_readers(warehouse)])


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    sql: Annotated[str, typer.Argument(help="A read-only query in DuckDB's SQL.")],
    format: Annotated[Format, typer.Option(help="A table rounds numbers; CSV and JSON do not.")] = Format.table,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Query the results with SQL."""
    from dagster_project.cli.output.query import print_csv, print_json, print_table
    from levelize.answers.queries import warnings_about

    warehouse = open_warehouse(results, wait)
    {Format.table: print_table, Format.csv: print_csv, Format.json: print_json}[format](*warehouse.query(sql))
    warn(warnings_about(sql, warehouse))
