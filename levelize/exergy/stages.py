"""The exergy tables: each flowsheet costed at the study's prices of each year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows
from levelize.core.table import Table
from levelize.exergy.flowsheet import Flowsheet, market_items, market_prices
from levelize.exergy.read.files import FOLDER, read_in_study, stored_flowsheet
from levelize.exergy.schemas import EXERGY_COSTS, EXERGY_PRICES, EXERGY_STREAMS, EXERGY_TOTALS, SPELT
from levelize.fleet.market import Market
from levelize.fleet.projects import Project
from levelize.study.config import Scenario
from levelize.study.model_files import Model
from levelize.study.schemas import FLOWSHEETS
from levelize.study.stage import stage


def _stream_prices(flowsheet: Flowsheet, market: Market, cases: pd.DataFrame) -> Mapping[str, ArrayLike]:
    items = pd.Index(market_items(flowsheet), dtype="str")

    def prices(own: Frame) -> Mapping[str, ArrayLike]:
        return market_prices(flowsheet, dict(zip(items, market.quote(own, items).paid.T, strict=True)))

    def worth(own: Rows) -> Array:
        return -np.asarray(flowsheet.cost(prices(own)).system["C_P"])

    return prices(cases.assign(subsidy_choice=market.best_choice(cases, worth)))


@stage(EXERGY_PRICES)
def exergy_prices(
    flowsheets: pd.DataFrame, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """What a flowsheet pays for a unit of each bought stream's exergy, at the study's prices after subsidies.

        price = (the item's price x the mass or energy bought + the carbon price x the CO2 emitted)
                / the stream's exergy                                                    [money/GJ]

    A year's prices are those of a plant that starts up in that year. Of exclusive subsidies, it takes those that make
    its products cheapest.
    """
    market = Market(price_outlook[price_outlook["technology"].isin(flowsheets["flowsheet"])], subsidy_coverage)
    years = np.array(scenario.study_years)
    frames = []
    for name, iso3, definition in flowsheets[["flowsheet", "iso3", "definition"]].to_numpy():
        flowsheet = stored_flowsheet(definition)
        if market_items(flowsheet):
            cases = Project(name, iso3, years, 0, 1).decisions()
            frames += [
                pd.DataFrame({"year": years, "flowsheet": name, "stream": stream, "price": price})
                for stream, price in _stream_prices(flowsheet, market, cases).items()
            ]
    return pd.concat(frames) if frames else EXERGY_PRICES.empty()


def _costed(
    table: Table, part: str, flowsheets: pd.DataFrame, prices: pd.DataFrame, scenario: Scenario, years: Array
) -> pd.DataFrame:
    """The table called `part` of each flowsheet's `Costs`, for each year."""
    if flowsheets.empty:
        return table.empty()
    # All years are solved whichever are asked for, so that a year's last digit does not depend on the others.
    every_year = np.array(scenario.study_years)
    frames = []
    for name, definition in flowsheets[["flowsheet", "definition"]].to_numpy():
        own = prices[prices["flowsheet"] == name].set_index("year")
        by_stream = {stream: rows["price"].reindex(every_year) for stream, rows in own.groupby("stream")}
        rows = getattr(stored_flowsheet(definition).cost(by_stream), part).reset_index().assign(flowsheet=name)
        if by_stream:
            frames.append(rows.assign(year=every_year[rows["case"]]))
        else:
            frames.append(rows.merge(pd.DataFrame({"year": every_year}), how="cross"))
    rows = pd.concat(frames).rename(columns=SPELT)
    rows = rows.astype({column.name: "str" for column in table.columns[1:] if column.kind == "text"})
    return rows[rows["year"].isin(years)].sort_values("year", kind="stable")


@stage(EXERGY_COSTS)
def exergy_costs(
    flowsheets: pd.DataFrame, exergy_prices: pd.DataFrame, scenario: Scenario, years: Array
) -> pd.DataFrame:
    """Each component's cost balance and SPECO indicators. Exergy E is in W, and is converted to GJ/h for costs.

        C_P = C_F + Z + Z_diss               [money/h]
        c_F = C_F / E_F,  c_P = C_P / E_P    [money/GJ]
        C_D = c_F x (E_F - E_P)              [money/h]
        f   = Z / (Z + C_D)                  [fraction]
        r   = (c_P - c_F) / c_F              [fraction]

    A dissipative component has no product. Its `C_D` is all of `C_F`, and others pay its cost as their `Z_diss`.
    """
    return _costed(EXERGY_COSTS, "components", flowsheets, exergy_prices, scenario, years)


@stage(EXERGY_STREAMS)
def exergy_streams(
    flowsheets: pd.DataFrame, exergy_prices: pd.DataFrame, scenario: Scenario, years: Array
) -> pd.DataFrame:
    """Each stream's cost, from the cost balances and the F and P rules of all components, solved together.

        cost_before_loss = the sum over its parts of unit cost x exergy                [money/h]
        cost             = cost_before_loss + its share of the net cost of the losses  [money/h]
        unit_cost        = cost / exergy                                               [money/GJ]

    Only the plant's products bear the losses, in proportion to their exergy.
    """
    return _costed(EXERGY_STREAMS, "streams", flowsheets, exergy_prices, scenario, years)


@stage(EXERGY_TOTALS)
def exergy_totals(
    flowsheets: pd.DataFrame, exergy_prices: pd.DataFrame, scenario: Scenario, years: Array
) -> pd.DataFrame:
    """Each flowsheet's balances of exergy and cost, in which the products bear the cost of the losses.

        E_D        = E_F - E_P - E_L    [W]
        efficiency = E_P / E_F          [fraction]
        C_P        = C_F + Z            [money/h]

    Fuel, product and loss are each the net sum of the streams that the flowsheet lists as such.
    """
    return _costed(EXERGY_TOTALS, "system", flowsheets, exergy_prices, scenario, years)


MODEL = Model(FOLDER, FLOWSHEETS, read_in_study, (exergy_prices, exergy_costs, exergy_streams, exergy_totals))
