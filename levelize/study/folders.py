"""Studies on disk: where the built-in one lives, and copying it."""

import shutil
from pathlib import Path

from levelize.errors import InputError, Problem


def builtin_study() -> Path:
    """The built-in study's folder: inside the package in a wheel, and data/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "builtin_study"
    return shipped if shipped.is_dir() else package.parent / "data"


def copy_builtin_study(folder: Path, models_only: bool = False) -> None:
    """`models_only` leaves out the settings and tables, for a workbook to hold."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([Problem(str(folder), "this exists already. Name a new or empty folder.")])
    source = builtin_study()
    # File by file, because copytree would carry over the permissions of a read-only installation.
    for path in (path for path in source.rglob("*") if path.is_file()):
        if models_only and path.parent == source and path.suffix in (".csv", ".toml"):
            continue
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
