"""Hands a Pyomo model's constraints to HiGHS, for many objectives and cuts, without changing the model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from levelize.core.arrays import Array
from levelize.errors import InputError, Problem

_STATUS = highspy.HighsModelStatus
_TINY = 1e-3
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "parallel": "off",
    "mip_abs_gap": 1e-7,
    # With efficiencies as close as 0.9999 and 1, presolve (HiGHS 1.16) cuts off the optimum.
    "presolve": "off",
    # On these models, plain branching is quicker than each of the following.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


class Linear(NamedTuple):
    coefficients: Array
    constant: float


class Row(NamedTuple):
    columns: Array
    coefficients: Array
    lower: float
    upper: float


class Offer(NamedTuple):
    """A solution if one was found, and a bound that none is below. `finished` is False if time ran out."""

    values: Array | None
    bound: float
    finished: bool


class Program:
    def __init__(self, model: pyo.ConcreteModel, without: pyo.Constraint) -> None:
        self.variables = list(model.component_data_objects(pyo.Var))
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in self.variables], dtype=float)
        self._lower, self._upper = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
        kinds = highspy.HighsVarType
        self._kinds = [kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in self.variables]
        self.continuous = np.array([not variable.is_integer() for variable in self.variables])
        self._rows = []
        own = {id(rule): place for place, rule in enumerate(model._row_order)}
        active = model.component_data_objects(pyo.Constraint, active=True)
        for rule in sorted(active, key=lambda rule: own.get(id(rule), len(own))):
            if rule is not without:
                low, body, high = rule.to_bounded_expression(evaluate_bounds=True)
                columns, coefficients, constant = self._terms(body, rule)
                lower, upper = -math.inf if low is None else low, math.inf if high is None else high
                row = Row(columns, coefficients, lower - constant, upper - constant)
                # A user's own constraint is not checked again afterwards, so it must not be relaxed.
                self._rows.append(self.relaxed(row) if id(rule) in own else row)

    def column(self, variable: Any) -> int:
        return self._columns[id(variable)]

    def linear(self, expression: pyo.Expression) -> Linear:
        columns, coefficients, constant = self._terms(expression, expression)
        return Linear(np.bincount(columns, coefficients, len(self.variables)).astype(float), constant)

    def _terms(self, expression: Any, owner: Any) -> tuple[Array, Array, float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError([Problem("model", "HiGHS solves linear constraints only.", column=owner.name)])
        columns = np.array([self.column(variable) for variable in terms.linear_vars], dtype=np.int32)
        return columns, np.array(terms.linear_coefs, dtype=float), float(terms.constant)

    def relaxed(self, row: Row) -> Row:
        """The row scaled to 1, without its tiny terms, and widened by all that they can add.

        HiGHS loses feasible routes over such terms. A route that the wider row lets in is caught by its appraisal.
        """
        sizes, low, high = np.abs(row.coefficients), self._lower[row.columns], self._upper[row.columns]
        scale = float(sizes.max(initial=0)) or 1.0
        tiny = (sizes < _TINY * scale) & (low >= 0) & (high <= 1)
        if not tiny.any():
            return Row(row.columns, row.coefficients / scale, row.lower / scale, row.upper / scale)
        ends = row.coefficients[tiny] * np.array([low[tiny], high[tiny]])
        lower, upper = row.lower - ends.max(axis=0).sum(), row.upper - ends.min(axis=0).sum()
        return Row(row.columns[~tiny], row.coefficients[~tiny] / scale, lower / scale, upper / scale)

    def minimise(self, costs: Array, more_rows: Sequence[Row], cutoff: float, gap: float, seconds: float) -> Offer:
        """Solutions that cost more than `cutoff` may be passed over. `gap` is the relative gap to stop at."""
        solver = highspy.Highs()
        for name, value in (_OPTIONS | {"objective_bound": cutoff, "mip_rel_gap": gap, "time_limit": seconds}).items():
            solver.setOptionValue(name, value)
        solver.passModel(self._matrix(costs, [*self._rows, *more_rows]))
        solver.run()
        status, info = solver.getModelStatus(), solver.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
            return Offer(None, cutoff, True)
        if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            raise RuntimeError(f"HiGHS stopped without an answer: {solver.modelStatusToString(status)}.")
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(solver.getSolution().col_value) if found else None
        return Offer(values, min(info.mip_dual_bound, cutoff), status == _STATUS.kOptimal)

    def _matrix(self, costs: Array, rows: list[Row]) -> highspy.HighsLp:
        columns, coefficients, lower, upper = zip(*rows, strict=True)
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(costs), len(rows)
        lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.integrality_ = costs, self._lower, self._upper, self._kinds
        lp.row_lower_, lp.row_upper_ = np.array(lower), np.array(upper)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.cumsum([0, *map(len, columns)])
        lp.a_matrix_.index_, lp.a_matrix_.value_ = np.concatenate(columns), np.concatenate(coefficients)
        return lp

    def load(self, values: Array | None) -> None:
        """Put a solution into the model's variables, or clear them so that none is left from an earlier solve."""
        for column, variable in enumerate(self.variables):
            if not variable.fixed:
                value = None if values is None else round(values[column]) if variable.is_integer() else values[column]
                variable.set_value(value, skip_validation=True)
