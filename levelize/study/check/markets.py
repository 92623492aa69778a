"""Checks the plan's inputs: markets, trade, limits, bands of utilisation, blends and budgets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.errors import Problem, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import RANGE, MarketView, market_views, naming_scenarios, problems_by_scenario
from levelize.study.issues import Issues
from levelize.study.limits import MOST_RANGED_FEEDSTOCKS
from levelize.study.names import (
    ALL,
    BOUGHT_FLOWS,
    CAPACITY_LIMITS,
    EMITTED,
    EXPORTS,
    FEEDSTOCK,
    HYDROGEN,
    IMPORTS,
    LIMITED_FLOWS,
    WORLD,
    limited,
    matching,
)
from levelize.study.read.settings import setting_path
from levelize.study.recipes import products, recipe_lines
from levelize.study.resolution import series_keys

_PLANNED = "an item with demand or supply, or a technology's product"
_ROUNDING = 1e-9


def check_markets(draft: Draft) -> None:
    if any(len(draft[table]) for table in schemas.MARKET_TABLES):
        if draft.has(schemas.COUNTRIES):
            _markets(draft)
            _limit_locations(draft)
        if draft.has(schemas.TECHNOLOGIES, schemas.BILLS_OF_MATERIALS, schemas.DEMAND, schemas.SUPPLY):
            _items(draft)
            _limit_subjects(draft)
        _limit_series(draft)
        _duties(draft)
    _bands(draft)
    _blends(draft)
    _budgets(draft)
    if draft.settings.file and draft.has(schemas.DEMAND):
        views = market_views(draft)
        _prices_from(draft, views)
        # With other errors about, these would mostly echo them.
        if not draft.issues.errors:
            found = problems_by_scenario(views, _in_scenario)
            draft.issues.errors += naming_scenarios(found, draft.settings.config.scenario_names)


def _markets(draft: Draft) -> None:
    issues, known, file = draft.issues, list(draft.markets), draft.file_of(schemas.COUNTRIES)

    def cause(name: str, table: Table) -> str:
        if name == WORLD and table is schemas.DEMAND:
            return (
                f"demand is met market by market. Give a row for each of {some(known)}, "
                f"or write {WORLD} as every country's market in {file}."
            )
        if name == WORLD:
            hint = "Leave exporter empty for all" if table is schemas.TARIFFS else "Give a row for each"
            return f"only supply can be in {WORLD}. The markets are {some(known)}. {hint}."
        if name in draft.places.locations:
            own = sorted({draft.market_of[country] for country in draft.countries_in(name)} & set(known))
            return f'"{name}" is not a market in {file}. It lies in {some(own)}.'
        return not_known(name, f"a market in {file}", [*known, *[WORLD] * (table is schemas.SUPPLY)])

    for table, column in schemas.MARKET_COLUMNS:
        rows = draft[table].dropna(subset=column)
        rows = rows[~rows[column].isin([*known, *[WORLD] * (table is schemas.SUPPLY)])]
        causes = {name: cause(name, table) for name in labels(rows[column])}
        issues.refuse(table, rows.assign(cause=rows[column].map(causes)), column, lambda row: row.cause)
    for table in (schemas.TRADE_ROUTES, schemas.TARIFFS):
        rows = issues.sound(table, draft[table], "importer")
        issues.refuse(table, rows[rows["exporter"] == rows["importer"]], "exporter", "a market cannot sell to itself.")


def _products(draft: Draft) -> list[str]:
    return list(labels(products(draft[schemas.TECHNOLOGIES])["product"]))


def _items(draft: Draft) -> None:
    for table in (schemas.DEMAND, schemas.SUPPLY):
        rows = draft[table]
        cause = f"a {CARBON_PREFIX} item has no demand or supply. Bound it in {draft.file_of(schemas.LIMITS)}."
        draft.issues.refuse(table, rows[rows["item"].str.startswith(CARBON_PREFIX)], "item", cause)
    offered = [*_products(draft), *labels(draft[schemas.SUPPLY]["item"])]
    draft.refuse_unknown(schemas.DEMAND, "item", "a technology's product or an item with supply", offered)
    bills = draft[schemas.BILLS_OF_MATERIALS]
    bought = labels(bills["item"][bills["flow"].isin(BOUGHT_FLOWS)])
    used = [*bought, *_products(draft), *labels(draft[schemas.DEMAND]["item"])]
    # A misspelt row would leave the item that was meant unplanned, and so without any limit.
    draft.refuse_unknown(schemas.SUPPLY, "item", "an item that a bill buys or that has demand", used)
    for table in (schemas.TRADE_ROUTES, schemas.TARIFFS):
        draft.refuse_unknown(table, "item", _PLANNED, draft.planned)
    draft.refuse_unknown(schemas.BORDER_CHARGES, "item", "a technology's product", _products(draft))


def _duties(draft: Draft) -> None:
    """Shares and sums cannot be interpolated between. Zero is both, and takes the unit of its series."""
    table = schemas.TARIFFS
    if (rows := draft.issues.sound(table, draft[table], "duty", "unit")).empty:
        return
    series = [rows[name] for name in (*series_keys(table), "scenario")]
    first = rows["unit"].where(rows["duty"] != 0).groupby(series, dropna=False).transform("first").fillna(rows["unit"])
    mixed = rows[(rows["duty"] != 0) & ((rows["unit"] == "fraction") != (first == "fraction"))]
    draft.issues.refuse(table, mixed, "duty", "a tariff's years are all percentages, or all money per unit.")
    draft[table].loc[rows.index, "unit"] = rows["unit"].where(rows["duty"] != 0, first)


def _is_on_trade(rows: pd.DataFrame) -> pd.Series:
    return rows["on"].str.startswith((f"{IMPORTS}:", f"{EXPORTS}:"))


def _limit_locations(draft: Draft) -> None:
    table, file = schemas.LIMITS, draft.file_of(schemas.COUNTRIES)
    known = [WORLD, *draft.places.locations, *draft.markets]
    names = labels(draft[schemas.COUNTRIES]["name"])
    draft.refuse_unknown(table, "location", f"a country, bloc, region or market in {file}", known, names)
    on_trade = draft[table][_is_on_trade(draft[table])]
    for location in labels(on_trade["location"]).difference(list(draft.markets)):
        inside = set(draft.countries_in(location))
        if split := [market for market, own in draft.markets.items() if set() < inside & set(own) < set(own)]:
            cause = f"trade is between markets, and {location} holds only part of {some(split)}."
            draft.issues.refuse(table, on_trade[on_trade["location"] == location], "location", cause)


def _limit_subjects(draft: Draft) -> None:
    table, issues = schemas.LIMITS, draft.issues
    rows, bills = draft[table], draft[schemas.BILLS_OF_MATERIALS]
    known = [EMITTED, *CAPACITY_LIMITS, *labels(bills["item"][bills["flow"].isin(LIMITED_FLOWS)])]
    for on in labels(rows["on"]).difference(known):
        way, item = limited(on)
        if way and item in draft.planned:
            continue
        if way:
            cause = not_known(item, _PLANNED, draft.planned)
        elif on in (IMPORTS, EXPORTS):
            cause = f'say of which item, as in "{on}:{next(iter(draft.planned), "ITEM")}".'
        elif on in (*_products(draft), *labels(bills["item"])):
            hint = f"Direct CO2 is {EMITTED}" if on.startswith(CARBON_PREFIX) else "Limit an input, capacity or trade"
            cause = f'no bill buys, wastes or captures "{on}". {hint}.'
        else:
            cause = not_known(
                on, f"an item used, {EMITTED}, a kind of capacity, {IMPORTS}:ITEM or {EXPORTS}:ITEM", known
            )
        issues.refuse(table, rows[rows["on"] == on], "on", cause)
    cause = "a limit on trade counts all technologies. Leave this empty."
    issues.refuse(table, rows[_is_on_trade(rows) & (rows["technology"] != ALL)], "technology", cause)
    patterns = [pattern for pattern in labels(rows["technology"]) if matching(pattern, draft.technologies)]
    draft.refuse_unknown(table, "technology", "a technology", [ALL, *draft.technologies, *patterns])


def _limit_series(draft: Draft) -> None:
    table = schemas.LIMITS
    for column in ("on", "location", "technology", "cumulative") if len(draft[table]) else ():
        rows = draft.issues.sound(table, draft[table], "name", "scenario", column)
        first = rows.groupby(["name", "scenario"], dropna=False)[[column, "input_row"]].transform("first")
        differing = rows.assign(first=first["input_row"], subject=column)[rows[column] != first[column]]
        draft.issues.refuse(
            table,
            differing,
            column,
            lambda row: (
                f'row {row.first} has the same name, and differs in "{row.subject}". Name the two limits apart.'
            ),
        )


def _bands(draft: Draft) -> None:
    table, issues, places = schemas.TECHNOLOGIES, draft.issues, draft.places
    rows = draft[table]
    cause = "a plant that cannot run has no place in the plan. To stop building it, give available_until."
    issues.refuse(table, rows[rows["max_utilisation"] == 0], "max_utilisation", cause)
    if rows["min_utilisation"].isna().all() or len(issues.sound(table, rows)) < len(rows):
        return
    technologies, years = labels(rows["technology"]).rename("technology"), np.array(draft.settings.config.years)
    for sight in draft.sights(table):
        low, high = (places.resolve(sight, name, years, technologies) for name in schemas.BAND)
        if not (is_crossed := low > high + _ROUNDING).any():
            continue
        low_row, high_row = (
            places.resolve(sight.dropna(subset=name), "input_row", np.zeros(1), technologies)[..., 0].astype(float)
            for name in schemas.BAND
        )
        for country, technology in np.argwhere(is_crossed.any(axis=2)):
            cell = country, technology, is_crossed[country, technology].argmax()
            cause = (
                f"{low[cell] * 100:g} % is above the max_utilisation of {high[cell] * 100:g} % "
                f"(row {high_row[cell[:2]]:.0f}) for {places.countries[country]} in {years[cell[2]]}."
            )
            issues.refuse(table, rows[rows["input_row"] == low_row[cell[:2]]].head(1), "min_utilisation", cause)


def _blends(draft: Draft) -> None:
    table, issues = schemas.BILLS_OF_MATERIALS, draft.issues
    rows = draft[table]
    if rows[RANGE].isna().all(axis=None):
        return
    for column in RANGE:
        misplaced = rows[rows[column].notna() & (rows["flow"] != FEEDSTOCK)]
        issues.refuse(table, issues.sound(table, misplaced, "flow"), column, "only a feedstock row has a share.")
    sound = issues.sound(table, rows, *RANGE)
    issues.refuse(table, sound[sound["min_share"] > sound["max_share"]], "max_share", "this is below min_share.")
    faulty = rows.drop(issues.sound(table, rows).index)["technology"]
    for sight in draft.sights(table):
        lines = recipe_lines(sight[~sight["technology"].isin(faulty)])
        for _, charges in lines[lines["flow"] == FEEDSTOCK].groupby("technology"):
            for row, column, cause in _blend_faults(charges):
                issues.errors.append(Problem(draft.file_of(table), cause, int(row.input_row), column))


def _blend_faults(charges: pd.DataFrame) -> Iterator[tuple[Any, str, str]]:
    """The row, column and cause of each fault in the ranges of one technology's feedstock rows."""
    first: dict[str, Any] = {}
    for row in charges.itertuples():
        other = first.setdefault(row.feedstock, row)
        for column in RANGE:
            if not np.array_equal(getattr(row, column), getattr(other, column), equal_nan=True):
                yield row, column, f"a feedstock has one range, whatever the reductant. Row {other.input_row} differs."
                return
    feedstocks = charges.drop_duplicates("feedstock")
    is_ranged = feedstocks[RANGE].notna().any(axis=1)
    if not is_ranged.any() or feedstocks["share"].isna().any():
        return
    ranged, kept = feedstocks[is_ranged], feedstocks["share"][~is_ranged].sum()
    row = next(ranged.itertuples())
    own, name = "max_share" if np.isnan(row.min_share) else "min_share", f'"{row.technology}"'
    least, most = kept + ranged["min_share"].sum(), kept + ranged["max_share"].fillna(1).sum()
    if len(ranged) > MOST_RANGED_FEEDSTOCKS:
        yield row, own, f"{name} has {len(ranged)} feedstocks with a range, and the limit is {MOST_RANGED_FEEDSTOCKS}."
    elif len(ranged) == 1:
        if kept == 0:
            yield row, own, f"no other feedstock of {name} has a share or a range, so nothing can make up the rest."
    elif least > 1 + _ROUNDING:
        yield row, "min_share", f"no blend of {name} adds up to 100 %: the least shares come to {least * 100:g} %."
    elif most < 1 - _ROUNDING:
        yield row, "max_share", f"no blend of {name} adds up to 100 %: the most shares come to {most * 100:g} %."


