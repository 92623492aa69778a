"""The markets: what each needs, what it can buy and ship, and what is charged at its border."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import numbered
from levelize.plan.world import World
from levelize.study.names import EMITTED, WORLD
from levelize.study.units import per_tonne

BALANCE = ["item", "market", "year"]
ROUTE = ["item", "exporter", "importer", "year"]
NO_GRADE = -1
# A peak year's price can hold all the charges of a plant that is built for that year alone.
_FAR_ABOVE = 100


def located(rows: pd.DataFrame, among: pd.DataFrame, keys: list[str], **instead: str) -> Array:
    """The position in `among` of each row's keys, or -1. `instead` names the row's column for a key."""
    size = len(among)
    both = (np.concatenate([among[key].to_numpy(), rows[instead.get(key, key)].to_numpy()]) for key in keys)
    found = numbered(size + len(rows), *both)[size:]
    return np.where(found < size, found, -1)


def balances_of(world: World, dearest: float) -> pd.DataFrame:
    """Each planned item in each market and period. `dearest` is the most that a tonne could cost to make."""
    every = pd.MultiIndex.from_product([world.items, world.markets], names=["item", "market"]).to_frame(index=False)
    demand = world.periods.series(world.inputs.demand, ["item", "market"], quantity=0.0)
    rows = world.periods.each(every)
    rows["demand"] = np.append(demand["quantity"].to_numpy(), 0.0)[located(rows, demand, BALANCE)]
    given = pd.concat([world.inputs.prices, world.inputs.supply])
    given = given[given["item"].isin(world.items)]
    far_above = _FAR_ABOVE * max(dearest, 1.0, *(given["price"] * given["item"].map(per_tonne)))
    # What has no demand cannot be short, and its price here only says that it cannot be had at all.
    price = np.where(rows["demand"] > 0, world.inputs.scenario.shortage_price or far_above, far_above)
    return rows.assign(shortage_price=price / rows["item"].map(per_tonne))


def purchases_of(world: World) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each step of supply, and each market's purchase from each `offer` among them that reaches it."""
    supply = world.inputs.supply[world.inputs.supply["item"].isin(world.items)]
    offers = world.periods.series(supply, ["item", "market", "step"], price=np.nan, quantity=np.inf)
    offers = offers.loc[offers["quantity"] > 0, ["item", "market", "step", "period", "year", "price", "quantity"]]
    offers = offers.rename(columns={"market": "origin"}).reset_index(drop=True)
    reach = [(market, market) for market in world.markets] + [(WORLD, market) for market in world.markets]
    reach_of = pd.DataFrame(dict.fromkeys(reach).keys(), columns=["origin", "market"])
    return offers, offers.assign(offer=offers.index).merge(reach_of, on="origin")


def shipments_of(world: World) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each step of each route, with the position of its `tariff` or -1, and the tariffs, in money per unit."""
    routes = world.inputs.trade_routes[world.inputs.trade_routes["item"].isin(world.items)]
    steps = world.periods.series(routes, [*ROUTE[:3], "step"], freight=np.nan, quantity=np.inf)
    steps = steps.loc[steps["quantity"] > 0, [*ROUTE, "step", "period", "freight", "quantity"]].reset_index(drop=True)

    given = world.inputs.tariffs[world.inputs.tariffs["item"].isin(world.items)].fillna({"exporter": ""})
    tariffs = world.periods.series(given, ROUTE[:3], duty=np.nan, free_quota=0.0)
    for (item, importer), rows in tariffs[tariffs["unit"] == "fraction"].groupby(["item", "importer"]):
        tariffs.loc[rows.index, "duty"] *= world.listed_price(item, importer).mean(axis=0)[rows["period"]]
    own, general = (located(rows, tariffs, ROUTE) for rows in (steps, steps.assign(exporter="")))
    return steps.assign(tariff=np.where(own >= 0, own, general)), tariffs[[*ROUTE, "period", "duty", "free_quota"]]


def border_charges_of(
    world: World, runs: pd.DataFrame, shipments: pd.DataFrame, purchases: pd.DataFrame
) -> tuple[Array, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Each run's grade, the grades, the routes that are charged, and each grade's `charge` on each of them:

        charge [money/t] = share x max(0, (direct CO2 - free) x the importer's carbon price - carbon paid at home)

    A *grade* is all that a market makes of an item that would be charged alike. What it buys has no recipe, is a grade
    of its own, and is not charged. The importer's carbon price is the highest in its market.
    """
    borders = world.periods.series(world.inputs.border_charges, ["item", "importer"], share=np.nan, free=np.nan)
    borders["carbon_price"] = 0.0
    for importer, rows in borders.groupby("importer"):
        borders.loc[rows.index, "carbon_price"] = world.listed_price(EMITTED, importer).max(axis=0)[rows["period"]]
    borders = borders.loc[borders["share"] * borders["carbon_price"] > 0]
    routes = shipments[[*ROUTE, "period"]].drop_duplicates()
    routes = routes.merge(borders[["item", "importer", "year", "share", "free", "carbon_price"]])
    routes = routes.assign(route=routes.index, market=routes["exporter"])

    made = (
        runs[["market", "year", "emissions", "carbon_paid"]].assign(item=runs["product"], run=runs.index).merge(routes)
    )
    owed = (made["emissions"] - made["free"]) * made["carbon_price"] - made["carbon_paid"].clip(lower=0)
    made["charge"] = (made["share"] * owed.clip(lower=0) / made["item"].map(per_tonne)).astype(float)
    digest = pd.util.hash_pandas_object(made[["route", "charge"]].round(9), index=False)
    made["kind"] = numbered(len(made), digest.groupby(made["run"]).transform("sum"))
    bought = purchases[BALANCE].drop_duplicates().merge(routes).assign(charge=0.0, kind=-1, run=-1)

    charges = pd.concat([made, bought], ignore_index=True)
    charges["grade"] = numbered(len(charges), *(charges[key] for key in (*BALANCE, "kind")))
    grade = np.full(len(runs), NO_GRADE)
    grade[made["run"].to_numpy(int)] = charges["grade"].to_numpy()[: len(made)]
    grades = charges.drop_duplicates("grade", ignore_index=True)
    grades = grades[[*BALANCE, "period", "grade"]].assign(is_bought=grades["kind"] < 0)
    charges = charges.drop_duplicates(["grade", "route"], ignore_index=True)
    return grade, grades, routes[[*ROUTE, "period"]], charges[[*ROUTE, "period", "grade", "route", "charge"]]
