"""Jobs that are a line of steps, each of which makes several assets or part of one.

A job of assets draws every table and edge, and marks all that it covers as done. These two must do neither.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import dagster as dg
from dagster_project.assets.catalog import CATALOG, CHAIN, ChainStep
from dagster_project.assets.checks import fail_if_blocked
from dagster_project.assets.report import REPORT, make_report
from dagster_project.assets.sources import kept_copies
from dagster_project.assets.steps import Produced, as_events, catch_up, compute, ingest
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import Workspace, step
from pydantic import Field

from levelize.engine import STAGES
from levelize.study.config import StudyConfig, years_from_text
from levelize.study.schemas import INPUT_TABLES
from levelize.study.stage import Stage

COST_CHAIN = "cost_chain"
_Work = Callable[[dg.OpExecutionContext, Workspace, list[int] | None], Iterable[Produced]]


class ChainRun(dg.Config):
    years: str | None = Field(default=None, description='Such as "2030" or "2030-2035,2040"; all if left out.')


def cost_chain(config: StudyConfig, assets: Sequence[dg.AssetsDefinition], names: Naming) -> dg.JobDefinition:
    """Each step renews its tables and whatever lies behind them, so the graph stays the same as tables are added."""

    def work(part: ChainStep, context: dg.OpExecutionContext, workspace: Workspace, years: Any) -> Iterator[Produced]:
        if part is CHAIN[0]:
            yield from _ingest(config, context, workspace, years)
            return
        tables = [*part.shown_by, *(name for name, entry in CATALOG.items() if entry.group == part.group)]
        yield from catch_up(context, workspace, tables, workspace.scope(years))
        if part is CHAIN[-1]:
            yield make_report(context, workspace)

    steps = [(part.name, f"{part.title}: {part.description}", partial(work, part)) for part in CHAIN]
    about = f"{' → '.join(part.title for part in CHAIN)}. It computes what is stale or missing."

    @dg.config_mapping
    def to_each_step(config: ChainRun) -> dict[str, Any]:
        return {"ops": {part.name: {"config": config.model_dump(exclude_none=True)} for part in CHAIN}}

    return _line(COST_CHAIN, about, steps, assets, names, to_each_step)


def some_scenarios(
    tables: Sequence[str], years: range, config: StudyConfig, assets: Sequence[dg.AssetsDefinition], names: Naming
) -> dg.JobDefinition:
    """For the command line: a year of a table is shown as materialised only once all its scenarios are current."""

    def work(stage: Stage, context: dg.OpExecutionContext, workspace: Workspace, _: object) -> list[Produced]:
        return [compute(context, workspace, stage, workspace.scope(years if stage.table.yearly else None))]

    steps: list[tuple[str, str, _Work]] = []
    if not INPUT_TABLES.keys().isdisjoint(tables):
        steps.append(("study_tables", "", partial(_ingest, config)))
    steps += [(stage.table.name, "", partial(work, stage)) for stage in STAGES if stage.table.name in tables]
    if REPORT in tables:
        steps.append((REPORT, "", lambda context, workspace, _: [make_report(context, workspace)]))
    return _line("some_scenarios", "Some of the study's scenarios.", steps, assets, names)


def _ingest(config: StudyConfig, context: dg.OpExecutionContext, workspace: Workspace, _: object) -> list[Produced]:
    return [*kept_copies(workspace.setup.study, config), *ingest(context, workspace)]


def _line(
    name: str,
    about: str,
    steps: Sequence[tuple[str, str, _Work]],
    assets: Sequence[dg.AssetsDefinition],
    names: Naming,
    config: dg.ConfigMapping | None = None,
) -> dg.JobDefinition:
    specs = {spec.key: spec for asset in assets for spec in asset.specs}

    def op(label: str, description: str, work: _Work, first: bool) -> Any:
        @dg.op(
            name=names.of(f"{name}_{label}"),
            description=description,
            ins={} if first else {"after": dg.In(dg.Nothing)},
            out={"done": dg.Out(dg.Nothing, io_manager_key=names.resource)},
            required_resource_keys={names.resource},
        )
        def run(context: dg.OpExecutionContext, config: ChainRun) -> Iterator[Any]:
            try:
                years = years_from_text(config.years) if config.years else None
            except ValueError as error:
                raise dg.Failure(f"years: {error}", allow_retries=False) from None
            # Each table is reported as soon as it is stored. No step of anyone else's waits in these jobs.
            with step(context, names) as workspace:
                for made in work(context, workspace, years):
                    yield from as_events(context, made, specs[names.key(*made.name.split("/"))])
                    fail_if_blocked(made.checks)
            yield dg.Output(None, "done")

        return run.alias(label)

    @dg.job(name=names.of(name), description=about, config=config or {}, executor_def=dg.in_process_executor)
    def line() -> None:
        done = op(*steps[0], first=True)()
        for later in steps[1:]:
            done = op(*later, first=False)(done)

    return line
