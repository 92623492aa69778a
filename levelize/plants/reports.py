"""What `levelize plant` and the report show of a plant, as plain data. No stored table depends on it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.plants import costs, results
from levelize.plants.analysis import MonteCarlo, Requests, Tornado, parameter_key
from levelize.plants.case import Key, PlantCase
from levelize.plants.equipment import Costed, as_costed
from levelize.plants.metrics import METRICS, Appraisal
from levelize.plants.read.configuration import INPUTS, PRODUCTS
from levelize.plants.sampling import LIFETIME, Sampler, spread_faults, uncertain_figures

PERCENTILES = {"p5": 5, "p50": 50, "p95": 95}
# The report's own Monte Carlo, and its histogram.
_SAMPLES, _SEED, _BINS = 1000, 0, 20


def equipment_summary(equipment: Sequence[Costed], exchange_rate: float = 1.0) -> dict[str, Any]:
    """Costs are in the plant's currency, and before the location factor and `fc`."""
    names = ("purchased_cost", "direct_cost")
    items = [as_costed(item) | {name: getattr(item, name) * exchange_rate for name in names} for item in equipment]
    for entry, item in zip(items, equipment, strict=True):
        entry["correlation"] = getattr(item, "correlation", None)
    return {"equipment": items, **{f"equipment_{name}s": [item[name] for item in items] for name in names}}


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


def _parts(case: PlantCase) -> dict[str, Array]:
    """The levelised cost's parts for each start year. Each is a present value over that of the output."""
    appraisal = Appraisal(case)
    flows, by_year, discount = appraisal.flows, appraisal.by_year, appraisal.discount_factors
    made, quantity = by_year(flows.production), costs.yearly_quantity(case, PRODUCTS, case.plant.main_product or "")
    running = made / np.where(quantity > 0, quantity, np.nan)
    inputs = {name: running * cost for name, cost in costs.stream_values(case, INPUTS, by_year=True).items()}
    before_subsidies = by_year(Appraisal(replace(case, support=None)).flows.cash_cost)
    amounts = [
        ("capital", by_year(flows.capital_cost)),
        ("fixed OPEX", before_subsidies - sum(inputs.values())),
        *inputs.items(),
        ("OPEX subsidy", by_year(flows.cash_cost) - before_subsidies),
        ("borrowing", by_year(flows.loan_principal + flows.loan_interest - flows.loan_drawn)),
        ("by-product income", -by_year(flows.side_revenue)),
        ("product subsidy", -by_year(flows.premium)),
        ("tax credits", -by_year(flows.tax_credits)),
    ]
    output, parts = (made * discount).sum(axis=0), defaultdict[str, Array](lambda: np.zeros(()))
    for name, amount in amounts:
        parts[name] = parts[name] + (amount * discount).sum(axis=0) / np.where(output > 0, output, np.nan)
    return parts


def _breakdown(case: PlantCase, money: float, years: Array) -> pd.DataFrame:
    parts = _parts(case)
    cost = np.array(list(parts.values())) * money
    part, start = np.nonzero(np.abs(cost) > 1e-12 * np.abs(cost).sum(axis=0))
    return pd.DataFrame({"year": years[start], "part": np.array(list(parts), object)[part], "cost": cost[part, start]})


def _at(case: PlantCase, starts: Array, life: int | None = None) -> PlantCase:
    """The case for the start years at these positions, with figures by year only as far as `life`."""

    def picked(values: Array) -> Array:
        own = values[:life] if values.ndim == 2 else values
        return own[..., starts] if values.shape[-1:] == case.shape != () else own

    support = case.support and replace(case.support, **{name: picked(v) for name, v in vars(case.support).items()})
    return replace(case, figures={key: picked(values) for key, values in case.figures.items()}, support=support)


def _alone(case: PlantCase, start: int) -> PlantCase:
    """The case of one start year. `fc` is the same in all, and only there to give the case its shape."""
    return _at(case, np.array([start])).varied({("fc",): case["fc"].flat[0]})


def _factor(name: str) -> str:
    """A stream's name stays as it was typed."""
    section, _, stream = name.partition(".")
    return f"Price of {stream}" if stream else results.label(section)


def _tornadoes(case: PlantCase, years: Array, money: float, change: float) -> pd.DataFrame:
    tornado = Tornado(plus_minus_value=change)
    names, count = tornado.run(_alone(case, 0))["factors"], len(years)
    twice, factors = _at(case, np.tile(np.arange(count), 2)), np.repeat([1 - change, 1 + change], count)
    ends = np.array([tornado.response(twice, parameter_key(case, name), factors) for name in names]) * money
    rows = {
        "year": np.tile(years, len(names)),
        "factor": np.repeat(list(map(_factor, names)), count),
        "low": ends[:, :count].ravel(),
        "high": ends[:, count:].ravel(),
        "base": np.tile(Appraisal(case).levelized_cost * money, len(names)),
    }
    return pd.DataFrame(rows).assign(change=change)


