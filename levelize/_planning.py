"""Works out the least that a run must compute."""

from collections.abc import Collection
from dataclasses import dataclass

from levelize._evaluation import STAGES, TABLES
from levelize._freshness import MISSING, STALE, Freshness, year_ranges
from levelize.errors import InputError, Problem, not_known
from levelize.study._schemas import INPUT_TABLES
from levelize.study._scope import Scope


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


def _with_upstream(names: set[str]) -> set[str]:
    needed = set(names)
    for stage in reversed(STAGES):
        if stage.table.name in needed:
            needed.update(stage.inputs)
    return needed


def plan(freshness: Freshness, scope: Scope, wanted: set[str], force: bool) -> list[Batch]:
    """Runs that make the `wanted` tables current within the scope, with whatever they need. `force` redoes them."""
    cells, names = freshness.cells, [scenario.name for scenario in scope.scenarios]
    cells = cells[cells["scenario"].isin(names) & (cells["year"].isna() | cells["year"].isin(scope.years))]
    outdated = cells["state"].isin([STALE, MISSING]) & cells["table_name"].isin(_with_upstream(wanted))
    due = cells[outdated | (cells["table_name"].isin(wanted) & force)]
    first = list(INPUT_TABLES) * (not freshness.inputs_current or (force and not wanted.isdisjoint(INPUT_TABLES)))
    spans = year_ranges(due["year"].dropna()) or year_ranges(scope.years[:1])
    batches = []
    for span in spans:
        own = due[due["year"].isin(span) | (due["year"].isna() & (span is spans[0]))]
        scenarios = tuple(name for name in names if name in set(own["scenario"]))
        every = not scenarios or len(scenarios) == len(freshness.now.config.scenario_names)
        if tables := first * (span is spans[0]) + list(own["table_name"].unique()):
            batches.append(Batch(tables, span, None if every else scenarios))
    return batches
