"""Units as publishers print them, units that must agree, and rows that are not data."""

import pytest
import xlsxwriter

from levelize.pathways.api import EXAMPLE, load_case
from levelize.study import schemas
from levelize.study.units import UnitError, Units
from tests.study import forms
from tests.study.test_reading import UNITS, prices, read

SITE = "site,iso3,capacity,utilisation,infrastructure_cost"
SUBSIDY = "name,location,technology,cost_item,type,amount,unit,first_year,last_year"


def table(tmp_path, schema, *lines):
    (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    return read(schema, tmp_path / "t.csv")


def formatted(tmp_path, heading, unit, style):
    """A price of 40 in a cell of that style."""
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = forms.add_sheet(book, "prices", [["item", heading, "unit"], ["coal", "", unit]])
        sheet.write("B2", 40, book.add_format(style))
    return read(schemas.PRICES, tmp_path / "p.xlsx")


# A Btu is 1055.05585262 J, a pound 0.45359237 kg, a foot 0.3048 m and a barrel 42 gallons of 3.785411784 L.
@pytest.mark.parametrize(
    ("written", "target", "expected"),
    [
        ("40 EUR/MWh_th", "money/MWh", 50),
        ("0.1 GBP/kWh(e)", "money/MWh", 150),
        ("2 USD/GJth", "money/MWh", 7.2),
        ("8.2 cents/kWh", "money/MWh", 82),
        ("8.2 Cents per Kilowatthour", "money/MWh", 82),
        ("8 ¢/kWh", "money/MWh", 80),
        ("8 EUR ct/kWh", "money/MWh", 100),
        ("8 c€/kWh", "money/MWh", 100),
        ("8 Eurocent/kWh", "money/MWh", 100),
        ("400 US cents/lb", "money/t", 4000 / 0.45359237),
        ("80 p/therm", "money/MWh", 1.2 * 3600 / 105.505585262),
        ("80 GBp/therm", "money/MWh", 1.2 * 3600 / 105.505585262),
        ("3 Dollars per Million Btu", "money/MWh", 3 * 3600 / 1055.05585262),
        ("3 Dollars per Thousand Cubic Feet", "money/m3", 3 / 28.316846592),
        ("3 $/Mcf", "money/m3", 3 / 28.316846592),
        ("300 USD/1000 m3", "money/m3", 0.3),
        ("70 $/bbl", "money/m3", 70 / (42 * 0.003785411784)),
        ("1 toe", "MWh", 41.868 / 3.6),
        ("1 Gcal", "MWh", 4.1868 / 3.6),
        ("95 $/dmt", "money/t", 95),
        ("95 US dollars per metric ton of CO2", "money/t", 95),
        ("900 USD/short ton", "money/t", 900 / (2 * 0.45359237)),
        ("400 USD per gross ton", "money/t", 400 / (2.24 * 0.45359237)),
        ("600 million USD/Mt", "money/t", 600),
        ("18 PJ/Mt", "MWh/t", 5),
        ("1.2 GtCO2", "t", 1.2e9),
        ("40 '000 t", "t", 40_000),
        ("4.5 mtpa", "t/yr", 4.5e6),
        ("£80k", "money", 120_000),
        ("$1.5MM", "money", 1.5e6),
        ("USD 1.250 million", "money", 1.25e6),
        ("85,000 GBP/yr", "money", 127_500),
        ("1.234.567,5 USD", "money", 1_234_567.5),
        ("3.412 USD/kg", "money/kg", 3.412),
        ("(15) USD/t", "money/t", -15),
        ("($1,500.50)", "money", -1500.5),
    ],
)
def test_publishers_units(written, target, expected):
    assert UNITS.quantity(written, target)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("300 EUR/gt", "gross ton"),
        ("300 EUR/Gt", "per gross ton or per billion"),
        ("90 €/MtCO2e", "per metric tonne or per million"),
        ("800 USD/MTPA", "per metric tonne or per million"),
        ("18 GJ/Mt", "per metric tonne or per million"),
        ("60000 MTPA", "too large"),
        ("4 USD/MBtu", "a thousand or a million"),
        ("700 USD/st", "short ton"),
        ("1.6 USD/dmtu", "1 % of metal"),
        ("9 ct/kWh", "which currency"),
        ("9 USD/GJ (LHV)", "heating value"),
        ("9 USD/GJ_NCV", "heating value"),
        ("9 USD_2015/GJ", "price year"),
        ("9 $2019/GJ", "price year"),
        ("62.500 GBP", "could be 62500 or 62.500"),
        ("1.200 EUR/t", "could be 1200 or 1.200"),
    ],
)
def test_what_has_two_sizes_is_refused_with_advice(written, words):
    with pytest.raises(UnitError, match=words):
        UNITS.quantity(written, "t" if written.endswith(" MTPA") else "money/t")


