"""The few names that mean something to the engine. Every other name belongs to the study."""

import re
from collections.abc import Iterable

WORLD = "World"
ALL = "all"

HYDROGEN = "hydrogen"
ELECTRICITY = "electricity"
EMITTED = "co2_emitted"

CAPEX, OPEX, COST_OF_DEBT = PLANT_COSTS = ("capex", "opex", "cost_of_debt")

FEEDSTOCK, ENERGY, MATERIAL = BOUGHT_FLOWS = ("feedstock", "energy", "material")
BY_PRODUCT, WASTE = "by_product", "waste"
EMISSION, CAPTURE, CARBON_INPUT = CARBON_FLOWS = ("emission", "capture", "carbon_input")
PRICED_FLOWS = (*BOUGHT_FLOWS, BY_PRODUCT, WASTE, CAPTURE)
FLOWS = (*BOUGHT_FLOWS, BY_PRODUCT, WASTE, *CARBON_FLOWS)


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that a technology pattern stands for. Only `*` is special, so "BF+CCS [old]" matches itself."""
    expression = ".*" if pattern == ALL else ".*".join(map(re.escape, re.split(r"\*+", pattern)))
    return [name for name in names if re.fullmatch(expression, name, re.DOTALL)]
