"""Follows a page of the manual as a reader would: makes its edits, runs its commands and compares what they print."""

import contextlib
import io
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from tests.command import levelize

DOCS = Path(__file__).parents[2] / "docs"
# An edit is a block whose introduction ends with the name of a file.
_BLOCK = re.compile(r"(?:(Create )?`(mine/[\w.]+)`[^`\n]*:\n\n)?^```(\w*)\n(.*?)^```", re.M | re.S)


@dataclass
class Page:
    """`unused` are the blocks that were neither an edit, a command nor an output."""

    text: str
    outputs: int = 0
    unused: list[str] = field(default_factory=list)

    def says(self, *claims):
        prose = " ".join(self.text.split())
        missing = [claim for claim in claims if claim not in prose]
        assert not missing, missing


def _edit(path, block, is_new):
    assert path.exists() != is_new
    if not is_new and path.suffix == ".csv":
        heading, _, block = block.partition("\n")
        assert heading == path.read_text().partition("\n")[0]
    with path.open("a") as file:
        file.write(block)


def _run(line):
    program, *arguments = shlex.split(line)
    done = levelize(*arguments)
    assert (program, done.code, "Warning" in done.err) == ("levelize", 0, False), done.err
    return done.out


def _pattern(shown):
    """Three dots stand for any lines or, within a line, for any words."""
    lines = [".*".join(map(re.escape, line.split(" ... "))) + "\n" for line in shown.splitlines()]
    return "".join(r"(?:.*\n)*" if line == re.escape("...") + "\n" else line for line in lines)


def follow(name):
    """In the present folder. Each block of text is what the command or the script before it prints."""
    page, printed = Page((DOCS / name).read_text("utf-8")), ""
    for create, path, language, block in _BLOCK.findall(page.text):
        if path:
            _edit(Path(path), block, bool(create))
        elif language == "sh":
            *_, printed = map(_run, block.splitlines())
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(block, {})
            printed = out.getvalue()
        elif language == "text":
            page.outputs += 1
            assert re.fullmatch(_pattern(block), printed), printed
        else:
            page.unused.append(block)
    return page
