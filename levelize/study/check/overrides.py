"""Warns of rows that replace more than was meant, and of a scenario's rows that take no effect."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, is_matched, isin, join, labels, numbered, positions
from levelize.core.table import Table
from levelize.errors import Problem, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import RANGE, market_views
from levelize.study.names import BOUGHT_FLOWS, WORLD, matching
from levelize.study.recipes import recipe_lines
from levelize.study.resolution import interpolate, series_keys

_UNDATED = ("available_from", "available_until")
# A location's own series may begin late if it begins about where the broader one stands.
_CLOSE_ENOUGH = 0.1
_POLICIES = {schemas.TARIFFS: "duty", schemas.BORDER_CHARGES: "share", schemas.LIMITS: "at_most"}


def check_overrides(draft: Draft) -> None:
    in_use = [*labels(draft[schemas.FURNACE_GROUPS]["iso3"]), *labels(draft[schemas.SITES]["iso3"])]
    has_plant = draft.places.countries.isin([*in_use, *(model.location for model in draft.model_files)])
    for table in schemas.FILE_TABLES:
        if "year" in table.key and len(draft[table]):
            _series(draft, table, has_plant)
    _bills(draft)
    _unbuilt(draft)
    _closed_routes(draft)


def _series(draft: Draft, table: Table, has_plant: Array) -> None:
    figures = [column.name for column in table.columns if column.kind in ("number", "integer")]
    figures = [name for name in figures if name not in ("year", "input_row")]
    causes: dict[tuple[int, str], str] = {}
    for sight in draft.sights(table):
        # A cumulative limit's years are deadlines, not a series.
        rows = Rows(sight[~sight["cumulative"]] if table is schemas.LIMITS else sight)
        rows = rows.assign(
            key=numbered(len(rows), *(rows[name] for name in series_keys(table))),
            year=np.nan_to_num(np.asarray(rows["year"], float)),
            location=rows["location"] if "location" in table.key else WORLD,
        )
        for column in figures:
            if len(given := rows.take(pd.notna(rows[column]))):
                for row, cause in () if column in _UNDATED else _late(draft, table, given, column):
                    causes.setdefault((row, "year"), cause)
                for row, cause in _overridden(draft, given, column, has_plant):
                    causes.setdefault((row, "location"), cause)
    draft.issues.warnings += [Problem(draft.file_of(table), cause, *cell) for cell, cause in causes.items()]


def _late(draft: Draft, table: Table, rows: Rows, column: str) -> Iterator[tuple[int, str]]:
    """A series replaces another whole, which surprises someone who meant to change the late years only."""
    first_year, places = draft.settings.config.first_year, draft.places
    which = numbered(len(rows), rows["key"], rows["location"], rows["depth"])
    start = np.full(which.max() + 1, np.inf)
    np.minimum.at(start, which, rows["year"])
    if start.max() <= first_year:
        return
    rows = rows.assign(start=start[which], is_lone=np.bincount(which)[which] == 1)
    series, _ = interpolate(rows, column, ["key", "location"], np.zeros(1))
    holding, country = places.most_specific(series, ["key"])
    held, keys = series.take(holding), pd.Index(np.arange(rows["key"].max() + 1), name="key")
    # A scenario's new item or route has nothing to replace, but holds from the first year all the same.
    is_new = (held["depth"] == 0) & ~np.isin(held["key"], rows["key"][rows["depth"] > 0])
    if table in _POLICIES:
        # So does a policy that is dated from the year in which it begins, unless it begins at nothing.
        is_new = (table is schemas.LIMITS) | (held[_POLICIES[table]] != 0)
    is_late = held["start"] > np.maximum(first_year, _first_available(draft, table, held))
    for year in np.unique(held["start"][is_late]):
        own = held.take(chosen := is_late & (held["start"] == year))
        replaced = places.resolve(rows.take(rows["start"] < year), column, np.arange(first_year, year), keys)
        replaced, value = replaced[country[chosen], own["key"]], np.asarray(own[column], float)[:, None]
        slack = np.where(own["is_lone"] | (own["depth"] == 0), 1e-9, _CLOSE_ENOUGH)[:, None]
        differs = (np.abs(value - replaced) > slack * np.abs(replaced)).any(axis=1)
        if table is not schemas.LEARNING and column == _POLICIES.get(table, column):
            differs |= is_new[chosen] & np.isnan(replaced[:, 0])
        cause = f"a series stands alone, so this {column} also holds before {year:.0f}. Add a row for {first_year}."
        yield from ((int(row), cause) for row in np.unique(own["input_row"][differs]))


def _first_available(draft: Draft, table: Table, rows: Rows) -> Array:
    """A technology's figures do not matter before it can be built, unless a furnace group has it already."""
    if table is not schemas.TECHNOLOGIES:
        return np.zeros(len(rows))
    first = draft[table].groupby("technology")["available_from"].min().astype(float).fillna(0)
    first[first.index.isin(draft[schemas.FURNACE_GROUPS]["technology"])] = 0
    return first.to_numpy()[positions(first.index, rows["technology"])]


