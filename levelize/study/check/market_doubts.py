"""Warns of inputs to the plan that are valid, but that take no effect or leave a market stranded."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import Problem, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import RANGE, MarketView, market_views, naming_scenarios, problems_by_scenario
from levelize.study.issues import Issues
from levelize.study.names import (
    BOUGHT_FLOWS,
    CAPACITY_LIMITS,
    EMITTED,
    IMPORTS,
    LIMITED_FLOWS,
    WORLD,
    limited,
    matching,
)
from levelize.study.read.settings import setting_path
from levelize.study.resolution import series_keys
from levelize.study.units import per_tonne

_SETTINGS = ("plan_discount_rate", "plan_step", "plan_time_limit", "shortage_price", "whole_plants")
_PLAN_COLUMNS = (
    (schemas.TECHNOLOGIES, list(schemas.BAND)),
    (schemas.BILLS_OF_MATERIALS, RANGE),
    (schemas.SUBSIDIES, ["budget"]),
)
# A thousandfold slip shows against the first, and a millionfold one against the second, though a limit may be tight.
_FAR_OFF, _VERY_FAR_OFF = 200, 50_000
_CHECK = "Check the unit: a bare number is in tonnes a year."


def check_market_doubts(draft: Draft) -> None:
    views = market_views(draft)
    _without_a_plan(draft, views)
    if not views:
        return
    _gaps(draft)
    _added_steps(draft)
    names = [view.scenario.name for view in views]
    doubted = {(doubt.file, doubt.row, doubt.column) for doubt in draft.issues.warnings}
    for check in (_stranded, _sizes, _shortage_price):
        found = naming_scenarios(problems_by_scenario(views, check), names)
        draft.issues.warnings += [doubt for doubt in found if (doubt.file, doubt.row, doubt.column) not in doubted]
    _idle_rows(draft, views)


def _without_a_plan(draft: Draft, views: list[MarketView]) -> None:
    """Only the plan reads these, and only a scenario with demand has one."""
    config, file = draft.settings.config, draft.settings.file
    with_plan = {name for view in views for name in view.scenario.lineage}
    why = f"only the plan reads it, and there is no plan without rows in {draft.file_of(schemas.DEMAND)}."
    tables = [(table, [table.names[0]]) for table in schemas.MARKET_TABLES[1:]]
    for table, columns in (*tables, *_PLAN_COLUMNS):
        for column in columns:
            if (is_given := draft[table][column].notna()).any():
                rows = draft[table][is_given]
                idle = rows[rows["scenario"].notna() & ~rows["scenario"].isin(with_plan)] if views else rows.head(1)
                draft.issues.warn(table, idle.drop_duplicates("scenario"), column, f"this takes no effect: {why}")
    sections = [] if views else [(["settings"], config.settings)]
    sections += [
        (["scenarios", name, "settings"], own.settings)
        for name, own in config.scenarios.items()
        if name not in with_plan
    ]
    for path, settings in sections:
        for key in (key for key in _SETTINGS if key in settings.model_fields_set):
            draft.issues.warnings += [file.problem([*path, key], f"this takes no effect: {why}")] if file else []


def _gaps(draft: Draft) -> None:
    """Elsewhere, an empty cell in a series is filled from the years around it."""
    for table, column, meaning in (
        (schemas.SUPPLY, "quantity", "unlimited"),
        (schemas.TRADE_ROUTES, "quantity", "unlimited"),
        (schemas.LIMITS, "penalty", "a hard limit"),
    ):
        rows = draft[table]
        if 0 < rows[column].count() < len(rows):
            given = rows.groupby([*series_keys(table), "scenario"], dropna=False)[column].transform("count")
            cause = f"empty means {meaning}, though other years of this series have a {column}. Give this year one too."
            draft.issues.warn(table, rows[rows[column].isna() & (given > 0)], column, cause)


def _added_steps(draft: Draft) -> None:
    """A scenario's row that names no step was surely meant to replace the curve."""
    for table in (schemas.SUPPLY, schemas.TRADE_ROUTES):
        curve = [name for name in series_keys(table) if name != "step"]
        for rows in draft.sights(table):
            own, inherited = rows[rows["depth"] == 0], rows[rows["depth"] > 0]
            for key, steps in own.groupby(curve) if len(own) else ():
                others = labels(inherited["step"][(inherited[curve] == list(key)).all(axis=1)])
                if len(others) and set(steps["step"]) == {schemas.STEP.default} and schemas.STEP.default not in others:
                    cause = f"this adds a step to those inherited ({some(others)}). To replace one, give its step."
                    draft.issues.warn_once(table, steps.head(1), "step", cause)


