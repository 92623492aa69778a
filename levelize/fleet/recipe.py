"""One technology's bill of materials as arrays, with one entry per line, and the choice of its reductant."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, among, labels, once_per_table, positions
from levelize.costs.breakdown import signed
from levelize.costs.feedstocks import most_common_cheapest
from levelize.fleet.market import Quote
from levelize.study import names
from levelize.study.recipes import recipe_lines


class Recipe:
    """Lines run along the last axis of every array. `quantity` is per tonne made from the line's own feedstock."""

    def __init__(self, lines: Rows) -> None:
        self.lines, self.items, self.reductants = lines, labels(lines["item"]), labels(lines["reductant"])
        # Largest share first, so that it settles a tied vote on the reductant.
        self.feedstocks = labels(lines["feedstock"][np.argsort(-lines["share"], kind="stable")])
        self._item = positions(self.items, lines["item"])
        self._feedstock = positions(self.feedstocks, lines["feedstock"])
        self._reductant = positions(self.reductants, lines["reductant"])

    def flows(self, *flows: str) -> Array:
        return among(self.lines["flow"], *flows)

    def by_line(self, by_item: Array) -> Array:
        return by_item[:, self._item]

    def prices(self, quote: Quote, subsidised: bool = True) -> Array:
        """The price on each line. Waste is a service bought, so a subsidy lowers its price as it does an input's."""
        prices = self.by_line(quote.paid if subsidised else quote.unsubsidised)
        if subsidised:
            given_off = self.flows(names.BY_PRODUCT, names.CAPTURE)
            prices[:, given_off] = quote.received[:, self._item[given_off]]
        prices[:, ~self.flows(*names.PRICED_FLOWS)] = 0.0
        return prices

    def costs(self, prices: Array) -> Array:
        return signed(self.lines["quantity"], self.flows(names.BY_PRODUCT)) * prices

    def released(self, factors: Array, direct: bool) -> Array:
        """The CO2 that each line adds, given emission factors by (case, item). Capture takes direct CO2 away."""
        own = self.flows(names.EMISSION) * 1.0 - self.flows(names.CAPTURE) if direct else 0.0
        return self.lines["quantity"] * np.where(self.flows(*names.BOUGHT_FLOWS), self.by_line(factors), own)

    def cheapest_reductant(self, scores: Array) -> Array:
        """The position of each case's reductant, given what each line counts for in the comparison."""
        totals = np.zeros((len(scores), len(self.feedstocks), len(self.reductants)))
        for cell in np.ndindex(totals.shape[1:]):
            totals[:, *cell] = line_sum(scores, (self._feedstock == cell[0]) & (self._reductant == cell[1]))
        return most_common_cheapest(totals)

    def weights(self, reductant: Array) -> Array:
        """Each line's weight in a tonne of product: its feedstock's share, or 0 if it is another reductant's."""
        return (self._reductant[:, None] == reductant).T * self.lines["share"]


def line_sum(values: Array, lines: Array | None = None) -> Array:
    """Sum over lines in a fixed order, so that a case's result does not depend on how many are computed with it."""
    chosen = values if lines is None else values[:, lines]
    return sum(chosen.T, start=np.zeros(len(values)))


@once_per_table
def recipes(bills_of_materials: pd.DataFrame) -> dict[str, Recipe]:
    """Each technology's recipe. A feedstock with no share is not in use, and has no vote on the reductant."""
    lines = Rows(recipe_lines(bills_of_materials))
    lines = lines.take(lines["share"] > 0)
    return {name: Recipe(lines.take(lines["technology"] == name)) for name in labels(lines["technology"])}
