"""Which study and results a command or a function works on, for the hints in its messages."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache, wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import ParamSpec, TypeVar

from levelize.core.hints import hinting
from levelize.errors import InputError, WarehouseError

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")
_STUDY_ARGUMENTS = ("study", "study_path", "into")
# Without a study these take that of the results, where the others take the built-in one.
_FOLLOW_THE_RESULTS = ("status", "ui")


def _study_of(results: Path) -> Path | None:
    # Imported here because `levelize --help` loads this module.
    from levelize.warehouse.database import Warehouse
    from levelize.warehouse.provenance import recorded

    with suppress(InputError, WarehouseError):
        stored, _ = recorded(Warehouse(results, wait=2))
        return stored.study_as_typed if stored else None
    return None


def hinting_at(results: str | PathLike[str]) -> AbstractContextManager[None]:
    """For these results, and the study that they came from."""
    folder = Path(results).parent if Path(results).is_file() else Path(results)
    return hinting(cache(lambda: _study_of(folder)), folder)


def with_hints(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Hints that come out of the function name the study and the `results` that it was called with."""

    @wraps(function)
    def called(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        given = signature(function).bind(*args, **kwargs)
        given.apply_defaults()
        studies = [given.arguments[name] for name in _STUDY_ARGUMENTS if name in given.arguments]
        study, results = next(iter(studies), None), given.arguments.get("results")
        follows = study is None and (not studies or function.__name__ in _FOLLOW_THE_RESULTS)
        with hinting_at(results) if follows and results is not None else hinting(study, results):
            return function(*args, **kwargs)

    return called
