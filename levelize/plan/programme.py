"""All the figures of one scenario's linear programme, as one table for each kind of variable and constraint."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.rows import once_per_table
from levelize.plan import capacity, markets, running
from levelize.plan.capacity import MOVE, POOL
from levelize.plan.limits import PlanLimits
from levelize.plan.markets import BALANCE, ROUTE, located
from levelize.plan.payments import against_budgets
from levelize.plan.schemas import CLOSE
from levelize.plan.world import PlanInputs, World

KEYS = {
    "make": [*POOL, "recipe", "contract", "subsidy_choice"],
    "open": POOL,
    "keep": POOL,
    "carry": [*POOL, "cohort"],
    "move": MOVE,
    "start": [*MOVE, "subsidy_choice"],
    "buy": [*BALANCE, "origin", "step"],
    "ship": [*ROUTE, "step"],
    "short": BALANCE,
    "dutiable": ROUTE,
    "declared": [*ROUTE, "grade"],
    "excess": ["name", "year"],
}
"""The columns that index each variable."""


class Programme:
    """Tables refer to each other's rows by position: a run's `pool`, a start's `move`, a flow's `balance`."""

    def __init__(self, inputs: PlanInputs) -> None:
        self.world = world = World(inputs)
        self.periods = world.periods

        self.plants = capacity.todays_plants(world)
        possible = capacity.possible_pools(world)
        plain = running.plain_runs(world, possible)
        self.pools, self.moves = capacity.pools_and_moves(
            world, possible.merge(plain[POOL].drop_duplicates()), self.plants
        )
        self.starts = capacity.starts_of(world, self.moves)

        contracts, own, cohorts, self.entries = running.contracts_of(world, plain, self.starts, self.plants)
        self.contracts = contracts[[*POOL, "contract", "binds"]].merge(self.pools[[*POOL, "pool", "most"]])
        self.cohorts = cohorts.merge(self.pools[[*POOL, "pool"]])
        runs = pd.concat([plain.assign(binds=False), own])[[*plain.columns, "binds"]]
        self.runs = runs.merge(self.pools[[*POOL, "market", "product", "pool"]])
        self.draws = pd.concat(
            against_budgets(world, rows, variable == "make").assign(variable=variable)
            for variable, rows in (("make", self.runs), ("start", self.starts))
        )

        charges = self.starts["real_cost"] / self.periods.weight_of(self.starts["period"], self.starts["last"])
        dearest = sum(
            np.max(part.to_numpy(float), initial=0)
            for part in (self.runs["running_cost"], self.pools["fixed"], charges)
        )
        self.balances = markets.balances_of(world, dearest)
        self.flows = self._in_balance(running.flows_of(world, self.runs))
        self.offers, purchases = markets.purchases_of(world)
        self.purchases = self._in_balance(purchases)
        shipments, self.tariffs = markets.shipments_of(world)
        self.shipments = shipments.assign(
            sent=located(shipments, self.balances, BALANCE, market="exporter"),
            received=located(shipments, self.balances, BALANCE, market="importer"),
        )
        self.runs["grade"], grades, self.charged_routes, self.charges = markets.border_charges_of(
            world, self.runs, shipments, purchases
        )
        self.grades = self._in_balance(grades)
        self.shipments["route"] = located(shipments, self.charged_routes, ROUTE)
        self.limits = PlanLimits(world, self.runs, self.moves, self.shipments)

    def _in_balance(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(balance=located(rows, self.balances, BALANCE))

    @cached_property
    def variables(self) -> dict[str, pd.DataFrame]:
        """Each variable's rows, with what a unit of it adds to the objective as its `cost`, and its `upper` bound."""

        def yearly(rows: pd.DataFrame, column: str) -> pd.DataFrame:
            return rows.assign(cost=rows[column] * self.periods.weight[rows["period"].to_numpy(int)])

        bounds = self.limits.bounds
        is_hard = np.isinf(bounds["penalty"])
        tables = {
            "make": yearly(self.runs, "running_cost"),
            "open": yearly(self.pools, "fixed"),
            "keep": self.pools,
            "carry": self.cohorts,
            "move": self.moves,
            "start": self.starts,
            "buy": yearly(self.purchases, "price"),
            "ship": yearly(self.shipments, "freight").assign(upper=self.shipments["quantity"]),
            "short": yearly(self.balances, "shortage_price").assign(upper=self.balances["demand"]),
            "dutiable": yearly(self.tariffs, "duty"),
            "declared": yearly(self.charges, "charge"),
            "excess": bounds.assign(
                cost=(bounds["penalty"] * bounds["weight"]).mask(is_hard, 0.0), upper=np.where(is_hard, 0.0, np.inf)
            ),
        }
        return {
            name: rows.assign(cost=rows.get("cost", 0.0), upper=rows.get("upper", np.inf))
            for name, rows in tables.items()
        }

    @property
    def closings(self) -> pd.DataFrame:
        return self.moves[self.moves["action"] == CLOSE]


@once_per_table
def _latest(technology_terms: pd.DataFrame) -> dict[str, Any]:
    return {}


def programme_of(inputs: PlanInputs) -> Programme:
    """Kept while the tables are the same, since each of the plan's stages needs it."""
    kept, terms = _latest(inputs.technology_terms), inputs.technology_terms
    # It holds its tables, so their ids stay theirs. Of the one that it is kept under, it holds a copy.
    key = inputs.scenario, [id(getattr(inputs, field.name)) for field in fields(inputs) if field.name != "scenario"]
    if kept.get("key") != key:
        kept.update(key=key, programme=Programme(replace(inputs, technology_terms=terms.copy(deep=False))))
    programme: Programme = kept["programme"]
    return programme
