"""Capital and operating cost rules after NETL's QGESS (Theis 2021) and Keim (2019)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

Escalation = Literal["from_construction", "from_operation"]
SPENDING = "total_overnight_capital_fraction_expended"
_RATES = ("i_operating_expense_escalation", "i_capital_escalation", "discount_factor")


@dataclass(frozen=True)
class CostRules:
    """The same lines serve for numbers and for the optimiser's parameters and expressions."""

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
    total_overnight_capital_fraction_expended: tuple[float, ...] = (0.1, 0.6, 0.3)
    plant_overhead_factor: float = 0.2
    escalation: Escalation = "from_construction"

    def plant_cost(self, units_cost: Any, equipment_cost: Any) -> Any:
        return units_cost + self.lang_factor * equipment_cost

    def overnight_cost(self, plant_cost: Any) -> Any:
        return plant_cost * (1 + self.financing_factor + self.other_costs_factor)

    def expenses(self, variable_cost: Any, labour: Any, plant_cost: Any, revenue: Any) -> dict[str, Any]:
        """A year's operating expenses, item by item."""
        items = {
            "variable_cost": variable_cost,
            "labour": labour,
            "quality_control": labour * self.sa_and_qa_qc_costing_factor,
            "administration": labour * self.a_and_sl_costing_factor,
            "fringe_benefits": labour * self.fb_costing_factor,
            "maintenance": plant_cost * self.m_and_sm_costing_factor,
            "taxes_and_insurance": plant_cost * self.pt_and_i_costing_factor,
            "sales_and_research": revenue * self.s_ip_r_and_d_costing_factor,
        }
        return items | {"overhead": sum(items.values()) * self.plant_overhead_factor}

    def burden(self, variable_cost: float = 0, labour: float = 0, plant_cost: float = 0, revenue: float = 0) -> Any:
        """All of the expenses together. They are linear, so a 1 for one argument gives its coefficient."""
        return sum(self.expenses(variable_cost, labour, plant_cost, revenue).values())

    def growth(self, year: Any) -> Any:
        """The factor on revenue and OPEX, `year` years after construction starts."""
        return (1 + self.i_operating_expense_escalation) ** (year - 1 if self.escalation == "from_operation" else year)

    def discount(self, year: Any) -> Any:
        return (1 + self.discount_factor) ** (-1.0 * year)

    @property
    def real_rate(self) -> float:
        """(1 + discount rate) / (1 + OPEX escalation) - 1: the rate that revenue and OPEX meet in constant money."""
        return (1 + self.discount_factor) / (1 + self.i_operating_expense_escalation) - 1

    def at_real_rate(self, rate: float) -> "CostRules":
        """The same rules, with the discount rate that has this `real_rate`.

        >>> round(CostRules(i_operating_expense_escalation=0.03).at_real_rate(0.1).discount_factor, 6)
        0.133
        """
        return replace(self, discount_factor=(1 + rate) * (1 + self.i_operating_expense_escalation) - 1)

    def spending(self, years: int) -> list[Any]:
        """The escalated share of the overnight cost that is paid in each of the plant's years."""
        shares = [*self.total_overnight_capital_fraction_expended, *[0.0] * years][:years]
        return [share * (1 + self.i_capital_escalation) ** year for year, share in enumerate(shares)]

    def faults(self, lifetime: int) -> Iterator[tuple[str, str]]:
        """The parameters that no plant can have, each with the cause."""
        for name in PARAMETERS:
            for value in getattr(self, name) if name == SPENDING else [getattr(self, name)]:
                if not math.isfinite(value):
                    yield name, f"{value} is not a finite number."
                elif name in _RATES and value > 1:
                    yield name, f"{value:g} is more than 100 % a year. Did you mean {value / 100:g}?"
                elif name in _RATES and value <= -1:
                    yield name, f"{value:g} is -100 % a year or less."
                elif name not in _RATES and value < 0:
                    yield name, f"{value:g} is negative."
        if self.burden(revenue=1) >= 1:
            yield "s_ip_r_and_d_costing_factor", "with overhead, this takes all of the revenue."
        if any(self.total_overnight_capital_fraction_expended[lifetime:]):
            yield SPENDING, f"capital is spent after the plant's {lifetime} years."

    def unspent(self) -> str | None:
        """A complaint if the shares of capital spending do not add up to the whole."""
        total = sum(self.total_overnight_capital_fraction_expended)
        return None if math.isclose(total, 1, abs_tol=1e-6) else f"the shares add up to {total:.7g}, not 1."


PARAMETERS = tuple(field.name for field in fields(CostRules) if field.name != "escalation")
