"""The levelised cost of hydrogen (LCOH), regional ceilings and trade."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats


def lcoh(electricity_use: ArrayLike, electricity_price: ArrayLike, capex_opex: ArrayLike) -> Array:
    """LCOH [money/kg] = electricity use [MWh/kg] x its price [money/MWh] + all other costs [money/kg].

    >>> float(lcoh(0.05, 60, 1.5))
    4.5
    """
    return floats(electricity_use) * floats(electricity_price) + floats(capex_opex)


def regional_ceilings(costs: Array, region: Array, regions: int, percentile: float) -> Array:
    """Each region's percentile of its countries' costs (the first axis). One with none gets the world's highest."""
    highest = costs.max(axis=0)
    members = [costs[region == index] for index in range(regions)]
    return np.stack([np.percentile(own, percentile, axis=0) if len(own) else highest for own in members])


def ceilings_with_trade(ceilings: Array, transport: Array) -> Array:
    """The lower of each region's own ceiling and its cheapest import.

    `transport` is by (importer, exporter), and infinite where there is no route. Imports are not sold on.
    """
    return np.minimum(ceilings, (ceilings[None] + transport).min(axis=1))
