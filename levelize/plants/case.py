"""A plant as arrays, ready for the formulas.

A figure has one value for each scenario, or a single one for all. A figure by year has the years along its first axis,
from project year 1, so that the two kinds broadcast against each other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from levelize.core.arrays import Array, floats
from levelize.plants.equipment import Costed
from levelize.plants.factors import LOCATIONS, PROCESS_TYPES
from levelize.plants.read.configuration import Configuration
from levelize.plants.staffing import operators_hired, operators_per_shift, process_steps
from levelize.study.schemas import LONGEST_LIFE

Key: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Support:
    """A study's subsidies, other than those on prices paid. Absolute amounts are per unit of the main product."""

    capex_absolute: Array
    capex_relative: Array
    opex_absolute: Array
    opex_relative: Array
    premium: Array
    loan_rate: Array


@dataclass(frozen=True)
class PlantCase:
    """`figures` go by their keys in the configuration, and stand in for the values there."""

    plant: Configuration
    figures: Mapping[Key, Array]
    equipment: Sequence[Costed]
    process_types: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: PROCESS_TYPES)
    locations: Mapping[str, Any] = field(default_factory=lambda: LOCATIONS)
    support: Support | None = None

    def __getitem__(self, key: str | Key) -> Array:
        return self.figures[(key,) if isinstance(key, str) else key]

    def varied(self, figures: Mapping[Key, Any]) -> "PlantCase":
        return replace(self, figures={**self.figures, **{key: floats(value) for key, value in figures.items()}})

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """That of a result: empty, unless some figure is given by scenario."""
        sizes = [value.shape[-1] for value in self.figures.values() if value.ndim == 1 or value.shape[1:] > (1,)]
        return (max(sizes),) if sizes else ()

    @cached_property
    def years(self) -> int:
        return int(self["project_lifetime"].max())

    def price(self, section: str, name: str, by_year: bool) -> Array:
        """In every year, or in the first with any output."""
        price = self[section, name, "price"]
        if price.ndim < 2:
            return price
        return price[: self.years] if by_year else price[self.plant.start_up].squeeze()

    def operators_per_shift(self, fluid_steps: int | None = None, solid_steps: int | None = None) -> float:
        if self.plant.operators_per_shift is not None:
            return self.plant.operators_per_shift
        fluids, solids = process_steps(self.equipment)
        return operators_per_shift(
            fluids if fluid_steps is None else fluid_steps,
            solids if solid_steps is None else solid_steps,
            self.plant.production_type == "batch",
        )

    def operators_hired(self, fluid_steps: int | None = None, solid_steps: int | None = None) -> int:
        plant = self.plant
        if plant.operators_hired is not None:
            return plant.operators_hired
        shifts_worked = plant.working_weeks_per_year * plant.working_shifts_per_week
        per_shift = self.operators_per_shift(fluid_steps, solid_steps)
        return operators_hired(per_shift, plant.operating_shifts_per_day, shifts_worked)


def figures_of(plant: Configuration) -> dict[Key, Array]:
    """A stream without a price counts for nothing. `faults.doubts` warns of that, and a study refuses it."""
    figures: dict[Key, Array] = {("fc",): floats(1), ("fp",): floats(1)}
    figures |= {(section, name, "price"): floats(0) for section, name, _ in plant.streams()}
    figures |= {key: floats(value) for key, value in plant.figures().items() if value is not None}
    for section, name, stream in plant.streams():
        if series := stream.price_by_year:
            years = np.arange(LONGEST_LIFE)[:, None] + 1
            figures[section, name, "price"] = np.interp(years, list(series), list(series.values()))
    return figures
