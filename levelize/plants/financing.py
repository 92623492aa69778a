"""Loans, depreciation and tax by year, in the money of each year. Years run along the first axis."""

import numpy as np

from levelize.core.arrays import Array
from levelize.costs.debt import debt_parts
from levelize.plants.depreciation import Depreciation, write_off


def loan_service(drawn: Array, building_years: int, term: int, lifetime: Array) -> tuple[Array, Array]:
    """The principal repaid, and the year's average balance, on which interest is due.

    Repayment starts after construction. A project that ends before the loan repays the rest then.
    """
    year, debt = np.arange(len(drawn))[:, None] + 1, drawn.sum()
    # The interest at a rate of 1 is the balance.
    principal, balance = debt_parts(debt, 1.0, term, year - building_years)
    balance = np.where(year <= building_years, drawn.cumsum(axis=0) - drawn / 2, balance)
    outstanding = debt * np.clip(1 - (year - building_years) / term, 0, 1)
    return (principal + outstanding * (year == lifetime)) * (year <= lifetime), balance * (year <= lifetime)


def depreciation_shares(rule: Depreciation, spending: Array, lifetime: Array) -> Array:
    """The share of fixed capital written off. The default life follows the project's, so each has its own schedule."""
    lifetime = np.atleast_1d(lifetime).astype(int)
    schedules = np.zeros((lifetime.max(), lifetime.max() + 1))
    for life in np.flatnonzero(np.bincount(lifetime)).tolist():
        schedules[:life, life] = write_off(rule, life, spending)[0]
    return schedules.take(lifetime, axis=1)


def income_taxed(taxable_income: Array, carry_losses: bool) -> Array:
    """The income on which tax is paid in each year, which is that of the year before."""
    taxed = np.empty(taxable_income.shape)
    taxed[0] = 0
    if not carry_losses:
        np.maximum(taxable_income[:-1], 0, out=taxed[1:])
        return taxed
    losses = np.zeros(taxable_income.shape[1])
    for year, income in enumerate(taxable_income[:-1], start=1):
        taxed[year], losses = np.maximum(income - losses, 0), np.maximum(losses - income, 0)
    return taxed
