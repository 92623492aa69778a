"""What scripts ask for: a model from a file or from arguments, its best routes, and their trade-off against impacts."""

from collections.abc import Iterator, Mapping, Sequence
from operator import index
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from levelize.errors import InputError, Problem
from levelize.fleet.market import Market
from levelize.fleet.projects import scope_of_one
from levelize.pathways.costs import Escalation
from levelize.pathways.formulation import model_of
from levelize.pathways.highs import load
from levelize.pathways.network import Key, ObjectiveFunctionChoice, PathwayCase
from levelize.pathways.prices import best_case, build_case, priced_cases
from levelize.pathways.proof import Proof, search_of
from levelize.pathways.questions import best_of, deadline_after, front_of, ranking_of
from levelize.pathways.rates import RATE_KEY, CostsOfCapital, why_no_rate
from levelize.pathways.read.arguments import case_from_arguments
from levelize.pathways.read.files import FOLDER, read_structure
from levelize.pathways.read.superstructure import Superstructure
from levelize.pathways.results import Result, Routes
from levelize.plan.stages import priced
from levelize.study.folders import study_of_model
from levelize.study.read.documents import Document
from levelize.study.units import Units, currency_in

ByOption = Mapping[Key, Any]
EXAMPLE = Path(__file__).with_name("example.toml")
"""Two routes, with their figures worked out by hand at the top of the file."""


def build_model(
    obj_func: ObjectiveFunctionChoice | str,
    plant_start: int,
    plant_lifetime: int,
    available_feed: Mapping[int, float],
    collection_rate: float,
    tracked_comps: Sequence[str],
    prod_comp_mass: Mapping[str, float],
    num_stages: int,
    options_in_stage: Mapping[int, int],
    option_outlets: ByOption,
    option_efficiencies: ByOption,
    profit: ByOption,
    opt_var_oc_params: ByOption,
    operators_per_discrete_unit: ByOption,
    yearly_cost_per_unit: ByOption,
    capital_cost_per_unit: ByOption,
    processing_rate: ByOption,
    num_operators: ByOption,
    labor_rate: float,
    discretized_purchased_equipment_cost: ByOption,
    consider_environmental_impacts: bool | None = None,
    options_environmental_impacts: ByOption | None = None,
    epsilon: float | None = None,
    consider_byproduct_valorization: bool | None = None,
    byproduct_values: Mapping[str, float] | None = None,
    byproduct_opt_conversions: ByOption | None = None,
    *,
    costing: Mapping[str, Any] | None = None,
    escalation: Escalation = "from_construction",
) -> pyo.ConcreteModel:
    """A superstructure as a Pyomo model, for `solve`. Options are keyed (stage, option), both counted from 1.

    A `consider_` flag that is left out is on if its tables are given. `costing` sets any of the 14 costing parameters,
    which are also mutable parameters of the model, as is `epsilon`. `InputError` lists every problem.

    Here 1,000 products of 2 kg are taken apart in each of two years, and half of the metal is sold at 10 USD/kg. The
    options cost nothing, so with no escalation, discounting or cost of sales the NPV is 2 x 1,000 x 2 x 0.5 x 10.

    >>> model = build_model(
    ...     "NET_PRESENT_VALUE", plant_start=2030, plant_lifetime=3, available_feed={2031: 1000, 2032: 1000},
    ...     collection_rate=1, tracked_comps=["metal"], prod_comp_mass={"metal": 2},
    ...     num_stages=2, options_in_stage={1: 1, 2: 1}, option_outlets={(1, 1): [1]},
    ...     option_efficiencies={(1, 1): {"metal": 1}, (2, 1): {"metal": 0.5}}, profit={(2, 1): {"metal": 10}},
    ...     opt_var_oc_params={(2, 1): {"a": 0, "b": 0}}, operators_per_discrete_unit={(1, 1): 1},
    ...     yearly_cost_per_unit={(1, 1): 0}, capital_cost_per_unit={(1, 1): 0}, processing_rate={(1, 1): 400},
    ...     num_operators={(2, 1): 0}, labor_rate=0,
    ...     discretized_purchased_equipment_cost={(2, 1): {"Flowrates": [0, 5000], "Costs": [0, 0]}},
    ...     costing={"i_operating_expense_escalation": 0, "discount_factor": 0, "s_ip_r_and_d_costing_factor": 0},
    ... )
    >>> result = solve(model)
    >>> result.npv, result.disassembly_units
    (20000.0, 3)
    """
    return model_of(case_from_arguments(dict(locals()), "build_model"))


def load_model(path: str | PathLike[str], *, year: int | None = None, scenario: str | None = None) -> pyo.ConcreteModel:
    """A model from a TOML file, or from a JSON file of the arguments of `build_model`.

    Construction starts in `year`. A TOML file in a study's pathways folder has that study's currency, and its prices
    in `scenario`; the defaults are the study's first year and scenario.

    >>> from levelize.pathways.api import EXAMPLE
    >>> solve(load_model(EXAMPLE, year=2040)).cash_flow
    {2040: 0.0, 2041: 13000.0, 2042: 13000.0}
    """
    return model_of(load_case(Path(path), year, scenario)[0])


