"""Reads a study's settings: from study.toml, or from a sheet with a row for each dotted key and its value."""

import copy
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

from pydantic import BaseModel, ValidationError

from levelize.core.table import Table, text
from levelize.errors import InputError, Problem, not_known
from levelize.study.config import FORMAT_VERSION, Settings, StudyConfig, as_text
from levelize.study.folders import STUDY_FILE
from levelize.study.issues import Issues
from levelize.study.limits import DEEPEST_NESTING, MOST_SCENARIOS, too_many
from levelize.study.names import snake_case
from levelize.study.read.cells import formula_fault
from levelize.study.read.documents import Document, KeyPath
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect, Headings
from levelize.study.read.inventory import SETTINGS_SHEET, Inventory
from levelize.study.read.numbers import Unclear, plain_numbers
from levelize.study.units import UnitError

SETTINGS = Table(
    SETTINGS_SHEET,
    "The study's years, currency, settings and scenarios.",
    (text("key", "A key of study.toml, with a dot after each table that it is in"), text("value", "Its value")),
    ("key",),
)
_PART = r'\s*(?:"((?:[^"\\]|\\["\\])*)"|([^".\s][^".]*))\s*'
# The keys within these tables are the user's own names.
_NAMED = ("scenarios", "scale_prices", "exchange_rates", "sweeps", "vary", "sources", "where")
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}

Key = tuple[str, ...]


@dataclass(frozen=True)
class _Sheet(Document):
    rows: dict[Key, int]

    def _line(self, path: KeyPath) -> int | None:
        wanted = tuple(part if isinstance(part, str) else str(part + 1) for part in path if part != "[key]")
        return next((row for key, row in self.rows.items() if key[: len(wanted)] == wanted), None)


