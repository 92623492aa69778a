"""Superstructure optimisation: the best route through stages of recycling options, with Pyomo and HiGHS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from levelize.pathways.api import best_routes, load_model, pareto_front, solve
    from levelize.pathways.network import ObjectiveFunctionChoice
    from levelize.pathways.read.arguments import build_model
    from levelize.pathways.reports import (
        report_economics,
        report_material_flows,
        report_optimal_pathway,
        report_superstructure_environmental_impacts,
    )
    from levelize.pathways.results import Result, Routes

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
        for module in ("results", "read.arguments", "reports", "api"):
            if name in (found := vars(import_module(f"{__name__}.{module}"))):
                return found[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
