"""What reading a study drops and an explanation needs: each table's file, and figures as they were written."""

import pandas as pd

from levelize.core.table import Table, integer, number, text
from levelize.study.issues import Findings

FILES = Table(
    "warehouse_files",
    "Internal: the file or sheet that each input table came from.",
    (text("table_name", "The table"), text("file", "Its file, and its sheet in a workbook")),
    ("table_name",),
)
CONVERSIONS = Table(
    "warehouse_conversions",
    "Internal: the input figures that were converted to another unit.",
    (
        text("table_name", "The table"),
        integer("input_row", "The row of its file"),
        text("column_name", "The column"),
        number("value", "The figure after conversion, which tells apart years that share a row"),
        text("written", "The figure and its unit before"),
    ),
    (),
)


def originals(findings: Findings) -> dict[Table, pd.DataFrame]:
    """The tables to store beside the inputs."""
    converted = [
        cells.assign(table_name=table, column_name=column, written=cells["number"] + " " + cells["unit"])[changed]
        for (table, column), cells in findings.figures.items()
        if (changed := cells["number"].notna() & (cells["number"].astype(float) != cells["value"])).any()
    ]
    return {
        FILES: FILES.typed(pd.DataFrame(findings.files.items(), columns=FILES.names)),
        CONVERSIONS: CONVERSIONS.typed(pd.concat(converted)) if converted else CONVERSIONS.empty(),
    }
