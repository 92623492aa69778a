"""Between long tables and the dense arrays that the formulas broadcast over."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import prod

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, bare, coded, label_positions, labels, named, once_per_table

PLACE = ("iso3", "technology", "year")


def axis(name: str, values: Iterable[object]) -> pd.Index:
    return pd.Index(values, name=name).unique()


def axis_of(rows: Frame, name: str) -> pd.Index:
    """The names in a column as an axis, in order of appearance."""
    return labels(rows[name]).rename(name)


class Grid:
    """Labelled axes, each named after a column."""

    def __init__(self, *axes: pd.Index) -> None:
        self.axes = axes
        self.shape = tuple(map(len, axes))
        self.size = prod(self.shape)

    @classmethod
    def of(cls, rows: Frame, *names: str) -> "Grid":
        """A grid with a cell for each of the rows, and maybe labels that none of them has."""
        known = (coded(rows[name])[0] for name in names)
        return cls(*(pd.Index(own, own.dtype, name=name) for own, name in zip(known, names, strict=True)))

    def cells(self, rows: Frame) -> Array:
        """Each row's place in the flattened grid; -1 for rows that lie outside it."""
        cells = np.zeros(len(rows), np.int64)
        for name, own, offsets, first in self._steps:
            values = bare(rows[name])
            if first is not None and values.dtype == np.int64:
                cells += offsets.take(values - (first - 1), mode="clip")
            else:
                known, codes = coded(values)
                cells += offsets.take(label_positions(own, known) + 1).take(codes)
        return np.maximum(cells, -1, out=cells)

    @cached_property
    def _steps(self) -> list[tuple[str, Array, Array, int | None]]:
        """Each axis's name, its labels, what each adds to a cell's place, and its first label if they count up by 1.

        The offsets have one more at either end, for labels that lie outside.
        """
        steps, outside = [], [-self.size - 1]
        for position, index in enumerate(self.axes):
            own = np.asarray(index)
            offsets = np.concatenate([outside, np.arange(len(own)) * prod(self.shape[position + 1 :]), outside])
            counts_up = own.dtype == np.int64 and len(own) and (np.diff(own) == 1).all()
            steps.append((str(index.name), own, offsets, int(own[0]) if counts_up else None))
        return steps

    def row_at(self, rows: Frame) -> Array:
        """The position of the row in each cell, or -1, and then a last -1 that answers for cell -1."""
        found = np.full(self.size + 1, -1, np.int32)
        found[self.cells(rows)] = np.arange(len(rows), dtype=np.int32)
        found[-1] = -1
        return found

    def spread(self, rows: Frame, column: str) -> Array:
        """The column as an array, with NaN in the cells that no row fills."""
        return np.append(np.asarray(rows[column], float), np.nan)[self.row_at(rows)[:-1]].reshape(self.shape)

    def at(self, array: Array, rows: Frame) -> Array:
        """Each row's value in an array of the grid's shape; NaN for rows that lie outside it."""
        return np.append(array, np.nan)[self.cells(rows)]

    def table(self, keep: ArrayLike, **arrays: ArrayLike) -> Rows:
        """One row for each cell that `keep` marks. The arrays broadcast to the grid."""
        cells = np.flatnonzero(np.broadcast_to(keep, self.shape))

        def kept(array: ArrayLike) -> Array:
            return np.broadcast_to(array, self.shape).ravel()[cells]

        steps = np.indices(self.shape, np.int32, sparse=True)
        keys = {str(index.name): named(index, kept(step)) for index, step in zip(self.axes, steps, strict=True)}
        return Rows(keys | {name: kept(array) for name, array in arrays.items()})


@once_per_table
def indexed(table: pd.DataFrame, *keys: str) -> tuple[Grid, Array]:
    """The grid of the table's keys, and the row in each of its cells."""
    grid = Grid.of(table, *keys)
    return grid, grid.row_at(table)


def look_up(rows: Frame, source: pd.DataFrame, *keys: str) -> Rows:
    """The row of `source` that matches each of `rows` on `keys`."""
    grid, row_at = indexed(source, *keys)
    return Rows(source, _all_found(row_at.take(grid.cells(rows)), rows, keys))


class PriceIndex:
    """Where each item's price stands in a table, for each cell of the grid of `places`."""

    def __init__(self, prices: pd.DataFrame) -> None:
        grid, self._row_at = indexed(prices, "carrier", *PLACE)
        self._items = {item: position for position, item in enumerate(grid.axes[0].tolist())}
        self.places = Grid(*grid.axes[1:])

    def rows(self, items: Sequence[str], cells: Sequence[Array], size: int) -> Array:
        """The position of each (case, item), or -1, given for each item the cells of `size` cases."""
        item = np.array([self._items.get(name, -1) for name in items], int)[:, None]
        place = np.array(cells, int).reshape(len(items), size)
        found = self._row_at.take(np.where((item < 0) | (place < 0), -1, item * self.places.size + place))
        # An item's prices lie together, since the formulas work line by line.
        return found.astype(np.intp).T


def values_at(table: Frame, column: str, rows: Array) -> Array:
    """The column's values at these positions, and NaN at -1."""
    if not len(table):
        return np.full(rows.shape, np.nan)
    values = np.asarray(table[column], float)[rows]
    values[rows < 0] = np.nan
    return values


def look_ahead(rows: Frame, source: pd.DataFrame, steps: Array) -> Array:
    """The position in `source` of each row's place, `steps` years on. Rows run along the last axis."""
    grid, row_at = indexed(source, *PLACE)
    cells, years = grid.cells(rows), grid.shape[-1]
    inside = (cells >= 0) & (cells % (years or 1) + steps.max(axis=0, initial=0) < years)
    return _all_found(row_at.take(np.where(inside, cells + steps, -1)), rows, PLACE)


def _all_found(found: Array, rows: Frame, keys: tuple[str, ...]) -> Array:
    """Validation has made sure that there is a match."""
    if (found < 0).any():
        missing = ", ".join(f"{key} {Rows(rows)[key][found.argmin() % len(rows)]}" for key in keys)
        raise LookupError(f"An upstream table has no row for {missing}. Run the study again in full.")
    return found.astype(np.intp)
