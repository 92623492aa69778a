"""Between long tables and the dense arrays that the formulas broadcast over."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import is_numeric_dtype

from levelize.costs._arrays import Array
from levelize.study._resolution import labels, positions


def axis(name: str, values: Iterable[object]) -> pd.Index:
    return pd.Index(values, name=name).unique()


def axis_of(rows: pd.DataFrame, name: str) -> pd.Index:
    """The values in a column as an axis: names in order of appearance, numbers rising."""
    return axis(name, np.unique(rows[name]) if is_numeric_dtype(rows[name]) else labels(rows[name]))


def named(index: pd.Index, where: Array) -> ArrayLike:
    """The axis's labels at the given positions, as categories where they are names."""
    return index.to_numpy()[where] if is_numeric_dtype(index) else pd.Categorical.from_codes(where, index.rename(None))


class Grid:
    """Labelled axes, each named after a column."""

    def __init__(self, *axes: pd.Index) -> None:
        self.axes = axes
        self.shape = tuple(map(len, axes))

    @classmethod
    def of(cls, rows: pd.DataFrame, *names: str) -> "Grid":
        return cls(*(axis_of(rows, name) for name in names))

    def cells(self, rows: pd.DataFrame) -> Array:
        """Each row's place in the flattened grid; -1 for rows that lie outside it."""
        where = [positions(index, rows[index.name]) for index in self.axes]
        inside = np.all([part >= 0 for part in where], axis=0)
        cells = np.full(len(rows), -1)
        if inside.any():
            cells[inside] = np.ravel_multi_index([part[inside] for part in where], self.shape)
        return cells

    def spread(self, rows: pd.DataFrame, *columns: str) -> list[Array]:
        """The columns as arrays, with NaN in the cells that no row fills."""
        cells = self.cells(rows)
        # Rows outside the grid land in one spare cell at the end.
        arrays = np.full((len(columns), np.prod(self.shape) + 1), np.nan)
        for array, column in zip(arrays, columns, strict=True):
            array[cells] = rows[column].to_numpy(float)
        return [array[:-1].reshape(self.shape) for array in arrays]

    def total(self, rows: pd.DataFrame, column: str) -> Array:
        """A column summed over the rows in each cell."""
        sums = np.bincount(self.cells(rows) + 1, rows[column].to_numpy(float), int(np.prod(self.shape)) + 1)
        return sums[1:].reshape(self.shape).astype(float)

    def table(self, keep: ArrayLike, **arrays: ArrayLike) -> pd.DataFrame:
        """One row for each cell that `keep` marks. The arrays broadcast to the grid."""
        where = np.nonzero(np.broadcast_to(keep, self.shape))
        keys = {index.name: named(index, part) for index, part in zip(self.axes, where, strict=True)}
        return pd.DataFrame(keys | {name: np.broadcast_to(array, self.shape)[where] for name, array in arrays.items()})


def look_up(rows: pd.DataFrame, source: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The row of `source` that matches each of `rows` on `keys`. Validation has made sure that there is one."""
    grid = Grid.of(source, *keys)
    row_at = np.full(np.prod(grid.shape) + 1, -1)
    row_at[grid.cells(source)] = np.arange(len(source))
    row_at[-1] = -1
    found = row_at[grid.cells(rows)]
    if (found < 0).any():
        missing = rows[list(keys)].iloc[found.argmin()].to_dict()
        raise LookupError(f"An upstream table has no row for {missing}. Run the study again in full.")
    return source.take(found).set_axis(rows.index)


def distinct(rows: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """The different rows, and the position among them of each original row."""
    which = rows.groupby(list(rows), sort=False).ngroup().to_numpy()
    return rows.drop_duplicates().reset_index(drop=True), which
