"""The tables that hold sweeps. Each has the rows of every stored sweep, told apart by `sweep`."""

from levelize.core.table import Table, boolean, integer, number, text
from levelize.fleet.schemas import ACTIONS
from levelize.plan.schemas import BROKEN_LIMIT, OPTIMAL, ROUNDED, STATUSES

GRID, HYPERCUBE = "grid", "hypercube"
GIVEN, SOLVED = "given", "solved"
COUNTED = (OPTIMAL, ROUNDED, BROKEN_LIMIT)
PLAN_NOTES = {
    GIVEN: "The base plan's prices, rents and utilisation are taken as given, so the markets do not respond to what "
    "is varied. A sweep with --plan solves the plan again for each draw.",
    SOLVED: "The plan is solved again for each draw.",
}
_SWEEP = text("sweep", "The sweep's name")
_DRAW = integer("draw", "The draw's number, from 1", low=1)
_PARAMETER = text("parameter", "What is varied, as --vary names it")
_UNIT = text("unit", "The unit of its values, as they were written; x for a factor", optional=True)
_ISO3 = text("iso3", "The country's three-letter code")
_DECISION_YEAR = integer("year", "The year of the decision, in which construction starts")

SWEEPS = Table(
    "sweeps",
    "One row per stored sweep, with how far it has come and what it was computed from.",
    (
        _SWEEP,
        text("description", "What the study says of it", optional=True),
        text("scenario", "The scenario that each draw starts from"),
        text("years", "The years computed, such as 2030-2035"),
        text("currency", "The currency of its results"),
        text("method", "How the draws were chosen", choices=(GRID, HYPERCUBE)),
        integer("seed", "The hypercube's seed", low=0, optional=True),
        integer("draws", "The draws in the whole sweep", low=1),
        integer("draws_done", "The draws that are stored; fewer while it is unfinished", low=0),
        boolean("in_study", "Whether it is the study's own sweep of that name, unchanged"),
        text("definition", "Its keys as in study.toml, as JSON"),
        text("basis", "A digest of the input rows, settings and code that its draws start from"),
        text("fingerprint", "A digest of the basis, the years and every draw's values"),
        text("levelize_version", "The release of Levelize, and a digest of its engine"),
        text(
            "plan",
            "given if every draw takes the base plan's prices, rents and utilisation, and solved if each has a plan of "
            "its own; otherwise empty",
            choices=tuple(PLAN_NOTES),
            optional=True,
        ),
        text("plan_warning", "What a reader must know of the base plan, such as a shortage", optional=True),
    ),
    ("sweep",),
)

SWEEP_PARAMETERS = Table(
    "sweep_parameters",
    "One row per sweep and input that it varies.",
    (
        _SWEEP,
        _PARAMETER,
        integer("position", "Its place in the sweep's definition, from 1", low=1),
        text("meaning", "What it changes, in words"),
        text("span", "Its range or list of values"),
        _UNIT,
        boolean("continuous", "Whether each draw has a value of its own, as a hypercube gives a range"),
        boolean("has_effect", "Whether changing it alone changed any result, in trials before the first draw"),
    ),
    ("sweep", "parameter"),
)

SWEEP_DRAWS = Table(
    "sweep_draws",
    "One row per stored draw and parameter, with the value that it had.",
    (
        _SWEEP,
        _DRAW,
        _PARAMETER,
        number("value", "The value, if it is a number", "{item}", optional=True),
        text("choice", "The value, if it is a word", optional=True),
        _UNIT,
    ),
    ("sweep", "draw", "parameter"),
)

SWEEP_COSTS = Table(
    "sweep_costs",
    "One row per draw, year, country and technology in production there, averaged over its furnace groups by output.",
    (
        _SWEEP,
        _DRAW,
        integer("year", "The calendar year"),
        _ISO3,
        text("technology", "The production route"),
        number("production", "Capacity times utilisation", "t/yr", low=0),
        number("operating_cost", "The cost before debt, as in unit_costs", "money/t"),
        number("unit_cost", "The cost with debt repayment, as in unit_costs", "money/t"),
        number("emissions", "Direct CO2 released, after capture", "tCO2/t"),
    ),
    ("sweep", "draw", "year", "iso3", "technology"),
)

