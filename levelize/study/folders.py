"""Studies on disk: where those that ship with Levelize live, and copying them."""

import os
import shutil
from os import PathLike
from pathlib import Path

from levelize.errors import InputError, Problem


def _shipped(in_wheel: str, in_checkout: str) -> Path:
    package = Path(__file__).resolve().parents[1]
    return package / in_wheel if (package / in_wheel).is_dir() else package.parent / in_checkout


def builtin_study() -> Path:
    """The folder of the built-in study of the world's steel."""
    return _shipped("builtin_study", "data")


def small_study() -> Path:
    """The folder of the study of two plants, which the tutorial starts from."""
    return _shipped("small_study", "examples/small")


def copy_builtin_study(folder: Path, models_only: bool = False, small: bool = False) -> None:
    """`models_only` leaves out the settings and tables, for a workbook to hold."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([Problem(str(folder), "this exists already. Name a new or empty folder.")])
    source = small_study() if small else builtin_study()
    # File by file, because copytree would carry over the permissions of a read-only installation.
    for path in (path for path in source.rglob("*") if path.is_file()):
        if models_only and path.parent == source and path.suffix in (".csv", ".toml"):
            continue
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


STUDY_FILE, STUDY_WORKBOOK = "study.toml", "study.xlsx"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def is_study(folder: Path) -> bool:
    return (folder / STUDY_FILE).is_file() or (folder / STUDY_WORKBOOK).is_file()


def study_of_model(path: Path, folder: str) -> Path | None:
    """The study that has this model file in its `folder`, if there is one."""
    home = Path(os.path.normpath(path.absolute())).parent
    return home.parent if path.suffix.lower() == ".toml" and home.name == folder and is_study(home.parent) else None


def study_folder(path: str | PathLike[str] | None) -> Path:
    """The study's folder or, if it is a lone workbook under a name of its own, that file."""
    folder = builtin_study() if path is None else Path(path)
    if folder.name == STUDY_FILE or (folder.name == STUDY_WORKBOOK and folder.is_file()):
        folder = folder.parent
    if not (is_study(folder) or (folder.suffix.lower() in WORKBOOK_SUFFIXES and folder.is_file())):
        cause = f"there is no {STUDY_FILE} or {STUDY_WORKBOOK} here."
        if not folder.is_dir():
            cause = "a study is a folder or an .xlsx workbook." if folder.exists() else "there is no such folder."
        raise InputError([Problem(str(folder), f"{cause} `levelize init DIR` makes a study to start from.")])
    return folder
