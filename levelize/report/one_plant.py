"""Each furnace group's own page: its options side by side, and its fate in the plans."""

from dataclasses import replace

import pandas as pd

from levelize.report.reader import Frames, Reader, thinned_years

_MOST_GROUPS, _MOST_OPTIONS = 2_000, 80_000

# A scenario may restate a group, and its results then have that row's figures.
_GROUPS = f"""
SELECT furnace_group, iso3, technology, plant, capacity, life_start FROM furnace_groups
QUALIFY row_number() OVER (PARTITION BY furnace_group ORDER BY scenario NULLS FIRST) = 1
ORDER BY capacity DESC, furnace_group LIMIT {_MOST_GROUPS}
"""
_ALTERNATIVES = """
investment_options JOIN shown USING (scenario, year) SEMI JOIN listed USING (furnace_group)
    SEMI JOIN best_options USING (scenario, year, furnace_group)
WHERE kind <> 'expand'
"""
_COUNTS = f"SELECT year, furnace_group, count(*) AS options FROM {_ALTERNATIVES} GROUP BY ALL"
_OPTIONS = f"""
SELECT scenario, furnace_group, kind, technology, year, reductant, investment, npv, gain, emissions, public_cost, reason
FROM {_ALTERNATIVES} ORDER BY ALL
"""
_BEST = """
SELECT scenario, furnace_group, year, production / capacity AS utilisation, action
FROM best_options JOIN shown USING (scenario, year) SEMI JOIN listed USING (furnace_group) ORDER BY ALL
"""
_FATES = """
SELECT scenario, furnace_group, year, action, from_technology, technology, capacity
FROM plan_decisions SEMI JOIN told USING (scenario, year) SEMI JOIN listed USING (furnace_group) ORDER BY ALL
"""


def plant_frames(source: Reader, told: pd.DataFrame) -> Frames:
    """Where the options are too many, those of every second, fifth or tenth year, and then of the largest groups."""
    if (groups := source.select(_GROUPS)).empty:
        return {}
    frames: Frames = {}
    if len(counts := source.select(_COUNTS, listed=groups[["furnace_group"]])):
        for years in thinned_years(source.years):
            options = counts[counts["year"].isin(years)].groupby("furnace_group")["options"].sum()
            if options.sum() <= _MOST_OPTIONS:
                break
        so_far = options.reindex(groups["furnace_group"], fill_value=0).cumsum()
        groups = groups.head(max(int((so_far <= _MOST_OPTIONS).sum()), 1))
        fewer, listed = replace(source, years=years), groups[["furnace_group"]]
        frames = {"options": fewer.select(_OPTIONS, listed=listed), "best": fewer.select(_BEST, listed=listed)}
    if len(told):
        frames["fates"] = source.select(_FATES, told=told, listed=groups[["furnace_group"]])
    return frames | {"groups": groups}
