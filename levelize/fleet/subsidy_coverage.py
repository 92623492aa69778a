"""Which subsidies reach which country and technology."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, concat, distinct, end_to_end, isin, join, labels
from levelize.fleet.schemas import SUBSIDY_COVERAGE
from levelize.study.names import CARBON_INSTRUMENTS, COST_OF_DEBT, PLANT_COSTS, matching, year_ranges
from levelize.study.recipes import products
from levelize.study.resolution import places_of
from levelize.study.stage import stage

_SAME = ["name", "cost_item", "iso3", "technology"]


@stage(SUBSIDY_COVERAGE)
def subsidy_coverage(
    subsidies: pd.DataFrame, countries: pd.DataFrame, technologies: pd.DataFrame, model_items: pd.DataFrame
) -> Rows:
    """A subsidy reaches each country in its location, and each technology or model file that its pattern matches.

    A model file is reached in its own country only, and by no benchmark or strike. A relative subsidy on the cost of
    debt reaches nothing. A scenario's row replaces an inherited one of its name and cost item, where and when it holds.
    """
    given = Rows(subsidies)
    counted = given.take((given["cost_item"] != COST_OF_DEBT) | (given["type"] == "absolute"))
    located = join(counted, places_of(countries).members, "location")
    furnaces = for_each_technology(located, labels(products(technologies)["technology"]))

    homes, _ = distinct(Rows(model_items).assign(technology=model_items["model"]), "technology")
    models = join(for_each_technology(located, labels(homes["technology"])), homes, "technology", "iso3")
    models = models.take(models["takes_plant_subsidies"] | ~isin(models["cost_item"], *PLANT_COSTS))
    models = models.take(~isin(models["type"], *CARBON_INSTRUMENTS))
    reached = concat([furnaces, models], [*SUBSIDY_COVERAGE.names[1:], "depth"])
    return _less_restated(reached, subsidies).sorted_by("input_row", "iso3", "technology", "first_year")


def _less_restated(reached: Rows, subsidies: pd.DataFrame) -> Rows:
    """Each row in the years that no nearer scenario's row restates. One that restates with 0 only withdraws."""
    names = pd.Index(distinct(Rows(subsidies), "name", "depth")[0]["name"])
    is_contested = isin(reached["name"], *names[names.duplicated()])
    if not is_contested.any():
        return reached
    rows = pd.DataFrame(
        {name: reached.take(is_contested)[name] for name in [*_SAME, "depth", "first_year", "last_year", "amount"]}
    )
    kept = []
    for _, same in rows.assign(position=np.flatnonzero(is_contested)).groupby(_SAME, observed=True):
        records = list(same.itertuples())
        for row in records:
            if row.amount == 0 and any(other.depth > row.depth for other in records):
                continue
            restated = (range(other.first_year, other.last_year + 1) for other in records if other.depth < row.depth)
            years = set(range(row.first_year, row.last_year + 1)).difference(*restated)
            kept += [(row.position, span[0], span[-1]) for span in year_ranges(years)]
    position, first, last = np.array(kept, int).reshape(-1, 3).T
    parts = [reached.take(~is_contested), reached.take(position).assign(first_year=first, last_year=last)]
    return concat(parts, SUBSIDY_COVERAGE.names[1:])


def for_each_technology(rows: Rows, technologies: pd.Index) -> Rows:
    """The rows, once for each technology that their `technology` pattern stands for."""
    pairs = [(pattern, name) for pattern in labels(rows["technology"]) for name in matching(pattern, technologies)]
    pattern, match = np.array(pairs, object).reshape(-1, 2).T
    matched = join(rows, Rows({"technology": pattern, "match": end_to_end([match])}), "technology")
    return matched.assign(technology=matched["match"])
