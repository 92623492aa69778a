"""The commands that compute results, and say whether they are current."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dagster_project.cli.options import (
    FAILED,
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
    tell,
    warn,
)

if TYPE_CHECKING:
    from dagster_project.resources.causes import Causes


def tell_failure(causes: "Causes") -> None:
    tell(causes.told)
    if causes.others:
        tell(["Each table has its old rows or its new ones, whole. Run again to finish the job."])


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
    from rich.console import Console

    from dagster_project.receipt import Printed, Receipt, nothing_changed

    console = Console(markup=False, highlight=False, emoji=False)
    looks = console.width, console.encoding, console.color_system, console.no_color
    receipt = Receipt(study, results, (study, years, scenario, workers, wait, looks))
    if not (start or force or scheduler is not None) and (same := receipt.still_true()):
        warn(same.before)
        tell([nothing_changed()])
        typer.echo(same.summary, nl=False, color=True)
        return warn(same.after)

    from dagster_project.cli.output.summary import print_summary
    from dagster_project.refresh import run_study

    chosen, warehouse = parse_years(years), open_warehouse(results, wait)
    done = run_study(
        study,
        warehouse,
        warn,
        years=chosen,
        scenarios=scenario,
        start=start or (),
        force=force,
        replace=replace_other,
        scheduler=scheduler,
        workers=workers,
        on_settled=receipt.note_settled,
    )
    with console.capture() as summary:
        if done.freshness:
            print_summary(done.freshness, warehouse, done.scope, console)
    typer.echo(summary.get(), nl=False, color=True)
    if done.causes.told:
        tell_failure(done.causes)
        raise typer.Exit(FAILED)
    warn(done.warnings)
    return receipt.keep(Printed(done.doubts, summary.get(), done.warnings))


def status(
    study: Annotated[Path | None, typer.Argument(help="[default: the study that the results came from]")] = None,
    as_json: AsJson = False,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Show which years of each table are current, stale or missing, and whether the last refresh failed."""
    from dagster_project.cli.output.status import failures_shown, print_status
    from levelize.answers.plan.story import plan_warnings
    from levelize.sweeps.states import stored_sweeps
    from levelize.warehouse.fingerprints import read_study
    from levelize.warehouse.freshness import Freshness
    from levelize.warehouse.provenance import check_owner, recorded

    warehouse = open_warehouse(results, wait)
    with failures_shown(warehouse, as_json) as failures:
        stored, _ = recorded(warehouse)
        _, origin = read_study(stored.study if study is None and stored else study)
        check_owner(warehouse, stored, origin.study, origin.config)
        print_status(Freshness.of(warehouse, origin), stored_sweeps(warehouse, origin), failures, as_json)
        warn(plan_warnings(warehouse))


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
    from levelize.study.folders import study_folder
    from levelize.study.loader import load_config
    from levelize.warehouse.provenance import check_owner, recorded

    warehouse = open_warehouse(results, wait)
    stored, _ = recorded(warehouse)
    folder = study_folder(stored.study if study is None and stored else study)
    check_owner(warehouse, stored, folder, load_config(folder))
    Compute(scheduler).check()
    if serve(folder, warehouse, port, scheduler):
        raise typer.Exit(FAILED)
