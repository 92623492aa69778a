"""The prices and OPEX subsidies that one plant meets in one year.

A *case* is a row with `iso3`, `technology` and `year`, and three columns that say whose year it is:
`construction_start` and `age` (operating years completed) decide which subsidies with a duration are paid, and
`price_year` is the year whose prices and calendar subsidies count, which is earlier under myopic foresight.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, among, joined, label_positions, positions
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices, in_force
from levelize.fleet.grid import PLACE, Grid, indexed
from levelize.fleet.subsidy_coverage import active_in, is_windowed, on_item, subsidy_terms, summed_terms
from levelize.study.names import OPEX

NO_PROJECT = 0


@dataclass(frozen=True)
class Quote:
    """Prices by (case, item). NaN where the study has none."""

    paid: Array
    received: Array
    unsubsidised: Array


class Market:
    def __init__(self, prices: pd.DataFrame, subsidy_coverage: pd.DataFrame) -> None:
        self._prices, self._coverage = Rows(prices), Rows(subsidy_coverage)
        grid, self._row_at = indexed(prices, "carrier", *PLACE)
        self._items, self._places = grid.axes[0], Grid(*grid.axes[1:])
        self._windows = self._coverage.take(is_windowed(self._coverage))
        self._subsidised = Grid.of(self._windows, "iso3", "technology")
        self._window_cells = self._subsidised.cells(self._windows)

    @cached_property
    def units(self) -> dict[str, str]:
        rows = self._prices.take(pd.unique(np.append(-1, Grid(self._items).row_at(self._prices)))[1:])
        return dict(zip(rows["carrier"], rows["unit"], strict=True))

    def quote(self, cases: Frame, items: pd.Index, year: str = "price_year") -> Quote:
        """The prices of `items` in the year that the column `year` holds."""
        place = self._places.cells(Rows(cases).assign(year=cases[year]))[:, None]
        item = label_positions(self._items, np.asarray(items))[:-1]
        # An item's prices lie together, since the formulas work line by line.
        cells = np.where((place < 0).T | (item < 0)[:, None], -1, item[:, None] * self._places.size + place.T)
        row = self._row_at.take(cells).astype(np.intp).T
        paid, received, price = (self._at(row, name) for name in ("input_price", "output_price", "unsubsidised_price"))
        case, column, more_absolute, more_relative = self._project_terms(cases, items)
        if len(case):
            paid[case, column], received[case, column] = dual_prices(
                price[case, column],
                self._at(row[case, column], "absolute_subsidy") + more_absolute,
                self._at(row[case, column], "relative_subsidy") + more_relative,
                np.array([name.startswith(CARBON_PREFIX) for name in items])[column],
            )
        return Quote(paid, received, price)

    def _at(self, row: Array, column: str) -> Array:
        if not len(self._prices):
            return np.full(row.shape, np.nan)
        values = np.asarray(self._prices[column], float)[row]
        values[row < 0] = np.nan
        return values

    @cached_property
    def _opex(self) -> list[Array]:
        calendar = on_item(self._coverage.take(~is_windowed(self._coverage)), OPEX)
        terms = subsidy_terms(self._places, active_in(calendar, self._places.axes[2].to_numpy(int)))
        return [np.append(amounts, np.nan) for amounts in terms]

    def opex_terms(self, cases: Frame) -> tuple[Array, Array]:
        """The absolute and relative OPEX subsidies of each case."""
        cells = self._places.cells(cases)
        absolute, relative = (terms[cells] for terms in self._opex)
        if among(self._windows["cost_item"], OPEX).any():
            case, _, more_absolute, more_relative = self._project_terms(cases, pd.Index([OPEX]))
            absolute[case] += more_absolute
            relative[case] += more_relative
        return absolute, relative

    def own_terms(self, cases: Frame) -> Array:
        """0 for the cases that get no subsidy with a duration. Of the others, those with one number get the same."""
        paid = np.bincount(self._paying(cases)[0], minlength=len(cases)) > 0
        start, age = (np.asarray(cases[name]) for name in ("construction_start", "age"))
        return np.where(paid, start * (age.max(initial=0) + 1) + age + 1, 0)

    def _project_terms(self, cases: Frame, items: pd.Index) -> tuple[Array, Array, Array, Array]:
        """Each case and item that has subsidies with a duration, and their summed absolute and relative amounts."""
        item = positions(items, self._windows["cost_item"])
        case, window = self._paying(cases, item >= 0)
        where, cells = pd.factorize(case * len(items) + item[window])
        return cells // len(items), cells % len(items), *summed_terms(where, self._windows.take(window), len(cells))

    def _paying(self, cases: Frame, wanted: Array | bool = True) -> tuple[Array, Array]:
        """The positions of each case and each subsidy with a duration that is paid in it."""
        if not len(self._windows) or not np.any(wanted):
            return np.zeros(0, int), np.zeros(0, int)
        case, window = joined(self._subsidised.cells(cases), np.where(wanted, self._window_cells, -1))
        own, terms = Rows(cases, case), self._windows.take(window)
        paid = in_force(terms["first_year"], terms["last_year"], own["construction_start"])
        paid &= own["age"] < np.asarray(terms["duration_years"], float)
        return case[paid], window[paid]
