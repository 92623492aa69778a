"""The tables that the plan's stages produce. With `plan_step`, each year has the figures of its period."""

from levelize.core.table import Column, Table, boolean, integer, number, text
from levelize.fleet.schemas import YEAR, result_table
from levelize.study.schemas import ISO3, TECHNOLOGY

OPTIMAL, ROUNDED, BROKEN_LIMIT, SHORTAGE, TIME_LIMIT, INFEASIBLE = STATUSES = (
    "optimal",
    "rounded",
    "broken limit",
    "shortage",
    "time limit",
    "infeasible",
)
KEEP, RENEW, SWITCH, CLOSE, NEW = ACTIONS = ("keep", "renew", "switch", "close", "new")

_MARKET = text("market", "The market")
_ITEM = text("item", "The planned item")
_COUNTED_IN = text("unit", "What the row's quantities are counted in, and its prices are per")
_IS_PENALTY = boolean("is_penalty", "Whether a shortage or a broken limit in that year sets the price, and not a cost")


def _table(name: str, description: str, *columns: Column, key: tuple[str, ...]) -> Table:
    return result_table(name, description, *columns, key=key, yearly=False)


def _worth(name: str, description: str) -> Column:
    return number(name, description, "money", optional=True)


def _flow(name: str, description: str) -> Column:
    return number(name, description, "{item}/yr", low=0)


PLAN_SOLUTION = _table(
    "plan_solution",
    "One row per variable and dual of the plan's programme that is not zero. The other plan tables are made of it.",
    text("component", "The variable or constraint, or a fact of the solve such as its status"),
    integer("position", "Its place among those of that name", low=0),
    text("furnace_group", "With whole plants, the group that takes this part of an action", optional=True),
    text("label", "What it stands for, in words", optional=True),
    number("value", "Its level in tonnes or, for a constraint, its dual in discounted money", optional=True),
    number("profit", "What a unit more of it would earn at the plan's prices and rents", "money/t", optional=True),
    key=("component", "position", "furnace_group"),
)

PLANS = _table(
    "plans",
    "One row per scenario that has demand. Sums of money are present values, at plan_discount_rate.",
    text("status", "How the solve ended. Only an optimal plan is proven and free of penalties", choices=STATUSES),
    _worth("objective", "real_cost + carbon_cost + duties + border_charges - subsidies + penalties"),
    _worth("bound", "The optimum with divisible plants, which no plan can beat"),
    number("gap", "(objective - bound) / objective", "fraction", low=0, optional=True),
    _worth("real_cost", "Capital charges, running costs, purchases and freight, before any tax or subsidy"),
    _worth("carbon_cost", "Direct emissions at the carbon price, before free allocation"),
    _worth("duties", "Tariffs paid"),
    _worth("border_charges", "Carbon border charges paid"),
    _worth("subsidies", "What subsidies take off the other costs, free allocation included"),
    _worth("penalties", "What shortages and broken limits are charged. Nobody pays it"),
    number("emissions", "Direct CO2 over all years", "tCO2", optional=True),
    number("indirect_emissions", "Indirect CO2 over all years", "tCO2", optional=True),
    number("discounted_emissions", "Direct and indirect CO2, weighed by year as money is", "tCO2", optional=True),
    number("unmet", "Demand that is not met, over all years", "t", low=0, optional=True),
    integer("step", "The years in a period", "yr", low=1),
    boolean("whole_plants", "Whether each furnace group acts as a whole"),
    text("prices_from", "Whose prices the rest of the results take", choices=("study", "plan")),
    text("warning", "What a reader must know of this plan, in full sentences", optional=True),
    key=(),
)

PLAN_PRODUCTION = _table(
    "plan_production",
    "One row per country, technology and recipe in the plan. Capacity that stands idle has a row without a recipe.",
    YEAR,
    _MARKET,
    ISO3,
    TECHNOLOGY,
    text("recipe", "The reductant and blend, or the feedstock where there is no choice", optional=True),
    text("reductant", "The reductant; empty where the technology has none", optional=True),
    text("product", "The item that it makes"),
    number("production", "What is made", "t/yr", low=0),
    number("capacity", "The open capacity, shared among its recipes by production", "t/yr", low=0),
    number("emissions", "Direct CO2 released, after capture", "tCO2/yr"),
    number("indirect_emissions", "CO2 released elsewhere for inputs that the plan does not make", "tCO2/yr"),
    number(
        "margin",
        "What a tonne sells for less its running cost, with inputs at the plan's prices and rents",
        "money/t",
        optional=True,
    ),
    boolean(
        "must_run", "Whether min_utilisation or a contract holds production up, so that the margin may be negative"
    ),
    key=("year", "iso3", "technology", "recipe"),
)

