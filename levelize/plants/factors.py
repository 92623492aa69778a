"""Published factors: Towler and Sinnott's Chemical Engineering Design, as OpenPyTEA 3.2.1 (MIT licence) gives them."""

from typing import NamedTuple

DAYS = 365
DEFAULT_WAGE = 38.11
DEFAULT_CAPEX_RAMP = (0.3, 0.6, 0.1)
DEFAULT_PRODUCTION_RAMP = (0.0, 0.0, 0.4, 0.8)

# Offsites as a share of ISBL; design and engineering, and contingency, as shares of both.
PROCESS_TYPES = {
    "Fluids": {"OS": 0.3, "DE": 0.3, "X": 0.1},
    "Mixed": {"OS": 0.4, "DE": 0.25, "X": 0.1},
    "Solids": {"OS": 0.4, "DE": 0.2, "X": 0.1},
}

LOCATIONS: dict[str, float | dict[str, float]] = {
    "Australia": 1.21,
    "Brazil": 1.14,
    "Canada": {"Fort McMurray": 1.6, "Ontario": 1.0},
    "China": {"imported": 1.12, "indigenous": 0.61},
    "France": 1.13,
    "Germany": 1.11,
    "India": 1.02,
    "Italy": 1.14,
    "Japan": 1.26,
    "Mexico": 1.03,
    "Middle East": 1.07,
    "Netherlands": 1.19,
    "Russia": 1.53,
    "Southeast Asia": 1.12,
    "United Kingdom": 1.02,
    "United States": {"East Coast": 1.04, "Gulf Coast": 1.0, "Midwest": 1.02, "West Coast": 1.07},
}


class Installation(NamedTuple):
    """What installing an item adds, as shares of its purchased cost in carbon steel."""

    erection_factor: float = 0.0
    piping_factor: float = 0.0
    instrumentation_factor: float = 0.0
    electrical_factor: float = 0.0
    civil_factor: float = 0.0
    structural_factor: float = 0.0
    lagging_factor: float = 0.0


# Towler and Sinnott's symbols for the same, in the same order.
INSTALLATION_SYMBOLS = ("fer", "fp", "fi", "fel", "fc", "fs", "fl")
INSTALLATION = {
    "Fluids": Installation(0.3, 0.8, 0.3, 0.2, 0.3, 0.2, 0.1),
    "Mixed": Installation(0.5, 0.6, 0.3, 0.2, 0.3, 0.2, 0.1),
    "Solids": Installation(0.6, 0.2, 0.2, 0.15, 0.2, 0.1, 0.05),
    "Electrical": Installation(0.4, 0.1, 0.7, 0.7, 0.2, 0.1, 0.1),
}

MATERIALS = {
    "Carbon steel": 1.0,
    "Aluminum": 1.07,
    "Bronze": 1.07,
    "Cast steel": 1.1,
    "Stainless steel": 1.3,
    "304 stainless steel": 1.3,
    "316 stainless steel": 1.3,
    "321 stainless steel": 1.5,
    "Hastelloy C": 1.55,
    "Monel": 1.65,
    "Nickel": 1.7,
    "Inconel": 1.7,
}

# The Chemical Engineering Plant Cost Index, from the University of Manchester's listing. One line a decade.
_INDEX = (
    *(357.6, 361.3, 358.2, 359.2, 368.1, 381.1, 381.7, 386.5, 389.5, 390.6),
    *(394.1, 394.3, 395.6, 402.0, 444.2, 468.2, 499.6, 525.4, 575.4, 521.9),
    *(550.8, 585.7, 584.6, 567.3, 576.1, 556.8, 541.7, 567.5, 603.1, 607.5),
    *(596.2, 708.8, 816.0, 797.9, 800.0),
)
CEPCI = dict(enumerate(_INDEX, start=1990))
TARGET_YEAR = 2024


class Overhead(NamedTuple):
    """A fixed cost: its key in `fixed_opex_factors`, the default there, and the costs that it is a share of."""

    factor: str
    default: float
    of: tuple[str, ...] = ()


LABOUR = "operating_labor_costs"
OVERHEADS = {
    "supervision_costs": Overhead("supervision", 0.25, (LABOUR,)),
    "direct_salary_overhead": Overhead("direct_salary_overhead", 0.5, (LABOUR, "supervision_costs")),
    "laboratory_charges": Overhead("laboratory_charges", 0.1, (LABOUR,)),
    "maintenance_costs": Overhead("maintenance", 0.05, ("isbl",)),
    "taxes_insurance_costs": Overhead("taxes_insurance", 0.015, ("isbl",)),
    "rent_of_land_costs": Overhead("rent_of_land", 0.015, ("isbl", "osbl")),
    "environmental_charges": Overhead("environmental_charges", 0.01, ("isbl", "osbl")),
    "operating_supplies": Overhead("operating_supplies", 0.009, ("isbl",)),
    "general_plant_overhead": Overhead(
        "general_plant_overhead", 0.65, (LABOUR, "supervision_costs", "direct_salary_overhead")
    ),
}
# These are shares of the cash cost of production, which includes them.
CASH_COST_SHARES = {
    "patents_royalties": Overhead("patents_royalties", 0.02),
    "distribution_selling_costs": Overhead("distribution_selling", 0.02),
    "RnD_costs": Overhead("rnd", 0.03),
}
WORKING_CAPITAL_SHARE = 0.15

# IRS Publication 946, table A-1: percent a year, half-year convention.
MACRS = {
    3: (33.33, 44.45, 14.81, 7.41),
    5: (20, 32, 19.2, 11.52, 11.52, 5.76),
    7: (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
    10: (10, 18, 14.4, 11.52, 9.22, 7.37, 6.55, 6.55, 6.56, 6.55, 3.28),
    15: (5, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 2.95),
    20: (3.75, 7.219, 6.677, 6.177, 5.713, 5.285, 4.888, 4.522, *(4.462, 4.461) * 6, 2.231),
}
