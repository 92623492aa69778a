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
    rank_within,
    replaced,
    sums_matching,
)
from levelize.costs.subsidies import subsidised_rate
from levelize.costs.valuation import gain_over, margin, project_npv
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.outlook import Outlook, as_projects, capital_factors
from levelize.fleet.schemas import CARRY_ON_VALUES, INVESTMENT_OPTIONS, LEVELISED
from levelize.fleet.stranded_costs import at_utilisation_of
from levelize.fleet.subsidy_coverage import for_each_technology
from levelize.study.stage import stage

_NO_ABATEMENT = 1e-9


@stage(INVESTMENT_OPTIONS)
def investment_options(
    stranded_costs: pd.DataFrame,
    unit_costs: pd.DataFrame,
    carry_on_values: pd.DataFrame,
    project_outlook: pd.DataFrame,
    technology_terms: pd.DataFrame,
    furnace_groups: pd.DataFrame,
    transitions: pd.DataFrame,
    sites: pd.DataFrame,
    outlook: Outlook,
    years: Array,
) -> Rows:
    """In money, with the levelised price, cost and annuity of `project_outlook`:

        investment     = subsidised CAPEX x capacity + infrastructure_cost
        capital factor = equity_share + present value of the payments on a loan of (1 - equity_share)
        npv            = (product_price - operating_cost) x production x annuity - investment x capital factor
        npv_net        = npv - cosa_charged
        gain           = npv - carry_on_value, what the present plant could earn in the same years

    An option pays if its gain is above zero.
    """
    builds = for_each_technology(Rows(sites), labels(technology_terms["technology"]))
    groups = Rows(stranded_costs).beside(look_up(stranded_costs, furnace_groups, "furnace_group"))
    groups = at_utilisation_of(groups, look_up(groups, unit_costs, "year", "furnace_group"))
    options = _candidates(groups, transitions, builds, years)
    options = options.beside(look_up(options, technology_terms, *PLACE))
    is_renovation = options["kind"] == "renovate"
    list_price = np.where(is_renovation, options["renovation_capex"], options["capex"] * options["capex_share"])
    options = outlook.choosing(as_projects(options, list_price))
    project = _levelised(options, project_outlook, outlook)

    capex, cost_of_debt = outlook.capital(options)
    investment = capex * options["capacity"] + options["infrastructure_cost"]
    factor = capital_factors(options, cost_of_debt)

    production = options["capacity"] * options["utilisation"]
    present_tonnes = production * project["annuity"]
    # An idle plant still pays the fixed OPEX that is per tonne of capacity.
    idle_cost = np.where(production == 0, project["capacity_opex"] * options["capacity"] * project["annuity"], 0.0)
    npv = project_npv(
        margin(project["product_price"], project["operating_cost"], present_tonnes) - idle_cost, investment, factor
    )

    stretch = options.assign(delay=options["construction_years"], span=options["lifetime"])
    (carrying_on,) = sums_matching(
        stretch, carry_on_values, CARRY_ON_VALUES.key[1:], carry_on_values["value"].to_numpy()
    )
    carrying_on = np.where(options["kind"] == "expand", 0.0, carrying_on)
    gain = gain_over(npv, carrying_on)

    unsubsidised_rate = subsidised_rate(options["cost_of_debt"], 0.0, outlook.costing.settings.risk_free_rate)
    interest_saved = investment * (capital_factors(options, unsubsidised_rate) - factor)
    grant = (list_price - capex) * options["capacity"]
    public_cost = grant + interest_saved + project["public_support"] * present_tonnes

    tonnes = np.where(production > 0, present_tonnes, np.nan)
    break_even_price = project["operating_cost"] + investment * factor / tonnes
    emissions = project["emissions"] + project["indirect_emissions"]
    saved = first_within(emissions, options["owner"]) - emissions
    saved = np.where((options["kind"] == "switch") & (saved > _NO_ABATEMENT), saved, np.nan)
    before_carbon = break_even_price - project["carbon_cost"]

    figures = {
        "investment": investment,
        "cost_of_debt": cost_of_debt,
        "npv": npv,
        "npv_net": npv - options["cosa_charged"],
        "carry_on_value": carrying_on,
        "gain": gain,
        "break_even_price": break_even_price,
        "emissions": emissions,
        "abatement_cost": (before_carbon - first_within(before_carbon, options["owner"])) / saved,
        "public_cost": public_cost,
        "public_cost_per_tco2": public_cost / (saved * tonnes),
        "reductant": project["reductant"],
    }
    for values in figures.values():
        values[~options["available"]] = np.nan
    reasons = {
        "the technology is not available there in that year": ~options["available"],
        "idle: with no production there is no cost per tonne": production == 0,
    }
    # An expansion is no alternative to anything.
    rank = rank_within(np.where(options["kind"] == "expand", np.nan, gain), options["owner"])
    return options.assign(**figures, production=production, pays=gain > 0, rank=rank, reason=name_where(reasons))


def _levelised(options: Rows, project_outlook: pd.DataFrame, outlook: Outlook) -> Rows:
    """That of the place, unless the option's own utilisation or choice of subsidies makes a difference."""
    own = np.flatnonzero(outlook.depends_on_utilisation(options) | outlook.costing.market.has_choice(options))
    listed = look_up(options, project_outlook, *PLACE)
    return replaced(listed, own, outlook.levelised(options.take(own)), ("reductant", "annuity", *LEVELISED))


def _candidates(groups: Rows, transitions: pd.DataFrame, builds: Rows, years: Array) -> Rows:
    """Every option. Those with one `owner` belong to one group or site in one year, and its renovation comes first."""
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
