"""Where an export goes. It replaces nothing but an earlier export."""

import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from levelize.answers.export.workbook import MARK
from levelize.answers.stored import refusal
from levelize.errors import closest
from levelize.study.folders import is_study
from levelize.study.schemas import INPUT_TABLES

MANIFEST = "export.json"
_ADVICE = "Choose another --output."


def earlier_files(folder: Path) -> set[str]:
    """Those that an earlier export wrote there, and that have kept their size since."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        sizes = json.loads((folder / MANIFEST).read_text("utf-8"))["file_sizes"]
        return {MANIFEST, *(path.name for path in folder.iterdir() if sizes.get(path.name) == path.lstat().st_size)}
    return set()


def _is_export(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, IsADirectoryError), zipfile.ZipFile(path) as book:
        return book.comment == MARK
    return False


def check_workbook(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise refusal(path, "a workbook's name ends in .xlsx.")
    if path.exists() and not _is_export(path):
        raise refusal(path, f"this is not an earlier export as Levelize wrote it, and is left as it is. {_ADVICE}")
    if path.stem.lower() == "study" or (is_study(path.parent) and closest(path.stem, INPUT_TABLES, 0.7)):
        raise refusal(path, f"under this name it would be read as part of a study. {_ADVICE}")


def check_folder(folder: Path, names: Iterable[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise refusal(folder, f"this is a file, and the export is a folder with a file for each table. {_ADVICE}")
    if is_study(folder):
        raise refusal(folder, f"this is a study, whose files an export would replace or be taken for. {_ADVICE}")
    for name in sorted({*names, MANIFEST} - earlier_files(folder)):
        if (folder / name).exists():
            cause = f"this is not from an earlier export as Levelize wrote it, and is left as it is. {_ADVICE}"
            raise refusal(folder / name, cause)


def check_parents(target: Path) -> None:
    if not (nearest := next(path for path in target.absolute().parents if path.exists())).is_dir():
        raise refusal(nearest, f"this is a file, so nothing can be put in it. {_ADVICE}")
