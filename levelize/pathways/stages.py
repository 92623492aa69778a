"""Each superstructure solved for each year of construction, at the study's prices."""

import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.compute import Compute
from levelize.core.rows import Rows, isin, once_per_table
from levelize.fleet.market import Market
from levelize.pathways import economics, schemas
from levelize.pathways.economics import Columns, RouteEconomics
from levelize.pathways.network import OBJECTIVE_NAMES, ObjectiveFunctionChoice
from levelize.pathways.prices import Choices, best_case, priced_cases, shortfall
from levelize.pathways.questions import deadline_after, front_of, search_for
from levelize.pathways.rates import CostsOfCapital, rate_doubts
from levelize.pathways.read.files import FOLDER, read_in_study
from levelize.pathways.read.superstructure import Superstructure
from levelize.pathways.results import OPTIMAL, TIME_LIMIT, Result
from levelize.study.config import Scenario
from levelize.study.model_files import Model
from levelize.study.schemas import SUPERSTRUCTURES
from levelize.study.stage import stage

Row = dict[str, Any]


@once_per_table
def _structures(superstructures: pd.DataFrame) -> list[Superstructure]:
    return [Superstructure.model_validate_json(definition) for definition in superstructures["definition"]]


def _market(structures: list[Superstructure], outlook: pd.DataFrame, coverage: pd.DataFrame) -> Market | None:
    if not (names := [structure.name for structure in structures if any(structure.study_items())]):
        return None
    return Market(outlook, coverage[isin(coverage["technology"], *names)])


def _answers(
    ask: Callable[[float, Choices], list[Row]],
    structures: list[Superstructure],
    market: Market | None,
    capital: CostsOfCapital,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> list[Row]:
    """The rows for each year and superstructure. Years that pose the same problem are solved once."""
    posed, distinct = [], {}
    for own in structures:
        key = {"superstructure": own.name, "iso3": own.location, "replaces": own.replaces}
        projects = priced_cases(own, years, market, capital, scenario)
        for year, rate, choices in zip(years.tolist(), capital.real_rates(own, years), projects, strict=True):
            problem = tuple(id(case.network.stages) for case in choices)
            distinct[problem] = choices
            posed.append((key | {"year": year, "real_discount_rate": rate}, problem))
    problems = list(distinct)
    solved = compute.map(ask, scenario.settings.pathway_time_limit, list(distinct.values()))
    answers = {problems[position]: rows for position, rows in solved}
    rows = [key | row for key, problem in posed for row in answers[problem]]
    return sorted(rows, key=itemgetter("year"))


def _route_columns(result: Result) -> dict[str, Any]:
    columns = {"objective": OBJECTIVE_NAMES[result.objective], "impacts": result.total_impacts}
    if result.route is None or result.pathway is None:
        return columns
    names = {"route": " > ".join(result.route), "pathway": ",".join(map(str, result.pathway))}
    return columns | names | {name: getattr(result, name) for name in schemas.FIGURES}


def _reason(result: Result) -> str | None:
    if result.reason is None and result.cost_of_recovery is None:
        return "nothing leaves this route, so it has no cost of recovery"
    if result.reason is None and result.npv is None:
        return "the file gives its products no prices, so there is no NPV"
    return result.reason


def _best(seconds: float, choices: Choices) -> list[Row]:
    _, result = best_case(choices, seconds)
    gap = None if result.gap == math.inf else result.gap
    return [{"status": result.status, "gap": gap, "reason": _reason(result)} | _route_columns(result)]


def _front(seconds: float, choices: Choices) -> list[Row]:
    case, deadline = choices[0], deadline_after(seconds)
    fronts = [front_of(search_for(each, deadline, limited=False)) for each in choices]
    status = TIME_LIMIT if any(front.status == TIME_LIMIT for front in fronts) else OPTIMAL
    # Each route takes the subsidies that suit it, so the front is drawn from those of all the choices.
    found = sorted((result for front in fronts for result in front), key=partial(shortfall, case=case))
    routes: list[Row] = []
    for result in sorted(found, key=lambda each: (shortfall(each, case)[0], each.total_impacts)):
        if not routes or result.total_impacts < routes[-1]["impacts"]:
            routes.append(_route_columns(result))
    # A front that timed out before its first route still has a row, to say so.
    if not routes and status == TIME_LIMIT:
        routes = [{"objective": OBJECTIVE_NAMES[case.objective]}]
    return [{"point": point, "status": status} | row for point, row in enumerate(routes, 1)]


@stage(schemas.PATHWAYS)
def pathways(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    stranded_costs: pd.DataFrame,
    investment_options: pd.DataFrame,
    capital: CostsOfCapital,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> pd.DataFrame:
    """The best route of each superstructure, for each year in which construction could start.

    A route takes one option in each stage. Of the routes within the impact limit, the best has the highest `npv` or,
    if the file asks for that, the lowest `cost_of_recovery`. Year n = 0 builds, and the later years operate.

    - `npv` = Σ cash flow(n) / (1 + discount rate)^n [money], with the cash flows of `pathway_cash_flows`
    - `cost_of_recovery` = the one price on all that leaves the last stage at which the NPV is zero [money/kg]
    - `npv_net` = `npv` - `cosa_charged` [money], the cost of stranding the furnace group that it replaces
    - `real_discount_rate` = (1 + discount rate) / (1 + OPEX escalation) - 1. With `discount_rate = "location"`, it is
      the location's weighted cost of debt and equity in `year`

    Of exclusive subsidies, a route takes those that serve the objective best.
    """
    structures = _structures(superstructures)
    market = _market(structures, price_outlook, subsidy_coverage)
    solved = _answers(_best, structures, market, capital, scenario, years, compute)
    replaced = [own.replaces for own in structures]
    groups, options = (
        Rows(table).take(isin(table["furnace_group"], *replaced)) for table in (stranded_costs, investment_options)
    )
    cosa = _by_year_and_group(groups, "cosa_charged")
    rival = _by_year_and_group(options.take(np.asarray(options["rank"], float) == 1), "npv_net")
    for row in solved:
        key = row["year"], row["replaces"]
        row["cosa_charged"] = 0.0 if row["replaces"] is None else cosa.get(key, np.nan)
        row["rival_npv_net"] = rival.get(key, np.nan)
        row["npv_net"] = np.nan if row.get("npv") is None else row["npv"] - row["cosa_charged"]
        if row["reason"] is None and math.isnan(row["cosa_charged"]):
            row["reason"] = "the group that it replaces is not operating yet"
    return pd.DataFrame(solved, columns=schemas.PATHWAYS.names[1:])


def _by_year_and_group(rows: Rows, column: str) -> dict[tuple[int, str], float]:
    return dict(zip(zip(rows["year"].tolist(), rows["furnace_group"].tolist(), strict=True), rows[column], strict=True))


@stage(schemas.PATHWAY_FRONTS)
def pathway_fronts(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    capital: CostsOfCapital,
    scenario: Scenario,
    years: Array,
    compute: Compute,
) -> pd.DataFrame:
    """The routes that no other beats on both the objective and impacts, from the best to the cleanest.

    Point 1 is the best route with no impact limit. Each next point is the best of the routes with lower `impacts` than
    the point before, where `impacts` = Σ impact per kg x inflow [kg] over options and years, in the file's own unit.
    """
    structures = [structure for structure in _structures(superstructures) if structure.has_impacts]
    market = _market(structures, price_outlook, subsidy_coverage)
    points = _answers(_front, structures, market, capital, scenario, years, compute)
    return pd.DataFrame(points, columns=schemas.PATHWAY_FRONTS.names[1:])


def _details(
    columns: Callable[[RouteEconomics, ObjectiveFunctionChoice], Columns],
    pathways: pd.DataFrame,
    structures: list[Superstructure],
    scenario: Scenario,
    market: Market | None = None,
    capital: CostsOfCapital | None = None,
) -> pd.DataFrame:
    """A table of the routes already chosen, appraised again. Tables of mass and capital need no prices or rates."""
    parts, chosen = [], pathways.dropna(subset="pathway")
    for structure in structures:
        if (own := chosen[chosen["superstructure"] == structure.name]).empty:
            continue
        projects = priced_cases(structure, own["year"].to_numpy(), market, capital, scenario)
        for choices, pathway in zip(projects, own["pathway"], strict=True):
            case, options = choices[0], tuple(int(k) - 1 for k in pathway.split(","))
            route, *others = (RouteEconomics(each.network, options, each.costing) for each in choices)
            if others:
                route = min(route, *others, key=partial(shortfall, case=case))
            part = {"plant_year" if name == "year" else name: v for name, v in columns(route, case.objective).items()}
            count = len(next(iter(part.values())))
            part["year"] = np.full(count, case.network.start_year)
            part["superstructure"] = np.full(count, structure.name, object)
            parts.append(part)
    parts.sort(key=lambda part: part["year"][0])
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())})


