"""What results are called where people read them, and `print_results`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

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
    "break_even_time": "Break-even time",
    "npv": "NPV",
    "roi": "ROI",
    "irr": "IRR",
    "nominal_irr": "Nominal IRR",
}


def label(name: str) -> str:
    return _LABELS.get(name, name.removesuffix("_costs").replace("_", " ").capitalize())


def _shown(value: Any) -> str:
    defined = np.asarray(value)[np.isfinite(value)]
    if not defined.size:
        return "undefined"
    return format(mean := defined.mean(), ".4g" if 0 < abs(mean) < 10 else ",.2f")


def print_figures(
    name: str, total: Any, unit: str, parts: Iterable[Sequence[Any]] = (), headings: Sequence[str] = ()
) -> None:
    """A figure, then its parts: each a label and its values. Scenarios are shown by their mean."""
    note = f" (mean of {np.isfinite(total).sum():,} scenarios)" if np.size(total) > 1 else ""
    print(f"{label(name)}: {_shown(total)}{f' {unit}' if np.isfinite(total).any() else ''}{note}")
    rows = [("", *headings)] if headings else []
    rows += [(part, *map(_shown, values)) for part, *values in parts]
    width = max((len(row[0]) for row in rows), default=0)
    for part, *cells in rows:
        print(f"  {part:<{width}}" + "".join(f"{cell:>20}" for cell in cells))
    if rows:
        print()
