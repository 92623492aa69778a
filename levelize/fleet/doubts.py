"""What is valid in a study but cannot be meant, and takes the fleet's own rules to see."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, labels
from levelize.errors import InputError, Problem, some
from levelize.fleet.schemas import PLAN_TERMS
from levelize.fleet.stages import STAGES
from levelize.fleet.subsidies import goes_with_project, with_choices
from levelize.fleet.subsidy_coverage import subsidy_coverage
from levelize.fleet.unit_costs import unit_costs
from levelize.study import names, schemas
from levelize.study.config import Scenario
from levelize.study.loader import Study
from levelize.study.recipes import horizon, priced_items, products, recipe_lines
from levelize.study.resolution import places_of
from levelize.study.scope import Scope
from levelize.study.stage import run_stages, seen_by, stages_behind

MOST_WAYS = 64
# Tonnes of CO2 from a tonne of pure carbon, and from one of the richest carbonate, magnesite.
_PURE_CARBON, _CARBONATE = 44.01 / 12.011, 0.53
_ROUNDING = 1.01


def fleet_doubts(study: Study) -> list[Problem]:
    scenarios = [study.config.scenario(name) for name in study.config.scenario_names]
    _refuse_too_many_choices(study)
    found = [*_idle_subsidies(study, scenarios), *_sold_below_cost(study, scenarios)]
    sights = {
        tuple(id(_seen(study, name, scenario)) for name in ("bills_of_materials", "emission_factors")): scenario
        for scenario in scenarios
    }
    return found + [problem for scenario in sights.values() for problem in _too_much_carbon(study, scenario)]


def _seen(study: Study, name: str, scenario: Scenario) -> pd.DataFrame:
    return seen_by(scenario, name, study.tables[name])


def _refuse_too_many_choices(study: Study) -> None:
    """Each project is valued under each way of choosing, and their number multiplies with each exclusive set.

    In the plan it also doubles with each subsidy that has a budget, which a plant may run with or without.
    """
    subsidies = study.tables[schemas.SUBSIDIES.name]
    budgeted = labels(subsidies["name"][subsidies["budget"].notna()])
    if subsidies.groupby("exclusive").size().astype(float).prod() * 2.0 ** min(len(budgeted), MOST_WAYS) <= MOST_WAYS:
        return
    chosen = subsidies[subsidies["exclusive"].notna() | subsidies["name"].isin(budgeted)]
    coverage = subsidy_coverage(study.tables | {schemas.SUBSIDIES.name: chosen}, Scope.of(study.config))
    for name, rows in coverage.groupby("scenario"):
        scenario, plants = study.config.scenario(str(name)), [rows["iso3"], rows["technology"]]
        seen = _seen(study, schemas.SUBSIDIES.name, scenario)
        has_plan = len(_seen(study, schemas.DEMAND.name, scenario)) > 0
        has_budget = rows["name"].isin(labels(seen["name"][seen["budget"].notna()])) & has_plan
        budgets = rows["name"].where(has_budget).groupby(plants).transform("nunique")
        ways = pd.Series(with_choices(Rows(rows))["ways"], rows.index).groupby(plants).transform("max")
        if len(over := rows[ways * 2.0 ** budgets.clip(upper=MOST_WAYS) > MOST_WAYS]):
            column = "budget" if budgets[over.index[0]] else "exclusive"
            first, kind = over.iloc[0], "exclusive and budgeted" if column == "budget" else column
            plant = f"{first['technology']} in {first['iso3']}"
            cause = f"{plant} could choose its {kind} subsidies in more than {MOST_WAYS} ways, which is the limit."
            raise InputError([Problem(study.issues.file_of(schemas.SUBSIDIES), cause, int(first["input_row"]), column)])


def _idle_subsidies(study: Study, scenarios: list[Scenario]) -> Iterator[Problem]:
    """Those that change no figure in any scenario that has them."""
    causes: dict[int, set[tuple[str, str] | None]] = {}
    for scenario in scenarios:
        rows = _seen(study, schemas.SUBSIDIES.name, scenario)
        rows = rows[[None not in causes.get(row, ()) for row in rows["input_row"]]]
        if len(rows):
            sight = _Sight(study, scenario)
            for row, by_project in zip(rows.itertuples(), goes_with_project(rows), strict=True):
                causes.setdefault(row.input_row, set()).add(sight.why_idle(row, by_project))
    for input_row, found in causes.items():
        if None not in found:
            column, cause = min(filter(None, found))
            yield Problem(
                study.issues.file_of(schemas.SUBSIDIES),
                f"{cause}, so the subsidy changes no figure.",
                input_row,
                column,
            )


class _Sight:
    """What one scenario's subsidies could act on."""

    def __init__(self, study: Study, scenario: Scenario) -> None:
        self._tables = tables = {name: _seen(study, name, scenario) for name in study.tables}
        self._years, self._places = scenario.study_years, places_of(tables["countries"])
        models, made = tables["model_items"], products(tables["technologies"])
        self._reach = np.arange(
            self._years.start, self._years.stop + max([horizon(tables["technologies"]), *models["years"]]) - 1
        )
        priced = priced_items(tables["bills_of_materials"], tables["emission_factors"])
        self._furnaces, self._homes = list(made["technology"]), dict(zip(models["model"], models["iso3"], strict=True))
        self._uses = {
            *zip(priced["technology"], priced["item"], strict=True),
            *zip(made["technology"], made["product"], strict=True),
            *zip(models["model"], models["item"], strict=True),
            *(
                (name, cost)
                for name in (*self._furnaces, *models["model"][models["takes_plant_subsidies"]])
                for cost in names.PLANT_COSTS
            ),
        }
        self._countries = self._places.members.groupby("location")["iso3"].agg(set).to_dict()
        self._prices: dict[str, Array | None] = {}

    def why_idle(self, row: Any, by_project: bool) -> tuple[str, str] | None:
        """The column to blame, and the cause."""
        countries, is_instrument = self._countries[row.location], row.type in names.CARBON_INSTRUMENTS
        models = [] if is_instrument else [name for name, home in self._homes.items() if home in countries]
        if not names.matching(row.technology, [*self._furnaces, *self._homes]):
            return None  # The check of names has said so.
        if not (reached := names.matching(row.technology, [*self._furnaces, *models])):
            return "technology", f"nothing that it names is a furnace, or a model file in {row.location}"
        if not is_instrument and not any((name, row.cost_item) in self._uses for name in reached):
            return "cost_item", f"none of {some(reached, 4)} pays or is paid for {row.cost_item}"
        if row.amount == 0 and row.type != names.STRIKE and not self._restates(row):
            return "amount", "the amount is zero"
        if row.first_year > self._reach[-1]:
            return "first_year", f"no project of the study runs as late as {row.first_year}"
        if row.last_year < self._years.start and not (by_project and self._began_by(row.last_year, countries, reached)):
            return "last_year", f"it ends before the study begins in {self._years.start}"
        if row.type != names.STRIKE and self._is_free(row, countries, by_project):
            return "cost_item", f"{row.cost_item} is priced at zero there in those years"
        return None

    def _restates(self, row: Any) -> bool:
        rows = self._tables["subsidies"]
        return bool(((rows["name"] == row.name) & (rows["depth"] > row.depth)).any())

    def _began_by(self, year: int, countries: set[str], technologies: list[str]) -> bool:
        groups = self._tables["furnace_groups"]
        starts = groups["life_start"][groups["iso3"].isin(countries) & groups["technology"].isin(technologies)]
        return bool((starts - self._tables["technologies"]["construction_years"].max() <= year).any())

    def _is_free(self, row: Any, countries: set[str], by_project: bool) -> bool:
        prices = self._tables["prices"]
        if row.cost_item not in self._prices:
            own = prices[prices["item"] == row.cost_item]
            self._prices[row.cost_item] = (
                self._places.resolve(own, "price", self._reach) if (own["price"] == 0).any() else None
            )
        if (series := self._prices[row.cost_item]) is None:
            return False
        in_years = (self._reach >= row.first_year) & (by_project | (self._reach <= row.last_year))
        return not np.nan_to_num(series[self._places.countries.isin(countries)][:, in_years]).any()


