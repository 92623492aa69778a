"""`levelize plant`, and the files that it reads."""

import copy
import subprocess
import sys

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from levelize.plants import load_plant
from tests.command import levelize
from tests.plants.example import BARE, ITEM, USUAL, bare, present_value, reported, saved

NPV = present_value([-1000, 400, 400, 400, 400])
PLANT = {key: value for key, value in BARE.items() if key != "equipment"}
EQUIPMENT = {"equipment": BARE["equipment"]}


@pytest.mark.parametrize(
    "files",
    [
        {"a.toml": BARE},
        {"a.toml": {"plant": PLANT} | EQUIPMENT},
        {"a.json": {"plant": BARE}},
        {"a.json": EQUIPMENT, "b.toml": PLANT},
        {"a.json": bare().to_dict()},
    ],
)
def test_layouts(files, tmp_path):
    for name, keys in files.items():
        (tmp_path / name).write_text(tomlkit.dumps(keys)) if name.endswith("toml") else saved(tmp_path / name, keys)
    paths = [tmp_path / name for name in files]
    assert reported(*paths)["npv"] == approx(NPV)
    assert load_plant(*paths).calculate_npv() == approx(NPV)


def test_a_plant_file_finds_its_equipment_file_or_asks_for_it(tmp_path):
    plant = saved(tmp_path / "x_plant.json", {"plant": PLANT})
    assert "there is no equipment" in levelize("plant", plant).err
    equipment = saved(tmp_path / "x_equipment.json", EQUIPMENT)
    assert reported(plant)["npv"] == approx(NPV)
    assert "x_equipment.json" in levelize("plant", plant).err
    assert reported(equipment)["equipment_direct_costs"] == [1000]
    assert "already" in levelize("plant", saved(tmp_path / "whole.json", BARE), equipment).err


def test_correlations_by_option_and_by_key(tmp_path):
    (tmp_path / "own.csv").write_text("key,category,type,form,cost_year,a,b\nk,Kilns,Small,exponential,2024,50,0\n")
    keys = USUAL | {
        "equipment": [{"name": "K", "param": 1, "process_type": "Solids", "category": "Kilns", "type": "Small"}]
    }
    assert "--correlations" in levelize("plant", path := saved(tmp_path / "a.json", keys)).err
    assert reported(path, "--correlations", tmp_path / "own.csv")["isbl"] == approx(125)
    assert reported(path, "--correlations", tmp_path / "own.csv")["equipment"][0]["correlation"] == "k"
    assert reported(saved(path, keys | {"correlations": "own.csv"}))["isbl"] == approx(125)


def test_analyses_are_repeatable_and_options_override_the_file(tmp_path):
    analysis = {
        "monte_carlo": {"run": True, "args": {"num_samples": 50}},
        "sensitivity": {
            "run": True,
            "cases": [{"args": {"parameter": "feed", "plus_minus_value": 1, "metric": "ROI"}}],
        },
    }
    path = saved(tmp_path / "a.json", BARE | {"analysis": analysis})
    first = reported(path)
    assert first == reported(path) != reported(path, "--seed", 1)
    assert (first["monte_carlo"]["samples"], first["sensitivity"][0]["y"][::10]) == (50, approx([48, 32, 16]))
    more = reported(path, "--samples", 70, "--tornado", "--metric", "roi", "--change", 0.5)
    assert more["monte_carlo"]["samples"] == 70
    assert (more["tornado"]["factors"][-1], more["tornado"]["highs"][-1]) == ("plant_products.resin", approx(56))


def test_undefined_results_are_null(tmp_path):
    keys = BARE | {"plant_products": {"resin": {"production": 0.1, "price": 0.1}}}
    results = reported(saved(tmp_path / "a.json", keys), "--samples", 10)
    assert [results["irr"], results["payback_time"], results["monte_carlo"]["irr"]["mean"]] == [None] * 3
    assert results["monte_carlo"]["irr"]["defined"] == results["monte_carlo"]["chance_of_positive_npv"] == 0


def test_the_screen_keeps_names_as_text_and_items_of_one_name_apart(tmp_path):
    twins = [ITEM | {"name": "[bold]R[/x] :smile:", "direct_cost": cost} for cost in (300, 700)]
    finished = levelize("plant", saved(tmp_path / "a.json", BARE | {"equipment": twins}), "--tornado", "--samples", 9)
    lines = [" ".join(line.split()) for line in finished.out.splitlines()]
    expected = {"NPV 243.59 USD", "IRR 21.86 %", "[bold]R[/x] :smile: 1 1,000 300", "[bold]R[/x] :smile: 1 1,000 700"}
    assert expected <= set(lines)
    assert (finished.code, finished.err) == (0, "")


def test_all_problems_come_at_once_with_their_lines(tmp_path):
    (path := tmp_path / "bad.toml").write_text(
        """process_type = "Fluids"
tax_rate = 25
capex_ramp = [0.5, 0.6]
intrest_rate = 0.1
plant_products.resin = { production = 1, price = [1, 2] }

[[equipment]]
name = "P-1"
param = 0.1
process_type = "Fluids"
category = "Pumps"
type = "Single-stage centrifugal"
"""
    )
    finished = levelize("plant", path, "--json")
    places = [line.removeprefix(f"{path}, ").split(":")[0] for line in finished.err.splitlines()[:-2]]
    assert places == [
        "row 2, tax_rate",
        "row 3, capex_ramp",
        "row 4, intrest_rate",
        "row 5, plant_products.resin.price",
        "row 9, equipment[P-1].param",
    ]
    assert (finished.code, finished.out) == (2, "")


@pytest.mark.parametrize(
    "options", [["--samples", 0], ["--seed", 1], ["--change", 20], ["--metric", "x"], ["--year", 2030], ["absent.toml"]]
)
def test_bad_options(options, tmp_path):
    assert levelize("plant", saved(tmp_path / "a.json", BARE), *options).code == 2


RICH = {
    "plant": bare(
        tax_rate=0.2,
        loan={"debt_fraction": 0.5, "interest_rate": 0.05, "term": 3},
        production_tax_credit={"rate": 1, "years": 2},
        additional_capex_years=[3],
        additional_capex_cost=[10],
        variable_opex_inputs={"feed": {"price_by_year": [1, 2], "std": 0.1, "min": 0, "max": 5}},
    ).to_dict()["plant_configuration"],
    "analysis": {"sensitivity": {"run": True, "cases": [{"args": {"parameter": "feed", "plus_minus_value": 0.1}}]}},
}
ODD = [None, True, "", "x", "5 %", -1, 0, 0.5, 7, 1e-300, 1e29, 1e300, 10**400, [], [0], [[1]], ["x"], {}, {"x": 1}]


def paths_in(value, path=()):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from paths_in(value[key], (*path, key))


def run_with(path, value, file):
    keys = holder = copy.deepcopy(RICH)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return levelize("plant", saved(file, keys), "--samples", 2, "--tornado")


@settings(max_examples=150)
@given(path=st.sampled_from(list(paths_in(RICH))), value=st.sampled_from(ODD))
def test_any_odd_value_gives_a_result_or_a_message(path, value, tmp_path_factory):
    finished = run_with(path, value, tmp_path_factory.getbasetemp() / "odd.json")
    assert (finished.code == 0 and "Levelised cost" in finished.out) or (
        finished.code == 2 and "odd.json" in finished.err
    )


def test_help_loads_no_numerical_library():
    check = "import sys, dagster_project.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
