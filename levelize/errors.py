"""What can go wrong, and the wording that all messages share."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

__all__ = ["InputError", "PlanError", "Problem", "RunError", "StudyWarning"]


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input. `row` counts as an editor does: a table's header is row 1."""

    file: str
    cause: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, f"row {self.row}" if self.row else None, self.column]
        return f"{', '.join(part for part in place if part)}: {self.cause}"


class _Told(Exception):
    """An error whose message says all that its reader needs."""

    def _render_traceback_(self) -> list[str]:
        # A notebook shows these lines in place of the calls inside Levelize.
        return f"{type(self).__name__}: {self}".splitlines()


class InputError(_Told, ValueError):
    """Input that cannot be used. `problems` lists everything found, in file and row order."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = in_order(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class StudyWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


class PlanError(_Told, RuntimeError):
    """A scenario has no plan, since its limits conflict or time ran out, and something needs one."""


class RunError(_Told, RuntimeError):
    """A run did not finish. Each table has its old rows or its new ones, whole, and the next run goes on from there."""


class WarehouseError(_Told, RuntimeError):
    """The warehouse cannot be opened or written: it is locked, damaged, or on a full disk."""


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda problem: (problem.file, problem.row or 0))


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` most likely stands for, whatever its case."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def not_known(name: str, what: str, known: Iterable[str]) -> str:
    """Say that `name` is not `what`, with the likely meaning or, where they are few, the choices."""
    choices = list(dict.fromkeys(known))
    if match := closest(name, choices):
        return f'"{name}" is not {what}. Did you mean "{match}"?'
    if 0 < len(choices) <= 10:
        return f'"{name}" is not {what}. Choose from: {", ".join(choices)}.'
    return f'"{name}" is not {what}.'


def some(names: Iterable[object], most: int = 8) -> str:
    """A list short enough for one line."""
    listed = [str(name) for name in names]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
