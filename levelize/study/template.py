"""Writes a study of CSV files as one workbook, with units, notes and drop-down lists."""

import re
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from levelize.core.files import replacing
from levelize.core.rows import labels
from levelize.core.table import Column, Table
from levelize.errors import InputError, Problem
from levelize.study import schemas
from levelize.study.config import Settings
from levelize.study.folders import STUDY_FILE
from levelize.study.limits import MOST_ROWS
from levelize.study.loader import Study
from levelize.study.names import ALL, CAPACITY_LIMITS, EMITTED, EXPORTS, IMPORTS, PLANT_COSTS, WORLD
from levelize.study.read.documents import Document
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect, Headings
from levelize.study.read.inventory import SETTINGS_SHEET
from levelize.study.read.settings import SETTINGS, settings_rows
from levelize.study.resolution import Places

_ABOUT = (
    "This workbook is a Levelize study. Give its path to `levelize validate` to check it, and then to `levelize run`.",
    "Point at a heading to see what its column means.",
    "A figure takes the unit in its cell (872 EUR/t), in the unit column, or in its heading, in that order.",
    "Formulas are read by their saved values. Begin a sheet's name or a heading with # to keep it for yourself.",
    "The drop-down lists of names are a help, not a limit: you can type a new name.",
)
_SETTING_NOTES = {
    "format_version": "Leave this as it is",
    "currency": "All results are in it",
    "foresight": "perfect, or myopic to value a project at the prices of its decision year",
    "reductant_choice": "energy_cost, or full_cost to count feedstock, by-products and carbon too",
    "hydrogen_ceiling_percentile": "From 0 to 100",
    "hydrogen_trade": "Whether imports can lower a region's hydrogen ceiling",
    "cosa_debt_floor": "Whether a switch is charged at least the remaining debt",
    "risk_free_rate": "No subsidy takes a loan's rate below it",
    "learning_rate": "The fall in CAPEX with each doubling of capacity",
    "plan_discount_rate": "The rate at which the plan weighs years",
    "plan_step": "The years in one of the plan's periods",
    "plan_time_limit": "Seconds for each solve of the plan",
    "shortage_price": "What unmet demand costs, with its unit",
    "whole_plants": "Whether each furnace group acts as a whole in the plan",
    "prices_from": "study, or plan to value furnaces and projects at the plan's prices",
    "inherits": "The scenario whose rows and settings it starts from",
    "draws": "The size of the sweep's Latin hypercube; without this row the sweep is a grid",
}
_SAME_LIST = {
    "from_technology": "technology",
    "to_technology": "technology",
    "importer": "market",
    "exporter": "market",
    "product": "item",
}
_OWN_LIST = {
    **{(table, "technology"): "technologies" for table in (schemas.SUBSIDIES, schemas.SITES, schemas.LIMITS)},
    **{(schemas.HYDROGEN_TRADE, side): "region" for side in ("importer", "exporter")},
    **{(table, "unit"): "yearly unit" for table in (schemas.DEMAND, schemas.LIMITS)},
    (schemas.SUPPLY, "market"): "supply market",
    (schemas.LIMITS, "location"): "limit location",
}
_LISTS = "lists"


def write_workbook(study: Study, path: Path) -> None:
    """The study has study.toml and plain CSV tables. Each row keeps its number."""
    if path.exists():
        raise InputError([Problem(str(path), "this exists already. Name a new file or folder.")])
    plain_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with replacing(path) as draft, draft.open("wb") as file, xlsxwriter.Workbook(file, plain_text) as book:
        writer = _Writer(book, study)
        writer.about()
        writer.settings(Document.read(study.folder / STUDY_FILE, STUDY_FILE).data)
        for table in schemas.FILE_TABLES:
            writer.table(table, study.folder / f"{table.name}.csv")
        writer.lists()


def _names(study: Study) -> dict[str, list[str]]:
    """What each column of names can refer to."""
    countries = study.tables[schemas.COUNTRIES.name]
    items = list(labels(study.tables[schemas.PRICES.name]["item"]))
    items = sorted({*items, *labels(study.tables[schemas.BILLS_OF_MATERIALS.name]["item"])})
    technologies = list(labels(study.tables[schemas.TECHNOLOGIES.name]["technology"]))
    markets = sorted(labels(countries["market"].astype("str").fillna(countries["region"].astype("str"))))
    locations = [WORLD, *sorted(set(Places(countries).locations) - {WORLD})]
    traded = dict.fromkeys(labels(study.tables[schemas.TRADE_ROUTES.name]["item"]))
    return {
        "scenario": study.config.scenario_names,
        "iso3": sorted(labels(countries["iso3"])),
        "region": sorted(labels(countries["region"])),
        "location": locations,
        "market": markets,
        "supply market": list(dict.fromkeys([WORLD, *markets])),
        "limit location": list(dict.fromkeys([*locations, *markets])),
        "on": [
            *dict.fromkeys([EMITTED, *CAPACITY_LIMITS, *items]),
            *(f"{way}:{item}" for item in traded for way in (IMPORTS, EXPORTS)),
        ],
        "technology": technologies,
        "technologies": [ALL, *technologies],
        "item": items,
        "cost_item": [*PLANT_COSTS, *items],
        "unit": [*(f"{study.config.currency}/{per}" for per in ("t", "kg", "MWh", "GJ", "MMBtu")), "%", "pp"]
        + [f"{measure}/t" for measure in ("t", "kg", "MWh", "kWh", "GJ")]
        + ["kgCO2/GJ", "gCO2/kWh"],
        "yearly unit": [f"{measure}/yr" for measure in ("t", "kt", "Mt", "MWh", "TWh", "PJ")],
    }


