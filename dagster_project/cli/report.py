"""The command that writes the report, and the option that writes one model's part of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dagster_project.cli.messages import tell, warn
from dagster_project.cli.options import Results, Scenarios, Wait, Years, open_warehouse, parse_years

if TYPE_CHECKING:
    from levelize.report.reader import Frames


def _page_path(path: Path | None) -> Path | None:
    """Insisting on the suffix keeps a slip from overwriting an input or the warehouse."""
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter(f'give a file name that ends in .html, not "{path}".')
    return path


Html = Annotated[
    Path | None,
    typer.Option(metavar="FILE", dir_okay=False, callback=_page_path, help="Also write a page of charts."),
]


def write_html(path: Path, name: str, frames: "Frames", currency: str, scenario: str | None, year: int | None) -> None:
    """One model's part of the report. `scenario` and `year` are those whose prices it has, if it is in a study."""
    from levelize.report.model_report import write_model_report

    write_model_report(path, name, frames, currency, scenario, year)
    tell([f"Report: {path}"])


def report(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            dir_okay=False,
            callback=_page_path,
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
