"""Prices per country and technology, before and after subsidies."""

import numpy as np
import pandas as pd

from levelize._stage import stack, stage
from levelize.costs._arrays import Array
from levelize.costs._hydrogen import ceilings_with_trade, lcoh, regional_ceilings
from levelize.costs._subsidies import CARBON_PREFIX, dual_prices
from levelize.fleet._grid import Grid, axis, axis_of, named
from levelize.fleet._schemas import ENERGY_PRICES, HYDROGEN_PRICES, PRICE_OUTLOOK
from levelize.fleet._subsidies import filter_subsidies, is_windowed, subsidy_terms
from levelize.fleet._terms import horizon
from levelize.study._config import Scenario
from levelize.study._names import ELECTRICITY, EMITTED, HYDROGEN, PRICED_FLOWS
from levelize.study._recipes import products
from levelize.study._resolution import Places, interpolate, labels, positions


def _subsidised(grid: Grid, price: Array, active: pd.DataFrame, is_carbon: Array | bool) -> dict[str, Array]:
    absolute, relative = subsidy_terms(grid, active[~is_windowed(active)])
    paid, received = dual_prices(price, absolute, relative, is_carbon)
    new_paid, new_received = dual_prices(price, *subsidy_terms(grid, active), is_carbon)
    return {
        "input_price": paid,
        "output_price": received,
        "new_build_input_price": new_paid,
        "new_build_output_price": new_received,
        "absolute_subsidy": absolute,
        "relative_subsidy": relative,
    }


def _items_in_use(
    grid: Grid, technologies: pd.DataFrame, bills_of_materials: pd.DataFrame, model_items: pd.DataFrame
) -> Array:
    """Which (country, technology, carrier) cells get a price. Power and carbon always do."""
    made = products(technologies)
    uses = pd.concat(
        [made.assign(item=made["product"]), bills_of_materials[bills_of_materials["flow"].isin(PRICED_FLOWS)]]
    )
    countries, names, items = grid.axes[1:]
    in_use = Grid(names, items).total(uses.assign(carrier=uses["item"], count=1), "count") > 0
    in_use = np.tile(in_use | items.isin([ELECTRICITY, EMITTED]), (len(countries), 1, 1))
    for name, rows in model_items.groupby("model"):
        own = in_use[:, names.get_loc(name)]
        own |= items.isin(rows["item"].dropna())
        own[~countries.isin(rows["iso3"])] = False
    return in_use


@stage(ENERGY_PRICES)
def price_energy(
    active_subsidies: pd.DataFrame,
    prices: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    places = Places(countries)
    items = axis_of(prices, "item")
    names = axis("technology", [*products(technologies)["technology"], *model_items["model"]])
    grid = Grid(axis("year", years), places.countries, names, items.rename("carrier"))
    scales = np.array([scenario.price_scales.get(item, 1.0) for item in items])
    price = np.moveaxis(places.resolve(prices, "price", years, items), -1, 0)[:, :, None] * scales
    active = active_subsidies.rename(columns={"cost_item": "carrier"})
    rows = grid.table(
        _items_in_use(grid, technologies, bills_of_materials, model_items) & ~np.isnan(price),
        unsubsidised_price=price,
        **_subsidised(grid, price, active, np.asarray(items.str.startswith(CARBON_PREFIX))),
    )
    units = axis_of(prices, "unit")
    unit_of_item = positions(units, prices.drop_duplicates("item")["unit"])
    return rows.assign(unit=named(units, unit_of_item[rows["carrier"].cat.codes]))


def _transport_costs(hydrogen_trade: pd.DataFrame, regions: pd.Index, years: Array) -> Array:
    routes, costs = interpolate(hydrogen_trade, "transport_cost", ["importer", "exporter"], years)
    transport = np.full((len(regions), len(regions), len(years)), np.inf)
    transport[positions(regions, routes["importer"]), positions(regions, routes["exporter"])] = costs
    return transport


@stage(HYDROGEN_PRICES)
def price_hydrogen(
    energy_prices: pd.DataFrame,
    active_subsidies: pd.DataFrame,
    electrolysers: pd.DataFrame,
    countries: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    places = Places(countries)
    power = energy_prices[energy_prices["carrier"] == ELECTRICITY]
    grid = Grid(axis("year", years), places.countries, axis_of(power, "technology"))
    (power_price,) = Grid(grid.axes[1], grid.axes[0]).spread(power, "unsubsidised_price")
    use, other_costs = (places.resolve(electrolysers, name, years) for name in ("electricity_use", "capex_opex"))
    cost = lcoh(use, power_price, other_costs)
    known = ~np.isnan(cost[:, 0])
    if not known.any():
        return HYDROGEN_PRICES.empty()
    regions = labels(countries["region"])
    region = positions(regions, countries["region"])
    own = regional_ceilings(cost[known], region[known], len(regions), scenario.settings.hydrogen_ceiling_percentile)
    traded = ceilings_with_trade(own, _transport_costs(hydrogen_trade, regions, years))
    ceiling = (traded if scenario.settings.hydrogen_trade else own)[region]
    by_country = {
        "lcoh": cost,
        "regional_ceiling": own[region],
        "ceiling": ceiling,
        "capped_price": np.minimum(cost, ceiling),
    }
    columns = {name: values.T[..., None] for name, values in by_country.items()}
    active = active_subsidies[active_subsidies["cost_item"] == HYDROGEN]
    columns |= _subsidised(grid, columns["capped_price"], active, is_carbon=False)
    rows = grid.table(~np.isnan(grid.spread(power, "unsubsidised_price")[0]) & known[:, None], **columns)
    return rows.assign(region=named(regions, region[rows["iso3"].cat.codes]))


def all_prices(energy_prices: pd.DataFrame, hydrogen_prices: pd.DataFrame, currency: str) -> pd.DataFrame:
    """Both price tables as one, in the form of the price outlook."""
    hydrogen = hydrogen_prices.assign(unsubsidised_price=hydrogen_prices["capped_price"])
    for name, label in (("carrier", HYDROGEN), ("unit", f"{currency}/kg")):
        hydrogen[name] = pd.Categorical.from_codes(np.zeros(len(hydrogen), np.int8), [label])
    return stack([rows[PRICE_OUTLOOK.names[1:]] for rows in (energy_prices, hydrogen)])


@stage(PRICE_OUTLOOK)
def forecast_prices(
    subsidy_coverage: pd.DataFrame,
    prices: pd.DataFrame,
    electrolysers: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    reach = max([horizon(technologies), *model_items["years"]])
    years = np.arange(scenario.study_years.start, scenario.study_years.stop + reach - 1)
    active = filter_subsidies.for_one(subsidy_coverage, years)
    energy = price_energy.for_one(
        active, prices, countries, technologies, bills_of_materials, model_items, scenario, years
    )
    hydrogen = price_hydrogen.for_one(energy, active, electrolysers, countries, hydrogen_trade, scenario, years)
    return all_prices(energy, hydrogen, scenario.currency)
