"""Unit costs and carbon flows, item by item."""

import numpy as np
import pandas as pd

from levelize._stage import stack, stage
from levelize.costs._arrays import Array
from levelize.costs._breakdown import signed
from levelize.fleet._costing import by_recipe, reductant_positions
from levelize.fleet._emissions import EmissionFactors
from levelize.fleet._market import Market
from levelize.fleet._prices import all_prices
from levelize.fleet._recipe import Recipe, line_sum, recipes
from levelize.fleet._schemas import CARBON_BREAKDOWN, COST_BREAKDOWN, PLANT_WIDE
from levelize.fleet._unit_costs import as_cases
from levelize.study import _names as names
from levelize.study._config import Scenario


def _rows(groups: pd.DataFrame, labels: pd.DataFrame, keep: Array, **values: Array) -> pd.DataFrame:
    """One row for each (group, line) that `keep` marks. `labels` has a row per line."""
    group, line = np.nonzero(keep)
    return pd.DataFrame(
        {
            "position": groups.index.to_numpy()[group],
            **{name: groups[name].array[group] for name in ("year", "furnace_group")},
            **{name: pd.Categorical(labels[name])[line] for name in labels},
            **{name: array[keep] for name, array in values.items()},
        }
    )


def _together(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return stack(parts).sort_values("position", kind="stable") if parts else pd.DataFrame()


def _weights(recipe: Recipe, groups: pd.DataFrame) -> tuple[Array, Array]:
    """Which lines each group uses, and their weights. An idle group keeps its rows, at zero."""
    weights = recipe.weights(reductant_positions(recipe, groups))
    return weights > 0, weights * (groups["production"].to_numpy()[:, None] > 0)


@stage(COST_BREAKDOWN)
def break_down_costs(
    unit_costs: pd.DataFrame,
    energy_prices: pd.DataFrame,
    hydrogen_prices: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    scenario: Scenario,
) -> pd.DataFrame:
    market = Market(all_prices(energy_prices, hydrogen_prices, scenario.currency), subsidy_coverage)
    parts = []
    for recipe, where in by_recipe(unit_costs, recipes(bills_of_materials)):
        groups, lines = unit_costs.iloc[where], recipe.lines
        used, weights = _weights(recipe, groups)
        prices = recipe.prices(market.quote(as_cases(groups), recipe.items))
        labels = lines[["feedstock", "flow", "item"]].assign(unit=lines["item"].map(market.units))
        keep = used & recipe.flows(*names.PRICED_FLOWS)
        quantity = weights * lines["quantity"].to_numpy()
        parts.append(_rows(groups, labels, keep, quantity=quantity, price=prices, cost=weights * recipe.costs(prices)))
    labels = pd.DataFrame({"feedstock": names.ALL, "flow": "plant", "item": PLANT_WIDE, "unit": None})
    costs = signed(unit_costs[list(PLANT_WIDE)].to_numpy(), labels["item"] == "opex_subsidy") + 0.0
    blank = np.full(costs.shape, np.nan)
    return _together(
        [*parts, _rows(unit_costs, labels, np.ones(costs.shape, bool), quantity=blank, price=blank, cost=costs)]
    )


@stage(CARBON_BREAKDOWN)
def break_down_carbon(
    unit_costs: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    years: Array,
) -> pd.DataFrame:
    factors = EmissionFactors(emission_factors, countries, years)
    parts = []
    for recipe, where in by_recipe(unit_costs, recipes(bills_of_materials)):
        groups, lines = unit_costs.iloc[where], recipe.lines
        used, weights = _weights(recipe, groups)
        released = weights * recipe.released(factors.of(groups, recipe.items, "direct"), direct=True)
        emitted = np.column_stack(
            [line_sum(released, (lines["feedstock"] == name).to_numpy()) for name in recipe.feedstocks]
        )
        labels = pd.DataFrame({"feedstock": recipe.feedstocks, "carbon_flow": names.EMITTED})
        parts.append(_rows(groups, labels, np.ones(emitted.shape, bool), carbon=emitted))
        carbon = signed(weights * lines["quantity"].to_numpy(), recipe.flows(names.CARBON_INPUT))
        labels = lines[["feedstock"]].assign(carbon_flow=lines["item"])
        parts.append(_rows(groups, labels, used & recipe.flows(names.CAPTURE, names.CARBON_INPUT), carbon=carbon))
    return _together(parts)
