"""A sweep in the warehouse: stopping, going on, going stale, and sharing the folder with other results."""

import json
import shutil
import signal
import subprocess
import sys

import dagster as dg
import pytest

from dagster_project.definitions import build_definitions
from levelize.core.compute import Compute
from levelize.sweeps.runner import choose_designs, run_sweep
from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.sweeps.store import Store
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import Freshness
from levelize.warehouse.provenance import discard, recorded
from tests.cluster import running_cluster, unreachable_address
from tests.command import levelize
from tests.sweeps.stored import stored
from tests.sweeps.tiny import write_tiny

DRAWS = 8
SWEEP = f"""\
[sweeps.dear-coal]
draws = {DRAWS}
seed = 7
vary = {{ "price:coal" = "1..3 x", "new_subsidy:hydrogen" = "0, 4 USD/kg" }}"""
QUICK = ["--vary", "price:ore=1, 2 x"]
# Each draw is a batch of its own, so that the sweep is stopped part-way however fast the machine is.
EAGER = """\
from dagster_project.cli import main
from levelize.sweeps import runner
runner._LONGEST_BATCH_SECONDS = 0
main()"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    write_tiny(folder / "tiny").add("study.toml", SWEEP)
    done = levelize("sweep", folder / "tiny", "--results", folder / "results", "--workers", 1)
    assert (done.code, f"{DRAWS} of {DRAWS} draws stored" in done.err, "switch to Shaft" in done.out) == (0, True, True)
    return folder


@pytest.fixture
def results(unbroken, tiny, tmp_path):
    """A copy of the finished sweep, which belongs to `tiny`."""
    tiny.add("study.toml", SWEEP)
    return shutil.copytree(unbroken / "results", tmp_path / "results")


def states(results):
    listed = json.loads(levelize("sweep", "--list", "--json", "--results", results).out)["sweeps"]
    return {sweep["sweep"]: sweep["state"] for sweep in listed}


def test_a_sweep_that_is_killed_and_then_interrupted_ends_as_an_unbroken_one(unbroken, tmp_path, monkeypatch):
    results = tmp_path / "results"
    command = ["sweep", unbroken / "tiny", "--results", results, "--workers", "1"]
    with subprocess.Popen([sys.executable, "-c", EAGER, *command], stderr=subprocess.PIPE, text=True) as sweep:
        next(line for line in sweep.stderr if "draws stored" in line)
        sweep.kill()
    asked = levelize("query", "SELECT count(DISTINCT draw) FROM sweep_costs", "--results", results)
    done = int(asked.out.split()[-1])
    assert f"unfinished, with {done} of {DRAWS} draws" in asked.err

    # Ctrl-C comes just as a batch is to be written, and that batch is kept.
    add, usual = Store.add, signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr("levelize.sweeps.runner._LONGEST_BATCH_SECONDS", 0)
        patch.setattr(Store, "add", lambda *arguments: (signal.raise_signal(signal.SIGINT), add(*arguments)))
        stopped = levelize(*command)
    signal.signal(signal.SIGINT, usual)
    assert (stopped.code, stopped.out, "The sweep was interrupted" in stopped.err) == (1, "", True)

    assert f"going on from {done + 1} of" in levelize(*command).err
    assert stored(results) == stored(unbroken / "results")


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(unbroken, tmp_path):
    study, origin = read_study(unbroken / "tiny")
    whole, broken = Warehouse(tmp_path / "whole"), Warehouse(tmp_path / "broken")
    (design,) = choose_designs(study, whole, None, {})
    with running_cluster(tmp_path, workers=2) as cluster:
        run_sweep(study, origin, design, whole, Compute(cluster.address))

        def kill_one(done):
            if done == 1:
                cluster.kill(cluster.workers[0])

        run_sweep(study, origin, design, broken, Compute(cluster.address), on_draw=kill_one)
        assert [worker.poll() for worker in cluster.workers] == [-signal.SIGKILL, None]
    assert stored(whole.results) == stored(broken.results) == stored(unbroken / "results")


def test_an_unreachable_scheduler_is_refused_before_anything_is_written(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr("levelize.core.compute.cluster._SECONDS_TO_CONNECT", 0.3)
    with unreachable_address() as address:
        done = levelize("sweep", unbroken / "tiny", "--scheduler", address, "--results", tmp_path / "results")
    assert (done.code, address in done.err, (tmp_path / "results").exists()) == (2, True, False)


def test_sweeps_live_side_by_side_and_never_mix_inputs(tiny, results):
    before = stored(results)
    assert "nothing has changed" in levelize("sweep", tiny, "--results", results).err
    assert levelize("sweep", tiny, *QUICK, "--results", results).code == 0
    assert states(results) == {"adhoc": "current", "dear-coal": "current"}

    tiny.edit("prices.csv", "coal,World,200", "coal,World,250")
    assert "is stale" in levelize("query", "FROM sweep_draws", "--results", results).err
    assert "replacing the stored sweep" in levelize("sweep", tiny, "--name", "adhoc", "--results", results).err
    costs = "SELECT DISTINCT unit_cost FROM sweep_costs WHERE sweep = 'adhoc' ORDER BY 1"
    assert Warehouse(results).query(costs)[1] == [(450,), (550,)]
    assert states(results) == {"adhoc": "current", "dear-coal": "stale"}

    assert levelize("sweep", "--drop", "adhoc", "--results", results).code == 0
    assert stored(results) == before


def test_editing_a_sweep_makes_only_that_sweep_stale(tiny, results):
    tiny.edit("study.toml", "seed = 7", "seed = 8")
    assert states(results) == {"dear-coal": "stale"}
    freshness = Freshness.of(Warehouse(results), read_study(tiny)[1])
    assert freshness.inputs_current
    assert freshness.now.expected.equals(read_study(write_tiny(tiny.parent / "plain"))[1].expected)


def test_a_sweep_gives_its_folder_an_owner_and_is_discarded_with_it(results, tmp_path):
    refused = levelize("sweep", write_tiny(tmp_path / "other"), *QUICK, "--results", results)
    assert (refused.code, "these are the results of the study" in refused.err) == (2, True)
    warehouse = Warehouse(results)
    discard(warehouse, recorded(warehouse)[0], SWEEP_TABLES)
    assert warehouse.query("FROM (SHOW TABLES) WHERE name LIKE 'sweep%'")[1] == []


def test_a_sweep_is_an_asset_outside_the_full_study(unbroken, tmp_path):
    definitions, key = build_definitions(unbroken / "tiny", tmp_path), dg.AssetKey(["sweeps", "dear-coal"])
    assert key not in definitions.resolve_job_def("full_study").asset_layer.selected_asset_keys
    assert dg.AssetKey("prices") in definitions.resolve_asset_graph().get(key).parent_keys
    job = definitions.resolve_job_def("sweeps")
    result = job.execute_in_process({"ops": {"sweeps__dear_coal": {"config": {"workers": 1}}}}, asset_selection=[key])
    (event,) = result.get_asset_materialization_events()
    assert (event.asset_key, event.materialization.metadata["draws computed"].value) == (key, DRAWS)
    assert (tmp_path / "report.html").exists()
    assert stored(tmp_path) == stored(unbroken / "results")
