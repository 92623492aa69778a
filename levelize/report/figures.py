"""The report's main charts as Plotly figures, drawn from the rows that the page has."""

from dataclasses import dataclass
from html import escape
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from levelize.answers.brief.trends import ALLOCATION, CO2, DIRECT, PRICE, PRODUCTION, SUBSIDY, Trends
from levelize.answers.figures import spoken
from levelize.answers.plan.layout import Scale
from levelize.answers.stored import refusal
from levelize.errors import InputError
from levelize.report import colours
from levelize.report.fleet import COUNTRY_NAMES, NEW_PLANTS, ROUTES, STEPS, TECHNOLOGIES
from levelize.report.places import planned_frames
from levelize.report.reader import Reader

_MOST_COUNTRIES = 15
_PATTERNS = ("", "/", ".", "x")


def _plain(name: object) -> str:
    """Plotly reads tags in its labels."""
    return escape(spoken(str(name)), quote=False)


@dataclass(frozen=True)
class Canvas:
    """`view` has one scenario and one year, for the charts that are not over time."""

    trends: Trends
    view: Reader
    product: str

    def lacks(self, what: str) -> InputError:
        where = f"{self.view.scenarios[0]} in {self.view.years[0]}"
        return refusal(self.trends.stored.warehouse.results, f"there is no {what} of {self.product} for {where}.")

    def made(self, sql: str, what: str) -> pd.DataFrame:
        """The query's rows for the technologies that make the product, each with its route's `colour`."""
        known = self.view.select(TECHNOLOGIES)
        known["colour"] = np.resize(colours.ROUTES, len(known))
        rows = self.view.select(sql)
        if rows.empty or (rows := rows.merge(known[known["product"] == self.product], on="technology")).empty:
            raise self.lacks(what)
        return rows

    def titled(self, figure: go.Figure, title: str, over_time: bool = False) -> go.Figure:
        setting = "In the plan" if self.trends.is_planned else "Today's plants as they stand"
        setting = setting if over_time else f"{self.view.years[0]}, {_plain(self.view.scenarios[0])}"
        return figure.update_layout(
            template="plotly_white", showlegend=True, title={"text": title, "subtitle": {"text": setting}}
        )


def _lines(canvas: Canvas, title: str, lines: dict[str, pd.DataFrame], unit: str, per: str = "") -> go.Figure:
    """Each of `lines` has a column for each scenario. All but the first are dotted, and left out where zero."""
    figure, scale = go.Figure(), canvas.trends.scale(pd.concat(lines), unit)
    for at, (label, values) in enumerate(lines.items()):
        for (scenario, own), colour in zip(values.items(), cycle(colours.SCENARIOS)):
            if not at or own.any():
                line = {"color": colour, "dash": "dot" if at else "solid"}
                figure.add_scatter(x=list(own.index), y=list(own / scale.by), name=_plain(scenario) + label, line=line)
    return canvas.titled(figure, title, over_time=True).update_yaxes(title=scale.unit + per, rangemode="tozero")


def emissions(canvas: Canvas) -> go.Figure:
    return _lines(canvas, "Direct CO₂", {"": canvas.trends.by_year(CO2, name=DIRECT)}, "t", " a year")


def price(canvas: Canvas) -> go.Figure:
    trends = canvas.trends
    title = f"{'Price' if trends.is_planned else 'Average cost'} of {_plain(canvas.product)}"
    return _lines(canvas, title, {"": trends.by_year(PRICE, item=canvas.product)}, trends.price_unit(canvas.product))


def public_cost(canvas: Canvas) -> go.Figure:
    trends = canvas.trends
    if not trends.has_public_cost:
        raise canvas.lacks("public cost")
    lines = {"": trends.by_year(SUBSIDY), ", free allocation": trends.by_year(ALLOCATION)}
    return _lines(canvas, "Public cost, not discounted", lines, trends.currency, " a year")