def _sold_below_cost(study: Study, scenarios: list[Scenario]) -> Iterator[Problem]:
    """An item that one plant makes and another buys has one price, so a price below its cost hides that cost."""
    bills, made = study.tables["bills_of_materials"], study.tables["technologies"]
    both = set(labels(bills["item"][bills["flow"].isin(names.BOUGHT_FLOWS)])) & set(labels(made["product"]))
    groups = study.tables["furnace_groups"]
    makers = groups[groups["technology"].isin(made["technology"][made["product"].isin(both)])]
    # The plan's prices cover the costs.
    own_prices = tuple(scenario for scenario in scenarios if scenario.settings.prices_from == "study")
    if makers.empty or not own_prices:
        return
    stages = stages_behind(STAGES, [unit_costs.table.name])
    tables = study.tables | {"furnace_groups": makers, PLAN_TERMS.name: PLAN_TERMS.empty()}
    costs = run_stages(stages, tables, Scope(own_prices, tuple(study.config.years)))["unit_costs"]
    costs = costs[costs["unit_cost"] > costs["product_price"] * _ROUNDING]
    for row in costs.drop_duplicates("product").itertuples():
        lines = bills[(bills["item"] == row.product) & bills["flow"].isin(names.BOUGHT_FLOWS)]
        money = f"{study.config.currency}/t"
        cause = (
            f'"{row.product}" is bought at {row.product_price:,.1f} {money}, but costs {row.unit_cost:,.1f} to make at '
            f'"{row.furnace_group}" in {row.year}{f" under {row.scenario}" if len(scenarios) > 1 else ""}. '
            f"So the cost of {some(labels(lines['technology']), 4)} is too low. "
            "Raise the price, or put both steps in one bill."
        )
        yield Problem(study.issues.file_of(schemas.BILLS_OF_MATERIALS), cause, int(lines["input_row"].min()), "item")


