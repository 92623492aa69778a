"""A tree of figures as indented text of a given width."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from rich.cells import cell_len

from levelize.answers.explain.tree import Node
from levelize.answers.figures import digits, wrapped
from levelize.answers.stored import refusal
from levelize.core.display import Tabular
from levelize.errors import not_known
from levelize.study.names import folded
from levelize.warehouse.freshness import years_text

_SIGNS = {"sum": "+", "product": "x", "quotient": "/"}
_NOTES = {"lowest": "the lowest of", "highest": "the highest of"}
_GIVEN, _LISTED, _MORE = "*", ":", " ..."
KEY = f"{_GIVEN} marks a figure that is used, but is not a term, and{_MORE} one whose parts are folded."


def _rows(node: Node) -> str:
    """The input rows at and below a node."""
    if node.source and not node.source.row:
        return node.source.reference or ""
    rows = defaultdict(set)
    for source in filter(None, (each.source for each in node.walk())):
        rows[source.file].add(source.row)
    return "; ".join(
        f"{file}, row{'s' * (len(own) > 1)} {years_text(own).replace(',', ', ')}" if any(own) else file
        for file, own in rows.items()
    )


def _text(node: Node, closed: bool) -> str:
    notes = [node.note, "" if closed else _NOTES.get(node.operation, "")]
    if node.source and node.source.written not in (None, " ".join(digits(node.value, node.unit))):
        notes.append(f"written {node.source.written}")
    remarks = "; ".join(filter(None, notes))
    # Years and a rule's grounds would only repeat their neighbours' rows.
    rows = _rows(node) if node.source or (closed and node.operation != "rule" and not node.label.isdigit()) else ""
    return node.label + _MORE * closed + (f" ({remarks})" if remarks else "") + (f" [{rows}]" if rows else "")


def _children(node: Node) -> Iterator[tuple[str, Node]]:
    for position, part in enumerate(node.parts):
        first = position == 0 and node.operation in ("product", "quotient")
        yield "-" if part.subtracted else "=" if first else _SIGNS.get(node.operation, _LISTED), part
    yield from ((_GIVEN, fact) for fact in node.given)


def _names(node: Node) -> tuple[str, str]:
    """With and without a feedstock in brackets."""
    return node.label, node.label.split(" (")[0]


def _entries(
    node: Node, sign: str, level: int, depth: int | None, opened: Collection[str]
) -> Iterator[tuple[str, str, Node]]:
    """The indentation with its sign, the text and the node of each line."""
    children = list(_children(node))
    asked = any(folded(name) in opened for name in _names(node))
    closed = bool(children) and not asked and (node._folded if depth is None else level >= depth)
    yield f"{'  ' * (level - 1)}{sign} " if level else "", _text(node, closed), node
    for own_sign, child in [] if closed else children:
        yield from _entries(child, own_sign, level + 1, depth, opened)


def listing(trees: Iterable[Node]) -> Tabular:
    """The lines of `outline`, as a table."""
    entries = (entry for tree in trees for entry in _entries(tree, "", 0, None, ()))
    rows = [(indent.replace("  ", " " * 5) + text, *digits(node.value, node.unit)) for indent, text, node in entries]
    return Tabular(["Figure", "Value", "Unit"], rows, figures=[1])


def outline(trees: Iterable[Node], width: int, depth: int | None = None, opened: Collection[str] = ()) -> list[str]:
    """Without a `depth`, folded nodes stay closed unless their label is in `opened`. A figure is never cut."""
    labels = set(map(folded, opened))
    entries = [entry for tree in trees for entry in _entries(tree, "", 0, depth, labels)]
    shown = [name for _, _, node in entries for name in _names(node)]
    for label in opened:
        if folded(label) not in map(folded, shown):
            raise refusal("--unfold", not_known(label, "among the figures shown", shown))
    figures = [digits(node.value, node.unit) for _, _, node in entries]
    wide, units = (max(map(len, column)) for column in zip(*figures, strict=True))
    room, lines = width - wide - units - 3, []
    for (indent, text, _), (figure, unit) in zip(entries, figures, strict=True):
        first, *rest = wrapped(text, room, indent, " " * (len(indent) + 4))
        lines += [f"{first}{' ' * (room - cell_len(first))}  {figure:>{wide}} {unit}".rstrip(), *rest]
    return lines
