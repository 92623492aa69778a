"""What a tonne costs to make in each pool, by the fleet's own formulas.

A *run* is a pool's making by one recipe. Plants that won subsidies of their own by their start cost more or less to run
than the rest. Those of a pool that cost the same form a *contract*, which has runs of its own. Those that also
began together are a *cohort*, which is followed from period to period, since its subsidies end when it does.
"""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import as_text
from levelize.costs.operation import carbon_cost
from levelize.fleet.market import NO_PROJECT
from levelize.plan.capacity import POOL, as_places
from levelize.plan.payments import against_budgets, yearly_cases
from levelize.plan.periods import repeated
from levelize.plan.world import DECLINED, World
from levelize.study import names
from levelize.study.units import per_tonne

NO_CONTRACT = -1
_FIGURES = ("running_cost", "emissions", "carbon_paid", "carbon_due", "support")
_COHORT = ["zone", "technology", "construction_start", "life_start", "last", "subsidy_choice"]
_SAME_COST = 1e-7


def costed(world: World, rows: pd.DataFrame) -> pd.DataFrame:
    """Each of the rows by each recipe that has all its prices, with the period's means per tonne of product:

    running_cost = operating_cost - fixed OPEX that is per tonne of capacity - the planned items at the study's prices
                   - subsidies on the product
    carbon_due   = direct emissions x the carbon price, of which carbon_paid is left after subsidies
    """
    blends = [(number, blend.technology, blend.name) for number, blend in enumerate(world.blends)]
    runs = rows.merge(pd.DataFrame(blends, columns=["blend", "technology", "recipe"]), on="technology")
    sums = np.zeros((len(_FIGURES), len(runs)))
    for blend, cases in yearly_cases(world, runs):
        recipe, product = blend.recipe, world.product[blend.technology]
        costs, quote = world.costing.of_recipe(recipe, cases)
        sale, carbon = world.costing.market.quote(cases, pd.Index([product, names.EMITTED])).unsubsidised.T
        listed = recipe.lines["share"] * recipe.costs(recipe.prices(quote, subsidised=False))
        is_planned = np.isin(recipe.lines["item"], world.items) & recipe.flows(*names.BOUGHT_FLOWS, names.BY_PRODUCT)
        premium = costs["product_price"] - sale * per_tonne(product)
        running = costs["operating_cost"] - costs["capacity_opex"] - listed[:, is_planned].sum(axis=1) - premium
        emissions = costs["emissions"]
        figures = running, emissions, costs["carbon_cost"], carbon_cost(emissions, carbon), costs["public_support"]
        sums += [np.bincount(cases["row"], values, len(runs)) for values in figures]
    runs = runs.assign(**dict(zip(_FIGURES, sums / world.periods.length[runs["period"].to_numpy(int)], strict=True)))
    runs = runs.dropna(subset=list(_FIGURES), ignore_index=True)
    # Runs that draw on different budgets differ, even if they cost the same.
    drawn = against_budgets(world, runs, making=True)
    draws = np.zeros(len(runs), np.uint64)
    np.add.at(draws, drawn["row"].to_numpy(), _digest(drawn[["name", "paid"]]))
    return runs.assign(draws=draws)


def _digest(rows: pd.DataFrame) -> Array:
    return pd.util.hash_pandas_object(rows.round(9), index=False).to_numpy()


def plain_runs(world: World, pools: pd.DataFrame) -> pd.DataFrame:
    """Those of a plant with no subsidies of its own. Of exclusive ones, it takes the best for each draw on budgets."""
    rows = repeated(pools[[*POOL, "period"]], world.costing.market.ways(as_places(pools)), "subsidy_choice")
    runs = costed(world, rows.assign(construction_start=NO_PROJECT, life_start=NO_PROJECT))
    best = runs.sort_values("running_cost", kind="stable").drop_duplicates([*POOL, "blend", "draws"])
    return best.sort_index().assign(contract=NO_CONTRACT)


