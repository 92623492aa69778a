"""Z rates from what equipment costs to buy: capital recovery and levelisation."""

from collections.abc import Iterable
from typing import Annotated, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from levelize.core.arrays import Number, floats, plain
from levelize.costs.valuation import present_value
from levelize.study.config import Fraction
from levelize.study.read.documents import Section
from levelize.study.schemas import LONGEST_LIFE


class CostedEquipment(Protocol):
    """Anything with a name and these two costs, such as the equipment of `levelize.plants`."""

    @property
    def name(self) -> str: ...

    @property
    def purchased_cost(self) -> float: ...

    @property
    def direct_cost(self) -> float: ...


class Economics(Section):
    """The terms that turn a purchase into a cost per operating hour.

    `capital_factor` is the total investment over the cost that it is applied to. `maintenance_share` is the first
    year's operation and maintenance as a share of `maintenance_basis`, and grows by `escalation` a year.

        Z = (investment x capital recovery factor + maintenance x levelisation factor) / operating hours

    Without interest, a purchase of 1,000,000 with as much again to install it costs 200,000 a year for ten years. With
    40,000 of maintenance, that is 30 in each of 8,000 hours.

    >>> terms = Economics(interest_rate=0, lifetime=10, operating_hours=8000, capital_factor=2, maintenance_share=0.04)
    >>> round(terms.z(1_000_000), 6)
    30.0
    """

    interest_rate: Fraction
    lifetime: Annotated[int, Field(ge=1, le=LONGEST_LIFE)]
    operating_hours: Annotated[float, Field(gt=0, le=8784)]
    capital_factor: Annotated[float, Field(gt=0)]
    maintenance_share: Fraction
    maintenance_basis: Literal["purchased_cost", "investment"] = "purchased_cost"
    escalation: Fraction = 0.0

    @property
    def capital_recovery_factor(self) -> float:
        """The level yearly payment that repays one unit of investment: i / (1 - (1 + i)^-lifetime)."""
        return 1 / float(present_value(np.ones(self.lifetime), self.interest_rate))

    def levelisation_factor(self, escalation: float | None = None) -> float:
        """The level yearly payment that equals a cost of one unit today, growing at `escalation` or the default."""
        growth = 1 + (self.escalation if escalation is None else escalation)
        payments = growth ** np.arange(1.0, self.lifetime + 1)
        return self.capital_recovery_factor * float(present_value(payments, self.interest_rate))

    def z(self, purchased_cost: ArrayLike) -> Number:
        """The cost per operating hour of equipment bought for `purchased_cost`."""
        return self._hourly(purchased_cost, purchased_cost)

    def equipment_z(
        self, equipment: Iterable[CostedEquipment], basis: Literal["purchased_cost", "direct_cost"] = "purchased_cost"
    ) -> dict[str, float]:
        """Z by name, with `capital_factor` applied to `basis`. Items that share a name are one component."""
        if basis not in ("purchased_cost", "direct_cost"):
            raise ValueError(f'basis is "purchased_cost" or "direct_cost", not {basis!r}.')
        rates: dict[str, float] = {}
        for item in equipment:
            rate = float(self._hourly(item.purchased_cost, getattr(item, basis)))
            rates[item.name] = rates.get(item.name, 0.0) + rate
        return rates

    def _hourly(self, purchased: ArrayLike, capital_base: ArrayLike) -> Number:
        bought, investment = floats(purchased), floats(capital_base) * self.capital_factor
        if not all(np.all(np.isfinite(cost) & (cost >= 0)) for cost in (bought, investment)):
            raise ValueError("An equipment cost must be a finite number, and not negative.")
        upkeep = self.maintenance_share * (investment if self.maintenance_basis == "investment" else bought)
        yearly = investment * self.capital_recovery_factor + upkeep * self.levelisation_factor()
        return plain(yearly / self.operating_hours)
