"""The commands that take one superstructure, plant or flowsheet, without Dagster."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dagster_project.cli.options import AsJson, Html, ModelScenario, ModelYear, tell, warn, write_html
from levelize.errors import InputError, Problem

if TYPE_CHECKING:
    from levelize.pathways import Result, Routes
    from levelize.pathways.network import Network
    from levelize.plants.analysis import Requests
    from levelize.plants.case import PlantCase
    from levelize.plants.read.files import Parts, PlantFile

_SECONDS_FOR_A_PAGES_FRONT = 60
# Reading counts towards a time limit, but loading a study must not use up all of a short one.
_SECONDS_AFTER_READING = 2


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


def _write_pathway_page(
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
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For building and solving.")] = None,
    details: Annotated[bool, typer.Option("--details", help="Add economics, cash flow, flows and impacts.")] = False,
    year: ModelYear = None,
    scenario: ModelScenario = None,
    html: Html = None,
) -> None:
    """Find the best route through one superstructure."""
    from dagster_project.cli.output.formats import print_json
    from levelize import pathways
    from levelize.pathways.api import load_case
    from levelize.pathways.formulation import model_of
    from levelize.pathways.proof import search_of
    from levelize.pathways.questions import best_of, deadline_after, front_of, ranking_of
    from levelize.pathways.reports import print_route
    from levelize.pathways.search import Expired, OutOfTimeError, Search

    if time_limit is not None and not time_limit > 0:
        raise typer.BadParameter("give a number of seconds above zero.", param_hint="--time-limit")
    deadline = deadline_after(time_limit)
    with warnings.catch_warnings(record=True, action="always") as doubts:
        case, priced_in = load_case(file, year, scenario)
    warn(doubt.message for doubt in doubts or ())
    if pareto and not case.network.has_impacts:
        raise InputError([Problem(str(file), "--pareto needs impacts, and the file considers none.")])
    deadline = max(deadline, deadline_after(time_limit and min(time_limit, _SECONDS_AFTER_READING)))
    try:
        model = model_of(case, deadline)
    except OutOfTimeError:
        model = None

    def search(until: float, limited: bool = True) -> Search:
        return Expired(case) if model is None else search_of(model, until, limited)

    ranking = None if top is None else ranking_of(search(deadline), top)
    result = ranking[0] if ranking else best_of(search(deadline))
    front = None
    if pareto or (html and case.network.has_impacts):
        until = deadline if pareto or time_limit else deadline_after(_SECONDS_FOR_A_PAGES_FRONT)
        front = front_of(search(until, limited=False))
    asked = {"top": ranking, "pareto": front if pareto else None}
    lists = {name: routes for name, routes in asked.items() if routes is not None}
    currency, start = case.network.currency, case.network.start_year
    if html:
        _write_pathway_page(html, file, case.network, result, front, priced_in)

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


def plant(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="A plant in TOML or JSON. Its equipment and analyses may be other files."
        ),
    ],
    as_json: AsJson = False,
    correlations: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Cost correlations to search before the built-in ones.")
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", min=1, help="Run a Monte Carlo of N samples.")] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The Monte Carlo's random seed. [default: 0]")
    ] = None,
    tornado: Annotated[bool, typer.Option("--tornado", help="Rank what moves the result most.")] = False,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="The tornado's result, such as npv. [default: levelized_cost]")
    ] = None,
    change: Annotated[
        float | None, typer.Option(metavar="SHARE", help="How far the tornado moves each figure. [default: 0.2]")
    ] = None,
    year: ModelYear = None,
    scenario: ModelScenario = None,
    html: Html = None,
) -> None:
    """Cost one process plant, from equipment to levelised cost."""
    from dagster_project.cli.output.formats import print_json
    from dagster_project.cli.output.models import print_equipment, print_plant
    from levelize.plants import Correlations
    from levelize.plants.read.faults import STANDALONE
    from levelize.plants.read.files import Parts
    from levelize.plants.reports import analysis_summary, equipment_summary, plant_summary
    from levelize.plants.sampling import spread_doubts, spread_faults

    table = None if correlations is None else Correlations(correlations)
    parts = Parts.at(files)
    if len(parts.names) > len(files):
        tell([f"The equipment is that in {parts.names[-1]}."])
    if not parts.has_plant and not any([samples, tornado, metric, change, year, scenario, html, parts.has_analysis]):
        (print_json if as_json else print_equipment)(equipment_summary(parts.equipment(table)))
        return
    if table and parts.study:
        raise typer.BadParameter(
            "a study's plant names its table with the key correlations.", param_hint="--correlations"
        )
    read = parts.plant(table, *([] if parts.study else [STANDALONE]))
    requests = _with_options(read.requests, samples, seed, tornado, metric, change)
    case, setting = _priced(read, parts, year, scenario)
    warnings = read.warnings
    if requests.monte_carlo.run:
        read.source.refuse(spread_faults(case))
        warnings = [*warnings, *read.source.located(spread_doubts(case))]
    summary = plant_summary(case) | setting | equipment_summary(case.equipment, case["exchange_rate"].item())
    summary |= analysis_summary(case, requests)
    warn(warnings)
    if html:
        _write_plant_page(html, case.plant.plant_name or files[0].stem, case, requests, setting)
    if as_json:
        print_json(summary)
    else:
        print_plant(summary, case)


def _write_plant_page(path: Path, name: str, case: "PlantCase", requests: "Requests", setting: dict[str, Any]) -> None:
    """The page has the Monte Carlo that was asked for, or else the report's own."""
    from levelize.report.plants import one_plant

    sampling = requests.monte_carlo.args if requests.monte_carlo.run else None
    frames = one_plant(name, case, setting.get("year", 1), requests.tornado.args.plus_minus_value, sampling)
    write_html(path, name, frames, case.plant.currency, setting.get("scenario"), setting.get("year"))


