"""Finds the route with the highest NPV, with HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn import generate_standard_repn

from levelize.pathways._costing import Costing
from levelize.pathways._economics import Economics, appraise
from levelize.pathways._formulation import formulate
from levelize.pathways._network import Network

_GAP = 1e-9
_LARGEST_COEFFICIENT = 1e4
_NO_SOLUTION = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Outcome:
    """The best route or, where there is none, the reason."""

    best: Economics | None
    reason: str | None = None


def _scale(expression: Any) -> float:
    return max(map(abs, generate_standard_repn(expression).linear_coefs), default=0.0) or 1.0


def _maximise(network: Network, costing: Costing, goal: Callable[[Any], Any]) -> Economics | None:
    """The feasible route that maximises `goal`, which reads `npv` or `impacts` from a model and from `Economics` alike.

    The solver works to tolerances, so each route it offers is appraised exactly. While the solver's bound is above the
    best exact value, the route is excluded and the search goes on.
    """
    model = formulate(network, costing)
    if network.impact_limit is not None:
        scale = _scale(model.impacts)
        model.rules.add(model.impacts / scale <= network.impact_limit / scale)
    scale = _scale(goal(model)) / _LARGEST_COEFFICIENT
    model.objective = pyo.Objective(expr=goal(model) / scale, sense=pyo.maximize)
    solver, best = Highs(), None
    while True:
        found = solver.solve(
            model, rel_gap=_GAP, abs_gap=0, threads=1, load_solutions=False, raise_exception_on_nonoptimal_result=False
        )
        if found.termination_condition in _NO_SOLUTION:
            return best
        if found.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            raise RuntimeError(f"HiGHS stopped without an answer: {found.termination_condition.name}.")
        found.solution_loader.load_vars()
        route = tuple(k for (_, k), binary in model.chosen.items() if binary.value > 0.5)
        candidate = appraise(network, route, costing)
        if candidate.feasible and (best is None or goal(candidate) > goal(best)):
            best = candidate
        bound = found.objective_bound
        if best is not None and bound - goal(best) / scale <= 10 * _GAP * max(abs(bound), 1.0):
            return best
        model.rules.add(sum(model.chosen[key] for key in enumerate(route)) <= len(route) - 1)


def best_route(network: Network, costing: Costing) -> Outcome:
    if not network.products.any():
        return Outcome(None, "there is no feed in any operating year")
    if best := _maximise(network, costing, lambda figures: figures.npv):
        return Outcome(best)
    unlimited = replace(network, impact_limit=None)
    if network.impact_limit is not None and (
        cleanest := _maximise(unlimited, costing, lambda figures: -figures.impacts)
    ):
        return Outcome(None, f"no route meets the impact limit; the lowest impact is {cleanest.impacts:.10g}")
    return Outcome(None, "on every route, some option's peak inflow is past the end of its equipment curve")
