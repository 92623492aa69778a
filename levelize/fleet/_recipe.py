"""One technology's bill of materials as arrays, with one entry per line, and the choice of its reductant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.costs._arrays import Array
from levelize.costs._breakdown import signed
from levelize.costs._feedstocks import most_common_cheapest
from levelize.fleet._market import Quote
from levelize.study import _names as names
from levelize.study._recipes import recipe_lines
from levelize.study._resolution import labels, positions


@dataclass(frozen=True)
class Recipe:
    """Lines run along the last axis of every array. `quantity` is per tonne made from the line's own feedstock."""

    lines: pd.DataFrame
    items: pd.Index
    feedstocks: pd.Index
    reductants: pd.Index

    @classmethod
    def of(cls, lines: pd.DataFrame) -> "Recipe":
        # Largest share first, so that it settles a tied vote on the reductant.
        feedstocks = labels(lines.sort_values("share", ascending=False, kind="stable")["feedstock"])
        return cls(lines.reset_index(drop=True), labels(lines["item"]), feedstocks, labels(lines["reductant"]))

    def flows(self, *flows: str) -> Array:
        return self.lines["flow"].isin(flows).to_numpy()

    def by_line(self, by_item: Array) -> Array:
        return by_item[:, positions(self.items, self.lines["item"])]

    def prices(self, quote: Quote, subsidised: bool = True) -> Array:
        """The price on each line. Waste is a service bought, so a subsidy lowers its price as it does an input's."""
        given_off = self.flows(names.BY_PRODUCT, names.CAPTURE)
        after = np.where(given_off, self.by_line(quote.received), self.by_line(quote.paid))
        return np.where(self.flows(*names.PRICED_FLOWS), after if subsidised else self.by_line(quote.unsubsidised), 0.0)

    def costs(self, prices: Array) -> Array:
        return signed(self.lines["quantity"].to_numpy() * prices, self.flows(names.BY_PRODUCT))

    def released(self, factors: Array, direct: bool) -> Array:
        """The CO2 that each line adds, given emission factors by (case, item). Capture takes direct CO2 away."""
        own = self.flows(names.EMISSION) * 1.0 - self.flows(names.CAPTURE) if direct else 0.0
        return self.lines["quantity"].to_numpy() * np.where(self.flows(*names.BOUGHT_FLOWS), self.by_line(factors), own)

    def cheapest_reductant(self, scores: Array) -> Array:
        """The position of each case's reductant, given what each line counts for in the comparison."""
        feedstock = positions(self.feedstocks, self.lines["feedstock"])
        reductant = positions(self.reductants, self.lines["reductant"])
        totals = np.zeros((len(scores), len(self.feedstocks), len(self.reductants)))
        for cell in np.ndindex(totals.shape[1:]):
            totals[:, *cell] = line_sum(scores, (feedstock == cell[0]) & (reductant == cell[1]))
        return most_common_cheapest(totals)

    def weights(self, reductant: Array) -> Array:
        """Each line's weight in a tonne of product: its feedstock's share, or 0 if it is another reductant's."""
        in_use = positions(self.reductants, self.lines["reductant"]) == reductant[:, None]
        return in_use * self.lines["share"].to_numpy()


def line_sum(values: Array, lines: Array | None = None) -> Array:
    """Sum over lines in a fixed order, so that a case's result does not depend on how many are computed with it."""
    chosen = values if lines is None else values[:, lines]
    return sum(chosen.T, start=np.zeros(len(values)))


def recipes(bills_of_materials: pd.DataFrame) -> dict[str, Recipe]:
    """Each technology's recipe. A feedstock with no share is not in use, and has no vote on the reductant."""
    lines = recipe_lines(bills_of_materials)
    return {name: Recipe.of(own) for name, own in lines[lines["share"] > 0].groupby("technology")}
