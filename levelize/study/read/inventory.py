"""Which file or sheet holds a study's settings, and each of its tables, and what in its folder is not read."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from levelize.errors import InputError, Problem, closest
from levelize.study.folders import STUDY_FILE, STUDY_WORKBOOK, is_study
from levelize.study.issues import Issues
from levelize.study.names import Names, folded
from levelize.study.read.documents import Document
from levelize.study.read.formats import TABLE_SUFFIXES, UNREAD_SUFFIXES, TableFile
from levelize.study.read.workbooks import Workbook
from levelize.study.schemas import FILE_TABLES
from levelize.study.sources.kept import FETCHED

_TABLES = Names(table.name for table in FILE_TABLES)
_TABLE_SUFFIXES = (*TABLE_SUFFIXES, *UNREAD_SUFFIXES)
SETTINGS_SHEET = "settings"
_OWN_NAMES = ("about", "notes", "readme", "sources", "lists", "licence", "license", "requirements", "pyproject")
_OWN_FOLDERS = (FETCHED, "backups", "results", "venv", "__pycache__", "__MACOSX")
# Documents, pictures, scripts and what programs leave behind: nobody expects a study to read these.
_NO_INPUT = re.compile(
    r"\.(md|rst|pdf|docx?|odt|pptx?|html?|png|jpe?g|gif|svg|py|ipynb|r|sh|bat|sql|log|lock|tmp|ini|db|duckdb|wal)$",
    re.IGNORECASE,
)
_DEEPEST = 3
_SWITCH_OFF = "Begin its name with # if that is as meant."


@dataclass
class Inventory:
    """`root` is a study's folder, or its lone workbook. `in_doubt` are tables whose file has been refused."""

    root: Path
    book: Workbook | None
    tables: dict[str, TableFile] = field(default_factory=dict)
    in_doubt: set[str] = field(default_factory=set)
    _strays: list[Problem] = field(default_factory=list)  # unless a model file turns out to name them
    _published: set[str] = field(default_factory=set)

    @classmethod
    def at(cls, root: Path) -> "Inventory":
        """Opens the study's workbook, if it has one. `find_tables` does the rest."""
        path = root if root.is_file() else root / STUDY_WORKBOOK
        return cls(root, Workbook(path, path.name) if path.is_file() else None)

    @property
    def settings_sheets(self) -> list[TableFile]:
        return [sheet for sheet in self._sheets() if folded(sheet.sheet or "") in (SETTINGS_SHEET, "study")]

    def find_tables(self, issues: Issues, of_sources: Iterable[str] = ()) -> None:
        """`of_sources` are the paths that the study's sources read, which are no tables whatever their names."""
        self._published = {_place(self.root / path) for path in of_sources}
        settings = self.settings_sheets
        paths = [path for path in _entries(self.root) if not _is_same(path, self.root / STUDY_WORKBOOK)]
        paths = [path for path in paths if _place(path) not in self._published]
        files = [TableFile(path, path.name) for path in paths if path.suffix.lower() in _TABLE_SUFFIXES]
        sheets = [sheet for sheet in self._sheets() if not _is_users_own(sheet.sheet or "")]
        strays = []
        # A text file is the table only if nothing else is: beside it, it is more likely a note on it.
        for file in sorted([*files, *sheets], key=lambda file: file.path.suffix.lower() == ".txt"):
            suffix, table = file.path.suffix.lower(), _TABLES.find(file.sheet or file.path.stem)
            if not table or suffix in UNREAD_SUFFIXES or (suffix == ".txt" and table in self.tables):
                if file not in settings:
                    strays.append(file)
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

    def model_paths(self, folder: str) -> list[Path]:
        paths = sorted((self.root / folder).glob("[!.#]*"))
        return [path for path in paths if path.suffix.lower() == ".toml"]

    def report_unread(self, models: Mapping[str, Sequence[Document]], issues: Issues) -> None:
        """Names all that is neither read nor switched off, once the tables and the `models` of each folder are read."""
        for file in self.tables.values():
            if file.book and file.sheet and file.book is not self.book:
                cause = f'this sheet is not read: the table is the sheet "{file.sheet}" alone. {_SWITCH_OFF}'
                for sheet in file.book.parts:
                    if sheet != file.sheet and not _is_users_own(sheet) and _holds_table(file.book, sheet):
                        issues.warnings.append(Problem(file.book.name_of(sheet), cause))
        if self.root.is_file():
            for folder in (folder for folder in models if any((self.root.parent / folder).glob("[!.#]*.toml"))):
                cause = f"{folder}/ beside this workbook is not read. It is, if the workbook is named {STUDY_WORKBOOK}."
                issues.warnings.append(Problem(self.root.name, cause))
            return
        read = self._published | {_place(path) for folder in models for path in self.model_paths(folder)}
        for folder, files in models.items():
            read |= {_place(self.root / folder / text) for file in files for text in _texts(file.data)}
        for path in _entries(self.root):
            if folder := next((name for name in models if _is_same(path, self.root / name)), ""):
                self._unread_models(folder, models[folder], read, issues)
            elif path.is_dir():
                if any(_unread(path, read)):
                    meant = closest(path.name, models)
                    hint = f"Model files go in {meant}/." if meant else _SWITCH_OFF
                    issues.warnings.append(Problem(f"{path.name}/", f"this folder is not read. {hint}"))
            elif not _is_same(path, self.root / STUDY_FILE) and any(_unread(path, read)):
                if path.suffix.lower() in _TABLE_SUFFIXES:
                    issues.warnings += [doubt for doubt in self._strays if doubt.file == path.name]
                else:
                    issues.warnings.append(Problem(path.name, f"this file is not read. {_SWITCH_OFF}"))

    def _unread_models(self, folder: str, files: Sequence[Document], read: set[str], issues: Issues) -> None:
        home = self.root / folder
        # What a file that was refused names is not known.
        if len(files) < len(self.model_paths(folder)):
            return
        for path in _unread(home, read):
            name = path.relative_to(self.root).as_posix()
            # A JSON model has no units and no location. It is part of a study only through a TOML file that names it.
            if path.parent == home and path.suffix.lower() == ".json" and not any(path.name in f.text for f in files):
                issues.errors.append(Problem(name, "this file is not read: a study's models are TOML files."))
            else:
                cause = f"this file is not read: it is not a .toml file in {folder}/, nor named by one. {_SWITCH_OFF}"
                issues.warnings.append(Problem(name, cause))

    def _sheets(self) -> list[TableFile]:
        book = self.book
        return [TableFile(book.path, book.name, book, sheet) for sheet in book.parts] if book else []

    def _stray(self, file: TableFile, issues: Issues) -> None:
        """Every table is optional, so one under a wrong name would be skipped in silence."""
        name = file.sheet or file.path.stem
        meant, suffix = closest(name, _TABLES, cutoff=0.7), file.path.suffix.lower()
        if meant and meant not in self.tables:
            kept = suffix if suffix in TABLE_SUFFIXES else ".xlsx"
            cause = f"this file is not read. Save it as {meant}{kept}, or move it."
            if file.sheet:
                cause = f'this sheet is not read. Name it "{meant}", or begin its name with #.'
            issues.errors.append(Problem(file.name, cause))
            self.in_doubt.add(meant)
        else:
            doubt = Problem(file.name, f"this is not one of a study's tables, and is not read. {_SWITCH_OFF}")
            (issues.warnings if file.sheet else self._strays).append(doubt)


