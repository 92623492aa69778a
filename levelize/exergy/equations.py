"""The cost equations as one sparse system. Prices and Z enter only its right-hand side.

The unknowns are unit costs, so exergy of zero carries a cost of zero. Row i is the equation that defines unknown i:
first every part of every stream, then each component's c_P or, if it makes nothing, the cost that it leaves over, and
last the pool of what is left over with nobody named to pay.

With C = c x E for each part of a stream, in money per hour, the rows are:

    price      c = the price                                for a part that enters the plant
    F rule     c = a weighted mean of entering parts' c     for a part that a component only passes on
    P rule     C - C(base) = c_P x (E - E(base))            for the parts that a component makes
    balance    C(leaving) - C(entering) = Z + Z_diss        for a component, less any cost that it leaves over
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from levelize.core.arrays import Array
from levelize.errors import InputError, some
from levelize.exergy.analysis import Analysed, shares
from levelize.exergy.definition import CHEMICAL, GJ_PER_HOUR, MECHANICAL, Place
from levelize.exergy.graph import Flow, Part
from levelize.exergy.rules import Made
from levelize.exergy.wiring import Wiring

# Beyond this amplification of rounding errors, fewer than six digits of a cost are left.
_WORST_CONDITION = 1e10
# The pool's row can touch every component. Kept small, it is chosen as a pivot last and causes no fill.
_POOL_SCALE = 1e-9


class Singular(Exception):
    """`free` weighs the unknowns that no equation fixes, and `conflicting` the equations that cannot all hold."""

    def __init__(self, free: Array, conflicting: Array) -> None:
        self.free, self.conflicting = free, conflicting


def closed_loops(means: sparse.csr_array) -> Array:
    """For each unknown, the number of its closed loop, or -1. Row i of `means` weighs the unknowns that i averages.

    In a closed loop every unknown is a mean of others in the loop, so any one value would do for all.
    """
    count, loop = connected_components(means, connection="strong")
    rows, columns = means.nonzero()
    inner = loop[rows] == loop[columns]
    closed = np.zeros(count, bool)
    closed[loop[rows[inner]]] = True
    closed[loop[rows[~inner]]] = False
    return np.where(closed[loop], loop, -1)


def row_scales(matrix: sparse.sparray) -> Array:
    """The factors that make each row's largest entry 1."""
    largest = abs(matrix).max(axis=1).toarray().ravel()
    return 1 / np.where(largest > 0, largest, 1.0)


def _null_vectors(matrix: sparse.csc_array, start: Array) -> Singular:
    """By inverse iteration on a slightly shifted matrix, which stays sparse at any size."""
    level = sparse.diags_array(row_scales(matrix)) @ matrix
    shifted = splu(sparse.csc_array(level + 1e-9 * sparse.eye_array(matrix.shape[0])))
    vectors = []
    for transposed in ("N", "T"):
        vector = start
        for _ in range(3):
            vector = shifted.solve(vector, transposed)
            vector /= np.abs(vector).max()
        vectors.append(np.abs(vector))
    return Singular(*vectors)


def factorise(matrix: sparse.csc_array, sample: Array, sizes: Array) -> SuperLU:
    """The LU factors, or `Singular`. `sample` is a typical right-hand side, and `sizes` turn unknowns into cost rates.

    A loop that cost cannot leave is singular only up to rounding, so its factors exist and their answers are noise.
    The test is how far an error in each equation moves the cost rates, which no scaling of a row can hide.
    """
    noise = np.random.default_rng(0).standard_normal((3, matrix.shape[0]))
    try:
        factors = splu(matrix)
    except RuntimeError:
        raise _null_vectors(matrix, noise[0]) from None
    with np.errstate(all="ignore"):
        solution = np.abs(factors.solve(sample))
        moved = np.max([np.abs(factors.solve(abs(matrix) @ solution * errors)) for errors in noise], axis=0)
        sound = (moved * sizes).max() < _WORST_CONDITION * (solution * sizes).max()
    if not sound:
        raise _null_vectors(matrix, noise[0])
    return factors


class _Entries:
    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.values: list[float] = []

    def add(self, row: int, column: int, value: float) -> None:
        if value:
            self.rows.append(row)
            self.columns.append(column)
            self.values.append(value)

    def matrix(self, height: int, width: int) -> sparse.csr_array:
        places = (np.array(self.rows, np.int32), np.array(self.columns, np.int32))
        return sparse.csr_array((np.array(self.values, float), places), shape=(height, width))


