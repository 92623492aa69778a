"""One spelling for each name, whatever its case and spacing in each table, and one code for each country.

A name that matches nothing is left as written, for the checks to report.
"""

import copy
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.table import Table
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.study import schemas
from levelize.study.config import StudyConfig
from levelize.study.countries import country_code
from levelize.study.names import (
    ALL,
    CAPACITY_LIMITS,
    CARBON_FLOWS,
    ELECTRICITY,
    EMITTED,
    EXPORTS,
    HYDROGEN,
    IMPORTS,
    PLANT_COSTS,
    WORLD,
    Names,
    folded,
    limited,
    matching,
    snake_case,
)

Frames = Mapping[str, pd.DataFrame]
Respell = Callable[[str], str]

_ITEMS = (
    (schemas.PRICES, "item"),
    (schemas.BILLS_OF_MATERIALS, "item"),
    (schemas.TECHNOLOGIES, "product"),
    (schemas.EMISSION_FACTORS, "item"),
    (schemas.SUBSIDIES, "cost_item"),
    (schemas.ELECTROLYSERS, "power_item"),
    *((table, "item") for table in schemas.MARKET_TABLES if "item" in table.names),
)
_TECHNOLOGIES = (
    (schemas.TECHNOLOGIES, "technology"),
    (schemas.FURNACE_GROUPS, "technology"),
    (schemas.LEARNING, "technology"),
    (schemas.BILLS_OF_MATERIALS, "technology"),
    (schemas.TRANSITIONS, "from_technology"),
    (schemas.TRANSITIONS, "to_technology"),
)


def _distinct(cells: pd.Series) -> list[str]:
    return [name for name in cells.unique() if isinstance(name, str) and name]


def _one_each(spellings: Iterable[str]) -> Names:
    """The first spelling of each name stands for the others."""
    first: dict[str, str] = {}
    for name in spellings:
        first.setdefault(folded(name), name)
    return Names(first.values())


def _commonest_first(names: Iterable[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common() if name]


def _snake_case_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: name != snake_case(name))