PLAN_DECISIONS = _table(
    "plan_decisions",
    "One row per furnace group or new plant, year and action. A group that is split has several in a year.",
    integer("year", "The first year in which the plant runs, or no longer runs, as decided"),
    text("furnace_group", "The furnace group; empty for a new plant", optional=True),
    text("new_plant", "A name for a new plant; empty for a furnace group", optional=True),
    _MARKET,
    ISO3,
    text("action", "What is done with this capacity", choices=ACTIONS),
    text("from_technology", "The technology that it had; empty when it is built", optional=True),
    text("technology", "The technology that it has from now on, or had when it closed"),
    number("capacity", "The capacity that takes this action", "t/yr", low=0),
    number("investment", "What it costs, after grants", "money", low=0),
    number("grant", "What CAPEX subsidies took off that; negative for a tax", "money"),
    number("value_stranded", "The list price of the life cut short x the share of its years left", "money", low=0),
    key=("year", "furnace_group", "new_plant", "action", "from_technology", "technology"),
)

PLAN_PRICES = _table(
    "plan_prices",
    "One row per market and planned item, with its marginal price and its balance.",
    YEAR,
    _MARKET,
    _ITEM,
    _COUNTED_IN,
    number("price", "What one more unit there would cost; empty if none can be had", "money/{item}", optional=True),
    number(
        "producer_price", "That or, if it is more, what a unit made there fetches abroad", "money/{item}", optional=True
    ),
    boolean("shortage", "Whether demand is unmet in that year, there or in a market that is linked to it"),
    _IS_PENALTY,
    _flow("demand", "What the market needs"),
    _flow("used", "What its plants take"),
    _flow("exports", "What it sends abroad"),
    _flow("surplus", "What nobody needs, but plants that must run make"),
    _flow("made", "What its plants make"),
    _flow("bought", "What it takes from supply curves"),
    _flow("imports", "What it takes from abroad"),
    _flow("unmet", "Demand that is not met"),
    key=("year", "market", "item"),
)

PLAN_TRADE = _table(
    "plan_trade",
    "One row per item and pair of markets that trade it.",
    YEAR,
    _ITEM,
    text("exporter", "The market that sells"),
    text("importer", "The market that buys"),
    _COUNTED_IN,
    _flow("quantity", "What is shipped"),
    number("freight", "What moving it costs", "money/yr", low=0),
    number("duty", "Tariffs paid. A free quota is shared among exporters by quantity", "money/yr", low=0),
    number("border_charge", "Carbon border charges paid", "money/yr", low=0),
    key=("year", "item", "exporter", "importer"),
)

PLAN_LIMITS = _table(
    "plan_limits",
    "One row per limit and year.",
    YEAR,
    text("name", "The limit's name"),
    text("on", "What it limits"),
    _COUNTED_IN,
    boolean("cumulative", "Whether used and at_most are sums over the years so far"),
    number("at_most", "The limit; empty for a cumulative one that has run out", "{item}/yr", low=0, optional=True),
    number("used", "What counts against it", "{item}/yr"),
    _flow("excess", "What is used beyond it, at its penalty"),
    number("shadow_price", "What one more unit in that year would save", "money/{item}", low=0),
    _IS_PENALTY,
    key=("year", "name"),
)

PLAN_SUBSIDIES = _table(
    "plan_subsidies",
    "One row per subsidy and year in which the plan draws it.",
    YEAR,
    text("name", "The subsidy's name, or its row where it has none"),
    boolean("is_allocation", "Whether it is free allocation, which is revenue forgone and not money paid out"),
    number("paid", "Grants in the year of the decision, interest saved and running support", "money/yr"),
    number("budget", "The most that is paid under the name over all years", "money", low=0, optional=True),
    key=("year", "name"),
)

PLAN_RESULTS = (PLANS, PLAN_PRODUCTION, PLAN_DECISIONS, PLAN_PRICES, PLAN_TRADE, PLAN_LIMITS, PLAN_SUBSIDIES)
