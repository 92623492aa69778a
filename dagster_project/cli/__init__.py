"""The `levelize` command. Each command imports what it needs, so that `--help` starts quickly."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import levelize
from dagster_project.cli.answers import compare, explain, export, query, report
from dagster_project.cli.history import changes, history, restore
from dagster_project.cli.models import exergy, pathway, plant
from dagster_project.cli.options import BAD_INPUT, FAILED, tell
from dagster_project.cli.plan import plan
from dagster_project.cli.runs import run, status, ui
from dagster_project.cli.sources import fetch
from dagster_project.cli.studies import importers, init, validate
from dagster_project.cli.sweeps import sweep, threshold
from levelize.errors import InputError, PlanError, WarehouseError
from levelize.warehouse.subject import with_hints

__all__ = ["main"]

app = typer.Typer(
    help="What a tonne costs, which investment pays, and what a policy changes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"levelize {levelize.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release and exit.")
    ] = False,
) -> None:
    pass


app.add_typer(importers, name="import")
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(run, plan, status, ui, init, validate, query, report, explain, compare, export, sweep, threshold),
    *(history, changes, restore, fetch, pathway, plant, exergy),
)
for command in _COMMANDS:
    app.command()(with_hints(command))


def _write_any_letter() -> None:
    """Windows gives redirected output a code page such as cp1252, which lacks most letters that a name may have."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if chosen else "utf-8", errors="backslashreplace")


def collect_less_garbage() -> None:
    """The libraries' many objects live to the end, and searching them for garbage took a tenth of a run."""
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)


def main() -> None:
    _write_any_letter()
    collect_less_garbage()
    try:
        app(prog_name="levelize")
    except InputError as error:
        count = len(error.problems)
        tell([error, *([f"\n{count} problems. Nothing was written."] if count > 1 else [])])
        sys.exit(BAD_INPUT)
    except (PlanError, WarehouseError) as error:
        tell([error])
        sys.exit(FAILED)
    except OSError as error:
        tell([f"{error.filename}: {error.strerror}." if error.filename else error])
        sys.exit(FAILED)
