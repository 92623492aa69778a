"""The price of each item that a technology buys or gives off, before and after subsidies."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, concat, cross, distinct, is_matched, isin, once_per_table
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.fleet.grid import Grid, axis, axis_of
from levelize.fleet.places_in_use import is_wanted
from levelize.fleet.plan_terms import at_plan_prices
from levelize.fleet.schemas import ENERGY_PRICES
from levelize.fleet.subsidies import with_subsidies
from levelize.study.config import OnlyPlaces, Scenario
from levelize.study.names import ELECTRICITY, EMITTED, PRICED_FLOWS
from levelize.study.recipes import products
from levelize.study.resolution import Places, places_of, power_items
from levelize.study.stage import stage


@stage(ENERGY_PRICES)
def energy_prices(
    active_subsidies: Frame,
    prices: pd.DataFrame,
    electrolysers: pd.DataFrame,
    countries: pd.DataFrame,
    technologies: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    model_items: pd.DataFrame,
    plan_terms: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Rows:
    """In money per unit of the item:

    unsubsidised_price = the country's series in that year x the scenario's scale, or the plan's price, + rent
    subsidy            = absolute_subsidy + relative_subsidy x (unsubsidised_price - rent)
    input_price        = max(unsubsidised_price - subsidy, rent)
    output_price       = unsubsidised_price + subsidy, or less the subsidy for a co2_ item
    """
    places, items = places_of(countries), axis_of(prices, "item")
    scales = np.array([scenario.price_scales.get(item, 1.0) for item in items])
    series = places.resolve(prices, "price", years, items) * scales[:, None]
    grid = Grid(places.countries, items.rename("carrier"), axis("year", years))

    units = dict(zip(prices["item"].tolist(), prices["unit"].tolist(), strict=True))
    users = technologies, bills_of_materials, model_items, electrolysers, places
    uses = _uses(*users, tuple(units.items()), scenario.only_places)
    uses = uses.take(~np.isnan(grid.at(series, uses.assign(year=years[0]))))
    rows = cross(Rows({"year": years}), uses)
    rows = at_plan_prices(rows.assign(unsubsidised_price=grid.at(series, rows)), plan_terms, scenario)
    return with_subsidies(rows, active_subsidies)


@once_per_table
def _uses(
    technologies: pd.DataFrame,
    bills: pd.DataFrame,
    model_items: pd.DataFrame,
    electrolysers: pd.DataFrame,
    places: Places,
    units: tuple[tuple[str, str], ...],
    only: OnlyPlaces,
) -> Rows:
    """Each country, technology and carrier that needs a price. Carbon and power, the electrolysers' too, always do."""
    made, lines = Rows(products(technologies)), Rows(bills).take(isin(bills["flow"], *PRICED_FLOWS))
    models = Rows(model_items).assign(technology=model_items["model"])
    needed = concat([made.assign(item=made["product"]), lines, models], ["technology", "item"])

    names = Rows({"technology": pd.Categorical(axis("technology", [*made["technology"], *models["technology"]]))})
    users = cross(Rows({"iso3": pd.Categorical(places.countries)}), names)
    # A model file is in one country, and a technology in all.
    users = users.take(is_matched(users, models, "iso3", "technology") | ~is_matched(users, models, "technology"))

    items = pd.Series([unit for _, unit in units], pd.Index([item for item, _ in units], dtype="str"), dtype="str")
    carriers = pd.Categorical(items.index)
    is_carbon = np.asarray(items.index.str.startswith(CARBON_PREFIX), bool)
    uses = cross(
        users, Rows({"item": carriers, "carrier": carriers, "unit": pd.Categorical(items), "is_carbon": is_carbon})
    )
    makes_hydrogen = is_matched(uses, power_items(electrolysers, places), "iso3", "item")
    is_needed = (
        makes_hydrogen | isin(uses["item"], ELECTRICITY, EMITTED) | is_matched(uses, needed, "technology", "item")
    )
    # Every country's power counts towards its region's ceiling on hydrogen, even if nothing else of it is wanted.
    sets_ceiling = makes_hydrogen & is_matched(uses, distinct(users, "iso3")[0], "iso3", "technology")
    return uses.take((is_needed & is_wanted(uses, only)) | sets_ceiling)
