"""A plant's file as part of a study."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from levelize.costs.subsidies import CARBON_PREFIX
from levelize.plants.equipment import as_costed
from levelize.plants.prices import StudyPlant
from levelize.plants.read.configuration import INPUTS, PRODUCTS, QUANTITY, Configuration
from levelize.plants.read.faults import Check, unpriced
from levelize.plants.read.fields import Fault
from levelize.plants.read.files import FOLDER, Parts
from levelize.plants.results import strict_json
from levelize.study.issues import Findings
from levelize.study.model_files import ModelFile, ModelKind, StudyItem
from levelize.study.read.documents import Document
from levelize.study.schemas import PROCESS_PLANTS
from levelize.study.units import UnitError, Units


def _place(plant: Configuration) -> Iterator[Fault]:
    if plant.location is None and any(stream.item for _, _, stream in plant.streams()):
        yield ["location"], "a country is required, since the file takes prices from the study."
    if plant.location not in (None, "USA") and not {"country", "loc_factor"} & plant.model_fields_set:
        yield ["location"], "this sets prices only. For the cost of building there, give country or loc_factor."


def _streams(plant: Configuration, units: Units) -> Iterator[Fault]:
    for section, name, stream in plant.streams():
        is_main = (section, name) == (PRODUCTS, plant.main_product)
        if not (stream.is_priced or is_main):
            yield [section, name], "there is no price. Give 0 if it is free."
        if section == PRODUCTS and (stream.item or "").startswith(CARBON_PREFIX):
            yield [section, name], f"the price of a {CARBON_PREFIX} item is a cost. List it under {INPUTS}."
        if (stream.item or is_main) and stream.unit is None:
            yield [section, name, "unit"], f'this key is required: the unit of {QUANTITY[section]}, such as "kg".'
        elif stream.unit and (stream.item or is_main):
            try:
                units.convert(stream.unit, "{item}", stream.item or "")
            except UnitError as error:
                yield [section, name, "unit"], str(error)


def _currency(plant: Configuration, units: Units) -> Iterator[Fault]:
    try:
        units.convert(plant.currency, "money")
    except UnitError as error:
        yield ["currency"], str(error)


def _read(file: Document, path: Path, units: Units, findings: Findings) -> ModelFile:
    checks = (
        Check(_place, ("location", "country", "loc_factor")),
        Check(partial(_streams, units=units), ()),
        Check(partial(_currency, units=units), ("currency",)),
    )
    read = Parts([(file, path)]).plant(None, *checks)
    plant = read.case.plant
    # The table says so where the main product has no price.
    explained = read.source.located(unpriced(plant, PRODUCTS))
    findings.warnings += [warning for warning in read.warnings if warning not in explained]
    items, measures = [], {section: dict[str, float]() for section in QUANTITY}
    for section, name, stream in plant.streams():
        if stream.item:
            measures[section][name], measure = units.convert(stream.unit or "", "{item}", stream.item)
            items.append(StudyItem([section, name], stream.item, measure))
    size, measure = units.convert(plant.plant_products[plant.main_product or ""].unit or "", "{item}")
    name = plant.plant_name or path.stem
    keys = plant.as_keys() | {"plant_name": name, "equipment": [as_costed(item) for item in read.case.equipment]}
    definition = StudyPlant(
        keys=strict_json(keys),
        money=units.convert(plant.currency, "money")[0],
        measures=measures,
        tonnes=size if measure == "t" else 0.0,
    )
    row = {"plant": name, "iso3": plant.location, "definition": definition.model_dump_json()}
    return ModelFile(read.source, name, plant.location, plant.project_lifetime, items, row, takes_plant_subsidies=True)


KIND = ModelKind(FOLDER, PROCESS_PLANTS, _read)
