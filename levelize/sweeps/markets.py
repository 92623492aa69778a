"""The parameters that only the plan responds to: demand, supply and limits."""

from collections.abc import Callable

import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import not_known, some
from levelize.plan.periods import nearest
from levelize.plan.world import World
from levelize.study.names import WORLD, Names, limited
from levelize.study.resolution import series_keys
from levelize.study.schemas import DEMAND, LIMITS, SUPPLY
from levelize.sweeps.parameters import SCALE, Parameter, Refusal, Values

MARKET_KINDS = ("demand", "supply", "supply_price", "limit")
Measure = Callable[[Values | None, str, str], tuple[str, float]]
"""From values, the engine's unit and the item, to the values' unit and its factor."""


class Markets:
    """Has a method for each of `MARKET_KINDS`. `locate` gives the name and the countries of a written location."""

    def __init__(self, world: World, measure: Measure, locate: Callable[[str], tuple[str, list[str]]]) -> None:
        self._world, self._measure, self._locate = world, measure, locate

    def demand(self, target: str, values: Values) -> Parameter:
        rows, name, what = self._rows(DEMAND, target)
        if values.unit != SCALE and len(markets := labels(rows["market"])) > 1:
            cause = f"a quantity is for one market, and these are several ({some(markets)})."
            raise Refusal(f"{cause} Give a factor (x), or name one as in demand:{rows['item'].iloc[0]}@{markets[0]}.")
        return self._parameter(DEMAND, "quantity", rows, f"demand:{name}", f"the demand for {what}", values)

    def supply(self, target: str, values: Values) -> Parameter:
        rows, name, what = self._rows(SUPPLY, target)
        if values.unit != SCALE and len(rows[["market", "step"]].drop_duplicates()) > 1:
            item, market, step = rows[["item", "market", "step"]].iloc[0]
            cause = "a quantity is for one step of one market's curve."
            raise Refusal(f"{cause} Give a factor (x), or name one as in supply:{item}@{market}:{step}.")
        if values.unit == SCALE and rows["quantity"].isna().all():
            raise Refusal(
                f"the supply of {what} has no end, so a factor does nothing. Give quantities, with their unit."
            )
        endless = ", where it has an end" if values.unit == SCALE and rows["quantity"].isna().any() else ""
        return self._parameter(SUPPLY, "quantity", rows, f"supply:{name}", f"the supply of {what}{endless}", values)

    def supply_price(self, target: str, values: Values) -> Parameter:
        rows, name, what = self._rows(SUPPLY, target)
        each = " at every step" if rows["step"].nunique() > 1 else ""
        meaning = f"the supply price of {what}{each}"
        return self._parameter(SUPPLY, "price", rows, f"supply_price:{name}", meaning, values)

    def limit(self, target: str, values: Values) -> Parameter:
        rows = self._holding(LIMITS)
        if (name := Names(labels(rows["name"])).find(target)) is None:
            raise Refusal(not_known(target, "a limit of the scenario", labels(rows["name"])))
        rows = rows[rows["name"] == name].assign(item=lambda own: limited(own["on"].iloc[0])[1])
        if values.unit != SCALE and rows["cumulative"].any() and len(rows) > 1:
            raise Refusal(f'"{name}" is cumulative, with a sum for each of several years. Give a factor (x).')
        return self._parameter(LIMITS, "at_most", rows, f"limit:{name}", f'the limit "{name}"', values)

    def _holding(self, table: Table) -> pd.DataFrame:
        return nearest(getattr(self._world.inputs, table.name), series_keys(table))

    def _rows(self, table: Table, target: str) -> tuple[pd.DataFrame, str, str]:
        """Those that ITEM@PLACE:STEP stands for, with their name as a parameter and in words."""
        rows = self._holding(table)
        rows = rows[rows["item"].isin(self._world.items)]
        items = Names(labels(rows["item"]))
        written, _, reach = (target, "", "") if items.find(target) else target.partition("@")
        if (item := items.find(written.strip())) is None:
            raise Refusal(not_known(written.strip(), f"an item with {table.name} in the plan", items))
        rows, name, what = rows[rows["item"] == item], item, item
        place, _, step = (part.strip() for part in (reach.partition(":") if table is SUPPLY else (reach, "", "")))
        if place:
            location, markets = self._markets(place, rows)
            if (rows := rows[rows["market"].isin(markets)]).empty:
                raise Refusal(f"{item} has no {table.name} in {location}.")
            name, what = f"{item}@{location}", f"{item} in {location}"
        if step:
            if (found := Names(labels(rows["step"])).find(step)) is None:
                raise Refusal(not_known(step, f"a step of the supply of {what}", labels(rows["step"])))
            rows, name, what = rows[rows["step"] == found], f"{name}{'' if place else '@'}:{found}", f"{what} ({found})"
        return rows, name, what

    def _markets(self, written: str, rows: pd.DataFrame) -> tuple[str, set[str]]:
        """A market, or else a location that is made of whole markets."""
        market_of, known = self._world.market_of, [*self._world.markets, *labels(rows["market"])]
        if market := Names(known).find(written):
            return market, {market}
        try:
            location, countries = self._locate(written)
        except Refusal:
            raise Refusal(not_known(written, "a market of the study", known)) from None
        markets = {market_of[iso3] for iso3 in countries}
        if split := sorted({market for iso3, market in market_of.items() if iso3 not in countries} & markets):
            raise Refusal(f"{location} holds only a part of the market {some(split)}. Name a whole market.")
        return location, markets | ({WORLD} if location == WORLD else set())

    def _parameter(
        self, table: Table, column: str, rows: pd.DataFrame, name: str, meaning: str, values: Values
    ) -> Parameter:
        item = rows["item"].iloc[0]
        measure = self._world.unit_of(item)
        currency = self._world.inputs.scenario.currency
        unit, factor = self._measure(values, f"{currency}/{measure}" if column == "price" else f"{measure}/yr", item)
        if min(values.numbers) < 0:
            raise Refusal(f"{meaning} cannot be negative.")
        if unit == SCALE and not rows[column].any():
            raise Refusal(f"{meaning} is zero, so a factor does nothing. Give figures, with their unit.")
        every_year = "" if table is LIMITS and rows["cumulative"].any() else ", the same in every year"
        meaning = f"a factor on {meaning}" if unit == SCALE else f"{meaning}{every_year}"
        match = {key: tuple(labels(rows[key])) for key in series_keys(table)}
        return Parameter(name, meaning, item, unit, factor, table.name, match, column=column)
