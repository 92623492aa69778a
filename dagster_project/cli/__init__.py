"""The `levelize` command. Each command imports what it needs, so that `--help` starts quickly."""

import atexit
import gc
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.answers import compare, explain, export
from dagster_project.cli.exergy import exergy
from dagster_project.cli.messages import BAD_INPUT, FAILED, tell, warn
from dagster_project.cli.options import (
    AsJson,
    Results,
    Scenarios,
    Scheduler,
    StudyFolder,
    Wait,
    Workers,
    Years,
    open_warehouse,
    parse_years,
)
from dagster_project.cli.pathway import pathway
from dagster_project.cli.plant import plant
from dagster_project.cli.report import report
from dagster_project.cli.studies import importers, init
from dagster_project.cli.sweeps import sweep, threshold
from levelize.errors import InputError, WarehouseError

__all__ = ["main"]

app = typer.Typer(
    help="What a tonne costs, which investment pays, and what a policy changes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(importers, name="import")


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@app.command()
def run(
    study: StudyFolder = None,
    years: Years = None,
    scenario: Scenarios = None,
    start: Annotated[
        list[str] | None, typer.Option("--from", metavar="TABLE", help="Recompute this table and all downstream of it.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Recompute even what is current.")] = False,
    replace_other: Annotated[bool, typer.Option("--replace", help="Discard another study's results there.")] = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Compute whatever is stale or missing, and print a summary."""
    from dagster_project.cli.output.summary import print_summary
    from dagster_project.refresh import Request, refresh
    from levelize.core.compute import Compute
    from levelize.study.scope import Scope
    from levelize.warehouse.fingerprints import read_study
    from levelize.warehouse.freshness import Freshness

    chosen, warehouse = parse_years(years), open_warehouse(results, wait)
    loaded, origin = read_study(study)
    warn(loaded.warnings)
    scope = Scope.of(loaded.config, chosen, scenario, Compute(scheduler, workers))
    scope.compute.check()
    if failures := refresh(loaded, origin, warehouse, Request(scope, start or [], force, replace_other)):
        tell([*failures, "Each table has its old rows or its new ones, whole. Run again to finish the job."])
        raise typer.Exit(FAILED)
    freshness = Freshness.of(warehouse, origin)
    print_summary(freshness, warehouse, scope)
    warn([freshness.warning()])


@app.command()
def status(
    study: Annotated[Path | None, typer.Argument(help="[default: the study that the results came from]")] = None,
    as_json: AsJson = False,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Show which years of each table are current, stale or missing."""
    from dagster_project.cli.output.status import print_status
    from levelize.sweeps.states import stored_sweeps
    from levelize.warehouse.fingerprints import read_study
    from levelize.warehouse.freshness import Freshness
    from levelize.warehouse.provenance import check_owner, recorded

    warehouse = open_warehouse(results, wait)
    stored, _ = recorded(warehouse)
    _, origin = read_study(stored.study if study is None and stored else study)
    check_owner(warehouse, stored, origin.study, origin.config)
    print_status(Freshness.of(warehouse, origin), stored_sweeps(warehouse, origin), as_json)


@app.command()
def ui(
    study: Annotated[
        Path | None, typer.Argument(help="[default: the results' study, or else the built-in one]")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    scheduler: Scheduler = None,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Start the Dagster UI, with the study's schedule and sensor."""
    from dagster_project.ui import serve
    from levelize.core.compute import Compute
    from levelize.study.loader import load_config, study_folder
    from levelize.warehouse.provenance import check_owner, recorded

    warehouse = open_warehouse(results, wait)
    stored, _ = recorded(warehouse)
    folder = study_folder(stored.study if study is None and stored else study)
    check_owner(warehouse, stored, folder, load_config(folder))
    Compute(scheduler).check()
    if serve(folder, warehouse, port, scheduler):
        raise typer.Exit(FAILED)


app.command()(init)


@app.command()
def validate(study: StudyFolder = None) -> None:
    """List every problem in a study. Nothing is written."""
    from levelize.study.loader import load_study
    from levelize.sweeps.design import problems_of_sweeps

    loaded = load_study(study)
    warn([*loaded.warnings, *problems_of_sweeps(loaded)])
    config, tables = loaded.config, loaded.tables
    typer.echo(f"The study is valid for {config.first_year}-{config.last_year}: {', '.join(config.scenario_names)}.")
    counted = ("countries", "furnace_groups", "sites", "subsidies", "superstructures", "process_plants", "flowsheets")
    typer.echo(", ".join(f"{name.replace('_', ' ')}: {len(tables[name]):,}" for name in counted).capitalize())


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="A read-only query in DuckDB's SQL.")],
    format: Annotated[Format, typer.Option(help="A table rounds numbers; CSV and JSON do not.")] = Format.table,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Query the results with SQL."""
    from dagster_project.cli.output.query import print_csv, print_json, print_table
    from levelize.sweeps.states import sweep_warnings
    from levelize.warehouse.freshness import warning_for_readers

    warehouse = open_warehouse(results, wait)
    {Format.table: print_table, Format.csv: print_csv, Format.json: print_json}[format](*warehouse.query(sql))
    warn([warning_for_readers(warehouse), *(sweep_warnings(warehouse) if "sweep_" in sql.lower() else ())])


for command in (report, explain, compare, export, sweep, threshold, pathway, plant, exergy):
    app.command()(command)


def main() -> None:
    # The libraries' many objects live to the end, and searching them for garbage took a tenth of a run.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)
    try:
        app(prog_name="levelize")
    except InputError as error:
        count = len(error.problems)
        tell([error, *([f"\n{count} problems. Nothing was written."] if count > 1 else [])])
        sys.exit(BAD_INPUT)
    except WarehouseError as error:
        tell([error])
        sys.exit(FAILED)
    except OSError as error:
        tell([f"{error.filename}: {error.strerror}." if error.filename else error])
        sys.exit(FAILED)
