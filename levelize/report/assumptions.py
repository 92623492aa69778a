"""The study's inputs and their sources, as tables of text."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from levelize.answers.figures import spoken
from levelize.core.table import Column
from levelize.report.reader import Reader
from levelize.study.schemas import INPUT_TABLES, MARKET_TABLES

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
    *(table.name for table in MARKET_TABLES),
)
MODEL_FILES = {"superstructures": "superstructure", "process_plants": "plant", "flowsheets": "flowsheet"}
_MOST_ROWS, _MOST_SOURCES, _LONGEST_TEXT = 200, 20, 500
_NO_SOURCE = "none given"
_WORDS = {
    "iso3": "country code",
    "furnace": "plant",
    "capex": "CAPEX",
    "opex": "OPEX",
    "cosa": "stranded value's",
    "min": "least",
    "max": "most",
}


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


def _in_words(name: str) -> str:
    """
    >>> _in_words("renovation_capex"), _in_words("iso3")
    ('Renovation CAPEX', 'Country code')
    """
    text = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return text[0].upper() + text[1:]


def _header(column: Column, currency: str) -> str:
    unit = "" if "{item}" in column.unit else column.unit.replace("money", currency)
    return f"{_in_words(column.name)}, {unit}" if unit else _in_words(column.name)


def scenarios(source: Reader) -> Listing:
    config, rows = source.config, []
    for scenario in map(config.scenario, source.scenarios or config.scenario_names):
        section = config.scenarios.get(scenario.name)
        own = {key: value for key, value in scenario.settings if value != getattr(config.settings, key)}
        changes = [f"{spoken(key)}: {spoken(str(value))}" for key, value in own.items()]
        changes += [f"price of {spoken(item)} times {factor:g}" for item, factor in scenario.price_scales.items()]
        about = (section.description, spoken(section.inherits or "")) if section else ("", "")
        rows.append((spoken(scenario.name), *about, "; ".join(changes)))
    table = pd.DataFrame(rows, columns=["Scenario", "Description", "Builds on", "Own settings"]).fillna("")
    return _listing("Scenarios", table.loc[:, (table != "").any()])


def _settings(source: Reader) -> Listing:
    config = source.config
    rates = [(f"1 {code}", f"{rate:g} {config.currency}") for code, rate in config.exchange_rates.items()]
    settings = [(_in_words(key), spoken(value) if isinstance(value, str) else value) for key, value in config.settings]
    return _listing("settings", pd.DataFrame([*settings, *rates], columns=["Setting", "Value"], dtype=object))


def _stored(source: Reader) -> list[str]:
    """The results of an earlier release lack the tables that have been added since."""
    found = set(source.select("SELECT table_name FROM duckdb_tables()")["table_name"])
    return [name for name in LISTED if name in found]


def inputs(source: Reader) -> Iterator[Listing]:
    yield _settings(source)
    for name in _stored(source):
        rows = source.select(f"SELECT *, count(*) OVER () AS total FROM {name} ORDER BY input_row LIMIT {_MOST_ROWS}")
        if len(rows):
            headers = {column.name: _header(column, source.config.currency) for column in INPUT_TABLES[name].columns}
            own = rows[["input_row", *(key for key in rows if key in headers and key != "input_row")]]
            own = own.dropna(axis=1, how="all").rename(columns=headers | {"input_row": "Row"})
            yield _listing(_in_words(name), own, int(rows["total"].iloc[0]))


def sources(source: Reader) -> Listing:
    """Each table's commonest sources, and each model file's."""
    counted = " UNION ALL ".join(
        f"SELECT {place} AS place, '{spoken(name)}' AS input, coalesce(source, '{_NO_SOURCE}') AS source,"
        f" count(*) AS uses FROM {name} GROUP BY ALL"
        for place, name in enumerate(_stored(source))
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
