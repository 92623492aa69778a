"""The utilisation and the reductant that `levelize import gem` gives each group."""

import pandas as pd
import pytest

from levelize.study.importers.gem_layouts import read_tracker
from tests.command import levelize
from tests.study import forms

ROUTES = ("--blast-furnace", "Blast", "--scrap", "Arc", "--direct-reduction", "Shaft")
HEADER = ["GEM plant ID", "Country/area", "Status", "Start date"]
HEADER += [f"Nominal {kind} capacity (ttpa)" for kind in ("BOF steel", "EAF steel", "DRI")]
UNIT = ["GEM plant ID", "GEM unit ID", "Country/area", "Unit status", "Current capacity (ttpa)"]
CRUDE = "Crude steel production (ttpa)"


def imported(study, sheets, *flags):
    path = forms.workbook(study.parent / "gem.xlsx", sheets)
    done = levelize("import", "gem", path, "--into", study, *ROUTES, *flags)
    assert done.code == 0, done.err
    return pd.read_csv(study / "furnace_groups.csv").set_index("furnace_group"), done.out


def plant(name, country="Ayland", start=2000, bof="N/A", eaf=1000, dri="N/A"):
    return [name, country, "operating", start, bof, eaf, dri]


REPORTING = {
    "Capacities": [
        HEADER,
        plant("latest", bof=3000),
        *map(plant, ("full", "company", "stopped", "old")),
        plant("grown", start=2023),
        plant("silent", bof=500, eaf="N/A"),
        plant("idle", "Ceeland", bof=500, eaf="N/A"),
    ],
    "Production": [
        ["GEM plant ID", "Type of production", 2019, 2022, 2023, 2024],
        ["latest", CRUDE, 3900, 3000, 2600, "unknown"],
        ["latest", "Iron production (ttpa)", 1, 1, 3500, 3500],
        ["full", CRUDE, "", "", "", 1050],
        ["company", CRUDE, "", "", 2400, ""],
        ["stopped", CRUDE, "", 900, 30, ""],
        ["old", CRUDE, 500, ">0", "N/A", ""],
        ["grown", CRUDE, "", "", 400, ""],
    ],
}


def test_credible_production_comes_first_and_then_the_studys_own_utilisation(study):
    groups, told = imported(study, REPORTING)
    # Ayland has no arc furnace: (3 x 0.85 + 1 x 0.9 + 2 x 0.9) / 6. Ceeland's only running group is at 0.75.
    expected = dict.fromkeys(("company Arc", "stopped Arc", "old Arc", "grown Arc"), 0.875)
    expected |= {"latest Blast": 0.65, "latest Arc": 0.65, "full Arc": 1, "silent Blast": 0.85, "idle Blast": 0.75}
    assert groups["utilisation"].to_dict() == expected
    assert set(groups.index[groups["source"].str.contains("reported")]) == {"latest Blast", "latest Arc", "full Arc"}
    assert "production of 4 plants is not used" in told
    assert imported(study, REPORTING)[0]["utilisation"].to_dict() == expected


def test_a_utilisation_that_is_given_is_every_groups_even_if_it_is_the_default(study):
    assert set(imported(study, REPORTING, "--utilisation", 0.8)[0]["utilisation"]) == {0.8}


def test_a_study_with_no_fleet_gets_the_default(study):
    (study / "furnace_groups.csv").unlink()
    assert list(imported(study, {"Plants": [HEADER, plant("A")]})[0]["utilisation"]) == [0.8]


@pytest.mark.parametrize(
    "header",
    [
        [["", 2020, "", 2021, ""], ["Plant ID", CRUDE, "Iron production (ttpa)", CRUDE, "Iron production (ttpa)"]],
        [
            [
                "Plant ID",
                *(f"{kind} production {year} (ttpa)" for year in (2020, 2021) for kind in ("Crude steel", "BF")),
            ]
        ],
    ],
)
def test_production_with_a_column_for_each_year_and_type(tmp_path, header):
    sheets = {"Plants": [HEADER, plant("A")], "Yearly": [*header, ["A", 610, 5, 720, 6]]}
    production = read_tracker(forms.workbook(tmp_path / "gem.xlsx", sheets)).production
    assert production.to_numpy().tolist() == [["A", 2020, 610], ["A", 2021, 720]]


def test_dri_beyond_a_plants_own_furnaces_is_listed(study):
    plants = [plant("A", dri=1300), plant("B", "Beeland", eaf="N/A", dri=2000), plant("C", dri=400)]
    groups, told = imported(study, {"Plants": [HEADER, *plants]})
    assert groups["capacity"].to_dict() == {"A Shaft": 1e6, "C Shaft": 4e5, "C Arc": 6e5}
    assert "2,300.00 kt is DRI capacity beyond" in told
    assert "Beeland 2,000 kt, Ayland 300 kt" in told


def test_a_country_keeps_the_studys_share_of_coal_in_its_smallest_plants(study):
    with (study / "technologies.csv").open("a") as file:
        file.write("Coal-DRI-EAF,World,,steel,500 USD/t,150 USD/t,90 USD/t,10,2,,,\n")
    with (study / "furnace_groups.csv").open("a") as file:
        file.write("a-kiln,AAA,Coal-DRI-EAF,1000000,0.7,2020,,\n")
    plants = [plant(name, eaf=kt, dri=kt) for name, kt in (("big", 3000), ("small", 400), ("middle", 600))]
    groups, _ = imported(study, {"Plants": [HEADER, *plants, plant("abroad", "Deeland", eaf=50, dri=50)]})
    # A quarter of Ayland's DRI was on coal, and none of Deeland's.
    assert set(groups.index) == {"small Coal-DRI-EAF", "middle Coal-DRI-EAF", "big Shaft", "abroad Shaft"}


@pytest.mark.parametrize(
    "steel",
    [
        {"Plants": [HEADER, plant("A", dri=800)]},
        {"Electric arc furnaces": [UNIT, ["A", "U0", "Ayland", "operating", 1000]]},
    ],
)
def test_the_iron_units_tell_coal_from_gas(study, steel):
    units = [
        [*UNIT, "Furnace type", "Current or initial Reductant"],
        ["A", "U1", "Ayland", "operating", 100, "rotary kiln", "unknown"],
        ["A", "U2", "Ayland", "operating", 200, "unknown", "coal"],
        ["A", "U3", "Ayland", "operating", 500, "shaft furnace", "syngas (coal)"],
        ["A", "U4", "Ayland", "announced", 900, "rotary kiln", "coal"],
    ]
    iron = forms.workbook(study.parent / "iron.xlsx", {"Direct reduced iron furnaces": units})
    groups, _ = imported(study, steel, "--iron-units", iron, "--coal-direct-reduction", "Blast+CCS")
    assert groups["capacity"].to_dict() == {"A Arc": 2e5, "A Blast+CCS": 3e5, "A Shaft": 5e5}


def test_a_coal_route_that_is_named_must_exist(study):
    done = levelize("import", "gem", "gem.xlsx", "--into", study, *ROUTES, "--coal-direct-reduction", "Sponge")
    assert (done.code, "Name yours with --coal-direct-reduction" in done.err) == (2, True)
