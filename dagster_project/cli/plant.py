"""`levelize plant`: one process plant, without Dagster."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dagster_project.cli.messages import tell, warn
from dagster_project.cli.options import AsJson, ModelScenario, ModelYear
from dagster_project.cli.report import Html, write_html

if TYPE_CHECKING:
    from levelize.plants.case import Case
    from levelize.plants.read.files import Parts, PlantFile
    from levelize.plants.requests import Requests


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
    from dagster_project.cli.output.plant import print_equipment, print_plant
    from levelize.plants import Correlations
    from levelize.plants.read.faults import STANDALONE
    from levelize.plants.read.files import Parts
    from levelize.plants.sampling import spread_doubts, spread_faults
    from levelize.plants.summary import analysis_summary, equipment_summary, plant_summary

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
        _write_page(html, case.plant.plant_name or files[0].stem, case, requests, setting)
    if as_json:
        print_json(summary)
    else:
        print_plant(summary, case)


def _write_page(path: Path, name: str, case: "Case", requests: "Requests", setting: dict[str, Any]) -> None:
    """The page has the Monte Carlo that was asked for, or else the report's own."""
    from levelize.report.plants import one_plant

    sampling = requests.monte_carlo.args if requests.monte_carlo.run else None
    frames = one_plant(name, case, setting.get("year", 1), requests.tornado.args.plus_minus_value, sampling)
    write_html(path, name, frames, case.plant.currency, setting.get("scenario"), setting.get("year"))


def _priced(read: "PlantFile", parts: "Parts", year: int | None, scenario: str | None) -> tuple["Case", dict[str, Any]]:
    """The case, with its study's prices if it has a location in one, and which year and scenario those are."""
    plant = read.case.plant
    if parts.study is None or not (plant.location or any(stream.item for _, _, stream in plant.streams())):
        if year is not None or scenario is not None:
            raise typer.BadParameter("--year and --scenario need a file with a location, in a study's plants folder.")
        return read.case, {}

    from levelize.plants.api import case_in_study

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
