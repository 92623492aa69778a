"""Superstructure optimisation: the best route through stages of recycling options, with Pyomo and HiGHS."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from levelize.pathways.api import best_routes, build_model, load_model, pareto_front, solve
    from levelize.pathways.network import ObjectiveFunctionChoice
    from levelize.pathways.reports import (
        report_economics,
        report_material_flows,
        report_optimal_pathway,
        report_superstructure_costing,
        report_superstructure_environmental_impacts,
        report_superstructure_results_overview,
        report_superstructure_streams,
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
    "report_superstructure_costing",
    "report_superstructure_environmental_impacts",
    "report_superstructure_results_overview",
    "report_superstructure_streams",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a study whose superstructures need no solver does not wait for Pyomo.
    if name in __all__:
        from levelize.pathways import api, reports

        return getattr(reports if name.startswith("report_") else api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
