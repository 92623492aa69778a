"""Which rows hold where and when: scenario inheritance, location fallback and interpolation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, as_text, distinct, labels, named, numbered, once_per_table, positions
from levelize.core.table import Table
from levelize.study.names import ELECTRICITY, WORLD
from levelize.study.schemas import LATEST_YEAR

_YEARS_APART = 2 * LATEST_YEAR


def for_scenario(table: Table, rows: pd.DataFrame, lineage: Sequence[str]) -> pd.DataFrame:
    """The rows that a scenario sees, with `depth`: 0 for its own, rising through its ancestors to the shared rows.

    A nearer row replaces one with the same key. Series are left for `interpolate`, which replaces them whole.
    """
    columns = {name: as_text(values.array) for name, values in rows.items()}
    if "scenario" not in columns:
        return pd.DataFrame(columns, rows.index)
    scenario = columns.pop("scenario")
    columns["depth"] = depth = np.where(pd.isna(scenario), len(lineage), positions(pd.Index(lineage), scenario))
    seen = np.flatnonzero(depth >= 0)
    if table.key and "year" not in table.key:
        nearest_first = seen[np.argsort(depth[seen], kind="stable")]
        key = [name for name in table.key if name != "scenario"]
        seen = np.sort(distinct(Rows(rows, nearest_first).assign(at=nearest_first), *key)[0]["at"])
    return pd.DataFrame({name: values[seen] for name, values in columns.items()}, copy=False)


class Views:
    """What the scenarios see of one table. Those that see the same rows share one frame."""

    def __init__(self, table: Table, rows: pd.DataFrame) -> None:
        self._table, self._rows = table, rows.copy(deep=False)
        self._named = set(labels(rows["scenario"])) if "scenario" in rows else set()
        self._frames: dict[tuple[str, ...], pd.DataFrame] = {}

    def of(self, lineage: Sequence[str]) -> pd.DataFrame:
        # Depth 0 stays the scenario's own, though it may have no rows.
        own, *ancestors = lineage
        nearest = (own if own in self._named else "", *(name for name in ancestors if name in self._named))
        if nearest not in self._frames:
            self._frames[nearest] = for_scenario(self._table, self._rows, nearest)
        return self._frames[nearest]


def series_keys(table: Table) -> list[str]:
    """The columns that say what a series is of, wherever and whenever it holds."""
    return [name for name in table.key if name not in ("location", "year", "scenario")]


def bloc_members(countries: pd.DataFrame) -> pd.DataFrame:
    """The countries, once for each bloc that they are in, which is their `location`."""
    blocs = countries.assign(location=countries["blocs"].astype("str").str.split(";")).explode("location")
    blocs["location"] = blocs["location"].astype("str").str.strip()
    return blocs[blocs["location"].fillna("") != ""].drop_duplicates(["iso3", "location"])


class Places:
    """Which countries each location holds, and so which rows hold for a country."""

    def __init__(self, countries: pd.DataFrame) -> None:
        self.countries = labels(countries["iso3"]).rename("iso3")
        blocs, size = bloc_members(countries), len(countries)
        levels = [
            countries.assign(location=countries["iso3"], breadth=0),
            blocs.assign(breadth=blocs.groupby("location")["location"].transform("size")),
            countries.assign(location=countries["region"], breadth=size + 1),
            countries.assign(location=WORLD, breadth=size + 2),
        ]
        # Breadth rises from a country, through its blocs by size, to its region and the world.
        members = pd.concat(levels)[["location", "iso3", "breadth"]].astype({"location": "str", "iso3": "str"})
        self.members = members.dropna()
        self.locations = labels(self.members["location"])
        # The last row answers for locations that are unknown.
        self._breadth = np.full((len(self.locations) + 1, len(self.countries)), np.inf)
        cells = positions(self.locations, self.members["location"]), positions(self.countries, self.members["iso3"])
        self._breadth[cells] = self.members["breadth"]

    def most_specific(self, series: Frame, by: list[str]) -> tuple[Array, Array]:
        """Positions of (series, country) where it is the narrowest for its key. Two blocs of one size both count."""
        breadth = self._breadth[positions(self.locations, series["location"])]
        key = numbered(len(series), *(series[name] for name in by))
        narrowest = np.full(breadth.shape, np.inf)
        np.minimum.at(narrowest, key, breadth)
        row, country = np.nonzero((breadth == narrowest[key]) & (breadth < np.inf))
        return row, country

    def resolve(self, rows: Frame, column: str, years: Array, by: pd.Index | None = None) -> Array:
        """A column's values by (country, year), or by (country, `by`, year), where `by` is named after a key column.

        A value that no row gives is NaN.
        """
        keys = [] if by is None else [str(by.name)]
        wanted = Rows(rows) if by is None else Rows(rows).take(positions(by, rows[keys[0]]) >= 0)
        series, values = interpolate(wanted, column, [*keys, "location"], years)
        row, country = self.most_specific(series, keys)
        cell = (country,) if by is None else (country, positions(by, series[keys[0]])[row])
        resolved = np.full((len(self.countries), *([] if by is None else [len(by)]), len(years)), np.nan)
        resolved[cell] = values[row]
        return resolved


@once_per_table
def places_of(countries: pd.DataFrame) -> Places:
    return Places(countries)


@once_per_table
def power_items(electrolysers: pd.DataFrame, places: Places) -> Rows:
    """Each country's `iso3`, with the `item` that powers its electrolysers."""
    items = pd.Index([ELECTRICITY, *labels(electrolysers["power_item"])]).unique()
    given = positions(items, electrolysers["power_item"])
    found = places.resolve(Rows(electrolysers).assign(item=np.where(given < 0, np.nan, given)), "item", np.zeros(1))
    return Rows(
        {"iso3": pd.Categorical(places.countries), "item": named(items, np.nan_to_num(found[:, 0]).astype(int))}
    )


def interpolate(table: Frame, column: str, keys: list[str], years: Array) -> tuple[Rows, Array]:
    """For each key, the nearest scenario's series: its first row, and its values in `years`.

    A series is linear between the years given and flat outside them.
    """
    rows = Rows(table)
    if not len(rows := rows.take(pd.notna(rows[column]))):
        return rows, np.empty((0, len(years)))
    series, depth = numbered(len(rows), *(rows[key] for key in keys)), rows["depth"]
    nearest = np.full(len(rows), depth.max())
    np.minimum.at(nearest, series, depth)
    # Laid end to end on one axis, all the series are interpolated in one call.
    axis = series * _YEARS_APART + np.nan_to_num(np.asarray(rows["year"], float))
    order = np.argsort(axis)
    order = order[(depth == nearest[series])[order]]
    first = np.flatnonzero(np.diff(series[order], prepend=-1))
    last = np.append(first[1:], len(order)) - 1
    asked = np.clip(
        years + series[order[first], None] * _YEARS_APART, axis[order[first], None], axis[order[last], None]
    )
    return rows.take(order[first]), np.interp(asked, axis[order], np.asarray(rows[column], float)[order])
