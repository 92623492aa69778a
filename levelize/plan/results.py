"""The plan's result tables.

Each takes `plans`, so that none replaces its last good rows unless there is a plan, and any that it is checked by.
"""

import numpy as np
import pandas as pd

from levelize.core.rows import Frame, Rows
from levelize.plan import schemas
from levelize.plan.markets import ROUTE, located
from levelize.plan.outcome import Outcome, Solved, totals
from levelize.plan.payments import for_making, for_starting
from levelize.plan.schemas import CLOSE, KEEP
from levelize.plan.world import has_plan
from levelize.study import names
from levelize.study.stage import stage

_CRUMB = 1e-9
Result = Frame | list[Rows]


def production_of(plan: Outcome) -> pd.DataFrame:
    made = plan.runs[plan.runs["production"] > 0]
    made = made.assign(emissions=made["emissions"] * made["production"], margin=made["margin"] * made["production"])
    made = made.groupby(["pool", "blend"], as_index=False)[["production", "emissions", "margin"]].sum()
    idle = plan.pools.loc[(plan.pools["production"] == 0) & (plan.pools["capacity"] > 0), ["pool"]]
    made = pd.concat([made, idle.assign(blend=-1, production=0.0, emissions=0.0, margin=np.nan)])
    pools = plan.pools.rename(columns={"production": "of_pool"})
    rows = made.merge(pools[["pool", "market", "technology", "product", "period", "capacity", "of_pool", "must_run"]])
    rows = rows.merge(plan.holdings).sort_values(["iso3", "technology", "blend"], kind="stable")
    blends = pd.DataFrame([(own.name, own.reductant) for own in plan.world.blends], columns=["recipe", "reductant"])
    rows = rows.join(blends.astype("str"), on="blend").assign(
        margin=rows["margin"] / rows["production"],
        capacity=rows["share"] * rows["capacity"] * (rows["production"] / rows["of_pool"]).fillna(1.0),
        production=rows["share"] * rows["production"],
        emissions=rows["share"] * rows["emissions"],
    )
    rows = plan.periods.yearly(rows)

    indirect, cases = np.zeros(len(rows)), Rows(rows).assign(iso3=pd.Categorical(rows["iso3"]))
    for number, blend in enumerate(plan.world.blends):
        where = np.flatnonzero(cases["blend"] == number)
        # What the plan's own plants make has its emissions there.
        used = pd.Series(blend.per_tonne(*names.BOUGHT_FLOWS)).drop(plan.world.product.values(), errors="ignore")
        indirect[where] = plan.world.costing.recipes.factors.of(cases.take(where), used.index, names.INDIRECT) @ used
    return rows.assign(indirect_emissions=indirect * rows["production"])


@stage(schemas.PLAN_PRODUCTION, only_if=has_plan)
def plan_production(plans: pd.DataFrame, solved: Solved) -> Result:
    """In tonnes a year, with a zone's figures shared among its countries by their open capacity:

    emissions = production x the recipe's direct CO2
    margin    = the producer's price - running cost - planned inputs at their prices - rents, in money/t
    """
    return [] if (plan := solved.outcome) is None else production_of(plan)


@stage(schemas.PLAN_DECISIONS, only_if=has_plan)
def plan_decisions(plans: pd.DataFrame, plan_production: pd.DataFrame, solved: Solved) -> Result:
    """Each pool's closings, switches and renewals go to its oldest plants, in that order. In money:

    investment     = subsidised CAPEX x capacity
    value_stranded = the list price of the life that is cut short x capacity x years left / lifetime
    """
    if (plan := solved.outcome) is None:
        return []
    starts, moves, levels = plan.programme.starts, plan.programme.moves, plan.levels["start"]
    started = totals(starts["move"], levels, len(moves))
    capex = np.append(
        totals(starts["move"], levels * starts["capex"], len(moves)) / np.where(started > 0, started, 1), 0
    )
    rows = plan.steps
    rows = rows.assign(
        investment=capex[rows["move"]] * rows["capacity"],
        grant=(np.append(moves["list_price"], 0.0) - capex)[rows["move"]] * rows["capacity"],
    )
    # A move is made in its period's first year, and the plant is then kept.
    rows = plan.periods.yearly(rows)
    is_later = rows["year"] > plan.periods.first[rows["period"]]
    rows.loc[is_later, ["investment", "grant", "value_stranded"]] = 0.0
    rows = rows.assign(
        from_technology=rows["from_technology"].mask(is_later, rows["technology"]),
        action=rows["action"].mask(is_later, KEEP),
    )[~is_later | (rows["action"] != CLOSE)]
    keys, figures = [*schemas.PLAN_DECISIONS.key[1:], "iso3"], ["capacity", "investment", "grant", "value_stranded"]
    rows = rows.groupby(keys, dropna=False, as_index=False)[figures].sum()
    grant = rows["grant"].mask(rows["grant"].abs() <= _CRUMB * rows["investment"], 0.0)
    return rows.assign(market=rows["iso3"].map(plan.world.market_of), grant=grant)


