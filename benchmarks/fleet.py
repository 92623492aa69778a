"""`levelize.evaluate` against the furnace-by-furnace calculation in tests/oracle, both in full."""

import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks import studies
from benchmarks.figures import Figure, alone, faster
from benchmarks.processes import Bench, call, require

TABLES = ("unit_costs", "stranded_costs", "investment_options", "best_options")
Years = list[int] | None


def time_oracle(study: str, years: Years) -> dict[str, float]:
    from tests.oracle.valuation import Valuation

    seconds = 0.0
    for scenario in studies.scenarios(Path(study)):
        started = time.perf_counter()
        tables = Valuation(Path(study), scenario).tables(years)
        seconds += time.perf_counter() - started
        Path(study).with_name(f"{scenario}.pickle").write_bytes(pickle.dumps(tables))
        del tables
    return {"seconds": seconds}


def time_evaluate(study: str, years: Years) -> dict[str, float]:
    # Pandera imports it at its first validation, wherever it is installed.
    with suppress(ImportError):
        import hypothesis.strategies  # noqa: F401

    from levelize import evaluate

    started = time.perf_counter()
    tables = evaluate(study, years=years)
    return {"seconds": time.perf_counter() - started, "rows": sum(map(len, tables.values()))}


def time_stages(study: str, years: Years) -> dict[str, float]:
    """Only what the oracle's tables need, from a study that is already read."""
    from levelize.engine import load_study, stages_for
    from levelize.study.scope import Scope

    loaded = load_study(study)
    tables, scope = dict(loaded.tables), Scope.of(loaded.config, years)
    started = time.perf_counter()
    for stage in stages_for(TABLES):
        tables[stage.table.name] = stage(tables, scope)
    return {"seconds": time.perf_counter() - started}


def compare(study: str, years: Years) -> dict[str, Any]:
    """Every figure of every row."""
    import numpy as np
    import pandas as pd

    from levelize import evaluate

    unlike, count = [], 0
    for scenario in studies.scenarios(Path(study)):
        tables = evaluate(study, years=years, scenarios=scenario)
        for name, expected in pickle.loads(Path(study).with_name(f"{scenario}.pickle").read_bytes()).items():
            rows = tables[name]
            owner = rows["furnace_group"].fillna(rows["site"]) if "site" in rows else rows["furnace_group"]
            option = [rows["kind"], rows["technology"]] if "kind" in rows else []
            keys = list(zip(rows["year"], owner, *option, strict=True))
            if len(keys) != len(expected) or set(keys) != expected.keys():
                unlike.append(f"the rows of {name} in {scenario}")
                continue
            count += len(keys)
            wanted = pd.DataFrame([expected[key] for key in keys])
            # A gain or a public cost is a difference of sums of the size of the investment and the NPV.
            size = wanted.filter(["npv", "investment"]).astype(float).abs().sum(axis=1)
            for column, want in wanted.items():
                if column in ("reductant", "technology", "action"):
                    same = rows[column].fillna("").tolist() == want.fillna("").tolist()
                else:
                    margin = np.maximum(1e-9, 1e-13 * size) if column in ("gain", "public_cost") else 1e-9
                    same = np.allclose(rows[column].astype(float), want.astype(float), 1e-9, margin, equal_nan=True)
                unlike += [] if same else [f"{name}.{column} in {scenario}"]
    return {"unlike": unlike, "rows": count}


def figures(bench: Bench) -> Iterator[Figure]:
    study, years = bench.folder / "study", [2030] if bench.quick else None
    fleet = studies.plant_level(study)
    studies.without_plan(study)
    with_models = call(time_evaluate, study, years)
    studies.without_models(study)
    theirs, compared = call(time_oracle, study, years), call(compare, study, years).answer
    require(not compared["unlike"], f"the oracle differs on {', '.join(compared['unlike'])}.")
    ours, stages = call(time_evaluate, study, years), call(time_stages, study, years)
    oracle = f"Our own plain-Python test oracle, for {compared['rows']:,} of the rows"
    yield faster(f"`levelize.evaluate`, {fleet}: {ours.answer['rows']:,} rows", ours, oracle, theirs)
    # The oracle always reads the study and never its model files, so it is no baseline for these two.
    yield alone("Only the stages behind the oracle's rows, without reading or checks", stages)
    yield alone("`levelize.evaluate`, with the five model files too", with_models)
