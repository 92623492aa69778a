"""The exact economics of one route. Reported figures come from here, never from the solver's variables."""

from dataclasses import dataclass

import numpy as np

from levelize.costs._arrays import Array
from levelize.pathways._costing import Costing
from levelize.pathways._network import Network, Route, whole, within


@dataclass(frozen=True)
class Economics:
    route: Route
    feasible: bool
    npv: float
    cost_of_recovery: float
    """The one price per kg leaving the last stage at which NPV is zero; NaN if nothing leaves."""
    total_plant_cost: float
    total_overnight_cost: float
    disassembly_units: int
    workers: int
    cash_flow: Array
    impacts: float
    emissions: float


def appraise(network: Network, route: Route, costing: Costing) -> Economics:
    chosen, products = network.along(route), network.products
    years, peak = len(products), products.max()
    # Kg per product, by component: entering each stage, and finally leaving the last.
    carried = network.masses * np.cumprod([np.ones_like(network.masses), *(p.efficiency for p in chosen)], axis=0)
    inflows, delivered = carried[:-1].sum(axis=1), carried[-1]
    units = np.array([process.units(peak) for process in chosen])

    workers = whole(units @ [process.operators for process in chosen])
    equipment = sum(process.equipment_cost(peak * kg) for process, kg in zip(chosen, inflows, strict=True))
    plant_cost = costing.plant_cost(units @ [process.unit_capital for process in chosen], equipment)
    variable = products * (inflows @ [p.variable_cost for p in chosen]) + units @ [p.yearly_cost for p in chosen]
    sales = products * (delivered @ chosen[-1].prices)
    revenue = sales + products * (inflows @ [process.byproduct_income for process in chosen])
    margin = revenue - costing.operating_expense(variable, workers * network.wage, plant_cost, revenue)
    overnight = costing.overnight_cost(plant_cost)
    cash_flow = np.append(0.0, margin * costing.escalation(years)) - overnight * costing.spending(years)
    npv = float(cash_flow @ costing.discounting(years))

    kept = (1 - costing.operating_expense(0, 0, 0, 1)) * costing.operating_weights(years)
    present_kg = kept @ products * delivered.sum()
    impacts = float(products.sum() * (inflows @ [process.impact for process in chosen]))
    fits = all(within(peak * kg, process.largest_inflow) for process, kg in zip(chosen, inflows, strict=True))
    return Economics(
        route=route,
        feasible=fits and (network.impact_limit is None or within(impacts, network.impact_limit)),
        npv=npv,
        cost_of_recovery=float((kept @ sales - npv) / present_kg) if present_kg > 0 else np.nan,
        total_plant_cost=float(plant_cost),
        total_overnight_cost=float(overnight),
        disassembly_units=int(units[0]),
        workers=workers,
        cash_flow=cash_flow,
        impacts=impacts,
        emissions=float(products.sum() * (inflows @ [process.emits for process in chosen])),
    )
