"""Each superstructure solved for each year of construction, at the study's prices."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize._tables import Table
from levelize.costs._arrays import Array
from levelize.fleet._market import Market
from levelize.pathways import _route_tables as route_tables
from levelize.pathways import _schemas as schemas
from levelize.pathways._economics import Economics
from levelize.pathways._file_format import Superstructure
from levelize.pathways._model import Case, model_of
from levelize.pathways._network import OBJECTIVE_NAMES
from levelize.pathways._pricing import build_case, priced_case
from levelize.pathways._results import TIME_LIMIT, Result
from levelize.pathways._solving import pareto_front, solve
from levelize.study._config import Scenario

Answer = TypeVar("Answer")
Pose = Callable[[Superstructure, int], Case]
_FIGURES = (
    "npv",
    "cost_of_recovery",
    "total_plant_cost",
    "total_overnight_cost",
    "disassembly_units",
    "workers",
    "emissions",
)


def _structures(superstructures: pd.DataFrame) -> list[Superstructure]:
    return [Superstructure.model_validate_json(definition) for definition in superstructures["definition"]]


def _at_study_prices(
    superstructures: pd.DataFrame, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> Pose:
    own = price_outlook[price_outlook["technology"].isin(superstructures["superstructure"])]
    market = Market(own, subsidy_coverage[subsidy_coverage["technology"].isin(superstructures["superstructure"])])
    return lambda structure, year: priced_case(structure, year, market, scenario)


def _answers(
    structure: Superstructure, years: Array, pose: Pose, ask: Callable[[Any], Answer]
) -> Iterator[tuple[dict[str, Any], Answer]]:
    """Years with the same feed and prices pose the same problem, which is solved once."""
    known: dict[bytes, Answer] = {}
    for year in years.tolist():
        case = pose(structure, year)
        rates = [(p.variable_cost, p.byproduct_income, *p.prices) for stage in case.network.stages for p in stage]
        problem = np.append(rates, case.network.products).tobytes()
        if problem not in known:
            known[problem] = ask(model_of(case))
        yield {"year": year, "superstructure": structure.name}, known[problem]


def _route_columns(result: Result) -> dict[str, Any]:
    columns = {"objective": OBJECTIVE_NAMES[result.objective], "impacts": result.total_impacts}
    if result.route is None or result.pathway is None:
        return columns
    names = {"route": " > ".join(result.route), "pathway": ",".join(map(str, result.pathway))}
    return columns | names | {name: getattr(result, name) for name in _FIGURES}


def _reason(result: Result) -> str | None:
    if result.reason is None and result.cost_of_recovery is None:
        return "nothing leaves this route, so it has no cost of recovery"
    if result.reason is None and result.npv is None:
        return "the file gives its products no prices, so there is no NPV"
    return result.reason


@stage(schemas.PATHWAYS)
def choose_pathways(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    stranded_costs: pd.DataFrame,
    investment_options: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    pose = _at_study_prices(superstructures, price_outlook, subsidy_coverage, scenario)
    seconds = scenario.settings.pathway_time_limit
    solved = [
        key
        | {"iso3": structure.location, "replaces": structure.replaces, "status": result.status}
        | {"gap": None if result.gap == math.inf else result.gap, "reason": _reason(result)}
        | _route_columns(result)
        for structure in _structures(superstructures)
        for key, result in _answers(structure, years, pose, lambda model: solve(model, time_limit=seconds))
    ]
    rows = pd.DataFrame(solved, columns=schemas.PATHWAYS.names[1:])
    rows = rows.astype({"year": int, "replaces": "str", "npv": float})
    best_options = investment_options[investment_options["rank"].eq(1).fillna(False)].dropna(subset="furnace_group")
    for name, source, column in (
        ("cosa_charged", stranded_costs, "cosa_charged"),
        ("rival_npv_net", best_options, "npv_net"),
    ):
        values = source[["year", "furnace_group", column]].set_axis(["year", "replaces", name], axis=1)
        rows[name] = rows[["year", "replaces"]].merge(values.astype({"replaces": "str"}), how="left")[name]
    rows.loc[rows["replaces"].isna(), "cosa_charged"] = 0.0
    unbuilt = rows["cosa_charged"].isna() & rows["reason"].isna()
    return rows.assign(
        npv_net=rows["npv"] - rows["cosa_charged"],
        reason=rows["reason"].astype("str").mask(unbuilt, "the group that it replaces is not operating yet"),
    ).sort_values("year", kind="stable")


@stage(schemas.PATHWAY_FRONTS)
def trace_fronts(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    pose = _at_study_prices(superstructures, price_outlook, subsidy_coverage, scenario)
    seconds = scenario.settings.pathway_time_limit
    points = []
    for structure in (structure for structure in _structures(superstructures) if structure.has_impacts):
        for key, front in _answers(structure, years, pose, lambda model: pareto_front(model, time_limit=seconds)):
            routes = [_route_columns(result) for result in front]
            # A front that timed out before its first route still has a row, to say so.
            if not routes and front.status == TIME_LIMIT:
                routes = [{"objective": structure.objective}]
            points += [key | {"point": point, "status": front.status} | row for point, row in enumerate(routes, 1)]
    return pd.DataFrame(points, columns=schemas.PATHWAY_FRONTS.names[1:]).sort_values("year", kind="stable")


def _details(
    table: Table, pathways: pd.DataFrame, superstructures: pd.DataFrame, pose: Pose, columns: Any
) -> pd.DataFrame:
    """A table of the routes already chosen, appraised again without a solver."""
    structures = {structure.name: structure for structure in _structures(superstructures)}
    parts: dict[str, list[Any]] = {name: [] for name in table.names[1:]}
    for row in pathways.dropna(subset="pathway").itertuples():
        case = pose(structures[row.superstructure], row.year)
        route = Economics(case.network, tuple(int(k) - 1 for k in row.pathway.split(",")), case.costing)
        own = columns(route, case.objective)
        count = len(next(iter(own.values())))
        own |= {
            "plant_year": own.get("year"),
            "year": [row.year] * count,
            "superstructure": [row.superstructure] * count,
        }
        for name, values in parts.items():
            values.extend(own[name])
    return pd.DataFrame(parts)


def _unpriced(scenario: Scenario) -> Pose:
    """For tables of mass and capital, on which no price bears once the route is chosen."""

    def pose(structure: Superstructure, year: int) -> Case:
        unknown = {item: np.full(structure.lifetime - 1, np.nan) for _, item, _ in structure.study_items()}
        return build_case(structure, year, scenario.currency, unknown, unknown)

    return pose


@stage(schemas.PATHWAY_ROUTES)
def list_routes(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return _details(schemas.PATHWAY_ROUTES, pathways, superstructures, _unpriced(scenario), route_tables.stages)


@stage(schemas.PATHWAY_FLOWS)
def list_flows(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return _details(schemas.PATHWAY_FLOWS, pathways, superstructures, _unpriced(scenario), route_tables.flows)


@stage(schemas.PATHWAY_CASH_FLOWS)
def list_cash_flows(
    pathways: pd.DataFrame,
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    pose = _at_study_prices(superstructures, price_outlook, subsidy_coverage, scenario)
    return _details(schemas.PATHWAY_CASH_FLOWS, pathways, superstructures, pose, route_tables.cash_flows)


STAGES = (choose_pathways, list_routes, list_flows, list_cash_flows, trace_fronts)
