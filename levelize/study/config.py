"""study.toml: years, currency, settings and scenarios."""

import copy
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from levelize.costs.learning import LEARNING_RATE
from levelize.errors import InputError, Problem, not_known
from levelize.study.issues import Findings
from levelize.study.limits import MOST_SCENARIOS, too_many
from levelize.study.read.documents import Document, Section
from levelize.study.read.inventory import STUDY_FILE, Sources
from levelize.study.read.settings import SETTINGS_SHEET, read_settings
from levelize.study.schemas import LATEST_YEAR
from levelize.study.sweep_section import SweepName, SweepSection

FORMAT_VERSION = 1
DEFAULT_SCENARIO = "base"


def _fraction(value: Any) -> Any:
    if isinstance(value, str):
        if not (match := re.fullmatch(r"\s*([0-9]+\.?[0-9]*)\s*%\s*", value)) or float(match[1]) > 100:
            raise ValueError('write a fraction such as 0.05, or a percentage up to 100 such as "5 %"')
        return float(match[1]) / 100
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


class _ScenarioSection(Section):
    description: str = ""
    inherits: str | None = None
    settings: Settings = Settings()
    scale_prices: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    """All that a stage needs to know besides its tables. `lineage` runs from the scenario itself to its root."""

    name: str
    lineage: tuple[str, ...]
    settings: Settings
    price_scales: dict[str, float]
    currency: str
    study_years: range


class StudyConfig(Section):
    format_version: Annotated[int, Field(ge=1)]
    name: str = ""
    first_year: Year
    last_year: Year
    currency: Currency
    exchange_rates: dict[Currency, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    settings: Settings = Settings()
    refresh: Refresh | None = None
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
        return Scenario(name, self.lineage(name), settings, dict(scales), self.currency, self.years)


@dataclass(frozen=True)
class ConfigDraft:
    """As much of study.toml as could be read, so that the tables can be checked even when it has errors."""

    config: StudyConfig
    file: Document | None
    currency_known: bool

    @property
    def name(self) -> str:
        return self.file.name if self.file else STUDY_FILE


_STAND_INS = {"format_version": FORMAT_VERSION, "first_year": 2025, "last_year": 2025, "currency": "XXX"}


def _document(sources: Sources, findings: Findings) -> Document:
    sheets, path = sources.settings_sheets, sources.root / STUDY_FILE
    holders = [*[STUDY_FILE] * path.is_file(), *(sheet.name for sheet in sheets)]
    if len(holders) > 1:
        raise InputError([Problem(holders[1], f"{holders[0]} holds the settings too. Keep one of them.")])
    if sheets:
        file, problems = read_settings(sheets[0], StudyConfig)
        findings.errors += problems
        return file
    if sources.book and not holders:
        cause = f'there is no sheet "{SETTINGS_SHEET}". `levelize init --excel DIR` makes a workbook to start from.'
        raise InputError([Problem(sources.book.name, cause)])
    return Document.read(path, STUDY_FILE)


def read_config(sources: Sources, findings: Findings) -> ConfigDraft:
    try:
        file = _document(sources, findings)
    except InputError as error:
        findings.errors += error.problems
        return ConfigDraft(StudyConfig.model_validate(_STAND_INS), None, False)
    version = file.data.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        cause = f"the study has format {version}, and this Levelize reads up to {FORMAT_VERSION}. Upgrade Levelize."
        raise InputError([file.problem(["format_version"], cause)])
    scenarios = file.data.get("scenarios")
    if isinstance(scenarios, dict) and (excess := too_many(len(scenarios), MOST_SCENARIOS, "scenarios")):
        raise InputError([Problem(file.name, excess)])
    try:
        config, faulty = StudyConfig.model_validate(file.data), set()
    except ValidationError as error:
        refused = {problem.row for problem in findings.errors if problem.file == file.name}
        findings.errors += [problem for problem in file.problems(error) if problem.row not in refused]
        config, faulty = _without_faults(file.data, error), {found["loc"][0] for found in error.errors()}
    if not faulty & {"first_year", "last_year"} and config.last_year < config.first_year:
        findings.errors.append(file.problem(["last_year"], f"{config.last_year} is before first_year."))
    config = config.model_copy(update={"last_year": max(config.first_year, config.last_year)})
    findings.errors += _inconsistencies(config, file)
    findings.warnings += [*file.doubts, *_doubts(config, file)]
    return ConfigDraft(config, file, not faulty & {"currency", "exchange_rates"})


def _without_faults(data: dict[str, Any], error: ValidationError) -> StudyConfig:
    data = copy.deepcopy(data)
    for found in error.errors():
        *parents, key = (part for part in found["loc"] if part != "[key]")
        table: Any = data
        for parent in parents:
            table = table.get(parent, {})
        table.pop(key, None)
    if any(found["loc"][0] == "refresh" for found in error.errors()):
        data.pop("refresh", None)
    return StudyConfig.model_validate(_STAND_INS | data)


def _inconsistencies(config: StudyConfig, file: Document) -> list[Problem]:
    problems = []
    if config.exchange_rates.get(config.currency, 1) != 1:
        problems.append(file.problem(["exchange_rates", config.currency], "the study's own currency has the rate 1."))
    for name, section in config.scenarios.items():
        path = ["scenarios", name, "inherits"]
        if section.inherits is not None and section.inherits not in config.scenarios:
            problems.append(file.problem(path, not_known(section.inherits, "a scenario", config.scenarios)))
        elif (root := config.scenarios.get(config.lineage(name)[-1])) and root.inherits == name:
            circle = " > ".join((*config.lineage(name), name))
            problems.append(file.problem(path, f"scenarios inherit in a circle: {circle}."))
    # Dagster gives such assets one name, and then loads none.
    alike: dict[str, str] = {}
    for name in config.sweeps:
        if (first := alike.setdefault(name.replace("-", "_"), name)) != name:
            problems.append(file.problem(["sweeps", name], f'the name differs from "{first}" only in - and _.'))
    return problems


def _doubts(config: StudyConfig, file: Document) -> list[Problem]:
    sections = {("settings",): config.settings} | {
        ("scenarios", name, "settings"): section.settings for name, section in config.scenarios.items()
    }
    return [
        file.problem([*path, "hydrogen_ceiling_percentile"], f"the scale is 0 to 100. Did you mean {value * 100:g}?")
        for path, settings in sections.items()
        if 0 < (value := settings.hydrogen_ceiling_percentile) < 1
    ]
