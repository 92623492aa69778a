"""Finds and proves the best route of a Pyomo model, with HiGHS.

The solver works to tolerances, so it only proposes routes and bounds those that are left. Each proposal is appraised
exactly, remembered, and cut from the program. The best one remembered is proven once the bound cannot beat it.
"""

import math
import time
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from levelize.core.arrays import Array
from levelize.pathways.economics import RouteEconomics
from levelize.pathways.formulation import case_of, refuse_what_is_not_solved
from levelize.pathways.highs import Linear, Program, Row
from levelize.pathways.network import ROUNDING, PathwayCase, Route
from levelize.pathways.search import Expired, Finding, Goal, OutOfTimeError, Search, in_time

# HiGHS's tolerances are absolute, so an objective is scaled until the figures that matter have this size.
_SOLVER_SIZE, _SOLVER_TOLERANCE = 1e4, 1e-6
# Given costs of 1e11, HiGHS can loop for ever.
_MOST_COST = 1e7
# Any better route moves Dinkelbach's price on. Only the last step, which finds none, has to be solved to the end.
_DINKELBACH_GAP = 0.3


class _Step(NamedTuple):
    """What to minimise next. A better route comes below `to_beat`, and `size` is the size of the figures summed."""

    linear: Linear
    to_beat: float
    size: float


def search_of(model: pyo.ConcreteModel, deadline: float, limited: bool = True) -> Search:
    case = case_of(model)
    refuse_what_is_not_solved(model)
    try:
        return Proof(model, case, deadline, limited)
    except OutOfTimeError:
        return Expired(case)


