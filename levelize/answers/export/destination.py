"""Where an export goes. It appears whole or not at all, and replaces nothing but an earlier export."""

import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from levelize.answers.export.workbook import MARK
from levelize.answers.stored import refusal
from levelize.errors import closest
from levelize.study.folders import is_study
from levelize.study.schemas import INPUT_TABLES

MANIFEST = "export.json"
_ADVICE = "Choose another --output."


def _earlier_files(folder: Path) -> set[str]:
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
    for name in sorted({*names, MANIFEST} - _earlier_files(folder)):
        if (folder / name).exists():
            cause = f"this is not from an earlier export as Levelize wrote it, and is left as it is. {_ADVICE}"
            raise refusal(folder / name, cause)


@contextmanager
def staging(target: Path) -> Iterator[Path]:
    """A folder on the target's disk that is gone afterwards."""
    beside = target if target.is_dir() else next(path for path in target.absolute().parents if path.exists())
    if not beside.is_dir():
        raise refusal(beside, f"this is a file, so nothing can be put in it. {_ADVICE}")
    with tempfile.TemporaryDirectory(prefix=".export-", dir=beside) as folder:
        yield Path(folder)


def publish(finished: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if not target.is_dir():
        finished.replace(target)
        return
    # An earlier export's other tables would pass for part of this one.
    for name in _earlier_files(target):
        (target / name).unlink()
    for path in finished.iterdir():
        path.replace(target / path.name)
