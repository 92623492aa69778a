"""The versions of a study that a results folder remembers: the files, the input tables and the headline results.

Each version is a small JSON file in results/history that names its parts. A part is stored once, compressed, under
the digest of its content, so a version takes room only for what changed. Only the run that has the turn writes here.
"""

import gzip
import hashlib
import json
import os
import shutil
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from levelize.core.files import write_whole
from levelize.core.version import digest
from levelize.errors import InputError, Problem, WarehouseError
from levelize.study.limits import MEGABYTE
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import MISSING, STALE, states
from levelize.warehouse.history_figures import KeptResults, read_figures
from levelize.warehouse.provenance import FILES, Origin, recorded

HISTORY_FOLDER = "history"
_FORMAT = 1
# `changes` needs two.
_ALWAYS_KEPT = 2


def now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"


@dataclass(frozen=True)
class Version:
    """The inputs as one release of Levelize read them, with the results that were computed from them.

    `files`, `tables` and `figures` name parts. A file's name is its path within the study or, for one from outside,
    its whole path. `results` is a digest of the provenance that the figures were read at.
    """

    number: int
    recorded_at: str
    started_by: str
    study: str
    input_fingerprint: str
    levelize_version: str
    config: dict[str, Any]
    files: dict[str, str]
    tables: dict[str, str]
    figures: dict[str, str] = field(default_factory=dict)
    results: str = ""
    complete: bool = False
    alarmed: bool = False
    format: int = _FORMAT

    @property
    def parts(self) -> set[str]:
        return {*self.files.values(), *self.tables.values(), *self.figures.values()}