def _priced(
    read: "PlantFile", parts: "Parts", year: int | None, scenario: str | None
) -> tuple["PlantCase", dict[str, Any]]:
    """The case, with its study's prices if it has a location in one, and which year and scenario those are."""
    from levelize.plants.api import case_in_study

    plant = read.case.plant
    if parts.study is None or not (plant.location or any(stream.item for _, _, stream in plant.streams())):
        if year is not None or scenario is not None:
            raise typer.BadParameter("--year and --scenario need a file with a location, in a study's plants folder.")
        return read.case, {}
    case, year, scenario = case_in_study(parts.study, plant.plant_name or parts.plant_path.stem, year, scenario)
    return case, {"year": year, "scenario": scenario}


def _with_options(
    requests: "Requests", samples: int | None, seed: int | None, tornado: bool, metric: str | None, change: float | None
) -> "Requests":
    """The analyses that the files ask for, with the options taking precedence."""
    from pydantic import ValidationError

    keys = requests.model_dump()
    sampling, ranking = keys["monte_carlo"], keys["tornado"]
    if seed is not None and not (samples or sampling["run"]):
        raise typer.BadParameter("it needs --samples.", param_hint="--seed")
    sampling["run"] |= samples is not None
    ranking["run"] |= tornado or metric is not None or change is not None
    # Seeded unless the file or the option says otherwise, so that a command prints the same figures twice.
    sampling["args"]["random_seed"] = sampling["args"]["random_seed"] or 0
    options = {
        "num_samples": (sampling, "--samples", samples),
        "random_seed": (sampling, "--seed", seed),
        "metric": (ranking, "--metric", metric),
        "plus_minus_value": (ranking, "--change", change),
    }
    for key, (block, _, value) in options.items():
        if value is not None:
            block["args"][key] = value
    try:
        return requests.model_validate(keys)
    except ValidationError as error:
        found = error.errors()[0]
        option = options[str(found["loc"][-1])][1]
        raise typer.BadParameter(found["msg"].removeprefix("Value error, "), param_hint=option) from None


def exergy(
    file: Annotated[Path, typer.Argument(help="A flowsheet's TOML file, or a JSON case around an ExerPy export.")],
    as_json: AsJson = False,
    year: ModelYear = None,
    scenario: ModelScenario = None,
    html: Html = None,
) -> None:
    """Cost one flowsheet, and find where it wastes money."""
    from dagster_project.cli.output.models import print_costs, print_costs_as_json
    from levelize.exergy.api import cost_in_study, read_flowsheet
    from levelize.exergy.read.files import FOLDER
    from levelize.study.folders import study_of_model

    priced_at: dict[str, object] = {}
    if folder := study_of_model(file, FOLDER):
        flowsheet, costs, scenario, year = cost_in_study(file, folder, year, scenario)
        priced_at = {"scenario": scenario, "year": year}
    elif year is not None or scenario is not None:
        raise typer.BadParameter("the file is not in a study's exergy folder.", param_hint="--year and --scenario")
    else:
        flowsheet = read_flowsheet(file)
        costs = flowsheet.cost()
    warn(flowsheet.warnings)
    if html:
        from levelize.report.exergy import one_flowsheet

        name = flowsheet.name or file.stem
        write_html(html, name, one_flowsheet(name, costs), flowsheet.currency, scenario, year)
    (print_costs_as_json if as_json else print_costs)(flowsheet, costs, priced_at)
