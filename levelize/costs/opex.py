"""Operating cost and the full cost of a tonne."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Number, floats, plain

Entries = Mapping[str, Mapping[str, Any]]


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
    """
    return float(_cost_per_tonne(materials_cost_data) + _cost_per_tonne(energy_cost_data))


def while_producing(per_tonne: ArrayLike, utilization_rate: ArrayLike) -> Number:
    """A plant that makes nothing has no cost per tonne."""
    return plain(np.where(floats(utilization_rate) == 0, 0.0, per_tonne))


def calculate_unit_total_opex(unit_vopex: ArrayLike, unit_fopex: ArrayLike, utilization_rate: ArrayLike) -> Number:
    """Variable plus fixed OPEX per tonne; 0 at zero utilisation."""
    return while_producing(floats(unit_vopex) + floats(unit_fopex), utilization_rate)


def calculate_unit_production_cost(
    unit_total_opex: ArrayLike,
    unit_carbon_cost: ArrayLike,
    unit_current_debt_repayment: ArrayLike,
    utilization_rate: ArrayLike,
    cost_adjustments_from_secondary_outputs: ArrayLike = 0.0,
) -> Number:
    """OPEX, carbon, debt payments and by-products (negative when they earn) per tonne; 0 at zero utilisation."""
    cost = floats(unit_total_opex) + floats(unit_carbon_cost) + floats(unit_current_debt_repayment)
    return while_producing(cost + floats(cost_adjustments_from_secondary_outputs), utilization_rate)
