"""A flowsheet as part of a study: from its file to its row in the `flowsheets` table, and back."""

from pathlib import Path

from pydantic import TypeAdapter

from levelize.errors import InputError
from levelize.exergy.definition import Definition
from levelize.exergy.flowsheet import Flowsheet
from levelize.exergy.read.exerpy import resolve_aliases
from levelize.exergy.read.model_file import read_model_file
from levelize.study.issues import Issues
from levelize.study.model_files import ModelFile, StudyItem
from levelize.study.names import EMITTED
from levelize.study.read.documents import Document
from levelize.study.units import Units

FOLDER = "exergy"
_STORED = TypeAdapter(Definition)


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
