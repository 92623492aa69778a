"""`levelize run` from nothing against the same Dagster graph with empty assets, and again with nothing changed."""

import atexit
import json
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure, alone, faster, number, slower
from benchmarks.processes import Bench, Run, call, levelize, quickest, require, run


def events(results: str) -> dict[str, Any]:
    """What the runs in a results folder materialised and checked."""
    import dagster as dg

    made, checked = [], []
    kinds = {dg.DagsterEventType.ASSET_MATERIALIZATION, dg.DagsterEventType.ASSET_CHECK_EVALUATION}
    with dg.DagsterInstance.from_config(str(Path(results, "dagster"))) as instance:
        for own in instance.get_runs():
            for event in (entry.dagster_event for entry in instance.all_logs(own.run_id, of_type=kinds)):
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


def run_empty(results: str, steps: list[dict[str, Any]], first: str, last: str) -> dict[str, float]:
    """On Levelize's own event log, and with the command's settings for collecting garbage."""
    started = time.perf_counter()
    from dagster_project.cli import collect_less_garbage

    importing = time.perf_counter() - started
    collect_less_garbage()
    import dagster as dg

    # The instance has Levelize's settings, but loading the engine is no part of an empty graph.
    started = time.perf_counter()
    from dagster_project.instance import open_instance
    from levelize.warehouse.database import Warehouse

    importing += time.perf_counter() - started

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
    with open_instance(Warehouse(Path(results))) as instance:
        dg.materialize([empty(step) for step in steps], quiet, instance, tags=tags)
    return {"importing": importing}


def command_with_solves_noted(file: str) -> None:
    """The `levelize` command, which also writes to `file` when each run of HiGHS in this process began and ended."""
    import highspy

    from dagster_project.cli import main

    solve, spans = highspy.Highs.run, []

    def noted(solver: highspy.Highs) -> Any:
        started = time.perf_counter()
        try:
            return solve(solver)
        finally:
            spans.append((started, time.perf_counter()))

    highspy.Highs.run = noted
    atexit.register(lambda: Path(file).write_text(json.dumps(spans)))
    main()


def covered(spans: list[tuple[float, float]]) -> float:
    """The time within at least one span.

    >>> covered([(4.0, 5.0), (0.0, 2.0), (1.0, 3.0), (1.5, 2.5)])
    4.0
    """
    total, reached = 0.0, float("-inf")
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


def _from_nothing(file: Path, *arguments: object) -> Run:
    """Its answer is the time in HiGHS. The command waits for each solve, and does nothing else meanwhile."""
    script = f"from {__name__} import command_with_solves_noted as command; command({str(file)!r})"
    done = run([sys.executable, "-c", script, *map(str, arguments)], "levelize run")
    require(bool(spans := json.loads(file.read_text())), "no solve was noted.")
    return replace(done, answer=covered(spans))


def _with_nothing_changed(results: Path, arguments: list[object], rounds: int) -> Figure:
    from dagster_project.receipt import RECEIPT_FILE

    full, short = [], []
    for _ in range(rounds):
        (results / RECEIPT_FILE).unlink()
        full.append(levelize(*arguments))
        short.append(levelize(*arguments))
    require(len({done.answer for done in (*full, *short)}) == 1, "the short cut printed another summary.")
    task = "`levelize run`, built-in study, with nothing changed"
    return faster(task, quickest(short), "The same, when it checks the study in full", quickest(full))


def figures(bench: Bench) -> Iterator[Figure]:
    yield alone("`levelize --help`", quickest(levelize("--help") for _ in range(5)))
    ours, empties, rounds = [], [], 1 if bench.quick else 3
    for turn in range(rounds):
        real = bench.folder / f"real {turn}"
        arguments = ["run", "--results", real, *["--years", 2030] * bench.quick]
        ours.append(_from_nothing(bench.folder / "solves.json", *arguments))
        if not turn:
            done = call(events, real).answer
            steps = call(graph, real, [name for name, _ in done["made"]]).answer["steps"]
            years = sorted(year for _, year in done["made"] if year)
        idle = call(run_empty, empty := bench.folder / f"empty {turn}", steps, years[0], years[-1])
        empties.append(replace(idle, seconds=idle.seconds - idle.answer["importing"]))
        require(call(events, empty).answer == done, "the empty graph recorded other assets, years or checks.")
    yield _with_nothing_changed(real, arguments, rounds)
    best, counts = quickest(ours), f"{len(done['made'])} materialisations, {len(done['checked'])} checks"
    yield alone(f"`levelize run`, built-in study, from nothing: {counts}", best)
    yield slower(
        f"The same run, less its {number(best.answer)} s in HiGHS",
        replace(best, seconds=best.seconds - best.answer),
        "The same graph with assets that do nothing, on the same event log",
        quickest(empties),
    )
