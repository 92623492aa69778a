"""What moved between two plans, and what each tonne of CO2 avoided really costs:

    cost = (real cost of B - real cost of A) / (discounted emissions of A - discounted emissions of B)

Taxes, duties and subsidies only move money, and nobody pays a penalty, so the objective has no part in it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from levelize.answers.figures import paragraphs
from levelize.answers.plan.layout import PENALTY_NOTE, Line, Scale, in_columns, rounded
from levelize.answers.plan.story import FIGURE, Story, cautions, story_of
from levelize.answers.plan.text import MONEY, financial, gap_text, physical, price_range, step_note
from levelize.answers.stored import Stored, records
from levelize.core.display import UNWRAPPED, Block, Shown, Tabular
from levelize.plan.periods import Periods
from levelize.plan.schemas import TIME_LIMIT
from levelize.study.names import years_text
from levelize.warehouse.freshness import CURRENT

_ROUNDING = 1e-6
TOP = 6
REAL_COST, EMISSIONS = "real cost", "discounted CO2"
_TRANSFERS = {"carbon_cost": "carbon charges, gross", "duties": "duties", "border_charges": "border charges"}


@dataclass(frozen=True)
class PlanSide:
    """One scenario's plan, if it has demand, in all of its years."""

    stored: Stored
    scenario: str
    story: Story

    @classmethod
    def of(cls, stored: Stored, scenario: str) -> "PlanSide":
        return cls(stored, scenario, story_of(stored, [scenario]))

    @property
    def plan(self) -> Any:
        return next(self.story.plans.itertuples())

    @property
    def years(self) -> set[int]:
        """None, unless it follows from the stored inputs."""
        return set(self.story.figures["year"].tolist()) if (self.story.plans["state"] == CURRENT).any() else set()

    @property
    def rate(self) -> float:
        return self.stored.origin.config.scenario(self.scenario).settings.plan_discount_rate

    def demand(self) -> pd.Series:
        sql = "SELECT year, item, market, demand FROM plan_prices WHERE scenario = ?"
        rows = self.stored.warehouse.select(sql, [self.scenario])
        return rows.set_index(["year", "item", "market"])["demand"]

    def totals(self) -> dict[str, float]:
        """Present values. `plans.subsidies` holds free allocation too, which is discounted here as it is there."""
        plan, rows = self.plan, self.story.figures[self.story.figures["figure"] == "free allocation"]
        periods = Periods(self.stored.origin.config.years, int(plan.step), self.rate)
        allocated = float(rows["value"].to_numpy() @ periods.discount[rows["year"].to_numpy(int) - periods.years[0]])
        paid = plan.subsidies - allocated
        return {
            REAL_COST: plan.real_cost,
            **{label: getattr(plan, column) for column, label in _TRANSFERS.items()},
            MONEY["subsidy"]: 0.0 if abs(paid) <= _ROUNDING * abs(allocated) else paid,
            MONEY["free allocation"]: allocated,
            EMISSIONS: plan.discounted_emissions,
        }


def _obstacles(a: PlanSide, b: PlanSide, names: Sequence[str]) -> Iterator[str]:
    """Why the difference in real cost is not the cost of the difference in CO2."""
    for letter, plan in zip(names, (a.plan, b.plan), strict=True):
        if plan.unmet > 0:
            yield f"{letter} has a shortage"
        if plan.status == TIME_LIMIT:
            yield f"time ran out before {letter} was proven"
        if pd.isna(plan.discounted_emissions):
            yield f"some of {letter}'s indirect CO2 is not known"
    if a.years != b.years:
        yield f"they cover different years ({years_text(a.years)} and {years_text(b.years)})"
    elif a.plan.step != b.plan.step:
        yield f"they take different steps ({a.plan.step:.0f} and {b.plan.step:.0f} years)"
    else:
        of_a, of_b = a.demand().align(b.demand(), fill_value=0.0)
        if not np.allclose(of_a, of_b, rtol=_ROUNDING, atol=0):
            yield "they meet different demand"
    if a.rate != b.rate:
        yield f"they have different discount rates ({100 * a.rate:g} and {100 * b.rate:g} %)"
    if a.plan.whole_plants != b.plan.whole_plants:
        yield "only one has whole plants"


