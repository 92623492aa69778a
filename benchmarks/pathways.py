"""Building and solving superstructures, beside PrOMMiS. Both use HiGHS on one thread."""

import gc
import json
import math
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.figures import Figure, alone, faster
from benchmarks.processes import INPUTS, Bench, Run, call, quickest, require

CASES = INPUTS / "reference/pathways"
_GAP = 1e-6
Arguments = dict[str, Any]


def time_levelize(given: Arguments, objective: str) -> dict[str, Any]:
    from levelize.pathways import build_model, solve

    # On both sides, since a search of the imports' objects can take longer than a small solve.
    gc.collect()
    started = time.perf_counter()
    result = solve(build_model(**given | {"obj_func": objective}))
    return {"seconds": time.perf_counter() - started} | result.to_dict()


def _with_python_keys(value: Any) -> Any:
    """JSON has "2" for 2, and "2,1" for (2, 1)."""

    def key(written: str) -> Any:
        if not written.replace(",", "").isdigit():
            return written
        return tuple(map(int, written.split(","))) if "," in written else int(written)

    return {key(name): _with_python_keys(inner) for name, inner in value.items()} if isinstance(value, dict) else value


def time_prommis(given: Arguments, cap: float) -> dict[str, Any]:
    import pyomo.environ as pyo
    from prommis.superstructure.objective_function_enums import ObjectiveFunctionChoice
    from prommis.superstructure.superstructure_function import build_model
    from pyomo.contrib.appsi.solvers import Highs

    # HiGHS has no SOS2, so Pyomo writes the same curves with binaries.
    piecewise = pyo.Piecewise
    pyo.Piecewise = lambda *arguments, **keys: piecewise(*arguments, **keys | {"pw_repn": "INC"})
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = cap, _GAP, False
    solver.highs_options["threads"] = 1
    gc.collect()
    started = time.perf_counter()
    model = build_model(**_with_python_keys(given) | {"obj_func": ObjectiveFunctionChoice.NET_PRESENT_VALUE})
    found = solver.solve(model)
    return {
        "seconds": time.perf_counter() - started,
        "status": found.termination_condition.name,
        "npv": found.best_feasible_objective,
        "bound": found.best_objective_bound,
    }


def motors() -> Arguments:
    from tests.pathways.magnets import as_json, magnets

    # PrOMMiS has no defaults.
    unused = ("options_environmental_impacts", "epsilon", "byproduct_values", "byproduct_opt_conversions")
    switches = {"consider_environmental_impacts": False, "consider_byproduct_valorization": False}
    return dict.fromkeys(unused) | switches | as_json(magnets())


def _beside(bench: Bench, name: str, given: Arguments, cap: float) -> tuple[Figure, Run]:
    ours = quickest(call(time_levelize, given, "NET_PRESENT_VALUE") for _ in range(1 if bench.quick else 3))
    theirs = bench.ask_peer(time_prommis, given, cap)
    best, found, status = ours.answer["npv"], theirs.answer["npv"], theirs.answer["status"]
    require(ours.answer["status"] == "optimal", f"{name} is not proven.")
    require(status in ("optimal", "maxTimeLimit"), f"PrOMMiS ends {name} as {status}.")
    slack = 2 * _GAP * abs(best)
    if status == "optimal":
        require(abs(found - best) <= slack, f"the NPV of {name} is {best}, and {found} in PrOMMiS.")
        return faster(f"{name}, NPV", ours, "PrOMMiS", theirs), theirs
    low, high = -math.inf if found is None else found, theirs.answer["bound"]
    require(low - slack <= best <= high + slack, f"the NPV of {name} is {best}, outside PrOMMiS's {low} to {high}.")
    short = "no route" if found is None else f"a route {100 * (best - found) / abs(best):.1f} % worse"
    if found is not None and best - found <= slack:
        short = "as good a route, not yet proven"
    return faster(f"{name}, NPV", ours, f"PrOMMiS, stopped with {short}", theirs, finished=False), theirs


def figures(bench: Bench) -> Iterator[Figure]:
    if (path := CASES / "syn_4stage_npv_byproducts.json").exists():
        name, given = "A superstructure of four stages", json.loads(path.read_text())["input"]
    else:
        name, given = "The superstructure of EV motors", call(motors).answer
    figure, theirs = _beside(bench, name, given, 120)
    require(theirs.answer["status"] == "optimal", "PrOMMiS did not finish the small input, so nothing is compared.")
    yield figure
    if not (large := sorted(CASES.glob("large/*.json"), key=lambda path: path.stat().st_size)):
        yield Figure("Large superstructures: skipped, since LEVELIZE_BENCH_INPUTS does not have them")
    for path in large[: 1 if bench.quick else None]:
        case = json.loads(path.read_text())
        counts = list(case["input"]["options_in_stage"].values())
        name = f"{len(counts)} stages of {max(counts)} options"
        yield _beside(bench, name, case["input"], 3 if bench.quick else 120)[0]
        ours = call(time_levelize, case["input"], "COST_OF_RECOVERY")
        got, want = ours.answer["cost_of_recovery"], case["expected_cost_of_recovery"]["cost_of_recovery"]
        require(math.isclose(got, want, rel_tol=case["rel_tol"]), f"the cost of recovery of {name} is not {want}.")
        yield alone(f"{name}, cost of recovery", ours)
