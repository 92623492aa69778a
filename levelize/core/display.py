"""How results show in a notebook. A result says what to show as plain blocks, and only this module writes HTML."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any, Self, TypeVar

import pandas as pd

from levelize.core.table import Table
from levelize.core.text import for_reading
from levelize.errors import some

_Value = TypeVar("_Value")
UNWRAPPED = 100_000
"""The width to give text that the browser will wrap."""
_MOST_ROWS, _PREVIEW_ROWS, _MOST_PREVIEWS = 20, 5, 12


@dataclass(frozen=True)
class Tabular:
    """A table. Numbers are aligned right, and so are the columns in `figures`, which hold numbers as text."""

    names: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    figures: Collection[int] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame, caption: str = "", most: int = _MOST_ROWS) -> Self:
        """The first rows of a frame, with its index if that has a name."""
        shown = frame.head(most).reset_index(drop=not any(frame.index.names)).astype(object)
        if len(frame) > most:
            caption = f"{caption} (the first {most} of {len(frame):,} rows)".strip()
        return cls(list(shown), shown.where(shown.notna(), None).to_numpy().tolist(), caption)


@dataclass(frozen=True)
class Folded:
    """Blocks that open on a click."""

    label: str
    blocks: Sequence["Block"]
    is_open: bool = False


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Verbatim:
    """Text that is laid out in columns already."""

    text: str


Block = str | Tabular | Folded | Caution | Verbatim


def _element(tag: str, text: object, style: str = "") -> str:
    return f'<{tag} style="white-space:pre-wrap;{style}">{escape(str(text))}</{tag}>'


def _table(listing: Tabular) -> str:
    def style(at: int) -> str:
        is_figure = at in listing.figures or any(isinstance(row[at], Real) for row in listing.rows if at < len(row))
        return "text-align:right;white-space:pre" if is_figure else "text-align:left"

    def line(tag: str, cells: Sequence[object]) -> str:
        filled = [*cells, *[""] * (len(styles) - len(cells))]
        written = (_element(tag, for_reading(cell, ""), own) for cell, own in zip(filled, styles, strict=True))
        return f"<tr>{''.join(written)}</tr>"

    styles = [style(at) for at in range(len(listing.names))]
    head, body = line("th", listing.names), "".join(line("td", row) for row in listing.rows)
    table = f'<table style="margin:0 0 1em;table-layout:auto"><thead>{head}</thead><tbody>{body}</tbody></table>'
    return (_html(listing.caption) if listing.caption else "") + f'<div style="overflow-x:auto">{table}</div>'


def _html(block: Block) -> str:
    match block:
        case Tabular():
            return _table(block)
        case Folded(label, blocks, is_open):
            summary = _element("summary", label, "cursor:pointer;display:list-item")
            return f"<details{' open' * is_open}>{summary}{''.join(map(_html, blocks))}</details>"
        case Caution(text):
            return _element("p", text, "margin:0 0 .5em;border-left:3px solid #d97706;padding-left:.6em")
        case Verbatim(text):
            return _element("pre", text, "white-space:pre;overflow-x:auto;font-family:monospace;margin:0 0 1em")
    return _element("p", block, "margin:0 0 .5em")


class Shown:
    """A result that a notebook shows as its `_blocks`, of which the first is the title."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # IPython has printers of its own for dicts and lists.
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        title, *blocks = self._blocks()
        heading = _element("p", title, "margin:0 0 .5em;font-weight:bold")
        # The classes keep a notebook from setting the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(map(_html, blocks))}</div>'


class ShownDict(Shown, dict[str, _Value]):
    """A dict in all but how it shows. It is pickled as a plain one, so the pickle can be read without Levelize."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: a dict of {some(self) or 'nothing'}>"

    def copy(self) -> Self:
        twin = type(self)(self)
        vars(twin).update(vars(self))
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self)] = twin = self.copy()
        twin.update(deepcopy(dict(self), memo))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (), None, None, iter(self.items())


class Tables(ShownDict[pd.DataFrame]):
    """DataFrames by name."""

    _descriptions: Mapping[str, str] = {}
    _inputs: Collection[str] = ()

    def described(self, tables: Iterable[Table], inputs: Collection[str] = ()) -> Self:
        """With what each of the `tables` holds. The `inputs` among them are listed apart."""
        self._descriptions, self._inputs = {table.name: table.description for table in tables}, set(inputs)
        return self

    def __repr__(self) -> str:
        results_first = sorted(self, key=lambda name: name in self._inputs)
        return f"<Tables: a dict of {len(self)} DataFrames{': ' * bool(self)}{some(results_first)}>"

    def _listing(self, frames: Mapping[str, pd.DataFrame]) -> Tabular:
        rows = [(name, f"{len(rows):,}", self._descriptions.get(name, "")) for name, rows in frames.items()]
        return Tabular(["Table", "Rows", "What it holds"], rows, figures=[1])

    def _blocks(self) -> Iterable[Block]:
        yield f"A dict of {len(self)} DataFrames, by name"
        filled = {name: rows for name, rows in self.items() if isinstance(rows, pd.DataFrame) and len(rows)}
        if len(self) <= _MOST_PREVIEWS:
            for at, (name, rows) in enumerate(filled.items()):
                preview = Tabular.of(rows, self._descriptions.get(name, ""), _PREVIEW_ROWS)
                yield Folded(f"{name}: {len(rows):,} row{'s' * (len(rows) > 1)}", [preview], is_open=not at)
        else:
            yield self._listing({name: rows for name, rows in filled.items() if name not in self._inputs})
            if inputs := {name: rows for name, rows in filled.items() if name in self._inputs}:
                yield Folded(f"The study's {len(inputs)} input tables", [self._listing(inputs)])
        if empty := [str(name) for name, rows in self.items() if isinstance(rows, pd.DataFrame) and not len(rows)]:
            yield Folded(f"Tables without rows: {len(empty)}", [", ".join(empty)])
        if added := [name for name, rows in self.items() if not isinstance(rows, pd.DataFrame)]:
            yield f"Not DataFrames: {some(added)}."
