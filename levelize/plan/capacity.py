"""Capacity: where it can stand, what stands there today, and what it costs to start a life.

A *pool* is one zone's capacity of one technology in one period. A *move* renews, switches, builds or closes some of it.
A *start* is a move that begins a life, under one way of choosing among subsidies. A life's `last` is its last period.
"""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, per_distinct, positions
from levelize.costs.subsidies import subsidised_rate
from levelize.costs.valuation import level_charge
from levelize.fleet.grid import PLACE, Grid, look_up
from levelize.plan.periods import counted, repeated
from levelize.plan.schemas import CLOSE, NEW, RENEW, SWITCH
from levelize.plan.world import World

POOL = ["zone", "technology", "year"]
MOVE = [*POOL, "action", "from_technology"]


def as_places(rows: pd.DataFrame, year: str = "year") -> Rows:
    """In the form that the fleet's formulas take."""
    zone, technology = (pd.Categorical(rows[name]) for name in ("zone", "technology"))
    return Rows(rows).assign(iso3=zone, technology=technology, year=rows[year])


def possible_pools(world: World) -> pd.DataFrame:
    """Each zone, technology and period that has terms, with its utilisation band and its cost per open tonne."""
    terms, periods = world.inputs.technology_terms, world.periods
    zones, technologies = pd.Index(sorted(set(world.zone_of.values()))), pd.Index(world.product)
    grid = Grid(zones.rename("iso3"), technologies.rename("technology"), pd.Index(periods.years, name="year"))
    fixed = periods.mean(grid.spread(terms, "capacity_opex"))
    zone, technology = np.nonzero(~np.isnan(fixed).any(axis=-1))
    least, most = world.band[:, positions(world.places.countries, zones)[zone], technology]
    pools = pd.DataFrame({"zone": zones[zone], "technology": technologies[technology]})
    pools = pools.assign(market=pools["zone"].map(world.market_of), product=pools["technology"].map(world.product))
    return periods.each(pools).assign(least=least.ravel(), most=most.ravel(), fixed=fixed[zone, technology].ravel())


