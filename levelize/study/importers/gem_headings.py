"""What the words of Global Energy Monitor's tracker mean. Each release spells them anew, so only letters count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from levelize.study.names import folded

OPERATING = ("operating", "operating pre-retirement")
CONSTRUCTION = "construction"
_NOT_OPERATING = (
    *("proposed", "announced", CONSTRUCTION, "cancelled"),
    *("mothballed", "mothballed pre-retirement", "retired", "closed"),
)
STEEL_KINDS = ["bof", "eaf", "induction", "ohf", "other"]
IRON_KINDS = ["bf", "dri"]
CAPACITIES = ["steel", *STEEL_KINDS, "iron", *IRON_KINDS]
KILOTONNES = ("", "ttpa", "ktpa", "kt")

# Where a table has several headings for one name, the first here is taken.
_LABELS = {
    "id": ("gemplantid", "plantid", "id"),
    "unit": ("gemunitid", "unitid"),
    "phase": ("phaseid", "gemphaseid"),
    "plant": ("plantnameenglish", "plantname", "project"),
    "country": ("countryarea", "country"),
    "status": ("unitstatus", "capacityoperatingstatus", "status"),
    "start": ("startdate", "startyear"),
    "relined": ("mostrecentrelining", "mostrecentreliningdate"),
    "equipment": ("mainproductionequipment", "equipment"),
    "type": ("tabtype", "unittype"),
    "reductant": ("currentorinitialreductant", "currentreductant", "reductant"),
    "furnace": ("furnacetype",),
}
_MEASURED = {
    "steel": "(crude)?steel",
    "bof": "bof(steel)?",
    "eaf": "eaf(steel)?",
    "induction": "(if|induction(furnace)?)(steel)?",
    "ohf": "ohf(steel)?",
    "other": "other(unspecified|unknown)?steel",
    "iron": "iron",
    "bf": "bf(iron)?",
    "dri": "dri(iron)?",
    "size": "current|unit",
}
_CAPACITY = re.compile(
    "(?P<status>.*?)(nominal)?({})capacity(?P<unit>[kmt]?t(pa|py)?)?".format(
        "|".join(f"(?P<{name}>{words})" for name, words in _MEASURED.items())
    )
)
_FURNACES = {
    "bof": "bofs?|basic oxygen",
    "eaf": "eafs?|electric arc",
    "induction": "ifs?|induction",
    "ohf": "ohfs?|open hearth",
    "other": "(?<!iron )other(?! (unspecified )?iron)",
    "bf": "bfs?|blast",
    "dri": "dri|direct reduc[a-z]+",
}


@dataclass(frozen=True)
class Meaning:
    """`part` is the status or the number of one of several sets of columns, and "" for the row as a whole."""

    name: str
    part: str = ""
    unit: str = ""
    rank: int = 0


def letters(written: str) -> str:
    return re.sub("[^a-z0-9]", "", folded(written))


_STATUSES = {letters(status): status for status in (*OPERATING, *_NOT_OPERATING)}


def status_of(written: str) -> str | None:
    return _STATUSES.get(letters(written))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """
    >>> meaning_of("operating-pre-retirement-nominal-bof-steel-capacity-(ttpa)")
    Meaning(name='bof', part='operating pre-retirement', unit='ttpa', rank=0)
    """
    if len(heading) > 200:
        return None
    # A second line may be the rest of the heading, or a note on it.
    for written in (letters(heading), letters(heading.partition("\n")[0])):
        words = written.rstrip("0123456789")
        number = written.removeprefix(words)
        if len(number) > 2:
            continue
        for name, spellings in _LABELS.items():
            if words in spellings and (not number or name in ("status", "equipment")):
                return Meaning(name, number, rank=spellings.index(words))
        if (found := _CAPACITY.fullmatch(words)) and "unspecifiediron" not in words:
            name = next(name for name in _MEASURED if found[name])
            return Meaning(name, number or status_of(found["status"]) or found["status"], found["unit"] or "")
    return None


def score(cells: Sequence[str]) -> int:
    return len({meaning.name for cell in cells[:500] if (meaning := meaning_of(cell))})


@lru_cache(maxsize=4096)
def furnaces_in(written: str) -> frozenset[str]:
    """The kinds that a list of equipment, a unit's type or a sheet's name mentions."""
    words = re.sub(r"[\W_]+", " ", written.lower())
    return frozenset(kind for kind, pattern in _FURNACES.items() if re.search(rf"\b({pattern})\b", words))


def coal_share(reductant: str, furnace: str) -> float:
    """1 for a DRI furnace on coal, 0 for one on a gas of any origin, and NaN where the tracker does not say."""
    for written, gas, coal in ((reductant, "gas|methane|hydrogen", "coal"), (furnace, "shaft|fluid", "rotary|kiln")):
        if re.search(gas, written, re.IGNORECASE):
            return 0.0
        if re.search(coal, written, re.IGNORECASE):
            return 1.0
    return float("nan")
