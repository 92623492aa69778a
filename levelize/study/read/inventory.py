"""Which file or sheet holds a study's settings, and each of its tables."""

from dataclasses import dataclass, field
from pathlib import Path

from levelize.errors import Problem, closest
from levelize.study.folders import STUDY_WORKBOOK
from levelize.study.issues import Issues
from levelize.study.names import Names, folded
from levelize.study.read.formats import TABLE_SUFFIXES, UNREAD_SUFFIXES, TableFile
from levelize.study.read.workbooks import Workbook
from levelize.study.schemas import FILE_TABLES

_TABLES = Names(table.name for table in FILE_TABLES)
_OWN_SHEETS = ("about", "notes", "readme", "sources", "lists")


@dataclass
class Inventory:
    """`root` is a study's folder, or its lone workbook. `in_doubt` are tables whose file has been refused."""

    root: Path
    book: Workbook | None
    tables: dict[str, TableFile] = field(default_factory=dict)
    in_doubt: set[str] = field(default_factory=set)

    @classmethod
    def at(cls, root: Path) -> "Inventory":
        """Opens the study's workbook, if it has one. `find_tables` does the rest."""
        path = root if root.is_file() else root / STUDY_WORKBOOK
        return cls(root, Workbook(path, path.name) if path.is_file() else None)

    @property
    def settings_sheets(self) -> list[TableFile]:
        return [sheet for sheet in self._sheets() if folded(sheet.sheet or "") in (SETTINGS_SHEET, "study")]

    def find_tables(self, issues: Issues) -> None:
        settings = self.settings_sheets
        paths = sorted(self.root.glob("[!.~]*")) if self.root.is_dir() else []
        files = [TableFile(path, path.name) for path in paths if path.name != STUDY_WORKBOOK]
        files = [file for file in files if file.path.suffix.lower() in (*TABLE_SUFFIXES, *UNREAD_SUFFIXES)]
        strays = []
        # A text file is the table only if nothing else is: beside it, it is more likely a note on it.
        for file in sorted([*files, *self._sheets()], key=lambda file: file.path.suffix.lower() == ".txt"):
            suffix, table = file.path.suffix.lower(), _TABLES.find(file.sheet or file.path.stem)
            if not table or suffix in UNREAD_SUFFIXES or (suffix == ".txt" and table in self.tables):
                strays += [file] * (file not in settings)
            elif table in self.tables:
                cause = f"{self.tables[table].name} holds the {table} table too. Keep one, and move the other away."
                issues.errors.append(Problem(file.name, cause))
                self.in_doubt.add(table)
            else:
                self.tables[table] = file
        for file in strays:
            self._stray(file, issues)
        for table in _TABLES:
            absent = self.book.name_of(table) if self.book else f"{table}.csv"
            issues.files[table] = self.tables[table].name if table in self.tables else absent

    def _sheets(self) -> list[TableFile]:
        book = self.book
        return [TableFile(book.path, book.name, book, sheet) for sheet in book.parts] if book else []

    def _stray(self, file: TableFile, issues: Issues) -> None:
        """Every table is optional, so one under a wrong name would be skipped in silence."""
        name = file.sheet or file.path.stem
        if file.sheet and (name.startswith("#") or folded(name).replace("_", "") in _OWN_SHEETS):
            return
        meant, suffix = closest(name, _TABLES, cutoff=0.7), file.path.suffix.lower()
        if meant and meant not in self.tables:
            kept = suffix if suffix in TABLE_SUFFIXES else ".xlsx"
            cause = f"this file is not read. Save it as {meant}{kept}, or move it."
            if file.sheet:
                cause = f'this sheet is not read. Name it "{meant}", or begin its name with #.'
            issues.errors.append(Problem(file.name, cause))
            self.in_doubt.add(meant)
        elif meant or file.sheet or suffix in (".csv", ".tsv", ".parquet"):
            hint = " Begin its name with # if that is as meant." if file.sheet else ""
            issues.warnings.append(Problem(file.name, f"this is not one of a study's tables, and is not read.{hint}"))


SETTINGS_SHEET = "settings"
