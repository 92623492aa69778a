"""`levelize import gem`, on a small invented workbook and on the real one."""

import pandas as pd
import pytest
import xlsxwriter

from tests.command import levelize
from tests.shared import SHARED, needs_shared

HEADER = [
    *("Plant ID", "Plant name (English)", "Country/Area", "Status", "Start date"),
    *(f"Nominal {kind} capacity (ttpa)" for kind in ("crude steel", "BOF steel", "EAF steel", "OHF steel", "DRI")),
    "Other/unspecified steel capacity (ttpa)",
]
NONE = "N/A"
PLANTS = [
    ["P1", "Harbour works", "Germany", "operating", 1968, 5000, 4000, 1000, NONE, 600, NONE],
    ["P1", "Harbour works", "Germany", "operating pre-retirement", 1968, 500, 500, NONE, NONE, NONE, NONE],
    ["P1", "Harbour works", "Germany", "announced", 2030, 2000, NONE, 2000, NONE, 2000, NONE],
    ["P2", "=1+1", "Russia", "operating", "unknown", 350.5, NONE, NONE, 300, NONE, 50.5],
    ["P3", "Iron only", "India", "operating", 2010, NONE, NONE, NONE, NONE, 800, NONE],
]


def workbook(path, rows):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        book.add_worksheet("About").write(0, 0, "Notes")
        sheet = book.add_worksheet("Capacities")
        for number, row in enumerate([HEADER, *rows]):
            sheet.write_row(number, 0, row)
    return path


@pytest.fixture
def folder(tmp_path):
    assert levelize("init", tmp_path / "s").code == 0
    return tmp_path / "s"


def test_operating_steel_capacity_becomes_furnace_groups(tmp_path, folder):
    before = (folder / "furnace_groups.csv").read_bytes()
    done = levelize("import", "gem", workbook(tmp_path / "gem.xlsx", PLANTS), "--into", folder)
    assert "Imported 5,850.50 kt" in done.out
    assert "announced: 1 rows, 2,000 kt" in done.out
    assert "1 operating plants that make no steel" in done.out
    groups = pd.read_csv(folder / "furnace_groups.csv").set_index("furnace_group")
    assert groups["capacity"].to_dict() == {
        "P1 BF-BOF": 4_500_000,
        "P1 DRI-EAF": 600_000,
        "P1 EAF": 400_000,
        "P2 BF-BOF": 300_000,
        "P2 EAF": 50_500,
    }
    assert groups.loc["P1 EAF", ["iso3", "life_start", "last_investment"]].tolist() == ["DEU", 2008, "renovation"]
    assert groups.loc["P2 EAF", ["iso3", "plant"]].tolist() == ["RUS", "'=1+1"]
    assert (folder / "backups/furnace_groups.1.csv").read_bytes() == before
    assert 'replaces = "P1 BF-BOF"' in (folder / "pathways/vehicles_to_steel.toml").read_text()
    assert levelize("validate", folder).code == 0


def test_a_faulty_workbook_lists_its_problems_and_changes_nothing(tmp_path, folder):
    before = (folder / "furnace_groups.csv").read_bytes()
    rows = [[*PLANTS[0][:3], "running", *PLANTS[0][4:]], [*PLANTS[3][:5], "", *PLANTS[3][6:]]]
    done = levelize("import", "gem", workbook(tmp_path / "gem.xlsx", rows), "--into", folder)
    assert done.code == 2
    assert 'gem.xlsx, sheet Capacities, row 2, Status: "running"' in done.err
    assert "gem.xlsx, sheet Capacities, row 3, Nominal crude steel capacity (ttpa)" in done.err
    assert (folder / "furnace_groups.csv").read_bytes() == before


def test_another_kind_of_file_is_refused(folder):
    done = levelize("import", "gem", folder / "prices.csv", "--into", folder)
    assert (done.code, "this is not a workbook" in done.err) == (2, True)


@needs_shared
def test_the_december_2025_release(folder):
    (release,) = (SHARED / "data/fleet").glob("Plant-level*December-2025*.xlsx")
    assert "Imported 2,202,484.52 kt" in levelize("import", "gem", release, "--into", folder).out
    kt = pd.read_csv(folder / "furnace_groups.csv").groupby("iso3")["capacity"].sum() / 1000
    expected = {"CHN": 1_052_380, "IND": 138_353.52, "USA": 113_422, "JPN": 102_945, "RUS": 85_806}
    assert kt[list(expected)].to_dict() == pytest.approx(expected, abs=1e-6)
    assert levelize("validate", folder).code == 0
