"""A real Dask scheduler and worker processes on loopback. Use `with running_cluster(tmp_path) as cluster`."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


class Cluster:
    """Each process has an empty folder of its own to work in. Workers have no nanny, so a killed one stays dead."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []

    def _start(self, module, *arguments, path=ROOT):
        home = self.folder / f"process {len(self.processes)}"
        home.mkdir(parents=True)
        environment = os.environ | {"PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": str(home)}
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", *arguments]
        with (home / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log))
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, path=ROOT):
        """Returns once they have joined. They import from `path` first."""
        from distributed import Client

        for _ in range(count):
            self.workers.append(self._start("dask_worker", self.address, "--nthreads", "1", "--no-nanny", path=path))
        with Client(self.address, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(sum(worker.poll() is None for worker in self.workers), timeout=120)

    def kill(self, process):
        process.kill()
        process.wait()


@contextmanager
def running_cluster(folder, workers=2):
    cluster = Cluster(folder / "cluster")
    try:
        cluster.start_scheduler()
        if workers:
            cluster.add_workers(workers)
        yield cluster
    finally:
        for process in cluster.processes:
            cluster.kill(process)


@contextmanager
def unreachable_address():
    """A loopback port that is held here, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"
