"""OPEX, breakdowns, by-products and the choice of reductant against calculations by hand."""

import pytest

from levelize import costs

PRICES = {"gas": 10, "hydrogen": 3, "power": 50, "lime": 100}
# 150 t of ore at 1.5 t/t make 100 t, and 330 t of scrap at 1.1 t/t make 300 t: shares of a quarter and three quarters.
BILL = {"materials": {"ore": {"demand": 150, "total_cost": 15_000}, "scrap": {"demand": 330, "total_cost": 99_000}}}
RECIPES = [
    costs.PrimaryFeedstock(
        "ore",
        "gas",
        "Shaft",
        1.5,
        energy_requirements={"gas": 12, "power": 0.6},
        secondary_feedstock={"lime": 0.08},
        outputs={"slag": 0.4, "dust": 0.1},
        carbon_inputs={"co2_inlet": 0.2},
        carbon_outputs={"co2_stored": 0.8},
    ),
    costs.PrimaryFeedstock("ore", "hydrogen", "Shaft", 1.5, energy_requirements={"hydrogen": 60}),
    costs.PrimaryFeedstock("scrap", "gas", "Shaft", 1.1, energy_requirements={"power": 0.4}),
]


def test_variable_opex_from_weighted_unit_costs():
    materials = {"ore": {"unit_cost": 100, "demand": 3}, "scrap": {"unit_cost": {"Value": 300}, "demand": 1}}
    energy = {"gas": {"unit_cost": 40, "demand_share_pct": 25}, "power": {"unit_cost": 80, "demand_share_pct": 75}}
    assert costs.calculate_variable_opex(materials, energy) == pytest.approx(150 + 70)


def test_variable_opex_from_totals_does_not_count_energy_twice():
    materials = {"ore": {"total_material_cost": 15_000, "total_cost": 19_000, "product_volume": 100}}
    assert costs.calculate_variable_opex(materials, {"gas": {"total_cost": 4000, "product_volume": 100}}) == 190


def test_unit_costs_are_zero_only_when_nothing_is_made():
    assert costs.calculate_unit_total_opex(300, 80, 0.5) == 380
    assert costs.calculate_unit_production_cost(380, 90, 30, 0.5, -20) == 480
    assert costs.calculate_unit_total_opex(300, 80, 0) == costs.calculate_unit_production_cost(380, 90, 30, 0) == 0


def test_cost_breakdown():
    assert costs.calculate_cost_breakdown(BILL, 400, RECIPES, PRICES, "gas") == pytest.approx(
        {"material cost": 285, "gas": 30, "power": 7.5 + 15, "lime": 2}
    )


def test_cost_breakdown_by_feedstock():
    breakdown = costs.calculate_cost_breakdown_by_feedstock(
        BILL, "gas", RECIPES, PRICES, ["gas"], {"slag": 20, "dust": 40}, {"dust"}
    )
    ore = {"material cost": 37.5, "gas": 30, "power": 7.5, "lime": 2, "slag": -2, "dust": 1}
    assert breakdown["ore"] == pytest.approx(ore)
    assert breakdown["scrap"] == pytest.approx({"gas": 0, "material cost": 247.5, "power": 15})


def test_carbon_taken_in_is_negative():
    breakdown = costs.calculate_carbon_breakdown_by_feedstock(BILL, "gas", RECIPES)
    assert breakdown["ore"] == pytest.approx({"co2_inlet": -0.05, "co2_stored": 0.2})


@pytest.mark.parametrize(
    ("prices", "expected"),
    [({"slag": 20}, -2), ({"slag": -20}, -2), ({"dust": 40}, 1), ({"co2_stored": 25}, 5), ({"co2_stored": -60}, -12)],
)
def test_by_products_are_weighted_by_share_of_product(prices, expected):
    adjustment = costs.calculate_cost_adjustments_from_secondary_outputs(BILL, RECIPES, prices, {"dust"}, "gas")
    assert adjustment == pytest.approx(expected)


def test_the_reductant_is_the_cheapest_for_most_charges_and_not_in_total():
    uses = {"ore": (10, 30), "pellets": (10, 30), "fines": (10, 300)}
    recipes = [
        costs.PrimaryFeedstock(charge, reductant, "Shaft", 1, {reductant: amount})
        for charge, amounts in uses.items()
        for reductant, amount in zip(("gas", "hydrogen"), amounts, strict=True)
    ]
    chosen = costs.calculate_energy_costs_and_most_common_reductant(recipes, PRICES)
    assert chosen == ("hydrogen", {"ore": 90, "pellets": 90, "fines": 900})


def test_an_unpriced_carrier_is_not_free():
    with pytest.raises(ValueError, match='"hydrogen" is not priced'):
        costs.calculate_energy_costs_and_most_common_reductant(RECIPES, {"gas": 10, "power": 50, "lime": 100})


def test_learning_takes_three_percent_off_with_each_doubling():
    assert costs.calculate_capex_reduction_rate(100, 400) == pytest.approx(0.97**2)
    assert costs.calculate_capex_reduction_rate(0, 400) == 1
