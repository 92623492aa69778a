"""Which subsidies reach which country and technology, and in which years."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, among, joined, labels, named, positions, stack
from levelize.costs.subsidies import in_force
from levelize.fleet.grid import Grid, totals
from levelize.fleet.schemas import ACTIVE_SUBSIDIES, SUBSIDY_COVERAGE
from levelize.fleet.technologies import product_rows
from levelize.study.names import COST_OF_DEBT, PLANT_COSTS, matching
from levelize.study.resolution import places_of
from levelize.study.stage import stage


def pattern_matches(rows: Rows, technologies: pd.Index) -> Rows:
    """The rows, once for each technology that their `technology` pattern stands for."""
    patterns = labels(rows["technology"])
    pairs = [(at, name) for at, pattern in enumerate(patterns) for name in matching(pattern, technologies)]
    row, pair = joined(positions(patterns, rows["technology"]), np.array([at for at, _ in pairs], int))
    names = positions(technologies, np.array([name for _, name in pairs], object))
    return rows.take(row).assign(technology=named(technologies, names[pair]))


@stage(SUBSIDY_COVERAGE)
def match_subsidies(
    subsidies: pd.DataFrame, countries: pd.DataFrame, technologies: pd.DataFrame, model_items: pd.DataFrame
) -> Rows:
    given, places, homes = Rows(subsidies), places_of(countries), model_items.drop_duplicates("model")
    counted = given.take((given["cost_item"] != COST_OF_DEBT) | (given["type"] == "absolute"))
    row, member = joined(*(positions(places.locations, rows["location"]) for rows in (counted, places.members)))
    located = counted.take(row).assign(iso3=Rows(places.members, member)["iso3"])
    furnaces = pattern_matches(located, labels(product_rows(technologies)["technology"]))
    models = pattern_matches(located, labels(homes["model"]))
    home = Rows(homes, positions(labels(homes["model"]), models["technology"]))
    taken = home["takes_plant_subsidies"] | ~among(models["cost_item"], *PLANT_COSTS)
    rows = stack([furnaces, models.take(taken & (home["iso3"] == models["iso3"]))], SUBSIDY_COVERAGE.names[1:])
    return rows.take(np.lexsort([*(np.asarray(rows[name], str) for name in ("technology", "iso3")), rows["input_row"]]))


def active_in(subsidy_coverage: Frame, years: Array) -> Rows:
    rows = Rows(subsidy_coverage)
    year, row = np.nonzero(in_force(rows["first_year"], rows["last_year"], years[:, None]))
    return rows.take(row).assign(year=years[year])


@stage(ACTIVE_SUBSIDIES)
def filter_subsidies(subsidy_coverage: pd.DataFrame, years: Array) -> Rows:
    return active_in(subsidy_coverage, years)


def on_item(subsidies: Frame, item: str) -> Rows:
    return Rows(subsidies).take(among(subsidies["cost_item"], item))


def is_windowed(subsidies: Frame) -> Array:
    """A subsidy with a duration goes with a project, not with a calendar year."""
    return np.asarray(pd.notna(subsidies["duration_years"]))


def summed_terms(where: Array, subsidies: Frame, size: int) -> tuple[Array, Array]:
    """The summed absolute and relative amounts at each position, given the position of each subsidy, or -1."""
    relative, amounts = among(subsidies["type"], "relative"), subsidies["amount"]
    return totals(np.where(relative, -1, where), amounts, size), totals(np.where(relative, where, -1), amounts, size)


def subsidy_terms(grid: Grid, active: Frame) -> tuple[Array, Array]:
    """The summed absolute and relative amounts in each cell."""
    absolute, relative = summed_terms(grid.cells(active), active, grid.size)
    return absolute.reshape(grid.shape), relative.reshape(grid.shape)
