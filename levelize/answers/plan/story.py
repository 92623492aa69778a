"""The figures of the stored plans. `levelize plan`, a run's summary, `compare` and the report take them from here."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from levelize.answers.stored import Stored, records
from levelize.core.hints import quoted
from levelize.core.rows import with_text
from levelize.errors import some
from levelize.plan.schemas import PLAN_RESULTS, PLAN_SOLUTION, PLANS
from levelize.plan.solution import Solution
from levelize.plan.stages import plan_solution
from levelize.study.names import years_text
from levelize.study.schemas import DEMAND
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import CURRENT, MISSING, STALE, states
from levelize.warehouse.provenance import PROVENANCE, recorded

PLAN_TABLES = [table.name for table in PLAN_RESULTS]
FIGURE = ["figure", "item", "name"]
FIGURE_COLUMNS = ["scenario", "year", *FIGURE, "technology", "unit", "value", "is_penalty"]
_LIMITS = ["scenario", "name", "on", "unit", "years", "lowest", "highest", "is_penalty", "is_broken"]

_YEARS = """
SELECT scenario, year, (year - min(year) OVER (PARTITION BY scenario)) // step AS period
FROM (SELECT DISTINCT scenario, year FROM plan_prices) JOIN plans USING (scenario)
WHERE list_contains($scenarios, scenario)
"""
# A year without a row has none of that amount. Investments and grants stand in one year of their period.
_AMOUNTS = f"""
WITH years AS ({_YEARS}),
choosers AS (SELECT technology FROM bills_of_materials GROUP BY ALL HAVING count(DISTINCT reductant) > 1),
parts(scenario, year, figure, item, name, technology, unit, amount) AS (
    SELECT scenario, year, 'production', product,
        concat_ws(' on ', technology, if(technology IN (FROM choosers), replace(reductant, '_', ' '), NULL)),
        technology, 't', production FROM plan_production WHERE production > 0
    UNION ALL SELECT scenario, year, 'CO2', '', 'direct', '', 't', emissions FROM plan_production
    UNION ALL SELECT scenario, year, 'CO2', '', 'indirect', '', 't', indirect_emissions FROM plan_production
    UNION ALL SELECT scenario, year, 'unmet', item, '', '', unit, unmet FROM plan_prices WHERE unmet > 0
    UNION ALL SELECT scenario, year, 'supply', item, '', '', unit, bought FROM plan_prices
        WHERE bought > 0 OR item IN (SELECT item FROM supply)
    UNION ALL SELECT scenario, year, 'trade', item, exporter || ' to ' || importer, '', unit, quantity FROM plan_trade
    UNION ALL SELECT scenario, year, 'investment', '', '', '', $money, investment FROM plan_decisions
    UNION ALL SELECT scenario, year, if(is_allocation, 'free allocation', 'subsidy'), '', name, '', $money, paid
        FROM plan_subsidies
    UNION ALL SELECT scenario, year, 'duty', '', '', '', $money, duty FROM plan_trade WHERE duty > 0
    UNION ALL SELECT scenario, year, 'border charge', '', '', '', $money, border_charge FROM plan_trade
        WHERE border_charge > 0
), sums AS (
    SELECT scenario, period, figure, item, name, sum(amount) AS amount, bool_or(amount IS NULL) AS is_unknown
    FROM parts JOIN years USING (scenario, year) GROUP BY ALL
)
SELECT scenario, year, figure, item, name, technology, unit, false AS is_penalty,
    if(is_unknown, NULL, coalesce(amount, 0) / length) AS value
FROM (SELECT DISTINCT scenario, figure, item, name, technology, unit FROM parts)
    JOIN (SELECT *, count(*) OVER (PARTITION BY scenario, period) AS length FROM years) USING (scenario)
    LEFT JOIN sums USING (scenario, period, figure, item, name)
"""
# One penalty among the prices would make their mean a penalty too. Larger markets come first.
_PRICES = """
WITH needs AS (
    SELECT *, demand + used AS need, sum(demand) OVER (PARTITION BY scenario, item, market) AS size
    FROM plan_prices WHERE list_contains($scenarios, scenario)
)
SELECT scenario, year, if(market IS NULL, 'price', 'market price') AS figure, item, coalesce(market, '') AS name,
    '' AS technology, $money || '/' || unit AS unit, coalesce(bool_or(is_penalty) FILTER (need > 0), false) AS marked,
    if(marked OR bool_or(need > 0 AND price IS NULL), NULL, sum(price * need) / nullif(sum(need), 0)) AS value
FROM needs GROUP BY GROUPING SETS ((scenario, year, item, unit), (scenario, year, item, unit, market))
HAVING market IS NULL OR max(size) > 0 ORDER BY max(size) DESC, item, name, scenario, year
"""
# First those whose rent, on all that they allow, is largest.
_BINDING = """
SELECT scenario, name, "on", $money || '/' || unit AS unit, list(year ORDER BY year) AS years,
    min(shadow_price) FILTER (NOT is_penalty) AS lowest, max(shadow_price) FILTER (NOT is_penalty) AS highest,
    bool_or(is_penalty) AS is_penalty, bool_or(excess > 0) AS is_broken
