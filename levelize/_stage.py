"""A stage turns tables into one table. It is written for one scenario, and run here for all that are in scope."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from levelize._tables import Table
from levelize.study._resolution import for_scenario
from levelize.study._schemas import INPUT_TABLES
from levelize.study._scope import Scope

_CONTEXT = ("scenario", "years", "compute")


@dataclass(frozen=True)
class Stage:
    """The function's parameters name the tables that it reads, and may end with `scenario`, `years` and `compute`."""

    table: Table
    for_one: Callable[..., pd.DataFrame]

    @property
    def inputs(self) -> list[str]:
        return [name for name in inspect.signature(self.for_one).parameters if name not in _CONTEXT]

    def __call__(self, *tables: pd.DataFrame, scope: Scope) -> pd.DataFrame:
        wanted = inspect.signature(self.for_one).parameters
        views = {name: _by_scenario(name, rows, scope) for name, rows in zip(self.inputs, tables, strict=True)}
        results = []
        for scenario in scope.scenarios:
            context = {"scenario": scenario, "years": np.array(scope.years), "compute": scope.compute}
            arguments = {name: next(view) for name, view in views.items()}
            rows = self.for_one(**arguments, **{name: value for name, value in context.items() if name in wanted})
            name = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [scenario.name])
            results.append(self.table.typed(rows.assign(scenario=name)) if len(rows) else self.table.empty())
        return stack(results)


def stage(table: Table) -> Callable[[Callable[..., pd.DataFrame]], Stage]:
    return lambda function: Stage(table, function)


def run_stages(stages: Iterable[Stage], given: Mapping[str, pd.DataFrame], scope: Scope) -> dict[str, pd.DataFrame]:
    """The given tables, and the validated table of each stage in turn."""
    tables = dict(given)
    for each in stages:
        rows = each(*(tables[name] for name in each.inputs), scope=scope)
        tables[each.table.name] = each.table.schema().validate(rows, inplace=True)
    return tables


def _by_scenario(name: str, rows: pd.DataFrame, scope: Scope) -> Iterator[pd.DataFrame]:
    for scenario in scope.scenarios:
        if name in INPUT_TABLES:
            yield for_scenario(INPUT_TABLES[name], rows, scenario.lineage)
        else:
            yield rows[rows["scenario"] == scenario.name].drop(columns="scenario").reset_index(drop=True)


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Like `concat`, but categories that differ are merged instead of turning back into strings."""
    stacked = {}
    for name, dtype in frames[0].dtypes.items():
        parts = [frame[name] for frame in frames]
        if isinstance(dtype, pd.CategoricalDtype):
            named = [part.cat.rename_categories(part.cat.categories.astype("str")) for part in parts]
            stacked[name] = union_categoricals(named)
        else:
            stacked[name] = pd.concat(parts, ignore_index=True)
    return pd.DataFrame(stacked)
