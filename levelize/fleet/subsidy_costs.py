"""What each subsidy costs the public in a year, on the fleet as it stands.

A *use* is one cost of one furnace group that subsidies may act on: its `cost_item`, its `quantity`, its unsubsidised
`price` less any rent, and the `relief` that all of them give together, in money.
"""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, concat, distinct, isin, join, labels
from levelize.costs.debt import debt_parts
from levelize.costs.operation import carbon_cost, contract_payment
from levelize.costs.subsidies import subsidised_rate
from levelize.fleet.grid import PLACE, PriceIndex, look_up, values_at
from levelize.fleet.market import Market
from levelize.fleet.schemas import SUBSIDY_COSTS
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.stage import stage
from levelize.study.units import per_tonne

_PLANT = (*PLACE, "construction_start", "age", "subsidy_choice")
USE = (*_PLANT, "cost_item", "price", "quantity", "relief", "production")
_KEY = (*PLACE, "input_row")


@stage(SUBSIDY_COSTS)
def subsidy_costs(
    unit_costs: pd.DataFrame,
    cost_breakdown: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    technology_terms: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Rows:
    """In money a year, with a grant in the year of its decision and a cheap loan as the interest that it saves:

        absolute  = amount x quantity              benchmark = amount x the carbon price x production
        relative  = amount x price x quantity      strike    = (amount - carbon price) x (baseline - CO2/t) x production

    Where a cost cannot fall further, the subsidies on it share what they do give in proportion to those figures.
    """
    groups = Rows(unit_costs).beside(look_up(unit_costs, furnace_lives, "furnace_group", "life_start"))
    groups = groups.assign(age=groups["year"] - groups["life_start"])
    items = labels(subsidy_coverage["cost_item"])
    parts = [
        *_capital_uses(groups, Rows(furnace_lives), technology_terms, scenario, years),
        *_running_uses(groups, cost_breakdown, price_outlook, items),
    ]
    uses = _summed(concat(parts, USE), (*_PLANT, "cost_item", "price"), "quantity", "relief", "production")
    if (claims := shared_out(uses, Market(price_outlook, subsidy_coverage))) is None:
        return Rows(SUBSIDY_COSTS.empty())
    rows = _summed(claims, _KEY, "cost")
    return rows.take(rows["cost"] != 0).sorted_by(*_KEY[2:], "iso3", "technology")


def shared_out(uses: Rows, market: Market) -> Rows | None:
    """Each subsidy's `cost` in each use, whose position is its `case`. None if there are no subsidies."""
    if not (paid := [_costs(claims, uses) for claims in market.claims(uses)]):
        return None
    claims = concat(paid, ("case", *_KEY, "name", "cost_item", "type", "face", "is_capped"))

    # A benchmark and a contract are always paid in full, and the others share the rest of the relief.
    case, face, is_capped = claims["case"], claims["face"], claims["is_capped"]
    in_full, faces, sizes = (
        np.bincount(case, own, len(uses))
        for own in np.where([~is_capped, is_capped, is_capped], [face, face, np.abs(face)], 0.0)
    )
    share = np.divide(uses["relief"] - in_full, faces, out=np.ones(len(uses)), where=np.abs(faces) > 1e-9 * sizes)
    return claims.assign(cost=np.where(is_capped, face * share[case], face))


def _summed(rows: Rows, keys: tuple[str, ...], *columns: str) -> Rows:
    kept, which = distinct(rows, *keys)
    return kept.assign(**{name: np.bincount(which, rows[name], len(kept)) for name in columns})


def _costs(claims: Rows, uses: Rows) -> Rows:
    """Each claim's `face` value, which it gives unless the cost `is_capped` at its floor."""
    use, amount = uses.take(claims["case"]), claims["amount"]
    price, quantity, production = use["price"], use["quantity"], use["production"]
    emissions = np.divide(quantity, production, out=np.zeros(len(use)), where=production > 0)
    is_free = (price == 0) & ~isin(claims["cost_item"], *names.PLANT_COSTS)
    faces = {
        "absolute": np.where(is_free, 0.0, amount * quantity),
        "relative": amount * price * quantity,
        names.BENCHMARK: amount * price * production,
        names.STRIKE: contract_payment(amount, price, claims["baseline"], emissions) * production,
    }
    face = np.select([isin(claims["type"], kind) for kind in faces], list(faces.values()))
    return claims.assign(face=face, is_capped=~isin(claims["type"], *names.CARBON_INSTRUMENTS))


def _capital_uses(groups: Rows, lives: Rows, terms: pd.DataFrame, scenario: Scenario, years: Array) -> list[Rows]:
    begun = lives.take(isin(lives["construction_start"], *years))
    grants = begun.assign(year=begun["construction_start"], age=0, cost_item=names.CAPEX, production=0.0)
    list_price = (begun["investment"] + begun["grant"]) / begun["capacity"]

    list_rate = look_up(groups.assign(year=groups["construction_start"]), terms, *PLACE)["cost_of_debt"]
    _, balance = debt_parts(groups["debt"], 1.0, groups["lifetime"], groups["age"] + 1)
    saved = balance * (subsidised_rate(list_rate, 0.0, scenario.settings.risk_free_rate) - groups["cost_of_debt"])
    return [
        grants.assign(price=list_price, quantity=begun["capacity"], relief=begun["grant"]),
        groups.assign(cost_item=names.COST_OF_DEBT, price=list_rate, quantity=balance, relief=saved),
    ]


def _running_uses(groups: Rows, cost_breakdown: pd.DataFrame, prices: pd.DataFrame, items: pd.Index) -> list[Rows]:
    def listed(rows: Rows, item: str) -> Array:
        """The unsubsidised price, and that less the rent."""
        index = PriceIndex(prices)
        found = index.rows([item], [index.places.cells(rows)], len(rows))[:, 0]
        price = values_at(prices, "unsubsidised_price", found)
        return np.array([price, price - values_at(prices, "rent", found)])

    groups = groups.take(groups["production"] > 0)
    made = groups["production"]
    opex = groups["variable_opex"] + groups["fixed_opex"]
    uses = [groups.assign(cost_item=names.OPEX, price=opex, quantity=made, relief=groups["opex_subsidy"] * made)]
    for item in items.difference(names.PLANT_COSTS):
        if item == names.EMITTED:
            price, base = np.nan_to_num(listed(groups, item))  # Only what emits nothing may lack it.
            relief = (carbon_cost(groups["emissions"], price) - groups["carbon_cost"]) * made
            uses.append(groups.assign(cost_item=item, price=base, quantity=groups["emissions"] * made, relief=relief))

        sellers = groups.take(groups["product"] == item)
        (price, base), sold = listed(sellers, item), sellers["production"] * per_tonne(item)
        relief = sellers["product_price"] * sellers["production"] - price * sold
        uses.append(sellers.assign(cost_item=item, price=base, quantity=sold, relief=relief))

        lines = Rows(cost_breakdown).take((cost_breakdown["item"] == item) & (cost_breakdown["flow"] != "plant"))
        lines = join(lines, groups, "year", "furnace_group")
        (price, base), quantity = listed(lines, item), lines["quantity"] * lines["production"]
        relief = (
            np.where(lines["flow"] == names.BY_PRODUCT, -1, 1) * quantity * price - lines["cost"] * lines["production"]
        )
        uses.append(lines.assign(cost_item=item, price=base, quantity=quantity, relief=relief))
    return uses
