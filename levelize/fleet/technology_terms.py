"""What building a technology costs, and on what loan, by country and year."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, positions
from levelize.costs.learning import calculate_capex_reduction_rate, learning_exponent
from levelize.costs.subsidies import in_force, subsidised_cost, subsidised_rate
from levelize.fleet.grid import PLACE, Grid, axis, axis_of
from levelize.fleet.schemas import TECHNOLOGY_TERMS
from levelize.fleet.subsidy_coverage import on_item, subsidy_terms
from levelize.fleet.technologies import horizon, product_rows
from levelize.study.config import Scenario, Settings
from levelize.study.names import CAPEX, COST_OF_DEBT
from levelize.study.resolution import interpolate, places_of
from levelize.study.stage import stage


def _learning_factors(learning: pd.DataFrame, names: pd.Index, years: Array, rate: float) -> Array:
    """CAPEX is as given at the start of a technology's series. Without a series it does not learn."""
    rows = Rows(learning).take(positions(names, learning["technology"]) >= 0)
    first, capacity = interpolate(rows, "cumulative_capacity", ["technology"], years)
    factors = np.ones((len(names), len(years)))
    factors[positions(names, first["technology"])] = calculate_capex_reduction_rate(
        first["cumulative_capacity"][:, None], capacity, learning_exponent(rate)
    )
    return factors


@stage(TECHNOLOGY_TERMS)
def resolve_terms(
    technologies: pd.DataFrame,
    learning: pd.DataFrame,
    financing: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    # Back as far as the oldest loan still running, and on to the end of the last project.
    reach = horizon(technologies)
    years = np.arange(scenario.study_years.start - reach, scenario.study_years.stop + reach - 1)
    places = places_of(countries)
    made = product_rows(technologies)
    names = axis_of(made, "technology")
    columns = {
        name: places.resolve(technologies, name, years, names)
        for name in ("capex", "renovation_capex", "fixed_opex", "lifetime", "construction_years")
    }
    for name in ("cost_of_debt", "cost_of_equity", "equity_share"):
        columns[name] = places.resolve(financing, name, years)[:, None]
    learnt = _learning_factors(learning, names, years, scenario.settings.learning_rate)
    columns |= {name: columns[name] * learnt for name in ("capex", "renovation_capex")}
    first, last = (places.resolve(technologies, name, years, names) for name in ("available_from", "available_until"))
    rows = Grid(places.countries, names, axis("year", years)).table(
        ~np.isnan(sum(columns.values())),
        learning_factor=learnt,
        available=in_force(np.nan_to_num(first, nan=-np.inf), np.nan_to_num(last, nan=np.inf), years),
        **columns,
    )
    return rows.assign(product=pd.Categorical(made["product"])[rows["technology"].codes])


def subsidised_capital(
    decisions: Rows, capex: Array, cost_of_debt: Array, active: Frame, settings: Settings
) -> tuple[Array, Array]:
    """CAPEX and the cost of debt of each decision, after the subsidies of its country, technology and year."""
    grid = Grid.of(decisions, *PLACE)
    cells = grid.cells(decisions)
    grants = (terms.take(cells) for terms in subsidy_terms(grid, on_item(active, CAPEX)))
    points, _ = subsidy_terms(grid, on_item(active, COST_OF_DEBT))
    return subsidised_cost(capex, *grants), subsidised_rate(cost_of_debt, points.take(cells), settings.risk_free_rate)