FROM (
    SELECT *, used - if(cumulative, lag(used, 1, 0) OVER (PARTITION BY scenario, name ORDER BY year), 0) AS in_year
    FROM plan_limits WHERE list_contains($scenarios, scenario)
)
WHERE (shadow_price > 1e-6 OR excess > 0) AND ($years IS NULL OR list_contains($years, year))
GROUP BY scenario, name, "on", unit ORDER BY is_broken DESC, sum(shadow_price * in_year) DESC, name, scenario
"""


@dataclass(frozen=True, eq=False)
class Story:
    """docs/answers.md lists the columns. `plans` has each scenario with demand, and the others those with a plan."""

    currency: str
    plans: pd.DataFrame
    figures: pd.DataFrame
    limits: pd.DataFrame

    @property
    def told(self) -> pd.DataFrame:
        return self.plans[self.plans["state"] != MISSING]

    def of(self, scenarios: Collection[str]) -> "Story":
        parts = (rows[rows["scenario"].isin(scenarios)] for rows in (self.plans, self.figures, self.limits))
        return Story(self.currency, *parts)

    def to_dict(self) -> dict[str, Any]:
        tables = {"plans": self.plans, "figures": self.figures, "limits": self.limits}
        return {"currency": self.currency} | {name: records(rows) for name, rows in tables.items()}


def _failures(stored: Stored) -> dict[str, str | None]:
    """For each scenario that was solved with the stored inputs, why no plan was found, if none was."""
    cells = stored.cells[(stored.cells["table_name"] == PLAN_SOLUTION.name) & (stored.cells["state"] == CURRENT)]
    rows = stored.warehouse.read(PLAN_SOLUTION, scenario=list(cells["scenario"]), position=[0]) if len(cells) else None
    solves = {} if rows is None else {name: Solution.status_of(own) for name, own in rows.groupby("scenario")}
    return {str(name): facts.note if pd.isna(facts.objective) else None for name, facts in solves.items()}


def stored_plans(stored: Stored, scenarios: Collection[str] | None = None) -> pd.DataFrame:
    """`plans` for each scenario with demand, with its `state` and the `failure` of its last solve.

    Tables of different solves, as an interrupted run leaves them, make no plan.
    """
    config, (demand, plans, provenance) = (
        stored.origin.config,
        stored.warehouse.read_together(DEMAND, PLANS, PROVENANCE),
    )
    names = [name for name in config.scenario_names if len(demand) and (scenarios is None or name in scenarios)]
    names = [name for name in names if plan_solution.applies({DEMAND.name: demand}, config.scenario(name))]

    def state(name: str) -> str:
        cells, written = (
            rows[rows["table_name"].isin(PLAN_TABLES) & (rows["scenario"] == name)]
            for rows in (stored.cells, provenance)
        )
        if (found := set(cells["state"])) == {CURRENT}:
            return CURRENT
        is_whole = found == {STALE} and written["input_fingerprint"].nunique() == 1
        return STALE if is_whole and name in set(plans["scenario"]) else MISSING

    failures = _failures(stored) if names else {}
    found = [(name, state(name), failures.get(name)) for name in names]
    rows = pd.DataFrame(found, columns=["scenario", "state", "failure"], dtype="str")
    plans = with_text(plans)
    return rows.merge(plans[plans["scenario"].isin(rows["scenario"][rows["state"] != MISSING])], how="left")


def plans_in(warehouse: Warehouse, scenarios: Collection[str] | None = None) -> pd.DataFrame:
    """`stored_plans`, for a warehouse that may hold no study."""
    origin, provenance = recorded(warehouse)
    if origin is None:
        return PLANS.empty().assign(state="", failure="")
    return stored_plans(Stored(warehouse, origin, states(origin, provenance)), scenarios)


def story_of(stored: Stored, scenarios: Collection[str] | None = None, years: Collection[int] | None = None) -> Story:
    """None is all. A price that a penalty sets has no value."""
    plans, money = stored_plans(stored, scenarios), stored.origin.config.currency
    if not (told := list(plans["scenario"][plans["state"] != MISSING])):
        return Story(money, plans, pd.DataFrame(columns=FIGURE_COLUMNS), pd.DataFrame(columns=_LIMITS))
    given, select = {"scenarios": told, "money": money}, stored.warehouse.select
    amounts = select(f"{_AMOUNTS} ORDER BY figure, item, name, scenario, year", given)
    figures = pd.concat([amounts, select(_PRICES, given).rename(columns={"marked": "is_penalty"})])[FIGURE_COLUMNS]
    figures = figures if years is None else figures[figures["year"].isin(years)]
    limits = select(_BINDING, given | {"years": None if years is None else list(years)})
    limits = limits.assign(years=[years_text(own) for own in limits["years"]])
    return Story(money, plans, figures.reset_index(drop=True), limits[_LIMITS])


def cautions(plans: pd.DataFrame) -> Iterator[str]:
    """What a reader must know before any figure. The cause of a failure is told by the run that failed."""
    has_failed = plans["failure"].notna()
    for (state, failed), own in plans[plans["state"] != CURRENT].groupby(["state", has_failed], sort=False):
        names = some(own["scenario"])
        what = f"The plan of {names} is {'missing' if state == MISSING else 'from earlier inputs'}"
        if failed:
            yield f"{what}, since none was found for the present inputs."
        elif has_failed.any():
            chosen = " ".join(f"--scenario {quoted(name)}" for name in own["scenario"])
            yield f"{what}. `levelize plan {chosen}` computes it without those that fail."
        else:
            yield f"{what}. `levelize plan` computes it."
    yield from _flags(plans)


def _flags(plans: pd.DataFrame) -> list[str]:
    return [f"The plan of {some(own['scenario'])}: {text}" for text, own in plans.groupby("warning", sort=False)]


def plan_warnings(warehouse: Warehouse, scenarios: Collection[str] | None = None) -> list[str]:
    """The shortages, broken limits and time limits in the stored rows, for whoever reads those as they are."""
    plans = warehouse.read(PLANS, scenario=None if scenarios is None else list(scenarios))
    return _flags(plans.astype({"warning": "str"}))
