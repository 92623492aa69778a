"""The schedule and the sensor without the daemon: one tick at a time, and the run that a tick asks for."""

import os
import time

import dagster as dg

from dagster_project.definitions import build_definitions


class Ticks:
    def __init__(self, project, instance=None):
        self.project, self.instance, self.cursor, self.request = project, instance, None, None
        self.definitions = build_definitions(project.study, project.results)

    def sensor(self, settled=True):
        for path in self.project.study.rglob("*") if settled else ():
            os.utime(path, (time.time() - 60,) * 2)
        reference = self.instance and self.instance.get_ref()
        context = dg.build_sensor_context(cursor=self.cursor, definitions=self.definitions, instance_ref=reference)
        tick = self.definitions.resolve_sensor_def("inputs_changed").evaluate_tick(context)
        self.cursor = tick.cursor
        self.request = tick.run_requests[0] if tick.run_requests else None
        return "run" if tick.run_requests else tick.skip_message

    def schedule(self):
        context = dg.build_schedule_context(self.instance, repository_def=self.definitions.get_repository_def())
        tick = self.definitions.resolve_schedule_def("scheduled_refresh").evaluate_tick(context)
        self.request = tick.run_requests[0] if tick.run_requests else None
        return self.request.tags if self.request else tick.skip_message

    def launch(self):
        job, request = self.definitions.resolve_job_def("full_study"), self.request
        return job.execute_in_process(
            instance=self.instance, asset_selection=request.asset_selection, tags=request.tags, raise_on_error=False
        )
