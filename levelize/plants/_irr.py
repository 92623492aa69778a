"""The internal rate of return of many cash flows at once.

NPV is a polynomial in the discount factor x = 1 / (1 + rate). A grid brackets the root, and Newton's method refines it.
"""

import numpy as np

from levelize.costs._arrays import Array

_LOWEST_RATE, _HIGHEST_RATE = -0.95, 1300.0
_TOLERANCE = 1e-13
_BATCH = 4096


def _grid(points: int) -> Array:
    """Discount factors in rising order, closest together around a rate of zero."""
    ends = np.arcsinh(-4 * np.log1p([_HIGHEST_RATE, _LOWEST_RATE]))
    return np.exp(np.sinh(np.linspace(ends[0], ends[1], points)) / 4)


_COARSE, _FINE = _grid(48), _grid(400)


def _bracket(flows: Array, grid: Array) -> tuple[Array, Array, Array]:
    """For each flow: the grid's factors at which NPV is positive and is not, around the root; and how many it found."""
    positive = flows.T @ grid ** np.arange(len(flows))[:, None] > 0
    crossing = positive[:, 1:] != positive[:, :-1]
    each = np.arange(len(positive))
    step = crossing.argmax(axis=1)
    # Crossings alternate, so if NPV rises with the rate at the first, it falls at the second.
    rises = positive[each, step]
    roots = np.count_nonzero(crossing, axis=1)
    crossing[each, step] = False
    step = np.where(rises & (roots > 1), crossing.argmax(axis=1), step)
    rises = positive[each, step]
    return grid[step + ~rises], grid[step + rises], roots


def _refine(flows: Array, above: Array, below: Array) -> Array:
    """Newton's method, which halves the bracket instead wherever a step would leave it."""
    x = (above + below) / 2
    found, unsettled = x.copy(), np.arange(len(x))
    for _ in range(100):
        value, slope = np.zeros_like(x), np.zeros_like(x)
        for flow in flows[::-1]:
            slope *= x
            slope += value
            value *= x
            value += flow
        above, below = np.where(value > 0, x, above), np.where(value > 0, below, x)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            step = x - value / slope
            step = np.where((step - above) * (step - below) <= 0, step, (above + below) / 2)
        moving = np.abs(step - x) > _TOLERANCE * x
        found[unsettled] = x = step
        if not moving.any():
            break
        if moving.mean() < 0.5:
            flows, x, above, below = flows[:, moving], x[moving], above[moving], below[moving]
            unsettled = unsettled[moving]
    return found


def _solve(flows: Array) -> tuple[Array, Array]:
    count, years = flows.shape[1], np.arange(len(flows), dtype=np.int16)[:, None] + 1
    last_out, last_in = (((sign * flows > 0) * years).max(axis=0) for sign in (-1, 1))
    first_in = (flows > 0).argmax(axis=0) + 1
    # By Descartes' rule, outlays followed only by returns have one root, so a coarse grid cannot miss a pair.
    simple, mixed = last_out < first_in, (last_out > 0) & (last_in > 0)
    above, below, roots = np.zeros(count), np.zeros(count), np.zeros(count, int)
    for chosen, grid in ((mixed & simple, _COARSE), (mixed & ~simple, _FINE)):
        if chosen.any():
            above[chosen], below[chosen], roots[chosen] = _bracket(flows.compress(chosen, axis=1), grid)
    rates, has = np.full(count, np.nan), roots > 0
    rates[has] = 1 / _refine(flows.compress(has, axis=1), above[has], below[has]) - 1
    return rates, roots > 1


def internal_rate_of_return(flows: Array) -> tuple[Array, Array]:
    """The rate for each column of `flows`, NaN if there is none from -95 % up, and whether there are several.

    Of several, it is the highest at which NPV falls through zero as the rate rises.
    """
    solved = [_solve(flows[:, start : start + _BATCH]) for start in range(0, flows.shape[1], _BATCH)]
    rates, several = map(np.concatenate, zip(*solved, strict=True))
    return rates, several
