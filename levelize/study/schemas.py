"""The input tables of a study."""

from levelize.core.table import Column, Table, boolean, integer, number, text
from levelize.costs.subsidies import SUBSIDY_TYPES
from levelize.study.names import ALL, CARBON_INSTRUMENTS, FLOWS, PER_CAPACITY, SCOPES, WORLD

EARLIEST_YEAR, LATEST_YEAR = 1700, 2200
LONGEST_LIFE = 100


def _year(name: str, description: str, optional: bool = False) -> Column:
    return integer(name, description, low=EARLIEST_YEAR, high=LATEST_YEAR, optional=optional)


def _share(name: str, description: str, **rules: object) -> Column:
    return number(name, description, "fraction", low=0, high=1, **rules)


SCENARIO = text("scenario", "The scenario that the row belongs to; empty for all", optional=True)
SOURCE = text("source", "Where the figures come from, or that they are assumed", optional=True)
INPUT_ROW = integer("input_row", "The row of the study's file, with the header as row 1")
LOCATION = text("location", "A country's code, a bloc, a region or World", default=WORLD)
SERIES_YEAR = _year("year", "The year that the figures hold for; empty for all years", optional=True)
UNIT = text("unit", "The unit of the row's figure")
ISO3 = text("iso3", "The country's three-letter code")
TECHNOLOGY = text("technology", "The technology's name")
CAPACITY = number("capacity", "Product that can be made in a year", "t/yr", low=1e-6)
UTILISATION = _share("utilisation", "Production as a share of capacity")


def _table(name: str, description: str, *columns: Column, key: tuple[str, ...]) -> Table:
    return Table(name, description, (*columns, SCENARIO, SOURCE, INPUT_ROW), (*key, "scenario") if key else ())


COUNTRIES = Table(
    "countries",
    "One row per country, with the region and blocs that it belongs to.",
    (
        ISO3,
        text("name", "The country's name", optional=True),
        text("region", "The region whose hydrogen ceiling the country shares"),
        text("blocs", "The blocs that it belongs to, separated by semicolons", optional=True),
        SOURCE,
        INPUT_ROW,
        text("market", "The market that it buys and sells in, for the plan; empty for its region", optional=True),
    ),
    ("iso3",),
)

FURNACE_GROUPS = _table(
    "furnace_groups",
    "One row per group of furnaces that share a country, a technology and an age.",
    text("furnace_group", "The group's unique name"),
    ISO3,
    TECHNOLOGY,
    CAPACITY,
    UTILISATION,
    _year("life_start", "The first operating year of the current life"),
    text("last_investment", "What began that life, and so its debt", choices=("new", "renovation"), default="new"),
    text("plant", "The plant that the group is part of", optional=True),
    key=("furnace_group",),
)

TECHNOLOGIES = _table(
    "technologies",
    "One row per technology, location and year, with what it costs to build and run.",
    TECHNOLOGY,
    LOCATION,
    SERIES_YEAR,
    text("product", "The item in prices that it makes", optional=True),
    number("capex", "The cost of a new plant, before learning", "money/(t/yr)", low=0, optional=True),
    number("renovation_capex", "The cost of a renovation, before learning", "money/(t/yr)", low=0, optional=True),
    number("fixed_opex", "Labour, maintenance and overheads per tonne", "money/t", low=0, optional=True),
    text(
        "fixed_opex_per",
        "What that is a tonne of: product, unless it says capacity or the unit is per year",
        choices=("product", PER_CAPACITY),
        optional=True,
    ),
    integer(
        "lifetime", "Operating years in a life, and the loan's term", "yr", low=1, high=LONGEST_LIFE, optional=True
    ),
    integer("construction_years", "Years from decision to operation", "yr", low=0, high=20, optional=True),
    _year("available_from", "The first year in which construction may start", optional=True),
    _year("available_until", "The last year in which construction may start", optional=True),
    _share("min_utilisation", "In the plan, the least that open capacity runs; 0 if no row says", optional=True),
    _share("max_utilisation", "In the plan, the most that it runs; 100 % if no row says", optional=True),
    text("description", "What the technology's name stands for, which the report spells out", optional=True),
    key=("technology", "location", "year"),
)

