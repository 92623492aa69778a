"""The scenario that draws start from, and the parameters that names such as "price:scrap@EU" stand for in it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.errors import not_known, some
from levelize.fleet.stages import BEFORE_THE_PLAN
from levelize.plan.terms import plan_terms
from levelize.plan.world import PlanInputs, World
from levelize.study import schemas
from levelize.study.config import Scenario, Settings
from levelize.study.countries import country_code
from levelize.study.loader import Study
from levelize.study.names import (
    ALL,
    BENCHMARK,
    CARBON_INSTRUMENTS,
    COST_OF_DEBT,
    EMITTED,
    HYDROGEN,
    STRIKE,
    WORLD,
    Names,
    folded,
    matching,
    snake_case,
)
from levelize.study.read.columns import PLANT_SUBSIDY_UNITS
from levelize.study.read.spelling import respelt_pattern
from levelize.study.resolution import Places, for_scenario
from levelize.study.scope import Scope
from levelize.study.stage import called_for, run_stages
from levelize.study.units import UnitError, Units
from levelize.sweeps.markets import MARKET_KINDS, Markets
from levelize.sweeps.parameters import FLAGS, PLAN_STEP, SCALE, SHORTAGE_PRICE, Parameter, Refusal, Values

_FRACTION = "fraction"
_INSTRUMENT_UNITS = {BENCHMARK: "t/t", STRIKE: "money/t"}
_RATES = ("risk_free_rate", "learning_rate", "plan_discount_rate")
_OF_THE_PLAN = ("plan_discount_rate", PLAN_STEP, "plan_time_limit", SHORTAGE_PRICE, "whole_plants", "prices_from")
_NEEDS_THE_PLAN = (
    "acts through the plan, which only a sweep with --plan, or with plan = true in the study, solves again."
)


@dataclass(frozen=True)
class Award:
    """Whom a new subsidy reaches unless its name says so, and when. `baseline` is for a strike, in t/t."""

    first_year: int
    location: str = WORLD
    technology: str = ALL
    duration_years: int | None = None
    baseline: float | None = None


class Baseline:
    """Adding a parameter gives it rows of its own to change. Only a new strike changes a figure by being there.

    With `solves`, each draw has a plan of its own.
    """

    def __init__(self, study: Study, scenario: Scenario, award: Award | None = None, solves: bool = False) -> None:
        self.study, self.as_given, self.solves = study, scenario, solves
        self.tables, self.scenario = dict(study.tables), scenario
        self.takes_plan_prices = plan_terms.applies(study.tables, scenario)
        self.parameters: list[Parameter] = []
        self._award = award or Award(study.config.first_year)
        self._units = Units(study.config.currency, study.config.exchange_rates)
        self._places = Places(self._seen(schemas.COUNTRIES))
        self._makes_hydrogen = not self._seen(schemas.ELECTROLYSERS).empty
        self._subsidies = study.tables[schemas.SUBSIDIES.name]

    def add(self, written: str, values: Values | None) -> Parameter:
        """Without `values`, the parameter is in the study's own unit. Raises `Refusal`."""
        kinds: dict[str, Callable[[str, Values | None], Parameter]] = {
            "price": self._price,
            "subsidy": self._subsidy,
            "new_subsidy": self._new_subsidy,
            "setting": self._setting,
        }
        kind, _, target = (part.strip() for part in written.partition(":"))
        kinds |= {name: partial(self._of_the_markets, name) for name in MARKET_KINDS}
        if not target:
            raise Refusal(
                "write price:ITEM, subsidy:NAME, new_subsidy:ITEM or setting:NAME. A sweep with --plan also takes "
                "demand:ITEM, supply:ITEM, supply_price:ITEM and limit:NAME."
            )
        if (add := kinds.get(snake_case(kind))) is None:
            raise Refusal(not_known(kind, "a kind of parameter", kinds))
        parameter = add(target, values)
        if other := next(filter(parameter.clashes_with, self.parameters), None):
            raise Refusal(f"{other.name} varies the same figures. Only factors (x) of different names may overlap.")
        self.parameters.append(parameter)
        return parameter

    @cached_property
    def _world(self) -> World:
        """What the scenario's plan is about. Nothing is solved for it."""
        scope = Scope((self.as_given,), tuple(self.as_given.study_years))
        return World(called_for(self.as_given, PlanInputs, run_stages(BEFORE_THE_PLAN, self.study.tables, scope)))

    def _of_the_markets(self, kind: str, target: str, values: Values | None) -> Parameter:
        if not self.solves or values is None:
            raise Refusal(f"{kind} {_NEEDS_THE_PLAN}")
        add: Callable[[str, Values], Parameter] = getattr(Markets(self._world, self._measured, self._location), kind)
        return add(target, values)

    def _seen(self, table: Table) -> pd.DataFrame:
        return for_scenario(table, self.tables[table.name], self.scenario.lineage)

    def _replace(self, table: Table, kept: pd.DataFrame, added: pd.DataFrame) -> None:
        texts = {column.name: "str" for column in table.columns if column.kind == "text"}
        parts = [table.typed(rows.reindex(columns=table.names)).astype(texts) for rows in (kept, added)]
        self.tables[table.name] = table.typed(pd.concat(parts))

    def _location(self, written: str) -> tuple[str, list[str]]:
        """The location's own name, and its countries."""
        countries, known = self.tables[schemas.COUNTRIES.name].dropna(subset="name"), Names(self._places.locations)
        by_name = dict(zip(map(folded, countries["name"]), countries["iso3"], strict=True))
        name = known.find(written) or by_name.get(folded(written)) or known.find(country_code(written) or "")
        if not name:
            raise Refusal(not_known(written, "a country, bloc or region of the study", [*known, *countries["name"]]))
        members = self._places.members
        return name, list(members["iso3"][members["location"] == name])

    def _measured(self, values: Values | None, own_unit: str, item: str, may_scale: bool = True) -> tuple[str, float]:
        """The unit that the values are in, and its factor to `own_unit`."""
        share = "pp" if item == COST_OF_DEBT else "%"
        usual = share if own_unit == _FRACTION else own_unit
        if values is not None and not values.numbers:
            raise Refusal(f'"{values.points[0]}" is not a number.')
        unit = usual if values is None else values.unit
        if values is not None and unit == SCALE and may_scale:
            if min(values.numbers) < 0:
                raise Refusal("a factor cannot be negative.")
            return unit, 1.0
        hint = ' For a factor on the study\'s own figures, write x, as in "0.5..2 x".' * may_scale
        if unit in ("", SCALE):
            raise Refusal(f"the numbers need their unit, such as {usual}.{hint}")
        try:
            return unit, self._units.convert(unit, own_unit)[0]
        except UnitError as error:
            raise Refusal(f"{error}{hint}") from None

    def _price(self, target: str, values: Values | None) -> Parameter:
        rows = self._seen(schemas.PRICES)
        items = Names(labels(rows["item"]))
        written, _, place = (target, "", "") if items.find(target) else target.partition("@")
        if (item := items.find(written.strip())) is None:
            if folded(written) == HYDROGEN and self._makes_hydrogen:
                raise Refusal("hydrogen is priced from electricity. Vary price:electricity or new_subsidy:hydrogen.")
            raise Refusal(self._no_item(written.strip(), "an item with a price", list(items)))
        location, countries = self._location(place.strip() or WORLD)
        unit, factor = self._measured(values, rows["unit"][rows["item"] == item].iloc[0], item)
        if values and min(values.numbers) < 0 and (item == EMITTED or not item.startswith(CARBON_PREFIX)):
            raise Refusal("a price cannot be negative.")
        own = self._by_country(item, rows[rows["item"] == item])
        if (prices := own["price"][own["location"].isin(countries)]).empty:
            raise Refusal(f"{item} has no price in {location}.")
        is_the_plans = self.takes_plan_prices and item in self._world.items
        if is_the_plans and self.solves:
            has_supply = item in set(self._world.inputs.supply["item"])
            instead = f"supply_price:{item} or supply:{item}" if has_supply else "demand, or the prices of its inputs"
            raise Refusal(f"with --plan, the price of {item} is a result of each draw's plan. Vary {instead}.")
        if unit == SCALE and not prices.any() and not is_the_plans:
            where = f'in {location} in the scenario "{self.scenario.name}"'
            raise Refusal(f"{item} is priced at zero {where}, so a factor does nothing. Give prices, with their unit.")
        whose = "the base plan's" if is_the_plans else "the"
        meaning = f"{whose} price of {item}{_within(location)}"
        meaning = f"a factor on {meaning}" if unit == SCALE else f"{meaning}, the same in every year"
        if self.solves and item in self._world.items:
            meaning += "; the plan finds its own"
        name = f"price:{item}" + f"@{location}" * (location != WORLD)
        match = {"item": (item,), "location": tuple(countries)}
        return Parameter(name, meaning, item, unit, factor, schemas.PRICES.name, match, is_the_plans=is_the_plans)

    def _no_item(self, written: str, what: str, known: list[str]) -> str:
        if EMITTED in known and ("carbon" in folded(written) or folded(written) == "co2"):
            return f'"{written}" is not {what}. The carbon price is the item "{EMITTED}".'
        return not_known(written, what, known)

    def _by_country(self, item: str, rows: pd.DataFrame) -> pd.DataFrame:
        """Rewrites an item's prices as one series for each country, with the scenario's own factor in it."""
        years = np.unique(rows["year"].to_numpy(int, na_value=self.scenario.study_years.start))
        scales = dict(self.scenario.price_scales)
        prices = self._places.resolve(rows, "price", years) * scales.pop(item, 1.0)
        country, year = np.nonzero(~np.isnan(prices))
        own = pd.DataFrame({"location": self._places.countries[country], "year": years[year]})
        own = own.assign(item=item, price=prices[country, year], unit=rows["unit"].iloc[0], input_row=0)
        every = self.tables[schemas.PRICES.name]
        self._replace(schemas.PRICES, every[every["item"] != item], own)
        self.scenario = replace(self.scenario, price_scales=scales)
        return own

    def _subsidy(self, target: str, values: Values | None) -> Parameter:
        every = self._subsidies
        by_row = "row " + every["input_row"].astype("str")
        name = Names(labels(every["name"])).find(target)
        named = every[every["name"] == name if name else by_row.str.replace(" ", "") == target.lower().replace(" ", "")]
        if named.empty:
            cause = not_known(target, "the name of a subsidy", labels(every["name"]))
            raise Refusal(f"{cause} Name one by its row as subsidy:row14, or make one with new_subsidy:ITEM.")
        label = f'the subsidy "{name}"' if name else f"the subsidy in {by_row[named.index[0]]}"
        rows = for_scenario(schemas.SUBSIDIES, named, self.scenario.lineage)
        if rows.empty:
            cause = f'{label} is not in the scenario "{self.scenario.name}".'
            raise Refusal(f"{cause} It belongs to: {some(labels(named['scenario']))}.")
        item, own_unit = rows[["cost_item", "unit"]].iloc[0]
        scales = values is not None and values.unit == SCALE
        if not scales and len(rows[["cost_item", "type", "unit"]].drop_duplicates()) > 1:
            cause = f"{label} has rows of different kinds ({some(rows['input_row'])})."
            raise Refusal(f"{cause} Vary them by a factor (x), or one at a time as subsidy:row{rows['input_row'][0]}.")
        unit, factor = self._measured(values, own_unit, item)
        instrument = next((kind for kind in CARBON_INSTRUMENTS if (rows["type"] == kind).all()), None)
        if instrument and not scales:
            _check_instrument(instrument, values)
        on_debt = rows["cost_item"] == COST_OF_DEBT
        if (on_debt & (rows["type"] == "relative")).all():
            raise Refusal("a relative subsidy on debt is ignored, so it can have no effect. Make it absolute.")
        if scales and not rows["amount"].any():
            raise Refusal(f"{label} is zero, so a factor does nothing. Give amounts, with their unit.")
        if on_debt.any():
            _check_points(values, rows["amount"][on_debt].abs().max() if scales else factor)
        meaning = f"a factor on {label}" if scales else f"the {instrument or 'amount'} of {label}"
        name = f"subsidy:{name}" if name else f"subsidy:row{rows['input_row'][0]}"
        match = {"input_row": tuple(rows["input_row"].tolist())}
        return Parameter(name, meaning, item, unit, factor, schemas.SUBSIDIES.name, match, instrument)

    def _new_subsidy(self, target: str, values: Values | None) -> Parameter:
        written, _, reach = (part.strip() for part in target.partition("@"))
        place, _, pattern = (part.strip() for part in reach.partition(":"))
        award = self._award
        what, item, kind, own_unit = self._new_terms(written, values)
        location, technology = self._location(place or award.location)[0], self._technology(pattern)
        unit, factor = self._measured(values, own_unit, item, may_scale=False)
        if item == COST_OF_DEBT:
            _check_points(values, factor)
        if instrument := kind if kind in CARBON_INSTRUMENTS else None:
            _check_instrument(instrument, values)
            if not matching(technology, labels(self._seen(schemas.TECHNOLOGIES)["technology"])):
                raise Refusal("a benchmark or a strike reaches furnaces only.")
        every = self.tables[schemas.SUBSIDIES.name]
        row = {
            "location": location,
            "technology": technology,
            "cost_item": item,
            "type": kind,
            "amount": 0.0,
            "unit": own_unit,
            "first_year": award.first_year,
            "last_year": award.first_year if award.duration_years else schemas.LATEST_YEAR,
            "duration_years": award.duration_years,
            "baseline": award.baseline if kind == STRIKE else None,
            "input_row": int(every["input_row"].to_numpy().max(initial=1)) + 1,
        }
        self._replace(schemas.SUBSIDIES, every, pd.DataFrame([row]))
        paid = f"for {award.duration_years} operating years" if award.duration_years else f"from {award.first_year} on"
        label = {STRIKE: "the strike of a new carbon contract", BENCHMARK: "a new benchmark of free allocation"}.get(
            kind, f"a new subsidy on {item}"
        )
        meaning = f"{label}{f' for {technology}' * (technology != ALL)}{_within(location)}, {paid}"
        if kind == STRIKE:
            meaning += f", on the CO2 saved below {award.baseline:.4g} t/t"
        reach = f"@{location}:{technology}" if technology != ALL else f"@{location}" * (location != WORLD)
        match = {"input_row": (row["input_row"],)}
        name = f"new_subsidy:{what}{reach}"
        return Parameter(name, meaning, item, unit, factor, schemas.SUBSIDIES.name, match, instrument)

    def _new_terms(self, written: str, values: Values | None) -> tuple[str, str, str, str]:
        """What a new subsidy is called, and its cost item, type and unit."""
        prices = self._seen(schemas.PRICES)
        units = {item: self._units.label(unit) for item, unit in PLANT_SUBSIDY_UNITS.items()}
        units |= dict(zip(prices["item"], prices["unit"], strict=True))
        units |= {HYDROGEN: self._units.label("money/kg")} if self._makes_hydrogen else {}
        if item := Names(units).find(written):
            if item != COST_OF_DEBT and values is not None and values.unit in ("%", "percent", _FRACTION):
                return item, item, "relative", _FRACTION
            return item, item, "absolute", units[item]
        if (kind := Names(CARBON_INSTRUMENTS).find(written)) is None:
            raise Refusal(self._no_item(written, "a cost item or a priced carrier", [*units, *CARBON_INSTRUMENTS]))
        if EMITTED not in units:
            raise Refusal(f"a {kind} needs a carbon price. Give {EMITTED} one in the study, even if it is 0.")
        if kind == STRIKE and self._award.baseline is None:
            raise Refusal(
                "a strike needs the t of CO2 per t of product that savings are counted from. Give a threshold "
                "its --baseline. For a sweep, add the contract to the study, and vary subsidy:NAME."
            )
        return kind, EMITTED, kind, self._units.label(_INSTRUMENT_UNITS[kind])

    def _technology(self, written: str) -> str:
        if not written:
            return self._award.technology
        known = [*labels(self._seen(schemas.TECHNOLOGIES)["technology"])]
        known += list(labels(self.tables[schemas.MODEL_ITEMS.name]["model"]))
        pattern = respelt_pattern(written, known) if "*" in written else Names([*known, ALL]).spelt(written)
        if not matching(pattern, known):
            raise Refusal(not_known(written, "a technology, a model file's name, or a pattern for some", known))
        return pattern

    def _setting(self, target: str, values: Values | None) -> Parameter:
        if (name := snake_case(target)) not in Settings.model_fields:
            raise Refusal(not_known(target, "a setting", Settings.model_fields))
        if name in _OF_THE_PLAN and not self.solves:
            raise Refusal(f"{name} {_NEEDS_THE_PLAN}")
        if values is None:
            raise Refusal('a setting needs its range, such as "0..10 %".')
        if name == SHORTAGE_PRICE:
            unit, factor = self._measured(values, self._units.label("money/t"), name, may_scale=False)
            if min(values.numbers) <= 0:
                raise Refusal(f"{name} must be above zero.")
            return Parameter(f"setting:{name}", f"the setting {name}", name, unit, factor)
        if name == PLAN_STEP and (values.is_range or not all(number.is_integer() for number in values.numbers)):
            raise Refusal(f'{name} is a whole number of years. Give a list, such as "1, 5".')
        kind = Settings.model_fields[name].annotation
        if choices := tuple(FLAGS) if kind is bool else get_args(kind):
            if odd := [point for point in values.points if point not in choices]:
                raise Refusal(not_known(f"{odd[0]}", f"a value of {name}", choices))
            return Parameter(f"setting:{name}", f"the setting {name}", name, "")
        if not values.numbers:
            raise Refusal(f'"{values.points[0]}" is not a number.')
        if values.unit not in (("", "%") if name in _RATES else ("",)):
            raise Refusal(f"{name} is {'a fraction, or in %' if name in _RATES else 'a plain number'}.")
        factor = 0.01 if values.unit else 1.0
        for number in values.numbers:
            try:
                Settings.model_validate({name: int(number) if name == PLAN_STEP else number * factor})
            except ValidationError as error:
                cause = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input", "it")
                shown = f"{number:g} {values.unit}".strip()
                raise Refusal(f"{name} cannot be {shown}: {cause}{'.' * (cause[-1] != '?')}") from None
        unit = values.unit or _FRACTION * (name in _RATES)
        return Parameter(f"setting:{name}", f"the setting {name}", name, unit, factor)


def _within(location: str) -> str:
    return "" if location == WORLD else f" in {location}"


def _check_instrument(kind: str, values: Values | None) -> None:
    if values and min(values.numbers) < 0:
        raise Refusal(f"a {kind} cannot be negative.")
    # To the units, t/t is a plain ratio, and so would take a percentage.
    if values and kind == BENCHMARK and "/" not in values.unit and " per " not in values.unit:
        raise Refusal("a benchmark is in t of CO2 per t of product. Write t/t.")


def _check_points(values: Values | None, factor: float) -> None:
    if values and max(map(abs, values.numbers)) * factor >= 1:
        raise Refusal("this takes 100 points or more off the cost of debt. For 3 points, write 3 pp.")
