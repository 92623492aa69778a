"""Hands a Pyomo model to HiGHS as one matrix, which is several times quicker than Pyomo's own interface."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import diags_array

from levelize.core.arrays import Array
from levelize.core.highs import Matrix, loaded, run_until_interrupted
from levelize.errors import InputError, Problem
from levelize.plan.schemas import INFEASIBLE, OPTIMAL, ROUNDED, TIME_LIMIT

_ENDS = highspy.HighsModelStatus
_STATUSES = {
    _ENDS.kOptimal: OPTIMAL,
    _ENDS.kTimeLimit: TIME_LIMIT,
    _ENDS.kSolutionLimit: ROUNDED,
    _ENDS.kInfeasible: INFEASIBLE,
    # Nothing can be sold but to demand, so the plan is never unbounded.
    _ENDS.kUnboundedOrInfeasible: INFEASIBLE,
}
_LARGEST_QUANTITY = 1024
# From this many columns on, the interior point method is quicker than the simplex method.
_LARGE = 25_000
_NUDGE = 1e-5
_NOTHING = 1e-9

Nudges = tuple[Iterable[Any], Array]
"""Some variables or constraints, and a figure for each."""
_NONE: Nudges = ((), np.zeros(0))


class Solver:
    """Quantities are divided by one `unit`, so that HiGHS's tolerances suit a world as they do a plant.

    That changes no dual, and is exact, since the unit is a power of two.
    """

    def __init__(self, model: pyo.ConcreteModel, largest: float, deadline: float) -> None:
        try:
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        except (ValueError, InfeasibleConstraintException) as error:
            raise InputError([Problem("model", f"HiGHS cannot take the model: {error}")]) from None
        self._unit, self._deadline = 2.0 ** np.round(np.log2(max(largest, 1e-6) / _LARGEST_QUANTITY)), deadline
        self._column = {id(variable): column for column, variable in enumerate(form.columns)}
        self._row = {id(entry.constraint): row for row, entry in enumerate(form.rows)}
        self.constraints = [entry.constraint for entry in form.rows]

        is_whole = np.array([not variable.is_continuous() for variable in form.columns], bool)
        self._scale = np.where(is_whole, 1.0, self._unit)
        row_scale = np.where(abs(form.A) @ ~is_whole > 0, self._unit, 1.0)
        self._a = (diags_array(1 / row_scale) @ form.A @ diags_array(self._scale)).tocsr()
        lower, upper = np.array([variable.bounds for variable in form.columns], float).T / self._scale
        sense, rhs = np.array([entry.bound_type for entry in form.rows], int), np.array(form.rhs, float) / row_scale
        self._offset = float(form.c_offset[0])
        self._matrix = Matrix(
            form.c.toarray()[0] * self._scale / self._unit,
            np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper),
            is_whole,
            np.where(sense <= 0, rhs, -np.inf),
            np.where(sense >= 0, rhs, np.inf),
            self._a.indptr,
            self._a.indices,
            self._a.data,
        )
        self._values = self._duals = np.zeros(0)
        self.seconds = 0.0
        """The processor time that HiGHS has taken."""

    def _columns(self, variables: Iterable[Any]) -> Array:
        return np.array([self._column.get(id(variable), -1) for variable in variables], int)

    def _rows(self, constraints: Iterable[Any]) -> Array:
        return np.array([self._row.get(id(constraint), -1) for constraint in constraints], int)

    def _run(self, highs: highspy.Highs) -> str:
        if (left := self._deadline - time.monotonic()) <= 0:
            return TIME_LIMIT
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        started = time.process_time()
        run_until_interrupted(highs)
        self.seconds += time.process_time() - started
        if (end := highs.getModelStatus()) not in _STATUSES:
            raise RuntimeError(f"HiGHS stopped without an answer: {highs.modelStatusToString(end)}.")
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            solution = highs.getSolution()
            self._values, self._duals = np.array(solution.col_value), np.array(solution.row_dual)
        return _STATUSES[end]

    def _loaded(self, matrix: Matrix, **options: Any) -> highspy.Highs:
        if not matrix.is_integer.any():
            options["solver"] = "ipx" if len(matrix.costs) >= _LARGE else "simplex"
        return loaded(matrix, {"output_flag": False, "parallel": "off", **options})

    def solve(self, costs: Nudges, sides: Nudges = _NONE, uppers: Nudges = _NONE) -> str:
        """Solves twice: nudged, so that ties fall the same sensible way each time, and from there as it is.

        `costs` is added to variables' costs. `sides` is added to constraints' right-hand sides, and `uppers` to
        variables' bounds, both in hundred-millionths of the largest quantity.
        """
        exact, rows = self._matrix, self._rows(sides[0])
        shift = _NUDGE * np.bincount(rows + 1, sides[1], len(exact.row_lower) + 1)[1:]
        dearer, wider = (
            np.bincount(self._columns(own) + 1, by, len(exact.costs) + 1)[1:] for own, by in (costs, uppers)
        )
        nudged = exact._replace(
            costs=exact.costs + dearer,
            upper=exact.upper + _NUDGE * wider,
            row_lower=exact.row_lower + shift,
            row_upper=exact.row_upper + shift,
        )
        highs = self._loaded(nudged)
        if (status := self._run(highs)) != OPTIMAL:
            return status
        every = np.arange(len(exact.costs), dtype=np.int32)
        highs.changeColsCost(len(every), every, exact.costs)
        highs.changeColsBounds(len(every), every, exact.lower, exact.upper)
        for row in rows[rows >= 0].tolist():
            highs.changeRowBounds(row, exact.row_lower[row], exact.row_upper[row])
        highs.setOptionValue("solver", "choose" if exact.is_integer.any() else "simplex")
        return self._run(highs)

    def solve_whole(self, gap: float, most_nodes: int | None) -> str:
        """Branches until the `gap` is proven. A limit on nodes, unlike one on time, gives the same plan each time."""
        limit = {} if most_nodes is None else {"mip_max_nodes": most_nodes}
        return self._run(self._loaded(self._matrix, mip_rel_gap=gap, mip_abs_gap=0.0, **limit))

    @property
    def has_solution(self) -> bool:
        return bool(len(self._values))

    @property
    def objective(self) -> float:
        return float(self._matrix.costs @ self._values * self._unit + self._offset)

    def levels(self, variables: Array) -> Array:
        values = np.where(self._matrix.is_integer, np.round(self._values), self._values)
        columns = self._columns(variables)
        levels = np.append(np.where(np.abs(values) < _NOTHING, 0.0, values) * self._scale, 0.0)[columns]
        levels[columns < 0] = [variable.value if variable.fixed else 0.0 for variable in variables[columns < 0]]
        return levels

    def profits(self, variables: Array) -> Array:
        """What a unit more of each would earn at the duals, worked out from the matrix."""
        return np.append(self._a.T @ self._duals - self._matrix.costs, 0.0)[self._columns(variables)]

    def duals(self, constraints: Iterable[Any]) -> Array:
        """What easing each inequality by a unit would save."""
        return np.append(np.abs(self._duals), 0.0)[self._rows(constraints)]

    def conflict(self, suspects: Mapping[str, Sequence[Any]]) -> list[str]:
        """Of these named sets of constraints, some that cannot all hold, though any fewer of them could.

        Half of them at a time are lifted, and stay lifted if the rest still conflict.
        """
        rows = {name: self._rows(constraints) for name, constraints in suspects.items()}
        lifted: list[str] = []

        def sift(names: list[str]) -> list[str]:
            is_free = np.isin(
                np.arange(len(self.constraints)), np.concatenate([[], *map(rows.__getitem__, lifted + names)])
            )
            eased = self._matrix._replace(
                costs=np.zeros(len(self._scale)),
                row_lower=np.where(is_free, -np.inf, self._matrix.row_lower),
                row_upper=np.where(is_free, np.inf, self._matrix.row_upper),
            )
            if (status := self._run(self._loaded(eased))) == INFEASIBLE:
                lifted.extend(names)
                return []
            if len(names) <= 1 or status == TIME_LIMIT:
                return names
            return sift(names[: len(names) // 2]) + sift(names[len(names) // 2 :])

        return sift(list(rows))
