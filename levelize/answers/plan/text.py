"""The story as text: the scenarios side by side, and then each over time with the limits that bind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from levelize.answers.figures import paragraphs
from levelize.answers.plan.layout import PENALTY, PENALTY_NOTE, Line, Scale, in_columns, rounded
from levelize.answers.plan.story import Story, cautions
from levelize.plan.schemas import OPTIMAL, ROUNDED
from levelize.warehouse.freshness import CURRENT

_MOST_YEARS, _MOST_ROUTES, _BRIEF_ROUTES, _MOST_PARTS, _MOST_LIMITS = 6, 8, 5, 3, 8
MONEY = {
    "investment": "investment, after grants",
    "subsidy": "subsidies paid",
    "free allocation": "free allocation, not paid",
    "duty": "duties collected",
    "border charge": "border charges collected",
}
_AS_IT_IS = Scale(1.0, "")
_PUBLIC_COST = ("subsidy", "free allocation")


@dataclass(frozen=True)
class Series:
    """One line of a table: rows of `Story.figures`, summed by scenario and year. A heading has no rows."""

    label: str
    rows: pd.DataFrame | None = None
    scale: Scale = _AS_IT_IS

    @cached_property
    def at(self) -> dict[tuple[str, int], tuple[float, bool]]:
        """By scenario and year, the figure and whether it is a penalty."""
        assert self.rows is not None
        by_view = self.rows.groupby(["scenario", "year"])
        values, marks = by_view["value"].sum(skipna=False), by_view["is_penalty"].any()
        # A plan that has no such amount has none of it, but no price is not a price of zero.
        absent = np.nan if "/" in self.scale.unit else 0.0
        return defaultdict(lambda: (absent, False), zip(values.index, zip(values, marks, strict=True), strict=True))

    def shows_in(self, years: Sequence[int]) -> bool:
        return any(marked or abs(value) > 0 for (_, year), (value, marked) in self.at.items() if year in years)


def _scale(rows: pd.DataFrame, *keys: str) -> Scale:
    return Scale.of(rows.groupby(["scenario", "year", *keys])["value"].sum(), rows["unit"].iloc[0])


def _by_size(rows: pd.DataFrame, key: str) -> list[tuple[str, pd.DataFrame]]:
    parts = [(str(name), own) for name, own in rows.groupby(key)]
    return sorted(parts, key=lambda part: -part[1]["value"].abs().sum())


def _parts(rows: pd.DataFrame, scale: Scale, most: int | None, indent: str) -> Iterator[Series]:
    """The largest by name, and the rest in one, so that they add up."""
    parts = _by_size(rows, "name")
    shown = parts if most is None or len(parts) <= most + 1 else parts[:most]
    yield from (Series(indent + name, own, scale) for name, own in shown)
    if rest := [own for _, own in parts[len(shown) :]]:
        yield Series(f"{indent}the other {len(rest):,}", pd.concat(rest), scale)


def physical(figures: pd.DataFrame, *, detail: int | None, routes: int | None = _MOST_ROUTES) -> Iterator[Series]:
    """Routes, CO2, supplies, prices and trade. `detail` is how many markets and flows to name; None is all."""

    def of(figure: str) -> pd.DataFrame:
        return figures[figures["figure"] == figure]

    for product, rows in _by_size(of("production"), "item"):
        scale = _scale(rows)
        yield Series(f"{product} made, {scale.unit}", rows, scale)
        yield from _parts(rows, scale, routes, "  ")
    for item, rows in _by_size(of("unmet"), "item"):
        yield Series(f"SHORTAGE of {item}, {_scale(rows).unit}", rows, _scale(rows))
    for kind, rows in of("CO2").groupby("name"):
        if kind == "direct" or (detail != 0 and rows["value"].ne(0).any()):
            scale = _scale(of("CO2"), "name")
            yield Series(f"{kind} CO2, {scale.unit}", rows, scale)
    for item, rows in _by_size(of("supply"), "item"):
        yield Series(f"{item} supplied, {_scale(rows).unit}", rows, _scale(rows))
    by_market = of("market price")
    for name, rows in of("price").groupby("item", sort=False):
        if rows["value"].notna().any() or rows["is_penalty"].any():
            scale = _scale(rows)
            yield Series(f"{name} price, {scale.unit}", rows, scale)
            markets = list(by_market[by_market["item"] == name].groupby("name", sort=False))
            yield from (Series(f"  {market}", own, scale) for market, own in markets[:detail] if len(markets) > 1)
    for item, rows in _by_size(of("trade"), "item") if detail != 0 else ():
        scale = _scale(rows)
        yield Series(f"{item} traded, {scale.unit}", rows, scale)
        yield from _parts(rows, scale, detail, "  ")


def financial(figures: pd.DataFrame, heading: str, kinds: Sequence[str], detail: int | None = 0) -> Iterator[Series]:
    if (money := figures[figures["figure"].isin(kinds)]).empty:
        return
    scale = _scale(money, "figure")
    yield Series(f"{heading}, {scale.unit}")
    for kind in kinds:
        if len(rows := money[money["figure"] == kind]):
            yield Series(f"  {MONEY[kind]}", rows, scale)
            if kind == "subsidy" and detail != 0:
                yield from _parts(rows, scale, detail, "    ")


def _so_far(figures: pd.DataFrame) -> pd.DataFrame:
    return figures.assign(value=figures.groupby(["scenario", "figure", "item", "name"])["value"].cumsum())


def _lines(series: Iterator[Series], columns: Sequence[Sequence[tuple[str, int]]]) -> Iterator[Line]:
    """Each column shows one scenario, in a year or from one year to another."""
    for each in series:
        own = () if each.rows is None else columns
        yield each.label, [" > ".join(each.scale(*each.at[view]) for view in views) for views in own]


def _years_shown(years: Sequence[int], step: int) -> list[int]:
    """The first years of evenly spaced periods, and of the last."""
    firsts = list(years[::step])
    choices = (sorted({*firsts[::stride], firsts[-1]}) for stride in count(1))
    return next(chosen for chosen in choices if len(chosen) <= _MOST_YEARS)


def step_note(plans: pd.DataFrame) -> list[str]:
    steps = " or ".join(f"{step:.0f}" for step in sorted(set(plans["step"].dropna())) if step > 1)
    return [f"The plan takes steps of {steps} years, so a year's figures are its period's mean."] * bool(steps)


def gap_text(gap: float) -> str:
    return "<0.01 %" if 1e-8 < gap < 5e-5 else f"{100 * gap:.2f} %"


def price_range(limit: Any) -> str:
    if pd.isna(limit.highest):
        return PENALTY
    ends = " to ".join(dict.fromkeys(map(rounded, (limit.lowest, limit.highest))))
    return f"{ends} {limit.unit}" + f", or {PENALTY}" * bool(limit.is_penalty)


@dataclass(frozen=True)
class Telling:
    story: Story
    width: int

    def _words(self, *texts: str) -> str:
        return paragraphs(texts, self.width)

    def warnings(self) -> str:
        return self._words(*(f"Warning: {text}" for text in cautions(self.story.plans)))

    def _years(self, scenario: str) -> list[int]:
        figures = self.story.figures
        return sorted(set(figures["year"][figures["scenario"] == scenario]))

    def _side_by_side(self, ends: Sequence[int] | None, brief: bool) -> str:
        plans, figures = self.story.told, self.story.figures
        names = list(plans["scenario"])
        # A plan from earlier inputs may have other years than the study has now.
        common = sorted(set.intersection(*(set(self._years(name)) for name in names)))
        if not common:
            return ""
        years = sorted(set(ends)) if ends and set(ends) <= set(common) else sorted({common[0], common[-1]})
        lines: list[Line] = [(f"Plan, {' > '.join(map(str, years))}", names)]
        if not brief or (plans["status"] != OPTIMAL).any():
            lines.append(("status", list(plans["status"])))
        if (plans["state"] != CURRENT).any():
            lines.append(("inputs", ["present" if state == CURRENT else "EARLIER" for state in plans["state"]]))
        if plans["whole_plants"].any():
            gaps = [gap_text(plan.gap) if plan.whole_plants else "divisible" for plan in plans.itertuples()]
            lines.append(("whole plants' gap", gaps))
        series = physical(figures, detail=0, routes=_BRIEF_ROUTES if brief else _MOST_ROUTES)
        lines += _lines((each for each in series if each.shows_in(years)), [[(n, y) for y in years] for n in names])
        totals = financial(_so_far(figures), "All years, undiscounted", list(MONEY)[: 3 if brief else None])
        lines += _lines(totals, [[(name, self._years(name)[-1])] for name in names])
        if not brief:
            worth = {"real cost": plans["real_cost"], "carbon charges, gross": plans["carbon_cost"]}
            scale = Scale.of(pd.concat(worth), self.story.currency)
            lines.append((f"Present value, {scale.unit}", []))
            lines += [(f"  {label}", list(map(scale, values))) for label, values in worth.items()]
            scale = Scale.of(plans["emissions"], "t")
            lines.append((f"All years' direct CO2, {scale.unit}", list(map(scale, plans["emissions"]))))
        return in_columns(lines, self.width)

    def _over_time(self, plan: Any, everything: bool) -> str:
        figures = self.story.figures[self.story.figures["scenario"] == plan.scenario]
        years, detail = _years_shown(self._years(plan.scenario), int(plan.step)), None if everything else _MOST_PARTS
        columns = [[(plan.scenario, year)] for year in years]
        flags = [plan.status] * (plan.status != OPTIMAL) + ["from earlier inputs"] * (plan.state != CURRENT)
        lines = [
            (plan.scenario + (f" ({', '.join(flags)})" if flags else ""), list(map(str, years))),
            *_lines(physical(figures, detail=detail, routes=None if everything else _MOST_ROUTES), columns),
            *_lines(financial(figures, "Public cost in the year", _PUBLIC_COST), columns),
            *_lines(financial(_so_far(figures), "Sums up to the year", list(MONEY), detail), columns),
        ]
        return in_columns(lines, self.width)

    def _limits(self, scenario: str) -> list[Any]:
        return list(self.story.limits[self.story.limits["scenario"] == scenario].itertuples())

    def _binding(self, scenario: str, everything: bool) -> str:
        if not (limits := self._limits(scenario)):
            return self._words(f"No limit binds in {scenario}.")
        shown = limits if everything else limits[:_MOST_LIMITS]
        lines: list[Line] = [(f"Limits that bind in {scenario}, and when", ["a unit more would save"])]
        for limit in shown:
            label = f"  {limit.name}{' (BROKEN)' * bool(limit.is_broken)}: {limit.years.replace(',', ', ')}"
            lines.append((label, [price_range(limit)]))
        if rest := len(limits) - len(shown):
            lines.append((f"  and {rest:,} more; --all lists them.", []))
        return in_columns(lines, self.width)

    def _notes(self, *more: str) -> str:
        is_marked = self.story.figures["is_penalty"].any() or self.story.limits["is_penalty"].any()
        return self._words(*[PENALTY_NOTE] * bool(is_marked), *step_note(self.story.told), *more)

    def whole(self, everything: bool = False) -> str:
        """With `everything`, no list is cut short."""
        blocks = [self.warnings()]
        if len(plans := self.story.told):
            blocks.append(self._side_by_side(None, brief=False))
            for plan in plans.itertuples():
                blocks += [self._over_time(plan, everything), self._binding(plan.scenario, everything)]
            notes = ["Quantities are for a year. An item's price is the mean of its markets', weighted by demand."]
            if plans["whole_plants"].any():
                notes.append("The gap is the most by which other whole plants could cost less.")
            if (plans["status"] == ROUNDED).any():
                notes.append("A rounded plan is not a proven optimum.")
            blocks.append(self._notes(*notes))
        return "\n\n".join(filter(None, blocks))

    def brief(self, scenarios: Sequence[str], ends: Sequence[int]) -> str:
        """For a run's summary: some scenarios from its first year to its last."""
        blocks = []
        own_part = replace(self, story=self.story.of(scenarios))
        if len(plans := own_part.story.told):
            binding = [
                f"In {name}, {len(own):,} limit{'s bind, above all' if len(own) > 1 else ' binds:'} "
                f'"{own[0].name}" at {price_range(own[0])}.'
                for name in plans["scenario"]
                if (own := self._limits(name))
            ]
            blocks += [own_part._side_by_side(ends, brief=True), self._words(*binding)]
            blocks.append(own_part._notes("`levelize plan` tells the whole story."))
        return "\n".join(filter(None, blocks))
