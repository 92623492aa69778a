"""The border between callers' plain numbers and lists and the NumPy formulas."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = float | Array


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def plain(values: ArrayLike) -> Number:
    """A float where the caller passed only scalars, otherwise the array."""
    array = floats(values)
    return float(array) if array.ndim == 0 else array
