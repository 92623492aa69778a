"""The price at which NPV after tax is zero."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from levelize import engine
from levelize.plants import tornado_data
from tests.command import levelize
from tests.plants.example import BARE, bare, present_value, reported, saved, usual
from tests.plants.test_study import FIXED, economics, write

# At a price p the margin is m = 100 (p - 2) in years 2 to 5, and 250 is written off in each. A quarter of the rest is
# paid in years 3 to 5, so NPV = -1000 / 1.1 + m x EARNING - (m - 250) / 4 x PAYING.
EARNING, PAYING = present_value([0, 1, 1, 1, 1]), present_value([0, 0, 1, 1, 1])
PRICE = 2 + (1000 / 1.1 - 62.5 * PAYING) / (EARNING - PAYING / 4) / 100


def test_by_hand():
    plant = bare(tax_rate=0.25)
    plant.calculate_all()
    assert plant.break_even_price == approx(PRICE, rel=1e-12)
    assert plant.levelized_cost == bare().calculate_break_even_price() == approx(2 + 10 / 1.1 / EARNING)
    assert plant.npv == bare(tax_rate=0.25).calculate_npv()


def test_each_scenario_has_its_own_and_one_that_makes_nothing_has_none():
    prices = bare(tax_rate=[0.25, 0, 0.25], plant_utilization=[1, 1, 0]).calculate_break_even_price()
    assert prices.tolist() == approx([PRICE, 2 + 10 / 1.1 / EARNING, np.nan], nan_ok=True)


def test_it_is_flat_whatever_the_product_sells_for():
    plant = bare(tax_rate=0.25, plant_products={"resin": {"price_by_year": [1, 9, 2, 30]}})
    assert plant.calculate_break_even_price() == approx(PRICE)
    ranked = tornado_data(plant, 0.5, "break_even_price")
    assert "plant_products.resin" not in ranked["factors"]
    assert ranked["highs"][ranked["factors"].index("variable_opex_inputs.feed")] == approx(PRICE + 1)


def test_no_price_is_enough_where_tax_paid_late_outweighs_the_income():
    plant = bare(tax_rate=1, interest_rate=-0.4, project_lifetime=4, production_ramp=[0, 1, 0, 0])
    plant.update_configuration({"additional_capex_years": [2], "additional_capex_cost": [5000]})
    assert np.isnan(plant.calculate_break_even_price())


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    keys=st.fixed_dictionaries(
        {
            "tax_rate": st.floats(0, 1),
            "interest_rate": st.floats(0, 0.3),
            "project_lifetime": st.integers(18, 60),
            "loss_carry_forward": st.booleans(),
            "inflation_rate": st.floats(0, 0.1),
            "investment_tax_credit": st.floats(0, 0.5),
        },
        optional={"loan": st.just({"debt_fraction": 0.7, "interest_rate": 0.05, "term": 10})},
    ),
    side_price=st.floats(0, 100),
)
def test_npv_is_zero_at_it(keys, side_price):
    plant = usual(**keys, plant_products={"wax": {"production": 1, "price": side_price}})
    price = plant.calculate_break_even_price()
    assert price >= plant.calculate_levelized_cost() - 1e-9
    plant.update_configuration({"plant_products": {"resin": {"price": price}}})
    assert plant.calculate_npv() == approx(0, abs=1e-5)


def test_the_command_shows_it(tmp_path):
    file = saved(tmp_path / "taxed.json", BARE | {"tax_rate": 0.25})
    assert reported(file)["break_even_price"] == approx(PRICE)
    (line,) = (line for line in levelize("plant", file).out.splitlines() if line.startswith("Break-even price"))
    assert (float(line.split()[2]), line.split()[3]) == (pytest.approx(PRICE, abs=0.005), "USD/unit")


@pytest.mark.filterwarnings("ignore::levelize.StudyWarning")
def test_a_study_has_it_in_its_own_currency_and_without_a_price(tmp_path):
    taxed = FIXED | {"tax_rate": 0.25}
    plants = {
        "in_euros": taxed | {"currency": "EUR", "operator_hourly_rate": 1, "exchange_rate": 1},
        "unsold": taxed | {"plant_products": {"resin": {"production": 100 / 365, "unit": "kg"}}},
    }
    (write(tmp_path, plants) / "subsidies.csv").unlink()
    tables = engine.evaluate(tmp_path)
    prices = [economics(tables, plant, "plain")["break_even_price"] for plant in plants]
    assert prices == approx([2 * PRICE, PRICE])
