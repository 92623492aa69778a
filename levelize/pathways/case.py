"""A superstructure with its objective, rules and limit."""

from dataclasses import dataclass

from levelize.pathways.costs import Costing
from levelize.pathways.network import Network, ObjectiveFunctionChoice


@dataclass(frozen=True)
class Case:
    """One question to answer. An infinite `impact_limit` is none."""

    network: Network
    objective: ObjectiveFunctionChoice
    costing: Costing
    impact_limit: float

    @property
    def breaks_even(self) -> bool:
        return self.objective is ObjectiveFunctionChoice.COST_OF_RECOVERY