SWEEP_OPTIONS = Table(
    "sweep_options",
    "One row per draw, year and furnace group or new site, with its best action and its option of rank 1.",
    (
        _SWEEP,
        _DRAW,
        _DECISION_YEAR,
        text("furnace_group", "The furnace group; empty for a new site", optional=True),
        text("site", "The new site; empty for a furnace group", optional=True),
        _ISO3,
        text("incumbent", "The furnace group's present technology", optional=True),
        text(
            "kind",
            "The kind of the option of rank 1, which may not pay; empty if no option is available",
            choices=("renovate", "switch", "expand", "new"),
            optional=True,
        ),
        text("technology", "That option's technology", optional=True),
        text("reductant", "The reductant of the first operating year", optional=True),
        number("capacity", "Product that can be made in a year", "t/yr", low=0),
        number("npv_net", "That option's net present value, less the cost of stranding", "money", optional=True),
        text(
            "action",
            "What is best, as in best_options; empty in a sweep that was stored without gains",
            choices=ACTIONS,
            optional=True,
        ),
        number("gain", "What that adds over carrying on; 0 if nothing is invested", "money", low=0, optional=True),
    ),
    ("sweep", "draw", "year", "furnace_group", "site"),
)

SWEEP_PATHWAYS = Table(
    "sweep_pathways",
    "One row per draw, year and superstructure, with its best route.",
    (
        _SWEEP,
        _DRAW,
        _DECISION_YEAR,
        text("superstructure", "The superstructure"),
        text("status", "Whether the route is proven best, none is possible, or time ran out"),
        text("route", 'The chosen option of each stage, joined by " > "', optional=True),
        number("npv", "The net present value in the construction year", "money", optional=True),
        number("npv_net", "npv, less the cost of stranding the furnace group that it replaces", "money", optional=True),
        number(
            "cost_of_recovery", "The price on all that is recovered at which NPV is zero", "money/kg", optional=True
        ),
    ),
    ("sweep", "draw", "year", "superstructure"),
)

_YEAR = integer("year", "The calendar year")

SWEEP_PLANS = Table(
    "sweep_plans",
    "With --plan, one row per draw, with how its plan ended. Sums of money are present values, as in plans.",
    (
        _SWEEP,
        _DRAW,
        text("status", "How the solve ended", choices=STATUSES),
        boolean(
            "counted", "False if it is infeasible, short or out of time. It then has no figures, here or elsewhere"
        ),
        number("real_cost", "The cost before any tax or subsidy", "money", optional=True),
        number("public_cost", "All subsidies, free allocation included", "money", optional=True),
        number("carbon_cost", "Direct emissions at the carbon price, before free allocation", "money", optional=True),
        number("duties", "Tariffs paid", "money", optional=True),
        number("border_charges", "Carbon border charges paid", "money", optional=True),
        number("emissions", "Direct CO2 over all the study's years", "tCO2", optional=True),
        number("indirect_emissions", "Indirect CO2 over all the study's years", "tCO2", optional=True),
        text("warning", "What a reader must know of this plan, such as the limits that conflict", optional=True),
    ),
    ("sweep", "draw"),
)

SWEEP_PLAN_PRODUCTION = Table(
    "sweep_plan_production",
    "With --plan, one row per counted draw, year and technology that has open capacity, summed over the world.",
    (
        _SWEEP,
        _DRAW,
        _YEAR,
        text("product", "The item that it makes"),
        text("technology", "The production route"),
        number("production", "What is made", "t/yr", low=0),
        number("emissions", "Direct CO2 released, after capture", "tCO2/yr"),
    ),
    ("sweep", "draw", "year", "product", "technology"),
)

SWEEP_PLAN_PRICES = Table(
    "sweep_plan_prices",
    "With --plan, one row per counted draw, year, planned item and market that needs it, and their average.",
    (
        _SWEEP,
        _DRAW,
        _YEAR,
        text("item", "The planned item"),
        text("market", "The market; empty for the average of all, weighted by quantity", optional=True),
        text("unit", "What the item is counted in"),
        number("quantity", "Demand, and what the plan's plants use", "{item}/yr", low=0),
        number("price", "Empty if a penalty sets it, or any that it averages", "money/{item}", optional=True),
    ),
    ("sweep", "draw", "year", "item", "market"),
)

PLAN_OUTCOME_TABLES = (SWEEP_PLANS, SWEEP_PLAN_PRODUCTION, SWEEP_PLAN_PRICES)
OUTCOME_TABLES = (SWEEP_COSTS, SWEEP_OPTIONS, SWEEP_PATHWAYS)
SWEEP_TABLES = (SWEEPS, SWEEP_PARAMETERS, SWEEP_DRAWS, *OUTCOME_TABLES, *PLAN_OUTCOME_TABLES)
SOURCE_TABLES = ("unit_costs", "investment_options", "best_options", "pathways")
"""The results that the outcome tables are cut from."""


def sources_of(solves: bool) -> tuple[str, ...]:
    """Those, and the plan's for a sweep that solves it."""
    return (*SOURCE_TABLES, "plans", "plan_production", "plan_prices") if solves else SOURCE_TABLES
