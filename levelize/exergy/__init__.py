"""Exergoeconomics by the SPECO method: what each stream of a flowsheet costs, and which component wastes the money."""

from levelize.exergy.api import read_flowsheet
from levelize.exergy.economics import CostedEquipment, Economics
from levelize.exergy.flowsheet import Flowsheet
from levelize.exergy.ledger import Costs

__all__ = ["CostedEquipment", "Costs", "Economics", "Flowsheet", "read_flowsheet"]
