"""One superstructure's file as a model, with the currency and prices of the study that it lies in, if any."""

import re
from os import PathLike
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from levelize.errors import InputError, Problem
from levelize.fleet.market import Market
from levelize.fleet.one_model import priced, scope_of_one
from levelize.pathways.case import Case
from levelize.pathways.model import model_of
from levelize.pathways.prices import build_case, priced_cases
from levelize.pathways.read.arguments import case_from_arguments
from levelize.pathways.read.files import KIND, read_structure
from levelize.pathways.read.superstructure import Superstructure
from levelize.study.read.documents import Document
from levelize.study.read.inventory import study_of_model
from levelize.study.units import Units


def load_model(path: str | PathLike[str], *, year: int | None = None, scenario: str | None = None) -> pyo.ConcreteModel:
    """A model from a TOML file, or from a JSON file of the arguments of `build_model`.

    Construction starts in `year`. A TOML file in a study's pathways folder has that study's currency, and its prices
    in `scenario`; the defaults are the study's first year and scenario.
    """
    return model_of(load_case(Path(path), year, scenario)[0])


def load_case(path: Path, year: int | None, scenario: str | None) -> tuple[Case, str | None]:
    """The case, and the scenario whose prices it has, if it has any."""
    file = Document.read(path, str(path))
    if path.suffix.lower() == ".json":
        if year is not None or scenario is not None:
            raise InputError(
                [Problem(file.name, "a JSON file has its own years and prices: give no year or scenario.")]
            )
        wrapped = file.data.get("input")
        return case_from_arguments(wrapped if isinstance(wrapped, dict) else file.data, file.name), None
    if folder := study_of_model(path, KIND.folder):
        return _in_study(file, path, folder, year, scenario)
    currency = _currency(file)
    structure = _sound(file, path, Units(currency, {}))
    cause = f"this takes a price from a study. Put the file in a study's {KIND.folder} folder, or give a fixed cost."
    problems = [file.problem(key, cause) for key, _, _ in structure.study_items()]
    if scenario is not None:
        problems.append(Problem(file.name, f"a scenario needs a study, and the file is in no {KIND.folder} folder."))
    if problems:
        raise InputError(problems)
    before_the_feed = min(map(int, structure.feed.by_year), default=1) - 1
    start = year if year is not None else structure.start_year or before_the_feed
    return build_case(structure, start, currency, {}, {}), None


def _currency(file: Document) -> str:
    """That of the wage, or else of the first sum of money."""
    code = re.search(r"[0-9] *(?:million |billion )?([A-Z]{3})\b", f"{file.data.get('wage')} {file.data.get('stages')}")
    return code[1] if code else "USD"


def _sound(file: Document, path: Path, units: Units) -> Superstructure:
    structure, problems = read_structure(file, path, units)
    if problems:
        raise InputError(problems)
    return structure


def _in_study(file: Document, path: Path, folder: Path, year: int | None, name: str | None) -> tuple[Case, str | None]:
    # Imported here because loading a study imports this package.
    from levelize.study.loader import load_config, load_study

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
