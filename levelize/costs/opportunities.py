"""The NPV of many sites and technologies in one call."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from levelize.core.arrays import Array, floats
from levelize.costs.opex import calculate_variable_opex
from levelize.costs.subsidies import calculate_opex_list_with_subsidies
from levelize.costs.valuation import calculate_npv_full
from levelize.errors import not_known

_REQUIRED = ("bom", "fopex", "capex", "utilization_rate", "cost_of_debt", "cost_of_equity")
_OPTIONAL = ("all_opex_subsidies", "railway_cost", "secondary_output_adjustment", "emissions", "carbon_cost_series")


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