def _budgets(draft: Draft) -> None:
    table, issues = schemas.SUBSIDIES, draft.issues
    if draft[table]["budget"].isna().all():
        return
    rows = issues.sound(table, draft[table].dropna(subset="budget"), "budget", "scenario")
    issues.refuse(
        table, rows[rows["name"].isna()], "name", "a budget is for the rows of one name. Give this one a name."
    )
    rows = rows.dropna(subset="name")
    first = rows.groupby(["name", "scenario"], dropna=False)[["budget", "input_row"]].transform("first")
    issues.refuse(
        table,
        rows.assign(first=first["input_row"])[~np.isclose(rows["budget"], first["budget"], rtol=_ROUNDING, atol=0)],
        "budget",
        lambda row: f'row {row.first} gives "{row.name}" another budget. The rows of one name share one.',
    )
    for sight in draft.sights(table):
        budgeted = labels(sight["name"][sight["budget"].notna()])
        taxes = sight[sight["name"].isin(budgeted) & (sight["amount"] < 0)]
        issues.refuse(
            table, taxes, "amount", lambda row: f'"{row.name}" has a budget, which is for support, not a tax.'
        )


def _prices_from(draft: Draft, views: list[MarketView]) -> None:
    config, file = draft.settings.config, draft.settings.file
    found: dict[Problem, list[str]] = {}
    for name in config.scenario_names:
        scenario = config.scenario(name)
        if file and scenario.settings.prices_from == "plan" and all(view.scenario.name != name for view in views):
            cause = f"prices can come from the plan only if {draft.file_of(schemas.DEMAND)} has rows."
            found.setdefault(file.problem(setting_path(config, name, "prices_from"), cause), []).append(name)
    draft.issues.errors += naming_scenarios(found, config.scenario_names)


