"""A solved programme, read as quantities, prices and rents in each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from levelize.core.arrays import Array
from levelize.core.rows import once_per_table
from levelize.plan.programme import Programme, programme_of
from levelize.plan.schemas import CLOSE
from levelize.plan.sharing import Sharing
from levelize.plan.solution import Solution
from levelize.plan.world import PlanInputs
from levelize.study.names import WORLD, limited
from levelize.study.stage import Derived
from levelize.study.units import per_tonne

_ROUNDING = 1e-7


def totals(by: pd.Series | Array, amounts: pd.Series | Array, size: int) -> Array:
    """For each position up to `size`, the sum of the amounts that have it in `by`. Those at -1 count nowhere."""
    return np.bincount(np.asarray(by, int) + 1, np.asarray(amounts, float), size + 1)[1:].astype(float)


class Outcome:
    def __init__(self, programme: Programme, solution: Solution) -> None:
        self.programme, self.solution, self.levels = programme, solution, solution.levels
        self.world, self.periods = programme.world, programme.periods

    def _undiscounted(self, constraint: str, rows: pd.DataFrame) -> Array:
        """price or rent = dual / d[t]"""
        return self.solution.duals[constraint] / self.periods.weight[rows["period"].to_numpy(int)]

    def spent(self, variable: str, column: str = "cost") -> float:
        """The present value of a column that is, like `cost`, discounted money per unit of the variable."""
        return float(self.levels[variable] @ self.programme.variables[variable][column].to_numpy(float))

    @cached_property
    def _linked(self) -> dict[str, int]:
        """A number for each market, shared with all whose prices it can move: by trade, a common supply or a limit."""
        world, given = self.world, self.programme
        links = [*given.shipments[["exporter", "importer"]].drop_duplicates().to_numpy().tolist()]
        locations = [
            *given.limits.each["location"],
            *[WORLD] * bool(WORLD in set(given.offers["origin"]) or world.budgets),
        ]
        for markets in ([world.market_of[iso3] for iso3 in world.countries_in(own)] for own in locations):
            links += [[markets[0], market] for market in markets]
        ends = pd.Index(world.markets).get_indexer(np.array(links, object).ravel()).reshape(-1, 2).T
        graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(len(world.markets),) * 2)
        return dict(zip(world.markets, connected_components(graph, directed=False)[1].tolist(), strict=True))

    def _linked_to(self, location: str) -> int:
        return self._linked[self.world.market_of[min(self.world.countries_in(location))]]

    @cached_property
    def _penalties(self) -> tuple[Array, Array]:
        """By linked markets and period, whether they are short, and whether they are that or break a limit."""
        balances, limits = self.programme.balances, self.programme.limits
        is_short = np.zeros((len(self._linked), len(self.periods)), bool)
        short = balances[self.solution.penalised("short")]
        is_short[short["market"].map(self._linked).to_numpy(int), short["period"]] = True
        is_penalty, locations = is_short.copy(), limits.each.set_index("name")["location"]
        for bound in np.flatnonzero(self.solution.penalised("excess")):
            is_penalty[self._linked_to(locations[limits.bounds["name"][bound]])] |= limits.spans[bound] > 0
        return is_short, is_penalty

    def flags(self, markets: pd.Series, period: pd.Series) -> tuple[Array, Array]:
        """Whether a shortage reaches each market in its period, and whether that or a broken limit does."""
        cells = markets.map(self._linked).to_numpy(int), period.to_numpy(int)
        return self._penalties[0][cells], self._penalties[1][cells]

    @cached_property
    def balances(self) -> pd.DataFrame:
        """With their flows, the `price`, and the `export_rent` that a unit made there earns on top of it."""
        given, levels, size = self.programme, self.levels, len(self.programme.balances)
        flows, price = given.flows, self._undiscounted("balance", given.balances)
        is_short, is_penalty = self.flags(given.balances["market"], given.balances["period"])
        return given.balances.assign(
            **{
                way: totals(flows["balance"], flows[way] * levels["make"][flows["run"]], size)
                for way in ("made", "used")
            },
            bought=totals(given.purchases["balance"], levels["buy"], size),
            imports=totals(given.shipments["received"], levels["ship"], size),
            exports=totals(given.shipments["sent"], levels["ship"], size),
            unmet=levels["short"],
            shortage=is_short,
            price=price,
            export_rent=self._undiscounted("origin", given.balances),
            has_price=is_short | (price < given.balances["shortage_price"] * (1 - _ROUNDING)),
            is_penalty=is_penalty,
        )

    @cached_property
    def limits(self) -> pd.DataFrame:
        """Each limit in each period, with what is `used` in a year and its `rent`."""
        given, world = self.programme.limits, self.world
        rows = self.periods.each(given.each[["name", "on", "location", "technology", "cumulative"]])
        level = np.zeros(len(given.uses))
        for variable, own in given.uses.groupby("variable"):
            level[own.index] = self.levels[variable][own["row"]]
        markets = [world.market_of[min(world.countries_in(location))] for location in given.each["location"]]
        _, is_penalty = self.flags(pd.Series(np.repeat(markets, len(self.periods)), dtype="str"), rows["period"])
        return rows.assign(
            unit=[world.unit_of(limited(on)[1]) for on in rows["on"]],
            used=totals(self._limit_cells, level * given.uses["amount"], len(rows)),
            rent=given.rents(self.solution.duals["limit"]).to_numpy(float).ravel(),
            is_penalty=is_penalty,
        )

    @cached_property
    def _limit_cells(self) -> Array:
        given = self.programme.limits
        return (
            pd.Index(given.each["name"]).get_indexer(given.uses["name"]) * len(self.periods)
            + given.uses["period"].to_numpy()
        )

    @cached_property
    def runs(self) -> pd.DataFrame:
        """With their `production`, the `premium` that a border charge leaves their grade, and in money per tonne:

        margin = what they make at the producer's price - running_cost - planned inputs at their prices - rents
        """
        given, balances, size = self.programme, self.balances, len(self.programme.runs)
        price, flows, uses = balances["price"].to_numpy(), given.flows, given.limits.uses
        fetched = flows["made"] * (price + balances["export_rent"].to_numpy())[flows["balance"]]
        traded = totals(flows["run"], fetched - flows["used"] * price[flows["balance"]], size)
        premium = np.append(self._undiscounted("graded", given.grades), 0.0)[given.runs["grade"]]
        owed = uses["amount"] * self.limits["rent"].to_numpy()[self._limit_cells]
        rents = totals(uses["row"].where(uses["variable"] == "make", -1), owed, size)
        draws = given.draws[given.draws["variable"] == "make"]
        on_budgets = draws["paid"] * draws["name"].map(
            dict(zip(self.world.budgets, self.solution.duals["budget"], strict=True))
        )
        rents += totals(draws["row"], on_budgets, size) / self.periods.weight[given.runs["period"].to_numpy(int)]
        margin = traded + premium * given.runs["product"].map(per_tonne) - given.runs["running_cost"] - rents
        return given.runs.assign(production=self.levels["make"], premium=premium, margin=margin.astype(float))

    @cached_property
    def pools(self) -> pd.DataFrame:
        """With their open `capacity`, their `production`, and whether they `must_run`."""
        pools, contracts = self.programme.pools, self.programme.contracts
        production = totals(self.programme.runs["pool"], self.levels["make"], len(pools))
        is_at_least = (pools["least"] > 0) & (production <= pools["least"] * self.levels["open"] * (1 + _ROUNDING))
        is_bound = pools["pool"].isin(contracts["pool"][contracts["binds"]]) & (pools["least"] > 0)
        return pools.assign(capacity=self.levels["open"], production=production, must_run=is_at_least | is_bound)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """What each furnace group and new plant does in each period (see `sharing`)."""
        taken = self.solution.taken if self.world.settings.whole_plants else None
        return Sharing(self.programme, self.levels["move"], taken).steps

    @cached_property
    def holdings(self) -> pd.DataFrame:
        """Each country's `share` of each `pool`'s open capacity."""
        held = self.steps[self.steps["action"] != CLOSE].groupby(["pool", "iso3"], as_index=False)["capacity"].sum()
        return held.assign(share=held["capacity"] / held.groupby("pool")["capacity"].transform("sum"))[
            ["pool", "iso3", "share"]
        ]


@once_per_table
def _kept(plan_solution: pd.DataFrame) -> dict[str, Outcome]:
    return {}


@dataclass(frozen=True)
class Solved(Derived):
    plan_solution: pd.DataFrame
    inputs: PlanInputs

    @property
    def facts(self) -> Solution:
        return Solution.status_of(self.plan_solution)

    @property
    def outcome(self) -> Outcome | None:
        """None if the solve found no plan."""
        if not (kept := _kept(self.plan_solution)) and not np.isnan(self.facts.objective):
            programme = programme_of(self.inputs)
            kept["outcome"] = Outcome(programme, Solution.of(self.plan_solution, programme))
        return kept.get("outcome")
