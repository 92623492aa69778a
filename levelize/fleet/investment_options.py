"""What each renovation, switch, expansion and new plant is worth."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, distinct, joined, labels, named, positions, stack
from levelize.costs.valuation import capital_factor, margin, project_npv
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.schemas import INVESTMENT_OPTIONS
from levelize.fleet.subsidy_coverage import pattern_matches
from levelize.fleet.technology_terms import subsidised_capital
from levelize.study.config import Scenario
from levelize.study.stage import stage

_NAMES = ("furnace_group", "site", "iso3", "kind", "incumbent", "technology")
_FIGURES = ("year", "owner", "capacity", "utilisation", "capex_share", "infrastructure_cost", "cosa_charged")
_REASONS = pd.Index(
    ["the technology is not available there in that year", "idle: with no production there is no cost per tonne"]
)
_NO_ABATEMENT = 1e-9


def _candidates(
    stranded_costs: pd.DataFrame, furnace_groups: pd.DataFrame, transitions: pd.DataFrame, sites: Rows, years: Array
) -> Rows:
    """Every option. Those with one `owner` belong to one group or site in one year, and its renovation comes first."""
    size = look_up(stranded_costs, furnace_groups, "furnace_group")
    groups = Rows(stranded_costs).assign(
        **{name: size[name] for name in ("capacity", "utilisation")},
        owner=np.arange(len(size)),
        incumbent=stranded_costs["technology"],
        site=None,
        infrastructure_cost=0.0,
    )
    origins = labels(transitions["from_technology"])
    group, way = joined(positions(origins, groups["incumbent"]), positions(origins, transitions["from_technology"]))
    switches = groups.take(group).assign(
        technology=pd.Categorical(transitions["to_technology"])[way], capex_share=Rows(transitions, way)["capex_share"]
    )
    year, row = np.indices((len(years), len(sites))).reshape(2, -1)
    site = positions(labels(sites["site"]).sort_values(), sites["site"])[row]
    new = sites.take(row).assign(year=years[year], owner=len(groups) + year * len(sites) + site)
    kinds = [
        groups.assign(kind="renovate", capex_share=1.0, cosa_charged=0.0),
        switches.assign(kind="switch"),
        groups.assign(kind="expand", capex_share=1.0, cosa_charged=0.0),
        new.assign(kind="new", capex_share=1.0, cosa_charged=0.0, furnace_group=None, incumbent=None),
    ]
    options = stack(kinds, [*_NAMES, *_FIGURES])
    owners = options["owner"].max(initial=0) + 1
    return options.take(np.argsort(options["year"] * owners + options["owner"], kind="stable"))


def _capital_factors(terms: Rows) -> Array:
    """Few places differ in their financing, so each distinct loan is discounted once."""
    columns = ["equity_share", "cost_of_debt", "cost_of_equity", "lifetime", "construction_years"]
    loans, which = distinct(terms, *columns)
    return capital_factor(*(loans[name] for name in columns))[which]


def _among_its_owners(options: Rows) -> tuple[Array, Array]:
    """Each option's owner, numbered from 0, and its position among that owner's options."""
    is_first = np.diff(options["owner"], prepend=-1) != 0
    owner = np.cumsum(is_first) - 1
    return owner, np.arange(len(options)) - np.flatnonzero(is_first)[owner]


def _ranks(values: Array, owner: Array, slot: Array) -> Array:
    """1 for each owner's highest value. Ties go to the earlier option, and NaN has no rank."""
    table = np.full((owner.max(initial=-1) + 1, slot.max(initial=0) + 1), np.nan)
    table[owner, slot] = -values
    ranks = np.empty(table.shape, np.int64)
    np.put_along_axis(ranks, np.argsort(table, kind="stable"), np.arange(1, table.shape[1] + 1), axis=1)
    return pd.arrays.IntegerArray(ranks[owner, slot], np.isnan(values))


def _abatement_costs(options: Rows, slot: Array, cost: Array, emissions: Array) -> Array:
    """Against the renovation of the same group, which is the first of its owner's options."""
    baseline = np.arange(len(options)) - slot
    saved = emissions[baseline] - emissions
    abates = (options["kind"] == "switch") & (saved > _NO_ABATEMENT)
    return np.divide(cost - cost[baseline], saved, out=np.full(len(options), np.nan), where=abates)


@stage(INVESTMENT_OPTIONS)
def value_options(
    stranded_costs: pd.DataFrame,
    project_outlook: pd.DataFrame,
    active_subsidies: pd.DataFrame,
    technology_terms: pd.DataFrame,
    furnace_groups: pd.DataFrame,
    transitions: pd.DataFrame,
    sites: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> Rows:
    builds = pattern_matches(Rows(sites), labels(technology_terms["technology"]))
    options = _candidates(stranded_costs, furnace_groups, transitions, builds, years)
    places, place = distinct(options.assign(position=np.arange(len(options))), *PLACE)
    local = look_up(places, technology_terms, *PLACE)
    terms, project = local.take(place), look_up(places, project_outlook, *PLACE).take(place)
    capex, cost_of_debt = subsidised_capital(
        options,
        np.where(options["kind"] == "renovate", terms["renovation_capex"], terms["capex"] * options["capex_share"]),
        terms["cost_of_debt"],
        active_subsidies,
        scenario.settings,
    )
    investment = capex * options["capacity"] + options["infrastructure_cost"]
    factor = _capital_factors(local.assign(cost_of_debt=cost_of_debt[places["position"]]))[place]
    production = options["capacity"] * options["utilisation"]
    present_tonnes = production * project["annuity"]
    npv = project_npv(margin(project["product_price"], project["operating_cost"], present_tonnes), investment, factor)
    break_even = project["operating_cost"] + investment * factor / np.where(production > 0, present_tonnes, np.nan)
    emissions = project["emissions"] + project["indirect_emissions"]
    owner, slot = _among_its_owners(options)
    figures = {
        "investment": investment,
        "cost_of_debt": cost_of_debt,
        "npv": npv,
        "npv_net": npv - options["cosa_charged"],
        "break_even_price": break_even,
        "emissions": emissions,
        "abatement_cost": _abatement_costs(options, slot, break_even - project["carbon_cost"], emissions),
        "reductant": project["reductant"],
    }
    closed = np.flatnonzero(~terms["available"])
    for values in figures.values():
        values[closed] = np.nan
    return options.assign(
        **figures,
        production=production,
        rank=_ranks(figures["npv_net"], owner, slot),
        reason=named(_REASONS, np.select([~terms["available"], production == 0], [0, 1], -1)),
    )
