"""Checks that keys are unique and that every name refers to something."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from levelize.core.rows import labels, numbered
from levelize.core.table import Table
from levelize.errors import closest, not_known
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.market_view import grouped
from levelize.study.names import ALL, ELECTRICITY, EMITTED, HYDROGEN, PLANT_COSTS, WORLD, matching
from levelize.study.recipes import products
from levelize.study.resolution import bloc_members, series_keys


def check_names(draft: Draft) -> None:
    _countries(draft)
    _technologies(draft)
    _items(draft)
    _steps(draft)
    _models(draft)
    for table in schemas.FILE_TABLES:
        if "scenario" in table.names and draft.settings.file:
            draft.refuse_unknown(
                table, "scenario", f"a scenario in {draft.settings.name}", draft.settings.config.scenario_names
            )
        _unique(draft, table)


def _misspelling_of(name: str, known: Iterable[str]) -> str | None:
    """A known name so close that `name` is surely a slip. Names that differ in a digit are grades, not slips."""
    digits = re.findall(r"\d", name)
    return closest(name, [other for other in known if other != name and re.findall(r"\d", other) == digits], 0.85)


def _unique(draft: Draft, table: Table) -> None:
    key = list(table.key) or [name for name in table.names if name not in ("source", "input_row")]
    rows = draft.issues.sound(table, draft[table], *key)
    which, first = numbered(len(rows), *(rows[name] for name in key)), np.full(len(rows), np.iinfo(int).max)
    np.minimum.at(first, which, rows["input_row"].to_numpy())
    repeated = rows.assign(first=first[which])[rows["input_row"].to_numpy() != first[which]]
    if not table.key:
        repeated = repeated[repeated["exclusive"].isna()]
        draft.issues.warn(table, repeated, "amount", lambda row: f"the row repeats row {row.first}; both count.")
        return
    same = ", ".join(name for name in key if rows[name].notna().any())
    draft.issues.refuse(table, repeated, key[0], lambda row: f"row {row.first} has the same {same}.")
    if "year" in key:
        series = numbered(len(rows), *(rows[name] for name in key if name != "year"))
        dated = rows["year"].notna().to_numpy()
        for column in (column.name for column in table.columns if column.kind == "number"):
            given = rows[column].notna().to_numpy()
            mixed = given & ~dated & np.isin(series, series[given & dated])
            cause = f"other rows of this series give {column} by year, so this one needs a year too."
            draft.issues.refuse(table, rows[mixed], "year", cause)


def _countries(draft: Draft) -> None:
    table, issues = schemas.COUNTRIES, draft.issues
    if not draft.has(table):
        return
    countries, blocs = draft[table], bloc_members(draft[table])
    odd = countries[~countries["iso3"].str.fullmatch("[A-Z]{3}")]
    issues.refuse(table, odd, "iso3", lambda row: f'"{row.iso3}" is not a known country. Write its code, such as DEU.')
    taken = [WORLD, *countries["iso3"]]
    locations = draft.places.locations
    for column, rows in (("region", countries.assign(location=countries["region"])), ("blocs", blocs)):
        clash = rows[rows["location"].isin(taken)]
        issues.refuse(table, clash, column, lambda row: f'"{row.location}" already names another kind of location.')
        taken += list(rows["location"])
        lone = rows.dropna(subset="location").drop_duplicates("location", keep=False)
        lone = lone.assign(like=[_misspelling_of(name, labels(rows["location"])) for name in lone["location"]])
        lone = lone.dropna(subset="like")
        issues.warn(table, lone, column, lambda row: f'only this row has "{row.location}". Is it "{row.like}"?')
    lone = countries.dropna(subset="market").drop_duplicates("market", keep=False)
    larger = [market for market, own in draft.markets.items() if len(own) > 1]
    lone = lone.assign(like=[_misspelling_of(name, larger) for name in lone["market"]]).dropna(subset="like")
    issues.warn(table, lone, "market", lambda row: f'only this row has "{row.market}". Is it "{row.like}"?')
    file, names = draft.file_of(table), labels(countries["name"])
    for other in schemas.FILE_TABLES[1:]:
        if "location" in other.names and other is not schemas.LIMITS:
            draft.refuse_unknown(other, "location", f"a country, bloc or region in {file}", [WORLD, *locations], names)
        if "iso3" in other.names:
            draft.refuse_unknown(other, "iso3", f"a country in {file}", labels(countries["iso3"]), names)
    for column in ("importer", "exporter"):
        draft.refuse_unknown(schemas.HYDROGEN_TRADE, column, f"a region in {file}", labels(countries["region"]))


def _technologies(draft: Draft) -> None:
    table, issues, known = schemas.TECHNOLOGIES, draft.issues, draft.technologies
    if not draft.has(table):
        return
    rows = draft[table]
    reserved = rows[(rows["technology"] == ALL) | rows["technology"].str.contains("*", regex=False)]
    issues.refuse(table, reserved, "technology", 'a technology cannot be called "all" or have * in its name.')
    draft.refuse_unknown(table, "technology", "a technology with a product on any row", known)
    known = list(labels(rows["technology"]))
    for other, column in (
        (schemas.FURNACE_GROUPS, "technology"),
        (schemas.LEARNING, "technology"),
        (schemas.BILLS_OF_MATERIALS, "technology"),
        (schemas.TRANSITIONS, "from_technology"),
        (schemas.TRANSITIONS, "to_technology"),
    ):
        draft.refuse_unknown(other, column, f"a technology in {draft.file_of(table)}", known)
    patterns = labels(draft[schemas.SITES]["technology"])
    draft.refuse_unknown(
        schemas.SITES, "technology", "a technology", known + [p for p in patterns if matching(p, known)]
    )
    if draft.has(*schemas.MODEL_TABLES):
        known += [model.name for model in draft.model_files]
        subsidies = draft[schemas.SUBSIDIES]
        patterns = [ALL, *(pattern for pattern in labels(subsidies["technology"]) if "*" in pattern)]
        draft.refuse_unknown(schemas.SUBSIDIES, "technology", "a technology or a model file's name", known + patterns)
        idle = subsidies[subsidies["technology"].isin([p for p in patterns if not matching(p, known)])]
        issues.warn(schemas.SUBSIDIES, idle, "technology", lambda row: f'"{row.technology}" matches no technology.')


def _items(draft: Draft) -> None:
    issues, bills = draft.issues, draft[schemas.BILLS_OF_MATERIALS]
    for column in ("feedstock", "reductant"):
        # A slip here would make a recipe of its own and take the row out of the right one.
        for _, rows in bills.groupby("technology"):
            names = list(rows[column].value_counts(sort=False).sort_values(ascending=False, kind="stable").index)
            for rank, name in enumerate(names):
                if like := _misspelling_of(name, names[:rank]):
                    cause = f'"{name}" and "{like}" look like one {column}. Spell them alike, or clearly apart.'
                    issues.refuse(schemas.BILLS_OF_MATERIALS, rows[rows[column] == name], column, cause)
    if draft.has(schemas.BILLS_OF_MATERIALS, schemas.TECHNOLOGIES, *schemas.MODEL_TABLES):
        used = [ELECTRICITY, EMITTED, *labels(bills["item"]), *products(draft[schemas.TECHNOLOGIES])["product"]]
        used += list(labels(draft[schemas.ELECTROLYSERS]["power_item"]))
        used += [use.item for model in draft.model_files for use in model.items]
        used += [*labels(draft[schemas.DEMAND]["item"]), *labels(draft[schemas.SUPPLY]["item"])]
        _unused(draft, schemas.PRICES, used)
        _unused(draft, schemas.EMISSION_FACTORS, used)
    if draft.has(schemas.PRICES, schemas.ELECTROLYSERS):
        draft.refuse_unknown(
            schemas.SUBSIDIES, "cost_item", "a cost item or a priced carrier", [*PLANT_COSTS, *draft.priced]
        )
        prices = f"an item in {draft.file_of(schemas.PRICES)}"
        draft.refuse_unknown(schemas.ELECTROLYSERS, "power_item", prices, labels(draft[schemas.PRICES]["item"]))
        _scaled_items(draft)


def _steps(draft: Draft) -> None:
    """A slip in one year's label would make a step of its own, and add its quantity to the curve."""
    for table in (table for table in (schemas.SUPPLY, schemas.TRADE_ROUTES) if len(draft[table])):
        curve = [name for name in series_keys(table) if name != "step"]
        for rows in grouped(draft[table].itertuples(), *curve).values():
            steps = grouped(rows, "step")
            for rank, (name, (first, *_)) in enumerate(steps.items()):
                if like := _misspelling_of(name, list(steps)[:rank]):
                    cause = f'"{name}" and "{like}" look like one step, and both count. Spell them alike, or apart.'
                    draft.issues.warn(table, pd.DataFrame([first]), "step", cause)


