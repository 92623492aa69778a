"""The table format, outside a study."""

import json

import pint
import pytest

from levelize import InputError
from levelize.exergy import read_flowsheet
from levelize.exergy.read.measures import _USUAL, to_si
from tests.command import levelize
from tests.exergy.sheets import about, costed, power_plant, problems, rates, warnings
from tests.exergy.tables import write_tables


@pytest.fixture
def folder(tmp_path):
    return write_tables(tmp_path / "plant")


def test_electrolysis_by_hand(folder):
    costs = costed(folder / "plant.toml")
    # Z = 20e6 * (2 / 10 + 0.05) / 5000. Power costs 4000, of which the oxygen takes 2 GJ/h at 20. Water costs 18.
    assert list(costs.components["Z"]) == about([1000, 50])
    assert rates(costs, "water", "hydrogen", "oxygen", "pressed") == about([18, 4978, 40, 5108])
    assert costs.system["C_P"][0] == about(5148)


def test_tables_pasted_with_tabs(folder):
    for name in ("streams.csv", "components.csv"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b",", b"\t"))
    assert costed(folder / "plant.toml").system["C_P"][0] == about(5148)


def test_a_simulators_headings_and_units(folder):
    folder.edit("streams.csv", "m [t/h],T [°C],e_PH [MJ/kg]", "Mass Flow Rate [T/H],t (Deg C),E PH [Mj/Kg]")
    folder.edit("streams.csv", "e_CH [MJ/kg],energy_flow [GJ/h]", "Chemical exergy [MJ/KG],Power [kWe]")
    folder.edit("streams.csv", ",200\n", f",{200e3 / 3.6}\n")
    folder.edit("streams.csv", ",4\n", f",{4e3 / 3.6}\n")
    folder.edit("components.csv", ",Z,", ",z [USD per hour],")
    folder.edit("components.csv", "50 USD/h", "USD 50")
    folder.edit("components.csv", ",20,", ",$20,")
    assert costed(folder / "plant.toml").system["C_P"][0] == about(5148)
    assert "own unit" not in warnings(folder / "plant.toml")


def test_a_cell_that_departs_from_its_heading_warns(folder):
    folder.edit("streams.csv", "9,25,0", "2.5 kg/s,25,0")
    assert 'row 3, m: "2.5 kg/s" is read in its own unit' in warnings(folder / "plant.toml")
    assert costed(folder / "plant.toml").system["C_P"][0] == about(5148)


def test_the_command_prints_tables_and_json(folder):
    folder.edit("components.csv", "compressor,compressor", "[red]c,compressor")
    for _ in range(3):
        folder.edit("streams.csv", ",compressor,", ",[red]c,")
    text = levelize("exergy", folder / "plant.toml").out
    assert "The products cost 5,148.00 USD/h: 4,098.00 for fuel and 1,050.00 for equipment." in text
    assert next(line for line in text.splitlines() if line.startswith("[red]c")).endswith("cut investment")
    printed = json.loads(levelize("exergy", folder / "plant.toml", "--json").out)
    assert printed["ranking"] == ["cell", "[red]c"]
    assert printed["losses"]["oxygen"]["C_L"] == about(40)
    assert levelize("exergy", folder / "plant.toml", "--year", 2030).code == 2


@pytest.mark.parametrize(
    ("price", "rate"),
    [
        ('"40 USD/GJ"', 40 * 0.45),
        ('{ price = "0.003 USD/kg" }', 27),
        ('{ price = "4 USD/GJ", heating_value = "2 MJ/kg" }', 72),
        # Doubling each year for ten years, undiscounted: (2 + 4 + ... + 1024) / 10.
        ('{ price = "1 USD/t", escalation = "100 %" }', 9 * 204.6),
    ],
)
def test_prices_by_exergy_mass_and_heating_value(folder, price, rate):
    folder.edit("plant.toml", '"2 USD/t"', price)
    assert rates(costed(folder / "plant.toml"), "water") == about([rate])


def test_heat_priced_by_energy_and_valued_by_its_temperature(folder):
    folder.add("streams.csv", "steam,heat,,cell,,596.3 K,,,10")
    folder.edit("components.csv", "power - oxygen", "power - oxygen + steam")
    folder.edit("plant.toml", '"drive"]', '"drive", "steam"]')
    folder.edit("plant.toml", "[prices]", '[prices]\nsteam = { price = "3 USD/GJ" }')
    assert list(costed(folder / "plant.toml").streams.loc["steam", ["C_TOT", "c_TOT"]]) == about([30, 6])


