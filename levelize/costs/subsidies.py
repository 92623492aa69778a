"""Subsidies on CAPEX, OPEX, debt and carriers. A negative amount is a tax."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain
from levelize.errors import not_known

CARBON_PREFIX = "co2_"
SUBSIDY_TYPES = ("absolute", "relative")


@dataclass(frozen=True)
class Subsidy:
    """A subsidy in force from `start_year` to `end_year`, both included.

    A relative amount is a fraction, and so is an absolute amount off the cost of debt (0.02 is two points).
    """

    scenario_name: str
    iso3: str
    start_year: int
    end_year: int
    technology_name: str = "all"
    cost_item: str = "opex"
    subsidy_type: str = "absolute"
    subsidy_amount: float = 0.0

    def __post_init__(self) -> None:
        if self.subsidy_type not in SUBSIDY_TYPES:
            raise ValueError(not_known(self.subsidy_type, "a subsidy type", SUBSIDY_TYPES))
        if self.end_year < self.start_year:
            raise ValueError(f"end_year {self.end_year} is before start_year {self.start_year}.")


def in_force(first_year: ArrayLike, last_year: ArrayLike, year: ArrayLike) -> Array:
    return np.less_equal(first_year, year) & np.less_equal(year, last_year)


def subsidy_value(cost: ArrayLike, absolute: ArrayLike, relative: ArrayLike) -> Array:
    """Relative subsidies are all taken on the unsubsidised cost, so they add up and do not compound."""
    return floats(absolute) + floats(cost) * floats(relative)


def subsidised_cost(cost: ArrayLike, absolute: ArrayLike, relative: ArrayLike) -> Array:
    """A cost after subsidies, which can make it free but never pay money back."""
    value = subsidy_value(cost, absolute, relative)
    return np.where(value == 0, cost, np.maximum(floats(cost) - value, 0.0))


def subsidised_rate(cost_of_debt: ArrayLike, points: ArrayLike, risk_free_rate: ArrayLike) -> Array:
    return np.maximum(floats(cost_of_debt) - floats(points), risk_free_rate)


def dual_prices(
    price: ArrayLike, absolute: ArrayLike, relative: ArrayLike, is_carbon: ArrayLike
) -> tuple[Array, Array]:
    """The price paid for a carrier and the price of giving it off, after subsidies.

    Giving off carbon is a cost, so there a subsidy lowers the output price, through zero into a credit. A carrier
    priced at zero is free or absent, and is left alone.
    """
    price = floats(price)
    absolute = np.where(price == 0, 0.0, absolute)
    value = subsidy_value(price, absolute, relative)
    return subsidised_cost(price, absolute, relative), price + np.where(is_carbon, -value, value)


def _totals(subsidies: Iterable[Subsidy], years: Array | None = None) -> tuple[Array, Array]:
    """The summed absolute and relative amounts: of all the subsidies, or of those in force in each of `years`."""
    rows = [(s.start_year, s.end_year, s.subsidy_type == "relative", s.subsidy_amount) for s in subsidies]
    first, last, is_relative, amount = floats(rows).reshape(-1, 4).T
    if years is not None:
        amount = np.where(in_force(first, last, years[:, None]), amount, 0.0)
    return np.where(is_relative, 0.0, amount).sum(axis=-1), np.where(is_relative, amount, 0.0).sum(axis=-1)


def filter_subsidies_for_year(subsidies: Iterable[Subsidy], year: int) -> list[Subsidy]:
    """The subsidies in force in `year`."""
    return [subsidy for subsidy in subsidies if in_force(subsidy.start_year, subsidy.end_year, year)]


def collect_active_subsidies_over_period(subsidies: Iterable[Subsidy], start_year: int, end_year: int) -> list[Subsidy]:
    """Each distinct subsidy in force at some time from `start_year` up to, but not including, `end_year`."""
    years = np.arange(start_year, end_year)
    return [s for s in dict.fromkeys(subsidies) if in_force(s.start_year, s.end_year, years).any()]


def calculate_capex_with_subsidies(capex: ArrayLike, capex_subsidies: Iterable[Subsidy]) -> Number:
    """CAPEX after all the given subsidies, at least zero."""
    return plain(subsidised_cost(capex, *_totals(capex_subsidies)))


def calculate_opex_with_subsidies(opex: ArrayLike, opex_subsidies: Iterable[Subsidy]) -> Number:
    """OPEX after all the given subsidies, at least zero."""
    return plain(subsidised_cost(opex, *_totals(opex_subsidies)))


def calculate_opex_list_with_subsidies(
    opex: ArrayLike, opex_subsidies: Iterable[Subsidy], start_year: int, end_year: int
) -> list[float]:
    """OPEX in each year from `start_year` up to `end_year`, after that year's subsidies. `opex` may vary by year."""
    return subsidised_cost(opex, *_totals(opex_subsidies, np.arange(start_year, end_year))).tolist()


def calculate_debt_with_subsidies(
    cost_of_debt: ArrayLike, debt_subsidies: Sequence[Subsidy], risk_free_rate: ArrayLike
) -> Number:
    """The interest rate after absolute subsidies, at least the risk-free rate. Relative subsidies do not count."""
    for subsidy in debt_subsidies:
        if subsidy.subsidy_type == "absolute" and abs(amount := subsidy.subsidy_amount) >= 1:
            raise ValueError(f"A cost-of-debt subsidy is a fraction: for {amount:g} points, pass {amount / 100:g}.")
    points, _ = _totals(debt_subsidies)
    return plain(subsidised_rate(cost_of_debt, points, risk_free_rate))


def calculate_energy_price_with_subsidies(energy_price: ArrayLike, energy_subsidies: Iterable[Subsidy]) -> Number:
    """The price paid for one carrier after all the given subsidies, at least zero."""
    paid, _ = dual_prices(energy_price, *_totals(energy_subsidies), is_carbon=False)
    return plain(paid)


def get_subsidised_energy_costs(
    energy_costs: Mapping[str, float], energy_subsidies: Mapping[str, Sequence[Subsidy]]
) -> tuple[dict[str, Number], dict[str, Number], dict[str, float]]:
    """Every carrier's input price, output price and unsubsidised price."""
    for carrier, subsidies in energy_subsidies.items():
        if subsidies and carrier not in energy_costs:
            raise ValueError(not_known(carrier, "a priced carrier", energy_costs))
    inputs, outputs = {}, {}
    for carrier, price in energy_costs.items():
        sides = dual_prices(price, *_totals(energy_subsidies.get(carrier, ())), carrier.startswith(CARBON_PREFIX))
        inputs[carrier], outputs[carrier] = map(plain, sides)
    return inputs, outputs, dict(energy_costs)
