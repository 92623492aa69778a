"""Units, as people type them, converted once on reading."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pint

from levelize.errors import closest
from levelize.study.names import HYDROGEN

_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "US$": "USD"}
# Signs that several currencies share. The first is meant unless the study has another.
_SHARED_SIGNS = {
    "$": ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"),
    "¥": ("JPY", "CNY"),
}
_SIGN = re.compile(r"US\$|[$€£¥₹]")
_SUBSTANCE = re.compile(r"(?:(?<=[gt])|(?<=tonne)|(?<=tonnes))[ _-]?(?:CO2(?:[ -]?eq?)?|H2)\b", re.IGNORECASE)
_OTHER_NAMES = {
    "t": ("tonnes",),
    "tpa": ("tpy",),
    "ktpa": ("ktpy",),
    "lb": ("lbs",),
    "L": ("litre", "litres", "liter", "liters"),
    "unit": ("units",),
    "yr": ("a", "y", "annum", "years"),
    "percent": ("pct",),
    "bp": ("bps",),
    "million": ("mn", "mio", "millions"),
    "billion": ("bn",),
    "EUR": ("euro", "euros"),
}
_BY_OTHER_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others}
_UNCLEAR = {
    "mt": "a metric tonne or a million of them. Write t or Mt",
    "ton": "907, 1,000 or 1,016 kg. Write t for a tonne",
    "tons": "907, 1,000 or 1,016 kg. Write t for a tonne",
}
_SCALES = {"k": "thousand", "m": "million", "M": "million"}


class UnitError(ValueError):
    """A unit that is unknown, or of the wrong kind. The message is written for the user."""


def is_sign(unit: str) -> bool:
    return bool(_SIGN.fullmatch(unit))


def standard(unit: str, known: Collection[str], currencies: Sequence[str]) -> str:
    """`unit` in `known` names, as far as it can be. `currencies` are the study's, with its own first."""
    text = _SUBSTANCE.sub("", " ".join(unicodedata.normalize("NFKC", unit).split()))
    if re.search(r"\b(?!US)[A-Z]{1,2}(?<!\bM)\$", text):
        raise UnitError(f'"{unit}" does not say which currency is meant. Write its code, such as AUD.')
    text = _SIGN.sub(lambda sign: f" {_currency(sign[0], currencies)} ", text)
    for pattern, replacement in (
        (r"(?i)\bper ?cent\b|%", "percent"),
        (r"(?i)\bpercent(age)?[ -]?p(oin)?ts?\b", "pp"),
        (r"(?i)\bmetric ton(ne)?s?\b", "t"),
        (r"(?i) p\.a\.?$", "/yr"),
        (r"(?i) per ", "/"),
        (r"m\^3", "m3"),
        (r"\b([kmM])([A-Z]{3})\b", lambda m: f"{m[1]} {m[2]}" if m[2] in currencies else m[0]),
    ):
        text = re.sub(pattern, replacement, text)
    text = re.sub(r" ?/ ?", "/", " ".join(text.split()))
    by_lower = {name.lower(): name for name in sorted(known)} | _BY_OTHER_NAME
    money = text.partition("/")[0].split()

    def spelt(word: re.Match[str]) -> str:
        name = word[0]
        if name in known:
            return name
        if name.lower() in _UNCLEAR:
            raise UnitError(f'"{name}" could be {_UNCLEAR[name.lower()]}.')
        if name in _SCALES and name in money and not set(money).isdisjoint(currencies):
            return _SCALES[name]
        return by_lower.get(name.lower(), name)

    return re.sub("[A-Za-z][A-Za-z0-9]*", spelt, text)


def _currency(sign: str, currencies: Sequence[str]) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    candidates = [code for code in _SHARED_SIGNS[sign] if code in currencies]
    if sign == "$" and (candidates in ([], ["USD"]) or currencies[0] == "USD"):
        return "USD"
    if sign == "¥" and len(candidates) == 1:
        return candidates[0]
    options = " or ".join(dict.fromkeys([*candidates, *_SHARED_SIGNS[sign][: 1 if sign == "$" else 2]]))
    raise UnitError(f'"{sign}" could be {options}. Write the currency\'s code.')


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
_UNITS["[energy]"]["MMBtu"] = 1.05505585262 / 3.6
_UNITS["[energy]"] |= {"TWh": 1e6, "PJ": 1e3 / 0.0036}
_UNITS["[mass]"] |= {"tpa": 1, "ktpa": 1e3, "ttpa": 1e3, "Mtpa": 1e6}
# Every flow in a study is yearly, so "per year" changes nothing.
_PLAIN = {"fraction": 1, "yr": 1, "year": 1, "percent": 0.01, "pp": 0.01, "bp": 1e-4, "million": 1e6, "billion": 1e9}
_PLAIN["thousand"] = 1e3
_NAME = r"[A-Za-z][A-Za-z0-9]*"
_TERM = rf"{_NAME}(?: {_NAME})?"
_EXPRESSION = re.compile(rf"{_TERM}(?:/(?:{_NAME}|\({_NAME}/{_NAME}\))){{0,2}}")


