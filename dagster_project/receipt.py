"""What `levelize run` last printed, kept with a digest of all that decided it.

Finding that there is nothing to do takes seconds, to load the libraries and check the study. If the request, the code,
the study and the results are all as the last run left them, the command prints the same again instead. Any difference,
even a harmless one, leads to the full check. So that this stays quick, nothing here loads the engine.
"""

import json
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import dagster_project
import levelize
from levelize.core.files import write_whole
from levelize.core.version import digest
from levelize.errors import InputError
from levelize.study.folders import study_folder

if TYPE_CHECKING:
    from levelize.warehouse.provenance import Origin

RECEIPT_FILE = ".receipt.json"
# What a run with nothing to do looks at in the results folder, beside the warehouse.
_RECORDS = ("report.html", "failures.json", ".under_way", "history/*.json")
_WAREHOUSE = "levelize.duckdb*"
_WRITTEN_BY_RUNS = (".*", "dagster", "history", _WAREHOUSE, *_RECORDS)
# DuckDB counts its checkpoints in these first bytes, so they show a change that a coarse clock would hide.
_HEADER_BYTES = 3 * 4096
# As far down as a study's folder is searched for files that are not read.
_DEEPEST = 4
_BESIDE_THE_ENGINE = ("dagster_project", "assets", "pipelines", "resources")


def nothing_changed(what: str = "results") -> str:
    return f"Nothing has changed: the {what} are current. Use --force to compute them again."


@dataclass(frozen=True)
class Printed:
    """The summary, with the warnings about the study that come before it and those about the results after it."""

    before: list[str]
    summary: str
    after: list[str]


class Receipt:
    """For one request. It is made before the study is read, so that an edit during the run shows as a change later."""

    def __init__(self, study: Path | None, results: Path, request: object) -> None:
        self._results, self._setting = results, ""
        self._seen: dict[str, object] | None = None
        # What is wrong here is for the full check to tell.
        with suppress(InputError, OSError, ValueError):
            folder = study_folder(study)
            variables = sorted(pair for pair in os.environ.items() if pair[0].startswith("LEVELIZE_"))
            places = [(str(path), str(path.resolve())) for path in (folder, results)]
            self._setting = digest(request, places, variables, _software(), _names_in(folder, results))

    def still_true(self) -> Printed | None:
        """What the last run printed, if this one would find nothing to do and print the same."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            kept = json.loads((self._results / RECEIPT_FILE).read_bytes())
            if (
                kept["setting"] == self._setting
                and kept["results"] == _state_of(self._results)
                and all(digest(Path(file).read_bytes()) == read for file, read in dict(kept["files"]).items())
            ):
                return Printed(**kept["printed"])
        return None

    def note_settled(self, origin: "Origin") -> None:
        """For a run that has left nothing to do, while it still has the turn at the warehouse."""
        # The warnings about a source depend on the date and on the publisher's file too.
        if self._setting and not origin.config.sources:
            files = {str(file): digest(content) for file, content in origin.contents.items()}
            with suppress(OSError):
                self._seen = {"setting": self._setting, "files": files, "results": _state_of(self._results)}

    def keep(self, printed: Printed) -> None:
        """Without a receipt, the next run is only slower."""
        if self._seen:
            with suppress(OSError):
                write_whole(
                    self._results / RECEIPT_FILE, json.dumps(self._seen | {"printed": asdict(printed)}).encode()
                )


def _each(paths: Iterable[Path], describe: Callable[[Path], object]) -> str:
    return digest(*(part for path in sorted(paths) for part in (str(path), describe(path))))


def _software() -> str:
    """Levelize's own files, Python, and the installed libraries, whose folders have their versions in their names."""
    above = Path(dagster_project.__file__).parents[1]
    packages = [Path(levelize.__file__).parent, *(above / name for name in _BESIDE_THE_ENGINE)]
    own = (path for package in packages for path in package.rglob("*.*") if "__pycache__" not in path.parts)
    libraries = sorted(path.name for folder in sys.path for path in Path(folder).glob("*-info"))
    return digest(_each(filter(Path.is_file, own), Path.read_bytes), sys.version, libraries)


def _names_in(study: Path, results: Path) -> str:
    """A file that comes or goes may be a table or a model, or be warned of as unread."""
    if study.is_file():
        return _each(study.parent.glob("*/*.toml"), Path.is_dir)
    home, results = study.resolve(), results.resolve()
    found, folders = list[Path](), [home]
    for _ in range(_DEEPEST):
        entries = [path for folder in folders for path in folder.glob("*")]
        entries = [path for path in entries if path.parent != results or not any(map(path.match, _WRITTEN_BY_RUNS))]
        folders = [path for path in entries if not path.name.startswith(".") and path.is_dir()]
        # The first run makes the results folder, which may lie in the study.
        found += [path for path in entries if path != results]
    return _each(found, Path.is_dir)


def _state_of(results: Path) -> str:
    def mark(file: Path) -> tuple[object, ...]:
        with file.open("rb") as opened:
            status = os.fstat(opened.fileno())
            return status.st_size, status.st_mtime_ns, status.st_ino, opened.read(_HEADER_BYTES)

    records = (path for pattern in _RECORDS for path in results.glob(pattern))
    return digest(_each(results.glob(_WAREHOUSE), mark), _each(records, Path.read_bytes))
