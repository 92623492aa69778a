"""Plant techno-economics: from an equipment list to levelised cost, with uncertainty. The names are OpenPyTEA's."""

from levelize.plants._analysis import monte_carlo, sensitivity_data, tornado_data
from levelize.plants._correlations import Correlations
from levelize.plants._depreciation import DepreciationConfig, build_depreciation_array
from levelize.plants._equipment import CompositeEquipment, Equipment
from levelize.plants._files import load_plant
from levelize.plants._plant import Plant

__all__ = [
    "CompositeEquipment",
    "Correlations",
    "DepreciationConfig",
    "Equipment",
    "Plant",
    "build_depreciation_array",
    "load_plant",
    "monte_carlo",
    "sensitivity_data",
    "tornado_data",
]