class _Writer:
    def __init__(self, book: Any, study: Study) -> None:
        self._book, self._names = book, _names(study)
        self._bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#DDE6F0"})
        self._left = book.add_format({"align": "left"})

    def about(self) -> None:
        sheet = self._book.add_worksheet("about")
        sheet.write_column(0, 0, _ABOUT)
        sheet.write_row(len(_ABOUT) + 1, 0, ("Sheet", "Holds"), self._bold)
        for number, table in enumerate((SETTINGS, *schemas.FILE_TABLES), len(_ABOUT) + 2):
            sheet.write_row(number, 0, (table.name, table.description))
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, 90)

    def settings(self, data: dict[str, Any]) -> None:
        sheet = self._book.add_worksheet(SETTINGS_SHEET)
        sheet.write_row(0, 0, (*SETTINGS.names, "notes"), self._bold)
        sheet.write_comment(0, 0, f"{SETTINGS.columns[0].description}, such as scenarios.dear.scale_prices.scrap")
        known = Settings.model_json_schema()["properties"]
        for number, (key, value) in enumerate(settings_rows(data), 1):
            name = key.rpartition(".")[2]
            rate = f"{data['currency']} per {name}" if key.startswith("exchange_rates.") else ""
            sheet.write_row(number, 0, (key, value, _SETTING_NOTES.get(name, rate)), self._left)
            kind = known.get(name, {})
            if choices := ["true", "false"] if kind.get("type") == "boolean" else kind.get("enum"):
                sheet.data_validation(number, 1, number, 1, {"validate": "list", "source": choices})
        sheet.set_column(0, 2, 42)
        sheet.freeze_panes(1, 0)

    def table(self, table: Table, path: Path) -> None:
        known = Headings(table, Dialect())
        rows = TableFile(path, path.name).grid(table.name, known.score).rows if path.exists() else {}
        headings = {heading.column: (at, heading.written) for at, heading in enumerate(known.read(rows.get(1, []))[0])}
        sheet = self._book.add_worksheet(table.name)
        columns = [column for column in table.columns if column is not schemas.INPUT_ROW]
        for position, column in enumerate(columns):
            at, heading = headings.get(column.name, (None, column.name))
            cells = {n: row[at] for n, row in rows.items() if n > 1 and at is not None and at < len(row) and row[at]}
            if heading == column.name and column.unit == "t/yr" and not re.search("[a-z]", "".join(cells.values())):
                heading += " [t/yr]"
            for number, cell in cells.items():
                is_number = column.kind != "text" and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell)
                sheet.write(number - 1, position, float(cell) if is_number else cell)
            sheet.write(0, position, heading, self._bold)
            sheet.write_comment(0, position, _note(column), {"x_scale": 2.2, "y_scale": 1.4})
            sheet.set_column(position, position, min(60, 3 + max(map(len, (heading, *cells.values())))))
            if choices := self._choices(table, column):
                sheet.data_validation(1, position, MOST_ROWS - 1, position, {"validate": "list", **choices})
        sheet.write(0, len(columns), "notes", self._bold)
        if "notes" in rows.get(1, []):
            at = rows[1].index("notes")
            for number, row in rows.items():
                if number > 1 and at < len(row) and row[at]:
                    sheet.write_string(number - 1, len(columns), row[at])
        sheet.freeze_panes(1, 0)

    def _choices(self, table: Table, column: Column) -> dict[str, Any]:
        if column.choices:
            return {"source": list(column.choices)}
        if column.kind == "boolean":
            return {"source": ["true", "false"]}
        name = _OWN_LIST.get((table, column.name)) or _SAME_LIST.get(column.name, column.name)
        if name not in self._names:
            return {}
        letter = xl_col_to_name(list(self._names).index(name))
        return {"source": f"={_LISTS}!${letter}$2:${letter}${len(self._names[name]) + 1}", "show_error": False}

    def lists(self) -> None:
        sheet = self._book.add_worksheet(_LISTS)
        for position, (name, values) in enumerate(self._names.items()):
            sheet.write(0, position, name, self._bold)
            sheet.write_column(1, position, values)
        sheet.set_column(0, len(self._names) - 1, 22)


def _note(column: Column) -> str:
    unit = "a fraction, or a percentage" if column.unit == "fraction" else column.unit.replace("{item}", "item")
    if column.unit == "{item}/yr":
        unit += ", and t/yr if none is given"
    parts = [column.description, f"Unit: {unit}" * bool(unit), "May be empty" * column.optional]
    return "".join(
        f"{part}. " for part in (*parts, f"If empty: {column.default}" * bool(column.default)) if part
    ).strip()
