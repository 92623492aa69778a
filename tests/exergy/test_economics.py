"""Z rates from purchased cost."""

from dataclasses import dataclass

import pytest

from levelize.exergy import Economics, read_flowsheet
from levelize.plants import Equipment as PlantEquipment
from tests.exergy.sheets import about, case, power

TERMS = {"interest_rate": 0.1, "lifetime": 20, "operating_hours": 8000, "capital_factor": 4, "maintenance_share": 0.02}


@dataclass
class Equipment:
    name: str
    purchased_cost: float
    direct_cost: float


def test_figures_from_exerpy():
    terms = Economics(**TERMS, escalation=0.03)
    assert terms.capital_recovery_factor == pytest.approx(0.1174596248, abs=1e-10)
    assert terms.levelisation_factor() == pytest.approx(1.2643338332, abs=1e-10)
    assert list(terms.z([1e6, 0])) == pytest.approx([61.890647, 0], abs=1e-6)
    on_investment = Economics(**TERMS, escalation=0.03, maintenance_basis="investment")
    assert on_investment.z(1e6) == pytest.approx(58.729812 + 4 * 3.160835, abs=1e-5)


def test_escalation_equal_to_interest_and_none():
    terms = Economics(**TERMS)
    assert [terms.levelisation_factor(0.1), terms.levelisation_factor()] == about([20 * 0.1174596248, 1])


def test_equipment_gives_the_z_of_a_flowsheet():
    terms = Economics(interest_rate=0, lifetime=10, operating_hours=1000, capital_factor=2, maintenance_share=0.1)
    equipment = [Equipment("M", 10_000, 30_000), Equipment("M", 5000, 10_000)]
    assert terms.equipment_z(equipment) == about({"M": 3 + 1.5})
    z = terms.equipment_z(equipment, basis="direct_cost")
    sheet = case({"M": "Motor"}, {"in": power(">M", 10), "out": power("M>", 9)}, {"in": 10}, {})
    assert read_flowsheet(sheet, z=z).cost().system["C_P"][0] == about(100 + 8 + 1.5)


@pytest.mark.parametrize("change", [{"interest_rate": 10}, {"lifetime": 0}, {"operating_hours": 9000}, {"hours": 1}])
def test_impossible_terms_are_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        Economics(**TERMS | change)


@pytest.mark.parametrize("cost", [-1, float("nan"), None])
def test_a_missing_or_negative_cost_is_refused(cost):
    with pytest.raises(ValueError, match="finite"):
        Economics(**TERMS).equipment_z([Equipment("M", cost, 1)])


def test_plant_equipment_gives_z():
    motor = PlantEquipment("M", 1, "Fluids", "Pumps", purchased_cost=10_000)
    terms = Economics(interest_rate=0, lifetime=10, operating_hours=1000, capital_factor=2, maintenance_share=0.1)
    sheet = case({"M": "Motor"}, {"in": power(">M", 10), "out": power("M>", 9)}, {"in": 10}, {})
    # Installed, it costs 3.2 times its price. Twice that is paid over 10,000 hours, with 1 an hour for upkeep.
    z = terms.equipment_z([motor], basis="direct_cost")
    assert read_flowsheet(sheet, z=z).cost().system["C_P"][0] == about(101 + 32_000 / 5000)
