"""Sweeps and thresholds from Python."""

from collections.abc import Iterable, Mapping, Sequence
from operator import index
from os import PathLike
from pathlib import Path

from levelize.core.compute import Compute
from levelize.core.hints import warn_caller
from levelize.errors import InputError, Problem, some
from levelize.report import write_report
from levelize.sweeps.analysis import Findings, read_findings
from levelize.sweeps.runner import choose_designs, run_sweep
from levelize.sweeps.thresholds import DEFAULT_STEPS, Question, Threshold, find_threshold
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.subject import with_hints


@with_hints
def sweep(
    study_path: str | PathLike[str] | None = None,
    *,
    vary: Mapping[str, str | Sequence[str | float | bool]] | None = None,
    name: str | None = None,
    scenario: str | None = None,
    years: int | Iterable[int] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    results: str | PathLike[str] = "results",
    scheduler: str | None = None,
    workers: int | None = None,
    force: bool = False,
    plan: bool | None = None,
) -> Findings:
    """Runs one sweep into the warehouse under `results`, as `levelize sweep` does, and returns what it shows.

    `vary` is like {"price:scrap": "0.8..1.2 x"}. Without it, the sweep is the study's or the stored one called `name`.
    With `plan`, each draw solves the plan again, and demand, supply and limits can vary too.

    >>> found = sweep(vary={"price:scrap": "0.8..1.2 x"}, steps=2, years=2030, scenario="current_policy")
    >>> found.name, found.state, found.parameters["parameter"].tolist()
    ('adhoc', 'current', ['price:scrap'])
    """
    study, origin = read_study(study_path)
    warehouse = Warehouse(Path(results))
    chosen = None if years is None else list(map(index, years if isinstance(years, Iterable) else [years]))
    changes = {"vary": vary and dict(vary), "scenario": scenario, "years": chosen, "plan": plan}
    design, *others = choose_designs(study, warehouse, name, changes | {"draws": draws, "seed": seed, "steps": steps})
    if others:
        raise InputError([Problem("name", f"choose one of the study's sweeps: {some(study.config.sweeps)}.")])
    warn_caller(study.warnings)
    run_sweep(study, origin, design, warehouse, Compute(scheduler, workers), force)
    write_report(warehouse)
    (found,) = read_findings(warehouse, [design.name], origin)
    warn_caller(found.warnings)
    return found


@with_hints
def findings(results: str | PathLike[str] = "results") -> dict[str, Findings]:
    """What each sweep that is stored under `results` shows, by name. Nothing is computed.

    >>> _ = sweep(vary={"price:scrap": "0.8..1.2 x"}, steps=2, years=2030, scenario="current_policy")
    >>> {name: found.state for name, found in findings().items()}
    {'adhoc': 'current'}
    """
    stored = read_findings(Warehouse(Path(results)))
    warn_caller(warning for found in stored for warning in found.warnings)
    return {found.name: found for found in stored}


@with_hints
def threshold(
    study_path: str | PathLike[str] | None = None,
    *,
    vary: str,
    option: str,
    year: int,
    group: str | None = None,
    site: str | None = None,
    against: str | None = None,
    scenario: str | None = None,
    duration: int | None = None,
    steps: int = DEFAULT_STEPS,
    baseline: float | None = None,
    results: str | PathLike[str] = "results",
) -> Threshold:
    """The value of `vary` at which an option's gain is zero, or a rival's. The arguments are `levelize threshold`'s.

    Nothing is stored. The base plan is read from `results` if it is current there, and is otherwise solved once.

    >>> answer = threshold(group="DEU BF-BOF 2008", year=2028, option="DRI-EAF", vary="new_subsidy:opex", steps=3)
    >>> answer.owner, answer.parameter, answer.unit
    ('DEU BF-BOF 2008', 'new_subsidy:opex@DEU:DRI-EAF', 'USD/t')
    """
    study, origin = read_study(study_path)
    warn_caller(study.warnings)
    question = Question(vary, option, year, group, site, against, scenario, duration, steps, baseline)
    found = find_threshold(study, question, (Warehouse(Path(results)), origin))
    warn_caller([found.plan_warning])
    return found
