"""A plant small enough to cost by hand.

One item of 1,000 installs for 3,200. Offsites are 960, design 1,248 and contingency 416, so fixed capital is 5,824 and
working capital 873.6. `bare` strips that to 1,000 of capital in year 1 and a margin of 400 in each of years 2 to 5.
"""

import json

from levelize.plants import Equipment, Plant
from tests.command import levelize

ITEM = {"name": "R-1", "param": 0, "process_type": "Fluids", "category": "Reactors", "purchased_cost": 1000}
FIXED_COSTS = [
    "supervision_costs",
    "direct_salary_overhead",
    "laboratory_charges",
    "maintenance_costs",
    "taxes_insurance_costs",
    "rent_of_land_costs",
    "environmental_charges",
    "operating_supplies",
    "general_plant_overhead",
    "patents_royalties",
    "distribution_selling_costs",
    "RnD_costs",
]
SPREADS = ("fixed_capital_factor", "fixed_opex_factor", "project_lifetime", "interest_rate")
NO_SPREAD = {name: {"std": 0} for name in SPREADS}

USUAL = {
    "plant_name": "Usual",
    "process_type": "Fluids",
    "operators_hired": 1,
    "operator_hourly_rate": 0.5,
    "equipment": [ITEM],
    "plant_products": {"resin": {"production": 10, "price": 3}},
    "variable_opex_inputs": {"feed": {"consumption": 5, "price": 2}},
}

# It makes 100 a year at 6, from 100 of feed at 2.
BARE = {
    "process_type": "Fluids",
    "equipment": [ITEM | {"direct_cost": 1000}],
    "fixed_capital_factors": {"osbl": 0, "de": 0, "contingency": 0},
    "fixed_opex_components": dict.fromkeys(FIXED_COSTS, 0),
    "operators_hired": 0,
    "working_capital": 0,
    "project_lifetime": 5,
    "interest_rate": 0.1,
    "capex_ramp": [1],
    "production_ramp": [0],
    "depreciation": {"service_start_year": 1},
    "plant_products": {"resin": {"production": 100 / 365, "price": 6}},
    "variable_opex_inputs": {"feed": {"consumption": 100 / 365, "price": 2}},
}


def item(**changes):
    return Equipment(**ITEM | changes)


def changed(keys, changes):
    plant = Plant(keys)
    plant.update_configuration(changes)
    return plant


def usual(**changes):
    return changed(USUAL, changes)


def bare(**changes):
    return changed(BARE, changes)


def flows(plant):
    plant.calculate_cash_flow()
    return plant.cash_flow[0].tolist()


def present_value(amounts, rate=0.1):
    return sum(amount / (1 + rate) ** year for year, amount in enumerate(amounts, start=1))


def saved(path, keys):
    path.write_text(json.dumps(keys))
    return path


def reported(*arguments):
    finished = levelize("plant", *arguments, "--json")
    assert finished.code == 0, finished.err

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(finished.out, parse_constant=refuse)
