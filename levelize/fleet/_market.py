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
from levelize.fleet._grid import Grid, axis_of
from levelize.fleet._subsidies import filter_subsidies, is_windowed, subsidy_terms
from levelize.study._names import OPEX
from levelize.study._resolution import positions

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
        self._subsidised = Grid.of(subsidy_coverage[windowed], "iso3", "technology")
        windows = subsidy_coverage[windowed].assign(cell=self._subsidised.cells)
        self._windows = windows.sort_values("cell", kind="stable")
        self._window_cells = self._windows["cell"].to_numpy()
        self._window_years = self._windows[["first_year", "last_year", "duration_years"]].to_numpy(int)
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
        ordinary[self._paying(cases)[0]] = False
        return ordinary

    def _project_terms(self, cases: pd.DataFrame, items: pd.Index) -> tuple[Array, Array]:
        """The summed absolute and relative amounts of the subsidies with a duration, by (case, item)."""
        case, window = self._paying(cases)
        item = positions(items, self._windows["cost_item"])[window]
        relative = (self._windows["type"] == "relative").to_numpy(int)[window]
        # Subsidies on other items land in a spare last column.
        terms = np.zeros((2, len(cases), len(items) + 1))
        np.add.at(terms, (relative, case, item), self._windows["amount"].to_numpy()[window])
        return terms[0, :, :-1], terms[1, :, :-1]

    def _paying(self, cases: pd.DataFrame) -> tuple[Array, Array]:
        """The positions of each case and each subsidy with a duration that is paid in it."""
        cells = self._subsidised.cells(cases)
        begin, end = (np.searchsorted(self._window_cells, cells, side) for side in ("left", "right"))
        case, offset = np.nonzero(np.arange((end - begin).max(initial=0)) < (end - begin)[:, None])
        window = begin[case] + offset
        first, last, duration = self._window_years[window].T
        start, age = (cases[name].to_numpy()[case] for name in ("construction_start", "age"))
        paid = in_force(first, last, start) & (age < duration)
        return case[paid], window[paid]
