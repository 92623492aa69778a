"""`levelize import gem`, on small invented files and on the real ones."""

import pandas as pd
import pytest
import xlsxwriter

from levelize import InputError
from levelize.engine import load_study
from levelize.fleet.schemas import PLAN_TERMS
from levelize.fleet.stages import STAGES as FLEET_STAGES
from levelize.study.importers.gem_headings import CONSTRUCTION, OPERATING
from levelize.study.importers.gem_layouts import read_tracker
from levelize.study.scope import Scope
from levelize.study.stage import run_stages, stages_behind
from tests.command import levelize
from tests.shared import SHARED, needs_shared
from tests.study import forms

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


BEING_BUILT = [
    ["P1", "Harbour works", "Germany", "construction", 2029, 1000, NONE, 1000, NONE, 250, NONE],
    ["P3", "Iron only", "India", "construction", 2010, 1100, 100, 1000, NONE, NONE, NONE],
    ["P4", "New works", "Germany", "construction", "unknown", 700, NONE, 700, NONE, 900, NONE],
]


def test_capacity_under_construction_arrives_later_and_is_not_counted_as_operating(tmp_path, folder):
    command = ("import", "gem", workbook(tmp_path / "gem.xlsx", PLANTS + BEING_BUILT), "--into", folder)
    done = levelize(*command, "--under-construction")
    assert "Imported 5,850.50 kt" in done.out
    assert "not counted in that: 2,800.00 kt in 6 furnace groups" in done.out
    assert "200.00 kt of DRI capacity under construction with no new electric furnace" in done.out
    groups = pd.read_csv(folder / "furnace_groups.csv").set_index("furnace_group")
    coming = groups[groups["life_start"] > 2025]
    # Half of four years' building is left in 2025. P3 has 800 kt of DRI to spare, which India makes with coal.
    assert coming[["capacity", "life_start"]].T.to_dict("list") == {
        "P1 DRI-EAF from 2029": [250_000, 2029],
        "P1 EAF from 2029": [750_000, 2029],
        "P3 BF-BOF from 2027": [100_000, 2027],
        "P3 Coal-DRI-EAF from 2027": [800_000, 2027],
        "P3 EAF from 2027": [200_000, 2027],
        "P4 DRI-EAF from 2027": [700_000, 2027],
    }
    assert coming["source"].str.contains("start year assumed").tolist() == [False] * 2 + [True] * 4
    assert 'replaces = "P1 BF-BOF"' in (folder / "pathways/vehicles_to_steel.toml").read_text()

    study = load_study(folder)
    scope = Scope.of(study.config, [2026, 2027], study.config.scenario_names[0])
    stages = stages_behind(FLEET_STAGES, ["unit_costs"])
    # So few plants cannot meet the built-in demand, so they are costed without a plan.
    costs = run_stages(stages, study.tables | {PLAN_TERMS.name: PLAN_TERMS.empty()}, scope)["unit_costs"]
    assert costs.groupby("year")["capacity"].sum().to_dict() == {2026: 5_850_500, 2027: 7_650_500}


def test_capacity_under_construction_must_be_sound_only_if_it_is_wanted(tmp_path):
    path = workbook(tmp_path / "gem.xlsx", [*PLANTS, [*BEING_BUILT[0][:5], "some", *BEING_BUILT[0][6:]]])
    assert len(read_tracker(path).rows) == len(PLANTS) + 1
    with pytest.raises(InputError, match=r'row 7, Nominal crude steel capacity \(ttpa\): "some" is not a capacity'):
        read_tracker(path, (*OPERATING, CONSTRUCTION))


def test_a_faulty_workbook_lists_its_problems_and_changes_nothing(tmp_path, folder):
    before = (folder / "furnace_groups.csv").read_bytes()
    rows = [[*PLANTS[0][:3], "running", *PLANTS[0][4:]], [*PLANTS[3][:5], "some", *PLANTS[3][6:]]]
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
    told = levelize("import", "gem", release, "--into", folder).out
    assert "Imported 2,202,484.52 kt" in told
    assert "47,165.48 kt is DRI capacity beyond" in told
    kt = pd.read_csv(folder / "furnace_groups.csv").groupby("iso3")["capacity"].sum() / 1000
    expected = {"CHN": 1_052_380, "IND": 138_353.52, "USA": 113_422, "JPN": 102_945, "RUS": 85_806}
    assert kt[list(expected)].to_dict() == pytest.approx(expected, abs=1e-6)
    assert levelize("validate", folder).code == 0


