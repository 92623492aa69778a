"""Tells a run that was killed from one that is alive. A live run holds a lock of its own, which the system frees."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from levelize.core.version import digest

_FOLDER = ".runs"


def retry_tag(results: Path) -> dict[str, str]:
    """For a run on these results that failed through no fault of the study, so that the sensor tries again."""
    return {"levelize/try_again": digest(str(results.resolve()))}


@contextmanager
def alive(results: Path, run_id: str) -> Iterator[None]:
    mark = results / _FOLDER / run_id
    if mark.exists():
        yield
        return
    mark.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(mark.with_suffix(".lock")):
            # Only now, so that nobody finds the mark before its lock is held.
            mark.touch()
            try:
                yield
            finally:
                mark.unlink(missing_ok=True)
    finally:
        _remove_lock(mark)


def close_abandoned(instance: dg.DagsterInstance, results: Path) -> None:
    """Fails the runs on these results whose process has gone. They would stay started, and keep places in the queue."""
    for mark in [path for path in (results / _FOLDER).glob("*") if not path.suffix]:
        # The mark of a run in another instance is left for that instance.
        if (run := instance.get_run_by_id(mark.name)) is None:
            continue
        with suppress(Timeout):
            with FileLock(mark.with_suffix(".lock"), timeout=0):
                if mark.exists() and not run.is_finished:
                    instance.add_run_tags(run.run_id, retry_tag(results))
                    instance.report_run_failed(run, "The process of this run was killed.")
                mark.unlink(missing_ok=True)
            _remove_lock(mark)


def _remove_lock(mark: Path) -> None:
    # Windows refuses while another process is looking at it.
    with suppress(OSError):
        mark.with_suffix(".lock").unlink()