LEARNING = _table(
    "learning",
    "One row per technology and year, with the capacity built so far in the world.",
    TECHNOLOGY,
    _year("year", "The year that the figure holds for"),
    number("cumulative_capacity", "All capacity built up to that year", "t/yr", low=1e-6),
    key=("technology", "year"),
)

TRANSITIONS = _table(
    "transitions",
    "One row per switch of technology that a furnace group may make.",
    text("from_technology", "The technology given up"),
    text("to_technology", "The technology taken up"),
    number(
        "capex_share", "The part of a new plant's CAPEX that the switch costs", "fraction", low=0, high=3, default="1"
    ),
    key=("from_technology", "to_technology"),
)

BILLS_OF_MATERIALS = _table(
    "bills_of_materials",
    "One row per item that a technology takes or gives off with one feedstock and reductant.",
    TECHNOLOGY,
    text("feedstock", "The main raw material, such as the metallic charge"),
    text("reductant", "The reductant that the row holds for; empty for all", optional=True),
    text("flow", "The item's role", choices=FLOWS),
    text("item", "The material, carrier, by-product or carbon flow"),
    number("quantity", "The amount per tonne of product made from this feedstock", "{item}/t", low=0),
    UNIT,
    _share("share", "On a feedstock row, the share of product made from it", optional=True),
    _share("min_share", "On a feedstock row, the least share that the plan may choose", optional=True),
    _share("max_share", "On a feedstock row, the most that it may choose", optional=True),
    key=("technology", "feedstock", "reductant", "flow", "item"),
)

PRICES = _table(
    "prices",
    "One row per item, location and year, with its unsubsidised price.",
    text("item", "The carrier, material, product, by-product or carbon flow"),
    LOCATION,
    SERIES_YEAR,
    number("price", "The price before subsidies", "money/{item}"),
    UNIT,
    key=("item", "location", "year"),
)

EMISSION_FACTORS = _table(
    "emission_factors",
    "One row per item, location and year, with the CO2 that using it causes.",
    text("item", "The carrier or material"),
    LOCATION,
    SERIES_YEAR,
    text(
        "scope", "Direct CO2 pays the carbon price, indirect is reported, and content checks the bills", choices=SCOPES
    ),
    number("factor", "CO2 per unit used", "t/{item}"),
    UNIT,
    key=("item", "scope", "location", "year"),
)

FINANCING = _table(
    "financing",
    "One row per location and year, with the cost of capital.",
    LOCATION,
    SERIES_YEAR,
    _share("cost_of_debt", "The interest rate on loans", optional=True),
    _share("cost_of_equity", "The owner's discount rate", optional=True),
    _share("equity_share", "The part of an investment that is not borrowed", optional=True),
    key=("location", "year"),
)

ELECTROLYSERS = _table(
    "electrolysers",
    "One row per location and year, with what making hydrogen takes.",
    LOCATION,
    SERIES_YEAR,
    # Splitting water takes 33 kWh/kg at the very least, so the bounds catch a slip of a thousand.
    number("electricity_use", "Electricity per kg of hydrogen", "MWh/kg", low=0.01, high=1, optional=True),
    number("capex_opex", "Capital and all other costs per kg of hydrogen", "money/kg", low=0, optional=True),
    text("power_item", "The item in prices that powers them; electricity if no row names one", optional=True),
    key=("location", "year"),
)

HYDROGEN_TRADE = _table(
    "hydrogen_trade",
    "One row per route by which a region can import hydrogen, and year.",
    text("importer", "The region that buys"),
    text("exporter", "The region that sells"),
    SERIES_YEAR,
    number("transport_cost", "The cost of moving hydrogen between them", "money/kg", low=0),
    key=("importer", "exporter", "year"),
)

