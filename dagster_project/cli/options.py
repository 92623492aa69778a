"""What several commands share: arguments, options, messages on standard error and exit codes."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from levelize.core.hints import completed

if TYPE_CHECKING:
    from levelize.report.reader import Frames
    from levelize.warehouse.database import Warehouse

FAILED, BAD_INPUT = 1, 2


def tell(lines: Iterable[object]) -> None:
    for line in lines:
        typer.echo(completed(str(line)), err=True)


def warn(warnings: Iterable[object]) -> None:
    tell(f"Warning: {warning}" for warning in warnings if warning)


StudyFolder = Annotated[
    Path | None, typer.Argument(help="The study's folder or workbook. [default: the built-in study]")
]
Results = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the warehouse and the run history.")]
Wait = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="How long to wait for a program that has the warehouse open. [default: 60]"),
]
Years = Annotated[
    str | None,
    typer.Option("--years", "--year", metavar="YEARS", help="2030, 2030-2035 or 2030,2040-2045. [default: all]"),
]
Scenarios = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="NAME", help="A scenario; repeat for several. [default: all]")
]
DecisionYear = Annotated[int, typer.Option("--year", metavar="YEAR", help="The year of the cost or the decision.")]
ModelYear = Annotated[
    int | None,
    typer.Option(
        "--year",
        min=0,
        max=9999,
        metavar="YEAR",
        help="The year of the prices, when construction starts. [default: the first]",
    ),
]
ModelScenario = Annotated[
    str | None, typer.Option(metavar="NAME", help="For a file in a study: whose prices. [default: the first]")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, with nothing rounded.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler to compute on. [default: none]")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The most processes to use here. [default: one a core]")
]


def open_warehouse(results: Path, wait: float | None) -> "Warehouse":
    from levelize.warehouse.database import Warehouse

    if wait is not None and not wait >= 0:
        raise typer.BadParameter("give a number of seconds, 0 or more.", param_hint="--wait")
    warehouse = Warehouse(results, tell=lambda line: tell([line]))
    return warehouse if wait is None else replace(warehouse, wait=wait)


def parse_years(written: str | None) -> list[int] | None:
    from levelize.study.config import years_from_text

    if written is None:
        return None
    try:
        return years_from_text(written)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--years") from None


def page_path(path: Path | None) -> Path | None:
    """Checked as the command line is read, so that no solve is spent on a page that cannot be written."""
    if path is None:
        return None
    if path.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter(f'give a file name that ends in .html, not "{path}".')
    from levelize.report.html import check_destination

    check_destination(path)
    return path


Html = Annotated[
    Path | None,
    typer.Option(metavar="FILE", dir_okay=False, callback=page_path, help="Also write a page of charts."),
]


def write_html(path: Path, name: str, frames: "Frames", currency: str, scenario: str | None, year: int | None) -> None:
    """One model's part of the report. `scenario` and `year` are those whose prices it has, if it is in a study."""
    from levelize.report.html import write_model_report

    write_model_report(path, name, frames, currency, scenario, year)
    tell([f"Report: {path}"])
