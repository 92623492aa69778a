"""What each stored sweep shows: the spread of costs, how often each option wins, and which inputs matter most."""

from collections.abc import Sequence

import pandas as pd

from levelize.report.reader import Frames
from levelize.sweeps.analysis import Findings

_ABOUT = ("description", "scenario", "method", "currency", "draws_done", "lacks_gains", "plan_note")
_WINNER = ["year", "iso3", "incumbent", "action", "technology"]


def _frames(found: Findings) -> Frames:
    best = found.options_by_owner.rename(columns={"kind": "action"}) if found.lacks_gains else found.actions_by_owner
    # Each group's or site's shares add up to 1, so their sum is the number for which an action is best in a mean draw.
    wins = best.groupby(_WINNER, dropna=False, as_index=False)["share"].sum()
    return {
        "sweeps": pd.DataFrame([{name: getattr(found, name) for name in _ABOUT}]),
        "sweep_warnings": pd.DataFrame({"text": found.warnings}),
        "sweep_parameters": found.parameters[["parameter", "meaning", "span"]],
        "sweep_costs": found.costs[["year", "technology", "location", "p5", "p25", "p50", "p75", "p95"]],
        "sweep_wins": wins.rename(columns={"share": "wins"}),
        "sweep_pathways": found.pathways[["year", "superstructure", "route", "share"]],
        "sweep_importance": found.importance,
    }


def sweep_frames(sweeps: Sequence[Findings]) -> Frames:
    parts: dict[str, list[pd.DataFrame]] = {}
    for found in sweeps:
        for name, rows in _frames(found).items():
            if len(rows):
                parts.setdefault(name, []).append(rows.assign(sweep=found.name))
    return {name: pd.concat(rows) for name, rows in parts.items()}
