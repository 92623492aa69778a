"""Checks, scenario by scenario, that every figure a calculation will need is there."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, concat, distinct, labels, named, numbered
from levelize.core.table import Table
from levelize.errors import Problem, closest, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import MarketView, naming_scenarios
from levelize.study.config import Scenario
from levelize.study.issues import Issues
from levelize.study.names import (
    BOUGHT_FLOWS,
    CARBON_INSTRUMENTS,
    CONTENT,
    EMITTED,
    ENERGY,
    FEEDSTOCK,
    HYDROGEN,
    INDIRECT,
    matching,
)
from levelize.study.recipes import priced_items, products, recipe_lines
from levelize.study.resolution import Places, power_items, series_keys

_TECHNOLOGY_FIGURES = ("capex", "renovation_capex", "fixed_opex", "lifetime", "construction_years")


def check_coverage(draft: Draft) -> None:
    names = draft.settings.config.scenario_names
    errors: dict[Problem, list[str]] = defaultdict(list)
    checker = _Checker(draft)
    for name in names:
        for problem in dict.fromkeys(checker.run(draft.settings.config.scenario(name))):
            errors[problem].append(name)
    draft.issues.errors += naming_scenarios(errors, names)


def _each(rows: pd.DataFrame, key: str) -> Iterable[tuple[str, pd.DataFrame]]:
    """Grouping no rows, the usual case, takes pandas as long as grouping many."""
    return rows.groupby(key) if len(rows) else ()


def _recipe_faults(lines: list[Any], given: dict[int, float]) -> Iterator[tuple[Any, str, str]]:
    """The line, column and cause of each fault in one technology's recipe. `given` has each row's share as written."""
    charges = [line for line in lines if line.flow == FEEDSTOCK]
    counts = Counter((line.feedstock, line.reductant) for line in charges)
    for feedstock, first in {line.feedstock: line for line in reversed(lines)}.items():
        for reductant in dict.fromkeys(line.reductant for line in lines):
            if (count := counts[feedstock, reductant]) != 1:
                where = f'"{feedstock}"' + (f' with "{reductant}"' if reductant else "")
                yield first, "feedstock", f'{where} needs one row whose flow is "feedstock", and has {count}.'
    shares: dict[str, float] = {}
    for line in charges:
        if np.isnan(line.share):
            yield line, "share", "with several feedstocks, each needs its share."
        elif not np.isnan(own := given[line.input_row]) and own != shares.setdefault(line.feedstock, own):
            yield line, "share", "a feedstock has one share, whatever the reductant."
    total = sum({line.feedstock: line.share for line in charges}.values())
    if charges and abs(total - 1) > 1e-6:
        cause = f'the feedstock shares of "{lines[0].technology}" add up to {total * 100:g} %, not 100 %.'
        yield charges[0], "share", cause


class _Checker:
    """Most scenarios share most tables, so each check runs once for each different sight of those that it reads."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._views, self._places = draft.views, draft.places
        self._done: dict[tuple[object, ...], list[Problem]] = {}
        self._plants: dict[tuple[object, ...], pd.DataFrame] = {}

    def run(self, scenario: Scenario) -> list[Problem]:
        has, found = self.draft.has, list[Problem]()
        plants = self._plants_in(scenario)
        made = (schemas.BILLS_OF_MATERIALS, schemas.TECHNOLOGIES)
        priced = (*made, schemas.EMISSION_FACTORS, schemas.PRICES, schemas.ELECTROLYSERS)
        checks: list[tuple[bool, Callable[[_Check], None], tuple[Table, ...]]] = [
            (has(schemas.BILLS_OF_MATERIALS), _Check.recipes, (schemas.BILLS_OF_MATERIALS,)),
            (has(schemas.COUNTRIES), _Check.capital, (*made, schemas.FINANCING)),
            (has(schemas.COUNTRIES, schemas.PRICES, schemas.ELECTROLYSERS), _Check.prices, priced),
            (has(schemas.COUNTRIES), _Check.emission_factors, (*made, schemas.EMISSION_FACTORS, schemas.ELECTROLYSERS)),
            (has(schemas.COUNTRIES, schemas.PRICES), _Check.carbon_prices, (schemas.PRICES, schemas.SUBSIDIES)),
            (True, _Check.debt_floor, (schemas.FINANCING,)),
        ]
        for _, check, tables in filter(lambda entry: entry[0], checks):
            rows = {table: self._views[table].of(scenario.lineage) for table in tables}
            key = (check, scenario.settings.risk_free_rate, id(plants), *map(id, rows.values()))
            if key not in self._done:
                check(own := _Check(self.draft, self._places, plants, rows, scenario.settings.risk_free_rate))
                self._done[key] = own.found.errors
            found += self._done[key]
        return found

    def _plants_in(self, scenario: Scenario) -> pd.DataFrame:
        """Every country and technology that will be costed."""
        tables = (schemas.FURNACE_GROUPS, schemas.TRANSITIONS, schemas.SITES)
        groups, transitions, sites = (self._views[table].of(scenario.lineage) for table in tables)
        planned = MarketView(self.draft, scenario).technologies if len(self.draft[schemas.DEMAND]) else []
        if (
            key := (
                id(groups),
                id(transitions),
                id(sites),
                id(self._views[schemas.TECHNOLOGIES].of(scenario.lineage)) if planned else 0,
                *planned,
            )
        ) not in self._plants:
            known, groups = self.draft.technologies, groups[["iso3", "technology"]].drop_duplicates()
            switches = groups.merge(transitions, left_on="technology", right_on="from_technology")
            patterns = {pattern: matching(pattern, known) for pattern in labels(sites["technology"])}
            sites = sites.assign(technology=sites["technology"].map(patterns)).explode("technology")
            plants = pd.concat([groups, switches.assign(technology=switches["to_technology"]), sites])
            if planned:
                plants = pd.concat([plants, self._buildable(scenario, planned, plants["iso3"])])
            plants = plants[["iso3", "technology"]].astype("str").drop_duplicates()
            self._plants[key] = plants[plants["technology"].isin(known) & plants["iso3"].isin(self._places.countries)]
        return self._plants[key]

    def _buildable(self, scenario: Scenario, planned: list[str], countries: pd.Series) -> pd.DataFrame:
        """The plan's technologies, in each of the countries for which they have a CAPEX."""
        rows = self._views[schemas.TECHNOLOGIES].of(scenario.lineage).dropna(subset="capex")
        rows = rows[rows["technology"].isin(planned)][["technology", "location"]].merge(self._places.members)
        return rows[rows["iso3"].isin(countries)]


