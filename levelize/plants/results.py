"""A case's results under the names and in the shapes that callers see, and how a `Plant` prints them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from levelize.core.arrays import Array, floats, plain
from levelize.plants import costs
from levelize.plants.case import PlantCase
from levelize.plants.equipment import as_costed
from levelize.plants.factors import CASH_COST_SHARES, LABOUR, OVERHEADS
from levelize.plants.metrics import PRICES, RESULTS, Appraisal
from levelize.plants.read.configuration import INPUTS, PRODUCTS

_LABELS = {
    "isbl": "Inside battery limits",
    "osbl": "Offsites",
    "dne": "Design and engineering",
    "additional_capex": "Additional CAPEX",
    "variable_opex": "Variable OPEX",
    "fixed_opex": "Fixed OPEX",
    "operating_labor_costs": "Operating labour",
    "taxes_insurance_costs": "Taxes and insurance",
    "interest_working_capital": "Interest on working capital",
    "patents_royalties": "Patents and royalties",
    "distribution_selling_costs": "Distribution and selling",
    "RnD_costs": "Research and development",
    "levelized_cost": "Levelised cost",
    "break_even_price": "Break-even price",
    "break_even_time": "Break-even time",
    "npv": "NPV",
    "roi": "ROI",
    "irr": "IRR",
    "nominal_irr": "Nominal IRR",
}
# The cash-flow table's columns. `cash_flow` is the sum of those with a sign.
SIGNS = {
    "production": 0,
    "capital_cost": -1,
    "revenue": 1,
    "cash_cost": -1,
    "gross_profit": 0,
    "depreciation": 0,
    "taxable_income": 0,
    "tax_paid": -1,
    "tax_credits": 1,
    "loan_drawn": 1,
    "loan_principal": -1,
    "loan_interest": -1,
    "cash_flow": 0,
}
YEARLY = (
    *SIGNS,
    "additional_capex",
    "main_revenue",
    "side_revenue",
    "present_value",
    "cumulative_npv",
    "nominal_cash_flow",
)
_FIXED_KEYS = {LABOUR: "operating_labor"} | {name: cost.factor for name, cost in (OVERHEADS | CASH_COST_SHARES).items()}


def label(name: str) -> str:
    return _LABELS.get(name, name.removesuffix("_costs").replace("_", " ").capitalize())


def shown(value: Any) -> str:
    defined = np.asarray(value)[np.isfinite(value)]
    if not defined.size:
        return "undefined"
    return format(mean := defined.mean(), ".4g" if 0 < abs(mean) < 10 else ",.2f")


def print_figures(
    name: str, total: Any, unit: str, parts: Iterable[Sequence[Any]] = (), headings: Sequence[str] = ()
) -> None:
    """A figure, then its parts: each a label and its values. Scenarios are shown by their mean."""
    note = f" (mean of {np.isfinite(total).sum():,} scenarios)" if np.size(total) > 1 else ""
    print(f"{label(name)}: {shown(total)}{f' {unit}' if np.isfinite(total).any() else ''}{note}")
    rows = [("", *headings)] if headings else []
    rows += [(part, *map(shown, values)) for part, *values in parts]
    width = max((len(row[0]) for row in rows), default=0)
    for part, *cells in rows:
        print(f"  {part:<{width}}" + "".join(f"{cell:>20}" for cell in cells))
    if rows:
        print()


def _plain(figures: Mapping[str, Array]) -> dict[str, Any]:
    return {name: plain(value) for name, value in figures.items()}


def shaped(case: PlantCase, values: Array) -> Any:
    """One value for each scenario, or a plain one if the case has no scenarios."""
    return values if case.shape else values.item()


def capital(case: PlantCase) -> dict[str, Any]:
    return _plain({"purchased_cost": costs.purchased_cost(case), **costs.capital(case)._asdict()})


def streams(case: PlantCase, section: str) -> tuple[Any, dict[str, Any]]:
    """The total, and its parts."""
    parts = costs.stream_values(case, section)
    if section == PRODUCTS and case.support and (main := case.plant.main_product):
        premium = case.support.premium[case.plant.start_up].squeeze()
        parts[main] = parts[main] + premium * costs.yearly_quantity(case, section, main)
    return plain(sum(parts.values(), floats(0))), _plain(parts)


def fixed_opex(case: PlantCase) -> tuple[Any, dict[str, Any]]:
    parts = costs.fixed_opex(case, costs.capital(case), streams(case, INPUTS)[0])
    return plain(sum(parts.values(), floats(0))), _plain(parts)


def by_year(appraisal: Appraisal, name: str) -> Array:
    """One of `YEARLY`, shaped (scenarios, years)."""
    case, net = appraisal.case, appraisal.cash_flow
    derived: dict[str, Callable[[], Array]] = {
        "cash_flow": lambda: net,
        "present_value": lambda: net * appraisal.discount_factors,
        "cumulative_npv": lambda: np.cumsum(net * appraisal.discount_factors, axis=0),
        "nominal_cash_flow": lambda: net * (1 + case.plant.inflation_rate) ** (np.arange(case.years)[:, None] + 1.0),
    }
    # Adding zero makes a copy that the caller may change, without negative zeros.
    return (derived[name]() if name in derived else appraisal.by_year(getattr(appraisal.flows, name))).T + 0.0


def yearly(appraisal: Appraisal) -> dict[str, Array]:
    return {name: by_year(appraisal, name) for name in YEARLY}


def columns_in_use(table: Mapping[str, Array]) -> list[str]:
    """The columns to show. Credits and loans are off by default, and then only take up room."""
    return [name for name in SIGNS if not name.startswith(("tax_credits", "loan_")) or table[name].any()]


def product_unit(case: PlantCase) -> str:
    return case.plant.plant_products[case.plant.main_product or ""].unit or "unit"


def with_unit(metric: str, value: Any, case: PlantCase) -> tuple[Any, str]:
    """A metric as people read it, in which a rate is a percentage."""
    money = case.plant.currency
    if metric.endswith(("irr", "rate")):
        return value * 100, "%"
    if metric in PRICES:
        return value, f"{money}/{product_unit(case)}"
    return value, {"npv": money, "roi": "%"}.get(metric, "yr")


def nominal(case: PlantCase, real_rate: Any) -> Any:
    return plain(real_rate + case.plant.inflation_rate * (1 + real_rate))


def metrics(appraisal: Appraisal) -> dict[str, Any]:
    case = appraisal.case
    figures = {name: shaped(case, getattr(appraisal, name)) for name in (*RESULTS, "multiple_irr")}
    if case.plant.additional_capex_years:
        counted = Appraisal(case, additional_capex=True)
        figures |= {
            f"{name}_with_additional_capex": shaped(case, getattr(counted, name)) for name in ("roi", "payback_time")
        }
    if case.plant.inflation_rate:
        figures["nominal_interest_rate"] = nominal(case, case["interest_rate"])
        figures["nominal_irr"] = nominal(case, figures["irr"])
    return figures


def as_dict(case: PlantCase) -> dict[str, Any]:
    """The sections of `Plant.to_dict`. A plant without products has no cash flow and no metrics."""
    plant, items = case.plant, [as_costed(item) for item in case.equipment]
    (variable, inputs), (revenue, products) = streams(case, INPUTS), streams(case, PRODUCTS)
    fixed, parts = fixed_opex(case)
    invested = {"design_and_engineering" if name == "dne" else name: cost for name, cost in capital(case).items()}
    appraisal = Appraisal(case) if plant.main_product else None
    keys = plant.as_keys()
    return strict_json(
        {
            "plant_configuration": keys | {"equipment": items},
            "equipment_summary": {"count": len(items), "items": items},
            "capital_costs": invested | {key: keys[key] for key in ("additional_capex_cost", "additional_capex_years")},
            "variable_opex": {"breakdown": inputs, "total": variable},
            "fixed_opex": {_FIXED_KEYS.get(name, name): cost for name, cost in parts.items()} | {"total": fixed},
            "revenue": {"main_product": plant.main_product, "breakdown": products, "total": revenue},
            "cash_flow": yearly(appraisal) if appraisal else {"cash_flow": None},
            "metrics": metrics(appraisal) if appraisal else dict.fromkeys(RESULTS),
        }
    )


def strict_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): strict_json(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return strict_json(value.tolist())
    if isinstance(value, list | tuple):
        return [strict_json(inner) for inner in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
