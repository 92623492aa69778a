"""Prints tables.md from the tables' declarations."""

from levelize.core.table import Column, Table
from levelize.engine import STAGES
from levelize.study.schemas import INPUT_TABLES
from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.warehouse.provenance import PROVENANCE

_INTRODUCTION = """\
# Tables

This page lists every table in the warehouse, with the unit and meaning of each column: the [results](#results), the
[sweep results](#sweep-results) and the [inputs](#inputs). `make docs` writes it from the tables' declarations.

In the units, *money* is the study's currency, and *item* is the unit that the row's item is counted in. A `?` marks a
column that may be empty. A table that is *partitioned by year* can be computed for some years alone.

CAPEX is capital expenditure, OPEX operating expenditure, NPV net present value, LCOH the levelised cost of hydrogen,
ISBL inside battery limits, and SPECO specific exergy costing. The [glossary](glossary.md) explains these, and terms
such as *life*, *owner*, *outlook* and *rent*.
"""


def _row(column: Column) -> str:
    notes = [f"one of {', '.join(column.choices)}"] * bool(column.choices)
    notes += [f"{column.default} if left out"] * bool(column.default)
    meaning = "; ".join([column.description, *notes]).replace("*", r"\*")
    return f"| `{column.name}`{' ?' * column.optional} | {column.unit.replace('{item}', 'item')} | {meaning} |"


def _section(table: Table) -> str:
    lines = [f"### {table.name}", "", table.description + " Partitioned by year." * table.yearly, ""]
    return "\n".join([*lines, "| Column | Unit | Meaning |", "|---|---|---|", *map(_row, table.columns), ""])


def page() -> str:
    inputs = "## Inputs\n\nThese are the study's files, in converted units. Levelize adds `input_row` itself.\n"
    results = [_section(stage.table) for stage in STAGES] + [_section(PROVENANCE)]
    results += ["## Sweep results\n\nWritten by [`levelize sweep`](sweeps.md).\n", *map(_section, SWEEP_TABLES)]
    return "\n".join([_INTRODUCTION, "## Results\n", *results, inputs, *map(_section, INPUT_TABLES.values())])


if __name__ == "__main__":
    print(page(), end="")
