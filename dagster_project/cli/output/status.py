"""Prints which years of which tables are current, and whether the last refresh failed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import pandas as pd

from dagster_project.cli.output.formats import print_json, print_table
from dagster_project.cli.output.sweeps import stored_records, stored_table
from levelize.answers.figures import printable
from levelize.core.hints import command, completed
from levelize.errors import InputError, WarehouseError, some
from levelize.warehouse.alarm import FailedRefresh, Failures
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import CURRENT, LEFT_OVER, MISSING, STALE, Freshness, years_text
from levelize.warehouse.provenance import WHOLE_STUDY

_STATES = (CURRENT, STALE, MISSING, LEFT_OVER)


def _by_table(freshness: Freshness) -> list[dict[str, Any]]:
    """Scenarios that are in the same state share an entry."""
    results = freshness.cells[freshness.cells["scenario"] != WHOLE_STUDY]
    years: dict[tuple[str, str], dict[str, list[int]]] = {}
    for cell in results.astype(object).where(results.notna(), None).itertuples():
        own = years.setdefault((cell.table_name, cell.scenario), {state: [] for state in _STATES})
        own[cell.state] += freshness.now.config.years if cell.year is None else [cell.year]
    entries: dict[tuple[str, str], dict[str, Any]] = {}
    for (table, scenario), own in years.items():
        entries.setdefault((table, repr(own)), {"table": table, "scenarios": [], **own})["scenarios"].append(scenario)
    return list(entries.values())


@contextmanager
def failures_shown(warehouse: Warehouse, as_json: bool) -> Iterator[list[FailedRefresh]]:
    """First, and whatever else happens: the broken study or locked file that failed a refresh stops `status` too."""
    record = Failures(warehouse.results)
    standing = record.standing()
    if record.under_way.exists() and not warehouse.busy() and (killed := record.killed()):
        standing[killed.step] = killed
    failures = list(standing.values())
    for failure in () if as_json else failures:
        print("\n  ".join(map(printable, completed(str(failure)).splitlines())), end="\n\n", flush=True)
    try:
        yield failures
    except (InputError, WarehouseError):
        if as_json and failures:
            print_json({"up_to_date": False, "failures": list(map(asdict, failures))})
        raise


def print_status(freshness: Freshness, sweeps: pd.DataFrame, failures: list[FailedRefresh], as_json: bool) -> None:
    now, stored, entries = freshness.now, freshness.stored, _by_table(freshness)
    done = freshness.inputs_current and freshness.having(STALE, MISSING, LEFT_OVER).empty
    if as_json:
        origins = {
            name: origin and {"input_fingerprint": origin.fingerprint, "levelize_version": origin.levelize_version}
            for name, origin in (("now", now), ("stored", stored))
        }
        lists = {"failures": list(map(asdict, failures)), "tables": entries, "sweeps": stored_records(sweeps)}
        print_json({"study": now.study, "up_to_date": done, **origins, **lists})
        return
    print(f"Study: {now.study}\nNow: inputs {now.fingerprint}, Levelize {now.levelize_version}")
    print(
        f"Stored: inputs {stored.fingerprint}, Levelize {stored.levelize_version}\n" if stored else "Stored: nothing\n"
    )
    shown = [state for state in _STATES if state != LEFT_OVER or any(entry[state] for entry in entries)]

    def scenarios(names: list[str]) -> str:
        return "all" if names == now.config.scenario_names else some(names, 3)

    rows = [[e["table"], scenarios(e["scenarios"]), *(years_text(e[state]) or "-" for state in shown)] for e in entries]
    print_table(["table", "scenarios", *shown], rows)
    current = "The results follow from the study as it is, but the last refresh failed." if failures else None
    print(f"\n{current or 'Everything is current.'}" if done else f"\n`{command('run')}` brings everything up to date.")
    if len(sweeps):
        # Only a name reaches a sweep that the study does not define.
        first = sweeps.sort_values("state", key=lambda states: states == CURRENT, kind="stable")["sweep"].iloc[0]
        example = command("sweep", "--name", first)
        print(f"\nSweeps are apart from that: `{example}` computes one of them.\n{stored_table(sweeps)}")
