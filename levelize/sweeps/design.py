"""From a sweep's definition to its draws. Everything that can be refused is refused here, before any work."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from pydantic import ValidationError

from levelize.errors import InputError, Problem
from levelize.plan.stages import plan_solution
from levelize.study import schemas
from levelize.study.config import SweepSection, checked_name, years_from_text
from levelize.study.folders import STUDY_FILE
from levelize.study.issues import Issues
from levelize.study.limits import MOST_DRAWS, too_many
from levelize.study.loader import Study
from levelize.study.read.documents import Document, KeyPath
from levelize.study.read.inventory import Inventory
from levelize.study.read.settings import read_config
from levelize.study.scope import Scope
from levelize.sweeps.baseline import Baseline
from levelize.sweeps.parameters import Refusal, Value, Values, read_values
from levelize.sweeps.schemas import sources_of

DEFAULT_NAME, DEFAULT_STEPS = "adhoc", 5
Draw = tuple[Value, ...]
Locate = Callable[[KeyPath, str], Problem]


@dataclass(frozen=True)
class Design:
    name: str
    section: SweepSection
    in_study: bool
    baseline: Baseline
    years: tuple[int, ...]
    values: tuple[Values, ...]
    draws: list[Draw]

    @property
    def sources(self) -> tuple[str, ...]:
        """The results that its outcomes are cut from."""
        return sources_of(self.section.plan)

    @property
    def seed(self) -> int | None:
        return None if self.section.draws is None else self.section.seed or 0


def as_option(path: KeyPath, cause: str) -> Problem:
    return Problem(" ".join([f"--{path[0]}", *map(str, path[1:])]), cause)


def _in_study(study: Study, name: str) -> Locate:
    def locate(path: KeyPath, cause: str) -> Problem:
        file = read_config(Inventory.at(study.folder), Issues()).file or Document(STUDY_FILE, "", {})
        return file.problem(["sweeps", name, *path], cause)

    return locate


def design_sweep(
    study: Study, name: str, base: SweepSection | None = None, changes: Mapping[str, Any] | None = None
) -> Design:
    """The sweep that `base` defines, with the keys in `changes` that are not None in place of its own."""
    given = {key: value for key, value in (changes or {}).items() if value is not None}
    # Asking for the other method drops the keys of the one that was defined.
    dropped = {"steps"} if "draws" in given else {"draws", "seed"} if "steps" in given else set()
    try:
        section = SweepSection.model_validate((base.model_dump(exclude=dropped) if base else {}) | given)
        checked_name(name)
    except ValidationError as error:
        found = Document("", "", {}).problems(error)
        raise InputError(as_option([str(problem.column)], problem.cause) for problem in found) from None
    except ValueError as error:
        raise InputError([as_option(["name"], str(error))]) from None
    own = study.config.sweeps.get(name)

    def locate(path: KeyPath, cause: str) -> Problem:
        written_there = base is not None and base == own and path[0] not in given
        return (_in_study(study, name) if written_there else as_option)(path, cause)

    return _plan(study, name, section, section == own, locate)


def problems_of_sweeps(study: Study) -> list[Problem]:
    """What would stop each of the study's own sweeps."""
    problems = []
    for name, section in study.config.sweeps.items():
        try:
            design_sweep(study, name, section)
        except InputError as error:
            problems += error.problems
    return problems


def _scope(study: Study, section: SweepSection, locate: Locate) -> Scope:
    years = years_from_text(section.years) if section.years else None
    scenario = study.config.scenario_names[0] if section.scenario is None else section.scenario
    problems = []
    for key, asked in (("years", (years, None)), ("scenario", (None, scenario))):
        try:
            Scope.of(study.config, *asked)
        except InputError as error:
            problems += [locate([key], problem.cause) for problem in error.problems]
    owners = (schemas.FURNACE_GROUPS, schemas.SITES, schemas.SUPERSTRUCTURES)
    if not section.plan and all(study.tables[table.name].empty for table in owners):
        cause = "a sweep needs furnace groups, sites or a superstructure. To vary a plant, see `levelize plant --help`."
        problems.append(Problem(str(study.folder), cause))
    if problems:
        raise InputError(problems)
    scope = Scope.of(study.config, years, scenario)
    if section.plan and not plan_solution.applies(study.tables, scope.scenarios[0]):
        raise InputError([locate(["plan"], f'the scenario "{scenario}" has no demand, and so no plan to solve.')])
    return scope


def _plan(study: Study, name: str, section: SweepSection, in_study: bool, locate: Locate) -> Design:
    scope = _scope(study, section, locate)
    baseline, values, problems = Baseline(study, scope.scenarios[0], solves=section.plan), [], []
    for target, written in section.vary.items():
        try:
            values.append(read_values(written))
            baseline.add(target, values[-1])
        except Refusal as refusal:
            problems.append(locate(["vary", target], str(refusal)))
    if not section.vary:
        problems.append(locate(["vary"], "a sweep needs at least one parameter to vary."))
    if section.draws and section.steps:
        problems.append(locate(["steps"], "steps are for a grid, and draws for a Latin hypercube. Give one of them."))
    if section.seed is not None and not section.draws:
        problems.append(locate(["seed"], "a grid has no use for a seed. Give draws, for a Latin hypercube."))
    steps = section.steps or DEFAULT_STEPS
    size = section.draws or math.prod(steps if own.is_range else len(own.points) for own in values)
    if excess := too_many(size, MOST_DRAWS, "points in the grid"):
        problems.append(locate(["vary"], f"{excess} Take fewer steps, or give draws for a Latin hypercube."))
    if section.draws and section.draws < (most := max((len(own.points) for own in values), default=0)):
        problems.append(locate(["draws"], f"a parameter has {most} values, so some would never be drawn."))
    if problems:
        raise InputError(problems)
    draws = _hypercube(values, section.draws, section.seed or 0) if section.draws else _grid(values, steps)
    return Design(name, section, in_study, baseline, scope.years, tuple(values), draws)


def _grid(values: Sequence[Values], steps: int) -> list[Draw]:
    def levels(own: Values) -> Sequence[Value]:
        if not own.is_range:
            return own.points
        # Rounded, so that a query for the value 0.3 finds it.
        return [float(f"{level:.14g}") for level in np.linspace(own.numbers[0], own.numbers[1], steps)]

    return list(product(*map(levels, values)))


def _hypercube(values: Sequence[Values], count: int, seed: int) -> list[Draw]:
    """Each of a range's `count` equal parts is drawn once, and a list's values equally often."""
    from scipy.stats import qmc

    sample = qmc.LatinHypercube(len(values), seed=seed).random(count)
    columns = []
    for own, shares in zip(values, sample.T, strict=True):
        if own.is_range:
            columns.append(np.interp(shares, (0, 1), own.numbers).tolist())
        else:
            columns.append([own.points[rank * len(own.points) // count] for rank in shares.argsort().argsort()])
    return list(zip(*columns, strict=True))