def settings_rows(data: dict[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """What `read_settings` reads back. A table without keys is a row without a value."""
    for name, value in data.items():
        key = within + (name if re.fullmatch(r"[\w-]+", name) else json.dumps(name, ensure_ascii=False))
        if isinstance(value, dict):
            yield from settings_rows(value, f"{key}.") if value else [(key, "")]
        else:
            yield key, as_text(value) if isinstance(value, bool | list) else value


def read_settings(file: TableFile, model: type[BaseModel]) -> tuple[Document, list[Problem]]:
    """The sheet as a document for `model` to validate, and the problems of the rows that are left out of it."""
    known = Headings(SETTINGS, Dialect(foreign=True))
    grid = file.grid(SETTINGS_SHEET, known.score)
    top, _ = grid.header(known.score)
    headings, causes = known.read(grid.rows.get(top, []))
    if causes:
        raise InputError(Problem(grid.name, cause, top, name) for name, cause in causes.items())
    at = [[heading.column for heading in headings].index(name) for name in SETTINGS.names]
    body = {n: [row[i] if i < len(row) else "" for i in at] for n, row in grid.rows.items() if n > top}
    body = {number: row for number, row in body.items() if any(row) and not row[0].startswith("#")}
    plain = plain_numbers({"value": [value for _, value in body.values()]}, expect_points=False)["value"]
    data: dict[str, Any] = {}
    rows, texts, problems = dict[Key, int](), dict[Key, str](), []
    for (number, (written, cell)), value in zip(body.items(), plain, strict=True):
        key = _key(written)
        if not key:
            cause = "write a key such as settings.foresight." if written else "the value has no key."
        elif key in rows:
            cause = f"row {rows[key]} has the same key."
        else:
            unclear = value.cause if isinstance(value, Unclear) else None
            cause = formula_fault(cell) or unclear or _put(data, key, _typed(str(value))) or ""
        if cause:
            problems.append(Problem(grid.name, cause, number, written or "key"))
        if key:
            rows.setdefault(key, number)
            texts.setdefault(key, str(cell))
    _restore_texts(data, texts, model)
    return _Sheet(grid.name, "", data, rows), problems


def _key(written: str) -> Key:
    if not re.fullmatch(rf"{_PART}(?:\.{_PART}){{0,{DEEPEST_NESTING}}}", written):
        return ()
    parts: list[str] = []
    is_name = False
    for quoted, bare in re.findall(rf"{_PART}(?:\.|$)", written):
        part = re.sub(r"\\(.)", r"\1", quoted) or bare.strip()
        parts.append(part if is_name else snake_case(part))
        is_name = not is_name and parts[-1] in _NAMED
    return tuple(parts)


def _typed(cell: str) -> Any:
    if re.fullmatch(r"[+-]?[0-9]{1,18}", cell):
        return int(cell)
    if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", cell):
        return float(cell)
    return _FLAGS.get(cell.lower(), cell) if cell else {}


def _put(data: dict[str, Any], key: Key, value: Any) -> str | None:
    table: Any = data
    for part in key[:-1]:
        table = table.setdefault(part, {}) if isinstance(table, dict) else None
    if not isinstance(table, dict) or (key[-1] in table and value != {}):
        return "one row gives this key a value, and another gives it keys of its own."
    table.setdefault(key[-1], value)
    return None


def _restore_texts(data: dict[str, Any], texts: dict[Key, str], model: type[BaseModel]) -> None:
    """A cell does not say whether 2030 is a number or a name. Where the model wants text, it gets what was typed."""
    try:
        model.model_validate(data)
    except ValidationError as error:
        for found in error.errors():
            key = tuple(map(str, found["loc"]))
            if found["type"] == "string_type" and key in texts:
                table = data
                for part in key[:-1]:
                    table = table[part]
                table[key[-1]] = texts[key]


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


def _document(inventory: Inventory, issues: Issues) -> Document:
    sheets, path = inventory.settings_sheets, inventory.root / STUDY_FILE
    holders = [*[STUDY_FILE] * path.is_file(), *(sheet.name for sheet in sheets)]
    if len(holders) > 1:
        raise InputError([Problem(holders[1], f"{holders[0]} holds the settings too. Keep one of them.")])
    if sheets:
        file, problems = read_settings(sheets[0], StudyConfig)
        issues.errors += problems
        return file
    if inventory.book and not holders:
        cause = f'there is no sheet "{SETTINGS_SHEET}". `levelize init --excel DIR` makes a workbook to start from.'
        raise InputError([Problem(inventory.book.name, cause)])
    return Document.read(path, STUDY_FILE)


def read_config(inventory: Inventory, issues: Issues) -> ConfigDraft:
    try:
        file = _document(inventory, issues)
    except InputError as error:
        issues.errors += error.problems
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
        refused = {problem.row for problem in issues.errors if problem.file == file.name}
        issues.errors += [problem for problem in file.problems(error) if problem.row not in refused]
        config, faulty = _without_faults(file.data, error), {found["loc"][0] for found in error.errors()}
    if not faulty & {"first_year", "last_year"} and config.last_year < config.first_year:
        issues.errors.append(file.problem(["last_year"], f"{config.last_year} is before first_year."))
    config = config.model_copy(update={"last_year": max(config.first_year, config.last_year)})
    config = _with_sound_prices(config, file, issues, is_known=not faulty & {"currency", "exchange_rates"})
    issues.errors += _inconsistencies(config, file)
    issues.warnings += [*file.doubts, *_doubts(config, file)]
    return ConfigDraft(config, file, not faulty & {"currency", "exchange_rates"})


def _without_faults(data: dict[str, Any], error: ValidationError) -> StudyConfig:
    data = copy.deepcopy(data)
    for found in error.errors():
        # A source is no use in part.
        path = found["loc"][:2] if found["loc"][0] == "sources" else found["loc"]
        *parents, key = (part for part in path if part != "[key]")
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
    if config.refresh and (cause := config.refresh.beyond_dagster()):
        problems.append(file.problem(["refresh", "cron"], f'"{config.refresh.cron}" cannot be scheduled: {cause}.'))
    # Dagster gives such assets one name, and then loads none.
    alike: dict[str, str] = {}
    for name in config.sweeps:
        if (first := alike.setdefault(name.replace("-", "_"), name)) != name:
            problems.append(file.problem(["sweeps", name], f'the name differs from "{first}" only in - and _.'))
    return problems


def _sections(config: StudyConfig) -> dict[Key, Settings]:
    own: dict[Key, Settings] = {
        ("scenarios", name, "settings"): section.settings for name, section in config.scenarios.items()
    }
    return {("settings",): config.settings, **own}


def setting_path(config: StudyConfig, scenario: str, key: str) -> list[str]:
    """Where the value of a setting that holds in a scenario is written."""
    for name in config.lineage(scenario):
        if name in config.scenarios and key in config.scenarios[name].settings.model_fields_set:
            return ["scenarios", name, "settings", key]
    return ["settings", key]


def _with_sound_prices(config: StudyConfig, file: Document, issues: Issues, is_known: bool) -> StudyConfig:
    """A price can be read only once the currency `is_known`. One that is refused is left out."""
    data = config.model_dump(exclude_unset=True)
    for path, settings in _sections(config).items():
        try:
            if settings.shortage_price is not None:
                config.per_tonne(settings.shortage_price)
        except UnitError as error:
            issues.errors += [file.problem([*path, "shortage_price"], str(error))] * is_known
            del reduce(getitem, path, data)["shortage_price"]
    return config if data == config.model_dump(exclude_unset=True) else StudyConfig.model_validate(data)


def _doubts(config: StudyConfig, file: Document) -> list[Problem]:
    return [
        file.problem([*path, "hydrogen_ceiling_percentile"], f"the scale is 0 to 100. Did you mean {value * 100:g}?")
        for path, settings in _sections(config).items()
        if 0 < (value := settings.hydrogen_ceiling_percentile) < 1
    ]
