"""The search for the best route, and the plain way to do it where routes are few: appraise each."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

from levelize.pathways.economics import RouteEconomics
from levelize.pathways.network import OBJECTIVE_NAMES, ROUNDING, PathwayCase, Route

Goal = Literal["objective", "impacts"]
_Item = TypeVar("_Item")


class OutOfTimeError(Exception):
    """The deadline passed while a model was being built."""


def in_time(items: Iterable[_Item], deadline: float) -> Iterator[_Item]:
    """The items of a long loop, which is given up at the deadline."""
    for item in items:
        if time.monotonic() >= deadline:
            raise OutOfTimeError
        yield item


@dataclass(frozen=True)
class Finding:
    """The best route seen, if any. Unless it is `proven`, the best there is may beat it by `shortfall`."""

    best: RouteEconomics | None
    proven: bool
    shortfall: float = 0.0


class Search(ABC):
    """Lower `ceiling`, the most impact that a route may have, between calls; never raise it."""

    def __init__(self, case: PathwayCase, deadline: float, limited: bool) -> None:
        self.case, self.deadline = case, deadline
        limit = case.impact_limit if limited else math.inf
        self.ceiling = limit + ROUNDING * abs(limit)

    @abstractmethod
    def best(self, goal: Goal = "objective", taken: Collection[Route] = ()) -> Finding: ...

    @abstractmethod
    def without_limit(self) -> "Search": ...

    @abstractmethod
    def rule_out_alike(self, route: RouteEconomics) -> None:
        """A hint that the ceiling is now below this route's impacts."""

    def loss(self, route: RouteEconomics, goal: Goal = "objective") -> float:
        """The goal's figure, signed so that lower is better."""
        if goal == "impacts":
            return route.impacts
        return getattr(route, OBJECTIVE_NAMES[self.case.objective]) * (1 if self.case.breaks_even else -1)

    def is_possible(self, route: RouteEconomics) -> bool:
        return route.fits and math.isfinite(self.loss(route))

    def size(self, route: RouteEconomics, goal: Goal) -> float:
        """The size of the figures that are summed for the goal."""
        if goal == "impacts":
            return float(abs(route.stage_impacts).sum())
        return route.turnover + (0.0 if self.case.breaks_even else abs(route.npv))

    def tolerance(self, route: RouteEconomics, goal: Goal = "objective") -> float:
        """The least difference in the goal's figure that counts."""
        per = route.recovered if goal == "objective" and self.case.breaks_even else 1.0
        return ROUNDING * self.size(route, goal) / per


class Expired(Search):
    """A search whose time ran out before it could begin."""

    def __init__(self, case: PathwayCase) -> None:
        super().__init__(case, -math.inf, limited=False)

    def best(self, goal: Goal = "objective", taken: Collection[Route] = ()) -> Finding:
        return Finding(None, False, math.inf)

    def without_limit(self) -> "Expired":
        return self

    def rule_out_alike(self, route: RouteEconomics) -> None:
        pass


class Enumeration(Search):
    """Of equally good routes the cleanest wins, and then the one with the earlier options."""

    def __init__(self, case: PathwayCase, routes: list[Route], deadline: float, limited: bool = True) -> None:
        super().__init__(case, deadline, limited)
        self._routes, self._complete = routes, True
        self._possible: list[RouteEconomics] = []
        for choice in routes if case.network.products.any() else ():
            if time.monotonic() >= deadline:
                self._complete = False
                break
            if self.is_possible(route := RouteEconomics(case.network, choice, case.costing)):
                self._possible.append(route)

    def best(self, goal: Goal = "objective", taken: Collection[Route] = ()) -> Finding:
        open_to = (route for route in self._possible if route.route not in taken and route.impacts <= self.ceiling)
        best = min(open_to, key=lambda route: (self.loss(route, goal), route.impacts), default=None)
        return Finding(best, self._complete, 0.0 if self._complete else math.inf)

    def without_limit(self) -> "Enumeration":
        return Enumeration(self.case, self._routes, self.deadline, limited=False)

    def rule_out_alike(self, route: RouteEconomics) -> None:
        pass
