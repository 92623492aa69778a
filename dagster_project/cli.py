"""The `levelize` command. Each command imports what it needs, so that `--help` starts quickly."""

import re
import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dagster_project._exergy_command import exergy
from dagster_project._pathway_command import pathway
from dagster_project._plant_command import plant
from dagster_project._study_commands import importers, init
from levelize.errors import InputError, WarehouseError

if TYPE_CHECKING:
    from levelize.study._loading import Study

__all__ = ["main"]

_FAILED, _BAD_INPUT = 1, 2

app = typer.Typer(
    help="What a tonne costs, which investment pays, and what a policy changes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(importers, name="import")

StudyFolder = Annotated[Path | None, typer.Argument(help="The study's folder. [default: the built-in study]")]
Results = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the warehouse and the run history.")]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _tell(lines: Iterable[object]) -> None:
    for line in lines:
        typer.echo(line, err=True)


def _load(folder: Path | None) -> "Study":
    from levelize.study._loading import load_study

    study = load_study(folder)
    _tell(f"Warning: {warning}" for warning in study.warnings)
    return study


def _year_range(written: str) -> range:
    match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", written.strip())
    if not match or not (years := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise typer.BadParameter(
            "write a year such as 2030, or a rising range such as 2030-2035.", param_hint="--years"
        )
    return years


@app.command()
def run(
    study: StudyFolder = None,
    years: Annotated[str | None, typer.Option(help="A year (2030) or a range (2030-2035). [default: all]")] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A scenario to run; repeat for several. [default: all]")
    ] = None,
    results: Results = Path("results"),
) -> None:
    """Take a study through every stage and print a summary."""
    from levelize._warehouse import Warehouse
    from levelize.study._scope import Scope

    chosen = None if years is None else _year_range(years)
    loaded = _load(study)
    scope = Scope.of(loaded.config, chosen, scenario)
    warehouse = Warehouse(results)
    warehouse.check()

    from dagster_project._running import run_study
    from dagster_project._summary import print_summary

    if failures := run_study(loaded, warehouse, chosen or loaded.config.years, tuple(scenario) if scenario else None):
        _tell(
            ["The run failed. Tables written before the failure are new, and the others are as they were.", *failures]
        )
        raise typer.Exit(_FAILED)
    print_summary(loaded, warehouse, scope)


app.command()(init)


@app.command()
def validate(study: StudyFolder = None) -> None:
    """List every problem in a study. Nothing is written."""
    loaded = _load(study)
    config, tables = loaded.config, loaded.tables
    typer.echo(f"The study is valid for {config.first_year}-{config.last_year}: {', '.join(config.scenario_names)}.")
    counted = ("countries", "furnace_groups", "sites", "subsidies", "superstructures", "process_plants", "flowsheets")
    typer.echo(", ".join(f"{name.replace('_', ' ')}: {len(tables[name]):,}" for name in counted).capitalize())


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="A read-only query in DuckDB's SQL.")],
    format: Annotated[Format, typer.Option(help="A table rounds numbers; CSV and JSON do not.")] = Format.table,
    results: Results = Path("results"),
) -> None:
    """Query the results with SQL."""
    from dagster_project._query_output import print_csv, print_json, print_table
    from levelize._warehouse import Warehouse

    {Format.table: print_table, Format.csv: print_csv, Format.json: print_json}[format](*Warehouse(results).query(sql))


app.command()(pathway)
app.command()(plant)
app.command()(exergy)


def main() -> None:
    try:
        app(prog_name="levelize")
    except InputError as error:
        count = len(error.problems)
        _tell([error, *([f"\n{count} problems. Nothing was written."] if count > 1 else [])])
        sys.exit(_BAD_INPUT)
    except WarehouseError as error:
        _tell([error])
        sys.exit(_FAILED)
    except OSError as error:
        _tell([f"{error.filename}: {error.strerror}." if error.filename else error])
        sys.exit(_FAILED)
