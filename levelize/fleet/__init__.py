"""The cost formulas applied to a study's tables, one stage a table. Internal: use `levelize.evaluate`."""

from levelize.fleet._breakdowns import break_down_carbon, break_down_costs
from levelize.fleet._lives import plan_lives
from levelize.fleet._options import value_options
from levelize.fleet._outlook import forecast_costs, levelise_projects
from levelize.fleet._prices import forecast_prices, price_energy, price_hydrogen
from levelize.fleet._stranded import value_stranding
from levelize.fleet._subsidies import filter_subsidies, match_subsidies
from levelize.fleet._terms import resolve_terms
from levelize.fleet._unit_costs import cost_furnaces

__all__: list[str] = []

STAGES = (
    match_subsidies,
    resolve_terms,
    plan_lives,
    forecast_prices,
    forecast_costs,
    levelise_projects,
    filter_subsidies,
    price_energy,
    price_hydrogen,
    cost_furnaces,
    break_down_costs,
    break_down_carbon,
    value_stranding,
    value_options,
)
