"""What `levelize run` does, from reading the study up to printing its summary."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from dagster_project.receipt import nothing_changed
from dagster_project.resources.causes import Causes
from dagster_project.resources.outcomes import COMMAND_LINE, Outcomes, reading
from levelize.core.compute import Compute
from levelize.engine import TABLES
from levelize.errors import InputError, Problem, WarehouseError
from levelize.fleet.size import size_of
from levelize.report import is_current, write_report
from levelize.study.loader import Study
from levelize.study.scope import Scope
from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.warehouse.alarm import Failures
from levelize.warehouse.batches import Batch, least_batches, scenarios_at_once, with_downstream, years_at_once
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import LEFT_OVER, Freshness
from levelize.warehouse.provenance import Origin, check_owner, discard, drop_left_overs


@dataclass(frozen=True)
class Request:
    """`start` names the tables to recompute with all downstream of them; none means whatever of `only` is stale."""

    scope: Scope
    start: list[str]
    force: bool
    replace: bool
    only: Collection[str] = tuple(TABLES)

    def batches(self, study: Study, freshness: Freshness) -> list[Batch]:
        wanted = with_downstream(self.start) if self.start else set(self.only)
        sizes = [size_of(study.tables, scenario) for scenario in self.scope.scenarios]
        at_once = scenarios_at_once(sizes, study.config.years), years_at_once(sizes)
        return least_batches(freshness, self.scope, wanted, self.force or bool(self.start), *at_once)


@dataclass(frozen=True)
class Refreshed:
    """How a run ended. It failed if `causes.told` has any lines, and has no `freshness` if that stopped it.

    `doubts` are the study's warnings, which were given before the run. `warnings` are about the results.
    """

    scope: Scope
    causes: Causes
    freshness: Freshness | None
    doubts: list[str]
    warnings: list[str]


def run_study(
    study: Path | None,
    warehouse: Warehouse,
    warn: Callable[[list[Problem]], None],
    *,
    years: int | Iterable[int] | None = None,
    scenarios: str | Iterable[str] | None = None,
    start: Iterable[str] = (),
    force: bool = False,
    replace: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    on_settled: Callable[[Origin], None] | None = None,
) -> Refreshed:
    """Reads and checks the study, gives its warnings to `warn`, and computes whatever is stale or missing."""
    with reading(study, warehouse):
        loaded, origin = read_study(study)
    warn(loaded.warnings)
    scope = Scope.of(loaded.config, years, scenarios, Compute(scheduler, workers))
    scope.compute.check()
    causes = refresh(loaded, origin, warehouse, Request(scope, list(start), force, replace), on_settled)
    doubts = list(map(str, loaded.warnings))
    if causes.stop_the_run:
        return Refreshed(scope, causes, None, doubts, [])
    freshness = Freshness.of(warehouse, origin)
    warnings = [freshness.warning(), *Failures(warehouse.results).standing().values()]
    return Refreshed(scope, causes, freshness, doubts, [str(warning) for warning in warnings if warning])


def _is_anothers(warehouse: Warehouse, freshness: Freshness, request: Request) -> bool:
    try:
        check_owner(warehouse, freshness.stored, freshness.now.study, freshness.now.config)
    except InputError:
        if request.replace:
            return True
        raise
    return False


def refresh(
    study: Study,
    origin: Origin,
    warehouse: Warehouse,
    request: Request,
    on_settled: Callable[[Origin], None] | None = None,
) -> Causes:
    """Returns what went wrong, which is nothing on success.

    `on_settled` is called before the turn ends, if the same request again would have nothing to do or to record.
    """
    outcomes = Outcomes(origin.study, warehouse, COMMAND_LINE)
    # A first look without the turn, so that a refusal comes at once and leaves nothing behind.
    with outcomes.failing_on(WarehouseError):
        freshness = Freshness.of(warehouse, origin)
    _is_anothers(warehouse, freshness, request)
    with_downstream(request.start)
    with warehouse.turn():
        with outcomes.failing_on(WarehouseError):
            freshness = Freshness.of(warehouse, origin)
            if freshness.stored and _is_anothers(warehouse, freshness, request):
                discard(warehouse, freshness.stored, SWEEP_TABLES)
                outcomes.forget()
                freshness = Freshness.of(warehouse, origin)
        with outcomes.of_run() as failures:
            causes = _bring_up_to_date(study, freshness, warehouse, request)
            failures += causes.told
        if on_settled and not (causes.told or request.start or outcomes.troubles):
            on_settled(origin)
    return causes


def _bring_up_to_date(study: Study, freshness: Freshness, warehouse: Warehouse, request: Request) -> Causes:
    origin, causes = freshness.now, Causes()
    if batches := request.batches(study, freshness):
        # Imported here because Dagster takes longer to load than finding that there is nothing to do.
        from dagster_project.runs import run_batches

        failures = run_batches(study, origin, warehouse, batches, request.scope.compute)
        causes = Causes.of(failures, warehouse, [scenario.name for scenario in request.scope.scenarios])
        if causes.stop_the_run:
            return causes
    else:
        what = "results" if len(request.only) == len(TABLES) else "tables asked for"
        warehouse.tell(nothing_changed(what))
    if tidy := request.scope == Scope.of(study.config) and not request.start and len(freshness.having(LEFT_OVER)):
        drop_left_overs(warehouse, origin)
    # Otherwise the last batch has just written the report, unless a failed plan ended it.
    if tidy or ((causes.plans or not batches) and not is_current(warehouse)):
        write_report(warehouse)
    return causes
