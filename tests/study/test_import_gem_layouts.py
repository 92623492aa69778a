"""The tracker's layouts, read by the meaning of their headings."""

import numpy as np
import pytest

from levelize.errors import InputError
from levelize.study.importers.gem_headings import OPERATING, STEEL_KINDS
from levelize.study.importers.gem_layouts import read_tracker
from tests.shared import SHARED, needs_shared
from tests.study import forms

UNIT = ["GEM plant ID", "GEM unit ID", "Country/area", "Unit status", "Start date", "Current capacity (ttpa)"]


def nominal(*kinds):
    return [f"Nominal {kind} capacity (ttpa)" for kind in kinds]


def operating(path):
    rows = read_tracker(path).rows
    return rows[rows["status"].isin(OPERATING)]


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        forms.text_file(encoding="utf-16")(tmp_path, "map", rows)
        return tmp_path / "map.csv"

    return write


def figures(path, *names):
    return operating(path)[list(names)].fillna(-1).to_numpy().tolist()


def test_of_a_rows_statuses_only_the_operating_ones_count(table):
    header = ["id", "country", "status", "steel_capacity", "status_1", "steel_capacity_1", " equipment"]
    path = table(
        [*header, "status_2", "steel_capacity_2", "equipment_2"],
        ["A", "Peru", "operating", 950, "cancelled", 700, "BF, BOF", "operating pre-retirement", 250, "EAF"],
        ["B", "Peru", "announced", 430, "operating", 30, "BOF", "announced", 400, "EAF"],
        ["C", "Peru", "operating", 60, "operating", 60, "EAF", "", "0.0", ""],
    )
    assert figures(path, "id", "bof", "eaf") == [["B", 30, 0], ["C", 0, 60], ["A", 0, 250]]


def test_columns_for_each_status(table):
    columns = [
        f"{status}-nominal-{kind}-steel-capacity-(ttpa)"
        for status in ("mothballed-pre-retirement", "operating-pre-retirement", "operating")
        for kind in ("crude", "eaf")
    ]
    path = table(
        ["plant-id", "tab-type", "country/area", "plant-status", *columns],
        ["A", "Plant data", "Chile", "operating", 900, 900, 70, 70, 5, 5],
        ["B", "Plant data", "Chile", "operating", 300, 300, 0, 0, 0, 0],
    )
    assert figures(path, "id", "status", "eaf") == [["A", "operating pre-retirement", 70], ["A", "operating", 5]]


def test_equipment_that_is_only_announced_feeds_no_operating_furnace(table):
    header = ["plant-id", "country", "main-production-equipment", "operating-eaf-capacity", "operating-dri-capacity"]
    path = table([*header, "announced-dri-capacity"], ["A", "Chile", "DRI; EAF", 400, "", 900])
    assert figures(path, "eaf", "dri") == [[400, 0]]


def test_an_empty_cell_is_none_unless_the_row_lists_such_a_furnace(table):
    path = table(
        ["id", "country", "status", "steel_capacity", "iron_capacity", "equipment"],
        ["A", "Oman", "operating", "", 1500, "DRI"],
        ["B", "Oman", "operating", 640, "", "EAF"],
        ["C", "Oman", "operating", "", "", "EAF"],
    )
    assert figures(path, "steel", "eaf", "dri") == [[0, 0, 1500], [640, 640, 0], [-1, -1, 0]]


def test_induction_furnaces_and_empty_totals(table):
    path = table(
        ["GEM Plant ID", "COUNTRY/AREA", "Capacity operating status", *nominal("crude steel", "IF steel", "EAF steel")],
        ["A", "Nepal", "Operating", 520, 520, ""],
        ["B", "Nepal", "Operating", "", 100, 200],
    )
    assert figures(path, "steel", "induction", "eaf") == [[520, 520, 0], [300, 100, 200]]


