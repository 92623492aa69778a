"""The plan as a Pyomo model. docs/plan-programme.md has the same constraints under the same names.

Each constraint is indexed by the keys of a table of the `Programme`, and is written for that table's row.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from levelize.core.arrays import Array
from levelize.plan.capacity import POOL
from levelize.plan.markets import BALANCE, ROUTE
from levelize.plan.periods import counted
from levelize.plan.programme import KEYS, Programme
from levelize.plan.schemas import CLOSE, SWITCH
from levelize.study.units import per_tonne

Expression = Any


def keys_of(rows: pd.DataFrame, columns: list[str]) -> list[tuple[Any, ...]]:
    return list(zip(*(rows[column].tolist() for column in columns), strict=True))


def add_variable(block: pyo.Block, name: str, rows: pd.DataFrame, keys: list[str], whole: bool = False) -> Array:
    """One variable for each row. Returns them in the rows' order."""
    index = pyo.Set(initialize=keys_of(rows, keys), dimen=len(keys))
    block.add_component(f"{name}_index", index)
    block.add_component(name, variable := pyo.Var(index, domain=pyo.Binary if whole else pyo.NonNegativeReals))
    return np.fromiter(variable.values(), object, len(rows))


def constraint(block: pyo.Block, rows: pd.DataFrame, keys: list[str]) -> Callable[[Callable[..., Expression]], None]:
    """Adds the decorated rule under its name. It takes a row's position, and returns None where nothing need hold."""

    def add(rule: Callable[..., Expression]) -> None:
        holding = {key: holds for row, key in enumerate(keys_of(rows, keys)) if (holds := rule(row)) is not None}
        index = pyo.Set(initialize=list(holding), dimen=len(keys))
        block.add_component(f"{rule.__name__}_index", index)
        block.add_component(rule.__name__, pyo.Constraint(index, rule=holding, doc=rule.__doc__))

    return add


def weighted(variables: Iterable[Any], weights: Iterable[float]) -> Expression:
    terms = zip(weights, variables, strict=True)
    return LinearExpression([own if size == 1 else MonomialTermExpression((size, own)) for size, own in terms if size])


def sums(variables: Array, by: Any, size: int, weights: Any = 1.0) -> list[Expression]:
    """For each position up to `size`, the weighted sum of the variables that have it in `by`."""
    by = np.asarray(by, int)
    order = np.argsort(by, kind="stable")
    terms, sizes = variables[order].tolist(), np.broadcast_to(np.asarray(weights, float), len(by))[order].tolist()
    ends = np.searchsorted(by[order], np.arange(size + 1)).tolist()
    return [weighted(terms[begin:end], sizes[begin:end]) for begin, end in pairwise(ends)]


class Formulation:
    """`columns` has each variable's members in the order of its table."""

    def __init__(self, programme: Programme) -> None:
        self.programme, self.model = programme, pyo.ConcreteModel("plan")
        with PauseGC():
            self.columns = {name: self._variable(name, rows) for name, rows in programme.variables.items()}
            costs = np.concatenate([rows["cost"].to_numpy(float) for rows in programme.variables.values()])
            self.model.cost = pyo.Objective(expr=weighted(np.concatenate(list(self.columns.values())), costs.tolist()))
            follow_capacity(self.model, programme.pools, programme.moves, POOL, self.columns)
            for add in (_operation, _markets, _borders, _limits):
                add(self.model, programme, self.columns)
        self.own_constraints = set(self.model.component_map(pyo.Constraint))

    def _variable(self, name: str, rows: pd.DataFrame) -> Array:
        variables, upper = add_variable(self.model, name, rows, KEYS[name]), rows["upper"].to_numpy(float)
        for variable, bound in zip(variables[upper < np.inf], upper[upper < np.inf].tolist(), strict=True):
            variable.setub(bound)
        return variables


def write_model(model: pyo.ConcreteModel, path: Path, form: str) -> None:
    """With names that a person can read, as far as the format allows them."""
    model.write(str(path), format=form, io_options={"labeler": _Labels()})


class _Labels:
    """Names differ even where only characters that the formats lack told them apart."""

    def __init__(self) -> None:
        self._taken = Counter[str]()

    def __call__(self, component: Any) -> str:
        name = re.sub(r"[^A-Za-z0-9_(),.]+", "_", component.name.replace("[", "(").replace("]", ")").replace("'", ""))[
            :200
        ]
        self._taken[name] += 1
        return name if self._taken[name] == 1 else f"{name}#{self._taken[name]}"


