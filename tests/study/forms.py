"""Ways to write a table again without changing what it says. A table is a list of rows, with the header first."""

import csv
import datetime
import io
import re
from decimal import Decimal

import duckdb
import xlsxwriter

from tests.small_study import TABLES

NUMBER = re.compile(r"(-?[0-9]+)(?:\.([0-9]+))?( .*)?")
YEARS = ("year", "life_start", "first_year", "last_year", "available_from", "available_until")
WHOLE = (*YEARS, "lifetime", "construction_years", "duration_years")
SHARES = ("utilisation", "share", "capex_share", "cost_of_debt", "cost_of_equity", "equity_share")
NAMES = ("technology", "from_technology", "to_technology", "item", "cost_item", "product", "location", "iso3")
NAMES += ("scenario", "flow", "type", "scope", "last_investment", "importer", "exporter")
# A technology is shown as its own table spells it, and an item as the plainest of its spellings.
DEFINING = (("technologies", "technology"), ("bills_of_materials", "item"), ("prices", "item"))


def clean(name):
    return list(csv.reader(io.StringIO(TABLES[name])))


def each_cell(change):
    def form(name, rows, random):
        header, *body = rows
        return [header, *([change(name, h, c, random) for h, c in zip(header, row, strict=True)] for row in body)]

    return form


def _grouped(thousands, decimal):
    @each_cell
    def form(name, column, cell, random):
        if column in WHOLE or not (number := NUMBER.fullmatch(cell)):
            return cell
        digits = f"{int(number[1]):,}".replace(",", thousands)
        # 1,300 alone is refused, so four digits get the decimals that a format for money would show.
        decimals = number[2] or "00" * (len(number[1]) == 4)
        return digits + (decimal + decimals if decimals else "") + (number[3] or "")

    return form


def _recased(text, random):
    words = random.choice((str.upper, str.lower, str.title))(text)
    return random.choice(("", " ", "\u00a0")) + words.replace("_", random.choice(" -_")) + random.choice(("", "  "))


decimal_commas, german, english = _grouped("", ","), _grouped(".", ","), _grouped(",", ".")
french, swiss = _grouped("\u202f", ","), _grouped("'", ".")


@each_cell
def loose_names(name, column, cell, random):
    # *A* and *a* each match something, and so stay two patterns.
    return _recased(cell, random) if cell != "*a*" and column in NAMES and (name, column) not in DEFINING else cell


@each_cell
def spelt_years(name, column, cell, random):
    forms = ("{}.0", "{}-01-01", "31/12/{}", "1.7.{}", "{}-06-30 00:00:00", "12/31/{}", "1 Jan {}")
    return random.choice(forms).format(cell) if column in YEARS and cell else cell


@each_cell
def percent_signs(name, column, cell, random):
    if column not in SHARES or not cell:
        return cell
    return cell.replace(" ", "") if "%" in cell else f"{(Decimal(cell) * 100).normalize():f} %"


@each_cell
def marked_missing(name, column, cell, random):
    return cell or random.choice(("n/a", "N/A", "-"))


@each_cell
def typed_units(name, column, cell, random):
    for unit, spellings in (
        ("USD", ("$", "US$", "usd")),
        ("EUR", ("€", "eur")),
        ("/t", (" per tonne", " / t")),
        ("MWh", ("mwh", "MWH")),
        (" Mt", (" Mtpa", " Mt/a", " million tpa")),
    ):
        cell = cell.replace(unit, random.choice(spellings))
    return cell


def loose_headings(name, rows, random):
    return [[_recased(heading, random) for heading in rows[0]], *rows[1:]]


def years_across(name, rows, random):
    header, *body = rows
    if "year" not in header:
        return rows
    names = [h for h in header if h in (*NAMES, "unit")]
    figures = [h for h in header if h not in (*names, *WHOLE)]
    wide = {}
    for row in (dict(zip(header, row, strict=True)) for row in body):
        key = tuple(row[h] for h in names if h != "product")
        year = row.pop("year")
        for column, cell in row.items():
            heading = column if column not in figures or not year else year if len(figures) == 1 else f"{column} {year}"
            if cell:
                wide.setdefault(key, {})[heading] = cell
    headings = list(dict.fromkeys(heading for row in wide.values() for heading in row))
    return [headings, *([row.get(heading, "") for heading in headings] for row in wide.values())]


