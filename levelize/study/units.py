"""Quantities, as people type them in any kind of file, converted once on reading."""

import copy
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pint

from levelize.study.names import HYDROGEN
from levelize.study.read.numbers import Unclear, plain_figure, unit_of, witnesses
from levelize.study.unit_names import NAME, SCALES, SIGN, currencies_named, standard
from levelize.study.unit_names import UnitError as UnitError

NUMBER_AND_UNIT = r"^([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)\s*((?:[^\d\s.,+-].*)?)$"

# Products of a few such figures stay finite, and no real price, mass or sum of money comes near.
LARGEST = 1e18
TOO_LARGE = "the number is too large to be meant."

# Listed in full because pint's own names misread this field: there "kt" is a knot and "ton" is 907 kg.
_UNITS: dict[str, dict[str, float]] = {
    "[mass]": {"t": 1, "tonne": 1, "g": 1e-6, "kg": 1e-3, "kt": 1e3, "Mt": 1e6, "Gt": 1e9, "lb": 0.45359237e-3},
    "[energy]": {"MWh": 1, "kWh": 1e-3, "GWh": 1e3, "MJ": 1 / 3600, "GJ": 1 / 3.6, "TJ": 1 / 0.0036},
    "[volume]": {"m3": 1, "Nm3": 1, "L": 1e-3},
    "[count]": {"unit": 1},
}
_UNITS["[mass]"] |= {"short_ton": 0.90718474, "long_ton": 1.0160469088}
_UNITS["[mass]"] |= {"tpa": 1, "ktpa": 1e3, "ttpa": 1e3, "Mtpa": 1e6}
_MMBTU, _CUBIC_FOOT = 1.05505585262 / 3.6, 0.3048**3
_UNITS["[energy]"] |= {"TWh": 1e6, "PJ": 1e3 / 0.0036, "EJ": 1e6 / 0.0036, "kJ": 1 / 3.6e6}
_UNITS["[energy]"] |= {"MMBtu": _MMBTU, "therm": _MMBTU / 10, "Btu": _MMBTU / 1e6, "Gcal": 1.163, "kcal": 1.163e-6}
_UNITS["[energy]"] |= {"toe": 11.63, "ktoe": 11.63e3}
_UNITS["[volume]"] |= {"ft3": _CUBIC_FOOT, "Mcf": 1e3 * _CUBIC_FOOT, "bbl": 0.158987294928}
# Every flow in a study is yearly, so "per year" changes nothing.
_PLAIN = {"fraction": 1, "yr": 1, "year": 1, "percent": 0.01, "pp": 0.01, "bp": 1e-4, **SCALES}
_SIZES = {name: size for units in _UNITS.values() for name, size in units.items()}
_SCALED = rf"(?:thousand|million|billion) {NAME}"
_EXPRESSION = re.compile(rf"{NAME}(?: {NAME})?(?:/(?:{_SCALED}|{NAME}|\({NAME}/{NAME}\))){{0,2}}")
_PER_MEGATONNE = re.compile(rf"({NAME})/\(?(Mt|Mtpa|Gt)\b")
# Above the world's capacity for steel, so a larger figure in MTPA is in metric tonnes per annum.
MOST_MTPA = 3000


def figure(written: str) -> tuple[float, str] | None:
    """The number that a text begins with, and the unit after it, if there is one. None if it is no figure."""
    match = re.match(NUMBER_AND_UNIT, written.strip())
    return (float(match[1]), match[2]) if match else None


def from_percent(value: Any) -> Any:
    """A percentage, such as "5 %" or "2,5 percent", as a fraction. Any other value stays as it is."""
    if isinstance(value, str) and isinstance(plain := plain_figure(value), str) and (found := figure(plain)):
        with suppress(UnitError):
            if standard(found[1], _PLAIN, ["USD"]) == "percent":
                return found[0] / 100
    return value


def currency_in(written: str) -> str | None:
    """The currency of a sum of money, such as "3 million EUR" or "€45/kg", where no study says which to expect."""
    with suppress(UnitError):
        if code := re.search(r"\b[A-Z]{3}\b", standard(unit_of(written), _SIZES, ["USD"])):
            return code[0]
    return None


def mtpa_fault(unit: str) -> str | None:
    """Why a figure above `MOST_MTPA` cannot have this unit. Trade writes MTPA for million and for metric tonnes."""
    if found := re.match(r"(?!Mtpa)(?i:mtpa)\b", unit):
        return f'"{found[0]}" is read as million tonnes a year, and the figure is too large. Write t/yr or Mt/yr.'
    return None


def overriding(written: str, heading: str) -> str:
    """The warning for a cell whose whole unit is not its heading's."""
    return f'"{written}" is read in its own unit, not in the heading\'s {heading}. Make the two agree.'


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)


