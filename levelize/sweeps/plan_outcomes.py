"""What is kept of a draw's plan."""

from collections.abc import Mapping, Sequence

import pandas as pd

from levelize.core.rows import as_text
from levelize.sweeps.schemas import COUNTED, SWEEP_PLAN_PRICES, SWEEP_PLAN_PRODUCTION, SWEEP_PLANS

_FIGURES = ["real_cost", "emissions", "indirect_emissions", "public_cost", "carbon_cost", "duties", "border_charges"]


def counts(plans: pd.DataFrame) -> bool:
    """Whether the plan meets all demand and was solved to the end."""
    return plans["status"].iloc[0] in COUNTED


def plan_row(plans: pd.DataFrame) -> pd.DataFrame:
    """A plan that does not count has no figures: one that leaves demand unmet would look cheap and clean."""
    row = plans.assign(public_cost=plans["subsidies"], counted=counts(plans))
    row[_FIGURES] = row[_FIGURES].where(row["counted"])
    return row[SWEEP_PLANS.names[2:]]


def plan_rows(tables: Mapping[str, pd.DataFrame], years: Sequence[int]) -> tuple[pd.DataFrame, ...]:
    made, prices = (tables[name][tables[name]["year"].isin(years)] for name in ("plan_production", "plan_prices"))
    keys = list(SWEEP_PLAN_PRODUCTION.key[2:])
    made = made.groupby(keys, observed=True, as_index=False)[["production", "emissions"]].sum()
    return plan_row(tables["plans"]), made, _prices(prices)


def _prices(plan_prices: pd.DataFrame) -> pd.DataFrame:
    """Each market that needs an item, and their average, which is empty unless all of them have a price."""
    rows = pd.DataFrame({name: as_text(plan_prices[name].array) for name in ("year", "market", "item", "unit")})
    rows["quantity"] = (plan_prices["demand"] + plan_prices["used"]).to_numpy()
    rows["price"] = plan_prices["price"].mask(plan_prices["is_penalty"]).to_numpy()
    rows = rows[rows["quantity"] > 0]
    worth = rows.assign(worth=rows["price"] * rows["quantity"])
    world = worth.groupby(["year", "item", "unit"], as_index=False)[["worth", "quantity"]].sum(skipna=False)
    both = pd.concat([rows, world.assign(price=world["worth"] / world["quantity"])], ignore_index=True)
    return both[SWEEP_PLAN_PRICES.names[2:]]
