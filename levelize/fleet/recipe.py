"""A technology's bill of materials as arrays, with one entry per line: its costs, its CO2 and its reductant."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, isin, label_positions, labels, once_per_table, positions
from levelize.costs.operation import most_common_cheapest, signed
from levelize.fleet.grid import Grid, axis, axis_of
from levelize.fleet.market import Quote
from levelize.study import names
from levelize.study.recipes import NO_REDUCTANT, recipe_lines
from levelize.study.resolution import places_of, power_items


class Recipe:
    """Lines run along the last axis of every array. `quantity` is per tonne made from the line's own feedstock."""

    def __init__(self, lines: Rows) -> None:
        self.lines, self.items, self.reductants = lines, labels(lines["item"]), labels(lines["reductant"])
        # Largest share first, so that it settles a tied vote on the reductant.
        self.feedstocks = labels(lines["feedstock"][np.argsort(-lines["share"], kind="stable")])
        self._item = positions(self.items, lines["item"])
        self._feedstock = positions(self.feedstocks, lines["feedstock"])
        self._reductant = positions(self.reductants, lines["reductant"])
        self._flows: dict[tuple[str, ...], Array] = {}
        self._direct = np.select([self.flows(names.EMISSION), self.flows(names.CAPTURE)], [1.0, -1.0])

    def flows(self, *flows: str) -> Array:
        """Which lines are of these flows."""
        if flows not in self._flows:
            self._flows[flows] = isin(self.lines["flow"], *flows)
            self._flows[flows].flags.writeable = False
        return self._flows[flows]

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
        own = self._direct if direct else 0.0
        return self.lines["quantity"] * np.where(self.flows(*names.BOUGHT_FLOWS), self.by_line(factors), own)

    def cheapest_reductant(self, scores: Array) -> Array:
        """The position of each case's reductant, given what each line counts for in the comparison."""
        totals = np.zeros((len(scores), len(self.feedstocks), len(self.reductants)))
        for cell in np.ndindex(totals.shape[1:]):
            totals[:, *cell] = line_sum(scores, (self._feedstock == cell[0]) & (self._reductant == cell[1]))
        return most_common_cheapest(totals)

    def in_use(self, groups: Rows) -> tuple[Array, Array]:
        """The lines that rows of `unit_costs` use, and their weights. One that is not `producing` has them at zero."""
        reductant = groups["reductant"]
        chosen = np.where(reductant.isna(), *(positions(self.reductants, own) for own in ([NO_REDUCTANT], reductant)))
        weights = self.weights(chosen)
        return weights > 0, np.where(groups["producing"][:, None], weights, 0.0)

    def weights(self, reductant: Array) -> Array:
        """Each line's weight in a tonne of product: its feedstock's share, or 0 if it is another reductant's."""
        return (self._reductant[:, None] == reductant).T * self.lines["share"]


def line_sum(values: Array, lines: Array | None = None) -> Array:
    """Sum over lines in a fixed order, so that a case's result does not depend on how many are computed with it."""
    total = np.zeros(len(values))
    for line in values.T if lines is None else compress(values.T, lines.tolist()):
        total += line
    return total


def line_rows(cases: Array, lines: Rows, keep: Array, **figures: Array) -> Rows:
    """One row for each (case, line) that `keep` marks, with the line's columns and the figures by (case, line)."""
    case, line = np.nonzero(keep)
    return lines.take(line).assign(case=cases[case], **{name: values[case, line] for name, values in figures.items()})


@once_per_table
def _recipes(bills_of_materials: pd.DataFrame) -> dict[str, Recipe]:
    """Each technology's recipe. A feedstock with no share is not in use, and has no vote on the reductant."""
    lines = Rows(recipe_lines(bills_of_materials).astype(dict.fromkeys(("feedstock", "flow", "item"), "category")))
    lines = lines.take(lines["share"] > 0)
    return {name: Recipe(lines.take(lines["technology"] == name)) for name in labels(lines["technology"])}


def routes_of(bills_of_materials: pd.DataFrame) -> Rows:
    """Each technology with the position of each of its reductants as its `route`, and whether that `captures` CO2."""
    routes = [
        (
            technology,
            route,
            bool((recipe.weights(np.array([route]))[0] * recipe.lines["quantity"])[recipe.flows(names.CAPTURE)].any()),
        )
        for technology, recipe in _recipes(bills_of_materials).items()
        for route in range(len(recipe.reductants))
    ]
    return Rows(
        pd.DataFrame(routes, columns=["technology", "route", "captures"]).astype({"route": int, "captures": bool})
    )


def by_recipe(cases: Rows, bills_of_materials: pd.DataFrame) -> Iterator[tuple[Recipe, Array]]:
    """Each technology's recipe, with the positions of its cases."""
    recipes = _recipes(bills_of_materials)
    own = positions(np.array(list(recipes), object), cases["technology"])
    for position, recipe in enumerate(recipes.values()):
        if len(where := np.flatnonzero(own == position)):
            yield recipe, where


class EmissionFactors:
    """In tCO2 per unit of the item. Hydrogen that has no indirect factor takes that of the power that makes it."""

    def __init__(
        self, emission_factors: pd.DataFrame, electrolysers: pd.DataFrame, countries: pd.DataFrame, years: Array
    ) -> None:
        places = places_of(countries)
        self._grid = Grid(places.countries, axis("year", years))
        self._scopes = {}
        for scope in (names.DIRECT, names.INDIRECT):
            rows = Rows(emission_factors).take(np.asarray(emission_factors["scope"]) == scope)
            items = axis_of(rows, "item")
            factors = places.resolve(rows, "factor", years, items).swapaxes(0, 1).reshape(len(items), self._grid.size)
            # The added last item answers for those with no factor in this scope anywhere: they emit nothing in it.
            self._scopes[scope] = items, np.vstack([factors, np.zeros(self._grid.size)])
        items, factors = self._scopes[names.INDIRECT]
        if len(electrolysers) and names.HYDROGEN not in items:
            power = power_items(electrolysers, places)["item"]
            country, shape = np.arange(len(power)), (-1, *self._grid.shape)
            of_power = sum(own.reshape(shape)[positions(rated, power), country] for rated, own in self._scopes.values())
            hydrogen = places.resolve(electrolysers, "electricity_use", years) * of_power
            self._scopes[names.INDIRECT] = items.insert(0, names.HYDROGEN), np.vstack([hydrogen.ravel(), factors])

    def of(self, cases: Frame, items: pd.Index, scope: str) -> Array:
        """Factors by (case, item). NaN where other countries have a factor and the case's does not."""
        return self.in_cells(self.cells(cases), items, scope)

    def cells(self, cases: Frame) -> Array:
        return self._grid.cells(cases)

    def in_cells(self, cells: Array, items: pd.Index, scope: str) -> Array:
        rated, factors = self._scopes[scope]
        item = label_positions(rated, np.asarray(items.array))[:-1]
        return factors[item[:, None], cells].T
