"""Each process plant's cash flow, the parts of its levelised cost, its tornado and its spread."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from levelize.fleet.schemas import PRICE_OUTLOOK, SUBSIDY_COVERAGE
from levelize.plants import results
from levelize.plants.analysis import MonteCarlo
from levelize.plants.case import PlantCase
from levelize.plants.metrics import Appraisal
from levelize.plants.prices import Setting, StudyPlant
from levelize.plants.reports import page_analyses
from levelize.report.reader import Frames, Reader
from levelize.study.schemas import LONGEST_LIFE

_RETURNS = ("npv", "irr", "payback_time")

_ECONOMICS = f"""
SELECT scenario, year, plant AS model, iso3, product, unit, fixed_capital, levelized_cost,
    unsubsidised_levelized_cost, {", ".join(_RETURNS)}, multiple_irr, reason
FROM plant_economics JOIN shown USING (scenario, year) ORDER BY ALL
"""
_CASH_FLOWS = """
SELECT scenario, year, plant AS model, calendar_year, cash_flow, present_value
FROM plant_cash_flows JOIN shown USING (scenario, year) ORDER BY ALL
"""
_OF_PLANTS = "SEMI JOIN shown USING (scenario) WHERE technology IN (SELECT plant FROM process_plants)"
# A sampled life can outlast the stored outlook. Its last year's prices then go on.
_PRICES = f"""
WITH stored AS (SELECT * FROM price_outlook {_OF_PLANTS})
SELECT * FROM stored UNION ALL
SELECT stored.* REPLACE (year + later AS year) FROM stored, range(1, {LONGEST_LIFE}) ahead(later)
WHERE year = (SELECT max(year) FROM stored)
"""


def _computed(source: Reader, economics: pd.DataFrame) -> Iterator[Frames]:
    views = source.views(["plant_economics", "price_outlook", "subsidy_coverage"])
    if economics.empty or views.empty:
        return
    prices = PRICE_OUTLOOK.typed(source.select(_PRICES))
    subsidies = SUBSIDY_COVERAGE.typed(source.select(f"SELECT * FROM subsidy_coverage {_OF_PLANTS}"))
    plants = source.select("SELECT plant, definition FROM process_plants")
    for name, definition in plants.to_numpy():
        plant = StudyPlant.model_validate_json(definition)
        for scenario, own in views.groupby("scenario"):
            market = [rows[rows["scenario"] == scenario].drop(columns="scenario") for rows in (prices, subsidies)]
            settings, years = source.config.scenario(scenario).settings, own["year"].to_numpy()
            case, _ = Setting(plant, market[0], market[1], settings, years, LONGEST_LIFE).cases()
            analyses = page_analyses(case, years, plant.money)
            yield {frame: rows.assign(scenario=scenario, model=name) for frame, rows in analyses.items()}


def stored_plants(source: Reader) -> Frames:
    economics, parts = source.select(_ECONOMICS), defaultdict[str, list[pd.DataFrame]](list)
    for frames in _computed(source, economics):
        for name, rows in frames.items():
            parts[name].append(rows)
    stored = {"plants": economics, "cash_flows": source.select(_CASH_FLOWS)}
    return stored | {name: pd.concat(rows) for name, rows in parts.items()}


def one_plant(name: str, case: PlantCase, first_year: int, change: float, sampling: MonteCarlo | None) -> Frames:
    appraisal, plant = Appraisal(case), case.plant
    figures = ("levelized_cost", *((*_RETURNS, "multiple_irr") if plant.is_sold else ()))
    economics = pd.DataFrame({figure: getattr(appraisal, figure) for figure in figures}).assign(
        product=plant.main_product,
        unit=f"{plant.currency}/{results.product_unit(case)}",
        fixed_capital=results.capital(case)["fixed_capital"],
        reason=None if plant.is_sold else "its main product has no price",
    )
    frames = {"plants": economics} | page_analyses(case, np.array([first_year]), 1.0, change, sampling)
    if plant.is_sold:
        flows = {column: results.by_year(appraisal, column)[0] for column in ("cash_flow", "present_value")}
        frames["cash_flows"] = pd.DataFrame(flows).assign(calendar_year=first_year + np.arange(case.years))
    return {key: rows.assign(model=name) for key, rows in frames.items()}
