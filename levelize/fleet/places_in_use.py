"""The countries and technologies that something runs or could build. A sweep prices and costs no others."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, concat, is_matched, join, labels, once_per_table
from levelize.fleet.subsidy_coverage import for_each_technology
from levelize.study.config import OnlyPlaces
from levelize.study.recipes import products

_PLANT = ("iso3", "technology")


def places_in_use(
    furnace_groups: pd.DataFrame,
    transitions: pd.DataFrame,
    sites: pd.DataFrame,
    technologies: pd.DataFrame,
    model_items: pd.DataFrame,
) -> OnlyPlaces:
    """Each country with what a furnace group runs or can switch to there, a site can build, or a model file is."""
    switches = join(furnace_groups, Rows(transitions).assign(technology=transitions["from_technology"]), "technology")
    parts = [
        Rows(furnace_groups),
        switches.assign(technology=switches["to_technology"]),
        for_each_technology(Rows(sites), labels(products(technologies)["technology"])),
        Rows(model_items).assign(technology=model_items["model"]).take(model_items["iso3"].notna()),
    ]
    places = concat(parts, _PLANT)
    return tuple(dict.fromkeys(zip(places["iso3"], places["technology"], strict=True)))


def is_wanted(rows: Frame, only: OnlyPlaces) -> Array:
    """Whether each row's country and technology are among `only`. None stands for all."""
    if only is None:
        return np.ones(len(rows), bool)
    iso3, technology = np.array(only, object).reshape(-1, 2).T
    return is_matched(rows, Rows({"iso3": iso3, "technology": technology}), *_PLANT)


def wanted_terms(technology_terms: pd.DataFrame, only: OnlyPlaces) -> pd.DataFrame:
    return technology_terms if only is None else _narrowed(technology_terms, only)


@once_per_table
def _narrowed(rows: pd.DataFrame, only: OnlyPlaces) -> pd.DataFrame:
    return rows[is_wanted(rows, only)].reset_index(drop=True)
