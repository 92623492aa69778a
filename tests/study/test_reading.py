"""Single cells and files: the value that each must give, or the message."""

import datetime
import zipfile

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from levelize import InputError
from levelize.study import schemas
from levelize.study.countries import country_code
from levelize.study.issues import Issues
from levelize.study.read.cells import read_cells
from levelize.study.read.columns import parse
from levelize.study.read.encodings import decode
from levelize.study.read.formats import TableFile
from levelize.study.read.numbers import Unclear, plain_numbers
from levelize.study.units import UnitError, Units
from tests.study import forms

UNITS = Units("USD", {"EUR": 1.25, "GBP": 1.5})


def read(table, path):
    """The parsed rows, and every error and warning as text."""
    issues = Issues()
    try:
        cells = read_cells(table, TableFile(path, path.name), issues)
    except InputError as error:
        return None, [str(problem) for problem in error.problems]
    rows = parse(table, cells.frame, cells.units, UNITS, issues)
    return rows, [str(problem) for problem in (*issues.errors, *issues.warnings)]


def prices(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    return read(schemas.PRICES, tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("cells", "others", "commas_between", "expected"),
    [
        (["1,234", "0.5"], [], True, [1234, 0.5]),
        (["1,234", "0,5"], [], False, [1.234, 0.5]),
        (["1.234", "0,5"], [], False, [1234, 0.5]),
        (["1,234"], ["2,5"], False, [1.234]),
        (["1,234"], ["2.5"], False, [1234]),
        (["1,234", "1,000,000"], ["2,5"], False, [1234, 1e6]),
        (["1.234"], [], True, [1.234]),
        (
            ["0,123", "1234,567", "1 234,567", "1,5E+03", "\u22122,5"],
            [],
            False,
            [0.123, 1234.567, 1234.567, 1500, -2.5],
        ),
        (["12,34,567.5"], [], True, [1234567.5]),
        (["1,234"], [], True, [None]),
        (["1,234"], [], False, [None]),
        (["1.234"], [], False, [None]),
        (["1,234"], ["2,5", "2.5"], False, [None]),
        (["1.5", "2.5", "3,5"], [], False, [1.5, 2.5, None]),
        (["1.539", "2.063", "0,5"], [], True, [None, None, 0.5]),
    ],
)
def test_decimal_marks(cells, others, commas_between, expected):
    plain = plain_numbers({"own": cells, "other": others}, commas_between)["own"]
    assert [None if isinstance(cell, Unclear) else float(cell) for cell in plain] == expected


@given(st.lists(st.decimals(-(10**9), 10**9, places=3), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_is_read_rightly_or_refused(numbers, marks):
    cells = [f"{number.normalize():,f}".translate(str.maketrans(",.", marks)) for number in numbers]
    plain = plain_numbers({"own": cells}, expect_points=False)["own"]
    for cell, found, number in zip(cells, plain, numbers, strict=True):
        assert cell[-4] in ",." if isinstance(found, Unclear) else float(found) == float(number)


@pytest.mark.parametrize(
    ("written", "target", "expected"),
    [
        ("50 $/MWh", "money/MWh", 50),
        ("80 €/t", "money/t", 100),
        ("2 £ per kg", "money/t", 3000),
        ("5 eur/tCO₂e", "money/t", 6.25),
        ("1 usd/mmbtu", "money/MWh", 3.412141633),
        ("500 ttpa", "t/yr", 500_000),
        ("2 Mt", "t/yr", 2e6),
        ("2 MTPA", "t/yr", 2e6),
        ("3 million tonnes p.a.", "t/yr", 3e6),
        ("2 M€", "money", 2.5e6),
        ("2 $m", "money", 2e6),
        ("2 kUSD", "money", 2000),
        ("2 bn EUR", "money", 2.5e9),
        ("2 USD/m³", "money/m3", 2),
    ],
)
def test_units_as_typed(written, target, expected):
    assert UNITS.quantity(written, target)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("units", "written", "words"),
    [
        (UNITS, "5 $/MWh", "wrong kind"),
        (UNITS, "5 USD/MT", "t or Mt"),
        (UNITS, "5 USD/ton", "907"),
        (UNITS, "5 A$/t", "which currency"),
        (UNITS, "5 ¥/t", "JPY or CNY"),
        (Units("CAD", {"USD": 1.4}), "5 $/t", "USD or CAD"),
    ],
)
def test_units_that_are_not_guessed(units, written, words):
    with pytest.raises(UnitError, match=words):
        units.quantity(written, "money/t")


def test_countries():
    names = [
        "NA",
        "Türkiye",
        "south korea",
        "UK",
        "Niger",
        "The Netherlands",
        "Bosnia & Herzegovina",
        "Korea",
        "Germny",
    ]
    assert list(map(country_code, names)) == ["NAM", "TUR", "KOR", "GBR", "NER", "NLD", "BIH", None, None]


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Türkiye;Côte d\u2019Ivoire;5 €/t;£", "cp1252"),
        ("Магнитогорский металлургический комбинат;Россия", "cp1251"),
        ("Северсталь", "cp1251"),
        ("Huta w Dąbrowie Górniczej;Łódź i Częstochowa, własne źródło", "cp1250"),
        ("日本製鉄の君津製鉄所;これは高炉です", "cp932"),
    ],
)
def test_windows_code_pages_are_read_and_named(text, page):
    found, (doubt,) = decode(f"plant;notes\r\n{text}".encode(page), "f.csv")
    assert (found, doubt.row, page in doubt.cause) == (f"plant;notes\n{text}", 2, True)


