"""Each measurement is a new process, and the one that starts them stays small, so that no peak is inherited."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parents[1]
INPUTS = Path(os.environ.get("LEVELIZE_BENCH_INPUTS") or ROOT / "benchmarks/inputs").absolute()
"""The inputs that do not ship with Levelize."""
_LONGEST = 1800
_CALL = "import json, sys; from {0} import {1}; print(); print(json.dumps({1}(*json.load(sys.stdin))))"


class Failure(Exception):
    """A process failed, or two sides disagree."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    answer: Any


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


def quickest(runs: Iterable[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def _watch(process: psutil.Process, ended: threading.Event, peaks: list[int]) -> None:
    deadline = time.monotonic() + _LONGEST
    while not ended.wait(0.1):
        with suppress(psutil.Error):
            peaks.append(sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
            if time.monotonic() > deadline:
                process.kill()


def run(command: list[str], name: str, given: str = "", environment: dict[str, str] | None = None) -> Run:
    """Wall time, the peak of the whole process tree, and standard output."""
    with tempfile.TemporaryFile("w+") as fed, tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        fed.write(given)
        fed.seek(0)
        started, ended, peaks = time.perf_counter(), threading.Event(), [0]
        # Installed libraries are compiled once, and so should a checkout be.
        settings = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (environment or {})
        with subprocess.Popen(command, stdin=fed, stdout=out, stderr=err, cwd=ROOT, env=settings) as process:
            threading.Thread(target=_watch, args=(psutil.Process(process.pid), ended, peaks), daemon=True).start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                ended.set()
        seconds = time.perf_counter() - started
        out.seek(0), err.seek(0)
        require(status == 0, f"{name} ended with status {os.waitstatus_to_exitcode(status)}.\n{err.read()[-3000:]}")
        # The kernel's figure is exact but for one process; the samples add up the tree but can miss a spike.
        largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Run(seconds, max(largest, *peaks) / 1e6, out.read())


def levelize(*arguments: object) -> Run:
    return run([str(Path(sys.executable).with_name("levelize")), *map(str, arguments)], f"levelize {arguments[0]}")


def query(results: Path, sql: str) -> dict[str, Any]:
    """The first row."""
    return json.loads(levelize("query", sql, "--format", "json", "--results", results).answer)[0]


def call(function: Callable[..., Any], *arguments: object, python: str = sys.executable) -> Run:
    """Calls the function in a new process. If its answer has `seconds`, they stand in for the process's own."""
    command = [python, "-c", _CALL.format(function.__module__, function.__name__)]
    # One thread for both sides, which is also the peers' best setting for matrices this small.
    done = run(command, function.__name__, json.dumps(arguments, default=str), {"OPENBLAS_NUM_THREADS": "1"})
    answer = json.loads(done.answer.splitlines()[-1])
    return replace(done, answer=answer, seconds=(answer or {}).get("seconds", done.seconds))


@dataclass(frozen=True)
class Bench:
    """What a part is given: an empty folder, the peers' interpreter, and whether to keep to small sizes."""

    folder: Path
    peer: str
    quick: bool

    def ask_peer(self, function: Callable[..., Any], *arguments: object) -> Run:
        require(Path(self.peer).exists(), f"the peers are not installed: there is no {self.peer}.")
        return call(function, *arguments, python=self.peer)
