"""The figures and decisions that a study's history keeps, and that its alarm can watch.

To add one, add it to a list here, and to the table in docs/history.md.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kept:
    """`sql` reads the result `tables`, which it sees only where all of them are current.

    It gives `scenario`, `year`, `subject` and `value`, and a `unit` if that differs by row. A figure that is not
    `yearly` has no year. In `unit`, "money" is the study's currency.
    """

    name: str
    label: str
    unit: str
    tables: tuple[str, ...]
    sql: str
    yearly: bool = True


def _kept(name: str, label: str, unit: str, table: str, subject: str, value: str, yearly: bool = True) -> Kept:
    """One that groups the rows of one table."""
    year = "year" if yearly else "NULL::BIGINT"
    sql = f"SELECT scenario, {year} AS year, {subject} AS subject, {value} AS value FROM {table} GROUP BY ALL"
    return Kept(name, label, unit, (table,), sql, yearly)


_MEAN_COST = "sum(unit_cost * production) / nullif(sum(production), 0)"
_SWITCHING = "sum(if(action = 'switch', capacity, 0))"
_PLANT_COST = "SELECT scenario, year, plant AS subject, levelized_cost AS value, unit FROM plant_economics"
# A mean of the markets without a penalty would move with their number, so one penalty leaves the whole year out.
_PLAN_PRICE = """
SELECT scenario, year, item AS subject, 'money/' || unit AS unit, sum(price * demand) / sum(demand) AS value
FROM plan_prices WHERE demand > 0 GROUP BY scenario, year, item, unit
HAVING NOT bool_or(is_penalty OR price IS NULL)
"""
_ALL = "''"

HEADLINES = (
    _kept("unit_cost", "Mean cost", "money/t", "unit_costs", "product", _MEAN_COST),
    _kept("route_cost", "Mean cost by route", "money/t", "unit_costs", "technology", _MEAN_COST),
    _kept("emissions", "Direct CO2 of today's fleet", "t/yr", "unit_costs", _ALL, "sum(emissions * production)"),
    _kept("hydrogen_price", "Median hydrogen price", "money/kg", "hydrogen_prices", _ALL, "median(input_price)"),
    _kept("public_cost", "Public cost of today's fleet", "money/yr", "subsidy_costs", _ALL, "sum(cost)"),
    _kept("cosa", "Cost of stranding the fleet", "money", "stranded_costs", _ALL, "sum(cosa_charged)"),
    _kept("switching", "Capacity that does best to switch", "t/yr", "best_options", _ALL, _SWITCHING),
    _kept("pathway_npv", "Net NPV of the best pathway", "money", "pathways", "superstructure", "max(npv_net)"),
    Kept("plant_cost", "Levelised cost", "", ("plant_economics",), _PLANT_COST),
    _kept("exergy_cost", "Cost of exergy", "money/GJ", "exergy_totals", "flowsheet", "max(product_unit_cost)"),
    _kept("plan_emissions", "Direct CO2 in the plan", "t/yr", "plan_production", _ALL, "sum(emissions)"),
    _kept("plan_production", "Production in the plan", "t/yr", "plan_production", "technology", "sum(production)"),
    Kept("plan_price", "Mean price in the plan", "", ("plan_prices",), _PLAN_PRICE),
    _kept("plan_public_cost", "Public cost of the plan", "money/yr", "plan_subsidies", _ALL, "sum(paid)"),
    _kept("plan_real_cost", "Real cost of the plan", "money", "plans", _ALL, "max(real_cost)", yearly=False),
)

_BEST_OPTION = """
SELECT scenario, year, coalesce(furnace_group, 'site ' || site) AS subject,
    concat_ws(' ', if(action = 'switch', 'switch to', action), technology) AS value
FROM best_options
"""
_PLAN_ACTION = """
SELECT scenario, year, furnace_group AS subject,
    array_to_string(list_sort(list(DISTINCT if(action = 'switch', 'switch to', action) || ' ' || technology)), ' and ')
    AS value
FROM plan_decisions WHERE furnace_group IS NOT NULL GROUP BY ALL
"""

# Their values are text.
DECISIONS = (
    Kept("best_option", "Best option", "", ("best_options",), _BEST_OPTION),
    _kept("reductant", "Reductant", "", "unit_costs", "furnace_group", "max(reductant)"),
    _kept("pathway", "Best pathway", "", "pathways", "superstructure", "coalesce(max(route), 'none')"),
    Kept("plan_action", "Action in the plan", "", ("plan_decisions",), _PLAN_ACTION),
)
