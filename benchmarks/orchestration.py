"""`levelize run` against the same Dagster graph with assets that do nothing, and `levelize --help`."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure, slower, within
from benchmarks.processes import Bench, call, levelize, quickest, require


def events(results: str) -> dict[str, Any]:
    """What the runs in a results folder materialised and checked."""
    import dagster as dg

    made, checked = [], []
    kinds = {dg.DagsterEventType.ASSET_MATERIALIZATION, dg.DagsterEventType.ASSET_CHECK_EVALUATION}
    with dg.DagsterInstance.from_config(str(Path(results, "dagster"))) as instance:
        for run in instance.get_runs():
            for event in (entry.dagster_event for entry in instance.all_logs(run.run_id, of_type=kinds)):
                if event.is_step_materialization:
                    made.append((event.asset_key.to_user_string(), event.partition or ""))
                else:
                    data = event.event_specific_data
                    checked.append((data.asset_key.to_user_string(), data.check_name))
    return {"made": sorted(made), "checked": sorted(checked)}


def graph(results: str, made: list[str]) -> dict[str, Any]:
    """The shape of the steps that made these assets, as plain data."""
    from dagster_project.definitions import build_definitions

    def among_them(deps: Any) -> list[str]:
        return [name for dep in deps if (name := dep.asset_key.to_user_string()) in made]

    steps = [
        {
            "name": asset.op.name,
            "deps": {spec.key.to_user_string(): among_them(spec.deps) for spec in asset.specs},
            "checks": [(spec.asset_key.to_user_string(), spec.name, spec.blocking) for spec in asset.check_specs],
            "years": asset.partitions_def and list(asset.partitions_def.get_partition_keys()),
        }
        for asset in build_definitions(None, results).assets
        if any(key.to_user_string() in made for key in asset.keys)
    ]
    return {"steps": steps}


def run_empty(results: str, steps: list[dict[str, Any]], first: str, last: str, tuned: bool) -> dict[str, float]:
    import dagster as dg

    # The instance has Levelize's settings, but loading the engine is no part of an empty graph.
    started = time.perf_counter()
    from dagster_project.instance import instance_home, open_instance
    from levelize.warehouse.database import Warehouse

    importing = time.perf_counter() - started

    def empty(step: dict[str, Any]) -> Any:
        @dg.multi_asset(
            name=step["name"],
            specs=[dg.AssetSpec(name, deps=deps) for name, deps in step["deps"].items()],
            check_specs=[dg.AssetCheckSpec(name, asset=key, blocking=blocks) for key, name, blocks in step["checks"]],
            partitions_def=dg.StaticPartitionsDefinition(step["years"]) if step["years"] else None,
            backfill_policy=dg.BackfillPolicy.single_run() if step["years"] else None,
        )
        def nothing() -> Iterator[Any]:
            yield from (dg.MaterializeResult(asset_key=name) for name in step["deps"])
            yield from (dg.AssetCheckResult(passed=True, asset_key=key, check_name=n) for key, n, _ in step["checks"])

        return nothing

    tags = {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    Path(results).mkdir()
    home = Warehouse(Path(results))
    with open_instance(home) if tuned else dg.DagsterInstance.from_config(str(instance_home(home))) as instance:
        dg.materialize([empty(step) for step in steps], quiet, instance, tags=tags)
    return {"importing": importing}


def figures(bench: Bench) -> Iterator[Figure]:
    yield within("`levelize --help`", quickest(levelize("--help") for _ in range(5)), seconds=0.3)
    ours, empties = [], {False: [], True: []}
    for turn in range(1 if bench.quick else 2):
        real = bench.folder / f"real {turn}"
        ours.append(levelize("run", "--results", real, *["--years", 2030] * bench.quick))
        if not turn:
            done = call(events, real).answer
            steps = call(graph, real, [name for name, _ in done["made"]]).answer["steps"]
            years = sorted(year for _, year in done["made"] if year)
        for tuned, runs in empties.items():
            idle = call(run_empty, empty := bench.folder / f"empty {turn} {tuned}", steps, years[0], years[-1], tuned)
            runs.append(replace(idle, seconds=idle.seconds - idle.answer["importing"]))
            require(call(events, empty).answer == done, "the empty graph recorded other assets, years or checks.")
    task = f"`levelize run`, built-in study: {len(done['made'])} materialisations, {len(done['checked'])} checks"
    yield slower(task, quickest(ours), "Empty assets, in Dagster as it comes", quickest(empties[False]), 2)
    yield slower(
        "The same run", quickest(ours), "Empty assets, with Levelize's event log", quickest(empties[True]), None
    )
