"""The first screen: the study's conclusions, its scenarios over time, and what decides them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from levelize.answers.brief.conclusions import MOST_SCENARIOS, conclusions
from levelize.answers.brief.side_by_side import side_by_side
from levelize.answers.brief.trends import ALLOCATION, CO2, DIRECT, PRICE, PRODUCTION, SUBSIDY, Trends
from levelize.answers.figures import in_quotes, listed, spoken
from levelize.answers.plan.story import cautions
from levelize.answers.plan.text import step_note
from levelize.core.hints import completed
from levelize.errors import some
from levelize.report import colours
from levelize.report.assumptions import Listing
from levelize.report.reader import Frames

_TITLES = {"results": "The results in figures", "assumptions": "The assumptions that decide them"}


@dataclass(frozen=True)
class Overview:
    sentences: list[str]
    cautions: list[str]
    basis: str
    tables: dict[str, Listing]
    meanings: dict[str, str]


def _typeset(text: str) -> str:
    """The summary's plain text, for a page.

    >>> _typeset('"a b" emits 3 % more CO2')
    '“a b” emits 3\\xa0% more CO₂'
    """
    text = re.sub(r'"([^"]*)"', r"“\1”", text).replace("CO2", "CO₂")
    return re.sub(r"(?<=\d) (?=%|[kM]?t\b|bn |m |[A-Z]{3}\b)", "\N{NO-BREAK SPACE}", text)


def _basis(trends: Trends, scenarios: Sequence[str]) -> str:
    if not trends.products:
        return ""
    notes = ["No plan stands behind these figures. They are of today's plants, each kept as it is."]
    if trends.is_planned:
        notes = ["These figures are of the plan that meets demand at least cost. It is not a forecast."]
        notes += step_note(trends.story.of(trends.scenarios).plans)
    if lacking := [in_quotes(name) for name in scenarios if name not in trends.scenarios]:
        what = "a current plan" if trends.is_planned else "results for these years"
        notes.append(f"Left out for lack of {what}: {some(lacking)}.")
    if len(trends.scenarios) > MOST_SCENARIOS:
        notes.append(f"The sentences are of {listed(map(in_quotes, trends.scenarios[:MOST_SCENARIOS]))}.")
    return " ".join(notes)


def overview(trends: Trends, scenarios: Sequence[str], years: Sequence[int]) -> Overview:
    cells, tables = side_by_side(trends, scenarios, years), {}
    names = trends.scenarios or list(scenarios)
    for part, own in cells.groupby("part", sort=False):
        texts = own.set_index(["label", "scenario"])["text"]
        rows = [[label, *(texts.get((label, name), "n/a") for name in names)] for label in own["label"].unique()]
        title = _TITLES.get(str(part)) or f"Single projects, if begun in {years[0]}"
        tables[str(part)] = Listing(
            title, ["", *map(spoken, names)], [list(map(_typeset, row)) for row in rows], len(rows)
        )
    warned = [completed(text).replace("`", "") for text in cautions(trends.story.of(scenarios).plans)]
    sentences = list(map(_typeset, conclusions(trends, scenarios, years)))
    return Overview(sentences, warned, _typeset(_basis(trends, scenarios)), tables, trends.meanings)


def _lines(trends: Trends, figure: str, **having: str) -> pd.DataFrame:
    rows = trends.by_year(figure, **having).rename_axis(index="year", columns="scenario").melt(ignore_index=False)
    return rows.reset_index().assign(figure=figure)


def overview_frames(trends: Trends) -> Frames:
    """A public cost that no scenario has is left out."""
    if not trends.products:
        return {}
    product, trends = trends.products[0], trends.first(len(colours.SCENARIOS))
    lines = [
        _lines(trends, CO2, name=DIRECT),
        _lines(trends, PRICE, item=product).assign(unit=trends.price_unit(product)),
        *(own for figure in (SUBSIDY, ALLOCATION) if (own := _lines(trends, figure))["value"].ne(0).any()),
    ]
    made = trends.rows(PRODUCTION, item=product)[["scenario", "year", "item", "name", "technology", "value"]]
    return {"trends": pd.concat(lines, ignore_index=True), "trend_routes": made}
