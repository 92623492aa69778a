"""A technology's recipes in the plan: each reductant at each corner of its blend. The programme mixes them."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, labels
from levelize.fleet.recipe import Recipe
from levelize.study.names import FEEDSTOCK

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Blend:
    technology: str
    name: str
    reductant: str | None
    recipe: Recipe

    def per_tonne(self, *flows: str) -> dict[str, float]:
        """The quantity of each item in these flows, in its own unit per tonne of product."""
        lines, totals = self.recipe.lines.take(self.recipe.flows(*flows)), dict[str, float]()
        for item, quantity in zip(lines["item"], lines["quantity"] * lines["share"], strict=True):
            totals[item] = totals.get(item, 0.0) + quantity
        return totals


def corners(share: list[float], least: list[float], most: list[float]) -> list[tuple[float, ...]]:
    """The extreme blends whose shares add up to 1. NaN is a bound that is not given.

    A feedstock with no bound keeps its share. If only one has any, the others make up the rest in proportion.

    >>> corners([0.75, 0.25], least=[np.nan, 0.125], most=[np.nan, 0.5])
    [(0.875, 0.125), (0.5, 0.5)]
    """
    ranged = np.flatnonzero(~(np.isnan(least) & np.isnan(most)))
    if len(share) == 1 or not len(ranged):
        return [tuple(share)]
    low, high = np.nan_to_num(least, nan=0.0), np.nan_to_num(most, nan=1.0)
    found = []
    if len(ranged) == 1:
        is_own = np.arange(len(share)) == ranged[0]
        rest = np.where(is_own, 0.0, share)
        rest = rest if rest.any() else np.where(is_own, 0.0, 1.0)
        found = [np.where(is_own, own, (1 - own) * rest / rest.sum()) for own in (*low[is_own], *high[is_own])]
    for free in ranged if len(ranged) > 1 else ():
        others = ranged[ranged != free]
        for ends in product(*zip(low[others], high[others], strict=True)):
            blend = np.array(share)
            blend[others], blend[free] = ends, 0.0
            blend[free] = 1 - blend.sum()
            found += [blend] * bool(low[free] - _ROUNDING <= blend[free] <= high[free] + _ROUNDING)
    return sorted({tuple((np.round(blend, 12) + 0.0).tolist()) for blend in found}, reverse=True)


def blends_of(lines: pd.DataFrame) -> list[Blend]:
    """From the `recipe_lines` of some technologies."""
    every = Rows(lines.astype(dict.fromkeys(("technology", "feedstock", "reductant", "flow", "item"), "category")))
    charges = lines[lines["flow"] == FEEDSTOCK].groupby(["technology", "feedstock"])
    blends = []
    for technology, bounds in charges[["share", "min_share", "max_share"]].first().groupby(level=0):
        feedstocks, own = list(bounds.index.get_level_values(1)), every.take(every["technology"] == technology)
        shares = corners(*bounds.to_numpy().T.tolist())
        for reductant, blend in product(sorted(labels(own["reductant"])), shares):
            used = {feedstock: share for feedstock, share in zip(feedstocks, blend, strict=True) if share > 0}
            rows = own.assign(share=np.array([used.get(feedstock, 0.0) for feedstock in own["feedstock"]]))
            rows = rows.take((rows["share"] > 0) & (rows["reductant"] == reductant))
            mix = " + ".join(f"{share * 100:.6g} % {feedstock}" for feedstock, share in used.items())
            name = ", ".join(filter(None, (reductant, mix * (len(shares) > 1)))) or " + ".join(used)
            blends.append(Blend(technology, name, reductant or None, Recipe(rows)))
    return blends
