"""The commands that make a study, or bring data into one."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.options import StudyFolder, warn
from levelize.core.hints import DEFAULT_RESULTS, command, hinting
from levelize.warehouse.subject import with_hints

importers = typer.Typer(help="Bring a published data set into a study.", no_args_is_help=True)
_FIRST_QUESTION = (
    "--group Riverside --option DRI-EAF --year 2027 --vary new_subsidy:strike --duration 15 --against best"
)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder, or a new .xlsx file.")],
    excel: Annotated[bool, typer.Option("--excel", help="Write the settings and tables as one workbook.")] = False,
    small: Annotated[
        bool, typer.Option("--small", help="Start from two plants in one country, and not from the world's steel.")
    ] = False,
) -> None:
    """Write a study to edit: the built-in one, or a small one."""
    from levelize import verbs

    written = verbs.init(folder, small=small, excel=excel)
    if written.is_dir():
        typer.echo(f"The study is in {folder}. Its README.md says what it holds.")
    else:
        models = "without the example model files" if written == folder else "with its model files beside it"
        typer.echo(f"The study is {written}." if small else f"The study is {written}, {models}.")
    # Any results that are there already are another study's, and a run would refuse to replace them.
    own = folder / DEFAULT_RESULTS if folder.is_dir() else folder.with_name(f"{folder.stem}-{DEFAULT_RESULTS}")
    with hinting(folder, own if DEFAULT_RESULTS.exists() else None):
        typer.echo(f"Check it after an edit:\n  {command('validate')}")
        typer.echo(f"Compute it, and write its report:\n  {command('run')}")
        if small:
            question = command("threshold", *_FIRST_QUESTION.split())
            typer.echo(f"Find the strike price that its project needs:\n  {question}")


def _print_notes(sections: dict[str, list[str]]) -> None:
    for heading, notes in sections.items():
        typer.echo(f"\n{heading}\n" + "\n".join(f"  {note}" for note in notes or ["Nothing."]))


@importers.command()
@with_hints
def gem(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The Global Iron and Steel Tracker, by plant, phase or unit.")],
    into: Annotated[Path, typer.Option(metavar="STUDY", help="The study whose furnace groups it replaces.")],
    utilisation: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            help="Every group's, as a fraction. If not given, reported production and the study's own come first.",
        ),
    ] = 0.8,
    blast_furnace: Annotated[str, typer.Option(help="The technology for BOF and open-hearth steel.")] = "BF-BOF",
    scrap: Annotated[str, typer.Option(help="The technology for electric steel from scrap.")] = "EAF",
    direct_reduction: Annotated[str, typer.Option(help="The technology for electric steel from DRI.")] = "DRI-EAF",
    coal_direct_reduction: Annotated[
        str | None,
        typer.Option(help="The technology for DRI made with coal. [default: Coal-DRI-EAF, if the study has it]"),
    ] = None,
    iron_units: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The tracker's iron furnaces, for their reductants.")
    ] = None,
    under_construction: Annotated[
        bool,
        typer.Option("--under-construction", help="Add the plants being built, from the year in which they start."),
    ] = False,
) -> None:
    """Make Global Energy Monitor's operating steel plants the study's furnace groups."""
    from levelize.engine import MODELS
    from levelize.study.importers.gem import RouteNames, import_gem

    names = RouteNames(blast_furnace, scrap, direct_reduction, coal_direct_reduction)
    source = context.get_parameter_source("utilisation")
    is_given = source is not None and source.name != "DEFAULT"
    report = import_gem(file, into, names, utilisation if is_given else None, MODELS, iron_units, under_construction)
    warn(report.warnings)
    groups = report.groups
    kt = groups.groupby("technology")["capacity"].sum() / 1000
    typer.echo(
        f"Imported {kt.sum():,.2f} kt a year of steel capacity: {len(groups):,} furnace groups "
        f"at {groups['id'].nunique():,} plants in {groups['iso3'].nunique()} countries."
    )
    if (coming := report.under_construction) is not None:
        kt_coming = coming["capacity"].sum() / 1000
        typer.echo(
            f"Under construction, and not counted in that: {kt_coming:,.2f} kt in {len(coming):,} furnace groups."
        )
    routes = [f"{technology}: {capacity:,.2f} kt" for technology, capacity in kt.items()]
    _print_notes({"Routes": routes, "Assumed": report.assumed, "Left out": report.left_out, "Files": report.changed})


@importers.command()
@with_hints
def steel_iq_subsidies(
    file: Annotated[Path, typer.Argument(help="Steel-IQ's master workbook, or its Subsidies sheet as a table.")],
    into: Annotated[Path, typer.Option(metavar="STUDY", help="The study whose subsidies it adds to.")],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="The study's scenario for every row.")] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="ITEM=UNIT", help="The unit of an item's absolute amounts; repeatable.")
    ] = None,
) -> None:
    """Add the rows of a Steel-IQ subsidies sheet to the study's subsidies."""
    from levelize.engine import MODELS
    from levelize.study.importers.steel_iq import import_subsidies

    units = {item.strip(): written.strip() for item, _, written in (pair.partition("=") for pair in unit or ())}
    if not all(units.values()):
        raise typer.BadParameter("write an item and its unit, such as natural_gas=USD/GJ.", param_hint="--unit")
    report = import_subsidies(file, into, scenario, units, MODELS)
    for warning in report.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(f"Imported {report.count:,} subsidies.")
    _print_notes({"Assumed": report.assumed, "Left out": report.left_out, "Files": report.changed})


def validate(study: StudyFolder = None) -> None:
    """List every problem in a study. Nothing is written."""
    from levelize import verbs

    warn(found := verbs.validate(study))
    typer.echo(found.summary)
