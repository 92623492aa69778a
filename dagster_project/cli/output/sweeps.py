"""What `levelize sweep` and `levelize threshold` show."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from dagster_project.cli.output.formats import print_json, print_table
from levelize.core.text import table_text
from levelize.study.names import WORLD
from levelize.sweeps.analysis import BEST_GAIN, COST_OF_RECOVERY, PATHWAY_NPV, UNIT_COST, Findings
from levelize.sweeps.schemas import GRID
from levelize.sweeps.thresholds import Standing, Threshold

_MOST_WINNERS, _MOST_INPUTS, _LEAST_SHARE = 4, 3, 0.005
_WIDTH = 110
_OUTCOMES = {
    UNIT_COST: "Cost of {}",
    BEST_GAIN: "Gain of the best options",
    PATHWAY_NPV: "NPV of {}",
    COST_OF_RECOVERY: "Cost of recovery of {}",
}


@contextmanager
def progress(name: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal. The sweep itself writes a line for each batch."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn(name), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.update(task, completed=done)


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return list(rows.astype(object).where(rows.notna(), None).to_dict("records"))


def stored_records(sweeps: pd.DataFrame) -> list[dict[str, Any]]:
    return _records(sweeps.drop(columns=["definition", "basis"]))


def stored_table(sweeps: pd.DataFrame) -> str:
    rows = [
        (s.sweep, s.state, f"{s.draws_done:,} of {s.draws:,}", s.method, s.scenario, s.years)
        for s in sweeps.itertuples()
    ]
    return table_text(["sweep", "state", "draws", "method", "scenario", "years"], rows)


def print_stored(sweeps: pd.DataFrame, as_json: bool) -> None:
    if as_json:
        print_json({"sweeps": stored_records(sweeps)})
    else:
        print(stored_table(sweeps) if len(sweeps) else "No sweep is stored.")


def print_findings(found: Sequence[Findings], report: Path, as_json: bool) -> None:
    if as_json:
        plain = [{k: _records(v) if isinstance(v, pd.DataFrame) else v for k, v in vars(one).items()} for one in found]
        print_json({"sweeps": plain})
        return
    for one in found:
        print(*_sections(one), sep="\n\n", end="\n\n")
    print(f"Draws:  the tables sweep_draws, sweep_costs, sweep_options and sweep_pathways\nReport: {report}")


def _percent(share: float) -> str:
    return "<1 %" if 0 < share < 0.005 else ">99 %" if 0.995 <= share < 1 else f"{share * 100:.0f} %"


def _sections(found: Findings) -> Iterator[str]:
    method = "a grid" if found.method == GRID else "a Latin hypercube"
    yield f'Sweep "{found.name}": {method} of {found.draws:,} draws on {found.scenario}, {found.years}'
    if found.plan_note:
        yield fill(found.plan_note, _WIDTH)
    yield table_text(["parameter", "values", "meaning"], found.parameters[["parameter", "span", "meaning"]].to_numpy())
    years = sorted({year for rows in (found.costs, found.actions, found.pathways) for year in rows["year"]})
    shown = sorted({years[at] for at in (0, len(years) // 2, -1)} if years else ())
    if len(costs := found.costs[(found.costs["location"] == WORLD) & found.costs["year"].isin(shown)]):
        figures = costs.sort_values(["technology", "year"])[["technology", "year", "p5", "p50", "p95"]].to_numpy()
        table = table_text(["route", "year", "5 %", "median", "95 %"], figures)
        yield f"Unit cost over the draws, {found.currency}/t (world average by production)\n{table}"
    if len(actions := found.actions):
        wording = {"switch": "switch to {}", "new": "build {}"}
        labels = {
            "owner": actions["incumbent"].astype("str").fillna("new site"),
            "winner": [wording.get(row.action, row.action).format(row.technology) for row in actions.itertuples()],
        }
        table = _wins(actions.assign(**labels), shown, ["now", "best to do"])
        yield f"How often each action is best, by its gain, over draws and furnace groups or sites\n{table}"
    if len(pathways := found.pathways):
        labels = {"owner": pathways["superstructure"], "winner": pathways["route"].astype("str").fillna("no route")}
        table = _wins(pathways.assign(**labels), shown, ["superstructure", "route"])
        yield f"How often each pathway is chosen\n{table}"
    if shown:
        yield _importance(found, shown[len(shown) // 2])


def _wins(shares: pd.DataFrame, years: Sequence[int], headings: list[str]) -> str:
    shares = shares[shares["year"].isin(years)]
    wide = shares.pivot_table("share", ["owner", "winner"], "year", "sum").reindex(columns=years)
    rows = []
    for owner, own in wide.groupby("owner"):
        own = own.fillna(0).loc[own.sum(axis=1).sort_values(ascending=False, kind="stable").index].droplevel("owner")
        if len(own) > _MOST_WINNERS:
            own = pd.concat([own[: _MOST_WINNERS - 1], own[_MOST_WINNERS - 1 :].sum().to_frame("others").T])
        # Before an owner operates, nothing wins.
        present = own.sum() > 0
        for winner, figures in own.iterrows():
            rows.append([owner, winner, *(_percent(figures[y]).rjust(5) if present[y] else None for y in years)])
    return table_text([*headings, *(f"{year:>5}" for year in years)], rows)


def _importance(found: Findings, year: int) -> str:
    heading = f"Which inputs matter most in {year}: shares of the variance, with + if the figure rises with the input"
    shares = found.importance[found.importance["year"] == year]
    if shares.empty:
        return f"{heading}\nNo figure varies, or the draws are too few to tell the inputs apart."
    rows = []
    for outcome, wording in _OUTCOMES.items():
        for subject, own in shares[shares["outcome"] == outcome].groupby("subject"):
            top = own[own["share"] >= _LEAST_SHARE].head(_MOST_INPUTS)
            named = [f"{s.parameter} {_percent(s.share)}{['', ' (+)', ' (-)'][s.direction]}" for s in top.itertuples()]
            rows.append((wording.format(subject), ", ".join(named) or "only in combination"))
    return f"{heading}\n{table_text(['figure', 'inputs'], rows)}"


def print_threshold(found: Threshold, as_json: bool) -> None:
    if as_json:
        print_json({"value": found.value, "already_pays": found.already_pays} | asdict(found))
        return
    print(f"{found.owner}: {found.option} in {found.year}, in the scenario {found.scenario}")
    notes = [fill(found.plan_note, _WIDTH)] if found.plan_note else []
    print(f"Varied: {found.meaning}", *notes, "", *_verdict(found), "", sep="\n")
    points: list[tuple[str, Standing]] = [("as the study stands", found.as_given)]
    ends = (found.scanned[0], found.scanned[-1])
    points += [(f"at {_shown(found, point)}", point) for point in found.crossings or ends]
    rivals = {point.rival for _, point in points}
    names = [f"Gain, million {found.currency}", found.option, found.as_given.rival, "which is"]
    if len(rivals) > 1:
        names[2] = "the best alternative"
    rows = [(label, _millions(p.gain), _millions(p.rival_gain), p.rival) for label, p in points]
    width = 2 if None in rivals else 3 if len(rivals) == 1 else 4
    print_table(names[:width], [row[:width] for row in rows])
    print()
    names = ["Public cost of all its subsidies", f"million {found.currency}", f"{found.currency}/t of CO2 saved"]
    costs = [(label, _millions(p.public_cost), p.public_cost_per_tco2) for label, p in points]
    print(table_text(names, costs))


def _millions(amount: float) -> float:
    """To the nearest thousand, so that what the search leaves over shows as zero."""
    return round(amount / 1e6, 3)


def _shown(found: Threshold, point: Standing) -> str:
    value = point.value or 0.0
    return f"{value:{',.0f' if abs(value) >= 1e4 else '.4g'}} {found.unit}".strip()


def _verdict(found: Threshold) -> Iterator[str]:
    rivals = {point.rival for point in (found.as_given, *found.scanned, *found.crossings)}
    rival = found.as_given.rival if len(rivals) == 1 else "every alternative"
    wins = "pays" if rival is None else f'beats "{rival}"' if len(rivals) == 1 else f"beats {rival}"
    span = f"from {_shown(found, found.scanned[0])} to {_shown(found, found.scanned[-1])}"
    if found.status == "several":
        yield f"It breaks even {len(found.crossings)} times {span}."
    for crossing in found.crossings:
        yield f"Break-even: {_shown(found, crossing)}. It {wins} {crossing.pays} that."
        if crossing.jumps:
            yield "The gains are not level there: they jump past each other, as when a plant changes its reductant."
    if found.status == "always":
        yield f"No break-even {span}: it {wins} throughout."
    elif found.status == "never":
        yield f"No break-even {span}: it never {wins}. To look further, add =LOW..HIGH {found.unit} to --vary."
    elif found.status == "no_effect":
        yield f"No break-even {span}: {found.parameter} makes no difference to it there."
    if found.status in ("never", "no_effect") and any(point.lead == 0 for point in found.scanned):
        level = "carrying on, which includes renovating when that is due" if rival is None else "its rival"
        yield f"At best it is level with {level}."
    if found.already_pays:
        yield f"It already {wins} as the study stands."
