"""The cost formulas, under the names that Steel-IQ gives them. The fleet stages run the same NumPy lines."""

from levelize.costs.breakdown import (
    calculate_carbon_breakdown_by_feedstock,
    calculate_cost_adjustments_from_secondary_outputs,
    calculate_cost_breakdown,
    calculate_cost_breakdown_by_feedstock,
)
from levelize.costs.debt import calculate_current_debt_repayment, calculate_debt_repayment, calculate_debt_report
from levelize.costs.feedstocks import PrimaryFeedstock, calculate_energy_costs_and_most_common_reductant
from levelize.costs.hydrogen import (
    apply_hydrogen_price_cap_country_level,
    calculate_lcoh_from_electricity_country_level,
    calculate_regional_hydrogen_ceiling_country_level,
)
from levelize.costs.learning import calculate_capex_reduction_rate
from levelize.costs.opex import calculate_unit_production_cost, calculate_unit_total_opex, calculate_variable_opex
from levelize.costs.opportunities import calculate_business_opportunity_npvs
from levelize.costs.subsidies import (
    Subsidy,
    calculate_capex_with_subsidies,
    calculate_debt_with_subsidies,
    calculate_energy_price_with_subsidies,
    calculate_opex_list_with_subsidies,
    calculate_opex_with_subsidies,
    collect_active_subsidies_over_period,
    filter_subsidies_for_year,
    get_subsidised_energy_costs,
)
from levelize.costs.valuation import (
    calculate_cost_of_stranded_asset,
    calculate_gross_cash_flow,
    calculate_lost_cash_flow,
    calculate_net_cash_flow,
    calculate_npv_costs,
    calculate_npv_full,
    stranding_asset_cost,
)

__all__ = [
    "PrimaryFeedstock",
    "Subsidy",
    "apply_hydrogen_price_cap_country_level",
    "calculate_business_opportunity_npvs",
    "calculate_capex_reduction_rate",
    "calculate_capex_with_subsidies",
    "calculate_carbon_breakdown_by_feedstock",
    "calculate_cost_adjustments_from_secondary_outputs",
    "calculate_cost_breakdown",
    "calculate_cost_breakdown_by_feedstock",
    "calculate_cost_of_stranded_asset",
    "calculate_current_debt_repayment",
    "calculate_debt_repayment",
    "calculate_debt_report",
    "calculate_debt_with_subsidies",
    "calculate_energy_costs_and_most_common_reductant",
    "calculate_energy_price_with_subsidies",
    "calculate_gross_cash_flow",
    "calculate_lcoh_from_electricity_country_level",
    "calculate_lost_cash_flow",
    "calculate_net_cash_flow",
    "calculate_npv_costs",
    "calculate_npv_full",
    "calculate_opex_list_with_subsidies",
    "calculate_opex_with_subsidies",
    "calculate_regional_hydrogen_ceiling_country_level",
    "calculate_unit_production_cost",
    "calculate_unit_total_opex",
    "calculate_variable_opex",
    "collect_active_subsidies_over_period",
    "filter_subsidies_for_year",
    "get_subsidised_energy_costs",
    "stranding_asset_cost",
]
