"""Warehouses made without Dagster, and the tables inside a page."""

import base64
import json
import re
import zlib

import numpy as np
import pandas as pd

from levelize._evaluation import STAGES
from levelize._fingerprints import read_study
from levelize._provenance import store_inputs, store_result
from levelize._stage import run_stages
from levelize._warehouse import Warehouse
from levelize.study._schemas import INPUT_TABLES
from levelize.study._scope import Scope

SCRIPT = "<script>alert(1)</script> & <b>Co"
FORMULA = "=1+1"


def store(folder, results, years=None, scenarios=None):
    (study, origin), warehouse = read_study(folder), Warehouse(results)
    tables = run_stages(STAGES, study.tables, Scope.of(study.config, years, scenarios))
    store_inputs(warehouse, origin, {table: tables[name] for name, table in INPUT_TABLES.items()}, "a run")
    with warehouse.connection(read_only=False):
        for table in (stage.table for stage in STAGES):
            store_result(
                warehouse, origin, table, tables[table.name], "a run", years if table.yearly else None, scenarios
            )
    return warehouse


def _column(packed):
    values = np.frombuffer(zlib.decompress(base64.b64decode(packed["bytes"])), packed["type"])
    return np.array([*packed["labels"], None], object)[values] if "labels" in packed else values


class Page:
    def __init__(self, path):
        self.path, self.text = path, path.read_text()
        data = json.loads(re.search(r'<script type="application/json" id="data">(.*?)</script>', self.text, re.S)[1])
        self.facts = data["facts"]
        self.tables = {
            name: pd.DataFrame({key: _column(column) for key, column in columns.items()})
            for name, columns in data["tables"].items()
        }
        self.body = self.text[self.text.index("<body>") : self.text.index("</footer>")]

    def rows(self, name, **where):
        rows = self.tables[name]
        return rows[(rows[list(where)] == list(where.values())).all(axis=1)]
