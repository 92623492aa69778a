"""A study with its results, to ask questions of."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.provenance import store_inputs
from tests.command import levelize
from tests.small_study import StudyFolder
from tests.storing import store


@dataclass
class Project:
    study: StudyFolder
    results: Path

    def store_inputs(self):
        store_inputs(Warehouse(self.results), *read_study(self.study), "test")

    def compute(self, years=None, scenarios=None):
        store(self.study, self.results, years, scenarios)
        return self

    def copy(self, folder):
        return Project(
            StudyFolder(shutil.copytree(self.study, folder / "study")),
            shutil.copytree(self.results, folder / "results"),
        )

    def ask(self, *arguments):
        return levelize(*arguments, "--results", self.results)

    def select(self, sql):
        return Warehouse(self.results).select(sql)

    def change(self, sql):
        with Warehouse(self.results).transaction() as change:
            change.connection.execute(sql)
