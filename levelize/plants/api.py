"""Costs one of a study's plants for one scenario and year, without running the rest of the study."""

from pathlib import Path

import numpy as np

from levelize.engine import load_study
from levelize.fleet.projects import priced, scope_of_one
from levelize.plants.case import PlantCase
from levelize.plants.prices import Setting, StudyPlant
from levelize.study.schemas import LONGEST_LIFE


def case_in_study(folder: Path, name: str, year: int | None, scenario: str | None) -> tuple[PlantCase, int, str]:
    """The case of the plant called `name`, with its year and scenario. Both default to the study's first."""
    study = load_study(folder)
    scope = scope_of_one(study.config, year, scenario)
    # A sampled lifetime can be longer than the file's.
    tables = priced(study.tables | {"model_items": study.tables["model_items"].assign(years=LONGEST_LIFE)}, scope)
    plant = StudyPlant.model_validate_json(tables["process_plants"].set_index("plant").loc[name, "definition"])
    prices, subsidies, (chosen,) = tables["price_outlook"], tables["subsidy_coverage"], scope.scenarios
    case, _ = Setting(plant, prices, subsidies, chosen.settings, np.array(scope.years), LONGEST_LIFE).cases()
    return case, scope.years[0], chosen.name
