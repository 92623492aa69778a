"""The scenarios in columns: what comes out of them, and the assumptions that decide it."""

from collections.abc import Iterator, Sequence

import pandas as pd

from levelize.answers.brief.conclusions import of_models, span, switching
from levelize.answers.brief.trends import ALLOCATION, CO2, DIRECT, INDIRECT, PRICE, SUBSIDY, Trends
from levelize.answers.figures import in_quotes, spoken
from levelize.answers.plan.layout import rounded
from levelize.answers.plan.text import price_range
from levelize.errors import some
from levelize.study.names import EMITTED
from levelize.study.schemas import FILE_TABLES
from levelize.warehouse.freshness import CURRENT

Cells = Iterator[tuple[str, pd.Series]]
"""Each row's label, and its text by scenario."""

_MOST_PRICES, _MOST_NAMES = 4, 3
_ARROW = " \N{RIGHTWARDS ARROW} "
# What the plan prices is a result, and so are its rents.
_GIVEN_PRICES = """
WITH sizes AS (SELECT iso3, sum(capacity) AS capacity FROM furnace_groups GROUP BY ALL), prices AS (
    SELECT scenario, year, carrier, unit, iso3, avg(unsubsidised_price - rent) AS price FROM price_outlook
    WHERE list_contains($names, scenario) AND list_contains($years, year) AND NOT list_contains($planned, carrier)
    GROUP BY ALL
)
SELECT scenario, year, carrier, unit, weighted_avg(price, capacity) AS price, count(*) AS countries
FROM prices JOIN sizes USING (iso3) GROUP BY ALL ORDER BY ALL
"""
_DEMAND = """
SELECT scenario, year, sum(demand) AS demand FROM plan_prices WHERE list_contains($names, scenario) AND item = $item
GROUP BY ALL
"""
_SUBSIDIES = """
SELECT scenario, coalesce(name, 'row ' || input_row) AS label FROM subsidy_coverage
WHERE list_contains($names, scenario) GROUP BY ALL ORDER BY min(input_row), label
"""


def _first_to_last(trends: Trends, label: str, values: pd.DataFrame, unit: str) -> tuple[str, pd.Series]:
    """`values` has a row for each year and a column for each scenario."""
    ends = values.reindex(trends.ends)
    scale = trends.scale(ends, unit)
    texts = ends.apply(lambda own: _ARROW.join(map(scale, own)))
    return f"{label}, {scale.unit}, {_ARROW.join(map(str, ends.index))}", texts


def _over_all_years(trends: Trends, labels: dict[str, pd.DataFrame], unit: str | None = None) -> Cells:
    totals = {label: values.sum(skipna=False) for label, values in labels.items() if values.ne(0).any(axis=None)}
    for label, own in totals.items():
        scale = trends.scale(pd.concat(totals), unit)
        yield f"{label} {span(trends.years)}, {scale.unit}", own.map(scale)


def _results(trends: Trends) -> Cells:
    product = trends.products[0]
    yield _first_to_last(trends, "Direct CO2 a year", trends.by_year(CO2, name=DIRECT), "t")
    kinds = {"Direct CO2": DIRECT, "Indirect CO2": INDIRECT}
    yield from _over_all_years(trends, {label: trends.by_year(CO2, name=kind) for label, kind in kinds.items()}, "t")
    price = f"{'Price' if trends.is_planned else 'Average cost'} of {spoken(product)}"
    yield _first_to_last(trends, price, trends.by_year(PRICE, item=product), trends.price_unit(product))
    money = {"Investment after grants": "investment", "Subsidies paid": SUBSIDY, "Free allocation": ALLOCATION}
    yield from _over_all_years(trends, {label: trends.by_year(figure) for label, figure in money.items()})
    if not trends.is_planned:
        for year in trends.ends:
            if len(shares := switching(trends, year)):
                yield f"Capacity that does best to switch in {year}", shares
    elif trends.avoided:
        costs = {name: own.cost_per_tco2 for name, own in trends.avoided.items()}
        texts = {name: "n/a" if cost is None else rounded(cost) for name, cost in costs.items()}
        label = f"Real cost of CO2 avoided against {in_quotes(trends.scenarios[0])}, {trends.currency}/t"
        yield label, pd.Series({trends.scenarios[0]: "", **texts})


def _current(trends: Trends, table: str) -> list[str]:
    cells = trends.stored.cells
    found = cells.loc[(cells["table_name"] == table) & (cells["state"] == CURRENT), "scenario"]
    return [name for name in trends.scenarios if name in set(found)]


