"""Superstructure optimisation: the best route through stages of recycling options, with Pyomo and HiGHS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from levelize.pathways._arguments import build_model
    from levelize.pathways._loading import load_model
    from levelize.pathways._network import ObjectiveFunctionChoice
    from levelize.pathways._reports import (
        report_economics,
        report_material_flows,
        report_optimal_pathway,
        report_superstructure_environmental_impacts,
    )
    from levelize.pathways._results import Result, Routes
    from levelize.pathways._solving import best_routes, pareto_front, solve

__all__ = [
    "ObjectiveFunctionChoice",
    "Result",
    "Routes",
    "best_routes",
    "build_model",
    "load_model",
    "pareto_front",
    "report_economics",
    "report_material_flows",
    "report_optimal_pathway",
    "report_superstructure_environmental_impacts",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a study whose superstructures need no solver does not wait for Pyomo.
    if name in __all__:
        for module in ("_results", "_solving", "_arguments", "_reports", "_loading"):
            if name in (found := vars(import_module(f"{__name__}.{module}"))):
                return found[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
