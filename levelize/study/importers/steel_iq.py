"""The subsidies sheet of Steel-IQ's master workbook as rows of a study's subsidies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from levelize.core.table import Table, integer, number, text
from levelize.errors import InputError, Problem, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.check.names import check_names
from levelize.study.check.values import check_values
from levelize.study.folders import study_folder
from levelize.study.importers.replacement import replace_table
from levelize.study.issues import Issues
from levelize.study.loader import read_draft
from levelize.study.model_files import Model
from levelize.study.names import ALL, CAPEX, COST_OF_DEBT, ELECTRICITY, HYDROGEN, OPEX, Names, folded
from levelize.study.read.cells import NO_NAME, Cells, read_cells
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect
from levelize.study.units import NUMBER_AND_UNIT

_HEADINGS = {
    "name": "Scenario name",
    "location": "Location",
    "technology": "Technology",
    "cost_item": "Cost item",
    "type": "Subsidy type",
    "amount": "Subsidy amount",
    "first_year": "Start year",
    "last_year": "End year",
}
_SHEET = Table(
    "Subsidies",
    "",
    (
        *(text(heading, "") for heading in list(_HEADINGS.values())[:5]),
        number(_HEADINGS["amount"], ""),
        *(integer(_HEADINGS[name], "", low=schemas.EARLIEST_YEAR) for name in ("first_year", "last_year")),
        schemas.INPUT_ROW,
    ),
    (),
)
_TYPES = ("absolute", "relative")
_SOURCE = "Imported from a Steel-IQ subsidies sheet"
# The sheet has no units. These are the ones that Steel-IQ's documentation gives.
_UNITS = {CAPEX: "USD/(t/yr)", OPEX: "USD/t", COST_OF_DEBT: "pp", HYDROGEN: "USD/t", ELECTRICITY: "USD/kWh"}
# What the sheet calls an item. The study's own item of such a name comes first.
_OTHER_NAMES = {
    OPEX: ("",),
    COST_OF_DEBT: ("debt",),
    HYDROGEN: ("h2",),
    "co2_stored": ("co2_storage", "carbon_storage"),
    "co2_utilised": ("co2_utilisation", "co2_utilization", "co2_utilized"),
    "co2_emitted": ("co2_emissions",),
}
# Amounts that are far more likely per kg, or per MWh.
_LEAST_PER_TONNE_OF_HYDROGEN, _MOST_PER_KWH = 20, 1


@dataclass(frozen=True)
class SubsidyReport:
    count: int
    assumed: list[str]
    left_out: list[str]
    changed: list[str]
    warnings: list[Problem]


def import_subsidies(
    path: Path, study: Path, scenario: str | None, units: Mapping[str, str], kinds: Sequence[Model]
) -> SubsidyReport:
    """Add the sheet's rows to the study's subsidies, in place of those of an earlier import for the same scenario."""
    folder, table = study_folder(study), schemas.SUBSIDIES
    draft = read_draft(folder, kinds)
    relied_on = (table, schemas.COUNTRIES, schemas.TECHNOLOGIES, schemas.PRICES, schemas.ELECTROLYSERS)
    draft.require_sound(*relied_on)
    scenarios = Names(draft.settings.config.scenario_names)
    if scenario is not None and not scenarios.find(scenario):
        raise InputError([Problem(draft.settings.name, not_known(scenario, "one of its scenarios", scenarios))])

    issues, file = Issues(), TableFile(path, path.name)
    sheet = read_cells(_SHEET, file, issues, Dialect(foreign=True)).frame
    sheet = sheet.rename(columns={heading: name for name, heading in _HEADINGS.items()})
    rows, left_out = _translated(sheet, draft, units, issues, file.name)
    rows["scenario"] = scenarios.find(scenario) if scenario else rows["name"].map(scenarios.find).fillna("")
    rows["source"] = [f"{_SOURCE}: {path.name}, row {number}" for number in rows["input_row"]]
    new = Cells.of(table, {name: list(rows[name]) for name in rows}, list(rows["input_row"]))
    warnings = _check(folder, kinds, new, file.name, issues)
    if rows.empty:
        raise InputError([Problem(file.name, "there is no subsidy to import.")])

    old = _present_rows(draft)
    earlier = old["source"].str.startswith(_SOURCE)
    earlier &= (old["scenario"].map(scenarios.spelt) == scenarios.find(scenario)) if scenario else True
    merged = pd.concat([old[~earlier], new.frame.drop(columns="input_row")]).fillna("")
    changed = [
        replace_table(draft.inventory, table, merged),
        f"Replaced {earlier.sum():,} rows of an earlier import, and kept the other {(~earlier).sum():,}. "
        "Rows that overlap add up.",
    ]
    return SubsidyReport(len(rows), _assumptions(new.frame, sheet), left_out, changed, warnings)


def _item(written: str, items: Names) -> str:
    meant = (items.find(item) for item, names in _OTHER_NAMES.items() if folded(written) in names)
    return items.find(written) or next(meant, None) or written


def _translated(
    sheet: pd.DataFrame, draft: Draft, units: Mapping[str, str], issues: Issues, file: str
) -> tuple[pd.DataFrame, list[str]]:
    """The rows in the study's terms, and notes on those that Steel-IQ ignores too."""
    names = ["name", "technology", "cost_item", "type"]
    rows = sheet.assign(**{name: sheet[name].mask(sheet[name].str.lower().isin(NO_NAME), "") for name in names})
    items = Names([CAPEX, OPEX, COST_OF_DEBT, *draft.priced])
    rows["cost_item"] = rows["cost_item"].map(lambda item: _item(item, items))
    rows["type"] = rows["type"].map(lambda kind: Names(_TYPES).spelt(kind) or "absolute")
    # There, CCS* is any technology with CCS in its name.
    rows["technology"] = rows["technology"].map(
        lambda name: f"*{name.lstrip('*')}" if name.endswith("*") else name or ALL
    )
    left_out = []
    for unused, why in (
        (rows["amount"] == "", "no amount"),
        ((rows["cost_item"] == COST_OF_DEBT) & (rows["type"] == "relative"), "a relative subsidy on debt"),
    ):
        left_out += [f"Rows with {why}: {some(sheet['input_row'][unused])}."] * bool(unused.any())
        rows = rows[~unused[rows.index]]

    prices = draft[schemas.PRICES]
    by_mass = dict.fromkeys(prices["item"][prices["unit"].str.endswith("/t", na=False)], "USD/t")
    for item in units:
        if not items.find(item):
            issues.errors.append(Problem("--unit", not_known(item, "a cost item or a priced carrier", items)))
    known = by_mass | _UNITS | {items.spelt(item): unit for item, unit in units.items()}
    parts = rows["amount"].str.extract(NUMBER_AND_UNIT)
    own, amounts = parts[1].fillna(""), parts[0].astype(float).abs()
    usual = rows["cost_item"].map(known).mask(rows["type"] == "relative", "%").fillna("").astype("str")
    # A row whose item or type is refused has no unit to look for, and its lack is not a second fault.
    is_refused = ~rows["cost_item"].isin(items) | ~rows["type"].isin(_TYPES)
    usual = usual.mask(is_refused & (usual == ""), "USD/t")
    # A cell formatted as dollars has no more of a unit than a bare number.
    rows["unit"] = usual.mask(~own.isin(("", "$")), "")
    stated = rows["cost_item"].isin([items.spelt(item) for item in units])
    unclear = (own == "") & (usual == "")
    per_kg = (rows["cost_item"] == HYDROGEN) & amounts.between(0, _LEAST_PER_TONNE_OF_HYDROGEN, inclusive="neither")
    per_mwh = (rows["cost_item"] == ELECTRICITY) & (amounts >= _MOST_PER_KWH)
    unlikely = (per_kg | per_mwh) & ~stated & rows["unit"].str.startswith("USD")
    for wrong, problems, cause in (
        (unclear, issues.errors, "the sheet gives no unit for {0}. Name it, as in --unit {0}=USD/GJ."),
        (unlikely, issues.warnings, "this is read as {1}, which is unusual for {0}. --unit {0}=UNIT says otherwise."),
    ):
        problems += [
            Problem(file, cause.format(row.cost_item, row.unit), row.input_row, _HEADINGS["amount"])
            for row in rows[wrong].itertuples()
        ]
    return rows, left_out


