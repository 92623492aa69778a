"""The run that `levelize.run` asks for. It warns and raises where the command prints and exits."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

from rich.console import Console

from dagster_project.cli.output.summary import print_summary
from dagster_project.receipt import nothing_changed
from dagster_project.refresh import run_study
from dagster_project.resources.causes import Causes
from dagster_project.resources.outcomes import INTERRUPTED
from levelize.core.hints import completed, warn_caller
from levelize.errors import PlanError, RunError
from levelize.report import REPORT_FILE
from levelize.verbs import MOST_WARNINGS, Run
from levelize.warehouse.database import Warehouse

_WIDTH = 100
_WARNING = "Warning: "


@contextmanager
def _as_a_guest() -> Iterator[None]:
    """Dagster expects to own its process, and a notebook's lives on."""
    # It makes these signals act as Ctrl-C does, and leaves them so.
    taken = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    handlers = {number: signal.getsignal(number) for number in taken}
    try:
        with catch_warnings():
            # It cannot tidy its own unused event loop while the notebook's is running.
            filterwarnings("ignore", "coroutine '.*shutdown_asyncgens' was never awaited", RuntimeWarning)
            yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and signal.getsignal(number) is not handler:
                signal.signal(number, handler)


def _failure(causes: Causes) -> BaseException:
    if INTERRUPTED in causes.others:
        return KeyboardInterrupt(INTERRUPTED)
    return (RunError if causes.others else PlanError)("\n".join(causes.told))


def run_for_script(study: Path | None, results: Path, **request: Any) -> Run:
    """`request` has the keyword arguments of `run_study`."""
    warnings: list[str] = []
    held: list[str] = []

    def warn(doubts: Iterable[object]) -> None:
        warnings.extend(new := [completed(str(doubt)) for doubt in doubts])
        more = [f"{len(new) - MOST_WARNINGS:,} more warnings are in the result's `warnings`."]
        warn_caller(new[:MOST_WARNINGS] + more * (len(new) > MOST_WARNINGS))

    def tell(line: str) -> None:
        # A warning waits for the end, since a script may have made warnings errors, which would fail a step.
        if line.startswith(_WARNING):
            held.append(line.removeprefix(_WARNING))
        elif line != nothing_changed():
            print(completed(line), file=sys.stderr, flush=True)

    warehouse = Warehouse(results, tell=tell)
    with _as_a_guest():
        done = run_study(study, warehouse, warn, **request)
    warn([*held, *done.warnings * (not done.causes.told)])
    if done.causes.told or done.freshness is None:
        raise _failure(done.causes)
    page = StringIO()
    plain = Console(file=page, width=_WIDTH, color_system=None, force_jupyter=False, markup=False, emoji=False)
    print_summary(done.freshness, warehouse, done.scope, plain)
    summary = "\n".join(line.rstrip() for line in page.getvalue().splitlines())
    # The script may change its folder later.
    home = results.absolute()
    return Run(home, warehouse.path.absolute(), home / REPORT_FILE, summary, tuple(warnings))
