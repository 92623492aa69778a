"""Ten times the furnaces, and ten times the scenarios."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks import studies
from benchmarks.figures import Figure, slower
from benchmarks.fleet import time_evaluate
from benchmarks.processes import Bench, Run, call, levelize, query, require

_GROWN = {"furnaces": studies.more_furnaces, "scenarios": studies.more_scenarios}
_TOTALS = """SELECT count(DISTINCT (scenario, furnace_group)) AS groups,
    sum(npv_net) FILTER (NOT contains(scenario || furnace_group, '{}')) AS originals
    FROM investment_options WHERE furnace_group IS NOT NULL"""


def _grown(study: Path, what: str) -> Path:
    folder = Path(shutil.copytree(study, study.with_name(f"{study.name} {what}")))
    _GROWN[what](folder, 10)
    return folder


def _run(study: Path, quick: bool) -> tuple[Run, dict[str, float]]:
    results = study.with_name(f"{study.name} results")
    done = levelize("run", study, "--results", results, *["--years", 2030] * quick)
    totals = query(results, _TOTALS.format(studies.COPY))
    shutil.rmtree(results)
    return done, totals


def figures(bench: Bench) -> Iterator[Figure]:
    # Without Dagster, whose fixed cost would flatter the ratio.
    small, years = studies.without_plan(studies.builtin(bench.folder / "small")), [2030] if bench.quick else None
    base = call(time_evaluate, small, years)
    for what in _GROWN:
        grown = call(time_evaluate, _grown(small, what), years)
        yield slower(f"`levelize.evaluate`, built-in study, ten times the {what}", grown, "The study as it is", base)

    large = small if bench.quick else bench.folder / "large"
    fleet = "built-in study"
    if not bench.quick:
        fleet = studies.plant_level(large)
        studies.without_plan(large)
    base, before = _run(large, bench.quick)
    for what in _GROWN:
        shutil.rmtree(large.with_name(f"{large.name} {what}"), ignore_errors=True)
        grown, after = _run(_grown(large, what), bench.quick)
        require(after["groups"] == 10 * before["groups"], f"ten times the {what} did not give ten times the groups.")
        require(math.isclose(after["originals"], before["originals"]), f"more {what} changed the first ones' NPVs.")
        yield slower(f"`levelize run`, {fleet}, ten times the {what}", grown, "The study as it is", base)
