"""ExerPy's own example plants, with its results."""

import pytest

from tests.exergy.sheets import through_command
from tests.shared import SHARED, needs_shared, reference

pytestmark = needs_shared
CASES = sorted(path.stem for path in (SHARED / "reference/exergy").glob("*.json")) or ["cgam"]


def given(name):
    return reference(f"exergy/{name}.json")["input"]


def flat(figures, path=()):
    for key, value in figures.items():
        yield from flat(value, (*path, key)) if isinstance(value, dict) else [((*path, key), value)]


@pytest.mark.parametrize("name", CASES)
def test_case(name, tmp_path):
    case = reference(f"exergy/{name}.json")
    expected, found = dict(flat(case["expected"])), dict(flat(through_command(case["input"], tmp_path)))
    for key, value in expected.items():
        close = None if value is None else pytest.approx(value, rel=case["rel_tol"], abs=case["abs_tol"])
        assert found[key] == close, key


def test_steam_loop_with_its_chemical_exergy(tmp_path):
    sheet = given("combined_cycle")
    for stream in sheet["flowsheet"]["connections"].values():
        if stream.get("e_CH") == 0:
            stream["e_CH"] = 2497.88
    steam = through_command(sheet, tmp_path)["connections"]["9"]
    assert (steam["C_CH"], round(steam["C_TOT"])) == (0, 7257)


def test_economiser_stays_productive_without_a_flag(tmp_path):
    sheet = given("cgam")
    del sheet["flowsheet"]["components"]["HeatExchanger"]["PH"]["dissipative"]
    found = through_command(sheet, tmp_path)
    assert [round(found["connections"][name]["c_TOT"], 2) for name in ("E1", "9")] == [7.84, 10.32]
    assert round(found["components"]["CC"]["C_F"], 2) == 1175.07


def test_deaerator_and_district_heater(tmp_path):
    sheet = given("combined_cycle")
    components = through_command(sheet, tmp_path)["components"]
    assert [round(components["DEA"]["C_F"]), round(components["HC"]["C_P"])] == [485, 2518]
    sheet["flowsheet"]["settings"]["split_physical_exergy"] = False
    assert round(through_command(sheet, tmp_path)["components"]["DEA"]["c_F"], 2) == 18.25


def test_dissipative_evaporator_sends_no_cost_off_on_zero_exergy(tmp_path):
    sheet = given("heat_pump")
    sheet["flowsheet"]["components"]["HeatExchanger"]["EVA"]["dissipative"] = True
    found = through_command(sheet, tmp_path)
    assert (found["connections"]["13"]["C_M"], round(found["components"]["COMP"]["c_P"])) == (0, 120)
