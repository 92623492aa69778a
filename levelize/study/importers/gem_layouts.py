"""Reads Global Energy Monitor's steel tracker, by plant, phase or furnace, as rows that each have one status."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from levelize.core.table import Table, number, text
from levelize.errors import InputError, Problem
from levelize.study.importers.gem_headings import (
    CAPACITIES,
    IRON_KINDS,
    KILOTONNES,
    OPERATING,
    STEEL_KINDS,
    Meaning,
    coal_share,
    furnaces_in,
    meaning_of,
    score,
    status_of,
)
from levelize.study.importers.gem_production import reported_production
from levelize.study.issues import Issues
from levelize.study.read.cells import cells_of
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect
from levelize.study.read.text_tables import TextTable
from levelize.study.schemas import INPUT_ROW

_KNOWN = (
    "The releases of March 2022 to 2026 are known: the workbooks by plant and by unit, and the map files by plant, "
    "phase and unit."
)
_FIGURES = (*CAPACITIES, "size")
_TEXTS = ("plant", "phase", "start", "relined", "equipment", "reductant", "furnace")
_COLUMNS = ["id", "plant", "country", "status", "start", "relined", "coal", *CAPACITIES, "file", "row", "column"]
_NONE, _UNKNOWN_SIZE = ("n/a", ""), (">0", "unknown")
_YEAR = r"(?<![0-9])(1[7-9][0-9]{2}|2[01][0-9]{2})(?![0-9])"
_ROUNDING = 0.5

_Units = set[tuple[str, str]]


@dataclass(frozen=True)
class Tracker:
    """`rows` have capacities in kt a year: 0 where there is none, NaN where the size is unknown.

    Their `file`, `row` and `column` are those of the country's cell. `production` is crude steel by `id` and `year`.
    """

    file: str
    rows: pd.DataFrame
    production: pd.DataFrame
    assumed: list[str]
    unread: list[str]
    warnings: list[Problem]


class _Sheet:
    """A table's headings, by the part of the row that they belong to and by the name that they have here."""

    def __init__(self, grid: TextTable) -> None:
        self.grid, self.title = grid, grid.name.rpartition(", sheet ")[2]
        self.top = grid.header(score)[0]
        self.found = [(meaning, cell) for cell in grid.rows.get(self.top, ()) if (meaning := meaning_of(cell))]
        self.names = {meaning.name for meaning, _ in self.found}
        self.has_units = "size" in self.names or ("unit" in self.names and self._is_of_furnaces())
        self.has_plants = not self.has_units and not self.names.isdisjoint(("steel", *STEEL_KINDS))

    def _is_of_furnaces(self) -> bool:
        return bool(furnaces_in(self.title)) and "relining" not in self.title.lower()

    def headings(self, part: str) -> dict[str, str]:
        own = sorted((pair for pair in self.found if pair[0].part == part), key=lambda pair: -pair[0].rank)
        return {meaning.name: cell for meaning, cell in own}

    def parts(self) -> dict[str, dict[str, str]]:
        """Beside columns for each status, the row's own status and its totals over all of them are never read."""
        whole = self.headings("")
        parts = dict.fromkeys(m.part for m, _ in self.found if m.name == "status" or m.name in CAPACITIES)
        several = [part for part in parts if part.isdecimal() or status_of(part)]
        if self.has_units or not several:
            return {"": whole}
        shared = {name: cell for name, cell in whole.items() if name not in (*_FIGURES, "status", "equipment")}
        # Equipment with no number is the first set's. Beside statuses it is the plant's, operating or not.
        first = {name: cell for name, cell in whole.items() if name == "equipment"}
        return {part: shared | (first if part == "1" else {}) | self.headings(part) for part in parts if part}

    def problems(self) -> Iterator[Problem]:
        parts, wanted = self.parts(), dict[str, None]()
        for part, headings in parts.items():
            by_status = part and not part.isdecimal()
            needed = {"id": "plant ID", "country": "country"} | ({} if by_status else {"status": f"status {part}"})
            if self.has_units:
                needed |= {"unit": "unit ID", "size": "current capacity"}
            elif not by_status and headings.keys().isdisjoint(STEEL_KINDS):
                needed |= {"steel": f"steel capacity {part}", "equipment": "equipment"}
            elif not by_status and "iron" in headings:
                needed["dri"] = "DRI capacity"
            wanted |= {label.strip(): None for name, label in needed.items() if name not in headings}
        if self.has_units and "type" not in self.names and len(furnaces_in(self.title)) != 1:
            cause = 'the kind of furnace is not given. Name the sheet or file after it, as in "Electric arc furnaces".'
            yield Problem(self.grid.name, cause)
        if wanted:
            yield Problem(self.grid.name, f"no column gives the {' or the '.join(wanted)}. {_KNOWN}", self.top)
        seen = set[Meaning]()
        for meaning, cell in (pair for pair in self.found if pair[0].part in ("", *parts)):
            if meaning.unit not in KILOTONNES:
                yield Problem(self.grid.name, "the tracker's capacities are in ttpa.", self.top, cell)
            elif meaning.part and not (meaning.part.isdecimal() or status_of(meaning.part)):
                yield Problem(self.grid.name, "this does not begin with a status of the tracker.", self.top, cell)
            elif (plain := Meaning(meaning.name, meaning.part, rank=meaning.rank)) in seen:
                yield Problem(self.grid.name, "another column means the same.", self.top, cell)
            else:
                seen.add(plain)

    def cells(self, issues: Issues) -> pd.DataFrame:
        """By heading and row number."""
        kinds = {cell: name for headings in self.parts().values() for name, cell in headings.items()}
        # No figure is declared optional, as N/A must not be read as an empty cell.
        columns = [(number if name in _FIGURES else text)(cell, "") for cell, name in kinds.items()]
        table = Table("tracker", "", (*columns, INPUT_ROW), ())
        return cells_of(table, self.grid, issues, Dialect(foreign=True)).frame.set_index("input_row").rename_axis(None)


