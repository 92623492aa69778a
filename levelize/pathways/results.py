"""What a solve returns, and one route's figures as tables. Reports and the pipeline take theirs from here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal, overload

import numpy as np
import pandas as pd

from levelize.pathways.economics import RouteEconomics
from levelize.pathways.network import ObjectiveFunctionChoice, PathwayCase, within

Columns = dict[str, Any]


def _named(route: RouteEconomics, stages: Any) -> Columns:
    return {
        "stage": stages + 1,
        "stage_name": np.array(route.network.stage_names, dtype=object)[stages],
        "option": np.array(route.route)[stages] + 1,
        "option_name": np.array([process.name for process in route.chosen], dtype=object)[stages],
    }


def stages(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    return _named(route, np.arange(len(route.chosen))) | {
        "peak_inflow": route.network.products.max() * route.inflows,
        "operators": route.operators,
        "equipment_cost": route.equipment + route.units_cost,
        "plant_cost": route.plant_costs,
        "impacts": route.stage_impacts if route.network.has_impacts else np.full(len(route.chosen), np.nan),
    }


def cash_flows(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    breaks_even = objective is ObjectiveFunctionChoice.COST_OF_RECOVERY
    items = route.statement(route.cost_of_recovery * route.delivered if breaks_even else route.sales)
    total = sum(items.values())
    return {
        "year": np.array(route.network.years),
        **items,
        "cash_flow": total,
        "present_value": total * route.discounts,
    }


def economics(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    network, costing, money = route.network, route.costing, route.network.currency
    items = list(cash_flows(route, objective).items())[1:-2]
    rows = [
        ("npv", route.npv if network.priced else math.nan, money),
        ("cost_of_recovery", route.cost_of_recovery, f"{money}/kg"),
        ("total_plant_cost", route.total_plant_cost, money),
        ("financing_cost", route.total_plant_cost * costing.financing_factor, money),
        ("other_owner_costs", route.total_plant_cost * costing.other_costs_factor, money),
        ("total_overnight_cost", route.total_overnight_cost, money),
        ("disassembly_units", route.disassembly_units, "units"),
        ("workers", route.workers, "people"),
        ("cost_of_labour", route.workers * network.wage, f"{money}/yr"),
        ("discount_factor", costing.discount_factor, "1/yr"),
        ("i_operating_expense_escalation", costing.i_operating_expense_escalation, "1/yr"),
        ("i_capital_escalation", costing.i_capital_escalation, "1/yr"),
        *((f"present_{name}", float(amounts @ route.discounts), money) for name, amounts in items),
    ]
    return dict(zip(("item", "value", "unit"), map(list, zip(*rows, strict=True)), strict=True))


def flows(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    network, per_product = route.network, []
    for j, process in enumerate(route.chosen):
        passing = zip(network.components, route.carried[j], route.carried[j + 1], strict=True)
        per_product += [(j, "component", *flow) for flow in passing]
        per_product += [(j, "byproduct", name, 0.0, kg * route.inflows[j]) for name, kg in process.byproducts.items()]
    stage, kind, item, inflow, outflow = zip(*per_product, strict=True)
    years = len(network.products)
    return {
        "year": np.repeat(network.years[1:], len(stage)),
        **_named(route, np.tile(stage, years)),
        "kind": np.tile(np.array(kind, dtype=object), years),
        "item": np.tile(np.array(item, dtype=object), years),
        "inflow": np.outer(network.products, inflow).ravel(),
        "outflow": np.outer(network.products, outflow).ravel(),
    }


def impacts(route: RouteEconomics, objective: ObjectiveFunctionChoice) -> Columns:
    network, count = route.network, len(route.chosen) if route.network.has_impacts else 0
    return {
        "year": np.repeat(network.years[1:], count),
        **_named(route, np.tile(np.arange(count), len(network.products))),
        "impacts": np.outer(network.products / network.products.sum(), route.stage_impacts[:count]).ravel(),
    }


TABLES: dict[str, Callable[[RouteEconomics, ObjectiveFunctionChoice], Columns]] = {
    "route": stages,
    "economics": economics,
    "cash_flow": cash_flows,
    "flows": flows,
    "impacts": impacts,
}


Status = Literal["optimal", "infeasible", "time_limit"]
OPTIMAL: Final = "optimal"
INFEASIBLE: Final = "infeasible"
TIME_LIMIT: Final = "time_limit"
_COMPARED = ("status", "npv", "cost_of_recovery", "behind", "total_impacts", "within_limit", "total_overnight_cost")


@dataclass(frozen=True)
class Result:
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
        return {name: value for name, value in vars(self).items() if name[0] != "_"} | {
            "objective": self.objective.name
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables route, economics, cash_flow, flows and impacts; none where there is no route."""
        if self._economics is None:
            return {}
        return {name: pd.DataFrame(columns(self._economics, self.objective)) for name, columns in TABLES.items()}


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


@dataclass(frozen=True)
class Routes(Sequence[Result]):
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

    def table(self) -> pd.DataFrame:
        """One row per route."""
        rows = [
            (rank, " > ".join(result.route or ()), *(getattr(result, name) for name in _COMPARED))
            for rank, result in enumerate(self, 1)
        ]
        return pd.DataFrame(rows, columns=["rank", "route", *_COMPARED])