@dataclass
class _Check:
    """`rows` has only the tables that the check is said to read."""

    draft: Draft
    places: Places
    plants: pd.DataFrame
    rows: dict[Table, pd.DataFrame]
    risk_free_rate: float

    def __post_init__(self) -> None:
        self.found = Issues(files=self.draft.issues.files, across=self.draft.issues.across)

    def _covered(self, table: Table, column: str) -> tuple[Rows, list[str]]:
        """The countries and keys for which `column` has a value, and the names of those columns."""
        by, rows = series_keys(table), Rows(self.rows[table])
        series, _ = distinct(rows.take(np.all([pd.notna(rows[name]) for name in (*by, column)], 0)), *by, "location")
        row, country = self.places.most_specific(series, by)
        reached = series.take(row).assign(iso3=named(self.places.countries, country))
        covered = distinct(reached, *by, "iso3")[0], [*by, "iso3"]
        if len(covered[0]) == len(reached):
            return covered
        chosen = pd.DataFrame({name: reached[name] for name in (*self.rows[table], "iso3")})
        tied = chosen.assign(rival=chosen.groupby([*by, "iso3"])["location"].transform("first"))
        self.found.refuse(
            table,
            tied[tied["location"] != tied["rival"]].drop_duplicates("input_row"),
            "location",
            lambda row: (
                f"{row.iso3} is in both {row.rival} and {row.location}, and neither is the smaller bloc. "
                f"Give {row.iso3} its own {column}."
            ),
        )
        return covered

    @staticmethod
    def _lacking(needed: pd.DataFrame, covered: tuple[Rows, list[str]]) -> pd.DataFrame:
        rows, keys = covered
        both = concat([rows, needed], keys)
        # The covered rows are distinct and come first, so they take the lowest numbers.
        return needed[numbered(len(both), *(both[key] for key in keys))[len(rows) :] >= len(rows)]

    def _report(self, table: Table, column: str, lacking: pd.DataFrame, key: str, cause: str) -> None:
        """One error per name, at the first row that needs it, listing the countries."""
        for name, rows in _each(lacking, key):
            message = cause.replace("{countries}", some(sorted(set(rows["iso3"])))).replace("{name}", str(name))
            self.found.errors.append(Problem(self.draft.file_of(table), message, int(rows["input_row"].min()), column))

    def capital(self) -> None:
        table = schemas.TECHNOLOGIES
        first_rows = self.draft[table].drop_duplicates("technology")[["technology", "input_row"]]
        needed = self.plants.merge(first_rows, on="technology")
        for column in _TECHNOLOGY_FIGURES:
            lacking = self._lacking(needed, self._covered(table, column))
            self._report(table, column, lacking, "technology", '"{name}" has no value for {countries}.')
        for column in ("available_from", "available_until", *schemas.BAND):
            self._covered(table, column)
        unmade = needed[~needed["technology"].isin(products(self.rows[table])["technology"])]
        self._report(table, "product", unmade, "technology", '"{name}" has no product.')
        if self.draft.has(schemas.BILLS_OF_MATERIALS):
            bare = needed[~needed["technology"].isin(self.rows[schemas.BILLS_OF_MATERIALS]["technology"])]
            cause = f'"{{name}}" has no rows in {self.draft.file_of(schemas.BILLS_OF_MATERIALS)}.'
            self._report(table, "technology", bare, "technology", cause)
        for column in ("cost_of_debt", "cost_of_equity", "equity_share"):
            self._require(schemas.FINANCING, column, self.plants, "which has a furnace group or a site")

    def _require(self, table: Table, column: str, needed: pd.DataFrame, why: str) -> None:
        lacking = self._lacking(needed, self._covered(table, column))
        if self.draft.has(table) and len(lacking):
            cause = f"no row gives a value for {some(sorted(set(lacking['iso3'])))}, {why}."
            self.found.errors.append(Problem(self.draft.file_of(table), cause, column=column))

    def prices(self) -> None:
        covered = self._covered(schemas.PRICES, "price")
        bills = self.draft.issues.sound(schemas.BILLS_OF_MATERIALS, self.rows[schemas.BILLS_OF_MATERIALS], "item")
        bought = priced_items(bills, self.rows[schemas.EMISSION_FACTORS])
        sold = products(self.rows[schemas.TECHNOLOGIES]).rename(columns={"product": "item"})
        hydrogen_users = [self.plants[["iso3"]].head(0)]
        for table, column, rows in (
            (schemas.BILLS_OF_MATERIALS, "item", bought),
            (schemas.TECHNOLOGIES, "product", sold),
        ):
            needed = self.plants.merge(rows[["technology", "item", "input_row"]], on="technology")
            hydrogen_users.append(needed[needed["item"] == HYDROGEN])
            for item, lacking in _each(self._unpriced(needed, covered), "item"):
                row = int(lacking["input_row"].min())
                self.found.errors.append(
                    Problem(self.draft.file_of(table), self._no_price(item, lacking["iso3"]), row, column)
                )
        for model in self.draft.model_files:
            if model.location not in self.places.countries:
                continue
            paths = {use.item: use.path for use in reversed(model.items)}
            if HYDROGEN in paths:
                hydrogen_users.append(pd.DataFrame({"iso3": [model.location]}))
            priced = {
                *covered[0]["item"][covered[0]["iso3"] == model.location],
                *[HYDROGEN] * self.draft.makes_hydrogen,
            }
            for item in dict.fromkeys(use.item for use in model.items if use.item not in priced):
                self.found.errors.append(model.file.problem(paths[item], self._no_price(item, [str(model.location)])))
        if self.draft.makes_hydrogen:
            self._covered(schemas.ELECTROLYSERS, "power_item")
            users = pd.concat(hydrogen_users)[["iso3"]]
            users = users.assign(item=self._power_in(users["iso3"]))
            why = "where hydrogen is used"
            self._require(schemas.PRICES, "price", users, f"{why}, for the electricity to make it")
            for column in ("electricity_use", "capex_opex"):
                self._require(schemas.ELECTROLYSERS, column, users, why)

    def carbon_prices(self) -> None:
        """A benchmark or a strike is valued at the carbon price, even where nothing is emitted."""
        rows = self.rows[schemas.SUBSIDIES]
        if (rows := rows[rows["type"].isin(CARBON_INSTRUMENTS)].dropna(subset="technology")).empty:
            return
        reached = rows[["location", "technology", "input_row"]].merge(self.places.members).merge(self.plants, on="iso3")
        is_named = [
            bool(matching(pattern, [own])) for pattern, own in reached[["technology_x", "technology_y"]].to_numpy()
        ]
        lacking = self._lacking(reached.loc[is_named].assign(item=EMITTED), self._covered(schemas.PRICES, "price"))
        cause = '"{name}" has no price for {countries}. It is the carbon price: give 0 where there is none.'
        self._report(schemas.SUBSIDIES, "cost_item", lacking, "item", cause)

    def _unpriced(self, needed: pd.DataFrame, covered: tuple[Rows, list[str]]) -> pd.DataFrame:
        return self._lacking(needed[(needed["item"] != HYDROGEN) | (not self.draft.makes_hydrogen)], covered)

    def _no_price(self, item: str, countries: Iterable[str]) -> str:
        cause = f'"{item}" has no price in {self.draft.file_of(schemas.PRICES)} for {some(sorted(set(countries)))}.'
        if item == EMITTED:
            return f"{cause} It is the carbon price: give 0 where there is none."
        if len(self.draft[schemas.DEMAND]) and item in self.draft.planned:
            return (
                f"{cause} The plan sets its own price, but subsidies are valued at this one, "
                "and it stands in where the plan's is a penalty."
            )
        like = None if item in self.draft.priced else closest(item, self.draft.priced, cutoff=0.75)
        return f'{cause} Did you mean "{like}"?' if like else cause

    def emission_factors(self) -> None:
        """Once a study counts emissions by factor, a fuel without one would pass as clean."""
        factors, table = self.rows[schemas.EMISSION_FACTORS], schemas.BILLS_OF_MATERIALS
        if (self.draft[schemas.EMISSION_FACTORS]["scope"] == CONTENT).all():
            return
        factors, bills = factors[factors["scope"] != CONTENT], self.draft.issues.sound(table, self.rows[table])
        needed = self._with_power(self.plants.merge(bills[bills["flow"].isin(BOUGHT_FLOWS)], on="technology"), factors)
        unrated = needed[
            (needed["flow"] == ENERGY) & needed["item"].isin(self.draft.priced) & ~needed["item"].isin(factors["item"])
        ]
        file = self.draft.file_of(schemas.EMISSION_FACTORS)
        cause = f'"{{name}}" has no row in {file}. Give it one, with 0 if it emits nothing.'
        self._report(table, "item", unrated, "item", cause)
        rated = self.draft.issues.sound(schemas.EMISSION_FACTORS, factors, "scope")[["item", "scope"]]
        needed = needed[["iso3", "item", "input_row"]].merge(rated.drop_duplicates(), on="item")
        lacking = self._lacking(needed, self._covered(schemas.EMISSION_FACTORS, "factor"))
        self._report(table, "item", lacking, "item", f'"{{name}}" has no factor in {file} for {{countries}}.')

    def _with_power(self, needed: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
        """Hydrogen that has no indirect factor takes its power's, which is then the item that needs one."""
        own = factors[factors["item"] == HYDROGEN]
        if not self.draft.makes_hydrogen or (own["scope"] == INDIRECT).any():
            return needed
        hydrogen = needed[needed["item"] == HYDROGEN]
        power = hydrogen.assign(item=self._power_in(hydrogen["iso3"]))
        if own.empty:
            return pd.concat([needed.drop(hydrogen.index), power])
        return pd.concat([needed, power[power["item"].isin(factors["item"])]])

    def _power_in(self, countries: pd.Series) -> pd.Series:
        power = power_items(self.rows[schemas.ELECTROLYSERS], self.places)
        return countries.map(dict(zip(power["iso3"], power["item"], strict=True))).astype("str")

    def recipes(self) -> None:
        table = schemas.BILLS_OF_MATERIALS
        rows = self.rows[table]
        faulty = rows.drop(
            self.draft.issues.sound(table, rows, "technology", "feedstock", "reductant", "flow", "share").index
        )
        lines = recipe_lines(rows[~rows["technology"].isin(faulty["technology"])])
        given = dict(zip(rows["input_row"], rows["share"], strict=True))
        by_technology = defaultdict(list)
        for line in lines.itertuples():
            by_technology[line.technology].append(line)
        causes: dict[tuple[int, str], str] = {}
        for own in by_technology.values():
            for line, column, cause in _recipe_faults(own, given):
                causes.setdefault((int(line.input_row), column), cause)
        self.found.errors += [Problem(self.draft.file_of(table), cause, *cell) for cell, cause in causes.items()]

    def debt_floor(self) -> None:
        table, floor = schemas.FINANCING, self.risk_free_rate
        rows = self.rows[table]
        file = self.draft.settings.name
        cause = f"this is below the risk-free rate of {floor * 100:g} %. Lower risk_free_rate in {file}."
        self.found.refuse(table, rows[rows["cost_of_debt"] < floor - 1e-12], "cost_of_debt", cause)
