"""Subsidy formulas against calculations by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelize import costs


def subsidy(amount, kind="absolute", first=2025, last=2030):
    return costs.Subsidy("policy", "AAA", first, last, subsidy_type=kind, subsidy_amount=amount)


subsidies = st.lists(
    st.builds(subsidy, st.floats(-500, 500)) | st.builds(subsidy, st.floats(-1, 1), st.just("relative")), max_size=5
)


def test_a_subsidy_is_in_force_in_its_first_and_last_year():
    one = [subsidy(1)]
    assert [len(costs.filter_subsidies_for_year(one, year)) for year in (2024, 2025, 2030, 2031)] == [0, 1, 1, 0]


def test_a_period_leaves_out_its_end_year_and_lists_a_subsidy_once():
    early, late = subsidy(1), subsidy(2, first=2035, last=2040)
    assert costs.collect_active_subsidies_over_period([early, late], 2020, 2035) == [early]
    assert costs.collect_active_subsidies_over_period([early, late], 2030, 2036) == [early, late]


@pytest.mark.parametrize(
    "apply",
    [
        costs.calculate_capex_with_subsidies,
        costs.calculate_opex_with_subsidies,
        costs.calculate_energy_price_with_subsidies,
    ],
)
@pytest.mark.parametrize(
    ("given_subsidies", "expected"),
    [
        ([], 200),
        ([subsidy(30), subsidy(0.1, "relative"), subsidy(0.2, "relative")], 200 - 30 - 20 - 40),
        ([subsidy(-30), subsidy(-0.5, "relative")], 330),
        ([subsidy(150), subsidy(0.5, "relative")], 0),
    ],
    ids=["none", "stacked without compounding", "taxes", "floor"],
)
def test_subsidised_cost(apply, given_subsidies, expected):
    assert apply(200, given_subsidies) == pytest.approx(expected)


def test_each_year_of_opex_has_that_years_subsidies():
    given_subsidies = [subsidy(10, last=2026), subsidy(0.5, "relative", 2026, 2027)]
    assert costs.calculate_opex_list_with_subsidies(100, given_subsidies, 2024, 2029) == [100, 90, 40, 50, 100]


def test_debt_subsidies_are_points_and_stop_at_the_risk_free_rate():
    assert costs.calculate_debt_with_subsidies(0.07, [subsidy(0.02), subsidy(0.5, "relative")], 0.02) == pytest.approx(
        0.05
    )
    assert costs.calculate_debt_with_subsidies(0.07, [subsidy(0.06)], 0.02) == 0.02


def test_three_points_typed_as_3_is_refused():
    with pytest.raises(ValueError, match=r"for 3 points, pass 0\.03"):
        costs.calculate_debt_with_subsidies(0.07, [subsidy(3)], 0.02)


def test_a_subsidy_lowers_what_is_paid_and_raises_what_is_earned():
    prices = {"power": 50, "co2_stored": 20, "coal": 100}
    paid, received, before = costs.get_subsidised_energy_costs(
        prices, {"power": [subsidy(60)], "co2_stored": [subsidy(85)]}
    )
    assert paid == {"power": 0, "co2_stored": 0, "coal": 100}
    assert received == {"power": 110, "co2_stored": -65, "coal": 100}
    assert before == prices


def test_a_subsidy_on_a_free_carrier_creates_no_revenue():
    paid, received, _ = costs.get_subsidised_energy_costs({"works_gas": 0}, {"works_gas": [subsidy(3)]})
    assert paid == received == {"works_gas": 0}


def test_a_misspelt_carrier_is_refused():
    with pytest.raises(ValueError, match='Did you mean "hydrogen"'):
        costs.get_subsidised_energy_costs({"hydrogen": 5}, {"hydrogn": [subsidy(3)]})


@pytest.mark.parametrize("fields", [{"kind": "percent"}, {"first": 2031}])
def test_a_subsidy_that_makes_no_sense_is_refused(fields):
    with pytest.raises(ValueError, match=r"subsidy type|before start_year"):
        subsidy(1, **fields)


@given(st.floats(0, 1e4), subsidies, st.floats(0, 100))
def test_more_subsidy_never_costs_more_and_nothing_pays_money_back(cost, some, extra):
    with_some = costs.calculate_opex_with_subsidies(cost, some)
    assert 0 <= costs.calculate_opex_with_subsidies(cost, [*some, subsidy(extra)]) <= with_some + 1e-9
    assert costs.calculate_opex_with_subsidies(cost, some[::-1]) == pytest.approx(with_some, abs=1e-9)


@given(st.lists(st.floats(0, 1e4), min_size=1, max_size=6), subsidies)
def test_an_array_gives_what_its_elements_give(values, some):
    each = [costs.calculate_capex_with_subsidies(value, some) for value in values]
    assert costs.calculate_capex_with_subsidies(np.array(values), some).tolist() == each
