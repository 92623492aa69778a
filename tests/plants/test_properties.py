"""What must hold for any plant."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from levelize.plants import build_depreciation_array, monte_carlo
from levelize.plants.metrics import internal_rate_of_return
from tests.plants.example import NO_SPREAD, present_value, usual

pytestmark = pytest.mark.filterwarnings("ignore::levelize.StudyWarning")


def between(low, high):
    return st.integers(0, 1000).map(lambda step: low + (high - low) * step / 1000)


def table(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


RULES = st.one_of(
    table(life=st.integers(1, 30), salvage_fraction=between(0, 1), service_start_year=st.integers(0, 5)),
    table(
        {"method": st.just("declining_balance")},
        life=st.integers(1, 30),
        db_factor=between(0.5, 4),
        salvage_fraction=between(0, 1),
    ),
    table({"method": st.just("macrs"), "macrs_class": st.sampled_from([3, 5, 7, 10, 15, 20])}),
    st.lists(st.integers(1, 9), min_size=1, max_size=9).map(lambda parts: {"schedule": np.divide(parts, sum(parts))}),
)
PLANTS = table(
    {
        "project_lifetime": st.integers(10, 60),
        "interest_rate": between(0, 0.3),
        "tax_rate": between(0, 0.5),
        "plant_products": table(
            {"resin": table({"price": between(2, 9)})},
            wax=table({"production": between(0, 5), "price": between(-1, 2)}),
        ),
    },
    convention=st.just("2.1"),
    plant_utilization=between(0.5, 1),
    fc=between(0.5, 3),
    fp=between(0.5, 2),
    depreciation=RULES,
    capex_ramp=st.sampled_from([[1], [0.5, 0.5], [0.1, 0.2, 0.3, 0.4]]),
    production_ramp=st.lists(st.sampled_from([0, 0.3, 1]), max_size=6),
    variable_opex_inputs=table(feed=table(price_by_year=st.lists(between(0.1, 4), min_size=1, max_size=12))),
    loss_carry_forward=st.booleans(),
    inflation_rate=between(-0.02, 0.1),
    investment_tax_credit=between(0, 0.5),
    production_tax_credit=table({"rate": between(0, 1), "years": st.integers(1, 12)}),
    loan=table({"debt_fraction": between(0, 0.8), "interest_rate": between(0, 0.1), "term": st.integers(1, 6)}),
)


@given(PLANTS)
def test_npv_is_zero_at_the_irr(keys):
    plant = usual(**keys)
    assume(not np.isnan(rate := plant.calculate_irr()))
    assert abs(present_value(plant.cash_flow[0], rate)) < 1e-9 * present_value(abs(plant.cash_flow[0]), rate)


@given(PLANTS)
def test_pre_tax_npv_is_zero_at_the_levelised_cost(keys):
    plant = usual(**keys)
    plant.update_configuration(
        {"tax_rate": 0, "plant_products": {"resin": {"price": plant.calculate_levelized_cost()}}}
    )
    assert abs(plant.calculate_npv()) < 1e-9 * plant.fixed_capital


@given(RULES, st.dictionaries(st.integers(0, 5), between(0, 1e9), max_size=4))
def test_depreciation_sums_to_its_base(rule, spending):
    amounts = build_depreciation_array(40, spending, rule)
    assert amounts.sum() == approx(sum(spending.values()) * (1 - rule.get("salvage_fraction", 0)), rel=1e-12, abs=1e-6)
    assert amounts.min() > -1e-6


@given(PLANTS)
def test_a_monte_carlo_with_no_spread_equals_the_plain_result(keys):
    plant = usual(**keys, project_uncertainties=NO_SPREAD)
    plant.calculate_all()
    plain = [plant.levelized_cost, plant.npv, plant.roi, plant.irr, plant.payback_time, plant.break_even_time]
    samples = monte_carlo(plant, 3, batch_size=2)["metrics"]
    for name, value in zip(["LCOP", "NPV", "ROI", "IRR", "SIMPLE_PBT", "PBT"], plain, strict=True):
        assert samples[name] == approx([value] * 3, rel=1e-10, nan_ok=True), name


@given(PLANTS)
def test_a_loan_is_repaid_in_the_money_of_its_day(keys):
    plant = usual(**keys | {"loan": {"debt_fraction": 0.5, "interest_rate": 0.05, "term": 6}})
    plant.calculate_cash_flow()
    level = (1 + plant.inflation_rate) ** np.arange(1, plant.project_lifetime + 1)
    assert plant.loan_principal_array[0] @ level == approx(plant.loan_drawn_array[0] @ level)


@given(st.lists(st.integers(-9, 40), min_size=1, max_size=4, unique=True), st.integers(0, 3), st.integers(0, 90))
def test_irr_is_the_highest_of_known_roots(tenths, before, after):
    # -(y - y1)(y - y2)... in y = 1 + rate is a cash flow that starts with an outlay, and has just those roots.
    flows = np.pad(-np.poly(1 + np.array(tenths) / 10), (before, after))
    assume(len(tenths) == 1 or np.diff(np.log1p(np.sort(tenths) / 10)).min() > 0.1)
    rate, several = internal_rate_of_return(flows[:, None])
    assert (rate[0], several[0]) == (approx(max(tenths) / 10, abs=1e-8), len(tenths) > 1)


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 50, 50], 0),
        ([100, -110, 0], 0.1),
        ([100, -230, 132], 0.1),
        ([-1, 1001, 0], 1000),
        ([-100, 1, 0], np.nan),
        ([-100, 150, -100], np.nan),
        ([0, 0, 0], np.nan),
        ([1, 2, 3], np.nan),
    ],
)
def test_irr_of_odd_cash_flows(flows, rate):
    assert internal_rate_of_return(np.array(flows, float)[:, None])[0][0] == approx(rate, abs=1e-9, nan_ok=True)
