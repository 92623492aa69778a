"""Which rows hold where and when: scenario inheritance, location fallback and interpolation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from levelize._tables import Table
from levelize.costs._arrays import Array
from levelize.study._names import WORLD
from levelize.study._schemas import LATEST_YEAR

_YEARS_APART = 2 * LATEST_YEAR


def labels(values: pd.Series) -> pd.Index:
    """The distinct names in a column, in the order in which they first appear."""
    return pd.Index(list(values.dropna().unique()), dtype="str")


def positions(index: pd.Index, values: pd.Series) -> Array:
    """Where each value stands in `index`; -1 where it does not."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return np.append(index.get_indexer(values.cat.categories), -1)[values.cat.codes]
    return index.get_indexer(values)


def for_scenario(table: Table, rows: pd.DataFrame, lineage: Sequence[str]) -> pd.DataFrame:
    """The rows that a scenario sees, with `depth`: 0 for its own, rising through its ancestors to the shared rows.

    A nearer row replaces one with the same key. Series are left for `resolve`, which replaces them whole.
    """
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
    if "scenario" not in rows:
        return rows
    depth = np.where(rows["scenario"].isna(), len(lineage), positions(pd.Index(lineage), rows["scenario"]))
    rows = rows.assign(depth=depth)[depth >= 0].drop(columns="scenario")
    if table.key and "year" not in table.key:
        key = [name for name in table.key if name != "scenario"]
        rows = rows.sort_values("depth", kind="stable").drop_duplicates(key).sort_index()
    return rows.reset_index(drop=True)


def bloc_members(countries: pd.DataFrame) -> pd.DataFrame:
    blocs = countries.assign(location=countries["blocs"].astype("str").str.split(";")).explode("location")
    blocs["location"] = blocs["location"].astype("str").str.strip()
    return blocs[blocs["location"].fillna("") != ""].drop_duplicates(["iso3", "location"])


def memberships(countries: pd.DataFrame) -> pd.DataFrame:
    """Each location's countries. `breadth` rises from a country, through blocs by size, to its region and the world."""
    blocs = bloc_members(countries)
    size = len(countries)
    levels = [
        countries.assign(location=countries["iso3"], breadth=0),
        blocs.assign(breadth=blocs.groupby("location")["location"].transform("size")),
        countries.assign(location=countries["region"], breadth=size + 1),
        countries.assign(location=WORLD, breadth=size + 2),
    ]
    return pd.concat(levels)[["location", "iso3", "breadth"]].astype({"location": "str", "iso3": "str"})


def interpolate(rows: pd.DataFrame, column: str, keys: list[str], years: Array) -> tuple[pd.DataFrame, Array]:
    """Each series' first row, and its values in `years`: linear between the years given and flat outside them."""
    rows = rows[rows[column].notna()]
    rows = rows.assign(series=rows.groupby(keys).ngroup(), year=rows["year"].astype(float).fillna(0))
    rows = rows.sort_values(["series", "year"])
    first, last = rows.drop_duplicates("series"), rows.drop_duplicates("series", keep="last")
    if rows.empty:
        return first, np.empty((0, len(years)))
    # Laid end to end on one axis, all the series are interpolated in one call.
    asked = np.clip(years, first["year"].to_numpy()[:, None], last["year"].to_numpy()[:, None])
    offsets = first["series"].to_numpy()[:, None] * _YEARS_APART
    given = (rows["series"] * _YEARS_APART + rows["year"]).to_numpy()
    return first, np.interp(asked + offsets, given, rows[column].to_numpy(float))


def nearest_series(rows: pd.DataFrame, column: str, keys: list[str], years: Array) -> tuple[pd.DataFrame, Array]:
    """Like `interpolate`, keeping for each key only the series of the nearest scenario that gives one."""
    rows = rows[rows[column].notna()]
    return interpolate(rows[rows["depth"] == rows.groupby(keys)["depth"].transform("min")], column, keys, years)


def most_specific(series: pd.DataFrame, by: list[str], countries: pd.DataFrame) -> pd.DataFrame:
    """For each country and key, the series of its narrowest location. Two blocs of one size both remain."""
    reach = series.merge(memberships(countries), on="location")
    return reach[reach["breadth"] == reach.groupby([*by, "iso3"])["breadth"].transform("min")]


def resolve(
    rows: pd.DataFrame, column: str, countries: pd.DataFrame, years: Array, by: pd.Index | None = None
) -> Array:
    """A column's values by (country, year), or by (country, `by`, year), where `by` is named after a key column.

    A value that no row gives is NaN.
    """
    keys = [] if by is None else [str(by.name)]
    if by is not None:
        rows = rows[rows[by.name].isin(by)]
    series, values = nearest_series(rows, column, [*keys, "location"], years)
    chosen = most_specific(series, keys, countries)
    country = positions(labels(countries["iso3"]), chosen["iso3"])
    cell = (country,) if by is None else (country, positions(by, chosen[by.name]))
    resolved = np.full((len(countries), *([] if by is None else [len(by)]), len(years)), np.nan)
    resolved[cell] = values[chosen["series"].to_numpy(int)]
    return resolved
