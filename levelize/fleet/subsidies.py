"""When a subsidy is paid, and what several add up to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, isin, sums_matching
from levelize.costs.subsidies import dual_prices, in_force, subsidised_cost, subsidised_rate
from levelize.fleet.grid import PLACE
from levelize.study.config import Settings
from levelize.study.names import CAPEX, COST_OF_DEBT


def on_item(subsidies: Frame, *items: str) -> Rows:
    return Rows(subsidies).take(isin(subsidies["cost_item"], *items))


def goes_with_project(subsidies: Frame) -> Array:
    """Those on CAPEX and debt, and those with a duration, belong to a project. The others belong to a calendar year."""
    return np.asarray(pd.notna(subsidies["duration_years"])) | isin(subsidies["cost_item"], CAPEX, COST_OF_DEBT)


def is_paid(claims: Frame) -> Array:
    """The subsidy window. A claim is a subsidy beside a plant's `year`, `construction_start` and `age`.

    A calendar subsidy is paid from its first year to its last. One that goes with a project is paid if construction
    started in those years, and then for `duration_years` of operation.
    """
    claims = Rows(claims)
    deciding_year = np.where(goes_with_project(claims), claims["construction_start"], claims["year"])
    has_run_out = claims["age"] >= np.asarray(claims["duration_years"], float)
    return in_force(claims["first_year"], claims["last_year"], deciding_year) & ~has_run_out


def active_in(subsidies: Frame, years: Array) -> Rows:
    """Each subsidy in each of the years in which it is paid, or is open to a project that starts then."""
    rows = Rows(subsidies)
    year, row = np.nonzero(in_force(rows["first_year"], rows["last_year"], years[:, None]))
    return rows.take(row).assign(year=years[year])


def amounts(rows: Frame, subsidies: Frame, keys: Sequence[str] = PLACE) -> tuple[Array, Array]:
    """For each row, the sum of the absolute subsidies that match it in `keys`, and the sum of the relative ones."""
    is_relative, amount = isin(subsidies["type"], "relative"), np.asarray(subsidies["amount"])
    absolute, relative = sums_matching(
        rows, subsidies, keys, np.where(is_relative, 0.0, amount), np.where(is_relative, amount, 0.0)
    )
    return absolute, relative


def with_subsidies(prices: Rows, active: Frame) -> Rows:
    """Rows with a `carrier` and its `unsubsidised_price`, and now its prices after the subsidies on it.

    Only the new-build prices have the subsidies with a duration, since a plant gets those by its own start.
    """
    price, is_carbon, keys = prices["unsubsidised_price"], prices["is_carbon"], (*PLACE, "carrier")
    active = Rows(active).assign(carrier=active["cost_item"])
    by_project = goes_with_project(active)
    absolute, relative = amounts(prices, active.take(~by_project), keys)
    paid, received = new_paid, new_received = dual_prices(price, absolute, relative, is_carbon)
    if by_project.any():
        new_paid, new_received = dual_prices(price, *amounts(prices, active, keys), is_carbon)
    return prices.assign(
        input_price=paid,
        output_price=received,
        new_build_input_price=new_paid,
        new_build_output_price=new_received,
        absolute_subsidy=absolute,
        relative_subsidy=relative,
    )


def subsidised_capital(
    decisions: Rows, capex: Array, cost_of_debt: Array, active: Frame, settings: Settings
) -> tuple[Array, Array]:
    """CAPEX and the cost of debt of each decision, after the subsidies of its country, technology and year."""
    grants = amounts(decisions, on_item(active, CAPEX))
    points, _ = amounts(decisions, on_item(active, COST_OF_DEBT))
    return subsidised_cost(capex, *grants), subsidised_rate(cost_of_debt, points, settings.risk_free_rate)
