"""A plant's files, in TOML or JSON, on their own or as part of a study."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from levelize.costs.subsidies import CARBON_PREFIX
from levelize.errors import InputError, Problem, not_known
from levelize.plants.analysis import Requests
from levelize.plants.case import PlantCase, figures_of
from levelize.plants.correlations import Correlations
from levelize.plants.equipment import Costed, as_costed, read_equipment
from levelize.plants.prices import StudyPlant
from levelize.plants.read import faults
from levelize.plants.read.configuration import INPUTS, PRODUCTS, QUANTITY, Configuration
from levelize.plants.read.faults import Check, checked, unpriced
from levelize.plants.read.fields import Fault, Keys
from levelize.plants.results import strict_json
from levelize.study.folders import study_of_model
from levelize.study.issues import Issues
from levelize.study.model_files import ModelFile, StudyItem
from levelize.study.read.documents import Document
from levelize.study.units import UnitError, Units

FOLDER = "plants"
_BESIDE = ("equipment", "correlations", "analysis", "output")
_CHECKS = (
    *faults.CONSISTENT,
    faults.located_in(),
    faults.processed_as(),
    faults.NO_SCENARIOS,
    faults.TIMELINE,
    faults.HAS_PRODUCTS,
)
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class PlantFile:
    source: Keys
    case: PlantCase
    requests: Requests
    warnings: list[Problem]


class Parts:
    """Which file holds which part, and the problems found so far."""

    def __init__(self, files: Iterable[tuple[Document, Path]]) -> None:
        self.problems: list[Problem] = []
        self._plant: Keys | None = None
        self._holders: dict[str, tuple[Document, Path]] = {}
        for file, path in files:
            self._add(file, path)

    @classmethod
    def at(cls, paths: Sequence[Path]) -> "Parts":
        """If no equipment is given, x_plant.json takes it from x_equipment.json."""
        parts, unreadable = cls([]), False
        for path in paths:
            if file := parts._attempt(Document.read, path, str(path)):
                parts._add(file, path)
            unreadable |= not (file and file.data)
        if unreadable:
            raise InputError(parts.problems)
        if parts.has_plant and "equipment" not in parts._holders:
            path = parts._holders["plant"][1]
            sibling = path.with_stem(path.stem.removesuffix("plant") + "equipment")
            if path.stem.endswith("plant") and sibling.is_file():
                return cls.at([*paths, sibling]) if sibling not in paths else parts
        return parts

    @property
    def has_plant(self) -> bool:
        return self._plant is not None

    @property
    def plant_path(self) -> Path:
        path = self._holders["plant"][1]
        return path.parent.resolve() / path.name

    @property
    def has_analysis(self) -> bool:
        return "analysis" in self._holders

    @property
    def study(self) -> Path | None:
        return study_of_model(self.plant_path, FOLDER) if self.has_plant else None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(file.name for file, _ in self._holders.values()))

    def _attempt(self, read: Callable[..., _Result], *arguments: Any) -> _Result | None:
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
            return None

    def _hold(self, part: str, file: Document, path: Path) -> None:
        if part in self._holders:
            self.problems.append(file.problem([part], f"this is given in {self._holders[part][0].name} already."))
        self._holders[part] = file, path

    def _add(self, file: Document, path: Path) -> None:
        if "plant_configuration" in file.data:
            # What `Plant.to_dict` wrote. Its other sections are results.
            own, table = {"plant_configuration": file.data["plant_configuration"]}, "plant_configuration"
        else:
            own, table = {key: value for key, value in file.data.items() if key not in _BESIDE}, "plant"
        for part in (part for part in _BESIDE if part in file.data):
            self._hold(part, file, path)
        if not file.data:
            self.problems.append(Problem(file.name, "the file is empty."))
        if not own:
            return
        self._hold("plant", file, path)
        if table not in own:
            self._plant = Keys.within(file, [], own)
            if "equipment_list" in own:
                self._hold("equipment", self._plant, path)
        elif isinstance(own[table], dict):
            self._plant = Keys.within(file, [table], own[table])
            if faults.equipment_key(own[table]) in own[table]:
                self._hold("equipment", self._plant, path)
            for key in (key for key in own if key != table):
                self.problems.append(file.problem([key], not_known(key, "a key here", ["plant", *_BESIDE])))
        else:
            raise InputError([file.problem([table], "the value should be a table of keys.")])

    def _part(self, part: str) -> Keys:
        """The part under its own key."""
        file = self._holders[part][0]
        return Keys.within(file, [], {part: file.data[part]})

    def _table(self, given: Correlations | None) -> Correlations:
        if given or "correlations" not in self._holders:
            return given or Correlations()
        file, path = self._holders["correlations"]
        try:
            if not isinstance(name := file.data["correlations"], str):
                raise InputError([file.problem(["correlations"], "the value should be the name of a table's file.")])
            return Correlations(path.parent / name)
        except InputError as error:
            raise InputError([*self.problems, *error.problems]) from None

    def _equipment(self, table: Correlations) -> list[Costed]:
        if "equipment" not in self._holders:
            file = next(iter(self._holders.values()))[0]
            cause = "there is no equipment. List it here, or give its file too."
            raise InputError([Problem(file.name, cause if self.has_plant else "there is no plant. Give its file too.")])
        file = self._holders["equipment"][0]
        key = faults.equipment_key(file.data)
        source = Keys.within(file, [], {key: file.data[key]})
        if not isinstance(source.data[key], list):
            source.refuse([([key], f"the value should be a list of items. In TOML, write [[{key}]].")])
        return read_equipment(source, key, table)

    def equipment(self, correlations: Correlations | None) -> list[Costed]:
        """For files without a plant."""
        items = self._attempt(self._equipment, self._table(correlations))
        if self.problems:
            raise InputError(self.problems)
        return items or []

    def plant(self, correlations: Correlations | None, *checks: faults.Check) -> PlantFile:
        if (source := self._plant) is None:
            raise InputError(self.problems or [Problem(self.names[0], "there is no plant. Give its file too.")])
        table, requests = self._table(correlations), Requests()
        items = self._attempt(self._equipment, table) or []
        keys = Keys.within(source, [], source.data | {faults.equipment_key(source.data): items})
        read = self._attempt(checked, keys, table, (*_CHECKS, *checks))
        if self.has_analysis:
            file = self._holders["analysis"][0]
            analysis = Keys.within(file, ["analysis"], file.data["analysis"])
            requests = self._attempt(analysis.validated, Requests) or requests
        if read:
            case = PlantCase(read[0], figures_of(read[0]), items)
            self.problems += analysis.located(requests.faults(case)) if requests.curves else []
        if self.problems:
            raise InputError(self.problems)
        warnings = source.located(faults.doubts(case.plant))
        if "output" in self._holders:
            warnings += self._part("output").located([(["output"], "no files or plots are written. Use --json.")])
        return PlantFile(source, case, requests, warnings)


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


def read_in_study(file: Document, path: Path, units: Units, issues: Issues) -> ModelFile:
    checks = (
        Check(_place, ("location", "country", "loc_factor")),
        Check(partial(_streams, units=units), ()),
        Check(partial(_currency, units=units), ("currency",)),
    )
    read = Parts([(file, path)]).plant(None, *checks)
    plant = read.case.plant
    # The table says so where the main product has no price.
    explained = read.source.located(unpriced(plant, PRODUCTS))
    issues.warnings += [warning for warning in read.warnings if warning not in explained]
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
