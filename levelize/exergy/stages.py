"""The exergy tables: each flowsheet costed at the study's prices of each year."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.table import Table
from levelize.exergy.flowsheet import market_items, market_prices
from levelize.exergy.ledger import Costs
from levelize.exergy.read.files import FOLDER, read_in_study, stored_flowsheet
from levelize.exergy.schemas import EXERGY_COSTS, EXERGY_PRICES, EXERGY_STREAMS, EXERGY_TOTALS, SPELT
from levelize.fleet.market import Market
from levelize.study.config import Scenario
from levelize.study.model_files import Model
from levelize.study.schemas import FLOWSHEETS
from levelize.study.stage import Stage, stage


@stage(EXERGY_PRICES)
def price_exergy(
    flowsheets: pd.DataFrame, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """In each year, what a plant that starts up in that year pays."""
    market = Market(price_outlook[price_outlook["technology"].isin(flowsheets["flowsheet"])], subsidy_coverage)
    years = np.array(scenario.study_years)
    cases = pd.DataFrame({"year": years, "price_year": years, "construction_start": years, "age": 0})
    frames = []
    for name, iso3, definition in flowsheets[["flowsheet", "iso3", "definition"]].to_numpy():
        flowsheet = stored_flowsheet(definition)
        if items := market_items(flowsheet):
            paid = market.quote(cases.assign(iso3=iso3, technology=name), pd.Index(items, dtype="str")).paid
            frames += [
                pd.DataFrame({"year": years, "flowsheet": name, "stream": stream, "price": price})
                for stream, price in market_prices(flowsheet, dict(zip(items, paid.T, strict=True))).items()
            ]
    return pd.concat(frames) if frames else EXERGY_PRICES.empty()


def _stage(table: Table, pick: Callable[[Costs], pd.DataFrame]) -> Stage:
    @stage(table)
    def costed(flowsheets: pd.DataFrame, exergy_prices: pd.DataFrame, scenario: Scenario, years: Array) -> pd.DataFrame:
        if flowsheets.empty:
            return table.empty()
        # All years are solved whichever are asked for, so that a year's last digit does not depend on the others.
        every_year = np.array(scenario.study_years)
        frames = []
        for name, definition in flowsheets[["flowsheet", "definition"]].to_numpy():
            own = exergy_prices[exergy_prices["flowsheet"] == name].set_index("year")
            prices = {stream: rows["price"].reindex(every_year) for stream, rows in own.groupby("stream")}
            rows = pick(stored_flowsheet(definition).cost(prices)).reset_index().assign(flowsheet=name)
            if prices:
                frames.append(rows.assign(year=every_year[rows["case"]]))
            else:
                frames.append(rows.merge(pd.DataFrame({"year": every_year}), how="cross"))
        rows = pd.concat(frames).rename(columns=SPELT)
        rows = rows.astype({column.name: "str" for column in table.columns[1:] if column.kind == "text"})
        return rows[rows["year"].isin(years)].sort_values("year", kind="stable")

    return costed


cost_components = _stage(EXERGY_COSTS, lambda costs: costs.components)
cost_streams = _stage(EXERGY_STREAMS, lambda costs: costs.streams)
cost_plants = _stage(EXERGY_TOTALS, lambda costs: costs.system)

MODEL = Model(FOLDER, FLOWSHEETS, read_in_study, (price_exergy, cost_components, cost_streams, cost_plants))
