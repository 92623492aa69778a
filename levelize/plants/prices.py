"""A plant as a study holds it, and the prices and subsidies that it meets there."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.costs.subsidies import CARBON_PREFIX, subsidised_rate
from levelize.fleet.market import Market
from levelize.fleet.projects import Project
from levelize.plants.case import Key, PlantCase, Support, figures_of
from levelize.plants.correlations import Correlations
from levelize.plants.metrics import Appraisal
from levelize.plants.read.configuration import INPUTS, PRODUCTS
from levelize.plants.read.faults import checked
from levelize.plants.read.fields import Keys
from levelize.study.config import Settings
from levelize.study.names import CAPEX, COST_OF_DEBT, EMITTED, OPEX


class StudyPlant(BaseModel):
    """`keys` is the configuration, with its equipment as costed. The other fields convert to the study's units.

    `money` is what one of the plant's currency is worth, and `measures` what one unit of each stream with a study's
    price is, by section and name. `tonnes` is the mass of a unit of the main product, or 0 if it is not a mass.
    """

    keys: dict[str, Any]
    money: float
    measures: dict[str, dict[str, float]]
    tonnes: float

    def case(self) -> PlantCase:
        plant, equipment = checked(Keys.python("process_plants", self.keys), Correlations(), ())
        return PlantCase(plant, figures_of(plant), equipment)


class Setting:
    """A plant at its location. Each year in which construction may start is one scenario of its case.

    `life` is how many project years get prices.
    """

    def __init__(
        self,
        plant: StudyPlant,
        price_outlook: pd.DataFrame,
        subsidy_coverage: pd.DataFrame,
        settings: Settings,
        starts: Array,
        life: int | None = None,
    ) -> None:
        self._plant, self._settings, self._starts = plant, settings, starts
        self._case = case = plant.case()
        name, self._start_up = case.plant.plant_name or "", case.plant.start_up
        self.subsidies = subsidy_coverage[subsidy_coverage["technology"] == name]
        self._project = Project(
            name, case.plant.location or "", starts, self._start_up, (life or case.years) - self._start_up
        )
        self._market = Market(price_outlook[price_outlook["technology"] == name], self.subsidies)

    def _by_year(self, values: Array) -> Array:
        """From one value a case to (project years, starts). Years before start-up repeat its figure."""
        return np.pad(values.reshape(-1, len(self._starts)), ((self._start_up, 0), (0, 0)), "edge")

    def _prices(self, cases: pd.DataFrame) -> tuple[dict[Key, Array], dict[Key, Array]]:
        """Each price that the plant takes from the study, without subsidies and with them."""
        bare, subsidised = dict[Key, Array](), dict[Key, Array]()
        for section, name, stream in self._case.plant.streams():
            if not (item := stream.item):
                continue
            is_main = (section, name) == (PRODUCTS, self._case.plant.main_product)
            quote = self._market.quote(cases, pd.Index([item]), [item] if is_main else ())
            # Captured carbon is given off at a cost, which a subsidy can turn into a credit.
            is_bought = section == INPUTS and (item == EMITTED or not item.startswith(CARBON_PREFIX))
            scale = self._plant.measures[section][name] / self._plant.money
            bare[section, name, "price"] = self._by_year(quote.unsubsidised) * scale
            subsidised[section, name, "price"] = self._by_year(quote.paid if is_bought else quote.received) * scale
        return bare, subsidised

    def cases(self) -> tuple[PlantCase, PlantCase]:
        """The plant with its subsidies, and without any. Of exclusive ones, each start takes those worth most to it."""
        return self._choosing(self._market.best_choice(self._project.decisions(), self._worth))

    def _worth(self, decisions: Rows) -> Array:
        # The starts share a place, so each choice is open to all of them.
        appraisal = Appraisal(self._choosing(decisions["subsidy_choice"])[0])
        return appraisal.npv if self._case.plant.is_sold else -appraisal.levelized_cost

    def _choosing(self, subsidy_choice: Array) -> tuple[PlantCase, PlantCase]:
        case, plant, project = self._case, self._plant, replace(self._project, subsidy_choice=subsidy_choice)
        cases, decisions = project.cases(self._settings), project.decisions()
        bare, prices = self._prices(cases)
        opex_absolute, opex_relative = map(self._by_year, self._market.offer(cases).amounts(OPEX)[:2])
        opex_relative[: self._start_up] = 0
        premium = np.zeros_like(opex_absolute)
        # Kept apart from the price, which the levelised cost leaves out.
        if (main := (PRODUCTS, case.plant.main_product or "", "price")) in prices:
            premium, prices[main] = prices[main] - bare[main], bare[main]
        offer = self._market.offer(decisions)
        capex_absolute, capex_relative, _ = offer.amounts(CAPEX)
        points = offer.amounts(COST_OF_DEBT).absolute
        rate = case.plant.loan.interest_rate if case.plant.loan else 0.0
        support = Support(
            capex_absolute=capex_absolute * plant.tonnes / plant.money,
            capex_relative=capex_relative,
            opex_absolute=opex_absolute * plant.tonnes / plant.money,
            opex_relative=opex_relative,
            premium=premium,
            loan_rate=subsidised_rate(rate, points, min(rate, self._settings.risk_free_rate)),
        )
        if len(self._starts) > 1:
            case = case.varied({("fc",): np.full(len(self._starts), case["fc"])})
        return replace(case.varied(prices), support=support), case.varied(bare)
