"""Capital and operating cost rules after NETL's QGESS (Theis 2021) and Keim (2019)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from levelize.costs._arrays import Array


@dataclass(frozen=True)
class Costing:
    """The rules are linear, so the same lines serve for numbers and for the optimiser's expressions."""

    lang_factor: float = 2.97
    i_operating_expense_escalation: float = 0.03
    i_capital_escalation: float = 0.036
    discount_factor: float = 0.0577
    financing_factor: float = 0.027
    other_costs_factor: float = 0.15
    m_and_sm_costing_factor: float = 0.02
    sa_and_qa_qc_costing_factor: float = 0.1
    s_ip_r_and_d_costing_factor: float = 0.01
    a_and_sl_costing_factor: float = 0.2
    fb_costing_factor: float = 0.25
    pt_and_i_costing_factor: float = 0.01
    total_overnight_capital_fraction_expended: tuple[float, float, float] = (0.1, 0.6, 0.3)
    plant_overhead_factor: float = 0.2

    def plant_cost(self, units_cost: Any, equipment_cost: Any) -> Any:
        return units_cost + self.lang_factor * equipment_cost

    def overnight_cost(self, plant_cost: Any) -> Any:
        return plant_cost * (1 + self.financing_factor + self.other_costs_factor)

    def operating_expense(self, variable_cost: Any, labour: Any, plant_cost: Any, revenue: Any) -> Any:
        fixed = (
            labour * (1 + self.sa_and_qa_qc_costing_factor + self.a_and_sl_costing_factor + self.fb_costing_factor)
            + plant_cost * (self.m_and_sm_costing_factor + self.pt_and_i_costing_factor)
            + revenue * self.s_ip_r_and_d_costing_factor
        )
        return (variable_cost + fixed) * (1 + self.plant_overhead_factor)

    def escalation(self, operating_years: int) -> Array:
        """The factor on revenue and OPEX in each operating year. The first is already escalated once."""
        return (1 + self.i_operating_expense_escalation) ** np.arange(1, operating_years + 1)

    def spending(self, operating_years: int) -> Array:
        """The escalated share of the overnight cost paid in each year, from the construction year on."""
        shares = np.pad(self.total_overnight_capital_fraction_expended, (0, operating_years - 2))
        return shares * (1 + self.i_capital_escalation) ** np.arange(operating_years + 1)

    def discounting(self, operating_years: int) -> Array:
        """The discount factor of each year, from the construction year on."""
        return (1 + self.discount_factor) ** -np.arange(operating_years + 1.0)

    def operating_weights(self, operating_years: int) -> Array:
        """What one unit of unescalated margin in each operating year adds to NPV."""
        return self.escalation(operating_years) * self.discounting(operating_years)[1:]