def contracts_of(
    world: World, plain: pd.DataFrame, starts: pd.DataFrame, plants: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The contracts, their runs, each cohort in each period of its life, and the `cohort` that each `start` enters.

    A contract `binds` if it makes some recipe dearer, as a carbon contract does once the carbon price is above its
    strike. A cohort has its `age` in periods, its `contract` then, and the `capacity` of today's plants in it.
    """
    market = world.costing.market
    won = starts.assign(start=starts.index, life_start=starts["year"])[starts["is_awarded"]]
    held = repeated(plants, market.ways(as_places(plants, "life_start")), "subsidy_choice")
    is_awarded = pd.Series(market.is_awarded(as_places(held, "life_start")), held.index)
    held = held[is_awarded.groupby(held["furnace_group"]).transform("any")]

    cohorts = pd.concat([won[[*_COHORT, "period"]], held[[*_COHORT, "period"]]]).drop_duplicates(_COHORT)
    cohorts = cohorts.assign(cohort=np.arange(len(cohorts)))
    years = repeated(cohorts, np.maximum(cohorts["last"] - cohorts["period"] + 1, 0).to_numpy(), "age")
    period = (years["period"] + years["age"]).to_numpy(int)
    years = years.assign(period=period, year=world.periods.first[period])
    runs = costed(world, years)
    cheapest = plain.groupby([*POOL, "blend"], as_index=False)["running_cost"].min()
    runs = runs.merge(cheapest.rename(columns={"running_cost": "plain_cost"}))
    runs = runs.assign(
        more=runs["running_cost"] - runs["plain_cost"], digest=_digest(runs[["blend", "running_cost", "draws"]])
    )

    terms = runs.groupby(["cohort", *POOL, "period"], as_index=False).agg(
        digest=("digest", "sum"), least=("more", "min"), most=("more", "max")
    )
    # Of exclusive subsidies, today's plants take those with which they can save most.
    saving = (terms["least"] * world.periods.weight[terms["period"].to_numpy(int)]).groupby(terms["cohort"]).sum()
    held = held.merge(cohorts[[*_COHORT, "cohort"]])
    held = (
        held.assign(more=held["cohort"].map(saving)).sort_values("more", kind="stable").drop_duplicates("furnace_group")
    )

    terms = terms[(terms["least"] < -_SAME_COST) | (terms["most"] > _SAME_COST)]
    terms = terms.assign(contract=terms.groupby([*POOL, "digest"]).ngroup(), binds=terms["most"] > _SAME_COST)
    contracts = terms.drop_duplicates("contract").sort_values("contract", ignore_index=True)
    named = contracts[["cohort", "period", "contract", "binds"]]
    runs = runs.merge(named)
    runs = runs[runs["binds"] | (runs["more"] < -_SAME_COST)]
    if len(fewer := _with_fewer_budgets(world, years.merge(named))):
        runs = pd.concat([runs, costed(world, fewer).merge(runs[["contract", "blend"]])])

    entries = won[[*_COHORT, "start"]].merge(cohorts[[*_COHORT, "cohort"]])[["start", "cohort"]]
    entries = entries[entries["cohort"].isin(terms["cohort"])]
    years = years[years["cohort"].isin(terms["cohort"]) & years["cohort"].isin([*entries["cohort"], *held["cohort"]])]
    years = years[["cohort", *POOL, "period", "age"]].merge(terms[["cohort", "period", "contract"]], how="left")
    years = years.assign(
        contract=years["contract"].fillna(NO_CONTRACT).astype(int),
        capacity=years["cohort"].map(held.groupby("cohort")["capacity"].sum()).fillna(0.0),
    )
    return contracts, runs, years, entries


def _with_fewer_budgets(world: World, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows under each other `subsidy_choice` that only goes without some running subsidies that have a budget.

    So a plant keeps its other subsidies once a budget is spent. A carbon contract cannot be left in this way.
    """
    contested = world.costing.market.contested
    columns = ("iso3", "technology", "name", "cost_item", "type", "stride", "options", "option")
    offers = pd.DataFrame({name: as_text(contested[name]) for name in columns}).rename(columns={"iso3": "zone"})
    sets = ["zone", "technology", "stride", "options"]
    refusals = offers[offers["name"] == DECLINED][[*sets, "option"]].rename(columns={"option": "refusal"})
    is_running = ~offers["cost_item"].isin((names.CAPEX, names.COST_OF_DEBT)) & (offers["type"] != names.STRIKE)
    offers = (
        offers[offers["name"].isin(world.budgets) & is_running][[*sets, "option"]].merge(refusals).drop_duplicates()
    )
    found, fewer = [rows.head(0)], rows
    while len(offers) and len(fewer):
        pairs = fewer.merge(offers)
        pairs = pairs[pairs["subsidy_choice"] // pairs["stride"] % pairs["options"] == pairs["option"]]
        choice = pairs["subsidy_choice"] + (pairs["refusal"] - pairs["option"]) * pairs["stride"]
        found.append(fewer := pairs.assign(subsidy_choice=choice)[rows.columns].drop_duplicates())
    return pd.concat(found, ignore_index=True)


def flows_of(world: World, runs: pd.DataFrame) -> pd.DataFrame:
    """What a tonne of each `run` has `made` and `used` of each planned item, in the item's own unit."""
    rows = []
    for number, blend in enumerate(world.blends):
        product, used = world.product[blend.technology], blend.per_tonne(*names.BOUGHT_FLOWS)
        made = blend.per_tonne(names.BY_PRODUCT)
        made[product] = made.get(product, 0.0) + per_tonne(product)
        rows += [(number, item, made.get(item, 0.0), used.get(item, 0.0)) for item in world.items]
    flows = pd.DataFrame(rows, columns=["blend", "item", "made", "used"]).query("made > 0 or used > 0")
    return runs[["blend", "market", "period", "year"]].assign(run=runs.index).merge(flows, on="blend")
