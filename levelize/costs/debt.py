"""Straight-line loans: equal principal each year, interest on the year's average balance."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain


def borrowed(investment: ArrayLike, equity_share: ArrayLike) -> Array:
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
    principal, interest = debt_parts(debt, rate, lifetime, year)
    return principal + interest


def calculate_debt_repayment(
    total_investment: float,
    equity_share: float,
    lifetime: int,
    cost_of_debt: float,
    lifetime_remaining: int | None = None,
) -> list[float]:
    """The yearly payments of the whole loan, or of its last `lifetime_remaining` years."""
    remaining = lifetime if lifetime_remaining is None else lifetime_remaining
    if not 0 <= remaining <= lifetime:
        raise ValueError(f"lifetime_remaining must be from 0 to the lifetime of {lifetime}, not {remaining}.")
    years = np.arange(lifetime - remaining, lifetime) + 1
    return debt_payment(borrowed(total_investment, equity_share), cost_of_debt, lifetime, years).tolist()


def calculate_debt_report(
    total_investment: ArrayLike,
    lifetime_expired: ArrayLike,
    lifetime_years: ArrayLike,
    years_elapsed: ArrayLike,
    cost_of_debt: ArrayLike,
    equity_share: ArrayLike,
) -> tuple[Number, Number]:
    """Principal and interest in operating year `years_elapsed`, counted from 1."""
    debt = np.where(lifetime_expired, 0.0, borrowed(total_investment, equity_share))
    principal, interest = debt_parts(debt, cost_of_debt, lifetime_years, years_elapsed)
    return plain(principal), plain(interest)


def calculate_current_debt_repayment(
    total_investment: ArrayLike,
    lifetime_expired: ArrayLike,
    lifetime_years: ArrayLike,
    years_elapsed: ArrayLike,
    cost_of_debt: ArrayLike,
    equity_share: ArrayLike,
) -> Number:
    """The whole payment in operating year `years_elapsed`, counted from 1."""
    principal, interest = calculate_debt_report(
        total_investment, lifetime_expired, lifetime_years, years_elapsed, cost_of_debt, equity_share
    )
    return principal + interest
