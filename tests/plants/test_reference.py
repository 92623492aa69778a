"""Against OpenPyTEA's results, and its example files."""

import csv

import pytest

from levelize import InputError
from levelize.plants import Correlations, Equipment
from tests.command import levelize
from tests.plants.example import reported, saved
from tests.plants.test_equipment import BUILT_IN
from tests.shared import SHARED, needs_shared, reference

pytestmark = needs_shared
FOLDER = SHARED / "reference/plants"
FILES = FOLDER / "files"
TABLE = FILES / "cost_correlations.csv"


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.json")) or ["absent"])
def test_case(name, tmp_path):
    case = reference(f"plants/{name}")
    options = ["--correlations", TABLE] if case.get("needs_correlations") else []
    results = reported(saved(tmp_path / "case.json", case["input"]), *options)
    for key, expected in case["expected"].items():
        assert results[key] == (None if expected is None else pytest.approx(expected, rel=case["rel_tol"])), key
    assert results["multiple_irr"] == ("two_irr_roots" in name)


@pytest.mark.parametrize(
    ("name", "published"), [("hydrogen_smr_direct", 3.917967), ("hydrogen_electrolysis", 7.555951)]
)
def test_the_older_convention_gives_the_published_hydrogen_costs(name, published, tmp_path):
    keys = reference(f"plants/{name}.json")["input"]
    keys["plant"]["convention"] = "2.1"
    assert reported(saved(tmp_path / "case.json", keys))["levelized_cost"] == pytest.approx(published, abs=5e-7)


@pytest.mark.parametrize(
    ("files", "cost"),
    [
        ("smr_combined", 3.726),
        ("smr_plant smr_equipment analysis-1", 3.726),
        ("smr_plant", 3.726),
        ("mp_equipment mp_plant analysis-2", 4.064),
    ],
)
def test_example_files_run_on_the_built_in_correlations(files, cost):
    results = reported(*(FILES / f"{name}.json" for name in files.split()))
    assert results["levelized_cost"] == pytest.approx(cost, abs=5e-4)
    assert ("monte_carlo" in results) == (files != "smr_plant")


def test_the_misspelt_key_is_reported_and_matters(tmp_path):
    finished = levelize("plant", FILES / "we_plant.json", FILES / "we_equipment.json")
    assert finished.code == 2
    assert '"additional_capex_costs" is not a key here. Did you mean "additional_capex_cost"?' in finished.err
    mended = tmp_path / "mended.json"
    mended.write_text((FILES / "we_plant.json").read_text().replace("capex_costs", "capex_cost"))
    assert reported(mended, FILES / "we_equipment.json")["levelized_cost"] == pytest.approx(6.767, abs=5e-4)


def test_only_the_faulty_rows_of_the_peers_table_are_refused_and_none_is_installed_twice():
    table, refused, installed = Correlations(TABLE), set(), 0
    for row in csv.DictReader(TABLE.read_text(encoding="utf-8-sig").splitlines()):
        sizes = [float(row[name] or 1) for name in ("s_upper", "s2_upper")[: 1 + row["form"].startswith("2")]]
        sizes[0] = max(sizes[0], float(row["s_lower"] or 0))
        try:
            item = Equipment("E", sizes, "Fluids", "any", cost_func=row["key"], correlations=table)
        except InputError:
            refused.add(row["key"])
        else:
            installed += item.direct_cost == item.purchased_cost
    osmosis = {"osmosis_brackish_seider_2013", "osmosis_seawater_seider_2013"}
    assert refused == {*osmosis, "hot_water_heater_fired_seider_2013", "h2_compressor_pandolfo_1987"}
    assert installed == 51 - len(osmosis)


def test_a_built_in_type_that_the_peer_has_takes_the_same_row_there():
    theirs = Correlations(TABLE)
    for row in BUILT_IN:
        keys = [
            getattr(table._by_type(row["category"], row["type"]), "key", None) for table in (Correlations(), theirs)
        ]
        assert keys[0] == keys[1]


def test_the_break_even_price_of_nrels_reformer():
    assert reported(SHARED / "field/19-published-hydrogen/h2a_smr.toml")["break_even_price"] == pytest.approx(
        0.9701, abs=5e-5
    )
