"""What `levelize plant` reports, as plain data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from levelize.core.arrays import Array
from levelize.plants import results
from levelize.plants.analysis import MonteCarlo, Requests
from levelize.plants.case import PlantCase
from levelize.plants.equipment import Costed, as_costed
from levelize.plants.metrics import METRICS, Appraisal
from levelize.plants.read.configuration import INPUTS, PRODUCTS

PERCENTILES = {"p5": 5, "p50": 50, "p95": 95}


def equipment_summary(equipment: Sequence[Costed], exchange_rate: float = 1.0) -> dict[str, Any]:
    """Costs are in the plant's currency, and before the location factor and `fc`."""
    costs = ("purchased_cost", "direct_cost")
    items = [as_costed(item) | {name: getattr(item, name) * exchange_rate for name in costs} for item in equipment]
    for entry, item in zip(items, equipment, strict=True):
        entry["correlation"] = getattr(item, "correlation", None)
    return {"equipment": items, **{f"equipment_{name}s": [item[name] for item in items] for name in costs}}


def plant_summary(case: PlantCase) -> dict[str, Any]:
    appraisal, plant = Appraisal(case), case.plant
    table = {name: values[0] for name, values in results.yearly(appraisal).items()}
    parts = {
        "variable_opex": results.streams(case, INPUTS),
        "fixed_opex": results.fixed_opex(case),
        "revenue": results.streams(case, PRODUCTS),
    }
    return {
        "name": plant.plant_name,
        "currency": plant.currency,
        "main_product": plant.main_product,
        "unit": results.product_unit(case),
        **results.metrics(appraisal),
        **results.capital(case),
        "capex_subsidy": appraisal.flows.grant.item(),
        **{name: total for name, (total, _) in parts.items()},
        "operators_hired": case.operators_hired(),
        **{f"{name}_breakdown": breakdown for name, (_, breakdown) in parts.items()},
        "cash_flow": table["cash_flow"],
        "cash_flow_table": table,
    }


def _statistics(samples: Array) -> dict[str, float]:
    """Of the samples in which the metric is defined."""
    defined = samples[~np.isnan(samples)]
    share = {"defined": len(defined) / len(samples)}
    if not len(defined):
        return dict.fromkeys(("mean", "std", *PERCENTILES), np.nan) | share
    points = np.percentile(defined, list(PERCENTILES.values()))
    return {"mean": defined.mean(), "std": defined.std(), **dict(zip(PERCENTILES, points, strict=True)), **share}


def _monte_carlo(case: PlantCase, request: MonteCarlo) -> dict[str, Any]:
    metrics, _ = request.run(case, keep_inputs=False)
    return {
        "samples": request.num_samples,
        "seed": request.random_seed,
        "chance_of_positive_npv": (metrics["NPV"] > 0).mean() if case.plant.is_sold else np.nan,
        **{METRICS[name]: _statistics(samples) for name, samples in metrics.items()},
    }


def analysis_summary(case: PlantCase, requests: Requests) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    if requests.curves:
        summary["sensitivity"] = [
            {"name": curve.name, "parameter": curve.args.parameter, "metric": curve.args.metric, **curve.args.run(case)}
            for curve in requests.curves
        ]
    if requests.tornado.run:
        summary["tornado"] = {"metric": requests.tornado.args.metric, **requests.tornado.args.run(case)}
    if requests.monte_carlo.run:
        summary["monte_carlo"] = _monte_carlo(case, requests.monte_carlo.args)
    return summary