def test_mixed_encodings_are_refused():
    with pytest.raises(InputError, match="row 2: the text is damaged, or mixes encodings"):
        decode("Türkiye, Curaçao\n".encode() + "Réunion".encode("cp1252"), "f.csv")


def test_row_numbers_grouped_years_and_full_width_digits(tmp_path):
    rows, problems = prices(tmp_path, ',item,year,price,unit\n0,ore,"2,030",\uff11\uff0e\uff15,$/t\n1,ore,2 040,2,$/t')
    assert (problems, list(rows["year"]), list(rows["price"])) == ([], [2030, 2040], [1.5, 2])


def test_money_signs_in_cells(tmp_path):
    rows, problems = prices(tmp_path, "item;Price (EUR/t)\na;€1.200,00\nb;8 €\nc;$5/kg\nd;$5\n")
    assert list(rows["price"][:3]) == [1500, 10, 5000]
    assert [problem[:43] for problem in problems] == [
        "p.csv, row 5, price: the cell's unit differ",
        'p.csv, row 4, price: "5 $/kg" is read in it',
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('item,price,unit\nore,"1,234",$/t', 'row 2, price: "1,234" could be 1234 or 1.234'),
        ("item,price [$/t]\nore,1,234", "row 2, column 3: the cell is under no heading"),
        ("item,price [$/t],\nore,1,234", "row 2, column 3: the cell is under no heading"),
        ("item,price [$/t],\nore,1,policy", "row 2, column 3: the column has no heading, and is not read"),
        ("item,price,unit\nore,-,$/t", 'row 2, price: "-" is not a number'),
        ("item,price,unit\nore,=2*50,$/t", 'row 2, price: "=2*50" is not a number'),
        ("item,location,price [$/t]\nore,#N/A,1", "row 2, location: the cell holds the formula error #N/A"),
        ("item,year,price [$/t]\nore,01/02/30,1", 'row 2, year: "01/02/30" is not a whole number'),
        ("item,year,price [$/t]\nore,22/07/1905,1", 'row 2, year: "22/07/1905" looks like a year that was typed'),
        ("item,year,price [$/t]\nore,2029-12-31 23:00:00+00,1", 'row 2, year: "2029-12-31 23:00:00+00" is New Year'),
        ("item,price [$/t],Region\nore,1,Asia", 'row 1, Region: "Region" is not a column'),
        ("item,Price [$/t],price\nore,1,2", "row 1, price: the column appears twice"),
        ("coal,1,$/t\nitem,price,unit\nore,1,$/t", "row 1: this looks like data, but is above the header in row 2"),
        ("Title\n\nitem,unit,2030,2040\nore,$/t,1,x", 'row 4, 2040: "x" is not a number'),
        ("item,unit,2030,2030.0\nore,$/t,1,2", "row 1, 2030: the column appears twice"),
        ("item,2030 [$/t],2040 [€/t]\nore,1,2", "row 1, 2030 [$/t]: the years have different units"),
        ("item,unit,2030,2040\nore,$/t,n/a,", "row 2, price: the cell is empty"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    (problem,) = prices(tmp_path, text)[1]
    assert problem.startswith(f"p.csv, {message}")


def test_shares_that_could_be_meant_either_way_warn(tmp_path):
    (tmp_path / "f.csv").write_text("cost_of_debt,equity_share [%]\n1,0.3\n")
    assert read(schemas.FINANCING, tmp_path / "f.csv")[1] == [
        'f.csv, row 2, cost_of_debt: this is 100 %. Did you mean "1 %"?',
        "f.csv, row 2, equity_share: this is 0.3 %. Did you mean 30%?",
    ]


def test_formatted_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = forms.add_sheet(book, "Rates", [["location", "year", "cost_of_debt [%]", "equity_share"]])
        sheet.merge_range("A2:A4", "DEU")
        sheet.write_datetime("B2", datetime.date(2030, 12, 31), book.add_format({"num_format": 14}))
        sheet.write("C2", 0.07, book.add_format({"num_format": 9}))
        sheet.write("C3", 1.234)
        sheet.write("C4", 8, book.add_format({"num_format": '0"%"'}))
        sheet.write_formula("D2", "=1/4", None, 0.25)
        sheet.write("D3", "0,5")
    rows, problems = read(schemas.FINANCING, tmp_path / "f.xlsx")
    assert (problems, list(rows["location"]), rows["year"][0]) == ([], ["DEU"] * 3, 2030)
    assert [*rows["cost_of_debt"], *rows["equity_share"][:2]] == pytest.approx([0.07, 0.01234, 0.08, 0.25, 0.5])


@pytest.mark.parametrize(
    ("saved", "words"),
    [("", "the formula =1/4 has no saved value"), (0, "has no saved value"), ("#DIV/0!", "formula error #DIV/0!")],
)
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, saved, words):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        forms.add_sheet(book, "Rates", [["location", "equity_share"], ["DEU"]]).write_formula("B2", "=1/4", None, saved)
    (problem,) = read(schemas.FINANCING, tmp_path / "f.xlsx")[1]
    assert problem.startswith("f.xlsx, sheet Rates, row 2, equity_share: ")
    assert words in problem


def test_two_sheets_that_could_be_the_table(tmp_path):
    rows = forms.clean("prices")
    path = forms.workbook(tmp_path / "p.xlsx", {"old": rows, "new": rows[:3]})
    assert "the sheets old, new could each be the table" in read(schemas.PRICES, path)[1][0]
    assert len(read(schemas.PRICES, forms.workbook(path, {"old": rows, "Prices": rows[:3]}))[0]) == 2


def test_a_parquet_files_folder_adds_nothing_to_it(tmp_path):
    (folder := tmp_path / "year=1999 [x]").mkdir()
    forms.parquet_file(tmp_path, "p", [["item", "price", "unit"], ["ore", "1.234", "$/t"]])
    rows, problems = read(schemas.PRICES, (tmp_path / "p.parquet").rename(folder / "p.parquet"))
    assert (problems, rows["price"][0], rows["year"].isna().all()) == ([], 1.234, True)


def test_tables_past_a_limit(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(201 * 10**6)
    (tmp_path / "long.csv").write_text("item,price\n" + "a,1\n" * 1_100_000)
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        forms.add_sheet(book, "prices", forms.clean("prices")).write("XFD1048576", 1)
    bomb = forms.workbook(tmp_path / "bomb.xlsx", {"prices": forms.clean("prices")})
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("x", "w") as part:
        for _ in range(501):
            part.write(bytes(10**6))
    for name, words in (
        ("large.csv", "larger than the limit of 200 MB"),
        ("long.csv", "1,100,001 rows, and the limit is 1,048,576"),
        ("far.xlsx", "the limit is 20,000,000"),
        ("bomb.xlsx", "unpacks to 501 MB, and the limit is 500 MB"),
    ):
        assert words in read(schemas.PRICES, tmp_path / name)[1][0]
