"""What scripts ask for: a model from a file, its best routes, and their trade-off against impacts."""

from collections.abc import Iterator
from operator import index
from os import PathLike
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from levelize.errors import InputError, Problem
from levelize.fleet.market import Market
from levelize.fleet.projects import priced, scope_of_one
from levelize.pathways.formulation import model_of
from levelize.pathways.network import PathwayCase
from levelize.pathways.prices import build_case, priced_cases
from levelize.pathways.proof import Proof
from levelize.pathways.questions import best_of, deadline_after, front_of, ranking_of
from levelize.pathways.read.arguments import case_from_arguments
from levelize.pathways.read.files import FOLDER, read_structure
from levelize.pathways.read.superstructure import Superstructure
from levelize.pathways.results import Result, Routes
from levelize.study.folders import study_of_model
from levelize.study.read.documents import Document
from levelize.study.units import Units, currency_in


def load_model(path: str | PathLike[str], *, year: int | None = None, scenario: str | None = None) -> pyo.ConcreteModel:
    """A model from a TOML file, or from a JSON file of the arguments of `build_model`.

    Construction starts in `year`. A TOML file in a study's pathways folder has that study's currency, and its prices
    in `scenario`; the defaults are the study's first year and scenario.
    """
    return model_of(load_case(Path(path), year, scenario)[0])


def load_case(path: Path, year: int | None, scenario: str | None) -> tuple[PathwayCase, str | None]:
    """The case, and the scenario whose prices it has, if it has any."""
    file = Document.read(path, str(path))
    if path.suffix.lower() == ".json":
        if year is not None or scenario is not None:
            raise InputError(
                [Problem(file.name, "a JSON file has its own years and prices: give no year or scenario.")]
            )
        wrapped = file.data.get("input")
        return case_from_arguments(wrapped if isinstance(wrapped, dict) else file.data, file.name), None
    if folder := study_of_model(path, FOLDER):
        return _in_study(file, path, folder, year, scenario)
    currency = _currency(file)
    structure = _sound(file, path, Units(currency, {}))
    cause = f"this takes a price from a study. Put the file in a study's {FOLDER} folder, or give a fixed cost."
    problems = [file.problem(key, cause) for key, _, _ in structure.study_items()]
    if scenario is not None:
        problems.append(Problem(file.name, f"a scenario needs a study, and the file is in no {FOLDER} folder."))
    if problems:
        raise InputError(problems)
    before_the_feed = min(map(int, structure.feed.by_year), default=1) - 1
    start = year if year is not None else structure.start_year or before_the_feed
    return build_case(structure, start, currency, {}, {}), None


def _currency(file: Document) -> str:
    """That of the wage, or else of the first sum of money."""
    return next(_currencies([file.data.get("wage"), file.data.get("stages")]), "USD")


def _currencies(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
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
    takes_prices = any(structure.study_items())
    scope = scope_of_one(config, start if takes_prices else None, name)
    if not takes_prices:
        return build_case(structure, start, config.currency, {}, {}), None
    tables = priced(load_study(folder).tables, scope)
    # The study's copy has the country and the items as the study spells them.
    stored = tables["superstructures"].set_index("superstructure")["definition"]
    structure = Superstructure.model_validate_json(stored[structure.name]) if structure.name in stored else structure
    market = Market(tables["price_outlook"], tables["subsidy_coverage"])
    return priced_cases(structure, np.array([start]), market, scope.scenarios[0])[0], scope.scenarios[0].name


def solve(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Result:
    """The best route within the impact limit, with the parameters that the model has now. `time_limit` is in seconds.

    The route is also loaded into the model's variables.
    """
    search = Proof(model, deadline_after(time_limit))
    result = best_of(search)
    search.load(result._economics)
    return result


def best_routes(model: pyo.ConcreteModel, n: int, *, time_limit: float | None = None) -> Routes:
    """The best `n` routes within the impact limit, best first; fewer if there are no more, or time runs out."""
    if index(n) < 1:
        raise InputError([Problem("n", f"{n} is not a number of routes of at least 1.")])
    return ranking_of(Proof(model, deadline_after(time_limit)), n)


def pareto_front(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Routes:
    """Every route that no other beats on both the objective and impacts, from the best to the cleanest.

    The front is whole: it takes no notice of the impact limit, but each route says whether it is within it.
    """
    return front_of(Proof(model, deadline_after(time_limit), limited=False))