def _check(folder: Path, kinds: Sequence[Model], new: Cells, file: str, issues: Issues) -> list[Problem]:
    """Tries the rows in the study, which also respells their names. Returns the warnings, or raises."""
    trial = read_draft(folder, kinds, {schemas.SUBSIDIES: (file, new)})
    check_names(trial)
    check_values(trial)
    new.frame["technology"] = trial[schemas.SUBSIDIES]["technology"]
    headings = _HEADINGS | {"unit": _HEADINGS["amount"]}

    def on_sheet(problems: list[Problem]) -> list[Problem]:
        return [replace(p, column=headings.get(p.column or "", p.column)) for p in problems if p.file == file]

    refused = {(problem.row, problem.column) for problem in issues.errors}
    errors = issues.errors + [p for p in on_sheet(trial.issues.errors) if (p.row, p.column) not in refused]
    if errors:
        raise InputError(errors)
    return issues.warnings + on_sheet(trial.issues.warnings)


def _present_rows(draft: Draft) -> pd.DataFrame:
    """The study's subsidies as the user wrote them, notes included, but with plain numbers."""
    table = schemas.SUBSIDIES
    file = draft.inventory.tables.get(table.name)
    cells = read_cells(table, file, Issues()) if file else Cells.of(table, {}, [])
    rows = cells.frame.drop(columns="input_row")
    rows["unit"] = rows["unit"].mask(
        (rows["unit"] == "") & ~rows["amount"].str.contains(r"[0-9.] [^\d]"), cells.units.get("amount", "")
    )
    return pd.concat([rows, pd.DataFrame(cells.notes, dtype="str")], axis=1)


def _assumptions(rows: pd.DataFrame, sheet: pd.DataFrame) -> list[str]:
    absolute = rows[(rows["type"] == "absolute") & (rows["unit"] != "")].drop_duplicates("cost_item")
    notes = [f"Absolute amounts on {row.cost_item} are in {row.unit}." for row in absolute.itertuples()]
    if (rows["type"] == "relative").any():
        notes.append("Relative amounts are percentages: 10 is 10 %.")
    if len(shared := rows[rows["scenario"] == ""]):
        notes.append(
            f"{len(shared):,} rows hold in every scenario, as their Scenario name is none of the study's "
            f"({some(shared['name'].replace('', 'empty').unique())}). --scenario puts them in one."
        )
    for column, meaning in (("technology", ALL), ("cost_item", OPEX), ("type", "absolute")):
        if (sheet[column] == "").any():
            notes.append(f"An empty {_HEADINGS[column]} is {meaning}.")
    return notes
