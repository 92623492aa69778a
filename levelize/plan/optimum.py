"""From a formulation to its solution: the linear programme, then whole plants if they are asked for."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from levelize.core.arrays import Array
from levelize.plan.formulation import Formulation, keys_of
from levelize.plan.rounding import rounded
from levelize.plan.schemas import CLOSE, INFEASIBLE, NEW, OPTIMAL, ROUNDED, TIME_LIMIT
from levelize.plan.solution import PENALISED, PRICED, Solution, table_of
from levelize.plan.solver import Nudges, Solver
from levelize.plan.whole_plants import add_whole_plants, group_pools
from levelize.study.units import per_tonne

_TIE = 1e-6
_NO_GAP, _GOOD_ENOUGH = 1e-8, 0.005
# In pools of single groups: a fleet that is solved exactly, and one that is worth branching on if rounding is poor.
_SMALL, _MIDDLING = 500, 5_000
_MOST_NODES = 2_000


class Optimiser:
    """`seconds` is the processor time that HiGHS has taken."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._programme, self._model = formulation, formulation.programme, formulation.model
        self._settings, self._solvers = self._programme.world.settings, list[Solver]()
        self._deadline = time.monotonic() + self._settings.plan_time_limit

    @property
    def seconds(self) -> float:
        return sum(solver.seconds for solver in self._solvers)

    def solution(self) -> Solution:
        try:
            with PauseGC():
                divisible = self._divisible()
                return self._whole(divisible) if self._settings.whole_plants and divisible.levels else divisible
        finally:
            self._model.del_component("whole")

    def _solver(self) -> Solver:
        balances, pools = self._programme.balances, self._programme.pools
        sizes = np.concatenate([balances["demand"] / balances["item"].map(per_tonne), pools["arriving"]])
        self._solvers.append(Solver(self._model, sizes.astype(float).max(), self._deadline))
        return self._solvers[-1]

    def _members(self, name: str) -> list[Any]:
        """A constraint's member for each row of its table, or None."""
        members = dict(self._model.component(name).items()) if self._model.component(name) is not None else {}
        return [members.get(key if len(key) > 1 else key[0]) for key in keys_of(*table_of(self._programme, name))]

    def _disliked(self) -> Nudges:
        """Between plans of one cost: act late, renew or switch rather than close and build, and move little about."""
        given, columns = self._programme.variables, self._formulation.columns
        usual = max(np.abs(given["make"]["running_cost"].to_numpy(float)).sum() / max(len(given["make"]), 1), 1.0)
        sizes = {"move": np.where(given["move"]["action"].isin([CLOSE, NEW]), 3.0, 2.0), "ship": 1.0, "buy": 1.0}
        # Rising with the years still to come, so that it also tells years apart when nothing is discounted.
        left = self._programme.periods.weight[::-1].cumsum()[::-1]
        costs = [size * (left / left[0])[given[name]["period"].to_numpy(int)] for name, size in sizes.items()]
        return np.concatenate([columns[name] for name in sizes]), _TIE * usual * np.concatenate(costs)

    def _growth(self) -> tuple[Nudges, Nudges]:
        """Where a price could be anything in a range, it is that of a world that grows a very little each period.

        Demand rises towards its figure, so that a plant's charge is spread over its years and not put on the first.
        What nobody needs is needed a little, and so has the price of its first unit. Limits ease, by much less.
        """
        balances, bounds = self._programme.balances, self._programme.limits.bounds
        since, is_idle = balances["period"].to_numpy() + 1.0, (balances["demand"] == 0).to_numpy()
        demand = np.where(is_idle, since, 10 * (since - len(self._programme.periods) - 1))
        eased = bounds.groupby("name").cumcount().to_numpy() + 1.0
        sides = [*self._members("balance"), *self._members("limit")], np.concatenate([demand, eased])
        return sides, (self._formulation.columns["short"][is_idle], since[is_idle])

    def _levels(self, solver: Solver) -> dict[str, Array]:
        return {name: np.maximum(solver.levels(variables), 0) for name, variables in self._formulation.columns.items()}

    def _divisible(self) -> Solution:
        solver, columns = self._solver(), self._formulation.columns
        status = solver.solve(self._disliked(), *self._growth())
        if status != OPTIMAL:
            return self._failure(status, solver)
        levels = self._levels(solver)
        return Solution(
            OPTIMAL,
            objective=solver.objective,
            bound=solver.objective,
            levels=levels | {f"bound_{name}": levels[name] for name in PENALISED},
            profits={name: solver.profits(variables) for name, variables in columns.items()},
            duals={name: solver.duals(self._members(name)) for name in PRICED},
        )

    def _whole(self, divisible: Solution) -> Solution:
        """Rounding comes first. Branching then proves a small fleet's optimum, or mends a poor rounding."""
        taken = rounded(self._programme, divisible.levels["move"])
        add_whole_plants(self._formulation, taken)
        solver, best = self._solver(), None

        def found(status: str) -> Solution:
            levels = divisible.levels | self._levels(solver)
            return replace(divisible, status=status, objective=solver.objective, levels=levels, profits={}, taken=taken)

        if solver.solve(self._disliked()) == OPTIMAL:
            best = found(ROUNDED)
            gap = (best.objective - best.bound) / max(abs(best.objective), 1e-9)
            if gap <= _NO_GAP:
                return replace(best, status=OPTIMAL)
        size = len(group_pools(self._programme))
        if best and size > (_SMALL if gap <= _GOOD_ENOUGH else _MIDDLING):
            return best

        moves, choices = add_whole_plants(self._formulation)
        solver, is_small = self._solver(), size <= _SMALL
        status = solver.solve_whole(_NO_GAP if is_small else _GOOD_ENOUGH, _MOST_NODES if best else None)
        status = ROUNDED if status == OPTIMAL and not is_small else status
        if solver.has_solution and not (best and best.objective <= solver.objective):
            taken = moves[solver.levels(choices) > 0]
            return found(status)
        return (
            replace(best, status=ROUNDED if status == INFEASIBLE else status) if best else self._failure(status, solver)
        )

    def _failure(self, status: str, solver: Solver) -> Solution:
        if status == TIME_LIMIT:
            limit = f"{self._settings.plan_time_limit:g} s"
            return Solution(status, f"No plan was found within {limit}. Raise plan_time_limit or plan_step.")
        suspects: dict[str, list[Any]] = {}
        limits = self._programme.limits
        rows = dict(zip(limits.each["name"], limits.each["input_row"], strict=True))
        for name, member in zip(limits.bounds["name"], self._members("limit"), strict=True):
            suspects.setdefault(f'the limit "{name}" (row {rows[name]} of limits)', []).append(member)
        for component in self._model.component_objects(pyo.Constraint, active=True, descend_into=False):
            if component.name not in self._formulation.own_constraints:
                suspects[f'the constraint "{component.name}"'] = list(component.values())
        # These hold for the plants themselves, and come last so that they are named only beside a limit.
        suspects["min_utilisation"] = list(self._model.band_bottom.values())
        suspects["the plants' contracts"] = list(self._model.obligations.values())
        if self._model.component("whole") is not None:
            suspects["whole_plants"] = list(self._model.whole.whole.values())
        *others, last = solver.conflict(suspects) or ["the model"]
        cause = f"{', '.join(others)} and {last} cannot all hold" if others else f"{last} cannot hold"
        return Solution(INFEASIBLE, f"There is no plan: {cause}. Ease a limit, or give it a penalty.")
