"""Each superstructure solved for each year of construction, at the study's prices."""

import math
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.compute import Compute
from levelize.fleet.market import Market
from levelize.pathways import results as route_tables
from levelize.pathways import schemas
from levelize.pathways.economics import RouteEconomics
from levelize.pathways.network import OBJECTIVE_NAMES, ObjectiveFunctionChoice, PathwayCase
from levelize.pathways.prices import priced_cases
from levelize.pathways.questions import best_of, deadline_after, front_of, search_for
from levelize.pathways.read.files import FOLDER, read_in_study
from levelize.pathways.read.superstructure import Superstructure
from levelize.pathways.results import TIME_LIMIT, Result
from levelize.study.config import Scenario
from levelize.study.model_files import Model
from levelize.study.schemas import SUPERSTRUCTURES
from levelize.study.stage import stage

Row = dict[str, Any]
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


def _market(
    structures: list[Superstructure], price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame
) -> Market | None:
    if not (names := [structure.name for structure in structures if any(structure.study_items())]):
        return None
    return Market(*(rows[rows["technology"].isin(names)] for rows in (price_outlook, subsidy_coverage)))


def _answers(
    ask: Callable[[float, PathwayCase], list[Row]],
    structures: list[Superstructure],
    market: Market | None,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> list[Row]:
    """The rows for each year and superstructure. Years that pose the same problem are solved once."""
    posed = [
        (
            {
                "year": case.network.start_year,
                "superstructure": own.name,
                "iso3": own.location,
                "replaces": own.replaces,
            },
            case,
        )
        for own in structures
        for case in priced_cases(own, years, market, scenario)
    ]
    distinct = list({id(case.network.stages): case for _, case in posed}.values())
    solved = compute.map(ask, scenario.settings.pathway_time_limit, distinct)
    answers = {id(distinct[position].network.stages): rows for position, rows in solved}
    rows = [key | row for key, case in posed for row in answers[id(case.network.stages)]]
    return sorted(rows, key=itemgetter("year"))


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


def _best(seconds: float, case: PathwayCase) -> list[Row]:
    result = best_of(search_for(case, deadline_after(seconds)))
    gap = None if result.gap == math.inf else result.gap
    return [{"status": result.status, "gap": gap, "reason": _reason(result)} | _route_columns(result)]


def _front(seconds: float, case: PathwayCase) -> list[Row]:
    front = front_of(search_for(case, deadline_after(seconds), limited=False))
    routes = [_route_columns(result) for result in front]
    # A front that timed out before its first route still has a row, to say so.
    if not routes and front.status == TIME_LIMIT:
        routes = [{"objective": OBJECTIVE_NAMES[case.objective]}]
    return [{"point": point, "status": front.status} | row for point, row in enumerate(routes, 1)]


@stage(schemas.PATHWAYS)
def choose_pathways(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    stranded_costs: pd.DataFrame,
    investment_options: pd.DataFrame,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> pd.DataFrame:
    structures = _structures(superstructures)
    market = _market(structures, price_outlook, subsidy_coverage)
    solved = _answers(_best, structures, market, scenario, years, compute)
    rows = pd.DataFrame(solved, columns=schemas.PATHWAYS.names[1:])
    rows = rows.astype({"year": int, "replaces": "str", "npv": float})
    replaced = rows["replaces"].dropna().unique()
    groups, options = (table[table["furnace_group"].isin(replaced)] for table in (stranded_costs, investment_options))
    for name, source, column in (
        ("cosa_charged", groups, "cosa_charged"),
        ("rival_npv_net", options[options["rank"].eq(1).fillna(False)], "npv_net"),
    ):
        values = dict(zip(zip(source["year"], source["furnace_group"], strict=True), source[column], strict=True))
        rows[name] = np.array([values.get((row["year"], row["replaces"]), np.nan) for row in solved], float)
    rows.loc[rows["replaces"].isna(), "cosa_charged"] = 0.0
    unbuilt = rows["cosa_charged"].isna() & rows["reason"].isna()
    return rows.assign(
        npv_net=rows["npv"] - rows["cosa_charged"],
        reason=rows["reason"].astype("str").mask(unbuilt, "the group that it replaces is not operating yet"),
    )


@stage(schemas.PATHWAY_FRONTS)
def trace_fronts(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> pd.DataFrame:
    structures = [structure for structure in _structures(superstructures) if structure.has_impacts]
    market = _market(structures, price_outlook, subsidy_coverage)
    points = _answers(_front, structures, market, scenario, years, compute)
    return pd.DataFrame(points, columns=schemas.PATHWAY_FRONTS.names[1:])


def _details(
    columns: Callable[[RouteEconomics, ObjectiveFunctionChoice], route_tables.Columns],
    pathways: pd.DataFrame,
    structures: list[Superstructure],
    scenario: Scenario,
    market: Market | None = None,
) -> pd.DataFrame:
    """A table of the routes already chosen, appraised again. Tables of mass and capital need no market."""
    parts, chosen = [], pathways.dropna(subset="pathway")
    for structure in structures:
        if (own := chosen[chosen["superstructure"] == structure.name]).empty:
            continue
        cases = priced_cases(structure, own["year"].to_numpy(), market, scenario)
        for case, pathway in zip(cases, own["pathway"], strict=True):
            route = RouteEconomics(case.network, tuple(int(k) - 1 for k in pathway.split(",")), case.costing)
            part = {"plant_year" if name == "year" else name: v for name, v in columns(route, case.objective).items()}
            count = len(next(iter(part.values())))
            parts.append(
                part
                | {
                    "year": np.full(count, case.network.start_year),
                    "superstructure": np.full(count, structure.name, object),
                }
            )
    parts.sort(key=lambda part: part["year"][0])
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())})


@stage(schemas.PATHWAY_ROUTES)
def list_routes(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return _details(route_tables.stages, pathways, _structures(superstructures), scenario)


@stage(schemas.PATHWAY_FLOWS)
def list_flows(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return _details(route_tables.flows, pathways, _structures(superstructures), scenario)


@stage(schemas.PATHWAY_CASH_FLOWS)
def list_cash_flows(
    pathways: pd.DataFrame,
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    structures = _structures(superstructures)
    market = _market(structures, price_outlook, subsidy_coverage)
    return _details(route_tables.cash_flows, pathways, structures, scenario, market)


MODEL = Model(
    FOLDER, SUPERSTRUCTURES, read_in_study, (choose_pathways, list_routes, list_flows, list_cash_flows, trace_fronts)
)