def _stranded(view: MarketView, issues: Issues) -> None:
    """Furnace groups that could only close, and demand that could only go short."""
    demand, routes, supply, lines = view[schemas.DEMAND], view[schemas.TRADE_ROUTES], view[schemas.SUPPLY], view.lines
    bought = lines[lines["flow"].isin(BOUGHT_FLOWS) & (lines["quantity"] > 0)]
    switches, sites = view[schemas.TRANSITIONS], view[schemas.SITES]
    made = {view.product_of[name] for name in view.technologies}

    def can_get(item: str, market: str) -> bool:
        sellers = routes["exporter"][(routes["item"] == item) & (routes["importer"] == market)]
        return item in made or bool(supply["market"][supply["item"] == item].isin([WORLD, market, *sellers]).any())

    # An input is needed if no choice of reductant or blend does without it.
    needs = bought[(bought["least"] > 0) & bought["item"].isin(view.planned - made)]
    needs = needs.groupby(["technology", "item"], as_index=False)["reductant"].nunique()
    needs = needs[needs["reductant"] == needs["technology"].map(lines.groupby("technology")["reductant"].nunique())]
    for market, groups in view.groups.drop_duplicates(["market", "technology"]).groupby("market"):
        there = [
            *groups["technology"],
            *switches["to_technology"][switches["from_technology"].isin(groups["technology"])],
        ]
        for pattern in labels(sites["technology"][sites["iso3"].isin(view.draft.markets[market])]):
            there += matching(pattern, view.technologies)
        outlets = {
            *demand["item"][demand["market"] == market],
            *routes["item"][routes["exporter"] == market],
            *bought["item"][bought["technology"].isin(there)],
        }
        issues.warn(
            schemas.FURNACE_GROUPS,
            groups[~groups["product"].isin(outlets)].drop_duplicates("product"),
            "iso3",
            lambda row: f'"{row.product}" has no demand, user or export route in {row.market}, so this cannot be sold.',
        )
        wanted = groups.merge(needs, on="technology").drop_duplicates("item")
        issues.warn(
            schemas.FURNACE_GROUPS,
            wanted.loc[[not can_get(item, market) for item in wanted["item"]]],
            "technology",
            lambda row: f'this needs "{row.item}", which has no supply in {row.market} and no route from any supply.',
        )
    wanted = demand[demand["quantity"] > 0].drop_duplicates(["item", "market"])
    issues.warn(
        schemas.DEMAND,
        wanted.loc[[not can_get(*pair) for pair in wanted[["item", "market"]].to_numpy()]],
        "market",
        lambda row: (
            f'"{row.item}" has no supply in {row.market} and no route from any supply, so it can only go short.'
        ),
    )


def _shortage_price(view: MarketView, issues: Issues) -> None:
    scenario, file = view.scenario, view.draft.settings.file
    if scenario.shortage_price is None or file is None:
        return
    config = view.draft.settings.config
    for item, market in view[schemas.DEMAND][["item", "market"]].drop_duplicates().to_numpy():
        price = np.nanmax(view.prices(item, market), initial=0) * per_tonne(item)
        if scenario.shortage_price < price:
            cause = (
                f'this is below the {price:,.0f} {config.currency}/t that "{item}" has in '
                f"{view.draft.file_of(schemas.PRICES)} for {market}, so the plan may go short rather than make it."
            )
            issues.warnings.append(file.problem(setting_path(config, scenario.name, "shortage_price"), cause))
            return


