"""The choice of route as a compact MILP.

Every flow is the year's feed times a fraction that no year changes, so time folds into coefficients. The fractions
are scaled to their own upper bounds, so the model looks the same to the solver for grams and for megatonnes.
"""

import math
import warnings
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from levelize.core.arrays import Array
from levelize.errors import InputError, Problem, StudyWarning, closest
from levelize.pathways.costs import PARAMETERS, SPENDING, CostRules
from levelize.pathways.network import Key, Network, PathwayCase, Process, numbered, reach, within


def _dot(coefficients: Array, terms: list[Any]) -> Any:
    return sum(factor * term for factor, term in zip(coefficients.tolist(), terms, strict=True) if factor)


def _add_routing(model: pyo.ConcreteModel, stages: list[dict[Key, Process]]) -> None:
    model.chosen = pyo.Var([key for stage in stages for key in stage], domain=pyo.Binary)
    for stage in stages:
        model.rules.add(sum(model.chosen[key] for key in stage) == 1)
    for stage, following in pairwise(stages):
        for (j, k), process in stage.items():
            if len(process.outlets) < len(following):
                model.rules.add(model.chosen[j, k] <= sum(model.chosen[j + 1, to + 1] for to in process.outlets))


def _add_flows(
    model: pyo.ConcreteModel, stages: list[dict[Key, Process]], bounds: dict[Key, tuple[Array, Array]]
) -> dict[Key, list[Any]]:
    """Returns the fraction of each component that enters each option."""
    entering: dict[Key, list[Any]] = {key: [] for key in bounds}
    for key, (least, most) in bounds.items():
        for low, high in zip(least.tolist(), most.tolist(), strict=True):
            fill = model.chosen[key]
            if low < high:
                fill = model.fill.add()
                model.rules.add(fill <= model.chosen[key])
                model.rules.add(fill >= low / high * model.chosen[key])
            entering[key].append(high * fill)
    for stage, following in pairwise(stages):
        for c in range(len(next(iter(stage.values())).efficiency)):
            # Where every route brings the same fraction into an option, routing alone settles the flow.
            if any(bounds[key][0][c] < bounds[key][1][c] for key in following):
                leaving = sum(float(process.efficiency[c]) * entering[key][c] for key, process in stage.items())
                model.rules.add(leaving == sum(entering[key][c] for key in following))
    return entering


def _equipment(model: pyo.ConcreteModel, key: Key, process: Process, peak: Any, least: float, most: float) -> Any:
    """The option's equipment cost, given an expression for its peak inflow and the range that this can take."""
    chosen = model.chosen[key]
    if not process.curve:
        return 0.0
    segments = [piece for piece in process.curve if within(least, piece.end) and within(piece.start, most)]
    if not segments:
        model.rules.add(chosen == 0)
        return 0.0
    if least == most:
        return process.equipment_cost(least) * chosen
    if len(segments) == 1:
        used = [chosen]
    else:
        used = [model.segment.add() for _ in segments]
        model.rules.add(sum(used) == chosen)
    size, cost = 0.0, 0.0
    for piece, binary in zip(segments, used, strict=True):
        start, end = (min(max(flow, least), most) for flow in (piece.start, piece.end))
        along = model.fill.add()
        model.rules.add(along <= binary)
        size += start * binary + (end - start) * along
        cost += piece.cost(start) * binary + (piece.cost(end) - piece.cost(start)) * along
    model.rules.add(size == peak)
    return cost


def _add_workers(model: pyo.ConcreteModel, operators: dict[Key, float]) -> None:
    """Only the fractions need rounding up, which keeps the integer small however large the plant."""
    model.shared_workers = pyo.Var(domain=pyo.NonNegativeIntegers)
    parts = {key: math.modf(count) for key, count in operators.items()}
    model.rules.add(model.shared_workers >= sum(part * model.chosen[key] for key, (part, _) in parts.items()))
    own = sum(count * model.chosen[key] for key, (_, count) in parts.items())
    model.workers = pyo.Expression(expr=own + model.shared_workers)


def require_delivery(model: pyo.ConcreteModel, network: Network) -> None:
    """Some component must pass every stage, since a route that delivers nothing has no cost of recovery."""
    present = np.flatnonzero(network.masses).tolist()
    model.survives = pyo.Var(present, bounds=(0, 1))
    model.rules.add(sum(model.survives.values()) >= 1)
    for stage in numbered(network):
        for c in present:
            if losing := [model.chosen[key] for key, process in stage.items() if process.efficiency[c] == 0]:
                model.rules.add(model.survives[c] + sum(losing) <= 1)


