"""The study's limits: what counts against each, and the bounds that they set."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, isin
from levelize.plan.periods import nearest
from levelize.plan.schemas import CLOSE, NEW, SWITCH
from levelize.plan.world import World
from levelize.study import names

TAKEN = (*names.BOUGHT_FLOWS, names.WASTE, names.CAPTURE)
_ACTIONS = {names.NEW_CAPACITY: [NEW], names.ADDED_CAPACITY: [NEW, SWITCH], names.CLOSED_CAPACITY: [CLOSE]}
_NAMES = ("zone", "technology", "action", "item", "exporter", "importer")


class PlanLimits:
    """`each` has one row a limit. `bounds` has one for each period or, if it is cumulative, for each row of the study.

    `spans` says how often each period counts in each bound. `uses` has what a unit at each `row` of a `variable` adds
    to a limit in each year of its period.
    """

    def __init__(self, world: World, runs: pd.DataFrame, moves: pd.DataFrame, shipments: pd.DataFrame) -> None:
        self._world, periods = world, world.periods
        given = nearest(world.inputs.limits, ["name"])
        self.each = given.drop_duplicates("name", ignore_index=True)

        yearly = periods.series(given[~given["cumulative"]], ["name"], at_most=np.nan, penalty=np.inf)
        sums = given[given["cumulative"]].fillna({"penalty": np.inf})
        sums = sums.assign(year=sums["year"].fillna(periods.years[-1]).astype(int)).query("year >= @periods.years[0]")
        so_far = periods.years <= sums["year"].to_numpy()[:, None]
        self.spans: Array = np.vstack(
            [np.eye(len(periods))[yearly["period"]], periods.mean(so_far * 1.0) * periods.length]
        )
        weights = [periods.weight[yearly["period"]], periods.discount[so_far.sum(axis=1) - 1]]
        bounds = pd.concat([yearly, sums], ignore_index=True)[["name", "year", "cumulative", "at_most", "penalty"]]
        self.bounds = bounds.assign(year=bounds["year"].astype(int), weight=np.concatenate(weights))

        # Categories make each limit's test of all the rows quick.
        self._rows = {
            variable: rows.astype(dict.fromkeys(rows.select_dtypes("str"), "category"))
            for variable, rows in (("make", runs), ("move", moves), ("ship", shipments))
        }
        found = list(self._uses())
        sizes = [len(where) for _, _, where, _, _ in found]
        self.uses = pd.DataFrame(
            {
                "name": np.repeat([part[0] for part in found], sizes).astype(object),
                "variable": np.repeat([part[1] for part in found], sizes).astype(object),
                **{
                    column: np.concatenate([np.zeros(0, kind), *(part[at] for part in found)])
                    for at, (column, kind) in enumerate((("row", int), ("period", int), ("amount", float)), 2)
                },
            }
        )

    def _uses(self) -> Iterator[tuple[str, str, Array, Array, Array]]:
        world = self._world
        for limit in self.each.itertuples():
            way, on = names.limited(limit.on)
            variable = "ship" if way else "move" if on in _ACTIONS else "make"
            rows = self._rows[variable]
            period = rows["period"]
            if way:
                counts, amount = (rows["item"] == on) & self._crosses(rows, way, limit.location), np.ones(len(rows))
            else:
                counts = isin(rows["zone"], *world.countries_in(limit.location))
                counts &= isin(rows["technology"], *names.matching(limit.technology, world.product))
                if variable == "move":
                    # A short last period must catch up with the demand of all the years since the one before.
                    years = world.periods.length if limit.cumulative else world.periods.since_last
                    counts, amount = counts & isin(rows["action"], *_ACTIONS[on]), 1 / years[period]
                elif on == names.EMITTED:
                    amount = rows["emissions"]
                else:
                    amount = np.array([blend.per_tonne(*TAKEN).get(on, 0.0) for blend in world.blends])[rows["blend"]]
            where = np.flatnonzero(counts & (amount != 0))
            yield limit.name, variable, where, period[where], amount[where]

    def _crosses(self, shipments: Rows, way: str, location: str) -> Array:
        """Trade between a location's own markets does not count, except that the world's is all trade."""
        markets = {self._world.market_of[iso3] for iso3 in self._world.countries_in(location, market_first=True)}
        own, other = ("importer", "exporter") if way == names.IMPORTS else ("exporter", "importer")
        return isin(shipments[own], *markets) & (~isin(shipments[other], *markets) | (location == names.WORLD))

    def rents(self, duals: Array) -> pd.DataFrame:
        """By limit and period, what a unit more in one year would save, in that year's money per unit."""
        by_period = pd.DataFrame(duals[:, None] * self.spans / self._world.periods.weight)
        return by_period.groupby(self.bounds["name"].to_numpy()).sum().reindex(self.each["name"], fill_value=0.0)