def _draws(case: PlantCase, count: int) -> tuple[dict[Key, Array], set[Key]]:
    """Each figure's draws by (start, sample), and the figures for which those are factors on the case's own."""
    draws, factors, known = dict[Key, list[Array]](), set[Key](), dict[tuple[Key, float], Array]()
    for start in range(count):
        for figure in uncertain_figures(_alone(case, start)):
            if (figure.key, figure.base) not in known:
                drawn = Sampler(figure, _SEED, 0).draw(_SAMPLES)
                if figure.scales:
                    factors.add(figure.key)
                    drawn = drawn / figure.base if figure.base else 1.0
                known[figure.key, figure.base] = np.broadcast_to(drawn, _SAMPLES)
            draws.setdefault(figure.key, []).append(known[figure.key, figure.base])
    return {key: np.array(values) for key, values in draws.items()}, factors


def _sampled_costs(case: PlantCase, count: int) -> Array:
    """The levelised cost by (start, sample). Start years that meet the same prices and subsidies are sampled once."""
    arrays = [*case.figures.values(), *(vars(case.support).values() if case.support else ())]
    varying = [values.reshape(-1, count) for values in arrays if values.shape[-1:] == (count,)]
    _, first, which = np.unique(np.vstack([np.zeros(count), *varying]), axis=1, return_index=True, return_inverse=True)
    return _sampled(_at(case, first), len(first))[which.ravel()]


def _sampled(case: PlantCase, count: int) -> Array:
    """Samples that last equally long are costed together."""
    (draws, factors), levelised = _draws(case, count), np.empty((count, _SAMPLES))
    lives = draws.pop(LIFETIME)[0].astype(int)
    for life in np.unique(lives).tolist():
        own = np.flatnonzero(lives == life)
        batch = _at(case, np.repeat(np.arange(count), len(own)), life)
        figures = {key: drawn[:, own].ravel() * (batch[key] if key in factors else 1) for key, drawn in draws.items()}
        levelised[:, own] = Appraisal(batch.varied(figures | {LIFETIME: life})).levelized_cost.reshape(count, -1)
    return levelised


def _histograms(samples: Array, years: Array) -> pd.DataFrame:
    """A histogram of each start year's samples that have a levelised cost, with their percentiles."""
    parts: dict[str, list[Array]] = {name: [] for name in ("year", "start", "end", "share", "samples", *PERCENTILES)}
    for year, own in zip(years, samples, strict=True):
        if len(defined := own[np.isfinite(own)]):
            counts, edges = np.histogram(defined, _BINS)
            points = np.percentile(defined, list(PERCENTILES.values()))
            columns = (year, edges[:-1], edges[1:], counts / len(defined), len(defined), *points)
            for part, values in zip(parts.values(), columns, strict=True):
                part.append(np.broadcast_to(values, _BINS))
    return pd.DataFrame({name: np.ravel(part) for name, part in parts.items()})


def _spreads(case: PlantCase, years: Array, money: float, sampling: MonteCarlo | None) -> pd.DataFrame:
    """Without `sampling`, the Monte Carlo is the report's own. A year whose prices a spread rules out has a reason."""
    reasons = pd.Series([next(spread_faults(_alone(case, start)), (None, None))[1] for start in range(len(years))])
    refused, sound = pd.DataFrame({"year": years, "reason": reasons}).dropna(), np.flatnonzero(reasons.isna())
    if not len(sound):
        return refused
    if sampling:
        samples = sampling.run(case, keep_inputs=False)[0]["LCOP"][None]
    else:
        samples = _sampled_costs(_at(case, sound), len(sound))
    return pd.concat([_histograms(samples * money, years[sound]), refused])


def page_analyses(
    case: PlantCase, years: Array, money: float, change: float = 0.2, sampling: MonteCarlo | None = None
) -> dict[str, pd.DataFrame]:
    """The parts of the levelised cost, its tornado and its spread, times `money`, for each start year in `years`.

    A case from a study has its start years along the last axis of its figures. Taking them together costs little more
    than taking one, and gives each year the figures that `levelize plant` gives it.
    """
    return {
        "plant_parts": _breakdown(case, money, years),
        "tornadoes": _tornadoes(case, years, money, change),
        "spreads": _spreads(case, years, money, sampling),
    }
