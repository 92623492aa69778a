"""Whether the cost equations have one solution and, if not, which unknowns and equations are to blame."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from levelize.core.arrays import Array

# Beyond this amplification of rounding errors, fewer than six digits of a cost are left.
_WORST_CONDITION = 1e10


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