SUBSIDY_TERMS = (
    text("cost_item", "capex, opex, cost_of_debt or a priced item"),
    text(
        "type",
        "Per unit, a share of the cost, free allocation, or a carbon contract for difference",
        choices=(*SUBSIDY_TYPES, *CARBON_INSTRUMENTS),
    ),
    number("amount", "The subsidy; negative for a tax", "money/{item}"),
    UNIT,
    _year("first_year", "The first year in force or, with duration_years, in which construction may start"),
    integer(
        "last_year",
        "The last such year; empty for no end",
        low=EARLIEST_YEAR,
        high=LATEST_YEAR,
        default=str(LATEST_YEAR),
    ),
    integer("duration_years", "The operating years for which a project is paid", "yr", low=1, high=100, optional=True),
    number(
        "baseline",
        "For a strike, the CO2 per tonne of product that savings are counted from",
        "t/t",
        low=0,
        optional=True,
    ),
    text("exclusive", "Of the subsidies that share a value here, a project takes the one worth most", optional=True),
)

SUBSIDIES = _table(
    "subsidies",
    "One row per subsidy or tax. Rows that overlap add up.",
    text("name", "A label for the subsidy", optional=True),
    text("location", LOCATION.description),
    text("technology", "A technology or a model file's name, a pattern with *, or all"),
    *SUBSIDY_TERMS,
    number("budget", "The most that the plan pays under this name, over all years", "money", low=0, optional=True),
    key=(),
)

SITES = _table(
    "sites",
    "One row per place where a new plant could be built.",
    text("site", "The site's unique name"),
    ISO3,
    text("technology", "The technologies to value there: a name, a pattern with *, or all", default=ALL),
    CAPACITY,
    UTILISATION,
    number("infrastructure_cost", "Rail, port and other works beyond the plant itself", "money", low=0),
    key=("site",),
)

ITEM = text("item", "The product or material")
STEP = text("step", "A label that tells the steps of one curve apart", default="1")
_IMPORTER = text("importer", "The market that buys")


def _yearly(name: str, description: str, **rules: object) -> Column:
    return number(name, description, "{item}/yr", low=0, **rules)


DEMAND = _table(
    "demand",
    "One row per item, market and year, with what the plan must deliver.",
    ITEM,
    text("market", "The market that needs it"),
    SERIES_YEAR,
    _yearly("quantity", "What it needs, apart from what the plan's own plants use"),
    UNIT,
    key=("item", "market", "year"),
)

SUPPLY = _table(
    "supply",
    "One row per item, market, step and year of a supply curve.",
    ITEM,
    text("market", "The market that offers it, or World for one pool that reaches all markets without freight"),
    STEP,
    SERIES_YEAR,
    number("price", "What a unit of this step costs", "money/{item}", low=0),
    UNIT,
    _yearly("quantity", "The most that the step offers; empty for no limit", optional=True),
    key=("item", "market", "step", "year"),
)

TRADE_ROUTES = _table(
    "trade_routes",
    "One row per item, pair of markets, step and year. Without a row there is no trade.",
    ITEM,
    text("exporter", "The market that sells"),
    _IMPORTER,
    STEP,
    SERIES_YEAR,
    number("freight", "What it costs to move a unit in this step", "money/{item}", low=0),
    UNIT,
    _yearly("quantity", "The most that the step carries; empty for no limit", optional=True),
    key=("item", "exporter", "importer", "step", "year"),
)

TARIFFS = _table(
    "tariffs",
    "One row per item, importing market and year, with the duty on what is imported beyond a quota.",
    ITEM,
    _IMPORTER,
    text("exporter", "The market that the row holds for; empty for all that have no row of their own", optional=True),
    SERIES_YEAR,
    number("duty", "Per unit, or a percentage of the item's figure in prices", "money/{item}", low=0),
    UNIT,
    _yearly("free_quota", "What comes in free of duty; empty for nothing", optional=True),
    key=("item", "importer", "exporter", "year"),
)

