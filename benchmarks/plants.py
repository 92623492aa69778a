"""Times Monte Carlo and IRR beside OpenPyTEA, and measures the memory of a million samples.

    python benchmarks/plants.py --peer PYTHON

PYTHON is the interpreter of a separate environment that has openpytea 3.2.1. Each measurement runs this file in a fresh
process, on the same plant and through the public API, and the two tools take turns. Exits 1 if a target is missed.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import time

import numpy as np

SAMPLES, CASH_FLOWS, ROUNDS = 100_000, 10_000, 3
TARGETS = {"monte_carlo": 20, "irr": 300}
MOST_MEGABYTES = 300


def reformer(tool):
    """OpenPyTEA's steam reforming case, with its equipment in four groups."""
    costs = {"Compressors": 4.87e6, "Exchangers": 0.28e6, "Furnace": 3.16e6, "Reactors and adsorber": 0.78e6}
    inputs = {
        "electricity": {"consumption": 38_293, "price": 0.05, "std": 0.03, "min": 0.01, "max": 3},
        "methane": {"consumption": 219_936, "price": 0.4, "std": 0.25, "min": 0, "max": 5},
        "cooling_water": {"consumption": 485_344, "price": 0.000246, "std": 0.0001, "min": 1e-5, "max": 0.0004},
        "carbon": {"consumption": 602_991, "price": 0.075, "std": 0.02, "min": 0, "max": 0.15},
    }
    return {
        "plant_name": "Reformer",
        "process_type": "Fluids",
        "project_lifetime": 30,
        "plant_utilization": 0.95,
        "tax_rate": 0.25,
        "operator_hourly_rate": {"rate": 38.11, "std": 10, "min": 25, "max": 50},
        "equipment": [tool.Equipment(name, 0, "Fluids", name, purchased_cost=cost) for name, cost in costs.items()],
        "plant_products": {"hydrogen": {"production": 50_000, "price": 5}},
        "variable_opex_inputs": inputs,
    }


def measure(name, task):
    if name == "openpytea":
        import openpytea as tool
    else:
        import levelize.plants as tool

    plant = tool.Plant(reformer(tool))
    if task == "irr":
        generator = np.random.default_rng(1)
        prices, lifetimes = generator.uniform(3.5, 6.5, CASH_FLOWS), generator.integers(25, 36, CASH_FLOWS)
        plant.update_configuration({"project_lifetime": lifetimes, "plant_products": {"hydrogen": {"price": prices}}})
    start = time.perf_counter()
    if task == "irr":
        values = plant.calculate_irr()
    else:
        count = 1_000_000 if task == "memory" else SAMPLES
        values = tool.monte_carlo(plant, num_samples=count, random_seed=1)["metrics"]["LCOP"]
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": seconds, "mean": float(np.mean(values)), "megabytes": peak / 1e6}


def in_new_process(python, name, task):
    command = [python, __file__, "--measure", name, task]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr)
    return json.loads(finished.stdout.splitlines()[-1])


def compare(peer):
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}; best of {ROUNDS}")
    met = True
    for task, count, result in (("monte_carlo", SAMPLES, "levelised cost"), ("irr", CASH_FLOWS, "IRR")):
        tools = ((sys.executable, "levelize"), (peer, "openpytea"))
        rounds = [[in_new_process(python, name, task) for python, name in tools] for _ in range(ROUNDS)]
        ours, theirs = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True))
        ratio = theirs["seconds"] / ours["seconds"]
        print(f"{task}, {count:,}: Levelize {ours['seconds']:.3f} s, OpenPyTEA {theirs['seconds']:.2f} s")
        print(f"  {ratio:,.0f} times faster; the target is {TARGETS[task]}")
        print(f"  mean {result}: {ours['mean']:.6f} and {theirs['mean']:.6f}")
        # The samples differ, and OpenPyTEA cuts sampled lifetimes down. The cash flows for IRR are the same.
        agree = np.isclose(ours["mean"], theirs["mean"], rtol=1e-8 if task == "irr" else 0.01, atol=0)
        met &= ratio >= TARGETS[task] and bool(agree)
    million = in_new_process(sys.executable, "levelize", "memory")
    print(f"1,000,000 samples: {million['seconds']:.1f} s, {million['megabytes']:.0f} MB at the process's peak")
    return met and million["megabytes"] < MOST_MEGABYTES


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--peer", metavar="PYTHON", help="an interpreter that has openpytea")
    choice.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(*arguments.measure)))
    else:
        sys.exit(0 if compare(arguments.peer) else 1)
