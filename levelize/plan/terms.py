"""What the plan hands to the rest of the results, where a scenario takes its prices from it."""

import numpy as np
import pandas as pd

from levelize.core.rows import Frame, Rows, concat, join
from levelize.errors import PlanError
from levelize.fleet.schemas import PLAN_TERMS
from levelize.plan.capacity import POOL
from levelize.plan.limits import TAKEN
from levelize.plan.markets import BALANCE
from levelize.plan.outcome import Outcome, Solved
from levelize.study import names
from levelize.study.config import Scenario
from levelize.study.recipes import products
from levelize.study.stage import stage

_USE = ["zone", "technology", "item"]


def _takes_its_prices(demand: pd.DataFrame, scenario: Scenario) -> bool:
    return scenario.settings.prices_from == "plan" and not demand.empty


@stage(PLAN_TERMS, only_if=_takes_its_prices)
def plan_terms(solved: Solved, model_items: pd.DataFrame, scenario: Scenario) -> Frame:
    """In money per unit of the item, and with no rows where a shortage or a broken limit sets the prices:

    price       = a planned item's price in the country's market; for what a plant sells, the producer's price
    rent        = the sum of the shadow prices of the limits on the item that reach the country and the technology
    utilisation = the plan's production / its open capacity
    """
    if (plan := solved.outcome) is None:
        raise PlanError(f'{scenario.name}: {solved.facts.note} The results need the plan, since prices_from is "plan".')
    uses = _uses(plan, model_items)
    rows = plan.periods.each(uses).merge(plan.balances[[*BALANCE, "price", "export_rent", "has_price"]], how="left")
    rows = rows.merge(_of_products(plan), how="left")
    price = rows["price"] + (rows["export_rent"] + rows["premium"].fillna(0.0)).where(rows["sells"], 0.0)
    rows = rows.assign(price=price.where(rows["has_price"].eq(True)), rent=_rents(plan, uses).ravel())
    says_nothing = rows["price"].isna() & rows["utilisation"].isna() & (rows["rent"] == 0)
    rows = rows[~says_nothing & ~plan.flags(rows["market"], rows["period"])[1]]

    kept = concat([rows.astype(dict.fromkeys(_USE, "category"))], (*_USE, "period", "price", "rent", "utilisation"))
    by_country = join(kept, plan.world.countries.astype("category"), "zone")
    return join(Rows({"year": plan.periods.years, "period": plan.periods.of_year}), by_country, "period")


def _uses(plan: Outcome, model_items: pd.DataFrame) -> pd.DataFrame:
    """Each zone, technology and planned or limited item, with whether it `sells` it, and whether it `owes_rent`."""
    world, bills = plan.world, plan.world.inputs.bills_of_materials
    made = products(world.inputs.technologies).rename(columns={"product": "item"})
    models = model_items.rename(columns={"model": "technology"}).astype({"iso3": "str"})
    furnaces = [
        made.assign(sells=True, owes_rent=False),
        made.assign(item=names.EMITTED, sells=False, owes_rent=True),
        bills[bills["flow"].isin(TAKEN)].assign(sells=False, owes_rent=True),
        bills[bills["flow"] == names.BY_PRODUCT].assign(sells=True, owes_rent=False),
    ]
    columns = ["technology", "item", "sells", "owes_rent"]
    zones = world.countries[["zone"]].drop_duplicates()
    models = pd.concat([models, models.assign(item=names.EMITTED)]).assign(sells=False, owes_rent=True)
    uses = pd.concat(
        [
            zones.merge(pd.concat(part[columns] for part in furnaces), how="cross"),
            models.assign(zone=models["iso3"].map(world.zone_of))[["zone", *columns]],
        ]
    ).astype(dict.fromkeys(_USE, "str"))
    uses = uses[uses["item"].isin([*world.items, *plan.programme.limits.each["on"]])].drop_duplicates(_USE)
    return uses.assign(market=uses["zone"].map(world.market_of)).reset_index(drop=True)


def _of_products(plan: Outcome) -> pd.DataFrame:
    """Each pool's utilisation, and the premium of the recipe that earns most there."""
    best = plan.runs.sort_values("margin", ascending=False, kind="stable").drop_duplicates("pool")
    pools = plan.pools.merge(best[["pool", "premium"]])
    utilisation = (pools["production"] / pools["capacity"]).where(pools["production"] > 0).clip(upper=1).round(12)
    return pools.assign(item=pools["product"], utilisation=utilisation)[[*POOL, "item", "premium", "utilisation"]]


def _rents(plan: Outcome, uses: pd.DataFrame) -> np.ndarray:
    """By (use, period)."""
    rents, technologies = np.zeros((len(uses), len(plan.periods))), uses["technology"].unique()
    by_limit = plan.limits["rent"].to_numpy().reshape(-1, len(plan.periods))
    for limit, rent in zip(plan.programme.limits.each.itertuples(), by_limit, strict=True):
        if rent.any():
            is_reached = uses["zone"].isin(plan.world.countries_in(limit.location))
            is_reached &= uses["technology"].isin(names.matching(limit.technology, technologies))
            rents[is_reached & uses["owes_rent"] & (uses["item"] == limit.on)] += rent
    return rents
