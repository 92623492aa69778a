"""Emission factors by country, item and year."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, label_positions
from levelize.fleet.grid import Grid, axis, axis_of
from levelize.study.resolution import places_of


class EmissionFactors:
    def __init__(self, emission_factors: pd.DataFrame, countries: pd.DataFrame, years: Array) -> None:
        places = places_of(countries)
        self._grid = Grid(places.countries, axis("year", years))
        self._scopes = {}
        for scope in ("direct", "indirect"):
            rows = Rows(emission_factors).take(np.asarray(emission_factors["scope"]) == scope)
            items = axis_of(rows, "item")
            factors = places.resolve(rows, "factor", years, items).swapaxes(0, 1).reshape(len(items), self._grid.size)
            # The added last item answers for those with no factor in this scope anywhere: they emit nothing in it.
            self._scopes[scope] = items, np.vstack([factors, np.zeros(self._grid.size)])

    def of(self, cases: Frame, items: pd.Index, scope: str) -> Array:
        """Factors by (case, item). NaN where other countries have a factor and the case's does not."""
        rated, factors = self._scopes[scope]
        return factors[label_positions(rated, np.asarray(items))[:-1]].take(self._grid.cells(cases), axis=1).T
