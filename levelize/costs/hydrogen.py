"""The levelised cost of hydrogen (LCOH), regional ceilings and trade."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, floats
from levelize.errors import some

_KWH_PER_MWH = 1000


def lcoh(electricity_use: ArrayLike, electricity_price: ArrayLike, capex_opex: ArrayLike) -> Array:
    return floats(electricity_use) * floats(electricity_price) + floats(capex_opex)


def regional_ceilings(costs: Array, region: Array, regions: int, percentile: float) -> Array:
    """Each region's percentile of its countries' costs (the first axis). One with none gets the world's highest."""
    highest = costs.max(axis=0)
    members = [costs[region == index] for index in range(regions)]
    return np.stack([np.percentile(own, percentile, axis=0) if len(own) else highest for own in members])


def ceilings_with_trade(ceilings: Array, transport: Array) -> Array:
    """The lower of each region's own ceiling and its cheapest import.

    `transport` is by (importer, exporter), and infinite where there is no route. Imports are not sold on.
    """
    return np.minimum(ceilings, (ceilings[None] + transport).min(axis=1))


def calculate_lcoh_from_electricity_country_level(
    electricity_by_country: Mapping[str, float],
    hydrogen_efficiency: Mapping[int, float],
    hydrogen_capex_opex: Mapping[str, Mapping[int, float]],
    year: int,
) -> dict[str, float]:
    """LCOH per kg, from electricity prices per kWh, electricity use in MWh/kg, and other costs per kg."""
    if year not in hydrogen_efficiency:
        raise ValueError(f"hydrogen_efficiency has no value for {year}.")
    if missing := [iso3 for iso3 in electricity_by_country if year not in hydrogen_capex_opex.get(iso3, {})]:
        raise ValueError(f"hydrogen_capex_opex has no value for {some(missing)} in {year}.")
    costs = lcoh(
        hydrogen_efficiency[year] * _KWH_PER_MWH,
        list(electricity_by_country.values()),
        [hydrogen_capex_opex[iso3][year] for iso3 in electricity_by_country],
    )
    return dict(zip(electricity_by_country, costs.tolist(), strict=True))


def calculate_regional_hydrogen_ceiling_country_level(
    lcoh_by_country: Mapping[str, float], country_mappings: Mapping[str, str], hydrogen_ceiling_percentile: float
) -> tuple[dict[str, float], dict[str, str]]:
    """Each region's ceiling, and each country's region. `country_mappings` is {iso3: region}."""
    regions = {name: index for index, name in enumerate(dict.fromkeys(country_mappings.values()))}
    if not lcoh_by_country or not regions:
        return {}, dict(country_mappings)
    region = np.array([regions.get(country_mappings.get(iso3, ""), -1) for iso3 in lcoh_by_country])
    costs = floats(list(lcoh_by_country.values()))
    ceilings = regional_ceilings(costs, region, len(regions), hydrogen_ceiling_percentile)
    return dict(zip(regions, ceilings.tolist(), strict=True)), dict(country_mappings)


def apply_hydrogen_price_cap_country_level(
    lcoh_by_country: Mapping[str, float],
    regional_ceilings: Mapping[str, float],
    country_to_region: Mapping[str, str],
    intraregional_trade_allowed: bool,
    intraregional_trade_matrix: Mapping[str, Sequence[str] | None],
    long_dist_pipeline_transport_cost: float,
) -> dict[str, float]:
    """Each country's LCOH, capped at its region's ceiling. The matrix is {importing region: its partners}."""
    if missing := [iso3 for iso3 in lcoh_by_country if country_to_region.get(iso3) not in regional_ceilings]:
        raise ValueError(f"No regional ceiling covers {some(missing)}.")
    if not lcoh_by_country:
        return {}
    regions = list(regional_ceilings)
    partners = intraregional_trade_matrix if intraregional_trade_allowed else {}
    linked = [[exporter in (partners.get(importer) or ()) for exporter in regions] for importer in regions]
    transport = np.where(linked, long_dist_pipeline_transport_cost, np.inf)
    ceilings = ceilings_with_trade(floats(list(regional_ceilings.values())), transport)
    own = ceilings[[regions.index(country_to_region[iso3]) for iso3 in lcoh_by_country]]
    return dict(zip(lcoh_by_country, np.minimum(list(lcoh_by_country.values()), own).tolist(), strict=True))
