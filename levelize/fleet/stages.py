"""The fleet's stages, in the order in which they run."""

from levelize.fleet.cost_breakdown import break_down_carbon, break_down_costs
from levelize.fleet.energy_prices import forecast_prices, price_energy, price_hydrogen
from levelize.fleet.furnace_lives import plan_lives
from levelize.fleet.investment_options import value_options
from levelize.fleet.project_outlook import forecast_costs, levelise_projects
from levelize.fleet.stranded_costs import value_stranding
from levelize.fleet.subsidy_coverage import filter_subsidies, match_subsidies
from levelize.fleet.technology_terms import resolve_terms
from levelize.fleet.unit_costs import cost_furnaces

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
