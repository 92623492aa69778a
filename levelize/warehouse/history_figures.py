"""The headline figures and decisions of one version: reading them from the warehouse, and how two versions differ."""

import re
from dataclasses import dataclass

import duckdb
import numpy as np
import pandas as pd

from levelize.study.headlines import DECISIONS, HEADLINES, Kept
from levelize.warehouse.freshness import CURRENT, states
from levelize.warehouse.provenance import Origin

VIEW = ["headline", "scenario", "year"]
_FIGURE = [*VIEW, "subject", "unit"]
_SPELL = ["decision", "scenario", "subject", "choice", "first_year", "last_year"]
MOVES = [*_FIGURE, "a", "b", "change", "relative_change"]
FLIPPED = ["decision", "scenario", "subject", "first_year", "last_year", "a", "b"]
# Sums over many rows differ in their last digits with the order of adding.
_ROUNDING = 1e-9

# Years in a row with the same choice are one row, or a large fleet's decisions would fill the history.
_SPELLS = """
SELECT scenario, subject, value AS choice, min(year) AS first_year, max(year) AS last_year
FROM (SELECT *, year - row_number() OVER (PARTITION BY scenario, subject, value ORDER BY year) AS spell FROM ({}))
GROUP BY scenario, subject, value, spell ORDER BY scenario, subject, first_year
"""


@dataclass(frozen=True)
class KeptResults:
    """`views` says in which scenarios and years each headline was computed, even if it has no value there."""

    views: pd.DataFrame
    values: pd.DataFrame
    decisions: pd.DataFrame

    def __post_init__(self) -> None:
        for rows in (self.views, self.values):
            rows["year"] = rows["year"].astype("Int64")


def _current_views(kept: Kept, current: pd.DataFrame, years: range) -> pd.DataFrame:
    """The scenarios and years in which all the tables that it reads are current."""
    own = current.loc[current["table_name"].isin(kept.tables), ["scenario", "year"]]
    whole = own.loc[own["year"].isna(), ["scenario"]].merge(pd.DataFrame({"year": years}), "cross")
    counts = pd.concat([own.dropna(), whole]).astype({"year": "int64"}).value_counts()
    return counts.index[counts == len(kept.tables)].to_frame(index=False).sort_values(["scenario", "year"])


def _rows(connection: duckdb.DuckDBPyConnection, kept: Kept, views: pd.DataFrame, around: str) -> pd.DataFrame:
    connection.register("current_views", views)
    on = "scenario, year" if kept.yearly else "scenario"
    sql = f"SELECT * FROM ({kept.sql}) SEMI JOIN current_views USING ({on}) WHERE value IS NOT NULL"
    return connection.execute(around.format(sql)).df()


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [part[columns] for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def read_figures(connection: duckdb.DuckDBPyConnection, origin: Origin, provenance: pd.DataFrame) -> KeptResults:
    """Only results that follow from the stored inputs count."""
    cells = states(origin, provenance)
    current = cells[cells["state"] == CURRENT]
    computed, values, decisions = [], [], []
    for kept in HEADLINES:
        if len(views := _current_views(kept, current, origin.config.years)):
            rows = _rows(connection, kept, views, "{} ORDER BY scenario, year, subject").assign(headline=kept.name)
            units = rows["unit"] if "unit" in rows else [kept.unit] * len(rows)
            values.append(rows.assign(unit=[re.sub("^money", origin.config.currency, unit) for unit in units]))
            views = views if kept.yearly else views.drop_duplicates("scenario").assign(year=pd.NA)
            computed.append(views.astype({"year": "Int64"}).assign(headline=kept.name))
    for kept in DECISIONS:
        if len(views := _current_views(kept, current, origin.config.years)):
            decisions.append(_rows(connection, kept, views, _SPELLS).assign(decision=kept.name))
    return KeptResults(_stacked(computed, VIEW), _stacked(values, [*_FIGURE, "value"]), _stacked(decisions, _SPELL))


def moves(a: KeptResults, b: KeptResults, views: pd.DataFrame) -> pd.DataFrame:
    """The figures that differ within `views`, with relative_change = (b - a) / |a|.

    One that only one side has, in its unit, is listed with no change.
    """
    before, after = (side.values.merge(views, on=VIEW).astype({"value": float}) for side in (a, b))
    rows = before.rename(columns={"value": "a"}).merge(after.rename(columns={"value": "b"}), "outer", _FIGURE)
    rows = rows[~np.isclose(rows["a"], rows["b"], rtol=_ROUNDING, atol=_ROUNDING)]
    rows = rows.assign(change=rows["b"] - rows["a"], relative_change=(rows["b"] - rows["a"]) / rows["a"].abs())
    order = {kept.name: place for place, kept in enumerate(HEADLINES)}
    return rows.sort_values("headline", key=lambda names: names.map(order), kind="stable", ignore_index=True)[MOVES]


def shared_views(a: pd.DataFrame, b: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The views of `b` that `a` has too, and its others."""
    both = b.merge(a, "left", VIEW, indicator=True)
    return both.loc[both["_merge"] == "both", VIEW], both.loc[both["_merge"] != "both", VIEW]


def flipped(a: KeptResults, b: KeptResults) -> pd.DataFrame:
    """The runs of years in which both sides face a decision, and take it differently."""
    rows = a.decisions.merge(b.decisions, on=["decision", "scenario", "subject"], suffixes=("_a", "_b"))
    rows = rows.assign(
        first_year=np.maximum(rows["first_year_a"], rows["first_year_b"]),
        last_year=np.minimum(rows["last_year_a"], rows["last_year_b"]),
        a=rows["choice_a"],
        b=rows["choice_b"],
    )
    return rows.loc[(rows["a"] != rows["b"]) & (rows["first_year"] <= rows["last_year"]), FLIPPED]
