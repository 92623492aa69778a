"""Reads Global Energy Monitor's steel tracker in any of three layouts, which it tells apart by their columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from levelize.core.table import Table, number, text
from levelize.errors import InputError, Problem
from levelize.study.issues import Issues
from levelize.study.names import folded
from levelize.study.read.cells import cells_of
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect, Headings
from levelize.study.read.text_tables import TextTable
from levelize.study.schemas import INPUT_ROW

OPERATING = ("operating", "operating pre-retirement")
_NOT_OPERATING = ("announced", "construction", "mothballed", "mothballed pre-retirement", "retired", "cancelled")
STEEL_KINDS = ["bof", "eaf", "ohf", "other"]
_CAPACITIES = ["steel", *STEEL_KINDS, "iron", "bf", "dri"]
_NONE, _UNKNOWN_SIZE = ("n/a",), (">0", "unknown")
_UNIT_KINDS = {
    "Basic oxygen furnaces": "bof",
    "Electric arc furnaces": "eaf",
    "Open hearth furnaces": "ohf",
    "Blast furnaces": "bf",
    "DRI furnaces": "dri",
}
_YEAR = r"(?<![0-9])(1[7-9][0-9]{2}|2[01][0-9]{2})(?![0-9])"
_FOREIGN = Dialect(foreign=True)

Refuse = Callable[[str, pd.Series, str], None]


@dataclass(frozen=True)
class Tracker:
    """`rows` have capacities in kt a year: 0 where there is none, NaN where the size is unknown."""

    file: str
    country_column: str
    rows: pd.DataFrame
    assumed: tuple[str, ...]


def _by_plant(rows: pd.DataFrame, refuse: Refuse) -> pd.DataFrame:
    refuse("id", rows.duplicated(["id", "status"]), '"{}" appears twice with this status.')
    parts = rows[STEEL_KINDS].sum(axis=1, skipna=False)
    refuse("steel", (rows["steel"] - parts).abs() > 0.5, "{} is not the sum of its kinds.")
    return rows


def _by_phase(rows: pd.DataFrame, refuse: Refuse) -> pd.DataFrame:
    """The layout has one figure for steel and one for iron, so the equipment that a row lists shares them out."""
    refuse("phase", (rows["phase"] != "") & rows.duplicated(["id", "phase", "status"]), '"{}" appears twice.')
    has = {kind: rows["equipment"].str.contains(rf"\b{kind}\b", case=False) for kind in (*STEEL_KINDS, "bf", "dri")}
    unlisted = ~(has["bof"] | has["eaf"] | has["ohf"] | has["other"])
    has["bof"], has["other"] = has["bof"] | (unlisted & has["bf"]), has["other"] | (unlisted & ~has["bf"])
    for total, kinds in (("steel", STEEL_KINDS), ("iron", ["bf", "dri"])):
        count = sum(has[kind].astype(int) for kind in kinds)
        rows = rows.assign(**{kind: (rows[total] / count).where(has[kind], 0.0) for kind in kinds})
    return rows


def _by_unit(rows: pd.DataFrame, refuse: Refuse) -> pd.DataFrame:
    refuse("unit", rows.duplicated(["unit", "status"]), '"{}" appears twice with this status.')
    kinds = rows["type"].map(folded).map({folded(name): kind for name, kind in _UNIT_KINDS.items()})
    refuse("type", kinds.isna(), f'"{{}}" is not one of: {", ".join(_UNIT_KINDS)}.')
    groups = {kind: [kind] for kind in (*STEEL_KINDS, "bf", "dri")} | {"steel": STEEL_KINDS, "iron": ["bf", "dri"]}
    return rows.assign(**{name: rows["size"].where(kinds.isin(own), 0.0) for name, own in groups.items()})


@dataclass(frozen=True)
class _Layout:
    """`headings` are by the name that they have here. One that ends in ? may be absent."""

    headings: dict[str, str]
    complete: Callable[[pd.DataFrame, Refuse], pd.DataFrame]
    assumed: tuple[str, ...] = ()

    def heading(self, name: str) -> str:
        return self.headings[name].removesuffix("?")

    @property
    def table(self) -> Table:
        # No figure is declared optional, as the tracker's N/A means none and must not be read as an empty cell.
        columns = [
            (number if name in (*_CAPACITIES, "size") and "?" not in heading else text)(
                self.heading(name), "", optional="?" in heading
            )
            for name, heading in self.headings.items()
        ]
        return Table("tracker", "", (*columns, INPUT_ROW), ())


_PLANT = {"plant": "Plant name (English)", "country": "Country/Area", "status": "Status", "start": "Start date"}
_LAYOUTS = (
    _Layout(
        {"id": "Plant ID", **_PLANT}
        | {kind: f"Nominal {kind.upper()} steel capacity (ttpa)" for kind in ("bof", "eaf", "ohf")}
        | {"steel": "Nominal crude steel capacity (ttpa)", "other": "Other/unspecified steel capacity (ttpa)"}
        | {"dri": "Nominal DRI capacity (ttpa)", "bf": "Nominal BF capacity (ttpa)?"}
        | {"iron": "Nominal iron capacity (ttpa)?"},
        _by_plant,
    ),
    _Layout(
        {"id": "id", "phase": "Phase ID?", "plant": "project", "country": "country", "status": "status"}
        | {"steel": "steel_capacity", "iron": "iron_capacity", "equipment": "equipment"},
        _by_phase,
        (
            "This layout does not split capacity by furnace. The kinds of furnace that a row lists share it equally.",
            "Steel capacity with no steel furnace listed is BOF beside a blast furnace, and otherwise unspecified.",
        ),
    ),
    _Layout(
        {"id": "gem-plant-id", "unit": "gem-unit-id", "type": "tab-type", "size": "current-capacity-(ttpa)"}
        | {name: heading.lower().replace(" ", "-") for name, heading in _PLANT.items()}
        | {"relined": "most-recent-relining?"},
        _by_unit,
    ),
)


def _candidates(path: Path) -> Iterator[tuple[int, _Layout, TextTable]]:
    """Each sheet under each layout, with how many of its columns it has. Sheets' names change between releases."""
    scores = [Headings(layout.table, _FOREIGN).score for layout in _LAYOUTS]
    for grid in TableFile(path, path.name).grids(lambda cells: max(score(cells) for score in scores)):
        yield from ((grid.header(score)[1], layout, grid) for layout, score in zip(_LAYOUTS, scores, strict=True))


