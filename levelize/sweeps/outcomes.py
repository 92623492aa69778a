"""The little that is kept of each draw."""

from collections.abc import Sequence

import pandas as pd

from levelize.sweeps.schemas import SOURCE_TABLES, SWEEP_COSTS, SWEEP_OPTIONS, SWEEP_PATHWAYS
from levelize.sweeps.values import Value
from levelize.sweeps.variants import Variants

Outcome = tuple[pd.DataFrame, ...]
"""A draw's rows of each of the outcome tables, without `sweep` and `draw`."""

_AVERAGED = ["operating_cost", "unit_cost", "emissions"]


def _costs(unit_costs: pd.DataFrame) -> pd.DataFrame:
    # An idle group's cost is shown as 0, and is no cost.
    rows = unit_costs[unit_costs["production"] > 0]
    weighted = rows[_AVERAGED].mul(rows["production"], axis=0).assign(production=rows["production"])
    totals = weighted.groupby([rows[name] for name in SWEEP_COSTS.key[2:]], observed=True).sum(skipna=False)
    return totals.assign(**totals[_AVERAGED].div(totals["production"], axis=0)).reset_index()


def outcome(variants: Variants, values: Sequence[Value]) -> Outcome:
    tables = variants.at(values)
    unit_costs, options, pathways = (tables[name] for name in SOURCE_TABLES)
    best = options.loc[options["rank"].eq(1).fillna(False), SWEEP_OPTIONS.names[2:]]
    return _costs(unit_costs), best.reset_index(drop=True), pathways[SWEEP_PATHWAYS.names[2:]]


def differ(one: Outcome, other: Outcome) -> bool:
    return not all(a.astype(object).equals(b.astype(object)) for a, b in zip(one, other, strict=True))
