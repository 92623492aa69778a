"""Reads a flowsheet's stream and component tables."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from levelize.core.table import Column, Table, number, text
from levelize.errors import not_known
from levelize.exergy.component_types import TYPES
from levelize.exergy.definition import HEAT, KINDS, MATERIAL, PARTS, POWER, Charge, Component, Definition, Place, Stream
from levelize.exergy.economics import Economics
from levelize.exergy.read import measures
from levelize.exergy.read.measures import State, implied_ambient
from levelize.study.issues import Issues
from levelize.study.names import Names
from levelize.study.read.cells import read_cells
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect
from levelize.study.schemas import INPUT_ROW, SOURCE
from levelize.study.units import UnitError, Units, figure, from_percent, overriding

_SPECIFIC = [f"e_{part}" for part in PARTS]
_STREAM_COLUMNS = (
    text("stream", "The stream's name"),
    text("kind", "Material, power or heat", default=MATERIAL),
    text("from", "The component that it leaves; empty for the plant's boundary"),
    text("to", "The component that it enters; likewise"),
    *(text(name, "Which of the component's connections it is", optional=True) for name in ("from_port", "to_port")),
    *(number(name, "A figure of its state", optional=True) for name in ("m", "T", *_SPECIFIC, "energy_flow", "E")),
    *(number(name, "Not needed, but part of most simulators' tables", optional=True) for name in ("p", "h", "s")),
)
_COMPONENT_COLUMNS = (
    text("component", "The component's name"),
    *(text(name, "Its rules", optional=True) for name in ("type", "dissipative", "paid_by", "fuel", "product")),
    *(number(name, "A figure of it", optional=True) for name in ("Z", "purchased_cost", "T_hot", "T_cold")),
)
# Other names for a column, without case or gaps, and the measure that the heading's unit must then have.
_OTHER_NAMES = (
    ("m", measures.MASS_FLOW, ("m", "mdot", "flow", "flowrate", "massflow", "massflowrate")),
    ("T", measures.TEMPERATURE, ("t", "temp", "temperature")),
    ("p", measures.PRESSURE, ("p", "pressure")),
    ("h", measures.SPECIFIC_ENERGY, ("h", "enthalpy", "specificenthalpy")),
    ("s", measures.SPECIFIC_ENTROPY, ("s", "entropy", "specificentropy")),
    ("e_T", measures.SPECIFIC_ENERGY, ("et", "thermalexergy")),
    ("e_M", measures.SPECIFIC_ENERGY, ("em", "mechanicalexergy")),
    ("e_PH", measures.SPECIFIC_ENERGY, ("eph", "physicalexergy")),
    ("e_CH", measures.SPECIFIC_ENERGY, ("ech", "chemicalexergy")),
    ("E", measures.ENERGY_FLOW, ("e", "exergy", "exergyflow")),
    ("energy_flow", measures.ENERGY_FLOW, ("power", "duty")),
)
_PLAIN_WITHOUT_UNIT = ("massflow", "massflowrate", "temperature", "pressure")


def _meaning(name: str, unit: str) -> str | None:
    """E_CH is a flow of exergy and e_CH is per kg, so a symbol in another case needs a unit to say which it is."""
    for column, measure, names in _OTHER_NAMES:
        if name in names and (name in _PLAIN_WITHOUT_UNIT or (unit and measures.fits(unit, measure))):
            return column
    return None


_COMPONENTS = Dialect(tabs_have_points=True)
_STREAMS = Dialect(symbols=("m", "T", "E", "p", "h", "s", *_SPECIFIC), tabs_have_points=True, meaning=_meaning)
_FIGURES_OF = {MATERIAL: ("m", "T", *_SPECIFIC), POWER: ("energy_flow",), HEAT: ("energy_flow", "T", "E")}
_PORTS = {"hot": 0, "cold": 1, "feed": 0, "live": 0, "reheat": 1, "riser": 1, "spray": 2, "drain": 2}
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(slots=True)
class _Row:
    cells: dict[str, str]
    header_units: Mapping[str, str]
    place: Place
    issues: Issues
    refused: set[tuple[int | None, str | None]]

    def refuse(self, column: str, cause: str) -> None:
        if (self.place.row, column) not in self.refused:
            self.issues.errors.append(self.place.problem(cause, column))

    def read(self, column: str, parse: Callable[[str, str], float]) -> float | None:
        if not (written := self.cells[column]):
            return None
        heading = self.header_units.get(column, "")
        try:
            value = parse(written, heading)
        except UnitError as error:
            self.refuse(column, str(error))
            return math.nan
        if heading and (found := figure(written)) and found[1]:
            with suppress(UnitError):
                if not math.isclose(value, parse(repr(found[0]), heading)):
                    self.issues.warnings.append(self.place.problem(overriding(written, heading), column))
        return value

    def figure(self, column: str, measure: measures.Measure) -> float | None:
        return self.read(column, lambda written, unit: measures.quantity(written, measure, unit))

    def port(self, column: str) -> int | None:
        written = self.cells[column].lower()
        if re.fullmatch("[0-9]{1,6}", written):
            return int(written)
        if written and written not in _PORTS:
            self.refuse(column, not_known(written, "a port", _PORTS))
        return _PORTS.get(written)


def _rows(path: Path, shown: str, columns: tuple[Column, ...], issues: Issues) -> Iterator[tuple[str, _Row]]:
    """Each row that has a name of its own, with that name."""
    key = columns[0].name
    table, file = Table(f"{key}s", "", (*columns, SOURCE, INPUT_ROW), (key,)), TableFile(path, shown)
    before = len(issues.errors)
    cells = read_cells(table, file, issues, _STREAMS if columns is _STREAM_COLUMNS else _COMPONENTS)
    refused = {(problem.row, problem.column) for problem in issues.errors[before:]}
    seen: dict[str, int] = {}
    for record in cells.frame.to_dict("records"):
        row, name = _Row(record, cells.units, Place(file.name, record["input_row"]), issues, refused), record[key]
        if not name:
            row.refuse(key, "the cell is empty.")
        elif name in seen:
            row.refuse(key, f'"{name}" is in row {seen[name]} already.')
        else:
            seen[name] = record["input_row"]
            yield name, row


def _stream(name: str, row: _Row, components: list[str], known: Names) -> Stream | None:
    kind = row.cells["kind"].lower() or MATERIAL
    if kind not in KINDS:
        row.refuse("kind", not_known(kind, "a kind of stream", KINDS))
        return None
    source, target = (known.spelt(row.cells[end]) if row.cells[end] else None for end in ("from", "to"))
    for column, end in (("from", source), ("to", target)):
        if end and not known.find(end):
            hint = "Leave the cell empty for the plant's boundary."
            row.refuse(column, f'stream "{name}" is dangling: {not_known(end, "a component", components)} {hint}')
    if not source and not target:
        row.refuse("from", f'stream "{name}" is dangling: it has neither a from nor a to.')
    # Simulators give every material stream an enthalpy flow and a total exergy, which are not needed.
    for column in ("m", "T", *_SPECIFIC) if kind != MATERIAL else ():
        if row.cells[column] and column not in _FIGURES_OF[kind]:
            row.refuse(column, f"a {kind} stream has no {column}. Empty the cell, or change the kind.")
    stream = Stream(name, kind, row.place, source, target, row.port("from_port"), row.port("to_port"))
    stream.T = row.figure("T", measures.TEMPERATURE)
    if kind == MATERIAL:
        stream.m = row.figure("m", measures.MASS_FLOW)
        figures = {part: row.figure(f"e_{part}", measures.SPECIFIC_ENERGY) for part in PARTS}
        stream.specific = {part: value for part, value in figures.items() if value is not None}
    else:
        stream.energy = row.figure("energy_flow", measures.ENERGY_FLOW)
        stream.exergy = row.figure("E", measures.ENERGY_FLOW) if kind == HEAT else None
    return stream


def read_streams(path: Path, shown: str, definition: Definition, issues: Issues) -> None:
    names = [component.name for component in definition.components]
    known = Names(names)
    rows = _rows(path, shown, _STREAM_COLUMNS, issues)
    definition.streams = [stream for name, row in rows if (stream := _stream(name, row, names, known))]
    # Only a warning: in a rounded table, a stream close to ambient shows no exergy either.
    if cause := implied_ambient([State(stream) for stream in definition.streams], definition.ambient):
        issues.warnings.append(definition.place.problem(cause, "ambient_temperature"))


def _money(written: str, usual_unit: str, units: Units, hourly: bool) -> float:
    example = units.currency + "/h" * hourly
    value, unit = measures.number_and_unit(written, usual_unit, example)
    if value < 0:
        raise UnitError(f"{written} is negative.")
    unit = units.reconciled(unit, "", usual_unit)
    money, _, period = (piece.strip() for piece in (unit or example).replace(" per ", "/").partition("/"))
    if period.lower() not in (("h", "hr", "hour") if hourly else ("",)):
        raise UnitError(f'"{unit}" is the wrong kind of unit. Use one like {example}.')
    if not hourly:
        units.check_sum(written.partition(" ")[0], money)
    return value * units.convert(money, "money")[0]


def _charge(row: _Row, units: Units, economics: Economics | None) -> Charge | None:
    z = row.read("Z", lambda written, unit: _money(written, unit, units, hourly=True))
    bought = row.read("purchased_cost", lambda written, unit: _money(written, unit, units, hourly=False))
    if bought is None:
        return None if z is None else Charge(replace(row.place, key="Z"), z)
    if z is not None:
        row.refuse("Z", "give either Z or purchased_cost.")
    elif economics is None:
        row.refuse("purchased_cost", "a purchased cost needs an [economics] table in the flowsheet's file.")
    amount = float(economics.z(bought)) if economics and not math.isnan(bought) else 0.0
    return Charge(replace(row.place, key="purchased_cost"), amount)


def _payers(row: _Row) -> dict[str, float | None]:
    payers: dict[str, float | None] = {}
    for entry in filter(None, map(str.strip, row.cells["paid_by"].split(";"))):
        name, _, written = (piece.strip() for piece in entry.rpartition("="))
        share = found[0] if (found := figure(written)) and not found[1] else from_percent(written)
        if not name or isinstance(share, str) or share < 0:
            name, share = entry, None
        if name in payers:
            row.refuse("paid_by", f'"{name}" is named twice.')
        payers[name] = share
    return payers


def _update(component: Component, row: _Row) -> None:
    """Filled cells override what an export says."""
    cells = row.cells
    by_letters = {name.lower(): name for name in TYPES}
    component.type = by_letters.get(re.sub(r"[\s_-]", "", cells["type"].lower()), cells["type"]) or component.type
    if (flag := cells["dissipative"].lower()) and flag not in _FLAGS:
        row.refuse("dissipative", f'"{cells["dissipative"]}" is not true or false.')
    component.dissipative = _FLAGS.get(flag, component.dissipative)
    component.paid_by = _payers(row) or component.paid_by
    component.fuel, component.product = cells["fuel"] or component.fuel, cells["product"] or component.product
    component.T_hot = row.figure("T_hot", measures.TEMPERATURE) or component.T_hot
    component.T_cold = row.figure("T_cold", measures.TEMPERATURE) or component.T_cold
    component.place = row.place


def read_components(
    path: Path, shown: str, definition: Definition, units: Units, economics: Economics | None, issues: Issues
) -> None:
    """The table lists the components or, if `definition` has them from an export, adds to them."""
    exported = {component.name: component for component in definition.components}
    for name, row in _rows(path, shown, _COMPONENT_COLUMNS, issues):
        component = exported.get(name) or Component(name, "Generic", row.place)
        if not exported:
            definition.components.append(component)
            if not (row.cells["type"] or row.cells["fuel"] or row.cells["product"]):
                row.refuse("type", "the cell is empty.")
        elif name not in exported:
            row.refuse("component", not_known(name, "a component of the export", exported))
            continue
        _update(component, row)
        if charge := _charge(row, units, economics):
            definition.charges[name] = charge
