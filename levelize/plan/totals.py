"""Each scenario's plan in one row: how its solve ended, what it costs, and what a reader must be warned of."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.errors import some
from levelize.plan.outcome import Outcome, Solved
from levelize.plan.results import production_of
from levelize.plan.schemas import BROKEN_LIMIT, PLANS, SHORTAGE, TIME_LIMIT
from levelize.plan.world import has_plan
from levelize.study.config import Scenario
from levelize.study.names import years_text
from levelize.study.stage import stage
from levelize.study.units import per_tonne


@stage(PLANS, only_if=has_plan)
def plans(solved: Solved, scenario: Scenario) -> pd.DataFrame:
    """In money, discounted to the first year at plan_discount_rate:

        objective = real_cost + carbon_cost + duties + border_charges - subsidies + penalties
        gap       = (objective - bound) / objective

    Only real_cost is a cost to society. The others move money between plants and states, or stand for what is lacking.
    """
    facts, settings = solved.facts, scenario.settings
    row = dict.fromkeys(PLANS.names[1:], np.nan) | {
        "status": facts.status,
        "step": settings.plan_step,
        "whole_plants": settings.whole_plants,
        "prices_from": settings.prices_from,
        "warning": facts.note,
    }
    if (plan := solved.outcome) is not None:
        gap = max(facts.objective - facts.bound, 0.0) / abs(facts.objective) if facts.objective else 0.0
        row |= _sums(plan) | {"objective": facts.objective, "bound": facts.bound, "gap": gap}
        row["warning"] = " ".join(_warnings(plan, gap)) or None
        if facts.status != TIME_LIMIT:
            penalised = {SHORTAGE: plan.levels["short"].any(), BROKEN_LIMIT: plan.levels["excess"].any()}
            row["status"] = next((status for status, holds in penalised.items() if holds), facts.status)
    return PLANS.typed(pd.DataFrame([row]).assign(scenario=scenario.name))


def _sums(plan: Outcome) -> dict[str, float]:
    runs, periods, balances = plan.runs, plan.periods, plan.balances
    tonnes = runs["production"] * periods.weight[runs["period"].to_numpy(int)]
    carbon, support = float(tonnes @ runs["carbon_due"]), float(tonnes @ runs["support"])
    capital = plan.spent("start", "real_cost")
    made = production_of(plan)
    emitted = made["emissions"] + made["indirect_emissions"]
    short = balances["unmet"] / balances["item"].map(per_tonne)
    return {
        "real_cost": sum(map(plan.spent, ("make", "open", "buy", "ship"))) - carbon + support + capital,
        "carbon_cost": carbon,
        "duties": plan.spent("dutiable"),
        "border_charges": plan.spent("declared"),
        "subsidies": support + capital - plan.spent("start"),
        "penalties": plan.spent("short") + plan.spent("excess"),
        "emissions": made["emissions"].sum(),
        "indirect_emissions": made["indirect_emissions"].sum(skipna=False),
        "discounted_emissions": float(emitted @ periods.discount[made["year"].to_numpy(int) - periods.years[0]]),
        "unmet": float(short @ periods.length[balances["period"]]),
    }


def _warnings(plan: Outcome, gap: float) -> Iterator[str]:
    def years(period: pd.Series | np.ndarray) -> str:
        return years_text(plan.periods.in_years(np.unique(period))[1])

    if plan.solution.status == TIME_LIMIT:
        yield f"Time ran out, so this is not a proven optimum: it may cost up to {gap:.2%} too much."
    balances, limits = plan.balances, plan.programme.limits
    for item, short in balances[balances["unmet"] > 0].groupby("item"):
        yield f"There is a shortage of {item} in {some(short['market'].unique(), 4)} in {years(short['period'])}."
    for name, broken in limits.bounds[plan.levels["excess"] > 0].groupby("name"):
        counted = np.flatnonzero(limits.spans[broken.index].any(axis=0))
        yield f'The limit "{name}" is broken in {years(counted)}, at its penalty.'
    if len(flagged := balances[balances["is_penalty"]]):
        instead = " The other results take the study's own prices there." * (plan.world.settings.prices_from == "plan")
        yield f"So the prices of {years(flagged['period'])} reflect a penalty, not a cost.{instead}"
    had = balances[["made", "bought", "imports"]].sum(axis=1) - balances[["used", "exports"]].sum(axis=1)
    for item, glut in balances[(balances["demand"] > 0) & (had > balances["demand"] * (1 + 1e-6))].groupby("item"):
        where = f"{some(glut['market'].unique(), 4)} in {years(glut['period'])}"
        yield f"Plants that must run make more {item} than is needed in {where}."
