"""The plan of a scenario as the study has it, whose prices thresholds and plain sweeps take as given."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from levelize.core.compute import Compute
from levelize.engine import stages_for
from levelize.errors import InputError, WarehouseError
from levelize.fleet.schemas import PLAN_TERMS
from levelize.plan.schemas import PLANS
from levelize.plan.stages import warnings_of
from levelize.plan.terms import plan_terms
from levelize.study.config import Scenario
from levelize.study.loader import Study
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import PROVENANCE, Origin

_TABLES = (PLAN_TERMS, PLANS)
Stored = tuple[Warehouse, Origin]
"""Where a plan may be stored, and the study as it is now."""


@dataclass(frozen=True)
class BasePlan:
    """`terms` are the rows of plan_terms, and `warning` is what a reader must know of that plan."""

    terms: pd.DataFrame = field(default_factory=PLAN_TERMS.empty)
    warning: str | None = None

    @classmethod
    def of(cls, study: Study, scenario: Scenario, stored: Stored | None = None) -> "BasePlan":
        """Nothing is solved if the scenario takes the study's prices, or its stored plan is current."""
        if not plan_terms.applies(study.tables, scenario):
            return cls()
        terms, plans = (stored and _current(*stored, scenario.name)) or _solved(study, scenario)
        return cls(terms, next(iter(warnings_of(plans)), None))


def _solved(study: Study, scenario: Scenario) -> list[pd.DataFrame]:
    names, scope = (
        [table.name for table in _TABLES],
        Scope((scenario,), tuple(scenario.study_years), Compute(workers=1)),
    )
    tables = run_stages(stages_for(names), study.tables, scope)
    return [tables[name] for name in names]


def _current(warehouse: Warehouse, now: Origin, scenario: str) -> list[pd.DataFrame] | None:
    # A warehouse that is busy or unusable only costs the time of a solve.
    with suppress(WarehouseError, InputError):
        provenance, *tables = replace(warehouse, wait=0).read_together(PROVENANCE, *_TABLES, scenario=[scenario])
        stamps = set(zip(provenance["table_name"], provenance["fingerprint"], strict=True))
        if all((table.name, now.fingerprints(table.name)[scenario]) in stamps for table in _TABLES):
            return tables
    return None
