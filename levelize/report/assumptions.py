"""The study's inputs and their sources, as tables of text."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from levelize.core.table import Column
from levelize.report.reader import Reader
from levelize.study.schemas import INPUT_TABLES

LISTED = (
    "technologies",
    "bills_of_materials",
    "transitions",
    "prices",
    "subsidies",
    "emission_factors",
    "financing",
    "learning",
    "electrolysers",
    "hydrogen_trade",
    "furnace_groups",
    "sites",
    "countries",
)
MODEL_FILES = {"superstructures": "superstructure", "process_plants": "plant", "flowsheets": "flowsheet"}
_MOST_ROWS, _MOST_SOURCES, _LONGEST_TEXT = 200, 20, 500
_NO_SOURCE = "none given"


@dataclass(frozen=True)
class Listing:
    """`total` counts the rows that there are, of which `rows` may be only the first."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    total: int


def _text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    text = str(value)
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def _listing(title: str, rows: pd.DataFrame, total: int | None = None) -> Listing:
    cells = [list(map(_text, row)) for row in rows.head(_MOST_ROWS).to_numpy(object)]
    return Listing(title, list(rows), cells, len(rows) if total is None else total)


def _header(column: Column, currency: str) -> str:
    unit = "" if "{item}" in column.unit else column.unit.replace("money", currency)
    return f"{column.name}, {unit}" if unit else column.name


def scenarios(source: Reader) -> Listing:
    config, rows = source.config, []
    for scenario in map(config.scenario, source.scenarios or config.scenario_names):
        section = config.scenarios.get(scenario.name)
        changes = [f"{key} = {value}" for key, value in scenario.settings if value != getattr(config.settings, key)]
        changes += [f"price of {item} times {factor:g}" for item, factor in scenario.price_scales.items()]
        about = (section.description, section.inherits) if section else ("", "")
        rows.append((scenario.name, *about, "; ".join(changes)))
    table = pd.DataFrame(rows, columns=["Scenario", "Description", "Builds on", "Own settings"]).fillna("")
    return _listing("Scenarios", table.loc[:, (table != "").any()])


def _settings(source: Reader) -> Listing:
    config = source.config
    rates = [(f"1 {code}", f"{rate:g} {config.currency}") for code, rate in config.exchange_rates.items()]
    return _listing("settings", pd.DataFrame([*config.settings, *rates], columns=["setting", "value"], dtype=object))


def inputs(source: Reader) -> Iterator[Listing]:
    yield _settings(source)
    for name in LISTED:
        rows = source.select(f"SELECT *, count(*) OVER () AS total FROM {name} ORDER BY input_row LIMIT {_MOST_ROWS}")
        if len(rows):
            headers = {column.name: _header(column, source.config.currency) for column in INPUT_TABLES[name].columns}
            own = rows[["input_row", *(key for key in rows if key in headers and key != "input_row")]]
            own = own.dropna(axis=1, how="all").rename(columns=headers | {"input_row": "row"})
            yield _listing(name.replace("_", " "), own, int(rows["total"].iloc[0]))


def sources(source: Reader) -> Listing:
    """Each table's commonest sources, and each model file's."""
    counted = " UNION ALL ".join(
        f"SELECT {place} AS place, '{name.replace('_', ' ')}' AS input, coalesce(source, '{_NO_SOURCE}') AS source,"
        f" count(*) AS uses FROM {name} GROUP BY ALL"
        for place, name in enumerate(LISTED)
    )
    order = "ORDER BY uses DESC, source"
    found = source.select(f"""
        SELECT input, array_to_string(list(source {order})[:{_MOST_SOURCES}], ' · ')
            || if(count(*) > {_MOST_SOURCES}, format(' · and {{}} more', count(*) - {_MOST_SOURCES}), '')
        FROM ({counted}) GROUP BY place, input ORDER BY place""")
    rows = found.to_numpy(object).tolist()
    for table, key in MODEL_FILES.items():
        for name, definition in source.select(f"SELECT {key}, definition FROM {table}").to_numpy():
            keys = json.loads(definition)
            rows.append([name, _text(keys.get("keys", keys).get("source") or _NO_SOURCE)])
    return Listing("Sources", ["Input", "Where its figures come from"], rows[:_MOST_ROWS], len(rows))
