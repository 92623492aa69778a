"""A figure with the figures that make it. Building one checks its arithmetic."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from levelize.answers.stored import TOLERANCE, MismatchError

Operation = Literal[
    "sum",
    "product",
    "quotient",
    "lowest",
    "highest",
    "interpolation",
    "formula",
    "input",
    "setting",
    "repeat",
    "rule",
    "plan",
]


@dataclass(frozen=True)
class InputCell:
    """A cell of the study. `written` is its figure before conversion, and `reference` the row's own `source`.

    A figure that a source gives has that source as its `file`, the `row` 0, and its citation as its `reference`.
    """

    table: str
    file: str
    row: int
    column: str
    written: str | None = None
    reference: str | None = None


@dataclass(frozen=True, eq=False)
class Node:
    """`operation` makes `value` from `parts`. `given` are figures that it rests on without being terms of it."""

    label: str
    value: float
    unit: str
    operation: Operation
    parts: tuple["Node", ...] = field(default=(), repr=False)
    given: tuple["Node", ...] = field(default=(), repr=False)
    subtracted: bool = False
    note: str = ""
    source: InputCell | None = None
    _folded: bool = field(default=False, repr=False)

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, parents first."""
        yield self
        for child in (*self.parts, *self.given):
            yield from child.walk()

    def to_dict(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "value": None if math.isnan(self.value) else self.value,
            "unit": self.unit,
            "operation": self.operation,
            "subtracted": self.subtracted,
            "note": self.note,
            "source": asdict(self.source) if self.source else None,
            "parts": [part.to_dict() for part in self.parts],
            "given": [fact.to_dict() for fact in self.given],
        }


def total(label: str, unit: str, parts: Iterable[Node], **more: Any) -> Node:
    terms = tuple(parts)
    value = sum(-part.value if part.subtracted else part.value for part in terms)
    return Node(label, float(value), unit, "sum", terms, **more)


def product(label: str, unit: str, *parts: Node, **more: Any) -> Node:
    return Node(label, math.prod(part.value for part in parts) + 0.0, unit, "product", parts, **more)


def quotient(label: str, unit: str, above: Node, below: Node, **more: Any) -> Node:
    return Node(label, above.value / below.value, unit, "quotient", (above, below), **more)


def lowest(label: str, parts: Sequence[Node], **more: Any) -> Node:
    return Node(label, min(part.value for part in parts), parts[0].unit, "lowest", tuple(parts), **more)


def highest(label: str, parts: Sequence[Node], **more: Any) -> Node:
    return Node(label, max(part.value for part in parts), parts[0].unit, "highest", tuple(parts), **more)


def rule(label: str, value: float, unit: str, note: str = "", given: Iterable[Node] = ()) -> Node:
    """A figure that the method lays down."""
    return Node(label, float(value), unit, "rule", given=tuple(given), note=note)


def setting(label: str, value: float, unit: str, name: str) -> Node:
    return Node(label, value, unit, "setting", note=f"the setting {name}")


def minus(node: Node) -> Node:
    return replace(node, subtracted=True)


def named(node: Node, label: str) -> Node:
    return replace(node, label=label)


def folded(node: Node) -> Node:
    """Its parts are shown only on request."""
    return replace(node, _folded=True)


def again(node: Node) -> Node:
    """A figure that is explained elsewhere in the tree, under the same label."""
    return Node(node.label, node.value, node.unit, "repeat")


def _size(node: Node) -> float:
    """What rounding errors are relative to, where terms cancel."""
    if node.operation in ("sum", "lowest", "highest"):
        return sum(map(_size, node.parts))
    return math.prod(map(_size, node.parts)) if node.operation == "product" else abs(node.value)


def agreeing(node: Node, figure: Any, whose: str = "the formula gives") -> Node:
    """The node, if its value is `figure`."""
    value = float(figure)
    if not abs(node.value - value) <= TOLERANCE * max(_size(node), 1.0):
        raise MismatchError(f"{node.label} comes to {node.value:.12g} from the inputs, and {whose} {value:.12g}.")
    return node