def with_notes(name, rows, random):
    at = random.randrange(len(rows[0]) + 1)
    heading = random.choice(("Notes", "comment", "Remarks", "# checked by"))
    notes = [heading, *(random.choice(("", 'Müller, 2024; "draft"', "see\nabove", "1,5")) for _ in rows[1:])]
    return [[*row[:at], note, *row[at:]] for row, note in zip(rows, notes, strict=True)]


def padded(name, rows, random):
    """Titles, a footnote, and empty rows and columns."""
    spaced = [["", *row[:1], "", *row[1:], ""] for row in rows]
    spaced.insert(random.randrange(1, len(spaced) + 1), [""] * len(spaced[0]))
    return [[f"Our {name}, final; v2"], ["Updated", "2025-03-01"], [], *spaced, [], ["Source: our own"]]


def text_file(suffix=".csv", delimiter=",", encoding="utf-8", line_end="\n"):
    def write(folder, name, rows):
        with (folder / f"{name}{suffix}").open("w", encoding=encoding, newline="") as file:
            for row in rows:
                line = io.StringIO()
                csv.writer(line, delimiter=delimiter).writerow(row)
                file.write(line.getvalue().removesuffix("\r\n") + line_end)

    return write


def add_sheet(book, title, rows):
    """As a spreadsheet takes typed cells: numbers, percentages and dates become values with a format."""
    sheet = book.add_worksheet(title)
    percent, date = book.add_format({"num_format": "0.0%"}), book.add_format({"num_format": "dd/mm/yyyy"})
    for number, row in enumerate(rows):
        for column, cell in enumerate(map(str, row)):
            if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", cell):
                sheet.write_number(number, column, float(cell))
            elif re.fullmatch(r"[0-9.]+ ?%", cell):
                sheet.write_number(number, column, float(Decimal(cell[:-1]) / 100), percent)
            elif re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*", cell):
                sheet.write_datetime(number, column, datetime.datetime.fromisoformat(cell), date)
            elif cell:
                sheet.write_string(number, column, cell)
    return sheet


def workbook(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for title, rows in sheets.items():
            add_sheet(book, title, rows)
    return path


def xlsx_file(folder, name, rows):
    workbook(folder / f"{name}.xlsx", {"Cover": [["Draft"]], "Sheet1": rows})


def parquet_file(folder, name, rows):
    text_file(".tmp")(folder, name, rows)
    with duckdb.connect() as database:
        database.read_csv(str(folder / f"{name}.tmp"), header=True).write_parquet(str(folder / f"{name}.parquet"))
    (folder / f"{name}.tmp").unlink()


SETTINGS = [
    ["Key", "Value"],
    *(["format_version", 1], ["First year", 2025], ["last_year", 2036], ["currency", "USD"]),
    ["exchange_rates.EUR", 1.25],
    ["settings.hydrogen_ceiling_percentile", 30],
    ["settings.risk_free_rate", "2.5 %"],
    ["scenarios.plain"],
    ["scenarios.policy.settings.reductant_choice", "full_cost"],
    ["scenarios.policy.settings.learning_rate", "0,1"],
    ["scenarios.policy.scale_prices.natural_gas", 1.2],
    ["scenarios.short_sighted.inherits", "policy"],
    ["scenarios.short_sighted.settings.foresight", "myopic"],
    ["scenarios.short_sighted.settings.cosa_debt_floor", "FALSE"],
    ["scenarios.short_sighted.settings.hydrogen_trade", "no"],
    ["scenarios.short_sighted.scale_prices.natural_gas", 1.1],
    ["scenarios.short_sighted.scale_prices.ore", 0.9],
    ["scenarios.frozen_plain.settings.foresight", "myopic"],
]


def as_one_workbook(study, tables=None, settings=SETTINGS, name="study.xlsx"):
    """Turns the small study's folder into a workbook, with its model file beside it."""
    for path in (study / "study.toml", *study.glob("*.csv")):
        path.unlink(missing_ok=True)
    sheets = {table: clean(table) for table in TABLES} | (tables or {})
    return workbook(study / name, {"Settings": settings, **{t.replace("_", " ").title(): sheets[t] for t in sheets}})