@dataclass(frozen=True)
class History:
    results: Path

    @property
    def folder(self) -> Path:
        return self.results / HISTORY_FOLDER

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.json"

    def _part(self, name: str) -> Path:
        return self.folder / "parts" / f"{name}.gz"

    def numbers(self) -> list[int]:
        return sorted(int(path.stem) for path in self.folder.glob("*.json") if path.stem.isdecimal())

    def version(self, number: int) -> Version:
        if number not in (numbers := self.numbers()):
            kept = f"`levelize history` lists those from {numbers[0]} to {numbers[-1]}" if numbers else "there are none"
            raise InputError([Problem(str(self.folder), f"version {number} is not kept: {kept}.")])
        path = self._path(number)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] <= _FORMAT:
                return Version(**stored)
        except (ValueError, TypeError, KeyError):
            raise WarehouseError(f"{path}: the file is damaged. Delete it to go on without that version.") from None
        raise InputError([Problem(str(path), "a later Levelize recorded this version. Upgrade Levelize.")])

    def versions(self) -> list[Version]:
        return [self.version(number) for number in self.numbers()]

    def content(self, part: str) -> bytes:
        try:
            return gzip.decompress(self._part(part).read_bytes())
        except (OSError, EOFError, zlib.error):
            raise WarehouseError(f"{self._part(part)}: this part of the history is missing or damaged.") from None

    def rows(self, part: str) -> pd.DataFrame:
        return pd.DataFrame(json.loads(self.content(part)), dtype=object)

    def figures(self, version: Version) -> KeptResults:
        return KeptResults(**{name: self.rows(part) for name, part in version.figures.items()})

    def size(self) -> int:
        return sum(path.stat().st_size for path in self.folder.rglob("*") if path.is_file())

    def _put(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()[:32]
        if not self._part(name).exists():
            write_whole(self._part(name), gzip.compress(content, 6))
        return name

    def _put_rows(self, rows: pd.DataFrame) -> str:
        """As JSON, which every later release can read, and which keeps each number to the last bit."""
        columns = {name: values.astype(object).where(values.notna(), None).tolist() for name, values in rows.items()}
        return self._put(json.dumps(columns).encode())

    def save(self, version: Version) -> None:
        write_whole(self._path(version.number), json.dumps(asdict(version), indent=1).encode())

    def before_storing(self, warehouse: Warehouse, origin: Origin) -> None:
        """Keeps the bytes that new inputs were read from, for the run that computes their results.

        Results from a release without a history become the first version, before they are overwritten.
        """
        if not self.folder.exists():
            self.record(warehouse, "before the history", as_of_then=True)
        waiting = {"input_fingerprint": origin.fingerprint, "files": self._put_files(origin)}
        write_whole(self.folder / "latest_files.json", json.dumps(waiting).encode())

    def _put_files(self, origin: Origin) -> dict[str, str]:
        home = origin.study.parent if origin.study in origin.contents else origin.study
        return {
            (path.relative_to(home) if path.is_relative_to(home) else path).as_posix(): self._put(content)
            for path, content in origin.contents.items()
        }

    def _latest_files(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            return dict(json.loads((self.folder / "latest_files.json").read_bytes()))
        return {"input_fingerprint": None, "files": {}}

    def _files_of(self, stored: Origin) -> dict[str, str]:
        """Inputs that an earlier release stored have their files only if the study is still as it was."""
        if (latest := self._latest_files())["input_fingerprint"] == stored.fingerprint:
            return dict(latest["files"])
        with suppress(InputError):
            _, origin = read_study(stored.study)
            if origin.files == stored.files or origin.fingerprint == stored.fingerprint:
                return self._put_files(origin)
        return {}

    def record(self, warehouse: Warehouse, started_by: str, as_of_then: bool = False) -> Version | None:
        """Makes what the warehouse holds the latest version, and returns that if it is new or has gained results.

        With `as_of_then`, the version is dated by its results instead of the clock.
        """
        if not warehouse.path.exists():
            return None
        with warehouse.connection(read_only=True) as connection:
            origin, provenance = recorded(warehouse)
            if origin is None or provenance.empty:
                return None
            version = self.version(numbers[-1]) if (numbers := self.numbers()) else None
            results = digest(pd.util.hash_pandas_object(provenance, index=False).sort_values().to_numpy().tobytes())
            facts = origin.fingerprint, origin.levelize_version
            if version is None or (version.input_fingerprint, version.levelize_version) != facts:
                inputs = [*INPUT_TABLES.values(), FILES]
                stored = zip(inputs, warehouse.read_together(*inputs), strict=True)
                version = Version(
                    number=numbers[-1] + 1 if numbers else 1,
                    recorded_at=provenance["written_at"].astype("str").max() if as_of_then else now(),
                    started_by=started_by,
                    study=str(origin.study),
                    input_fingerprint=origin.fingerprint,
                    levelize_version=origin.levelize_version,
                    config=origin.config.model_dump(mode="json"),
                    files=self._files_of(origin),
                    tables={table.name: self._put_rows(rows) for table, rows in stored if len(rows)},
                )
            elif version.results == results:
                return None
            figures = read_figures(connection, origin, provenance)
        version = replace(
            version,
            figures={name: self._put_rows(rows) for name, rows in vars(figures).items()},
            results=results,
            complete=not states(origin, provenance)["state"].isin([STALE, MISSING]).any(),
        )
        self.save(version)
        return version

    def prune(self, megabytes: float) -> None:
        """Deletes the oldest versions until the rest fit."""
        sizes = {path.stem: path.stat().st_size for path in (self.folder / "parts").glob("*.gz")}
        parts = set(self._latest_files()["files"].values())
        taken = sum(sizes.get(part, 0) for part in parts) + _size(self.folder.glob("latest_files.json"))
        for place, version in enumerate(reversed(self.versions())):
            path = self._path(version.number)
            taken += _size([path]) + sum(sizes.get(part, 0) for part in version.parts - parts)
            if place < _ALWAYS_KEPT or taken <= megabytes * MEGABYTE:
                parts |= version.parts
            else:
                path.unlink()
        for part in sizes.keys() - parts:
            self._part(part).unlink()

    def discard(self) -> None:
        """Anything of the user's own in the folder stays."""
        for path in (*map(self._path, self.numbers()), self.folder / "latest_files.json"):
            path.unlink(missing_ok=True)
        shutil.rmtree(self.folder / "parts", ignore_errors=True)


def _size(paths: Iterable[Path]) -> int:
    return sum(map(os.path.getsize, paths))
