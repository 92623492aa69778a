"""A plant's capital, and its costs and revenue in a year at full output."""

from collections import ChainMap
from typing import NamedTuple

from levelize.core.arrays import Array, floats
from levelize.plants.case import PlantCase
from levelize.plants.factors import CASH_COST_SHARES, DAYS, LABOUR, OVERHEADS, WORKING_CAPITAL_SHARE
from levelize.plants.read.configuration import QUANTITY


class Capital(NamedTuple):
    isbl: Array
    osbl: Array
    dne: Array
    contingency: Array
    fixed_capital: Array
    working_capital: Array


def purchased_cost(case: PlantCase) -> Array:
    return sum(item.purchased_cost for item in case.equipment) * case["exchange_rate"]


def site_factor(case: PlantCase) -> Array:
    """From an installed cost on the US Gulf Coast to this plant's, in its currency."""
    if (location := case.figures.get(("loc_factor",))) is None:
        country = case.locations[case.plant.country]
        location = country[case.plant.region] if isinstance(country, dict) else country
    return location * case["fc"] * case["exchange_rate"]


def isbl(case: PlantCase) -> Array:
    """ISBL = the equipment's installed cost x location factor x `fc` x exchange rate, in the plant's currency."""
    return sum(item.direct_cost for item in case.equipment) * site_factor(case)


def capital(case: PlantCase) -> Capital:
    """Fixed capital = ISBL x (1 + OS) x (1 + DE + X), in money, and working capital is a share of it.

    OS, DE and X are the process type's shares for offsites, design and contingency. The configuration may give any part
    another share, or an amount.
    """
    plant = case.plant
    usual = case.process_types[plant.process_type or ""]

    def part(name: str, factor: str, default: float, base: Array) -> Array:
        return floats(plant.fixed_capital_components.get(name, plant.fixed_capital_factors.get(factor, default) * base))

    inside = isbl(case)
    outside = part("osbl", "osbl", usual["OS"], inside)
    design = part("dne", "de", usual["DE"], inside + outside)
    contingency = part("contingency", "contingency", usual["X"], inside + outside)
    fixed = inside + outside + design + contingency
    share = plant.fixed_opex_factors.get("working_capital", WORKING_CAPITAL_SHARE)
    return Capital(inside, outside, design, contingency, fixed, case.figures.get(("working_capital",), share * fixed))


def yearly_quantity(case: PlantCase, section: str, name: str) -> Array:
    """Quantity a year = quantity a day x 365 x utilisation, in the stream's unit."""
    return case[section, name, QUANTITY[section]] * DAYS * case["plant_utilization"]


def stream_values(case: PlantCase, section: str, by_year: bool = False) -> dict[str, Array]:
    """What each input costs, or each product earns: quantity x price, in money a year."""
    names = getattr(case.plant, section)
    return {name: yearly_quantity(case, section, name) * case.price(section, name, by_year) for name in names}


def labour_cost(case: PlantCase, operators: int) -> Array:
    """Wages = operators x hours that each works in a year x hourly rate, in money a year."""
    plant = case.plant
    hours = plant.working_weeks_per_year * plant.working_shifts_per_week * 24 / plant.operating_shifts_per_day
    return operators * hours * case["operator_hourly_rate"]


def fixed_opex(case: PlantCase, invested: Capital, variable_opex: Array) -> dict[str, Array]:
    """Each fixed cost, in money a year. All carry the multiplier `fp`, so they add up to the total."""
    factors, given = case.plant.fixed_opex_factors, case.plant.fixed_opex_components
    costs = {LABOUR: labour_cost(case, case.operators_hired())}
    known = ChainMap(costs, {"isbl": invested.isbl, "osbl": invested.osbl})
    for name, overhead in OVERHEADS.items():
        share = factors.get(overhead.factor, overhead.default)
        costs[name] = floats(given.get(name, share * sum(known[base] for base in overhead.of)))
    usual_interest = case["interest_rate"] if case.plant.convention == "2.1" else 0.0
    costs["interest_working_capital"] = (
        factors.get("working_capital_interest", usual_interest) * invested.working_capital
    )
    shares = {name: factors.get(cost.factor, cost.default) for name, cost in CASH_COST_SHARES.items()}
    # The cash cost includes the costs that are shares of it. One that is given as an amount is no longer a share.
    amounts = variable_opex + sum(costs.values()) + sum(given.get(name, 0.0) for name in shares)
    cash_cost = amounts / (1 - sum(share for name, share in shares.items() if name not in given))
    costs |= {name: floats(given.get(name, share * cash_cost)) for name, share in shares.items()}
    return {name: cost * case["fp"] for name, cost in costs.items()}
