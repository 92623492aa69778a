"""A technology's recipe for one metallic charge, and the choice of reductant among such recipes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from levelize.core.arrays import Array
from levelize.errors import not_known


@dataclass(frozen=True)
class PrimaryFeedstock:
    """What a tonne of product takes and gives off with one metallic charge and one reductant."""

    metallic_charge: str
    reductant: str
    technology: str
    required_quantity_per_ton_of_product: float
    energy_requirements: Mapping[str, float] = field(default_factory=dict)
    secondary_feedstock: Mapping[str, float] = field(default_factory=dict)
    outputs: Mapping[str, float] = field(default_factory=dict)
    carbon_inputs: Mapping[str, float] = field(default_factory=dict)
    carbon_outputs: Mapping[str, float] = field(default_factory=dict)


def input_costs(recipe: PrimaryFeedstock, prices: Mapping[str, float]) -> dict[str, float]:
    """The cost per tonne of product of each carrier and secondary feedstock."""
    costs: dict[str, float] = {}
    for item, quantity in (*recipe.energy_requirements.items(), *recipe.secondary_feedstock.items()):
        if item in prices:
            costs[item] = costs.get(item, 0.0) + quantity * prices[item]
        elif quantity:
            # Left unpriced, it would make its reductant look the cheapest.
            raise ValueError(not_known(item, "priced in energy_costs", prices))
    return costs


def most_common_cheapest(costs: Array) -> Array:
    """Given costs by (..., charge, reductant), the index of the reductant that is cheapest for most charges.

    A tied vote goes to the choice of the earliest charge.
    """
    choices = costs.argmin(axis=-1)
    votes = (choices[..., :, None] == choices[..., None, :]).sum(axis=-1)
    return np.take_along_axis(choices, votes.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def calculate_energy_costs_and_most_common_reductant(
    dynamic_business_case: Sequence[PrimaryFeedstock], energy_costs: Mapping[str, float]
) -> tuple[str, dict[str, float]]:
    """The reductant that is cheapest for most metallic charges, and each charge's energy cost with it."""
    if not dynamic_business_case:
        return "", {}
    charges = list(dict.fromkeys(recipe.metallic_charge for recipe in dynamic_business_case))
    reductants = list(dict.fromkeys(recipe.reductant for recipe in dynamic_business_case))
    costs = np.full((len(charges), len(reductants)), np.inf)
    for recipe in dynamic_business_case:
        cell = charges.index(recipe.metallic_charge), reductants.index(recipe.reductant)
        costs[cell] = sum(input_costs(recipe, energy_costs).values())
    chosen = int(most_common_cheapest(costs))
    by_charge = zip(charges, costs[:, chosen].tolist(), strict=True)
    return reductants[chosen], {charge: cost for charge, cost in by_charge if cost != np.inf}