def todays_plants(world: World) -> pd.DataFrame:
    """Each furnace group in the plan, with the `period` in which it arrives and its present life.

    That is the life which covers the year before the first. Earlier ones are taken to have been renewed in kind.
    """
    periods, groups = world.periods, world.inputs.furnace_groups
    groups = groups[groups["technology"].isin(world.product)].sort_values("furnace_group", ignore_index=True)
    terms = look_up(Rows(groups).assign(year=periods.years[0]), world.inputs.technology_terms, *PLACE)
    renewals = np.maximum((periods.years[0] - 1 - groups["life_start"]) // terms["lifetime"], 0)
    start = groups["life_start"] + renewals * terms["lifetime"]
    begun = start - np.where(renewals > 0, 0, terms["construction_years"])
    # The terms go back as far as any life that is still running, and on to the study's end.
    known = np.clip(begun, world.inputs.technology_terms["year"].min(), periods.years[-1])
    then = look_up(Rows(groups).assign(year=known), world.inputs.technology_terms, *PLACE)
    is_renovated = (renewals > 0) | (groups["last_investment"] == "renovation")
    groups = groups[["furnace_group", "iso3", "technology", "capacity"]].assign(
        zone=groups["iso3"].map(world.zone_of),
        life_start=start,
        lifetime=terms["lifetime"],
        construction_start=begun,
        list_price=np.where(is_renovated, then["renovation_capex"], then["capex"]),
        period=periods.first_from(start),
        last=periods.first_from(start + terms["lifetime"]) - 1,
    )
    return groups[groups["period"] < len(periods)].reset_index(drop=True)


def pools_and_moves(world: World, pools: pd.DataFrame, plants: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The pools from the first period in which they can hold anything, and all that can be done with them.

    A pool's `arriving` is today's capacity that enters it, and `covered` that whose present life covers the period.
    A move has the position of the `pool` that it fills or closes, and of the `source` that it takes from, or -1.
    """
    new = _lives(world, pools.assign(action=NEW, from_technology=""))
    firsts = pd.concat([plants, new]).groupby(["zone", "technology"])["period"].min().rename("since")
    pools = pools.join(firsts, on=["zone", "technology"]).query("period >= since").reset_index(drop=True)
    pools = with_todays(pools.assign(pool=pools.index), plants, "zone", plants["capacity"].to_numpy())

    held = pools[(pools["period"] > pools["since"]) | (pools["arriving"] > 0)]
    held = held[[*POOL, "period", "market", "pool"]].assign(source=held["pool"], from_technology=held["technology"])
    transitions = world.inputs.transitions[["from_technology", "to_technology", "capex_share"]]
    switches = held.drop(columns=["technology", "pool"]).merge(
        transitions.rename(columns={"to_technology": "technology"})
    )
    parts = [
        _lives(world, held.assign(action=RENEW)),
        _lives(world, switches.merge(pools[[*POOL, "pool"]]).assign(action=SWITCH)),
        new.merge(pools[[*POOL, "pool"]]).assign(source=-1),
        held.assign(action=CLOSE, last=-1, lifetime=0, construction_start=held["year"], list_price=0.0),
    ]
    moves = pd.concat([part[[*MOVE, *_OF_A_MOVE]] for part in parts]).sort_values(MOVE, ignore_index=True)
    return pools, moves.assign(move=moves.index)


_OF_A_MOVE = ("period", "market", "pool", "source", "last", "lifetime", "construction_start", "list_price")


def with_todays(pools: pd.DataFrame, plants: pd.DataFrame, owner: str, sizes: Array) -> pd.DataFrame:
    """The pools, which lie in order of periods for each `owner` and technology, with `arriving` and `covered`."""
    keys = [owner, "technology", "period"]
    arrival = pd.MultiIndex.from_frame(pools[keys]).get_indexer(pd.MultiIndex.from_frame(plants[keys]))
    if (arrival < 0).any():
        lost = plants.iloc[arrival.argmin()]
        raise LookupError(f"{lost['technology']} has no costs in {lost['iso3']}, where {lost['furnace_group']} stands.")
    plant, age = counted(np.maximum(plants["last"] - plants["period"] + 1, 0).to_numpy())
    return pools.assign(
        arriving=np.bincount(arrival, sizes, len(pools)),
        covered=np.bincount(arrival[plant] + age, sizes[plant], len(pools)),
    )


def _lives(world: World, moves: pd.DataFrame) -> pd.DataFrame:
    """Those of the moves that can be begun in time, with the terms of the year in which construction starts."""
    terms, periods = world.inputs.technology_terms, world.periods
    now = look_up(as_places(moves), terms, *PLACE)
    building = np.where(moves["action"] == RENEW, 0, now["construction_years"])
    moves = moves.assign(lifetime=now["lifetime"], construction_start=moves["year"] - building)
    moves = moves[moves["construction_start"] >= periods.years[0]]
    then = look_up(as_places(moves, "construction_start"), terms, *PLACE)
    moves = moves.assign(
        list_price=np.where(
            moves["action"] == RENEW, then["renovation_capex"], then["capex"] * moves.get("capex_share", 1)
        ),
        last=np.maximum(periods.first_from(moves["year"] + moves["lifetime"]) - 1, moves["period"]),
    )
    return moves[then["available"]]


def starts_of(world: World, moves: pd.DataFrame) -> pd.DataFrame:
    """Each start's `cost`, and its `real_cost` before subsidies, in discounted money per tonne of capacity:

    charge = subsidised CAPEX x the level yearly payment at which the owner's NPV is zero
    cost   = charge x the weights of the periods that the life covers
    """
    market, settings = world.costing.market, world.settings
    moves = moves[moves["action"] != CLOSE]
    starts = repeated(moves, market.ways(as_places(moves)), "subsidy_choice")
    starts = starts.assign(is_awarded=market.is_awarded(as_places(starts)))
    # Ways that win a project nothing of its own are all alike.
    starts = starts[starts["is_awarded"] | ~starts.duplicated(["move", "is_awarded"])].reset_index(drop=True)

    projects = as_places(starts, "construction_start")
    projects = projects.beside(look_up(projects, world.inputs.technology_terms, *PLACE))
    capex, cost_of_debt = market.capital(projects, settings)
    list_rate = subsidised_rate(projects["cost_of_debt"], 0.0, settings.risk_free_rate)
    building = (starts["year"] - starts["construction_start"]).to_numpy()
    weight = world.periods.weight_of(starts["period"].to_numpy(), starts["last"].to_numpy())

    def charge(rate: Array) -> Array:
        loan = projects["equity_share"], rate, projects["cost_of_equity"], projects["lifetime"], building
        return per_distinct(level_charge, *loan)

    return starts.assign(
        capex=capex,
        debt=capex * (1 - projects["equity_share"]),
        cost_of_debt=cost_of_debt,
        list_rate=list_rate,
        cost=capex * charge(cost_of_debt) * weight,
        real_cost=starts["list_price"] * charge(list_rate) * weight,
    )
