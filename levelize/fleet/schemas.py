"""The tables that the fleet stages produce."""

from dataclasses import replace

from levelize.core.table import Column, Table, boolean, integer, number, text
from levelize.study.names import FLOWS
from levelize.study.schemas import ISO3, SUBSIDY_TERMS, TECHNOLOGY, UTILISATION

SCENARIO = text("scenario", "The scenario")
YEAR = integer("year", "The calendar year")
DECISION_YEAR = integer("year", "The year of the decision, in which construction starts")
GROUP = text("furnace_group", "The furnace group")
REDUCTANT = text("reductant", "The cheapest reductant; empty where the technology has none", optional=True)
PRODUCTION = number("production", "Capacity times utilisation", "t/yr", low=0)
CAPACITY = number("capacity", "Product that can be made in a year", "t/yr", low=0)
COST_OF_EQUITY = number("cost_of_equity", "The owner's discount rate in that year", "fraction", low=0)
REASON = text("reason", "Why figures are missing, or zero", optional=True)
_CHOICE = integer("subsidy_choice", "Which way of choosing among exclusive subsidies it takes; 0 is the first", low=0)
_CAPACITY_OPEX = number("capacity_opex", "The fixed OPEX that is per tonne of capacity", "money/(t/yr)", low=0)
_PRICED_FOR = text("technology", "The technology or model file that pays or receives the price")


def result_table(name: str, description: str, *columns: Column, key: tuple[str, ...], yearly: bool = True) -> Table:
    return Table(name, description, (SCENARIO, *columns), ("scenario", *key), yearly)


def _per_tonne(name: str, description: str, **rules: object) -> Column:
    return number(name, description, "money/t", **rules)


_SUBSIDY = (
    ISO3,
    text("technology", "The technology or model file"),
    text("name", "The subsidy's label", optional=True),
    *SUBSIDY_TERMS,
    integer("input_row", "The row of subsidies.csv that it came from"),
)

SUBSIDY_COVERAGE = result_table(
    "subsidy_coverage",
    "One row per subsidy, country and technology that it reaches, in the years that no scenario's row restates.",
    *_SUBSIDY,
    key=("input_row", "iso3", "technology", "first_year"),
    yearly=False,
)

ACTIVE_SUBSIDIES = result_table(
    "active_subsidies",
    "One row per subsidy in force, country and technology. With duration_years, in force means open to new projects.",
    YEAR,
    *_SUBSIDY,
    key=("year", "input_row", "iso3", "technology"),
)


def _price_terms(unit: str) -> tuple[Column, ...]:
    windowed = "for a project begun this year, with the subsidies that have duration_years"
    return (
        number("input_price", "The price paid, after subsidies", unit),
        number("output_price", "The price of giving it off, after subsidies: income, or for co2_ items a cost", unit),
        number("new_build_input_price", f"The input price {windowed}", unit),
        number("new_build_output_price", f"The output price {windowed}", unit),
        number("absolute_subsidy", "The sum of the absolute subsidies in input_price", unit),
        number("relative_subsidy", "The sum of the relative subsidies in input_price", "fraction"),
        number("rent", "What the plan's limits add to the price. Subsidies do not act on it", unit),
    )


PLAN_TERMS = result_table(
    "plan_terms",
    'With prices_from = "plan", one row per country, technology and item whose price the plan sets or adds a rent to.',
    YEAR,
    ISO3,
    _PRICED_FOR,
    text("item", "The planned or limited item"),
    number(
        "price",
        "The plan's price, for a product the producer's; empty if the study's holds",
        "money/{item}",
        optional=True,
    ),
    number("rent", "The shadow prices of the limits on using it", "money/{item}", low=0),
    number(
        "utilisation",
        "On the product's row, the plan's, where it runs the technology",
        "fraction",
        optional=True,
        low=0,
        high=1,
    ),
    key=("year", "iso3", "technology", "item"),
    yearly=False,
)

