"""What differs between two sets of results, as tables and as text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from levelize.answers.compare.decisions import differ
from levelize.answers.compare.plans import TOP, PlanComparison
from levelize.answers.figures import digits, paragraphs, printable, wrapped
from levelize.answers.stored import records
from levelize.core.display import UNWRAPPED, Block, Folded, Shown, Tabular
from levelize.core.text import table_text
from levelize.errors import some
from levelize.warehouse.freshness import years_text

_HEADINGS = {"year": "year", "country": "country", "route": "route", "furnace_group": "furnace group"}
_UNSEEN = 0.005
_MILLION = 1e6


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Every change is B less A. docs/answers.md lists the columns of the tables."""

    a: str
    b: str
    years: list[int]
    only: list[str]
    currency: str
    costs: pd.DataFrame
    components: pd.DataFrame
    options: pd.DataFrame
    flips: pd.DataFrame
    models: pd.DataFrame
    notes: list[str]
    has_gains: bool = True
    plan: PlanComparison | None = None
    only_plan: bool = False

    def to_dict(self) -> dict[str, Any]:
        """One of the comparisons that `levelize compare --json` prints."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values["plan"] = self.plan and self.plan.to_dict()
        return {name: records(value) if isinstance(value, pd.DataFrame) else value for name, value in values.items()}

    def text(self, *, top: int | None = TOP, width: int = 100) -> str:
        """Each list has its `top` largest entries, or all with None."""
        page = _Page(self, top, width)
        blocks = [*page.heading(), *(self.plan.blocks(top, width) if self.plan else ()), *page.fleet()]
        return "\n\n".join(block if isinstance(block, str) else _as_text(block) for block in blocks)

    def _blocks(self) -> Iterator[Block]:
        page = _Page(self, TOP, UNWRAPPED)
        yield from page.heading()
        if not self.plan:
            yield from page.fleet()
            return
        yield from self.plan.sections(TOP, UNWRAPPED)
        if fleet := list(page.fleet()):
            yield Folded("Costs, options and decisions", fleet)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Comparison(a={self.a!r}, b={self.b!r}, years={years_text(self.years)})"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{round(value, 2) + 0.0:,.2f}"
    return printable(str(value))


def _table(names: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "") -> Tabular:
    """Sums of money to two decimals, aligned right."""
    listed = list(rows)
    figures = [at for at in range(len(names)) if any(isinstance(row[at], float) for row in listed)]
    return Tabular(names, [[_cell(value) for value in row] for row in listed], caption, figures)


def _as_text(table: Tabular) -> str:
    lines = [table.names, *table.rows]
    widths = {at: max(len(line[at]) for line in lines) for at in table.figures}
    names, *rows = ([cell.rjust(widths.get(at, 0)) for at, cell in enumerate(line)] for line in lines)
    return "\n".join(filter(None, [table.caption, table_text(names, rows)]))


@dataclass(frozen=True)
class _Page:
    of: Comparison
    top: int | None
    width: int

    def words(self, *texts: str) -> str:
        return paragraphs(texts, self.width)

    def _largest(self, rows: pd.DataFrame, column: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        ordered = rows.sort_values(column, key=np.abs, ascending=False, kind="stable")
        return ordered.iloc[: self.top], ordered.iloc[len(ordered) if self.top is None else self.top :]

    def heading(self) -> Iterator[str]:
        of = self.of
        scope = ", ".join([years_text(of.years), *([f"only {some(of.only)}"] if of.only else [])])
        yield self.words(f"From A, {of.a}, to B, {of.b} ({scope}). Changes are B less A.")
        if of.notes:
            yield self.words(*of.notes)

    def fleet(self) -> Iterator[str | Tabular]:
        if self.of.plan and not self.of.costs.empty:
            yield "What follows is of the fleet as it stands, and not of the plan."
        if not self.of.only_plan:
            yield from (*self.costs(), *self.options(), *self.flips(), *self.models())

    def costs(self) -> Iterator[str | Tabular]:
        costs, unit = self.of.costs, f"{self.of.currency}/t"
        for whole in costs[costs["level"] == "all"].itertuples():
            if np.isnan(whole.change):
                yield self.words(f"Only {'B' if np.isnan(whole.cost_a) else 'A'} makes {whole.product}.")
                continue
            own, parts = (rows[rows["product"] == whole.product] for rows in (costs, self.of.components))
            if not (parts["change"].abs() >= _UNSEEN).any():
                yield self.words(f"A tonne of {whole.product} costs {whole.cost_a:,.2f} {unit} on both sides.")
                continue
            yield self.words(
                f"The average tonne of {whole.product} goes from {whole.cost_a:,.2f} to {whole.cost_b:,.2f} {unit}, "
                f"and its direct CO2 from {whole.emissions_a:.3f} to {whole.emissions_b:.3f} t."
            )
            yield self._components(parts[parts["level"] == "all"], whole.change, unit)
            for level in _HEADINGS:
                if len(rows := own[own["level"] == level]) > 1:
                    yield self._level(level, rows, parts[parts["level"] == level], whole)

    def _components(self, parts: pd.DataFrame, change: float, unit: str) -> Tabular:
        seen = parts[parts["change"].abs() >= _UNSEEN].sort_values("change", key=np.abs, ascending=False)
        rows = list(zip(seen["component"], seen["change"], strict=True))
        if abs(small := parts["change"].drop(seen.index).sum()) >= _UNSEEN:
            rows.append((f"{len(parts) - len(seen)} smaller", small))
        return _table(["component", f"change, {unit}"], [*rows, ("total", change)])

    def _level(self, level: str, rows: pd.DataFrame, parts: pd.DataFrame, whole: Any) -> Tabular:
        main = parts[parts["change"].abs() >= _UNSEEN].sort_values("change", key=np.abs, ascending=False)
        rows = rows.assign(driver=rows["name"].map(main.drop_duplicates("name").set_index("name")["component"]))
        rows["driver"] = rows["driver"].astype(object).fillna("").mask(rows["cost_a"].isna(), "only in B")
        rows["driver"] = rows["driver"].mask(rows["cost_b"].isna(), "only in A")
        shown, rest = self._largest(rows, "contribution")
        if level == "year" and len(rest):
            shown = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, len(shown)).round().astype(int))]
            rest = rows.drop(shown.index)
        columns = ["name", "cost_a", "cost_b", "change", "contribution", "driver"]
        lines = list((shown.sort_index() if level == "year" else shown)[columns].itertuples(index=False))
        if len(rest):
            lines.append((f"the other {len(rest):,}", np.nan, np.nan, np.nan, rest["contribution"].sum(), ""))
        lines.append(("total", whole.cost_a, whole.cost_b, whole.change, rows["contribution"].sum(), ""))
        return _table([_HEADINGS[level], "A", "B", "change", "part of total", "mostly"], lines)

    def options(self) -> Iterator[str | Tabular]:
        """By gain, or by net NPV where a side has no gains."""
        options, money = self.of.options, self.of.currency
        name, figure, change = (
            ("gain", "gain", "gain_change") if self.of.has_gains else ("net NPV", "npv_net", "change")
        )
        if (options := options[differ(options[f"{figure}_a"], options[f"{figure}_b"])]).empty:
            return
        ordered = options.sort_values(change, key=np.abs, ascending=False, kind="stable")
        shown, rest = self._largest(ordered.drop_duplicates(["subject", "option"]), change)
        rows = shown[["subject", "option", "year"]].join(shown[[f"{figure}_a", f"{figure}_b", change]] / _MILLION)
        names = ["group or site", "option", "year", "A", "B", "change"]
        heading = f"Options whose {name} moved ({len(shown):,} of {len(shown) + len(rest):,}), in million {money}"
        heading += ", each in the year of its largest move:" if len(self.of.years) > 1 else ":"
        yield _table(names, rows.itertuples(index=False), self.words(heading))
        if self.of.has_gains and shown[["public_cost_a", "public_cost_b"]].to_numpy().any():
            yield self._public_costs(shown)

    def _public_costs(self, options: pd.DataFrame) -> Tabular:
        money = self.of.currency
        rows = options[["subject", "option"]].join(options[["public_cost_a", "public_cost_b"]] / _MILLION)
        rows = rows.join(options[["public_cost_per_tco2_a", "public_cost_per_tco2_b"]])
        heading = self.words(f"Their public cost, in million {money} and in {money} per tonne of CO2 saved:")
        names = ["group or site", "option", "A", "B", "A, per t", "B, per t"]
        return _table(names, rows.itertuples(index=False), heading)

    def flips(self) -> Iterator[str]:
        if self.of.flips.empty:
            yield f"No decision that {'both sides face' if self.of.has_gains else 'can be compared'} has flipped."
        for decision, own in self.of.flips.groupby("decision", sort=False):
            stake = (own["gain_b"] - own["gain_a"]).fillna(own["npv_b"] - own["npv_a"]).abs()
            cases = own.assign(stake=stake).fillna({"option": "", "stake": 0.0})
            cases = cases.groupby(["subject", "option", "a", "b"], as_index=False).agg({"year": list, "stake": "max"})
            shown, rest = self._largest(cases, "stake")
            lines = [f"Flipped, {decision} ({len(own):,} yearly decision{'s' * (len(own) > 1)}):"]
            for case in shown.itertuples():
                who = ", ".join(filter(None, [case.subject, case.option, years_text(case.year)]))
                lines += wrapped(f"{who}: {case.a} -> {case.b}", self.width, "  ", "      ")
            yield "\n".join([*lines, *([f"  and {len(rest):,} more; --all lists them."] if len(rest) else [])])

    def models(self) -> Iterator[str]:
        if (models := self.of.models).empty:
            return
        if (moved := models[differ(models["a"], models["b"])]).empty:
            yield "No superstructure, plant or flowsheet moved."
            return
        ordered = moved.sort_values("change", key=np.abs, ascending=False, kind="stable")
        lines = ["Other models" + (", each figure in the year of its largest move:" if len(self.of.years) > 1 else ":")]
        for move in ordered.drop_duplicates(["model", "name", "figure"]).sort_index().itertuples():
            a, b = (" ".join(digits(value, move.unit)).strip() or "none" for value in (move.a, move.b))
            lines += wrapped(f"{move.name}, {move.figure}, {move.year}: {a} -> {b}", self.width, "  ", "      ")
        yield "\n".join(lines)