def test_an_export_takes_its_costs_from_a_component_table(folder):
    (folder / "export.json").write_text(json.dumps(power_plant()["flowsheet"]))
    (folder / "costs.csv").write_text(
        "component,Z [USD/h],paid_by\nboiler,100,\nturbine,150,\npump,20,\ncondenser,30,turbine = 100 %; pump = 0\n"
    )
    (folder / "export.toml").write_text(
        'currency = "USD"\nflowsheet = "export.json"\ncomponents = "costs.csv"\nfuel = ["fire"]\nproduct = ["grid"]\n'
        'loss = ["warm water", "cold water"]\nprices = { fire = "5 USD/GJ", "cold water" = 0 }\n'
    )
    assert rates(costed(folder / "export.toml"), "grid", "steam") == about([800, 686])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("streams.csv", "1,60,3,117", "1,60,,117", 'streams.csv, row 4, e_PH: stream "hydrogen" has no physical'),
        ("streams.csv", "9,25,0", "nine,25,0", 'row 3, m: "nine" is not a number'),
        ("streams.csv", "e_CH [MJ/kg]", "E_CH [MW]", 'Did you mean "e_CH"?'),
        ("streams.csv", "energy_flow [GJ/h]", "energy_flow", "row 2, energy_flow: the number needs its unit"),
        ("streams.csv", "m [t/h]", "m [t]", '"t" is not a unit for this figure'),
        ("streams.csv", "oxygen,,cell,", "oxygen,,cell,vent", 'row 5, to: stream "oxygen" is dangling'),
        ("streams.csv", "power,power,,cell,", "spare,power,,,,,,,1\npower,power,,cell,", '"spare" is dangling'),
        ("streams.csv", "oxygen,", "water,", '"water" is in row 3 already'),
        ("streams.csv", "drive,power,,compressor,", "drive,power,,compressor,3", "a power stream has no m"),
        ("streams.csv", "[GJ/h]", "[mWe]", '"mWe" is not a unit for this figure'),
        (
            "components.csv",
            "million USD],fuel,product\ncell,Electrolyser,,20",
            "USD],fuel,product\ncell,Electrolyser,,45.500",
            '"45.500 USD" could be 45500',
        ),
        ("components.csv", ",20,", ",€20,", '"€" is not "million USD"'),
        ("components.csv", ",20,", ",USD 20,", '"USD" is not "million USD"'),
        ("plant.toml", '"2 USD/t"', '"2.000 USD/t"', "could be 2000 or 2.000"),
        ("components.csv", "50 USD/h", "", 'components.csv, row 3, Z: component "compressor" has no Z'),
        ("components.csv", "50 USD/h", "50 USD/yr", "wrong kind of unit"),
        ("components.csv", "50 USD/h,", "50 USD/h,1", "either Z or purchased_cost"),
        ("components.csv", "compressor,compressor", "compressor,compresor", 'Did you mean "Compressor"?'),
        ("plant.toml", 'drive = "20 USD/GJ"', "", 'prices.drive: stream "drive" enters "compressor" with no price'),
        ("plant.toml", '"20 USD/GJ"', "20", "write a number and its unit"),
        ("plant.toml", '"20 USD/GJ"', '"20 USD/t"', "has no mass"),
        ("plant.toml", '"2 USD/t"', '{ price = "2 USD/GJ" }', "needs its heating_value"),
        ("plant.toml", '"2 USD/t"', '{ prise = "2 USD/t" }', 'Did you mean "price"?'),
        ("streams.csv", "0,0.05", "0,0", '"water" has no exergy for its cost to ride on'),
        ("plant.toml", 'currency = "USD"', "", "currency: outside a study this key is required"),
        ("plant.toml", '"25 °C"', '"25"', "needs its unit"),
        ("plant.toml", '"streams.csv"', '"stream.csv"', "stream.csv: the file cannot be read"),
        ("plant.toml", "lifetime", "life", 'Did you mean "lifetime"?'),
    ],
)
def test_mistakes_are_placed(folder, file, old, new, message):
    folder.edit(file, old, new)
    assert any(message in problem for problem in problems(folder / "plant.toml"))


def test_a_study_price_outside_a_study_must_be_given(folder):
    folder.edit("plant.toml", '"72 USD/MWh"', '{ item = "electricity" }')
    flowsheet = read_flowsheet(folder / "plant.toml")
    with pytest.raises(InputError, match="the price comes from a study"):
        flowsheet.cost()
    assert rates(flowsheet.cost({"power": 10}), "power") == about([2000])


def test_the_usual_units_agree_with_pint():
    registry = pint.UnitRegistry()
    for measure, unit in _USUAL:
        assert to_si(25.0, unit, measure) == pytest.approx(registry.Quantity(25.0, unit).m_as(measure.si), rel=1e-14)
