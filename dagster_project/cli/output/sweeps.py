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

from dagster_project.cli.output.formats import print_json
from levelize.core.text import table_text
from levelize.study.names import WORLD
from levelize.sweeps.analysis import BEST_GAIN, COST_OF_RECOVERY, PATHWAY_NPV, UNIT_COST, Findings
from levelize.sweeps.plan_findings import leading_inputs, percent
from levelize.sweeps.schemas import GRID, SOLVED
from levelize.sweeps.threshold_answer import Threshold

_MOST_WINNERS = 4
_SCALES = ((1e9, "billion ", "G"), (1e6, "million ", "M"), (0.0, "", ""))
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
    print("Draws:  the tables sweep_draws, sweep_costs, sweep_options and sweep_pathways")
    if any(one.plan == SOLVED for one in found):
        print("Plans:  the tables sweep_plans, sweep_plan_production and sweep_plan_prices")
    print(f"Report: {report}")


def _plans(found: Findings) -> Iterator[str]:
    statuses, figures = found.plan_statuses, found.plan_figures
    ends = [f"{row.draws:,} {row.status}{'' if row.counted else ' (left out)'}" for row in statuses.itertuples()]
    yield f"Plans: {', '.join(ends)}."
    if figures.empty:
        return
    years, counted = sorted(set(figures["year"].dropna())), statuses["draws"][statuses["counted"]].sum()
    shown = figures[figures["year"].isna() | figures["year"].isin(years[len(years) // 2 :][:1] + years[-1:])]
    rows = []
    for row in shown[(shown["figure"] != "production") | (shown["high"] > 0)].itertuples():
        largest = 0.0 if row.figure == "price" else figures["high"][figures["figure"] == row.figure].abs().max()
        size, word, prefix = next(scale for scale in _SCALES[row.unit == "t/yr" :] if largest >= scale[0])
        unit = f"{prefix if row.unit in ('t', 't/yr') else word}{row.unit}"
        why = row.decided_by if isinstance(row.decided_by, str) else "too few draws to tell"
        if row.draws < counted:
            why = f"only {row.draws:,} of {counted:,} draws have a price"
        spread = (figure / (size or 1) for figure in (row.p5, row.p50, row.p95))
        rows.append([row.label, "" if pd.isna(row.year) else str(row.year), *spread, unit, why])
    heading = "The plan over the draws, and what decides it: shares of the variance, with + if it rises with the input"
    yield f"{heading}\n{table_text(['figure', 'year', '5 %', 'median', '95 %', 'unit', 'decided by'], rows)}"


def _sections(found: Findings) -> Iterator[str]:
    method = "a grid" if found.method == GRID else "a Latin hypercube"
    yield f'Sweep "{found.name}": {method} of {found.draws:,} draws on {found.scenario}, {found.years}'
    if found.plan_note:
        yield fill(found.plan_note, _WIDTH)
    yield table_text(["parameter", "values", "meaning"], found.parameters[["parameter", "span", "meaning"]].to_numpy())
    if len(found.plan_statuses):
        yield from _plans(found)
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
            rows.append([owner, winner, *(percent(figures[y]).rjust(5) if present[y] else None for y in years)])
    return table_text([*headings, *(f"{year:>5}" for year in years)], rows)


def _importance(found: Findings, year: int) -> str:
    heading = f"Which inputs matter most in {year}: shares of the variance, with + if the figure rises with the input"
    shares = found.importance[found.importance["year"] == year]
    if shares.empty:
        return f"{heading}\nNo figure varies, or the draws are too few to tell the inputs apart."
    rows = []
    for outcome, wording in _OUTCOMES.items():
        for subject, own in shares[shares["outcome"] == outcome].groupby("subject"):
            rows.append((wording.format(subject), leading_inputs(own)))
    return f"{heading}\n{table_text(['figure', 'inputs'], rows)}"


def print_threshold(found: Threshold, as_json: bool) -> None:
    if as_json:
        answer = ("value", "public_cost", "public_cost_per_tco2", "already_pays")
        print_json({name: getattr(found, name) for name in answer} | asdict(found))
    else:
        print(found)