def _prices(trends: Trends) -> Cells:
    """The carbon price, and the given prices that differ most between the scenarios."""
    if not (names := _current(trends, "price_outlook")):
        return
    planned = ["", *trends.rows(PRICE)["item"].unique()] if trends.is_planned else [""]
    rows = trends.stored.warehouse.select(_GIVEN_PRICES, {"names": names, "years": trends.years, "planned": planned})
    prices = {
        key: own.pivot(index="year", columns="scenario", values="price")
        for key, own in rows.groupby(["carrier", "unit"])
    }
    spreads = {
        key: ((own.max(axis=1) - own.min(axis=1)) / own.abs().max(axis=None)).max() for key, own in prices.items()
    }
    shown = [key for key, own in prices.items() if spreads[key] > 1e-6 or (key[0] == EMITTED and own.any(axis=None))]
    for item, unit in sorted(shown, key=lambda key: (key[0] != EMITTED, -spreads[key]))[:_MOST_PRICES]:
        label = "Carbon price" if item == EMITTED else f"Price of {spoken(item)}"
        label += " (mean by capacity)" * bool(rows["countries"].max() > 1)
        yield _first_to_last(trends, label, prices[item, unit], unit)


def _own_inputs(trends: Trends) -> pd.Series:
    """The tables in which a scenario, or one that it builds on, has rows of its own."""
    sql = " UNION ALL ".join(
        f"SELECT DISTINCT {place} AS place, '{spoken(table.name)}' AS input, scenario FROM {table.name}"
        for place, table in enumerate(FILE_TABLES)
        if "scenario" in table.names and trends.stored.has(table)
    )
    rows, config = trends.stored.warehouse.select(f"FROM ({sql}) ORDER BY place"), trends.stored.origin.config

    def own(name: str) -> str:
        scenario = config.scenario(name)
        inputs = [
            *rows.loc[rows["scenario"].isin(scenario.lineage), "input"],
            *["prices"] * bool(scenario.price_scales),
        ]
        return ", ".join(dict.fromkeys([*inputs, *["settings"] * (scenario.settings != config.settings)])) or "none"

    return pd.Series({name: own(name) for name in trends.scenarios})


def _assumptions(trends: Trends) -> Cells:
    config, select, names = trends.stored.origin.config, trends.stored.warehouse.select, trends.scenarios
    if (about := pd.Series({name: own.description for name, own in config.scenarios.items()}, dtype="str")).any():
        yield "In words", about
    yield from _prices(trends)
    if (covered := _current(trends, "subsidy_coverage")) and len(rows := select(_SUBSIDIES, {"names": covered})):
        offered = rows.groupby("scenario")["label"].agg(some, _MOST_NAMES)
        yield "Subsidies on offer", offered.reindex(covered, fill_value="none")
    if len(names) > 1:
        yield "Inputs of its own", _own_inputs(trends)
    if trends.is_planned:
        product = trends.products[0]
        demand = select(_DEMAND, {"names": names, "item": product}).pivot(index="year", columns="scenario")["demand"]
        if demand.any(axis=None):
            unit = trends.price_unit(product).partition("/")[2]
            yield _first_to_last(trends, f"Demand for {spoken(product)} a year", demand, unit)
        rates = {name: f"{100 * config.scenario(name).settings.plan_discount_rate:g} %" for name in names}
        yield "Discount rate", pd.Series(rates)
        if len(limits := trends.story.of(names).limits.drop_duplicates("scenario")):
            tightest = {limit.scenario: f"{limit.name}: {price_range(limit)}" for limit in limits.itertuples()}
            yield (
                "The tightest limit, and what a unit more would save",
                pd.Series(tightest).reindex(names, fill_value="none"),
            )


def side_by_side(trends: Trends, scenarios: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
    """One row for each `part`, `label` and `scenario`, with its `text`."""
    parts: dict[str, Cells] = {}
    if trends.products:
        parts = {"results": _results(trends), "assumptions": _assumptions(trends)}
    if years:
        models = of_models(trends.stored, trends.scenarios or scenarios, years[0])
        parts["projects"] = ((f"{name}: {label}", texts) for name, label, texts in models)
    rows = [(part, label, *cell) for part, cells in parts.items() for label, texts in cells for cell in texts.items()]
    return pd.DataFrame(rows, columns=["part", "label", "scenario", "text"])
