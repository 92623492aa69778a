"""What the tables say of each technology as a whole: its product, its recipe, and the prices that it needs."""

import pandas as pd

from levelize.core.rows import once_per_table
from levelize.study.names import BOUGHT_FLOWS, EMISSION, EMITTED, FEEDSTOCK, PRICED_FLOWS

NO_REDUCTANT = ""


def recipe_lines(bills: pd.DataFrame) -> pd.DataFrame:
    """One line per technology, reductant, feedstock and item, each with its feedstock's `share` of product.

    A row without a reductant holds for each of the technology's reductants, unless one has its own row for the item.
    The nearer scenario is settled first, so a scenario's row without a reductant replaces inherited rows that have one.
    """
    reductants = bills[["technology", "reductant"]].dropna().drop_duplicates()
    shared = bills[bills["reductant"].isna()].drop(columns="reductant").merge(reductants, on="technology", how="left")
    lines = pd.concat([bills[bills["reductant"].notna()], shared]).fillna({"reductant": NO_REDUCTANT})
    lines = lines.sort_values("depth", kind="stable")
    lines = lines.drop_duplicates(["technology", "reductant", "feedstock", "flow", "item"])
    shares = lines["share"].where(lines["flow"] == FEEDSTOCK).groupby([lines["technology"], lines["feedstock"]])
    alone = lines.groupby("technology")["feedstock"].transform("nunique") == 1
    share = shares.transform("first").to_numpy(float)
    lines["share"] = pd.Series(share, index=lines.index).mask(alone & pd.isna(share), 1.0)
    return lines.sort_values("input_row", kind="stable").reset_index(drop=True)


@once_per_table
def products(technologies: pd.DataFrame) -> pd.DataFrame:
    """Each technology's row that names its product."""
    return technologies.dropna(subset=["technology", "product"]).drop_duplicates("technology")


@once_per_table
def horizon(technologies: pd.DataFrame) -> int:
    """The most years that can pass from a decision to the end of its project, the decision year included."""
    spans = technologies[["lifetime", "construction_years"]].astype(float).max().sum()
    return max(int(spans), 1)


def priced_items(bills: pd.DataFrame, emission_factors: pd.DataFrame) -> pd.DataFrame:
    """The rows that need a price, with the carbon price as the item of those that emit."""
    factors = emission_factors[(emission_factors["scope"] == "direct") & (emission_factors["factor"] != 0)]
    burnt = bills["flow"].isin(BOUGHT_FLOWS) & bills["item"].isin(factors["item"])
    emitting = bills[burnt | (bills["flow"] == EMISSION)].assign(item=EMITTED)
    return pd.concat([bills[bills["flow"].isin(PRICED_FLOWS)], emitting])