def _overridden(draft: Draft, rows: Rows, column: str, has_plant: Array) -> Iterator[tuple[int, str]]:
    """Location is settled before scenario, so inherited rows for narrower locations can leave a row no country."""
    if not (rows["depth"] == 0).any():
        return
    places = draft.places
    series, _ = interpolate(rows, column, ["key", "location"], np.zeros(1))
    holding, country = places.most_specific(series, ["key"])
    holding, country = holding[has_plant[country]], country[has_plant[country]]
    for at in np.setdiff1d(np.flatnonzero(series["depth"] == 0), holding):
        within = places.members["iso3"][places.members["location"] == series["location"][at]]
        rivals = holding[(series["key"][holding] == series["key"][at]) & places.countries.isin(within)[country]]
        if len(inherited := np.unique(rivals[series["depth"][rivals] > 0])):
            narrower = some(f"{series['location'][own]} (row {series['input_row'][own]})" for own in inherited)
            cause = f"this {column} reaches no plant: a narrower location wins, whatever its scenario."
            yield int(series["input_row"][at]), f"{cause} Give the scenario its own rows for {narrower}."


def _bills(draft: Draft) -> None:
    table = schemas.BILLS_OF_MATERIALS
    for sight in draft.sights(table):
        if not (own := sight["depth"].to_numpy() == 0).any():
            continue
        lines = recipe_lines(sight)
        is_ranged = lines[RANGE].notna().any(axis=1).groupby([lines["technology"], lines["feedstock"]]).transform("any")
        unused = sight[own & ~np.isin(sight["input_row"], lines["input_row"][(lines["share"] > 0) | is_ranged])]
        # A share of 0 is how a scenario takes a feedstock out.
        cause = "the row takes no effect: each reductant has its own row for the item, or the feedstock has no share."
        draft.issues.warn(table, unused[unused["share"] != 0], "item", cause)
        bought = Rows(lines).take(isin(lines["flow"], *BOUGHT_FLOWS) & (lines["quantity"].to_numpy() > 0))
        inherited = bought.assign(other_row=bought["input_row"], other_flow=bought["flow"]).take(bought["depth"] > 0)
        twice = join(bought.take(bought["depth"] == 0), inherited, "technology", "feedstock", "reductant", "item")
        for row, other, flow in zip(twice["input_row"], twice["other_row"], twice["other_flow"], strict=True):
            cause = f'row {other} has this item as "{flow}", so both count. To replace that row, use its flow.'
            draft.issues.warnings.append(Problem(draft.file_of(table), cause, int(row), "flow"))


def _unbuilt(draft: Draft) -> None:
    """A scenario's rows on a technology that no scenario has a plant of, or can build."""
    groups, switches = Rows(draft[schemas.FURNACE_GROUPS]), Rows(draft[schemas.TRANSITIONS])
    is_open = is_matched(switches.assign(technology=switches["from_technology"]), groups, "technology")
    built = [*labels(groups["technology"]), *switches["to_technology"][is_open]]
    for pattern in labels(draft[schemas.SITES]["technology"]):
        built += matching(pattern, draft.technologies)
    planned = [name for view in market_views(draft) for name in view.technologies]
    built += planned
    unbuilt = "no furnace group, switch or site has this technology"
    for table, column, known, why in (
        (schemas.TECHNOLOGIES, "technology", built, unbuilt),
        (schemas.BILLS_OF_MATERIALS, "technology", built, unbuilt),
        (schemas.LEARNING, "technology", built, unbuilt),
        (
            schemas.TRANSITIONS,
            "from_technology",
            [*labels(groups["technology"]), *planned],
            "no furnace group has this technology",
        ),
    ):
        rows = Rows(draft[table])
        if (is_idle := pd.notna(rows["scenario"]) & ~isin(rows[column], *known)).any():
            idle = draft[table][is_idle].drop_duplicates([column, "scenario"])
            draft.issues.warn(table, idle, column, f"the row takes no effect: {why}.")


def _closed_routes(draft: Draft) -> None:
    table, config = schemas.HYDROGEN_TRADE, draft.settings.config
    rows = draft[table]
    if not draft.makes_hydrogen:
        why = f"hydrogen is only traded if {draft.file_of(schemas.ELECTROLYSERS)} prices it"
        draft.issues.warn(table, rows.head(1), "importer", f"the table takes no effect: {why}.")
    elif rows["scenario"].notna().any():
        scenarios = map(config.scenario, config.scenario_names)
        trading = [name for scenario in scenarios if scenario.settings.hydrogen_trade for name in scenario.lineage]
        closed = rows[rows["scenario"].notna() & ~rows["scenario"].isin(trading)]
        draft.issues.warn(table, closed, "scenario", "the row takes no effect: hydrogen_trade is false here.")
