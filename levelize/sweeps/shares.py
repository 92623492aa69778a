"""Which outcomes of a sweep vary, and each input's share of their variance."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander

from levelize.core.arrays import Array

COLUMNS = ["parameter", "share", "swing", "direction"]
_HIGHEST_DEGREE, _DRAWS_PER_TERM = 3, 2
_ROUNDING = 1e-9
FLAGGED = "flagged"
# What rounding and the solver's tolerances leave of a figure that should be zero, in its own unit.
_PER_UNIT, _NOISE_PER_UNIT, _NOISE_IN_A_TOTAL = ("unit_cost", "cost_of_recovery", "price"), 1e-6, 1e-3


def varies(outcomes: pd.DataFrame, tail: float = 0.05) -> pd.Series:
    """Whether each column's percentiles, at `tail` from either end, are further apart than rounding can put them.

    A column's label begins with its kind of figure, and rounding goes by the largest figure of that kind. Whether a
    draw is flagged counts even if only one is.
    """
    kinds = outcomes.columns.get_level_values(0)
    largest = outcomes.abs().max().groupby(kinds).transform("max")
    noise = np.maximum(_ROUNDING * largest, np.where(kinds.isin(_PER_UNIT), _NOISE_PER_UNIT, _NOISE_IN_A_TOTAL))
    spread = outcomes.quantile(1 - tail) - outcomes.quantile(tail)
    return spread.mask(kinds == FLAGGED, outcomes.max() - outcomes.min()) > noise


def _terms(values: pd.Series, degree: int | None) -> Array:
    if degree is None:
        terms = pd.get_dummies(values).to_numpy(float)
    else:
        terms = legvander(np.interp(values, (values.min(), values.max()), (-1, 1)), degree)
    return terms[:, 1:] - terms[:, 1:].mean(axis=0)


def _blocks(inputs: pd.DataFrame, continuous: Collection[str], full_grid: bool) -> list[Array] | None:
    """Each parameter's terms, at the highest degree that the draws can bear. None if they cannot tell them apart."""
    for degree in range(_HIGHEST_DEGREE, 0, -1):
        blocks = [_terms(inputs[name], degree if name in continuous else None) for name in inputs]
        terms = np.hstack(blocks)
        enough = full_grid or len(inputs) >= _DRAWS_PER_TERM * (terms.shape[1] + 1)
        if enough and all(block.size for block in blocks) and np.linalg.matrix_rank(terms) == terms.shape[1]:
            return blocks
    return None


def importance(
    inputs: pd.DataFrame, outcomes: pd.DataFrame, continuous: Collection[str], full_grid: bool
) -> pd.DataFrame:
    """One row per outcome and parameter, indexed by the outcome's column label. Both tables have a row per draw.

    `swing` is the span of the parameter's fitted effect, and `direction` 1 if the outcome rises with it, -1 if it
    falls, and 0 for a choice or no trend. An outcome that does not vary, or is missing in some draw, has no rows.
    """
    outcomes = outcomes.loc[:, varies(outcomes) & outcomes.notna().all()]
    if outcomes.empty or (blocks := _blocks(inputs, continuous, full_grid)) is None:
        return pd.DataFrame(columns=COLUMNS, index=outcomes.columns[:0])
    centred = (outcomes - outcomes.mean()).to_numpy()
    weights = np.linalg.lstsq(np.hstack(blocks), centred, rcond=None)[0]
    own_weights = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    effects = np.array([block @ own for block, own in zip(blocks, own_weights, strict=True)])
    effects *= np.ptp(effects, axis=1, keepdims=True) > _ROUNDING * np.ptp(centred, axis=0)
    variances = effects.var(axis=1)
    # Not the outcome's own variance, in which chance correlations between a hypercube's columns count too.
    shares = variances / (variances.sum(axis=0) + (centred - effects.sum(axis=0)).var(axis=0))
    parts = []
    for name, effect, share in zip(inputs, effects, shares, strict=True):
        numbers = inputs[name].to_numpy(float) if inputs[name].dtype.kind == "f" else np.zeros(len(inputs))
        trend = (numbers - numbers.mean()) @ effect / len(inputs)
        direction = np.sign(trend) * (np.abs(trend) > _ROUNDING * numbers.std() * effect.std(axis=0))
        figures = name, share, np.ptp(effect, axis=0), direction.astype(int)
        parts.append(pd.DataFrame(dict(zip(COLUMNS, figures, strict=True)), index=outcomes.columns))
    return pd.concat(parts)
