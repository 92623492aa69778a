"""The small study's blast furnace and its options, worked year by year from figures typed in again. Money is EUR."""

import numpy as np

USD, CAPACITY, TONNES = 0.877, 2.5e6, 2.5e6 * 0.85
YEARS = np.arange(2031, 2051)
# Decided at the start of 2027, with flows at the ends of years.
DISCOUNT = 1.0843 ** -(YEARS - 2026.0)
CONTRACT = YEARS <= 2045

ORE, PELLETS, COKING_COAL = 100.2 * USD, 152.7 * USD, 187.6 * USD
THERMAL_COAL, GAS = 4.32 * USD, 11.96 * USD / 1.055056
STEEL = np.interp(YEARS, [2025, 2050], [558, 780])
HYDROGEN = np.interp(YEARS, [2030, 2040, 2050], [6.25, 5.30, 4.55])
GRID = np.interp(YEARS, [2025, 2050], [0.342, 0.060])
# Ore, scrap and coking coal in t, thermal coal and gas in GJ, and fixed OPEX.
AVERAGE, BEST = (1.539, 0.051, 0.619, 2.063, 0.333, 124), (1.121, 0.255, 0.441, 1.352, 0.234, 130)
DRI_CO2 = 0.031 * 2.93


def carbon(years=YEARS):
    return np.interp(years, [2025, 2050], [62, 150])


def power(years=YEARS):
    return USD * np.interp(years, [2030, 2040, 2050], [106, 83, 80])


def blast_co2(bill=AVERAGE):
    return bill[2] * 2.93 + bill[3] * 0.095 + bill[4] * 0.055 + 0.066


def blast_cost(bill=AVERAGE, years=YEARS):
    """Before carbon."""
    ore, scrap, coking, thermal, gas, fixed = bill
    bought = ore * ORE + scrap * USD * np.interp(years, [2025, 2050], [345, 560]) + 0.2 * power(years)
    return bought + coking * COKING_COAL + thermal * THERMAL_COAL + gas * GAS + fixed


def present(per_tonne):
    return float(np.sum(per_tonne * TONNES * DISCOUNT))


def capital(capex, equity_discount=1.0):
    """20 % is equity. The rest is repaid in 20 equal parts, with 4.1 % on each year's mean balance."""
    loan = 0.8 * capex * CAPACITY
    payments = loan / 20 + 0.041 * loan * (1 - (np.arange(20) + 0.5) / 20)
    return 0.2 * capex * CAPACITY * equity_discount + float(payments @ DISCOUNT)


def carry_on(carbon_price=None):
    """Relined at the start of 2031, at a level yearly charge, and run for as many years as is best."""
    carbon_price = carbon() if carbon_price is None else carbon_price
    charge = capital(187.5, equity_discount=1.0843**-4) / DISCOUNT.sum()
    earnings = (STEEL - blast_cost() - blast_co2() * carbon_price) * TONNES - charge
    return max(0.0, *np.cumsum(earnings * DISCOUNT))


def dri_npv(hydrogen=HYDROGEN, carbon_price=None):
    carbon_price = carbon() if carbon_price is None else carbon_price
    cost = 1.594 * PELLETS + 0.031 * COKING_COAL + 51 * hydrogen + 1.039 * power() + 118 + DRI_CO2 * carbon_price
    return present(STEEL - cost) - capital(698)


def upgrade_npv():
    return present(STEEL - blast_cost(BEST) - blast_co2(BEST) * carbon()) - capital(1067 * 0.267)


def payments(strike, baseline=None):
    """For each tonne of steel, year by year."""
    return (strike - carbon()) * ((baseline or blast_co2()) - DRI_CO2) * CONTRACT


def strike_to_match(alternative):
    """The strike at which the project's NPV is the alternative's. The payments are linear in it."""
    return (alternative - dri_npv() - present(payments(0))) / present(payments(1) - payments(0))


def tonnes_saved():
    """Direct and indirect, discounted."""
    return present(blast_co2() + 0.2 * GRID - (DRI_CO2 + 1.039 * GRID + 51 * 0.001))