def measures(item: str) -> tuple[str, ...]:
    """The units that an item can be counted in: one for each dimension."""
    return ("kg" if item == HYDROGEN else "t", "MWh", "m3", "unit")


def per_tonne(item: str) -> float:
    """How many of its own unit of mass make a tonne of an item."""
    return 1000.0 if item == HYDROGEN else 1.0


class Units:
    """Converts to the study's currency, tonnes and MWh.

    With no `currency` (study.toml is unreadable) any three capitals pass as money, so that tables can still be checked.
    """

    def __init__(self, currency: str | None, exchange_rates: Mapping[str, float], settings: str = "study.toml") -> None:
        self._settings = settings
        self._currencies = [*([currency] if currency else []), *exchange_rates]
        self.currency = currency or "money"
        self._lenient = currency is None
        self._names = {"money", *exchange_rates, self.currency, *_PLAIN}
        self._factors: dict[tuple[str, str], float | None] = {}
        self._witnesses: Sequence[str] = ()
        self._registry: pint.UnitRegistry[float] = pint.UnitRegistry(None)
        for dimension, units in {**_UNITS, "[money]": {"money": 1, **exchange_rates, self.currency: 1}}.items():
            base, *others = units
            self._registry.define(f"{base} = {dimension}")
            for name in others:
                self._registry.define(f"{name} = {units[name]!r} * {base}")
            self._names |= set(units)
        for name, size in _PLAIN.items():
            self._registry.define(f"{name} = {size!r}")

    def in_file(self, data: Mapping[str, Any]) -> "Units":
        """For one model file. Its figures settle each other's decimal marks, as those of a table do."""
        own, texts = copy.copy(self), set(_texts(data))
        units = {unit for unit in set(map(unit_of, texts)) if self._is_unit(unit)}
        own._witnesses = witnesses(text for text in texts if unit_of(text) in units)
        return own

    def convert(self, unit: str, target: str, item: str = "") -> tuple[float, str]:
        """The factor from `unit` to `target`, and the target's name. "{item}" in it takes whichever measure fits."""
        targets = [target.format(item=measure) for measure in measures(item)] if "{item}" in target else [target]
        for candidate in targets:
            if (factor := self._factor(unit, candidate)) is not None:
                return factor, self.label(candidate)
        raise UnitError(f'"{unit}" is the wrong kind of unit. Use one like {self.example(target)}.')

    def plain(self, written: str) -> str:
        """A model file's figure in the form that `figure` takes."""
        unit = unit_of(written)
        money, _, per = self._spelt(unit).partition("/")
        is_money = money in self._currencies
        plain = plain_figure(written, self._witnesses, is_money, is_sum=is_money and per in ("", "yr", "year"))
        if isinstance(plain, Unclear):
            raise UnitError(plain.cause)
        return plain

    def check_sum(self, number: str, unit: str) -> None:
        """Refuses 70.000 EUR in a table, whatever its other numbers say. 70.125 may be computed, and passes."""
        if number.endswith("0"):
            self.plain(f"{number} {unit}")

    def quantity(self, written: str, target: str, item: str = "") -> tuple[float, str]:
        """A number with its unit, such as "30 kWh/t" or "€70k", in the `target` unit."""
        number, unit = figure(self.plain(written)) or (0.0, "")
        if not unit:
            raise UnitError(f"write a number and its unit in quotes, with a unit like {self.example(target)}.")
        factor, label = self.convert(unit, target, item)
        if abs(number) > MOST_MTPA and (cause := mtpa_fault(unit)):
            raise UnitError(cause)
        if abs(number * factor) > LARGEST:
            raise UnitError(TOO_LARGE)
        return number * factor, label

    def reconciled(self, own: str, beside: str, heading: str) -> str:
        """The unit of a cell, from those in it, in its row and in its heading. They must not contradict each other.

        A cell with a whole unit of its own is an exception to its heading; `overrides` tells of that.
        """
        if beside and heading and not self._fits_heading(beside, heading):
            raise UnitError(f'the row\'s unit "{beside}" differs from the heading\'s "{heading}". Keep one of them.')
        outer = beside or heading
        if not (own and outer) or own == outer:
            return own or outer
        mine, other = self._spelt(own), self._spelt(outer)
        scales = SCALES.keys() & set(other.partition("/")[0].split())
        is_sign, is_code = bool(SIGN.fullmatch(own)), mine in self._currencies
        shares_currency = bool(self._named(own) & self._named(outer))
        # A cell formatted as money shows only the sign. With a code, "200 USD" under [million USD] could be either.
        if shares_currency and ((is_sign and "cent" not in scales) or (is_code and not scales)):
            return outer
        # A cell formatted as a percentage has been multiplied already.
        if self._ratio(own, outer) == 1 or (mine == "percent" and other == "fraction"):
            return own
        if beside or is_sign or (is_code and scales):
            raise UnitError(f'the cell\'s unit differs from its row\'s or its heading\'s: "{own}" is not "{outer}".')
        return own

    def overrides(self, own: str, heading: str) -> bool:
        """Whether a cell's unit is of its heading's kind, and of another size."""
        return self._ratio(own, heading) not in (None, 1) and self._spelt(heading) != "fraction"

    def contradicts(self, unit: str, other: str) -> bool:
        """Whether both are units, and differ in kind or size."""
        return self._is_unit(unit) and self._is_unit(other) and self._ratio(unit, other) != 1

    def _fits_heading(self, unit: str, heading: str) -> bool:
        """A heading may give the currency alone, or a remark such as "real"."""
        if self._is_unit(heading) and self._is_unit(unit) and self._spelt(heading) not in self._currencies:
            numerator = self._spelt(unit).partition("/")[0]
            return 1 in (self._ratio(unit, heading), self._ratio(numerator, heading))
        mine, named = self._named(unit), self._named(heading)
        return not (mine and named) or bool(mine & named)

    def _named(self, text: str) -> set[str]:
        return currencies_named(text, self._currencies)

    def _spelt(self, unit: str) -> str:
        with suppress(UnitError):
            return standard(unit, self._names, self._currencies)
        return unit

    def _is_unit(self, text: str) -> bool:
        return self._ratio(text, text) is not None

    def _ratio(self, unit: str, other: str) -> float | None:
        """How many of `other` make one `unit`. None if they differ in kind, or if either is unknown."""
        with suppress(UnitError):
            ratio = self._factor(unit, self._expression(other))
            return 1.0 if ratio and math.isclose(ratio, 1) else ratio
        return None

    def is_yearly(self, unit: str) -> bool:
        """Whether it names a year, as USD/(t/yr) and USD/tpa do. That changes no size, but may change the meaning."""
        return bool(re.search(r"\b(yr|year|[kMt]?tpa)\b", self._spelt(unit)))

    def label(self, target: str) -> str:
        return target.replace("money", self.currency)

    def example(self, target: str) -> str:
        shown = dict.fromkeys(target.format(item=measure) for measure in ("t", "MWh"))
        return "%" if target == "fraction" else self.label(" or ".join(shown))

    def _factor(self, unit: str, target: str) -> float | None:
        if (unit, target) not in self._factors:
            quantity = self._registry.Quantity(1.0, self._expression(unit))
            fits = quantity.is_compatible_with(target)
            self._factors[unit, target] = float(quantity.to(target).magnitude) if fits else None
        return self._factors[unit, target]

    def _expression(self, unit: str) -> str:
        expression = standard(unit, self._names, self._currencies)
        if not _EXPRESSION.fullmatch(expression):
            raise UnitError(f'"{unit}" is not a unit. Write units like {self.currency}/MWh, kg/t or %.')
        numerator = expression.partition("/")[0].split()
        for name in re.findall(NAME, expression):
            if name in self._names:
                continue
            # No likeness is suggested: units that look alike, such as dmt and Mt, differ in size.
            if not (re.fullmatch("[A-Z]{3}", name) and name in numerator):
                raise UnitError(f'"{name}" is not a known unit. Convert the figure to one such as t, MWh or m3.')
            if not self._lenient:
                raise UnitError(f'"{name}" has no exchange rate. Add it under exchange_rates in {self._settings}.')
            expression = expression.replace(name, "money")
        # PJ/Mt and million USD/Mt are meant as written. In GJ/Mt and USD/Mt, the tonne is a metric or a gross one.
        if (per := _PER_MEGATONNE.match(expression)) and _SIZES.get(per[1], 1) < 100:
            small, large = ("gross ton", "billion") if per[2] == "Gt" else ("metric tonne", "million")
            advice = "long ton" if per[2] == "Gt" else "t"
            raise UnitError(
                f'"{unit}" could be per {small} or per {large} tonnes. Give the figure per {advice}, and write that.'
            )
        return re.sub(rf"/({_SCALED})", r"/(\1)", expression)


def could_be_unit(text: str) -> bool:
    """Whether a text, such as the words in a cell's format, has a currency or is made of known units."""
    with suppress(UnitError):
        words = set(re.findall(NAME, standard(text, {*_SIZES, *_PLAIN}, ["USD"])))
        if words <= {*_SIZES, *_PLAIN} and words & _SIZES.keys() and not text.startswith("/"):
            return True
    return bool(currencies_named(text, ()))
