"""One run's hold on the study and the warehouse. As the IO manager, it hands tables to other people's steps."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import dagster as dg
import pandas as pd
from dagster_project.resources.liveness import alive, retry_tag
from dagster_project.resources.names import Naming
from dagster_project.resources.outcomes import Outcomes
from dagster_project.resources.run_history import remembered, started_by

from levelize.core.compute import Compute
from levelize.core.table import Table
from levelize.core.version import code_version
from levelize.engine import STAGES, TABLES
from levelize.errors import InputError
from levelize.study.loader import Study
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.warehouse.database import FileHeld, Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import CURRENT, LEFT_OVER, MISSING, STALE, as_it_is_now, describe, states
from levelize.warehouse.history import History
from levelize.warehouse.provenance import Origin, check_owner, drop_left_overs, recorded, store_inputs, store_result

Context = dg.AssetExecutionContext | dg.OpExecutionContext
_READ_LATER = {name for stage in STAGES for name in stage.inputs}
_MOST_BYTES_KEPT = 600e6
_NEEDS = "required_resource_keys"

_Part = tuple[str, tuple[int, ...] | None, tuple[str, ...] | None]
"""A table's name, some years if it is yearly, and some scenarios if it is a result."""


@dataclass(frozen=True)
class Setup:
    """`checked` is the study as the command line has already read it. `scenarios` limits a run to some."""

    study: Path
    warehouse: Warehouse
    scenarios: tuple[str, ...] | None = None
    checked: tuple[Study, Origin] | None = None
    on_write: Callable[[str, int], None] = lambda name, rows: None
    compute: Compute = field(default_factory=Compute)
    names: Naming = field(default_factory=Naming)

    def resource(self) -> dg.IOManagerDefinition:
        @dg.io_manager(description="The study and its DuckDB warehouse. Runs take turns at it.")  # type: ignore[arg-type]
        def workspace(context: dg.InitResourceContext) -> Iterator[Workspace]:
            warehouse = (
                replace(self.warehouse, tell=context.log.warning)
                if self.checked is None and context.log
                else self.warehouse
            )
            with ExitStack() as until_the_end:
                yield Workspace(replace(self, warehouse=warehouse), until_the_end)

        return workspace


@contextmanager
def step(context: Context, names: Naming) -> Iterator["Workspace"]:
    """The workspace, with the turn at the warehouse. A step does all its work in this block, and yields afterwards."""
    workspace: Workspace = getattr(context.resources, names.resource)
    try:
        with workspace.turn(context):
            yield workspace
    except FileHeld:
        context.instance.add_run_tags(context.run.run_id, retry_tag(workspace.setup.warehouse.results))
        raise


