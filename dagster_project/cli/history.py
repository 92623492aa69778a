"""The commands that read the history of a study's versions."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.answers import page_width
from dagster_project.cli.options import AsJson, Results, Scenarios, Years, parse_years, warn
from levelize.core.hints import command, hinting


def history(as_json: AsJson = False, results: Results = Path("results")) -> None:
    """List the versions of the inputs that the results remember."""
    from dagster_project.cli.output.history import print_history
    from levelize.warehouse.history import History

    print_history(History(results), as_json)


def changes(
    a: Annotated[int | None, typer.Argument(help="A version's number. [default: the last but one]")] = None,
    b: Annotated[int | None, typer.Argument(help="Another. Changes are B less A. [default: the last]")] = None,
    years: Years = None,
    scenario: Scenarios = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="The entries to show in each list.")] = 20,
    everything: Annotated[bool, typer.Option("--all", help="Show every entry.")] = False,
    as_json: AsJson = False,
    results: Results = Path("results"),
) -> None:
    """Show which inputs changed between two versions, and what that did."""
    from dagster_project.cli.output.formats import print_json
    from levelize.answers.changes.account import changes_between
    from levelize.warehouse.alarm import Failures
    from levelize.warehouse.history import History

    found = changes_between(History(results), a, b, scenario, parse_years(years))
    if as_json:
        print_json(found.to_dict())
    else:
        print(found.text(None if everything else top, page_width()))
    warn(Failures(results).standing().values())


def restore(
    version: Annotated[int, typer.Argument(help="A number from `levelize history`.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    results: Results = Path("results"),
) -> None:
    """Write an earlier version out as a study, to compute again."""
    from levelize.answers.changes.restore import restore_version
    from levelize.warehouse.history import History

    study, doubts = restore_version(History(results), version, folder)
    warn(doubts)
    with hinting(study, folder / "results"):
        typer.echo(f"Version {version} is in {study}. Compute it with: {command('run')}")