class Spelling:
    """Respells a study's cells in place, and then knows its names."""

    def __init__(self, frames: Frames, config: StudyConfig) -> None:
        self._frames = frames
        self._countries()
        self.item = self._items(config).spelt
        self._technologies()
        self._recipes()
        self._markets()
        self._limits()
        scenarios = Names(config.scenario_names)
        for table in schemas.FILE_TABLES:
            for column, respell in (("scenario", scenarios.spelt), ("location", self.location), ("iso3", self.country)):
                if column in table.names and (table, column) != (schemas.LIMITS, "location"):
                    self._respell(table, column, respell)
        for table, column in _ITEMS:
            self._respell(table, column, self.item)
        self._respell(
            schemas.SUBSIDIES, "exclusive", _one_each(_distinct(frames[schemas.SUBSIDIES.name]["exclusive"])).spelt
        )
        for table, column in ((schemas.FURNACE_GROUPS, "furnace_group"), (schemas.SITES, "site")):
            self._overrides(table, column, config)
        self._overrides(schemas.SUBSIDIES, "name", config)
        subsidies = frames[schemas.SUBSIDIES.name]
        self._respell(
            schemas.SUBSIDIES, "name", _one_each(_distinct(subsidies["name"][subsidies["budget"] != ""])).spelt
        )

    def country(self, name: str) -> str:
        if own := self._codes.find(name) or self._by_name.get(folded(name)):
            return own
        code = country_code(name)
        return (code and (self._codes.find(code) or self._by_standard_code().get(code))) or name

    def location(self, name: str) -> str:
        return self._locations.find(name) or (WORLD if _is_world(name) else self.country(name))

    def in_model(self, data: dict[str, Any]) -> dict[str, Any]:
        """A model file's keys, with the names that it takes from the study spelt as the study spells them."""
        data = copy.deepcopy(data)
        groups = Names(_distinct(self._frames[schemas.FURNACE_GROUPS.name]["furnace_group"]))
        for table in (data, data.get("plant")):
            for key, respell in (("location", self.country), ("replaces", groups.spelt)):
                if isinstance(table, dict) and isinstance(table.get(key), str):
                    table[key] = respell(table[key])
        self._model_items(data)
        return data

    def _model_items(self, value: Any) -> None:
        if isinstance(value, dict):
            if isinstance(value.get("item"), str):
                value["item"] = self.item(value["item"])
            if isinstance(uses := value.get("consumes"), dict) and len(set(map(self.item, uses))) == len(uses):
                value["consumes"] = {self.item(item): amount for item, amount in uses.items()}
        for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            self._model_items(inner)

    def _respell(self, table: Table, column: str, respell: Respell) -> None:
        _respell(self._frames[table.name], column, respell)

    def _by_standard_code(self) -> dict[str | None, str]:
        """A study may have its own code for a country, such as UAE."""
        return {country_code(code): code for code in self._codes}

    def _countries(self) -> None:
        table, countries = schemas.COUNTRIES, self._frames[schemas.COUNTRIES.name]
        self._respell(table, "iso3", _own_code)
        self._codes = Names(_distinct(countries["iso3"]))
        named = [(folded(name), code) for name, code in zip(countries["name"], countries["iso3"], strict=True) if name]
        counts = Counter(name for name, _ in named)
        self._by_name = {name: code for name, code in named if counts[name] == 1}
        regions = _one_each(_commonest_first(countries["region"]))
        self._respell(table, "region", regions.spelt)
        for column in ("importer", "exporter"):
            self._respell(schemas.HYDROGEN_TRADE, column, regions.spelt)

        used = {
            folded(name) for rows in self._frames.values() if "location" in rows for name in _distinct(rows["location"])
        }

        def split(cell: str) -> list[str]:
            """Commas separate blocs too, except in a name that some table uses whole."""
            parts = [[part] if folded(part) in used else part.split(",") for part in cell.split(";")]
            return [name.strip() for names in parts for name in names]

        blocs = _one_each(_commonest_first(name for cell in countries["blocs"] for name in split(cell)))
        self._respell(table, "blocs", lambda cell: ";".join(map(blocs.spelt, split(cell))))
        self._locations = Names([WORLD, *self._codes, *regions, *blocs])

    def _markets(self) -> None:
        """A market that is named like a location is spelt like it. One that is a country answers to its other names."""
        countries = self._frames[schemas.COUNTRIES.name]
        spellings = _one_each([*self._locations, *_commonest_first(countries["market"])])
        self._respell(schemas.COUNTRIES, "market", lambda name: WORLD if _is_world(name) else spellings.spelt(name))
        own = countries["market"].where(countries["market"] != "", countries["region"])
        markets = Names(_distinct(own))

        def market(name: str) -> str:
            if found := markets.find(name):
                return found
            location = self.location(name)
            around = _distinct(own[countries["iso3"] == location])
            return next((found for found in around if self.country(found) == location), location)

        for table, column in schemas.MARKET_COLUMNS:
            self._respell(table, column, market)
        self._respell(
            schemas.LIMITS,
            "location",
            lambda name: self._locations.find(name) or markets.find(name) or self.location(name),
        )
        for table, column in ((schemas.SUPPLY, "step"), (schemas.TRADE_ROUTES, "step"), (schemas.LIMITS, "name")):
            self._respell(table, column, _one_each(_distinct(self._frames[table.name][column])).spelt)

    def _limits(self) -> None:
        kinds = Names([*CAPACITY_LIMITS, IMPORTS, EXPORTS])

        def canonical(on: str) -> str:
            way, item = limited(on)
            return f"{way}:{self.item(item)}" if way else kinds.find(on) or self.item(on)

        self._respell(schemas.LIMITS, "on", canonical)

    def _items(self, config: StudyConfig) -> Names:
        written = [name for table, column in _ITEMS for name in _distinct(self._frames[table.name][column])]
        bills = self._frames[schemas.BILLS_OF_MATERIALS.name]
        flows = {folded(flow) for flow in CARBON_FLOWS}
        carbon = [
            snake_case(item) for item, flow in zip(bills["item"], bills["flow"], strict=True) if folded(flow) in flows
        ]
        # The settings are also read without the tables, so a scaled item keeps the spelling that it has there.
        scaled = [item for scenario in config.scenarios.values() for item in scenario.scale_prices]
        engine = [
            HYDROGEN,
            ELECTRICITY,
            EMITTED,
            *PLANT_COSTS,
            *_snake_case_first(_prefixed(written)),
            *_prefixed(carbon),
        ]
        return _one_each([*engine, *scaled, *_snake_case_first(written)])

    def _technologies(self) -> None:
        rows = self._frames[schemas.TECHNOLOGIES.name]
        defined = _distinct(rows["technology"][rows["product"] != ""])
        # Names that each have a product and a bill of their own are meant to differ, however alike they are.
        billed = set(self._frames[schemas.BILLS_OF_MATERIALS.name]["technology"])
        complete = [name for name in defined if name in billed]
        names = Names([*complete, *_one_each([*complete, *defined])])
        for table, column in _TECHNOLOGIES:
            self._respell(table, column, names.spelt)
        for table in (schemas.SITES, schemas.LIMITS):
            respell_patterns(self._frames[table.name], names)

    def _recipes(self) -> None:
        bills = self._frames[schemas.BILLS_OF_MATERIALS.name]
        for column in ("feedstock", "reductant"):
            pairs = list(zip(bills["technology"], bills[column], strict=True))
            spellings: dict[str, list[str]] = {}
            for technology, name in dict.fromkeys(pairs):
                spellings.setdefault(technology, []).append(name)
            names = {technology: _one_each(_snake_case_first(own)) for technology, own in spellings.items()}
            bills[column] = pd.Series([names[technology].spelt(name) for technology, name in pairs], dtype="str")

    def _overrides(self, table: Table, column: str, config: StudyConfig) -> None:
        """A scenario's row replaces the inherited one of its name. Under another spelling it would be added to it."""
        rows = self._frames[table.name]
        names, scenarios = rows[column].to_numpy(object, copy=True), rows["scenario"].to_numpy(object)
        for lineage in sorted(map(config.lineage, set(scenarios) - {""}), key=len):
            inherited = Names(name for name in names[np.isin(scenarios, ["", *lineage[1:]])] if name)
            own = scenarios == lineage[0]
            names[own] = [inherited.spelt(name) for name in names[own]]
        rows[column] = pd.array(names, "str")


