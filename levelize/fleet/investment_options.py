"""What each renovation, switch, expansion and new plant is worth."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import (
    Rows,
    concat,
    cross,
    first_within,
    join,
    labels,
    name_where,
    numbered,
    per_distinct,
    rank_within,
)
from levelize.costs.valuation import capital_factor, margin, project_npv
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.schemas import INVESTMENT_OPTIONS
from levelize.fleet.subsidies import subsidised_capital
from levelize.fleet.subsidy_coverage import for_each_technology
from levelize.study.config import Scenario
from levelize.study.stage import stage

_FINANCING = ("equity_share", "cost_of_debt", "cost_of_equity", "lifetime", "construction_years")
_NO_ABATEMENT = 1e-9


@stage(INVESTMENT_OPTIONS)
def investment_options(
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
    """In money, with the levelised price, cost and annuity of `project_outlook`:

    investment     = subsidised CAPEX x capacity + infrastructure_cost
    capital factor = equity_share + present value of the payments on a loan of (1 - equity_share)
    npv            = (product_price - operating_cost) x production x annuity - investment x capital factor
    npv_net        = npv - cosa_charged
    """
    builds = for_each_technology(Rows(sites), labels(technology_terms["technology"]))
    options = _candidates(stranded_costs, furnace_groups, transitions, builds, years)
    terms, project = look_up(options, technology_terms, *PLACE), look_up(options, project_outlook, *PLACE)

    is_renovation = options["kind"] == "renovate"
    list_price = np.where(is_renovation, terms["renovation_capex"], terms["capex"] * options["capex_share"])
    capex, cost_of_debt = subsidised_capital(
        options, list_price, terms["cost_of_debt"], active_subsidies, scenario.settings
    )
    investment = capex * options["capacity"] + options["infrastructure_cost"]
    loan = terms.assign(cost_of_debt=cost_of_debt)
    factor = per_distinct(capital_factor, *(loan[name] for name in _FINANCING))

    production = options["capacity"] * options["utilisation"]
    present_tonnes = production * project["annuity"]
    npv = project_npv(margin(project["product_price"], project["operating_cost"], present_tonnes), investment, factor)
    npv_net = npv - options["cosa_charged"]

    break_even_price = project["operating_cost"] + investment * factor / np.where(
        production > 0, present_tonnes, np.nan
    )
    emissions = project["emissions"] + project["indirect_emissions"]
    figures = {
        "investment": investment,
        "cost_of_debt": cost_of_debt,
        "npv": npv,
        "npv_net": npv_net,
        "break_even_price": break_even_price,
        "emissions": emissions,
        "abatement_cost": _abatement_costs(options, break_even_price - project["carbon_cost"], emissions),
        "reductant": project["reductant"],
    }
    for values in figures.values():
        values[~terms["available"]] = np.nan
    reasons = {
        "the technology is not available there in that year": ~terms["available"],
        "idle: with no production there is no cost per tonne": production == 0,
    }
    return options.assign(
        **figures, production=production, rank=rank_within(npv_net, options["owner"]), reason=name_where(reasons)
    )


def _candidates(
    stranded_costs: pd.DataFrame, furnace_groups: pd.DataFrame, transitions: pd.DataFrame, builds: Rows, years: Array
) -> Rows:
    """Every option. Those with one `owner` belong to one group or site in one year, and its renovation comes first."""
    groups = Rows(stranded_costs).beside(look_up(stranded_costs, furnace_groups, "furnace_group"))
    groups = groups.assign(
        owner=np.arange(len(groups)), incumbent=groups["technology"], site=None, infrastructure_cost=0.0
    )
    switches = join(groups, Rows(transitions).assign(incumbent=transitions["from_technology"]), "incumbent")
    new = cross(Rows({"year": years}), builds.sorted_by("site"))
    new = new.assign(
        owner=len(groups) + numbered(len(new), new["year"], new["site"]), furnace_group=None, incumbent=None
    )
    kinds = [
        groups.assign(kind="renovate", capex_share=1.0, cosa_charged=0.0),
        switches.assign(kind="switch", technology=switches["to_technology"]),
        groups.assign(kind="expand", capex_share=1.0, cosa_charged=0.0),
        new.assign(kind="new", capex_share=1.0, cosa_charged=0.0),
    ]
    names = ("year", "owner", "furnace_group", "site", "iso3", "kind", "incumbent", "technology")
    figures = ("capacity", "utilisation", "capex_share", "infrastructure_cost", "cosa_charged")
    return concat(kinds, [*names, *figures]).sorted_by("year", "owner")


def _abatement_costs(options: Rows, cost: Array, emissions: Array) -> Array:
    """A switch's extra cost per tonne over its group's renovation / the CO2 per tonne that it saves, in money/tCO2."""
    extra_cost = cost - first_within(cost, options["owner"])
    saved = first_within(emissions, options["owner"]) - emissions
    abates = (options["kind"] == "switch") & (saved > _NO_ABATEMENT)
    return np.divide(extra_cost, saved, out=np.full(len(options), np.nan), where=abates)
