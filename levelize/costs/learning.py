"""Learning by doing."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Number, floats, plain

LEARNING_RATE = 0.03


def learning_exponent(rate: float) -> float:
    """The exponent that takes `rate` off CAPEX with each doubling of capacity."""
    return float(np.log2(1 - rate))


def calculate_capex_reduction_rate(
    capacity_zero: ArrayLike, capacity_current: ArrayLike, learning_coeff: float = learning_exponent(LEARNING_RATE)
) -> Number:
    """The factor on CAPEX once cumulative capacity has grown; 1 where there was none to start from."""
    start, current = np.broadcast_arrays(floats(capacity_zero), floats(capacity_current))
    growth = np.divide(current, start, out=np.ones(start.shape), where=start != 0)
    return plain(growth**learning_coeff)
