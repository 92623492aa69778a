"""Studies on disk: where the built-in one lives, copying it, and replacing a file without losing it."""

import shutil
from itertools import count
from pathlib import Path

from levelize.errors import InputError, Problem


def builtin_study() -> Path:
    """The built-in study's folder: inside the package in a wheel, and data/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "builtin_study"
    return shipped if shipped.is_dir() else package.parent / "data"


def copy_builtin_study(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([Problem(str(folder), "this exists already. Name a new or empty folder.")])
    source = builtin_study()
    # File by file, because copytree would carry over the permissions of a read-only installation.
    for path in (path for path in source.rglob("*") if path.is_file()):
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


def replace_file(folder: Path, name: str, text: str) -> str:
    """Write a study's file whole or not at all, keeping the old one under backups/. Returns what to tell the user."""
    path, note = folder / name, f"Wrote {name}."
    if path.exists():
        backups = (folder / "backups" / f"{path.stem}.{number}{path.suffix}" for number in count(1))
        backup = next(backup for backup in backups if not backup.exists())
        backup.parent.mkdir(exist_ok=True)
        shutil.copyfile(path, backup)
        note = f"Rewrote {name}; the old file is backups/{backup.name}."
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(text, encoding="utf-8", newline="")
    partial.replace(path)
    return note
