"""Exergoeconomics by the SPECO method: what each stream of a flowsheet costs, and which component wastes the money."""

from levelize.exergy._costs import Costs
from levelize.exergy._economics import CostedEquipment, Economics
from levelize.exergy._flowsheet import Flowsheet
from levelize.exergy._reading import read_flowsheet

__all__ = ["CostedEquipment", "Costs", "Economics", "Flowsheet", "read_flowsheet"]
