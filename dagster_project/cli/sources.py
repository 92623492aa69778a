"""The command that fetches a study's sources."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.options import FAILED, AsJson, Results, StudyFolder, open_warehouse, tell, warn
from levelize.core.hints import command


def fetch(
    study: StudyFolder = None,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A source; repeat for several. [default: all]")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Download even what is unchanged, and accept a file that has shrunk.")
    ] = False,
    as_json: AsJson = False,
    results: Results = Path("results"),
) -> None:
    """Fetch the study's sources, and keep a copy of each for `run`."""
    import json

    from dagster_project.resources.outcomes import COMMAND_LINE, Outcomes, reading
    from levelize.engine import MODELS
    from levelize.study.folders import study_folder
    from levelize.study.sources.fetching import fetch_sources

    with reading(study, warehouse := open_warehouse(results, None)):
        outcomes = fetch_sources(study, MODELS, source or (), force)
    Outcomes(study_folder(study), warehouse, COMMAND_LINE).fetched([each for each in outcomes if each.failed])
    if as_json:
        typer.echo(json.dumps({"sources": [asdict(outcome) for outcome in outcomes]}))
    elif not outcomes:
        typer.echo("The study names no sources, so there is nothing to fetch.")
    for outcome in outcomes:
        if outcome.failed:
            tell([outcome])
        elif not as_json:
            typer.echo(outcome)
        warn(outcome.warnings)
    if any(outcome.state == "new" for outcome in outcomes):
        tell([f"To compute with the new figures: {command('run')}"])
    if any(outcome.failed for outcome in outcomes):
        raise typer.Exit(FAILED)