@stage(schemas.PATHWAY_ROUTES)
def pathway_routes(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The size, staff and cost of the chosen option in each stage.

    - `peak_inflow` = the busiest year's products x the mass per product that reaches the option [kg/yr]
    - `equipment_cost` = the option's curve at `peak_inflow` or, in the first stage, units x unit capital [money],
      where units = the busiest year's products / products per unit, rounded up
    - `plant_cost` = Lang factor x `equipment_cost`, without that factor in the first stage [money]
    """
    return _details(economics.stages, pathways, _structures(superstructures), scenario)


@stage(schemas.PATHWAY_FLOWS)
def pathway_flows(pathways: pd.DataFrame, superstructures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """What enters and leaves each chosen option in each operating year [kg/yr].

    - A component's `inflow` = feed x collection rate x its mass per product x its efficiencies in the stages before
    - A component's `outflow` = `inflow` x its efficiency in this option
    - A by-product's `outflow` = its yield [kg/kg] x the inflow of all components
    """
    return _details(economics.flows, pathways, _structures(superstructures), scenario)


@stage(schemas.PATHWAY_CASH_FLOWS)
def pathway_cash_flows(
    pathways: pd.DataFrame,
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    capital: CostsOfCapital,
    scenario: Scenario,
) -> pd.DataFrame:
    """What the chosen route receives and pays in each year n of the plant's life, counted from 0 [money].

    - `cash_flow` = (sales + by-products - operating expenses) x (1 + OPEX escalation)^n + `capital`. Year 0 has only
      `capital`, and with `escalation = "from_operation"` the exponent is n - 1
    - `capital` = -(the year's spending share) x total overnight cost x (1 + capital escalation)^n
    - `present_value` = `cash_flow` / (1 + discount rate)^n
    """
    structures = _structures(superstructures)
    market = _market(structures, price_outlook, subsidy_coverage)
    return _details(economics.cash_flows, pathways, structures, scenario, market, capital)


_STAGES = (pathways, pathway_routes, pathway_flows, pathway_cash_flows, pathway_fronts)
MODEL = Model(FOLDER, SUPERSTRUCTURES, read_in_study, _STAGES, rate_doubts)
