"""Unit costs and carbon flows, item by item."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, distinct, joined, stack
from levelize.costs.breakdown import signed
from levelize.fleet.emissions import EmissionFactors
from levelize.fleet.energy_prices import all_prices
from levelize.fleet.grid import PLACE
from levelize.fleet.market import Market
from levelize.fleet.operation import by_recipe, reductant_positions
from levelize.fleet.recipe import Recipe, line_sum, recipes
from levelize.fleet.schemas import CARBON_BREAKDOWN, COST_BREAKDOWN, PLANT_WIDE
from levelize.fleet.unit_costs import distinct_cases
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.stage import stage


def _lines(cases: Array, labels: dict[str, Array], keep: Array, **values: Array) -> Rows:
    """One row for each (case, line) that `keep` marks. `labels` has an entry per line."""
    case, line = np.nonzero(keep)
    columns = {name: pd.Categorical(own)[line] for name, own in labels.items()}
    return Rows({"case": cases[case], **columns, **{name: array[case, line] for name, array in values.items()}})


def _for_each_group(groups: Rows, which: Array, parts: list[Rows], columns: list[str]) -> Rows:
    """The lines of each group's case."""
    lines = stack(parts, ["case", *columns])
    group, line = joined(which, lines["case"])
    return lines.take(line).assign(**{name: groups[name][group] for name in ("year", "furnace_group")})


def _groups(unit_costs: pd.DataFrame) -> Rows:
    return Rows(unit_costs).assign(producing=unit_costs["production"] > 0)


def _weights(recipe: Recipe, cases: Rows) -> tuple[Array, Array]:
    """Which lines each case uses, and their weights. An idle group keeps its rows, at zero."""
    weights = recipe.weights(reductant_positions(recipe, cases))
    return weights > 0, weights * cases["producing"][:, None]


@stage(COST_BREAKDOWN)
def break_down_costs(
    unit_costs: pd.DataFrame,
    energy_prices: pd.DataFrame,
    hydrogen_prices: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    scenario: Scenario,
) -> Rows:
    if not len(groups := _groups(unit_costs)):
        return groups
    market = Market(all_prices(energy_prices, hydrogen_prices, scenario), subsidy_coverage)
    cases, which = distinct_cases(groups, market, "reductant", "producing")
    parts = []
    for recipe, where in by_recipe(cases, recipes(bills_of_materials)):
        own, lines = cases.take(where), recipe.lines
        used, weights = _weights(recipe, own)
        prices = recipe.prices(market.quote(own, recipe.items))
        labels = {name: lines[name] for name in ("feedstock", "flow", "item")}
        labels["unit"] = np.array([market.units.get(item) for item in lines["item"]], object)
        keep, costs = used & recipe.flows(*names.PRICED_FLOWS), weights * recipe.costs(prices)
        parts.append(_lines(where, labels, keep, quantity=weights * lines["quantity"], price=prices, cost=costs))
    items, blank = np.array(PLANT_WIDE), np.full((len(cases), len(PLANT_WIDE)), np.nan)
    whole = _lines(np.arange(len(cases)), {"item": items}, np.isnan(blank), quantity=blank, price=blank, cost=blank)
    parts.append(whole.assign(feedstock=names.ALL, flow="plant", unit=None))
    rows = _for_each_group(groups, which, parts, COST_BREAKDOWN.names[3:])
    # These are each group's own, since its debt is.
    costs = signed(np.column_stack([groups[item] for item in PLANT_WIDE]), items == "opex_subsidy") + 0.0
    rows["cost"][rows["flow"] == "plant"] = costs.ravel()
    return rows


@stage(CARBON_BREAKDOWN)
def break_down_carbon(
    unit_costs: pd.DataFrame,
    bills_of_materials: pd.DataFrame,
    emission_factors: pd.DataFrame,
    countries: pd.DataFrame,
    years: Array,
) -> Rows:
    if not len(groups := _groups(unit_costs)):
        return groups
    factors = EmissionFactors(emission_factors, countries, years)
    cases, which = distinct(groups, *PLACE, "reductant", "producing")
    parts = []
    for recipe, where in by_recipe(cases, recipes(bills_of_materials)):
        own, lines = cases.take(where), recipe.lines
        used, weights = _weights(recipe, own)
        released = weights * recipe.released(factors.of(own, recipe.items, "direct"), direct=True)
        emitted = np.column_stack([line_sum(released, lines["feedstock"] == name) for name in recipe.feedstocks])
        by_feedstock = _lines(where, {"feedstock": recipe.feedstocks}, np.ones(emitted.shape, bool), carbon=emitted)
        parts.append(by_feedstock.assign(carbon_flow=names.EMITTED))
        carbon = signed(weights * lines["quantity"], recipe.flows(names.CARBON_INPUT))
        labels = {"feedstock": lines["feedstock"], "carbon_flow": lines["item"]}
        parts.append(_lines(where, labels, used & recipe.flows(names.CAPTURE, names.CARBON_INPUT), carbon=carbon))
    return _for_each_group(groups, which, parts, CARBON_BREAKDOWN.names[3:])