_CARRIER_PRICE = (
    YEAR,
    ISO3,
    _PRICED_FOR,
    text("carrier", "The priced item: a carrier, material, product, by-product or carbon flow"),
    text("unit", "The unit of the row's prices"),
    number("unsubsidised_price", "The price before subsidies, with any rent", "money/{item}"),
    *_price_terms("money/{item}"),
)

ENERGY_PRICES = result_table(
    "energy_prices",
    "One row per country, technology and item that it buys or gives off, priced before and after subsidies.",
    *_CARRIER_PRICE,
    key=("year", "iso3", "technology", "carrier"),
)

HYDROGEN_PRICES = result_table(
    "hydrogen_prices",
    "One row per country and technology, with the price of hydrogen after regional ceilings, trade and subsidies.",
    YEAR,
    ISO3,
    _PRICED_FOR,
    text("region", "The region whose ceiling applies"),
    number("lcoh", "The cost of making hydrogen there, from unsubsidised power", "money/kg", low=0),
    number("regional_ceiling", "The percentile of LCOH among the region's countries", "money/kg", low=0),
    number("ceiling", "The lower of that and the cheapest import", "money/kg", low=0),
    number("capped_price", "The lower of lcoh and ceiling", "money/kg", low=0),
    *_price_terms("money/kg"),
    text("power_item", "The item whose price the electrolysers pay"),
    key=("year", "iso3", "technology"),
)

PRICE_OUTLOOK = result_table(
    "price_outlook",
    "One row per country, technology, item and year, hydrogen included, up to the last year that any project runs.",
    *(column for column in _CARRIER_PRICE if not column.name.startswith("new_build")),
    key=("year", "iso3", "technology", "carrier"),
    yearly=False,
)

TECHNOLOGY_TERMS = result_table(
    "technology_terms",
    "One row per country, technology and year, with its unsubsidised capital cost after learning, and its financing.",
    YEAR,
    ISO3,
    TECHNOLOGY,
    text("product", "The item that it makes"),
    number("learning_factor", "The factor that learning puts on both kinds of CAPEX", "fraction", low=0, high=1),
    number("capex", "The cost of a new plant", "money/(t/yr)", low=0),
    number("renovation_capex", "The cost of a renovation", "money/(t/yr)", low=0),
    _per_tonne("fixed_opex", "Labour, maintenance and overheads, where they are per tonne of product", low=0),
    integer("lifetime", "Operating years in a life, and the loan's term", "yr", low=1),
    integer("construction_years", "Years from decision to operation", "yr", low=0),
    boolean("available", "Whether construction may start in that year"),
    number("cost_of_debt", "The interest rate before subsidies", "fraction", low=0),
    COST_OF_EQUITY,
    number("equity_share", "The part of an investment that is not borrowed", "fraction", low=0, high=1),
    _CAPACITY_OPEX,
    key=("year", "iso3", "technology"),
    yearly=False,
)

FURNACE_LIVES = result_table(
    "furnace_lives",
    "One row per furnace group and life that touches the study's years, with the loan that paid for it.",
    GROUP,
    ISO3,
    TECHNOLOGY,
    CAPACITY,
    UTILISATION,
    boolean("renewed", "Whether the life comes from renovating in kind when the one before ended"),
    integer("construction_start", "The year whose CAPEX, financing and subsidies the life has"),
    integer("life_start", "Its first operating year"),
    integer("lifetime", "Its operating years", "yr", low=1),
    number("investment", "What it cost, after subsidies", "money", low=0),
    number("debt", "The part that was borrowed", "money", low=0),
    number("cost_of_debt", "The loan's interest rate, after subsidies", "fraction", low=0),
    number("grant", "What CAPEX subsidies took off the investment; negative for a tax", "money"),
    _CHOICE,
    key=("furnace_group", "life_start"),
    yearly=False,
)

