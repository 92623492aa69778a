"""What must hold in the fleet's tables. Each function returns the rows in which it does not."""

import numpy as np
import pandas as pd

from levelize.core.rows import is_matched, sums_matching
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.fleet.subsidies import goes_with_project
from levelize.study.names import PLANT_COSTS
from levelize.study.scope import Scope

_ROUNDING = 1e-9


def _exceeds(amount: pd.Series, limit: pd.Series) -> pd.Series:
    return amount > limit + _ROUNDING * (1 + limit.abs())


def _setting(rows: pd.DataFrame, scope: Scope, name: str) -> pd.Series:
    values = {scenario.name: getattr(scenario.settings, name) for scenario in scope.scenarios}
    return rows["scenario"].map(values).astype(float)


def unbalanced_breakdowns(cost_breakdown: pd.DataFrame, unit_costs: pd.DataFrame) -> pd.DataFrame:
    key = ["scenario", "year", "furnace_group"]
    (sums,) = sums_matching(unit_costs, cost_breakdown, key, cost_breakdown["cost"].to_numpy())
    strays = ~is_matched(cost_breakdown, unit_costs, *key)
    wrong = ~np.isclose(sums, unit_costs["unit_cost"], rtol=_ROUNDING, atol=_ROUNDING)
    return pd.concat([unit_costs.loc[wrong, key], cost_breakdown.loc[strays, key].drop_duplicates()])


def uncapped_hydrogen(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[_exceeds(rows["capped_price"], rows[["lcoh", "ceiling"]].min(axis=1))]


def negative_input_prices(rows: pd.DataFrame) -> pd.DataFrame:
    below = rows[(rows["input_price"] < 0) | (rows["new_build_input_price"] < 0)]
    return below[~below["carrier"].astype("str").str.startswith(CARBON_PREFIX)] if "carrier" in rows else below


def negative_opex(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[_exceeds(rows["opex_subsidy"], rows["variable_opex"] + rows["fixed_opex"])]


def loans_below_the_risk_free_rate(rows: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    return rows[_exceeds(_setting(rows, scope, "risk_free_rate"), rows["cost_of_debt"])]


def cosa_below_the_debt(rows: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    return rows[
        (_setting(rows, scope, "cosa_debt_floor") == 1) & _exceeds(rows["remaining_debt"], rows["cosa_charged"])
    ]


def unmatched_subsidies(subsidy_coverage: pd.DataFrame, subsidies: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    """Rows of the subsidies table that reach no country and technology, or that end before the study begins."""
    in_scope = {name for scenario in scope.scenarios for name in scenario.lineage}
    rows = subsidies[subsidies["scenario"].isna() | subsidies["scenario"].isin(in_scope)]
    # One that goes with a project still bears on plants that were built earlier.
    over = ~goes_with_project(rows) & (rows["last_year"] < scope.scenarios[0].study_years[0])
    return rows.loc[over | ~rows["input_row"].isin(subsidy_coverage["input_row"]), ["input_row", "name"]]


def subsidies_on_unused_items(price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame) -> pd.DataFrame:
    key = ["scenario", "iso3", "technology", "carrier"]
    priced = price_outlook.loc[price_outlook["year"] == price_outlook["year"].min(), key].astype("str")
    rows = subsidy_coverage[~subsidy_coverage["cost_item"].isin(PLANT_COSTS)].rename(columns={"cost_item": "carrier"})
    used = rows[[*key, "input_row"]].astype(dict.fromkeys(key, "str")).merge(priced)["input_row"]
    return rows.loc[~rows["input_row"].isin(used), ["input_row", "name"]].drop_duplicates()
