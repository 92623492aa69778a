"""What a solve returns: one route with its figures, or several in order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal, overload

import pandas as pd

from levelize.core.display import Block, Caution, Folded, Shown, Tables, Tabular
from levelize.pathways.economics import TABLES, RouteEconomics, cash_flows
from levelize.pathways.network import ObjectiveFunctionChoice, PathwayCase, within

Status = Literal["optimal", "infeasible", "time_limit"]
OPTIMAL: Final = "optimal"
INFEASIBLE: Final = "infeasible"
TIME_LIMIT: Final = "time_limit"
_COMPARED = ("status", "npv", "cost_of_recovery", "behind", "total_impacts", "within_limit", "total_overnight_cost")


@dataclass(frozen=True)
class Result(Shown):
    """One route and its figures, which are None where there is no route or a figure is undefined.

    With the status "time_limit", `gap` is the share of its figure by which another route may still beat this one.
    `pathway` counts each stage's options from 1. `npv` is at the given prices, whatever the objective. `cash_flow` is
    escalated and undiscounted; where the objective is the cost of recovery, it is at that price.
    """

    status: Status
    objective: ObjectiveFunctionChoice
    reason: str | None = None
    gap: float | None = None
    pathway: list[int] | None = None
    route: list[str] | None = None
    npv: float | None = None
    cost_of_recovery: float | None = None
    behind: float | None = None
    """How far its objective trails that of the first route, in a ranking or a front."""
    total_plant_cost: float | None = None
    total_overnight_cost: float | None = None
    workers: int | None = None
    disassembly_units: int | None = None
    total_impacts: float | None = None
    emissions: float | None = None
    """Tonnes of CO2 over the plant's life, from the options that say what they emit."""
    within_limit: bool | None = None
    lowest_impact: float | None = None
    """The least impact that any route has, where none meets the limit."""
    cash_flow: dict[int, float] | None = field(default=None, repr=False)
    _economics: RouteEconomics | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with the objective by its name."""
        fields = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return fields | {"objective": self.objective.name}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables route, economics, cash_flow, flows and impacts; none where there is no route."""
        if self._economics is None:
            return {}
        return Tables(
            {name: pd.DataFrame(columns(self._economics, self.objective)) for name, columns in TABLES.items()}
        )

    def _blocks(self) -> Iterator[Block]:
        yield f"Route: {' > '.join(self.route)}" if self.route else "No route"
        yield from _cautions(self.status, self.reason)
        figures = [(name, value) for name, value in vars(self).items() if isinstance(value, int | float)]
        if figures:
            yield Tabular(["Figure", "Value"], figures)
        yield from (Folded(name, [Tabular.of(rows)]) for name, rows in self.tables().items())


def _cautions(status: Status, reason: str | None) -> Iterator[Caution]:
    if status != OPTIMAL:
        yield Caution(f"Status {status}: {reason or 'it is not proven best'}")


def result_of(case: PathwayCase, route: RouteEconomics, status: Status, **more: Any) -> Result:
    network = case.network
    return Result(
        status,
        case.objective,
        pathway=[choice + 1 for choice in route.route],
        route=[process.name for process in route.chosen],
        npv=route.npv if network.priced else None,
        cost_of_recovery=None if math.isnan(route.cost_of_recovery) else route.cost_of_recovery,
        total_plant_cost=route.total_plant_cost,
        total_overnight_cost=route.total_overnight_cost,
        workers=route.workers,
        disassembly_units=route.disassembly_units,
        total_impacts=route.impacts if network.has_impacts else None,
        emissions=route.emissions,
        within_limit=within(route.impacts, case.impact_limit),
        cash_flow=dict(zip(network.years, cash_flows(route, case.objective)["cash_flow"].tolist(), strict=True)),
        _economics=route,
        **more,
    )


@dataclass(frozen=True, repr=False)
class Routes(Sequence[Result], Shown):
    """Results in order, best first. The status is "optimal" only if the list is complete and proven."""

    status: Status
    reason: str | None
    _results: tuple[Result, ...]

    @overload
    def __getitem__(self, position: int) -> Result: ...
    @overload
    def __getitem__(self, position: slice) -> Sequence[Result]: ...
    def __getitem__(self, position: int | slice) -> Result | Sequence[Result]:
        return self._results[position]

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<Routes: {len(self):,}, {self.status}>"

    def _blocks(self) -> Iterator[Block]:
        yield f"{len(self):,} route{'s' * (len(self) != 1)}, best first"
        yield from _cautions(self.status, self.reason)
        if self:
            yield Tabular.of(self.table().dropna(axis=1, how="all"))

    def table(self) -> pd.DataFrame:
        """One row per route."""
        rows = [
            (rank, " > ".join(result.route or ()), *(getattr(result, name) for name in _COMPARED))
            for rank, result in enumerate(self, 1)
        ]
        return pd.DataFrame(rows, columns=["rank", "route", *_COMPARED])
