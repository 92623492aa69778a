"""The Dagster instance that keeps a results folder's run history."""

from pathlib import Path

import dagster as dg

_SETTINGS = """\
# Written once by Levelize; edits are kept.
telemetry:
  enabled: false
# Steps print nothing, and capturing their output would start extra processes for each run.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def open_instance(results: Path) -> dg.DagsterInstance:
    home = results.resolve() / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    if not (settings := home / "dagster.yaml").exists():
        settings.write_text(_SETTINGS)
    return dg.DagsterInstance.from_config(str(home))
