"""Puts real runs under faults, and checks the warehouse after each."""

import argparse
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pandas as pd

import levelize
from levelize.engine import STAGES
from levelize.study.folders import builtin_study
from levelize.study.loader import load_config
from levelize.warehouse.database import Warehouse

Contents = dict[str, int]
COMMAND = [sys.executable, "-c", "from dagster_project.cli import main; main()"]
_TABLES = [stage.table for stage in STAGES]


def _contents(frames: list[pd.DataFrame]) -> Contents:
    """A digest of each table's rows, in any order."""
    hashes = (
        pd.util.hash_pandas_object(table.typed(rows), index=False) for table, rows in zip(_TABLES, frames, strict=True)
    )
    return {table.name: int(rows.sum()) for table, rows in zip(_TABLES, hashes, strict=True)}


def stored(results: Path) -> Contents:
    return _contents(Warehouse(results).read_together(*_TABLES))


def clean(study: Path) -> Contents:
    tables = levelize.evaluate(study)
    return _contents([tables[table.name] for table in _TABLES])


def run(study: Path, results: Path, *flags: str) -> None:
    done = subprocess.run([*COMMAND, "run", study, "--results", results, *flags], capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(f"levelize run {' '.join(flags)} exited {done.returncode}:\n{done.stderr}")


def parallel(study: Path, results: Path, at_once: int = 4) -> None:
    """Every year as a run of its own."""
    with ThreadPoolExecutor(at_once) as pool:
        list(pool.map(lambda year: run(study, results, "--years", str(year)), load_config(study).years))
    assert stored(results) == clean(study), "The years together differ from one full run."


def kill(study: Path, results: Path, count: int, seed: int = 0) -> Iterator[str]:
    """Switches between two versions of the study, killing the run that follows each switch. Yields what was seen."""
    config, rng = study / "study.toml", random.Random(seed)
    # One year fewer changes every table, and leaves rows to delete.
    last = load_config(study).last_year
    texts = [config.read_text(), re.sub(rf"(last_year *= *){last}", rf"\g<1>{last - 1}", config.read_text())]
    versions = []
    for text in texts:
        config.write_text(text)
        versions.append(clean(study))
    run(study, results)
    for number in range(count):
        old, new = versions[1 - number % 2], versions[number % 2]
        config.write_text(texts[number % 2])
        command = [*COMMAND, "run", study, "--results", results]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as victim:
            # Timed from a line of progress, so that the kill falls among the writes however fast the machine is.
            progress = (line for line in victim.stderr or () if line.endswith(" rows\n"))
            *_, last_line = islice(progress, rng.randrange(1, len(_TABLES) - 2))
            time.sleep(delay := rng.uniform(0, 0.5))
            victim.send_signal(signal.SIGKILL)
        moment = f"Killed {delay:.2f} s after {last_line.split()[2]}"
        assert victim.returncode == -signal.SIGKILL, "The run ended before it could be killed."
        found = stored(results)
        torn = [name for name in found if found[name] not in (old[name], new[name])]
        assert not torn, f"{moment}, these tables are neither old nor new: {torn}"
        run(study, results)
        assert stored(results) == new, f"{moment}, the rerun differs from a clean run."
        yield f"{moment}, with {sum(found[name] != new[name] for name in found)} tables still old."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fault", choices=("kill", "parallel"))
    parser.add_argument("study", nargs="?", type=Path, default=builtin_study(), help="It is copied, and left as it is.")
    parser.add_argument("--count", type=int, default=20, help="How many runs to kill.")
    given, started = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        study, results = Path(shutil.copytree(given.study, Path(folder, "study"))), Path(folder, "results")
        if given.fault == "kill":
            for seen in kill(study, results, given.count):
                print(seen, flush=True)
        else:
            parallel(study, results)
    print(f"Nothing was lost, and the results equal a clean run. It took {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
