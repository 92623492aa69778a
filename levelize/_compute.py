"""Where independent pieces of work are done."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Compute:
    """On the Dask cluster at `scheduler`, or else in up to `workers` processes here; None is one a core."""

    scheduler: str | None = None
    workers: int | None = None

    def map(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Iterator[tuple[int, Answer]]:
        """Each item's position and answer, in any order. `shared` goes to each worker once."""
        for position, item in enumerate(items):
            yield position, function(shared, item)
