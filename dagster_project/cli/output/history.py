"""Prints the versions that a results folder remembers."""

from typing import Any

import pandas as pd

from dagster_project.cli.output.formats import print_json, print_table
from levelize.answers.changes.account import facts, summary
from levelize.answers.changes.inputs import input_changes
from levelize.answers.figures import printable
from levelize.answers.stored import records, refusal
from levelize.core.hints import command
from levelize.study.headlines import HEADLINES
from levelize.study.limits import MEGABYTE
from levelize.warehouse.history import History, Version

_LABELS = {kept.name: kept.label for kept in HEADLINES}


def _what_changed(history: History, before: Version | None, version: Version) -> str:
    if before is None:
        return "-"
    parts = [summary(input_changes(history, before, version))]
    parts += ["Levelize"] * (before.levelize_version != version.levelize_version)
    return ", ".join(filter(None, parts)) or "only the order of rows"


def _lead(values: list[pd.DataFrame], scenarios: list[str]) -> tuple[str, list[Any]]:
    """The first headline of the latest version that has one, in words, and its value in each version."""
    if (latest := next((rows for rows in reversed(values) if len(rows)), None)) is None:
        return "", [None] * len(values)
    own = latest[latest["scenario"].isin(scenarios[:1])]
    first = (own if len(own) else latest).head(1).drop(columns="value")
    row = records(first)[0]
    about = [_LABELS.get(row["headline"], row["headline"]), row["subject"], row["scenario"], row["year"], row["unit"]]
    found = [next(iter(rows.merge(first)["value"]), None) for rows in values]
    return printable(", ".join(str(part) for part in about if part)), found


def print_history(history: History, as_json: bool) -> None:
    if not (versions := history.versions()):
        raise refusal(history.folder, "there is no history yet. `levelize run` begins it.")
    changed = [_what_changed(history, *pair) for pair in zip([None, *versions], versions, strict=False)]
    values = [history.figures(version).values for version in versions]
    if as_json:
        listed = [
            facts(version) | {"changed": what, "headlines": records(rows)}
            for version, what, rows in zip(versions, changed, values, strict=True)
        ]
        print_json({"bytes": history.size(), "versions": listed})
        return
    about, lead = _lead(values, list(versions[-1].config["scenarios"]))
    rows = [
        [v.number, v.recorded_at, v.started_by, "all" if v.complete else "some", figure, what]
        for v, figure, what in zip(versions, lead, changed, strict=True)
    ]
    print_table(["version", "recorded, UTC", "started by", "results", "headline", "changed"], rows)
    size, limit = history.size() / MEGABYTE, versions[-1].config["history"]["megabytes"]
    print(f"\nHeadline: {about}." * bool(about))
    changes = f" `{command('changes', *(str(v.number) for v in versions[-2:]))}` compares two versions."
    print(f"The history takes {size:,.2f} of {limit:g} MB.{changes * (len(versions) > 1)}")
