"""A superstructure's file as part of a study."""

from pathlib import Path

from pydantic import ValidationError

from levelize.errors import InputError
from levelize.pathways._file_format import Superstructure
from levelize.study._documents import Document
from levelize.study._findings import Findings
from levelize.study._model_files import ModelFile, ModelKind, StudyItem
from levelize.study._schemas import SUPERSTRUCTURES
from levelize.study._units import Units


def _read(file: Document, path: Path, units: Units, findings: Findings) -> ModelFile:
    try:
        structure = Superstructure.model_validate({"name": path.stem} | file.data, context=units)
    except ValidationError as error:
        raise InputError(file.problems(error)) from None
    findings.errors += [file.problem(key, cause) for key, cause in structure.faults()]
    row = {
        "superstructure": structure.name,
        "iso3": structure.location,
        "replaces": structure.replaces,
        "lifetime": structure.lifetime,
        "definition": structure.model_dump_json(),
    }
    items = [StudyItem(*use) for use in structure.study_items()]
    return ModelFile(file, structure.name, structure.location, structure.lifetime, items, row, structure.replaces)


KIND = ModelKind("pathways", SUPERSTRUCTURES, _read)
