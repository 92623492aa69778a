"""A plant's tornado and the spread of its levelised cost, for all of its start years at once.

A case from a study has its start years along the last axis of its figures. Taking them together costs little more than
taking one, and gives each year the figures that `levelize plant` gives it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.plants.analysis import MonteCarlo
from levelize.plants.case import Key, PlantCase
from levelize.plants.metrics import Appraisal
from levelize.plants.reports import PERCENTILES
from levelize.plants.results import label
from levelize.plants.sampling import _LIFETIME, _Sampler, _uncertain, spread_faults
from levelize.plants.sensitivity import parameter_key, response, tornado

SAMPLES, SEED, CHANGE = 1000, 0, 0.2
_METRIC, _BINS = "levelized_cost", 20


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
    return f"Price of {stream}" if stream else label(section)


def tornadoes(case: PlantCase, years: Array, money: float, change: float) -> pd.DataFrame:
    names, count = tornado(_alone(case, 0), change, _METRIC, "economic", False)["factors"], len(years)
    twice, factors = _at(case, np.tile(np.arange(count), 2)), np.repeat([1 - change, 1 + change], count)
    ends = np.array([response(twice, parameter_key(case, name), factors, _METRIC, False) for name in names]) * money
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
        for figure in _uncertain(_alone(case, start)):
            if (figure.key, figure.base) not in known:
                drawn = _Sampler(figure, SEED, 0).draw(SAMPLES)
                if figure.scales:
                    factors.add(figure.key)
                    drawn = drawn / figure.base if figure.base else 1.0
                known[figure.key, figure.base] = np.broadcast_to(drawn, SAMPLES)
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
    (draws, factors), costs = _draws(case, count), np.empty((count, SAMPLES))
    lives = draws.pop(_LIFETIME)[0].astype(int)
    for life in np.unique(lives).tolist():
        own = np.flatnonzero(lives == life)
        batch = _at(case, np.repeat(np.arange(count), len(own)), life)
        figures = {key: drawn[:, own].ravel() * (batch[key] if key in factors else 1) for key, drawn in draws.items()}
        costs[:, own] = Appraisal(batch.varied(figures | {_LIFETIME: life})).levelized_cost.reshape(count, -1)
    return costs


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


def spreads(case: PlantCase, years: Array, money: float, sampling: MonteCarlo | None) -> pd.DataFrame:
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
