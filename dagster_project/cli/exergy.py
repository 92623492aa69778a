"""`levelize exergy`: one flowsheet, without Dagster."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.messages import warn
from dagster_project.cli.options import AsJson, ModelScenario, ModelYear
from dagster_project.cli.report import Html, write_html


def exergy(
    file: Annotated[Path, typer.Argument(help="A flowsheet's TOML file, or a JSON case around an ExerPy export.")],
    as_json: AsJson = False,
    year: ModelYear = None,
    scenario: ModelScenario = None,
    html: Html = None,
) -> None:
    """Cost one flowsheet, and find where it wastes money."""
    from dagster_project.cli.output.exergy import print_costs, print_costs_as_json
    from levelize.exergy import read_flowsheet
    from levelize.exergy.read.files import KIND
    from levelize.study.read.inventory import study_of_model

    priced_at: dict[str, object] = {}
    if folder := study_of_model(file, KIND.folder):
        from levelize.exergy.api import cost_in_study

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
