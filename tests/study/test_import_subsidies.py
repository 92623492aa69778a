"""`levelize import steel-iq-subsidies`."""

import random

import pandas as pd
import pytest

from levelize.engine import load_study
from tests.command import levelize
from tests.shared import SHARED, needs_shared
from tests.study import forms

HEADER = ["Scenario name", "Location\n(ISO3 or bloc)", "Technology", "Cost item", "Subsidy type", "Subsidy amount"]
HEADER += ["Start year", "End year", "Why"]
ROWS = [
    ["Grant", "AAA", "CCS*", "CAPEX", "Relative", 10, 2025, 2030, "announced"],
    ["Loan", "union", "", "COST OF DEBT", "Absolute", 3, 2026, 2031],
    ["Policy", "Beeland", "shaft", "H2", "", 1000, 2027, 2032],
    ["Power", "AAA", "Arc", "Electricity", "Absolute", 0.02, 2028, 2033],
    ["Tax", "AAA", "Blast", "", "Absolute", -5, 2029, 2034],
    ["Shown as percent", "AAA", "Arc", "OPEX", "Relative", "25 %", 2030, 2035],
    ["Gas", "AAA", "Shaft", "Natural gas", "Absolute", 2, 2030, 2035],
    ["No effect", "AAA", "Arc", "Cost of debt", "Relative", 10, 2025, 2030],
    ["Undecided", "AAA", "Arc", "OPEX", "Relative", "", 2025, 2030],
]
GAS = ("--unit", "natural_gas=USD/GJ")


def imported(study, rows, *flags):
    sheet = forms.workbook(study.parent / "master.xlsx", {"Plants": [["Location"]], "Subsidies": [HEADER, *rows]})
    return levelize("import", "steel-iq-subsidies", sheet, "--into", study, *flags)


def test_the_rows_are_added_to_the_users_own(study, small):
    own = forms.with_notes("", forms.german("", forms.clean("subsidies"), None), random.Random(1))
    forms.text_file(".csv", ";")(study, "subsidies", own)
    before = (study / "subsidies.csv").read_bytes()
    assert "left out\n  rows with no amount: 10." in imported(study, ROWS, *GAS).out.lower()
    again = imported(study, ROWS, *GAS)
    assert "Replaced 7 rows of an earlier import, and kept the other 21" in again.out
    assert "6 rows hold in every scenario" in again.out
    assert (study / "backups/subsidies.1.csv").read_bytes() == before
    assert "Müller" in (study / "subsidies.csv").read_text(encoding="utf-8")
    rows = load_study(study).tables["subsidies"].drop(columns=["source", "input_row"])
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
    pd.testing.assert_frame_equal(rows[:21], small["subsidies"][list(rows)], check_exact=True)
    assert rows[21:][
        ["location", "technology", "cost_item", "unit", "first_year", "last_year"]
    ].to_numpy().tolist() == [
        ["AAA", "*CCS*", "capex", "fraction", 2025, 2030],
        ["Union", "all", "cost_of_debt", "fraction", 2026, 2031],
        ["BBB", "Shaft", "hydrogen", "USD/kg", 2027, 2032],
        ["AAA", "Arc", "electricity", "USD/MWh", 2028, 2033],
        ["AAA", "Blast", "opex", "USD/t", 2029, 2034],
        ["AAA", "Arc", "opex", "fraction", 2030, 2035],
        ["AAA", "Shaft", "natural_gas", "USD/MWh", 2030, 2035],
    ]
    assert list(rows["amount"][21:]) == pytest.approx([0.1, 0.03, 1, 20, -5, 0.25, 7.2])
    assert rows["scenario"][21:].dropna().to_dict() == {23: "policy"}


def test_a_workbook_study_gets_them_in_its_sheet(study):
    before = forms.as_one_workbook(study).read_bytes()
    row = ["=1+1 <b>", "AAA", "Shaft", "hydrogen", "absolute", 3, 2025, 2030]
    done = imported(study, [row], "--scenario", "plain")
    assert "row 2, Subsidy amount: this is read as USD/t, which is unusual for hydrogen" in done.err
    assert (study / "backups/study.1.xlsx").read_bytes() == before
    rows = load_study(study).tables["subsidies"]
    assert (len(rows), *rows.iloc[-1][["name", "scenario", "amount"]]) == (
        22,
        "=1+1 <b>",
        "plain",
        pytest.approx(0.003),
    )


@pytest.mark.parametrize("item", ["CO2 Storage", "carbon-storage", "CO\u2082 stored"])
def test_a_storage_credit_is_found_under_the_sheets_names(study, item):
    assert imported(study, [["Credit", "AAA", "CCS*", item, "Absolute", 60, 2027, 2031]]).code == 0
    row = load_study(study).tables["subsidies"].iloc[-1]
    assert list(row[["cost_item", "amount", "unit"]]) == ["co2_stored", 60, "USD/t"]


def test_a_wrong_item_or_type_is_not_blamed_on_the_amount_too(study):
    rows = [
        ["a", "AAA", "Arc", "Slag disposal", "Absolute", 12, 2025, 2030],
        ["b", "AAA", "Shaft", "Natural gas", "Relativ", 10, 2025, 2030],
    ]
    lines = imported(study, rows).err.splitlines()[:-2]
    assert [line.partition(": ")[0].partition("Subsidies, ")[2] for line in lines] == [
        "row 2, Cost item",
        "row 3, Subsidy type",
    ]


@needs_shared
def test_the_published_storage_credit(tmp_path):
    levelize("init", tmp_path / "s")
    sheet = SHARED / "field/15-steel-iq-co2-storage/master.xlsx"
    assert levelize("import", "steel-iq-subsidies", sheet, "--into", tmp_path / "s").code == 0
    row = pd.read_csv(tmp_path / "s/subsidies.csv", dtype=str).iloc[-1]
    assert list(row[["name", "cost_item", "amount", "unit"]]) == ["Credit", "co2_stored", "85", "USD/t"]


def test_a_faulty_sheet_lists_its_problems_and_changes_nothing(study):
    before = (study / "subsidies.csv").read_bytes()
    rows = [
        ["a", "ZZZ", "Arc", "hydrogn", "Relative", 10, 2025, 2030],
        ["b", "AAA", "Ark", "OPEX", "Relativ", "ten", 2031, 2030],
        ROWS[6],
    ]
    done = imported(study, rows)
    places = {
        line.partition(": ")[0].removeprefix("master.xlsx, sheet Subsidies, ") for line in done.err.splitlines()[:-2]
    }
    assert places == {
        *("row 2, Location", "row 2, Cost item", "row 3, Technology", "row 3, Subsidy type"),
        *("row 3, Subsidy amount", "row 3, End year", "row 4, Subsidy amount"),
    }
    assert (done.code, (study / "subsidies.csv").read_bytes(), (study / "backups").exists()) == (2, before, False)