_OPERATING_COSTS = (
    _per_tonne("variable_opex", "Feedstock, energy and materials, at subsidised prices", low=0),
    _per_tonne("fixed_opex", "Labour, maintenance and overheads", low=0),
    _per_tonne("opex_subsidy", "What OPEX subsidies take off variable and fixed OPEX; negative for a tax"),
    _per_tonne(
        "carbon_cost", "Direct emissions at the carbon price, less free allocation, contracts and other subsidies"
    ),
    _per_tonne("by_products", "Disposal and CO2 storage costs less by-product income; negative when they earn"),
    _per_tonne("operating_cost", "variable_opex + fixed_opex - opex_subsidy + carbon_cost + by_products"),
    _per_tonne("energy_subsidy", "What subsidies on priced items have already taken off the figures before"),
    _per_tonne("product_price", "What the product sells for, with any subsidy on it"),
    number("emissions", "Direct CO2 released, after capture", "tCO2/t"),
    number("indirect_emissions", "CO2 released elsewhere to supply the inputs", "tCO2/t"),
)
_SUPPORT = _per_tonne(
    "public_support", "All that subsidies on running the plant and on its product give; negative for a tax"
)
OPERATING_COSTS = [column.name for column in (*_OPERATING_COSTS, _SUPPORT)]
OUTLOOK_COSTS = [*OPERATING_COSTS, _CAPACITY_OPEX.name]

COST_OUTLOOK = result_table(
    "cost_outlook",
    "One row per country, technology and year, with its cost at full utilisation, as far as any project runs.",
    YEAR,
    ISO3,
    TECHNOLOGY,
    REDUCTANT,
    *_OPERATING_COSTS,
    _SUPPORT,
    _CAPACITY_OPEX,
    key=("year", "iso3", "technology"),
    yearly=False,
)

_FIRST_REDUCTANT = replace(REDUCTANT, description="The reductant of the first operating year")
_LEVELISED = "averaged over the operating years with discount factors as weights"

PROJECT_OUTLOOK = result_table(
    "project_outlook",
    "One row per country, technology and decision year, with what a tonne earns and costs over a new project's life.",
    DECISION_YEAR,
    ISO3,
    TECHNOLOGY,
    _FIRST_REDUCTANT,
    number("annuity", "The present value of 1 in each operating year", "yr", low=0),
    _per_tonne("product_price", f"The product's price, {_LEVELISED}"),
    _per_tonne("operating_cost", f"Operating cost, {_LEVELISED}"),
    _per_tonne("carbon_cost", "The carbon cost within operating_cost"),
    number("emissions", f"Direct CO2, {_LEVELISED}", "tCO2/t"),
    number("indirect_emissions", f"Indirect CO2, {_LEVELISED}", "tCO2/t"),
    _per_tonne("public_support", f"What subsidies on running it give, {_LEVELISED}"),
    _CAPACITY_OPEX,
    key=("year", "iso3", "technology"),
    yearly=False,
)
LEVELISED = tuple(PROJECT_OUTLOOK.names[PROJECT_OUTLOOK.names.index("annuity") + 1 :])

UNIT_COSTS = result_table(
    "unit_costs",
    "One row per operating furnace group, with what a tonne of its product costs.",
    YEAR,
    GROUP,
    ISO3,
    TECHNOLOGY,
    text("product", "The item that it makes"),
    REDUCTANT,
    CAPACITY,
    PRODUCTION,
    integer("life_start", "The first operating year of the group's life in that year"),
    integer("construction_start", "The year that decides which subsidies with duration_years it gets"),
    *_OPERATING_COSTS,
    _per_tonne("debt_repayment", "The year's principal and interest", low=0),
    _per_tonne("unit_cost", "operating_cost + debt_repayment"),
    REASON,
    _SUPPORT,
    _CHOICE,
    key=("year", "furnace_group"),
)

PLANT_WIDE = ("fixed_opex", "opex_subsidy", "carbon_cost", "debt_repayment")