def _is_world(name: str) -> bool:
    return folded(name) in ("world", "global")


def _prefixed(items: Iterable[str]) -> list[str]:
    return [item for item in items if item.startswith(CARBON_PREFIX)]


def _own_code(name: str) -> str:
    """Any three capitals are a code, so that a study can invent countries."""
    if re.fullmatch("[A-Z]{3}", name):
        return name
    return country_code(name) or (name.upper() if re.fullmatch("[A-Za-z]{3}", name) else name)


def _respell(rows: pd.DataFrame, column: str, respell: Respell) -> None:
    changes = {name: new for name in _distinct(rows[column]) if (new := respell(name)) != name}
    if changes:
        rows[column] = rows[column].map(changes).fillna(rows[column]).astype("str")


def respell_patterns(rows: pd.DataFrame, technologies: Iterable[str]) -> None:
    """For a `technology` column that may also hold `all` and patterns with `*`."""
    names = Names([*technologies, ALL])
    _respell(
        rows, "technology", lambda name: respelt_pattern(name, list(technologies)) if "*" in name else names.spelt(name)
    )


def respelt_pattern(pattern: str, names: list[str]) -> str:
    """A pattern that matches nothing as written takes the spelling of the names that it matches loosely."""
    pieces = re.split(r"\*+", pattern)
    loose = ".*".join(f"({'[ _-]?'.join(map(re.escape, re.split('[ _-]', piece)))})" for piece in pieces)
    found = {name: match for name in names if (match := re.fullmatch(loose, name, re.IGNORECASE))}
    if matching(pattern, names) or not found:
        return pattern
    respelt = "*".join(next(iter(found.values())).groups())
    return respelt if matching(respelt, names) == list(found) else pattern
