"""The price of hydrogen: its levelised cost (LCOH), capped by region and by imports, and then subsidised."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, is_matched, isin, labels, positions
from levelize.costs.hydrogen import ceilings_with_trade, lcoh, regional_ceilings
from levelize.fleet.grid import Grid, axis, look_up
from levelize.fleet.plan_terms import at_plan_prices
from levelize.fleet.schemas import HYDROGEN_PRICES
from levelize.fleet.subsidies import on_item, with_subsidies
from levelize.study.config import Scenario
from levelize.study.names import HYDROGEN
from levelize.study.resolution import interpolate, places_of, power_items
from levelize.study.stage import stage


@stage(HYDROGEN_PRICES)
def hydrogen_prices(
    energy_prices: Frame,
    active_subsidies: Frame,
    electrolysers: pd.DataFrame,
    countries: pd.DataFrame,
    hydrogen_trade: pd.DataFrame,
    plan_terms: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Frame:
    """In money per kg:

    lcoh             = electricity_use x the unsubsidised price of its power_item + capex_opex
    regional_ceiling = the set percentile of lcoh over the region's countries
    ceiling          = min(regional_ceiling, a partner's regional_ceiling + transport_cost)
    capped_price     = min(lcoh, ceiling)
    input_price      = max(capped_price - absolute_subsidy - relative_subsidy x capped_price, 0) + rent

    The rent is all that the plan adds to capped_price. Power's own rent is not in lcoh.
    """
    places, settings = places_of(countries), scenario.settings
    grid = Grid(places.countries, axis("year", years))
    sources = power_items(electrolysers, places)
    power = Rows(energy_prices).take(isin(energy_prices["carrier"], *labels(sources["item"])))
    power = power.take(is_matched(power, sources.assign(carrier=sources["item"]), "iso3", "carrier"))
    use, capex_opex = (places.resolve(electrolysers, name, years) for name in ("electricity_use", "capex_opex"))
    cost = lcoh(use, grid.spread(power.assign(base=power["unsubsidised_price"] - power["rent"]), "base"), capex_opex)
    makes = ~np.isnan(cost[:, 0])
    if not makes.any():
        return HYDROGEN_PRICES.empty()

    regions = labels(countries["region"])
    region = positions(regions, countries["region"])
    own = regional_ceilings(cost[makes], region[makes], len(regions), settings.hydrogen_ceiling_percentile)
    ceiling = (
        ceilings_with_trade(own, _transport_costs(hydrogen_trade, regions, years)) if settings.hydrogen_trade else own
    )

    # Each technology that buys power in a country can buy its hydrogen.
    buyers = power.take(~np.isnan(grid.at(cost, power)))
    capped_price = grid.at(np.minimum(cost, ceiling[region]), buyers)
    rows = buyers.assign(
        region=look_up(buyers, countries, "iso3")["region"],
        lcoh=grid.at(cost, buyers),
        regional_ceiling=grid.at(own[region], buyers),
        ceiling=grid.at(ceiling[region], buyers),
        capped_price=capped_price,
        power_item=buyers["carrier"],
        rent=0.0,
    )
    planned = at_plan_prices(as_carrier(rows, scenario), plan_terms, scenario)
    rows = rows.assign(rent=planned["unsubsidised_price"] - capped_price)
    return with_subsidies(as_carrier(rows, scenario).assign(is_carbon=False), on_item(active_subsidies, HYDROGEN))


def as_carrier(hydrogen_prices: Frame, scenario: Scenario) -> Rows:
    """With the columns that `energy_prices` has."""
    price = hydrogen_prices["capped_price"] + hydrogen_prices["rent"]
    return Rows(hydrogen_prices).assign(carrier=HYDROGEN, unit=f"{scenario.currency}/kg", unsubsidised_price=price)


def _transport_costs(hydrogen_trade: pd.DataFrame, regions: pd.Index, years: Array) -> Array:
    """By (importer, exporter, year), and infinite where there is no route."""
    routes, costs = interpolate(hydrogen_trade, "transport_cost", ["importer", "exporter"], years)
    transport = np.full((len(regions), len(regions), len(years)), np.inf)
    transport[positions(regions, routes["importer"]), positions(regions, routes["exporter"])] = costs
    return transport
