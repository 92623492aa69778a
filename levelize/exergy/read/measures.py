"""Physical quantities in whatever units a simulator wrote them, as SI, and the ambient temperature that they imply."""

import math
import re
from functools import cache
from statistics import median
from typing import Any, NamedTuple

import pint

from levelize.exergy.definition import MECHANICAL, PHYSICAL, THERMAL, Stream
from levelize.study.unit_names import standard
from levelize.study.units import UnitError, figure


class Measure(NamedTuple):
    si: str
    examples: str


TEMPERATURE = Measure("K", "K or °C")
MASS_FLOW = Measure("kg/s", "kg/s or t/h")
SPECIFIC_ENERGY = Measure("J/kg", "J/kg or kJ/kg")
SPECIFIC_ENTROPY = Measure("J/(kg*K)", "J/kgK or kJ/kgK")
ENERGY_FLOW = Measure("W", "W, kW or MW")
PRESSURE = Measure("Pa", "bar or kPa")

# Pint takes half a second to load all of its units, so the usual ones are here, with the factor and offset to SI.
_USUAL = {
    (TEMPERATURE, "degC"): (1.0, 273.15),
    (SPECIFIC_ENERGY, "kJ/kg"): (1e3, 0.0),
    (SPECIFIC_ENERGY, "MJ/kg"): (1e6, 0.0),
    (ENERGY_FLOW, "kW"): (1e3, 0.0),
    (ENERGY_FLOW, "MW"): (1e6, 0.0),
}
# As simulators spell them. To pint, C is a coulomb and F a farad.
_SPELLINGS = (
    (r"^(°|º|[Dd]eg\.? ?)?C$|^℃$", "degC"),
    (r"^(°|º|[Dd]eg\.? ?)?F$", "degF"),
    (r"(?i)/\(?kg[ *·/-]?K\)?$", "/(kg*K)"),
    (r"(?i)^tph$", "t/h"),
)
# These are known in any case.
_NAMES = ("kg", "t", "lb", "s", "h", "hr", "J", "kJ", "MJ", "GJ", "W", "kW", "MW", "GW", "kWh", "MWh", "MMBtu", "bar")
# A ton has three sizes, M before lb or Btu often means a thousand, and a plant's year is not 8,766 hours.
_AMBIGUOUS = re.compile(r"\b(tons?|[mM]t|mW(e|el|th)?|mJ|[mM](lb|Btu|BTU)|a|yr|years?)\b")
_PLAUSIBLE = re.compile(r"[A-Za-z_]+(/([A-Za-z_]+|\(kg\*K\)))?")
_ADVICE = "Exergy depends on it, so compute the streams again or state the temperature that they were computed for."
_ON_EARTH = (200.0, 350.0)


@cache
def _registry() -> "pint.UnitRegistry[float]":
    return pint.UnitRegistry()


@cache
def _conversion(unit: str, measure: Measure) -> tuple[float, float]:
    """The factor and the offset to SI."""
    spelt = re.sub(r"\s*/\s*", "/", unit.strip())
    for pattern, replacement in _SPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    refusal = UnitError(f'"{unit}" is not a unit for this figure. Use one like {measure.examples}.')
    if _AMBIGUOUS.search(spelt):
        raise refusal
    spelt = standard(spelt, _NAMES, ()).replace("MMBtu", "megaBtu")
    if spelt == measure.si:
        return 1.0, 0.0
    if usual := _USUAL.get((measure, spelt)):
        return usual
    if _AMBIGUOUS.search(spelt) or not _PLAUSIBLE.fullmatch(spelt):
        raise refusal
    try:
        zero, many = (_registry().Quantity(value, spelt).to(measure.si).magnitude for value in (0.0, 1024.0))
    except (pint.PintError, ValueError):
        raise refusal from None
    return (many - zero) / 1024, zero


def fits(unit: str, measure: Measure) -> bool:
    try:
        _conversion(unit, measure)
    except UnitError:
        return False
    return True


def to_si(value: float, unit: str, measure: Measure) -> float:
    factor, offset = _conversion(unit, measure)
    converted = value * factor + offset
    if not math.isfinite(converted):
        raise UnitError(f"{value} is not a finite number.")
    if measure is TEMPERATURE and converted <= 0:
        raise UnitError(f"{value:g} {unit} is not above absolute zero.")
    return converted


def number_and_unit(written: str, usual_unit: str, examples: str) -> tuple[float, str]:
    """A cell such as "25 °C", or "25" under a heading that gives the `usual_unit`. Only a zero can do without one."""
    if not (found := figure(written)):
        raise UnitError(f'"{written}" is not a number.')
    if not math.isfinite(value := found[0]):
        raise UnitError(f"{written} is not a finite number.")
    if not (unit := found[1] or usual_unit) and value:
        raise UnitError(f"the number needs its unit, such as {examples}.")
    return value, unit


def quantity(written: str, measure: Measure, usual_unit: str = "") -> float:
    value, unit = number_and_unit(written, usual_unit, measure.examples)
    return to_si(value, unit or measure.si, measure)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e30


class State(NamedTuple):
    stream: Stream
    h: float | None = None
    s: float | None = None

    @property
    def physical(self) -> float | None:
        parts = self.stream.specific
        return parts[THERMAL] + parts[MECHANICAL] if THERMAL in parts and MECHANICAL in parts else parts.get(PHYSICAL)


def _across_components(states: list[State]) -> list[float]:
    """Along one fluid, the change in exergy is that in h less T0 times that in s. Each such step gives a T0."""
    known = [
        (state.stream, state.h - exergy, state.s)
        for state in states
        if state.h is not None and state.s is not None and (exergy := state.physical) is not None
    ]
    inlets = {(entry[0].target, entry[0].target_port): entry for entry in known if entry[0].target}
    steps = []
    for outlet, anergy, entropy in known:
        inlet, anergy_before, entropy_before = inlets.get(
            (outlet.source or "", outlet.source_port), (outlet, 0.0, entropy)
        )
        if abs(entropy - entropy_before) > 1 and abs((inlet.m or 0) - (outlet.m or 0)) <= 1e-6 * (outlet.m or 0):
            steps.append((anergy - anergy_before) / (entropy - entropy_before))
    return steps


def implied_ambient(states: list[State], stated: float) -> str | None:
    """Why `stated` cannot be the streams' ambient temperature, if there is a reason."""
    if steps := _across_components(states):
        implied = median(steps)
        agreeing = sum(abs(step - implied) < 0.02 for step in steps)
        if agreeing > max(1, len(steps) / 2) and _ON_EARTH[0] < implied < _ON_EARTH[1]:
            cause = f"the streams' h, s and exergy belong to an ambient of {implied:.2f} K, not {stated:g} K. {_ADVICE}"
            return cause if abs(implied - stated) > 0.05 else None
    for state in states:
        stream = state.stream
        is_dead = state.physical is not None and abs(state.physical) < 1e-3
        if is_dead and stream.m and stream.T and abs(stream.T - stated) > 0.5:
            return f'stream "{stream.name}" has no physical exergy at {stream.T:g} K, not {stated:g} K. {_ADVICE}'
    return None
