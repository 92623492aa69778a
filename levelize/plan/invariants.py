"""What must hold in the plan's tables. Each function returns the rows in which it does not."""

import pandas as pd

from levelize.plan.schemas import CLOSE
from levelize.study.units import per_tonne

# HiGHS holds each row to 1e-7 of a unit that is a thousandth of the largest quantity.
_ROUNDING = 1e-6


def _differ(one: pd.Series, other: pd.Series) -> pd.Series:
    return (one - other).abs() > _ROUNDING * max(one.abs().max(), other.abs().max())


def _beside(rows: pd.DataFrame, others: pd.DataFrame, column: str, **keys: str) -> pd.Series:
    """For each row, the sum of a column over the others of its scenario and year whose keys equal its own."""
    sums = others.groupby(["scenario", "year", *keys], observed=True)[column].sum()
    own = pd.MultiIndex.from_frame(rows[["scenario", "year", *keys.values()]])
    return pd.Series(sums.reindex(own, fill_value=0.0).to_numpy(float), rows.index)


def unsolved(plans: pd.DataFrame) -> pd.DataFrame:
    return plans[plans["objective"].isna()]


def unsound(plans: pd.DataFrame) -> pd.DataFrame:
    return plans[plans["objective"].notna() & plans["warning"].notna()]


def unaccounted_costs(plans: pd.DataFrame) -> pd.DataFrame:
    """The objective is the solver's, and its parts are summed from the study's figures."""
    parts = plans[["real_cost", "carbon_cost", "duties", "border_charges", "penalties"]]
    error = parts.sum(axis=1) - plans["subsidies"] - plans["objective"]
    return plans[error.abs() > _ROUNDING * (parts.abs().sum(axis=1) + plans["subsidies"].abs())]


def losing_activities(plan_solution: pd.DataFrame) -> pd.DataFrame:
    """Each run, investment, purchase and shipment that the divisible plan chooses, priced at the plan's duals."""
    losing = plan_solution[plan_solution["profit"] < -1e-4]
    return losing.assign(name=losing["label"])


def losing_production(plan_production: pd.DataFrame, plans: pd.DataFrame) -> pd.DataFrame:
    """Prices are the divisible plan's, so they say nothing of whole plants."""
    rows = plan_production[plan_production["scenario"].isin(plans["scenario"][~plans["whole_plants"]])]
    return rows[(rows["margin"] < -1e-4) & ~rows["must_run"]]


def open_balances(plan_prices: pd.DataFrame, plan_production: pd.DataFrame, plan_trade: pd.DataFrame) -> pd.DataFrame:
    """Each market's balance, with its trade and its production as the other tables have them."""
    if (rows := plan_prices).empty:
        return rows
    imports, exports = (
        _beside(rows, plan_trade, "quantity", item="item", **{side: "market"}) for side in ("importer", "exporter")
    )
    made = _beside(rows, plan_production, "production", product="item", market="market")
    made *= rows["item"].astype("str").map(per_tonne)
    given = rows["made"] + rows["bought"] + imports + rows["unmet"]
    is_open = _differ(given, rows["demand"] + rows["used"] + exports + rows["surplus"])
    # By-products add to what is made, so production can only be less.
    return rows[is_open | ((made > rows["made"]) & _differ(made, rows["made"]))]


def unhoused_production(plan_decisions: pd.DataFrame, plan_production: pd.DataFrame) -> pd.DataFrame:
    """The capacity of each country and technology is that of its plants, and they make no more than it."""
    if (rows := plan_production).empty:
        return rows
    keys = {"iso3": "iso3", "technology": "technology"}
    standing = _beside(rows, plan_decisions[plan_decisions["action"] != CLOSE], "capacity", **keys)
    is_over = (rows["production"] > rows["capacity"]) & _differ(rows["production"], rows["capacity"])
    return rows[_differ(_beside(rows, rows, "capacity", **keys), standing) | is_over]


def broken_limits(plan_limits: pd.DataFrame) -> pd.DataFrame:
    """What pays a penalty may go beyond its limit."""
    rows = plan_limits
    excess = rows["excess"].mask(rows["cumulative"], rows.groupby(["scenario", "name"])["excess"].transform("sum"))
    room = rows["at_most"] + excess - rows["used"]
    return rows[room < -_ROUNDING * (rows["at_most"] + rows["used"].abs().groupby(rows["unit"]).transform("max"))]


def overspent_budgets(plan_subsidies: pd.DataFrame) -> pd.DataFrame:
    paid = plan_subsidies.groupby(["scenario", "name"], observed=True)["paid"].transform("sum")
    return plan_subsidies[paid > plan_subsidies["budget"] * (1 + _ROUNDING) + _ROUNDING]
