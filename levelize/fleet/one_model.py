"""One model file of a study on its own, at the prices and subsidies that the pipeline gives it."""

from collections.abc import Mapping

import pandas as pd

from levelize.fleet import forecast_prices, match_subsidies
from levelize.study.config import StudyConfig
from levelize.study.scope import Scope
from levelize.study.stage import Stage, run_stages


def scope_of_one(config: StudyConfig, year: int | None, scenario: str | None) -> Scope:
    """One year and one scenario, which default to the study's first."""
    year = config.first_year if year is None else year
    return Scope.of(config, year, config.scenario_names[0] if scenario is None else scenario)


def priced(tables: Mapping[str, pd.DataFrame], scope: Scope, *more: Stage) -> dict[str, pd.DataFrame]:
    """The tables, with `subsidy_coverage`, `price_outlook` and those of `more`."""
    return run_stages((match_subsidies, forecast_prices, *more), tables, scope)