BORDER_CHARGES = _table(
    "border_charges",
    "One row per product, importing market and year, with its charge on the CO2 of imports.",
    ITEM,
    _IMPORTER,
    SERIES_YEAR,
    _share("share", "The part of the charge that is levied", default="1"),
    number("free", "The direct CO2 per tonne that is not charged", "t/t", low=0, default="0"),
    key=("item", "importer", "year"),
)

LIMITS = _table(
    "limits",
    "One row per limit on the plan and year.",
    text("name", "The limit's unique name"),
    text(
        "on",
        "An item used, co2_emitted, new_capacity, added_capacity, closed_capacity, imports:ITEM or exports:ITEM",
    ),
    text("location", "A country's code, a bloc, a region, a market or World", default=WORLD),
    text("technology", "The technologies that count: a name, a pattern with *, or all", default=ALL),
    SERIES_YEAR,
    _yearly("at_most", "The most in a year or, if cumulative, in all years up to the row's"),
    UNIT,
    boolean("cumulative", "Whether the limit is on a sum over years", default="false"),
    number("penalty", "What each unit beyond it costs; empty for a hard limit", "money/{item}", low=0, optional=True),
    key=("name", "year"),
)

SUPERSTRUCTURES = Table(
    "superstructures",
    "One row per file in the study's pathways folder.",
    (
        text("superstructure", "The superstructure's name"),
        text("iso3", "The country whose prices it takes", optional=True),
        text("replaces", "The furnace group that it replaces", optional=True),
        integer("lifetime", "Its years, construction included", "yr"),
        text("definition", "Its stages and options as JSON, in kg, MWh and the study's currency"),
    ),
    ("superstructure",),
)

PROCESS_PLANTS = Table(
    "process_plants",
    "One row per TOML file in the study's plants folder.",
    (
        text("plant", "The plant's name"),
        text("iso3", "The country whose prices it takes", optional=True),
        text("definition", "Its configuration as JSON, with the factors to the study's units"),
    ),
    ("plant",),
)

FLOWSHEETS = Table(
    "flowsheets",
    "One row per TOML file in the study's exergy folder.",
    (
        text("flowsheet", "The flowsheet's name"),
        text("iso3", "The country whose prices it takes", optional=True),
        text("definition", "All of its figures as JSON, in the study's currency"),
    ),
    ("flowsheet",),
)

MODEL_ITEMS = Table(
    "model_items",
    "One row per model file that has a location, and item whose price it takes from the study.",
    (
        text("model", "The model's name, which stands as its technology in prices and subsidies"),
        ISO3,
        text("item", "The priced item; empty if the model takes none", optional=True),
        integer("years", "The years of prices that it needs, from the decision year on", "yr", low=1),
        boolean("takes_plant_subsidies", "Whether CAPEX, OPEX and debt subsidies reach it"),
    ),
    ("model", "item"),
)

MARKET_TABLES = (DEMAND, SUPPLY, TRADE_ROUTES, TARIFFS, BORDER_CHARGES, LIMITS)
MARKET_COLUMNS = tuple(
    (table, name) for table in MARKET_TABLES for name in table.names if name in ("market", "exporter", "importer")
)
BAND = ("min_utilisation", "max_utilisation")
FILE_TABLES = (
    COUNTRIES,
    FURNACE_GROUPS,
    TECHNOLOGIES,
    LEARNING,
    TRANSITIONS,
    BILLS_OF_MATERIALS,
    PRICES,
    EMISSION_FACTORS,
    FINANCING,
    ELECTROLYSERS,
    HYDROGEN_TRADE,
    SUBSIDIES,
    SITES,
    *MARKET_TABLES,
)
MODEL_TABLES = (SUPERSTRUCTURES, PROCESS_PLANTS, FLOWSHEETS)
INPUT_TABLES = {table.name: table for table in (*FILE_TABLES, *MODEL_TABLES, MODEL_ITEMS)}
