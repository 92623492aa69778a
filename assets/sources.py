"""One asset for each source: its kept copy, with its age. Only the schedule and the job `fetch_sources` fetch."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import dagster as dg
from dagster_project.assets.metadata import source_link
from dagster_project.assets.steps import Produced
from dagster_project.resources.names import Naming
from pydantic import Field

from levelize.core.version import digest
from levelize.engine import MODELS
from levelize.errors import InputError
from levelize.study.config import StudyConfig
from levelize.study.schemas import FURNACE_GROUPS
from levelize.study.sources.config import GEM, SourceSection
from levelize.study.sources.feeds import PUBLISHERS
from levelize.study.sources.fetching import SourceOutcome, fetch_sources
from levelize.study.sources.kept import SourceAge, source_age

SOURCES, FETCH_SOURCES, FRESH = "sources", "fetch_sources", "fresh"


class SourceRun(dg.Config):
    fetch: bool = Field(default=False, description="Ask the publisher, and do not merely look at the kept copy.")


def sources_of(config: StudyConfig, table: str, names: Naming) -> list[dg.AssetKey]:
    """Those that feed an input table."""

    def fed(source: SourceSection) -> set[object]:
        return {FURNACE_GROUPS.name} if source.kind == GEM else {at[0] for at, _ in source.feeds()}

    return [names.key(SOURCES, name) for name, source in config.sources.items() if table in fed(source)]


def _facts(age: SourceAge) -> dict[str, Any]:
    facts = {
        "age in days": age.days,
        "newest figure": age.newest and str(age.newest),
        "figures last changed": age.copy and str(age.copy.fetched),
        "last fetched": age.last.succeeded and f"{age.last.succeeded:%Y-%m-%d %H:%M} UTC",
        "last failure": age.last.failure or None,
    }
    return {label: fact for label, fact in facts.items() if fact is not None}


def _version(age: SourceAge) -> str:
    return digest(age.copy and age.copy.model_dump_json())


def _verdict(name: str, age: SourceAge) -> dict[str, Any]:
    """Old figures are worth a warning, and are still the best that there are."""
    fresh = f"its newest figure is {age.days} days old, and may be {age.limit}."
    return {
        "passed": age.doubt is None,
        "severity": dg.AssetCheckSeverity.WARN,
        "description": f"Source {name}: {age.doubt or fresh}",
        "metadata": _facts(age),
    }


def kept_copies(study: Path, config: StudyConfig) -> Iterator[Produced]:
    """What the sources' own steps would report, for a step that stands in for them."""
    for name, source in config.sources.items():
        age = source_age(study, name, source)
        check = dg.AssetCheckResult(check_name=FRESH, **_verdict(name, age))
        yield Produced(f"{SOURCES}/{name}", [check], {None: _facts(age)}, _version(age))


def _source_asset(name: str, source: SourceSection, names: Naming) -> dg.AssetsDefinition:
    key, about = (
        names.key(SOURCES, name),
        "The source has been fetched, the last fetch worked, and its figures are recent.",
    )

    @dg.asset(
        key=key,
        description=f"The kept copy of {source.publisher or PUBLISHERS.get(source.kind, 'a published table')}.",
        group_name=names.of(SOURCES),
        kinds={"json"},
        metadata={"kind": source.kind, "address": source.address} | source_link(fetch_sources),
        check_specs=[dg.AssetCheckSpec(FRESH, asset=key, description=about)],
        required_resource_keys={names.resource},
    )
    def kept_copy(context: dg.AssetExecutionContext, config: SourceRun) -> Iterator[Any]:
        workspace = getattr(context.resources, names.resource)
        study = workspace.setup.study
        try:
            outcomes = fetch_sources(study, MODELS, [name]) if config.fetch else []
        except InputError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        _log(context.log, outcomes)
        if config.fetch:
            workspace.fetched(context, [outcome for outcome in outcomes if outcome.failed])
        age = source_age(study, name, source)
        check = dg.AssetCheckResult(**_verdict(name, age))
        if failures := [outcome for outcome in outcomes if outcome.failed]:
            yield check
            raise dg.Failure(str(failures[0]), allow_retries=False)
        yield dg.MaterializeResult(
            metadata=_facts(age), data_version=dg.DataVersion(_version(age)), check_results=[check]
        )

    return kept_copy


def build_sources(config: StudyConfig, names: Naming) -> list[dg.AssetsDefinition]:
    return [_source_asset(name, source, names) for name, source in config.sources.items()]


def build_fetch_job(sources: Sequence[dg.AssetsDefinition], names: Naming) -> Any:
    return dg.define_asset_job(
        names.of(FETCH_SOURCES),
        sources,
        config={"ops": {asset.op.name: {"config": {"fetch": True}} for asset in sources}},
        description="Fetches every source. If a figure is new, the sensor then starts a refresh.",
        executor_def=dg.in_process_executor,
    )


def _log(log: Any, outcomes: Sequence[SourceOutcome]) -> None:
    for outcome in outcomes:
        (log.error if outcome.failed else log.info)(str(outcome))
        for warning in outcome.warnings:
            log.warning(warning)


def fetch_on_schedule(
    context: dg.ScheduleEvaluationContext, study: Path, sources: Mapping[str, SourceSection], names: Naming
) -> list[SourceOutcome]:
    """Fetches, and shows the age of the `sources` that have an asset. A tick that starts no run still does that."""
    try:
        outcomes = fetch_sources(study, MODELS)
    except InputError:
        # The run that follows fails with the study's problems.
        return []
    if not (outcomes and context.instance_ref):
        return outcomes
    _log(context.log, outcomes)
    for name, source in sources.items():
        key, age = names.key(SOURCES, name), source_age(study, name, source)
        context.instance.report_runless_asset_event(dg.AssetObservation(key, metadata=_facts(age)))
        context.instance.report_runless_asset_event(dg.AssetCheckEvaluation(key, FRESH, **_verdict(name, age)))
    return outcomes
