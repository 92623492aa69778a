"""Reading ExerPy's JSON: what is mended, and what is refused."""

import json
from functools import reduce

import pytest

from tests.command import levelize
from tests.exergy.sheets import about, case, costed, fluid, power, power_plant, problems, rates, warnings
from tests.exergy.test_components import burner

GONE = object()


def changed(sheet, path, value):
    *parents, key = path.split("/")
    parent = reduce(dict.__getitem__, parents, sheet)
    if value is GONE:
        del parent[key]
    else:
        parent[key] = value
    return sheet


STEAM = "flowsheet/connections/steam/"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (STEAM + "e_M", GONE, 'connections.steam.e_M: stream "steam" has no mechanical exergy'),
        (STEAM + "e_T", None, 'stream "steam" has no thermal exergy'),
        (STEAM + "e_CH", float("nan"), 'stream "steam" has no chemical exergy'),
        (STEAM + "e_PH", 5.0, "but e_T + e_M is"),
        (STEAM + "m", GONE, 'stream "steam" has no mass flow'),
        (STEAM + "m", -1, "negative mass flow"),
        (STEAM + "m", "1", "steam.m: the value should be a finite number"),
        (STEAM + "T", -20, "not above absolute zero"),
        (STEAM + "m_unit", "kW", 'steam.m_unit: "kW" is not a unit for this figure'),
        (STEAM + "m_unit", "ton/h", '"ton/h" is not a unit for this figure'),
        (STEAM + "m_unit", "Mlb/hr", '"Mlb/hr" is not a unit for this figure'),
        (STEAM + "m_unit", "t/a", '"t/a" is not a unit for this figure'),
        (STEAM + "T_unit", "blorp", '"blorp" is not a unit'),
        ("flowsheet/connections/warm water/m", 5, 'takes in 50 kg/s ("cold water") and gives out 5 kg/s'),
        ("flowsheet/connections/warm water/source_connector", 0, "one of each on port 1"),
        ("flowsheet/connections/grid/energy_flow", -5, '"grid" is negative'),
        ("flowsheet/connections/grid/energy_flow", GONE, '"grid" has no energy flow'),
        ("flowsheet/connections/drive", GONE, '"pump" takes at least 1 power inlet as a Pump, and has none'),
        ("flowsheet/connections/grid", 3, "connections.grid: the value should be a table"),
        ("flowsheet/ambient_conditions", GONE, "flowsheet.ambient_conditions: this key is required"),
        ("flowsheet/ambient_conditions/Tamb", GONE, "Tamb: this key is required"),
        ("flowsheet/components/Pump/pump/dissipative", "no", "true or false"),
        ("flowsheet/components/Pump/pump/paid_by", "turbine", "is not dissipative"),
        ("flowsheet/components/Turbine/turbine/dissipative", True, 'has no product, yet "drive" takes exergy'),
        ("costs/fire_c", GONE, 'costs.fire_c: stream "fire" enters "boiler" with no price'),
        ("costs/fire_c", None, "costs.fire_c: the value should be a finite number"),
        ("costs/pump_Z", GONE, 'costs.pump_Z: component "pump" has no Z'),
        ("costs/pump_Z", -1, 'the Z of "pump" is negative'),
        ("loss", ["cold water"], 'stream "warm water" is dangling'),
        ("fuel", [], 'stream "fire" is dangling'),
        ("fuel", ["fire", "steam"], "does not cross the boundary"),
        ("fuel", ["fire", "fir"], 'Did you mean "fire"?'),
        ("fuel", {"outputs": ["fire"]}, "belongs under the fuel's inputs"),
        ("loss", ["cold water", "warm water", "grid"], '"grid" is listed under product already'),
        ("cost", {}, 'Did you mean "costs"?'),
    ],
)
def test_one_mistake_gives_one_problem(path, value, message):
    (problem,) = problems(changed(power_plant(), path, value))
    assert message in problem


def test_a_misspelt_end_names_the_stream_and_the_component():
    found = "\n".join(problems(changed(power_plant(), STEAM + "target_component", "turbin")))
    assert 'stream "steam" is dangling' in found
    assert '"turbine" takes 1 material inlet' in found


def test_a_combustor_needs_chemical_exergy():
    sheet = burner()
    for stream in sheet["flowsheet"]["connections"].values():
        del stream["e_CH"]
    assert [problem.split(":")[0].split(".", 2)[2] for problem in problems(sheet)] == [
        "air.e_CH",
        "gas.e_CH",
        "flue.e_CH",
    ]


def test_a_stream_that_touches_nothing_is_left_out_unless_it_is_used():
    sheet = changed(power_plant(), "flowsheet/connections/spare", fluid(">", 400, 1))
    assert 'stream "spare" touches no component' in warnings(sheet)
    assert "spare" not in costed(sheet).streams.index
    (problem,) = problems(changed(sheet, "costs/spare_c", 1))
    assert 'stream "spare" is dangling' in problem


def test_the_command_lists_every_problem_and_exits_2(tmp_path):
    sheet = power_plant()
    for path, value in ((STEAM + "e_M", GONE), ("costs/fire_c", GONE), ("costs/[b]x_Z", 1), ("loss", ["cold water"])):
        changed(sheet, path, value)
    (tmp_path / "case.json").write_text(json.dumps(sheet))
    finished = levelize("exergy", tmp_path / "case.json", "--json")
    assert (finished.code, finished.out) == (2, "")
    assert "4 problems" in finished.err
    assert "[b]x_Z" in finished.err


def test_a_bare_export_is_told_what_it_lacks():
    (problem,) = problems(power_plant()["flowsheet"])
    assert "An export has no prices" in problem


def test_aspens_power_streams_are_mended():
    streams = {
        "air": fluid(">fan", 300, 0),
        "blown": fluid("fan>", 320, 6),
        "W1": power("fan:1>motor", 8),
        "E1": power("motor>", 10),
        "water": fluid(">pump", 300, 0),
        "pumped": fluid("pump>", 301, 1),
        "ELEC": power(">pump motor", 2),
        "MECH": power("pump motor>pump:1", 1.5),
        "E2": power("pump>POWER", 2),
        "shaft": power(">generator", 25),
        "E3": power("generator>POWER", 20),
        "net": power("POWER>", 18),
    }
    kinds = {"fan": "Compressor", "motor": "Motor", "pump": "Pump", "pump motor": "Motor", "generator": "Generator"}
    sheet = case(kinds, streams, {"air": 0, "water": 0, "E1": 30, "shaft": 4}, dict.fromkeys(kinds, 10), split=False)
    sheet |= {"fuel": ["air", "water", "E1", "shaft"], "product": ["blown", "pumped", "net"]}
    for stream in sheet["flowsheet"]["connections"].values():
        stream.pop("e_T", None), stream.pop("e_M", None)
    del sheet["flowsheet"]["settings"]
    assert rates(costed(sheet), "blown", "pumped", "net") == about([320, 2 * 5.5 + 20, 18 * 5.5])
    assert warnings(sheet).count("power stream") == 4
