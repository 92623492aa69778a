"""Each superstructure's options and links, its chosen route, that route's flows, and its Pareto front."""

from collections import defaultdict

import numpy as np
import pandas as pd

from levelize.pathways.network import OBJECTIVE_NAMES, Network
from levelize.pathways.prices import build_case
from levelize.pathways.read.superstructure import Superstructure
from levelize.pathways.results import Result, Routes
from levelize.report.reader import Frames, Reader

_FIGURES = "status, objective, route, pathway, npv, cost_of_recovery, total_overnight_cost, impacts"
_CHOSEN = f"""
SELECT scenario, year, superstructure AS model, iso3, {_FIGURES}, replaces, npv_net, rival_npv_net, reason
FROM pathways JOIN shown USING (scenario, year) ORDER BY ALL
"""
_FLOWS = """
SELECT scenario, year, superstructure AS model, stage, kind, item, avg(inflow) AS inflow, avg(outflow) AS outflow
FROM pathway_flows JOIN shown USING (scenario, year) GROUP BY ALL ORDER BY ALL
"""
_FRONTS = f"""
SELECT scenario, year, superstructure AS model, point, {_FIGURES}
FROM pathway_fronts JOIN shown USING (scenario, year) ORDER BY ALL
"""


def _options(name: str, network: Network) -> pd.DataFrame:
    """`outlets` lists the options of the next stage that may follow, counted from 1 like `option`."""
    rows = [
        (name, j, stage_name, k, process.name, ",".join(str(outlet + 1) for outlet in process.outlets))
        for j, (stage_name, stage) in enumerate(zip(network.stage_names, network.stages, strict=True), 1)
        for k, process in enumerate(stage, 1)
    ]
    columns = ["model", "stage", "stage_name", "option", "option_name", "outlets"]
    return pd.DataFrame(rows, columns=columns).assign(has_impacts=network.has_impacts)


def _unpriced(structure: Superstructure, source: Reader) -> Network:
    unknown = defaultdict[str, np.ndarray](lambda: np.full(structure.lifetime - 1, np.nan))
    return build_case(structure, source.config.first_year, source.config.currency, unknown, unknown).network


def stored_pathways(source: Reader) -> Frames:
    definitions = source.select("SELECT definition FROM superstructures")["definition"]
    if not (structures := list(map(Superstructure.model_validate_json, definitions))):
        return {}
    return {
        "pathway_options": pd.concat([_options(each.name, _unpriced(each, source)) for each in structures]),
        "pathways": source.select(_CHOSEN),
        "pathway_flows": source.select(_FLOWS),
        "pathway_fronts": source.select(_FRONTS),
    }


def _rows(name: str, results: list[Result]) -> pd.DataFrame:
    rows = [
        {
            "model": name,
            "status": result.status,
            "objective": OBJECTIVE_NAMES[result.objective],
            "route": result.route and " > ".join(result.route),
            "pathway": result.pathway and ",".join(map(str, result.pathway)),
            "npv": result.npv,
            "cost_of_recovery": result.cost_of_recovery,
            "total_overnight_cost": result.total_overnight_cost,
            "impacts": result.total_impacts,
            "reason": result.reason,
        }
        for result in results
    ]
    return pd.DataFrame(rows)


def one_pathway(name: str, network: Network, result: Result, front: Routes | None) -> Frames:
    frames = {"pathway_options": _options(name, network), "pathways": _rows(name, [result])}
    if (flows := result.tables().get("flows")) is not None:
        means = flows.groupby(["stage", "kind", "item"], as_index=False)[["inflow", "outflow"]].mean()
        frames["pathway_flows"] = means.assign(model=name)
    if front is not None:
        frames["pathway_fronts"] = _rows(name, list(front)).assign(status=front.status)
    return frames
