"""Reads a flowsheet's TOML file, which names its tables or its export and gives roles and prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from pydantic import Field, ValidationError

from levelize.errors import InputError
from levelize.exergy.definition import MATERIAL, Definition, Place, StreamPrice
from levelize.exergy.economics import Economics
from levelize.exergy.read import measures
from levelize.exergy.read.exerpy import read_export, read_roles
from levelize.exergy.read.tables import read_components, read_streams
from levelize.study.config import Currency, Fraction
from levelize.study.issues import Issues
from levelize.study.read.documents import Document, KeyPath, Section
from levelize.study.read.formats import TABLE_SUFFIXES
from levelize.study.units import UnitError, Units

Name = Annotated[str, Field(min_length=1)]
_MWH_PER_GJ = 1 / 3.6


class _Quote(Section):
    """A price as a market quotes it: per unit of energy or of mass."""

    price: str | float | None = None
    item: Name | None = None
    heating_value: str | None = None
    emits: str | None = None
    escalation: Fraction | None = None


class _File(Section):
    name: Name
    source: str = ""
    location: Name | None = None
    currency: Currency | None = None
    flowsheet: Name | None = None
    streams: Name | None = None
    components: Name
    ambient_temperature: str | None = None
    split_physical_exergy: bool | None = None
    fuel: Any
    product: Any
    loss: Any = None
    prices: dict[str, Any] = Field(default_factory=dict)
    economics: Economics | None = None


@dataclass
class _Reader:
    document: Document
    folder: Path
    file: _File
    units: Units
    issues: Issues

    def refuse(self, path: KeyPath, cause: str) -> None:
        self.issues.errors.append(self.document.problem(path, cause))

    def figure(self, path: KeyPath, written: str, convert: Callable[[str], float]) -> float:
        try:
            return convert(written)
        except UnitError as error:
            self.refuse(path, str(error))
            return math.nan

    def measured(self, written: str, measure: measures.Measure) -> float:
        return measures.quantity(self.units.plain(written), measure)

    def beside(self, name: str) -> tuple[Path, str]:
        """A file that this one names, and how messages should show it."""
        return self.folder / name, str(PurePosixPath(self.document.name).parent / name)

    def amount(self, path: KeyPath, written: object, place: Place) -> StreamPrice:
        """A figure per GJ, which is taken as exergy, or per tonne."""
        if measures.is_number(written) and written == 0:
            return StreamPrice(place)
        try:
            value, label = self.units.quantity(str(written), "money/{item}")
            if not label.endswith(("/MWh", "/t")) or not math.isfinite(value):
                raise UnitError(f"give a finite price by energy or by mass, such as {self.units.currency}/GJ.")
        except UnitError as error:
            self.refuse(path, str(error))
            return StreamPrice(place)
        return StreamPrice(place, value, "mass") if label.endswith("/t") else StreamPrice(place, value * _MWH_PER_GJ)

    def price(self, stream: str, written: Any, is_material: bool) -> StreamPrice:
        path, place = ("prices", stream), Place(self.document.name, key=f"prices.{stream}")
        if not isinstance(written, dict):
            return self.amount(path, written, place)
        try:
            quote = _Quote.model_validate(written)
        except ValidationError as error:
            for problem in Document("quote.json", "", written).problems(error):
                self.refuse((*path, (problem.column or "").split(".")[0]), problem.cause)
            return StreamPrice(place)
        if (quote.price is None) == (quote.item is None):
            self.refuse(path, "give either a price or the study's item.")
            return StreamPrice(place)
        if quote.item:
            price = StreamPrice(
                place, item=quote.item, per="mass" if is_material and not quote.heating_value else "energy"
            )
        else:
            price = self.amount((*path, "price"), quote.price, place)
            price = replace(price, per="energy") if price.per == "exergy" and price.amount else price
        return self._adjusted(price, quote, path)

    def _adjusted(self, price: StreamPrice, quote: _Quote, path: KeyPath) -> StreamPrice:
        for key, convert in (
            ("heating_value", lambda written: self.measured(written, measures.SPECIFIC_ENERGY)),
            ("emits", lambda written: self.units.quantity(written, "kg/kg")[0]),
        ):
            if (written := getattr(quote, key)) is not None:
                value = self.figure((*path, key), written, convert)
                if value < 0 or value == math.inf or (value == 0 and key == "heating_value"):
                    self.refuse((*path, key), f"{written} is not a finite figure above zero.")
                price = replace(price, heating_value=value) if key == "heating_value" else replace(price, emits=value)
        if quote.escalation is None:
            return price
        if quote.item or self.file.economics is None:
            self.refuse((*path, "escalation"), "only a fixed price is levelised, and that needs an [economics] table.")
            return price
        return replace(price, amount=price.amount * self.file.economics.levelisation_factor(quote.escalation))

    def check_keys(self) -> None:
        file, before = self.file, len(self.issues.errors)
        if (file.flowsheet is None) == (file.streams is None):
            self.refuse(["streams"], "name either a stream table here, or an ExerPy export under flowsheet.")
        elif file.streams and file.ambient_temperature is None:
            self.refuse(["ambient_temperature"], "this key is required with a stream table.")
        elif file.flowsheet and file.ambient_temperature is not None:
            self.refuse(["ambient_temperature"], "an export has its own, for which its exergies were computed.")
        for key, suffixes in (("flowsheet", (".json",)), ("streams", TABLE_SUFFIXES), ("components", TABLE_SUFFIXES)):
            if (name := getattr(file, key)) and not name.lower().endswith(suffixes):
                self.refuse([key], f'"{name}" should be a file that ends in {" or ".join(suffixes)}.')
        if len(self.issues.errors) > before:
            raise InputError(self.issues.errors)

    def definition(self) -> Definition:
        file, issues, shown = self.file, self.issues, self.document.name
        definition = Definition(file.name, Place(shown), Place(shown, key="prices"), self.units.currency)
        definition.source = file.source
        if file.flowsheet:
            export = Document.read(*self.beside(file.flowsheet))
            read_export(export.data, Place(export.name), definition, issues)
        if file.ambient_temperature is not None:
            definition.ambient = self.figure(
                ["ambient_temperature"], file.ambient_temperature, lambda t: self.measured(t, measures.TEMPERATURE)
            )
        if file.split_physical_exergy is not None:
            definition.split = file.split_physical_exergy
        read_components(*self.beside(file.components), definition, self.units, file.economics, issues)
        if file.streams:
            read_streams(*self.beside(file.streams), definition, issues)
        definition.roles = read_roles(self.document.data, shown, issues)
        material = {stream.name for stream in definition.streams if stream.kind == MATERIAL}
        definition.prices = {name: self.price(name, written, name in material) for name, written in file.prices.items()}
        return definition


def read_model_file(
    document: Document, path: Path, units: Units | None, issues: Issues
) -> tuple[Definition, str | None]:
    """The flowsheet and its location. `units` are the study's; without them the file must name its currency."""
    try:
        file = _File.model_validate({"name": path.stem} | document.data)
    except ValidationError as error:
        raise InputError(document.problems(error)) from None
    reader = _Reader(document, path.parent, file, (units or Units(file.currency, {})).in_file(document.data), issues)
    if units is None and file.currency is None:
        reader.refuse(["currency"], 'outside a study this key is required, such as currency = "USD".')
    reader.check_keys()
    try:
        return reader.definition(), file.location
    except InputError as error:
        raise InputError([*issues.errors, *error.problems]) from None
