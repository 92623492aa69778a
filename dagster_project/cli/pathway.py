"""`levelize pathway`: one superstructure, without Dagster."""

import time
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dagster_project.cli.messages import warn
from dagster_project.cli.options import AsJson, ModelScenario, ModelYear
from dagster_project.cli.report import Html, write_html
from levelize.errors import InputError, Problem

if TYPE_CHECKING:
    from levelize.pathways import Result, Routes
    from levelize.pathways.network import Network

_SECONDS_FOR_A_PAGES_FRONT = 60


def _print_routes(heading: str, routes: "Routes", currency: str, per: str) -> None:
    from dagster_project.cli.output.formats import print_table

    headers = {
        "rank": "rank",
        "npv": f"NPV, {currency}",
        "cost_of_recovery": f"cost of recovery, {currency}/kg",
        "behind": f"behind, {currency}{per}",
        "total_impacts": "impacts",
        "route": "route",
        "note": "",
    }
    rows = routes.table()
    notes = [
        ", ".join(["over the limit"] * (not result.within_limit) + ["not proven"] * (result.status != "optimal"))
        for result in routes
    ]
    shown = rows.assign(note=notes)[list(headers)].dropna(axis=1, how="all")
    print(f"\n{heading}" + (f": {routes.reason}" if routes.reason else ""))
    if len(routes):
        print_table([headers[name] for name in shown], shown.astype(object).itertuples(index=False, name=None))


def _write_page(
    path: Path, file: Path, network: "Network", result: "Result", front: "Routes | None", scenario: str | None
) -> None:
    from levelize.report.pathways import one_pathway
    from levelize.study.read.documents import Document

    name = str(Document.read(file, str(file)).data.get("name", file.stem))
    write_html(path, name, one_pathway(name, network, result, front), network.currency, scenario, network.start_year)


def pathway(
    file: Annotated[Path, typer.Argument(help="A superstructure in TOML, or the arguments of build_model in JSON.")],
    as_json: AsJson = False,
    pareto: Annotated[bool, typer.Option("--pareto", help="Add the front of the objective against impacts.")] = False,
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Add the best N routes.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For all the solving together.")] = None,
    details: Annotated[bool, typer.Option("--details", help="Add economics, cash flow, flows and impacts.")] = False,
    year: ModelYear = None,
    scenario: ModelScenario = None,
    html: Html = None,
) -> None:
    """Find the best route through one superstructure."""
    from dagster_project.cli.output.formats import print_json
    from levelize import pathways
    from levelize.pathways.api import load_case
    from levelize.pathways.model import model_of
    from levelize.pathways.reports import print_route

    if time_limit is not None and not time_limit > 0:
        raise typer.BadParameter("give a number of seconds above zero.", param_hint="--time-limit")
    with warnings.catch_warnings(record=True, action="always") as doubts:
        case, priced_in = load_case(file, year, scenario)
    warn(doubt.message for doubt in doubts or ())
    if pareto and not case.network.has_impacts:
        raise InputError([Problem(str(file), "--pareto needs impacts, and the file considers none.")])
    model, started = model_of(case), time.monotonic()

    def left() -> float | None:
        return None if time_limit is None else max(time_limit - (time.monotonic() - started), 1e-9)

    ranking = None if top is None else pathways.best_routes(model, top, time_limit=left())
    result = ranking[0] if ranking else pathways.solve(model, time_limit=left())
    front = None
    if pareto or (html and case.network.has_impacts):
        front = pathways.pareto_front(model, time_limit=left() or (None if pareto else _SECONDS_FOR_A_PAGES_FRONT))
    asked = {"top": ranking, "pareto": front if pareto else None}
    lists = {name: routes for name, routes in asked.items() if routes is not None}
    currency, start = case.network.currency, case.network.start_year
    if html:
        _write_page(html, file, case.network, result, front, priced_in)

    if as_json:
        answer: dict[str, Any] = result.to_dict() | {"currency": currency, "year": start, "scenario": priced_in}
        for name, routes in lists.items():
            answer |= {name: [each.to_dict() for each in routes], f"{name}_status": routes.status}
        if details:
            answer["tables"] = {name: rows.to_dict("records") for name, rows in result.tables().items()}
        print_json(answer)
        return
    if result.reason:
        print(f"{'Infeasible' if result.status == 'infeasible' else 'Not proven'}: {result.reason}.")
    if result.route:
        quality = "Lowest cost of recovery" if case.breaks_even else "Highest NPV"
        context = [f"built in {start}"] * bool(start) + [f"at the prices of {priced_in}"] * bool(priced_in)
        print_route(result, currency, ", ".join([quality if result.status == "optimal" else "Best found", *context]))
    if details and result.status == "optimal":
        print()
        pathways.report_economics(model, result)
        pathways.report_material_flows(model, result)
        pathways.report_superstructure_environmental_impacts(model, result)
    for name, routes in lists.items():
        _print_routes("Best routes" if name == "top" else "Pareto front", routes, currency, "/kg" * case.breaks_even)
