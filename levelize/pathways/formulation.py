"""The choice of route as a compact MILP, which docs/pathways-programme.md states.

Every flow is the year's feed times a fraction that no year changes, so time folds into coefficients. The fractions
are scaled to their own upper bounds, so the model looks the same to the solver for grams and for megatonnes.
"""

import math
import warnings
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.compare import compare_expressions

from levelize.core.arrays import Array
from levelize.errors import InputError, Problem, StudyWarning, closest
from levelize.pathways.costs import PARAMETERS, SPENDING, CostRules
from levelize.pathways.network import Key, PathwayCase, Segment, numbered, reach, within
from levelize.pathways.search import in_time

Family = dict[Any, Any]
"""The constraints of one kind, each under its index."""
_SCALARS = [name for name in PARAMETERS if name != SPENDING]
_SOURCE = "model"
# An inflow that varies by less than this share counts as known. Rounding would swamp the row that sizes its equipment.
_NARROWEST = 1e-8
_READ = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_AS_BUILT = (
    "this must stay as it was built, since routes are valued by the built figures. Change a parameter, add a "
    "constraint, or hand the model to a Pyomo solver."
)


def _dot(coefficients: Array, terms: list[Any]) -> Any:
    return sum(factor * term for factor, term in zip(coefficients.tolist(), terms, strict=True) if factor)


class _Terms:
    """Adds the variables to a model, and holds the sets and expressions in which the programme is written.

    j is a stage, k an option and s a piece of its equipment curve, all counted from 1. c is a component's position.
    """

    def __init__(self, model: pyo.ConcreteModel, case: PathwayCase, deadline: float) -> None:
        self.network = network = case.network
        self.in_time = partial(in_time, deadline=deadline)
        self.stages, bounds = numbered(network), reach(network)
        self.options = {key: process for stage in self.stages for key, process in stage.items()}
        self.components = range(len(network.masses))
        self.peak = float(network.products.max())
        self.units = {key: process.units(self.peak) for key, process in self.options.items()}
        # The least and the greatest fraction of a component that any route brings into an option.
        self.least = {(*key, c): low for key, (lows, _) in bounds.items() for c, low in enumerate(lows.tolist())}
        self.most = {(*key, c): high for key, (_, highs) in bounds.items() for c, high in enumerate(highs.tolist())}

        # An option's equipment has a known cost, or the pieces of its curve that a route can reach, or is too small.
        self.known_cost: dict[Key, float] = {}
        self.pieces: dict[Key, dict[int, Segment]] = {}
        self.too_small: list[Key] = []
        for key, process in self.in_time(self.options.items()):
            least, most = (self.peak * float(network.masses @ bound) for bound in bounds[key])
            pieces = [piece for piece in process.curve if within(least, piece.end) and within(piece.start, most)]
            if process.curve and not pieces:
                self.too_small.append(key)
            elif pieces and most - least > _NARROWEST * most:
                self.pieces[key] = {s: piece.between(least, most) for s, piece in enumerate(pieces, 1)}
            elif pieces:
                self.known_cost[key] = min(map(process.equipment_cost, (least, most)))

        every_piece = [(*key, s) for key, pieces in self.pieces.items() for s in pieces]
        model.fill = self.fill = pyo.Var([at for at in self.most if self.least[at] < self.most[at]], bounds=(0, 1))
        model.along = self.along = pyo.Var(every_piece, bounds=(0, 1))
        model.segment = pyo.Var([at for at in every_piece if len(self.pieces[at[:2]]) > 1], domain=pyo.Binary)
        model.chosen = self.chosen = pyo.Var(list(self.options), domain=pyo.Binary)
        model.shared_workers = self.shared_workers = pyo.Var(domain=pyo.NonNegativeIntegers)
        if case.breaks_even:
            model.survives = self.survives = pyo.Var(np.flatnonzero(network.masses).tolist(), bounds=(0, 1))

        # Where there is nothing more to decide, `chosen` serves in place of `fill` or `segment`.
        fill, segment = dict(model.fill.items()), dict(model.segment.items())
        self.on_piece = {at: segment.get(at, self.chosen[at[:2]]) for at in every_piece}
        self.entering = {at: most * fill.get(at, self.chosen[at[:2]]) for at, most in self.in_time(self.most.items())}
        self.inflow = {
            key: _dot(network.masses, [self.entering[*key, c] for c in self.components])
            for key in self.in_time(self.options)
        }

    def interpolated(self, j: int, k: int, s: int, at_start: float, at_end: float) -> Any:
        """The value at the point that is taken on a piece, or 0 if the option is not on that piece."""
        return at_start * self.on_piece[j, k, s] + (at_end - at_start) * self.along[j, k, s]


