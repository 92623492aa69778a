"""What each subsidy pays for a tonne made, or for a tonne of capacity started, by the fleet's rule of sharing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, concat
from levelize.costs.debt import debt_parts
from levelize.costs.operation import carbon_cost
from levelize.fleet.subsidy_costs import USE, shared_out
from levelize.plan.blends import Blend
from levelize.plan.capacity import as_places
from levelize.plan.periods import counted
from levelize.plan.world import World
from levelize.study import names
from levelize.study.units import per_tonne


def yearly_cases(world: World, runs: pd.DataFrame) -> Iterator[tuple[Blend, Rows]]:
    """Each blend with the fleet's cases for it: one for each year of each run, whose position is their `row`."""
    places, periods, blend_of = as_places(runs), runs["period"].to_numpy(), runs["blend"].to_numpy()
    for number in np.unique(blend_of):
        where = np.flatnonzero(blend_of == number)
        row, year = world.periods.in_years(periods[where])
        cases = places.take(where[row])
        age = np.maximum(year - cases["life_start"], 0)
        yield world.blends[number], cases.assign(row=where[row], year=year, price_year=year, age=age, utilisation=1.0)


def for_making(world: World, runs: pd.DataFrame) -> pd.DataFrame:
    """Each subsidy's `name` and what is `paid` in each `year`, for a tonne a year of the run at each `row`."""
    return _paid(world, [use for blend, cases in yearly_cases(world, runs) for use in _uses(world, blend, cases)])


def _uses(world: World, blend: Blend, cases: Rows) -> Iterator[Rows]:
    recipe, product, cases = blend.recipe, world.product[blend.technology], cases.assign(production=1.0)
    costs, quote = world.costing.of_recipe(recipe, cases)
    opex = costs["variable_opex"] + costs["fixed_opex"]
    yield cases.assign(cost_item=names.OPEX, price=opex, quantity=1.0, relief=costs["opex_subsidy"])

    sale, carbon = world.costing.market.quote(cases, pd.Index([product, names.EMITTED])).unsubsidised.T
    relief = costs["product_price"] - sale * per_tonne(product)
    yield cases.assign(cost_item=product, price=sale, quantity=per_tonne(product), relief=relief)
    relief = carbon_cost(costs["emissions"], carbon) - costs["carbon_cost"]
    # Only what emits nothing may lack a carbon price.
    yield cases.assign(cost_item=names.EMITTED, price=np.nan_to_num(carbon), quantity=costs["emissions"], relief=relief)

    listed, share = recipe.prices(quote, subsidised=False), recipe.lines["share"]
    reliefs = share * (recipe.costs(listed) - recipe.costs(recipe.prices(quote)))
    for line in np.flatnonzero(recipe.flows(*names.PRICED_FLOWS)):
        if (item := recipe.lines["item"][line]) in world.subsidised:
            quantity = share[line] * recipe.lines["quantity"][line]
            yield cases.assign(cost_item=item, price=listed[:, line], quantity=quantity, relief=reliefs[:, line])


def for_starting(world: World, starts: pd.DataFrame) -> pd.DataFrame:
    """Likewise for a tonne of capacity: a grant in the year of the decision, and interest saved in later ones."""
    rows = as_places(starts, "construction_start").assign(row=np.arange(len(starts)), age=0, production=0.0)
    grants = rows.assign(
        cost_item=names.CAPEX, price=rows["list_price"], quantity=1.0, relief=rows["list_price"] - rows["capex"]
    )
    years_paying = np.minimum(starts["lifetime"], world.periods.years[-1] + 1 - starts["year"])
    row, age = counted(np.where(starts["cost_of_debt"] != starts["list_rate"], years_paying, 0))
    loans = rows.take(row)
    _, balance = debt_parts(loans["debt"], 1.0, loans["lifetime"], age + 1)
    loans = loans.assign(
        year=starts["year"].to_numpy()[row] + age,
        cost_item=names.COST_OF_DEBT,
        price=loans["list_rate"],
        quantity=balance,
        relief=balance * (loans["list_rate"] - loans["cost_of_debt"]),
    )
    return _paid(world, [grants, loans])


def _paid(world: World, parts: list[Rows]) -> pd.DataFrame:
    parts = [part.take(part["relief"] != 0) for part in parts]
    uses = concat(parts, (*USE, "row")) if any(map(len, parts)) else None
    if uses is None or (claims := shared_out(uses, world.costing.market)) is None:
        kinds = {"row": int, "year": int, "name": "str", "is_allocation": bool, "paid": float}
        return pd.DataFrame(columns=list(kinds)).astype(kinds)
    claims = claims.take(claims["cost"] != 0)
    by_row = "row " + pd.Series(claims["input_row"]).astype("str")
    return pd.DataFrame(
        {
            "row": uses["row"][claims["case"]],
            "year": claims["year"],
            "name": pd.Series(claims["name"]).astype("str").fillna(by_row),
            "is_allocation": claims["type"] == names.BENCHMARK,
            "paid": claims["cost"],
        }
    )


def against_budgets(world: World, rows: pd.DataFrame, making: bool) -> pd.DataFrame:
    """What each `row` of these runs or starts draws from each budget, by `name`, over all its years."""
    reached = world.inputs.subsidy_coverage
    reached = reached[reached["name"].isin(world.budgets)]
    is_reached = rows["zone"].isin(reached["iso3"]) & rows["technology"].isin(reached["technology"])
    items = set(reached["cost_item"])
    if making:
        always = {names.OPEX, names.EMITTED, *world.product.values()}
        is_reached &= np.array([bool(items & {*always, *blend.recipe.items}) for blend in world.blends])[rows["blend"]]
        is_reached &= rows.get("draws", 1) != 0
    else:
        is_reached &= bool(items & {names.CAPEX, names.COST_OF_DEBT})
    where = np.flatnonzero(is_reached)
    paid = (for_making if making else for_starting)(world, rows.take(where)) if len(where) else _paid(world, [])
    paid = paid[paid["name"].isin(world.budgets)]
    return paid.assign(row=where[paid["row"]]).groupby(["row", "name"], as_index=False)["paid"].sum()
