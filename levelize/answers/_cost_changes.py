"""The change in the average cost of a tonne, split by who makes it and by cost component.

With w a group's share of production in one year, c its unit cost, and bars for the mean of both sides:

    change = sum of w-bar x (change in each item of c)  +  sum of (change in w) x (c-bar - average-bar)

The second sum is the mix. For a group that produces on one side only, it is the whole effect.
"""

import numpy as np
import pandas as pd

from levelize.answers._stored import TOLERANCE, MismatchError

LEVELS = {"all": "product", "year": "year", "country": "iso3", "route": "technology", "furnace_group": "furnace_group"}
MIX, ONLY_A, ONLY_B = "production mix", "groups producing only in A", "groups producing only in B"
_CELL = ["product", "year", "furnace_group"]
_WHO = ["product", "name"]
_FIGURES = ("production", "cost", "emissions")
COSTS = ["level", *_WHO, *(f"{name}_{side}" for name in _FIGURES for side in "ab"), "change", "contribution"]
COMPONENTS = ["level", *_WHO, "kind", "component", "change"]


def _by_item(costs: pd.DataFrame, breakdown: pd.DataFrame, items: pd.Index) -> np.ndarray:
    """By (row of `costs`, item), and a last row of zeros for position -1."""
    keys = ["year", "furnace_group"]
    wide = breakdown.groupby([*keys, "item"])["cost"].sum().unstack(fill_value=0.0)
    wide = wide.reindex(columns=items, fill_value=0.0).reindex(pd.MultiIndex.from_frame(costs[keys])).to_numpy(float)
    gap = np.abs(wide.sum(axis=1) - costs["unit_cost"].to_numpy())
    if (wrong := ~(gap <= TOLERANCE * np.maximum(np.abs(wide).sum(axis=1), 1))).any():
        row = costs.iloc[wrong.argmax()]
        raise MismatchError(
            f'the cost_breakdown of "{row["furnace_group"]}" in {row["scenario"]}, {row["year"]} does not add up '
            "to its unit_cost. `levelize run --force` renews the results."
        )
    return np.pad(wide, ((0, 1), (0, 0)))


def _shares(costs: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = costs[[*_CELL, "production", "unit_cost", "emissions"]].assign(name=costs[column].astype("str"))
    return rows.assign(
        position=rows.index, share=rows["production"] / rows.groupby(_WHO)["production"].transform("sum")
    )


def _averages(rows: pd.DataFrame) -> pd.DataFrame:
    weighted = rows.assign(cost=rows["unit_cost"] * rows["share"], emissions=rows["emissions"] * rows["share"])
    return weighted.groupby(_WHO)[list(_FIGURES)].sum()


def _costs(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """`contribution` is each name's part of the change in its product's average."""
    costs = _averages(a).add_suffix("_a").join(_averages(b).add_suffix("_b"), how="outer")
    made = costs[["production_a", "production_b"]].fillna(0.0)
    weights = (made / made.groupby("product").transform("sum")).set_axis(["cost_a", "cost_b"], axis=1)
    levels = costs[["cost_a", "cost_b"]].fillna(0.0)
    middle = (weights * levels).groupby("product").transform("sum").mean(axis=1)
    above = weights * levels.sub(middle, axis=0)
    return costs.assign(change=costs["cost_b"] - costs["cost_a"], contribution=above["cost_b"] - above["cost_a"])


def _components(
    a: pd.DataFrame, b: pd.DataFrame, wide: list[np.ndarray], items: pd.Index, costs: pd.DataFrame
) -> pd.DataFrame:
    compared = costs.dropna(subset="change")
    middle = compared[["cost_a", "cost_b"]].mean(axis=1).rename("middle").reset_index()
    cells = a.merge(b, "outer", [*_CELL, "name"], suffixes=("_a", "_b")).merge(middle, on=_WHO)
    at_a, at_b = (cells[f"position_{side}"].fillna(-1).to_numpy(int) for side in "ab")
    share_a, share_b = (cells[f"share_{side}"].fillna(0.0).to_numpy() for side in "ab")
    both = (at_a >= 0) & (at_b >= 0)
    moves = (wide[1][at_b] - wide[0][at_a]) * (both * (share_a + share_b) / 2)[:, None]
    mix = (share_b - share_a) * (cells[["unit_cost_a", "unit_cost_b"]].mean(axis=1) - cells["middle"]).to_numpy()
    columns = [*(("cost", item) for item in items), *(("mix", name) for name in (MIX, ONLY_A, ONLY_B))]
    parts = pd.DataFrame(
        np.column_stack([moves, mix * both, mix * (at_b < 0), mix * (at_a < 0)]), pd.MultiIndex.from_frame(cells[_WHO])
    )
    parts = parts.groupby(_WHO).sum().reindex(compared.index)
    size = np.maximum(compared[["cost_a", "cost_b"]].abs().sum(axis=1) + parts.abs().sum(axis=1), 1)
    if not ((parts.sum(axis=1) - compared["change"]).abs() <= TOLERANCE * size).all():
        raise MismatchError("the components do not add up to the change in cost.")
    who, part = np.nonzero(parts.to_numpy())
    labels = pd.DataFrame(columns, columns=["kind", "component"]).take(part).reset_index(drop=True)
    return parts.index[who].to_frame(index=False).join(labels).assign(change=parts.to_numpy()[who, part])


def cost_changes(costs: list[pd.DataFrame], breakdowns: list[pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From both sides' unit_costs and cost_breakdown, the averages and their components at every level."""
    costs = [rows[rows["production"] > 0].reset_index(drop=True) for rows in costs]
    if all(rows.empty for rows in costs):
        return pd.DataFrame(columns=COSTS), pd.DataFrame(columns=COMPONENTS)
    items = pd.Index(pd.concat([rows["item"] for rows in breakdowns]).unique()).sort_values()
    wide = [_by_item(rows, breakdown, items) for rows, breakdown in zip(costs, breakdowns, strict=True)]
    averages, components = [], []
    for level, column in LEVELS.items():
        a, b = (_shares(rows, column) for rows in costs)
        own = _costs(a, b)
        averages.append(own.reset_index().assign(level=level))
        components.append(_components(a, b, wide, items, own).assign(level=level))
    return pd.concat(averages, ignore_index=True)[COSTS], pd.concat(components, ignore_index=True)[COMPONENTS]
