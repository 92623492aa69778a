"""The internal rate of return of many cash flows at once.

NPV is a polynomial in the discount factor x = 1 / (1 + rate). A grid brackets the root, and Halley's method refines it.
"""

from functools import cache

import numpy as np

from levelize.core.arrays import Array
from levelize.plants.yearly import at_rows, first_true, powers, product

_LOWEST_RATE, _HIGHEST_RATE = -0.95, 1300.0
_COARSE, _FINE = 64, 240
# Halley's error is about the cube of its last step, so this leaves one of about 1e-12.
_LAST_STEP = 5e-5
_BATCH = 8192


@cache
def _grid(points: int, years: int) -> tuple[Array, Array]:
    """Discount factors in rising order, closest together around a rate of zero, and their powers."""
    ends = np.arcsinh(-8 * np.log1p([_HIGHEST_RATE, _LOWEST_RATE]))
    factors = np.exp(np.sinh(np.linspace(ends[0], ends[1], points)) / 8)
    return factors, factors[:, None] ** np.arange(years)


def _columns(flows: Array, chosen: Array) -> Array:
    return flows if chosen.all() else flows.compress(chosen, axis=1)


def _bracket(flows: Array, points: int) -> tuple[Array, Array, Array, Array]:
    """For each flow: a first guess, factors beside it at which NPV is positive and is not, and the count of roots."""
    grid, discounts = _grid(points, len(flows))
    npv = product(discounts, flows)
    positive = npv > 0
    crossing = positive[1:] != positive[:-1]
    roots = crossing.view(np.uint8).sum(axis=0, dtype=np.uint8)
    # The grid starts at the highest rate. A root at which NPV rises with the rate counts only if there is no other.
    falling = first_true(crossing & (positive[1:] | (roots == 1)))
    step = np.minimum(falling, points - 2)
    beyond = np.where(step > 0, step - 1, step + 2)
    left, right, third = (at_rows(npv, row) for row in (step, step + 1, beyond))
    low, high = grid[step], grid[step + 1]
    # Inverse quadratic interpolation, which saves Halley's method a round or two.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        slope = (high - low) / (right - left)
        bend = ((grid[beyond] - high) / (third - right) - slope) / (third - left)
        guess = low - left * (slope - right * bend)
    guess = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2)
    return guess, np.where(left > 0, low, high), np.where(left > 0, high, low), roots


def _refine(flows: Array, x: Array, above: Array, below: Array) -> Array:
    """Halley's method, which halves the bracket instead wherever a step would leave it."""
    found, unsettled = x.copy(), np.arange(len(x))
    moments = np.arange(1.0, len(flows) + 1) ** np.arange(3)[:, None]
    for _ in range(100):
        terms = powers(x, len(flows))
        terms *= flows
        # NPV, and its first two derivatives by the logarithm of x.
        value, slope, bend = product(moments, terms)
        above, below = np.where(value > 0, x, above), np.where(value > 0, below, x)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = value / slope
            step = x * np.exp(-newton / (1 - newton * bend / (2 * slope)))
            inside = (step - above) * (step - below) <= 0
        step = np.where(inside, step, (above + below) / 2)
        moving = np.where(inside, np.abs(newton) > _LAST_STEP, np.abs(step - x) > _LAST_STEP**3 * x)
        found[unsettled] = x = step
        if not moving.any():
            break
        if moving.mean() < 0.75:
            flows, x, above, below = _columns(flows, moving), x[moving], above[moving], below[moving]
            unsettled = unsettled[moving]
    return found


def _solve(flows: Array) -> tuple[Array, Array]:
    years, count = flows.shape
    first_in, last_out = first_true(flows > 0), years - 1 - first_true(flows[::-1] < 0)
    # By Descartes' rule, outlays followed only by returns have one root, so a coarse grid cannot miss a pair.
    intricate = last_out > first_in
    guess, above, below, roots = _bracket(flows, _COARSE)
    if intricate.any():
        for coarse, fine in zip((guess, above, below, roots), _bracket(_columns(flows, intricate), _FINE), strict=True):
            coarse[intricate] = fine
    rates, has = np.full(count, np.nan), roots > 0
    rates[has] = 1 / _refine(_columns(flows, has), guess[has], above[has], below[has]) - 1
    return rates, roots > 1


def internal_rate_of_return(flows: Array) -> tuple[Array, Array]:
    """The rate for each column of `flows`, NaN if there is none from -95 % up, and whether there are several.

    Of several, it is the highest at which NPV falls through zero as the rate rises.
    """
    solved = [_solve(flows[:, start : start + _BATCH]) for start in range(0, flows.shape[1], _BATCH)]
    rates, several = map(np.concatenate, zip(*solved, strict=True))
    return rates, several
