"""Levelize: what a tonne costs, which investment pays, and what a policy changes.

The public API is what `__all__` lists here and in `levelize.costs`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from levelize.errors import InputError, PlanError, Problem, RunError, StudyWarning

if TYPE_CHECKING:
    from levelize.answers.api import compare, explain, export
    from levelize.answers.compare.comparison import Comparison
    from levelize.answers.explain.explanation import Explanation
    from levelize.answers.queries import query
    from levelize.engine import evaluate
    from levelize.report.api import plot
    from levelize.verbs import Run, Validation, init, run, validate

    __version__: str

__all__ = [
    "Comparison",
    "Explanation",
    "InputError",
    "PlanError",
    "Problem",
    "Run",
    "RunError",
    "StudyWarning",
    "Validation",
    "compare",
    "evaluate",
    "explain",
    "export",
    "init",
    "plot",
    "query",
    "run",
    "validate",
]

# Loaded on first use, so that `levelize --help` and `levelize.costs` do not wait for pandas and Pyomo.
_MODULES = {
    "Comparison": "answers.compare.comparison",
    "Explanation": "answers.explain.explanation",
    "Run": "verbs",
    "Validation": "verbs",
    "compare": "answers.api",
    "evaluate": "engine",
    "explain": "answers.api",
    "export": "answers.api",
    "init": "verbs",
    "plot": "report.api",
    "query": "answers.queries",
    "run": "verbs",
    "validate": "verbs",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