def _too_much_carbon(study: Study, scenario: Scenario) -> Iterator[Problem]:
    """Each input is given the most CO2 that it can hold, so only the impossible is warned of."""
    bills, factors = (_seen(study, name, scenario) for name in ("bills_of_materials", "emission_factors"))
    if not len(bills):
        return
    lines = recipe_lines(bills)
    direct, content = (
        lines["item"].map(factors[factors["scope"] == scope].groupby("item")["factor"].max()).astype(float)
        for scope in (names.DIRECT, names.CONTENT)
    )
    is_bought, is_mass = lines["flow"].isin(names.BOUGHT_FLOWS), lines["unit"].str.startswith("t/")
    is_clean = lines["item"].isin((names.ELECTRICITY, names.HYDROGEN)) | (
        lines["item"].isin(factors["item"]) & ~is_mass & direct.isna()
    )
    is_ore = (lines["flow"] == names.FEEDSTOCK) & direct.isna()
    unstated = np.select(
        [is_clean, is_mass & is_ore, is_mass, direct > 0], [0.0, _CARBONATE, _PURE_CARBON, direct], np.inf
    )
    most = (
        content.fillna(pd.Series(unstated, lines.index))
        .where(is_bought, 0.0)
        .mask(lines["flow"] == names.CARBON_INPUT, 1.0)
    )
    burnt = direct.fillna(0.0).where(is_bought, 0.0).mask(lines["flow"] == names.EMISSION, 1.0)
    quantity = lines["quantity"]
    sums = pd.DataFrame(
        {
            "held": (quantity * most).fillna(0.0),
            "released": quantity * burnt,
            "captured": quantity.where(lines["flow"] == names.CAPTURE, 0.0),
            # With no fuel in it, a bill only sums up a process, and says nothing of where its carbon comes from.
            "fuels": (
                is_bought & (content.notna() | (direct > 0) | (~is_clean & (lines["flow"] == names.ENERGY)))
            ).astype(int),
        }
    ).groupby([lines[name] for name in ("technology", "feedstock", "reductant")])
    rows = lines["input_row"].where((burnt > 0) | (lines["flow"] == names.CAPTURE)).groupby(sums.ngroup()).max()
    for ((technology, _, reductant), own), row in zip(sums.sum().iterrows(), rows, strict=True):
        route = f'"{technology}"' + (f' on "{reductant}"' if reductant else "")
        given_off, file = max(own["released"], own["captured"]), study.issues.file_of(schemas.BILLS_OF_MATERIALS)
        if own["fuels"] and given_off > own["held"] * _ROUNDING:
            cause = (
                f"{route} gives off {given_off:.3g} t of CO2 a tonne, and its inputs hold {own['held']:.3g} t at most. "
                "Check its quantities, or give an input's CO2 as an emission factor of the scope content."
            )
            yield Problem(file, cause, int(row), "quantity")
