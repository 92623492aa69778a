"""The commands that make a study, or bring data into one."""

from pathlib import Path
from typing import Annotated

import typer

importers = typer.Typer(help="Bring a published data set into a study.", no_args_is_help=True)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Copy the built-in study, to edit."""
    from levelize.study._folders import copy_builtin_study

    copy_builtin_study(folder)
    typer.echo(f"The study is in {folder}. Edit its files, then: levelize run {folder}")


@importers.command()
def gem(
    file: Annotated[Path, typer.Argument(help="The plant-level workbook of the Global Iron and Steel Tracker.")],
    into: Annotated[Path, typer.Option(metavar="STUDY", help="The study whose furnace groups it replaces.")],
    utilisation: Annotated[float, typer.Option(min=0, max=1, help="Every group's, as a fraction.")] = 0.8,
    blast_furnace: Annotated[str, typer.Option(help="The technology for BOF and open-hearth steel.")] = "BF-BOF",
    scrap: Annotated[str, typer.Option(help="The technology for electric steel from scrap.")] = "EAF",
    direct_reduction: Annotated[str, typer.Option(help="The technology for electric steel from DRI.")] = "DRI-EAF",
) -> None:
    """Make Global Energy Monitor's operating steel plants the study's furnace groups."""
    from levelize.study.importers._gem import Routes, import_gem

    report = import_gem(file, into, Routes(blast_furnace, scrap, direct_reduction), utilisation)
    groups = report.groups
    kt = groups.groupby("technology")["capacity"].sum() / 1000
    typer.echo(
        f"Imported {kt.sum():,.2f} kt a year of steel capacity: {len(groups):,} furnace groups "
        f"at {groups['id'].nunique():,} plants in {groups['iso3'].nunique()} countries."
    )
    routes = [f"{technology}: {capacity:,.2f} kt" for technology, capacity in kt.items()]
    for heading, notes in (
        ("Routes", routes),
        ("Assumed", report.assumed),
        ("Left out", report.left_out),
        ("Files", report.changed),
    ):
        typer.echo(f"\n{heading}\n" + "\n".join(f"  {note}" for note in notes or ["Nothing."]))
