"""What each renovation, switch, expansion and new plant is worth."""

import numpy as np
import pandas as pd

from levelize._stage import stack, stage
from levelize.costs._arrays import Array
from levelize.costs._valuation import capital_factor, margin, project_npv
from levelize.fleet._grid import distinct, look_up
from levelize.fleet._schemas import INVESTMENT_OPTIONS
from levelize.fleet._subsidies import pattern_matches
from levelize.fleet._terms import subsidised_capital
from levelize.study._config import Scenario
from levelize.study._resolution import labels

_PLACE = ("iso3", "technology", "year")
_NAMES = ("furnace_group", "site", "iso3", "kind", "incumbent", "technology")
_FIGURES = ("year", "owner", "capacity", "utilisation", "capex_share", "infrastructure_cost", "cosa_charged")
_REASONS = ["the technology is not available there in that year", "idle: with no production there is no cost per tonne"]
_NO_ABATEMENT = 1e-9


def _candidates(
    stranded_costs: pd.DataFrame,
    furnace_groups: pd.DataFrame,
    transitions: pd.DataFrame,
    sites: pd.DataFrame,
    years: Array,
) -> pd.DataFrame:
    """Every option. Those with one `owner` belong to one group or site in one year, and its renovation comes first."""
    size = look_up(stranded_costs, furnace_groups, "furnace_group")[["capacity", "utilisation"]]
    groups = stranded_costs.assign(
        **size, owner=np.arange(len(size)), incumbent=stranded_costs["technology"], site=None, infrastructure_cost=0.0
    )
    switches = groups.merge(transitions, left_on="incumbent", right_on="from_technology")
    new = sites.merge(pd.DataFrame({"year": years}), how="cross")
    new["owner"] = len(groups) + new.groupby(["year", "site"]).ngroup()
    kinds = [
        groups.assign(kind="renovate", capex_share=1.0, cosa_charged=0.0),
        switches.assign(kind="switch", technology=switches["to_technology"]),
        groups.assign(kind="expand", capex_share=1.0, cosa_charged=0.0),
        new.assign(kind="new", capex_share=1.0, cosa_charged=0.0, furnace_group=None, incumbent=None),
    ]
    options = stack([rows[[*_NAMES, *_FIGURES]].astype(dict.fromkeys(_NAMES, "category")) for rows in kinds])
    return options.sort_values(["year", "owner"], kind="stable", ignore_index=True)


def _capital_factors(terms: pd.DataFrame, cost_of_debt: Array) -> Array:
    """Few options differ in their financing, so each distinct loan is discounted once."""
    columns = ["equity_share", "cost_of_debt", "cost_of_equity", "lifetime", "construction_years"]
    loans, which = distinct(terms[columns].assign(cost_of_debt=cost_of_debt))
    return capital_factor(*(loans[name] for name in columns))[which]


def _abatement_costs(options: pd.DataFrame, cost: Array, emissions: Array) -> Array:
    """Against the renovation of the same group, which is the first of its owner's options."""
    baseline = pd.Series(np.arange(len(options))).groupby(options["owner"]).transform("first").to_numpy()
    saved = emissions[baseline] - emissions
    abates = (options["kind"] == "switch").to_numpy() & (saved > _NO_ABATEMENT)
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
) -> pd.DataFrame:
    sites = pattern_matches(sites, labels(technology_terms["technology"]))
    options = _candidates(stranded_costs, furnace_groups, transitions, sites, years)
    terms, project = look_up(options, technology_terms, *_PLACE), look_up(options, project_outlook, *_PLACE)
    capex, cost_of_debt = subsidised_capital(
        options,
        np.where(options["kind"] == "renovate", terms["renovation_capex"], terms["capex"] * options["capex_share"]),
        terms["cost_of_debt"].to_numpy(),
        active_subsidies,
        scenario.settings,
    )
    investment = capex * options["capacity"] + options["infrastructure_cost"]
    factor = _capital_factors(terms, cost_of_debt)
    production = options["capacity"] * options["utilisation"]
    present_tonnes = production * project["annuity"]
    npv = project_npv(margin(project["product_price"], project["operating_cost"], present_tonnes), investment, factor)
    break_even = project["operating_cost"] + investment * factor / present_tonnes.where(production > 0)
    emissions = (project["emissions"] + project["indirect_emissions"]).to_numpy()
    figures = pd.DataFrame(
        {
            "reductant": project["reductant"],
            "investment": investment,
            "cost_of_debt": cost_of_debt,
            "npv": npv,
            "npv_net": npv - options["cosa_charged"],
            "break_even_price": break_even,
            "emissions": emissions,
            "abatement_cost": _abatement_costs(options, (break_even - project["carbon_cost"]).to_numpy(), emissions),
        }
    )[terms["available"]].reindex(options.index)
    return options.assign(
        **figures,
        production=production,
        rank=figures["npv_net"].groupby(options["owner"]).rank(method="first", ascending=False),
        reason=pd.Categorical.from_codes(np.select([~terms["available"], production == 0], [0, 1], -1), _REASONS),
    )