class Workspace(dg.IOManager):
    """Our steps read and store their own tables, so that checking, computing and writing all fall within one turn.

    Only the step that reads the study looks at its files. Every other works from the warehouse, settings included.
    """

    def __init__(self, setup: Setup, until_the_end: ExitStack) -> None:
        self.setup, self._warehouse, self._until_the_end = setup, setup.warehouse, until_the_end
        self.run_is_tagged = False
        self._alone: bool | None = None
        self._failed_sources: list[object] | None = None
        self._kept: dict[_Part, pd.DataFrame] = {}
        self._known: tuple[Origin, pd.DataFrame] | None = None

    @contextmanager
    def turn(self, context: Context) -> Iterator[None]:
        """A run of our steps alone keeps the turn to its end. With others' steps, it has it for one step at a time."""
        if self._alone is None:
            if _leads_the_run(context):
                self._until_the_end.enter_context(alive(self._warehouse.results, context.run.run_id))
            nodes = context.job_def.graph.nodes
            ours = {n.name for n in nodes if self.setup.names.resource in getattr(n.definition, _NEEDS, ())}
            self._alone = len(ours) == len(nodes)
            if self._alone:
                self._until_the_end.enter_context(self._warehouse.turn())
            # The command line keeps one record for all of its runs.
            if self.setup.checked is None:
                self._until_the_end.enter_context(remembered(context, self._outcomes(context), ours, self._alone))
        with self._warehouse.turn():
            if not self._alone:
                self._kept, self._known = {}, None
            yield

    def _outcomes(self, context: Context) -> Outcomes:
        return Outcomes(self.setup.study, self._warehouse, started_by(context.run))

    def fetched(self, context: Context, failures: Sequence[object]) -> None:
        """Each source has a step of its own, and the alarm hears of them together when the run ends."""
        if self._failed_sources is None:
            self._failed_sources = []
            self._until_the_end.callback(self._outcomes(context).fetched, self._failed_sources)
        self._failed_sources += failures

    def read_study(self) -> tuple[Study, Origin]:
        study, origin = self.setup.checked or read_study(self.setup.study)
        check_owner(self._warehouse, recorded(self._warehouse)[0], origin.study, origin.config)
        return study, origin

    def store_study(self, study: Study, origin: Origin, run_id: str) -> None:
        History(self._warehouse.results).before_storing(self._warehouse, origin)
        store_inputs(self._warehouse, study, origin, run_id)
        self._kept, self._known = {}, None
        for name in INPUT_TABLES:
            if name in _READ_LATER:
                self._keep((name, None, None), study.tables[name])
            self.setup.on_write(name, len(study.tables[name]))

    def _recorded(self) -> tuple[Origin, pd.DataFrame]:
        if self._known is None:
            origin, provenance = recorded(self._warehouse)
            if not origin or origin.levelize_version != code_version() or origin.study != self.setup.study.resolve():
                cause = "The stored inputs are missing, or are from another study or release."
                raise dg.Failure(f"{cause} Materialise the inputs first.", allow_retries=False)
            self._known = origin, states(origin, provenance)
        return self._known

    @property
    def origin(self) -> Origin:
        return self._recorded()[0]

    def scope(self, years: Collection[int] | None, scenarios: Collection[str] | None = None) -> Scope:
        """By default, of all the run's scenarios."""
        try:
            return Scope.of(self.origin.config, years, scenarios or self.setup.scenarios, self.setup.compute)
        except InputError as error:
            cause = f"{error} Reload the definitions, and materialise the inputs."
            raise dg.Failure(cause, allow_retries=False) from None

    def due(self, names: Collection[str], scope: Scope) -> pd.DataFrame:
        """The scenarios and years in which these tables are stale or missing."""
        cells = self._recorded()[1]
        return cells[_within(cells, names, scope) & cells["state"].isin([STALE, MISSING])]

    def read(self, name: str, scope: Scope) -> pd.DataFrame:
        """Shared with later steps, so not to be changed."""
        part = _part(TABLES[name], scope)
        rows = self._kept.pop(part, None)
        if rows is None:
            rows = self._warehouse.read(TABLES[name], year=part[1], scenario=part[2])
        self._keep(part, rows)
        return rows

    def read_current(self, names: Sequence[str], scope: Scope) -> dict[str, pd.DataFrame]:
        """Refuses tables that are missing, or that come from earlier inputs than the rest."""
        _refuse(self.due(names, scope))
        return {name: self.read(name, scope) for name in names}

    def store(self, table: Table, rows: pd.DataFrame, scope: Scope, run_id: str) -> None:
        origin, cells = self._recorded()
        part = _, years, scenarios = _part(table, scope)
        years = None if years == tuple(origin.config.years) else years
        every = self.setup.scenarios is None and len(scope.scenarios) == len(origin.config.scenario_names)
        store_result(self._warehouse, origin, table, rows, run_id, years, None if every else scenarios)
        cells.loc[_within(cells, [table.name], scope), "state"] = CURRENT
        self._kept = {other: kept for other, kept in self._kept.items() if other[0] != table.name}
        if table.name in _READ_LATER:
            self._keep(part, rows)
        self.setup.on_write(table.name, len(rows))

    def drop_left_overs(self) -> None:
        origin, cells = self._recorded()
        if (cells["state"] == LEFT_OVER).any():
            drop_left_overs(self._warehouse, origin)

    def _keep(self, part: _Part, rows: pd.DataFrame) -> None:
        """Nothing else can change a table during the turn, so those used last need not be read again."""
        self._kept[part] = rows
        while sum(kept.size for kept in self._kept.values()) * 8 > _MOST_BYTES_KEPT:
            del self._kept[next(iter(self._kept))]

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        """The step has stored its table already."""

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        """For other people's steps: a copy of their own, and only if `levelize status` would call it current."""
        table = TABLES[context.asset_key.path[-1]]
        years = [int(key) for key in context.asset_partition_keys] if context.has_asset_partitions else None
        try:
            return self._read_for_others(table, years)
        except dg.Failure:
            if not self._warehouse.busy():
                raise
        # The run that has the turn may be renewing this very table.
        with self._warehouse.turn():
            return self._read_for_others(table, years)

    def _read_for_others(self, table: Table, years: list[int] | None) -> pd.DataFrame:
        if not self._warehouse.path.exists():
            raise dg.Failure(f"It needs {table.name}, which is missing. Materialise that first.", allow_retries=False)
        # While the file is open here nobody can write to it, so the rows are those that were checked.
        with self._warehouse.connection(read_only=True):
            stored, provenance = recorded(self._warehouse)
            try:
                ours = stored and stored.study == self.setup.study.resolve()
                now = as_it_is_now(stored) if stored and ours else self.read_study()[1]
                scope = Scope.of(now.config, years)
            except InputError as error:
                raise dg.Failure(f"It needs {table.name}, which is not current: {error}", allow_retries=False) from None
            cells = states(now, provenance)
            _refuse(cells[_within(cells, [table.name], scope) & (cells["state"] != CURRENT)])
            _, own_years, scenarios = _part(table, scope)
            return self._warehouse.read(table, year=own_years, scenario=scenarios)


def _leads_the_run(context: Context) -> bool:
    """Whether this process is the run's own. One that was started for a single step may die while the run lives."""
    starts = context.instance.all_logs(context.run.run_id, dg.DagsterEventType.RUN_START)
    return any(entry.dagster_event and entry.dagster_event.pid == os.getpid() for entry in starts)


def _part(table: Table, scope: Scope) -> _Part:
    scenarios = None if table.name in INPUT_TABLES else tuple(scenario.name for scenario in scope.scenarios)
    return table.name, scope.years if table.yearly else None, scenarios


def _within(cells: pd.DataFrame, names: Collection[str], scope: Scope) -> pd.Series:
    chosen = cells["scenario"].isin([scenario.name for scenario in scope.scenarios])
    return (
        cells["table_name"].isin(names)
        & (chosen | cells["table_name"].isin(INPUT_TABLES))
        & (cells["year"].isna() | cells["year"].isin(scope.years))
    )


def _refuse(cells: pd.DataFrame) -> None:
    if len(cells):
        state = "missing" if (cells["state"] == MISSING).all() else "from earlier inputs"
        raise dg.Failure(f"It needs {describe(cells)}, which is {state}. Materialise that first.", allow_retries=False)