def load_case(path: Path, year: int | None, scenario: str | None) -> tuple[PathwayCase, str | None]:
    """The case, and the scenario whose prices it has, if it has any."""
    file = Document.read(path, str(path))
    if path.suffix.lower() == ".json":
        if year is not None or scenario is not None:
            cause = "a JSON file has its own years and prices: give no year or scenario."
            raise InputError([Problem(file.name, cause)])
        wrapped = file.data.get("input")
        return case_from_arguments(wrapped if isinstance(wrapped, dict) else file.data, file.name), None
    if folder := study_of_model(path, FOLDER):
        return _in_study(file, path, folder, year, scenario)
    currency = next(_currencies([file.data.get("wage"), file.data.get("stages")]), "USD")
    structure = _sound(file, path, Units(currency, {}))
    cause = f"this takes a price from a study. Put the file in a study's {FOLDER} folder, or give a fixed cost."
    problems = [file.problem(key, cause) for key, _, _ in structure.study_items()]
    if structure.discount_rate:
        cause = f"this takes a study's rate. Put the file in a study's {FOLDER} folder, or use costing.discount_factor."
        problems.append(file.problem(RATE_KEY, cause))
    if scenario is not None:
        problems.append(Problem(file.name, f"a scenario needs a study, and the file is in no {FOLDER} folder."))
    if problems:
        raise InputError(problems)
    before_the_feed = min(map(int, structure.feed.by_year), default=1) - 1
    start = year if year is not None else structure.start_year or before_the_feed
    return build_case(structure, start, currency, {}, {}), None


def _currencies(value: object) -> Iterator[str]:
    """The currency of each sum of money, in the order written."""
    if isinstance(value, dict):
        # An option named "EAF 2" is no sum of money.
        yield from _currencies([inner for key, inner in value.items() if key not in ("name", "next", "item")])
    elif isinstance(value, list):
        for inner in value:
            yield from _currencies(inner)
    elif isinstance(value, str) and (code := currency_in(value)):
        yield code


def _sound(file: Document, path: Path, units: Units) -> Superstructure:
    structure, problems = read_structure(file, path, units)
    if problems:
        raise InputError(problems)
    return structure


def _in_study(
    file: Document, path: Path, folder: Path, year: int | None, name: str | None
) -> tuple[PathwayCase, str | None]:
    # Imported here because loading a study imports this package.
    from levelize.engine import load_study
    from levelize.study.loader import load_config

    config = load_config(folder)
    structure = _sound(file, path, Units(config.currency, config.exchange_rates))
    start = year if year is not None else structure.start_year or config.first_year
    takes_prices = any(structure.study_items()) or structure.discount_rate is not None
    scope = scope_of_one(config, start if takes_prices else None, name)
    if not takes_prices:
        return build_case(structure, start, config.currency, {}, {}), None
    tables = priced(load_study(folder).tables, scope)
    # The study's copy has the country and the items as the study spells them.
    stored = tables["superstructures"].set_index("superstructure")["definition"]
    structure = Superstructure.model_validate_json(stored[structure.name]) if structure.name in stored else structure
    market = Market(tables["price_outlook"], tables["subsidy_coverage"])
    chosen, starts = scope.scenarios[0], np.array([start])
    capital = CostsOfCapital.in_study(tables, chosen.lineage)
    if cause := why_no_rate(structure, {chosen.name: capital.real_rates(structure, starts)}):
        raise InputError([file.problem(RATE_KEY, cause)])
    (choices,) = priced_cases(structure, starts, market, capital, chosen)
    return choices[0] if len(choices) == 1 else best_case(choices, chosen.settings.pathway_time_limit)[0], chosen.name


def solve(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Result:
    """The best route within the impact limit, with the parameters that the model has now. `time_limit` is in seconds.

    The route is also loaded into the model's variables.

    >>> from levelize.pathways.api import EXAMPLE
    >>> model = load_model(EXAMPLE)
    >>> result = solve(model)
    >>> result.status, result.route, result.npv, result.total_impacts
    ('optimal', ['by hand', 'smelter'], 26000.0, 12000.0)
    >>> model.epsilon = 5000
    >>> solve(model).route
    ['by hand', 'leaching']
    """
    search = search_of(model, deadline_after(time_limit))
    result = best_of(search)
    route = result._economics
    load(model, search.solution(route) if route and isinstance(search, Proof) else None)
    return result


def best_routes(model: pyo.ConcreteModel, n: int, *, time_limit: float | None = None) -> Routes:
    """The best `n` routes within the impact limit, best first; fewer if there are no more, or time runs out.

    >>> from levelize.pathways.api import EXAMPLE
    >>> [(result.route[-1], result.npv, result.behind) for result in best_routes(load_model(EXAMPLE), 5)]
    [('smelter', 26000.0, 0.0), ('leaching', 22000.0, 4000.0)]
    """
    if index(n) < 1:
        raise InputError([Problem("n", f"{n} is not a number of routes of at least 1.")])
    return ranking_of(search_of(model, deadline_after(time_limit)), n)


def pareto_front(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Routes:
    """Every route that no other beats on both the objective and impacts, from the best to the cleanest.

    The front is whole: it takes no notice of the impact limit, but each route says whether it is within it.

    >>> from levelize.pathways.api import EXAMPLE
    >>> [(result.npv, result.total_impacts) for result in pareto_front(load_model(EXAMPLE))]
    [(26000.0, 12000.0), (22000.0, 4000.0)]
    """
    return front_of(search_of(model, deadline_after(time_limit), limited=False))
