"""`plot`, for Python callers."""

from dataclasses import replace
from operator import index

import plotly.graph_objects as go

from levelize.answers.brief.trends import trends_of
from levelize.answers.plan.story import cautions, story_of
from levelize.answers.stored import Folder, opened, refusal, results_folder, spelt
from levelize.core.hints import warn_caller
from levelize.errors import some
from levelize.report.figures import CHARTS, OVER_TIME, Canvas
from levelize.report.reader import Reader
from levelize.study.scope import Scope
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import warning_for_readers
from levelize.warehouse.provenance import recorded
from levelize.warehouse.subject import with_hints


@with_hints
def plot(
    chart: str,
    results: Folder = "results",
    *,
    scenario: str | None = None,
    year: int | None = None,
    product: str | None = None,
) -> go.Figure:
    """One of the report's main charts, as a Plotly figure.

    "emissions", "routes", "price" and "public_cost" are over time, with every scenario unless one is named.
    "cost_curve", "green_premium" and "trade" are of one scenario and year, by default those that the report opens on.
    `product` defaults to the one of which most is made.

    >>> [trace.name for trace in plot("emissions").data]
    ['no policy', 'current policy', 'high ambition']
    >>> plot("cost_curve", scenario="current_policy", year=2030).layout.yaxis.title.text
    'Cash cost, USD/t'
    """
    chart, warehouse = spelt(chart, "a chart", CHARTS, "chart"), Warehouse(results_folder(results))
    if year is not None and chart in OVER_TIME:
        raise refusal("year", f'"{chart}" shows all years. Leave the year out.')
    with opened(warehouse) as stored, warehouse.connection(read_only=True) as connection:
        config, source = stored.origin.config, Reader.of(connection, stored.origin, recorded(warehouse)[1])
        names = config.scenario_names if scenario is None else [stored.scenario(scenario)]
        years = config.years if year is None else Scope.of(config, [index(year)]).years
        story = story_of(stored, names)
        if not (trends := trends_of(stored, story, names, config.years)).products:
            raise refusal(warehouse.results, "there are no results of plants to draw. Make them with `levelize run`.")
        chosen = replace(source, scenarios=[name for name in names if name in {*source.scenarios, *trends.scenarios}])
        opening, first = chosen.opening_view()
        view = replace(source, scenarios=[opening], years=[first or trends.years[-1]] if year is None else years)
        made = trends.products[0] if product is None else spelt(product, "a product", trends.products, "product")
        figure = CHARTS[chart](Canvas(trends, view, made))
        left_out = [name for name in names if name not in trends.scenarios and chart in OVER_TIME]
        note = left_out and f"Left out, for lack of results that compare with the others': {some(left_out)}."
        warn_caller([warning_for_readers(warehouse), *cautions(story.plans), note])
    return figure