@pytest.mark.parametrize("unit", ["USD/adt", "USD/Wh", "trillion USD", "USD/MW", "USD/mg"])
def test_no_unit_is_suggested_for_its_likeness(unit):
    with pytest.raises(UnitError, match="is not a known unit") as caught:
        UNITS.convert(unit, "money/{item}")
    assert "Did you mean" not in str(caught.value)


def test_cents_are_those_of_the_study_where_it_has_no_other():
    assert Units("EUR", {"USD": 0.8}).quantity("9 ct/kWh", "money/MWh")[0] == pytest.approx(90)
    assert Units("AUD", {}).quantity("9 c/kWh", "money/MWh")[0] == pytest.approx(90)
    with pytest.raises(UnitError, match="which currency"):
        Units("EUR", {"USD": 0.8}).quantity("9 cents/kWh", "money/MWh")


@pytest.mark.parametrize(
    ("others", "expected"),
    [(["0.5 t/t"], 1250), (["0,5 t/t"], 1.25), (["0.5 t/t", "0,5 %"], None), (["0.5 inch"], None)],
)
def test_a_model_files_figures_settle_each_other(others, expected):
    units = UNITS.in_file({"stages": [{"uses": others}]})
    if expected is None:
        with pytest.raises(UnitError, match="could be 1250 or"):
            units.quantity("1,250 kg", "kg")
    else:
        assert units.quantity("1,250 kg", "kg")[0] == pytest.approx(expected)


def test_a_file_outside_a_study_takes_its_currency_from_a_sign(tmp_path):
    wage = next(line for line in EXAMPLE.read_text().splitlines() if line.startswith("wage"))
    text = EXAMPLE.read_text().replace(wage, 'wage = "£30k"').replace("USD", "GBP").replace("EUR", "GBP")
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    assert load_case(tmp_path / "p.toml", None, None)[0].network.currency == "GBP"


def test_a_sum_in_a_table_has_no_thousandths(tmp_path):
    rows, problems = table(
        tmp_path, schemas.SITES, SITE, "a,DEU,1 Mt,0.8,1.250 million USD", "b,DEU,1 Mt,0.8,850.000 EUR"
    )
    assert rows["infrastructure_cost"][0] == pytest.approx(1.25e6)
    assert ['row 3, infrastructure_cost: "850.000 EUR" could be 850000' in problem for problem in problems] == [True]


def test_mtpa_is_judged_cell_by_cell(tmp_path):
    rows, problems = table(tmp_path, schemas.SITES, SITE, "a,DEU,3.2 MTPA,1,0", "b,DEU,450000 MTPA,1,0")
    assert rows["capacity"][0] == pytest.approx(3.2e6)
    assert [problem[:32] for problem in problems] == ['t.csv, row 3, capacity: "MTPA" i']


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [("kEUR", "€40", 50_000), ("EUR", "EUR 40", 50), ("kEUR", "40 thousand EUR", 50_000), ("bn GBP", "2 GBP", None)],
)
def test_a_currency_in_the_cell_does_not_drop_the_headings_scale(tmp_path, heading, cell, expected):
    rows, problems = table(tmp_path, schemas.SITES, f"{SITE} [{heading}]", f"a,DEU,1 Mt,1,{cell}")
    if expected is None:
        assert ['"GBP" is not "bn GBP"' in problem for problem in problems] == [True]
    else:
        assert (problems, rows["infrastructure_cost"][0]) == ([], pytest.approx(expected))


@pytest.mark.parametrize(
    ("heading", "unit", "agree"),
    [
        ("£ of 2021", "USD/t", False),
        ("EUR", "USD/t", False),
        ("thousand USD", "USD/t", False),
        ("USD/kg", "USD/t", False),
        ("USD/MWh", "USD/t", False),
        ("$ per tonne", "USD/t", True),
        ("USD", "USD/t", True),
        ("real USD2020", "USD/t", True),
        ("delivered", "USD/t", True),
    ],
)
def test_a_heading_and_the_unit_column(tmp_path, heading, unit, agree):
    rows, problems = prices(tmp_path, f"item,price ({heading}),unit\ncoal,40,{unit}")
    assert ["differs from the heading's" in problem for problem in problems] == ([] if agree else [True])
    assert not agree or rows["price"][0] == 40


