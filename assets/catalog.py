"""What Dagster adds to each result table: its group, the rules that it must keep, and what the UI shows of it.

All else about an asset comes from its stage in the engine.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from dagster_project.assets import lineage
from dagster_project.assets.checks import TableRule
from dagster_project.assets.metadata import Headline, Lineage

from levelize.exergy.schemas import unbalanced
from levelize.fleet import invariants
from levelize.plan import invariants as plan
from levelize.plants.schemas import unbalanced_years
from levelize.study.names import ELECTRICITY


@dataclass(frozen=True)
class Entry:
    group: str
    rules: Sequence[TableRule] = ()
    headline: Headline | None = None
    lineage: Lineage | None = None


@dataclass(frozen=True)
class ChainStep:
    """A step of the job `cost_chain`. It makes the tables that it is `shown_by`, and all others of `group`."""

    title: str
    description: str
    shown_by: tuple[str, ...] = ()
    group: str | None = None

    @property
    def name(self) -> str:
        return self.title.replace(" ", "_")


CHAIN = (
    ChainStep("Ingestion", "read and check the study's prices, subsidies and plants."),
    ChainStep("Subsidy filtering", "the subsidies in force, by place, technology and year.", ("active_subsidies",)),
    ChainStep("Subsidised prices", "energy and material prices after subsidies.", ("energy_prices",)),
    ChainStep("LCOH ceilings", "the levelised cost of hydrogen, capped by region.", ("hydrogen_prices",)),
    ChainStep("Unit costs", "what a tonne costs in each furnace group.", ("unit_costs",), "costs"),
    ChainStep(
        "NPV and COSA",
        "each option's net present value, and the cost of stranded assets.",
        ("stranded_costs", "investment_options"),
        "investments",
    ),
    ChainStep("Superstructure", "the best route through each flowsheet.", ("pathways",), "pathways"),
)

_MATCH = TableRule(
    "subsidies_match",
    "Each subsidy should reach a technology in the study's years.",
    invariants.unmatched_subsidies,
    blocking=False,
)
_USED = TableRule(
    "subsidised_items_used",
    "Each subsidised item should be one that the subsidy's technologies use.",
    invariants.subsidies_on_unused_items,
    blocking=False,
)
_PRICE_FLOOR = TableRule("price_floor", "No subsidy makes an input's price negative.", invariants.negative_input_prices)
_CAPPED = TableRule("capped", "The capped price exceeds neither LCOH nor the ceiling.", invariants.uncapped_hydrogen)
_OPEX_FLOOR = TableRule("opex_floor", "No subsidy makes OPEX negative.", invariants.negative_opex)
_SUMS = TableRule("sums_to_unit_cost", "Each group's rows add up to its unit cost.", invariants.unbalanced_breakdowns)
_COSA_FLOOR = TableRule(
    "cosa_floor", "A switch is charged at least the remaining debt, where that is set.", invariants.cosa_below_the_debt
)
_DEBT_FLOOR = TableRule(
    "debt_floor", "No loan is cheaper than the risk-free rate.", invariants.loans_below_the_risk_free_rate
)
_CASH_BALANCE = TableRule("cash_balances", "Each year's cash flow is the sum of its parts.", unbalanced_years)
_COST_BALANCE = TableRule("cost_balance", "The product costs what the fuel and the charges do.", unbalanced)

_NO_LOSS = "No activity that the plan chooses loses money at its prices and rents."
_PAYS = TableRule("no_losses", _NO_LOSS, plan.losing_activities)
_MARGINS = TableRule("no_losses", "Nothing is made at a loss, unless the plant must run.", plan.losing_production)
_SOLVED = TableRule("solved", "Each scenario has a plan.", plan.unsolved, told_by="warning")
_SOUND = TableRule(
    "sound", "No plan has a shortage, a broken limit or a time limit.", plan.unsound, blocking=False, told_by="warning"
)
_ACCOUNTED = TableRule("adds_up", "Real costs and transfers add up to the solver's objective.", plan.unaccounted_costs)
_CLOSES = TableRule("balances_close", "Each market gets what it needs, uses and exports.", plan.open_balances)
_HOUSED = TableRule("capacity_adds_up", "All production has plants that can make it.", plan.unhoused_production)
_HOLDS = TableRule("limits_hold", "Each limit holds, or pays its penalty.", plan.broken_limits)
_BUDGETED = TableRule("budgets_hold", "No subsidy pays more than its budget.", plan.overspent_budgets)


def _power_price(rows: pd.DataFrame) -> float:
    return float(rows.loc[rows["carrier"] == ELECTRICITY, "input_price"].median())


def _mean_cost(rows: pd.DataFrame) -> float:
    return float((rows["unit_cost"] * rows["production"]).sum() / (rows["production"].sum() or float("nan")))


def _switching(rows: pd.DataFrame) -> float:
    return float(rows.loc[(rows["kind"] == "switch") & rows["rank"].isin([1]) & rows["pays"], "capacity"].sum())


_IN_FORCE = Headline("Subsidies in force", lambda rows: rows["input_row"].nunique())
_HYDROGEN = Headline("Median hydrogen price, money per kg", lambda rows: rows["input_price"].median())
_STRANDED = Headline("Total COSA, money", lambda rows: rows["cosa_charged"].sum())
_SWITCHING = Headline("Capacity whose best option is a switch, t a year", _switching)
_WASTED = Headline("Cost of exergy destruction, money an hour", lambda rows: rows["destruction_cost"].sum(min_count=1))

CATALOG = {
    "subsidy_coverage": Entry("subsidies", [_MATCH]),
    "active_subsidies": Entry("subsidies", headline=_IN_FORCE),
    "energy_prices": Entry("prices", [_PRICE_FLOOR], Headline("Median power price, money per MWh", _power_price)),
    "hydrogen_prices": Entry("prices", [_CAPPED, _PRICE_FLOOR], _HYDROGEN),
    "technology_terms": Entry("outlook"),
    "plan_solution": Entry("plan", [_PAYS]),
    "plan_terms": Entry("plan"),
    "plans": Entry("plan", [_SOLVED, _ACCOUNTED, _SOUND]),
    "plan_production": Entry("plan", [_MARGINS]),
    "plan_decisions": Entry("plan", [_HOUSED]),
    "plan_trade": Entry("plan"),
    "plan_prices": Entry("plan", [_CLOSES]),
    "plan_limits": Entry("plan", [_HOLDS]),
    "plan_subsidies": Entry("plan", [_BUDGETED]),
    "price_outlook": Entry("outlook", [_USED]),
    "cost_outlook": Entry("outlook"),
    "project_outlook": Entry("outlook"),
    "furnace_lives": Entry("costs"),
    "unit_costs": Entry(
        "costs", [_OPEX_FLOOR], Headline("Mean unit cost, money per t", _mean_cost), lineage.UNIT_COSTS
    ),
    "cost_breakdown": Entry("costs", [_SUMS]),
    "carbon_breakdown": Entry("costs"),
    "subsidy_costs": Entry("costs", headline=Headline("Public cost, money a year", lambda rows: rows["cost"].sum())),
    "route_costs": Entry("investments"),
    "carry_on_values": Entry("investments"),
    "best_options": Entry("investments"),
    "stranded_costs": Entry("investments", [_COSA_FLOOR], _STRANDED),
    "investment_options": Entry("investments", [_DEBT_FLOOR], _SWITCHING, lineage.INVESTMENT_OPTIONS),
    "pathways": Entry("pathways", headline=Headline("Best net NPV, money", lambda rows: rows["npv_net"].max())),
    "pathway_routes": Entry("pathways"),
    "pathway_flows": Entry("pathways"),
    "pathway_cash_flows": Entry("pathways"),
    "pathway_fronts": Entry("pathways"),
    "plant_economics": Entry("plants", headline=Headline("Best NPV, money", lambda rows: rows["npv"].max())),
    "plant_cash_flows": Entry("plants", [_CASH_BALANCE]),
    "exergy_prices": Entry("exergy"),
    "exergy_costs": Entry("exergy", [_COST_BALANCE], _WASTED),
    "exergy_streams": Entry("exergy"),
    "exergy_totals": Entry("exergy", [_COST_BALANCE]),
}