def one_option(m: _Terms) -> Family:
    """Each stage has exactly one chosen option [options]."""
    return {j: sum(m.chosen[key] for key in stage) == 1 for j, stage in enumerate(m.stages, 1)}


def linked(m: _Terms) -> Family:
    """A chosen option is followed by one of its outlets [options]. One that feeds every option needs no row."""
    return {
        (j, k): m.chosen[j, k] <= sum(m.chosen[j + 1, to + 1] for to in process.outlets)
        for stage, following in pairwise(m.stages)
        for (j, k), process in m.in_time(stage.items())
        if len(process.outlets) < len(following)
    }


def most_inflow(m: _Terms) -> Family:
    """Only a chosen option takes in a component [share of the most that can reach it]."""
    return {(j, k, c): m.fill[j, k, c] <= m.chosen[j, k] for j, k, c in m.in_time(m.fill)}


def least_inflow(m: _Terms) -> Family:
    """A chosen option takes in at least what the most wasteful route brings [share of the most that can reach it]."""
    return {
        (j, k, c): m.fill[j, k, c] >= m.least[j, k, c] / m.most[j, k, c] * m.chosen[j, k]
        for j, k, c in m.in_time(m.fill)
    }


def mass_balance(m: _Terms) -> Family:
    """What leaves a stage enters the next [kg per kg of the component in the feed]."""
    return {
        (j, c): sum(float(process.efficiency[c]) * m.entering[*key, c] for key, process in stage.items())
        == sum(m.entering[*key, c] for key in following)
        for j, (stage, following) in enumerate(pairwise(m.stages), 1)
        for c in m.in_time(m.components)
        # Where every route brings the same fraction into an option, routing alone settles the flow.
        if any(m.least[*key, c] < m.most[*key, c] for key in following)
    }


def staffing(m: _Terms) -> Family:
    """Shared workers cover the fractions of operators that the chosen options need [people].

    Only the fractions need rounding up, which keeps the integer small however large the plant.
    """
    fractions = {key: m.units[key] * process.operators % 1 for key, process in m.options.items()}
    return {"plant": m.shared_workers >= sum(fraction * m.chosen[key] for key, fraction in fractions.items())}


def too_small(m: _Terms) -> Family:
    """An option whose curve ends below any peak inflow that can reach it is not chosen [options]."""
    return {key: m.chosen[key] == 0 for key in m.too_small}


def one_piece(m: _Terms) -> Family:
    """A chosen option is on exactly one piece of its equipment curve [pieces]."""
    return {
        key: sum(m.on_piece[*key, s] for s in pieces) == m.chosen[key]
        for key, pieces in m.pieces.items()
        if len(pieces) > 1
    }


def within_piece(m: _Terms) -> Family:
    """An option moves only along the piece that it is on [share of the piece's length]."""
    return {at: m.along[at] <= on_piece for at, on_piece in m.in_time(m.on_piece.items())}


def equipment_size(m: _Terms) -> Family:
    """The point on the equipment curve is the busiest year's inflow [kg/yr]."""
    return {
        key: sum(m.interpolated(*key, s, piece.start, piece.end) for s, piece in pieces.items())
        == m.peak * m.inflow[key]
        for key, pieces in m.in_time(m.pieces.items())
    }


def delivery(m: _Terms) -> Family:
    """Some component passes every stage, since a route that delivers nothing has no cost of recovery [count]."""
    return {"plant": sum(m.survives.values()) >= 1}


def survival(m: _Terms) -> Family:
    """A component does not survive a chosen option that loses all of it [count]."""
    return {
        (j, c): m.survives[c] + sum(losing) <= 1
        for j, stage in enumerate(m.stages, 1)
        for c in m.survives
        if (losing := [m.chosen[key] for key, process in stage.items() if process.efficiency[c] == 0])
    }


def _add_rules(model: pyo.ConcreteModel, m: _Terms, breaks_even: bool) -> None:
    """Each family becomes one constraint of the block `rules`, under its function's name."""
    flows, equipment = [most_inflow, least_inflow], [too_small, one_piece, within_piece, equipment_size]
    groups = [[one_option], [linked], flows, [mass_balance], [staffing], equipment]
    model.rules, model._row_order = pyo.Block(), []
    for group in [*groups, [delivery], [survival]] if breaks_even else groups:
        rows = []
        for family in group:
            model.rules.add_component(family.__name__, constraint := pyo.Constraint(pyo.Any, doc=family.__doc__))
            rows += [constraint.add(index, row) for index, row in m.in_time(family(m).items())]
        # HiGHS needs fewer iterations where the rows on one flow, or on one option's equipment, lie together.
        model._row_order += sorted(rows, key=lambda row: row.index()[:2] if group is equipment else row.index())


