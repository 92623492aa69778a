"""Which Levelize a result comes from: its release, and a digest of the code that computes."""

import hashlib
import re
from fnmatch import fnmatchcase
from functools import cache
from importlib import metadata, resources
from pathlib import Path

_SUFFIXES = (".py", ".csv", ".js", ".css", ".html")
# What only shows, stores or carries results. Anything not listed counts, so that a new formula cannot be missed.
_SHOWS = (
    *("__init__.py", "errors.py", "verbs.py", "*/api.py", "*/reports.py", "*/display.py"),
    *("answers/*", "report/*", "warehouse/*", "sweeps/analysis.py", "sweeps/threshold*.py"),
    "sweeps/plan_findings.py",
    *("study/importers/steel_iq.py", "study/importers/replacement.py", "study/template.py", "costs/steel_iq/*"),
    *(f"study/sources/{name}.py" for name in ("download", "fetching", "publishers", "tables")),
    *("study/headlines.py", "core/compute/*", "core/files.py", "core/hints.py", "core/text.py", "core/version.py"),
)
LEFT_OUT = {"tables": (*_SHOWS, "sweeps/*"), "sweeps": _SHOWS, "everything": ()}

_TRIPLE_QUOTED = r'"""(?:[^"\\]+|\\.|"(?!""))*+"""'
_STRING = rf"""{_TRIPLE_QUOTED}|'''.*?'''|"(?:[^"\\]+|\\.)*+"|'(?:[^'\\]+|\\.)*+'"""
_COMMENT = re.compile(rf"({_STRING})|#[^\n]*", re.DOTALL)
_DOCSTRING_OR_GAP = re.compile(rf"(?:\A\s*|(:)\s*\n *){_TRIPLE_QUOTED}|({_STRING})|\s+(?=\n)", re.DOTALL)


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else repr(part).encode()
        hashed.update(b"%d:%b" % (len(content), content))
    return hashed.hexdigest()[:16]


@cache
def bare_code(source: str) -> str:
    """Python source without comments, docstrings and empty lines.

    `ast` would take a second of every command, and gives other trees under other versions of Python.
    """
    return _DOCSTRING_OR_GAP.sub(r"\1\2", _COMMENT.sub(r"\1", source)).strip()


def counted_files(package: Path, of: str) -> list[str]:
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*") if path.suffix in _SUFFIXES)
    left_out = ("builtin_study/*", "small_study/*", *LEFT_OUT[of])
    return [name for name in names if not any(fnmatchcase(name, pattern) for pattern in left_out)]


def code_digest(package: Path, of: str) -> str:
    # Read as text, so that line ends make no difference.
    texts = {name: (package / name).read_text("utf-8") for name in counted_files(package, of)}
    return digest({name: bare_code(text) if name.endswith(".py") else text for name, text in texts.items()})[:8]


@cache
def code_version(of: str = "tables") -> str:
    """Of the code behind the "tables", the "sweeps" or "everything". A formula can change within one release."""
    return f"{metadata.version('levelize')}+{code_digest(Path(str(resources.files('levelize'))), of)}"
