"""`levelize exergy`: one flowsheet, without Dagster."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project._report_commands import Html, write_html


def _is_in_study(file: Path) -> bool:
    from levelize.study._sources import is_study

    folder = file.absolute().parent
    return file.suffix.lower() == ".toml" and folder.name == "exergy" and is_study(folder.parent)


def exergy(
    file: Annotated[Path, typer.Argument(help="A flowsheet's TOML file, or a JSON case around an ExerPy export.")],
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object, unrounded.")] = False,
    year: Annotated[int | None, typer.Option(help="For a study's flowsheet. [default: the first]")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Likewise. [default: the first]")] = None,
    html: Html = None,
) -> None:
    """Cost a flowsheet's streams, and rank its components by the money they waste."""
    from dagster_project._exergy_output import print_costs, print_costs_as_json
    from levelize.exergy import read_flowsheet

    priced_at: dict[str, object] = {}
    if _is_in_study(file):
        from levelize.exergy._in_study import cost_in_study

        flowsheet, costs, scenario, year = cost_in_study(file, year, scenario)
        priced_at = {"scenario": scenario, "year": year}
    elif year is not None or scenario is not None:
        raise typer.BadParameter("the file is not in a study's exergy folder.", param_hint="--year and --scenario")
    else:
        flowsheet = read_flowsheet(file)
        costs = flowsheet.cost()
    for warning in flowsheet.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if html:
        from levelize.report._exergy import one_flowsheet

        name = flowsheet.name or file.stem
        write_html(html, name, one_flowsheet(name, costs), flowsheet.currency, scenario, year)
    (print_costs_as_json if json else print_costs)(flowsheet, costs, priced_at)
