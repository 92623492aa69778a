"""What a script calls: solve a study's plans, or build one scenario's model to change it or write it out."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from levelize.core.compute import Compute
from levelize.core.display import Tables
from levelize.core.files import replacing
from levelize.core.hints import warn_caller
from levelize.errors import InputError, PlanError, Problem, not_known
from levelize.fleet.stages import BEFORE_THE_PLAN
from levelize.plan.programme import KEYS, programme_of
from levelize.plan.schemas import PLAN_RESULTS, PLAN_SOLUTION
from levelize.plan.stages import RESULTS, plan_solution, warnings_of
from levelize.plan.world import PlanInputs
from levelize.study.loader import Study
from levelize.study.schemas import DEMAND
from levelize.study.scope import Scope
from levelize.study.stage import as_frames, called_for, run_stages

if TYPE_CHECKING:
    import pyomo.environ as pyo

_FORMATS = (".lp", ".mps")


def _loaded(
    path: str | PathLike[str] | None, scenarios: str | Iterable[str] | None, compute: Compute
) -> tuple[Study, Scope]:
    # The engine lists the plan's stages, so it cannot be imported before they are.
    from levelize.engine import load_study

    study = load_study(path)
    scope = Scope.of(study.config, None, scenarios, compute)
    if not (planned := tuple(own for own in scope.scenarios if plan_solution.applies(study.tables, own))):
        cause = "there is no demand, and so no plan. Give the study a table of what each market needs."
        raise InputError([Problem(study.issues.file_of(DEMAND), cause)])
    warn_caller(study.warnings)
    return study, Scope(planned, scope.years, compute)


def _results(tables: dict[str, pd.DataFrame], scope: Scope) -> dict[str, pd.DataFrame]:
    tables = run_stages(RESULTS, tables, scope)
    if failed := warnings_of(tables["plans"][tables["plans"]["objective"].isna()]):
        raise PlanError("\n".join(failed))
    warn_caller(warnings_of(tables["plans"]))
    return Tables(as_frames({table.name: tables[table.name] for table in PLAN_RESULTS})).described(PLAN_RESULTS)


def solve(
    study_path: str | PathLike[str] | None = None,
    *,
    scenarios: str | Iterable[str] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, pd.DataFrame]:
    """The plan's tables by name, for a study (the built-in one by default) and some or all of its scenarios.

    Limits that conflict, or a time limit that leaves no plan, raise `PlanError`. A shortage issues a `StudyWarning`.
    Scenarios are solved on the dask.distributed cluster at `scheduler`, or else in up to `workers` processes.

    >>> solve(scenarios="current_policy")["plans"][["scenario", "status"]]
             scenario   status
    0  current_policy  optimal
    """
    study, scope = _loaded(study_path, scenarios, Compute(scheduler, workers))
    scope.compute.check()
    return _results(run_stages((*BEFORE_THE_PLAN, plan_solution), study.tables, scope), scope)


class Plan:
    """One scenario's Pyomo `model`, which can be changed before it is solved. The scenario defaults to the first."""

    def __init__(self, study_path: str | PathLike[str] | None = None, *, scenario: str | None = None) -> None:
        from levelize.plan.formulation import Formulation

        study, scope = _loaded(study_path, scenario, Compute(workers=1))
        self._scope = Scope(scope.scenarios[:1], scope.years, scope.compute)
        self._tables = run_stages(BEFORE_THE_PLAN, study.tables, self._scope)
        self._formulation = Formulation(programme_of(called_for(scope.scenarios[0], PlanInputs, self._tables)))
        self.scenario: str = scope.scenarios[0].name
        self.model: pyo.ConcreteModel = self._formulation.model

    def __repr__(self) -> str:
        return f"<Plan of {self.scenario!r}, to change and solve>"

    @property
    def zones(self) -> pd.DataFrame:
        """Each country's `market`, and the `zone` that stands for it and all the countries that are like it."""
        return self._formulation.programme.world.countries.copy()

    def total(self, variable: str, **where: Any) -> Any:
        """The sum of a variable's members that have these keys, as a Pyomo expression. A key may be a list.

        `year` is the first year of a period. A variable that has a `zone` can also be chosen by `market`.
        """
        from levelize.plan.formulation import weighted

        if variable not in KEYS:
            raise InputError([Problem("variable", not_known(variable, "a variable of the plan", KEYS))])
        rows = self._formulation.programme.variables[variable]
        keys, is_chosen = [*KEYS[variable], *["market"] * ("zone" in KEYS[variable])], np.ones(len(rows), bool)
        for key, wanted in where.items():
            if key not in keys:
                raise InputError([Problem(key, not_known(key, f"a key of {variable}", keys))])
            wanted, known = [wanted] if np.isscalar(wanted) else list(wanted), rows[key].unique().tolist()
            if unknown := [value for value in wanted if value not in known]:
                raise InputError([Problem(key, not_known(str(unknown[0]), f"a {key} of {variable}", map(str, known)))])
            is_chosen &= rows[key].isin(wanted).to_numpy()
        return weighted(self._formulation.columns[variable][is_chosen], [1.0] * is_chosen.sum())

    def write(self, path: str | PathLike[str]) -> None:
        """As an LP or an MPS file, by the path's ending. With `whole_plants`, it is the mixed-integer programme."""
        from levelize.plan.formulation import write_model
        from levelize.plan.whole_plants import add_whole_plants

        if (suffix := Path(path).suffix.lower()) not in _FORMATS:
            raise InputError([Problem(str(path), f"the name must end in {' or '.join(_FORMATS)}.")])
        try:
            if self._scope.scenarios[0].settings.whole_plants:
                add_whole_plants(self._formulation)
            with replacing(Path(path)) as draft:
                write_model(self.model, draft, suffix[1:])
        finally:
            self.model.del_component("whole")

    def solve(self) -> dict[str, pd.DataFrame]:
        """The plan's tables, as `levelize.plan.solve` gives them."""
        from levelize.plan.optimum import Optimiser

        parts = Optimiser(self._formulation).solution().rows(self._formulation.programme)
        solution = PLAN_SOLUTION.stacked([part.assign(scenario=self.scenario) for part in parts])
        return _results(self._tables | {PLAN_SOLUTION.name: solution}, self._scope)