def read_tracker(path: Path) -> Tracker:
    """One row for each of the file's, by its number there."""
    if not path.is_file():
        raise InputError([Problem(str(path), "there is no such file.")])
    candidates = list(_candidates(path))
    if not candidates or (best := max(candidates, key=lambda c: c[0] / len(c[1].headings)))[0] < 4:
        cause = "this is not a workbook or table of the tracker: it lacks the columns for plants, phases or units."
        raise InputError([Problem(path.name, cause)])
    _, layout, grid = best
    issues = Issues()
    cells = cells_of(layout.table, grid, issues, _FOREIGN).frame.set_index("input_row")
    cells = cells.rename(columns={layout.heading(name): name for name in layout.headings}).rename_axis(None)
    rows = cells.assign(status=cells["status"].map(folded).map({folded(s): s for s in (*OPERATING, *_NOT_OPERATING)}))
    counts = rows["status"].isin(OPERATING) | rows["status"].isna()

    def refuse(name: str, wrong: pd.Series, cause: str) -> None:
        heading = layout.heading(name)
        refused = {problem.row for problem in issues.errors if problem.column == heading}
        found = cells[name][wrong & counts & ~cells.index.isin(refused)]
        issues.errors += [Problem(grid.name, cause.format(cell), row, heading) for row, cell in found.items()]

    refuse("status", rows["status"].isna(), '"{}" is not a status of the tracker.')
    for name in ("id", "country"):
        refuse(name, cells[name] == "", "the cell is empty.")
    for name in (name for name in (*_CAPACITIES, "size") if name in cells):
        written = cells[name].str.lower()
        rows[name] = pd.to_numeric(written, errors="coerce").mask(written.isin(_NONE), 0.0).astype(float)
        if "?" not in layout.headings[name]:
            usable = rows[name].between(0, np.inf, inclusive="left") | written.isin(_UNKNOWN_SIZE)
            refuse(name, ~usable, '"{}" is not a capacity, "N/A" or ">0".')
    for name in ("start", "relined"):
        rows[name] = cells[name].str.extract(_YEAR)[0].astype(float) if name in cells else np.nan
    rows = layout.complete(rows, refuse)
    if issues.errors:
        raise InputError(issues.errors)
    columns = ["id", "plant", "country", "status", "start", "relined", *_CAPACITIES]
    return Tracker(grid.name, layout.heading("country"), rows[columns], layout.assumed)
