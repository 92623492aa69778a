"""The exact economics of one route. Reported figures come from here, never from the solver's variables."""

import math

import numpy as np

from levelize.core.arrays import Array
from levelize.pathways.costs import CostRules
from levelize.pathways.network import Network, Route, whole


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

        ages = np.arange(len(products) + 1)
        self.discounts, self._growth = costing.discount(ages), costing.growth(ages[1:])
        weights = (1 - costing.burden(revenue=1)) * self._growth * self.discounts[1:]
        unsold = np.array(list(self.statement(np.zeros(len(products))).values())) @ self.discounts
        # NPV at a flat price is that price times `recovered`, less `net_cost`.
        self.net_cost, self.recovered = -float(unsold.sum()), float(weights @ self.delivered)
        self.npv = float(weights @ self.sales) - self.net_cost
        self.cost_of_recovery = self.net_cost / self.recovered if self.recovered > 0 else math.nan
        self.turnover = float(np.abs(unsold).sum())

    def statement(self, sales: Array) -> dict[str, Array]:
        """Every escalated cash flow, positive when received, given the unescalated sales of each operating year."""
        network, costing, chosen = self.network, self.costing, self.chosen
        byproducts = network.products * (self.inflows @ [process.byproduct_income for process in chosen])
        variable = network.products * (self.inflows @ [process.variable_cost for process in chosen])
        variable += self.units @ [process.yearly_cost for process in chosen]
        expenses = costing.expenses(variable, self.workers * network.wage, self.total_plant_cost, sales + byproducts)
        yearly = {"sales": sales, "byproducts": byproducts} | {name: 0 - cost for name, cost in expenses.items()}
        flows = np.zeros((len(yearly), len(network.years)))
        for row, amount in enumerate(yearly.values()):
            flows[row, 1:] = amount
        flows[:, 1:] *= self._growth
        return dict(zip(yearly, flows, strict=True)) | {
            "capital": 0 - self.total_overnight_cost * np.array(costing.spending(len(network.years)))
        }
