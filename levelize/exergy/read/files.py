"""Reads a flowsheet, alone or as part of a study."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from levelize.errors import InputError, Problem
from levelize.exergy.definition import Charge, Definition, Place, StreamPrice
from levelize.exergy.flowsheet import Flowsheet
from levelize.exergy.read.exerpy import read_case, resolve_aliases
from levelize.exergy.read.measures import is_number
from levelize.exergy.read.model_file import read_model_file
from levelize.study.issues import Issues
from levelize.study.model_files import ModelFile, StudyItem
from levelize.study.names import EMITTED
from levelize.study.read.documents import Document
from levelize.study.units import Units

FOLDER = "exergy"
_STORED = TypeAdapter(Definition)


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


def stored_flowsheet(definition: str) -> Flowsheet:
    """A flowsheet from its row in the `flowsheets` table."""
    return Flowsheet(_STORED.validate_json(definition), Issues())


def read_in_study(file: Document, path: Path, units: Units, issues: Issues) -> ModelFile:
    own = Issues()
    definition, location = read_model_file(file, path, units, own)
    items = []
    for name, price in definition.prices.items():
        if price.item:
            items.append(StudyItem(("prices", name), price.item, "MWh" if price.per == "energy" else None))
        if price.emits:
            items.append(StudyItem(("prices", name, "emits"), EMITTED, None))
    resolve_aliases(definition)
    try:
        issues.warnings += Flowsheet(definition, own).warnings
    except InputError as error:
        issues.errors += error.problems
    if items and location is None:
        cause = "a country is required, since the file takes prices from the study."
        issues.errors.append(file.problem(["location"], cause))
    row = {"flowsheet": definition.name, "iso3": location, "definition": _STORED.dump_json(definition).decode()}
    return ModelFile(file, definition.name, location, 1, items, row)
