"""The spellings of units that people and publishers use, and those that are refused because they have two sizes."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import pycountry

NAME = r"[A-Za-z][A-Za-z0-9_]*"
SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "cent": 0.01}

_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP")
# Of the currencies that share a sign, the first is meant unless the study has another.
SIGNS = {"US$": ("USD",), "$": _DOLLARS, "€": ("EUR",), "£": ("GBP",), "¥": ("JPY", "CNY"), "₹": ("INR",)}
SIGN = re.compile(r"US\$|[$€£¥₹]")
_SUBSTANCE = re.compile(r"(?i)(?:(?<=[gt])|(?<=ton)|(?<=tons|onne)|(?<=tonnes))(?: of)?[ _-]?(?:CO2(?:[ -]?eq?)?|H2)\b")
# Electric or thermal: either way a MWh is a MWh.
_FORM_OF_ENERGY = re.compile(r"(?i)\b([kMGTP](?:Wh|W|J))(?:[ _-]?(?:el?|th)\b| ?\((?:el?|th)\))")
_CURRENCY_WORDS = (
    (r"(?i)\bU\.?S\.? ?(?:dollars?\b|(?=cents?\b|¢|c/))", "USD "),
    (r"(?i)\bdollars?\b", "$"),
    (r"(?i)\beuro?[ -]?(?:cents?|ct)\b|\bct?€", "EUR cent"),
    (r"(?i)\beuros?\b", "EUR"),
    (r"\bGBp\b|\bGBX\b|\b[Pp]ence\b|^p(?= ?/| per )", "GBP cent"),
)
_PHRASES = (
    (r"(?i)\bper ?cent\b|%", "percent"),
    (r"(?i)\bpercent(age)?[ -]?p(oin)?ts?\b", "pp"),
    (r"(?i)\bbasis points?\b", "bp"),
    (r"(?i)\b(dry )?metric[ _]ton(ne)?s?\b", "t"),
    (r"(?i)\b(short|net) tons?\b", "short_ton"),
    (r"(?i)\b(long|gross) tons?\b", "long_ton"),
    (r"(?i)\bcubic met(re|er)s?\b|m\^3", "m3"),
    (r"(?i)\bcubic f(ee|oo)t\b", "ft3"),
    (r"(?i)\b(kilo|mega|giga)watt[ -]?hours?\b", lambda found: f"{found[1][0]}Wh"),
    (r"(?i) p\.a\.?$", "/yr"),
    (r"(?i) per ", "/"),
    (r"(^|/) ?(1[, ]?000|['\u2019]?000) ?(?=[A-Za-z])", r"\1thousand "),
)
_OTHER_NAMES = {
    "t": ("tonnes", "dmt"),
    "kg": ("kilogram", "kilograms"),
    "tpa": ("tpy",),
    "ktpa": ("ktpy",),
    "lb": ("lbs",),
    "GJ": ("gigajoule", "gigajoules"),
    "therm": ("therms",),
    "MMBtu": ("dth", "dekatherm"),
    "L": ("litre", "litres", "liter", "liters"),
    "bbl": ("barrel", "barrels"),
    "ft3": ("scf",),
    "unit": ("units",),
    "yr": ("a", "y", "annum", "years"),
    "percent": ("pct",),
    "bp": ("bps",),
    "thousand": ("thousands",),
    "million": ("mn", "mio", "mln", "millions"),
    "billion": ("bn", "billions"),
}
_BY_OTHER_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others}
_HEATING_VALUE = (
    "names a heating value, and Levelize does not convert between them. "
    "Put the item's prices and quantities on one basis, and leave the word out"
)
_REFUSALS = {
    ("mt",): "could be a metric tonne or a million of them. Write t or Mt",
    ("mmt", "mmtpa"): "could be a thousand or a million tonnes. Write kt or Mt",
    ("gt",): "could be a gross ton of 1,016 kg or a billion tonnes. Write long ton or Gt",
    ("ton", "tons"): "could be 907, 1,000 or 1,016 kg. Write short ton, t or long ton",
    ("st", "nt", "lt"): "has several meanings. For 907 kg write short ton, and for 1,016 kg long ton",
    ("cwt",): "could be 100 or 112 lb. Convert the figure to lb or t",
    ("wmt",): "is a tonne with its moisture. Put the item's prices and quantities on one basis, and write t",
    ("dmtu", "mtu"): "is 1 % of metal in a tonne of ore. Multiply a price by the grade, such as 62, and write t",
    ("mbtu",): "could be a thousand or a million Btu. Write thousand Btu or MMBtu",
    ("mcm",): "could be a thousand or a million cubic metres. Write thousand m3 or million m3",
    ("gal", "gallon", "gallons"): "could be 3.785 or 4.546 litres. Convert the figure to L",
    ("hhv", "lhv", "gcv", "ncv"): _HEATING_VALUE,
}
_REFUSED = {name: cause for names, cause in _REFUSALS.items() for name in names}
_SHORT_SCALES = {"k": "thousand", "K": "thousand", "m": "million", "M": "million", "MM": "million", "B": "billion"}
_CENTS = re.compile(r"(?i:\b(?:cents?|ct)\b)|¢|\bc(?=/)")
_PRICE_YEAR = re.compile(r"\b([A-Z]{3})[ _(]*(?:19|20)[0-9]{2}\b|\b(?:19|20)[0-9]{2} ?([A-Z]{3})\b")


class UnitError(ValueError):
    """A unit that is unknown, or of the wrong kind. The message is written for the user."""


def standard(unit: str, known: Collection[str], currencies: Sequence[str]) -> str:
    """`unit` in `known` names, as far as it can be. `currencies` are the study's, with its own first.

    >>> standard("US cents per kWh_e", ["kWh"], ["EUR"])
    'USD cent/kWh'
    """
    text = _SUBSTANCE.sub("", " ".join(unicodedata.normalize("NFKC", unit).split()))
    text = _with_codes(_FORM_OF_ENERGY.sub(r"\1", text), currencies)
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"\b([kmM])([A-Z]{3})\b", lambda m: f"{m[1]} {m[2]}" if m[2] in currencies else m[0], text)
    text = re.sub(r" ?/ ?", "/", " ".join(text.split()))
    by_lower = {name.lower(): name for name in sorted(known)} | _BY_OTHER_NAME
    money = text.partition("/")[0].split()
    has_code = any(word.upper() in currencies or _is_code(word) for word in money)
    text = _CENTS.sub(lambda cent: "cent" if has_code else f"{_cents_currency(cent[0], currencies)} cent", text)

    def spelt(word: re.Match[str]) -> str:
        name = word[0]
        if name in known:
            return name
        for part in (name, *re.findall("(?i)[HL]HV$|[GN]CV$", name)):
            if part.lower() in _REFUSED:
                raise UnitError(f'"{part}" {_REFUSED[part.lower()]}.')
        if name in _SHORT_SCALES and name in money and has_code:
            return _SHORT_SCALES[name]
        return by_lower.get(name.lower(), name)

    return re.sub(NAME, spelt, text)


def _with_codes(unit: str, currencies: Sequence[str]) -> str:
    """Signs and words for money become codes."""
    if re.search(r"\b(?!US|MM)[A-Z]{1,2}(?<!\bM)\$", unit):
        raise UnitError(f'"{unit}" does not say which currency is meant. Write its code, such as AUD.')
    text = SIGN.sub(lambda sign: f" {_currency(sign[0], currencies)} ", _with_signs(unit))
    if (dated := _PRICE_YEAR.search(text)) and _is_code(code := dated[1] or dated[2]):
        raise UnitError(
            f'"{unit}" names a price year, and Levelize does not adjust for inflation. '
            f"Bring the figure to the prices of the study's other figures, and write {code} alone."
        )
    return text.strip()


def _with_signs(unit: str) -> str:
    for pattern, replacement in _CURRENCY_WORDS:
        unit = re.sub(pattern, replacement, unit)
    return unit


def _is_code(word: str) -> bool:
    return len(word) == 3 and word.isupper() and pycountry.currencies.get(alpha_3=word) is not None


def _currency(sign: str, currencies: Sequence[str]) -> str:
    if len(SIGNS[sign]) == 1:
        return SIGNS[sign][0]
    candidates = [code for code in SIGNS[sign] if code in currencies]
    if sign == "$" and (candidates in ([], ["USD"]) or currencies[0] == "USD"):
        return "USD"
    if sign == "¥" and len(candidates) == 1:
        return candidates[0]
    options = " or ".join(dict.fromkeys([*candidates, *SIGNS[sign][: 1 if sign == "$" else 2]]))
    raise UnitError(f'"{sign}" could be {options}. Write the currency\'s code.')


def _cents_currency(word: str, currencies: Sequence[str]) -> str:
    """European publishers print ct, and American ones cents."""
    usual = "EUR" if word.lower() == "ct" else "USD"
    if not currencies or currencies[0] == usual:
        return usual
    if usual == "USD" and len(set(currencies)) == 1 and currencies[0] in ("EUR", *_DOLLARS):
        return currencies[0]
    raise UnitError(f'"{word}" does not say which currency is meant. Put its code first, as in "{usual} {word}".')


def currencies_named(text: str, currencies: Sequence[str]) -> set[str]:
    """The currencies that a text could mean, even if it is no unit, such as "real EUR2020"."""
    text = _with_signs(text)
    words = re.findall(r"(?<![A-Za-z])[kmM]?([A-Za-z]{3})(?![A-Za-z])", text)
    codes = {word.upper() for word in words if word.upper() in currencies or _is_code(word)}
    return codes or {code for sign in SIGN.findall(text) for code in SIGNS[sign]}
