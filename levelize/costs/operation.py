"""What a tonne costs to make, and the choice of reductant."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain


def while_producing(per_tonne: ArrayLike, utilization_rate: ArrayLike) -> Number:
    """A plant that makes nothing has no cost per tonne."""
    return plain(np.where(floats(utilization_rate) == 0, 0.0, per_tonne))


def most_common_cheapest(costs: Array) -> Array:
    """Given costs by (..., charge, reductant), the index of the reductant that is cheapest for most charges.

    A tied vote goes to the choice of the earliest charge.
    """
    choices = costs.argmin(axis=-1)
    votes = (choices[..., :, None] == choices[..., None, :]).sum(axis=-1)
    return np.take_along_axis(choices, votes.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def signed(amount: ArrayLike, negated: ArrayLike) -> Array:
    """The sign rule of every breakdown: revenue and carbon taken in count as negative."""
    return np.where(negated, -floats(amount), amount)


def carbon_cost(emissions: Array, price: Array) -> Array:
    """Emissions [tCO2/t] x the carbon price [money/tCO2], in money/t. What emits nothing needs no price."""
    return np.where(emissions == 0, 0.0, emissions * price)
