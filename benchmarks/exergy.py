"""Re-costing a flowsheet beside ExerPy, and long chains of components."""

import gc
import json
import logging
import random
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure, faster, slower
from benchmarks.processes import INPUTS, Bench, call, require

Case = dict[str, Any]
Varied = dict[str, list[float]]


def chain(length: int) -> Case:
    """Turbines in series, each with its own power outlet."""
    names = [None, *(f"unit {k}" for k in range(length)), None]
    connections = {}
    for k in range(length + 1):
        left = 1 - 0.9 * k / length
        state = {"m": 10.0, "T": 300 + 600 * left, "p": 1e7 * left, "h": 3e6 * left}
        exergy = {"e_T": 1e6 * left, "e_M": 2e5 * left, "e_PH": 1.2e6 * left}
        ends = {"source_component": names[k], "target_component": names[k + 1]}
        connections[f"s{k}"] = {"kind": "material", **ends, **state, **exergy}
    for k in range(length):
        ends = {"source_component": names[k + 1], "target_component": f"grid {k}"}
        connections[f"w{k}"] = {"kind": "power", **ends, "energy_flow": 9e6 / length, "source_connector": 1}
    connections = {
        name: {"name": name, "source_connector": 0, "target_connector": 0} | fields
        for name, fields in connections.items()
    }
    components = {"Turbine": {name: {"name": name} for name in names[1:-1]}}
    ambient = {"Tamb": 288.15, "pamb": 101325.0}
    return {
        "flowsheet": {"components": components, "connections": connections, "ambient_conditions": ambient},
        "fuel": {"inputs": ["s0"], "outputs": [f"s{length}"]},
        "product": {"inputs": [name for name in connections if name.startswith("w")]},
        "costs": {"s0_c": 10.0} | {f"{name}_Z": 1.0 for name in names[1:-1]},
    }


def _best_of(rounds: int, case: Case, *costs: object) -> tuple[float, Any]:
    """Reading, factorising, costing and all five tables."""
    from levelize.exergy import read_flowsheet

    seconds = []
    for _ in range(rounds):
        gc.collect()
        started = time.perf_counter()
        found = read_flowsheet(case).cost(*costs)
        tables = found.streams, found.components, found.losses, found.system, found.ranking
        seconds.append(time.perf_counter() - started)
    return min(seconds), tables[0]


def time_levelize(case: Case, varied: Varied) -> dict[str, Any]:
    import numpy as np

    prices, z = ({key[:-2]: np.array(v) for key, v in varied.items() if key.endswith(end)} for end in ("_c", "_Z"))
    seconds, streams = _best_of(5, case, prices, z)
    return {"seconds": seconds, "streams": streams["C_TOT"].unstack().to_dict("list")}


def time_exerpy(case: Case, varied: Varied, file: str) -> dict[str, Any]:
    """Its `run` alone, without reading or tables."""
    from exerpy import ExergoeconomicAnalysis, ExergyAnalysis

    logging.disable(logging.CRITICAL)
    Path(file).write_text(json.dumps(case["flowsheet"]))
    exergy = ExergyAnalysis.from_json(file)
    exergy.analyse(case["fuel"], case["product"], case.get("loss"))
    analysis = ExergoeconomicAnalysis(exergy)
    seconds, streams = 0.0, {}
    for costs in zip(*varied.values(), strict=True):
        started = time.perf_counter()
        analysis.run(dict(zip(varied, costs, strict=True)))
        seconds += time.perf_counter() - started
        for name, stream in analysis.connections.items():
            if "C_TOT" in stream:
                streams.setdefault(name, []).append(stream["C_TOT"] * 3600)
    return {"seconds": seconds, "streams": streams}


def time_chain(length: int, rounds: int) -> dict[str, float]:
    case = chain(length)
    seconds, streams = _best_of(rounds, case)
    costs = streams["C_TOT"]
    # What the turbines sell costs what the steam lost, and their own charges of 1 an hour each.
    gap = costs[case["product"]["inputs"]].sum() - (costs["s0"] - costs[f"s{length}"] + length)
    return {"seconds": seconds, "gap": abs(gap) / costs["s0"]}


def figures(bench: Bench) -> Iterator[Figure]:
    if (path := INPUTS / "reference/exergy/combined_cycle.json").exists():
        name, case = "a combined cycle", json.loads(path.read_text(encoding="utf-8"))["input"]
    else:
        name, case = "26 turbines (a stand-in for the combined cycle)", chain(26)
    count, draw = 20 if bench.quick else 1000, random.Random(0).uniform
    varied = {key: [value * draw(0.5, 1.5) for _ in range(count)] for key, value in case["costs"].items()}
    ours, theirs = call(time_levelize, case, varied), bench.ask_peer(time_exerpy, case, varied, bench.folder / "a.json")
    require(bool(theirs.answer["streams"]), "ExerPy costed no stream.")
    for stream, costs in theirs.answer["streams"].items():
        pairs = zip(ours.answer["streams"][stream], costs, strict=True)
        require(all(abs(got - want) < 1e-6 for got, want in pairs), f"the cost of {stream} differs from ExerPy's.")
    yield faster(f"{count:,} exergy re-costings of {name}", ours, "ExerPy, one at a time", theirs)

    length, rounds = (100, 1) if bench.quick else (1000, 5)
    short, long = call(time_chain, length, rounds), call(time_chain, 10 * length, rounds)
    require(short.answer["gap"] < 1e-9 and long.answer["gap"] < 1e-9, "a chain's costs do not balance.")
    yield slower(f"A chain of {10 * length:,} turbines", long, f"A chain of {length:,}", short)