def routes(canvas: Canvas) -> go.Figure:
    trends, rows = canvas.trends, canvas.trends.rows(PRODUCTION, item=canvas.product)
    scale = trends.scale(trends.by_year(PRODUCTION, item=canvas.product), "t")
    titles = list(map(_plain, trends.scenarios))
    figure = make_subplots(
        cols=len(titles), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.1 / len(titles)
    )
    for technology, colour in zip(canvas.view.select(TECHNOLOGIES)["technology"], cycle(colours.ROUTES)):
        for name, pattern in zip(sorted(set(rows.loc[rows["technology"] == technology, "name"])), cycle(_PATTERNS)):
            made = trends.by_year(PRODUCTION, item=canvas.product, name=name) / scale.by
            for column, (_, own) in enumerate(made.items(), 1):
                marker = {"color": colour, "pattern_shape": pattern}
                bar = go.Bar(x=list(own.index), y=list(own), name=_plain(name), marker=marker)
                figure.add_trace(bar.update(legendgroup=name, showlegend=column == 1), 1, column)
    figure.update_layout(barmode="stack", bargap=0.1, yaxis_title=f"{scale.unit} a year")
    return canvas.titled(figure, f"Routes of {_plain(canvas.product)}", over_time=True)


def cost_curve(canvas: Canvas) -> go.Figure:
    rows = canvas.made(STEPS, "cost curve").sort_values("operating_cost", kind="stable")
    scale, figure = Scale.of([rows["production"].sum()], "t"), go.Figure()
    width = rows["production"] / scale.by
    for technology, own in rows.assign(width=width, middle=width.cumsum() - width / 2).groupby("technology"):
        figure.add_bar(
            x=list(own["middle"]),
            y=list(own["operating_cost"]),
            width=list(own["width"]),
            name=_plain(technology),
            hovertext=list(map(_plain, own["furnace_group"])),
            marker={"color": own["colour"].iloc[0], "line_width": 0},
        )
    figure.update_layout(
        barmode="overlay",
        xaxis_title=f"Cumulative production, {scale.unit} a year",
        yaxis_title=f"Cash cost, {canvas.trends.currency}/t",
    )
    return canvas.titled(figure, f"Cost curve of {_plain(canvas.product)}")


def green_premium(canvas: Canvas) -> go.Figure:
    rows = canvas.made(NEW_PLANTS, "green premium")
    if (rows := rows[~rows["unabated"] & rows["green_premium"].notna()]).empty:
        raise canvas.lacks("green premium")
    output = canvas.made(ROUTES, "production").groupby("iso3")["production"].sum().reindex(rows["iso3"].unique())
    largest = output.sort_values(ascending=False, kind="stable").index[:_MOST_COUNTRIES]
    names = canvas.view.select(COUNTRY_NAMES).set_index("iso3")["name"].map(_plain)
    figure, rows = go.Figure(), rows[rows["iso3"].isin(largest)]
    for _, of_technology in rows.groupby("technology"):
        symbols = cycle(("circle", "diamond", "square", "cross"))
        for (_, own), symbol in zip(of_technology.groupby("reductant", dropna=False), symbols, strict=False):
            figure.add_scatter(
                x=list(own["green_premium"]),
                y=list(names[own["iso3"]]),
                name=_plain(" on ".join(own.iloc[0][["technology", "reductant"]].dropna())),
                mode="markers",
                marker={"color": own["colour"].iloc[0], "symbol": symbol, "size": 10},
            )
    figure.update_xaxes(title=f"Green premium, {canvas.trends.currency}/t", rangemode="tozero")
    figure.update_yaxes(type="category", categoryarray=list(names[largest[::-1]]))
    return canvas.titled(figure, f"The green premium of new {_plain(canvas.product)} plants, by country")


def trade(canvas: Canvas) -> go.Figure:
    view, trends = canvas.view, canvas.trends
    if not trends.is_planned or view.scenarios[0] not in trends.scenarios:
        raise canvas.lacks("planned trade")
    rows = planned_frames(view, pd.DataFrame({"scenario": view.scenarios, "year": view.years}))["trade"]
    if (rows := rows[rows["item"] == canvas.product]).empty:
        raise canvas.lacks("planned trade")
    scale = Scale.of(rows["quantity"], rows["unit"].iloc[0])
    (source, sellers), (target, buyers) = (pd.factorize(rows[key]) for key in ("exporter", "importer"))
    flows = go.Sankey(
        node={"label": list(map(_plain, [*sellers, *buyers])), "color": colours.SCENARIOS[1]},
        link={
            "source": list(source),
            "target": list(target + len(sellers)),
            "value": list(rows["quantity"] / scale.by),
        },
        valuesuffix=f" {scale.unit}",
    )
    return canvas.titled(go.Figure(flows), f"Trade in {_plain(canvas.product)}, {scale.unit} a year")


_CHARTS = (emissions, routes, price, public_cost, cost_curve, green_premium, trade)
CHARTS = {chart.__name__: chart for chart in _CHARTS}
OVER_TIME = ("emissions", "routes", "price", "public_cost")
