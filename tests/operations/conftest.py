import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.command import levelize
from tests.small_study import StudyFolder, write_study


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


@pytest.fixture(scope="session")
def computed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    project = Project(write_study(folder / "study"), folder / "results")
    project.study.edit("study.toml", "last_year = 2036", "last_year = 2028")
    assert project.run().code == 0
    return folder


@pytest.fixture
def project(computed, tmp_path):
    """The small study for 2025 to 2028 with its results, to change."""
    folder = shutil.copytree(computed, tmp_path / "project")
    return Project(StudyFolder(folder / "study"), folder / "results")