@dataclass(frozen=True, eq=False)
class Avoidance:
    """What a tonne of CO2 avoided costs from one plan to another, or else the `reason` why that has no meaning."""

    totals: pd.DataFrame
    cost_per_tco2: float | None = None
    reason: str | None = None
    is_like_for_like: bool = True

    @classmethod
    def of(cls, a: PlanSide, b: PlanSide, names: Sequence[str] = ("A", "B")) -> "Avoidance":
        totals = pd.DataFrame({"a": a.totals(), "b": b.totals()})
        change = (totals["b"] - totals["a"]).mask(np.isclose(totals["a"], totals["b"], rtol=1e-9, atol=0), 0.0)
        totals = totals.assign(unit=np.where(totals.index == EMISSIONS, "t", a.story.currency), change=change)
        noise = _ROUNDING * abs(totals["a"][EMISSIONS])
        if obstacles := list(_obstacles(a, b, names)):
            return cls(totals, None, f"the plans are not like for like, since {', and '.join(obstacles)}", False)
        if change[EMISSIONS] >= -noise:
            amount = "more than" if change[EMISSIONS] > noise else "as much as"
            return cls(totals, reason=f"{names[1]} emits {amount} {names[0]}")
        return cls(totals, float(change[REAL_COST] / -change[EMISSIONS]) + 0.0)


def _listing(lines: Iterable[Line]) -> Tabular:
    names, *rows = ([label, *cells] for label, cells in lines)
    return Tabular(names, rows, figures=range(1, len(names)))


@dataclass(frozen=True, eq=False, repr=False)
class PlanComparison(Shown):
    """`figures` and `limits` are of `years`, and the rest of the plans' whole span. docs/answers.md has the columns."""

    years: list[int]
    currency: str
    cost_per_tco2: float | None
    reason: str | None
    totals: pd.DataFrame
    figures: pd.DataFrame
    limits: pd.DataFrame
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {name: records(own) if isinstance(own, pd.DataFrame) else own for name, own in vars(self).items()}

    def __repr__(self) -> str:
        return f"PlanComparison(years={years_text(self.years)}, cost_per_tco2={self.cost_per_tco2!r})"

    def _blocks(self) -> Iterator[Block]:
        yield "The two plans. Changes are B less A."
        yield from self.sections(TOP, UNWRAPPED)

    def blocks(self, top: int | None, width: int) -> Iterator[str]:
        for section in self.sections(top, width):
            if isinstance(section, str):
                yield section
            else:
                yield in_columns([(label, cells) for label, *cells in (section.names, *section.rows)], width)

    def sections(self, top: int | None, width: int) -> Iterator[str | Tabular]:
        if self.cost_per_tco2 is None:
            verdict = f"There is no cost per tonne of CO2 avoided: {self.reason}."
        else:
            cost = f"{rounded(self.cost_per_tco2)} {self.currency}"
            verdict = f"B's plan avoids CO2 at a real cost of {cost} a tonne, transfers apart."
        yield paragraphs([verdict, *self.notes], width)
        yield _listing(self._totals())
        yield _listing(self._yearly(top))
        if len(self.limits):
            yield _listing(self._limits(top))
        if self.figures["is_penalty_a"].any() or self.figures["is_penalty_b"].any() or self.limits["is_penalty"].any():
            yield paragraphs([PENALTY_NOTE], width)

    def _totals(self) -> Iterator[Line]:
        rows = self.totals.set_index("figure")[["a", "b", "change"]]
        money, mass = Scale.of(rows.drop(EMISSIONS).stack(), self.currency), Scale.of(rows.loc[EMISSIONS], "t")
        yield "The whole plan, in present values", ["A", "B", "change"]
        yield f"{REAL_COST}, {money.unit}", list(map(money, rows.loc[REAL_COST]))
        yield f"direct and indirect CO2, discounted, {mass.unit}", list(map(mass, rows.loc[EMISSIONS]))
        if len(transfers := rows.drop([REAL_COST, EMISSIONS]).loc[lambda own: own.ne(0).any(axis=1)]):
            yield f"Transfers, which are no real cost, {money.unit}", []
            yield from ((f"  {name}", list(map(money, own))) for name, own in transfers.iterrows())

    def _yearly(self, top: int | None) -> Iterator[Line]:
        yield f"The plan in {'a mean year of ' * (len(self.years) > 1)}{years_text(self.years)}", ["A", "B", "change"]
        rows = pd.concat(
            self.figures.assign(
                scenario=side, year=0, value=self.figures[side], is_penalty=self.figures[f"is_penalty_{side}"]
            )
            for side in "ab"
        )
        detail = None if top is None else min(top, 3)
        for series in (*physical(rows, detail=detail, routes=top), *financial(rows, "Money", list(MONEY), detail)):
            if series.rows is None:
                yield series.label, []
                continue
            (a, marked_a), (b, marked_b) = (series.at[side, 0] for side in "ab")
            change = 0.0 if abs(b - a) <= _ROUNDING * abs(a) else b - a
            cells = (a, marked_a), (b, marked_b), (change, marked_a or marked_b)
            yield series.label, [series.scale(*cell) for cell in cells]

    def _limits(self, top: int | None) -> Iterator[Line]:
        yield "Limits that bind, at their price", ["A", "B"]
        prices = {(limit.name, limit.side): price_range(limit) for limit in self.limits.itertuples()}
        # Each side's first, then each side's second, and so on.
        place = self.limits.groupby("side").cumcount().sort_values(kind="stable")
        names = list(dict.fromkeys(self.limits["name"][place.index]))
        yield from ((f"  {name}", [prices.get((name, side), "-") for side in "ab"]) for name in names[:top])
        if rest := len(names) - len(names[:top]):
            yield f"  and {rest:,} more; --all lists them.", []


