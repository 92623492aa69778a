"""Which subsidies reach which country and technology."""

import pandas as pd

from levelize.core.rows import Rows, concat, isin, join, labels
from levelize.fleet.schemas import SUBSIDY_COVERAGE
from levelize.study.names import COST_OF_DEBT, PLANT_COSTS, matching
from levelize.study.recipes import products
from levelize.study.resolution import places_of
from levelize.study.stage import stage


@stage(SUBSIDY_COVERAGE)
def subsidy_coverage(
    subsidies: pd.DataFrame, countries: pd.DataFrame, technologies: pd.DataFrame, model_items: pd.DataFrame
) -> Rows:
    """A subsidy reaches each country in its location, and each technology or model file that its pattern matches.

    A model file is reached in its own country only. A relative subsidy on the cost of debt reaches nothing.
    """
    given = Rows(subsidies)
    counted = given.take((given["cost_item"] != COST_OF_DEBT) | (given["type"] == "absolute"))
    located = join(counted, places_of(countries).members, "location")
    furnaces = for_each_technology(located, labels(products(technologies)["technology"]))

    homes = model_items.drop_duplicates("model").rename(columns={"model": "technology"})
    models = join(for_each_technology(located, labels(homes["technology"])), homes, "technology", "iso3")
    models = models.take(models["takes_plant_subsidies"] | ~isin(models["cost_item"], *PLANT_COSTS))
    return concat([furnaces, models], SUBSIDY_COVERAGE.names[1:]).sorted_by("input_row", "iso3", "technology")


def for_each_technology(rows: Rows, technologies: pd.Index) -> Rows:
    """The rows, once for each technology that their `technology` pattern stands for."""
    pairs = [(pattern, name) for pattern in labels(rows["technology"]) for name in matching(pattern, technologies)]
    matched = join(rows, pd.DataFrame(pairs, columns=["technology", "match"], dtype="category"), "technology")
    return matched.assign(technology=matched["match"])