def _still_young(moves: pd.DataFrame, move: Array, size: int) -> list[Expression]:
    """For each pool, what started a life in an earlier period that covers this one."""
    life, age = counted(np.maximum(moves["last"] - moves["period"], 0).to_numpy())
    return sums(move[life], moves["pool"].to_numpy()[life] + age + 1, size)


def follow_capacity(
    block: pyo.Block, pools: pd.DataFrame, moves: pd.DataFrame, keys: list[str], columns: dict[str, Array]
) -> None:
    """How capacity is carried from period to period, for pools that lie in order of periods."""
    keep, open_, move = columns["keep"], columns["open"], columns["move"]
    pool, starts = moves["pool"].to_numpy(), (moves["action"] != CLOSE).to_numpy()
    leaving, started = sums(move, moves["source"], len(pools)), sums(move[starts], pool[starts], len(pools))
    still_young = _still_young(moves, move, len(pools))
    arriving, covered = pools["arriving"].tolist(), pools["covered"].tolist()
    is_first = (pools["period"] == pools["since"]).tolist()

    @constraint(block, pools, keys)
    def fate(row: int) -> Expression:
        """What was open, and what arrives, is kept, renewed, switched or closed [t/yr]."""
        return keep[row] + leaving[row] - (0 if is_first[row] else open_[row - 1]) == arriving[row]

    @constraint(block, pools, keys)
    def opened(row: int) -> Expression:
        """What is open is what is kept, and what starts a life: renewed, new or switched in [t/yr]."""
        return keep[row] + started[row] - open_[row] == 0

    @constraint(block, pools, keys)
    def due(row: int) -> Expression:
        """Only capacity whose life covers the period can be kept as it is [t/yr]."""
        return keep[row] - still_young[row] <= covered[row]


def _totals(terms: Iterable[Expression], by: Iterable[int], size: int) -> list[Expression]:
    """Like `sums`, for expressions."""
    parts: dict[int, list[Expression]] = {}
    for term, position in zip(terms, by, strict=True):
        parts.setdefault(position, []).append(term)
    return [pyo.quicksum(parts.get(position, ())) for position in range(size)]


def _follow_cohorts(model: pyo.ConcreteModel, given: Programme, columns: dict[str, Array]) -> list[Expression]:
    """Tells each cohort apart from the rest of its pool, and returns what stands of it in each of its periods.

    Otherwise one plant, renewed year after year in a subsidy's window, would win it for others that are built later.
    """
    cohorts, pools, entries, carry = given.cohorts, given.pools, given.entries, columns["carry"]
    numbers, today, is_new = cohorts["cohort"].tolist(), cohorts["capacity"].tolist(), (cohorts["age"] == 0).tolist()
    started = sums(columns["start"][entries["start"]], entries["cohort"], max(numbers, default=-1) + 1)
    standing = [carry[row] + started[cohort] if is_new[row] else carry[row] for row, cohort in enumerate(numbers)]
    before = [today[row] if is_new[row] else standing[row - 1] for row in range(len(cohorts))]

    @constraint(model, cohorts, KEYS["carry"])
    def survives(row: int) -> Expression:
        """No more of a cohort is kept than stood before, or arrives [t/yr]."""
        return carry[row] <= before[row]

    def by_pool(terms: Iterable[Expression]) -> list[Expression]:
        return _totals(terms, cohorts["pool"], len(pools))

    carried, stood, arrived = by_pool(carry), by_pool(standing), by_pool(np.where(is_new, today, 0.0).tolist())
    in_life = by_pool(today[row] + (0 if is_new[row] else started[cohort]) for row, cohort in enumerate(numbers))
    young, keep, open_ = _still_young(given.moves, columns["move"], len(pools)), columns["keep"], columns["open"]
    arriving, covered = pools["arriving"].tolist(), pools["covered"].tolist()
    is_first, with_cohorts = (pools["period"] == pools["since"]).tolist(), set(cohorts["pool"])

    @constraint(model, pools, POOL)
    def cohorts_kept(row: int) -> Expression:
        """What is kept of the cohorts is part of what the pool keeps [t/yr]."""
        return carried[row] - keep[row] <= 0 if row in with_cohorts else None

    @constraint(model, pools, POOL)
    def others_kept(row: int) -> Expression:
        """The rest of what it keeps was open outside the cohorts, or arrives outside them [t/yr]."""
        if row not in with_cohorts and (is_first[row] or row - 1 not in with_cohorts):
            return None
        outside = 0 if is_first[row] else open_[row - 1] - stood[row - 1]
        return keep[row] - carried[row] - outside <= max(arriving[row] - arrived[row], 0)

    @constraint(model, pools, POOL)
    def others_due(row: int) -> Expression:
        """That rest has lives of its own that cover the period [t/yr]."""
        return keep[row] - carried[row] - young[row] + in_life[row] <= covered[row] if row in with_cohorts else None

    binds = cohorts["contract"].isin(given.contracts.query("binds")["contract"])
    owes = binds[::-1].groupby(cohorts["cohort"]).cummax()[::-1].to_numpy()
    gone = by_pool(before[row] - carry[row] if owes[row] else 0 for row in range(len(cohorts)))
    is_exit = given.moves["action"].isin([CLOSE, SWITCH]).to_numpy()
    exits = sums(columns["move"][is_exit], given.moves["source"][is_exit], len(pools))
    owing = set(cohorts["pool"][owes])

    @constraint(model, pools, POOL)
    def no_way_out(row: int) -> Expression:
        """A cohort whose contract will yet cost it money may close or switch, but not renew [t/yr]."""
        return gone[row] - exits[row] <= 0 if row in owing else None

    return standing


