"""What a plant earns over the years ahead of it, as its owner sees them in one year.

A *life* is a row with a plant's `iso3`, `technology`, `utilisation`, `construction_start` and `subsidy_choice`, the
`year` from which it is seen, and the `first_year`, `first_age` and number of `operating_years` of the stretch wanted,
which must be at least one. To be valued, it also has its `list_price` and the `technology_terms` of its start.
"""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import (
    Rows,
    Values,
    concat,
    distinct,
    is_matched,
    named,
    once_per_table,
    per_distinct,
    positions,
)
from levelize.costs.valuation import capital_factor, level_charge, margin, present_value
from levelize.fleet.grid import PLACE, look_ahead, look_up
from levelize.fleet.market import price_years
from levelize.fleet.operation import Costing
from levelize.fleet.schemas import LEVELISED
from levelize.study.stage import Derived

_FINANCING = ("equity_share", "cost_of_debt", "cost_of_equity", "lifetime", "construction_years")
_MOST_LIVES_AT_ONCE = 20_000


def as_projects(decisions: Rows, list_price: Array) -> Rows:
    """The lives that start with the decisions, which have the `technology_terms` of their year."""
    year = decisions["year"]
    return decisions.assign(
        list_price=list_price,
        construction_start=year,
        first_year=year + decisions["construction_years"],
        first_age=0,
        operating_years=decisions["lifetime"],
    )


def capital_factors(lives: Rows, cost_of_debt: Array) -> Array:
    loans = lives.assign(cost_of_debt=cost_of_debt)
    return per_distinct(capital_factor, *(loans[name] for name in _FINANCING))


class Outlook(Derived):
    def __init__(self, cost_outlook: pd.DataFrame, costing: Costing) -> None:
        self.costing, self._market, self._listed = costing, costing.market, cost_outlook

    def choosing(self, lives: Rows) -> Rows:
        """The lives with their `subsidy_choice`: of exclusive subsidies, those with which they earn most."""

        def worth(own: Rows) -> Array:
            return present_value(self.earnings(own), own["cost_of_equity"])

        return lives.assign(subsidy_choice=self._market.best_choice(lives, worth, together=True))

    def capital(self, lives: Rows) -> tuple[Array, Array]:
        """CAPEX [money per yearly tonne] and the cost of debt, after subsidies."""
        return self._market.capital(lives, self.costing.settings)

    def margins(self, lives: Rows) -> Array:
        """(product_price - operating_cost) x utilisation, by (life, operating year), in money per tonne of capacity."""
        alike, which = self._distinct(lives)
        (price, cost, capacity_opex), _ = self._years_ahead(alike, ("product_price", "operating_cost", "capacity_opex"))
        utilisation = lives["utilisation"][:, None]
        # An idle plant still pays the fixed OPEX that is per tonne of capacity.
        return np.where(utilisation > 0, margin(price, cost, 1.0)[which] * utilisation, -capacity_opex[which]) + 0.0

    def charges(self, lives: Rows) -> Array:
        """The level yearly payment that each life's investment comes to, in money per tonne of capacity."""
        capex, cost_of_debt = self.capital(lives)
        loans = lives.assign(cost_of_debt=cost_of_debt)
        return capex * per_distinct(level_charge, *(loans[name] for name in _FINANCING))

    def earnings(self, lives: Rows) -> Array:
        """The margins less the charges; zero past each life's end."""
        margins = self.margins(lives)
        return np.where(_is_running(lives).T, margins - self.charges(lives)[:, None], 0.0)

    def levelised(self, lives: Rows) -> Rows:
        """Each life's first `reductant`, its `annuity`, and its figures' present values divided by that."""
        alike, which = self._distinct(lives)
        parts = []
        for own in alike.in_parts(_MOST_LIVES_AT_ONCE):
            yearly, reductant = self._years_ahead(own, LEVELISED)
            rate, delay = own["cost_of_equity"], own["construction_years"]
            annuity = present_value(_is_running(own).T, rate, delay)
            figures = dict(zip(LEVELISED, present_value(yearly, rate, delay) / annuity, strict=True))
            parts.append(Rows({"reductant": reductant, "annuity": annuity, **figures}))
        return concat(parts, ("reductant", "annuity", *LEVELISED)).take(which)

    def depends_on_utilisation(self, lives: Rows) -> Array:
        return is_matched(lives, _with_capacity_opex(self.costing.recipes.terms), "iso3", "technology")

    def _distinct(self, lives: Rows) -> tuple[Rows, Array]:
        """The lives that differ in their figures per tonne."""
        lives = lives.assign(utilisation=np.where(self.depends_on_utilisation(lives), lives["utilisation"], 1.0))
        span = ("construction_start", "first_year", "first_age", "operating_years")
        return distinct(lives, *PLACE, *span, "subsidy_choice", "utilisation")

    def _years_ahead(self, lives: Rows, columns: tuple[str, ...]) -> tuple[Array, Values]:
        """Figures by (column, life, operating year), zero past each life's end, and the reductant of its first year."""
        running, reductants = _is_running(lives), self.costing.recipes.reductants
        opening = lives.assign(year=lives["first_year"], age=lives["first_age"])
        is_myopic = self.costing.settings.foresight == "myopic"
        figures = np.zeros((len(columns), *running.shape))

        # Most plants meet just what the outlook lists for their country and technology.
        reductant = positions(reductants, look_up(opening, self._listed, *PLACE)["reductant"])
        if not is_myopic:
            steps = np.where(running, np.arange(len(running))[:, None], 0)
            listed, row = Rows(self._listed), look_ahead(opening, self._listed, steps)
            for values, name in zip(figures, columns, strict=True):
                listed[name].take(row, out=values, mode="clip")
            np.copyto(figures, 0.0, where=~running)

        # The others are costed year by year.
        is_own = is_myopic | (lives["utilisation"] != 1) | self._market.has_own_subsidies(opening)
        step, life = np.nonzero(running & is_own)
        if not len(life):
            return figures.swapaxes(1, 2), named(reductants, reductant)
        own = lives.take(life)
        kept = ["iso3", "technology", "construction_start", "subsidy_choice", "utilisation"]
        kept += [name for name in ("route", *(("first_year", "first_age") if is_myopic else ())) if name in own]
        year = own["first_year"] + step
        cases = Rows({name: own[name] for name in kept})
        costs = self.costing.costs(
            cases.assign(
                year=year, age=own["first_age"] + step, price_year=price_years(year, own["year"], self.costing.settings)
            )
        )
        figures[:, step, life] = [costs[name] for name in columns]
        reductant[life[step == 0]] = costs["reductant"].codes[step == 0]
        return figures.swapaxes(1, 2), named(reductants, reductant)


@once_per_table
def _with_capacity_opex(technology_terms: pd.DataFrame) -> pd.DataFrame:
    return technology_terms.loc[technology_terms["capacity_opex"] > 0, ["iso3", "technology"]].drop_duplicates()


def _is_running(lives: Rows) -> Array:
    """By (operating year, life)."""
    return np.arange(lives["operating_years"].max(initial=0))[:, None] < lives["operating_years"]
