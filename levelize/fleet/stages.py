"""The fleet's stages, in the order in which they run."""

from levelize.fleet.active_subsidies import active_subsidies
from levelize.fleet.best_options import best_options
from levelize.fleet.carbon_breakdown import carbon_breakdown
from levelize.fleet.carry_on_values import carry_on_values
from levelize.fleet.cost_breakdown import cost_breakdown
from levelize.fleet.cost_outlook import cost_outlook
from levelize.fleet.energy_prices import energy_prices
from levelize.fleet.furnace_lives import furnace_lives
from levelize.fleet.hydrogen_prices import hydrogen_prices
from levelize.fleet.investment_options import investment_options
from levelize.fleet.price_outlook import price_outlook
from levelize.fleet.project_outlook import project_outlook
from levelize.fleet.route_costs import route_costs
from levelize.fleet.stranded_costs import stranded_costs
from levelize.fleet.subsidy_costs import subsidy_costs
from levelize.fleet.subsidy_coverage import subsidy_coverage
from levelize.fleet.technology_terms import technology_terms
from levelize.fleet.unit_costs import unit_costs

BEFORE_THE_PLAN = (subsidy_coverage, technology_terms)
AFTER_THE_PLAN = (
    price_outlook,
    cost_outlook,
    furnace_lives,
    project_outlook,
    active_subsidies,
    energy_prices,
    hydrogen_prices,
    unit_costs,
    cost_breakdown,
    carbon_breakdown,
    subsidy_costs,
    route_costs,
    stranded_costs,
    carry_on_values,
    investment_options,
    best_options,
)
STAGES = (*BEFORE_THE_PLAN, *AFTER_THE_PLAN)
