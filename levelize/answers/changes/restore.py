"""Writes a version in the history out as a study, from the bytes that were read."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from levelize.answers.stored import refusal
from levelize.core.files import replacing, write_whole
from levelize.errors import InputError, WarehouseError
from levelize.study.folders import is_study
from levelize.study.read.encodings import decode
from levelize.study.sources.kept import kept_folder, own_folder
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.history import History, Version

# A study does not look for tables or models in a folder whose name begins with #.
_OUTSIDE = "#outside"


def _repointed(content: bytes, name: str, old_home: Path, moved: Mapping[Path, str]) -> bytes:
    """A TOML file in which each name of a file from outside the study leads to its copy."""
    document, changed = tomlkit.parse(decode(content, name)[0]), False
    beside = (old_home / name).parent
    tables: list[Any] = [document]
    while tables:
        table = tables.pop()
        for key, value in list(table.items() if isinstance(table, dict) else enumerate(table)):
            if isinstance(value, dict | list):
                tables.append(value)
            elif isinstance(value, str) and (copy := moved.get(Path(os.path.normpath(beside / value)))):
                table[key], changed = "../" * name.count("/") + copy, True
    return tomlkit.dumps(document).encode() if changed else content


def _doubts(version: Version, study: Path, is_repointed: bool) -> list[str]:
    try:
        _, origin = read_study(study)
    except InputError as error:
        return [f"the study is written as it was, but now has problems:\n{error}"]
    if origin.levelize_version != version.levelize_version:
        return [f"Levelize {version.levelize_version} computed this version, so today's figures may differ from its."]
    # A model records the names of its files, so pointing it to a copy changes its fingerprint.
    if origin.fingerprint != version.input_fingerprint and not is_repointed:
        return ["the study does not read exactly as it did, so its figures may differ."]
    return []


def restore_version(history: History, number: int, folder: Path) -> tuple[Path, list[str]]:
    """Returns the study's path, and any reason why it may not give the figures that it gave."""
    version = history.version(number)
    if not version.files:
        cause = f"version {number} is from before the history began, and its files had changed by then."
        raise refusal(history.folder, cause)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(folder, "this exists already. Name a new or empty folder.")
    if any(".." in Path(name).parts for name in version.files):
        raise WarehouseError(f"{history.folder}: the names of version {number}'s files are damaged.")
    outside = [Path(name) for name in version.files if Path(name).anchor]
    moved = {path: f"{_OUTSIDE}/{place}/{path.name}" for place, path in enumerate(outside, 1)}
    with replacing(folder) as draft:
        for name, part in version.files.items():
            content, path = history.content(part), draft / moved.get(Path(name), name)
            if moved and path.suffix.lower() == ".toml" and Path(name) not in moved:
                content = _repointed(content, name, Path(version.study), moved)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    study = folder if is_study(folder) else folder / Path(version.study).name
    if (kept := kept_folder(study)) != own_folder(study):
        for copy in own_folder(study).glob("*.json"):
            write_whole(kept / copy.name, copy.read_bytes())
    return study, _doubts(version, study, bool(moved))
