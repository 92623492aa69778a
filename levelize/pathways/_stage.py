"""The `pathways` table: each superstructure solved for each year of construction, at the study's prices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from levelize._stage import stage
from levelize._tables import integer, number, text
from levelize.costs._arrays import Array
from levelize.fleet._market import Market
from levelize.fleet._project_prices import Project, project_prices
from levelize.fleet._schemas import DECISION_YEAR, REASON, result_table
from levelize.pathways._costing import Costing
from levelize.pathways._file_format import Superstructure
from levelize.pathways._pricing import available_feed, build_network
from levelize.pathways._solving import Outcome, best_route
from levelize.study._config import Scenario

_FIGURES = (
    number("npv", "The project's net present value in its construction year", "money", optional=True),
    number(
        "cost_of_recovery", "The price on all that leaves the route at which npv is zero", "money/kg", optional=True
    ),
    number("total_plant_cost", "Disassembly units plus installed equipment", "money", low=0, optional=True),
    number("total_overnight_cost", "That, plus financing and the owner's other costs", "money", low=0, optional=True),
    integer("disassembly_units", "The units that the first stage needs", low=0, optional=True),
    integer("workers", "The plant's operators", low=0, optional=True),
    number("impacts", "The impact indicator, summed over the plant's life, in the file's own unit", optional=True),
    number("emissions", "The CO2 that the options emit over the plant's life", "tCO2", low=0, optional=True),
)

PATHWAYS = result_table(
    "pathways",
    "One row per superstructure, with the route that has the highest NPV if construction starts in that year.",
    DECISION_YEAR,
    text("superstructure", "The superstructure"),
    text("iso3", "The country whose prices it takes", optional=True),
    text("status", "Whether a best route was proven, or no route is possible", choices=("optimal", "infeasible")),
    text("route", 'The chosen option of each stage, joined by " > "', optional=True),
    *_FIGURES,
    text("replaces", "The furnace group that it replaces", optional=True),
    number("cosa_charged", "The cost of stranding that group; 0 if it replaces none", "money", optional=True),
    number("npv_net", "npv - cosa_charged", "money", optional=True),
    number("rival_npv_net", "The npv_net of that group's own best investment option", "money", optional=True),
    REASON,
    key=("year", "superstructure"),
)


def _row(structure: Superstructure, outcome: Outcome) -> dict[str, Any]:
    if (best := outcome.best) is None:
        return {"status": "infeasible", "reason": outcome.reason}
    names = (stage.options[choice].name for stage, choice in zip(structure.stages, best.route, strict=True))
    reason = "nothing leaves this route, so it has no cost of recovery" if np.isnan(best.cost_of_recovery) else None
    figures = {column.name: getattr(best, column.name) for column in _FIGURES}
    return {"status": "optimal", "route": " > ".join(names), "reason": reason, **figures}


def _solved(structure: Superstructure, market: Market, scenario: Scenario, years: Array) -> Iterator[dict[str, Any]]:
    known: dict[bytes, Outcome] = {}
    for year in years.tolist():
        feed = available_feed(structure.feed, np.arange(year + 1, year + structure.lifetime))
        paid, received = project_prices(
            market,
            Project(structure.name, structure.location, year, 1, structure.lifetime - 1),
            [item for _, item, _ in structure.study_items()],
            {price.item for _, option in structure.options() for price in option.prices.values() if price.item},
            scenario.settings,
        )
        # Years with the same feed and prices pose the same problem.
        problem = np.concatenate([feed, *paid.values(), *received.values()]).tobytes()
        if problem not in known:
            known[problem] = best_route(build_network(structure, feed, paid, received), Costing())
        identity = {"superstructure": structure.name, "iso3": structure.location, "replaces": structure.replaces}
        yield {"year": year, **identity, **_row(structure, known[problem])}


@stage(PATHWAYS)
def choose_pathways(
    superstructures: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    stranded_costs: pd.DataFrame,
    investment_options: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    market = Market(
        price_outlook[price_outlook["technology"].isin(superstructures["superstructure"])], subsidy_coverage
    )
    structures = map(Superstructure.model_validate_json, superstructures["definition"])
    solved = [row for structure in structures for row in _solved(structure, market, scenario, years)]
    rows = pd.DataFrame(solved, columns=PATHWAYS.names[1:]).astype({"year": int, "replaces": "str", "npv": float})
    best_options = investment_options[investment_options["rank"].eq(1).fillna(False)].dropna(subset="furnace_group")
    for name, source, column in (
        ("cosa_charged", stranded_costs, "cosa_charged"),
        ("rival_npv_net", best_options, "npv_net"),
    ):
        values = source[["year", "furnace_group", column]].set_axis(["year", "replaces", name], axis=1)
        rows[name] = rows[["year", "replaces"]].merge(values.astype({"replaces": "str"}), how="left")[name]
    rows.loc[rows["replaces"].isna(), "cosa_charged"] = 0.0
    unbuilt = rows["cosa_charged"].isna() & rows["reason"].isna()
    return rows.assign(
        npv_net=rows["npv"] - rows["cosa_charged"],
        reason=rows["reason"].astype("str").mask(unbuilt, "the group that it replaces is not operating yet"),
    ).sort_values("year", kind="stable")


STAGES = (choose_pathways,)