def _in_scenario(view: MarketView, issues: Issues) -> None:
    """What another scenario's rows cannot make up for."""
    draft, demand = view.draft, view[schemas.DEMAND]
    offered = [*view.product_of.values(), *labels(view[schemas.SUPPLY]["item"])]
    unmet = demand[~demand["item"].isin(offered)].drop_duplicates("item")
    issues.refuse(schemas.DEMAND, unmet, "item", lambda row: f'nothing makes or supplies "{row.item}".')
    limits = view[schemas.LIMITS][_is_on_trade(view[schemas.LIMITS])]
    for table, column, rows in (
        (schemas.TRADE_ROUTES, "item", view[schemas.TRADE_ROUTES]),
        (schemas.TARIFFS, "item", view[schemas.TARIFFS]),
        (schemas.LIMITS, "on", limits.assign(item=[limited(on)[1] for on in limits["on"]])),
    ):
        unplanned = rows[~rows["item"].isin(view.planned)].drop_duplicates("item")
        issues.refuse(table, unplanned, column, lambda row: f'"{row.item}" is not {_PLANNED}.')
    charges = view[schemas.BORDER_CHARGES]
    unmade = charges[~charges["item"].isin(view.product_of.values())].drop_duplicates("item")
    issues.refuse(schemas.BORDER_CHARGES, unmade, "item", lambda row: f'no technology makes "{row.item}".')

    tariffs, file = view[schemas.TARIFFS], draft.file_of(schemas.PRICES)
    shares = tariffs[(tariffs["unit"] == "fraction") & ((tariffs["item"] != HYDROGEN) | (not draft.makes_hydrogen))]
    for table, column, rows, why in (
        (schemas.TARIFFS, "duty", shares, "The duty is a percentage of it."),
        (schemas.BORDER_CHARGES, "importer", charges.assign(item=EMITTED), "The charge is at this carbon price."),
    ):
        for at, item, market in rows.drop_duplicates(["item", "importer"])[["item", "importer"]].itertuples():
            if (lacks := np.isnan(view.prices(item, market)).any(axis=1)).any():
                cause = f'"{item}" has no price in {file} for {some(np.array(draft.markets[market])[lacks])}. {why}'
                issues.refuse(table, rows.loc[[at]], column, cause)
