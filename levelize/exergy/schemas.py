"""The tables that the exergy stages produce."""

import pandas as pd

from levelize.core.table import Column, integer, number, text
from levelize.exergy.definition import ROLES
from levelize.exergy.ledger import ADVICE
from levelize.fleet.schemas import YEAR, result_table

_FLOWSHEET = text("flowsheet", "The flowsheet")

# A junction may lose 1e-7 of its exergy to a simulator's rounding.
_CLOSES_WITHIN = 1e-6

# SQL does not tell C_F from c_F, so the tables spell the symbols out.
SPELT = {
    "E": "exergy",
    "E_F": "fuel_exergy",
    "E_P": "product_exergy",
    "E_D": "exergy_destruction",
    "E_L": "exergy_loss",
    "C_F": "fuel_cost",
    "C_P": "product_cost",
    "C_D": "destruction_cost",
    "C_L": "loss_cost",
    "c_F": "fuel_unit_cost",
    "c_P": "product_unit_cost",
    "Z": "z",
    "Z_diss": "z_dissipative",
    "C_TOT": "cost",
    "c_TOT": "unit_cost",
    "C_before_loss": "cost_before_loss",
}


def _symbol(symbol: str, description: str, optional: bool = False) -> Column:
    unit = {"E": "W", "c": "money/GJ"}.get(symbol[0], "money/h")
    return number(SPELT[symbol], f"{symbol}: {description}", unit, optional=optional)


_EFFICIENCY = number("efficiency", "Product exergy over fuel exergy", "fraction", optional=True)

EXERGY_PRICES = result_table(
    "exergy_prices",
    "One row per stream that a flowsheet buys at the study's prices, with that price per unit of exergy.",
    YEAR,
    _FLOWSHEET,
    text("stream", "The stream"),
    number("price", "Its subsidised price and the cost of its carbon, over its exergy", "money/GJ"),
    key=("year", "flowsheet", "stream"),
    yearly=False,
)

EXERGY_COSTS = result_table(
    "exergy_costs",
    "One row per component of a flowsheet, with its SPECO indicators at that year's prices.",
    YEAR,
    _FLOWSHEET,
    text("component", "The component"),
    text("type", "Its type"),
    _symbol("E_F", "the exergy that it uses"),
    _symbol("E_P", "the exergy that it makes; empty if it is dissipative", optional=True),
    _symbol("E_D", "the exergy that it destroys"),
    _EFFICIENCY,
    _symbol("C_F", "the cost of its fuel"),
    _symbol("C_P", "the cost of its product; empty if it is dissipative", optional=True),
    _symbol("c_F", "the cost of a unit of its fuel exergy", optional=True),
    _symbol("c_P", "the cost of a unit of its product exergy", optional=True),
    _symbol("C_D", "the destroyed exergy at the fuel's unit cost", optional=True),
    _symbol("Z", "its capital, operation and maintenance"),
    _symbol("Z_diss", "what it pays for dissipative components"),
    number("f", "The exergoeconomic factor, Z / (Z + C_D)", "fraction", optional=True),
    number("r", "The relative cost difference, (c_P - c_F) / c_F", "fraction", optional=True),
    integer("rank", "Its place by C_D + Z, with 1 the costliest", low=1),
    text("advice", "Where to act: on the larger of Z and C_D", choices=ADVICE, optional=True),
    key=("year", "flowsheet", "component"),
)

EXERGY_STREAMS = result_table(
    "exergy_streams",
    "One row per stream of a flowsheet, with its cost at that year's prices.",
    YEAR,
    _FLOWSHEET,
    text("stream", "The stream"),
    text("kind", "Material, power, heat, or what a storage has stored"),
    text("source", "The component that its exergy leaves; empty for the plant's boundary", optional=True),
    text("target", "The component that its exergy enters; likewise", optional=True),
    text("role", "What it is to the whole plant; empty inside it", choices=ROLES, optional=True),
    _symbol("E", "its exergy"),
    _symbol("C_TOT", "its cost, with a product's share of the losses"),
    _symbol("c_TOT", "that cost per unit of exergy; empty where it has none", optional=True),
    _symbol("C_before_loss", "its cost without that share"),
    key=("year", "flowsheet", "stream"),
)

EXERGY_TOTALS = result_table(
    "exergy_totals",
    "One row per flowsheet, with the whole plant's exergy and costs at that year's prices.",
    YEAR,
    _FLOWSHEET,
    _symbol("E_F", "the net exergy of the fuels"),
    _symbol("E_P", "the net exergy of the products"),
    _symbol("E_L", "the net exergy of the losses"),
    _symbol("E_D", "the exergy destroyed"),
    _EFFICIENCY,
    _symbol("C_F", "the cost of the fuels"),
    _symbol("Z", "all capital, operation and maintenance"),
    _symbol("C_P", "the cost of the products, with the losses"),
    _symbol("C_L", "the net cost of the losses"),
    _symbol("c_F", "the cost of a unit of fuel exergy", optional=True),
    _symbol("c_P", "the cost of a unit of product exergy", optional=True),
    key=("year", "flowsheet"),
)


def unbalanced(rows: pd.DataFrame) -> pd.DataFrame:
    """The components or plants whose product does not cost what their fuel and charges do."""
    spent = rows.filter(["fuel_cost", "z", "z_dissipative"])
    gap = (rows["product_cost"] - spent.sum(axis=1)).abs()
    return rows[gap > _CLOSES_WITHIN * spent.abs().sum(axis=1) + 1e-9]
