import warnings

import pytest

import levelize
from benchmarks.studies import without_plan
from levelize.errors import StudyWarning
from levelize.study.folders import copy_builtin_study


@pytest.fixture(scope="session")
def unplanned(once):
    """The built-in study at its own prices and utilisation, with no plan."""

    def evaluated(folder):
        copy_builtin_study(folder / "study")
        without_plan(folder / "study")
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            return levelize.evaluate(folder / "study", years=[2025, 2030, 2050])

    return once("unplanned", evaluated)
