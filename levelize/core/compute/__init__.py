"""Where independent pieces of work are done."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from levelize.core.compute.job import Job, inside_a_job
from levelize.errors import InputError, Problem

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

# A worker imports pandas and the engine in about half of this.
_SECONDS_WORTH_SAVING = 4.0
# Less than this says little about the pace, since the first item also pays for imports and caches.
_SECONDS_TO_JUDGE = 0.5


@dataclass(frozen=True)
class Compute:
    """On the Dask cluster at `scheduler`, or else in up to `workers` processes here; None is one a core."""

    scheduler: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError([Problem("workers", f"{self.workers} is not a number of processes. Give 1 or more.")])
        if self.workers is not None and self.scheduler is not None:
            raise InputError([Problem("workers", "a cluster has its own workers. Give either workers or a scheduler.")])

    def check(self) -> None:
        """Raise `InputError` unless the cluster, if there is one, answers and has workers that run this Levelize."""
        if self.scheduler is not None:
            from levelize.core.compute.cluster import connected

            with connected(self.scheduler):
                pass

    def map(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item], seconds: float = 0.0
    ) -> Iterator[tuple[int, Answer]]:
        """Each item's position and answer, in any order. `shared` goes to each worker once.

        `seconds` is what all the items are expected to take, for work whose first item is too long to wait for.

        An item may be worked on twice, if a cluster loses a worker. A `map` inside `function` is a plain loop. Closing
        the iterator ends the work. What `function` raises comes through; a lost pool or cluster is an `OSError`.
        """
        job = Job(function, shared)
        if self.scheduler is None or inside_a_job() or not len(items):
            return self._here(job, items, seconds)
        from levelize.core.compute.cluster import on_cluster

        return on_cluster(self.scheduler, job, items)

    def _here(self, job: Job, items: Sequence[Item], ahead: float) -> Iterator[tuple[int, Answer]]:
        """In this process, until the pace shows that workers would save more time than they take to start."""
        spent, alone = 0.0, self.workers == 1 or inside_a_job()
        for position, item in enumerate(items):
            left = len(items) - position
            if position:
                ahead = spent / position * left if spent > _SECONDS_TO_JUDGE else 0.0
            if not alone and ahead > _SECONDS_WORTH_SAVING:
                from levelize.core.compute.pool import in_pool, room_for_workers

                workers = min(room_for_workers(self.workers), left)
                if ahead - ahead / workers > _SECONDS_WORTH_SAVING:
                    yield from in_pool(workers, job, items, position)
                    return
                alone = workers == 1
            started = time.perf_counter()
            answer = job(item)
            spent += time.perf_counter() - started
            yield position, answer
