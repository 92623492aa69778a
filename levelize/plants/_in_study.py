"""One plant file of a study on its own, at the prices and subsidies that the pipeline gives it."""

from pathlib import Path

import numpy as np

from levelize import fleet
from levelize._stage import run_stages
from levelize.plants._case import Case
from levelize.plants._study_plant import Setting, StudyPlant
from levelize.study._loading import load_study
from levelize.study._schemas import LONGEST_LIFE
from levelize.study._scope import Scope


def case_in_study(path: Path, name: str, year: int | None, scenario: str | None) -> tuple[Case, int, str]:
    """The case of the plant called `name`, with its year and scenario. Both default to the study's first."""
    study = load_study(path.parent.parent)
    config, tables = study.config, dict(study.tables)
    year, scenario = config.first_year if year is None else year, scenario or config.scenario_names[0]
    scope = Scope.of(config, year, scenario)
    # A sampled lifetime can be longer than the file's.
    tables["model_items"] = tables["model_items"].assign(years=LONGEST_LIFE)
    tables = run_stages((fleet.match_subsidies, fleet.forecast_prices), tables, scope)
    plant = StudyPlant.model_validate_json(tables["process_plants"].set_index("plant").loc[name, "definition"])
    prices, subsidies, settings = tables["price_outlook"], tables["subsidy_coverage"], scope.scenarios[0].settings
    return Setting(plant, prices, subsidies, settings, np.array([year]), LONGEST_LIFE).cases()[0], year, scenario