def _is_users_own(name: str) -> bool:
    return name.startswith("#") or folded(name).replace("_", "") in _OWN_NAMES


def _entries(folder: Path) -> list[Path]:
    """What is in a folder, without what is hidden or switched off, and editors' lock files."""
    return [path for path in sorted(folder.glob("[!.~]*")) if not _is_users_own(path.stem)]


def _unread(path: Path, read: set[str], depth: int = _DEEPEST) -> Iterator[Path]:
    """The files at or under `path` that could be taken for input. Results and other studies could not."""
    if not path.is_dir():
        if _place(path) not in read and not _NO_INPUT.search(path.name):
            yield path
    elif depth and path.name not in _OWN_FOLDERS and os.access(path, os.R_OK | os.X_OK):
        is_apart = is_study(path) or (path / ".turn").exists() or any(path.glob("*.duckdb"))
        for entry in () if is_apart else _entries(path):
            yield from _unread(entry, read, depth - 1)


def _place(path: Path) -> str:
    """Without case, which some file systems ignore."""
    return os.path.normpath(path.absolute()).lower()


def _is_same(path: Path, other: Path) -> bool:
    return path.name.lower() == other.name and path.exists() and other.exists() and path.samefile(other)


def _texts(value: object) -> Iterator[str]:
    """Every text in a model file, since any may name another file."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)


def _holds_table(book: Workbook, sheet: str) -> bool:
    """A cover or a page of text has no two cells side by side."""
    try:
        return any(sum(map(bool, row)) > 1 for row in book.grid(sheet).rows.values())
    except InputError:
        return True
