"""From the bytes of a file to its text, in whichever encoding it was saved."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from levelize.errors import InputError, Problem
from levelize.study.limits import MEGABYTE

# UTF-32's marks come first, as one of them begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_LATIN_PAGES = ["cp1250", "cp1254", "cp1257", "cp1258"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gb18030"]
# What other alphabets look like when read as Western: runs of accents, or a sign where a letter belongs.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{3}|[A-Za-z][£¥¹³¿¯¾¼][a-z]|[£¥¯][a-zà-ÿ]{3}|[\u0192\u02c6\u2020\u2021]")
_CYRILLIC = re.compile("[\\u0401-\\u042f]+|[\\u0401-\\u042f]?[\\u0430-\\u0457]+")
_LINE_END = re.compile(r"\r+\n|\r")
_noted: ContextVar[dict[Path, bytes]] = ContextVar("noted")


@contextmanager
def noting_reads() -> Iterator[dict[Path, bytes]]:
    """Gathers the files that are read meanwhile, exactly as they were read, by their whole paths."""
    token = _noted.set(files := dict[Path, bytes]())
    try:
        yield files
    finally:
        _noted.reset(token)


def noted(path: Path, content: bytes) -> bytes:
    _noted.get({})[Path(os.path.normpath(path.absolute()))] = content
    return content


def read_bytes(path: Path, name: str, most: int) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size, so the reading is bounded too.
            content = b"" if size > most else file.read(size or most + 1)
    except (OSError, ValueError) as error:
        raise InputError([Problem(name, f"the file cannot be read: {getattr(error, 'strerror', error)}.")]) from None
    if max(size, len(content)) > most:
        raise InputError([Problem(name, f"the file is larger than the limit of {most // MEGABYTE} MB.")])
    return noted(path, content)


def decode(content: bytes, name: str) -> tuple[str, list[Problem]]:
    """The text with plain line ends, and a warning if its letters depend on a guess at the code page."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None) or _unmarked_16(content)
    page = None
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or not (page := _code_page(content)):
            row = content[: error.start].decode(marked or "utf-8", "replace").count("\n") + 1
            cause = "the text is damaged, or mixes encodings. Save the file as UTF-8."
            raise InputError([Problem(name, cause, row)]) from None
        text = content.decode(page)
    if "\0" in text:
        raise InputError([Problem(name, "the file is not text. Save it as UTF-8.")])
    text = _LINE_END.sub("\n", text).lstrip("\ufeff").rstrip("\x1a")
    if page and (letter := re.search(r"[^\W\x00-\x7f²³º]", text)):
        row, shown = text.count("\n", 0, letter.start()) + 1, text[max(letter.start() - 20, 0) : letter.end() + 20]
        word = next(word for word in re.findall(r"\w+", shown) if letter[0] in word)
        cause = f'the file is not UTF-8, and was read as {page}. If "{word}" is wrong, save it as UTF-8.'
        return text, [Problem(name, cause, row)]
    return text, []


def _unmarked_16(content: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero."""
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if max(even, odd) <= len(head) / 4 else "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str | None:
    """A table has too little prose for statistics alone, so the commonest page is kept unless it gives nonsense."""
    as_utf8 = content.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * broken:
        return None
    western = content.decode(_WESTERN, "replace")
    fallback = None if "\ufffd" in western else _WESTERN
    if fallback and not _NOT_WESTERN.search(western):
        return fallback
    words = re.findall(r"[^\W\x00-\x7f]+", content.decode("cp1251", "replace"))
    # Two or three Russian names are too few for the statistics, but their capitals give them away.
    named = any(word.istitle() and len(word) > 3 for word in words)
    if named and all(map(_CYRILLIC.fullmatch, words)) and b"\x98" not in content:
        return "cp1251"
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in content.splitlines() if not line.isascii())
    # In a Latin alphabet, accented letters stand among plain ones.
    pages = _OTHER_PAGES + (_LATIN_PAGES if re.search(rb"[A-Za-z][\x80-\xff]", telling) else [])
    best = from_bytes(telling, cp_isolation=pages, threshold=0.5).best()
    return best.encoding if best and best.encoding in pages else fallback
