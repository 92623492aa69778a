"""Monte Carlo. Each input has a random stream of its own, so neither batching nor another input changes its draws."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from levelize.core.arrays import Array
from levelize.plants.case import Key, PlantCase
from levelize.plants.metrics import METRICS, Appraisal
from levelize.plants.read.configuration import INPUTS, QUANTITY, whole_years
from levelize.plants.read.distributions import Limits, Spread, quantiles
from levelize.plants.read.fields import Fault, Keys
from levelize.study.read.documents import KeyPath
from levelize.study.schemas import LONGEST_LIFE

# Larger batches no longer fit in the processor's cache, and are slower.
_LARGEST_BATCH = 8192
_DRAWN_AT_ONCE = 100_000
_WORKING_SET = 3_000_000
LIFETIME = ("project_lifetime",)
_MULTIPLIER = Limits(std=0.3, window=(0.25, 1.75))


class _Uncertain(NamedTuple):
    """`path` is where its spread is written. With `scales`, a draw over `base` multiplies the case's figure."""

    label: str
    key: Key
    path: KeyPath
    spread: Spread
    base: float
    limits: Limits
    scales: bool = False


def uncertain_figures(case: PlantCase) -> Iterator[_Uncertain]:
    plant = case.plant
    for name, key, limits in (
        ("fixed_capital_factor", "fc", _MULTIPLIER),
        ("fixed_opex_factor", "fp", _MULTIPLIER),
        ("project_lifetime", None, Limits(plant.shortest_life, LONGEST_LIFE, std=5, floor=5)),
        ("interest_rate", None, Limits(-0.5, 1, std=0.03, floor=0.02)),
        ("plant_utilization", None, Limits(0, 1)),
        ("tax_rate", None, Limits(0, 1)),
    ):
        spread, base = getattr(plant.project_uncertainties, name), 1.0 if key else float(case[name])
        label = name.replace("_", " ").capitalize()
        yield _Uncertain(label, (key or name,), ["project_uncertainties", name], spread, base, limits, bool(key))
    wage, key = plant.operator_hourly_rate, "operator_hourly_rate"
    yield _Uncertain("Operator hourly rate", (key,), [key], wage.rate_uncertainty or wage, wage.rate, Limits())
    for section, name, stream in plant.streams():
        title, quantity = name.replace("_", " ").title(), QUANTITY[section]
        price = case[section, name, "price"]
        base = float(price[plant.start_up : case.years].mean() if price.ndim else price)
        yield _Uncertain(
            f"{title} price" if section == INPUTS else f"{title} product price",
            (section, name, "price"),
            [section, name],
            stream.price_uncertainty or stream,
            base,
            Limits(low=-np.inf, floor=0.0 if base >= 0 else -np.inf),
            scales=price.ndim > 0,
        )
        if spread := getattr(stream, f"{quantity}_uncertainty"):
            path, base = [section, name, f"{quantity}_uncertainty"], getattr(stream, quantity)
            yield _Uncertain(f"{title} {quantity}", (section, name, quantity), path, spread, base, Limits())


def spread_faults(case: PlantCase) -> Iterator[Fault]:
    for figure in uncertain_figures(case):
        if figure.limits.high == 1 and 1 <= (std := figure.spread.std or 0) <= 100:
            yield figure.path, f"a std of {std:g} would be {std * 100:g} points. Did you mean {std / 100:g}?"
        try:
            if callable(quantiles(figure.spread, figure.base, figure.limits)) and figure.scales and not figure.base:
                yield figure.path, "a spread scales a series of prices, and this one averages zero."
        except ValueError as error:
            yield figure.path, str(error)


def spread_doubts(case: PlantCase) -> Iterator[Fault]:
    for figure in uncertain_figures(case):
        low, high, base = figure.spread.min, figure.spread.max, figure.base
        if (low is not None and base < low) or (high is not None and base > high):
            yield figure.path, f"the plain result uses {base:g}, which is outside the samples' min and max."


class Sampler:
    """`kept` holds all draws if `keep` says how many there will be."""

    def __init__(self, figure: _Uncertain, entropy: Any, keep: int) -> None:
        self.figure, self._values = figure, quantiles(figure.spread, figure.base, figure.limits)
        stream = np.random.SeedSequence(entropy, spawn_key=tuple("\0".join(figure.key).encode()))
        self._generator, self._drawn = np.random.default_rng(stream), 0
        self.kept = np.empty(keep) if callable(self._values) else np.broadcast_to(float(self.draw(1)), keep)

    def draw(self, count: int) -> Any:
        values = self._values(self._generator.random(count)) if callable(self._values) else self._values
        values = whole_years(values) if self.figure.key == LIFETIME else values
        if np.ndim(values) and len(self.kept):
            self.kept[self._drawn : self._drawn + count] = values
            self._drawn += count
        return values

    def applied(self, case: PlantCase, draws: Any) -> Any:
        figure = self.figure
        return case[figure.key] * (draws / figure.base if figure.base else 1.0) if figure.scales else draws


def _picked(values: Any, positions: Array | slice) -> Any:
    return values[positions] if np.ndim(values) else values


def _batches(case: PlantCase, samplers: list[Sampler], count: int, size: int) -> Iterator[tuple[Array, PlantCase]]:
    """The next `count` samples, as positions and cases. Those that last equally long go together (see `Yearly`)."""
    (life,) = (sampler for sampler in samplers if sampler.figure.key == LIFETIME)
    lifetimes = np.broadcast_to(life.draw(count), count).astype(np.uint8)
    order = np.argsort(lifetimes, kind="stable")
    draws = {sampler: _picked(sampler.draw(count), order) for sampler in samplers if sampler is not life}
    stop = 0
    for lifetime, alike in enumerate(np.bincount(lifetimes).tolist()):
        start, stop = stop, stop + alike
        for batch in (slice(first, min(first + size, stop)) for first in range(start, stop, size)):
            figures = {one.figure.key: one.applied(case, _picked(values, batch)) for one, values in draws.items()}
            yield order[batch], case.varied(figures | {LIFETIME: lifetime})


def _measured(case: PlantCase, additional_capex: bool) -> dict[str, Array]:
    appraisal = Appraisal(case, additional_capex)
    return {name: getattr(appraisal, METRICS[name]) for name in (METRICS if case.plant.is_sold else ["LCOP"])}


def sample(
    case: PlantCase, count: int, batch_size: int, additional_capex: bool, seed: int | None, keep_inputs: bool
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The metrics by their short names, and the inputs by label."""
    Keys.python("Plant configuration", {}).refuse(spread_faults(case))
    # Freeing one large block makes glibc keep freed memory, instead of faulting it in again for every batch.
    np.empty(_WORKING_SET)
    entropy = np.random.SeedSequence(seed).entropy
    samplers = [Sampler(figure, entropy, count if keep_inputs else 0) for figure in uncertain_figures(case)]
    metrics = {name: np.full(count, np.nan) for name in METRICS}
    size = min(batch_size, _LARGEST_BATCH)
    for start in range(0, count, _DRAWN_AT_ONCE):
        for positions, batch in _batches(case, samplers, min(_DRAWN_AT_ONCE, count - start), size):
            for name, values in _measured(batch, additional_capex).items():
                metrics[name][start:][positions] = values
    inputs: dict[str, Array] = {}
    for sampler in samplers if keep_inputs else ():
        # Names that differ only in case or underscores would share a label.
        label, key = sampler.figure[:2]
        inputs[".".join(key) if label in inputs else label] = sampler.kept
    return metrics, inputs
