"""`Plant`: the face that scripts use. The formulas are in the modules that it calls."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import copy
from typing import Any

import pandas as pd

from levelize.core.arrays import Array, Number, plain
from levelize.core.display import Block, Caution, Shown
from levelize.errors import InputError
from levelize.plants import costs, results
from levelize.plants.attributes import Configured
from levelize.plants.case import PlantCase
from levelize.plants.display import plant_blocks
from levelize.plants.equipment import Costed
from levelize.plants.metrics import RESULTS, Appraisal
from levelize.plants.read import faults
from levelize.plants.read.configuration import INPUTS, PRODUCTS
from levelize.plants.results import label, print_figures
from levelize.plants.staffing import MOST_SOLID_STEPS, count_steps

_ODD_NAMES = {
    "cash_flow": "cash_flow",
    "nominal_cash_flow": "nominal_cash_flow",
    "production": "prod_array",
    "present_value": "pv_array",
    "cumulative_npv": "npv_array",
}
_ARRAYS = {_ODD_NAMES.get(name, f"{name}_array"): name for name in results.YEARLY}


class Plant(Configured, Shown):
    """A process plant, from its equipment list to its levelised cost. docs/plants-reference.md lists the keys.

    Each `calculate_` method works from the configuration as it now stands, keeps its results as attributes, and returns
    the main one. Where figures are given as arrays, with one value for each scenario, the results are arrays too. Bad
    input raises `InputError`, which is a `ValueError`. An undefined result is NaN.

    An item of 1,000 installs for 3,200. Offsites add 30 %, and design and contingency 40 % of both.

    >>> from levelize.plants import Equipment
    >>> plant = Plant({
    ...     "process_type": "Fluids",
    ...     "equipment": [Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1000)],
    ...     "plant_products": {"resin": {"production": 100, "price": 50}},
    ... })
    >>> round(plant.calculate_fixed_capital())
    5824

    Without income tax, a plant that sells at its levelised cost earns just the discount rate, by default 9 %.

    >>> plant.update_configuration({"plant_products": {"resin": {"price": plant.calculate_levelized_cost()}}})
    >>> round(plant.calculate_irr(), 6)
    0.09
    """

    purchased_cost: Number
    isbl: Number
    fixed_capital: Number
    variable_production_costs: Number
    fixed_production_costs: Number
    revenue: Number
    daily_prod: Number
    cash_flow: Array
    npv: Number
    levelized_cost: Number
    break_even_price: Number
    payback_time: Number
    break_even_time: Number
    roi: Number
    irr: Number

    def calculate_purchased_cost(self, print_results: bool = False) -> Number:
        """The equipment's purchased cost, in the plant's currency."""
        case = self._case()
        self._publish({"purchased_cost": plain(costs.purchased_cost(case))})
        if print_results:
            parts = [(item.name, item.purchased_cost * case["exchange_rate"]) for item in case.equipment]
            print_figures("purchased_cost", self.purchased_cost, self.currency, parts)
        return self.purchased_cost

    def calculate_isbl(self, fc: Number | None = None, print_results: bool = False) -> Number:
        """The installed cost inside battery limits. A given `fc` stands in for the configured multiplier this once."""
        plant = copy(self)
        plant._set_multiplier("fc", fc)
        case = plant._case(faults.located_in(self.locFactors))
        self._publish({"isbl": plain(costs.isbl(case))})
        if print_results:
            parts = [(item.name, item.direct_cost * costs.site_factor(case)) for item in case.equipment]
            print_figures("isbl", self.isbl, self.currency, parts)
        return self.isbl

    def calculate_fixed_capital(
        self, fc: Number | None = None, additional_capex: bool = False, print_results: bool = False
    ) -> Number:
        """ISBL, offsites, design and contingency.

        A given `fc` replaces the configured multiplier. `additional_capex` adds that spending to the printout only.
        """
        self._set_multiplier("fc", fc)
        case = self._capital_case()
        capital = self._keep_capital(case)
        if print_results:
            parts = {label(name): capital[name] for name in ("isbl", "osbl", "dne", "contingency")}
            if additional_capex:
                parts[label("additional_capex")] = sum(case.plant.additional_capex_cost or [])
            print_figures("fixed_capital", sum(parts.values()), self.currency, parts.items())
        return self.fixed_capital

    def calculate_variable_opex(self, print_results: bool = False) -> Number:
        """The cost of all inputs in a year at full output and the plant's utilisation."""
        self._stream_total(INPUTS, "variable_opex", print_results)
        return self.variable_production_costs

    def calculate_revenue(self, print_results: bool = False) -> Number:
        """The sales of all products in a year at full output and the plant's utilisation."""
        self._stream_total(PRODUCTS, "revenue", print_results)
        return self.revenue

    def count_process_steps(
        self,
        equipments: Iterable[Costed],
        target_process_types: Collection[str],
        excluded_cats: Iterable[str] | None = None,
    ) -> int:
        """How many items have one of these process types, and none of these categories in any letter case."""
        return count_steps(equipments, target_process_types, excluded_cats or ())

    def calculate_operators_per_shift(
        self, no_fluid_process: int | None = None, no_solid_process: int | None = None
    ) -> float:
        """By Turton's correlation, unrounded. Steps that are not given are counted in the equipment list."""
        case = self._staffed(no_fluid_process, no_solid_process)
        operators = case.operators_per_shift(no_fluid_process, no_solid_process)
        self._publish({"operators_per_shift": operators})
        return operators

    def calculate_operators_hired(
        self, no_fluid_process: int | None = None, no_solid_process: int | None = None
    ) -> int:
        """The operators needed to fill every shift of the year."""
        case = self._staffed(no_fluid_process, no_solid_process)
        operators = case.operators_hired(no_fluid_process, no_solid_process)
        self._publish({"operators_hired": operators})
        return operators

    def calculate_operating_labor(
        self, no_fluid_process: int | None = None, no_solid_process: int | None = None
    ) -> Number:
        """The operators' wages in a year, before the multiplier `fp`."""
        operators = self.calculate_operators_hired(no_fluid_process, no_solid_process)
        wages = plain(costs.labour_cost(self._case(), operators))
        self._publish({"operating_labor_costs": wages})
        return wages

    def calculate_fixed_opex(self, fp: Number | None = None, print_results: bool = False) -> Number:
        """The fixed costs of a year. A given `fp` replaces the configured multiplier, which each part carries."""
        self._set_multiplier("fp", fp)
        parts = self._keep_fixed_opex(self._capital_case())
        if print_results:
            named = [(label(name), cost) for name, cost in parts.items()]
            print_figures("fixed_opex", self.fixed_production_costs, f"{self.currency}/yr", named)
        return self.fixed_production_costs

    def calculate_cash_flow(self, print_results: bool = False) -> Any:
        """Keep `cash_flow` and its parts, shaped (scenarios, years).

        With `print_results` and a single scenario, returns the table as a pandas Styler. Otherwise returns None.
        """
        self._keep_cash_flow(appraisal := Appraisal(self._whole_case()))
        if not print_results or len(self.cash_flow) > 1:
            return None
        table = results.yearly(appraisal)
        shown = pd.DataFrame({label(name): table[name][0] for name in results.columns_in_use(table)})
        shown.insert(0, "Year", shown.index + 1)
        return shown.style.format("{:,.0f}").hide(axis="index")

    def calculate_npv(self, print_results: bool = False) -> Number:
        """The net present value at `interest_rate`. Year 1 is discounted once."""
        self._appraise(["npv"])
        if print_results:
            values = zip(self.pv_array.T, self.npv_array.T, strict=True)
            years = [(f"Year {year}", *pair) for year, pair in enumerate(values, start=1)]
            print_figures("npv", self.npv, self.currency, years, ("Present value", "Cumulative"))
        return self.npv

    def calculate_levelized_cost(self, print_results: bool = False) -> Number:
        """The price of the main product at which NPV before income tax is zero. It can be negative."""
        return self._appraise(["levelized_cost"], print_results)

    def calculate_break_even_price(self, print_results: bool = False) -> Number:
        """The constant price of the main product at which NPV after income tax is zero.

        Without income tax it is the levelised cost. With it, a plant that sells at this price earns the discount rate.

        >>> from levelize.plants import Equipment
        >>> plant = Plant({
        ...     "process_type": "Fluids",
        ...     "tax_rate": 0.25,
        ...     "equipment": [Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1e6)],
        ...     "plant_products": {"resin": {"production": 100, "price": 50}},
        ... })
        >>> plant.update_configuration({"plant_products": {"resin": {"price": plant.calculate_break_even_price()}}})
        >>> round(plant.calculate_irr(), 6)
        0.09
        """
        return self._appraise(["break_even_price"], print_results)

    def calculate_payback_time(self, additional_capex: bool = False, print_results: bool = False) -> Number:
        """Fixed capital over the mean cash flow of the years with revenue. NaN unless that mean is positive."""
        return self._appraise(["payback_time"], print_results, additional_capex)

    calculate_simple_payback_time = calculate_payback_time

    def calculate_break_even_time(self, print_results: bool = False) -> Number:
        """The years from the start of construction until undiscounted cumulative cash first returns to zero."""
        return self._appraise(["break_even_time"], print_results)

    def calculate_roi(self, additional_capex: bool = False, print_results: bool = False) -> Number:
        """The mean yearly profit after tax, in percent of fixed and working capital."""
        return self._appraise(["roi"], print_results, additional_capex)

    def calculate_irr(self, print_results: bool = False) -> Number:
        """The rate, as a fraction, at which NPV falls through zero. `multiple_irr` says whether it has other roots."""
        return self._appraise(["irr"], print_results)

    def calculate_all(self, additional_capex: bool = False, print_results: bool = False) -> None:
        """Calculate every result."""
        if print_results:
            self.calculate_fixed_capital(None, additional_capex, True)
            self.calculate_variable_opex(True)
            self.calculate_fixed_opex(None, True)
            self.calculate_revenue(True)
            if (table := self.calculate_cash_flow(True)) is not None:
                print(table.data.to_string(index=False, float_format="{:,.0f}".format), end="\n\n")
        self._appraise(list(RESULTS), print_results, additional_capex)

    def to_dict(self) -> dict[str, Any]:
        """The configuration and all results, as strict JSON values. The plant is not changed.

        `Plant(plant.to_dict()["plant_configuration"])` is an equal plant, with its equipment as costed.
        """
        return results.as_dict(self._capital_case(faults.TIMELINE))

    def __getattr__(self, name: str) -> Any:
        # With many scenarios the yearly arrays are large, so each is formed when it is first read.
        if name not in _ARRAYS or "_appraisal" not in vars(self):
            raise AttributeError(f"Plant has no attribute {name!r}. If it is a result, call calculate_all first.")
        self._publish({name: results.by_year(self._appraisal, _ARRAYS[name])})
        return vars(self)[name]

    def __repr__(self) -> str:
        return f"<Plant {self.name!r} with {len(self.equipment_list)} items>"

    def _blocks(self) -> Iterator[Block]:
        yield self.name or "Plant"
        try:
            yield from plant_blocks(self._capital_case(faults.TIMELINE))
        except InputError as error:
            # A plant may be built up over several cells.
            yield Caution(f"It cannot be costed yet:\n{error}")

    def _set_multiplier(self, key: str, value: Number | None) -> None:
        if value is not None:
            self.update_configuration({key: value})

    def _staffed(self, fluid_steps: int | None, solid_steps: int | None) -> PlantCase:
        if min(fluid_steps or 0, solid_steps or 0) < 0:
            raise ValueError("A number of process steps cannot be negative.")
        case = self._case()
        if (solid_steps or 0) > MOST_SOLID_STEPS and case.plant.operators_per_shift is None:
            raise ValueError(
                f"The correlation holds for up to 2 solids steps, not {solid_steps}. Give operators_per_shift."
            )
        return case

    def _stream_total(self, section: str, name: str, print_results: bool) -> None:
        case = self._case()
        self._warn(faults.unpriced(case.plant, section))
        total, parts = self._keep_streams(case, section)
        if print_results:
            print_figures(name, total, f"{self.currency}/yr", parts.items())

    def _keep_streams(self, case: PlantCase, section: str) -> tuple[Number, Mapping[str, Number]]:
        total, parts = results.streams(case, section)
        if section == INPUTS:
            self._publish({"variable_production_costs": total, "variable_opex_breakdown": parts})
        else:
            self._publish({"revenue": total, "revenue_breakdown": parts, "main_product": case.plant.main_product})
            if main := case.plant.main_product:
                self._publish({"daily_prod": plain(case[PRODUCTS, main, "production"])})
        return total, parts

    def _keep_capital(self, case: PlantCase) -> Mapping[str, Number]:
        capital = results.capital(case)
        # OpenPyTEA spells it so, and scripts rely on that.
        self._publish(capital | {"contigency": capital["contingency"]})
        return capital

    def _keep_fixed_opex(self, case: PlantCase) -> Mapping[str, Number]:
        self._keep_capital(case)
        self._keep_streams(case, INPUTS)
        total, parts = results.fixed_opex(case)
        staff = {"operators_per_shift": case.operators_per_shift(), "operators_hired": case.operators_hired()}
        self._publish({"fixed_production_costs": total, **parts, **staff})
        return parts

    def _keep_cash_flow(self, appraisal: Appraisal) -> None:
        self._keep_fixed_opex(appraisal.case)
        self._keep_streams(appraisal.case, PRODUCTS)
        for name in _ARRAYS:
            vars(self).pop(name, None)
        self._publish({"_appraisal": appraisal})

    def _appraise(self, names: list[str], print_results: bool = False, additional_capex: bool = False) -> Number:
        case = self._whole_case()
        appraisal = Appraisal(case, additional_capex)
        self._keep_cash_flow(appraisal)
        figures = {name: results.shaped(case, getattr(appraisal, name)) for name in names}
        if print_results:
            for name, value in figures.items():
                print_figures(name, *results.with_unit(name, value, case))
        if "payback_time" in figures:
            figures["simple_payback_time"] = figures["payback_time"]
        if "irr" in figures:
            figures["multiple_irr"] = results.shaped(case, appraisal.multiple_irr)
            figures["nominal_irr"] = results.nominal(case, figures["irr"])
        self._publish(figures | {"nominal_interest_rate": results.nominal(case, case["interest_rate"])})
        return figures[names[0]]
