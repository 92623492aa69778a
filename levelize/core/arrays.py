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


def same_length(**series: ArrayLike) -> list[Array]:
    """The yearly series as arrays. Broadcasting would pair one year's price with every year's cost, so it's refused."""
    arrays = {name: np.atleast_1d(floats(values)) for name, values in series.items()}
    if len({array.shape[-1] for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {array.shape[-1]}" for name, array in arrays.items())
        raise ValueError(f"Yearly series must be equally long: {lengths}.")
    return list(arrays.values())
