"""Warns of inputs to the plan that are valid, but that take no effect or leave a market stranded."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import (
    RANGE,
    MarketView,
    grouped,
    market_views,
    naming_scenarios,
    problems_by_scenario,
)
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

_Idle = Iterator[tuple[Any, str, str]]
"""Rows that take no effect, each with the column to blame and the reason."""


def check_market_doubts(draft: Draft) -> None:
    views = market_views(draft)
    _without_a_plan(draft, views)
    if not views:
        return
    _gaps(draft)
    _added_steps(draft)
    _listed_prices(draft, views)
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


def _listed_prices(draft: Draft, views: list[MarketView]) -> None:
    """Where all results take the plan's prices, a scenario makes a supplied item dearer through its supply."""
    config, file = draft.settings.config, draft.settings.file
    for view in (view for view in views if view.scenario.settings.prices_from == "plan"):
        name, supply, prices = view.scenario.name, view[schemas.SUPPLY], view[schemas.PRICES]
        items = view.needed & set(supply["item"]) - set(supply["item"][supply["depth"] == 0])
        cause = f"the plan buys this item at the prices in {draft.file_of(schemas.SUPPLY)}. Change those too."
        own = prices[(prices["depth"] == 0) & prices["item"].isin(items)]
        draft.issues.warn(schemas.PRICES, own.drop_duplicates("item"), "price", cause)
        if file and name in config.scenarios:
            scaled = sorted(items.intersection(config.scenarios[name].scale_prices))
            draft.issues.warnings += [file.problem(["scenarios", name, "scale_prices", item], cause) for item in scaled]


def _warn(issues: Issues, table: Table, row: Any, column: str, cause: str) -> None:
    issues.warn(table, pd.DataFrame([row]), column, cause)


def _stranded(view: MarketView, issues: Issues) -> None:
    """Furnace groups that could only close, and demand that could only go short."""
    offers = {(item, market) for item, market, _ in view.series(schemas.SUPPLY)}
    inputs = {(line.technology, line.item) for line in view.lines if line.flow in BOUGHT_FLOWS and line.quantity > 0}
    sold = {*view.series(schemas.DEMAND), *(key[:2] for key in view.series(schemas.TRADE_ROUTES))}

    def can_get(item: str, market: str) -> bool:
        sources = (WORLD, market, *view.exporters.get((item, market), ()))
        return item in view.made or any((item, source) in offers for source in sources)

    needs, switches, sites = list(_needs(view)), view.records(schemas.TRANSITIONS), view.records(schemas.SITES)
    for market, groups in grouped(view.groups, "market").items():
        firsts = {technology: own[0] for technology, own in grouped(groups, "technology").items()}
        there = {*firsts, *(row.to_technology for row in switches if row.from_technology in firsts)}
        for site in (site for site in sites if view.draft.market_of[site.iso3] == market):
            there.update(matching(site.technology, view.technologies))
        for product, (first, *_) in grouped(firsts.values(), "product").items():
            if (product, market) not in sold and not any((name, product) in inputs for name in there):
                cause = f'"{product}" has no demand, user or export route in {market}, so this cannot be sold.'
                _warn(issues, schemas.FURNACE_GROUPS, first, "iso3", cause)
        for technology, item in needs:
            if technology in firsts and not can_get(item, market):
                cause = f'this needs "{item}", which has no supply in {market} and no route from any supply.'
                _warn(issues, schemas.FURNACE_GROUPS, firsts[technology], "technology", cause)
    for (item, market), rows in view.series(schemas.DEMAND).items():
        if any(row.quantity for row in rows) and not can_get(item, market):
            cause = f'"{item}" has no supply in {market} and no route from any supply, so it can only go short.'
            _warn(issues, schemas.DEMAND, rows[0], "market", cause)


def _needs(view: MarketView) -> Iterator[tuple[str, str]]:
    """Each technology, with each planned input that no choice of reductant or blend does without."""
    for technology, lines in grouped(view.lines, "technology").items():
        bought = [line for line in lines if line.flow in BOUGHT_FLOWS and line.quantity > 0 and line.least > 0]
        for item, own in grouped(bought, "item").items():
            if item in view.planned and {line.reductant for line in own} == {line.reductant for line in lines}:
                yield technology, item


