"""The tables that the pathway stages produce."""

from functools import partial
from typing import get_args

from levelize.core.table import integer, number, text
from levelize.fleet.schemas import DECISION_YEAR, REASON, result_table
from levelize.pathways.network import OBJECTIVE_NAMES
from levelize.pathways.results import Status

_money = partial(number, unit="money")
_SUPERSTRUCTURE = text("superstructure", "The superstructure")
_IMPACTS = number("impacts", "The impact indicator over the plant's life, in the file's own unit", optional=True)
_PLANT_YEAR = integer("plant_year", "The calendar year in the plant's life")
_STAGE = (
    integer("stage", "The stage's number, from 1", low=1),
    text("stage_name", "The stage's name"),
    integer("option", "The chosen option's number in its stage, from 1", low=1),
    text("option_name", "The chosen option's name"),
)
_ROUTE = (
    text("objective", "What makes a route best", choices=tuple(OBJECTIVE_NAMES.values())),
    text("route", 'The chosen option of each stage, joined by " > "', optional=True),
    text("pathway", "The same as the options' numbers, joined by commas", optional=True),
    number("npv", "The net present value in the construction year, at the given prices", "money", optional=True),
    number(
        "cost_of_recovery", "The one price on all that is recovered at which NPV is zero", "money/kg", optional=True
    ),
    number("total_plant_cost", "Disassembly units plus installed equipment", "money", low=0, optional=True),
    number("total_overnight_cost", "That, plus financing and the owner's other costs", "money", low=0, optional=True),
    integer("disassembly_units", "The units that the first stage needs", low=0, optional=True),
    integer("workers", "The plant's operators", low=0, optional=True),
    _IMPACTS,
    number("emissions", "The CO2 that the options emit over the plant's life", "tCO2", low=0, optional=True),
)
FIGURES = [column.name for column in _ROUTE if column.name not in ("objective", "route", "pathway", "impacts")]
"""The columns that are fields of `Result` as they stand."""

PATHWAYS = result_table(
    "pathways",
    "One row per superstructure, with its best route if construction starts in that year.",
    DECISION_YEAR,
    _SUPERSTRUCTURE,
    text("iso3", "The country whose prices it takes", optional=True),
    text("status", "Whether the route is proven best, none is possible, or time ran out", choices=get_args(Status)),
    number("gap", "The share of its figure by which another route may beat this one", "fraction", optional=True),
    *_ROUTE,
    number(
        "real_discount_rate", "Its discount rate, net of the escalation of revenue and OPEX", "fraction", optional=True
    ),
    text("replaces", "The furnace group that it replaces", optional=True),
    number("cosa_charged", "The cost of stranding that group; 0 if it replaces none", "money", optional=True),
    number("npv_net", "npv - cosa_charged", "money", optional=True),
    number("rival_npv_net", "The npv_net of that group's own best investment option", "money", optional=True),
    REASON,
    key=("year", "superstructure"),
)

PATHWAY_ROUTES = result_table(
    "pathway_routes",
    "One row per stage of each route in pathways.",
    DECISION_YEAR,
    _SUPERSTRUCTURE,
    *_STAGE,
    number("peak_inflow", "What enters in the busiest year, which sizes the equipment", "kg/yr", low=0),
    number("operators", "The operators that the option needs, before the plant's total is rounded up", low=0),
    number("equipment_cost", "Purchased equipment, or disassembly units", "money", low=0),
    number("plant_cost", "The option's part of total_plant_cost", "money", low=0),
    _IMPACTS,
    key=("year", "superstructure", "stage"),
)

PATHWAY_FLOWS = result_table(
    "pathway_flows",
    "One row per operating year, stage and component or by-product of each route in pathways.",
    DECISION_YEAR,
    _SUPERSTRUCTURE,
    _PLANT_YEAR,
    *_STAGE,
    text("kind", "Whether the item is a tracked component or a by-product", choices=("component", "byproduct")),
    text("item", "The component or by-product"),
    number("inflow", "What enters the option; 0 for a by-product", "kg/yr", low=0),
    number("outflow", "What leaves it", "kg/yr", low=0),
    key=("year", "superstructure", "plant_year", "stage", "kind", "item"),
)


PATHWAY_CASH_FLOWS = result_table(
    "pathway_cash_flows",
    "One row per year in the life of each route in pathways. Amounts are escalated, and negative when paid.",
    DECISION_YEAR,
    _SUPERSTRUCTURE,
    _PLANT_YEAR,
    _money("sales", "What leaves the last stage, at its prices or, where that is the objective, the cost of recovery"),
    _money("byproducts", "By-product income less disposal fees"),
    _money("variable_cost", "The options' own costs, with carriers and carbon"),
    _money("labour", "The operators' wages"),
    _money("quality_control", "Sample analysis, quality assurance and quality control"),
    _money("administration", "Administrative and supporting labour"),
    _money("fringe_benefits", "The operators' fringe benefits"),
    _money("maintenance", "Maintenance and supply materials"),
    _money("taxes_and_insurance", "Property taxes and insurance"),
    _money("sales_and_research", "Sales, intellectual property, research and development"),
    _money("overhead", "Plant overhead on all of these expenses"),
    _money("capital", "The year's part of total_overnight_cost"),
    _money("cash_flow", "The sum of the amounts before"),
    _money("present_value", "cash_flow, discounted to the construction year"),
    key=("year", "superstructure", "plant_year"),
)

PATHWAY_FRONTS = result_table(
    "pathway_fronts",
    "One row per route that no other beats on both objective and impacts, whatever the impact limit.",
    DECISION_YEAR,
    _SUPERSTRUCTURE,
    integer("point", "The place on the front, from 1 for the best objective to the cleanest route", low=1),
    text("status", "Whether the front is whole and proven, or time ran out", choices=("optimal", "time_limit")),
    *_ROUTE,
    key=("year", "superstructure", "point"),
)
