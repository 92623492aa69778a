"""What the fleet takes from the plan: its prices, its rents and its utilisation. The plan makes the table."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.fleet.grid import PLACE, indexed, values_at
from levelize.study.config import Scenario


def _found(plan_terms: pd.DataFrame, rows: Rows, item: str, scenario: Scenario) -> Array:
    """The position of each row's terms, or -1. Those of the study's last year hold from then on."""
    grid, row_at = indexed(plan_terms, "item", *PLACE)
    return row_at[grid.cells(rows.assign(item=rows[item], year=np.minimum(rows["year"], scenario.study_years[-1])))]


def at_plan_prices(prices: Rows, plan_terms: pd.DataFrame, scenario: Scenario) -> Rows:
    """unsubsidised_price = the plan's price of the `carrier`, or else the study's, + rent."""
    if plan_terms.empty:
        return prices.assign(rent=0.0)
    found = _found(plan_terms, prices, "carrier", scenario)
    price, rent = values_at(plan_terms, "price", found), np.nan_to_num(values_at(plan_terms, "rent", found))
    return prices.assign(
        unsubsidised_price=np.where(np.isnan(price), prices["unsubsidised_price"], price) + rent, rent=rent
    )


def at_plan_utilisation(groups: Rows, plan_terms: pd.DataFrame, scenario: Scenario) -> Rows:
    """The groups, each with the utilisation of its country and technology in a year in which the plan runs them."""
    if plan_terms.empty:
        return groups
    planned = values_at(plan_terms, "utilisation", _found(plan_terms, groups, "product", scenario))
    return groups.assign(utilisation=np.where(np.isnan(planned), groups["utilisation"], planned))
