"""The exact economics of one route, and its tables. Reported figures come from here, never from the solver."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from levelize.core.arrays import Array
from levelize.pathways.costs import CostRules
from levelize.pathways.network import Network, ObjectiveFunctionChoice, Route, whole

Columns = dict[str, Any]


class RouteEconomics:
    """Arrays are by stage, by operating year, or (`statement`) by year from construction on."""

    def __init__(self, network: Network, route: Route, costing: CostRules) -> None:
        self.network, self.route, self.costing = network, route, costing
        self.chosen = chosen = network.along(route)
        products, peak = network.products, float(network.products.max())
        # Kg per product, by component: entering each stage, and finally leaving the last.
        self.carried = network.masses * np.cumprod([np.ones_like(network.masses), *(p.efficiency for p in chosen)], 0)
        self.inflows = self.carried[:-1].sum(axis=1)
        self.units = np.array([process.units(peak) for process in chosen], dtype=float)
        self.operators = self.units * [process.operators for process in chosen]
        self.workers = whole(math.fsum(self.operators))
        self.disassembly_units = 0 if chosen[0].products_per_unit is None else chosen[0].units(peak)
        equipment = np.array([p.equipment_cost(peak * kg) for p, kg in zip(chosen, self.inflows, strict=True)])
        self.fits = bool(np.isfinite(equipment).all())
        self.equipment = np.where(np.isfinite(equipment), equipment, np.nan)
        self.units_cost = self.units * [process.unit_capital for process in chosen]
        self.plant_costs = costing.plant_cost(self.units_cost, self.equipment)
        self.total_plant_cost = float(self.plant_costs.sum())
        self.total_overnight_cost = float(costing.overnight_cost(self.total_plant_cost))

        self.stage_impacts = products.sum() * self.inflows * [process.impact for process in chosen]
        self.impacts = math.fsum(self.stage_impacts)
        self.emissions = float(products.sum() * (self.inflows @ [process.emits for process in chosen]))
        self.delivered = products * self.carried[-1].sum()
        self.sales = products * (self.carried[-1] @ chosen[-1].prices)

        self.discounts, self._growth, self._spending, weights = _timing(costing, len(products))
        unsold = self._cash_flows(np.zeros(len(products)))[1] @ self.discounts
        # NPV at a flat price is that price times `recovered`, less `net_cost`.
        self.net_cost, self.recovered = -float(unsold.sum()), float(weights @ self.delivered)
        self.npv = float(weights @ self.sales) - self.net_cost
        self.cost_of_recovery = self.net_cost / self.recovered if self.recovered > 0 else math.nan
        self.turnover = float(np.abs(unsold).sum())

    def statement(self, sales: Array) -> dict[str, Array]:
        """Every escalated cash flow, positive when received, given the unescalated sales of each operating year."""
        return dict(zip(*self._cash_flows(sales), strict=True))

    def _cash_flows(self, sales: Array) -> tuple[list[str], Array]:
        network, costing, chosen = self.network, self.costing, self.chosen
        byproducts = network.products * (self.inflows @ [process.byproduct_income for process in chosen])
        variable = network.products * (self.inflows @ [process.variable_cost for process in chosen])
        variable += self.units @ [process.yearly_cost for process in chosen]
        expenses = costing.expenses(variable, self.workers * network.wage, self.total_plant_cost, sales + byproducts)
        yearly = {"sales": sales, "byproducts": byproducts} | {name: 0 - cost for name, cost in expenses.items()}
        flows = np.zeros((len(yearly) + 1, len(network.years)))
        for row, amount in enumerate(yearly.values()):
            flows[row, 1:] = amount
        flows[:, 1:] *= self._growth
        flows[-1] = 0 - self.total_overnight_cost * self._spending
        return [*yearly, "capital"], flows


@lru_cache(256)
def _timing(costing: CostRules, operating_years: int) -> tuple[Array, Array, Array, Array]:
    """For all routes: each year's discount, growth and capital spending, and the present value of a sale of 1."""
    ages = np.arange(operating_years + 1)
    discounts, growth = costing.discount(ages), costing.growth(ages[1:])
    weights = (1 - costing.burden(revenue=1)) * growth * discounts[1:]
    return discounts, growth, np.array(costing.spending(len(ages))), weights


def _named(route: RouteEconomics, stages: Any) -> Columns:
    return {
        "stage": stages + 1,
        "stage_name": np.array(route.network.stage_names, dtype=object)[stages],
        "option": np.array(route.route)[stages] + 1,
        "option_name": np.array([process.name for process in route.chosen], dtype=object)[stages],
    }


def stages(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    return _named(route, np.arange(len(route.chosen))) | {
        "peak_inflow": route.network.products.max() * route.inflows,
        "operators": route.operators,
        "equipment_cost": route.equipment + route.units_cost,
        "plant_cost": route.plant_costs,
        "impacts": route.stage_impacts if route.network.has_impacts else np.full(len(route.chosen), np.nan),
    }


def cash_flows(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    breaks_even = objective is ObjectiveFunctionChoice.COST_OF_RECOVERY
    items = route.statement(route.cost_of_recovery * route.delivered if breaks_even else route.sales)
    total = sum(items.values())
    return {
        "year": np.array(route.network.years),
        **items,
        "cash_flow": total,
        "present_value": total * route.discounts,
    }


def economics(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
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


def flows(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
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


def impacts(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    network, count = route.network, len(route.chosen) if route.network.has_impacts else 0
    return {
        "year": np.repeat(network.years[1:], count),
        **_named(route, np.tile(np.arange(count), len(network.products))),
        "impacts": np.outer(network.products / network.products.sum(), route.stage_impacts[:count]).ravel(),
    }


TABLES: dict[str, Callable[[RouteEconomics, ObjectiveFunctionChoice], Columns]] = {
    "route": stages,
    "economics": economics,
    "cash_flow": cash_flows,
    "flows": flows,
    "impacts": impacts,
}