@pytest.mark.parametrize(
    ("code", "heading", "unit", "expected"),
    [
        ("[$£-809]#,##0.00", "price", "USD/t", None),
        ('_("$"* #,##0_);_("$"* \\(#,##0\\)', "price [EUR/t]", "", None),
        ("0\\ [$EUR]", "price", "GBP/t", None),
        ('0.0" USD/kg"', "price", "USD/t", None),
        ("[$£-809]#,##0.00", "price", "GBP/t", 60),
        ("0\\ [$EUR]", "price [thousand EUR/t]", "", 50_000),
        ('0.0" EUR/t"', "price", "", 50),
        ('#,##0,"k €"', "price", "EUR/t", 50),
        ('[Red][$-407]0.0" est."', "price", "USD/t", 40),
    ],
)
def test_a_cells_format_must_agree(tmp_path, code, heading, unit, expected):
    rows, problems = formatted(tmp_path, heading, unit, {"num_format": code})
    if expected is None:
        assert ["row 2, price: the cell's unit differs" in problem for problem in problems] == [True]
    else:
        assert (problems, rows["price"][0]) == ([], pytest.approx(expected))


def test_a_struck_through_cell_warns(tmp_path):
    rows, (warning,) = formatted(tmp_path, "price", "USD/t", {"font_strikeout": True})
    assert rows["price"][0] == 40
    assert warning.startswith("p.xlsx, sheet prices, row 2: the row has struck-through cells")


@pytest.mark.parametrize(
    "line",
    [
        "#coal,World,180,USD/t",
        "# coal,World,180,USD/t",
        "#45Q,World,180,USD/t",
        '# from the survey, "final" version, page 3,4,5',
        "Notes: delivered, before tax",
        "* provisional, see the annex",
    ],
)
def test_lines_that_are_not_data(tmp_path, line):
    rows, problems = prices(tmp_path, f"{line}\nitem,location,price,unit\n{line}\nore,World,90,USD/t\n{line}")
    assert (list(rows["item"]), list(rows["input_row"])) == (["ore"], [4])
    assert problems == []


def test_what_may_be_a_name_or_a_note_is_read_and_named(tmp_path):
    rows, problems = table(tmp_path, schemas.SITES, SITE, "#2 dock,DEU,1 Mt,1,0")
    assert (list(rows["site"]), ["the row is read" in problem for problem in problems]) == (["#2 dock"], [True])
    lines = ["# check,ore,1,$/t", "Note: old,coal,2,$/t", "#,lime,3,$/t", "old,# gas,4,$/t"]
    rows, problems = table(tmp_path, schemas.PRICES, "notes,item,price,unit", *lines)
    assert (list(rows["item"]), [problem[:29] for problem in problems]) == (
        ["ore", "coal"],
        ["t.csv, row 2: the row is read"],
    )
    assert "formula error #REF!" in prices(tmp_path, "item,price,unit\n#REF!,1,$/t")[1][0]


def test_a_colon_is_a_missing_figure(tmp_path):
    rows, problems = prices(tmp_path, "item,unit,2022,2023,2024\ngas,EUR/GJ,:,10,: c")
    assert (problems, list(rows["year"]), list(rows["price"])) == ([], [2023], [pytest.approx(45)])


@pytest.mark.parametrize("text", ["Monthly coal prices\nMonth,Newcastle\n2024M01,124.9", "coal,World,2030,90,USD/t"])
def test_a_file_without_headings(tmp_path, text):
    (problem,) = prices(tmp_path, text)[1]
    assert problem.startswith("p.csv: no row of headings was found. The table needs the columns item, price, unit.")


def test_a_tax_in_brackets_with_no_end(tmp_path):
    rows, problems = table(tmp_path, schemas.SUBSIDIES, SUBSIDY, "Levy,World,all,opex,absolute,(€8.00),EUR/t,2030,")
    assert (problems, rows["amount"][0], rows["last_year"][0]) == ([], -10, schemas.LATEST_YEAR)