class _Part:
    """One set of a sheet's columns, as `rows`. Only what has a `wanted` status, or may have, has to be sound."""

    def __init__(
        self, sheet: _Sheet, cells: pd.DataFrame, part: str, issues: Issues, seen: _Units, wanted: Sequence[str]
    ) -> None:
        self._sheet, self._issues, self._headings = sheet, issues, sheet.parts()[part]
        self.assumed: list[str] = []
        cells = pd.DataFrame(dict.fromkeys(_TEXTS, "") | {name: cells[cell] for name, cell in self._headings.items()})
        figures = [name for name in _FIGURES if name in cells]
        if part:
            unused = cells[figures].map(lambda cell: cell.lower() in (*_NONE, "0", "0.0")).all(axis=1)
            cells = (
                cells[~(unused & (cells["status"] == ""))] if part.isdecimal() else cells[~unused].assign(status=part)
            )
        self._cells = cells = cells.astype("str")
        self.rows = rows = cells.assign(status=cells["status"].map(status_of), coal=np.nan)
        self._counts = rows["status"].isin(wanted) | rows["status"].isna()
        self._refuse("status", rows["status"].isna(), '"{}" is not a status of the tracker.')
        for name in ("id", "country"):
            self._refuse(name, cells[name] == "", "the cell is empty.")
        for name in figures:
            rows[name] = self._capacities(name)
        for name in ("start", "relined"):
            rows[name] = cells[name].str.extract(_YEAR)[0].astype(float)
        if sheet.has_units:
            self._by_unit(seen)
        elif sheet.names.isdisjoint(STEEL_KINDS):
            self._by_phase(part)
        else:
            self._by_plant()
        self.rows = rows.assign(file=sheet.grid.name, row=rows.index, column=self._headings["country"])[_COLUMNS]

    def _refuse(self, name: str, wrong: pd.Series, cause: str) -> None:
        if name not in self._headings:
            return
        file, heading = self._sheet.grid.name, self._headings[name]
        refused = {problem.row for problem in self._issues.errors if (problem.file, problem.column) == (file, heading)}
        found = self._cells[name][wrong & self._counts & ~self._cells.index.isin(refused)]
        self._issues.errors += [Problem(file, cause.format(cell), row, heading) for row, cell in found.items()]

    def _capacities(self, name: str) -> pd.Series:
        written = self._cells[name].str.lower()
        kt = pd.to_numeric(written, errors="coerce").astype(float).mask(written.isin(_NONE), 0.0)
        # Beside a figure for DRI, these two add no steel capacity, and a fault in them counts as an unknown size.
        if name not in ("iron", "bf") or "dri" not in self._headings:
            usable = kt.between(0, np.inf, inclusive="left") | written.isin(_UNKNOWN_SIZE)
            self._refuse(name, ~usable, '"{}" is not a capacity, "N/A" or ">0".')
        return kt

    def _is_empty(self, name: str) -> pd.Series:
        return self._cells[name] == "" if name in self._cells else pd.Series(True, self._cells.index)

    def _listed(self, column: str = "equipment") -> pd.DataFrame:
        kinds = [*STEEL_KINDS, *IRON_KINDS]
        listed = [[kind in furnaces_in(cell) for kind in kinds] for cell in self._cells[column]]
        return pd.DataFrame(listed, self._cells.index, kinds, dtype=bool)

    def _by_unit(self, seen: _Units) -> None:
        """`seen` are the units of the sheets before this one."""
        rows = self.rows
        keys = pd.Series(zip(rows["unit"], rows["status"], strict=True), rows.index, object)
        self._refuse("unit", keys.duplicated() | keys.isin(seen), '"{}" appears twice with this status.')
        seen.update(keys)
        if "type" not in self._cells:
            self._cells["type"] = self._sheet.title
        kinds = self._listed("type")
        cause = '"{}" is not a basic oxygen, electric arc, induction, open hearth, blast or DRI furnace.'
        self._refuse("type", kinds.sum(axis=1) != 1, cause)
        size = rows["size"].mask(self._is_empty("size"))
        for name, own in ({kind: [kind] for kind in kinds} | {"steel": STEEL_KINDS, "iron": IRON_KINDS}).items():
            rows[name] = size.where(kinds[own].any(axis=1), 0.0)
        rows["coal"] = pd.Series(map(coal_share, rows["reductant"], rows["furnace"]), rows.index, float)

    def _by_phase(self, part: str) -> None:
        """There is one figure for steel and one for iron, so the equipment that a row lists shares them out."""
        rows, listed = self.rows, self._listed()
        self._refuse("phase", (rows["phase"] != "") & rows.duplicated(["id", "phase", "status"]), '"{}" appears twice.')
        for total, kinds in (("steel", STEEL_KINDS), ("iron", IRON_KINDS)):
            # An empty cell is none, unless the row lists such a furnace.
            rows[total] = rows.get(total, 0.0)
            rows[total] = rows[total].mask(self._is_empty(total) & listed[kinds].any(axis=1))
        if part:
            # These files hold numbers only, and write 0.1 for ">0".
            rows["iron"] = rows["iron"].mask(rows["iron"] == 0.1)
        makers = _or_likeliest(listed[STEEL_KINDS], listed["bf"])
        rows[STEEL_KINDS] = _shared(rows["steel"], makers)
        rows[IRON_KINDS] = _shared(rows["iron"], listed[IRON_KINDS])
        self.assumed += [
            "This layout does not split capacity by furnace. The kinds of furnace that a row lists share it equally.",
            "Steel capacity with no steel furnace listed is BOF beside a blast furnace, and otherwise unspecified.",
        ]

    def _by_plant(self) -> None:
        rows, listed = self.rows, self._listed()
        twice = self._cells.assign(status=rows["status"]).duplicated(["id", "status", "phase", "start", "equipment"])
        self._refuse("id", twice, '"{}" appears twice with this status.')
        for name in CAPACITIES:
            if name not in rows:
                rows[name] = 0.0
            elif name in listed:
                rows[name] = rows[name].mask(self._is_empty(name) & listed[name])
        if "dri" in self._cells:
            # In 2022, "unknown" also stands where it is unknown whether there is such a furnace at all.
            doubtful = (self._cells["dri"].str.lower() == "unknown") & listed.any(axis=1) & ~listed["dri"]
            rows["dri"] = rows["dri"].mask(doubtful, 0.0)
        for total, kinds in (("steel", STEEL_KINDS), ("iron", IRON_KINDS)):
            rows[total] = rows[total].mask(self._is_empty(total), rows[kinds].sum(axis=1, skipna=False))
        rest = rows["steel"] - rows[STEEL_KINDS].sum(axis=1)
        # Without a column for unspecified steel, a total may well exceed its kinds.
        is_open = rows[STEEL_KINDS].isna().any(axis=1) | ("other" not in self._sheet.names)
        self._refuse("steel", (rest < -_ROUNDING) | ((rest > _ROUNDING) & ~is_open), "{} is not the sum of its kinds.")
        if (unsplit := (rest > _ROUNDING) & is_open).any():
            rows.loc[unsplit, STEEL_KINDS] = _split(rows[unsplit], rest[unsplit], listed[unsplit])
        if kt := rest[unsplit & self._counts].sum():
            self.assumed.append(
                f"{kt:,.2f} kt is not split by furnace. Where the plant may have a BOF, it is BOF up to the blast "
                "furnaces' capacity; the kinds of unknown size share the rest equally."
            )


