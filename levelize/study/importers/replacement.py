"""Replaces a study's file or sheet whole or not at all, keeping the old one under backups/."""

import io
import re
import shutil
import zipfile
from itertools import count
from pathlib import Path
from xml.sax.saxutils import escape

import pandas as pd

from levelize.core.files import write_whole
from levelize.core.table import Table
from levelize.core.text import csv_text
from levelize.errors import InputError, Problem
from levelize.study.read.inventory import Inventory
from levelize.study.read.workbooks import Workbook

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
_CALCULATION_ORDER = "xl/calcChain.xml"


def replace_file(folder: Path, name: str, content: bytes, old: Path | None = None) -> str:
    """`old` is the file that it stands in for, if that has another name. Returns what to tell the user."""
    path = folder / name
    old, note = old or path, f"Wrote {name}."
    if old.exists():
        backups = (folder / "backups" / f"{old.stem}.{number}{old.suffix}" for number in count(1))
        backup = next(backup for backup in backups if not backup.exists())
        backup.parent.mkdir(exist_ok=True)
        shutil.copyfile(old, backup)
        done = f"Rewrote {name}" if old == path else f"Wrote {name} in place of {old.name}"
        note = f"{done}; the old file is backups/{backup.name}."
    write_whole(path, content)
    if old != path:
        old.unlink()
    return note


def replace_table(inventory: Inventory, table: Table, rows: pd.DataFrame) -> str:
    """A sheet stays a sheet, and any other file becomes plain CSV. `rows` are text."""
    file = inventory.tables.get(table.name)
    if file and file.book and file.sheet:
        note = replace_file(file.path.parent, file.path.name, _with_sheet(file.book, file.sheet, rows, table))
        return f'{note} Only its sheet "{file.sheet}" has changed: it now holds plain values.'
    if inventory.root.is_file():
        raise InputError([Problem(inventory.root.name, f'add a sheet "{table.name}" for the import to fill.')])
    name = file.path.name if file and file.path.suffix.lower() == ".csv" else f"{table.name}.csv"
    # As numbers, negative figures are not taken for formulas.
    figures = [name for name in rows if _is_figure(name, table)]
    safe = rows.assign(**{name: rows[name].map(_Figure) for name in figures})
    return replace_file(inventory.root, name, csv_text(safe).encode(), file.path if file else None)


class _Figure:
    """A checked number with its unit, which needs no guard against being run."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def _is_figure(heading: str, table: Table) -> bool:
    return any(column.name == heading.partition(" [")[0] and column.kind != "text" for column in table.columns)


def _with_sheet(book: Workbook, sheet: str, rows: pd.DataFrame, table: Table) -> bytes:
    """The workbook with one sheet's part replaced. XlsxWriter cannot edit, and the other sheets must not change."""
    part, content = book.parts[sheet], io.BytesIO()
    folder, _, name = part.rpartition("/")
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in book.archive.namelist():
            # The order of calculation may name cells that are gone. Excel makes a new one.
            if member in (f"{folder}/_rels/{name}.rels", _CALCULATION_ORDER):
                continue
            data = _sheet_xml(rows, table) if member == part else book.archive.read(member)
            if member in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
                data = re.sub(rb"<[^<>]*calcChain\.xml[^<>]*/>", b"", data)
            archive.writestr(member, data)
    return content.getvalue()


def _sheet_xml(rows: pd.DataFrame, table: Table) -> bytes:
    def cell(text: str, is_figure: bool) -> str:
        if is_figure and _NUMBER.fullmatch(text):
            return f"<c><v>{text}</v></c>"
        legal = re.sub("[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", text)
        return f'<c t="inlineStr"><is><t>{escape(legal)}</t></is></c>' if text else "<c/>"

    figures = [_is_figure(heading, table) for heading in rows]
    lines = [list(rows), *rows.to_numpy().tolist()]
    body = "".join(f'<row r="{n}">{"".join(map(cell, line, figures))}</row>' for n, line in enumerate(lines, 1))
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
        '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f'<sheetFormatPr defaultColWidth="18" defaultRowHeight="15"/><sheetData>{body}</sheetData></worksheet>'
    ).encode()
