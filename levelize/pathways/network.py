"""A superstructure with every price filled in: all that the optimiser needs. Mass is in kg."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from levelize.core.arrays import Array
from levelize.pathways.costs import CostRules

Route = tuple[int, ...]
Key = tuple[int, int]
"""A stage and an option, both counted from 1."""
ROUNDING = 1e-9


class ObjectiveFunctionChoice(Enum):
    """Whether the best route has the highest net present value, or the lowest break-even price."""

    NET_PRESENT_VALUE = 1
    COST_OF_RECOVERY = 2


OBJECTIVE_NAMES = {
    ObjectiveFunctionChoice.NET_PRESENT_VALUE: "npv",
    ObjectiveFunctionChoice.COST_OF_RECOVERY: "cost_of_recovery",
}


def whole(amount: float) -> int:
    """Round up, but not for floating-point noise: 70,000 x 0.07 / 700 is 7 units, not 8."""
    nearest = round(amount)
    return nearest if nearest and math.isclose(amount, nearest, rel_tol=1e-14, abs_tol=ROUNDING) else math.ceil(amount)


def within(amount: float, limit: float) -> bool:
    return amount <= limit + ROUNDING * abs(limit)


class Segment(NamedTuple):
    """A straight piece of an equipment curve."""

    start: float
    end: float
    cost_at_start: float
    cost_at_end: float

    def holds(self, flow: float) -> bool:
        return within(self.start, flow) and within(flow, self.end)

    def cost(self, flow: float) -> float:
        if self.end == self.start:
            return min(self.cost_at_start, self.cost_at_end)
        along = min(max((flow - self.start) / (self.end - self.start), 0.0), 1.0)
        return self.cost_at_start + along * (self.cost_at_end - self.cost_at_start)

    def between(self, least: float, most: float) -> "Segment":
        """The part that lies between two flows."""
        start, end = (min(max(flow, least), most) for flow in (self.start, self.end))
        return Segment(start, end, self.cost(start), self.cost(end))


def curve_through(flows: list[float], costs: list[float]) -> tuple[Segment, ...]:
    """Below the first flow the smallest size is bought. A flow given twice is a step."""
    points = list(zip(flows, costs, strict=True))
    if flows[0] > 0 or len(flows) == 1:
        points.insert(0, (0.0, costs[0]))
    return tuple(Segment(start, end, low, high) for (start, low), (end, high) in pairwise(points))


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
    byproducts: Mapping[str, float]
    byproduct_income: Array
    prices: Array
    """By (component, operating year), per kg leaving. Zero before the last stage."""
    curve: tuple[Segment, ...]
    impact: float
    emits: float

    def units(self, peak_products: float) -> int:
        """Disassembly units needed; any other option is one."""
        return 1 if self.products_per_unit is None else whole(peak_products / self.products_per_unit)

    def equipment_cost(self, peak_inflow: float) -> float:
        """Infinite past the end of the curve. At a step, the cheaper side."""
        costs = (segment.cost(peak_inflow) for segment in self.curve if segment.holds(peak_inflow))
        return min(costs, default=math.inf) if self.curve else 0.0


@dataclass(frozen=True)
class Network:
    start_year: int
    products: Array
    """Products entering in each operating year."""
    components: tuple[str, ...]
    masses: Array
    stage_names: tuple[str, ...]
    stages: tuple[tuple[Process, ...], ...]
    wage: float
    currency: str
    priced: bool
    """False where the products have no prices, so that there is a cost of recovery but no NPV."""
    has_impacts: bool

    @property
    def years(self) -> range:
        """The construction year and the operating years."""
        return range(self.start_year, self.start_year + len(self.products) + 1)

    def along(self, route: Route) -> list[Process]:
        return [stage[choice] for stage, choice in zip(self.stages, route, strict=True)]

    def routes(self, most: int) -> list[Route] | None:
        """Every linked route, in the order of the options, or None if there are more than `most`."""
        routes: list[Route] = [(k,) for k in range(len(self.stages[0]))]
        for stage in self.stages[:-1]:
            longer = ((*route, k) for route in routes for k in sorted(set(stage[route[-1]].outlets)))
            routes = list(islice(longer, most + 1))
            if len(routes) > most:
                return None
        return routes


def numbered(network: Network) -> list[dict[Key, Process]]:
    return [{(j, k): process for k, process in enumerate(stage, 1)} for j, stage in enumerate(network.stages, 1)]


def reach(network: Network) -> dict[Key, tuple[Array, Array]]:
    """The least and greatest fraction of each component that any route brings into each option."""
    stages, whole = numbered(network), np.ones_like(network.masses)
    bounds = dict.fromkeys(stages[0], (whole, whole))
    for stage, following in pairwise(stages):
        # Options with the same outlets are taken together, since a whole stage often feeds all of the next.
        leaving = defaultdict(list)
        for key, process in stage.items():
            leaving[process.outlets].append(np.array(bounds[key]) * process.efficiency)
        least, most = np.full((len(following), len(whole)), np.inf), np.zeros((len(following), len(whole)))
        for outlets, fractions in leaving.items():
            fed = np.array(outlets, dtype=int)
            least[fed] = np.minimum(least[fed], np.min(fractions, axis=0)[0])
            most[fed] = np.maximum(most[fed], np.max(fractions, axis=0)[1])
        bounds.update(zip(following, zip(least, most, strict=True), strict=True))
    return bounds


@dataclass(frozen=True)
class PathwayCase:
    """One question to answer. An infinite `impact_limit` is none."""

    network: Network
    objective: ObjectiveFunctionChoice
    costing: CostRules
    impact_limit: float

    @property
    def breaks_even(self) -> bool:
        return self.objective is ObjectiveFunctionChoice.COST_OF_RECOVERY