def test_units_take_their_age_from_the_last_relining(tmp_path, folder):
    header = ["tab-type", "gem-plant-id", "gem-unit-id", "status", "current-capacity-(ttpa)", "most-recent-relining"]
    units = [
        ["Basic_oxygen_furnaces", "P1", "U1", "operating", 6000, ""],
        ["Blast_furnaces", "P1", "U2", "operating", 3000, "2015-06"],
        ["Blast_furnaces", "P1", "U3", "operating_pre-retirement", 1000, "2001"],
        ["Blast_furnaces", "P1", "U4", "operating", 1000, "2031-01-01"],
        ["Blast_furnaces", "P1", "U5", "retired", 9000, "2020"],
        ["Electric_arc_furnaces", "P1", "U6", "operating", 700, ""],
    ]
    header += ["plant-name-(english)", "country/area", "start-date"]
    forms.text_file(".csv", ";")(tmp_path, "any", [header, *([*unit, "Harbour", "DE", "1968-03"] for unit in units)])
    count = len(pd.read_csv((folder / "furnace_groups.csv").rename(folder / "furnace_groups.txt")))
    done = levelize("import", "gem", tmp_path / "any.csv", "--into", folder)
    assert f"Replaced all {count} rows of furnace_groups.txt" in done.out
    assert [path.name for path in folder.rglob("furnace_groups*txt")] == ["furnace_groups.1.txt"]
    groups = pd.read_csv(folder / "furnace_groups.csv").set_index("furnace_group")
    # Lives last 20 years, and the study starts in 2025.
    assert groups[["capacity", "life_start"]].T.to_dict("list") == {
        "P1 BF-BOF relined 2015": [3_600_000, 2015],
        "P1 BF-BOF relined 2001": [1_200_000, 2021],
        "P1 BF-BOF": [1_200_000, 2008],
        "P1 EAF": [700_000, 2008],
    }


def test_phases_share_their_capacity_among_their_equipment(tmp_path):
    rows = [
        ["id", "project", "country", "status", "steel_capacity", "iron_capacity", "equipment"],
        ["P1", "Mixed", "India", "operating", 1000, 600, "BF, BOF, DRI, EAF"],
        ["P2", "Bare", "India", "operating", 255, 600, "BF"],
        ["P3", "Scrap", "India", "operating", 500, "N/A", "EAF"],
    ]
    forms.text_file()(tmp_path, "any", rows)
    found = read_tracker(tmp_path / "any.csv").rows[["bof", "eaf", "dri"]]
    assert found.to_numpy().tolist() == [[500, 500, 300], [255, 0, 0], [0, 500, 0]]


# Rows, plants and kt a year, summed from the publisher's files without Levelize.
CONTROL_TOTALS = {
    "Plant-level*.xlsx": (
        (994, 919),
        {"steel": 2_202_484.52, "bof": 1_458_750, "eaf": 703_659, "ohf": 5180, "other": 34_895.52}
        | {"bf": 1_485_719, "dri": 156_975},
    ),
    "gspt-2024-04-steel-plants.csv": ((1125, 912), {"steel": 2_206_907.7, "iron": 1_611_149.2}),
    "gist-2025-03-18-units.csv": (
        (3219, 903),
        {"steel": 2_165_386, "bof": 1_461_243, "eaf": 698_963, "ohf": 5180, "bf": 1_480_233, "dri": 155_310},
    ),
}


@needs_shared
@pytest.mark.parametrize("pattern", CONTROL_TOTALS)
def test_each_layout_is_read_to_its_control_totals(pattern):
    rows = read_tracker(next((SHARED / "data/fleet").glob(pattern))).rows
    rows = rows[rows["status"].isin(OPERATING)]
    counts, totals = CONTROL_TOTALS[pattern]
    assert (len(rows), rows["id"].nunique()) == counts
    assert rows[list(totals)].sum().to_dict() == pytest.approx(totals, abs=1e-6)


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("gspt-2024-04-steel-plants.csv", [2_206_907.7, 1_074_976.7, 122_561, 109_120, 109_426, 88_400]),
        ("gist-2025-03-18-units.csv", [2_165_386, 1_055_830, 113_672, 112_806, 104_073, 85_806]),
    ],
)
def test_the_other_layouts_become_furnace_groups(folder, pattern, expected):
    assert levelize("import", "gem", next((SHARED / "data/fleet").glob(pattern)), "--into", folder).code == 0
    groups = pd.read_csv(folder / "furnace_groups.csv")
    kt = groups.groupby("iso3")["capacity"].sum() / 1000
    assert groups["furnace_group"].is_unique
    assert [kt.sum(), *kt[["CHN", "IND", "USA", "JPN", "RUS"]]] == pytest.approx(expected, abs=1e-4)
