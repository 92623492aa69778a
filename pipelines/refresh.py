"""A schedule and a sensor that refresh the results, and say why when they do not."""

import json
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import dagster as dg
from dagster_project.assets.sources import fetch_on_schedule
from dagster_project.assets.tables import year_range_tags
from dagster_project.pipelines.jobs import FULL_STUDY
from dagster_project.resources.outcomes import SCHEDULE, Outcomes
from dagster_project.resources.workspace import Setup

from levelize.errors import InputError, WarehouseError
from levelize.study.config import Refresh, StudyConfig
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import LEFT_OVER, MISSING, STALE, Freshness
from levelize.warehouse.provenance import files_fingerprint, input_files

_SENSOR_SECONDS = 5
_TIME_TO_START = timedelta(minutes=3)


class _NotNow(Exception):
    """A refresh can be neither started nor ruled out. The sensor asks again."""


def _is_requested(context: dg.SensorEvaluationContext) -> bool:
    """The schedule asks for a run as soon as it has fetched a new figure, and that run takes a while to start."""
    statuses = [dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]
    recent = dg.RunsFilter(job_name=FULL_STUDY, statuses=statuses, updated_after=datetime.now(UTC) - _TIME_TO_START)
    return bool(context.instance_ref and context.instance.get_run_ids(recent, limit=1))


@dataclass(frozen=True)
class Refresher:
    """`config` is the study's as it was when the definitions were loaded."""

    setup: Setup
    config: StudyConfig

    def _decide(self, only_if_outdated: bool = False) -> dg.RunRequest | dg.SkipReason:
        request = dg.RunRequest(tags=year_range_tags(self.config.years))
        try:
            _, now = read_study(self.setup.study)
        except InputError:
            # The run fails with the list of problems, where people look for it, and writes nothing.
            return request
        if now.config.years != self.config.years:
            raise _NotNow("The study's years have changed. Reload the definitions, so that the partitions follow.")
        try:
            freshness = Freshness.of(self.setup.warehouse, now)
        except (InputError, WarehouseError) as error:
            raise _NotNow(str(error)) from None
        if only_if_outdated and freshness.having(STALE, LEFT_OVER).empty:
            return dg.SkipReason("No stored result is stale. Watching the study's files from now on.")
        if freshness.inputs_current and freshness.having(STALE, MISSING, LEFT_OVER).empty:
            return dg.SkipReason(f"Nothing has changed: every result is current (inputs {now.fingerprint}).")
        return request

    def schedule(self) -> dg.ScheduleDefinition:
        refresh = self.config.refresh or Refresh(cron="0 6 * * *")

        @dg.schedule(
            cron_schedule=refresh.cron,
            execution_timezone=refresh.timezone,
            job_name=FULL_STUDY,
            default_status=dg.DefaultScheduleStatus["RUNNING" if self.config.refresh else "STOPPED"],
        )
        def scheduled_refresh(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            """At the times in [refresh], fetches the sources and runs the study, unless every result is current."""
            outcomes = fetch_on_schedule(context, self.setup.study, self.config.sources)
            told = replace(self.setup.warehouse, tell=context.log.warning)
            Outcomes(self.setup.study, told, SCHEDULE).fetched([own for own in outcomes if own.failed])
            try:
                decision = self._decide()
            except _NotNow as reason:
                decision = dg.SkipReason(str(reason))
            if isinstance(decision, dg.SkipReason) and (failures := [str(own) for own in outcomes if own.failed]):
                return dg.SkipReason(" ".join([*failures, decision.skip_message or ""]))
            return decision

        return scheduled_refresh

    def sensor(self) -> dg.SensorDefinition:
        @dg.sensor(
            job_name=FULL_STUDY, minimum_interval_seconds=_SENSOR_SECONDS, default_status=dg.DefaultSensorStatus.RUNNING
        )
        def inputs_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            """Runs the whole study once its files have new content, and have stopped changing."""
            cursor = json.loads(context.cursor or "{}")
            files = files_fingerprint(self.setup.study)
            first = cursor.setdefault("first", files)
            try:
                if files == cursor.get("handled"):
                    raise _NotNow("The content of the study's files has not changed.")
                if files != cursor.get("seen", files) or self._just_written():
                    raise _NotNow("The study's files are changing. Waiting until they are written.")
                if self.setup.warehouse.busy() or _is_requested(context):
                    raise _NotNow("Waiting for a run to finish.")
                # Opening the UI is no reason to compute years that nobody has asked for.
                decision = self._decide(only_if_outdated="handled" not in cursor and files == first)
                cursor["handled"] = files
            except _NotNow as reason:
                decision = dg.SkipReason(str(reason))
            context.update_cursor(json.dumps(cursor | {"seen": files}))
            return decision

        return inputs_changed

    def _just_written(self) -> bool:
        try:
            return any(
                0 <= time.time() - path.stat().st_mtime < _SENSOR_SECONDS for path in input_files(self.setup.study)
            )
        except OSError:
            return False
