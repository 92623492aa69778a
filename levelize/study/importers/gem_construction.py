"""The tracker's capacity under construction: what it will melt, and when it starts."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.errors import some
from levelize.study.importers.gem_headings import STEEL_KINDS

UNDER_CONSTRUCTION = "under construction"


def with_spare_iron(plants: pd.DataFrame, operating: pd.DataFrame) -> pd.DataFrame:
    """New electric furnaces melt the DRI that is being built there, and what the plant's others leave over."""
    before = operating.set_index("id")
    spare = (before["dri"] - before["from_dri"]).reindex(plants["id"], fill_value=0.0).to_numpy()
    return plants.assign(
        from_dri=np.fmin(plants["electric"], plants["dri"] + spare),
        coal=plants["coal"].fillna(plants["id"].map(before["coal"]).astype(float)),
    )


def by_start(plants: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Each plant once for each start year of its steel furnaces, with an `id` of its own beside its `plant_id`."""
    phases = rows.groupby(["id", "start"], as_index=False, dropna=False)[STEEL_KINDS].sum()
    on_dri = (plants["from_dri"] / plants["electric"]).fillna(0)
    phases = phases.merge(plants[["id", "plant", "iso3", "coal"]].assign(on_dri=on_dri), on="id")
    electric = phases["eaf"] + phases["induction"] + phases["other"]
    ids = [f"{name} {start}" for name, start in zip(phases["id"], phases["start"], strict=True)]
    return phases.assign(plant_id=phases["id"], id=ids, electric=electric, from_dri=electric * phases["on_dri"])


def with_starts(groups: pd.DataFrame, construction_years: Array, first_year: int) -> tuple[pd.DataFrame, list[str]]:
    """What is being built does not run in the study's first year. An earlier date has slipped, or is the plant's."""
    is_dated = groups["start"] > first_year
    halfway = first_year + np.maximum(np.ceil(construction_years / 2), 1)
    groups = groups.assign(is_dated=is_dated, life_start=groups["start"].where(is_dated, halfway).astype(int))
    notes = ["Electric furnaces under construction melt DRI up to their plant's new and spare DRI capacity."]
    if undated := groups["kt"][~is_dated].sum():
        notes.append(
            f"{undated:,.2f} kt under construction has no start year after {first_year}. It is taken to be half built "
            f"then, and starts in {some(sorted(set(groups['life_start'][~is_dated])))}."
        )
    kept = {"capacity": "sum", "plant": "first", "iso3": "first", "is_dated": "all"}
    groups = groups.groupby(["id", "technology", "life_start"], as_index=False).agg(kept)
    names = groups["id"] + " " + groups["technology"] + " from " + groups["life_start"].astype("str")
    return groups.assign(furnace_group=names, capacity=groups["capacity"].round(3), last_investment="new"), notes


def construction_left_out(plants: pd.DataFrame, abroad: pd.DataFrame) -> list[str]:
    notes = []
    if len(unsized := plants[plants["unsized"]]):
        notes.append(f"Steel capacity of unknown size {UNDER_CONSTRUCTION} at {some(unsized['plant'], 3)}.")
    if spare := (plants["dri"] - plants["from_dri"]).clip(lower=0).sum():
        notes.append(f"{spare:,.2f} kt of DRI capacity {UNDER_CONSTRUCTION} with no new electric furnace to feed.")
    if len(abroad):
        where = some(sorted(set(abroad["iso3"])))
        notes.append(
            f"{abroad['total'].sum():,.0f} kt {UNDER_CONSTRUCTION} in countries not in countries.csv: {where}."
        )
    return notes
