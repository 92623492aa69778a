"""Times re-costing and long chains, beside ExerPy in the same run.

    python benchmarks/exergy.py CASE.json --peer VENV/bin/python

CASE.json is any JSON case that both can cost. ExerPy is no dependency: install it in an environment of its own.
"""

import argparse
import gc
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from levelize.exergy import Costs, read_flowsheet

CASES = 1000
Case = dict[str, Any]


def best_of(runs: int, task: Callable[[], object]) -> float:
    seconds = []
    for _ in range(runs):
        gc.collect()
        start = time.perf_counter()
        task()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def chain(length: int, valves: bool = False) -> Case:
    """Turbines in series, each with its own power outlet. With `valves`, every second one is a dissipative valve."""
    kinds = ["Valve" if valves and k % 2 else "Turbine" for k in range(length)]
    names = [None, *(f"unit {k}" for k in range(length)), None]
    connections = {}
    for k in range(length + 1):
        left = 1 - 0.9 * k / length
        state = {"m": 10.0, "T": 300 + 600 * left, "p": 1e7 * left, "h": 3e6 * left}
        exergy = {"e_T": 1e6 * left, "e_M": 2e5 * left, "e_PH": 1.2e6 * left}
        ends = {"source_component": names[k], "target_component": names[k + 1]}
        connections[f"s{k}"] = {"kind": "material", **ends, **state, **exergy}
    for k in (k for k in range(length) if kinds[k] == "Turbine"):
        ends = {"source_component": names[k + 1], "target_component": f"grid {k}"}
        connections[f"w{k}"] = {"kind": "power", **ends, "energy_flow": 9e6 / length, "source_connector": 1}
    connections = {
        name: {"name": name, "source_connector": 0, "target_connector": 0} | fields
        for name, fields in connections.items()
    }
    components: Case = {}
    for name, kind in zip(names[1:-1], kinds, strict=True):
        components.setdefault(kind, {})[name] = {"name": name}
    ambient = {"Tamb": 288.15, "pamb": 101325.0}
    return {
        "flowsheet": {"components": components, "connections": connections, "ambient_conditions": ambient},
        "fuel": {"inputs": ["s0"], "outputs": [f"s{length}"]},
        "product": {"inputs": [name for name in connections if name.startswith("w")]},
        "costs": {"s0_c": 10.0} | {f"{name}_Z": 1.0 for name in names[1:-1]},
    }


def tables(costs: Costs) -> object:
    return costs.components, costs.streams, costs.losses, costs.system, costs.ranking


def ask_peer(python: str, case: Case, cost_sets: list[dict[str, float]]) -> Case:
    script = Path(__file__).with_name("exergy_peer.py")
    request = json.dumps({"case": case, "cost_sets": cost_sets})
    # One thread is ExerPy's best setting for matrices this small.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([python, script], input=request, text=True, env=environment))


def recosting(case: Case, peer: str | None) -> None:
    random = np.random.default_rng(0)
    varied = {key: value * random.uniform(0.5, 1.5, CASES) for key, value in case["costs"].items()}
    prices, z = ({key[:-2]: values for key, values in varied.items() if key.endswith(end)} for end in ("_c", "_Z"))
    ours = best_of(5, lambda: tables(read_flowsheet(case).cost(prices, z)))
    print(f"{CASES:,} re-costings, with reading, factorising and all five tables: {ours * 1e3:.1f} ms")
    if peer:
        answer = ask_peer(peer, case, [{key: values[k] for key, values in varied.items()} for k in range(CASES)])
        streams = read_flowsheet(case).cost(prices, z).streams["C_TOT"].unstack()
        gap = max(np.abs(streams[name] - costs).max() for name, costs in answer["streams"].items())
        theirs = answer["seconds"]
        print(f"ExerPy, without reading or tables: {theirs:.2f} s, {theirs / ours:.0f} times as long")
        print(f"Largest difference in a stream's cost rate: {gap:.1e} per hour")


def chains(peer: str | None, peer_length: int) -> None:
    for valves in (False, True):
        cases = {length: chain(length, valves) for length in (1000, 10_000)}
        seconds = dict.fromkeys(cases, np.inf)
        # By turns, so that both lengths meet the same load on the machine.
        for length, case in [*cases.items()] * 5:
            taken = best_of(1, lambda case=case: tables(read_flowsheet(case).cost()))
            seconds[length] = min(seconds[length], taken)
        print(
            f"Chain of {'turbines and valves' if valves else 'turbines'}: 1,000 in {seconds[1000]:.3f} s, "
            f"10,000 in {seconds[10_000]:.3f} s, {seconds[10_000] / seconds[1000]:.1f} times as long"
        )
    if peer:
        case = chain(peer_length)
        ours = best_of(5, lambda: tables(read_flowsheet(case).cost()))
        theirs = ask_peer(peer, case, [case["costs"]])["seconds"]
        print(f"Chain of {peer_length} turbines: {ours:.3f} s, and ExerPy {theirs:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path, help="a JSON case, bare or under the key `input`")
    parser.add_argument("--peer", metavar="PYTHON", help="an interpreter that has exerpy")
    parser.add_argument("--peer-chain", type=int, default=200, help="how long a chain to give ExerPy")
    arguments = parser.parse_args()
    case = json.loads(arguments.case.read_text(encoding="utf-8"))
    if not arguments.peer:
        print("No --peer was given, so ExerPy is not timed.", file=sys.stderr)
    recosting(case.get("input", case), arguments.peer)
    chains(arguments.peer, arguments.peer_chain)


if __name__ == "__main__":
    main()
