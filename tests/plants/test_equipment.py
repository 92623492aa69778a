"""Equipment costs, the built-in correlations, and a user's own."""

import csv
from importlib.resources import files

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from levelize import InputError
from levelize.plants import CompositeEquipment, Correlations, Equipment
from tests.plants.example import ITEM, item, usual

BUILT_IN = list(csv.DictReader((files("levelize.plants") / "correlations.csv").read_text().splitlines()))
OWN = """\
key,category,type,form,cost_year,s_lower,s_upper,s2_lower,s2_upper,a,b,n,n2,s0,c0,f,K1,K2,K3,K4,default material,Remarks
offset,Own,Offset,offset power-law,2024,4,100,,,1000,50,0.5,,,,,,,,,Stainless steel,
log,Own,Log,log-log quadratic,2024,,,,,,,,,,,,1,0.5,0.25,0.125,,
ln,Own,Ln,ln-ln quadratic,2024,,,,,,,,,,,,0,2,,,Cast iron,
sizing,Own,Sizing,Power-Sizing,2012,,,,,,,,,10,5846,2,,,,,,
two,Own,Two,2-var power-law,2024,,,1,9,5,10,2,0.5,,,,,,,,,
grows,Own,Grows,exponential,2024,,,,,100,0.5,,,,,,,,,,,
laid,Own,Laid,offset power-law,2024,,,,,0,10,1,,,,,,,,,,Installed cost.
loose,Own,Loose,offset power-law,2024,,,,,0,10,1,,,,,,,,,,Uninstalled cost.
millions,Own,Millions,offset power-law,2024,,,,,0,3,1,,,,,,,,,,Bare-module cost
old,Own,Old,offset power-law,1987,,,,,0,3,1,,,,,,,,,,
mine,Trays,Sieve,offset power-law,2024,,,,,7,0,1,,,,,,,,,,
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.csv").write_text(OWN)
    return lambda kind, size, **more: Equipment(
        "E", size, "Fluids", "own", kind, correlations=tmp_path / "own.csv", **more
    )


@pytest.mark.parametrize(
    ("changes", "direct_cost"),
    [
        ({}, 3200),
        ({"process_type": "Solids"}, 2500),
        ({"process_type": "Electrical"}, 3300),
        ({"process_type": "Mixed", "material": "monel"}, 1600 * 1.65 + 1600),
        ({"material": "Titanium", "material_factor": 2, "piping_factor": 0, "civil_factor": 1}, 2000 + 2100),
        ({"cost_year": 2020, "num_units": 4}, 3200 * 800 / 596.2),
        ({"cost_year": 2024, "target_year": 1990}, 3200 * 357.6 / 800),
    ],
)
def test_installed_cost_of_a_quote(changes, direct_cost):
    assert item(**changes).direct_cost == approx(direct_cost)
    assert Equipment(**item(**changes).to_dict()).direct_cost == approx(direct_cost)


@pytest.mark.parametrize(
    ("kind", "size", "cost"),
    [
        ("offset", 16, 1200),
        ("log", 100, 10**4),
        ("ln", 30, 900),
        ("sizing", 20, 4 * 8000),
        ("two", (3, 4), 185),
        ("grows", 2, 271.828183),
    ],
)
def test_the_six_forms(own, kind, size, cost):
    assert own(kind, size).purchased_cost == approx(cost)


def test_parallel_units(own):
    split = own("offset", 243)
    assert (split.num_units, split.purchased_cost) == (3, approx(3 * 1450))
    assert own("offset", 100).num_units == 1
    assert own("offset", 243, num_units=2).purchased_cost == approx(6 * 1450)


def test_a_material_counts_against_the_correlations_own(own):
    assert own("offset", 16).material_factor == 1
    assert own("offset", 16, material="Inconel").material_factor == approx(1.7 / 1.3)
    assert own("ln", 16, material="Cast iron").material_factor == 1


def test_an_installed_cost_is_not_installed_again(own):
    assert (own("laid", 10).direct_cost, own("loose", 10).direct_cost) == approx((100, 320))


def test_an_own_table_comes_before_the_built_in_one(own, tmp_path):
    table = Correlations(tmp_path / "own.csv")
    assert Equipment("T", 1, "Fluids", "Trays", "Sieve", correlations=table).purchased_cost == 7
    assert Equipment("T", 1, "Fluids", "Trays", "Valve", correlations=table).purchased_cost == approx(610 * 800 / 550.8)


@pytest.mark.parametrize(
    ("kind", "size", "message"),
    [
        ("offset", 3, "3 is below 4"),
        ("log", 0, "size above 0"),
        ("log", None, "either this or a size"),
        ("two", 3, "takes two sizes"),
        ("two", [3, 10], "10 is above 9"),
        ("grows", 5000, "cannot be right"),
        ("millions", 10, "cannot be right"),
        ("old", 1, "no CEPCI for 1987"),
        ("ofset", 5, 'Did you mean "Offset"'),
    ],
)
def test_sizes_that_cannot_be_costed(own, kind, size, message):
    with pytest.raises(InputError, match=message):
        own(kind, size)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"purchased_cost": -1}, "at least 0"),
        ({"cost_year": 2031}, "no CEPCI for 2031"),
        ({"material": "Monell"}, 'Did you mean "Monel"'),
        ({"num_units": 0}, "num_units"),
        ({"cost_func": "nothing"}, "not a correlation's key"),
    ],
)
def test_bad_items(changes, message):
    with pytest.raises(InputError, match=message):
        item(**changes)


def test_every_fault_of_a_table_is_listed(tmp_path):
    table = OWN.replace("1000,50", "1 OOO,").replace("ln-ln quadratic", "lnln quadratic").replace("old,", "log,")
    (tmp_path / "own.csv").write_text(table)
    with pytest.raises(InputError) as refusal:
        Correlations(tmp_path / "own.csv")
    assert {(fault.row, fault.column) for fault in refusal.value.problems} == {
        (2, "a"),
        (2, "b"),
        (4, "form"),
        (11, "key"),
    }
    (tmp_path / "own.csv").write_text(OWN.replace("s_upper", "s_uper"))
    with pytest.raises(InputError, match='Did you mean "s_upper"'):
        Correlations(tmp_path / "own.csv")


def test_a_package_is_one_step_and_installs_by_component_or_as_a_whole():
    parts = [item(), item(process_type="Solids")]
    assert CompositeEquipment("Skid", "Fluids", parts, num_units=2).direct_cost == approx(2 * 5700)
    assert CompositeEquipment("Skid", "Fluids", parts, installation="composite").direct_cost == approx(6400)
    assert CompositeEquipment("Skid", "Solids", parts, purchased_cost=100).direct_cost == approx(250)
    plant = usual(equipment=[{"name": "Skid", "process_type": "Fluids", "components": [ITEM, ITEM]}])
    assert (plant.calculate_isbl(), plant.calculate_operators_per_shift()) == approx((6400, 6.52**0.5))


# From the least to the most that one unit of each kind is sold for, in USD of today. These bounds are our judgement.
PLAUSIBLE = {
    "Agitators, blenders, & mixers": (1e3, 6e5),
    "Boilers, heaters, & furnaces": (5e4, 3e7),
    "Centrifuges": (2e4, 1e6),
    "Compressors, fans, & blowers": (1e3, 2e7),
    "Conveyors": (5e3, 2e6),
    "Crushers": (2e4, 3e6),
    "Crystallizers": (5e4, 3e6),
    "Dryers": (1e4, 3e6),
    "Dust collectors": (2e3, 3e6),
    "Evaporators": (1e5, 2e7),
    "Filters": (5e3, 3e6),
    "Heat exchangers": (1e3, 2e6),
    "Motors & generators": (50, 3e6),
    "Packings & adsorbents": (10, 1e6),
    "Pressure vessels": (2e3, 5e6),
    "Pumps": (2e3, 5e5),
    "Reactors": (2e3, 5e6),
    "Screens": (5e3, 2e5),
    "Tanks": (1e4, 5e6),
    "Towers": (2e3, 2e6),
    "Trays": (200, 5e4),
    "Turbines": (5e4, 2e7),
    "Utilities": (2e4, 1e7),
    "Vaporizers": (1e4, 1e6),
}


# Sizes in ordinary use, for the rows whose source gives no range.
USUAL_SIZES = {"co2_compressor_manzolini_2011": (1, 13), "molecular_sieves_seider_2013": (10, 5000)}


@pytest.mark.parametrize("row", BUILT_IN, ids=lambda row: row["key"])
def test_a_built_in_correlation_is_sane_across_its_range(row):
    low, high = USUAL_SIZES.get(row["key"]) or (float(row["s_lower"]), float(row["s_upper"]))
    sizes = np.geomspace(low, high, 12).tolist()
    costs = np.array([Equipment("E", size, "Fluids", "any", cost_func=row["key"]).purchased_cost for size in sizes])
    least, most = PLAUSIBLE[row["category"]]
    assert least < costs.min() <= costs[0] < costs[-1] <= costs.max() < most
    # A fitted parabola may sag at its small end, but by far less than the error of such an estimate.
    assert (costs >= (0.85 if row["form"] == "log-log quadratic" else 1) * np.maximum.accumulate(costs)).all()
    # A larger unit is no dearer for its size. Where the size is a diameter, the cost goes with the area.
    assert costs[-1] / costs[0] <= (high / low) ** (2 if "diameter" in row["units"] else 1) * (1 + 1e-12)
    assert row["source"]
    assert ", " in row["units"]


@pytest.mark.parametrize(
    ("category", "kind", "size", "cost"),
    [
        ("Pumps", "Centrifugal", 75, 21_762),
        ("Pumps", "Reciprocating", 10, 10 ** (3.8696 + 0.3161 + 0.122) * 800 / 394.3),
        ("Heat exchangers", "Fixed tube", 100, 10 ** (4.3247 - 2 * 0.303 + 4 * 0.1634) * 800 / 394.3),
        ("Towers", "Tray and packed", 1, 10**3.4974 * 800 / 394.3),
        # As printed in OpenPyTEA's walkthrough.
        ("Pressure vessels", "Vertical", 12, 103_709.25 / 4),
        ("Packings & adsorbents", "Molecular sieves", 1000, 119_866.03),
        ("Compressors, fans, & blowers", "CO2 compressor", 1, 3_387_744.10),
        # Turton has these types too, and Towler and Sinnott's rows come first.
        ("Heat exchangers", "Double pipe", 5, (1900 + 2500 * 5) * 800 / 550.8),
        ("Trays", "Sieve", 1, 570 * 800 / 550.8),
    ],
)
def test_common_equipment(category, kind, size, cost):
    assert Equipment("E", size, "Fluids", category, kind).purchased_cost == approx(cost, abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"category": "Pumps", "type": "Single stage"}, 'Did you mean "Single-stage centrifugal" (flow, L/s)?'),
        ({"category": "Turbines", "type": "Steam turbine"}, 'Did you mean "Steam turbine drive" (shaft power, kW)?'),
        ({"category": "Trays", "type": "Seive"}, 'Did you mean "Sieve" (column diameter, m)?'),
        ({"category": "Pumps", "type": "Gear"}, '"Positive displacement" (shaft power, kW); '),
        ({"category": "Tanks"}, '"Cone-roof tank" (capacity, m3); '),
        ({"category": "Trays", "cost_func": "trays_sieve_turton"}, '"trays_sieve_turton_2001" (area, m2)?'),
    ],
)
def test_a_suggestion_names_the_unit_of_its_size(arguments, advice):
    with pytest.raises(InputError) as refusal:
        Equipment("E", 2, "Fluids", **arguments)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "size", "cost_in_2007"),
    [
        ("cone_roof_tank", 10, 5000 + 1400 * 10**0.7),
        ("vertical_tube_evaporator", 11, 280 + 30500 * 11**0.55),
        ("agitated_falling_film_evaporator", 12, 75000 + 56000 * 12**0.75),
        ("atmospheric_tray_batch_dryer", 3, 8700 + 6800 * 3**0.5),
        ("centrifugal_compressor", 1000, 490000 + 16800 * 1000**0.6),
        ("u_shell_tube_hx", 100, 24000 + 46 * 100**1.2),
    ],
)
def test_rows_keep_the_ratio_between_the_books_two_tables(key, size, cost_in_2007):
    cost = Equipment("E", size, "Fluids", "any", cost_func=f"{key}_towler_2010", target_year=2010).purchased_cost
    assert 1.13 < cost / cost_in_2007 < 1.2
