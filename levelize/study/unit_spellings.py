"""Units as people type them, rewritten in the names that `Units` knows."""

import re
import unicodedata
from collections.abc import Collection, Sequence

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
