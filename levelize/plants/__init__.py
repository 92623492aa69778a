"""Plant techno-economics: from an equipment list to levelised cost, with uncertainty. The names are OpenPyTEA's."""

from levelize.plants.api import load_plant, monte_carlo, sensitivity_data, tornado_data
from levelize.plants.correlations import Correlations
from levelize.plants.depreciation import DepreciationConfig, build_depreciation_array
from levelize.plants.equipment import CompositeEquipment, Equipment, inflation_adjustment
from levelize.plants.plant import Plant

__all__ = [
    "CompositeEquipment",
    "Correlations",
    "DepreciationConfig",
    "Equipment",
    "Plant",
    "build_depreciation_array",
    "inflation_adjustment",
    "load_plant",
    "monte_carlo",
    "sensitivity_data",
    "tornado_data",
]
