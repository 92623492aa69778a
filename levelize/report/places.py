"""What the map and the chart of trade are drawn from."""

from collections.abc import Collection
from importlib import resources

import pandas as pd

from levelize.report.reader import Frames, Reader

_PLANNED = """
SELECT scenario, year, iso3, market, technology, sum(production) AS production, sum(emissions) AS emissions
FROM plan_production SEMI JOIN told USING (scenario, year) WHERE production > 0 GROUP BY ALL ORDER BY ALL
"""
_TRADE = """
SELECT scenario, year, item, unit, exporter, importer, quantity, freight, duty + border_charge AS levied
FROM plan_trade SEMI JOIN told USING (scenario, year) WHERE quantity > 0 ORDER BY ALL
"""


def _outlines(countries: Collection[str]) -> pd.DataFrame:
    """None, unless two of the study's countries are on the map. docs/trace_outlines.py makes the file."""
    with (resources.files(__package__) / "page/outlines.csv").open("rb") as file:
        rings = pd.read_csv(file, keep_default_na=False)
    is_studied = rings["iso3"].isin(countries)
    return rings[(is_studied | (rings["is_dot"] == 0)) & (rings.loc[is_studied, "iso3"].nunique() > 1)]


def planned_frames(source: Reader, told: pd.DataFrame) -> Frames:
    """`told` has the scenarios and years of the plans that are shown."""
    if told.empty:
        return {}
    return {"planned_routes": source.select(_PLANNED, told=told), "trade": source.select(_TRADE, told=told)}


def map_frames(frames: Frames) -> Frames:
    drawn = (frames.get(name, pd.DataFrame()) for name in ("routes", "planned_routes", "new_plants"))
    return {"outlines": _outlines({iso3 for rows in drawn if len(rows) for iso3 in rows["iso3"].unique()})}