class Equations:
    """`priced` and `charged` name the streams and components whose figures `solve` takes, in that order."""

    def __init__(self, plant: Wiring, analysed: Sequence[Analysed], place: Place) -> None:
        self._parts = [part for link in plant.links.values() for part in link.parts.values()]
        self._column = {part: column for column, part in enumerate(self._parts)}
        balanced = [found for found in analysed if found.has_balance]
        self._row = {found.unit.name: row for row, found in enumerate(balanced, len(self._parts))}
        self._pool = len(self._parts) + len(balanced)
        self._size = size = self._pool + 1
        self._exergy = np.array([part.watts for part in self._parts]) * GJ_PER_HOUR
        self.priced = [link.name for link in plant.links.values() if link.source is None and not link.stored]
        self.charged = [found.unit.name for found in analysed if found.rule.fuel is not None]

        inputs = _Entries()
        for column, name in enumerate(self.priced):
            for part in plant.links[name].parts.values():
                inputs.add(self._column[part], column, 1.0)
        for column, name in enumerate(self.charged, len(self.priced)):
            inputs.add(self._row[name], column, 1.0)
        own, passed = self._balances(balanced)
        matrix = own - passed - self._means(analysed)
        scale = row_scales(matrix)
        scale[self._pool] = _POOL_SCALE
        scaling = sparse.diags_array(scale)
        self._inputs = scaling @ inputs.matrix(size, len(self.priced) + len(self.charged))
        self._received = passed[[self._row[name] for name in self.charged]]
        self._nobody_pays = not any(found.is_productive for found in analysed)

        sizes = np.concatenate([np.abs(self._exergy), np.zeros(size - len(self._parts))])
        sample = self._inputs.sum(axis=1) + scale * (np.arange(size) >= len(self._parts))
        try:
            self._factors = factorise(sparse.csc_array(scaling @ matrix), sample, sizes)
        except Singular as singular:
            raise InputError([place.problem(self._blame(singular, scale))]) from None

    def _means(self, analysed: Iterable[Analysed]) -> sparse.csr_array:
        """The F equations. What only circles a closed loop was never bought, so its unit cost is left at zero."""
        entries = _Entries()
        for found in analysed:
            for part, origins in found.rule.kept.items():
                for origin, share in origins.items():
                    entries.add(self._column[part], self._column[origin], share)
        means = entries.matrix(self._size, self._size)
        loop = closed_loops(means)
        # Thermal exergy that nothing supplies is a mistake in the flowsheet, and is left for the rank check to name.
        unsupplied = [bool(part.watts) and part.name not in (MECHANICAL, CHEMICAL) for part in self._parts]
        free = (loop >= 0) & ~np.isin(loop, loop[np.flatnonzero(unsupplied)])
        return sparse.diags_array((~free).astype(float)) @ means

    def _made(self, made: Made, product: int, entries: _Entries) -> None:
        """The P equation of each of its parts, less the 1 on the diagonal."""
        watts = made.watts
        base = made.base * (1 / watts) if watts else Flow()
        for part in made.parts:
            entries.add(self._column[part], product, base.watts - 1)
            for origin, weight in base.items():
                entries.add(self._column[part], self._column[origin], -weight * origin.watts)

    def _balances(self, balanced: Sequence[Analysed]) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The diagonal, the P equations and the cost balances; and what dissipative components pass to their payers."""
        own, passed = _Entries(), _Entries()
        for row in (*range(len(self._parts)), self._pool):
            own.add(row, row, 1.0)
        for found in balanced:
            row = self._row[found.unit.name]
            for part, sign in found.gain.items():
                own.add(row, self._column[part], sign * part.watts * GJ_PER_HOUR)
            for made in found.rule.made:
                self._made(made, row, own)
            if not found.rule.made:
                own.add(row, row, 1.0)
                for payer, share in found.payers.items():
                    passed.add(self._row[payer], row, share)
                if not found.payers:
                    passed.add(self._pool, row, 1.0)
        for payer, share in shares([found for found in balanced if found.is_productive]).items():
            passed.add(self._row[payer], self._pool, share)
        return own.matrix(self._size, self._size), passed.matrix(self._size, self._size)

    def _blame(self, singular: Singular, scale: Array) -> str:
        rates = singular.free[: len(self._parts)] * np.abs(self._exergy)
        streams = {part.stream for part, rate in zip(self._parts, rates, strict=True) if rate > 1e-6 * rates.max()}
        conflict = singular.conflicting * scale
        components = [name for name, row in self._row.items() if conflict[row] > 1e-6 * conflict.max()]
        free, stuck = (some(f'"{name}"' for name in sorted(names)) for names in (streams, components))
        return (
            "the cost equations have no single solution."
            + (f" The costs of streams {free} are under-determined." if free else "")
            + (f" The balances of {stuck} are over-determined." if stuck else "")
            + " Look for a loop that nothing supplies, or that cost cannot leave with a product or a loss."
        )

    def rates(self, flows: Iterable[Mapping[Part, float]]) -> sparse.csr_array:
        """The matrix that turns a solution into the cost rate of each flow."""
        entries, row = _Entries(), -1
        for row, flow in enumerate(flows):
            for part, weight in flow.items():
                entries.add(row, self._column[part], weight * part.watts * GJ_PER_HOUR)
        return entries.matrix(row + 1, self._size)

    def _solve_each(self, sides: Array) -> Array:
        # Several columns at once start BLAS threads, which take far longer than the work on a busy machine.
        return np.column_stack([self._factors.solve(side) for side in sides.T])

    @cached_property
    def _responses(self) -> sparse.csr_array:
        """The solution for one unit of each price and Z. Many cases are just sums of these."""
        return sparse.csr_array(self._solve_each(self._inputs.toarray()))

    def solve(self, inputs: Array) -> Array:
        """The unknowns, with one column for each column of prices and Z."""
        figures, cases = inputs.shape
        solution = self._responses @ inputs if cases > figures else self._solve_each(self._inputs @ inputs)
        # Elimination leaves dust where the answer is zero, and r would divide by it.
        prices, charges = np.abs(inputs[: len(self.priced)]), inputs[len(self.priced) :]
        typical = prices.max(axis=0, initial=0) + charges.sum(axis=0) / np.abs(self._exergy).max()
        solution[np.abs(solution) < 1e-13 * typical] = 0.0
        return solution

    def received(self, solution: Array) -> Array:
        """What each of `charged` pays for dissipative components."""
        return self._received @ solution

    def unassigned(self, solution: Array) -> Array:
        """What dissipative components leave over in a plant with no productive one to pay."""
        return solution[self._pool] * self._nobody_pays
