"""Subsidies on costs and carriers, and the price of hydrogen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number, floats, plain
from levelize.costs.hydrogen import ceilings_with_trade, lcoh, regional_ceilings
from levelize.costs.subsidies import (
    CARBON_PREFIX,
    SUBSIDY_TYPES,
    dual_prices,
    in_force,
    subsidised_cost,
    subsidised_rate,
)
from levelize.errors import not_known, some

_KWH_PER_MWH = 1000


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


def _totals(subsidies: Iterable[Subsidy], years: Array | None = None) -> tuple[Array, Array]:
    """The summed absolute and relative amounts: of all the subsidies, or of those in force in each of `years`."""
    rows = [(s.start_year, s.end_year, s.subsidy_type == "relative", s.subsidy_amount) for s in subsidies]
    first, last, is_relative, amount = floats(rows).reshape(-1, 4).T
    if years is not None:
        amount = np.where(in_force(first, last, years[:, None]), amount, 0.0)
    return np.where(is_relative, 0.0, amount).sum(axis=-1), np.where(is_relative, amount, 0.0).sum(axis=-1)


def filter_subsidies_for_year(subsidies: Iterable[Subsidy], year: int) -> list[Subsidy]:
    """The subsidies in force in `year`.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> [len(filter_subsidies_for_year([grant], year)) for year in (2031, 2032)]
    [1, 0]
    """
    return [subsidy for subsidy in subsidies if in_force(subsidy.start_year, subsidy.end_year, year)]


def collect_active_subsidies_over_period(subsidies: Iterable[Subsidy], start_year: int, end_year: int) -> list[Subsidy]:
    """Each distinct subsidy in force at some time from `start_year` up to, but not including, `end_year`.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> [len(collect_active_subsidies_over_period([grant], 2025, end)) for end in (2030, 2031)]
    [0, 1]
    """
    years = np.arange(start_year, end_year)
    return [s for s in dict.fromkeys(subsidies) if in_force(s.start_year, s.end_year, years).any()]


def calculate_capex_with_subsidies(capex: ArrayLike, capex_subsidies: Iterable[Subsidy]) -> Number:
    """CAPEX after all the given subsidies, at least zero.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> calculate_capex_with_subsidies(800, [grant, grant])
    400.0
    """
    return plain(subsidised_cost(capex, *_totals(capex_subsidies)))


def calculate_opex_with_subsidies(opex: ArrayLike, opex_subsidies: Iterable[Subsidy]) -> Number:
    """OPEX after all the given subsidies, at least zero.

    >>> calculate_opex_with_subsidies(400, [Subsidy("policy", "DEU", 2030, 2031, subsidy_amount=30)])
    370.0
    """
    return plain(subsidised_cost(opex, *_totals(opex_subsidies)))


def calculate_opex_list_with_subsidies(
    opex: ArrayLike, opex_subsidies: Iterable[Subsidy], start_year: int, end_year: int
) -> list[float]:
    """OPEX in each year from `start_year` up to `end_year`, after that year's subsidies. `opex` may vary by year.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> calculate_opex_list_with_subsidies(400, [grant], 2029, 2033)
    [400.0, 300.0, 300.0, 400.0]
    """
    return subsidised_cost(opex, *_totals(opex_subsidies, np.arange(start_year, end_year))).tolist()


def calculate_debt_with_subsidies(
    cost_of_debt: ArrayLike, debt_subsidies: Sequence[Subsidy], risk_free_rate: ArrayLike
) -> Number:
    """The interest rate after absolute subsidies, at least the risk-free rate. Relative subsidies do not count.

    >>> guarantee = Subsidy("policy", "DEU", 2030, 2031, subsidy_amount=0.05)
    >>> calculate_debt_with_subsidies(0.06, [guarantee], risk_free_rate=0.02)
    0.02
    """
    for subsidy in debt_subsidies:
        if subsidy.subsidy_type == "absolute" and abs(amount := subsidy.subsidy_amount) >= 1:
            raise ValueError(f"A cost-of-debt subsidy is a fraction: for {amount:g} points, pass {amount / 100:g}.")
    points, _ = _totals(debt_subsidies)
    return plain(subsidised_rate(cost_of_debt, points, risk_free_rate))


def calculate_energy_price_with_subsidies(energy_price: ArrayLike, energy_subsidies: Iterable[Subsidy]) -> Number:
    """The price paid for one carrier after all the given subsidies, at least zero.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> calculate_energy_price_with_subsidies(80, [grant])
    60.0
    """
    paid, _ = dual_prices(energy_price, *_totals(energy_subsidies), is_carbon=False)
    return plain(paid)


def get_subsidised_energy_costs(
    energy_costs: Mapping[str, float], energy_subsidies: Mapping[str, Sequence[Subsidy]]
) -> tuple[dict[str, Number], dict[str, Number], dict[str, float]]:
    """Every carrier's input price, output price and unsubsidised price.

    >>> grant = Subsidy("policy", "DEU", 2030, 2031, subsidy_type="relative", subsidy_amount=0.25)
    >>> get_subsidised_energy_costs({"gas": 8.0}, {"gas": [grant]})
    ({'gas': 6.0}, {'gas': 10.0}, {'gas': 8.0})
    """
    for carrier, subsidies in energy_subsidies.items():
        if subsidies and carrier not in energy_costs:
            raise ValueError(not_known(carrier, "a priced carrier", energy_costs))
    inputs, outputs = {}, {}
    for carrier, price in energy_costs.items():
        sides = dual_prices(price, *_totals(energy_subsidies.get(carrier, ())), carrier.startswith(CARBON_PREFIX))
        inputs[carrier], outputs[carrier] = map(plain, sides)
    return inputs, outputs, dict(energy_costs)


def calculate_lcoh_from_electricity_country_level(
    electricity_by_country: Mapping[str, float],
    hydrogen_efficiency: Mapping[int, float],
    hydrogen_capex_opex: Mapping[str, Mapping[int, float]],
    year: int,
) -> dict[str, float]:
    """LCOH per kg, from electricity prices per kWh, electricity use in MWh/kg, and other costs per kg.

    >>> calculate_lcoh_from_electricity_country_level({"DEU": 0.06}, {2030: 0.05}, {"DEU": {2030: 1.5}}, 2030)
    {'DEU': 4.5}
    """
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
    """Each region's ceiling, and each country's region. `country_mappings` is {iso3: region}.

    >>> regions = {"DEU": "Europe", "ESP": "Europe"}
    >>> calculate_regional_hydrogen_ceiling_country_level({"DEU": 5, "ESP": 3}, regions, 25)[0]
    {'Europe': 3.5}
    """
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
    """Each country's LCOH, capped at its region's ceiling. The matrix is {importing region: its partners}.

    >>> ceilings, partners = {"Europe": 4, "Africa": 2}, {"Europe": ["Africa"]}
    >>> apply_hydrogen_price_cap_country_level({"DEU": 5}, ceilings, {"DEU": "Europe"}, True, partners, 1.5)
    {'DEU': 3.5}
    """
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
