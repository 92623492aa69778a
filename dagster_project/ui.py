"""Starts Dagster's webserver and daemon on a results folder's instance."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from dagster_graphql import DagsterGraphQLClient, DagsterGraphQLClientError

from dagster_project.instance import instance_home, open_instance
from dagster_project.resources.liveness import close_abandoned
from levelize.errors import InputError, Problem
from levelize.study.loader import load_config
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import files_fingerprint

_LOOPBACK, _MODULE, _POLL_SECONDS = "127.0.0.1", "dagster_project.definitions", 3


def _check_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name != "nt")
        try:
            probe.bind((_LOOPBACK, port))
        except OSError as error:
            raise InputError([Problem("--port", f"{port} cannot be used: {error.strerror}.")]) from None


def _shape(study: Path) -> object:
    """What the definitions take from the study when they are loaded; None while it cannot be read."""
    with suppress(InputError):
        config = load_config(study)
        return config.years, config.currency, config.refresh, list(config.sweeps), config.sources
    return None


def serve(study: Path, warehouse: Warehouse, port: int, scheduler: str | None) -> int:
    """Runs until it is stopped. The definitions are reloaded when the study's years, schedule or sweeps change."""
    _check_free(port)
    home = instance_home(warehouse)
    with open_instance(warehouse) as instance:
        close_abandoned(instance, warehouse.results)
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "LEVELIZE_STUDY": str(study.resolve()),
        "LEVELIZE_RESULTS": str(warehouse.results.resolve()),
        "LEVELIZE_WAIT": str(warehouse.wait),
        "LEVELIZE_SCHEDULER": scheduler or "",
        # The schedule fetches, which can take longer than the minute that Dagster allows.
        "DAGSTER_SCHEDULE_GRPC_TIMEOUT_SECONDS": os.environ.get("DAGSTER_SCHEDULE_GRPC_TIMEOUT_SECONDS", "1200"),
        "PYTHONWARNINGS": "ignore",
        "PYTHONIOENCODING": "utf-8",
    }
    command = [sys.executable, "-m", "dagster", "dev", "-m", _MODULE, "-h", _LOOPBACK, "-p", str(port)]
    command += ["--log-level", "warning"]
    log = home.resolve() / "ui.log"
    warehouse.tell(f"Starting the UI at http://{_LOOPBACK}:{port}. Stop it with Ctrl-C. Its log is {log}.")
    # A shell's background job ignores SIGINT. Dagster would inherit that, and could then not be stopped at all.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    files, shape = files_fingerprint(study), _shape(study)
    # In the instance's folder, so that no file of the user's is imported in place of a library.
    with (
        log.open("wb") as output,
        subprocess.Popen(command, env=environment, cwd=home, stdout=output, stderr=output) as dagster,
    ):
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    if code := dagster.wait(_POLL_SECONDS):
                        warehouse.tell(f"The UI has stopped. See {log}.")
                    return code
                if (changed := files_fingerprint(study)) != files:
                    with suppress(DagsterGraphQLClientError):
                        if (now := _shape(study)) not in (None, shape):
                            DagsterGraphQLClient(_LOOPBACK, port).reload_repository_location(_MODULE)
                            shape = now
                        files = changed
        except KeyboardInterrupt:
            dagster.terminate()
            return 0
