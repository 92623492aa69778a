"""Real warehouses, filled by the stages without the seconds that a Dagster run takes."""

from levelize.engine import STAGES
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.provenance import store_inputs, store_result


def store(folder, results, years=None, scenarios=None):
    (study, origin), warehouse = read_study(folder), Warehouse(results)
    tables = run_stages(STAGES, study.tables, Scope.of(study.config, years, scenarios))
    store_inputs(warehouse, study, origin, "a run")
    with warehouse.connection(read_only=False):
        for table in (stage.table for stage in STAGES):
            store_result(
                warehouse, origin, table, tables[table.name], "a run", years if table.yearly else None, scenarios
            )
    return warehouse
