"""Work on real worker processes and a real Dask cluster."""

import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from levelize.core import compute as compute_module
from levelize.core.compute import Compute
from levelize.core.compute import cluster as cluster_module
from levelize.errors import InputError, Problem
from tests.cluster import ROOT, running_cluster, unreachable_address, until

PROBLEM = Problem("prices.csv", "no price.", 3, "value")


def jobs():
    """Made here, so that they travel by value and no worker has to import pytest."""

    def scaled(factor, item):
        time.sleep(0.1)
        return factor * item, os.getpid()

    def refuses(problem, item):
        if item == 3:
            raise InputError([problem])

    return scaled, refuses


scaled, refuses = jobs()


@pytest.fixture
def eager(monkeypatch):
    """Workers start after the first item, however quick."""
    monkeypatch.setattr(compute_module, "_SECONDS_WORTH_SAVING", 0)
    monkeypatch.setattr(compute_module, "_SECONDS_TO_JUDGE", 0)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_little_work_stays_in_this_process():
    assert list(Compute(workers=2).map(scaled, 3, [1, 2])) == [(0, (3, os.getpid())), (1, (6, os.getpid()))]
    assert list(Compute().map(scaled, 3, [])) == []


def test_workers_give_each_answer_once_and_then_end(eager):
    answers = sorted(Compute(workers=2).map(scaled, 3, range(12)))
    assert [(position, value) for position, (value, _) in answers] == [(k, 3 * k) for k in range(12)]
    workers = {pid for _, (_, pid) in answers[1:]}
    assert os.getpid() not in workers
    assert not any(map(psutil.pid_exists, workers))


def test_a_map_inside_a_map_starts_no_workers(eager):
    def outer(inner, item):
        return {pid for _, (_, pid) in Compute(workers=2).map(inner, 1, range(3))} == {os.getpid()}

    assert [alone for _, alone in Compute(workers=2).map(outer, scaled, range(3))] == [True] * 3


def test_work_waits_for_a_slow_reader(eager, tmp_path):
    answers = Compute(workers=2).map(lambda folder, item: (folder / str(item)).touch(), tmp_path, range(100))
    next(answers), next(answers)
    time.sleep(0.5)
    answers.close()
    assert 2 <= len(list(tmp_path.iterdir())) <= 5


def test_a_worker_passes_on_bad_input(eager):
    with pytest.raises(InputError) as caught:
        list(Compute(workers=2).map(refuses, PROBLEM, range(6)))
    assert caught.value.problems == [PROBLEM]


def test_a_killed_worker_is_a_plain_error(eager):
    with pytest.raises(ChildProcessError, match="fewer workers"):
        list(Compute(workers=2).map(lambda parent, _: os.getpid() == parent or os._exit(9), os.getpid(), range(6)))


UNGUARDED = """
import os, time
from levelize.core.compute import Compute

def slow(_, item):
    time.sleep(0.6 if item < 5 else 600)
    return os.getpid()

print("started", flush=True)
try:
    for _, pid in Compute(workers=2).map(slow, None, range(100)):
        print(pid, flush=True)
except KeyboardInterrupt:
    pass
"""


@pytest.mark.parametrize("how", ["interrupted", "killed"])
def test_an_unguarded_script_leaves_no_process_behind(tmp_path, how):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    # A shell's background job hands down an ignored Ctrl-C.
    with subprocess.Popen(
        [sys.executable, script], **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as parent:
        lines = [parent.stdout.readline().strip() for _ in range(6)]
        children = psutil.Process(parent.pid).children(recursive=True)
        if how == "killed":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        until(lambda: all(map(gone, children)), 30)
        assert lines.count("started") == 1
        assert int(lines[-1]) in {child.pid for child in children}
        assert "Traceback" not in parent.stderr.read()


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1", "tcp://:1", "tcp://127.0.0.1:99999", "tcp://127.0.0.1:x", "a b:1", "tcp://[::1", "x://"],
)
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="is not an address"):
        Compute(address).check()


@pytest.mark.parametrize("arguments", [{"workers": 0}, {"workers": 2, "scheduler": ""}])
def test_workers_that_cannot_be_had_are_refused(arguments):
    with pytest.raises(InputError, match="workers"):
        Compute(**arguments)


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_TO_CONNECT", 0.3)
    with unreachable_address() as address, pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
        Compute(address).check()


def test_a_cluster_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with unreachable_address() as address, pytest.raises(InputError, match="pip install"):
        Compute(address).check()


def test_a_cluster_from_its_first_worker_to_its_last(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_FOR_A_FIRST_WORKER", 0.3)
    with running_cluster(tmp_path, workers=0) as cluster:
        compute = Compute(cluster.address)
        with pytest.raises(InputError, match="has no workers"):
            compute.check()

        cluster.add_workers(1)
        with pytest.raises(InputError) as caught:
            list(compute.map(refuses, PROBLEM, range(6)))
        assert caught.value.problems == [PROBLEM]

        # The one worker holds the shared data, and takes it along.
        stream = compute.map(scaled, 3, range(40))
        answers = [next(stream) for _ in range(3)]
        cluster.kill(cluster.workers[0])
        cluster.add_workers(2)
        answers += stream
        assert sorted((position, value) for position, (value, _) in answers) == [(k, 3 * k) for k in range(40)]
        assert {pid for _, (_, pid) in answers} == {worker.pid for worker in cluster.workers}

        other = shutil.copytree(ROOT / "levelize", tmp_path / "other/levelize")
        (other / "_a_later_fix.py").touch()
        cluster.add_workers(1, path=other.parent)
        with pytest.raises(
            InputError, match=r"^scheduler: worker tcp\S+ has Levelize .* Install the same there[^\n]*$"
        ):
            compute.check()
        cluster.kill(cluster.workers[-1])

        monkeypatch.setattr(cluster_module, "_SECONDS_WITHOUT_WORKERS", 1)
        stream = compute.map(scaled, 3, range(400))
        next(stream)
        for worker in cluster.workers:
            cluster.kill(worker)
        with pytest.raises(ConnectionError, match="lost all of its workers"):
            list(stream)


def test_a_lost_scheduler_is_a_plain_error(tmp_path, monkeypatch):
    with running_cluster(tmp_path, workers=1) as cluster:
        monkeypatch.setattr(cluster_module, "_SECONDS_TO_CONNECT", 2)
        stream = Compute(cluster.address).map(scaled, 3, range(400))
        next(stream)
        cluster.kill(cluster.scheduler)
        with pytest.raises(ConnectionError, match=r"connection to the scheduler .* was lost"):
            list(stream)
