"""One run's hold on the study and the warehouse. As the IO manager, it stores each asset as the table of its name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import dagster as dg
import pandas as pd
from dagster_project.resources.run_history import remembered

from levelize.core.compute import Compute
from levelize.core.version import code_version
from levelize.engine import STAGES, TABLES
from levelize.study.loader import Study
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import CURRENT, MISSING, describe, states
from levelize.warehouse.history import History
from levelize.warehouse.provenance import Origin, check_owner, recorded, store_inputs, store_result

WORKSPACE = "levelize"
"""The resource's key, which must not clash with those of a deployment that Levelize is added to."""
_READ_LATER = {name for stage in STAGES for name in stage.inputs}
_MOST_BYTES_KEPT = 600e6

_Part = tuple[str, tuple[int, ...] | None]
"""A table's name and, if it is yearly, some years."""


@dataclass(frozen=True)
class Setup:
    """`checked` is the study as the command line has already read it. `scenarios` limits a run to some."""

    study: Path
    warehouse: Warehouse
    scenarios: tuple[str, ...] | None = None
    checked: tuple[Study, Origin] | None = None
    on_write: Callable[[str, int], None] = lambda name, rows: None
    compute: Compute = field(default_factory=Compute)

    def resource(self) -> dg.IOManagerDefinition:
        @dg.io_manager(description="The study and its DuckDB warehouse. Runs take turns at it.")  # type: ignore[arg-type]
        def workspace(context: dg.InitResourceContext) -> Iterator[Workspace]:
            warehouse = (
                replace(self.warehouse, tell=context.log.warning)
                if self.checked is None and context.log
                else self.warehouse
            )
            # The command line keeps its own record, over all of its runs.
            with warehouse.turn(), nullcontext() if self.checked else remembered(context, self.study, warehouse):
                yield Workspace(replace(self, warehouse=warehouse))

        return workspace


class Workspace(dg.IOManager):
    """Dagster's own DuckDB manager deletes and inserts outside a transaction, so a failed write there loses rows.

    Only the step that reads the study looks at its files. Every other works from the warehouse, settings included.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup, self._warehouse = setup, setup.warehouse
        self.run_is_tagged = False
        self._kept: dict[_Part, pd.DataFrame] = {}
        self._written: set[str] = set()

    def read_study(self) -> tuple[Study, Origin]:
        study, origin = self.setup.checked or read_study(self.setup.study)
        check_owner(self._warehouse, recorded(self._warehouse)[0], origin.study, origin.config)
        return study, origin

    def store_study(self, study: Study, origin: Origin, run_id: str) -> None:
        History(self._warehouse.results).keep_files(origin)
        store_inputs(self._warehouse, study, origin, run_id)
        self._written.update(INPUT_TABLES)

    @cached_property
    def _recorded(self) -> tuple[Origin, pd.DataFrame]:
        origin, provenance = recorded(self._warehouse)
        if origin is None or origin.levelize_version != code_version() or origin.study != self.setup.study.resolve():
            cause = "The stored inputs are missing, or are from another study or release. Materialise the inputs first."
            raise dg.Failure(cause, allow_retries=False)
        return origin, states(origin, provenance)

    @property
    def origin(self) -> Origin:
        return self._recorded[0]

    def require_current(self, names: Sequence[str], years: Sequence[int]) -> None:
        """Refuse to compute from tables that are missing, or that come from earlier inputs than the rest."""
        origin, cells = self._recorded
        cells = cells[cells["table_name"].isin(set(names) - self._written) & (cells["state"] != CURRENT)]
        cells = cells[cells["scenario"].isin(self.setup.scenarios or origin.config.scenario_names)]
        if len(cells := cells[cells["year"].isna() | cells["year"].isin(years)]):
            state = "missing" if (cells["state"] == MISSING).all() else "from earlier inputs"
            raise dg.Failure(
                f"It needs {describe(cells)}, which is {state}. Materialise that first.", allow_retries=False
            )

    def handle_output(self, context: dg.OutputContext, obj: pd.DataFrame) -> None:
        table = TABLES[context.asset_key.path[-1]]
        # The input tables are stored already, in one transaction.
        if table.name not in INPUT_TABLES:
            years = _years(context)
            whole = years is not None and sorted(years) == list(self.origin.config.years)
            store_result(
                self._warehouse, self.origin, table, obj, context.run_id, None if whole else years, self.setup.scenarios
            )
            self._written.add(table.name)
        if table.name in _READ_LATER:
            self._keep((table.name, _years(context)), obj)
        self.setup.on_write(table.name, len(obj))

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        table = TABLES[context.asset_key.path[-1]]
        scenarios = None if table.name in INPUT_TABLES else self.setup.scenarios
        part = table.name, _years(context)
        rows = self._kept.pop(part, None)
        if rows is None:
            rows = self._warehouse.read(table, year=part[1], scenario=scenarios)
        self._keep(part, rows)
        return rows

    def _keep(self, part: _Part, rows: pd.DataFrame) -> None:
        """Nothing else can change a table during the run's turn, so those used last need not be read again."""
        self._kept[part] = rows
        while sum(kept.size for kept in self._kept.values()) * 8 > _MOST_BYTES_KEPT:
            del self._kept[next(iter(self._kept))]


def _years(context: dg.InputContext | dg.OutputContext) -> tuple[int, ...] | None:
    return tuple(int(key) for key in context.asset_partition_keys) if context.has_asset_partitions else None
