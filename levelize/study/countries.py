"""Countries by ISO 3166 code or by name."""

import re
from functools import cache

from levelize.study.names import folded

# In common use, but not in ISO 3166. "Korea" alone is left out, as there are two.
_OTHER_NAMES = {
    "ARE": ("UAE",),
    "BRN": ("Brunei",),
    "CIV": ("Ivory Coast",),
    "COD": ("DR Congo", "DRC", "Democratic Republic of the Congo", "Congo, Dem. Rep.", "Congo-Kinshasa"),
    "COG": ("Congo, Rep.", "Congo-Brazzaville"),
    "CPV": ("Cape Verde",),
    "EGY": ("Egypt, Arab Rep.",),
    "GBR": ("UK", "Great Britain", "Britain"),
    "IRN": ("Iran, Islamic Rep.",),
    "KOR": ("Republic of Korea", "Korea, Rep.", "Korea, South"),
    "MAC": ("Macau",),
    "MKD": ("Macedonia",),
    "MMR": ("Burma",),
    "PRK": ("Korea, North", "DPRK"),
    "PSE": ("Palestine",),
    "RUS": ("Russia",),
    "SWZ": ("Swaziland",),
    "TLS": ("East Timor",),
    "TUR": ("Turkey",),
    "TWN": ("Chinese Taipei",),
}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(re.sub(r"(?i)^the\s", "", name).replace("&", "and")))


@cache
def _codes() -> dict[str, str]:
    import pycountry

    keys = ("name", "official_name", "common_name", "alpha_2", "alpha_3")
    listed = [(dict(country).get(key), country.alpha_3) for country in pycountry.countries for key in keys]
    others = [(name, code) for code, names in _OTHER_NAMES.items() for name in names]
    return {_letters(name): code for name, code in (*listed, *others) if name}


def country_code(name: str) -> str | None:
    """The three-letter code. Nothing is matched by likeness: Niger is not Nigeria."""
    return _codes().get(_letters(name))
