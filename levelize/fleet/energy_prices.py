"""Prices per country and technology, before and after subsidies."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, among, labels, named, positions
from levelize.costs.hydrogen import ceilings_with_trade, lcoh, regional_ceilings
from levelize.costs.subsidies import CARBON_PREFIX, dual_prices
from levelize.fleet.grid import Grid, axis, axis_of
from levelize.fleet.schemas import ENERGY_PRICES, HYDROGEN_PRICES, PRICE_OUTLOOK
from levelize.fleet.subsidy_coverage import active_in, is_windowed, on_item, summed_terms
from levelize.fleet.technologies import horizon, product_rows
from levelize.study.config import Scenario
from levelize.study.names import ELECTRICITY, EMITTED, HYDROGEN, PRICED_FLOWS
from levelize.study.resolution import interpolate, places_of
from levelize.study.stage import stage


def _subsidised(price: Array, is_carbon: Array, active: Rows, row: Array) -> dict[str, Array]:
    """The columns that follow from each row's price, given the row that each subsidy is on, or -1."""
    active, row = active.take(row >= 0), row[row >= 0]
    # Few prices have a subsidy, and the formulas run on those alone.
    where, reached = pd.factorize(row)
    calendar = summed_terms(np.where(is_windowed(active), -1, where), active, len(reached))
    changed = (
        *dual_prices(price[reached], *calendar, is_carbon[reached]),
        *dual_prices(price[reached], *summed_terms(where, active, len(reached)), is_carbon[reached]),
        *calendar,
    )
    sides = ("input_price", "output_price", "new_build_input_price", "new_build_output_price")
    columns = {name: price.copy() for name in sides}
    columns |= {name: np.zeros(len(price)) for name in ("absolute_subsidy", "relative_subsidy")}
    for column, values in zip(columns.values(), changed, strict=True):
        column[reached] = values
    return columns


def _items_in_use(
    grid: Grid, technologies: pd.DataFrame, bills_of_materials: pd.DataFrame, model_items: pd.DataFrame
) -> Array:
    """Which (country, technology, carrier) cells get a price. Power and carbon always do."""
    countries, names, items = grid.axes
    made, bills, models = Rows(product_rows(technologies)), Rows(bills_of_materials), Rows(model_items)
    priced = bills.take(among(bills["flow"], *PRICED_FLOWS))
    uses = (
        made.assign(carrier=made["product"]),
        priced.assign(carrier=priced["item"]),
        models.assign(technology=models["model"], carrier=models["item"]),
    )
    in_use = sum(Grid(names, items).total(rows.assign(count=1), "count") for rows in uses) > 0
    at_home = Grid(countries, names).total(uses[-1].assign(count=1), "count") > 0
    present = at_home | ~at_home.any(axis=0)
    return present[..., None] & (in_use | among(items, ELECTRICITY, EMITTED))


@stage(ENERGY_PRICES)
def price_energy(
    active_subsidies: Frame,
    prices: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Rows:
    places, items, units = places_of(countries), axis_of(prices, "item"), axis_of(prices, "unit")
    names = axis("technology", [*product_rows(technologies)["technology"], *model_items["model"]])
    grid = Grid(places.countries, names, items.rename("carrier"))
    scales = np.array([scenario.price_scales.get(item, 1.0) for item in items])
    series = places.resolve(prices, "price", years, items) * scales[:, None]
    # One year's rows, which every year repeats.
    uses = grid.table(
        _items_in_use(grid, technologies, bills_of_materials, model_items) & ~np.isnan(series[:, None, :, 0]),
        is_carbon=np.asarray(items.str.startswith(CARBON_PREFIX), bool),
        unit=positions(units, prices["unit"])[Grid(items).row_at(prices)[:-1]],
    )
    price = series[uses["iso3"].codes, uses["carrier"].codes].T.ravel()
    rows = uses.assign(unit=named(units, uses["unit"])).take(np.tile(np.arange(len(uses)), len(years)))
    active = Rows(active_subsidies).assign(carrier=active_subsidies["cost_item"])
    use, year = grid.row_at(uses)[grid.cells(active)], positions(pd.Index(years), active["year"])
    row = np.where((use < 0) | (year < 0), -1, year * len(uses) + use)
    return rows.assign(
        year=np.repeat(years, len(uses)), unsubsidised_price=price, **_subsidised(price, rows["is_carbon"], active, row)
    )


def _transport_costs(hydrogen_trade: pd.DataFrame, regions: pd.Index, years: Array) -> Array:
    routes, costs = interpolate(hydrogen_trade, "transport_cost", ["importer", "exporter"], years)
    transport = np.full((len(regions), len(regions), len(years)), np.inf)
    transport[positions(regions, routes["importer"]), positions(regions, routes["exporter"])] = costs
    return transport


@stage(HYDROGEN_PRICES)
def price_hydrogen(
    energy_prices: Frame,
    active_subsidies: Frame,
    electrolysers: pd.DataFrame,
    countries: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Frame:
    places = places_of(countries)
    power = Rows(energy_prices).take(energy_prices["carrier"] == ELECTRICITY)
    grid = Grid(axis("year", years), places.countries, axis_of(power, "technology"))
    power_price = Grid(grid.axes[1], grid.axes[0]).spread(power, "unsubsidised_price")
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
    rows = grid.table(~np.isnan(grid.spread(power, "unsubsidised_price")) & known[:, None], **columns)
    active = on_item(active_subsidies, HYDROGEN)
    return rows.assign(
        region=named(regions, region[rows["iso3"].codes]),
        **_subsidised(rows["capped_price"], np.zeros(len(rows), bool), active, grid.row_at(rows)[grid.cells(active)]),
    )


def _in_outlook_form(energy_prices: Frame, hydrogen_prices: Frame, scenario: Scenario) -> list[Rows]:
    hydrogen = Rows(hydrogen_prices).assign(
        unsubsidised_price=hydrogen_prices["capped_price"], carrier=HYDROGEN, unit=f"{scenario.currency}/kg"
    )
    return [Rows(rows).assign(scenario=scenario.name) for rows in (energy_prices, hydrogen)]


def all_prices(energy_prices: pd.DataFrame, hydrogen_prices: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Both price tables as one, in the form of the price outlook."""
    return PRICE_OUTLOOK.stacked(_in_outlook_form(energy_prices, hydrogen_prices, scenario))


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
) -> list[Rows]:
    reach = max([horizon(technologies), *model_items["years"]])
    years = np.arange(scenario.study_years.start, scenario.study_years.stop + reach - 1)
    active = active_in(subsidy_coverage, years)
    energy = price_energy.for_one(
        active, prices, countries, technologies, bills_of_materials, model_items, scenario, years
    )
    hydrogen = price_hydrogen.for_one(energy, active, electrolysers, countries, hydrogen_trade, scenario, years)
    return _in_outlook_form(energy, hydrogen, scenario)
