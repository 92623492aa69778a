"""The commands that explore many variants of a study."""

from pathlib import Path
from typing import Annotated

import typer

from dagster_project.cli.options import (
    FAILED,
    AsJson,
    DecisionYear,
    Results,
    Scheduler,
    StudyFolder,
    Wait,
    Workers,
    Years,
    open_warehouse,
    tell,
    warn,
)
from levelize.errors import InputError, PlanError, Problem

Scenario = Annotated[
    str | None, typer.Option(metavar="NAME", help="The scenario to start from. [default: the study's first]")
]


def _by_target(vary: list[str]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for written in vary:
        target, _, values = (part.strip() for part in written.rpartition("="))
        if not target or target in parameters:
            cause = "this is given twice." if target else 'write WHAT=VALUES, such as "price:scrap=0.8..1.2 x".'
            raise InputError([Problem(f"--vary {target or written}", cause)])
        parameters[target] = values
    return parameters


def sweep(
    study: StudyFolder = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="WHAT=VALUES", help="A parameter and its values; repeat for several.")
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help="Draw a Latin hypercube instead of a grid.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The hypercube's seed. [default: 0]")] = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="A grid's points on each range. [default: 5]")] = None,
    scenario: Scenario = None,
    years: Years = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The sweep to run, or the name to store a new one by.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Compute even the draws that are stored.")] = False,
    list_stored: Annotated[bool, typer.Option("--list", help="Only list the stored sweeps.")] = False,
    drop: Annotated[str | None, typer.Option(metavar="NAME", help="Only delete this stored sweep.")] = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
    results: Results = Path("results"),
    wait: Wait = None,
) -> None:
    """Compute a study over many prices, subsidies and settings.

    Without --vary, it runs the sweeps that the study defines. After an interruption, the same command goes on.

    \b
    --vary "price:natural_gas=0.5..2 x"             a factor on the study's prices
    --vary "price:co2_emitted@EU=50..200 EUR/t"     a price, in one location
    --vary "subsidy:45V=0, 1.5, 3 USD/kg"           the amount of a named subsidy
    --vary "new_subsidy:capex@DEU:DRI-*=0..50 %"    a subsidy that the study lacks
    --vary "new_subsidy:benchmark@EU=0..2 t/t"      free allocation
    --vary "setting:foresight=perfect, myopic"      a setting
    """
    from dagster_project.cli.output import sweeps as output
    from levelize.core.compute import Compute
    from levelize.report import write_report
    from levelize.sweeps.analysis import read_findings
    from levelize.sweeps.runner import choose_designs, run_sweep
    from levelize.sweeps.states import stored_sweeps
    from levelize.sweeps.store import drop_sweep
    from levelize.warehouse.fingerprints import read_study

    warehouse = open_warehouse(results, wait)
    changes = {"vary": _by_target(vary or []) or None, "scenario": scenario, "years": years}
    keys = changes | {"draws": draws, "seed": seed, "steps": steps}
    if list_stored or drop is not None:
        if force or any(value is not None for value in (name, *keys.values())):
            raise typer.BadParameter("--list and --drop run nothing, and take no options that define a sweep.")
        if drop is not None:
            drop_sweep(warehouse, drop)
            write_report(warehouse)
        output.print_stored(stored_sweeps(warehouse), as_json)
        return
    loaded, origin = read_study(study)
    warn(loaded.warnings)
    designs, compute = choose_designs(loaded, warehouse, name, keys), Compute(scheduler, workers)
    try:
        for design in designs:
            with output.progress(design.name, len(design.draws)) as on_draw:
                run_sweep(loaded, origin, design, warehouse, compute, force, on_draw)
    except (InputError, PlanError):
        raise
    except (KeyboardInterrupt, Exception) as error:
        cause = "was interrupted." if isinstance(error, KeyboardInterrupt) else f"failed: {error}"
        tell([f"The sweep {cause}", f"The stored draws are kept. Run it again {'without --force ' * force}to go on."])
        raise typer.Exit(FAILED) from None
    found = read_findings(warehouse, [design.name for design in designs], origin)
    output.print_findings(found, write_report(warehouse), as_json)
    warn(warning for one in found for warning in one.warnings)


def threshold(
    study: StudyFolder = None,
    *,
    vary: Annotated[str, typer.Option(metavar="WHAT[=RANGE]", help="What to solve for, and where to look.")],
    group: Annotated[str | None, typer.Option(metavar="NAME", help="The furnace group that invests.")] = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Or the new site.")] = None,
    option: Annotated[
        str, typer.Option("--option", metavar="OPTION", help="The technology to invest in, or renovate or expand.")
    ],
    year: DecisionYear,
    against: Annotated[
        str | None,
        typer.Option(metavar="OPTION", help="The option to draw level with, or best. [default: carrying on]"),
    ] = None,
    scenario: Scenario = None,
    duration: Annotated[
        int | None, typer.Option(metavar="YEARS", help="The operating years that a new subsidy is paid. [default: all]")
    ] = None,
    baseline: Annotated[
        float | None,
        typer.Option(
            metavar="T/T", help="The CO2 per tonne that a new strike counts savings from. [default: the group's own]"
        ),
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", help="The points at which the range is scanned.")] = 13,
    as_json: AsJson = False,
    results: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the base plan is read from, if it is current there.")
    ] = Path("results"),
) -> None:
    """Find the subsidy or price at which an option breaks even, and its public cost.

    \b
    --vary new_subsidy:hydrogen                a further subsidy, for this option's country and technology
    --vary "new_subsidy:capex=0..100 %"        the same as a share of the cost
    --vary new_subsidy:strike                  the strike of a carbon contract for difference
    --vary subsidy:45V                         the amount of one of the study's subsidies
    --vary "price:co2_emitted=0..400 EUR/t"    the carbon price, or any other
    """
    from dagster_project.cli.output.sweeps import print_threshold
    from levelize.sweeps.thresholds import Question, find_threshold
    from levelize.warehouse.fingerprints import read_study

    loaded, origin = read_study(study)
    warn(loaded.warnings)
    question = Question(vary, option, year, group, site, against, scenario, duration, steps, baseline)
    found = find_threshold(loaded, question, (open_warehouse(results, None), origin))
    print_threshold(found, as_json)
    warn([found.plan_warning])
