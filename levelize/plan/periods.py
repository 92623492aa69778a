"""The plan's periods, and the study's series as their means."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, numbered
from levelize.study.resolution import interpolate

# Stands for infinity in a series, which could not be interpolated.
_ENDLESS = 1e40


class Periods:
    """Blocks of `step` years from the first; the last may be shorter. A `period` is a position among them.

    A period's `weight` is the sum of its years' discount factors, d[t] = (1 + rate)^-t with t = 0 in the first year.

    >>> periods = Periods(range(2025, 2030), step=2, rate=0.0)
    >>> periods.first.tolist(), periods.weight.tolist()
    ([2025, 2027, 2029], [2.0, 2.0, 1.0])
    """

    def __init__(self, years: range, step: int, rate: float) -> None:
        self.years = np.array(years)
        self.of_year = (self.years - years[0]) // step
        self.first, self.length = self.years[::step], np.bincount(self.of_year)
        self.middle = self.first + (self.length - 1) // 2
        self.discount = (1.0 + rate) ** (years[0] - self.years)
        self.weight = np.bincount(self.of_year, self.discount)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def since_last(self) -> Array:
        """The years from the mean year of the period before to each period's own; for the first, its length.

        >>> Periods(range(2025, 2036), step=5, rate=0.0).since_last.tolist()
        [5.0, 5.0, 3.0]
        """
        return (self.length + np.append(self.length[0], self.length[:-1])) / 2

    def mean(self, yearly: Array) -> Array:
        """From (..., year) to (..., period)."""
        return np.add.reduceat(yearly, self.first - self.first[0], axis=-1) / self.length

    def first_from(self, year: Array) -> Array:
        """The first period whose middle year is `year` or later. So a life counts in those that it mostly fills."""
        return np.searchsorted(self.middle, year)

    def weight_of(self, first: Array, last: Array) -> Array:
        """The sum of the weights from one period to another."""
        sums = np.append(0.0, np.cumsum(self.weight))
        return sums[last + 1] - sums[first]

    def each(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row in each period, whose first `year` it has."""
        period = np.tile(np.arange(len(self)), len(rows))
        return repeated(rows, len(self)).assign(period=period, year=self.first[period])

    def in_years(self, period: Array) -> tuple[Array, Array]:
        """For each year of each of these periods, the position of its period among them, and the year."""
        row, offset = counted(self.length[period])
        return row, self.first[period][row] + offset

    def yearly(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row in each year of its period, in order of years."""
        row, year = self.in_years(rows["period"].to_numpy(int))
        order = np.argsort(year, kind="stable")
        return rows.take(row[order]).assign(year=year[order]).reset_index(drop=True)

    def series(self, rows: pd.DataFrame, keys: Sequence[str], **empty: float) -> pd.DataFrame:
        """Each series in each period, with the means of the named columns, whose empty cells have the given values."""
        rows = nearest(rows, keys)
        means = {}
        for column, otherwise in empty.items():
            figures = Rows(rows).assign(figure=np.minimum(rows[column].fillna(otherwise).to_numpy(float), _ENDLESS))
            mean = self.mean(interpolate(figures, "figure", list(keys), self.years)[1]).ravel()
            means[column] = np.where(mean > _ENDLESS**0.5, np.inf, mean)
        return self.each(rows.drop_duplicates(list(keys))).assign(**means)


def nearest(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """For each key, the rows of the nearest scenario that has any. Sorted, so that a file's order decides nothing."""
    series = numbered(len(rows), *(rows[key] for key in keys))
    return rows[rows["depth"] == rows["depth"].groupby(series).transform("min")].sort_values([*keys, "year"])


def counted(times: Array) -> tuple[Array, Array]:
    """Each position as often as `times` says, and beside it a count from 0.

    >>> [part.tolist() for part in counted(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    row = np.repeat(np.arange(len(times)), times)
    return row, np.arange(len(row)) - (np.cumsum(times) - times)[row]


def repeated(rows: pd.DataFrame, times: int | Array, count: str | None = None) -> pd.DataFrame:
    """Each row so many times, numbered from 0 in the column `count`."""
    row, number = counted(np.broadcast_to(times, len(rows)).astype(int))
    rows = rows.take(row).reset_index(drop=True)
    return rows.assign(**{count: number}) if count else rows
