"""The `plant_economics` and `plant_cash_flows` tables: each plant, for each year in which construction may start."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.plants import results
from levelize.plants.case import PlantCase
from levelize.plants.metrics import Appraisal
from levelize.plants.prices import Setting, StudyPlant
from levelize.plants.read.configuration import INPUTS, PRODUCTS
from levelize.plants.read.files import FOLDER, read_in_study
from levelize.plants.schemas import PLANT_CASH_FLOWS, PLANT_ECONOMICS
from levelize.study.config import Scenario
from levelize.study.model_files import Model
from levelize.study.names import CAPEX, OPEX
from levelize.study.schemas import PROCESS_PLANTS
from levelize.study.stage import stage

_RETURNS = ("npv", "irr", "roi", "payback_time", "break_even_time")


class _Project(NamedTuple):
    plant: StudyPlant
    starts: Array
    subsidies: pd.DataFrame
    case: PlantCase
    unsubsidised: PlantCase


def _projects(
    process_plants: pd.DataFrame, price_outlook: pd.DataFrame, subsidy_coverage: pd.DataFrame, scenario: Scenario
) -> Iterator[_Project]:
    # All of the study's years cost no more than one, and then a year is the same to the last digit in any run.
    starts = np.array(scenario.study_years)
    for plant in map(StudyPlant.model_validate_json, process_plants["definition"]):
        setting = Setting(plant, price_outlook, subsidy_coverage, scenario.settings, starts)
        yield _Project(plant, starts, setting.subsidies, *setting.cases())


def _in_years(tables: list[pd.DataFrame], years: Array) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame()
    rows = pd.concat(tables)
    return rows[rows["year"].isin(years)].sort_values("year", kind="stable")


def _reasons(project: _Project, rows: pd.DataFrame) -> pd.Series:
    subsidies, is_sold = project.subsidies, project.case.plant.is_sold
    per_tonne = subsidies["cost_item"].isin((CAPEX, OPEX)) & (subsidies["type"] == "absolute")
    reasons = {
        "subsidies per tonne are left out, since its product is not a mass": per_tonne.any()
        and not project.plant.tonnes,
        "it makes none of its main product": rows["levelized_cost"].isna(),
        "no price makes up for its tax": rows["levelized_cost"].notna() & rows["break_even_price"].isna(),
        "its main product has no price": not is_sold,
        "NPV is zero at no rate": is_sold & rows["irr"].isna(),
        "it has no capital": is_sold & rows["roi"].isna(),
        "it makes no cash on average": is_sold & rows["payback_time"].isna(),
        "it never breaks even": is_sold & rows["break_even_time"].isna(),
    }
    parts = [np.where(holds, f"{reason}; ", np.full(len(rows), "", object)) for reason, holds in reasons.items()]
    joined = pd.Series(np.add.reduce(parts), rows.index).str.removesuffix("; ")
    return joined.mask(joined == "").astype("str")


def _economics(project: _Project, currency: str) -> pd.DataFrame:
    case, rate, plant = project.case, project.plant.money, project.case.plant
    appraisal = Appraisal(case)
    money = {
        **results.capital(case),
        "capex_subsidy": appraisal.flows.grant,
        "variable_opex": results.streams(case, INPUTS)[0],
        "fixed_opex": results.fixed_opex(case)[0],
        "revenue": results.streams(case, PRODUCTS)[0],
        "levelized_cost": appraisal.levelized_cost,
        "unsubsidised_levelized_cost": Appraisal(project.unsubsidised).levelized_cost,
        "break_even_price": appraisal.break_even_price,
        "npv": appraisal.npv,
    }
    rows = pd.DataFrame({"year": project.starts}).assign(
        plant=plant.plant_name,
        iso3=pd.Series(plant.location, range(len(project.starts)), "str"),
        product=plant.main_product,
        unit=f"{currency}/{results.product_unit(case)}",
        discount_rate=plant.interest_rate,
        cost_of_debt=case.support.loan_rate if case.support and plant.loan else np.nan,
        **{name: values * rate for name, values in money.items()},
        **{name: getattr(appraisal, name) for name in (*_RETURNS[1:], "multiple_irr")},
    )
    if not plant.is_sold:
        rows = rows.assign(**dict.fromkeys((*_RETURNS, "revenue"), np.nan), multiple_irr=False)
    return rows.assign(reason=_reasons(project, rows))


def _cash_flows(project: _Project) -> pd.DataFrame:
    case = project.case
    table = results.yearly(Appraisal(case))
    start, age = (part.ravel() for part in np.meshgrid(project.starts, np.arange(case.years), indexing="ij"))
    rows = pd.DataFrame({name: values.ravel() * project.plant.money for name, values in table.items()})
    return rows.assign(
        year=start,
        plant=case.plant.plant_name,
        project_year=age + 1,
        calendar_year=start + age,
        production=table["production"].ravel(),
        unit=results.product_unit(case),
    )


@stage(PLANT_ECONOMICS)
def plant_economics(
    process_plants: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    """What each process plant is worth if construction starts in `year`, at the study's prices and subsidies.

    With `PV(x)` the sum over project years t = 1, 2, ... of `x(t) / (1 + discount_rate)^t`:

        npv            = PV(cash_flow)                                               [money]
        levelized_cost = PV(capital_cost + cash_cost + loan_principal + loan_interest - loan_drawn
                            - by-product sales - subsidies on the product - tax_credits)
                         / PV(production)                                            [money per unit]
        irr            = the highest rate at which npv falls through zero            [fraction]

    `break_even_price` is the flat price of the main product at which `npv` is zero [money per unit]. Unlike the
    levelised cost it covers income tax. Both hold the subsidies on the product as they are at the study's prices.

    The yearly figures are those of `plant_cash_flows`. A result that is undefined is empty, and `reason` says why.
    """
    projects = _projects(process_plants, price_outlook, subsidy_coverage, scenario)
    return _in_years([_economics(project, scenario.currency) for project in projects], years)


@stage(PLANT_CASH_FLOWS)
def plant_cash_flows(
    process_plants: pd.DataFrame,
    price_outlook: pd.DataFrame,
    subsidy_coverage: pd.DataFrame,
    scenario: Scenario,
    years: Array,
) -> pd.DataFrame:
    """Each year of each plant's project, in constant money, if construction starts in `year`.

        gross_profit   = revenue - cash_cost
        taxable_income = gross_profit - depreciation - loan_interest
        tax_paid       = tax_rate x the year before's taxable_income, if that is positive
        cash_flow      = gross_profit - tax_paid + tax_credits - capital_cost
                         + loan_drawn - loan_principal - loan_interest
        present_value  = cash_flow / (1 + interest_rate)^project_year

    Losses carried forward and inflation lower the tax where the plant's file asks for them. A plant whose main product
    has no price has no rows.
    """
    projects = _projects(process_plants, price_outlook, subsidy_coverage, scenario)
    return _in_years([_cash_flows(project) for project in projects if project.case.plant.is_sold], years)


MODEL = Model(FOLDER, PROCESS_PLANTS, read_in_study, (plant_economics, plant_cash_flows))
