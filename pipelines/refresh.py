"""A schedule and a sensor that refresh the results, and say why when they do not."""

import json
import re
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import dagster as dg
from dagster_project.assets.report import REPORT
from dagster_project.assets.sources import fetch_on_schedule, sources_of
from dagster_project.assets.steps import ONLY_STALE
from dagster_project.assets.tables import year_range_tags
from dagster_project.pipelines.jobs import FULL_STUDY
from dagster_project.resources.liveness import close_abandoned, retry_tag
from dagster_project.resources.outcomes import SCHEDULE, Outcomes
from dagster_project.resources.workspace import Setup

from levelize.engine import TABLES
from levelize.errors import InputError, WarehouseError
from levelize.study.config import Refresh, StudyConfig
from levelize.study.schemas import INPUT_TABLES
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import LEFT_OVER, MISSING, STALE, Freshness
from levelize.warehouse.provenance import files_fingerprint, input_files

_SENSOR_SECONDS = 5
_TIME_TO_START = timedelta(minutes=3)
# Dagster gives up on a tick after a minute.
_LONGEST_WAIT = 20.0


class _NotNow(Exception):
    """A refresh can be neither started nor ruled out. The sensor asks again."""


def _is_requested(instance: dg.DagsterInstance | None, job: str, tags: dict[str, str] | None = None) -> bool:
    """A new figure is seen by the sensor and by each tick of the schedule, and the first one's run takes a while."""
    statuses = [dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]
    recent = dg.RunsFilter(job_name=job, statuses=statuses, tags=tags, updated_after=datetime.now(UTC) - _TIME_TO_START)
    return bool(instance and instance.get_run_ids(recent, limit=1))


