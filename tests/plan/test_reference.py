"""Cases worked by hand, or by a linear programme with explicit vintages."""

import numpy as np
import pytest

from levelize import plan
from tests.shared import SHARED, needs_shared, reference

CASES = (
    *("emission_cap", "imported_iron", "lead_time", "merit_order", "renovation_due", "scrap_rent", "subsidy_budget"),
    *("trade", "whole_plants", "random_1", "random_2", "random_3"),
)


@needs_shared
@pytest.mark.filterwarnings("error", "ignore:.*shortage of steel in North in 2028")
@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    expected, tables = reference(f"plan/{name}.json"), plan.solve(SHARED / "reference" / "plan" / name)
    (found,) = tables["plans"].itertuples()
    short = tables["plan_prices"].query("shortage")["year"].tolist()
    assert (found.status, short) == (("shortage", [2028]) if name == "merit_order" else ("optimal", []))
    assert found.objective == pytest.approx(expected["objective"], rel=1e-6)
    assert found.bound == pytest.approx(expected.get("bound", expected["objective"]), rel=1e-6)
    made = tables["plan_production"].pivot_table("production", "year", "technology", "sum", fill_value=0.0)
    for technology, tonnes in expected.get("production", {}).items():
        assert list(made.get(technology, np.zeros(len(made)))) == pytest.approx(tonnes, abs=1e-6)
    prices = tables["plan_prices"].groupby(["item", "market"])["price"].agg(list)
    for item, markets in expected.get("prices", {}).items():
        for market, ranges in markets.items():
            for price, ends in zip(prices[item, market], ranges, strict=True):
                assert np.min(ends) - 0.01 <= price <= np.max(ends) + 0.01
    rents = tables["plan_limits"].groupby("name")["shadow_price"].agg(list)
    for limit, values in expected.get("shadow_prices", {}).items():
        assert rents[limit] == pytest.approx(values, abs=0.01)
