"""One route's figures as the columns of tables. Results, reports and the pipeline all take them from here."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from levelize.pathways.economics import Economics
from levelize.pathways.network import ObjectiveFunctionChoice

Columns = dict[str, Any]


def _named(route: Economics, stages: Any) -> Columns:
    return {
        "stage": stages + 1,
        "stage_name": np.array(route.network.stage_names, dtype=object)[stages],
        "option": np.array(route.route)[stages] + 1,
        "option_name": np.array([process.name for process in route.chosen], dtype=object)[stages],
    }


def stages(route: Economics, objective: ObjectiveFunctionChoice) -> Columns:
    return _named(route, np.arange(len(route.chosen))) | {
        "peak_inflow": route.network.products.max() * route.inflows,
        "operators": route.operators,
        "equipment_cost": route.equipment + route.units_cost,
        "plant_cost": route.plant_costs,
        "impacts": route.stage_impacts if route.network.has_impacts else np.full(len(route.chosen), np.nan),
    }


def cash_flows(route: Economics, objective: ObjectiveFunctionChoice) -> Columns:
    breaks_even = objective is ObjectiveFunctionChoice.COST_OF_RECOVERY
    items = route.statement(route.cost_of_recovery * route.delivered if breaks_even else route.sales)
    total = sum(items.values())
    return {
        "year": np.array(route.network.years),
        **items,
        "cash_flow": total,
        "present_value": total * route.discounts,
    }


def economics(route: Economics, objective: ObjectiveFunctionChoice) -> Columns:
    network, costing, money = route.network, route.costing, route.network.currency
    items = list(cash_flows(route, objective).items())[1:-2]
    rows = [
        ("npv", route.npv if network.priced else math.nan, money),
        ("cost_of_recovery", route.cost_of_recovery, f"{money}/kg"),
        ("total_plant_cost", route.total_plant_cost, money),
        ("financing_cost", route.total_plant_cost * costing.financing_factor, money),
        ("other_owner_costs", route.total_plant_cost * costing.other_costs_factor, money),
        ("total_overnight_cost", route.total_overnight_cost, money),
        ("disassembly_units", route.disassembly_units, "units"),
        ("workers", route.workers, "people"),
        ("cost_of_labour", route.workers * network.wage, f"{money}/yr"),
        ("discount_factor", costing.discount_factor, "1/yr"),
        ("i_operating_expense_escalation", costing.i_operating_expense_escalation, "1/yr"),
        ("i_capital_escalation", costing.i_capital_escalation, "1/yr"),
        *((f"present_{name}", float(amounts @ route.discounts), money) for name, amounts in items),
    ]
    return dict(zip(("item", "value", "unit"), map(list, zip(*rows, strict=True)), strict=True))


def flows(route: Economics, objective: ObjectiveFunctionChoice) -> Columns:
    network, per_product = route.network, []
    for j, process in enumerate(route.chosen):
        passing = zip(network.components, route.carried[j], route.carried[j + 1], strict=True)
        per_product += [(j, "component", *flow) for flow in passing]
        per_product += [(j, "byproduct", name, 0.0, kg * route.inflows[j]) for name, kg in process.byproducts.items()]
    stage, kind, item, inflow, outflow = zip(*per_product, strict=True)
    years = len(network.products)
    return {
        "year": np.repeat(network.years[1:], len(stage)),
        **_named(route, np.tile(stage, years)),
        "kind": np.tile(np.array(kind, dtype=object), years),
        "item": np.tile(np.array(item, dtype=object), years),
        "inflow": np.outer(network.products, inflow).ravel(),
        "outflow": np.outer(network.products, outflow).ravel(),
    }


def impacts(route: Economics, objective: ObjectiveFunctionChoice) -> Columns:
    network, count = route.network, len(route.chosen) if route.network.has_impacts else 0
    return {
        "year": np.repeat(network.years[1:], count),
        **_named(route, np.tile(np.arange(count), len(network.products))),
        "impacts": np.outer(network.products / network.products.sum(), route.stage_impacts[:count]).ravel(),
    }


TABLES: dict[str, Callable[[Economics, ObjectiveFunctionChoice], Columns]] = {
    "route": stages,
    "economics": economics,
    "cash_flow": cash_flows,
    "flows": flows,
    "impacts": impacts,
}
