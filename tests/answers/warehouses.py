"""Real warehouses, filled by the stages without the seconds that a Dagster run takes."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from levelize._evaluation import STAGES
from levelize._fingerprints import read_study
from levelize._provenance import store_inputs, store_result
from levelize._stage import run_stages
from levelize._warehouse import Warehouse
from levelize.answers._originals import originals
from levelize.study._schemas import INPUT_TABLES
from levelize.study._scope import Scope
from tests.command import levelize
from tests.small_study import StudyFolder


@dataclass
class Project:
    study: StudyFolder
    results: Path

    def store_inputs(self):
        study, origin = read_study(self.study)
        tables = {table: study.tables[name] for name, table in INPUT_TABLES.items()}
        store_inputs(Warehouse(self.results), origin, tables | originals(study.findings), "test")
        return study, origin

    def compute(self, years=None, scenarios=None):
        study, origin = self.store_inputs()
        tables, warehouse = (
            run_stages(STAGES, study.tables, Scope.of(study.config, years, scenarios)),
            Warehouse(self.results),
        )
        with warehouse.connection(read_only=False):
            for table in (stage.table for stage in STAGES):
                store_result(
                    warehouse, origin, table, tables[table.name], "test", years if table.yearly else None, scenarios
                )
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
