"""Which subsidies reach which country and technology, and in which years."""

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize.costs._arrays import Array
from levelize.costs._subsidies import in_force
from levelize.fleet._grid import Grid
from levelize.fleet._schemas import ACTIVE_SUBSIDIES, SUBSIDY_COVERAGE
from levelize.study._names import COST_OF_DEBT, PLANT_COSTS, matching
from levelize.study._recipes import products
from levelize.study._resolution import Places, labels


def pattern_matches(rows: pd.DataFrame, technologies: pd.Series) -> pd.DataFrame:
    """The rows, once for each technology that their `technology` pattern stands for."""
    pairs = [(pattern, name) for pattern in labels(rows["technology"]) for name in matching(pattern, technologies)]
    matches = pd.DataFrame(pairs, columns=["pattern", "technology"], dtype="str")
    return rows.rename(columns={"technology": "pattern"}).merge(matches, on="pattern").drop(columns="pattern")


@stage(SUBSIDY_COVERAGE)
def match_subsidies(
    subsidies: pd.DataFrame, countries: pd.DataFrame, technologies: pd.DataFrame, model_items: pd.DataFrame
) -> pd.DataFrame:
    counted = subsidies[(subsidies["cost_item"] != COST_OF_DEBT) | (subsidies["type"] == "absolute")]
    located = counted.merge(Places(countries).members, on="location")
    furnaces = pattern_matches(located, products(technologies)["technology"])
    homes = model_items.drop_duplicates("model").rename(columns={"model": "technology"})
    models = pattern_matches(located, homes["technology"]).merge(homes, on=["iso3", "technology"])
    models = models[models["takes_plant_subsidies"] | ~models["cost_item"].isin(PLANT_COSTS)]
    return pd.concat([furnaces, models[list(furnaces)]]).sort_values(["input_row", "iso3", "technology"])


@stage(ACTIVE_SUBSIDIES)
def filter_subsidies(subsidy_coverage: pd.DataFrame, years: Array) -> pd.DataFrame:
    first, last = (subsidy_coverage[name].to_numpy() for name in ("first_year", "last_year"))
    year, row = np.nonzero(in_force(first, last, years[:, None]))
    return subsidy_coverage.take(row).assign(year=years[year])


def is_windowed(subsidies: pd.DataFrame) -> pd.Series:
    """A subsidy with a duration goes with a project, not with a calendar year."""
    return subsidies["duration_years"].notna()


def subsidy_terms(grid: Grid, active: pd.DataFrame) -> tuple[Array, Array]:
    """The summed absolute and relative amounts in each cell."""
    relative = active["type"] == "relative"
    return grid.total(active[~relative], "amount"), grid.total(active[relative], "amount")
