"""Gives each furnace group one path, so that the pools stay as near to the divisible plan as they can."""

from collections import defaultdict

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.plan.programme import Programme
from levelize.plan.schemas import CLOSE, RENEW
from levelize.plan.sharing import Sharing

Path = tuple[int, ...]
# Against 1 for a tonne too many or too few in a pool: a market left short of capacity, and a limit broken.
_TOO_LITTLE, _BEYOND_A_LIMIT = 4.0, 1e3
_MOST_PASSES, _CRUMB = 16, 1e-3


class _Effects:
    """What a path does: which pools it fills, which markets' capacity it adds to, and which bounds it uses."""

    def __init__(self, programme: Programme, amounts: Array) -> None:
        pools, moves, limits = programme.pools, programme.moves, programme.limits
        self._moves, self._periods = list(moves.itertuples()), len(programme.periods)
        self._market = pools.groupby(["product", "market", "period"]).ngroup().to_numpy()
        self._most, self._due = pools["most"].to_numpy(), dict[int, int]()
        for action in (CLOSE, RENEW):
            self._due |= dict(moves.loc[moves["action"] == action, ["pool", "move"]].to_numpy().tolist())

        uses = limits.uses[limits.uses["variable"] == "move"].merge(limits.bounds[["name"]].reset_index(names="bound"))
        self._usage = np.zeros((len(moves), len(limits.bounds)))
        self._usage[uses["row"], uses["bound"]] = uses["amount"] * limits.spans[uses["bound"], uses["period"]]
        room = np.maximum(limits.bounds["at_most"].to_numpy(float) - amounts @ self._usage, 0.0)

        weight = programme.periods.weight[pools["period"].to_numpy()]
        of_market = np.bincount(self._market, weight) / np.bincount(self._market)
        self.room = np.concatenate([np.zeros(len(weight) + len(of_market)), room])
        self.above = np.concatenate([weight, 0 * of_market, np.full(len(room), _BEYOND_A_LIMIT)])
        self.below = np.concatenate([weight, _TOO_LITTLE * of_market, 0 * room])
        self._sizes = len(weight), len(of_market)
        self._is_firm = np.append(np.zeros(sum(self._sizes), bool), np.isinf(limits.bounds["penalty"].to_numpy(float)))

    def staying(self, pool: int, period: int, last: int) -> Path:
        """The path of a plant that is renewed whenever it is due, or closes if it cannot be."""
        path: Path = ()
        while last + 1 < self._periods:
            move = self._moves[self._due[pool + last + 1 - period]]
            path, last = (*path, move.move), self._periods if move.action == CLOSE else move.last
        return path

    def of(self, pool: int, period: int, path: Path) -> Array:
        """For a tonne of capacity that arrives in this pool and period."""
        filled: list[int] = []
        for move in (self._moves[number] for number in path):
            filled += range(pool, pool + move.period - period)
            pool, period = move.pool, self._periods if move.action == CLOSE else move.period
        filled += range(pool, pool + self._periods - period)
        where = np.array(filled, int)
        in_markets = np.bincount(self._market[where], self._most[where], self._sizes[1])
        return np.concatenate(
            [np.bincount(where, minlength=self._sizes[0]), in_markets, self._usage[list(path)].sum(axis=0)]
        )

    def harm(self, error: Array, where: Array) -> Array:
        beyond, lacking = np.maximum(error - self.room[where], 0), np.maximum(-error, 0)
        return beyond @ self.above[where] + lacking @ self.below[where]

    def insist(self, error: Array) -> bool:
        """Makes each limit that is broken count a hundred times as much, and says whether there was one."""
        is_broken = self._is_firm & (error > self.room + _CRUMB)
        self.above[is_broken] *= 100
        return bool(is_broken.any())


def rounded(programme: Programme, amounts: Array) -> pd.DataFrame:
    """Each `furnace_group`'s `move`s. One that the plan splits takes the path of one of its parts, or stays as it is.

    The largest choose first, each making up for the errors so far, and all choose again until none would change.
    """
    parts = defaultdict(list)
    for part in Sharing(programme, amounts).parts:
        parts[part.furnace_group].append(part)
    effects, plants = (
        _Effects(programme, amounts),
        programme.plants.merge(programme.pools[["zone", "technology", "period", "pool"]]),
    )
    chosen, split = {}, []
    for plant in plants.sort_values("capacity", ascending=False, kind="stable").itertuples():
        own = parts[plant.furnace_group]
        chosen[plant.furnace_group] = own[0].path
        if len(own) > 1:
            paths = [*(part.path for part in own), effects.staying(plant.pool, plant.period, plant.last)]
            whole = np.array([effects.of(plant.pool, plant.period, path) for path in paths])
            errors = plant.capacity * whole - np.array([part.capacity for part in own]) @ whole[:-1]
            where = np.flatnonzero(errors.any(axis=0))
            split.append((plant.furnace_group, paths, where, errors[:, where]))

    error, picks = np.zeros(len(effects.room)), dict[str, int]()
    for _ in range(_MOST_PASSES):
        before = dict(picks)
        for name, paths, where, errors in split:
            others = error[where] - (errors[picks[name]] if name in picks else 0.0)
            picks[name] = int(effects.harm(others + errors, where).argmin())
            error[where], chosen[name] = others + errors[picks[name]], paths[picks[name]]
        if picks == before and not effects.insist(error):
            break
    taken = [(name, move) for name, path in chosen.items() for move in path]
    return pd.DataFrame(taken, columns=["furnace_group", "move"]).astype({"furnace_group": "str", "move": int})
