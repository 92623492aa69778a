"""How many operators a plant's equipment needs."""

import math
from collections.abc import Collection, Iterable, Sequence

from levelize.plants.correlations import folded
from levelize.plants.equipment import Costed
from levelize.plants.factors import DAYS

MOST_SOLID_STEPS = 2
_UNATTENDED = ("Pumps", "Pressure vessels")


def count_steps(equipment: Iterable[Costed], process_types: Collection[str], excluded: Iterable[str]) -> int:
    skipped = set(map(folded, excluded))
    return sum(item.process_type in process_types and folded(item.category) not in skipped for item in equipment)


def process_steps(equipment: Sequence[Costed]) -> tuple[int, int]:
    """The steps that handle fluids, and those that handle solids. A mixed one is both."""
    fluids, solids = (count_steps(equipment, (kind, "Mixed"), _UNATTENDED) for kind in ("Fluids", "Solids"))
    return fluids, solids


def operators_per_shift(fluid_steps: int, solid_steps: int, batch: bool) -> float:
    """Turton's correlation, which holds up to two solids steps."""
    if solid_steps > MOST_SOLID_STEPS:
        return 3.0 + solid_steps
    return max(math.sqrt(6.29 + 31.7 * solid_steps**2 + 0.23 * fluid_steps), 3.0 if batch else 0.0)


def operators_hired(per_shift: float, shifts_per_day: float, shifts_worked_a_year: float) -> int:
    # Rounded first, so that a floating-point hair above a whole number hires nobody.
    return math.ceil(round(per_shift * DAYS * shifts_per_day / shifts_worked_a_year, 9))