COST_BREAKDOWN = result_table(
    "cost_breakdown",
    "One row per furnace group, feedstock and item. A group's rows add up to its unit_cost.",
    YEAR,
    GROUP,
    text("feedstock", 'The feedstock that causes the cost, or "all" for the plant as a whole'),
    text("flow", 'The item\'s role in the bill of materials, or "plant"', choices=(*FLOWS, "plant")),
    text("item", f"A priced item, or one of {', '.join(PLANT_WIDE)}"),
    number("quantity", "The amount per tonne of product, in the unit that price is per", "{item}/t", optional=True),
    number("price", "The price applied, after subsidies", "money/{item}", optional=True),
    text("unit", "The unit of price", optional=True),
    _per_tonne("cost", "The item's part of unit_cost; negative for income"),
    key=("year", "furnace_group", "feedstock", "flow", "item"),
)

CARBON_BREAKDOWN = result_table(
    "carbon_breakdown",
    "One row per furnace group, feedstock and carbon flow.",
    YEAR,
    GROUP,
    text("feedstock", "The feedstock that causes the flow"),
    text("carbon_flow", "co2_emitted for all that is released, or a captured or consumed flow"),
    number("carbon", "CO2 per tonne of product: negative when taken in, positive when given off", "tCO2/t"),
    key=("year", "furnace_group", "feedstock", "carbon_flow"),
)

STRANDED_COSTS = result_table(
    "stranded_costs",
    "One row per operating furnace group, with what closing it at the start of the year would cost.",
    YEAR,
    GROUP,
    ISO3,
    TECHNOLOGY,
    integer("remaining_years", "Years left, this one included; 0 when the group is due for renovation", "yr", low=0),
    COST_OF_EQUITY,
    number("foregone_margin", "The present value of revenue less operating cost in those years", "money"),
    number("remaining_debt", "The present value of the debt payments still due", "money", low=0),
    number("cosa", "The cost of the stranded asset: foregone_margin + remaining_debt", "money"),
    number("cosa_charged", "What a switch is charged: cosa, or remaining_debt where that is larger", "money"),
    key=("year", "furnace_group"),
)

INVESTMENT_OPTIONS = result_table(
    "investment_options",
    "One row per furnace group or new site, kind of investment and technology, with what it is worth to its owner.",
    DECISION_YEAR,
    replace(GROUP, description="The furnace group; empty for a new site", optional=True),
    text("site", "The new site; empty for a furnace group", optional=True),
    ISO3,
    text("kind", "The kind of investment", choices=("renovate", "switch", "expand", "new")),
    text("incumbent", "The furnace group's present technology", optional=True),
    replace(TECHNOLOGY, description="The technology invested in"),
    _FIRST_REDUCTANT,
    CAPACITY,
    PRODUCTION,
    number("investment", "CAPEX after subsidies, plus a site's infrastructure", "money", low=0, optional=True),
    number("cost_of_debt", "The loan's interest rate, after subsidies", "fraction", low=0, optional=True),
    number("npv", "The owner's net present value", "money", optional=True),
    number("cosa_charged", "The cost of stranding the present furnaces; 0 unless it is a switch", "money"),
    number("npv_net", "npv - cosa_charged", "money", optional=True),
    integer(
        "rank",
        "The place by gain among its owner's alternatives; 1 is best, and an expansion has none",
        low=1,
        optional=True,
    ),
    _per_tonne("break_even_price", "The flat product price at which npv is zero", optional=True),
    number("emissions", f"Direct plus indirect CO2, {_LEVELISED}", "tCO2/t", optional=True),
    number(
        "abatement_cost",
        "For a switch that cuts emissions, its extra cost over renovation before carbon prices, per tonne of CO2 saved",
        "money/tCO2",
        optional=True,
    ),
    REASON,
    number(
        "carry_on_value",
        "What the present plant could earn in this one's operating years",
        "money",
        low=0,
        optional=True,
    ),
    number("gain", "What the option adds over carrying on: npv - carry_on_value", "money", optional=True),
    boolean("pays", "Whether its gain is above zero"),
    number("public_cost", "The present value of the subsidies that it draws, less taxes", "money", optional=True),
    number(
        "public_cost_per_tco2",
        "For a switch that cuts emissions, public_cost over the discounted tonnes of CO2 saved",
        "money/tCO2",
        optional=True,
    ),
    key=("year", "furnace_group", "site", "kind", "technology"),
)

