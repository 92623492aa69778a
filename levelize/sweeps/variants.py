"""Computes a scenario again and again with other values, running only the stages that the values can reach."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

from levelize.core.compute import Compute
from levelize.engine import STAGES, stages_for
from levelize.study.config import Scenario
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from levelize.sweeps.baseline import Baseline
from levelize.sweeps.parameters import Parameter
from levelize.sweeps.values import Value


def _scope(scenario: Scenario, years: tuple[int, ...]) -> Scope:
    # The draws are what is spread over the cores.
    return Scope((scenario,), years, Compute(workers=1))


@dataclass(frozen=True)
class Variants:
    """All that a worker needs. `tables` are those that no parameter reaches, and `stages` names the rest."""

    tables: dict[str, pd.DataFrame]
    scenario: Scenario
    years: tuple[int, ...]
    parameters: tuple[Parameter, ...]
    stages: frozenset[str]

    @classmethod
    def of(cls, baseline: Baseline, years: tuple[int, ...], wanted: Collection[str]) -> "Variants":
        stages, reached = stages_for(wanted), {parameter.table for parameter in baseline.parameters}
        for stage in stages:
            # Any stage may read a setting.
            if None in reached or reached.intersection(stage.inputs):
                reached.add(stage.table.name)
        fixed = [stage for stage in stages if stage.table.name not in reached]
        tables = run_stages(fixed, baseline.tables, _scope(baseline.scenario, years))
        read = {*wanted, *(name for stage in stages if stage.table.name in reached for name in stage.inputs)}
        return cls(
            {name: rows for name, rows in tables.items() if name in read},
            baseline.scenario,
            years,
            tuple(baseline.parameters),
            frozenset(stage.table.name for stage in stages if stage.table.name in reached),
        )

    def at(self, values: Sequence[Value]) -> dict[str, pd.DataFrame]:
        """The tables, given one value for each parameter. They are not validated."""
        tables, scenario = dict(self.tables), self.scenario
        for parameter, value in zip(self.parameters, values, strict=True):
            if parameter.table is None:
                scenario = parameter.in_scenario(scenario, value)
            else:
                tables[parameter.table] = parameter.in_table(tables[parameter.table], value)
        scope = _scope(scenario, self.years)
        for stage in STAGES:
            if stage.table.name in self.stages:
                tables[stage.table.name] = stage(*(tables[name] for name in stage.inputs), scope=scope)
        return tables
