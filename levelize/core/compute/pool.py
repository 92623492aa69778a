"""A job on this machine's cores. Workers are new interpreters that never import the caller's script."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

import loky
import psutil
from loky.process_executor import TerminatedWorkerError

from levelize.core.compute.job import Job, Parcel

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Or glibc hands each large array's memory back to the system, and the next item has to fault it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}
_AHEAD = 2
_parcel: Parcel


def room_for_workers(most: int | None) -> int:
    """Unless told, one for each core that affinity and cgroups allow, and no more than fit beside this process."""
    if multiprocessing.current_process().daemon:
        return 1
    fitting = psutil.virtual_memory().available // psutil.Process().memory_info().rss
    return most or max(1, min(loky.cpu_count(), fitting))


def in_pool(workers: int, job: Job, items: Sequence[Any], first: int) -> Iterator[tuple[int, Any]]:
    env = _ONE_THREAD | _KEEP_MEMORY
    pool = loky.ProcessPoolExecutor(workers, initializer=_start, initargs=(os.getpid(), job.packed()), env=env)
    waiting = iter(range(first, len(items)))
    running: dict[Future[Any], int] = {}
    try:
        while True:
            for position in islice(waiting, _AHEAD * workers - len(running)):
                running[pool.submit(_work, items[position])] = position
            if not running:
                return
            done = min(wait(running, return_when=FIRST_COMPLETED).done, key=running.__getitem__)
            yield running.pop(done), done.result()
    except TerminatedWorkerError:
        raise ChildProcessError("A worker process was killed. If memory ran out, use fewer workers.") from None
    finally:
        pool.shutdown(kill_workers=bool(running))


def _start(parent: int, packed: bytes) -> None:
    global _parcel
    # Ctrl-C reaches the whole process group, and the parent decides what ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _parcel = Parcel(packed)


def _end_with(parent: int) -> None:
    # An orphan gets a new parent on POSIX, and keeps the dead one's number on Windows.
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.2)
    os._exit(1)


def _work(item: Any) -> Any:
    return _parcel(item)
