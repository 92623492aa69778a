"""The screen that ends a run: what an analyst looks for first."""

from collections.abc import Iterator
from string import ascii_lowercase
from typing import Any

import pandas as pd
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from levelize.answers.brief.conclusions import MOST_SCENARIOS, conclusions
from levelize.answers.brief.trends import trends_of
from levelize.answers.figures import paragraphs
from levelize.answers.plan.story import story_of
from levelize.answers.plan.text import Telling
from levelize.answers.stored import opened
from levelize.core.hints import command
from levelize.report import REPORT_FILE
from levelize.report.decisions import ACTION_CAPACITIES, BEST_SWITCHES, SWITCHES_TRIED
from levelize.study.scope import Scope
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import CURRENT, Freshness, years_text

_MOST_ROWS, _SWITCHES_EACH = 8, 2
_SHOWN = "shown AS (SELECT * FROM unnest($scenarios) AS names(scenario), unnest($years) AS years(year))"
_AT_THE_ENDS = "list_contains($scenarios, scenario) AND year IN ($years[1], $years[-1])"

_COSTS = f"""
SELECT technology AS label, scenario, year, format('{{:,.0f}}', sum(unit_cost * production) / sum(production)) AS shown
FROM unit_costs WHERE {_AT_THE_ENDS} AND production > 0
GROUP BY technology, scenario, year ORDER BY sum(production) DESC, technology
"""
_HYDROGEN = f"""
SELECT 'Hydrogen in ' || year AS label, scenario, year,
    format('{{:.2f}} to {{:.2f}}', min(input_price), max(input_price)) AS shown
FROM hydrogen_prices WHERE {_AT_THE_ENDS} GROUP BY scenario, year ORDER BY year
"""
# An action that nothing takes in one scenario or year has a share of zero there.
_ACTIONS = f"""
WITH {_SHOWN}, products AS (SELECT technology AS incumbent, min(product) AS product FROM technologies GROUP BY ALL),
taken AS (SELECT * FROM ({ACTION_CAPACITIES}) JOIN products USING (incumbent) WHERE {_AT_THE_ENDS}),
actions AS (SELECT DISTINCT product, action AS shown_action, place AS shown_place FROM taken)
SELECT if((SELECT count(DISTINCT product) FROM taken) > 1, product || ': ', '') || shown_action AS label,
    scenario, year, format('{{:.1f}}', 100 * sum(if(action = shown_action, capacity, 0)) / sum(capacity)) AS shown
FROM taken JOIN actions USING (product) GROUP BY product, shown_action, shown_place, scenario, year
ORDER BY max(sum(capacity)) OVER (PARTITION BY product) DESC, product, shown_place
"""
_SWITCHES = f"WITH {_SHOWN} SELECT * FROM ({BEST_SWITCHES}) ORDER BY gain DESC, furnace_group"
_TRIED = f"WITH {_SHOWN} SELECT DISTINCT scenario FROM ({SWITCHES_TRIED})"
_FIRST_YEAR = "list_contains($scenarios, scenario) AND year = $years[1]"
_PATHWAYS = f"SELECT * FROM pathways WHERE {_FIRST_YEAR} ORDER BY superstructure"
_PLANTS = f"""
SELECT format('{{}}, {{}}', plant, unit) AS label, scenario, year, format('{{:,.2f}}', levelized_cost) AS shown
FROM plant_economics WHERE {_FIRST_YEAR} AND levelized_cost IS NOT NULL ORDER BY plant
"""
_EXERGY = f"""
SELECT flowsheet || ', {{currency}}/GJ' AS label, scenario, year, printf('%.2f', product_unit_cost) AS shown
FROM exergy_totals WHERE {_FIRST_YEAR} AND product_unit_cost IS NOT NULL ORDER BY flowsheet
"""


def _table(*headers: str, text_columns: int = 1) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for position, header in enumerate(headers):
        table.add_column(header, justify="left" if position < text_columns else "right", overflow="fold")
    return table


def _figure(amount: float) -> str:
    return "n/a" if pd.isna(amount) else f"{amount:,.1f}" if abs(amount) < 100 else f"{amount:,.0f}"


def _millions(amount: float) -> str:
    return _figure(amount / 1e6)


