"""Quick fingerprints of what results come from: a study's files, and Levelize's own code."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from levelize.warehouse.file import WAREHOUSE_FILE

_INPUT_SUFFIXES = (".toml", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_DEEPEST = 3


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else repr(part).encode()
        hashed.update(b"%d:%b" % (len(content), content))
    return hashed.hexdigest()[:16]


def input_files(study: Path, depth: int = _DEEPEST) -> list[Path]:
    """The files that may be read. Backups, results, and editors' hidden and lock files are not."""
    if not study.is_dir():
        return [study] if study.is_file() else []
    files = []
    for path in sorted(study.glob("[!.~]*")):
        if not path.is_dir():
            files += [path] * (path.suffix.lower() in _INPUT_SUFFIXES)
        elif depth and path.name != "backups" and not any((path / name).exists() for name in (WAREHOUSE_FILE, ".turn")):
            files += input_files(path, depth - 1)
    return files


def _contents(root: Path, files: Iterable[Path]) -> str:
    parts: list[object] = []
    for path in files:
        try:
            parts += [path.relative_to(root).as_posix(), path.read_bytes()]
        except OSError as error:
            parts.append(error.errno)
    return digest(*parts)


def files_fingerprint(study: Path) -> str:
    """Of the names and bytes, so touching a file changes nothing."""
    return _contents(study, input_files(study))


@cache
def code_version() -> str:
    """The release's number and a digest of the engine, since a formula can be corrected under the same number."""
    package = Path(__file__).parents[1]
    shipped = (path for path in sorted(package.rglob("*")) if path.suffix in (".py", ".csv"))
    engine = [path for path in shipped if "builtin_study" not in path.relative_to(package).parts]
    return f"{metadata.version('levelize')}+{_contents(package, engine)[:8]}"
