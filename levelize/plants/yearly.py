"""Figures by year and scenario. Years run along the first axis."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import ThreadpoolController

from levelize.core.arrays import Array, floats

_BLAS = ThreadpoolController().select(user_api="blas")


@dataclass(frozen=True)
class Yearly:
    """A sum of terms, each a profile over the years times an amount for each scenario.

    Most lines of a cash flow share their profile among all scenarios. Leaving those products unformed, until a matrix
    product can form and add them at once, is what makes a Monte Carlo fast.
    """

    terms: tuple[tuple[Array, Array], ...] = ()

    @classmethod
    def of(cls, profile: Array, amount: Array | float = 1.0) -> "Yearly":
        """`amount` may be by year too."""
        return cls(((profile * amount, floats(1)) if np.ndim(amount) == 2 else (floats(profile), floats(amount)),))

    def __add__(self, other: "Yearly") -> "Yearly":
        return Yearly(self.terms + other.terms)

    def __sub__(self, other: "Yearly") -> "Yearly":
        return self + Yearly(tuple((profile, -amount) for profile, amount in other.terms))

    def _split(self, years: int) -> tuple[Array, Array, list[tuple[Array, Array]]]:
        """The shared profiles as (years, terms), their amounts as (terms, scenarios), and the other terms."""
        shared = [term for term in self.terms if term[0].shape[1] == 1]
        profiles = np.empty((years, len(shared)))
        amounts = np.empty((len(shared), max((amount.size for _, amount in shared), default=1)))
        for position, (profile, amount) in enumerate(shared):
            profiles[:, position], amounts[position] = profile[:, 0], amount
        return profiles, amounts, [term for term in self.terms if term[0].shape[1] > 1]

    def array(self, years: int) -> Array:
        """Shaped (years, scenarios), or (years, 1) if all scenarios are alike."""
        profiles, amounts, others = self._split(years)
        values = product(profiles, amounts)
        for profile, amount in others:
            values = np.add(values, profile * amount, out=values if values.shape[1] > 1 else None)
        return values

    def total(self, weights: Array) -> Array:
        """The weighted sum over the years."""
        profiles, amounts, others = self._split(len(weights))
        own = (column_sums(profile, weights) * amount for profile, amount in others)
        return sum(own, column_sums(product(profiles.T, weights), amounts))


def product(left: Array, right: Array) -> Array:
    """The matrix product, on one thread: on a busy machine, more threads made these small ones five times slower."""
    with _BLAS.limit(limits=1):
        return left @ right


def powers(x: Array, count: int) -> Array:
    """x to the powers 1 to `count`, a row each. Doubling is several times faster than `np.power`."""
    rows, done = np.empty((count, x.size)), 1
    rows[0] = x
    while done < count:
        more = min(done, count - done)
        np.multiply(rows[:more], rows[done - 1], out=rows[done : done + more])
        done += more
    return rows


def at_rows(values: Array, rows: Array) -> Array:
    """One value from each column."""
    return values.take(rows * len(rows) + np.arange(len(rows)))


def column_sums(values: Array, weights: Array) -> Array:
    return np.einsum("ij,ij->j", values, weights)


def first_true(holds: Array) -> Array:
    """The first row in which each column is true, or the number of rows. `argmax` is slow along this axis."""
    countdown = np.arange(len(holds), 0, -1, dtype=np.min_scalar_type(len(holds)))[:, None]
    return len(holds) - (holds.view(np.uint8) * countdown).max(axis=0).astype(int)
