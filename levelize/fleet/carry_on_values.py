"""What a furnace group could earn without a new plant, which is what each of its options has to beat."""

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, concat, cross, distinct, join
from levelize.costs.valuation import best_run
from levelize.fleet.grid import PLACE, look_up
from levelize.fleet.outlook import Outlook
from levelize.fleet.schemas import CARRY_ON_VALUES
from levelize.fleet.stranded_costs import present_lives
from levelize.study.recipes import horizon
from levelize.study.stage import stage


@stage(CARRY_ON_VALUES)
def carry_on_values(
    unit_costs: pd.DataFrame,
    furnace_lives: pd.DataFrame,
    technology_terms: pd.DataFrame,
    technologies: pd.DataFrame,
    transitions: pd.DataFrame,
    outlook: Outlook,
) -> Rows:
    """Over the years t in which a new plant would operate, counted from the decision, in money:

        earnings(t) = (product_price - operating_cost) x production - past the present life, a renovation's level charge
        value       = the highest sum of earnings(t) / (1 + cost_of_equity)^t over the first n of them, n = 0 included

    The renovation takes no time to build, and has the terms of the year in which it falls due. If the technology is not
    available then, the plant closes. The old loan is left out, since it is owed in any case.
    """
    groups = present_lives(unit_costs, furnace_lives)
    groups = groups.assign(group=np.arange(len(groups)))
    earnings = _earnings(groups, technology_terms, outlook, horizon(technologies))
    stretches = _stretches(groups, technology_terms, transitions)
    rate = look_up(stretches, technology_terms, *PLACE)["cost_of_equity"]
    value, years_run = best_run(earnings[stretches["group"]], rate, stretches["delay"], stretches["span"])
    return stretches.assign(value=value * stretches["capacity"], years_run=years_run)


def _earnings(groups: Rows, technology_terms: pd.DataFrame, outlook: Outlook, reach: int) -> Array:
    """By (group, years from now), in money per tonne of capacity. Minus infinity once it has had to close."""
    earnings = np.zeros((len(groups), reach))
    margins = outlook.margins(groups)
    earnings[:, : margins.shape[1]] = margins

    lives = cross(groups, Rows({"renewal": np.arange(reach // groups["lifetime"].min(initial=reach) + 1)}))
    lives = lives.assign(wait=lives["remaining_years"] + lives["renewal"] * lives["lifetime"])
    lives = lives.take(lives["wait"] < reach)
    start = lives["year"] + lives["wait"]
    terms = look_up(lives.assign(year=start), technology_terms, *PLACE)
    renewals = lives.assign(
        **{name: terms[name] for name in ("equity_share", "cost_of_debt", "cost_of_equity")},
        list_price=terms["renovation_capex"],
        construction_years=0,
        construction_start=start,
        first_year=start,
        first_age=0,
        operating_years=np.minimum(lives["lifetime"], reach - lives["wait"]),
    )
    renewed = np.where(terms["available"][:, None], outlook.earnings(outlook.choosing(renewals)), -np.inf)
    life, age = np.nonzero(np.arange(renewed.shape[1]) < renewals["operating_years"][:, None])
    earnings[renewals["group"][life], renewals["wait"][life] + age] = renewed[life, age]
    return earnings


def _stretches(groups: Rows, technology_terms: pd.DataFrame, transitions: pd.DataFrame) -> Rows:
    """Each group with the `delay` and `span` of each plant that it could build, and with one life that starts now."""
    switches = join(groups, Rows(transitions).assign(technology=transitions["from_technology"]), "technology")
    plants = concat([groups, switches.assign(technology=switches["to_technology"])], ("group", *PLACE))
    terms = look_up(plants, technology_terms, *PLACE)
    spans = [
        groups.assign(delay=0, span=groups["lifetime"]),
        plants.assign(delay=terms["construction_years"], span=terms["lifetime"]),
    ]
    stretches, _ = distinct(concat(spans, ("group", "delay", "span")).sorted_by("group"), "group", "delay", "span")
    return stretches.beside(groups.take(stretches["group"]))
