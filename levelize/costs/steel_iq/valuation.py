"""Learning, loans, cash flows, NPV and the cost of a stranded asset (COSA)."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain
from levelize.costs.debt import borrowed, debt_parts, debt_payment
from levelize.costs.steel_iq.bills import calculate_variable_opex
from levelize.costs.steel_iq.prices import calculate_opex_list_with_subsidies
from levelize.costs.valuation import (
    LEARNING_RATE,
    capital_factor,
    learning_exponent,
    learning_factor,
    margin,
    present_value,
    project_npv,
)
from levelize.errors import not_known

NOT_VIABLE = -1e9
_REQUIRED = ("bom", "fopex", "capex", "utilization_rate", "cost_of_debt", "cost_of_equity")
_OPTIONAL = ("all_opex_subsidies", "railway_cost", "secondary_output_adjustment", "emissions", "carbon_cost_series")


def _flagged(npv: Array) -> Number:
    return plain(np.where(np.isnan(npv), NOT_VIABLE, npv))


def _same_length(**series: ArrayLike) -> list[Array]:
    """The yearly series as arrays. Broadcasting would pair one year's price with every year's cost, so it's refused."""
    arrays = {name: np.atleast_1d(floats(values)) for name, values in series.items()}
    if len({array.shape[-1] for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {array.shape[-1]}" for name, array in arrays.items())
        raise ValueError(f"Yearly series must be equally long: {lengths}.")
    return list(arrays.values())


def calculate_capex_reduction_rate(
    capacity_zero: ArrayLike, capacity_current: ArrayLike, learning_coeff: float = learning_exponent(LEARNING_RATE)
) -> Number:
    """The factor on CAPEX once cumulative capacity has grown; 1 where there was none to start from.

    >>> round(calculate_capex_reduction_rate(100, 200), 9)
    0.97
    """
    return plain(learning_factor(capacity_zero, capacity_current, learning_coeff))


def calculate_debt_repayment(
    total_investment: float,
    equity_share: float,
    lifetime: int,
    cost_of_debt: float,
    lifetime_remaining: int | None = None,
) -> list[float]:
    """The yearly payments of the whole loan, or of its last `lifetime_remaining` years.

    >>> calculate_debt_repayment(200, equity_share=0.5, lifetime=2, cost_of_debt=0.1)
    [57.5, 52.5]
    """
    remaining = lifetime if lifetime_remaining is None else lifetime_remaining
    if not 0 <= remaining <= lifetime:
        raise ValueError(f"lifetime_remaining must be from 0 to the lifetime of {lifetime}, not {remaining}.")
    years = np.arange(lifetime - remaining, lifetime) + 1
    return debt_payment(borrowed(total_investment, equity_share), cost_of_debt, lifetime, years).tolist()


def calculate_debt_report(
    total_investment: ArrayLike,
    lifetime_expired: ArrayLike,
    lifetime_years: ArrayLike,
    years_elapsed: ArrayLike,
    cost_of_debt: ArrayLike,
    equity_share: ArrayLike,
) -> tuple[Number, Number]:
    """Principal and interest in operating year `years_elapsed`, counted from 1.

    >>> calculate_debt_report(200, False, lifetime_years=2, years_elapsed=1, cost_of_debt=0.1, equity_share=0.5)
    (50.0, 7.5)
    """
    debt = np.where(lifetime_expired, 0.0, borrowed(total_investment, equity_share))
    principal, interest = debt_parts(debt, cost_of_debt, lifetime_years, years_elapsed)
    return plain(principal), plain(interest)


def calculate_current_debt_repayment(
    total_investment: ArrayLike,
    lifetime_expired: ArrayLike,
    lifetime_years: ArrayLike,
    years_elapsed: ArrayLike,
    cost_of_debt: ArrayLike,
    equity_share: ArrayLike,
) -> Number:
    """The whole payment in operating year `years_elapsed`, counted from 1.

    >>> calculate_current_debt_repayment(200, False, 2, years_elapsed=2, cost_of_debt=0.1, equity_share=0.5)
    52.5
    """
    principal, interest = calculate_debt_report(
        total_investment, lifetime_expired, lifetime_years, years_elapsed, cost_of_debt, equity_share
    )
    return principal + interest


def calculate_gross_cash_flow(
    total_opex: ArrayLike, price_series: ArrayLike, expected_production: float
) -> list[float]:
    """Revenue less OPEX in each year. A year with zero unit OPEX counts as a year without production.

    >>> calculate_gross_cash_flow([0, 400], [500, 500], expected_production=10)
    [0.0, 1000.0]
    """
    opex, prices = _same_length(total_opex=total_opex, price_series=price_series)
    return np.where(opex == 0, 0.0, margin(prices, opex, expected_production)).tolist()


def calculate_net_cash_flow(total_debt_repayment: ArrayLike, gross_cash_flow: ArrayLike) -> list[float]:
    """What the owner keeps each year: gross cash flow less debt payments.

    >>> calculate_net_cash_flow([60, 50], [100, 100])
    [40.0, 50.0]
    """
    debt, gross = _same_length(total_debt_repayment=total_debt_repayment, gross_cash_flow=gross_cash_flow)
    return (gross - debt).tolist()


def calculate_lost_cash_flow(total_debt_repayment: ArrayLike, gross_cash_flow: ArrayLike) -> list[float]:
    """What stranding an asset costs each year: the gross cash flow given up, plus debt payments still due.

    >>> calculate_lost_cash_flow([60, 50], [100, 100])
    [160.0, 150.0]
    """
    debt, gross = _same_length(total_debt_repayment=total_debt_repayment, gross_cash_flow=gross_cash_flow)
    return (gross + debt).tolist()


def calculate_npv_costs(
    net_cash_flow: ArrayLike, cost_of_equity: ArrayLike, equity_share: ArrayLike, total_investment: ArrayLike
) -> Number:
    """Discounted net cash flow less the equity paid in; -1e9 for a NaN flow or a cost of equity of -1 or less.

    >>> calculate_npv_costs([125], cost_of_equity=0.25, equity_share=0.2, total_investment=300)
    40.0
    """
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

    A plant of 10 t a year costs 500 of equity, and earns 1,250 after one year:

    >>> calculate_npv_full(50, 10, [375], 1, [500], 0.05, 0.25, equity_share=1, lifetime=1, construction_time=0)
    500.0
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
    """The present value of the lost cash flow.

    >>> calculate_cost_of_stranded_asset([125, 156.25], cost_of_equity=0.25)
    200.0
    """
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

    >>> stranding_asset_cost([300, 250], [400], 1, [500], expected_production=10, cost_of_equity=0.25)
    1000.0
    """
    if remaining_time <= 0:
        return 0.0
    debt, opex, prices = floats(debt_repayment_per_year), floats(unit_total_opex_list), floats(market_price_series)
    if min(len(debt), len(opex), len(prices)) < remaining_time:
        raise ValueError(f"Debt payments, OPEX and prices must each cover the {remaining_time} years left.")
    gross = margin(prices[:remaining_time], opex[:remaining_time], expected_production)
    return calculate_cost_of_stranded_asset(calculate_lost_cash_flow(debt[-remaining_time:], gross), cost_of_equity)


def _check(entry: Mapping[str, Any], label: str) -> None:
    for key in entry:
        if key not in _REQUIRED + _OPTIONAL:
            raise ValueError(f"{label}: {not_known(key, 'a cost key', _REQUIRED + _OPTIONAL)}")
    priced_carbon = ("emissions", "carbon_cost_series")
    needed = _REQUIRED + (priced_carbon if any(key in entry for key in priced_carbon) else ())
    if missing := [key for key in needed if key not in entry]:
        raise ValueError(f"{label}: {', '.join(missing)} must be given.")


def _unit_opex(entry: Mapping[str, Any], years: Array) -> list[float]:
    opex = calculate_variable_opex(entry["bom"]["materials"], entry["bom"]["energy"]) + entry["fopex"]
    return calculate_opex_list_with_subsidies(opex, entry.get("all_opex_subsidies", ()), years[0], years[-1] + 1)


def _unit_carbon_cost(entry: Mapping[str, Any], years: Array) -> Array:
    if "emissions" not in entry:
        return np.zeros(len(years))
    given, prices = zip(*sorted(entry["carbon_cost_series"].items()), strict=True)
    return entry["emissions"] * np.interp(years, given, prices)


def calculate_business_opportunity_npvs(
    cost_data: Mapping[str, Mapping[Hashable, Mapping[str, Mapping[str, Any]]]],
    target_year: int,
    market_price: Mapping[str, Sequence[float]],
    steel_plant_capacity: float,
    plant_lifetime: int,
    construction_time: int,
    equity_share: float,
) -> dict[str, dict[Hashable, dict[str, float]]]:
    """NPV by product, site and technology of starting construction in `target_year`; -1e9 where it is undefined.

    Each entry of `cost_data[product][site][technology]` holds `bom` (the `materials` and `energy` of
    `calculate_variable_opex`), `fopex`, `capex`, `utilization_rate`, `cost_of_debt` and `cost_of_equity`. It may add
    `all_opex_subsidies`, `railway_cost`, `secondary_output_adjustment`, and `emissions` (tCO2/t) together with
    `carbon_cost_series` ({year: price}, flat past its ends). Each product's prices start in `target_year`.

    >>> bom = {"materials": {"scrap": {"unit_cost": 300}}, "energy": {"power": {"unit_cost": 50}}}
    >>> arc = dict(bom=bom, fopex=25, capex=50, utilization_rate=1, cost_of_debt=0.05, cost_of_equity=0.25)
    >>> calculate_business_opportunity_npvs({"steel": {"port": {"EAF": arc}}}, 2030, {"steel": [500]}, 10, 1, 0, 1)
    {'steel': {'port': {'EAF': 500.0}}}
    """
    years = target_year + construction_time + np.arange(plant_lifetime)
    npvs: dict[str, dict[Hashable, dict[str, float]]] = {}
    for product, sites in cost_data.items():
        npvs[product] = {site: {} for site in sites}
        entries = {(site, name): entry for site, options in sites.items() for name, entry in options.items()}
        if not entries:
            continue
        if product not in market_price:
            raise ValueError(not_known(product, "a product in market_price", market_price))
        for (site, name), entry in entries.items():
            _check(entry, f"{product}, {site}, {name}")
        column = {
            key: floats([entry.get(key, 0.0) for entry in entries.values()])
            for key in (*_REQUIRED[2:], "railway_cost", "secondary_output_adjustment")
        }
        production = steel_plant_capacity * column["utilization_rate"]
        values = calculate_npv_full(
            capex=column["capex"],
            capacity=steel_plant_capacity,
            unit_total_opex_list=[_unit_opex(entry, years) for entry in entries.values()],
            expected_utilisation_rate=column["utilization_rate"],
            price_series=market_price[product][: construction_time + plant_lifetime],
            cost_of_debt=column["cost_of_debt"],
            cost_of_equity=column["cost_of_equity"],
            equity_share=equity_share,
            lifetime=plant_lifetime,
            construction_time=construction_time,
            carbon_costs=production[:, None] * [_unit_carbon_cost(entry, years) for entry in entries.values()],
            infrastructure_costs=column["railway_cost"],
            secondary_output_adjustment=column["secondary_output_adjustment"],
        )
        for (site, name), value in zip(entries, floats(values).tolist(), strict=True):
            npvs[product][site][name] = value
    return npvs
