"""Monte Carlo. Each input has a random stream of its own, so neither batching nor another input changes its draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from levelize.costs._arrays import Array
from levelize.plants._case import Case, Key
from levelize.plants._configuration import INPUTS, QUANTITY, whole_years
from levelize.plants._distributions import Limits, Spread, quantiles
from levelize.plants._fields import Fault, Source
from levelize.plants._metrics import METRICS, Appraisal
from levelize.study._documents import KeyPath
from levelize.study._schemas import LONGEST_LIFE

# Larger batches no longer fit in the processor's cache, and are slower.
_LARGEST_BATCH = 4096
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


def _uncertain(case: Case) -> Iterator[_Uncertain]:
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


def spread_faults(case: Case) -> Iterator[Fault]:
    """A spread on a study's price can be judged only once the case has that price."""
    waiting = [
        (section, name, "price") for section, name, stream in case.plant.streams() if stream.item and not case.support
    ]
    for figure in (figure for figure in _uncertain(case) if figure.key not in waiting):
        try:
            if callable(quantiles(figure.spread, figure.base, figure.limits)) and figure.scales and not figure.base:
                yield figure.path, "a spread scales a series of prices, and this one averages zero."
        except ValueError as error:
            yield figure.path, str(error)


@dataclass(frozen=True)
class _Sampler:
    figure: _Uncertain
    values: float | Callable[[Array], Array]
    generator: np.random.Generator

    def draw(self, count: int) -> Any:
        values = self.values(self.generator.random(count)) if callable(self.values) else self.values
        return whole_years(values) if self.figure.key == ("project_lifetime",) else values

    def applied(self, case: Case, draws: Any) -> Any:
        figure = self.figure
        return case[figure.key] * (draws / figure.base if figure.base else 1.0) if figure.scales else draws


def sample(
    case: Case, count: int, batch_size: int, additional_capex: bool, seed: int | None, keep_inputs: bool
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The metrics by their short names, and the inputs by label."""
    Source.python("Plant configuration", {}).refuse(spread_faults(case))
    entropy = np.random.SeedSequence(seed).entropy
    samplers: dict[str, _Sampler] = {}
    for figure in _uncertain(case):
        stream = np.random.SeedSequence(entropy, spawn_key=tuple("\0".join(figure.key).encode()))
        # Names that differ only in case or underscores would share a label.
        label = ".".join(figure.key) if figure.label in samplers else figure.label
        values = quantiles(figure.spread, figure.base, figure.limits)
        samplers[label] = _Sampler(figure, values, np.random.default_rng(stream))
    inputs = {
        label: np.empty(count) if callable(sampler.values) else np.broadcast_to(float(sampler.draw(1)), count)
        for label, sampler in samplers.items()
        if keep_inputs
    }
    metrics = {name: np.full(count, np.nan) for name in METRICS}
    size = min(batch_size, _LARGEST_BATCH)
    for start in range(0, count, size):
        batch, figures = slice(start, min(start + size, count)), {}
        for label, sampler in samplers.items():
            draws = sampler.draw(batch.stop - start)
            figures[sampler.figure.key] = sampler.applied(case, draws)
            if keep_inputs and callable(sampler.values):
                inputs[label][batch] = draws
        appraisal = Appraisal(case.varied(figures), additional_capex)
        for name in METRICS if case.plant.is_sold else ["LCOP"]:
            metrics[name][batch] = getattr(appraisal, METRICS[name])
    return metrics, inputs
