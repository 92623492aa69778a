"""The study's prices as a model file's project meets them, year by year."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.fleet.market import Market, price_years
from levelize.study.config import Settings, StudyConfig
from levelize.study.scope import Scope


@dataclass(frozen=True)
class Project:
    model: str
    iso3: str | None
    construction_start: int | Array
    construction_years: int
    operating_years: int
    subsidy_choice: int | Array = 0
    """Which exclusive subsidies it takes: one way for all starts, or one for each."""

    def decisions(self) -> pd.DataFrame:
        """One case for each start, in the year of that start."""
        starts = np.atleast_1d(self.construction_start)
        return self._with_own(pd.DataFrame({"year": starts, "age": 0, "price_year": starts}), starts)

    def cases(self, settings: Settings) -> pd.DataFrame:
        """One case (see `market`) for each operating year and, within that, each start."""
        ages, starts = (
            part.ravel() for part in np.meshgrid(range(self.operating_years), self.construction_start, indexing="ij")
        )
        years = starts + self.construction_years + ages
        cases = pd.DataFrame({"year": years, "age": ages, "price_year": price_years(years, starts, settings)})
        return self._with_own(cases, starts)

    def _with_own(self, cases: pd.DataFrame, starts: Array) -> pd.DataFrame:
        choices = np.resize(self.subsidy_choice, len(cases))
        return cases.assign(iso3=self.iso3, technology=self.model, construction_start=starts, subsidy_choice=choices)


def project_prices(
    market: Market, project: Project, items: Iterable[str], products: Collection[str], settings: Settings
) -> tuple[dict[str, Array], dict[str, Array]]:
    """What the project pays and receives for each item in each operating year. `products` are its main ones."""
    names = pd.Index(dict.fromkeys(items), dtype="str")
    if names.empty:
        return {}, {}
    cases = project.cases(settings)
    paid, received = market.quote(cases, names).paid, market.quote(cases, names, products).received
    return dict(zip(names, paid.T, strict=True)), dict(zip(names, received.T, strict=True))


def scope_of_one(config: StudyConfig, year: int | None, scenario: str | None) -> Scope:
    """One year and one scenario, which default to the study's first."""
    year = config.first_year if year is None else year
    return Scope.of(config, year, config.scenario_names[0] if scenario is None else scenario)
