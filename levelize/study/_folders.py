"""Studies on disk: where the built-in one lives, and copying it."""

import shutil
from pathlib import Path

from levelize.errors import InputError, Problem


def builtin_study() -> Path:
    """The built-in study's folder: inside the package in a wheel, and data/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "builtin_study"
    return shipped if shipped.is_dir() else package.parent / "data"


def copy_builtin_study(folder: Path, as_workbook: bool = False) -> None:
    """With `as_workbook`, the settings and tables become one workbook. The model files stay files beside it."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([Problem(str(folder), "this exists already. Name a new or empty folder.")])
    if folder.suffix.lower() == ".xlsx":
        raise InputError([Problem(str(folder), "name a folder. With --excel, the workbook is written into it.")])
    source = builtin_study()
    # File by file, because copytree would carry over the permissions of a read-only installation.
    for path in (path for path in source.rglob("*") if path.is_file()):
        if as_workbook and path.parent == source and path.suffix in (".csv", ".toml"):
            continue
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    if as_workbook:
        # Imported here because writing the workbook loads the study, which imports this module.
        from levelize.study._sources import STUDY_WORKBOOK
        from levelize.study._template import write_workbook

        write_workbook(source, folder / STUDY_WORKBOOK)
