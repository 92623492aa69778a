"""The arguments and options that several commands share."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dagster_project._messages import tell

if TYPE_CHECKING:
    from levelize._warehouse import Warehouse

StudyFolder = Annotated[
    Path | None, typer.Argument(help="The study's folder or workbook. [default: the built-in study]")
]
Results = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the warehouse and the run history.")]
Wait = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="How long to wait for a program that has the warehouse open. [default: 60]"),
]
Years = Annotated[str | None, typer.Option(help="2030, 2030-2035 or 2030,2040-2045. [default: all]")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler to compute on. [default: none]")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The most processes to use here. [default: one a core]")
]


def open_warehouse(results: Path, wait: float | None) -> "Warehouse":
    from levelize._warehouse import Warehouse

    if wait is not None and not wait >= 0:
        raise typer.BadParameter("give a number of seconds, 0 or more.", param_hint="--wait")
    warehouse = Warehouse(results, tell=lambda line: tell([line]))
    return warehouse if wait is None else replace(warehouse, wait=wait)


def parse_years(written: str | None) -> list[int] | None:
    if written is None:
        return None
    years: list[int] = []
    for part in written.split(","):
        match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", part.strip())
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            hint = "write a year (2030), a rising range (2030-2035), or several with commas between."
            raise typer.BadParameter(hint, param_hint="--years")
        years += span
    return years
