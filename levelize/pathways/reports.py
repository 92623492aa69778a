"""A result in words and printed tables."""

import math
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from levelize.core.text import for_reading, table_text
from levelize.pathways.economics import RouteEconomics
from levelize.pathways.formulation import case_of
from levelize.pathways.results import OPTIMAL, Result, result_of


def _optimal(model: pyo.ConcreteModel, results: Any) -> Result | None:
    """The result to report or, after printing why there is none, None. Another Pyomo solver's results serve too."""
    if results is None:
        print("There are no results to report. Solve the model first.")
    elif isinstance(results, Result):
        if results.status == OPTIMAL:
            return results
        print(f"There is no optimal route to report: {results.reason}.")
    elif pyo.check_optimal_termination(results):
        case = case_of(model)
        route = tuple(k - 1 for (_, k), chosen in model.chosen.items() if pyo.value(chosen) > 0.5)
        return result_of(case, RouteEconomics(case.network, route, case.costing), OPTIMAL)
    else:
        print("There is no optimal route to report: the solver did not prove one.")
    return None


def _show(heading: str, rows: pd.DataFrame) -> None:
    names = [str(name).replace("_", " ") for name in rows]
    print(f"{heading}\n{table_text(names, rows.astype(object).itertuples(index=False, name=None))}\n")


def print_route(result: Result, currency: str, heading: str) -> None:
    columns = ["stage_name", "option_name", "peak_inflow", "operators", "plant_cost"]
    names = ["stage", "option", "peak inflow, kg/yr", "operators", f"plant cost, {currency}"]
    _show(heading, result.tables()["route"][columns].set_axis(names, axis=1))
    figures = [
        ("NPV", result.npv, currency),
        ("Cost of recovery", result.cost_of_recovery, f"{currency}/kg"),
        ("Total overnight cost", result.total_overnight_cost, currency),
        ("Workers", result.workers, ""),
        ("Total impacts", result.total_impacts, ""),
    ]
    for name, value, unit in figures:
        if value is not None:
            print(f"{name}: {for_reading(value)} {unit}".strip())


def report_optimal_pathway(model: pyo.ConcreteModel, results: Any = None) -> None:
    """Print the option chosen in each stage, and the route's main figures.

    >>> from levelize.pathways.api import EXAMPLE, load_model, solve
    >>> model = load_model(EXAMPLE)
    >>> report_optimal_pathway(model, solve(model))
    Optimal route
    stage        option   peak inflow, kg/yr  operators  plant cost, USD
    dismantling  by hand            2,000.00       2.00             0.00
    refining     smelter            2,000.00       0.00             0.00
    <BLANKLINE>
    NPV: 26,000.00 USD
    ...
    """
    if result := _optimal(model, results):
        print_route(result, model._case.network.currency, "Optimal route")


def report_economics(model: pyo.ConcreteModel, results: Any = None) -> None:
    """Print NPV, capital, the present value of each revenue and expense, and the cash flow by year.

    >>> from levelize.pathways.api import EXAMPLE, load_model, solve
    >>> model = load_model(EXAMPLE)
    >>> report_economics(model, solve(model))
    Economics
    ...
    present sales           36,000.00  USD
    present byproducts           0.00  USD
    present variable cost   -4,000.00  USD
    present labour          -6,000.00  USD
    ...
    """
    if result := _optimal(model, results):
        tables = result.tables()
        _show("Economics", tables["economics"].assign(item=tables["economics"]["item"].str.replace("_", " ")))
        flows = tables["cash_flow"]
        expenses = flows.loc[:, "variable_cost":"overhead"].sum(axis=1)
        short = flows[["year", "sales", "byproducts"]].assign(operating_expenses=expenses)
        price = "" if result.objective.name == "NET_PRESENT_VALUE" else ", selling at the cost of recovery"
        heading = f"Cash flow, {model._case.network.currency}{price}"
        _show(heading, short.join(flows[["capital", "cash_flow", "present_value"]]))


def report_material_flows(model: pyo.ConcreteModel, results: Any = None) -> None:
    """Print each year's flow of each component into and out of each chosen option, and the by-products.

    >>> from levelize.pathways.api import EXAMPLE, load_model, solve
    >>> model = load_model(EXAMPLE)
    >>> report_material_flows(model, solve(model))
    Material flows, kg
    year  stage name   option name  kind       item     inflow   outflow
    2031  dismantling  by hand      component  metal  2,000.00  2,000.00
    2031  refining     smelter      component  metal  2,000.00  1,800.00
    ...
    """
    if result := _optimal(model, results):
        flows = result.tables()["flows"].drop(columns=["stage", "option"])
        _show("Material flows, kg", flows[(flows["inflow"] != 0) | (flows["outflow"] != 0)])


def report_superstructure_environmental_impacts(model: pyo.ConcreteModel, results: Any = None) -> None:
    """Print the impacts in total, by year, and by year and stage.

    >>> from levelize.pathways.api import EXAMPLE, load_model, solve
    >>> model = load_model(EXAMPLE)
    >>> report_superstructure_environmental_impacts(model, solve(model))
    Impacts
    year  dismantling  refining     total
    2031         0.00  6,000.00  6,000.00
    2032         0.00  6,000.00  6,000.00
    <BLANKLINE>
    Total impacts: 12,000.00
    Limit: none
    """
    if not (result := _optimal(model, results)):
        return
    if result.total_impacts is None:
        print("The superstructure has no impacts to report.")
        return
    by_stage = result.tables()["impacts"].pivot_table("impacts", "year", ["stage", "stage_name"]).droplevel(0, axis=1)
    rows = pd.concat([by_stage.index.to_series(), by_stage, by_stage.sum(axis=1).rename("total")], axis=1)
    _show("Impacts", rows)
    limit = pyo.value(model.epsilon)
    print(f"Total impacts: {for_reading(result.total_impacts)}")
    print(f"Limit: {for_reading(float(limit)) if math.isfinite(limit) else 'none'}")


# PrOMMiS's manual has the names above, and its code has these.
report_superstructure_results_overview = report_optimal_pathway
report_superstructure_costing = report_economics
report_superstructure_streams = report_material_flows