def _operation(model: pyo.ConcreteModel, given: Programme, columns: dict[str, Array]) -> None:
    make, open_, start, move = (columns[name] for name in ("make", "open", "start", "move"))
    pools, runs, contracts = given.pools, given.runs, given.contracts
    made, least, most = sums(make, runs["pool"], len(pools)), pools["least"].tolist(), pools["most"].tolist()
    chosen, closes = sums(start, given.starts["move"], len(given.moves)), (given.moves["action"] == CLOSE).tolist()

    @constraint(model, given.moves, KEYS["move"])
    def financed(row: int) -> Expression:
        """A life starts under one of the ways of choosing its subsidies, and pays that way's capital charge [t/yr]."""
        return None if closes[row] else chosen[row] - move[row] == 0

    @constraint(model, pools, POOL)
    def band_top(row: int) -> Expression:
        """Open capacity makes no more than its max_utilisation allows [t/yr]."""
        return made[row] - most[row] * open_[row] <= 0

    @constraint(model, pools, POOL)
    def band_bottom(row: int) -> Expression:
        """It makes at least what its min_utilisation asks [t/yr]."""
        return made[row] - least[row] * open_[row] >= 0 if least[row] else None

    under_contract = sums(make, runs["contract"], len(contracts))
    entitled = _totals(_follow_cohorts(model, given, columns), given.cohorts["contract"], len(contracts))
    pool_of = contracts["pool"].tolist()

    @constraint(model, contracts, [*POOL, "contract"])
    def credits(row: int) -> Expression:
        """A project's own subsidies are paid on no more than its cohort's standing capacity can make [t/yr]."""
        return under_contract[row] <= most[pool_of[row]] * entitled[row]

    binding = contracts[contracts["binds"]].groupby("pool")["contract"].agg(list).to_dict()
    is_free = ~runs["binds"].to_numpy(bool) & runs["pool"].isin(binding).to_numpy()
    made_freely = sums(make[is_free], runs["pool"][is_free], len(pools))

    @constraint(model, pools, POOL)
    def obligations(row: int) -> Expression:
        """Capacity whose contract costs it money cannot run outside that contract [t/yr]."""
        if row not in binding:
            return None
        return made_freely[row] <= most[row] * (open_[row] - sum(entitled[contract] for contract in binding[row]))


