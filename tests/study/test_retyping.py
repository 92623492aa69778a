"""A figure, retyped in any form and in any kind of file, keeps its value or is refused in our own words."""

import json
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest
import xlsxwriter
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from levelize import InputError
from levelize.exergy.read.model_file import read_model_file
from levelize.pathways.read.files import read_structure
from levelize.plants.read.files import Parts
from levelize.study import schemas
from levelize.study.issues import Issues
from levelize.study.loader import load_config
from levelize.study.read.documents import Document
from tests.exergy.tables import MODEL, write_tables
from tests.small_study import RECYCLER
from tests.study import forms
from tests.study.test_reading import UNITS, read

# Each form, with its size in USD, in USD/t or as a fraction. A euro is 1.25 USD, and a pound 1.5.
SUMS = {"{} USD": 1, "${}": 1, "EUR {}": 1.25, "{}€": 1.25, "€{}k": 1250, "{} kGBP": 1500, "£{} million": 1.5e6}
PRICES = {
    "{} USD/t": 1,
    "${}/dmt": 1,
    "{} euros per tonne": 1.25,
    "{} US cents/kg": 10,
    "GBP {}/kg": 1500,
    "{} Dollars per Short Ton": 1 / 0.90718474,
}
SHARES = {"{}%": 0.01, "{} %": 0.01, "{} per cent": 0.01, "{}\u00a0pct": 0.01}
# The mark between thousands, and the decimal mark.
MARKS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\u202f", "."), ("'", ".")]
PLANT = """\
process_type = "Fluids"
tax_rate = {}
equipment = [{{ name = "Tank", process_type = "Fluids", category = "Own", purchased_cost = 1000, cost_year = 2020 }}]
plant_products.ore = {{ production = 1, price = 1 }}
"""


class Figure(NamedTuple):
    number: Decimal
    marks: tuple[str, str]
    form: str

    @property
    def digits(self):
        return f"{self.number:,f}".translate({ord(","): self.marks[0], ord("."): self.marks[1]})

    @property
    def text(self):
        return self.form.format(self.digits)

    @property
    def has_two_readings(self):
        """As 1,234 and 1.234 have."""
        whole, _, rest = self.digits.replace(",", ".").partition(".")
        return whole.isdigit() and whole != "0" and len(whole) <= 3 and len(rest) == 3


def toml(path, text, figure):
    path.write_text(text.replace("FIGURE", json.dumps(figure.text, ensure_ascii=False)), encoding="utf-8")
    return Document.read(path, path.name)


def price_in(path):
    rows, problems = read(schemas.PRICES, path)
    if problems:
        assert all(problem.startswith(path.name) and "row 2, price: " in problem for problem in problems)
        return None
    return rows["price"][0]


def in_csv(folder, figure, delimiter=","):
    forms.text_file(delimiter=delimiter)(folder, "p", [["item", "price"], ["ore", figure.text]])
    return price_in(folder / "p.csv")


def in_semicolons(folder, figure):
    return in_csv(folder, figure, ";")


def in_workbook_text(folder, figure):
    return price_in(forms.workbook(folder / "p.xlsx", {"prices": [["item", "price"], ["ore", figure.text]]}))


def in_workbook_format(folder, figure):
    before, after = figure.form.split("{}")
    with xlsxwriter.Workbook(folder / "p.xlsx") as book:
        sheet = forms.add_sheet(book, "prices", [["item", "price"], ["ore"]])
        sheet.write("B2", float(figure.number), book.add_format({"num_format": f'"{before}"#,##0.00"{after}"'}))
    return price_in(folder / "p.xlsx")


def in_study_toml(folder, figure):
    text = 'format_version = 1\nfirst_year = 2025\nlast_year = 2025\ncurrency = "USD"\nsettings.risk_free_rate = FIGURE'
    toml(folder / "study.toml", text, figure)
    return load_config(folder).settings.risk_free_rate


def in_superstructure(folder, figure):
    # With no figure of its own that has a decimal point, the file settles nothing.
    text = RECYCLER.replace('"50000 USD"', "FIGURE").replace("0.4 t/t", "400 kg/t")
    return read_structure(toml(folder / "s.toml", text, figure), Path("s.toml"), UNITS)[0].wage


def in_plant(folder, figure):
    file = toml(folder / "plant.toml", PLANT.format("FIGURE"), figure)
    return Parts([(file, folder / "plant.toml")]).plant(None).case.plant.tax_rate


def flowsheet(folder, file):
    definition, _ = read_model_file(file, folder / "plant.toml", UNITS, issues := Issues())
    if issues.errors:
        raise InputError(issues.errors)
    return definition


def in_flowsheet(folder, figure):
    write_tables(folder)
    return (
        flowsheet(folder, toml(folder / "plant.toml", MODEL.replace('"2 USD/t"', "FIGURE"), figure))
        .prices["water"]
        .amount
    )


def in_flowsheet_table(folder, figure):
    write_tables(folder)
    rows = [["component", "type", "Z"], ["cell", "Electrolyser", f"{figure.text}/h"], ["compressor", "Compressor", "0"]]
    forms.text_file(delimiter=";")(folder, "components", rows)
    return flowsheet(folder, Document.read(folder / "plant.toml", "plant.toml")).charges["cell"].amount


@pytest.mark.parametrize(
    ("reader", "sizes"),
    [
        *((reader, PRICES) for reader in (in_csv, in_semicolons, in_workbook_text, in_workbook_format, in_flowsheet)),
        *((reader, SUMS) for reader in (in_superstructure, in_flowsheet_table)),
        *((reader, SHARES) for reader in (in_study_toml, in_plant)),
    ],
)
@settings(max_examples=30)
@given(whole=st.integers(1, 10**7), places=st.integers(0, 4), marks=st.sampled_from(MARKS), form=st.integers(0, 83))
@example(whole=64_000, places=0, marks=(".", ","), form=0)
@example(whole=64_000, places=0, marks=(",", "."), form=0)
@example(whole=1_234, places=3, marks=("", "."), form=0)
def test_a_retyped_figure(tmp_path_factory, reader, sizes, whole, places, marks, form):
    number = Decimal(whole).scaleb(-places)
    figure = Figure(number % 100 if sizes is SHARES else number, marks, list(sizes)[form % len(sizes)])
    if figure.has_two_readings and reader in (in_csv, in_flowsheet):
        # Commas between columns, and TOML, declare the point to be decimal. Only a round 64.000 is doubted, in TOML.
        assume(marks[0] != "." or figure.digits[-4] != "." or (reader is in_flowsheet and figure.digits.endswith("00")))
    if figure.has_two_readings and reader is in_superstructure:
        # A sum of money has no thousandths, but a number of thousands or millions may have.
        assume(marks[0] != "." if sizes[figure.form] > 2 else places != 3 or marks[1] == ".")
    try:
        found = reader(tmp_path_factory.mktemp("retyped"), figure)
    except InputError:
        found = None
    if found is None:
        assert figure.has_two_readings
    else:
        assert found == pytest.approx(float(figure.number) * sizes[figure.form], rel=1e-12)