def test_a_total_that_is_not_split_goes_to_the_kinds_of_unknown_size(table):
    header = ["Plant ID", "Country", "Status", "Main production equipment"]
    path = table(
        [*header, *nominal("crude steel", "BOF steel", "EAF steel", "BF", "DRI")],
        ["A", "China", "operating", "BF, BOF, EAF", 5000, ">0", ">0", 4200, "unknown"],
        ["B", "China", "operating", "BF, BOF, EAF", 800, ">0", ">0", ">0", "N/A"],
        ["C", "China", "operating", "BF, EAF", 700, "unknown", ">0", 300, "N/A"],
        ["D", "China", "operating", "BF, BOF, DRI, EAF", 900, 600, ">0", 2000, "unknown"],
        ["E", "China", "operating", "DRI", 150, "N/A", "N/A", "N/A", 100],
        ["F", "China", "proposed", "EAF", 999, "N/A", 999, "N/A", "N/A"],
        ["G", "China", "closed", "EAF", 999, "N/A", 999, "N/A", "N/A"],
    )
    assert figures(path, "bof", "eaf", "other", "dri") == [
        [4200, 800, 0, 0],
        [400, 400, 0, 0],
        [0, 700, 0, 0],
        [600, 300, 0, -1],
        [0, 0, 150, 100],
    ]
    assert "6,950.00 kt is not split" in read_tracker(path).assumed[0]


def test_a_sheet_for_each_kind_of_furnace(tmp_path):
    sheets = {
        "About": [["Units"]],
        "Induction furnaces": [UNIT, ["A", "U1", "India", "operating", 2011, 120]],
        "Open hearth furnaces": [UNIT],
        "EAF": [UNIT, ["A", "U2", "India", "operating", 1999, 800], ["A", "U3", "India", "retired", 1970, 50]],
    }
    path = forms.workbook(tmp_path / "units.xlsx", sheets)
    assert figures(path, "induction", "eaf", "start") == [[120, 0, 2011], [0, 800, 1999]]
    with pytest.raises(InputError, match=r'sheet EAF \(2\), row 2, GEM unit ID: "U2" appears twice'):
        read_tracker(forms.workbook(path, sheets | {"EAF (2)": sheets["EAF"]}))
    with pytest.raises(InputError, match="sheet Smelters: the kind of furnace is not given"):
        read_tracker(forms.workbook(path, sheets | {"Smelters": sheets["EAF"]}))


PLANT = ["Plant ID", "Country", "Status"]
KINDS = [*PLANT, *nominal("crude steel", "EAF steel"), "Other/unspecified steel capacity (ttpa)"]
ROW = ["A", "Mali", "operating"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Works", "Output"], ["A", 1]], "March 2022 to 2026 are known"),
        ([["Plant ID", "Country", "Plant status", *nominal("EAF steel")]], "no column gives the status. The releases"),
        ([[*PLANT, *nominal("EAF steel", "iron")]], "no column gives the DRI capacity"),
        ([[*PLANT, "status_2", "steel_capacity", "equipment"]], "no column gives the steel capacity 2"),
        ([[*PLANT, "Nominal EAF steel capacity (Mtpa)"], [*ROW, 2]], r"\(Mtpa\): the tracker's capacities are in ttpa"),
        ([[*PLANT, "EAF capacity", *nominal("EAF steel")], [*ROW, 2, 3]], "another column means the same"),
        ([[*PLANT, "operating-eaf-capacity", "idle-eaf-capacity"], [*ROW, 2, 3]], "idle-eaf-capacity: this does not"),
        ([KINDS, [*ROW, 900, 500, "N/A"]], "row 2, Nominal crude steel capacity .*900 is not the sum"),
        ([KINDS, [*ROW, 400, 500, ">0"]], "400 is not the sum"),
        ([KINDS, [*ROW, 5, 5, ""], [*ROW, 5, 5, ""]], 'row 3, Plant ID: "A" appears twice'),
    ],
)
def test_what_cannot_be_understood_is_refused(table, rows, message):
    with pytest.raises(InputError, match=message):
        read_tracker(table(*rows))


@needs_shared
@pytest.mark.parametrize(
    ("file", "kt"),
    [
        ("field/02-gem-total-over-statuses/map.csv", 1800),
        ("field/07-gem-2026-release/plants.xlsx", 5100),
        ("field/07-gem-2026-release/steel_units.xlsx", 4500),
        ("field/08-gem-wide-map-file/map.csv", 4900),
        ("field/09-gem-empty-capacity/map.csv", 900),
        ("field/10-gem-older-official-workbook/tracker.xlsx", 4000),
        ("data/fleet/gspt-2024-04-15-map.csv", 2_206_907.24),
        ("data/fleet/gist-2025-03-25-map.csv", 2_199_407),
        ("data/fleet/gspt-2022-03.xlsx", 2_208_329),
    ],
)
def test_published_files_give_their_totals(file, kt):
    # To the digits that the total is given with.
    digits = 0 if isinstance(kt, int) else 2
    assert round(np.nansum(operating(SHARED / file)[STEEL_KINDS]), digits) == kt
