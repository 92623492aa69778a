"""The prices and OPEX subsidies that one plant meets in one year.

A *case* is a row with `iso3`, `technology` and `year`, and three columns that say whose year it is:
`construction_start` and `age` (operating years completed) decide which subsidies with a duration are paid, and
`price_year` is the year whose prices and calendar subsidies count, which is earlier under myopic foresight.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.costs._arrays import Array
from levelize.costs._subsidies import CARBON_PREFIX, dual_prices, in_force
from levelize.fleet._grid import Grid, axis, axis_of
from levelize.fleet._subsidies import filter_subsidies, is_windowed, subsidy_terms
from levelize.study._names import OPEX

NO_PROJECT = 0


@dataclass(frozen=True)
class Quote:
    """Prices by (case, item). NaN where the study has none."""

    paid: Array
    received: Array
    unsubsidised: Array


class Market:
    def __init__(self, prices: pd.DataFrame, subsidy_coverage: pd.DataFrame) -> None:
        self._places = Grid.of(prices, "iso3", "technology", "year")
        self._items = axis_of(prices, "carrier")
        columns = ("input_price", "output_price", "unsubsidised_price", "absolute_subsidy", "relative_subsidy")
        arrays = Grid(*self._places.axes, self._items).spread(prices, *columns)
        # A last row and column of NaN answer for position -1: a place or an item without a price.
        shape = (np.prod(self._places.shape), len(self._items))
        self._arrays = [np.pad(array.reshape(shape), (0, 1), constant_values=np.nan) for array in arrays]
        self.units: dict[str, str] = dict(prices.drop_duplicates("carrier")[["carrier", "unit"]].to_numpy())
        windowed = is_windowed(subsidy_coverage)
        self._windows = subsidy_coverage[windowed].reset_index(drop=True)
        opex = subsidy_coverage[~windowed & (subsidy_coverage["cost_item"] == OPEX)]
        self._opex = subsidy_terms(self._places, filter_subsidies.for_one(opex, self._places.axes[2].to_numpy()))

    def quote(self, cases: pd.DataFrame, items: pd.Index, year: str = "price_year") -> Quote:
        """The prices of `items` in the year that the column `year` holds."""
        cells = np.ix_(self._places.cells(cases.assign(year=cases[year])), self._items.get_indexer(items))
        paid, received, price, absolute, relative = (array[cells] for array in self._arrays)
        more_absolute, more_relative = self._project_terms(cases, items)
        own = np.nonzero((more_absolute != 0) | (more_relative != 0))
        paid[own], received[own] = dual_prices(
            price[own],
            absolute[own] + more_absolute[own],
            relative[own] + more_relative[own],
            np.asarray(items.str.startswith(CARBON_PREFIX))[own[1]],
        )
        return Quote(paid, received, price)

    def opex_terms(self, cases: pd.DataFrame) -> tuple[Array, Array]:
        """The absolute and relative OPEX subsidies of each case."""
        cells = self._places.cells(cases)
        absolute, relative = (np.append(terms, np.nan)[cells] for terms in self._opex)
        more_absolute, more_relative = self._project_terms(cases, pd.Index([OPEX]))
        return absolute + more_absolute[:, 0], relative + more_relative[:, 0]

    def is_ordinary(self, cases: pd.DataFrame) -> Array:
        """Which cases meet just what any plant of their country and technology meets in that year."""
        ordinary = (cases["price_year"] == cases["year"]).to_numpy(copy=True)
        ordinary[self._paying(cases)["case"]] = False
        return ordinary

    def _project_terms(self, cases: pd.DataFrame, items: pd.Index) -> tuple[Array, Array]:
        return subsidy_terms(Grid(axis("case", range(len(cases))), items.rename("cost_item")), self._paying(cases))

    def _paying(self, cases: pd.DataFrame) -> pd.DataFrame:
        """One row per case and subsidy with a duration that is paid in it."""
        plants = Grid.of(self._windows, "iso3", "technology")
        cells = plants.cells(cases)
        case = np.flatnonzero(cells >= 0)
        pairs = pd.DataFrame({"cell": cells[case], "case": case}).merge(
            self._windows.assign(cell=plants.cells(self._windows)), on="cell"
        )
        start, age = (cases[name].to_numpy()[pairs["case"]] for name in ("construction_start", "age"))
        began_in_window = in_force(pairs["first_year"].to_numpy(), pairs["last_year"].to_numpy(), start)
        return pairs[began_in_window & (age < pairs["duration_years"].to_numpy(int))]
