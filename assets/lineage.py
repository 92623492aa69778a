"""The columns that each column of the two main tables is computed from."""

from dagster_project.assets.metadata import Lineage


def _of(table: str, *columns: str) -> list[str]:
    return [f"{table}.{column}" for column in columns]


_QUANTITIES = _of("bills_of_materials", "quantity", "share")
_PAID = ["energy_prices.input_price", "hydrogen_prices.input_price"]
_SUBSIDIES = _of("subsidy_coverage", "amount")
_EMISSIONS = [*_QUANTITIES, "emission_factors.factor"]
_PRODUCTION = _of("furnace_lives", "capacity", "utilisation")
_VARIABLE = [*_QUANTITIES, *_PAID, *_SUBSIDIES]
_FIXED = [*_of("technology_terms", "fixed_opex", "capacity_opex"), "furnace_lives.utilisation"]
_RECEIVED = [*_of("energy_prices", "output_price"), *_SUBSIDIES]
_OPERATING = [*_VARIABLE, *_FIXED, "emission_factors.factor", "energy_prices.output_price"]
_DEBT = [*_of("furnace_lives", "debt", "cost_of_debt", "lifetime", "life_start"), *_PRODUCTION]

UNIT_COSTS: Lineage = {
    **{name: _of("furnace_lives", name) for name in ("furnace_group", "iso3", "technology", "capacity")},
    **{name: _of("furnace_lives", name) for name in ("life_start", "construction_start", "subsidy_choice")},
    "product": _of("technology_terms", "product"),
    "reductant": ["bills_of_materials.reductant", *_VARIABLE, "emission_factors.factor"],
    "production": _PRODUCTION,
    "variable_opex": _VARIABLE,
    "fixed_opex": _FIXED,
    "opex_subsidy": [*_VARIABLE, *_FIXED],
    "carbon_cost": [*_EMISSIONS, "energy_prices.input_price", *_SUBSIDIES],
    "by_products": [*_QUANTITIES, "energy_prices.input_price", *_RECEIVED],
    "operating_cost": _OPERATING,
    "energy_subsidy": [*_OPERATING, "energy_prices.unsubsidised_price", "hydrogen_prices.capped_price"],
    "public_support": [*_OPERATING, "energy_prices.unsubsidised_price", "hydrogen_prices.capped_price"],
    "product_price": _RECEIVED,
    "emissions": _EMISSIONS,
    "indirect_emissions": _EMISSIONS,
    "debt_repayment": _DEBT,
    "unit_cost": [*_OPERATING, *_DEBT],
    "reason": _of("furnace_lives", "utilisation"),
}

_CAPACITY = ["furnace_groups.capacity", "sites.capacity"]
_OUTPUT = [*_CAPACITY, "furnace_groups.utilisation", "sites.utilisation"]
_CAPEX = [*_of("technology_terms", "capex", "renovation_capex"), "transitions.capex_share", "sites.infrastructure_cost"]
_GRANTS = _SUBSIDIES
_FINANCING = _of("technology_terms", "cost_of_debt", "cost_of_equity", "equity_share", "lifetime", "construction_years")
_BREAK_EVEN = [*_OUTPUT, *_CAPEX, *_GRANTS, *_FINANCING, *_of("project_outlook", "annuity", "operating_cost")]
_NPV = [*_BREAK_EVEN, "project_outlook.product_price"]
_PUBLIC_COST = [*_OUTPUT, *_CAPEX, *_GRANTS, *_FINANCING, *_of("project_outlook", "annuity", "public_support")]
_LIFE_EMISSIONS = _of("project_outlook", "emissions", "indirect_emissions")

INVESTMENT_OPTIONS: Lineage = {
    "furnace_group": _of("stranded_costs", "furnace_group"),
    "site": _of("sites", "site"),
    "iso3": ["stranded_costs.iso3", "sites.iso3"],
    "incumbent": _of("stranded_costs", "technology"),
    "technology": ["stranded_costs.technology", "transitions.to_technology", "sites.technology"],
    "reductant": _of("project_outlook", "reductant"),
    "capacity": _CAPACITY,
    "production": _OUTPUT,
    "investment": [*_CAPACITY, *_CAPEX, *_GRANTS],
    "cost_of_debt": ["technology_terms.cost_of_debt", *_GRANTS],
    "npv": _NPV,
    "cosa_charged": _of("stranded_costs", "cosa_charged"),
    "npv_net": [*_NPV, "stranded_costs.cosa_charged"],
    "carry_on_value": ["carry_on_values.value"],
    **{name: [*_NPV, "carry_on_values.value"] for name in ("gain", "pays", "rank")},
    "public_cost": _PUBLIC_COST,
    "public_cost_per_tco2": [*_PUBLIC_COST, *_LIFE_EMISSIONS],
    "break_even_price": _BREAK_EVEN,
    "emissions": _LIFE_EMISSIONS,
    "abatement_cost": [*_BREAK_EVEN, *_LIFE_EMISSIONS, "project_outlook.carbon_cost"],
    "reason": ["technology_terms.available", "furnace_groups.utilisation", "sites.utilisation"],
}
