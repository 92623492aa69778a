"""Prints a costed flowsheet."""

from collections.abc import Mapping

import pandas as pd

from dagster_project.cli.output.formats import print_json, print_table
from levelize.core.text import for_reading
from levelize.exergy import Costs, Flowsheet

_PERCENTAGES = ("efficiency", "f", "r")
_WORDS = ("rank", "advice", "role")


def print_costs_as_json(flowsheet: Flowsheet, costs: Costs, priced_at: Mapping[str, object]) -> None:
    money = flowsheet.currency
    units = {"E*": "W", "C*, Z*": f"{money}/h", "c*": f"{money}/GJ", ", ".join(_PERCENTAGES): "fraction"}
    warnings = [str(warning) for warning in flowsheet.warnings]
    print_json({"name": flowsheet.name, **priced_at, **costs.to_dict(), "units": units, "warnings": warnings})


def _show(title: str, rows: pd.DataFrame) -> None:
    shown = {}
    for name, values in rows.items():
        if name in _WORDS:
            shown[name] = values.astype(object).fillna("")
        elif name in _PERCENTAGES:
            shown[f"{name} %"] = (100 * values).round(6)
        else:
            shown[name] = (values / 1e3 if str(name).startswith("E") else values).round(6)
    table = pd.DataFrame(shown).reset_index()
    print(f"\n{title}")
    print_table(table.columns, table.itertuples(index=False), missing="-")


def print_costs(flowsheet: Flowsheet, costs: Costs, priced_at: Mapping[str, object]) -> None:
    money, total = flowsheet.currency, {name: for_reading(value) for name, value in costs.system.iloc[0].items()}
    print(", ".join(map(str, (flowsheet.name, *priced_at.values()))))
    print(f"Exergy E in kW, cost rates C and Z in {money}/h, unit costs c in {money}/GJ of exergy.\n")
    print(f"The products cost {total['C_P']} {money}/h: {total['C_F']} for fuel and {total['Z']} for equipment.")
    efficiency = for_reading(100 * costs.system["efficiency"].iloc[0])
    print(f"Of that, {total['C_L']} is the cost of losses. The exergy efficiency is {efficiency} %.")
    _show("Where the money is wasted", costs.ranking)
    components = costs.components[["E_F", "E_P", "E_D", "efficiency", "C_F", "C_P", "c_F", "c_P", "Z_diss"]]
    _show("Components", components)
    _show("Streams (a product's cost includes its share of the losses)", costs.streams[["role", "E", "C_TOT", "c_TOT"]])
