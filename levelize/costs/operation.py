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


def contract_payment(strike: Array, carbon_price: Array, baseline: Array, emissions: Array) -> Array:
    """What a carbon contract for difference pays [money/t] = (strike - carbon price) x (baseline - emissions).

    It is negative, and is paid back, once the carbon price is above the strike.

    >>> contract_payment(150.0, np.array([70.0, 200.0]), baseline=2.0, emissions=0.5).tolist()
    [120.0, -75.0]
    """
    return (strike - carbon_price) * (baseline - emissions)


def fixed_cost(per_product: Array, per_capacity: Array, utilisation: Array) -> Array:
    """Fixed OPEX [money/t of product] = that per tonne of product + that per tonne of capacity / utilisation."""
    return per_product + per_capacity / np.where(utilisation > 0, utilisation, 1.0)
