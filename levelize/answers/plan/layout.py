"""Figures at a scale that suits them, in columns that fit the screen."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from levelize.answers.figures import printable

PENALTY = "*"
PENALTY_NOTE = f"{PENALTY} A shortage or a broken limit sets this price, so it is a penalty and is not shown."
_MULTIPLES = {
    "t": ((1e6, "Mt"), (1e3, "kt")),
    "kg": ((1e9, "Mt"), (1e6, "kt"), (1e3, "t")),
    "MWh": ((1e6, "TWh"), (1e3, "GWh")),
}
_GAP, _NARROWEST_LABEL = 2, 24

Line = tuple[str, Sequence[str]]
"""A label, whose leading spaces indent it, and its cells. A heading has none."""


def rounded(value: float) -> str:
    """Three digits or more. Rounding never makes something look like nothing.

    >>> [rounded(value) for value in (1883.2, 28.04, -1.5, 0.001, 0.0, float("nan"))]
    ['1,883', '28.0', '-1.50', '<0.01', '0', 'n/a']
    """
    if math.isnan(value):
        return "n/a"
    if abs(value) < 0.005:
        return "0" if abs(value) < 1e-9 else "<0.01" if value > 0 else ">-0.01"
    return f"{value:,.{0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else 2}f}"


@dataclass(frozen=True)
class Scale:
    by: float
    unit: str

    @classmethod
    def of(cls, values: Iterable[float], unit: str) -> "Scale":
        """A price keeps its unit.

        >>> Scale.of([1.9e9], "t").unit, Scale.of([1500.0], "t").unit, Scale.of([4e10], "USD").unit
        ('Mt', 't', 'bn USD')
        """
        largest = max((abs(value) for value in values if not math.isnan(value)), default=0.0)
        multiples = () if "/" in unit else _MULTIPLES.get(unit, ((1e9, f"bn {unit}"), (1e6, f"m {unit}")))
        return cls(*next((each for each in multiples if largest >= max(each[0], 1e4)), (1.0, unit)))

    def __call__(self, value: float, is_penalty: bool = False) -> str:
        return PENALTY if is_penalty else rounded(value / self.by)


def in_columns(lines: Sequence[Line], width: int) -> str:
    """The first line has the headings. Labels wrap, and columns that do not fit go in a further table."""
    lines = [(printable(label), [printable(cell) for cell in cells]) for label, cells in lines]
    widths = [_GAP + max(len(cells[at]) for _, cells in lines if cells) for at in range(len(lines[0][1]))]
    longest = max(len(label) for label, cells in lines if cells)
    tables: list[list[int]] = [[]]
    for at, own in enumerate(widths):
        if tables[-1] and min(longest, _NARROWEST_LABEL) + sum(widths[each] for each in tables[-1]) + own > width:
            tables.append([])
        tables[-1].append(at)

    def table(columns: list[int]) -> Iterable[str]:
        room = min(longest, max(width - sum(widths[at] for at in columns), _NARROWEST_LABEL))
        for label, cells in lines:
            indent = " " * (len(label) - len(label.lstrip()) + 2)
            parts = textwrap.wrap(label, room if cells else width, subsequent_indent=indent, break_on_hyphens=False)
            first, *rest = parts or [""]
            yield (first.ljust(room) + "".join(cells[at].rjust(widths[at]) for at in columns if cells)).rstrip()
            yield from rest

    return "\n\n".join("\n".join(table(columns)) for columns in tables)
