"""The keys of study.toml: years, currency, settings, sources, scenarios and sweeps."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BeforeValidator, Field

from levelize.costs.valuation import LEARNING_RATE
from levelize.errors import not_known
from levelize.study.headlines import HEADLINES
from levelize.study.limits import MOST_DRAWS
from levelize.study.read.documents import Section
from levelize.study.schemas import LATEST_YEAR
from levelize.study.sources.config import SourceName, SourceSection
from levelize.study.units import UnitError, Units, from_percent


def years_from_text(written: str) -> list[int]:
    years: list[int] = []
    for part in written.split(","):
        match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", part.strip())
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise ValueError("write a year (2030), a rising range (2030-2035), or several with commas between.")
        years += span
    return years


def checked_name(name: str) -> str:
    if not re.fullmatch("[A-Za-z0-9_-]{1,64}", name):
        raise ValueError("a sweep's name has up to 64 characters: the letters A to Z, digits, _ and -.")
    return name


def as_text(value: Any) -> Any:
    """A TOML list, or a lone number, says the same as its text."""
    parts = value if isinstance(value, list | tuple | range) else [value]
    if not all(isinstance(part, str | int | float) for part in parts):
        return value
    return ", ".join(str(part).lower() if isinstance(part, bool) else str(part) for part in parts)


def _years(written: str) -> str:
    years_from_text(written)
    return written


SweepName = Annotated[str, AfterValidator(checked_name)]
_Text = Annotated[str, BeforeValidator(as_text)]


class SweepSection(Section):
    """With `draws` it is a Latin hypercube, and otherwise a grid. With `plan`, each draw solves the plan again."""

    description: str = ""
    scenario: str | None = None
    years: Annotated[_Text, AfterValidator(_years)] | None = None
    draws: Annotated[int, Field(ge=2, le=MOST_DRAWS)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    steps: Annotated[int, Field(ge=2, le=MOST_DRAWS)] | None = None
    plan: bool = False
    vary: dict[str, _Text] = Field(default_factory=dict)


FORMAT_VERSION = 1
DEFAULT_SCENARIO = "base"


def _fraction(value: Any) -> Any:
    if isinstance(value, str) and (isinstance(value := from_percent(value), str) or not 0 <= value <= 1):
        raise ValueError('write a fraction such as 0.05, or a percentage up to 100 such as "5 %"')
    if isinstance(value, int | float) and 1 < value <= 100:
        raise ValueError(f'{value} is more than 100 %. Did you mean "{value} %"?')
    return value


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f'"{code}" is not a currency code of three capitals, such as USD')
    return code


Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction)]
Currency = Annotated[str, AfterValidator(_currency)]
Year = Annotated[int, Field(ge=1900, le=LATEST_YEAR)]


class Settings(Section):
    foresight: Literal["perfect", "myopic"] = "perfect"
    reductant_choice: Literal["energy_cost", "full_cost"] = "energy_cost"
    hydrogen_ceiling_percentile: Annotated[float, Field(ge=0, le=100)] = 20.0
    hydrogen_trade: bool = True
    cosa_debt_floor: bool = True
    risk_free_rate: Fraction = 0.0209
    learning_rate: Annotated[Fraction, Field(lt=1)] = LEARNING_RATE
    pathway_time_limit: Annotated[float, Field(gt=0)] = 60.0
    plan_discount_rate: Fraction = 0.07
    plan_step: Annotated[int, Field(ge=1, le=100)] = 1
    plan_time_limit: Annotated[float, Field(gt=0)] = 600.0
    shortage_price: _Text | None = None
    whole_plants: bool = False
    prices_from: Literal["study", "plan"] = "study"


def _cron(expression: str) -> str:
    try:
        if len(expression.split()) == 5:
            next(CronSim(expression, datetime(2000, 1, 1)))
            return expression
    except (CronSimError, StopIteration):
        pass
    raise ValueError(f'"{expression}" is not a cron schedule of five fields, such as "0 6 * * *" for 06:00 daily')


def _time_zone(name: str) -> str:
    if name not in (known := sorted(available_timezones())):
        raise ValueError(not_known(name, 'a time zone such as "Europe/Berlin"', known))
    return name


class Refresh(Section):
    cron: Annotated[str, AfterValidator(_cron)]
    timezone: Annotated[str, AfterValidator(_time_zone)] = "UTC"

    def beyond_dagster(self) -> str | None:
        """What the cron has that Dagster's scheduler cannot follow, if anything."""
        _, _, days, months, weekdays = self.cron.upper().split()
        if re.search("W|L/", days):
            return 'of the letters, the day of the month can only have "L", for the last'
        if "L" in weekdays:
            return 'the day of the week cannot have "L"'
        if "#" in weekdays and (days != "*" or not all("#" in term for term in weekdays.split(","))):
            return 'a day such as "5#2", the second Friday, cannot be joined with other kinds of day'
        try:
            next(CronSim(f"0 0 {days} {months} *", datetime(2000, 1, 1)))
        except (CronSimError, StopIteration):
            return "none of those months has such a day"
        return None


