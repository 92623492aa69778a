"""LCOH, ceilings and trade against calculations by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelize import costs

REGIONS = {"AAA": "North", "BBB": "North", "CCC": "North", "DDD": "South", "EEE": "East"}
LCOH = {"AAA": 4.0, "BBB": 6.0, "CCC": 9.0, "DDD": 2.0}


def capped(lcoh, trade, percentile=25):
    ceilings, regions = costs.calculate_regional_hydrogen_ceiling_country_level(lcoh, REGIONS, percentile)
    return costs.apply_hydrogen_price_cap_country_level(lcoh, ceilings, regions, trade, {"North": ["South"]}, 1.0)


def test_lcoh():
    lcoh = costs.calculate_lcoh_from_electricity_country_level({"AAA": 0.06}, {2030: 0.05}, {"AAA": {2030: 1.2}}, 2030)
    assert lcoh == pytest.approx({"AAA": 50 * 0.06 + 1.2})


def test_a_missing_year_is_not_zero():
    with pytest.raises(ValueError, match="no value for AAA in 2030"):
        costs.calculate_lcoh_from_electricity_country_level({"AAA": 0.06}, {2030: 0.05}, {"AAA": {2029: 1.2}}, 2030)


def test_a_ceiling_is_an_interpolated_percentile_or_else_the_worlds_highest():
    ceilings, _ = costs.calculate_regional_hydrogen_ceiling_country_level(LCOH, REGIONS, 25)
    assert ceilings == {"North": 5, "South": 2, "East": 9}


def test_ceilings_and_trade():
    assert capped(LCOH, trade=False) == {"AAA": 4, "BBB": 5, "CCC": 5, "DDD": 2}
    assert capped(LCOH, trade=True) == {"AAA": 3, "BBB": 3, "CCC": 3, "DDD": 2}


@given(st.fixed_dictionaries(dict.fromkeys(REGIONS, st.floats(0.5, 20))), st.floats(0, 100))
def test_trade_only_lowers_a_price_and_never_below_the_cheapest_maker(lcoh, percentile):
    alone, trading = capped(lcoh, False, percentile), capped(lcoh, True, percentile)
    assert all(min(lcoh.values()) - 1e-12 <= trading[iso3] <= alone[iso3] <= lcoh[iso3] for iso3 in lcoh)
