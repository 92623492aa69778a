"""A function with the data that all of its calls share, and the form in which both travel to a worker."""

import pickle
import threading
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

_INSIDE: ContextVar[bool] = ContextVar("inside_a_job", default=False)


def inside_a_job() -> bool:
    return _INSIDE.get()


@dataclass(frozen=True)
class Job:
    function: Callable[[Any, Any], Any]
    shared: Any

    def __call__(self, item: Any) -> Any:
        outside = _INSIDE.set(True)
        try:
            return self.function(self.shared, item)
        finally:
            _INSIDE.reset(outside)

    def packed(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(self)


class Parcel:
    """A packed job. Each thread unpacks a copy of its own, once, since neither pandas nor Pyomo is safe to share."""

    def __init__(self, packed: bytes) -> None:
        self._packed, self._own = packed, threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._packed,)

    def __call__(self, item: Any) -> Any:
        if not hasattr(self._own, "job"):
            from threadpoolctl import threadpool_limits

            self._own.job = pickle.loads(self._packed)
            threadpool_limits(1)
        return self._own.job(item)
