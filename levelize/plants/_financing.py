"""Loans, depreciation and tax by year, in the money of each year. Years run along the first axis."""

import numpy as np

from levelize.costs._arrays import Array
from levelize.costs._debt import debt_parts
from levelize.plants._depreciation import Depreciation, write_off


def loan_service(drawn: Array, building_years: int, rate: Array, term: int, lifetime: Array) -> tuple[Array, Array]:
    """Principal and interest. Repayment starts after construction; a project that ends early repays the rest then."""
    year = np.arange(len(drawn))[:, None] + 1
    debt = drawn.sum(axis=0)
    principal, interest = debt_parts(debt, rate, term, year - building_years)
    interest = np.where(year <= building_years, (drawn.cumsum(axis=0) - drawn / 2) * rate, interest)
    outstanding = debt * np.clip(1 - (year - building_years) / term, 0, 1)
    return (principal + outstanding * (year == lifetime)) * (year <= lifetime), interest * (year <= lifetime)


def depreciation_shares(rule: Depreciation, spending: Array, lifetime: Array) -> Array:
    """The share of fixed capital written off. The default life follows the project's, so each has its own schedule."""
    lifetime = np.atleast_1d(lifetime).astype(int)
    schedules = np.zeros((lifetime.max(), lifetime.max() + 1))
    for life in np.flatnonzero(np.bincount(lifetime)).tolist():
        schedules[:life, life] = write_off(rule, life, spending)[0]
    return schedules.take(lifetime, axis=1)


def tax_paid(taxable_income: Array, rate: Array, carry_losses: bool) -> Array:
    """Tax is paid in the year after the one that it is due on."""
    if carry_losses:
        # With losses carried forward, the income taxed so far is the highest that cumulative income has been.
        taxed_so_far = np.maximum.accumulate(np.maximum(taxable_income.cumsum(axis=0), 0), axis=0)
        taxed = np.diff(taxed_so_far, axis=0, prepend=0)
    else:
        taxed = np.maximum(taxable_income, 0)
    due = taxed * rate
    return np.concatenate([np.zeros_like(due[:1]), due[:-1]])
