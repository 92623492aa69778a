"""Depreciation, and the options that are off by default, against calculations by hand."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from levelize import StudyWarning
from levelize.costs import calculate_debt_repayment
from levelize.plants import DepreciationConfig, build_depreciation_array
from tests.plants.example import bare, flows, present_value

OUTPUT = present_value([0, 100, 100, 100, 100])
LOAN = {"debt_fraction": 0.6, "interest_rate": 0.05, "term": 3}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (None, [0, 0, 250, 250, 250, 250]),
        ({"life": 2, "salvage_fraction": 0.1, "service_start_year": 0}, [450, 450, 0, 0, 0, 0]),
        ({"method": "declining_balance", "life": 5, "service_start_year": 0}, [400, 240, 144, 108, 108, 0]),
        # The book value stops at salvage.
        ({"method": "declining_balance", "life": 4, "salvage_fraction": 0.2}, [0, 0, 500, 250, 50, 0]),
        (DepreciationConfig("macrs", macrs_class=3), [0, 0, 333.3, 444.5, 148.1, 74.1]),
        ({"schedule": [0.7, 0, 0.3], "service_start_year": 1}, [0, 700, 0, 300, 0, 0]),
    ],
)
def test_depreciation(rule, expected):
    assert build_depreciation_array(6, {0: 1000}, rule) == approx(expected)


def test_the_ten_year_macrs_table_is_complete():
    percentages = [10, 18, 14.4, 11.52, 9.22, 7.37, 6.55, 6.55, 6.56, 6.55, 3.28]
    assert build_depreciation_array(13, {2: 100}, {"method": "macrs", "macrs_class": 10})[2:] == approx(percentages)


def test_each_years_spending_is_written_off_apart_and_the_overhang_is_lost():
    with pytest.warns(StudyWarning, match="Depreciation of 20.00 falls after"):
        assert build_depreciation_array(5, {0: 90, 3: 60}, {"life": 3}) == approx([0, 0, 30, 50, 50])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"method": "straight"}, 'Did you mean "straight_line"'),
        ({"method": "macrs", "macrs_class": 4}, "Choose from: 3, 5, 7"),
        ({"method": "macrs", "convention": "mid_quarter"}, "half_year"),
        ({"schedule": [0.5, 0.4]}, "add up to 0.9"),
        ({"method": "macrs", "schedule": [1]}, "go together"),
        ({"salvage_fraction": 10}, "Did you mean 0.1"),
    ],
)
def test_bad_depreciation(rule, message):
    with pytest.raises(ValueError, match=message):
        build_depreciation_array(10, {0: 1}, rule)


def test_losses_are_carried_forward_only_when_asked():
    # Taxable income in years 2 to 4 is -600, 400 and 400.
    expensed = {"tax_rate": 0.5, "depreciation": DepreciationConfig(life=1, service_start_year=1)}
    assert flows(bare(**expensed)) == approx([-1000, 400, 400, 200, 200])
    assert flows(bare(**expensed, loss_carry_forward=True)) == approx([-1000, 400, 400, 400, 300])


def test_a_loan():
    # 600 is borrowed. Interest is on average balances of 300 while building, then 500, 300 and 100.
    plant = bare(loan=LOAN)
    assert flows(plant) == approx([-415, 175, 185, 195, 400])
    payments = plant.loan_principal_array + plant.loan_interest_array
    assert payments[0, 1:4] == approx(calculate_debt_repayment(1000, 0.4, 3, 0.05))
    assert plant.calculate_levelized_cost() == approx(2 + present_value([415, 225, 215, 205]) / OUTPUT)
    assert plant.calculate_roi() == approx(100 * (1600 - 60) / 5 / 1000)
    assert plant.calculate_payback_time() == approx(1000 / ((1600 - 45) / 4))


def test_interest_is_deducted_from_taxable_income():
    plant = bare(loan=LOAN, tax_rate=0.2)
    plant.calculate_cash_flow()
    assert plant.tax_paid_array[0] == approx([0, 0, 25, 27, 29])


def test_a_scenario_that_ends_early_repays_its_loan_and_skips_later_capex():
    plant = bare(loan=LOAN, project_lifetime=[3, 5], additional_capex_years=[4], additional_capex_cost=[1000])
    assert flows(plant) == approx([-415, 175, -15, 0, 0])
    assert plant.calculate_roi(additional_capex=True)[0] == approx(100 * (800 - 55) / 3 / 1000)


@pytest.mark.parametrize("prices", [[9, 2, 3, 4], {2: 2, 4: 4}, {"4": 4, "2": 2}, np.array([9, 2, 3, 4, 4, 77])])
def test_prices_by_year(prices):
    plant = bare(variable_opex_inputs={"feed": {"price_by_year": prices}})
    assert flows(plant) == approx([-1000, 400, 300, 200, 200])
    assert plant.variable_production_costs == approx(200)


def test_shares_of_the_cash_cost_follow_each_years_prices():
    plant = bare(
        variable_opex_inputs={"feed": {"price_by_year": [2, 2, 4]}},
        fixed_opex_components={"RnD_costs": None},
        fixed_opex_factors={"rnd": 0.2},
    )
    assert flows(plant) == approx([-1000, 350, 100, 100, 100])


def test_inflation_alone_changes_no_real_figure():
    plant = bare(inflation_rate=0.1)
    plant.calculate_all()
    assert plant.npv == approx(present_value([-1000, 400, 400, 400, 400]))
    assert plant.nominal_cash_flow[0, :3] == approx([-1100, 484, 532.4])
    assert (plant.nominal_interest_rate, plant.nominal_irr) == approx((0.21, 1.1 * (1 + plant.irr) - 1))


def test_inflation_against_a_nominal_calculation():
    # Prices double each year. 2,000 is spent, 1,200 of it borrowed, and 200 of working capital is tied up.
    margins, interest = [0, 1600, 3200, 6400, 12800], [30, 50, 30, 10, 0]
    tax = [0, 0, *(0.5 * (margins[year] - 500 - interest[year]) for year in (1, 2, 3))]
    nominal = np.array([-2000 + 1200 - 200, -400, -400, -400, 200]) + margins - interest - tax
    plant = bare(inflation_rate=1, tax_rate=0.5, loan=LOAN, working_capital=100)
    assert plant.calculate_npv() == approx(present_value(nominal, 1.1 * 2 - 1))
    assert plant.nominal_cash_flow[0] == approx(nominal)


def test_tax_credits_are_paid_whatever_the_tax():
    plant = bare(investment_tax_credit=0.3, production_tax_credit={"rate": 1.5, "years": 2})
    assert flows(plant) == approx([-1000, 850, 550, 400, 400])
    assert plant.calculate_levelized_cost() == approx(2 + present_value([1000, -450, -150]) / OUTPUT)
    plant.update_configuration({"tax_rate": 0.2})
    assert flows(plant) == approx([-1000, 850, 520, 370, 370])
