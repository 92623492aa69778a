"""Costs, by-products and carbon flows of a bill of materials, per tonne of product."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats
from levelize.costs.feedstocks import PrimaryFeedstock, input_costs
from levelize.costs.opex import Entries, total_cost
from levelize.costs.subsidies import CARBON_PREFIX

Bill = Mapping[str, Entries]
MATERIAL_COST = "material cost"


def signed(amount: ArrayLike, negated: ArrayLike) -> Array:
    """The sign rule of every breakdown: revenue and carbon taken in count as negative."""
    return np.where(negated, -floats(amount), amount)


def _mix(
    bill: Bill, recipes: Sequence[PrimaryFeedstock], reductant: str | None
) -> list[tuple[PrimaryFeedstock, float, float]]:
    """Each recipe in use, with the tonnes of product that its charge yields and that all charges yield."""
    materials = bill.get("materials", {})
    used = [r for r in recipes if r.metallic_charge in materials and reductant in (None, r.reductant)]
    if len({recipe.metallic_charge for recipe in used}) < len(used):
        raise ValueError("A metallic charge has several recipes. Pass one for each, or name the chosen_reductant.")
    made = [materials[r.metallic_charge]["demand"] / r.required_quantity_per_ton_of_product for r in used]
    return [(recipe, tonnes, sum(made)) for recipe, tonnes in zip(used, made, strict=True) if sum(made)]


def _output_costs(recipe: PrimaryFeedstock, prices: Mapping[str, float], disposal: Collection[str]) -> dict[str, float]:
    """The cost of each priced output. The main product is not a by-product, so callers leave its price out."""
    costs = {}
    for item, quantity in {**recipe.outputs, **recipe.carbon_outputs}.items():
        if item in prices:
            sold = not (item in disposal or item in recipe.carbon_outputs or item.startswith(CARBON_PREFIX))
            costs[item] = float(signed(quantity * (abs(prices[item]) if sold else prices[item]), sold))
    return costs


def calculate_cost_breakdown(
    bill_of_materials: Bill,
    production: float,
    dynamic_business_cases: Sequence[PrimaryFeedstock],
    energy_costs: Mapping[str, float],
    chosen_reductant: str,
) -> dict[str, float]:
    """Cost per tonne of product of each carrier and secondary feedstock, and of all charges as "material cost"."""
    materials = bill_of_materials.get("materials", {})
    if not production or not materials:
        return {}
    breakdown: dict[str, float] = defaultdict(float)
    for recipe, tonnes, _ in _mix(bill_of_materials, dynamic_business_cases, chosen_reductant):
        for item, cost in input_costs(recipe, energy_costs).items():
            breakdown[item] += cost * tonnes / production
    breakdown[MATERIAL_COST] = sum(total_cost(name, entry) for name, entry in materials.items()) / production
    return dict(breakdown)


def calculate_cost_breakdown_by_feedstock(
    bill_of_materials: Bill,
    chosen_reductant: str,
    dynamic_business_cases: Sequence[PrimaryFeedstock],
    energy_costs: Mapping[str, float],
    cost_breakdown_keys: Sequence[str] | None = None,
    output_costs: Mapping[str, float] | None = None,
    disposal_cost_outputs: Collection[str] | None = None,
) -> dict[str, dict[str, float]]:
    """Each charge's part of the cost of a tonne of product, by item; by-products count if `output_costs` is given.

    Every charge lists `cost_breakdown_keys` first, in that order, with 0 for those that it does not use.
    """
    breakdown = {}
    for recipe, tonnes, volume in _mix(bill_of_materials, dynamic_business_cases, chosen_reductant):
        charge = recipe.metallic_charge
        items = dict.fromkeys(cost_breakdown_keys or (), 0.0)
        items[MATERIAL_COST] = total_cost(charge, bill_of_materials["materials"][charge]) / volume
        outputs = _output_costs(recipe, output_costs or {}, disposal_cost_outputs or ())
        for item, cost in (*input_costs(recipe, energy_costs).items(), *outputs.items()):
            items[item] = items.get(item, 0.0) + cost * tonnes / volume
        breakdown[charge] = items
    return breakdown


def calculate_carbon_breakdown_by_feedstock(
    bill_of_materials: Bill, chosen_reductant: str, dynamic_business_cases: Sequence[PrimaryFeedstock]
) -> dict[str, dict[str, float]]:
    """Each charge's part of the tCO2 per tonne of product, by flow: inputs negative, outputs positive."""
    breakdown = {}
    for recipe, tonnes, volume in _mix(bill_of_materials, dynamic_business_cases, chosen_reductant):
        flows: dict[str, float] = defaultdict(float)
        for quantities, is_input in ((recipe.carbon_inputs, True), (recipe.carbon_outputs, False)):
            for flow, quantity in quantities.items():
                flows[flow] += float(signed(quantity * tonnes / volume, is_input))
        breakdown[recipe.metallic_charge] = dict(flows)
    return breakdown


def calculate_cost_adjustments_from_secondary_outputs(
    bill_of_materials: Bill,
    dynamic_business_cases: Sequence[PrimaryFeedstock],
    output_costs: Mapping[str, float],
    disposal_cost_outputs: Collection[str] | None = None,
    chosen_reductant: str | None = None,
) -> float:
    """The net cost per tonne of product of every output that `output_costs` prices: negative when they earn.

    A physical output is revenue whatever the sign of its price. Disposal and carbon outputs keep their price's sign.
    """
    return float(
        sum(
            sum(_output_costs(recipe, output_costs, disposal_cost_outputs or ()).values()) * tonnes / volume
            for recipe, tonnes, volume in _mix(bill_of_materials, dynamic_business_cases, chosen_reductant)
        )
    )
