"""A stage turns tables into one table. It is written for one scenario, and run here for all that are in scope."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.rows import Frame, Rows, as_text, coded, once_per_table
from levelize.core.table import Table
from levelize.study.config import Scenario
from levelize.study.resolution import Views
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope

_CONTEXT = ("scenario", "years", "compute")


class Derived:
    """What several stages make of the same tables. A stage's parameter of such a type is built for it.

    The constructor's parameters name tables, context and other such types, as a stage's do.
    """


@cache
def _parameters(function: Callable[..., Any]) -> dict[str, type[Derived] | None]:
    annotations = {name: parameter.annotation for name, parameter in inspect.signature(function).parameters.items()}
    return {
        name: kind if isinstance(kind, type) and issubclass(kind, Derived) else None
        for name, kind in annotations.items()
    }


def _needs(function: Callable[..., Any]) -> list[str]:
    return [
        need for name, derived in _parameters(function).items() for need in (_needs(derived) if derived else [name])
    ]


def _called(function: Callable[..., Any], given: Mapping[str, Any]) -> Any:
    arguments = {
        name: _called(derived, given) if derived else given[name] for name, derived in _parameters(function).items()
    }
    return function(**arguments)


@dataclass(frozen=True)
class Stage:
    """The function's parameters name the tables that it reads, and may end with `scenario`, `years` and `compute`.

    It must not change those tables, which other stages and scenarios share. It returns its rows, or a list of parts.

    `only_if` and `seconds` take input tables and the scenario in the same way. Where the first says no, the table has
    no rows, whatever else changes. The second estimates a long stage's time, so that scenarios can run side by side.
    """

    table: Table
    for_one: Callable[..., Any]
    only_if: Callable[..., bool] | None = None
    seconds: Callable[..., float] | None = None

    @cached_property
    def inputs(self) -> list[str]:
        return [name for name in dict.fromkeys(_needs(self.for_one)) if name not in _CONTEXT]

    def applies(self, tables: Mapping[str, pd.DataFrame], scenario: Scenario) -> bool:
        return self.only_if is None or called_for(scenario, self.only_if, tables)

    def __call__(self, tables: Mapping[str, pd.DataFrame], scope: Scope) -> pd.DataFrame:
        scenarios = [scenario for scenario in scope.scenarios if self.applies(tables, scenario)]
        context = {"years": np.array(scope.years), "compute": scope.compute}
        givens = [_given(scenario, self.inputs, tables) | context for scenario in scenarios]
        if self.seconds is None:
            made = {position: _called(self.for_one, given) for position, given in enumerate(givens)}
        else:
            seconds = sum(_called(self.seconds, given) for given in givens)
            made = dict(scope.compute.map(_called, self.for_one, givens, seconds))
        return self.table.stacked(
            [
                Rows(part).assign(scenario=scenario.name)
                for position, scenario in enumerate(scenarios)
                for part in (made[position] if isinstance(made[position], list) else [made[position]])
            ]
        )


def stage(table: Table, **options: Callable[..., Any]) -> Callable[[Callable[..., Frame | list[Rows]]], Stage]:
    return lambda function: Stage(table, function, **options)


def _given(scenario: Scenario, names: Iterable[str], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    seen = {name: seen_by(scenario, name, tables[name]) for name in names if name not in _CONTEXT}
    return seen | {"scenario": scenario}


def called_for(scenario: Scenario, function: Callable[..., Any], tables: Mapping[str, pd.DataFrame]) -> Any:
    """A function or `Derived` type, called with the scenario's sight of the tables that its parameters name."""
    return _called(function, _given(scenario, _needs(function), tables))


def run_stages(stages: Iterable[Stage], given: Mapping[str, pd.DataFrame], scope: Scope) -> dict[str, pd.DataFrame]:
    """The given tables, and the validated table of each stage in turn."""
    tables = dict(given)
    for each in stages:
        rows = each(tables, scope)
        tables[each.table.name] = each.table.validate(rows) if len(rows) else rows
    return tables


def as_frames(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables as a script gets them, with names as plain text."""
    return {
        name: pd.DataFrame({column: as_text(values) for column, values in rows.items()}, copy=False)
        for name, rows in tables.items()
    }


def stages_behind(stages: Sequence[Stage], wanted: Collection[str]) -> list[Stage]:
    """Those that make the wanted tables and all that they need, in order."""
    needed = set(wanted)
    for each in reversed(stages):
        if each.table.name in needed:
            needed.update(each.inputs)
    return [each for each in stages if each.table.name in needed]


def seen_by(scenario: Scenario, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A table's rows as the scenario sees them."""
    if name in INPUT_TABLES:
        return _views(rows, name).of(scenario.lineage)
    parts = _by_scenario(rows)
    return parts[scenario.name] if scenario.name in parts else _no_rows(rows)


@once_per_table
def _views(rows: pd.DataFrame, name: str) -> Views:
    return Views(INPUT_TABLES[name], rows)


@once_per_table
def _no_rows(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns="scenario").head(0)


@once_per_table
def _by_scenario(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each scenario's rows. Rows that lie together are not copied."""
    rest = rows.copy(deep=False)
    names, codes = coded(rest.pop("scenario"))
    if len(names) == 1:
        rest.index = pd.RangeIndex(len(rest))
        return {names[0]: rest}
    begins = np.flatnonzero(np.diff(codes, prepend=-1))
    if len(begins) > len(set(codes[begins])):
        order = np.argsort(codes, kind="stable")
        rest, codes = rest.take(order), codes[order]
        begins = np.flatnonzero(np.diff(codes, prepend=-1))
    spans = zip(names[codes[begins]], begins, [*begins[1:], len(rest)], strict=False)
    return {name: rest.iloc[begin:end].reset_index(drop=True) for name, begin, end in spans}