@dataclass(frozen=True)
class Refresher:
    """`config` is the study's as it was when the definitions were loaded."""

    setup: Setup
    config: StudyConfig

    def _decide(
        self, instance: dg.DagsterInstance | None, only_if_outdated: bool = False
    ) -> dg.RunRequest | dg.SkipReason:
        try:
            _, now = read_study(self.setup.study)
        except InputError:
            # The run fails with the list of problems, where people look for it. It covers no result, so none turns red.
            return self._request(INPUT_TABLES, [])
        if now.config.years != self.config.years:
            raise _NotNow("The study's years have changed. Reload the definitions, so that the partitions follow.")
        warehouse, asked_for = self.setup.warehouse, {"levelize/asked_for": now.fingerprint}
        if _is_requested(instance, self.setup.names.of(FULL_STUDY), asked_for):
            return dg.SkipReason("A refresh with these inputs is under way.")
        try:
            freshness = Freshness.of(replace(warehouse, wait=min(warehouse.wait, _LONGEST_WAIT)), now)
        except (InputError, WarehouseError) as error:
            raise _NotNow(str(error)) from None
        failed = list(self._shown_as_failed(instance)) if instance else []
        if only_if_outdated and not failed and freshness.having(STALE, LEFT_OVER).empty:
            return dg.SkipReason("No stored result is stale. Watching the study's files from now on.")
        if freshness.inputs_current and not failed and freshness.having(STALE, MISSING, LEFT_OVER).empty:
            Outcomes(self.setup.study, warehouse, SCHEDULE).found_current()
            return dg.SkipReason(f"Nothing has changed: every result is current (inputs {now.fingerprint}).")
        due = freshness.having(STALE) if only_if_outdated else freshness.having(STALE, MISSING)
        tables = {*due["table_name"], *(name for name, _ in failed), REPORT}
        if not freshness.inputs_current or not tables.isdisjoint(INPUT_TABLES):
            tables.update(INPUT_TABLES)
        years = [*due["year"].dropna(), *(year for _, year in failed if year is not None)]
        return self._request(tables, years, **asked_for)

    def _request(self, assets: Collection[str], years: Collection[int], **tags: str) -> dg.RunRequest:
        span = year_range_tags(range(min(years), max(years) + 1)) if years else {}
        keys = [self.setup.names.key(name) for name in (*TABLES, REPORT) if name in assets]
        sources = {key for name in assets for key in sources_of(self.config, name, self.setup.names)}
        return dg.RunRequest(asset_selection=[*sorted(sources), *keys], tags=ONLY_STALE | span | tags)

    def _shown_as_failed(self, instance: dg.DagsterInstance) -> Iterator[tuple[str, int | None]]:
        """What is red in the UI. Where it is current after all, as once a typo is undone, a refresh only checks it."""
        years = [str(year) for year in self.config.years]
        partitions = dg.StaticPartitionsDefinition(years)
        for name in (*TABLES, REPORT):
            key = self.setup.names.key(name)
            if name in TABLES and TABLES[name].yearly:
                found = instance.get_status_by_partition(key, years, partitions) or {}
                yield from ((name, int(year)) for year, state in found.items() if state and state.name == "FAILED")
            elif planned := instance.get_latest_planned_materialization_info(key):
                run, made = instance.get_run_by_id(planned.run_id), instance.fetch_materializations(key, 1).records
                if run and run.is_failure and not (made and made[0].storage_id > planned.storage_id):
                    yield name, None

    def schedule(self) -> dg.ScheduleDefinition:
        refresh, names = self.config.refresh or Refresh(cron="0 6 * * *"), self.setup.names

        @dg.schedule(
            name=names.of("scheduled_refresh"),
            # Dagster would read a range of one value, such as 6-6, as all values.
            cron_schedule=re.sub(r"\b(\w+)-\1\b(/\d+)?", r"\1", refresh.cron),
            execution_timezone=refresh.timezone,
            job_name=names.of(FULL_STUDY),
            default_status=dg.DefaultScheduleStatus["RUNNING" if self.config.refresh else "STOPPED"],
        )
        def scheduled_refresh(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            """At the times in [refresh], fetches the sources and computes what is stale or missing."""
            outcomes = fetch_on_schedule(context, self.setup.study, self.config.sources, names)
            record = Outcomes(self.setup.study, replace(self.setup.warehouse, tell=context.log.warning), SCHEDULE)
            record.fetched([own for own in outcomes if own.failed])
            try:
                decision = self._decide(context.instance if context.instance_ref else None)
            except _NotNow as reason:
                if not self.setup.warehouse.busy():
                    record.failed([str(reason)])
                decision = dg.SkipReason(str(reason))
            if isinstance(decision, dg.SkipReason) and (failures := [str(own) for own in outcomes if own.failed]):
                return dg.SkipReason(" ".join([*failures, decision.skip_message or ""]))
            return decision

        return scheduled_refresh

    def sensor(self) -> dg.SensorDefinition:
        @dg.sensor(
            name=self.setup.names.of("inputs_changed"),
            job_name=self.setup.names.of(FULL_STUDY),
            minimum_interval_seconds=_SENSOR_SECONDS,
            default_status=dg.DefaultSensorStatus.RUNNING,
        )
        def inputs_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            """Computes what is stale or missing once the study's files have new content, and have stopped changing."""
            cursor = json.loads(context.cursor or "{}")
            instance = context.instance if context.instance_ref else None
            files = files_fingerprint(self.setup.study)
            first = cursor.setdefault("first", files)
            hindered = self._last_hindered(instance) if instance else None
            retry = hindered not in (None, cursor.get("retried"))
            try:
                if files == cursor.get("handled") and not retry:
                    raise _NotNow("The content of the study's files has not changed.")
                if files != cursor.get("seen", files) or self._just_written():
                    raise _NotNow("The study's files are changing. Waiting until they are written.")
                if self.setup.warehouse.busy() or _is_requested(instance, self.setup.names.of(FULL_STUDY)):
                    raise _NotNow("Waiting for a run to finish.")
                if retry and (holder := self.setup.warehouse.holder()):
                    raise _NotNow(f"Waiting for {holder} to close {self.setup.warehouse.path}, to try again.")
                # Opening the UI is no reason to compute years that nobody has asked for.
                decision = self._decide(instance, only_if_outdated=files == cursor.get("handled", first))
                cursor |= {"handled": files, "retried": hindered}
            except _NotNow as reason:
                decision = dg.SkipReason(str(reason))
            context.update_cursor(json.dumps(cursor | {"seen": files}))
            return decision

        return inputs_changed

    def _last_hindered(self, instance: dg.DagsterInstance) -> str | None:
        """The latest run on these results that was killed, or that found the file held."""
        results = self.setup.warehouse.results
        close_abandoned(instance, results)
        failed = dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], tags=retry_tag(results))
        return next(iter(instance.get_run_ids(failed, limit=1)), None)

    def _just_written(self) -> bool:
        try:
            return any(
                0 <= time.time() - path.stat().st_mtime < _SENSOR_SECONDS for path in input_files(self.setup.study)
            )
        except OSError:
            return False
