"""Superstructure optimisation: the best route through stages of recycling options, with Pyomo and HiGHS."""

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
