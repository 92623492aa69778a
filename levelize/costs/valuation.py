"""Cash flows, the equity holder's NPV and the cost of a stranded asset (COSA). Years run along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain, same_length
from levelize.costs.debt import borrowed, debt_payment

NOT_VIABLE = -1e9


def present_value(flows: ArrayLike, rate: ArrayLike, delay: ArrayLike = 0) -> Array:
    """Discount year-end flows that begin after `delay` empty years. NaN where the rate is -100 % or less."""
    flows, rate = floats(flows), floats(rate)
    growth = np.where(rate > -1, 1 + rate, np.nan)[..., None]
    periods = floats(delay)[..., None] + np.arange(1, flows.shape[-1] + 1)
    discounted = flows / growth**periods
    start = np.where(np.isnan(growth[..., 0]), np.nan, np.zeros(discounted.shape[:-1]))
    # Year by year, because NumPy's pairwise sum would round differently once empty years are appended.
    return sum(np.moveaxis(discounted, -1, 0), start=start)


def capital_factor(
    equity_share: ArrayLike, cost_of_debt: ArrayLike, cost_of_equity: ArrayLike, lifetime: ArrayLike, delay: ArrayLike
) -> Array:
    """What one unit invested costs its owner today: the equity now, and the loan's payments once operation starts."""
    lifetime = floats(lifetime)
    years = np.arange(1, lifetime.max(initial=0) + 1)
    payments = debt_payment(
        borrowed(1.0, equity_share)[..., None], floats(cost_of_debt)[..., None], lifetime[..., None], years
    )
    return floats(equity_share) + present_value(payments, cost_of_equity, delay)


def margin(price: ArrayLike, unit_cost: ArrayLike, production: ArrayLike) -> Array:
    return (floats(price) - floats(unit_cost)) * floats(production)


def project_npv(present_margin: ArrayLike, investment: ArrayLike, factor: ArrayLike) -> Array:
    """NPV from the discounted operating margin and the `capital_factor` of the investment."""
    return floats(present_margin) - floats(investment) * floats(factor)


def _flagged(npv: Array) -> Number:
    return plain(np.where(np.isnan(npv), NOT_VIABLE, npv))


def calculate_gross_cash_flow(
    total_opex: ArrayLike, price_series: ArrayLike, expected_production: float
) -> list[float]:
    """Revenue less OPEX in each year. A year with zero unit OPEX counts as a year without production."""
    opex, prices = same_length(total_opex=total_opex, price_series=price_series)
    return np.where(opex == 0, 0.0, margin(prices, opex, expected_production)).tolist()


def calculate_net_cash_flow(total_debt_repayment: ArrayLike, gross_cash_flow: ArrayLike) -> list[float]:
    """What the owner keeps each year: gross cash flow less debt payments."""
    debt, gross = same_length(total_debt_repayment=total_debt_repayment, gross_cash_flow=gross_cash_flow)
    return (gross - debt).tolist()


def calculate_lost_cash_flow(total_debt_repayment: ArrayLike, gross_cash_flow: ArrayLike) -> list[float]:
    """What stranding an asset costs each year: the gross cash flow given up, plus debt payments still due."""
    debt, gross = same_length(total_debt_repayment=total_debt_repayment, gross_cash_flow=gross_cash_flow)
    return (gross + debt).tolist()


def calculate_npv_costs(
    net_cash_flow: ArrayLike, cost_of_equity: ArrayLike, equity_share: ArrayLike, total_investment: ArrayLike
) -> Number:
    """Discounted net cash flow less the equity paid in; -1e9 for a NaN flow or a cost of equity of -1 or less."""
    return _flagged(project_npv(present_value(net_cash_flow, cost_of_equity), total_investment, equity_share))


def calculate_npv_full(
    capex: ArrayLike,
    capacity: ArrayLike,
    unit_total_opex_list: ArrayLike,
    expected_utilisation_rate: ArrayLike,
    price_series: ArrayLike,
    cost_of_debt: ArrayLike,
    cost_of_equity: ArrayLike,
    equity_share: ArrayLike,
    lifetime: int,
    construction_time: int,
    carbon_costs: ArrayLike | None = None,
    infrastructure_costs: ArrayLike = 0.0,
    secondary_output_adjustment: ArrayLike = 0.0,
) -> Number:
    """The owner's NPV of building a plant and running it for `lifetime` years; -1e9 where it is undefined.

    `price_series` starts with the construction years. OPEX (per tonne) and `carbon_costs` (yearly totals) cover the
    operating years only. Leading axes broadcast, so one call values many projects.
    """
    prices, opex = floats(price_series), floats(unit_total_opex_list)
    carbon = np.zeros(lifetime) if carbon_costs is None else floats(carbon_costs)
    for name, series, years in (
        ("price_series", prices, construction_time + lifetime),
        ("unit_total_opex_list", opex, lifetime),
        ("carbon_costs", carbon, lifetime),
    ):
        if series.shape[-1:] != (years,):
            raise ValueError(f"{name} must cover {years} years, not {np.atleast_1d(series).shape[-1]}.")
    production = floats(capacity) * floats(expected_utilisation_rate)
    unit_cost = opex + floats(secondary_output_adjustment)[..., None]
    gross = margin(prices[..., construction_time:], unit_cost, production[..., None]) - carbon
    return _flagged(
        project_npv(
            present_value(gross, cost_of_equity, construction_time),
            floats(capex) * floats(capacity) + floats(infrastructure_costs),
            capital_factor(equity_share, cost_of_debt, cost_of_equity, lifetime, construction_time),
        )
    )


def calculate_cost_of_stranded_asset(lost_cash_flow: ArrayLike, cost_of_equity: ArrayLike) -> Number:
    """The present value of the lost cash flow."""
    cosa = present_value(lost_cash_flow, cost_of_equity)
    if np.isnan(cosa).any():
        # COSA is subtracted, so the -1e9 that marks a bad NPV would make a switch look good.
        raise ValueError("COSA is undefined for a NaN cash flow or a cost of equity of -1 or less.")
    return plain(cosa)


def stranding_asset_cost(
    debt_repayment_per_year: ArrayLike,
    unit_total_opex_list: ArrayLike,
    remaining_time: int,
    market_price_series: ArrayLike,
    expected_production: float,
    cost_of_equity: float,
) -> Number:
    """COSA of a plant with `remaining_time` years left.

    The debt schedule ends with the plant's life, so its last years count. OPEX and prices start today.
    """
    if remaining_time <= 0:
        return 0.0
    debt, opex, prices = floats(debt_repayment_per_year), floats(unit_total_opex_list), floats(market_price_series)
    if min(len(debt), len(opex), len(prices)) < remaining_time:
        raise ValueError(f"Debt payments, OPEX and prices must each cover the {remaining_time} years left.")
    gross = margin(prices[:remaining_time], opex[:remaining_time], expected_production)
    return calculate_cost_of_stranded_asset(calculate_lost_cash_flow(debt[-remaining_time:], gross), cost_of_equity)
