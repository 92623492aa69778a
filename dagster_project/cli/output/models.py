"""The screens of `levelize plant` and `levelize exergy`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from dagster_project.cli.output.formats import print_json, print_table
from levelize.core.text import for_reading
from levelize.exergy import Costs, Flowsheet
from levelize.plants.case import PlantCase
from levelize.plants.metrics import METRICS, RESULTS
from levelize.plants.reports import PERCENTILES
from levelize.plants.results import columns_in_use, label, with_unit

_CAPITAL = ("isbl", "osbl", "dne", "contingency", "fixed_capital", "capex_subsidy", "working_capital")
_PERCENTAGES = ("efficiency", "f", "r")
_WORDS = ("rank", "advice", "role")


def _section(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print()
    print_table(names, rows)


class _Whole(int):
    """An amount of money, shown without cents."""

    def __str__(self) -> str:
        return f"{self:,d}"


def _whole(amount: float) -> _Whole:
    return _Whole(round(amount))


def print_equipment(summary: Mapping[str, Any], currency: str = "USD") -> None:
    rows = [
        (
            item["name"],
            item["num_units"],
            _whole(item["purchased_cost"]),
            _whole(item["direct_cost"]),
            item["correlation"],
        )
        for item in summary["equipment"]
    ]
    print_table(["Equipment", "Units", f"Purchased, {currency}", f"Installed, {currency}", "Correlation"], rows, "")


def print_plant(summary: Mapping[str, Any], case: PlantCase) -> None:
    money = summary["currency"]
    setting = f", begun in {summary['year']} under {summary['scenario']}" if "year" in summary else ""
    print(f"{summary['name'] or 'Plant'}: {summary['main_product']}{setting}")
    shown = [name for name in (*RESULTS, "nominal_irr") if name in summary]
    _section(["Result", "Value", "Unit"], [(label(name), *with_unit(name, summary[name], case)) for name in shown])
    if summary["multiple_irr"]:
        print("NPV is zero at more than one rate, so judge this plant by its NPV.")
    print()
    print_equipment(summary, money)
    capital = [name for name in _CAPITAL if name != "capex_subsidy" or summary[name]]
    _section(["Capital", money], [(label(name), _whole(summary[name])) for name in capital])
    rows = []
    for name in ("variable_opex", "fixed_opex", "revenue"):
        rows.append((label(name), _whole(summary[name])))
        for part, amount in summary[f"{name}_breakdown"].items():
            rows.append((f"  {label(part) if name == 'fixed_opex' else part}", _whole(amount)))
    _section(["A year at full output", money], rows)
    table = summary["cash_flow_table"]
    columns = [name for name in columns_in_use(table) if name not in ("production", "gross_profit", "taxable_income")]
    years = zip(*(map(_whole, table[name]) for name in columns), strict=True)
    _section(["Year", *map(label, columns)], [(year, *row) for year, row in enumerate(years, summary.get("year", 1))])
    for curve in summary.get("sensitivity", ()):
        values, unit = with_unit(curve["metric"], curve["y"], case)
        names = [f"{curve['parameter']}, change in %", f"{label(curve['metric'])}, {unit}"]
        _section(names, zip(curve["x"].round(9).tolist(), values.tolist(), strict=True))
    if "tornado" in summary:
        _print_tornado(summary["tornado"], case)
    if "monte_carlo" in summary:
        _print_monte_carlo(summary["monte_carlo"], case)


def _print_tornado(tornado: Mapping[str, Any], case: PlantCase) -> None:
    metric, change = tornado["metric"], f"{tornado['plus_minus_value'] * 100:g} %"
    (lows, unit), (highs, _) = (with_unit(metric, tornado[end], case) for end in ("lows", "highs"))
    rows = list(zip(tornado["factors"], lows.tolist(), highs.tolist(), abs(highs - lows).tolist(), strict=True))
    _section([f"{label(metric)}, {unit}", f"At -{change}", f"At +{change}", "Swing"], rows[::-1])


def _print_monte_carlo(sampled: Mapping[str, Any], case: PlantCase) -> None:
    rows = []
    for name in METRICS.values():
        figures = [with_unit(name, float(sampled[name][key]), case) for key in ("mean", *PERCENTILES)]
        rows.append(
            (f"{label(name)}, {figures[0][1]}", *(value for value, _ in figures), sampled[name]["defined"] * 100)
        )
    _section([f"{sampled['samples']:,} samples", "Mean", *map(str.upper, PERCENTILES), "Defined in %"], rows)
    if case.plant.is_sold:
        print(f"NPV is positive in {for_reading(float(sampled['chance_of_positive_npv']) * 100)} % of samples.")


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
