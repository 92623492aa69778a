"""Adds to the model that each furnace group acts as a whole. New plants stay divisible.

Each *holder*, a group or all the new sites, has pools and moves of its own, which follow the rules that the zone's do.
"""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from levelize.core.arrays import Array
from levelize.plan.capacity import MOVE, POOL, with_todays
from levelize.plan.formulation import Expression, Formulation, add_variable, constraint, follow_capacity, sums
from levelize.plan.markets import located
from levelize.plan.programme import Programme
from levelize.plan.schemas import NEW, SWITCH

_GROUP = "furnace_group"


def group_pools(programme: Programme) -> pd.DataFrame:
    """Each group with each pool that it could be in."""
    plants = programme.plants[[_GROUP, "zone", "technology", "capacity", "period"]].rename(
        columns={"period": "arrival"}
    )
    switches = programme.moves.loc[programme.moves["action"] == SWITCH, ["zone", "from_technology", "technology"]]
    switches = switches.drop_duplicates()
    while True:
        onward = plants.rename(columns={"technology": "from_technology"}).merge(switches)[plants.columns]
        if len(more := pd.concat([plants, onward]).drop_duplicates()) == len(plants):
            break
        plants = more
    pools = plants.merge(programme.pools[[*POOL, "period", "since", "pool"]]).query("period >= arrival")
    pools = pools.sort_values([_GROUP, "pool"], ignore_index=True)
    pools = pools.assign(since=pools[["since", "arrival"]].max(axis=1))
    return with_todays(pools, programme.plants, _GROUP, np.ones(len(programme.plants)))


def _holder(block: pyo.Block, pools: pd.DataFrame, moves: pd.DataFrame, keys: list[str], whole: bool) -> Array:
    columns = {name: add_variable(block, name, pools, [*keys, *POOL], whole) for name in ("keep", "open")}
    columns["move"] = add_variable(block, "move", moves, [*keys, *MOVE], whole)
    follow_capacity(block, pools, moves, [*keys, *POOL], columns)
    return columns["move"]


def add_whole_plants(formulation: Formulation, taken: pd.DataFrame | None = None) -> tuple[pd.DataFrame, Array]:
    """As the block `whole`. The groups make the moves in `taken`, or else choose among those that are returned."""
    programme, model = formulation.programme, formulation.model
    model.del_component("whole")
    model.whole = block = pyo.Block()
    block.sites, block.groups = pyo.Block(), pyo.Block()
    moves, size = programme.moves, len(programme.moves)

    # A rounded plan is no proven optimum anyway, and is found sooner if new sites do not switch.
    of_sites = moves if taken is None else moves[moves["action"] != SWITCH]
    built = _holder(block.sites, programme.pools.assign(arriving=0.0, covered=0.0), of_sites, [], whole=False)
    by_sites = sums(built, of_sites["move"], size)
    if taken is None:
        pools = group_pools(programme)
        own = (
            pools[[_GROUP, "capacity", "pool"]].rename(columns={"pool": "source"}).merge(moves[moves["action"] != NEW])
        )
        at = {name: located(own, pools, [_GROUP, "pool"], pool=name) for name in ("pool", "source")}
        choices = _holder(block.groups, pools, own.assign(**at), [_GROUP], whole=True)
        by_groups = sums(choices, own["move"], size, own["capacity"])
    else:
        own, choices = taken.merge(programme.plants[[_GROUP, "capacity"]]), np.zeros(0, object)
        by_groups = np.bincount(own["move"], own["capacity"], size).tolist()

    @constraint(block, moves, MOVE)
    def whole(row: int) -> Expression:
        """A pool's move is made by whole furnace groups, and by plants that the plan has built [t/yr]."""
        return formulation.columns["move"][row] - by_sites[row] - by_groups[row] == 0

    return own[[_GROUP, "move"]], choices
