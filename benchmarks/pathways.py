"""Seconds to build and prove each superstructure, for both objectives: python benchmarks/pathways.py FILE.json ..."""

import json
import statistics
import sys
import time
from pathlib import Path

from levelize.pathways import ObjectiveFunctionChoice, build_model, solve

RUNS = 3


def main() -> None:
    for path in map(Path, sys.argv[1:] or sys.exit(__doc__)):
        data = json.loads(path.read_text())
        for objective in ObjectiveFunctionChoice:
            seconds = []
            for _ in range(RUNS):
                started = time.perf_counter()
                result = solve(build_model(**data.get("input", data) | {"obj_func": objective}))
                seconds.append(time.perf_counter() - started)
            timing = f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
            print(f"{path.stem} {objective.name}: {result.status} {result.pathway}, {timing}")


if __name__ == "__main__":
    main()
