"""Computes a scenario again and again with other values, running only the stages that the values can reach."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from levelize.core.compute import Compute
from levelize.core.rows import Rows, combined, distinct
from levelize.engine import STAGES
from levelize.fleet.places_in_use import places_in_use
from levelize.fleet.schemas import PLAN_TERMS, UNIT_COSTS
from levelize.fleet.unit_costs import groups_costed
from levelize.plan.schemas import PLANS
from levelize.study.config import Scenario
from levelize.study.scope import Scope
from levelize.study.stage import Stage, called_for, run_stages, stages_behind
from levelize.sweeps.base_plan import BasePlan
from levelize.sweeps.baseline import Baseline
from levelize.sweeps.design import Design
from levelize.sweeps.parameters import Parameter, Value
from levelize.sweeps.plan_outcomes import counts, plan_row, plan_rows
from levelize.sweeps.schemas import (
    OUTCOME_TABLES,
    PLAN_OUTCOME_TABLES,
    SOURCE_TABLES,
    SWEEP_COSTS,
    SWEEP_OPTIONS,
    SWEEP_PATHWAYS,
)

# The outlook has each year's prices already, so the yearly tables of subsidies and prices need not be made.
_STAGES = [Stage(UNIT_COSTS, groups_costed) if stage.table is UNIT_COSTS else stage for stage in STAGES]
# Whether there is a plan must be known before anything asks for its prices.
_PLAN_FIRST = stages_behind(_STAGES, [PLANS.name])
_IN_ORDER = (*_PLAN_FIRST, *(stage for stage in _STAGES if stage not in _PLAN_FIRST))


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
    def of(
        cls, baseline: Baseline, years: tuple[int, ...], wanted: Collection[str], base: BasePlan | None = None
    ) -> "Variants":
        """`base` is the plan whose prices are taken as given, if the caller has it already."""
        given = dict(baseline.tables)
        if not baseline.solves:
            given[PLAN_TERMS.name] = (base or BasePlan.of(baseline.study, baseline.as_given)).terms
        stages = stages_behind([stage for stage in _STAGES if stage.table.name not in given], wanted)
        reached = {parameter.table for parameter in baseline.parameters}
        reached |= {PLAN_TERMS.name for parameter in baseline.parameters if parameter.is_the_plans}
        for stage in stages:
            # Any stage may read a setting.
            if None in reached or (reached.intersection(stage.inputs) and stage.applies(given, baseline.scenario)):
                reached.add(stage.table.name)
        fixed = [stage for stage in stages if stage.table.name not in reached]
        tables = run_stages(fixed, given, _scope(baseline.scenario, years))
        read = {*wanted, *(name for stage in stages if stage.table.name in reached for name in stage.inputs)}
        return cls(
            {name: rows for name, rows in tables.items() if name in read},
            baseline.scenario,
            years,
            tuple(baseline.parameters),
            frozenset(stage.table.name for stage in stages if stage.table.name in reached),
        )

    @classmethod
    def of_design(cls, design: Design, base: BasePlan | None = None) -> "Variants":
        """For a sweep's outcomes, which need only the places in use. A plan may build anywhere."""
        variants = cls.of(design.baseline, design.years, design.sources, base)
        if design.baseline.solves:
            return variants
        places = called_for(variants.scenario, places_in_use, design.baseline.tables)
        return replace(variants, scenario=replace(variants.scenario, only_places=places))

    @property
    def scope(self) -> Scope:
        return _scope(self.scenario, self.years)

    def at(self, values: Sequence[Value]) -> dict[str, pd.DataFrame]:
        """The tables, given one value for each parameter. They are unvalidated, and end at a flagged plan."""
        tables, scenario = dict(self.tables), self.scenario
        for parameter, value in zip(self.parameters, values, strict=True):
            if parameter.table is None:
                scenario = parameter.in_scenario(scenario, value)
            else:
                tables[parameter.table] = parameter.in_table(tables[parameter.table], value)
            if parameter.is_the_plans:
                tables[PLAN_TERMS.name] = parameter.in_terms(tables[PLAN_TERMS.name], value)
        scope = _scope(scenario, self.years)
        for stage in _IN_ORDER:
            if stage.table.name in self.stages:
                tables[stage.table.name] = stage(tables, scope)
                if stage.table is PLANS and not counts(tables[PLANS.name]):
                    break
        return tables


Outcome = tuple[pd.DataFrame, ...]
"""A draw's rows of each of the outcome tables, and of the plan's if it solves one, without `sweep` and `draw`."""

_AVERAGED = ["operating_cost", "unit_cost", "emissions"]


def _costs(unit_costs: pd.DataFrame) -> pd.DataFrame:
    # An idle group's cost is shown as 0, and is no cost.
    rows, key = Rows(unit_costs).take(unit_costs["production"].to_numpy() > 0), SWEEP_COSTS.key[2:]
    rows = rows.assign(place=combined(len(rows), *(rows[name] for name in key)))
    places = distinct(rows, "place")[0].sorted_by("place")
    weighted = np.array([*(rows[name] * rows["production"] for name in _AVERAGED), rows["production"]])
    *totals, production = pd.DataFrame(weighted.T).groupby(rows["place"]).sum(skipna=False).to_numpy().T
    means = {name: total / production for name, total in zip(_AVERAGED, totals, strict=True)}
    return pd.DataFrame({name: places[name] for name in key} | means | {"production": production})


def _options(investment_options: pd.DataFrame, best_options: pd.DataFrame) -> pd.DataFrame:
    """What each owner does best to do, beside its option of rank 1, whether or not that pays."""
    owner, own = list(SWEEP_OPTIONS.key[2:]), ["kind", "technology", "reductant", "npv_net"]
    first = investment_options.loc[investment_options["rank"].eq(1).fillna(False), [*owner, *own]]
    return best_options.drop(columns=own, errors="ignore").merge(first, "left", owner)[SWEEP_OPTIONS.names[2:]]


def outcome(variants: Variants, values: Sequence[Value]) -> Outcome:
    tables = variants.at(values)
    if (plans := tables.get(PLANS.name)) is not None and not counts(plans):
        nothing = [table.empty()[table.names[2:]] for table in (*OUTCOME_TABLES, *PLAN_OUTCOME_TABLES[1:])]
        return (*nothing[: len(OUTCOME_TABLES)], plan_row(plans), *nothing[len(OUTCOME_TABLES) :])
    unit_costs, options, best, pathways = (tables[name] for name in SOURCE_TABLES)
    found = _costs(unit_costs), _options(options, best), pathways[SWEEP_PATHWAYS.names[2:]]
    return found if plans is None else (*found, *plan_rows(tables, variants.years))


def differ(one: Outcome, other: Outcome) -> bool:
    return not all(a.astype(object).equals(b.astype(object)) for a, b in zip(one, other, strict=True))