def _add_figures(model: pyo.ConcreteModel, m: _Terms, costing: CostRules) -> None:
    """Add the expressions that the objectives and a user's constraints are made of. `costing` holds parameters."""
    network, options = m.network, m.options.items()
    whole_operators = sum(m.units[key] * process.operators // 1 * m.chosen[key] for key, process in options)
    units_cost = sum(process.unit_capital * m.units[key] * m.chosen[key] for key, process in options)
    yearly_cost = sum(process.yearly_cost * m.units[key] * m.chosen[key] for key, process in options)
    impacts = sum(float(network.products.sum()) * process.impact * m.inflow[key] for key, process in options)
    equipment = sum(cost * m.chosen[key] for key, cost in m.known_cost.items()) + sum(
        m.interpolated(*key, s, piece.cost_at_start, piece.cost_at_end)
        for key, pieces in m.in_time(m.pieces.items())
        for s, piece in pieces.items()
    )
    model.workers = pyo.Expression(expr=whole_operators + m.shared_workers)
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
        return sum(sum(same) * _dot(np.array(of_year), amounts) for of_year, same in m.in_time(alike.items()))

    leaving = [
        (process.prices[c], float(mass * process.efficiency[c]) * m.entering[*key, c])
        for key, process in m.stages[-1].items()
        for c, mass in enumerate(network.masses)
    ]
    variable = present([process.variable_cost for _, process in options], list(m.inflow.values()))
    byproducts = present([process.byproduct_income for _, process in options], list(m.inflow.values()))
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


def model_of(case: PathwayCase, deadline: float = math.inf) -> pyo.ConcreteModel:
    """Raises `OutOfTimeError` if the deadline passes first."""
    model = pyo.ConcreteModel("superstructure")
    model._case = case
    for name in _SCALARS:
        model.add_component(name, pyo.Param(initialize=getattr(case.costing, name), mutable=True, within=pyo.Reals))
    years = range(1, len(case.network.years) + 1)
    shares = dict.fromkeys(years, 0.0) | dict(zip(years, getattr(case.costing, SPENDING), strict=False))
    model.add_component(SPENDING, pyo.Param(years, initialize=shares, mutable=True, within=pyo.Reals))
    parameters = {name: model.component(name) for name in _SCALARS}
    parameters[SPENDING] = tuple(model.component(SPENDING).values())
    terms = _Terms(model, case, deadline)
    _add_rules(model, terms, case.breaks_even)
    _add_figures(model, terms, replace(case.costing, **parameters))
    model.epsilon = pyo.Param(initialize=case.impact_limit, mutable=True, within=pyo.Reals)
    model.impact_limit = pyo.Constraint(expr=(None, model.total_impacts, model.epsilon))
    if case.breaks_even:
        # The true ratio, so that a linear solver refuses the model instead of answering another question.
        model.objective = pyo.Objective(expr=model.net_cost / model.recovered, sense=pyo.minimize)
    else:
        model.objective = pyo.Objective(expr=model.npv, sense=pyo.maximize)
    model._as_built = {part.name: part.expr for part in model.component_objects((pyo.Expression, pyo.Objective))}
    return model


def refuse_what_is_not_solved(model: pyo.ConcreteModel) -> None:
    """Routes are valued by the built figures, and HiGHS is given plain constraints. Anything else would be ignored."""
    faults = {}
    for part in model.component_objects(active=True):
        is_read = not isinstance(part, ActiveComponent) or part.ctype in _READ
        if not is_read and any(entry.active for entry in part.values()):
            faults[part.name] = f"HiGHS cannot take this {part.ctype.__name__}. Write it as linear constraints."
    for name, built in getattr(model, "_as_built", {}).items():
        now = getattr(model.component(name), "expr", None)
        if now is not built and not compare_expressions(now, built):
            faults[name] = _AS_BUILT
    if model.objective.is_minimizing() != model._case.breaks_even:
        faults["objective"] = _AS_BUILT
    if model.impact_limit.active:
        lower, body, upper = model.impact_limit.to_bounded_expression()
        if lower is not None or body is not model.total_impacts or upper is not model.epsilon:
            faults["impact_limit"] = "this must stay as it was built. Set epsilon, or add a constraint of your own."
    if faults:
        raise InputError(Problem(_SOURCE, cause, column=name) for name, cause in faults.items())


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