class HistorySection(Section):
    megabytes: Annotated[float, Field(gt=0)] = 100.0
    runs: Annotated[int, Field(ge=1)] = 10


# Only these, so that a study from somebody else cannot send them the rest of the environment.
VARIABLE = r"\$\{(LEVELIZE_[A-Z0-9_]+)\}"


def _webhook(address: str) -> str:
    """The messages leave the address out, since it may hold a secret."""
    if "${" in re.sub(VARIABLE, "", address):
        raise ValueError("a variable is written as ${LEVELIZE_NAME}: its name is in capitals and begins with LEVELIZE_")
    if not re.fullmatch(rf"(https?://\S|{VARIABLE})\S*", address):
        raise ValueError(
            "write an address that begins with https:// or http://, or a variable such as ${LEVELIZE_HOOK}"
        )
    return address


def _headline(name: str) -> str:
    if name not in (known := [kept.name for kept in HEADLINES]):
        raise ValueError(not_known(name, "a headline", known))
    return name


class AlarmSection(Section):
    webhook: Annotated[str, AfterValidator(_webhook)] | None = None
    threshold: Fraction | None = None
    thresholds: dict[Annotated[str, AfterValidator(_headline)], Fraction] = Field(default_factory=dict)


class _ScenarioSection(Section):
    description: str = ""
    inherits: str | None = None
    settings: Settings = Settings()
    scale_prices: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)


OnlyPlaces = tuple[tuple[str, str], ...] | None
"""The only pairs of country and technology whose prices and costs are wanted, or None for all."""


@dataclass(frozen=True)
class Scenario:
    """All that a stage needs to know besides its tables. `lineage` runs from the scenario itself to its root."""

    name: str
    lineage: tuple[str, ...]
    settings: Settings
    price_scales: dict[str, float]
    currency: str
    study_years: range
    shortage_price: float | None = None
    """The setting, in the study's currency per tonne."""
    only_places: OnlyPlaces = None


class StudyConfig(Section):
    format_version: Annotated[int, Field(ge=1)]
    name: str = ""
    first_year: Year
    last_year: Year
    currency: Currency
    exchange_rates: dict[Currency, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    settings: Settings = Settings()
    refresh: Refresh | None = None
    history: HistorySection = HistorySection()
    alarm: AlarmSection = AlarmSection()
    sources: dict[SourceName, SourceSection] = Field(default_factory=dict)
    scenarios: dict[Annotated[str, Field(min_length=1)], _ScenarioSection] = Field(default_factory=dict)
    sweeps: dict[SweepName, SweepSection] = Field(default_factory=dict)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def scenario_names(self) -> list[str]:
        return list(self.scenarios) or [DEFAULT_SCENARIO]

    def lineage(self, name: str) -> tuple[str, ...]:
        names = [name]
        while (section := self.scenarios.get(names[-1])) and section.inherits not in (None, *names):
            names.append(str(section.inherits))
        return tuple(names)

    def scenario(self, name: str) -> Scenario:
        settings, scales = self.settings, defaultdict[str, float](lambda: 1.0)
        for ancestor in reversed(self.lineage(name)):
            section = self.scenarios.get(ancestor, _ScenarioSection())
            settings = settings.model_copy(update=section.settings.model_dump(exclude_unset=True))
            for item, factor in section.scale_prices.items():
                scales[item] *= factor
        shortage = self.per_tonne(settings.shortage_price) if settings.shortage_price else None
        return Scenario(name, self.lineage(name), settings, dict(scales), self.currency, self.years, shortage)

    def per_tonne(self, price: str) -> float:
        """A price with its unit, in the study's currency per tonne. Raises `UnitError`."""
        return _per_tonne(price, self.currency, tuple(self.exchange_rates.items()))


@cache
def _per_tonne(price: str, currency: str, rates: tuple[tuple[str, float], ...]) -> float:
    if (value := Units(currency, dict(rates)).quantity(price, "money/t")[0]) <= 0:
        raise UnitError("the price must be above zero.")
    return value
