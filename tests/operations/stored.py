"""Comparing what a warehouse holds."""

import pandas as pd

from levelize.engine import STAGES
from levelize.warehouse.database import Warehouse

RESULTS = [stage.table for stage in STAGES]


def ordered(rows):
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
    return rows.sort_values(list(rows), ignore_index=True)


def assert_same_rows(got, expected):
    pd.testing.assert_frame_equal(ordered(got), ordered(expected), check_exact=True)


def stored(results):
    return {table.name: rows for table, rows in zip(RESULTS, Warehouse(results).read_together(*RESULTS), strict=True)}


def assert_holds(results, tables):
    for name, rows in stored(results).items():
        assert_same_rows(rows, tables[name])
