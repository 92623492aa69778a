"""A job on a dask.distributed cluster. All that a worker needs travels through the scheduler."""

import logging
import pickle
import queue
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import cloudpickle

from levelize.core.compute.job import Job, Parcel
from levelize.core.version import code_version
from levelize.errors import InputError, Problem

_SECONDS_TO_CONNECT = 5.0
_SECONDS_FOR_A_FIRST_WORKER = 10.0
# Long enough for a nanny or a batch queue to replace the last worker.
_SECONDS_WITHOUT_WORKERS = 60.0
_AHEAD = 3


def _refusal(cause: str) -> InputError:
    return InputError([Problem("scheduler", cause)])


def _check_form(address: str) -> None:
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        plain = not (parts.path or parts.query or parts.fragment or parts.username) and address.split() == [address]
        if plain and parts.scheme in ("tcp", "tls", "ws", "wss") and parts.hostname and parts.port:
            return
    raise _refusal(f'"{address}" is not an address. Write it as the scheduler prints it: tcp://HOST:PORT.')


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each fault that is reported here in a line."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of a cluster that is fit for work."""
    _check_form(address)
    try:
        from distributed import Client
    except ImportError:
        raise _refusal('a cluster needs dask.distributed. Install it with: pip install "distributed>=2025.1"') from None
    with _without_logs():
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False, name="levelize")
        except Exception as error:  # What listens there may be any program, so the handshake can fail in any way.
            cause = f"no Dask scheduler answers at {address}. Is it running, and is this its port, not its dashboard's?"
            raise _refusal(cause) from error
        with closing(client):
            try:
                client.wait_for_workers(1, timeout=_SECONDS_FOR_A_FIRST_WORKER)
            except TimeoutError:
                raise _refusal(f"the cluster has no workers. Start one with: dask worker {address}") from None
            _check_versions(client)
            yield client


def _version() -> str:
    return code_version("everything")


def _check_versions(client: Any) -> None:
    # Dask sends a function by its name, so a process without Levelize fails to load this one.
    try:
        found = {"the scheduler": client.run_on_scheduler(_version)}
    except ImportError as error:
        found = {"the scheduler": error}
    found |= {f"worker {name}": version for name, version in client.run(_version, on_error="return").items()}
    # A worker that has just died is no reason to refuse the others.
    unlike = [(name, other) for name, other in found.items() if other != _version() and not isinstance(other, OSError)]
    if unlike:
        raise InputError(Problem("scheduler", _mismatch(name, other, _version())) for name, other in unlike)


def _mismatch(name: str, theirs: object, ours: str) -> str:
    has = f"has Levelize {theirs}" if isinstance(theirs, str) else f"cannot load Levelize ({theirs})"
    return f"{name} {has}, and this is {ours}. Install the same there, and start it again."


def _work(parcel: Parcel, version: str, item: bytes) -> Any:
    # Again here, for the workers that join later.
    if _version() != version:
        raise _refusal(_mismatch("a worker", _version(), version))
    return parcel(pickle.loads(item))


def on_cluster(address: str, job: Job, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    with connected(address) as client:
        from distributed import KilledWorker

        name = uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task and not scattered data, so that the scheduler can make it again when its worker dies.
            parcel = client.submit(Parcel, job.packed(), key=f"levelize_shared-{name}")
        waiting = iter(range(len(items)))
        running: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        staffed = time.monotonic()
        while True:
            with _losses(address):
                if threads := sum(client.nthreads().values()):
                    staffed = time.monotonic()
                for position in islice(waiting, max(_AHEAD * max(threads, 1) - len(running), 0)):
                    # Packed, or Dask would search the item for tasks and keys of its own.
                    item = cloudpickle.dumps(items[position])
                    future = client.submit(_work, parcel, _version(), item, key=f"levelize-{name}{position:08x}")
                    future.add_done_callback(finished.put)
                    running[future] = position
            if not running:
                return
            if time.monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
                raise ConnectionError(f"The cluster at {address} has lost all of its workers.")
            try:
                future = finished.get(timeout=1)
                # If the answer's worker has died since, this waits for another to compute it.
                answer = future.result(timeout=_SECONDS_WITHOUT_WORKERS)
            except queue.Empty:
                continue
            except TimeoutError:
                if future.status == "error":
                    raise
                finished.put(future)
                continue
            except KilledWorker:
                raise ChildProcessError("Several workers died on one piece of work. Did memory run out?") from None
            except CancelledError:
                raise _lost(address) from None
            future.release()
            yield running.pop(future), answer


def _lost(address: str) -> ConnectionError:
    return ConnectionError(f"The connection to the scheduler at {address} was lost.")


@contextmanager
def _losses(address: str) -> Iterator[None]:
    from distributed.client import ClosedClientError

    try:
        yield
    except (OSError, CancelledError, ClosedClientError):
        raise _lost(address) from None
