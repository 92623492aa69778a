"""Figures and names as they are written in an answer."""

import math
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from levelize.core.hints import HINT, completed


def digits(value: float, unit: str, significant: int = 6) -> tuple[str, str]:
    """A figure and its unit, precise enough to check a product by hand. Shares are percentages."""
    if math.isnan(value):
        return "", ""
    if unit == "year":
        return f"{value:g}", ""
    if unit == "fraction":
        value, unit = value * 100, "%"
    if abs(value) >= 10 ** (significant - 1):
        return f"{value:,.0f}", unit
    rounded = float(f"{value:.{significant}g}") + 0.0
    return f"{rounded:,}".removesuffix(".0") if abs(rounded) >= 1e-4 else f"{rounded:g}", unit


def span(values: Sequence[float], unit: str) -> str:
    (low, shown), (high, _) = (digits(float(end), unit, 4) for end in (np.min(values), np.max(values)))
    return f"{low if low == high else f'{low} to {high}'} {shown}".strip()


def printable(text: str) -> str:
    """A name cannot move the cursor or recolour the terminal."""
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)


def spoken(name: str) -> str:
    return name.replace("_", " ")


def in_quotes(scenario: str) -> str:
    return f'"{spoken(scenario)}"'


def listed(parts: Iterable[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


_NARROWEST_TEXT = 24
# No printable text has it.
_HELD_SPACE = "\0"


def wrapped(text: str, width: int, first: str = "", rest: str = "") -> list[str]:
    """A hint is completed, and stays on one line however long, since it could not be pasted otherwise."""
    room = max(width, len(rest) + _NARROWEST_TEXT)
    text, hints = HINT.subn(lambda hint: hint[0].replace(" ", _HELD_SPACE), printable(completed(text)))
    lines = textwrap.wrap(
        text, room, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False, break_long_words=not hints
    )
    return [line.replace(_HELD_SPACE, " ") for line in lines]


def paragraphs(texts: Iterable[str], width: int) -> str:
    """Each begins a line, and its further lines are indented."""
    return "\n".join(line for text in texts for line in wrapped(text, width, rest="  "))
