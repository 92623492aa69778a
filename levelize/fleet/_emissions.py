"""Emission factors by country, item and year."""

import numpy as np
import pandas as pd

from levelize.costs._arrays import Array
from levelize.fleet._grid import axis_of
from levelize.study._resolution import Places, positions


class EmissionFactors:
    def __init__(self, emission_factors: pd.DataFrame, countries: pd.DataFrame, years: Array) -> None:
        places = Places(countries)
        self._countries, self._years = places.countries, pd.Index(np.unique(years))
        self._scopes = {}
        for scope in ("direct", "indirect"):
            rows = emission_factors[emission_factors["scope"] == scope]
            items = axis_of(rows, "item")
            factors = places.resolve(rows, "factor", self._years.to_numpy(), items)
            # The added last item answers for those with no factor in this scope anywhere: they emit nothing in it.
            self._scopes[scope] = items, np.pad(factors, ((0, 0), (0, 1), (0, 0)))

    def of(self, cases: pd.DataFrame, items: pd.Index, scope: str) -> Array:
        """Factors by (case, item). NaN where other countries have a factor and the case's does not."""
        rated, factors = self._scopes[scope]
        country, year = positions(self._countries, cases["iso3"]), positions(self._years, cases["year"])
        return factors[country[:, None], rated.get_indexer(items), year[:, None]]
