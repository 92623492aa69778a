"""Writes a sweep. A draw is stored whole or not at all, in the transaction that counts it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from levelize.core.table import Table
from levelize.core.version import digest
from levelize.errors import InputError, Problem, not_known
from levelize.sweeps import schemas
from levelize.sweeps.design import Design
from levelize.sweeps.states import basis
from levelize.sweeps.variants import Outcome
from levelize.warehouse.database import Transaction, Warehouse
from levelize.warehouse.freshness import years_text
from levelize.warehouse.provenance import Origin


def _checked(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    return table.validate(table.typed(rows))


class Store:
    """One sweep's rows in the warehouse, for a caller that has the turn. `done` holds the stored draws' numbers."""

    def __init__(self, warehouse: Warehouse, design: Design, origin: Origin) -> None:
        self._warehouse, self._plan, self._origin = warehouse, design, origin
        self._basis = basis(origin, design.baseline.scenario.name)
        self.fingerprint = digest(self._basis, design.years, design.baseline.parameters, design.values, design.draws)
        stored, draws = warehouse.read_together(schemas.SWEEPS, schemas.SWEEP_DRAWS, sweep=[design.name])
        self.holds_another = bool((stored["fingerprint"] != self.fingerprint).any())
        self.done: set[int] = set() if self.holds_another else set(draws["draw"].tolist())
        self._plan_warning = next(iter(stored["plan_warning"].dropna()), None)

    def begin(self, effects: Sequence[bool], plan_warning: str | None) -> None:
        """Replaces whatever had this name with a sweep that has no draws yet."""
        design, self._plan_warning = self._plan, plan_warning
        parameters = pd.DataFrame(
            {
                "sweep": design.name,
                "parameter": [parameter.name for parameter in design.baseline.parameters],
                "position": range(1, len(design.values) + 1),
                "meaning": [parameter.meaning for parameter in design.baseline.parameters],
                "span": list(map(str, design.values)),
                "unit": [parameter.unit or None for parameter in design.baseline.parameters],
                "continuous": [own.is_range and design.seed is not None for own in design.values],
                "has_effect": effects,
            }
        )
        tables = {table: table.empty() for table in schemas.SWEEP_TABLES}
        tables[schemas.SWEEP_PARAMETERS] = _checked(schemas.SWEEP_PARAMETERS, parameters)
        with self._warehouse.transaction() as change:
            for table, rows in tables.items():
                change.write(table, rows, self._origin.config.currency, sweep=[design.name])
            self._count(change, 0)
        self.done = set()

    def describe(self) -> None:
        """The same draws may since have been described anew, or written into the study."""
        with self._warehouse.transaction() as change:
            self._count(change, len(self.done))

    def add(self, outcomes: Mapping[int, Outcome]) -> None:
        numbers = sorted(outcomes)
        tables = {schemas.SWEEP_DRAWS: self._inputs(numbers)}
        for position, table in enumerate(schemas.OUTCOME_TABLES):
            parts = [outcomes[number][position] for number in numbers]
            tables[table] = pd.concat(parts, ignore_index=True).assign(draw=np.repeat(numbers, list(map(len, parts))))
        for table, rows in tables.items():
            name = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [self._plan.name])
            tables[table] = _checked(table, rows.assign(sweep=name))
        done = self.done | set(numbers)
        with self._warehouse.transaction() as change:
            for table, rows in tables.items():
                change.write(table, rows, sweep=[self._plan.name], draw=numbers)
            self._count(change, len(done))
        self.done = done

    def _inputs(self, numbers: Sequence[int]) -> pd.DataFrame:
        rows = [
            (number, parameter.name, *((None, value) if isinstance(value, str) else (value, None)), parameter.unit)
            for number in numbers
            for parameter, value in zip(self._plan.baseline.parameters, self._plan.draws[number - 1], strict=True)
        ]
        inputs = pd.DataFrame(rows, columns=schemas.SWEEP_DRAWS.names[1:])
        return inputs.assign(unit=inputs["unit"].mask(inputs["unit"] == ""))

    def _count(self, change: Transaction, done: int) -> None:
        design = self._plan
        row = {
            "sweep": design.name,
            "description": design.section.description or None,
            "scenario": design.baseline.scenario.name,
            "years": years_text(design.years),
            "currency": self._origin.config.currency,
            "method": schemas.GRID if design.seed is None else schemas.HYPERCUBE,
            "seed": design.seed,
            "draws": len(design.draws),
            "draws_done": done,
            "in_study": design.in_study,
            "definition": design.section.model_dump_json(exclude_defaults=True),
            "basis": self._basis,
            "fingerprint": self.fingerprint,
            "levelize_version": self._origin.levelize_version,
            "plan": schemas.GIVEN if design.baseline.takes_plan_prices else None,
            "plan_warning": self._plan_warning,
        }
        change.write(schemas.SWEEPS, schemas.SWEEPS.typed(pd.DataFrame([row])), sweep=[design.name])


def drop_sweep(warehouse: Warehouse, name: str) -> None:
    if name not in (known := list(warehouse.read(schemas.SWEEPS)["sweep"])):
        raise InputError([Problem(str(warehouse.results), not_known(name, "a stored sweep", known))])
    with warehouse.turn(), warehouse.transaction() as change:
        for table in schemas.SWEEP_TABLES:
            change.write(table, table.empty(), sweep=[name])
