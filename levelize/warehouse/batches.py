"""Works out the least that a run must compute."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

from levelize.engine import STAGES, TABLES, stages_for
from levelize.errors import InputError, Problem, not_known
from levelize.fleet.size import Size
from levelize.study.names import year_ranges
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.warehouse.freshness import MISSING, STALE, Freshness

# A run that makes this many rows stays under 3 GB.
_MOST_ROWS = 11_000_000
Item = TypeVar("Item")


@dataclass(frozen=True)
class Batch:
    """One Dagster run. `scenarios` is None for all."""

    tables: list[str]
    years: range
    scenarios: tuple[str, ...] | None


def with_downstream(names: Collection[str]) -> set[str]:
    if unknown := [name for name in names if name not in TABLES]:
        raise InputError(Problem("--from", not_known(name, "a table", TABLES)) for name in unknown)
    reached = set(names)
    for stage in STAGES:
        if reached.intersection(stage.inputs):
            reached.add(stage.table.name)
    return reached


def scenarios_at_once(sizes: Collection[Size], years: range) -> int:
    """How many scenarios one run can hold in memory."""
    return max(_MOST_ROWS // max(size.rows(len(years)) for size in sizes), 1)


def years_at_once(sizes: Collection[Size]) -> int:
    """How many years of one scenario one run can hold in memory."""
    return max(min((_MOST_ROWS - size.fixed) // size.yearly for size in sizes), 1)


def least_batches(
    freshness: Freshness, scope: Scope, wanted: set[str], force: bool, at_once: int, most_years: int
) -> list[Batch]:
    """Runs that make the `wanted` tables current within the scope, with whatever they need. `force` redoes them."""
    cells, names = freshness.cells, [scenario.name for scenario in scope.scenarios]
    cells = cells[cells["scenario"].isin(names) & (cells["year"].isna() | cells["year"].isin(scope.years))]
    needed = [stage.table.name for stage in stages_for(wanted)]
    outdated = cells["state"].isin([STALE, MISSING]) & cells["table_name"].isin(needed)
    due = cells[outdated | (cells["table_name"].isin(wanted) & force)]
    first = list(INPUT_TABLES) * (not freshness.inputs_current or (force and not wanted.isdisjoint(INPUT_TABLES)))
    unbroken = year_ranges(due["year"].dropna()) or year_ranges(scope.years[:1])
    spans = [range(part[0], part[-1] + 1) for span in unbroken for part in _shared_out(span, most_years)]
    batches: list[Batch] = []
    for span in spans:
        in_span = due[due["year"].isin(span) | (due["year"].isna() & (span is spans[0]))]
        outstanding = set(in_span["scenario"])
        for scenarios in _shared_out([name for name in names if name in outstanding], at_once):
            every = not scenarios or len(scenarios) == len(freshness.now.config.scenario_names)
            own = in_span[in_span["scenario"].isin(scenarios)]
            if tables := first * (not batches) + list(own["table_name"].unique()):
                batches.append(Batch(tables, span, None if every else scenarios))
    return batches


def _shared_out(names: Sequence[Item], most: int) -> list[tuple[Item, ...]]:
    """In as few parts as may be, of about one size. No names make one empty part."""
    parts = max(-(-len(names) // most), 1)
    return [tuple(names[part * len(names) // parts : (part + 1) * len(names) // parts]) for part in range(parts)]
