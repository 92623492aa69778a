"""Quick fingerprints of what results come from: a study's files, and Levelize's own code."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else repr(part).encode()
        hashed.update(b"%d:%b" % (len(content), content))
    return hashed.hexdigest()[:16]


def _contents(root: Path, files: Iterable[Path]) -> str:
    parts: list[object] = []
    for path in files:
        try:
            parts += [path.relative_to(root).as_posix(), path.read_bytes()]
        except OSError as error:
            parts.append(error.errno)
    return digest(*parts)


@cache
def code_version() -> str:
    """The release's number and a digest of the engine, since a formula can be corrected under the same number."""
    package = Path(__file__).parents[1]
    shipped = (path for path in sorted(package.rglob("*")) if path.suffix in (".py", ".csv"))
    engine = [path for path in shipped if "builtin_study" not in path.relative_to(package).parts]
    return f"{metadata.version('levelize')}+{_contents(package, engine)[:8]}"
