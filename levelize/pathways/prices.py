"""From a superstructure's file and the study's prices to a case for one year of construction."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from levelize.core.arrays import Array
from levelize.fleet.market import Market
from levelize.fleet.projects import Project, project_prices
from levelize.pathways.economics import RouteEconomics
from levelize.pathways.network import OBJECTIVE_NAMES, Network, PathwayCase, Process, curve_through
from levelize.pathways.questions import best_of, deadline_after, search_for
from levelize.pathways.rates import CostsOfCapital
from levelize.pathways.read.superstructure import Option, Price, Superstructure
from levelize.pathways.results import TIME_LIMIT, Result
from levelize.study.config import Scenario
from levelize.study.names import EMITTED
from levelize.study.units import per_tonne

Prices = Mapping[str, Array]
Choices = tuple[PathwayCase, ...]
"""One project's case under each way of choosing among exclusive subsidies that changes its prices."""
_TONNES_PER_KG = 1e-3


def _available(structure: Superstructure, start_year: int) -> Array:
    feed, years = structure.feed, np.arange(start_year + 1, start_year + structure.lifetime)
    if feed.by_operating_year:
        return np.array(feed.by_operating_year)
    given, amounts = zip(*sorted((int(year), amount) for year, amount in feed.by_year.items()), strict=True)
    return np.interp(years, given, amounts)


def build_case(
    structure: Superstructure, start_year: int, currency: str, paid: Prices, received: Prices
) -> PathwayCase:
    """Each item's prices `paid` and `received` are by operating year."""
    feed = _available(structure, start_year)
    nothing = np.zeros(len(feed))

    def per_kg(price: Price | None) -> Array:
        if price is not None and price.item is not None:
            return received[price.item] * per_tonne(price.item) * _TONNES_PER_KG
        return nothing if price is None else np.full(len(feed), price.fixed)

    def process(option: Option, following: list[Option]) -> Process:
        bought = sum((use.quantity * paid[item] for item, use in option.consumes.items()), nothing)
        carbon = option.emits * _TONNES_PER_KG * paid[EMITTED] if option.emits else nothing
        incomes = (made * per_kg(structure.byproduct_prices[name]) for name, made in option.byproducts.items())
        return Process(
            name=option.name,
            outlets=tuple(k for k, other in enumerate(following) if option.next is None or other.name in option.next),
            efficiency=np.array([option.keeps(component) for component in structure.components]),
            operators=option.operators,
            products_per_unit=option.products_per_unit,
            unit_capital=option.unit_capital,
            yearly_cost=option.yearly_cost,
            variable_cost=option.variable_cost + bought + carbon,
            byproducts=option.byproducts,
            byproduct_income=sum(incomes, nothing),
            prices=np.array([per_kg(option.prices.get(component)) for component in structure.components]),
            curve=() if (curve := option.equipment) is None else curve_through(curve.flows, curve.costs),
            impact=option.impact,
            emits=option.emits * _TONNES_PER_KG,
        )

    options = [stage.choices for stage in structure.stages]
    network = Network(
        start_year=start_year,
        products=feed * structure.collection_rate,
        components=tuple(structure.components),
        masses=np.array(list(structure.components.values())),
        stage_names=tuple(stage.name for stage in structure.stages),
        stages=tuple(
            tuple(process(option, following) for option in own)
            for own, following in zip(options, [*options[1:], []], strict=True)
        ),
        wage=structure.wage,
        currency=currency,
        priced=structure.priced,
        has_impacts=structure.has_impacts,
    )
    objective = next(choice for choice, name in OBJECTIVE_NAMES.items() if name == structure.objective)
    return PathwayCase(
        network, objective, structure.rules, np.inf if structure.impact_limit is None else structure.impact_limit
    )


def _study_prices(
    structure: Superstructure, starts: Array, market: Market | None, scenario: Scenario
) -> list[tuple[Prices, Prices]]:
    """For each way of choosing among exclusive subsidies, the prices paid and received."""
    items, years = [item for _, item, _ in structure.study_items()], structure.lifetime - 1
    if market is None or not items:
        unknown = dict.fromkeys(items, np.full(years * len(starts), np.nan))
        return [(unknown, unknown)]
    project = Project(structure.name, structure.location, starts, 1, years)
    return [
        project_prices(market, replace(project, subsidy_choice=choice), items, structure.products, scenario.settings)
        for choice in range(market.ways(project.decisions()).max())
    ]


def priced_cases(
    structure: Superstructure, starts: Array, market: Market | None, capital: CostsOfCapital | None, scenario: Scenario
) -> list[Choices]:
    """The cases that a project begun in each year meets. What is not given, prices or its location's rate, is NaN.

    Years with the same feed, prices and rate share their `network.stages`, which shows that they pose the same problem.
    """
    ways, shape = _study_prices(structure, starts, market, scenario), (structure.lifetime - 1, len(starts))
    rates = np.full(len(starts), np.nan) if capital is None else capital.real_rates(structure, starts)
    known: dict[bytes, PathwayCase] = {}
    projects = []
    for position, (year, rate) in enumerate(zip(starts.tolist(), rates.tolist(), strict=True)):
        choices = {}
        for sides in ways:
            paid, received = ({item: prices.reshape(shape)[:, position] for item, prices in s.items()} for s in sides)
            problem = np.concatenate(
                [[rate], _available(structure, year), *paid.values(), *received.values()]
            ).tobytes()
            if problem not in known:
                case = build_case(structure, year, scenario.currency, paid, received)
                known[problem] = (
                    replace(case, costing=case.costing.at_real_rate(rate)) if structure.discount_rate else case
                )
            choices[problem] = replace(known[problem], network=replace(known[problem].network, start_year=year))
        projects.append(tuple(choices.values()))
    return projects


def shortfall(route: Result | RouteEconomics, case: PathwayCase) -> tuple[float, float]:
    """Lower for the better choice of subsidies: by the file's objective, and then by NPV."""
    loss = np.inf if route.npv is None else -route.npv
    cost = np.inf if route.cost_of_recovery is None else route.cost_of_recovery
    return cost if case.breaks_even else loss, loss


def best_case(choices: Choices, seconds: float) -> tuple[PathwayCase, Result]:
    """The choice of subsidies whose best route is best, and that route."""
    deadline = deadline_after(seconds)
    solved = [(case, best_of(search_for(case, deadline))) for case in choices]
    case, result = min(solved, key=lambda pair: shortfall(pair[1], pair[0]))
    if any(other.status == TIME_LIMIT for _, other in solved if other is not result):
        reason = "the time limit was reached before each choice among exclusive subsidies was settled"
        return case, replace(result, status=TIME_LIMIT, gap=np.inf, reason=reason)
    return case, result
