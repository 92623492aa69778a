"""The scenarios over time: CO2, routes, price and public cost, from their plans or else from today's plants."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from levelize.answers.compare.plans import Avoidance, PlanSide
from levelize.answers.figures import in_quotes
from levelize.answers.plan.layout import Scale
from levelize.answers.plan.story import FIGURE_COLUMNS, Story
from levelize.answers.stored import Stored
from levelize.engine import TABLES
from levelize.study.headlines import HEADLINES
from levelize.study.names import BENCHMARK
from levelize.warehouse.freshness import CURRENT

CO2, PRODUCTION, PRICE, SUBSIDY, ALLOCATION = ("CO2", "production", "price", "subsidy", "free allocation")
DIRECT, INDIRECT = "direct", "indirect"
_KEPT = {kept.name: kept for kept in HEADLINES}

# Without a plan no market clears, so the average full cost stands in the price's place.
_AS_THEY_STAND = f"""
SELECT scenario, year, '{PRODUCTION}', product, technology, technology, 't', sum(production)
    FROM unit_costs GROUP BY ALL
UNION ALL SELECT scenario, year, '{CO2}', '', '{DIRECT}', '', 't', value FROM ({_KEPT["emissions"].sql})
UNION ALL SELECT scenario, year, '{PRICE}', subject, '', '', $money || '/t', value FROM ({_KEPT["unit_cost"].sql})
"""
_DRAWN = f"""
SELECT scenario, year, if(type = '{BENCHMARK}', '{ALLOCATION}', '{SUBSIDY}'), '', '', '', $money, sum(cost)
FROM subsidy_costs GROUP BY ALL
"""


def current_years(stored: Stored, scenario: str, tables: Iterable[str]) -> set[int]:
    """The years in which each of these tables follows from the stored inputs. None, if a release lacked one."""
    wanted = [TABLES[name] for name in tables]
    return stored.years(scenario, wanted)[0] if all(map(stored.has, wanted)) else set()


def headline(stored: Stored, name: str, scenarios: Sequence[str], year: int) -> pd.DataFrame:
    """One of the figures that the history keeps, for the scenarios in which it is current."""
    kept = _KEPT[name]
    if not (names := [each for each in scenarios if year in current_years(stored, each, kept.tables)]):
        return pd.DataFrame(columns=["scenario", "subject", "value", "unit"])
    sql = (
        f"FROM ({kept.sql}) WHERE list_contains($names, scenario) AND year = $year AND value NOT NULL ORDER BY subject"
    )
    rows = stored.warehouse.select(sql, {"names": names, "year": year})
    return rows if "unit" in rows else rows.assign(unit=kept.unit.replace("money", stored.origin.config.currency))


@dataclass(frozen=True, eq=False)
class Trends:
    """`figures` has the columns of a plan's story, for each of `scenarios` in each of `years`.

    They are all from plans or all from the plants as they stand, since the two are not like for like.
    """

    stored: Stored
    story: Story
    is_planned: bool
    scenarios: list[str]
    years: list[int]
    figures: pd.DataFrame
    has_public_cost: bool = True

    @property
    def currency(self) -> str:
        return self.story.currency

    @property
    def ends(self) -> list[int]:
        return list(dict.fromkeys([self.years[0], self.years[-1]]))

    @cached_property
    def products(self) -> list[str]:
        """The largest first."""
        made = self.rows(PRODUCTION).groupby("item")["value"].sum()
        return list(made[made > 0].sort_values(ascending=False).index)

    @cached_property
    def meanings(self) -> dict[str, str]:
        """What the study says that each technology's name stands for."""
        sql = "SELECT technology, first(description ORDER BY input_row) FROM technologies WHERE description NOT NULL"
        return dict(self.stored.warehouse.select(f"{sql} GROUP BY ALL").to_numpy().tolist())

    def first(self, count: int) -> "Trends":
        if len(names := self.scenarios[:count]) == len(self.scenarios):
            return self
        return replace(self, scenarios=names, figures=self.figures[self.figures["scenario"].isin(names)])

    def rows(self, figure: str, **having: str) -> pd.DataFrame:
        rows = self.figures
        for key, value in {"figure": figure, **having}.items():
            rows = rows[rows[key] == value]
        return rows

    def by_year(self, figure: str, **having: str) -> pd.DataFrame:
        """A column for each scenario. A year without a row has none of an amount, but its price is unknown."""
        summed = self.rows(figure, **having).groupby(["year", "scenario"])["value"].sum(skipna=False)
        views = pd.MultiIndex.from_product([self.years, self.scenarios])
        filled = summed.astype(float).reindex(views, fill_value=float("nan") if figure == PRICE else 0.0)
        return filled.unstack()[self.scenarios]

    def price_unit(self, product: str) -> str:
        """A plan prices hydrogen by the kg."""
        return str(next(iter(self.rows(PRICE, item=product)["unit"]), f"{self.currency}/t"))

    def scale(self, values: pd.DataFrame | pd.Series, unit: str | None = None) -> Scale:
        """For money, unless there is a `unit`."""
        return Scale.of(values.to_numpy(float).ravel(), unit or self.currency)

    @cached_property
    def avoided(self) -> dict[str, Avoidance]:
        """Each other plan against the first."""
        base, *others = (PlanSide(self.stored, name, self.story.of([name])) for name in self.scenarios)
        names = {name: in_quotes(name) for name in self.scenarios}
        return {
            side.scenario: Avoidance.of(base, side, (names[base.scenario], names[side.scenario])) for side in others
        }


def _standing(stored: Stored, scenarios: Sequence[str], chosen: Collection[int]) -> tuple[list[str], list[int]]:
    """The scenarios with results, and the years that all of them have, or else those of the first alone."""
    years = {name: current_years(stored, name, ["unit_costs"]) & set(chosen) for name in scenarios}
    if not (names := [name for name in scenarios if years[name]]):
        return [], []
    common = set.intersection(*(years[name] for name in names))
    return (names, sorted(common)) if common else (names[:1], sorted(years[names[0]]))


def trends_of(stored: Stored, story: Story, scenarios: Sequence[str], years: Collection[int]) -> Trends:
    """`story` has all years, as a plan is one whole. `years` chooses among those of the plants as they stand."""
    solved = set(story.plans.loc[story.plans["state"] == CURRENT, "scenario"])
    if planned := [name for name in scenarios if name in solved]:
        figures = story.of(planned).figures
        return Trends(stored, story, True, planned, sorted(set(figures["year"].tolist())), figures)
    names, span = _standing(stored, scenarios, years)
    if not names:
        return Trends(stored, story, False, names, span, pd.DataFrame(columns=FIGURE_COLUMNS))
    has_costs = all(current_years(stored, name, ["subsidy_costs"]) >= set(span) for name in names)
    parts = " UNION ALL ".join([_AS_THEY_STAND, *[_DRAWN] * has_costs])
    figures = stored.warehouse.select(
        f"SELECT *, false AS is_penalty FROM ({parts}) parts({', '.join(FIGURE_COLUMNS[:-1])})"
        " WHERE list_contains($names, scenario) AND list_contains($years, year) ORDER BY ALL",
        {"names": names, "years": span, "money": story.currency},
    )
    return Trends(stored, story, False, names, span, figures, has_costs)
