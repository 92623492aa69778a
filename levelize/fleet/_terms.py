"""What building a technology costs, and on what loan, by country and year."""

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize.costs._arrays import Array
from levelize.costs._learning import calculate_capex_reduction_rate, learning_exponent
from levelize.costs._subsidies import in_force, subsidised_cost, subsidised_rate
from levelize.fleet._grid import Grid, axis, axis_of
from levelize.fleet._schemas import TECHNOLOGY_TERMS
from levelize.fleet._subsidies import subsidy_terms
from levelize.study._config import Scenario, Settings
from levelize.study._names import CAPEX, COST_OF_DEBT
from levelize.study._recipes import products
from levelize.study._resolution import Places, interpolate, positions


def horizon(technologies: pd.DataFrame) -> int:
    """The most years that can pass from a decision to the end of its project, the decision year included."""
    spans = technologies[["lifetime", "construction_years"]].astype(float).max().sum()
    return max(int(spans), 1)


def _learning_factors(learning: pd.DataFrame, names: pd.Index, years: Array, rate: float) -> Array:
    """CAPEX is as given at the start of a technology's series. Without a series it does not learn."""
    rows = learning[learning["technology"].isin(names)]
    first, capacity = interpolate(rows, "cumulative_capacity", ["technology"], years)
    factors = np.ones((len(names), len(years)))
    factors[positions(names, first["technology"])] = calculate_capex_reduction_rate(
        first["cumulative_capacity"].to_numpy()[:, None], capacity, learning_exponent(rate)
    )
    return factors


@stage(TECHNOLOGY_TERMS)
def resolve_terms(
    technologies: pd.DataFrame,
    learning: pd.DataFrame,
    financing: pd.DataFrame,
    countries: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    # Back as far as the oldest loan still running, and on to the end of the last project.
    reach = horizon(technologies)
    years = np.arange(scenario.study_years.start - reach, scenario.study_years.stop + reach - 1)
    places = Places(countries)
    made = products(technologies)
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
    return rows.assign(product=pd.Categorical(made["product"])[rows["technology"].cat.codes])


def subsidised_capital(
    decisions: pd.DataFrame, capex: Array, cost_of_debt: Array, active: pd.DataFrame, settings: Settings
) -> tuple[Array, Array]:
    """CAPEX and the cost of debt of each decision, after the subsidies of its country, technology and year."""
    grid = Grid.of(decisions, "iso3", "technology", "year")
    cells = grid.cells(decisions)
    grants = (terms.flat[cells] for terms in subsidy_terms(grid, active[active["cost_item"] == CAPEX]))
    points, _ = subsidy_terms(grid, active[active["cost_item"] == COST_OF_DEBT])
    return subsidised_cost(capex, *grants), subsidised_rate(cost_of_debt, points.flat[cells], settings.risk_free_rate)
