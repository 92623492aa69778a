"""Costs, by-products and carbon flows of a bill of materials, per tonne of product."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Number, floats
from levelize.costs.operation import most_common_cheapest, signed, while_producing
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.errors import not_known

Entries = Mapping[str, Mapping[str, Any]]
Bill = Mapping[str, Entries]
MATERIAL_COST = "material cost"


@dataclass(frozen=True)
class PrimaryFeedstock:
    """What a tonne of product takes and gives off with one metallic charge and one reductant."""

    metallic_charge: str
    reductant: str
    technology: str
    required_quantity_per_ton_of_product: float
    energy_requirements: Mapping[str, float] = field(default_factory=dict)
    secondary_feedstock: Mapping[str, float] = field(default_factory=dict)
    outputs: Mapping[str, float] = field(default_factory=dict)
    carbon_inputs: Mapping[str, float] = field(default_factory=dict)
    carbon_outputs: Mapping[str, float] = field(default_factory=dict)


def total_cost(name: str, entry: Mapping[str, Any]) -> float:
    """An entry's yearly cost. `total_material_cost` comes first because `total_cost` may include energy."""
    for key in ("total_material_cost", "total_cost"):
        if key in entry:
            return float(entry[key])
    if "unit_cost" in entry and "demand" in entry:
        return _unit_cost(entry) * float(entry["demand"])
    raise ValueError(f'"{name}" needs total_material_cost, total_cost, or unit_cost and demand.')


def _unit_cost(entry: Mapping[str, Any]) -> float:
    cost = entry["unit_cost"]
    return float(cost["Value"] if isinstance(cost, Mapping) else cost)


def _cost_per_tonne(entries: Entries) -> float:
    if all("product_volume" in entry for entry in entries.values()):
        return sum(total_cost(name, e) / e["product_volume"] for name, e in entries.items() if e["product_volume"])
    if not all("unit_cost" in entry for entry in entries.values()):
        raise ValueError(f"Give all of {', '.join(entries)} a unit_cost, or all a total cost and a product_volume.")
    unit_costs = [_unit_cost(entry) for entry in entries.values()]
    for key in ("demand", "demand_share_pct"):
        if all(key in entry for entry in entries.values()):
            weights = floats([entry[key] for entry in entries.values()])
            return float(np.average(unit_costs, weights=weights)) if weights.any() else 0.0
    if len(unit_costs) > 1:
        raise ValueError(f"Weight all of {', '.join(entries)} by demand, or all by demand_share_pct.")
    return unit_costs[0]


def calculate_variable_opex(materials_cost_data: Entries, energy_cost_data: Entries) -> float:
    """Material plus energy cost per tonne of product.

    Entries with a `product_volume` are yearly totals and add up. Otherwise each of the two tables gives the average of
    its `unit_cost` entries (a number or {"Value": number}), weighted by `demand` or `demand_share_pct`.

    >>> calculate_variable_opex({"ore": {"total_cost": 300, "product_volume": 2}}, {"gas": {"unit_cost": 40}})
    190.0
    """
    return float(_cost_per_tonne(materials_cost_data) + _cost_per_tonne(energy_cost_data))


def calculate_unit_total_opex(unit_vopex: ArrayLike, unit_fopex: ArrayLike, utilization_rate: ArrayLike) -> Number:
    """Variable plus fixed OPEX per tonne; 0 at zero utilisation.

    >>> calculate_unit_total_opex(300, 50, utilization_rate=0.8)
    350.0
    """
    return while_producing(floats(unit_vopex) + floats(unit_fopex), utilization_rate)


def calculate_unit_production_cost(
    unit_total_opex: ArrayLike,
    unit_carbon_cost: ArrayLike,
    unit_current_debt_repayment: ArrayLike,
    utilization_rate: ArrayLike,
    cost_adjustments_from_secondary_outputs: ArrayLike = 0.0,
) -> Number:
    """OPEX, carbon, debt payments and by-products (negative when they earn) per tonne; 0 at zero utilisation.

    >>> calculate_unit_production_cost(350, 80, 40, 0.8, cost_adjustments_from_secondary_outputs=-10)
    460.0
    """
    cost = floats(unit_total_opex) + floats(unit_carbon_cost) + floats(unit_current_debt_repayment)
    return while_producing(cost + floats(cost_adjustments_from_secondary_outputs), utilization_rate)


