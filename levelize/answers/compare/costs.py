"""The change in the average cost of a tonne, split by who makes it and by cost component.

With w a group's share of production in one year, c its unit cost, and bars for the mean of both sides:

    change = sum of w-bar x (change in each item of c)  +  sum of (change in w) x (c-bar - average-bar)

The second sum is the mix. Groups that produce on one side only are pooled by country and route, so that two fleets with
other names still compare. For a pool with no counterpart, the mix is the whole effect.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from levelize.answers.stored import TOLERANCE, MismatchError

LEVELS = {"all": "product", "year": "year", "country": "iso3", "route": "technology", "furnace_group": "furnace_group"}
MIX, ONLY_A, ONLY_B = "production mix", "groups producing only in A", "groups producing only in B"
_GROUP = ["product", "year", "furnace_group"]
_ROUNDING = 1e-14
_WHO = ["product", "name"]
_FIGURES = ("production", "cost", "emissions")
COSTS = ["level", *_WHO, *(f"{name}_{side}" for name in _FIGURES for side in "ab"), "change", "contribution"]
COMPONENTS = ["level", *_WHO, "kind", "component", "change"]
RENEW = "`levelize run --force` renews the results."


def _by_item(costs: pd.DataFrame, breakdown: pd.DataFrame, items: pd.Index, remedy: str) -> np.ndarray:
    """By (row of `costs`, item)."""
    keys = ["year", "furnace_group"]
    wide = breakdown.groupby([*keys, "item"])["cost"].sum().unstack(fill_value=0.0)
    wide = wide.reindex(columns=items, fill_value=0.0).reindex(pd.MultiIndex.from_frame(costs[keys])).to_numpy(float)
    gap = np.abs(wide.sum(axis=1) - costs["unit_cost"].to_numpy())
    if (wrong := ~(gap <= TOLERANCE * np.maximum(np.abs(wide).sum(axis=1), 1))).any():
        row = costs.iloc[wrong.argmax()]
        raise MismatchError(
            f'the cost_breakdown of "{row["furnace_group"]}" in {row["scenario"]}, {row["year"]} does not add up '
            f"to its unit_cost. {remedy}"
        )
    return wide


def _with_cells(costs: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """`cell` numbers what is compared: a group's year, or a pool's."""
    rows = pd.concat(costs, keys=range(len(costs)))
    on_both = rows.duplicated(_GROUP, keep=False)
    keys = [rows["product"], rows["year"], rows["furnace_group"].where(on_both)]
    keys += [rows[name].mask(on_both) for name in ("iso3", "technology")]
    cells = np.split(rows.groupby(keys, dropna=False).ngroup().to_numpy(), [len(costs[0])])
    return [own.assign(cell=cell) for own, cell in zip(costs, cells, strict=True)]


def _shares(costs: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = costs[["product", "cell", "production", "unit_cost", "emissions"]].assign(name=costs[column].astype("str"))
    return rows.assign(share=rows["production"] / rows.groupby(_WHO)["production"].transform("sum"))


def _pooled(rows: pd.DataFrame, by_item: np.ndarray) -> pd.DataFrame:
    """Each cell's share, and its average cost of each item, in columns numbered as the items are."""
    weighted = pd.DataFrame(by_item).mul(rows["share"], axis=0).assign(share=rows["share"])
    sums = weighted.groupby([rows[name] for name in (*_WHO, "cell")]).sum()
    return sums.div(sums["share"], axis=0).assign(share=sums["share"])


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
    cells = _pooled(a, wide[0]).align(_pooled(b, wide[1]), axis=0)
    share_a, share_b = (side["share"].fillna(0.0).to_numpy() for side in cells)
    items_a, items_b = (side.drop(columns="share").fillna(0.0).to_numpy(float) for side in cells)
    in_a, in_b, names = share_a > 0, share_b > 0, cells[0].index.droplevel("cell")
    moved = (in_a & in_b)[:, None] & ~np.isclose(items_a, items_b, rtol=_ROUNDING, atol=0)
    moves = moved * (items_b - items_a) * (share_a + share_b)[:, None] / 2
    cost = (items_a + items_b).sum(axis=1) / np.where(in_a & in_b, 2, 1)
    mix = (share_b - share_a) * (cost - compared[["cost_a", "cost_b"]].mean(axis=1).reindex(names).to_numpy())
    columns = [*(("cost", item) for item in items), *(("mix", name) for name in (MIX, ONLY_A, ONLY_B))]
    parts = pd.DataFrame(np.column_stack([moves, mix * (in_a & in_b), mix * ~in_b, mix * ~in_a]), names)
    parts = parts.groupby(_WHO).sum().reindex(compared.index)
    size = np.maximum(compared[["cost_a", "cost_b"]].abs().sum(axis=1) + parts.abs().sum(axis=1), 1)
    if not ((parts.sum(axis=1) - compared["change"]).abs() <= TOLERANCE * size).all():
        raise MismatchError("the components do not add up to the change in cost.")
    who, part = np.nonzero(parts.abs().gt(_ROUNDING * size, axis=0).to_numpy())
    labels = pd.DataFrame(columns, columns=["kind", "component"]).take(part).reset_index(drop=True)
    return parts.index[who].to_frame(index=False).join(labels).assign(change=parts.to_numpy()[who, part])


def cost_changes(
    costs: list[pd.DataFrame], breakdowns: list[pd.DataFrame], remedies: Sequence[str] = (RENEW, RENEW)
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From both sides' unit_costs and cost_breakdown, the averages and their components at every level.

    `remedies` say what to do if a side's breakdown does not add up.
    """
    costs = [rows[rows["production"] > 0].reset_index(drop=True) for rows in costs]
    if all(rows.empty for rows in costs):
        return pd.DataFrame(columns=COSTS), pd.DataFrame(columns=COMPONENTS)
    items = pd.Index(pd.concat([rows["item"] for rows in breakdowns]).unique()).sort_values()
    wide = [
        _by_item(rows, parts, items, remedy) for rows, parts, remedy in zip(costs, breakdowns, remedies, strict=True)
    ]
    costs, averages, components = _with_cells(costs), [], []
    for level, column in LEVELS.items():
        a, b = (_shares(rows, column) for rows in costs)
        own = _costs(a, b)
        averages.append(own.reset_index().assign(level=level))
        components.append(_components(a, b, wide, items, own).assign(level=level))
    return pd.concat(averages, ignore_index=True)[COSTS], pd.concat(components, ignore_index=True)[COMPONENTS]
