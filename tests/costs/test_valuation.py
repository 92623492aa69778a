"""Debt, cash flows, NPV and COSA against calculations by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelize import costs

# 1,000 invested, half of it borrowed at 10 % for two years: payments of 250 + 37.5 and 250 + 12.5. It makes 8 a year.
PROJECT = {
    "capex": 100,
    "capacity": 10,
    "unit_total_opex_list": [20, 30],
    "expected_utilisation_rate": 0.8,
    "price_series": [999, 120, 140],
    "cost_of_debt": 0.1,
    "cost_of_equity": 0.25,
    "equity_share": 0.5,
    "lifetime": 2,
    "construction_time": 1,
}


def by_hand(first_year, second_year, equity=500):
    return first_year / 1.25**2 + second_year / 1.25**3 - equity


def test_a_loan_part_way_through_has_its_last_payments_left():
    assert costs.calculate_debt_repayment(1000, 0.2, 20, 0.05, 3) == pytest.approx([45, 43, 41])
    assert costs.calculate_debt_repayment(1000, 0.2, 20, 0.05)[:3] == pytest.approx([79, 77, 75])


def test_no_years_left_means_no_payments_and_no_cosa():
    assert costs.calculate_debt_repayment(1000, 0.2, 20, 0.05, 0) == []
    assert costs.stranding_asset_cost([50, 40], [10, 10], 0, [100, 100], 8, 0.1) == 0


def test_one_years_payment():
    assert costs.calculate_debt_report(1000, False, 20, 2, 0.05, 0.2) == pytest.approx((40, 37))
    assert costs.calculate_current_debt_repayment(1000, False, 20, 2, 0.05, 0.2) == pytest.approx(77)
    assert costs.calculate_current_debt_repayment(1000, True, 20, 2, 0.05, 0.2) == 0


def test_cash_flows():
    gross = costs.calculate_gross_cash_flow([0, 20, 150], [120, 120, 140], 8)
    assert gross == [0, 800, -80]
    assert costs.calculate_net_cash_flow([0, 50, 40], gross) == [0, 750, -120]
    assert costs.calculate_lost_cash_flow([0, 50, 40], gross) == [0, 850, -40]


def test_a_price_is_never_paired_with_another_years_cost():
    with pytest.raises(ValueError, match="equally long"):
        costs.calculate_gross_cash_flow([20, 30], [120], 8)
    with pytest.raises(ValueError, match="price_series must cover 3 years, not 2"):
        costs.calculate_npv_full(**PROJECT | {"price_series": [120, 140]})


def test_npv():
    assert costs.calculate_npv_full(**PROJECT) == pytest.approx(by_hand(800 - 287.5, 880 - 262.5))


def test_npv_with_carbon_by_products_and_infrastructure():
    npv = costs.calculate_npv_full(
        **PROJECT, carbon_costs=[40, 60], secondary_output_adjustment=-5, infrastructure_costs=1000
    )
    assert npv == pytest.approx(by_hand(840 - 40 - 575, 920 - 60 - 525, equity=1000))


def test_a_plant_with_fully_subsidised_opex_keeps_its_revenue():
    npv = costs.calculate_npv_full(**PROJECT | {"unit_total_opex_list": [0, 0]})
    assert npv == pytest.approx(by_hand(960 - 287.5, 1120 - 262.5))


@pytest.mark.parametrize(("flows", "rate"), [([1, math.nan], 0.1), ([1, 2], -1)])
def test_an_undefined_npv_is_flagged_and_an_undefined_cosa_raises(flows, rate):
    assert costs.calculate_npv_costs(flows, rate, 0.2, 100) == -1e9
    with pytest.raises(ValueError, match="COSA is undefined"):
        costs.calculate_cost_of_stranded_asset(flows, rate)


def test_cosa_takes_the_last_payments_and_the_next_prices():
    cosa = costs.stranding_asset_cost([90, 50, 40], [20, 30, 999], 2, [120, 140, 999], 8, 0.25)
    assert cosa == pytest.approx(850 / 1.25 + 920 / 1.25**2)


def test_many_sites_at_once_with_carbon_priced_past_the_end_of_its_series():
    plain = {
        "bom": {"materials": {"ore": {"unit_cost": 12, "demand": 1}}, "energy": {"gas": {"unit_cost": 3, "demand": 1}}},
        "fopex": 5,
        "capex": 100,
        "utilization_rate": 0.8,
        "cost_of_debt": 0.1,
        "cost_of_equity": 0.25,
    }
    taxed = plain | {"emissions": 2, "carbon_cost_series": {2020: 0, 2028: 10}}
    helped = plain | {"all_opex_subsidies": [costs.Subsidy("policy", "AAA", 2020, 2031, subsidy_amount=15)]}
    data = {"steel": {"north": {"plain": plain, "taxed": taxed}, "south": {"helped": helped}}}
    npvs = costs.calculate_business_opportunity_npvs(data, 2030, {"steel": [999, 120, 140, 999]}, 10, 2, 1, 0.5)
    assert npvs["steel"]["north"] == pytest.approx(
        {"plain": by_hand(800 - 287.5, 960 - 262.5), "taxed": by_hand(640 - 287.5, 800 - 262.5)}
    )
    assert npvs["steel"]["south"] == pytest.approx({"helped": by_hand(920 - 287.5, 960 - 262.5)})


@given(st.floats(1, 1e10), st.floats(0, 1), st.integers(1, 60), st.floats(0, 0.3))
def test_a_loan_is_repaid_with_interest_on_half_of_it(investment, equity, lifetime, rate):
    paid = sum(costs.calculate_debt_repayment(investment, equity, lifetime, rate))
    assert paid == pytest.approx(investment * (1 - equity) * (1 + rate * lifetime / 2))


@given(st.lists(st.floats(0, 900), min_size=1, max_size=25), st.floats(0, 0.3), st.floats(0, 1), st.integers(0, 5))
def test_the_full_npv_is_its_parts_put_together(opex, rate, equity, delay):
    opex, years = [cost + 1 for cost in opex], len(opex)
    gross = costs.calculate_gross_cash_flow([0] * delay + opex, [500] * (delay + years), 8)
    net = costs.calculate_net_cash_flow([0] * delay + costs.calculate_debt_repayment(1000, equity, years, 0.1), gross)
    full = costs.calculate_npv_full(100, 10, opex, 0.8, [500] * (delay + years), 0.1, rate, equity, years, delay)
    assert full == pytest.approx(costs.calculate_npv_costs(net, rate, equity, 1000), abs=1e-6)
