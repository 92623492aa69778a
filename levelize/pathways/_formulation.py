"""The choice of route as a compact MILP.

Every flow is the year's feed times a fraction that no year changes, so time folds into coefficients. The fractions
are scaled to their own upper bounds, so the model looks the same to the solver for grams and for megatonnes.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from levelize.costs._arrays import Array
from levelize.pathways._costing import Costing
from levelize.pathways._network import Network, Process, within

Key = tuple[int, int]


def _reach(network: Network) -> dict[Key, tuple[Array, Array]]:
    """The least and greatest fraction of each component that any route brings into each option."""
    whole = np.ones_like(network.masses)
    reach = {(0, k): (whole, whole) for k in range(len(network.stages[0]))}
    for j, (stage, following) in enumerate(pairwise(network.stages)):
        for k in range(len(following)):
            feeding = [np.array(reach[j, i]) * p.efficiency for i, p in enumerate(stage) if k in p.outlets]
            reach[j + 1, k] = np.min(feeding, axis=0)[0], np.max(feeding, axis=0)[1]
    return reach


def _add_routing(model: pyo.ConcreteModel, network: Network, processes: dict[Key, Process]) -> None:
    model.chosen = pyo.Var(list(processes), domain=pyo.Binary)
    for j, stage in enumerate(network.stages):
        model.rules.add(sum(model.chosen[j, k] for k in range(len(stage))) == 1)
    for (j, k), process in processes.items():
        if process.outlets and len(process.outlets) < len(network.stages[j + 1]):
            model.rules.add(model.chosen[j, k] <= sum(model.chosen[j + 1, outlet] for outlet in process.outlets))


def _add_flows(
    model: pyo.ConcreteModel, network: Network, reach: dict[Key, tuple[Array, Array]]
) -> dict[Key, list[Any]]:
    """Returns the fraction of each component that enters each option."""
    model.fill = pyo.VarList(bounds=(0, 1))
    entering: dict[Key, list[Any]] = {key: [] for key in reach}
    for key, (least, most) in reach.items():
        for low, high in zip(least.tolist(), most.tolist(), strict=True):
            fill = model.chosen[key]
            if low < high:
                fill = model.fill.add()
                model.rules.add(fill <= model.chosen[key])
                model.rules.add(fill >= low / high * model.chosen[key])
            entering[key].append(high * fill)
    for j, (stage, following) in enumerate(pairwise(network.stages)):
        for c in range(len(network.masses)):
            if scale := max(float(reach[j + 1, k][1][c]) for k in range(len(following))):
                leaving = sum(float(process.efficiency[c]) * entering[j, k][c] for k, process in enumerate(stage))
                model.rules.add((leaving - sum(entering[j + 1, k][c] for k in range(len(following)))) / scale == 0)
    return entering


def _equipment(model: pyo.ConcreteModel, key: Key, process: Process, peak: Any, least: float, most: float) -> Any:
    """The option's equipment cost, given an expression for its peak inflow and the range that this can take."""
    chosen = model.chosen[key]
    if process.curve is None:
        return 0.0
    if not within(least, process.largest_inflow):
        model.rules.add(chosen == 0)
        return 0.0
    if least == most:
        return process.equipment_cost(least) * chosen
    top = max(min(most, process.largest_inflow), least)
    points = [least, *(flow for flow in process.curve[0].tolist() if least < flow < top), top]
    segments = list(pairwise(points))
    used = [chosen] if len(segments) == 1 else [model.segment.add() for _ in segments]
    if len(segments) > 1:
        model.rules.add(sum(used) == chosen)
    size, cost = 0.0, 0.0
    for (start, end), binary in zip(segments, used, strict=True):
        along = model.fill.add()
        model.rules.add(along <= binary)
        at_start, at_end = process.equipment_cost(start), process.equipment_cost(end)
        size += start * binary + (end - start) * along
        cost += at_start * binary + (at_end - at_start) * along
    model.rules.add((size - peak) / most == 0)
    return cost


def formulate(network: Network, costing: Costing) -> pyo.ConcreteModel:
    """A model with the binaries `chosen`, the constraints `rules`, and the expressions `npv` and `impacts`."""
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.segment = pyo.VarList(domain=pyo.Binary)
    model.workers = pyo.Var(domain=pyo.NonNegativeIntegers)
    processes = {(j, k): process for j, stage in enumerate(network.stages) for k, process in enumerate(stage)}
    reach = _reach(network)
    _add_routing(model, network, processes)
    entering = _add_flows(model, network, reach)

    years, peak, masses = len(network.products), float(network.products.max()), network.masses
    weights = costing.operating_weights(years)
    per_year, per_product = float(weights.sum()), weights * network.products
    operators = units_cost = equipment = variable = revenue = impacts = 0.0
    for key, process in processes.items():
        inflow = _dot(masses, entering[key])
        units = process.units(peak) * model.chosen[key]
        least, most = (peak * float(masses @ bound) for bound in reach[key])
        operators += process.operators * units
        units_cost += process.unit_capital * units
        equipment += _equipment(model, key, process, peak * inflow, least, most)
        variable += float(per_product @ process.variable_cost) * inflow + per_year * process.yearly_cost * units
        revenue += float(per_product @ process.byproduct_income) * inflow
        revenue += _dot(masses * process.efficiency * (process.prices @ per_product), entering[key])
        impacts += float(network.products.sum()) * process.impact * inflow
    model.rules.add(model.workers >= operators)

    plant_cost = costing.plant_cost(units_cost, equipment)
    expenses = costing.operating_expense(
        variable, per_year * network.wage * model.workers, per_year * plant_cost, revenue
    )
    capital = float(costing.spending(years) @ costing.discounting(years)) * costing.overnight_cost(plant_cost)
    model.npv = pyo.Expression(expr=revenue - expenses - capital)
    model.impacts = pyo.Expression(expr=impacts)
    return model


def _dot(coefficients: Array, terms: list[Any]) -> Any:
    return sum(coefficient * term for coefficient, term in zip(coefficients.tolist(), terms, strict=True))
