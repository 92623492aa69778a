"""A superstructure's discount rate beside the study's cost of capital, which is a real rate."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import once_per_table
from levelize.errors import InputError, Problem, some
from levelize.pathways.read.files import FOLDER
from levelize.pathways.read.superstructure import Superstructure
from levelize.study.config import StudyConfig
from levelize.study.read.documents import Document
from levelize.study.resolution import for_scenario, places_of
from levelize.study.schemas import COUNTRIES, FINANCING, FURNACE_GROUPS, SUPERSTRUCTURES
from levelize.study.stage import Derived

RATE_KEY = ("discount_rate",)
# Half of the last digit that the warning shows.
_SAME_RATE = 5e-5
_FINANCING = ("cost_of_equity", "cost_of_debt", "equity_share")


class CostsOfCapital(Derived):
    """The rates at which one scenario's fleet is discounted."""

    def __init__(self, financing: pd.DataFrame, countries: pd.DataFrame) -> None:
        self._financing, self._countries = financing, countries

    @classmethod
    def in_study(cls, tables: Mapping[str, pd.DataFrame], lineage: tuple[str, ...]) -> "CostsOfCapital":
        return cls(*(for_scenario(table, tables[table.name], lineage) for table in (FINANCING, COUNTRIES)))

    def given(self, column: str, iso3: str | None, years: Array) -> Array:
        """NaN where the study gives none."""
        return _given(self._financing, self._countries, column, iso3, tuple(years.tolist())).copy()

    def weighted(self, iso3: str | None, years: Array) -> Array:
        """What cash flows with no loan in them must earn. With no equity share given, nothing is borrowed."""
        equity, debt, share = (self.given(name, iso3, years) for name in _FINANCING)
        return np.where(share < 1, share * equity + (1 - share) * debt, equity)

    def real_rates(self, structure: Superstructure, years: Array) -> Array:
        """The real rate of a project that is decided in each of the years."""
        if structure.discount_rate is None:
            return np.full(len(years), structure.rules.real_rate)
        return self.weighted(structure.location, years)


@once_per_table
def _given(
    financing: pd.DataFrame, countries: pd.DataFrame, column: str, iso3: str | None, years: tuple[int, ...]
) -> Array:
    places = places_of(countries)
    if iso3 not in places.countries:
        return np.full(len(years), np.nan)
    return places.resolve(financing, column, np.array(years))[places.countries.get_loc(iso3)]


def _has_own_rate(structure: Superstructure) -> bool:
    return getattr(structure.costing, "discount_factor", None) is not None


def why_no_rate(structure: Superstructure, rates: Mapping[str, Array]) -> str | None:
    """Why a file cannot have its location's rate, if it asks for that. `rates` has its real rates by scenario."""
    if structure.discount_rate is None:
        return None
    if _has_own_rate(structure):
        return "costing.discount_factor sets the discount rate too. Remove one of the two."
    if structure.location is None:
        return "this takes the cost of capital of the file's location, and the file has none. Add a location."
    if lacking := [name for name, own in rates.items() if np.isnan(own).any()]:
        return (
            f"the study's financing has no cost_of_equity for {structure.location}, or has an equity_share and no "
            f"cost_of_debt. (Scenario: {some(lacking)}.)"
        )
    return None


def rate_doubts(tables: Mapping[str, pd.DataFrame], config: StudyConfig, folder: Path) -> list[Problem]:
    """A warning for each file whose `npv_net` mixes two rates. `InputError` lists those that cannot have their rate."""
    structures = map(Superstructure.model_validate_json, tables[SUPERSTRUCTURES.name]["definition"])
    if not (concerned := [each for each in structures if each.discount_rate or each.replaces]):
        return []
    years, errors, doubts = np.array(config.years), [], []
    capital = {name: CostsOfCapital.in_study(tables, config.lineage(name)) for name in config.scenario_names}
    for structure in concerned:
        rates = {name: own.real_rates(structure, years) for name, own in capital.items()}
        if cause := why_no_rate(structure, rates):
            errors.append(_problem(folder, structure, RATE_KEY, cause))
        elif cause := next(_mismatches(structure, rates, capital, tables[FURNACE_GROUPS.name], config), None):
            doubts.append(_problem(folder, structure, ("replaces",), cause))
    if errors:
        raise InputError(errors)
    return doubts


def _mismatches(
    structure: Superstructure,
    rates: Mapping[str, Array],
    capital: Mapping[str, CostsOfCapital],
    groups: pd.DataFrame,
    config: StudyConfig,
) -> Iterator[str]:
    years, replaced = np.array(config.years), groups[groups["furnace_group"] == structure.replaces]
    for scenario, own in rates.items():
        for iso3 in for_scenario(FURNACE_GROUPS, replaced, config.lineage(scenario))["iso3"]:
            theirs = capital[scenario].given("cost_of_equity", iso3, years)
            is_alike = abs(own - capital[scenario].weighted(iso3, years)) <= _SAME_RATE
            for at in np.flatnonzero((abs(own - theirs) > _SAME_RATE) & ~is_alike):
                yield (
                    f"npv_net mixes two rates: the NPV is discounted at {own[at] * 100:.2f} % in real terms, and the "
                    f'COSA of "{structure.replaces}" at its cost of equity of {theirs[at] * 100:.2f} % '
                    f"({scenario}, {years[at]}). For the same cost of capital, {_remedy(structure, iso3)}."
                )


def _remedy(structure: Superstructure, iso3: str) -> str:
    steps = {
        f'set location = "{iso3}"': structure.location != iso3,
        'add discount_rate = "location"': structure.discount_rate is None,
        "remove costing.discount_factor": _has_own_rate(structure),
    }
    return " and ".join(step for step, is_needed in steps.items() if is_needed)


def _problem(folder: Path, structure: Superstructure, key: tuple[str, ...], cause: str) -> Problem:
    """The study's tables do not say which file a superstructure is from, so it is found by its name."""
    for path in sorted((folder / FOLDER).glob("[!.]*.[tT][oO][mM][lL]")):
        file = Document.read(path, f"{FOLDER}/{path.name}")
        if str(file.data.get("name", path.stem)).strip() == structure.name:
            return file.problem(key, cause)
    return Problem(f"{FOLDER}/{structure.name}", cause, column=key[0])