def formulate(model: pyo.ConcreteModel, network: Network, costing: CostRules) -> None:
    """Add the variables, the constraints `rules`, and expressions for the figures. `costing` holds parameters."""
    model.rules = pyo.ConstraintList()
    model.fill = pyo.VarList(bounds=(0, 1))
    model.segment = pyo.VarList(domain=pyo.Binary)
    stages, bounds = numbered(network), reach(network)
    processes = {key: process for stage in stages for key, process in stage.items()}
    _add_routing(model, stages)
    entering = _add_flows(model, stages, bounds)

    peak, masses = float(network.products.max()), network.masses
    units = {key: process.units(peak) for key, process in processes.items()}
    inflow = {key: _dot(masses, fractions) for key, fractions in entering.items()}
    _add_workers(model, {key: units[key] * process.operators for key, process in processes.items()})
    units_cost = equipment = yearly_cost = impacts = 0.0
    for key, process in processes.items():
        least, most = (peak * float(masses @ bound) for bound in bounds[key])
        equipment += _equipment(model, key, process, peak * inflow[key], least, most)
        units_cost += process.unit_capital * units[key] * model.chosen[key]
        yearly_cost += process.yearly_cost * units[key] * model.chosen[key]
        impacts += float(network.products.sum()) * process.impact * inflow[key]
    model.total_plant_cost = pyo.Expression(expr=costing.plant_cost(units_cost, equipment))
    model.total_impacts = pyo.Expression(expr=impacts)

    ages = range(1, len(network.years))
    weights = [costing.growth(age) * costing.discount(age) for age in ages]
    per_product = [weight * products for weight, products in zip(weights, network.products.tolist(), strict=True)]

    def present(rates: list[Array], amounts: list[Any]) -> Any:
        """The present value of amounts per product at rates by year. Years with the same rates share one term."""
        alike = defaultdict(list)
        for weight, of_year in zip(per_product, np.transpose(rates).tolist(), strict=True):
            alike[tuple(of_year)].append(weight)
        return sum(sum(same) * _dot(np.array(of_year), amounts) for of_year, same in alike.items())

    leaving = [
        (process.prices[c], float(mass * process.efficiency[c]) * entering[key][c])
        for key, process in stages[-1].items()
        for c, mass in enumerate(masses)
    ]
    variable = present([process.variable_cost for process in processes.values()], list(inflow.values()))
    byproducts = present([process.byproduct_income for process in processes.values()], list(inflow.values()))
    kept, annuity = 1 - costing.burden(revenue=1), sum(weights)
    spent = sum(share * costing.discount(age) for age, share in enumerate(costing.spending(len(network.years))))
    model.net_cost = pyo.Expression(
        expr=costing.burden(variable_cost=1) * (variable + annuity * yearly_cost)
        + annuity * costing.burden(labour=1) * network.wage * model.workers
        + (annuity * costing.burden(plant_cost=1) + spent * costing.overnight_cost(1)) * model.total_plant_cost
        - kept * byproducts
    )
    model.recovered = pyo.Expression(expr=kept * sum(per_product) * sum(amount for _, amount in leaving))
    if network.priced:
        sales = present([prices for prices, _ in leaving], [amount for _, amount in leaving])
        model.npv = pyo.Expression(expr=kept * sales - model.net_cost)


_SCALARS = [name for name in PARAMETERS if name != SPENDING]
_SOURCE = "model"


def model_of(case: PathwayCase) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("superstructure")
    model._case = case
    for name in _SCALARS:
        model.add_component(name, pyo.Param(initialize=getattr(case.costing, name), mutable=True, within=pyo.Reals))
    years = range(1, len(case.network.years) + 1)
    shares = dict.fromkeys(years, 0.0) | dict(zip(years, getattr(case.costing, SPENDING), strict=False))
    model.add_component(SPENDING, pyo.Param(years, initialize=shares, mutable=True, within=pyo.Reals))
    parameters = {name: model.component(name) for name in _SCALARS}
    parameters[SPENDING] = tuple(model.component(SPENDING).values())
    formulate(model, case.network, replace(case.costing, **parameters))
    model.epsilon = pyo.Param(initialize=case.impact_limit, mutable=True, within=pyo.Reals)
    model.impact_limit = pyo.Constraint(expr=(None, model.total_impacts, model.epsilon))
    if case.breaks_even:
        require_delivery(model, case.network)
        # The true ratio, so that a linear solver refuses the model instead of answering another question.
        model.objective = pyo.Objective(expr=model.net_cost / model.recovered, sense=pyo.minimize)
    else:
        model.objective = pyo.Objective(expr=model.npv, sense=pyo.maximize)
    return model


def case_of(model: pyo.ConcreteModel) -> PathwayCase:
    """The question that the model poses now, with whatever has been changed on it."""
    if not isinstance(built := getattr(model, "_case", None), PathwayCase):
        raise InputError([Problem(_SOURCE, "this is not a model from build_model or load_model.")])
    values = {name: float(pyo.value(model.component(name))) for name in _SCALARS}
    shares = tuple(float(pyo.value(share)) for share in model.component(SPENDING).values())
    costing = replace(built.costing, **values, **{SPENDING: shares})  # type: ignore[arg-type]
    limit = float(pyo.value(model.epsilon)) if model.impact_limit.active else math.inf
    faults = list(costing.faults(len(shares)))
    if math.isnan(limit) or limit == -math.inf:
        faults.append(("epsilon", f"{limit} is not a limit. For none, use math.inf."))
    elif math.isfinite(limit) and not built.network.has_impacts:
        faults.append(("epsilon", "the model was built without impacts, so there is nothing to limit."))
    if [objective.name for objective in model.component_data_objects(pyo.Objective, active=True)] != ["objective"]:
        faults.append(("objective", "the objective is chosen when the model is built, and must stay the only one."))
    # Python lets a misspelt parameter become a new attribute, which nothing would read.
    for name in vars(model):
        stray = not name.startswith("_") and model.component(name) is None
        if stray and (meant := closest(name, [*PARAMETERS, "epsilon"])):
            faults.append((name, f'this is not a parameter of the model. Did you mean "{meant}"?'))
    if faults:
        raise InputError(Problem(_SOURCE, cause, column=name) for name, cause in faults)
    if doubt := costing.unspent():
        warnings.warn(str(Problem(_SOURCE, doubt, column=SPENDING)), StudyWarning, stacklevel=4)
    return replace(built, costing=costing, impact_limit=limit)
