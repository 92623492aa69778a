"""The plan's stages, in the order in which they run."""

from collections.abc import Mapping

import pandas as pd

from levelize.core.rows import Rows
from levelize.fleet.price_outlook import price_outlook
from levelize.fleet.stages import BEFORE_THE_PLAN
from levelize.plan import results
from levelize.plan.programme import programme_of
from levelize.plan.schemas import PLAN_SOLUTION
from levelize.plan.terms import plan_terms
from levelize.plan.totals import plans
from levelize.plan.world import PlanInputs, has_plan
from levelize.study.scope import Scope
from levelize.study.stage import Stage, run_stages, stage

# About what a world of 90 countries and 9 technologies takes for each period.
_SECONDS_A_POOL = 4e-4


def _seconds(inputs: PlanInputs) -> float:
    periods = len(inputs.scenario.study_years) / inputs.scenario.settings.plan_step
    return _SECONDS_A_POOL * periods * len(inputs.countries) * inputs.technologies["technology"].nunique()


@stage(PLAN_SOLUTION, only_if=has_plan, seconds=_seconds)
def plan_solution(inputs: PlanInputs) -> list[Rows]:
    """The optimum of one linear programme over all years, with d the discount factor at plan_discount_rate:

    minimise  the sum of d x (capital charges + running costs + purchases + freight + charges at borders + penalties)
    so that   each market's demand is met, capacity is renewed when it is due, and each limit and budget holds
    """
    # Imported here because Pyomo takes longer to load than a study without a plan takes to compute.
    from levelize.plan.formulation import Formulation
    from levelize.plan.optimum import Optimiser

    programme = programme_of(inputs)
    return Optimiser(Formulation(programme)).solution().rows(programme)


RESULTS = (
    plans,
    results.plan_production,
    results.plan_decisions,
    results.plan_trade,
    results.plan_prices,
    results.plan_limits,
    results.plan_subsidies,
)
STAGES = (plan_solution, plan_terms, *RESULTS)


def warnings_of(plans: pd.DataFrame) -> list[str]:
    flagged = plans.dropna(subset="warning")
    return [f"The plan of {name}: {text}" for name, text in zip(flagged["scenario"], flagged["warning"], strict=True)]


def priced(tables: Mapping[str, pd.DataFrame], scope: Scope, *more: Stage) -> dict[str, pd.DataFrame]:
    """The tables, with `subsidy_coverage`, `price_outlook` and those of `more`. Solves only a plan that sets prices."""
    is_needed = any(plan_terms.applies(tables, scenario) for scenario in scope.scenarios)
    return run_stages((*BEFORE_THE_PLAN, *[plan_solution] * is_needed, plan_terms, price_outlook, *more), tables, scope)
