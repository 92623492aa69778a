"""A superstructure with every price filled in: all that the optimiser needs. Mass is in kg."""

from dataclasses import dataclass

import numpy as np

from levelize.costs._arrays import Array

Route = tuple[int, ...]
_ROUNDING = 1e-9


def whole(amount: float) -> int:
    """Round up, but not for floating-point noise: 70,000 x 0.07 / 700 is 7 units, not 8."""
    return int(np.ceil(amount * (1 - _ROUNDING)))


def within(amount: float, limit: float) -> bool:
    return amount <= limit + _ROUNDING * abs(limit)


@dataclass(frozen=True)
class Process:
    """One option. Rates are per kg entering it; those that can change are arrays by operating year.

    In the first stage `operators` and `yearly_cost` are per disassembly unit.
    """

    name: str
    outlets: tuple[int, ...]
    efficiency: Array
    operators: float
    products_per_unit: float | None
    unit_capital: float
    yearly_cost: float
    variable_cost: Array
    byproduct_income: Array
    prices: Array
    """By (component, operating year), per kg leaving. Zero before the last stage."""
    curve: tuple[Array, Array] | None
    """Peak inflows and purchased equipment costs. Below the first inflow, the smallest size is bought."""
    impact: float
    emits: float

    def units(self, peak_products: float) -> int:
        """Disassembly units needed; a later option is always one."""
        return 1 if self.products_per_unit is None else whole(peak_products / self.products_per_unit)

    def equipment_cost(self, peak_inflow: float) -> float:
        return 0.0 if self.curve is None else float(np.interp(peak_inflow, *self.curve))

    @property
    def largest_inflow(self) -> float:
        return np.inf if self.curve is None else float(self.curve[0][-1])


@dataclass(frozen=True)
class Network:
    products: Array
    """Products entering in each operating year."""
    masses: Array
    stages: tuple[tuple[Process, ...], ...]
    wage: float
    impact_limit: float | None

    def along(self, route: Route) -> list[Process]:
        return [stage[choice] for stage, choice in zip(self.stages, route, strict=True)]
