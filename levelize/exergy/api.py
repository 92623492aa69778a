"""What scripts and `levelize exergy` call: read a flowsheet, or cost one of a study's at that study's prices."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from levelize.errors import InputError, Problem
from levelize.exergy.definition import Charge, Place, StreamPrice
from levelize.exergy.flowsheet import Flowsheet
from levelize.exergy.ledger import Costs
from levelize.exergy.read.exerpy import read_case, resolve_aliases
from levelize.exergy.read.files import FOLDER, stored_flowsheet
from levelize.exergy.read.measures import is_number
from levelize.exergy.read.model_file import read_model_file
from levelize.exergy.stages import exergy_prices
from levelize.fleet.projects import scope_of_one
from levelize.plan.stages import priced
from levelize.study.issues import Issues
from levelize.study.read.documents import Document


def _numbers(argument: str, given: Mapping[str, float] | None, issues: Issues) -> list[tuple[str, Place, float]]:
    found = []
    for name, value in (given or {}).items():
        place, amount = Place(argument, key=str(name)), value.item() if hasattr(value, "item") else value
        if not is_number(amount):
            issues.errors.append(place.problem("the value should be a finite number."))
        found.append((str(name), place, float(amount) if is_number(amount) else 0.0))
    return found


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading makes many small objects that all stay alive. Sweeping them again and again slows large flowsheets."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_flowsheet(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    prices: Mapping[str, float] | None = None,
    z: Mapping[str, float] | None = None,
) -> Flowsheet:
    """Read, check and factorise a flowsheet: a TOML file, a JSON case, or such a case as a dictionary.

    `prices` (per GJ of exergy) and `z` (per hour) complete or replace the file's. `InputError` lists every problem.

    A motor takes 1 MW, which is 3.6 GJ/h, at 10 a GJ, and destroys a tenth of it. It costs 9 an hour to own.

    >>> connections = {
    ...     "grid": {"kind": "power", "target_component": "motor", "energy_flow": 1e6},
    ...     "shaft": {"kind": "power", "source_component": "motor", "energy_flow": 0.9e6},
    ... }
    >>> export = {
    ...     "components": {"Motor": {"motor": {}}},
    ...     "connections": connections,
    ...     "ambient_conditions": {"Tamb": 298.15},
    ... }
    >>> case = {"flowsheet": export, "fuel": ["grid"], "product": ["shaft"]}
    >>> costs = read_flowsheet(case, prices={"grid": 10}, z={"motor": 9}).cost()
    >>> costs.components[["C_F", "Z", "C_P", "C_D", "advice"]]
                C_F    Z   C_P  C_D          advice
    component
    motor      36.0  9.0  45.0  3.6  cut investment
    """
    issues = Issues()
    if isinstance(source, Mapping):
        definition = read_case(dict(source), "case", "flowsheet", issues)
    elif (path := Path(source)).suffix.lower() == ".json":
        definition = read_case(Document.read(path, str(path)).data, str(path), path.stem, issues)
    elif path.suffix.lower() == ".toml":
        definition, _ = read_model_file(Document.read(path, path.as_posix()), path, None, issues)
    else:
        raise InputError([Problem(str(path), "name a .json case, or the .toml file that names the tables.")])
    resolve_aliases(definition)
    definition.prices |= {
        name: StreamPrice(place, amount) for name, place, amount in _numbers("prices", prices, issues)
    }
    definition.charges |= {name: Charge(place, amount) for name, place, amount in _numbers("z", z, issues)}
    return Flowsheet(definition, issues)


def cost_in_study(
    path: Path, folder: Path, year: int | None, scenario: str | None
) -> tuple[Flowsheet, Costs, str, int]:
    """The flowsheet and its costs, with the scenario and the year, which default to the study's first."""
    # The engine lists this model, so it cannot be imported before the model is.
    from levelize.engine import load_study

    name = Document.read(path, str(path)).data.get("name", path.stem)
    study = load_study(folder)
    scope, tables = scope_of_one(study.config, year, scenario), study.tables
    rows = tables["flowsheets"][tables["flowsheets"]["flowsheet"] == name]
    if rows.empty:
        raise InputError([Problem(str(path), f"the study beside {FOLDER}/ does not read this file.")])
    tables = priced(tables, scope, exergy_prices)
    flowsheet = stored_flowsheet(rows["definition"].iloc[0])
    prices = tables["exergy_prices"]
    prices = prices[(prices["flowsheet"] == name) & (prices["year"] == scope.years[0])]
    costs = flowsheet.cost(dict(zip(prices["stream"], prices["price"], strict=True)))
    flowsheet.warnings = [doubt for doubt in study.warnings if doubt.file.startswith(f"{FOLDER}/")]
    return flowsheet, costs, scope.scenarios[0].name, scope.years[0]
