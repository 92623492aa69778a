"""The screen that ends a run: what an analyst looks for first."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from rich.console import Console, RenderableType
from rich.table import Table

from levelize._warehouse import Warehouse
from levelize.study._loading import Study
from levelize.study._scope import Scope

_MOST_SCENARIOS, _MOST_ROWS, _SWITCHES_EACH = 3, 8, 2
_IN_SCOPE = "list_contains($scenarios, scenario) AND year BETWEEN $first AND $last"
_AT_THE_ENDS = "list_contains($scenarios, scenario) AND year IN ($first, $last)"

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
_SWITCHES = f"""
WITH first_paying AS (
    SELECT * FROM investment_options WHERE {_IN_SCOPE} AND kind = 'switch' AND rank = 1 AND npv_net > 0
    QUALIFY row_number() OVER (PARTITION BY scenario, furnace_group ORDER BY year) = 1
), best_in_country AS (
    SELECT *, sum(capacity) OVER (PARTITION BY scenario) AS paying FROM first_paying
    QUALIFY row_number() OVER (PARTITION BY scenario, iso3 ORDER BY npv_net DESC, furnace_group) = 1
)
SELECT * FROM best_in_country
QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY npv_net DESC, furnace_group) <= {_SWITCHES_EACH}
ORDER BY npv_net DESC
"""
_PATHWAYS = f"SELECT * FROM pathways WHERE {_IN_SCOPE} AND year = $first ORDER BY superstructure"


def _table(*headers: str, text_columns: int = 1) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for position, header in enumerate(headers):
        table.add_column(header, justify="left" if position < text_columns else "right", overflow="fold")
    return table


def _millions(amount: float) -> str:
    return "n/a" if pd.isna(amount) else f"{amount / 1e6:,.1f}" if abs(amount) < 1e8 else f"{amount / 1e6:,.0f}"


class _Summary:
    def __init__(self, warehouse: Warehouse, scope: Scope) -> None:
        self.warehouse, self.currency = warehouse, scope.scenarios[0].currency
        self.scenarios = [scenario.name for scenario in scope.scenarios[:_MOST_SCENARIOS]]
        self.first, self.last = scope.years[0], scope.years[-1]

    def _select(self, sql: str) -> pd.DataFrame:
        return self.warehouse.select(sql, {"scenarios": self.scenarios, "first": self.first, "last": self.last})

    def sections(self) -> Iterator[RenderableType]:
        ends = list(dict.fromkeys([self.first, self.last]))
        if len(costs := self._select(_COSTS)):
            heading = f"Cost by route, {self.currency}/t, {' > '.join(map(str, ends))}"
            yield self._by_scenario(heading, costs, ends)
        if len(hydrogen := self._select(_HYDROGEN)):
            yield self._by_scenario(f"Price range, {self.currency}/kg", hydrogen)
        if len(costs):
            yield self._switches(self._select(_SWITCHES))
        if len(pathways := self._select(_PATHWAYS)):
            yield self._pathways(pathways)

    def _by_scenario(self, heading: str, rows: pd.DataFrame, years: list[int] | None = None) -> Table:
        table = _table(heading, *self.scenarios)
        shown = rows.set_index(["label", "scenario", "year"])["shown"]
        for label, own in list(rows.groupby("label", sort=False))[:_MOST_ROWS]:
            cells = (
                [shown.get((label, name, year), "n/a") for year in years or own["year"][:1]] for name in self.scenarios
            )
            table.add_row(str(label), *(" > ".join(cell) for cell in cells))
        return table

    def _switches(self, rows: pd.DataFrame) -> Table:
        table = _table(
            "Best switches", "Furnace group", "To", "Pays from", f"Net NPV, m {self.currency}", text_columns=3
        )
        for name in self.scenarios:
            own: list[Any] = list(rows[rows["scenario"] == name].itertuples())
            for row in own:
                table.add_row(
                    name if row is own[0] else "",
                    row.furnace_group,
                    row.technology,
                    str(row.year),
                    _millions(row.npv_net),
                )
            if not own:
                table.add_row(name, "none beats renovation at a profit")
        return table

    def _pathways(self, rows: pd.DataFrame) -> Table:
        table = _table(f"Pathways from {self.first}: net NPV, m {self.currency}", *self.scenarios)
        rows = rows.assign(route=rows["route"].fillna("infeasible: " + rows["reason"].fillna("")))
        for name, own in list(rows.groupby("superstructure"))[: _MOST_ROWS // 2]:
            for route, same in own.groupby("route", sort=False):
                values = dict(zip(same["scenario"], map(_millions, same["npv_net"]), strict=True))
                table.add_row(f"{name}: {route}", *(values.get(scenario, "") for scenario in self.scenarios))
        return table


def print_summary(study: Study, warehouse: Warehouse, scope: Scope) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    years = "-".join(map(str, dict.fromkeys([scope.years[0], scope.years[-1]])))
    count = len(scope.scenarios)
    shown = f" (the first {_MOST_SCENARIOS} are shown)" if count > _MOST_SCENARIOS else ""
    console.print(
        f"{study.config.name or study.folder.resolve().name}: {years}, {count} scenario{'s' * (count > 1)}{shown}",
        style="bold",
    )
    for section in _Summary(warehouse, scope).sections():
        console.print("", section)
    console.print()
    if len(study.tables["transitions"]):
        console.print("Switches are ranked furnace by furnace, with no limit on scrap or hydrogen.")
    if scope != Scope.of(study.config):
        console.print("Other years and scenarios were not run; any stored earlier are as they were.")
    console.print(f"Results: {warehouse.path}", soft_wrap=True)
    console.print("Explore: levelize query 'SHOW TABLES'")