def input_costs(recipe: PrimaryFeedstock, prices: Mapping[str, float]) -> dict[str, float]:
    """The cost per tonne of product of each carrier and secondary feedstock."""
    costs: dict[str, float] = {}
    for item, quantity in (*recipe.energy_requirements.items(), *recipe.secondary_feedstock.items()):
        if item in prices:
            costs[item] = costs.get(item, 0.0) + quantity * prices[item]
        elif quantity:
            # Left unpriced, it would make its reductant look the cheapest.
            raise ValueError(not_known(item, "priced in energy_costs", prices))
    return costs


def calculate_energy_costs_and_most_common_reductant(
    dynamic_business_case: Sequence[PrimaryFeedstock], energy_costs: Mapping[str, float]
) -> tuple[str, dict[str, float]]:
    """The reductant that is cheapest for most metallic charges, and each charge's energy cost with it.

    >>> recipes = [PrimaryFeedstock("ore", fuel, "DRI", 1.5, {fuel: 10}) for fuel in ("gas", "coal")]
    >>> calculate_energy_costs_and_most_common_reductant(recipes, {"gas": 8, "coal": 4})
    ('coal', {'ore': 40.0})
    """
    if not dynamic_business_case:
        return "", {}
    charges = list(dict.fromkeys(recipe.metallic_charge for recipe in dynamic_business_case))
    reductants = list(dict.fromkeys(recipe.reductant for recipe in dynamic_business_case))
    costs = np.full((len(charges), len(reductants)), np.inf)
    for recipe in dynamic_business_case:
        cell = charges.index(recipe.metallic_charge), reductants.index(recipe.reductant)
        costs[cell] = sum(input_costs(recipe, energy_costs).values())
    chosen = int(most_common_cheapest(costs))
    by_charge = zip(charges, costs[:, chosen].tolist(), strict=True)
    return reductants[chosen], {charge: cost for charge, cost in by_charge if cost != np.inf}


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
    """Cost per tonne of product of each carrier and secondary feedstock, and of all charges as "material cost".

    >>> recipe = PrimaryFeedstock("ore", "gas", "DRI", 1.5, {"gas": 10}, outputs={"slag": 0.25})
    >>> bill = {"materials": {"ore": {"demand": 150, "total_cost": 15_000}}}
    >>> calculate_cost_breakdown(bill, 100, [recipe], {"gas": 8}, "gas")
    {'gas': 80.0, 'material cost': 150.0}
    """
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

    >>> recipe = PrimaryFeedstock("ore", "gas", "DRI", 1.5, {"gas": 10}, outputs={"slag": 0.25})
    >>> bill = {"materials": {"ore": {"demand": 150, "total_cost": 15_000}}}
    >>> calculate_cost_breakdown_by_feedstock(bill, "gas", [recipe], {"gas": 8}, output_costs={"slag": 20})
    {'ore': {'material cost': 150.0, 'gas': 80.0, 'slag': -5.0}}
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
    """Each charge's part of the tCO2 per tonne of product, by flow: inputs negative, outputs positive.

    >>> recipe = PrimaryFeedstock("ore", "gas", "DRI", 1.5, carbon_outputs={"co2_stored": 0.5})
    >>> calculate_carbon_breakdown_by_feedstock({"materials": {"ore": {"demand": 150}}}, "gas", [recipe])
    {'ore': {'co2_stored': 0.5}}
    """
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

    >>> recipe = PrimaryFeedstock("ore", "gas", "DRI", 1.5, {"gas": 10}, outputs={"slag": 0.25})
    >>> bill = {"materials": {"ore": {"demand": 150, "total_cost": 15_000}}}
    >>> calculate_cost_adjustments_from_secondary_outputs(bill, [recipe], {"slag": 20})
    -5.0
    """
    return float(
        sum(
            sum(_output_costs(recipe, output_costs, disposal_cost_outputs or ()).values()) * tonnes / volume
            for recipe, tonnes, volume in _mix(bill_of_materials, dynamic_business_cases, chosen_reductant)
        )
    )