def _sizes(view: MarketView, issues: Issues) -> None:
    """Each series at its largest, against the fleet. Most slips are tonnes where millions were meant."""
    groups, lines = view.groups, view.lines
    lines = lines[lines["flow"].isin(LIMITED_FLOWS)]

    def doubt(table: Table, rows: pd.DataFrame, column: str, unit: str, size: float, what: str) -> None:
        cause = f"{rows[column].max():,.6g} {unit} is far from the {size:,.0f} {unit} {what}. {_CHECK}"
        issues.warn(table, rows.loc[[rows[column].idxmax()]], column, cause)

    def most_used(item: str, fleet: pd.DataFrame) -> float:
        """What the fleet would use if all of it ran on the recipe that takes most."""
        return float(np.nan_to_num(lines["quantity"][lines["item"] == item].max()) * fleet["capacity"].sum())

    for (item, market), rows in view[schemas.DEMAND].groupby(["item", "market"]):
        makers = groups[groups["product"] == item]
        everywhere, there = (
            own["capacity"].sum() * per_tonne(item) for own in (makers, makers[makers["market"] == market])
        )
        if 0 < rows["quantity"].max() < there / _FAR_OFF:
            doubt(schemas.DEMAND, rows, "quantity", rows["unit"].iloc[0], there, f"that {market} can make")
        elif 0 < everywhere < rows["quantity"].min() / _FAR_OFF:
            doubt(
                schemas.DEMAND, rows, "quantity", rows["unit"].iloc[0], everywhere, "that all furnace groups can make"
            )
    for (item, market), rows in view[schemas.SUPPLY].groupby(["item", "market"]):
        use = most_used(item, groups if market == WORLD else groups[groups["market"] == market])
        if rows["quantity"].notna().all() and 0 < rows["quantity"].max() < use / _VERY_FAR_OFF:
            unit = rows["unit"].iloc[0].partition("/")[2] + "/yr"
            doubt(schemas.SUPPLY, rows, "quantity", unit, use, f"that plants in {market} could use")
        listed = np.nanmax(view.prices(item, market), initial=0)
        if listed and (price := rows["price"].max()) and not 1 / _FAR_OFF < price / listed < _FAR_OFF:
            unit, file = rows["unit"].iloc[0], view.draft.file_of(schemas.PRICES)
            cause = f"{price:,.6g} {unit} is far from the {listed:,.6g} {unit} in {file}. Check the unit of both."
            issues.warn(schemas.SUPPLY, rows.loc[[rows["price"].idxmax()]], "price", cause)
    for _, rows in view[schemas.LIMITS].groupby("name"):
        limit = next(rows.itertuples())
        fleet = groups[groups["iso3"].isin(view.countries_of(limit))]
        if limit.on in (EMITTED, *CAPACITY_LIMITS) or limited(limit.on)[0]:
            size, what = fleet["capacity"].sum() * (limit.unit == "t/yr"), f"of capacity in {limit.location}"
        else:
            size, what = most_used(limit.on, fleet), f"that plants in {limit.location} could use"
        if 0 < rows["at_most"].max() < size / _VERY_FAR_OFF:
            doubt(schemas.LIMITS, rows, "at_most", limit.unit, size, what)


def _idle_rows(draft: Draft, views: list[MarketView]) -> None:
    """Rows that take no effect in any scenario that has them."""
    checks: dict[Table, Callable[[MarketView, Issues], None]] = {
        schemas.SUPPLY: _idle_supply,
        schemas.TRADE_ROUTES: _idle_routes,
        schemas.TARIFFS: _idle_tariffs,
        schemas.BORDER_CHARGES: _idle_border_charges,
        schemas.LIMITS: _idle_limits,
    }
    for table, check in checks.items():
        by_row: dict[int | None, dict[str, Problem]] = {}
        for problem, names in problems_by_scenario(views, check).items() if len(draft[table]) else ():
            by_row.setdefault(problem.row, {}).update(dict.fromkeys(names, problem))
        for row, found in by_row.items():
            if all(view.scenario.name in found for view in views if row in set(view[table]["input_row"])):
                draft.issues.warnings.append(next(iter(found.values())))


def _idle(issues: Issues, table: Table, rows: pd.DataFrame, column: str, why: str) -> None:
    """`why` may name the row's cells, as in {item}."""
    first = rows.drop_duplicates(series_keys(table))
    issues.warn(table, first, column, lambda row: f"the row takes no effect: {why.format(**row._asdict())}.")


def _needed(view: MarketView) -> set[str]:
    return {*view[schemas.DEMAND]["item"], *view.lines["item"][view.lines["flow"].isin(BOUGHT_FLOWS)]}


