"""Uncertain inputs: how one is described, and how it is drawn."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from levelize.core.arrays import Array
from levelize.plants.read.fields import Amount, Figure, Whole
from levelize.study.read.documents import Section

_NORMAL = 3
_SYNONYMS = {"scale": "std", "loc": "mean", "minimum": "min", "maximum": "max"}
# By `dist_id`, which numbers them as the stats_arrays package does: each family, and the keys that it needs.
_FAMILIES = {
    0: ("constant", ()),
    1: ("constant", ()),
    2: ("lognormal", ("std",)),
    3: ("normal", ()),
    4: ("uniform", ("min", "max")),
    5: ("triangular", ("min", "max")),
    6: ("Bernoulli", ("mean",)),
    7: ("discrete uniform", ("min", "max")),
    8: ("Weibull", ("mean", "std", "shape")),
    9: ("gamma", ("mean", "std", "shape")),
    10: ("beta", ("mean", "shape")),
    11: ("extreme value", ("std", "shape")),
    12: ("Student t", ("std", "shape")),
}


class Spread(Section):
    """`mean` and `std` are the family's location and scale, and may be written `loc` and `scale`."""

    dist_id: Annotated[Whole, Field(ge=0, le=max(_FAMILIES))] = _NORMAL
    mean: Figure | None = None
    std: Amount | None = None
    shape: Figure | None = None
    min: Figure | None = None
    max: Figure | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_any_name(cls, value: Any) -> Any:
        return with_usual_names(value) if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        family, needed = _FAMILIES[self.dist_id]
        if missing := [key for key in needed if getattr(self, key) is None]:
            names = {"mean": "loc", "std": "scale"}
            raise ValueError(f"a {family} distribution needs {' and '.join(names.get(key, key) for key in missing)}")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g})")
        return self

    @property
    def is_given(self) -> bool:
        return any(getattr(self, key) != field.default for key, field in Spread.model_fields.items())


def with_usual_names(keys: dict[str, Any]) -> dict[str, Any]:
    # Where both names are given the synonym stays, and is reported as an unknown key.
    return {(key if _SYNONYMS.get(key) in keys else _SYNONYMS.get(key, key)): value for key, value in keys.items()}


class Limits(NamedTuple):
    """The values that an input can take, and its defaults. `floor` and `window` stand in for `min` and `max`."""

    low: float = 0.0
    high: float = np.inf
    std: float = 0.0
    floor: float = -np.inf
    window: tuple[float, float] | None = None


def _frozen(spread: Spread, base: float) -> Any:
    # SciPy's statistics take a second to load, and the normal distribution does without them.
    from scipy import stats

    given: Any = spread
    loc = base if given.mean is None else given.mean
    scale, shape, low, high = given.std, given.shape, given.min, given.max
    families: dict[int, Callable[[], Any]] = {
        2: lambda: stats.lognorm(scale, scale=base if given.mean is None else np.exp(loc)),
        4: lambda: stats.uniform(low, high - low),
        5: lambda: stats.triang((loc - low) / (high - low), low, high - low),
        7: lambda: stats.randint(np.ceil(low), np.floor(high) + 1),
        8: lambda: stats.weibull_min(shape, loc, scale),
        9: lambda: stats.gamma(shape, loc, scale),
        10: lambda: stats.beta(loc, shape, scale=1.0 if high is None else high),
        11: lambda: stats.genextreme(-shape, loc, scale),
        12: lambda: stats.t(shape, loc, scale),
    }
    return families[spread.dist_id]()


def _bounds(spread: Spread, limits: Limits, usual: tuple[float, float]) -> tuple[float, float]:
    low = usual[0] if spread.min is None else spread.min
    high = usual[1] if spread.max is None else spread.max
    return max(low, limits.low), min(high, limits.high)


def quantiles(spread: Spread, base: float, limits: Limits) -> float | Callable[[Array], Array]:
    """The function that turns uniform draws into the input's values, in place, or its one value if it has no spread.

    `base` is the configured value. Raises ValueError if the description allows no value.
    """
    family = _FAMILIES[spread.dist_id][0]
    centre = base if spread.mean is None else spread.mean
    std = limits.std if spread.std is None else spread.std

    def possible(value: float) -> float:
        if not limits.low <= value <= limits.high:
            raise ValueError(f"{value:g} is outside the possible range, {limits.low:g} to {limits.high:g}.")
        return value

    for bound in (spread.min, spread.max):
        if bound is not None and bound > limits.high:
            possible(bound)
    if family == "Bernoulli":
        if not 0 <= centre <= 1:
            raise ValueError(f"loc is a probability here, and {centre:g} is not from 0 to 1.")
        miss, hit = possible(0.0), possible(base if spread.std is None else spread.std)
        return lambda uniform: np.where(uniform < centre, hit, miss)
    if family == "constant" or (family == "normal" and std == 0):
        return possible(centre)
    if spread.min is not None and spread.min == spread.max:
        return possible(spread.min)
    if family == "normal":
        from scipy.special import ndtr, ndtri

        # A floor above the configured value would push every sample away from it.
        usual = limits.window or (max(centre - 2 * std, min(limits.floor, centre)), centre + 2 * std)
        low, high = _bounds(spread, limits, usual)
        first, last = ndtr((np.array([low, high]) - centre) / std)

        def inverse(share: Array) -> Array:
            ndtri(share, out=share)
            share *= std
            share += centre
            return share
    else:
        low, high = _bounds(spread, limits, (-np.inf, np.inf))
        distribution = _frozen(spread, base)
        first, last = distribution.cdf([np.nextafter(low, -np.inf), high])
        inverse = distribution.ppf
    if np.isnan(first):
        raise ValueError(f"these figures do not describe a {family} distribution.")
    if last - first < 1e-6:
        raise ValueError(f"next to none of this {family} distribution lies between {low:g} and {high:g}.")

    def truncated(uniform: Array) -> Array:
        uniform *= last - first
        uniform += first
        return np.clip(inverse(uniform), low, high, out=uniform)

    return truncated