def _unused(draft: Draft, table: Table, used: list[str]) -> None:
    """A misspelt row would silently give way to a broader location's, so near misses are errors."""
    rows = draft[table]
    given = labels(rows["item"])
    for item in given.difference(used):
        own: pd.DataFrame = rows[rows["item"] == item]
        like = _misspelling_of(item, used)
        # Where the used name has no rows at all, the slip may be its own, and is reported there.
        if like in given:
            draft.issues.refuse(table, own, "item", f'nothing in the study uses "{item}". Did you mean "{like}"?')
        else:
            hint = f' The carbon price is the item "{EMITTED}".' if re.search("carbon|co2", item.lower()) else ""
            draft.issues.warn(table, own.head(1), "item", f'nothing in the study uses "{item}".{hint}')


def _scaled_items(draft: Draft) -> None:
    if (file := draft.settings.file) is None:
        return
    priced = labels(draft[schemas.PRICES]["item"])
    for name, scenario in draft.settings.config.scenarios.items():
        for item in (item for item in scenario.scale_prices if item not in priced):
            cause = not_known(item, f"an item in {draft.file_of(schemas.PRICES)}", priced)
            if item == HYDROGEN and draft.makes_hydrogen:
                cause = "hydrogen is priced from electricity. Scale that, or give hydrogen a relative subsidy."
            draft.issues.errors.append(file.problem(["scenarios", name, "scale_prices", item], cause))


def _models(draft: Draft) -> None:
    taken = [ALL, *draft.technologies]
    for model in draft.model_files:
        if model.name in taken:
            cause = f'"{model.name}" already names a technology or another model.'
            draft.issues.errors.append(model.file.problem(["name"], cause))
        taken.append(model.name)
        for key, name, table, what in (
            ("location", model.location, schemas.COUNTRIES, f"a country in {draft.file_of(schemas.COUNTRIES)}"),
            ("replaces", model.replaces, schemas.FURNACE_GROUPS, "a furnace group"),
        ):
            known = labels(draft[table][table.key[0]])
            if name is not None and draft.has(table) and name not in known:
                draft.issues.errors.append(model.file.problem([key], not_known(name, what, known)))