def _means(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Over the years. A price has no mean if a penalty sets it in one of them."""
    keys = [*FIGURE, "unit"]
    rows = pd.concat([a, b])[keys].drop_duplicates()
    is_price = rows["figure"].isin(["price", "market price"]).to_numpy()
    for side, own in (("a", a), ("b", b)):
        by_figure, index = own.groupby(keys), pd.MultiIndex.from_frame(rows[keys])
        means = by_figure["value"].mean(skipna=False)
        rows[side] = np.where(index.isin(means.index) | is_price, means.reindex(index), 0.0)
        rows[f"is_penalty_{side}"] = by_figure["is_penalty"].any().reindex(index, fill_value=False).to_numpy(bool)
    return rows.assign(change=rows["b"] - rows["a"]).reset_index(drop=True)


def plans_left_out(a: PlanSide, b: PlanSide) -> Iterator[str]:
    """Why there are not two plans to compare, if either side has demand."""
    for letter, side, other in (("A", a, b), ("B", b, a)):
        if side.story.plans.empty and len(other.story.plans):
            yield f"The plans are not compared, since {letter} has none."
        elif len(side.story.plans) and not side.years:
            yield f"The plans are not compared. In {letter}: {side.stored.advice(next(cautions(side.story.plans)))}"


def compare_plans(a: PlanSide, b: PlanSide, years: Sequence[int]) -> PlanComparison:
    avoided = Avoidance.of(a, b)
    notes = []
    for letter, plan in (("A", a.plan), ("B", b.plan)):
        notes += [f"Warning: {letter}'s plan: {plan.warning}"] * bool(pd.notna(plan.warning))
        notes += [f"{letter} has whole plants, with a gap of {gap_text(plan.gap)}."] * bool(plan.whole_plants)
    if not avoided.reason:
        notes.append("It includes any other difference between A and B, such as in prices of energy.")
    if set(years) != a.years | b.years:
        notes.append("Present values and the cost per tonne are of all the plan's years, not only of those chosen.")
    notes += step_note(pd.concat([a.story.plans, b.story.plans]))
    ours, theirs = (story_of(side.stored, [side.scenario], years) for side in (a, b))
    limits = pd.concat([ours.limits.assign(side="a"), theirs.limits.assign(side="b")], ignore_index=True)
    return PlanComparison(
        years=list(years),
        currency=a.story.currency,
        cost_per_tco2=avoided.cost_per_tco2,
        reason=avoided.reason,
        totals=avoided.totals.rename_axis("figure").reset_index()[["figure", "unit", "a", "b", "change"]],
        figures=_means(ours.figures, theirs.figures),
        limits=limits.drop(columns="scenario"),
        notes=notes,
    )
