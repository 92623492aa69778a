"""Straight-line loans: equal principal each year, interest on the year's average balance."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats


def borrowed(investment: ArrayLike, equity_share: ArrayLike) -> Array:
    """Debt = investment x (1 - equity share)."""
    return floats(investment) * (1 - floats(equity_share))


def debt_parts(debt: ArrayLike, rate: ArrayLike, lifetime: ArrayLike, year: ArrayLike) -> tuple[Array, Array]:
    """Principal and interest in loan year `year`, counted from 1. Both are zero outside the loan's life."""
    debt, lifetime, year = floats(debt), floats(lifetime), floats(year)
    if (lifetime < 1).any():
        raise ValueError("A loan's lifetime must be at least one year.")
    running = (year >= 1) & (year <= lifetime)
    principal = debt / lifetime
    average_balance = debt - principal * (year - 0.5)
    return np.where(running, principal, 0.0), np.where(running, average_balance * floats(rate), 0.0)


def debt_payment(debt: ArrayLike, rate: ArrayLike, lifetime: ArrayLike, year: ArrayLike) -> Array:
    """Payment [money/yr] = debt / lifetime + rate x the year's average balance.

    >>> debt_payment(100, 0.1, lifetime=2, year=[1, 2, 3]).tolist()
    [57.5, 52.5, 0.0]
    """
    principal, interest = debt_parts(debt, rate, lifetime, year)
    return principal + interest