@stage(schemas.PLAN_PRICES, only_if=has_plan)
def plan_prices(plans: pd.DataFrame, plan_production: pd.DataFrame, plan_trade: pd.DataFrame, solved: Solved) -> Result:
    """In money per unit of the item, with d the year's discount factor:

    price          = the dual of the market's balance / d
    producer_price = price + what only a unit made there can earn abroad
    surplus        = made + bought + imports + unmet - demand - used - exports
    """
    if (plan := solved.outcome) is None:
        return []
    rows, runs = plan.balances, plan.runs
    own = located(runs, rows, ["item", "market", "year"], item="product")
    made = totals(own, runs["production"], len(rows))
    premium = totals(own, runs["production"] * runs["premium"], len(rows)) / np.where(made > 0, made, 1.0)
    given = rows["made"] + rows["bought"] + rows["imports"] + rows["unmet"]
    surplus = given - rows["demand"] - rows["used"] - rows["exports"]
    rows = rows.assign(
        unit=rows["item"].map(plan.world.unit_of),
        price=rows["price"].where(rows["has_price"]),
        producer_price=(rows["price"] + rows["export_rent"] + premium).where(rows["has_price"]),
        surplus=surplus.where(surplus > _CRUMB * given, 0.0),
    )
    return plan.periods.yearly(rows)


@stage(schemas.PLAN_TRADE, only_if=has_plan)
def plan_trade(plans: pd.DataFrame, solved: Solved) -> Result:
    """In money a year:

    duty          = the tariff x imports beyond its free quota x the route's share of those imports
    border_charge = the sum over what is declared of quantity x its charge
    """
    if (plan := solved.outcome) is None:
        return []
    given, shipped = plan.programme, plan.levels["ship"]
    ships, tariffs, charges = given.shipments, given.tariffs, given.charges

    def shared(owed: np.ndarray, by: pd.Series) -> np.ndarray:
        whole = totals(by, shipped, len(owed))
        return np.append(owed / np.where(whole > 0, whole, 1.0), 0.0)[by] * shipped

    at_border = totals(charges["route"], plan.levels["declared"] * charges["charge"], len(given.charged_routes))
    rows = ships.assign(
        quantity=shipped,
        freight=shipped * ships["freight"],
        duty=shared(plan.levels["dutiable"] * tariffs["duty"].to_numpy(float), ships["tariff"]),
        border_charge=shared(at_border, ships["route"]),
    )[shipped > 0]
    rows = rows.groupby([*ROUTE, "period"], as_index=False)[["quantity", "freight", "duty", "border_charge"]].sum()
    return plan.periods.yearly(rows.assign(unit=rows["item"].map(plan.world.unit_of)))


@stage(schemas.PLAN_LIMITS, only_if=has_plan)
def plan_limits(plans: pd.DataFrame, solved: Solved) -> Result:
    """shadow_price [money per unit] = the duals of the limit's bounds that count the year / its discount factor.

    A cumulative limit's `at_most` is that of its next row, and its excess stands in that row's year.
    """
    if (plan := solved.outcome) is None or plan.limits.empty:
        return []
    bounds = plan.programme.limits.bounds.assign(excess=plan.levels["excess"])
    rows = plan.periods.yearly(plan.limits)
    # The bound for a year is its period's or, if cumulative, the next that ends in it or later.
    rows["due"] = rows["year"].where(rows["cumulative"], plan.periods.first[rows["period"]])
    bounds = bounds.assign(due=bounds["year"], ends=bounds["year"].clip(upper=plan.periods.years[-1])).sort_values(
        "due"
    )
    bounds = bounds[["name", "due", "ends", "at_most", "excess"]].astype({"name": rows["name"].dtype})
    rows = pd.merge_asof(rows.sort_values("due", kind="stable"), bounds, on="due", by="name", direction="forward")
    rows = rows.sort_values(["year", "name"], ignore_index=True)
    return rows.assign(
        used=rows["used"].mask(rows["cumulative"], rows.groupby("name")["used"].cumsum()),
        excess=rows["excess"].where(~rows["cumulative"] | (rows["year"] == rows["ends"]), 0.0),
        shadow_price=rows["rent"],
    )


@stage(schemas.PLAN_SUBSIDIES, only_if=has_plan)
def plan_subsidies(plans: pd.DataFrame, solved: Solved) -> Result:
    """In money a year, shared among subsidies as in `subsidy_costs`:

    paid = support per tonne x production + grant x capacity begun in that year + interest saved on the plan's loans
    """
    if (plan := solved.outcome) is None:
        return []
    parts = []
    for variable, per_unit in (("make", for_making), ("start", for_starting)):
        where = np.flatnonzero(plan.levels[variable])
        paid = per_unit(plan.world, plan.programme.variables[variable].take(where))
        parts.append(paid.assign(paid=paid["paid"] * plan.levels[variable][where[paid["row"]]]))
    rows = pd.concat(parts).groupby(["year", "name"], as_index=False).agg({"paid": "sum", "is_allocation": "all"})
    return rows.assign(budget=rows["name"].map(plan.world.budgets).astype(float))
