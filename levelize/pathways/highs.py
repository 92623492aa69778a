"""Hands a Pyomo model's constraints to HiGHS, for many objectives and cuts, without changing the model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from levelize.core.arrays import Array
from levelize.core.highs import Matrix, Offer, minimise
from levelize.errors import InputError, Problem
from levelize.pathways.search import in_time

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


class Program:
    def __init__(self, model: pyo.ConcreteModel, without: pyo.Constraint, deadline: float) -> None:
        self.variables = list(in_time(model.component_data_objects(pyo.Var), deadline))
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}
        ends = [(v.value, v.value) if v.fixed else v.bounds for v in in_time(self.variables, deadline)]
        bounds = np.array(ends, dtype=float)
        self._lower, self._upper = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
        self.continuous = np.array([not variable.is_integer() for variable in in_time(self.variables, deadline)])
        self._rows = []
        own = {id(rule): place for place, rule in enumerate(model._row_order)}
        active = model.component_data_objects(pyo.Constraint, active=True)
        for rule in in_time(sorted(active, key=lambda rule: own.get(id(rule), len(own))), deadline):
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
        columns, coefficients, lower, upper = zip(*self._rows, *more_rows, strict=True)
        rows = np.array(lower), np.array(upper), np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(columns), np.concatenate(coefficients)
        matrix = Matrix(costs, self._lower, self._upper, ~self.continuous, *rows, *entries)
        return minimise(matrix, _OPTIONS | {"objective_bound": cutoff, "mip_rel_gap": gap, "time_limit": seconds})


def load(model: pyo.ConcreteModel, values: Array | None) -> None:
    """Put a solution into the model's variables, or clear them so that none is left from an earlier solve."""
    for column, variable in enumerate(model.component_data_objects(pyo.Var)):
        if not variable.fixed:
            value = None if values is None else round(values[column]) if variable.is_integer() else values[column]
            variable.set_value(value, skip_validation=True)
