"""The commands that messages suggest, completed so that they work as printed.

A message names a command in backticks, such as `levelize run --force`, and need not know where it will be read. On its
way to the reader, `completed` adds the study and the results folder that are being worked on.
"""

import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from subprocess import list2cmdline
from warnings import warn

from levelize.errors import InputError, PlanError, Problem, RunError, StudyWarning, WarehouseError

Location = str | os.PathLike[str] | None
DEFAULT_RESULTS = Path("results")
TAKE_A_STUDY = frozenset(("fetch", "plan", "run", "status", "sweep", "threshold", "ui", "validate"))
TAKE_RESULTS = (TAKE_A_STUDY - {"validate"}).union(
    ("changes", "compare", "explain", "export", "history", "query", "report", "restore")
)
HINT = re.compile(r"`levelize ([a-z]+)( [^`\n]*)?`")

_WINDOWS = os.name == "nt"
_PACKAGES = ("levelize", "dagster_project")
# Finding the study may mean opening the warehouse, so that waits until a hint needs it.
_subject: ContextVar[tuple[Callable[[], Location], Location]] = ContextVar("subject", default=(lambda: None, None))


def quoted(word: str) -> str:
    """One word for the user's shell. Double quotes are the only ones that cmd.exe and PowerShell share."""
    if not _WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w+:./\\-]+", word):
        return word
    return escaped if (escaped := list2cmdline([word])).startswith('"') else f'"{escaped}"'


def _path_word(location: str | os.PathLike[str]) -> str:
    # Every shell on Windows takes forward slashes, and Git Bash takes no others.
    written = Path(location).as_posix()
    return quoted(f"./{written}" if written.startswith("-") else written)


def _line(name: str, rest: str) -> str:
    find_study, results = _subject.get()
    words = ["levelize", name]
    if name in TAKE_A_STUDY and (study := find_study()) is not None:
        words.append(_path_word(study))
    words += [rest] if rest else []
    if name in TAKE_RESULTS and results is not None and Path(results) != DEFAULT_RESULTS:
        words += ["--results", _path_word(results)]
    return " ".join(words)


def command(name: str, *words: str) -> str:
    """A whole command line for the study and the results that are being worked on.

    >>> with hinting("mine", "out"):
    ...     command("run", "--force"), command("history")
    ('levelize run mine --force --results out', 'levelize history --results out')
    """
    return _line(name, " ".join(map(quoted, words)))


def completed(text: str) -> str:
    """The text with each of its hints made whole. One that names its study or its results is left as it is."""

    def whole(hint: re.Match[str]) -> str:
        name, rest = hint[1], (hint[2] or "").strip()
        names_study = name in TAKE_A_STUDY and rest and not rest.startswith("--")
        return hint[0] if names_study or "--results" in rest else f"`{_line(name, rest)}`"

    return HINT.sub(whole, text)


def with_whole_hints(problems: Iterable[Problem]) -> list[Problem]:
    return [replace(problem, cause=completed(problem.cause)) for problem in problems]


@contextmanager
def hinting(study: Location | Callable[[], Location], results: Location = None) -> Iterator[None]:
    """Says what is being worked on, and completes the hints of any error. None is the built-in study.

    Without `results`, those that were being worked on remain.
    """
    find_study = study if callable(study) else lambda: study
    before = _subject.set((find_study, _subject.get()[1] if results is None else results))
    try:
        yield
    except InputError as error:
        error.problems[:] = with_whole_hints(error.problems)
        raise
    except (PlanError, RunError, WarehouseError) as error:
        error.args = (completed(str(error)),)
        raise
    finally:
        _subject.reset(before)


def warn_caller(doubts: Iterable[object]) -> None:
    """A `StudyWarning` for each doubt that is not None, at the line of the script that called Levelize."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    for doubt in filter(None, doubts):
        warn(completed(str(doubt)), StudyWarning, stacklevel=level)
