"""Levelize: what a tonne costs, which investment pays, and what a policy changes.

The public API is what `__all__` lists here and in `levelize.costs`.
"""

from typing import TYPE_CHECKING, Any

from levelize.errors import InputError, Problem, StudyWarning

if TYPE_CHECKING:
    from levelize._evaluation import evaluate

__all__ = ["InputError", "Problem", "StudyWarning", "evaluate"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `levelize --help` and `levelize.costs` do not wait for pandas and Pyomo.
    if name == "evaluate":
        from levelize._evaluation import evaluate

        return evaluate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
