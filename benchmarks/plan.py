"""One scenario's transition plan, in processor time from the checked study to the last of the plan's tables."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from benchmarks import studies
from benchmarks.figures import Figure, number
from benchmarks.processes import Bench, Run, call, quickest, require

_SCENARIO = "current_policy"


def time_plan(study: str, step: int, whole: bool) -> dict[str, Any]:
    from levelize.engine import load_study
    from levelize.fleet.stages import BEFORE_THE_PLAN
    from levelize.plan.formulation import Formulation
    from levelize.plan.optimum import Optimiser
    from levelize.plan.programme import programme_of
    from levelize.plan.schemas import PLAN_SOLUTION
    from levelize.plan.stages import RESULTS
    from levelize.plan.world import PlanInputs
    from levelize.study.scope import Scope
    from levelize.study.stage import called_for, run_stages

    loaded = load_study(study)
    scenario = loaded.config.scenario(_SCENARIO)
    scenario = replace(
        scenario, settings=scenario.settings.model_copy(update={"plan_step": step, "whole_plants": whole})
    )
    scope = Scope((scenario,), tuple(loaded.config.years))
    # The fleet needs these with or without a plan.
    tables = run_stages(BEFORE_THE_PLAN, loaded.tables, scope)

    started = time.process_time()
    programme = programme_of(called_for(scenario, PlanInputs, tables))
    optimiser = Optimiser(Formulation(programme))
    parts = [part.assign(scenario=_SCENARIO) for part in optimiser.solution().rows(programme)]
    (plan,) = run_stages(RESULTS, tables | {"plan_solution": PLAN_SOLUTION.stacked(parts)}, scope)["plans"].itertuples()
    seconds, columns = time.process_time() - started, sum(map(len, programme.variables.values()))
    return {"seconds": seconds, "solver": optimiser.seconds, "columns": columns, "status": plan.status, "gap": plan.gap}


def _figure(task: str, run: Run) -> Figure:
    answer = run.answer
    require(answer["status"] in ("optimal", "rounded"), f"{task}: the plan's status is {answer['status']}.")
    gap = f", {answer['gap']:.2%} above the bound" * (answer["status"] == "rounded")
    spent = f"{number(run.seconds)} s of processor time, {answer['solver'] / run.seconds:.0%} in HiGHS"
    ours = f"{spent}, {run.megabytes:,.0f} MB{gap}"
    return Figure(f"{task}: {answer['columns']:,} variables", ours)


def figures(bench: Bench) -> Iterator[Figure]:
    builtin, plants = studies.builtin(bench.folder / "built-in"), bench.folder / "plants"
    step, steps = (5, "five-year steps") if bench.quick else (1, "yearly steps")
    # The operating plants alone fall short of demand before the first new one can be finished.
    fleet = studies.plant_level(plants, "--under-construction")
    yearly = call(time_plan, builtin, step, False)
    yield _figure(f"The built-in plan, one scenario in {steps}", yearly)
    coarse = quickest(call(time_plan, builtin, 5, False) for _ in range(1 if bench.quick else 3))
    yield _figure("The same in five-year steps", coarse)
    divisible = call(time_plan, plants, step, False)
    yield _figure(f"The plan of the {fleet}, in {steps}", divisible)
    whole = call(time_plan, plants, step, True)
    yield _figure("The same with whole plants", whole)