def _idle_supply(view: MarketView, issues: Issues) -> None:
    rows = view[schemas.SUPPLY]
    unneeded = rows[~rows["item"].isin(_needed(view))].drop_duplicates("item")
    _idle(issues, schemas.SUPPLY, unneeded, "item", 'nothing in the plan needs "{item}"')


def _idle_routes(view: MarketView, issues: Issues) -> None:
    rows, supply = view[schemas.TRADE_ROUTES], view[schemas.SUPPLY]
    is_needed = rows["item"].isin(_needed(view))
    unneeded = rows[~is_needed].drop_duplicates("item")
    _idle(issues, schemas.TRADE_ROUTES, unneeded, "item", 'nothing in the plan needs "{item}"')
    offers = set(zip(supply["item"], supply["market"], strict=True))
    rows = rows[is_needed & ~rows["item"].isin(view.product_of.values())].drop_duplicates(["item", "exporter"])
    empty = [
        offers.isdisjoint([(item, market), (item, WORLD)]) for item, market in rows[["item", "exporter"]].to_numpy()
    ]
    why = 'a market exports only what it makes or buys, and {exporter} has no supply of "{item}"'
    _idle(issues, schemas.TRADE_ROUTES, rows.loc[empty], "exporter", why)


def _exporters(view: MarketView) -> dict[tuple[str, str], set[str]]:
    """By item and importer."""
    found: dict[tuple[str, str], set[str]] = {}
    for item, importer, exporter in view[schemas.TRADE_ROUTES][["item", "importer", "exporter"]].to_numpy():
        found.setdefault((item, importer), set()).add(exporter)
    return found


def _idle_tariffs(view: MarketView, issues: Issues) -> None:
    table, exporters = schemas.TARIFFS, _exporters(view)
    for key, rows in view[table].groupby(["item", "importer"]):
        sellers, own = exporters.get(key, set()), rows.dropna(subset="exporter")
        unrouted = own[~own["exporter"].isin(sellers)]
        _idle(issues, table, unrouted, "exporter", 'no route carries "{item}" from {exporter} to {importer}')
        if sellers <= set(own["exporter"]):
            why = "each exporter has a row of its own" if sellers else 'no route carries "{item}" to {importer}'
            _idle(issues, table, rows[rows["exporter"].isna()], "importer", why)


def _idle_border_charges(view: MarketView, issues: Issues) -> None:
    table, exporters = schemas.BORDER_CHARGES, _exporters(view)
    for (item, importer), rows in view[table].groupby(["item", "importer"]):
        if (item, importer) not in exporters:
            _idle(issues, table, rows, "importer", 'no route carries "{item}" to {importer}')
        elif not view.prices(EMITTED, importer).any():
            _idle(issues, table, rows, "importer", "the carbon price in {importer} is zero")


def _idle_limits(view: MarketView, issues: Issues) -> None:
    table, routes, lines = schemas.LIMITS, view[schemas.TRADE_ROUTES], view.lines
    first_year = view.scenario.study_years.start
    for _, rows in view[table].groupby("name"):
        limit = next(rows.itertuples())
        way, item = limited(limit.on)
        reached = matching(limit.technology, view.technologies)
        used = lines["item"][
            lines["technology"].isin(reached) & lines["flow"].isin(LIMITED_FLOWS) & (lines["most"] > 0)
        ]
        if way:
            markets = [view.draft.market_of[country] for country in view.countries_of(limit)]
            side, word = ("importer", "to") if way == IMPORTS else ("exporter", "from")
            if not routes[side][routes["item"] == item].isin(markets).any():
                why = f'no route carries "{{item}}" {word} {{location}}'
                _idle(issues, table, rows.assign(item=item), "on", why)
        elif not reached:
            _idle(issues, table, rows, "technology", 'nothing in the plan needs what "{technology}" makes')
        elif item not in (EMITTED, *CAPACITY_LIMITS, *used):
            _idle(issues, table, rows, "on", 'none of the plan\'s technologies that it counts uses "{on}"')
        if limit.cumulative:
            cause = f"the row takes no effect: the sum begins in {first_year}."
            issues.warn(table, rows[rows["year"] < first_year], "year", cause)