def _or_likeliest(makers: pd.DataFrame, has_blast_furnace: pd.Series) -> pd.DataFrame:
    unlisted = ~makers.any(axis=1)
    return makers.assign(
        bof=makers["bof"] | (unlisted & has_blast_furnace), other=makers["other"] | (unlisted & ~has_blast_furnace)
    )


def _shared(kt: pd.Series, among: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({kind: (kt / among.sum(axis=1)).where(among[kind], 0.0) for kind in among})


def _split(rows: pd.DataFrame, rest: pd.Series, listed: pd.DataFrame) -> pd.DataFrame:
    """The kinds of steel capacity, with the `rest` of the total given to those of unknown size."""
    unsized, named = rows[STEEL_KINDS].isna(), listed[STEEL_KINDS]
    makers = unsized & named
    for fallback in (unsized[unsized.sum(axis=1) == 1], named):
        makers.loc[fallback.index[~makers.loc[fallback.index].any(axis=1)]] = fallback
    spare_iron = (rows["bf"] - rows["bof"].fillna(0)).clip(lower=0)
    makers = _or_likeliest(makers.astype(bool), spare_iron != 0)
    is_mixed = makers["bof"] & (makers.sum(axis=1) > 1) & (spare_iron > 0)
    oxygen = np.minimum(rest, spare_iron).where(is_mixed, 0.0)
    shares = _shared(rest - oxygen, makers.assign(bof=makers["bof"] & ~is_mixed))
    return rows[STEEL_KINDS].fillna(0) + shares.assign(bof=shares["bof"] + oxygen)


def read_tracker(path: Path, wanted: Sequence[str] = OPERATING) -> Tracker:
    """Plants come from the fullest table that has their capacities, or else from every sheet of furnaces."""
    if not path.is_file():
        raise InputError([Problem(str(path), "there is no such file.")])
    sheets = [_Sheet(grid) for grid in TableFile(path, path.name).grids(score) if grid.rows]
    by_plant = sorted((sheet for sheet in sheets if sheet.has_plants), key=lambda sheet: -len(sheet.names))
    if not (chosen := by_plant[:1] or [sheet for sheet in sheets if sheet.has_units]):
        cause = "this is not a workbook or table of the tracker: it lacks the columns for plants, phases or units."
        raise InputError([Problem(path.name, f"{cause} {_KNOWN}")])
    if problems := [problem for sheet in chosen for problem in sheet.problems()]:
        raise InputError(problems)
    issues, parts, seen = Issues(), list[_Part](), _Units()
    for sheet in chosen:
        cells = sheet.cells(issues)
        parts += [_Part(sheet, cells, part, issues, seen, wanted) for part in sheet.parts()]
    if issues.errors:
        raise InputError(issues.errors)
    return Tracker(
        chosen[0].grid.name if len(chosen) == 1 else path.name,
        pd.concat([part.rows for part in parts], ignore_index=True),
        reported_production([sheet.grid for sheet in sheets]),
        list(dict.fromkeys(note for part in parts for note in part.assumed)),
        [sheet.title for sheet in sheets if sheet not in chosen and (sheet.has_plants or sheet.has_units)],
        issues.warnings,
    )
