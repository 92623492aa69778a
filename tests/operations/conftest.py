import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from dagster_project.instance import instance_home
from tests.command import levelize
from tests.small_study import StudyFolder, write_study
from tests.storing import store
from tests.sweeps.tiny import write_tiny


@dataclass
class Project:
    study: StudyFolder
    results: Path

    def run(self, *flags):
        return levelize("run", self.study, "--results", self.results, *flags)

    def ask(self, *arguments):
        return levelize(*arguments, "--results", self.results)

    def raise_scrap_price(self):
        self.study.edit("prices.csv", "scrap,World,,330", "scrap,World,,430")

    def slow_a_furnace(self):
        """Prices stay current, so the run that follows has fewer tables to compute."""
        self.study.edit("furnace_groups.csv", "3000000,0.85", "3000000,0.5")

    def copy(self, folder):
        shutil.copytree(self.study.parent, folder)
        return Project(StudyFolder(folder / "study"), folder / "results")


def four_years(folder):
    project = Project(write_study(folder / "study"), folder / "results")
    project.study.edit("study.toml", "last_year = 2036", "last_year = 2028")
    return project


@pytest.fixture
def project(once, tmp_path):
    """The small study's `plain` and `frozen_plain` for 2025 to 2028, with results and a run's history, to change."""

    def run(folder):
        project = four_years(folder)
        project.study.keep_scenarios("plain", "frozen_plain")
        assert project.run().code == 0
        return project

    return once("project", run).copy(tmp_path / "project")


@pytest.fixture
def tiny_project(once, tmp_path):
    """The tiny study for 2030 and 2031 in two scenarios, with results and an empty history, to change."""

    def compute(folder):
        project = Project(write_tiny(folder / "study"), folder / "results")
        project.study.edit("study.toml", "last_year = 2030", "last_year = 2031")
        project.study.edit("subsidies.csv", "absolute,0,", "absolute,10,")
        project.study.add("study.toml", "[scenarios.first]", "[scenarios.second]")
        instance_home(store(project.study, project.results))
        return project

    return once("tiny-project", compute).copy(tmp_path / "project")


@pytest.fixture
def wide_project(once, tmp_path):
    """The same with all four scenarios, and no history."""

    def compute(folder):
        project = four_years(folder)
        store(project.study, project.results)
        return project

    return once("wide-project", compute).copy(tmp_path / "wide project")
