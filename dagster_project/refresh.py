"""What `levelize run` does between reading the study and printing its summary."""

from dataclasses import dataclass

from dagster_project.resources.outcomes import COMMAND_LINE, Outcomes
from levelize.engine import TABLES
from levelize.errors import InputError, WarehouseError
from levelize.fleet.size import size_of
from levelize.report import is_current, write_report
from levelize.study.loader import Study
from levelize.study.scope import Scope
from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.warehouse.batches import Batch, least_batches, scenarios_at_once, with_downstream, years_at_once
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import LEFT_OVER, Freshness
from levelize.warehouse.provenance import Origin, check_owner, discard, drop_left_overs


@dataclass(frozen=True)
class Request:
    """`start` names the tables to recompute with all downstream of them; none means whatever is stale."""

    scope: Scope
    start: list[str]
    force: bool
    replace: bool

    def batches(self, study: Study, freshness: Freshness) -> list[Batch]:
        wanted = with_downstream(self.start) if self.start else set(TABLES)
        sizes = [size_of(study.tables, scenario) for scenario in self.scope.scenarios]
        at_once = scenarios_at_once(sizes, study.config.years), years_at_once(sizes)
        return least_batches(freshness, self.scope, wanted, self.force or bool(self.start), *at_once)


def _is_anothers(warehouse: Warehouse, freshness: Freshness, request: Request) -> bool:
    try:
        check_owner(warehouse, freshness.stored, freshness.now.study, freshness.now.config)
    except InputError:
        if request.replace:
            return True
        raise
    return False


def refresh(study: Study, origin: Origin, warehouse: Warehouse, request: Request) -> list[str]:
    """Returns what went wrong, which is nothing on success."""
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
            failures += _bring_up_to_date(study, freshness, warehouse, request)
    return failures


def _bring_up_to_date(study: Study, freshness: Freshness, warehouse: Warehouse, request: Request) -> list[str]:
    origin = freshness.now
    if batches := request.batches(study, freshness):
        # Imported here because Dagster takes longer to load than finding that there is nothing to do.
        from dagster_project.runs import run_batches

        if failures := run_batches(study, origin, warehouse, batches, request.scope.compute):
            return failures
    else:
        warehouse.tell("Nothing has changed: the results are current. Use --force to compute them again.")
    if tidy := request.scope == Scope.of(study.config) and not request.start and len(freshness.having(LEFT_OVER)):
        drop_left_overs(warehouse, origin)
    # Otherwise the last batch has just written the report.
    if tidy or not (batches or is_current(warehouse)):
        write_report(warehouse)
    return []
