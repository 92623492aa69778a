"""Shares each pool's moves among its furnace groups and new plants, oldest first."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.plan.programme import Programme
from levelize.plan.schemas import CLOSE, KEEP, NEW, RENEW, SWITCH

NO_MOVE = -1
_TURN = {CLOSE: 0, SWITCH: 1, RENEW: 2, NEW: 3}
_STEP = ["furnace_group", "new_plant", "iso3", "period", "action", "from_technology", "technology"]
_FIGURES = {"capacity": float, "value_stranded": float, "move": int, "pool": int, "period": int}


@dataclass(slots=True)
class Portion:
    """Some capacity with one past. `path` has the moves that it has made."""

    furnace_group: str | None
    new_plant: str | None
    iso3: str
    capacity: float
    technology: str
    last: int
    life_start: int
    lifetime: int
    list_price: float
    path: tuple[int, ...] = ()

    def value_left(self, year: int) -> float:
        """Its life's list price, written off evenly over the life [money]."""
        return self.list_price * self.capacity * min(max(1 - (year - self.life_start) / self.lifetime, 0.0), 1.0)


class Sharing:
    """`steps` has each part's action in each period, and `parts` all of them as they end up.

    With whole plants, `taken` says which moves each furnace group makes, and only new plants share the rest.
    """

    def __init__(self, programme: Programme, amounts: Array, taken: pd.DataFrame | None = None) -> None:
        self._programme, self.parts, self._steps = programme, list[Portion](), list[tuple[Any, ...]]()
        self._takers = None if taken is None else taken.groupby("move")["furnace_group"].agg(set).to_dict()
        self._crumb = 1e-11 * max(amounts.max(initial=0), programme.pools["arriving"].max())
        self._sites = _new_sites(programme)
        moves = programme.moves.assign(amount=amounts, turn=programme.moves["action"].map(_TURN))
        moves = moves[amounts > 0].sort_values("turn", kind="stable")
        pools, standing = programme.pools, defaultdict[tuple[str, str], list[Portion]](list)
        pool_at = dict(
            zip(zip(pools["zone"], pools["technology"], pools["period"], strict=True), pools["pool"], strict=True)
        )
        arriving, moving = defaultdict(list), defaultdict(list)
        for plant in programme.plants.itertuples():
            arriving[plant.period].append(plant)
        for move in moves.itertuples():
            moving[move.period].append(move)

        for period in range(len(programme.periods)):
            for plant in arriving[period]:
                life = plant.last, plant.life_start, plant.lifetime, plant.list_price
                part = Portion(plant.furnace_group, None, plant.iso3, plant.capacity, plant.technology, *life)
                standing[plant.zone, plant.technology].append(part)
            for parts in standing.values():
                parts.sort(key=lambda part: (part.life_start + part.lifetime, part.furnace_group or part.new_plant))
            moved = [(move, part) for move in moving[period] for part in self._movers(move, standing)]
            for (zone, technology), parts in standing.items():
                for part in parts:
                    self._note(part, period, KEEP, technology, 0.0, NO_MOVE, pool_at[zone, technology, period])
            for move, part in moved:
                self._make(move, part, standing)
        self.parts += [part for parts in standing.values() for part in parts]
        self.steps = pd.DataFrame(self._steps, columns=[*_STEP, *list(_FIGURES)[:-1]]).astype(_FIGURES)

    def _movers(self, move: Any, standing: dict[tuple[str, str], list[Portion]]) -> list[Portion]:
        """Takes the parts that make a move out of those that stand."""
        if move.action == NEW:
            return [
                Portion(None, f"{iso3} {move.technology} {move.year}", iso3, move.amount * share, "", 0, 0, 1, 0.0)
                for iso3, share in self._sites[move.zone, self._programme.world.product[move.technology]]
            ]
        parts = standing[move.zone, move.from_technology]
        takers = set() if self._takers is None else self._takers.get(move.move, set())
        movers = [part for part in parts if part.furnace_group in takers]
        left, staying = move.amount - sum(part.capacity for part in movers), []
        for part in (part for part in parts if part.furnace_group not in takers):
            if left <= self._crumb or (self._takers is not None and part.furnace_group):
                staying.append(part)
                continue
            if part.capacity > left + self._crumb:
                staying.append(replace(part, capacity=part.capacity - left))
                part.capacity = left
            movers.append(part)
            left -= part.capacity
        parts[:] = staying
        return movers

    def _make(self, move: Any, part: Portion, standing: dict[tuple[str, str], list[Portion]]) -> None:
        # With long periods, a life may be due a little before its end, and that strands nothing.
        stranded = part.value_left(move.year) if move.action != NEW and part.last >= move.period else 0.0
        self._note(part, move.period, move.action, move.technology, stranded, move.move, move.pool)
        part.path += (move.move,)
        if move.action == CLOSE:
            self.parts.append(part)
            return
        part.technology, part.list_price = move.technology, move.list_price
        part.last, part.life_start, part.lifetime = move.last, move.year, move.lifetime
        standing[move.zone, move.technology].append(part)

    def _note(self, part: Portion, period: int, action: str, technology: str, stranded: float, *where: int) -> None:
        whose = part.furnace_group, part.new_plant, part.iso3
        self._steps.append(
            (*whose, period, action, part.technology or None, technology, part.capacity, stranded, *where)
        )


def _new_sites(programme: Programme) -> dict[tuple[str, str], list[tuple[str, float]]]:
    """By zone and product, each country's share of new plants: that of today's capacity, or else an equal one."""
    world, plants = programme.world, programme.plants
    today = plants.groupby([plants["technology"].map(world.product), "iso3"])["capacity"].sum().to_dict()
    sites = {}
    for zone, members in world.countries.groupby("zone")["iso3"].agg(list).items():
        for product in set(world.product.values()):
            sizes = np.array([today.get((product, iso3), 0.0) for iso3 in members])
            shares = sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))
            sites[zone, product] = [
                (iso3, share) for iso3, share in zip(members, shares.tolist(), strict=True) if share
            ]
    return sites
