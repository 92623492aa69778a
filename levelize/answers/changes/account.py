"""What changed from one version to another, and what that did, as data and as text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from levelize.answers.changes.inputs import CHANGED, CellChange, RowChange, input_changes
from levelize.answers.figures import digits, printable, wrapped
from levelize.answers.stored import records, refusal
from levelize.errors import some
from levelize.study.headlines import DECISIONS, HEADLINES
from levelize.study.schemas import SOURCE
from levelize.warehouse.freshness import years_text
from levelize.warehouse.history import History, Version
from levelize.warehouse.history_figures import flipped, moves, shared_views

_LABELS = {kept.name: kept.label for kept in (*HEADLINES, *DECISIONS)}
_FACTS = ("number", "recorded_at", "started_by", "input_fingerprint", "levelize_version", "complete")


def facts(version: Version) -> dict[str, Any]:
    return {name: getattr(version, name) for name in _FACTS}


def _pair(a: Any, b: Any, unit_a: str = "", unit_b: str = "") -> str:
    """Two values, with enough digits to tell them apart."""
    for significant in (6, 9, 12, 17):
        before, after = _value(a, unit_a, significant), _value(b, unit_b, significant)
        if before != after:
            break
    return f"{before} -> {after}"


def _value(value: Any, unit: str, significant: int = 6) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "none"
    if isinstance(value, float):
        return " ".join(digits(value, unit, significant)).strip()
    return str(value).lower() if isinstance(value, bool) else f"{value} {unit}".strip()


def move_text(move: Any) -> str:
    """A row of `moves`, such as "Mean cost, steel, base, 2030: 500 USD/t -> 510 USD/t (+2 %)"."""
    where = [_LABELS.get(move.headline, move.headline), move.subject, move.scenario, move.year]
    share = 100 * move.relative_change
    percent = f" ({share:{'+,.0f' if abs(share) >= 100 else '+.3g'}} %)" if math.isfinite(share) else ""
    named = ", ".join(str(part) for part in where if not pd.isna(part) and part != "")
    return printable(f"{named}: {_pair(move.a, move.b, move.unit, move.unit)}{percent}")


def largest_moves(rows: pd.DataFrame) -> pd.DataFrame:
    """Each figure in the scenario and year of its largest relative move, the largest first."""
    ordered = rows.sort_values("relative_change", key=abs, ascending=False, kind="stable")
    return ordered.drop_duplicates(["headline", "subject"])


def _cell_text(cell: CellChange, change: str) -> str:
    if change == CHANGED:
        return f"{cell.column} {_pair(cell.a, cell.b, cell.unit_a, cell.unit_b)}"
    return f"{cell.column} {_value(cell.a, cell.unit_a) if cell.b is None else _value(cell.b, cell.unit_b)}"


def _row_text(row: RowChange) -> str:
    named = ", ".join(map(str, row.key.values()))
    place = f" ({row.file}, row {row.row})" if row.file and row.row else ""
    # Beside a new figure, the new source says enough.
    figures = [cell for cell in row.cells if cell.column != SOURCE.name]
    is_cited = figures and row.source and (len(figures) < len(row.cells) or not row.file)
    cells = "; ".join(_cell_text(cell, row.change) for cell in figures or row.cells)
    cells += f" [{row.source}]" if is_cited else ""
    head = f"{named}{place}" if row.change == CHANGED else f"{row.change} {named}{place}"
    return ": ".join(filter(None, [head, cells]))


def summary(inputs: Sequence[RowChange]) -> str:
    """The changes in a few words, such as "prices (2), subsidies (1)"."""
    return some((f"{table} ({len(list(rows)):,})" for table, rows in groupby(inputs, lambda row: row.table)), 3)


@dataclass(frozen=True)
class Changes:
    """Every change is B less A. `compared` says whether the two have any results in common."""

    a: Version
    b: Version
    inputs: list[RowChange]
    headlines: pd.DataFrame
    decisions: pd.DataFrame
    notes: list[str]
    compared: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "a": facts(self.a),
            "b": facts(self.b),
            "notes": self.notes,
            "inputs": [asdict(row) for row in self.inputs],
            "headlines": records(self.headlines),
            "decisions": records(self.decisions),
        }

    def text(self, top: int | None, width: int) -> str:
        """Each list has `top` entries, or all with None."""
        a, b = (f"version {v.number} ({v.recorded_at} UTC, {v.started_by})" for v in (self.a, self.b))
        sections: list[tuple[str, list[str], int | None]] = [(f"From {a} to {b}.", self.notes, None)]
        lists = [*self._inputs(), *self._headlines(every_move=top is None), *self._decisions()]
        sections += [(heading, entries, top) for heading, entries in lists]
        blocks = []
        for heading, entries, most in sections:
            shown = entries[:most]
            shown += [f"and {len(entries) - len(shown):,} more; --all lists them."] * (len(shown) < len(entries))
            lines = [line for entry in shown for line in wrapped(entry, width, "  ", "      ")]
            blocks.append("\n".join([*wrapped(heading, width), *lines]))
        return "\n\n".join(blocks)

    def _inputs(self) -> Iterator[tuple[str, list[str]]]:
        if not self.inputs:
            yield "No input changed.", []
        for table, rows in groupby(self.inputs, lambda row: row.table):
            # A publisher's new edition may rename the source of many figures that it leaves as they were.
            own = sorted(rows, key=lambda row: [cell.column for cell in row.cells] == [SOURCE.name])
            yield f"Changes in {table} ({len(own):,}):", list(map(_row_text, own))

    def _headlines(self, every_move: bool) -> Iterator[tuple[str, list[str]]]:
        if self.headlines.empty:
            yield from [("No headline moved.", [])] * self.compared
            return
        rows = self.headlines
        if not every_move:
            shown = largest_moves(rows).sort_index()
            how = ", each in the scenario and year of its largest move"
        else:
            shown, how = rows, ""
        of_plan = shown["headline"].str.startswith("plan_")
        for heading, own in (("Effect on costs and values", shown[~of_plan]), ("Effect on the plan", shown[of_plan])):
            if len(own):
                yield f"{heading}{how}:", list(map(move_text, own.itertuples()))

    def _decisions(self) -> Iterator[tuple[str, list[str]]]:
        if self.decisions.empty and self.compared:
            yield "No decision that both versions face has flipped.", []
        for name, own in self.decisions.groupby("decision", sort=False):
            years: dict[tuple[str, str, str, str], list[int]] = {}
            for flip in own.itertuples():
                case = flip.subject, flip.scenario, flip.a, flip.b
                years.setdefault(case, []).extend(range(flip.first_year, flip.last_year + 1))
            longest_first = sorted(years.items(), key=lambda case: -len(case[1]))
            entries = [f"{who}, {where}, {years_text(when)}: {a} -> {b}" for (who, where, a, b), when in longest_first]
            count = sum(map(len, years.values()))
            yield f"{_LABELS.get(name, name)} flipped in {count:,} yearly decision{'s' * (count > 1)}:", entries


def _chosen(history: History, a: int | None, b: int | None) -> tuple[Version, Version]:
    numbers = history.numbers()
    if a is None and len(numbers) < 2:
        have = "only one version" if numbers else "no version"
        raise refusal(history.folder, f"there is {have} so far. Each run of a changed study adds one.")
    first = history.version(numbers[-2] if a is None else a)
    return first, history.version(numbers[-1] if b is None else b)


def _notes(a: Version, b: Version, only: dict[int, pd.DataFrame]) -> Iterator[str]:
    if a.levelize_version != b.levelize_version:
        yield (
            f"Levelize changed too, from {a.levelize_version} to {b.levelize_version}, so a figure may have moved "
            "for that reason."
        )
    if a.config["currency"] != b.config["currency"]:
        yield "The currency changed, so sums of money are listed on each side, and not compared."
    for number, views in only.items():
        if len(views):
            years = years_text(views["year"].dropna())
            yield (
                f"Left out, since only version {number} has them: some results of {some(views['scenario'].unique())}"
                f"{f' in {years}' * bool(years)}."
            )


def changes_between(
    history: History,
    a: int | None = None,
    b: int | None = None,
    scenarios: Sequence[str] | None = None,
    years: Sequence[int] | None = None,
) -> Changes:
    """From version `a`, or the last but one, to `b`, or the last. `scenarios` and `years` narrow the effects."""
    first, second = _chosen(history, a, b)
    before, after = history.figures(first), history.figures(second)
    shared, only_b = shared_views(before.views, after.views)
    only = {first.number: shared_views(after.views, before.views)[1], second.number: only_b}
    decisions = flipped(before, after)
    for option, column, wanted in (("--scenario", "scenario", scenarios), ("--years", "year", years)):
        if absent := [each for each in wanted or () if each not in set(shared[column].dropna())]:
            raise refusal(option, f"the two versions do not both have results for {some(absent)}.")
    if scenarios:
        shared, decisions = (rows[rows["scenario"].isin(scenarios)] for rows in (shared, decisions))
    if years:
        shared = shared[shared["year"].isin(years) | shared["year"].isna()]
        each = decisions.merge(pd.DataFrame({"year": years}), "cross").query("first_year <= year <= last_year")
        decisions = each.assign(first_year=each["year"], last_year=each["year"]).drop(columns="year")
    notes = list(_notes(first, second, only))
    inputs = input_changes(history, first, second)
    return Changes(first, second, inputs, moves(before, after, shared), decisions, notes, not shared.empty)
