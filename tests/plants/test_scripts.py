"""The names that scripts written for OpenPyTEA use."""

import pytest
from pytest import approx  # noqa: PT013

from levelize import InputError
from levelize.plants import (
    CompositeEquipment,
    Equipment,
    Plant,
    inflation_adjustment,
    load_plant,
    sensitivity_data,
    tornado_data,
)
from tests.plants.example import BARE, ITEM, USUAL, bare, item, saved, usual

LISTED = {"equipment_list" if key == "equipment" else key: value for key, value in USUAL.items()}


def test_equipment_list_does_for_equipment(tmp_path):
    files = [saved(tmp_path / "flat.json", LISTED), saved(tmp_path / "nested.json", {"plant": LISTED})]
    assert [plant.calculate_isbl() for plant in (Plant(LISTED), *map(load_plant, files))] == approx([3200] * 3)
    assert usual(equipment_list=[item(), item()]).calculate_isbl() == approx(6400)
    with pytest.raises(InputError, match=r"equipment_list\[R-1\].purchased_cost"):
        Plant(LISTED | {"equipment_list": [ITEM | {"purchased_cost": -1}]})


def test_two_lists_of_equipment_are_refused(tmp_path):
    with pytest.raises(InputError, match="equipment_list"):
        Plant(USUAL | LISTED)
    for keys in (USUAL | LISTED, {"plant": USUAL | LISTED}):
        with pytest.raises(InputError, match="equipment"):
            load_plant(saved(tmp_path / "both.json", keys))


def test_daily_output_and_the_configuration_as_given():
    plant = usual(plant_utilization=0.5, plant_products={"wax": {"production": 3, "price": 1}})
    plant.calculate_cash_flow()
    assert (plant.daily_prod, plant.config) == (10, USUAL)


def test_labels():
    assert sensitivity_data(bare(), "feed", 0.1, 3, "NPV", "Worth")["ylabel"] == "Worth"
    assert sensitivity_data(bare(), "feed", 0.1, metric="IRR")["ylabel"] == "IRR, fraction"
    assert tornado_data(bare(), 0.1, label="Cost")["xlabel"] == "Cost"
    ranked = tornado_data(bare(), 0.1, include_process_params=True)
    assert (ranked["xlabel"], ranked["labels"][-1]) == ("Levelised cost, USD/unit", "Resin production")


def test_a_plant_without_the_item_has_a_flat_curve_beside_one_with_it():
    plants = [bare(), Plant(BARE | {"variable_opex_inputs": {}})]
    fed, unfed = sensitivity_data(plants, "feed", 0.5, n_points=3)["curves"]
    assert (fed["y"] - unfed["y"]).tolist() == approx([1, 2, 3])
    with pytest.raises(ValueError, match='Did you mean "feed"'):
        sensitivity_data(plants, "fed", 0.5)


def test_the_tables_of_factors_can_be_read_and_changed(monkeypatch):
    mixed = Equipment.process_factors["Mixed"]
    assert mixed == {"fer": 0.5, "fp": 0.6, "fi": 0.3, "fel": 0.2, "fc": 0.3, "fs": 0.2, "fl": 0.1}
    monkeypatch.setitem(Equipment.process_factors, "Modular", mixed | {"fp": 0, "fc": 0})
    monkeypatch.setitem(Equipment.material_factors, "Titanium", 4)
    assert item(process_type="Modular", material="Titanium").direct_cost == approx(1000 * (4 + 1.3))
    monkeypatch.setitem(mixed, "fl", -1)
    with pytest.raises(InputError, match=r"process_factors.*fl"):
        item(process_type="Mixed")


def test_inflation():
    assert inflation_adjustment(596.2, 2020, target_year=1990) == approx(357.6)
    with pytest.raises(InputError, match="no CEPCI for 1980"):
        inflation_adjustment(1, 1980)


def test_a_nested_package_lists_its_items():
    beds = CompositeEquipment("Beds", "Fluids", [item(num_units=4), item(name="Fill", process_type="Solids")])
    train = CompositeEquipment("Train", "Fluids", [beds, item(name="Fan")], num_units=2)
    assert train.breakdown()[["component", "num_units", "purchased_each"]].to_numpy().tolist() == [
        ["Beds / R-1", 8, 250],
        ["Beds / Fill", 2, 1000],
        ["Fan", 2, 1000],
    ]
    assert train.direct_cost_breakdown() == approx(
        {"Train / Beds / R-1": 6400, "Train / Beds / Fill": 5000, "Train / Fan": 6400}
    )
    quoted = CompositeEquipment("Skid", "Solids", [item(), item(name="B", purchased_cost=3000)], purchased_cost=400)
    assert quoted.components_purchased_cost == 4000
    assert quoted.direct_cost_breakdown() == approx({"Skid / R-1": 250, "Skid / B": 750})