def figure(written: str) -> tuple[float, str] | None:
    """The number that a text begins with, and the unit after it, if there is one. None if it is no figure."""
    match = re.match(NUMBER_AND_UNIT, written.strip())
    return (float(match[1]), match[2]) if match else None


def from_percent(value: Any) -> Any:
    """A percentage, such as "5 %" or "5 percent", as a fraction. Any other value stays as it is."""
    if isinstance(value, str) and (found := figure(value)):
        with suppress(UnitError):
            if standard(found[1], _PLAIN, ["USD"]) == "percent":
                return found[0] / 100
    return value


def currency_in(written: str) -> str | None:
    """The currency of a sum of money, such as "3 million EUR" or "45 €/kg", where no study says which to expect."""
    with suppress(UnitError):
        if (found := figure(written)) and (code := re.search(r"\b[A-Z]{3}\b", standard(found[1], (), ["USD"]))):
            return code[0]
    return None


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
        self._registry: pint.UnitRegistry[float] = pint.UnitRegistry(None)
        for dimension, units in {**_UNITS, "[money]": {"money": 1, **exchange_rates, self.currency: 1}}.items():
            base, *others = units
            self._registry.define(f"{base} = {dimension}")
            for name in others:
                self._registry.define(f"{name} = {units[name]!r} * {base}")
            self._names |= set(units)
        for name, size in _PLAIN.items():
            self._registry.define(f"{name} = {size!r}")

    def convert(self, unit: str, target: str, item: str = "") -> tuple[float, str]:
        """The factor from `unit` to `target`, and the target's name. "{item}" in it takes whichever measure fits."""
        targets = [target.format(item=measure) for measure in measures(item)] if "{item}" in target else [target]
        for candidate in targets:
            if (factor := self._factor(unit, candidate)) is not None:
                return factor, self.label(candidate)
        raise UnitError(f'"{unit}" is the wrong kind of unit. Use one like {self.example(target)}.')

    def quantity(self, written: str, target: str, item: str = "") -> tuple[float, str]:
        """A number followed by its unit, such as "30 kWh/t", in the `target` unit."""
        number, unit = figure(written) or (0.0, "")
        if not unit:
            raise UnitError(f"write a number and its unit in quotes, with a unit like {self.example(target)}.")
        factor, label = self.convert(unit, target, item)
        if abs(number * factor) > LARGEST:
            raise UnitError(TOO_LARGE)
        return number * factor, label

    def reconciled(self, own: str, beside: str, heading: str) -> str | None:
        """The unit of a cell, from those in it, in its row and in its heading. None if they contradict each other."""
        outer = beside or heading
        if not (own and outer) or own == outer:
            return own or outer
        try:
            mine, other = (standard(unit, self._names, self._currencies) for unit in (own, outer))
        except UnitError:
            return None if beside else own
        # A cell formatted as money shows only the sign, and one formatted as a percentage has been multiplied already.
        if is_sign(own):
            return outer if mine in re.findall(_NAME, other) else None
        return own if not beside or mine == other or (mine == "percent" and other in ("pp", "fraction")) else None

    def is_yearly(self, unit: str) -> bool:
        """Whether it names a year, as USD/(t/yr) and USD/tpa do. That changes no size, but may change the meaning."""
        with suppress(UnitError):
            return bool(re.search(r"\b(yr|year|[kMt]?tpa)\b", standard(unit, self._names, self._currencies)))
        return False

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
        for name in re.findall(_NAME, expression):
            if name in self._names:
                continue
            match = closest(name, sorted(self._names - {"money"}), cutoff=0.75)
            if re.fullmatch("[A-Z]{3}", name) and (match or "").upper() != name:
                if not self._lenient:
                    raise UnitError(f'"{name}" has no exchange rate. Add it under exchange_rates in {self._settings}.')
                expression = expression.replace(name, "money")
            else:
                raise UnitError(f'"{name}" is not a known unit.' + (f' Did you mean "{match}"?' if match else ""))
        return expression
