"""What a sweep that solves the plan shows: how its solves ended, the spread of its figures, and what decides them."""

from collections.abc import Callable, Sequence

import pandas as pd

from levelize.errors import some
from levelize.plan.schemas import BROKEN_LIMIT
from levelize.sweeps.shares import FLAGGED, varies

KEYS = ["figure", "subject", "year"]
# Stands for "all years" while the year is a key.
_WHOLE = 0
_LABELS = {
    "real_cost": "Real cost, present value",
    "public_cost": "Public cost, present value",
    "total_emissions": "Direct CO2, all years",
    "emissions": "Direct CO2",
    "production": "Production by {}",
    "price": "Price of {}",
}
_MOST_INPUTS, _LEAST_SHARE = 3, 0.005

_STATUSES = """
    SELECT status, counted, count(*) AS draws, min(draw) AS first_draw, first(warning ORDER BY draw) AS warning
    FROM sweep_plans WHERE sweep = $sweep GROUP BY status, counted ORDER BY counted DESC, draws DESC, status"""
# A technology that a draw's plan does not have makes nothing in it.
_FIGURES = f"""
    WITH plans AS (FROM sweep_plans WHERE sweep = $sweep AND counted),
    made AS (FROM sweep_plan_production WHERE sweep = $sweep),
    every AS (
        SELECT draw, year, technology, coalesce(production, 0) AS production, coalesce(made.emissions, 0) AS emissions
        FROM (SELECT draw FROM plans) CROSS JOIN (SELECT DISTINCT year, technology FROM made)
        LEFT JOIN made USING (draw, year, technology))
    SELECT draw, 'real_cost' AS figure, 'all' AS subject, {_WHOLE} AS year, 'money' AS unit, real_cost AS value
        FROM plans
    UNION ALL SELECT draw, 'public_cost', 'all', {_WHOLE}, 'money', public_cost FROM plans
    UNION ALL SELECT draw, 'total_emissions', 'all', {_WHOLE}, 't', emissions FROM plans
    UNION ALL SELECT draw, 'emissions', 'all', year, 't/yr', sum(emissions) FROM every GROUP BY ALL
    UNION ALL SELECT draw, 'production', technology, year, 't/yr', production FROM every
    UNION ALL SELECT draw, 'price', item, year, 'money/' || unit, price
        FROM sweep_plan_prices WHERE sweep = $sweep AND market IS NULL"""
_FLAGS = f"SELECT draw, '{FLAGGED}' AS figure, 'all' AS subject, {_WHOLE} AS year, (NOT counted)::DOUBLE AS value"
_FLAGS += " FROM sweep_plans WHERE sweep = $sweep"

Shares = Callable[[pd.DataFrame], pd.DataFrame]
"""From outcomes, with a row for each of some draws, to each parameter's importance for them."""


def percent(share: float) -> str:
    return "<1 %" if 0 < share < 0.005 else ">99 %" if 0.995 <= share < 1 else f"{share * 100:.0f} %"


def leading_inputs(shares: pd.DataFrame) -> str:
    """One figure's rows of importance, from the highest share down, in a few words."""
    top = shares[shares["share"] >= _LEAST_SHARE].head(_MOST_INPUTS)
    named = [f"{s.parameter} {percent(s.share)}{['', ' (+)', ' (-)'][s.direction]}" for s in top.itertuples()]
    return ", ".join(named) or "only in combination"


def plan_tables(
    ask: Callable[[str], pd.DataFrame], shares_of: Shares, percentiles: Sequence[int], currency: str
) -> dict[str, pd.DataFrame]:
    spread = ", ".join(f"quantile_cont(value, {p / 100}) AS p{p}" for p in percentiles)
    figures = ask(
        f"""SELECT figure, subject, year, unit, count(value) AS draws, min(value) AS low, {spread},
            max(value) AS high, avg(value) AS mean FROM ({_FIGURES}) GROUP BY ALL"""
    )
    outcomes, flags = (ask(sql).pivot(index="draw", columns=KEYS, values="value") for sql in (_FIGURES, _FLAGS))
    shares = pd.concat([shares_of(outcomes), shares_of(flags)], ignore_index=True)
    shares = shares.sort_values([*KEYS, "share"], ascending=[True] * 3 + [False], ignore_index=True)

    leaders = {key: leading_inputs(own) for key, own in shares.groupby(KEYS)}
    if not (complete := outcomes.dropna(axis=1)).empty:
        leaders |= dict.fromkeys(complete.columns[~varies(complete)], "the same in nearly every draw")
        leaders |= dict.fromkeys(complete.columns[~varies(complete, tail=0)], "the same in every draw")
    keys = list(zip(*(figures[name] for name in KEYS), strict=True))
    figures = figures.assign(
        unit=[unit.replace("money", currency) for unit in figures["unit"]],
        label=[_LABELS[figure].format(subject) for figure, subject, _ in keys],
        decided_by=[leaders.get(key) for key in keys],
        order=figures["figure"].map(list(_LABELS).index),
    )
    figures = figures.sort_values(["order", "subject", "year"], ignore_index=True).drop(columns="order")
    figures, shares = (
        rows.assign(year=rows["year"].astype("Int64").replace(_WHOLE, pd.NA)) for rows in (figures, shares)
    )
    return {"plan_statuses": ask(_STATUSES), "plan_figures": figures, "plan_importance": shares}


def draw_warnings(name: str, statuses: pd.DataFrame, shares: pd.DataFrame) -> list[str]:
    found, draws = [], statuses["draws"].sum()
    if len(flagged := statuses[~statuses["counted"]]):
        kinds = some(f"{row.draws:,} {row.status}" for row in flagged.itertuples())
        text = f'in the sweep "{name}", {flagged["draws"].sum():,} of {draws:,} draws are left out of every figure'
        text += f" ({kinds}), so any figures describe only the easier cases."
        if len(causes := shares[shares["figure"] == FLAGGED]):
            text += f" What decides that: {leading_inputs(causes)}."
        found.append(f"{text} Draw {flagged['first_draw'].iloc[0]}: {flagged['warning'].iloc[0]}")
    for row in statuses[statuses["status"] == BROKEN_LIMIT].itertuples():
        found.append(
            f'in the sweep "{name}", {row.draws:,} of {draws:,} draws break a limit at its penalty. They count, but '
            f"the prices that a penalty sets do not. Draw {row.first_draw}: {row.warning}"
        )
    return found
