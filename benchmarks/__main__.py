"""Prints what each task takes beside its baseline, as a Markdown table. Exits 1 if a part fails or answers differ."""

import argparse
import os
import platform
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import exergy, fleet, growth, orchestration, pathways, plan, plants, sweep
from benchmarks.figures import HEADING, Figure
from benchmarks.processes import Bench, Failure

PARTS = {
    "fleet": fleet.figures,
    "plan": plan.figures,
    "growth": growth.figures,
    "orchestration": orchestration.figures,
    "superstructures": pathways.figures,
    "plants": plants.figures,
    "exergy": exergy.figures,
    "sweep": sweep.figures,
}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{next(named, platform.machine())}, {cores} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def measured(part: str, peer: str, quick: bool, failed: list[str]) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory(prefix="levelize-bench-") as folder:
        try:
            yield from PARTS[part](Bench(Path(folder), peer, quick))
        except Exception as error:  # One part's fault must not hide the others.
            print(error if isinstance(error, Failure) else traceback.format_exc(), file=sys.stderr)
            failed.append(part)
            yield Figure(f"{part} failed: {(str(error) or repr(error)).splitlines()[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all by default")
    parser.add_argument("--peer", default=".venv-peers/bin/python", help="an interpreter that has benchmarks/peers.txt")
    parser.add_argument("--quick", action="store_true", help="small sizes, which show only that each part works")
    arguments = parser.parse_args()
    parts = " ".join(arguments.parts).replace(",", " ").split() or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"{unknown[0]} is not a part. Choose from: {', '.join(PARTS)}.")
    started, figures, failed = time.monotonic(), [], []
    for part in parts:
        print(f"{time.monotonic() - started:6.0f} s  {part}", file=sys.stderr)
        for figure in measured(part, str(Path(arguments.peer).absolute()), arguments.quick, failed):
            print(f"          {figure.row()}", file=sys.stderr)
            figures.append(figure)
    print(f"\nOn {hardware()}, in {(time.monotonic() - started) / 60:.0f} minutes:\n")
    print(HEADING, *(figure.row() for figure in figures), sep="\n")
    if arguments.quick:
        print("\nThese are --quick sizes, which show only that each part works.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
