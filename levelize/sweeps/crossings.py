"""Where a function crosses zero, though it may have kinks, jumps and flat stretches, and rise as well as fall."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

_PRECISION = 1e-7
# A function that changes by this share of its span within the precision of the search has a jump there.
_JUMP = 1e-4


@dataclass(frozen=True)
class Root:
    """`rising` if the function is zero or more just above `at`. At a jump, `at` is on that side of it."""

    at: float
    rising: bool
    jumps: bool


def scan(
    function: Callable[[float], float], low: float, high: float, steps: int
) -> tuple[dict[float, float], list[Root]]:
    """The function at `steps` even points, and one root between each two neighbours of which only one is below zero."""
    seen: dict[float, float] = {}

    def signed(x: float) -> float:
        if x not in seen:
            seen[x] = function(x)
        # Zero counts as above, so that the search runs on to the edge of a stretch that is flat at zero.
        return seen[x] or sys.float_info.min

    points = np.linspace(low, high, steps).tolist()
    roots = []
    for left, right in pairwise(points):
        if (signed(left) > 0) != (signed(right) > 0):
            at = brentq(signed, left, right, xtol=_PRECISION * (right - left), maxiter=200)
            nearest = sorted(seen, key=lambda x: abs(x - at))
            above, below = (next(x for x in nearest if (signed(x) > 0) == side) for side in (True, False))
            jumps = min(seen[above], -seen[below]) > _JUMP * abs(seen[right] - seen[left])
            roots.append(Root(above if jumps else at, signed(right) > 0, jumps))
    return {x: seen[x] for x in points}, roots