class Proof(Search):
    def __init__(self, model: pyo.ConcreteModel, case: PathwayCase, deadline: float, limited: bool) -> None:
        super().__init__(case, deadline, limited)
        self._model = model
        self._program = program = Program(model, model.impact_limit, deadline)
        self._choices = [
            np.array([program.column(model.chosen[j, k + 1]) for k in range(len(stage))], dtype=np.int32)
            for j, stage in enumerate(self.case.network.stages, 1)
        ]
        needed = ("net_cost", "recovered") if self.case.breaks_even else ("npv",)
        names = in_time((*needed, "total_impacts"), deadline)
        self._terms = {name: program.linear(model.component(name)) for name in names}
        self._never_negative = all(process.impact >= 0 for stage in self.case.network.stages for process in stage)
        self._seen: dict[Route, tuple[RouteEconomics, Array]] = {}
        self._cuts: list[Row] = []

    def without_limit(self) -> Search:
        return search_of(self._model, self.deadline, limited=False)

    def best(self, goal: Goal = "objective", taken: Collection[Route] = ()) -> Finding:
        if not self.case.network.products.any():
            return Finding(None, True)
        floor, ratio = -math.inf, goal == "objective" and self.case.breaks_even
        gap = _DINKELBACH_GAP if ratio else 0.0
        while True:
            before = self._incumbent(goal, taken)
            if goal == "impacts" and before is not None and before.impacts == 0 and self._never_negative:
                return Finding(before, True)
            if (seconds := self.deadline - time.monotonic()) <= 0:
                return Finding(before, False, math.inf if before is None else max(self.loss(before, goal) - floor, 0))
            step = self._step(goal, before)
            scale, blur = self._resolution(step)
            cutoff = (step.to_beat - ROUNDING * step.size / 2 + blur - step.linear.constant) / scale
            offer = self._program.minimise(step.linear.coefficients / scale, self._rows(), cutoff, gap, seconds)
            if offer.values is not None:
                self._remember(offer.values)
            best, bound = self._incumbent(goal, taken), offer.bound * scale + step.linear.constant - blur
            # Dinkelbach: a ratio's bound is on the loss at the price tried, the cost of recovery of `before`.
            target = step if ratio else self._step(goal, best)
            if offer.finished and (offer.values is None or bound >= target.to_beat - ROUNDING * target.size):
                return Finding(best, True)
            floor = max(floor, self._price(before) + self._price_shortfall(bound) if ratio else bound)
            if not offer.finished:
                self.deadline = -math.inf

    def solution(self, route: RouteEconomics) -> Array:
        """The value of each of the model's variables on a route that was found."""
        return self._seen[route.route][1]

    def rule_out_alike(self, route: RouteEconomics) -> None:
        """Cut every route whose impacts equal this one's because it differs only in what does not affect them."""
        alike = []
        for j, (stage, own) in enumerate(zip(self.case.network.stages, route.chosen, strict=True)):
            flow_matters = any(later.impact for later in route.chosen[j + 1 :])
            same_flow = [not flow_matters or np.array_equal(other.efficiency, own.efficiency) for other in stage]
            alike.append(self._choices[j][np.array(same_flow) & [other.impact == own.impact for other in stage]])
        self._cut(np.concatenate(alike))

    def _resolution(self, step: _Step) -> tuple[float, float]:
        """The objective's scale for the solver, and how far off its bound may then be."""
        sizes = np.abs(step.linear.coefficients)
        largest = float(sizes.max()) or 1.0
        if step.to_beat == math.inf:
            return largest / _SOLVER_SIZE, _SOLVER_TOLERANCE * largest / _SOLVER_SIZE
        scale = max(step.size / _SOLVER_SIZE, largest / _MOST_COST)
        # Where a full flow would dwarf the best route's figures, flows too small for the solver to see can decide.
        on_flows = float(sizes[self._program.continuous].max(initial=0))
        return scale, _SOLVER_TOLERANCE * max(scale, on_flows if on_flows > 1e3 * step.size else 0.0)

    def _cut(self, columns: Array) -> None:
        self._cuts.append(Row(columns, np.ones(len(columns)), -math.inf, len(self._choices) - 1))

    def _remember(self, values: Array) -> None:
        choice = tuple(int(values[columns].argmax()) for columns in self._choices)
        route = RouteEconomics(self.case.network, choice, self.case.costing)
        if route.impacts > self.ceiling:
            self.rule_out_alike(route)
            return
        self._cut(np.array([columns[k] for columns, k in zip(self._choices, choice, strict=True)]))
        if self.is_possible(route):
            self._seen[choice] = route, values

    def _incumbent(self, goal: Goal, taken: Collection[Route]) -> RouteEconomics | None:
        open_to = (seen for seen, _ in self._seen.values() if seen.route not in taken and seen.impacts <= self.ceiling)
        return min(open_to, key=lambda route: self.loss(route, goal), default=None)

    def _rows(self) -> list[Row]:
        impacts = self._terms["total_impacts"]
        if self.ceiling == math.inf:
            return self._cuts
        columns = np.flatnonzero(impacts.coefficients).astype(np.int32)
        limit = Row(columns, impacts.coefficients[columns], -math.inf, self.ceiling - impacts.constant)
        return [*self._cuts, self._program.relaxed(limit)]

    def _step(self, goal: Goal, best: RouteEconomics | None) -> _Step:
        ratio = goal == "objective" and self.case.breaks_even
        if goal == "impacts":
            linear = self._terms["total_impacts"]
        elif ratio:
            price, cost, recovered = self._price(best), self._terms["net_cost"], self._terms["recovered"]
            linear = Linear(
                cost.coefficients - price * recovered.coefficients, cost.constant - price * recovered.constant
            )
        else:
            linear = Linear(-self._terms["npv"].coefficients, -self._terms["npv"].constant)
        if best is None:
            return _Step(linear, math.inf, 0.0)
        return _Step(linear, 0.0 if ratio else self.loss(best, goal), self.size(best, goal))

    @staticmethod
    def _price(best: RouteEconomics | None) -> float:
        return 0.0 if best is None else best.cost_of_recovery

    def _price_shortfall(self, bound: float) -> float:
        """How far from the price tried a route could break even, if none loses less than `bound` at that price."""
        network, costing = self.case.network, self.case.costing
        efficiencies = [np.array([process.efficiency for process in stage]) for stage in network.stages]
        least = network.masses * np.prod([stage.min(axis=0) for stage in efficiencies], axis=0)
        surviving = network.masses * np.prod([stage.min(0, where=stage > 0, initial=1) for stage in efficiencies], 0)
        kg = network.masses.sum() if bound > 0 else max(least.sum(), surviving[network.masses > 0].min())
        ages = np.arange(1, len(network.years))
        weights = (1 - costing.burden(revenue=1)) * costing.growth(ages) * costing.discount(ages)
        return bound / float(kg * (weights @ network.products))