CARRY_ON_VALUES = result_table(
    "carry_on_values",
    "One row per furnace group and stretch of years that an option would run in, with what carrying on earns there.",
    DECISION_YEAR,
    GROUP,
    integer("delay", "The years from the decision to the stretch's first", "yr", low=0),
    integer("span", "The years in the stretch", "yr", low=1),
    integer("years_run", "How many of them it pays to run, from the first; 0 if none", "yr", low=0),
    number("value", "The present value of those years' margins, less the charge for renovations", "money", low=0),
    key=("year", "furnace_group", "delay", "span"),
)

CARRY_ON, CLOSE, DO_NOT_BUILD = "carry on", "close", "do not build"
ACTIONS = ("switch", "renovate", "new", CARRY_ON, CLOSE, DO_NOT_BUILD)

BEST_OPTIONS = result_table(
    "best_options",
    "One row per furnace group or new site, with its best action.",
    *(
        column
        for column in INVESTMENT_OPTIONS.columns
        if column.name in ("year", "furnace_group", "site", "iso3", "incumbent", "capacity", "production")
    ),
    text("action", "The option of rank 1 if that pays, and otherwise what is left", choices=ACTIONS),
    text("technology", "The technology invested in; empty where nothing is", optional=True),
    _FIRST_REDUCTANT,
    number("gain", "What the investment adds over carrying on; 0 where there is none", "money", low=0),
    number("investment", "Its CAPEX after subsidies; 0 where there is none", "money", low=0),
    number("public_cost", "The present value of the subsidies that it draws; 0 where there is none", "money"),
    key=("year", "furnace_group", "site"),
)

ROUTE_COSTS = result_table(
    "route_costs",
    "One row per country, technology and reductant that can be built, with the levelised cost of a new plant.",
    DECISION_YEAR,
    ISO3,
    TECHNOLOGY,
    replace(REDUCTANT, description="The reductant, kept for life; empty where the technology has none"),
    text("product", "The item that it makes"),
    replace(UTILISATION, description="That of the country's plants and sites for the product, or else the study's"),
    _per_tonne("levelised_cost", "The flat product price at which the NPV is zero: capital_cost + operating_cost"),
    _per_tonne("capital_cost", "The level charge for the investment, after subsidies", low=0),
    *(
        column
        for column in PROJECT_OUTLOOK.columns
        if column.name in ("operating_cost", "carbon_cost", "emissions", "indirect_emissions", "public_support")
    ),
    boolean("unabated", "Whether it captures nothing, and emits at least half as much directly as the dirtiest route"),
    text("reference_technology", "The cheapest unabated route's technology", optional=True),
    text("reference_reductant", "That route's reductant", optional=True),
    _per_tonne("green_premium", "levelised_cost less that route's", optional=True),
    number(
        "break_even_carbon_price",
        "The lowest flat carbon price at which it costs no more than any unabated route",
        "money/tCO2",
        optional=True,
    ),
    REASON,
    key=("year", "iso3", "technology", "reductant"),
)

SUBSIDY_COSTS = result_table(
    "subsidy_costs",
    "One row per subsidy, country and technology whose standing furnaces draw it, with what that costs the public.",
    YEAR,
    ISO3,
    TECHNOLOGY,
    *(column for column in _SUBSIDY if column.name in ("name", "cost_item", "type", "input_row")),
    number("cost", "What the public pays or waives in that year; negative for a tax", "money/yr"),
    key=("year", "iso3", "technology", "input_row"),
)
