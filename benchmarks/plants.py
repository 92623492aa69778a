"""Monte Carlo and IRR beside OpenPyTEA, on one plant and through the API that both have."""

import math
import time
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from benchmarks.figures import Figure, alone, faster
from benchmarks.processes import Bench, call, quickest, require

_OURS, _THEIRS = "levelize.plants", "openpytea"


def reformer(tool: Any) -> dict[str, Any]:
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


def time_monte_carlo(module: str, samples: int) -> dict[str, float]:
    tool = import_module(module)
    plant = tool.Plant(reformer(tool))
    # Either side may load more of SciPy on first use, and imports are not timed.
    tool.monte_carlo(tool.Plant(reformer(tool)), num_samples=10, random_seed=1)
    started = time.perf_counter()
    costs = tool.monte_carlo(plant, num_samples=samples, random_seed=1)["metrics"]["LCOP"]
    return {"seconds": time.perf_counter() - started, "mean": float(costs.mean()), "std": float(costs.std())}


def time_irr(module: str, count: int) -> dict[str, Any]:
    import numpy as np

    tool, generator = import_module(module), np.random.default_rng(1)
    plant = tool.Plant(reformer(tool))
    prices, lifetimes = generator.uniform(3.5, 6.5, count), generator.integers(25, 36, count)
    plant.update_configuration({"project_lifetime": lifetimes, "plant_products": {"hydrogen": {"price": prices}}})
    started = time.perf_counter()
    rates = plant.calculate_irr()
    return {"seconds": time.perf_counter() - started, "rates": np.asarray(rates).tolist()}


def figures(bench: Bench) -> Iterator[Figure]:
    samples, count, rounds = (20_000, 200, 1) if bench.quick else (100_000, 10_000, 3)
    ours = quickest(call(time_monte_carlo, _OURS, samples) for _ in range(rounds))
    theirs = quickest(bench.ask_peer(time_monte_carlo, _THEIRS, samples) for _ in range(rounds))
    # The samples differ, and OpenPyTEA cuts sampled lifetimes down.
    for name, tolerance in (("mean", 0.01), ("std", 0.03)):
        got, want = ours.answer[name], theirs.answer[name]
        require(math.isclose(got, want, rel_tol=tolerance), f"the levelised cost's {name} is {got}, not {want}.")
    yield faster(f"Plant Monte Carlo, {samples:,} samples", ours, "OpenPyTEA", theirs)

    ours = quickest(call(time_irr, _OURS, count) for _ in range(rounds))
    theirs = bench.ask_peer(time_irr, _THEIRS, count)
    pairs = zip(ours.answer["rates"], theirs.answer["rates"], strict=True)
    require(all(abs(got - want) < 1e-8 for got, want in pairs), "an IRR differs from OpenPyTEA's.")
    yield faster(f"IRR of {count:,} scenarios", ours, "OpenPyTEA", theirs)
    yield alone("Plant Monte Carlo, a million samples", call(time_monte_carlo, _OURS, 1_000_000))