class _Summary:
    def __init__(self, warehouse: Warehouse, scope: Scope, freshness: Freshness) -> None:
        self.warehouse, self.currency = warehouse, scope.scenarios[0].currency
        self.scenarios = [scenario.name for scenario in scope.scenarios[:MOST_SCENARIOS]]
        self.years, self.first = list(scope.years), scope.years[0]
        cells = freshness.cells
        cells = cells[cells["scenario"].isin(self.scenarios) & cells["year"].isin(self.years)]
        self._outdated = set(cells.loc[cells["state"] != CURRENT, "table_name"])
        with opened(warehouse) as stored:
            self._story = story_of(stored, names := [scenario.name for scenario in scope.scenarios])
            trends = trends_of(stored, self._story, names, self.years)
            self._conclusions = conclusions(trends, names, self.years)
        planned = set(self._story.plans["scenario"])
        self._unplanned = [name for name in self.scenarios if name not in planned]
        self._unlimited = [
            own.name
            for own in scope.scenarios[:MOST_SCENARIOS]
            if own.name not in planned or own.settings.prices_from != "plan"
        ]

    def _select(self, table: str, sql: str) -> pd.DataFrame:
        """A table that this run left stale or missing is not shown."""
        if table in self._outdated:
            return pd.DataFrame()
        return self.warehouse.select(sql, {"scenarios": self.scenarios, "years": self.years})

    def sections(self, width: int) -> Iterator[RenderableType]:
        ends = list(dict.fromkeys([self.first, self.years[-1]]))
        span = " > ".join(map(str, ends))
        telling = Telling(self._story, width)
        opening = "\n".join(filter(None, [telling.warnings(), paragraphs(self._conclusions, width)]))
        for text in filter(None, [opening, telling.brief(self.scenarios, ends)]):
            # It is wrapped already, with each command on one line.
            yield Group(Text(text, no_wrap=True, overflow="ignore"))
        if len(costs := self._select("unit_costs", _COSTS)):
            yield self._by_scenario(f"Cost by route, {self.currency}/t, {span}", costs, ends)
        if len(hydrogen := self._select("hydrogen_prices", _HYDROGEN)):
            yield self._by_scenario(f"Price range, {self.currency}/kg", hydrogen)
        if "investment_options" not in self._outdated and len(actions := self._select("best_options", _ACTIONS)):
            table = self._by_scenario(f"Best, % of capacity, {span}", actions, ends)
            yield from (table, self._switches()) if self._unplanned else [Group(table, self._ranking())]
        if len(pathways := self._select("pathways", _PATHWAYS)):
            yield self._pathways(pathways)
        if len(
            others := pd.concat(
                [
                    self._select("plant_economics", _PLANTS),
                    self._select("exergy_totals", _EXERGY.format(currency=self.currency)),
                ]
            )
        ):
            yield self._by_scenario(f"Product cost from {self.first}", others)

    def _by_scenario(self, heading: str, rows: pd.DataFrame, years: list[int] | None = None) -> Table:
        table = _table(heading, *self.scenarios)
        shown = rows.set_index(["label", "scenario", "year"])["shown"]
        for label, own in list(rows.groupby("label", sort=False))[:_MOST_ROWS]:
            cells = (
                [shown.get((label, name, year), "n/a") for year in years or own["year"][:1]] for name in self.scenarios
            )
            table.add_row(str(label), *(" > ".join(cell) for cell in cells))
        return table

    def _ranking(self) -> str:
        if not self._unlimited:
            return "Ranked plant by plant at the plan's prices, without its limits on building."
        where = "" if self._unlimited == self.scenarios else f" in {', '.join(self._unlimited)}"
        return f"Ranked plant by plant, with no limit on what they buy{where}."

    def _switches(self) -> RenderableType:
        if not (tried := set(self._select("investment_options", _TRIED)["scenario"])):
            return "No switch was tried, since the study has no transitions for its plants."
        rows = self._select("best_options", _SWITCHES).drop_duplicates(["scenario", "iso3"])
        table = _table("Best switches", "Plant", "To", "Pays from", "Gain", "Public cost", "Per tCO2", text_columns=3)
        for name in self._unplanned:
            own: list[Any] = list(rows[rows["scenario"] == name].head(_SWITCHES_EACH).itertuples())
            for row in own:
                figures = _millions(row.gain), _millions(row.public_cost), _figure(row.public_cost_per_tco2)
                table.add_row(name if row is own[0] else "", row.label, row.technology, str(row.year), *figures)
            if not own:
                table.add_row(name, "no switch is best" if name in tried else "no switch was tried")
        money = self.currency
        return Group(
            table,
            f"Gain over carrying on in m {money}; public cost in m {money}, and in {money}/tCO2 saved.",
            self._ranking(),
        )

    def _pathways(self, rows: pd.DataFrame) -> Group:
        table = _table(f"Pathways from {self.first}: net NPV, m {self.currency}", *self.scenarios)
        unproven = rows["status"].map({"time_limit": " (not proven best)"}).fillna("")
        rows = rows.assign(route=(rows["route"].astype("str") + unproven).fillna(rows["reason"]))
        routes: dict[str, str] = {}
        for name, own in list(rows.groupby("superstructure"))[: _MOST_ROWS // 2]:
            marks = [routes.setdefault(route, f"({ascii_lowercase[len(routes)]})") for route in own["route"]]
            cells = {
                row.scenario: f"{_millions(row.npv_net)} {mark}"
                for row, mark in zip(own.itertuples(), marks, strict=True)
            }
            table.add_row(str(name), *(cells[scenario] for scenario in self.scenarios))
        return Group(table, *(f"{mark} {route}" for route, mark in routes.items()))


def print_summary(freshness: Freshness, warehouse: Warehouse, scope: Scope, console: Console | None = None) -> None:
    console = console or Console(markup=False, highlight=False, emoji=False)
    config, years = freshness.now.config, years_text(scope.years)
    count = len(scope.scenarios)
    shown = f" (the first {MOST_SCENARIOS} are shown)" if count > MOST_SCENARIOS else ""
    console.print(
        f"{config.name or freshness.now.study.name}: {years}, {count} scenario{'s' * (count > 1)}{shown}",
        style="bold",
    )
    # Each query would otherwise open the file anew.
    with warehouse.connection(read_only=True):
        sections = list(_Summary(warehouse, scope, freshness).sections(console.width))
    for section in sections:
        console.print("", section, crop=False)
    console.print()
    if scope != Scope.of(config):
        console.print("Other years and scenarios were not run; any stored earlier are as they were.")
    console.print(f"Results: {warehouse.path}", soft_wrap=True)
    console.print(f"Report:  {warehouse.results / REPORT_FILE}", soft_wrap=True)
    console.print(f"Explore: {command('query', 'SHOW TABLES')}", soft_wrap=True)
