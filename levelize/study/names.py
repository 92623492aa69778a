"""The few names that mean something to the engine, and how any name is matched."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

WORLD = "World"
ALL = "all"

HYDROGEN = "hydrogen"
ELECTRICITY = "electricity"
EMITTED = "co2_emitted"

CAPEX, OPEX, COST_OF_DEBT = PLANT_COSTS = ("capex", "opex", "cost_of_debt")

BENCHMARK, STRIKE = CARBON_INSTRUMENTS = ("benchmark", "strike")
DIRECT, INDIRECT, CONTENT = SCOPES = ("direct", "indirect", "content")
PER_CAPACITY = "capacity"

FEEDSTOCK, ENERGY, MATERIAL = BOUGHT_FLOWS = ("feedstock", "energy", "material")
BY_PRODUCT, WASTE = "by_product", "waste"
EMISSION, CAPTURE, CARBON_INPUT = CARBON_FLOWS = ("emission", "capture", "carbon_input")
PRICED_FLOWS = (*BOUGHT_FLOWS, BY_PRODUCT, WASTE, CAPTURE)
LIMITED_FLOWS = (*BOUGHT_FLOWS, WASTE, CAPTURE)
FLOWS = (*BOUGHT_FLOWS, BY_PRODUCT, WASTE, *CARBON_FLOWS)

NEW_CAPACITY, ADDED_CAPACITY, CLOSED_CAPACITY = CAPACITY_LIMITS = ("new_capacity", "added_capacity", "closed_capacity")
IMPORTS, EXPORTS = "imports", "exports"

_SEPARATORS = r"[\s_\u2010-\u2015-]+"


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """What is left of a name without case and accents, and with one kind of gap between its words."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    return re.sub(r"(?<!\w)_|_(?!\w)", "", re.sub(_SEPARATORS, "_", letters))


def snake_case(name: str) -> str:
    return re.sub(_SEPARATORS, "_", unicodedata.normalize("NFKC", name).strip().lower())


def limited(on: str) -> tuple[str | None, str]:
    """The direction of trade, if any, that a limit is on, and its item or kind of capacity.

    >>> limited("imports:steel"), limited("Scrap exports"), limited("scrap")
    (('imports', 'steel'), ('exports', 'Scrap'), (None, 'scrap'))
    """
    way, gap = "(?P<way>import|export)s?", r"[\s_:.-]+"
    for form in (rf"{way}{gap}(?:of{gap})?(?P<item>.+)", rf"(?P<item>.+?){gap}{way}"):
        if found := re.fullmatch(form, on, re.IGNORECASE):
            return f"{found['way'].lower()}s", found["item"]
    return None, on


class Names:
    """Known names, found as written or else by their letters, if those fit only one."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._by_letters: dict[str, str | None] = {}
        for name in self._names:
            self._by_letters[folded(name)] = None if folded(name) in self._by_letters else name

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def find(self, name: str) -> str | None:
        return name if name in self._names else self._by_letters.get(folded(name))

    def spelt(self, name: str) -> str:
        return self.find(name) or name


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that a technology pattern stands for. Only `*` is special, so "BF+CCS [old]" matches itself."""
    expression = ".*" if pattern == ALL else ".*".join(map(re.escape, re.split(r"\*+", pattern)))
    return [name for name in names if re.fullmatch(expression, name, re.DOTALL)]


def year_ranges(years: Iterable[int]) -> list[range]:
    runs = groupby(enumerate(sorted(set(map(int, years)))), lambda numbered: numbered[1] - numbered[0])
    return [range(run[0][1], run[-1][1] + 1) for run in (list(numbered) for _, numbered in runs)]


def years_text(years: Iterable[int]) -> str:
    return ",".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in year_ranges(years))