def _markets(model: pyo.ConcreteModel, given: Programme, columns: dict[str, Array]) -> None:
    buy, ship, short, size = columns["buy"], columns["ship"], columns["short"], len(given.balances)
    flows, shipments = given.flows, given.shipments
    made, used = (sums(columns["make"][flows["run"]], flows["balance"], size, flows[way]) for way in ("made", "used"))
    bought = sums(buy, given.purchases["balance"], size)
    imports, exports = sums(ship, shipments["received"], size), sums(ship, shipments["sent"], size)
    demand = given.balances["demand"].tolist()

    @constraint(model, given.balances, BALANCE)
    def balance(row: int) -> Expression:
        """What a market makes, buys and imports covers what it needs and exports [unit/yr]. The dual is the price."""
        return made[row] + bought[row] + imports[row] + short[row] - used[row] - exports[row] >= demand[row]

    @constraint(model, given.balances, BALANCE)
    def origin(row: int) -> Expression:
        """A market exports only what it makes or buys, so that no duty is dodged by way of it [unit/yr]."""
        return exports[row] - made[row] - bought[row] <= 0 if exports[row].nargs() and imports[row].nargs() else None

    taken, offered = sums(buy, given.purchases["offer"], len(given.offers)), given.offers["quantity"].tolist()

    @constraint(model, given.offers, ["item", "origin", "year", "step"])
    def supply(row: int) -> Expression:
        """No more is bought from a step of a supply curve than it offers [unit/yr]."""
        return taken[row] <= offered[row] if offered[row] < np.inf else None


def _borders(model: pyo.ConcreteModel, given: Programme, columns: dict[str, Array]) -> None:
    ship, declared, shipments, grades = columns["ship"], columns["declared"], given.shipments, given.grades
    imported, quota = sums(ship, shipments["tariff"], len(given.tariffs)), given.tariffs["free_quota"].tolist()

    @constraint(model, given.tariffs, ROUTE)
    def tariff(row: int) -> Expression:
        """Imports beyond the free quota pay duty [unit/yr]."""
        return imported[row] - columns["dutiable"][row] <= quota[row]

    routes = len(given.charged_routes)
    shipped, cleared = sums(ship, shipments["route"], routes), sums(declared, given.charges["route"], routes)

    @constraint(model, given.charged_routes, ROUTE)
    def border(row: int) -> Expression:
        """All that crosses a border with a carbon charge is declared as some grade, and pays its charge [unit/yr]."""
        return shipped[row] - cleared[row] <= 0

    made = sums(columns["make"], given.runs["grade"], len(grades), given.runs["product"].map(per_tonne))
    bought = sums(columns["buy"], given.purchases["balance"], len(given.balances))
    of_grade = sums(declared, given.charges["grade"], len(grades))
    is_bought, balance = grades["is_bought"].tolist(), grades["balance"].tolist()

    @constraint(model, grades, [*BALANCE, "grade"])
    def graded(row: int) -> Expression:
        """No more is declared as a grade than the exporter has of it [unit/yr]."""
        return of_grade[row] - (bought[balance[row]] if is_bought[row] else made[row]) <= 0


def _members(uses: pd.DataFrame, columns: dict[str, Array]) -> Array:
    """The variable at each `row` of each `variable`."""
    members = (columns[name][row] for name, row in zip(uses["variable"].tolist(), uses["row"].tolist(), strict=True))
    return np.fromiter(members, object, len(uses))


def _limits(model: pyo.ConcreteModel, given: Programme, columns: dict[str, Array]) -> None:
    limits, periods = given.limits, len(given.periods)
    names = pd.Index(limits.each["name"])
    cell = names.get_indexer(limits.uses["name"]) * periods + limits.uses["period"]
    used = sums(_members(limits.uses, columns), cell, len(names) * periods, limits.uses["amount"])
    first_cell, at_most = names.get_indexer(limits.bounds["name"]) * periods, limits.bounds["at_most"].tolist()

    @constraint(model, limits.bounds, ["name", "year"])
    def limit(row: int) -> Expression:
        """What counts against a limit stays within it, or pays its penalty [unit/yr]. The dual is a rent."""
        spans = enumerate(limits.spans[row].tolist(), first_cell[row])
        return sum(years * used[cell] for cell, years in spans if years) - columns["excess"][row] <= at_most[row]

    budgets = pd.DataFrame(given.world.budgets.items(), columns=["name", "budget"])
    budget_of = pd.Index(budgets["name"]).get_indexer(given.draws["name"])
    paid = sums(_members(given.draws, columns), budget_of, len(budgets), given.draws["paid"])

    @constraint(model, budgets, ["name"])
    def budget(row: int) -> Expression:
        """What is paid under a subsidy's name over all years stays within its budget [money, not discounted]."""
        return paid[row] <= budgets["budget"][row] if paid[row].nargs() else None
