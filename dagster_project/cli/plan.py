"""The command that solves a study's plans and tells their story."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.answers import page_width
from dagster_project.cli.options import (
    FAILED,
    AsJson,
    Results,
    Scenarios,
    Scheduler,
    StudyFolder,
    Wait,
    Workers,
    open_warehouse,
    warn,
)
from dagster_project.cli.runs import tell_failure


def _model_path(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in (".lp", ".mps"):
        raise typer.BadParameter(f'give a file name that ends in .lp or .mps, not "{path}".')
    return path


def _write_model(study: Path | None, scenarios: list[str] | None, path: Path, as_json: bool) -> None:
    import warnings

    from dagster_project.cli.output.formats import print_json
    from levelize.errors import StudyWarning
    from levelize.plan import Plan

    if len(set(scenarios or ())) > 1:
        raise typer.BadParameter("a file holds one scenario's model, so name only one.", param_hint="--scenario")
    with warnings.catch_warnings(record=True, action="always", category=StudyWarning) as doubts:
        model = Plan(study, scenario=scenarios[0] if scenarios else None)
    warn(doubt.message for doubt in doubts or ())
    model.write(path)
    if as_json:
        print_json({"scenario": model.scenario, "path": path})
    else:
        print(f"Wrote the model of {model.scenario} to {path}")


def plan(
    study: StudyFolder = None,
    scenario: Scenarios = None,
    everything: Annotated[bool, typer.Option("--all", help="Show every route, market, flow and limit.")] = False,
    write: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            dir_okay=False,
            callback=_model_path,
            help="Only write one scenario's model, by default the first's, as .lp or .mps.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Solve even what is current.")] = False,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Solve the transition plan if it is stale or missing, and print its main results."""
    if write:
        return _write_model(study, scenario, write, as_json)

    from dagster_project.cli.output.formats import print_json
    from dagster_project.refresh import Request, refresh
    from dagster_project.resources.outcomes import reading
    from levelize.answers.plan.story import story_of
    from levelize.answers.plan.text import Telling
    from levelize.answers.stored import opened, refusal
    from levelize.core.compute import Compute
    from levelize.plan.stages import STAGES, plan_solution
    from levelize.study.schemas import DEMAND
    from levelize.study.scope import Scope
    from levelize.warehouse.fingerprints import read_study
    from levelize.warehouse.freshness import Freshness

    warehouse = open_warehouse(results, wait)
    with reading(study, warehouse):
        loaded, origin = read_study(study)
    scope = Scope.of(loaded.config, None, scenario, Compute(scheduler, workers))
    names = [own.name for own in scope.scenarios]
    lacking = [own.name for own in scope.scenarios if not plan_solution.applies(loaded.tables, own)]
    if lacking == names:
        whose = f" in {', '.join(names)}" if len(loaded.tables[DEMAND.name]) else ""
        cause = f"there is no demand{whose}, and so no plan. Give the study a table of what each market needs."
        raise refusal(loaded.issues.file_of(DEMAND), cause)
    warn([*loaded.warnings, *(f"{name} has no demand, and so no plan." for name in lacking)])
    scope.compute.check()
    causes = refresh(loaded, origin, warehouse, Request(scope, [], force, False, [own.table.name for own in STAGES]))
    if not causes.others:
        with opened(warehouse) as stored:
            story = story_of(stored, names)
        if as_json:
            print_json(story.to_dict())
        else:
            print(Telling(story, page_width()).whole(everything), flush=True)
    if causes.told:
        tell_failure(causes)
        raise typer.Exit(FAILED)
    warn([Freshness.of(warehouse, origin).warning()])
    return None