def _shortage_price(view: MarketView, issues: Issues) -> None:
    scenario, file, config = view.scenario, view.draft.settings.file, view.draft.settings.config
    if scenario.shortage_price is None or file is None:
        return
    for item, market in view.series(schemas.DEMAND):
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
    draft = view.draft
    uses = grouped((line for line in view.lines if line.flow in LIMITED_FLOWS), "item")
    by_country = grouped(view.groups, "iso3")

    def capacity(countries: Iterable[str], product: str | None = None) -> float:
        groups = (group for country in countries for group in by_country.get(country, ()))
        return float(sum(group.capacity for group in groups if product in (None, group.product)))

    def most_used(item: str, countries: Iterable[str]) -> float:
        """What the fleet would use if all of it ran on the recipe that takes most."""
        return float(max((line.quantity for line in uses.get(item, ())), default=0)) * capacity(countries)

    def doubt(table: Table, row: Any, column: str, unit: str, size: float, what: str) -> None:
        cause = f"{getattr(row, column):,.6g} {unit} is far from the {size:,.0f} {unit} {what}. {_CHECK}"
        _warn(issues, table, row, column, cause)

    for (item, market), rows in view.series(schemas.DEMAND).items():
        row = max(rows, key=attrgetter("quantity"))
        everywhere, there = (capacity(own, item) * per_tonne(item) for own in (by_country, draft.markets[market]))
        if 0 < row.quantity < there / _FAR_OFF:
            doubt(schemas.DEMAND, row, "quantity", row.unit, there, f"that {market} can make")
        elif 0 < everywhere < min(own.quantity for own in rows) / _FAR_OFF:
            doubt(schemas.DEMAND, row, "quantity", row.unit, everywhere, "that all furnace groups can make")
    for (item, market), rows in grouped(view.records(schemas.SUPPLY), "item", "market").items():
        row, use = max(rows, key=attrgetter("quantity")), most_used(item, draft.markets.get(market, by_country))
        if all(own.quantity < use / _VERY_FAR_OFF for own in rows) and row.quantity:
            doubt(schemas.SUPPLY, row, "quantity", row.quantity_unit, use, f"that plants in {market} could use")
        row, listed = max(rows, key=attrgetter("price")), np.nanmax(view.prices(item, market), initial=0)
        if listed and row.price and not 1 / _FAR_OFF < row.price / listed < _FAR_OFF:
            other = f"{listed:,.6g} {row.unit} in {draft.file_of(schemas.PRICES)}"
            cause = f"{row.price:,.6g} {row.unit} is far from the {other}. Check the unit of both."
            _warn(issues, schemas.SUPPLY, row, "price", cause)
    for rows in view.series(schemas.LIMITS).values():
        row = max(rows, key=attrgetter("at_most"))
        if row.on not in (EMITTED, *CAPACITY_LIMITS) and not limited(row.on)[0]:
            size, what = most_used(row.on, view.countries_of(row)), f"that plants in {row.location} could use"
        else:
            size, what = capacity(view.countries_of(row)), f"of capacity in {row.location}"
        if 0 < row.at_most < size / _VERY_FAR_OFF and (row.unit == "t/yr" or row.on in uses):
            doubt(schemas.LIMITS, row, "at_most", row.unit, size, what)


def _idle_rows(draft: Draft, views: list[MarketView]) -> None:
    """Rows that take no effect in any scenario that has them."""
    for table, find in (
        (schemas.SUPPLY, _idle_supply),
        (schemas.TRADE_ROUTES, _idle_routes),
        (schemas.TARIFFS, _idle_tariffs),
        (schemas.BORDER_CHARGES, _idle_border_charges),
        (schemas.LIMITS, _idle_limits),
    ):
        idle: dict[int, tuple[Any, str, str]] = {}
        in_effect: set[int] = set()
        for view in views:
            own = {row.input_row: (row, column, why) for row, column, why in find(view)}
            in_effect.update(row.input_row for row in view.records(table) if row.input_row not in own)
            idle = own | idle
        for row, column, why in (idle[number] for number in idle.keys() - in_effect):
            _warn(draft.issues, table, row, column, f"the row takes no effect: {why}.")


def _unneeded(view: MarketView, table: Table) -> _Idle:
    for item, rows in grouped(view.records(table), "item").items():
        if item not in view.needed:
            yield rows[0], "item", f'nothing in the plan needs "{item}"'


def _idle_supply(view: MarketView) -> _Idle:
    return _unneeded(view, schemas.SUPPLY)


def _idle_routes(view: MarketView) -> _Idle:
    yield from _unneeded(view, schemas.TRADE_ROUTES)
    offers, bought = {key[:2] for key in view.series(schemas.SUPPLY)}, view.needed - view.made
    for (item, exporter), rows in grouped(view.records(schemas.TRADE_ROUTES), "item", "exporter").items():
        if item in bought and offers.isdisjoint([(item, exporter), (item, WORLD)]):
            why = f'a market exports only what it makes or buys, and {exporter} has no supply of "{item}"'
            yield rows[0], "exporter", why


def _idle_tariffs(view: MarketView) -> _Idle:
    tariffs = view.series(schemas.TARIFFS)
    for (item, importer, exporter), rows in tariffs.items():
        sellers = view.exporters.get((item, importer), set())
        if exporter and exporter not in sellers:
            yield rows[0], "exporter", f'no route carries "{item}" from {exporter} to {importer}'
        elif not sellers:
            yield rows[0], "importer", f'no route carries "{item}" to {importer}'
        elif not exporter and all((item, importer, seller) in tariffs for seller in sellers):
            yield rows[0], "importer", "each exporter has a row of its own"


def _idle_border_charges(view: MarketView) -> _Idle:
    for (item, importer), rows in view.series(schemas.BORDER_CHARGES).items():
        if (item, importer) not in view.exporters:
            yield rows[0], "importer", f'no route carries "{item}" to {importer}'
        elif not view.prices(EMITTED, importer).any():
            yield rows[0], "importer", f"the carbon price in {importer} is zero"


def _idle_limits(view: MarketView) -> _Idle:
    first_year = view.scenario.study_years.start
    uses = {(line.technology, line.item) for line in view.lines if line.flow in LIMITED_FLOWS and line.most > 0}
    for rows in view.series(schemas.LIMITS).values():
        limit = rows[0]
        (way, item), reached = limited(limit.on), matching(limit.technology, view.technologies)
        if way:
            inside = {view.draft.market_of[country] for country in view.countries_of(limit)}
            routes = [key[1:3] for key in view.series(schemas.TRADE_ROUTES) if key[0] == item]
            if inside.isdisjoint(importer if way == IMPORTS else exporter for exporter, importer in routes):
                yield limit, "on", f'no route carries "{item}" {"to" if way == IMPORTS else "from"} {limit.location}'
        elif not reached:
            yield limit, "technology", f'nothing in the plan needs what "{limit.technology}" makes'
        elif item not in (EMITTED, *CAPACITY_LIMITS) and not any((name, item) in uses for name in reached):
            yield limit, "on", f'none of the technologies that it counts uses "{item}" in the plan'
        for row in (row for row in rows if row.cumulative and row.year < first_year):
            yield row, "year", f"the sum begins in {first_year}"
