"""What the UI shows of a table: its columns, a preview, and a headline figure."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import dagster as dg
import pandas as pd
from dagster_project.resources.names import Naming

from levelize.core.table import Table
from levelize.core.text import for_reading

Lineage = Mapping[str, Sequence[str]]
"""For each column, those that it is computed from, as "table.column"."""

ROWS_IN_YEAR = "dagster/partition_row_count"
_PREVIEW_ROWS, _HEADLINE_SCENARIOS = 5, 5


@dataclass(frozen=True)
class Headline:
    """A figure from one scenario's rows of one year, which the UI plots across partitions."""

    label: str
    figure: Callable[[pd.DataFrame], float]


def definition_metadata(table: Table, currency: str, names: Naming, lineage: Lineage | None = None) -> dict[str, Any]:
    columns = [
        dg.TableColumn(c.name, c.sql_type, c.comment(currency), dg.TableColumnConstraints(nullable=c.optional))
        for c in table.columns
    ]
    metadata: dict[str, Any] = {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}
    if lineage:
        # Dagster refuses a source that is named twice.
        once = {name: [source.split(".") for source in dict.fromkeys(own)] for name, own in lineage.items()}
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(
            {name: [dg.TableColumnDep(names.key(of), column) for of, column in own] for name, own in once.items()}
        )
    return metadata


def source_link(function: Any) -> dict[str, Any]:
    """Lets the UI open the function that does an asset's work."""
    code = function.__code__
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        line = dg.LocalFileCodeReference(file_path=code.co_filename, line_number=code.co_firstlineno)
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[line])}


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    """A user's text must not turn into a link, an image or a cell border."""
    return re.sub(r"([^\w ,.-]|_)", r"\\\1", " ".join(text.split()))


def _preview(names: Iterable[str], rows: Iterable[Iterable[object]]) -> dict[str, Any]:
    cells = [[_escaped(for_reading(None if value is pd.NA else value, "")) for value in row] for row in rows]
    headings = list(map(_escaped, names))
    lines = [headings, ["---"] * len(headings), *cells]
    return {"preview": dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))}


def content_metadata(rows: pd.DataFrame) -> dict[str, Any]:
    return _preview(rows, rows.head(_PREVIEW_ROWS).to_numpy(object))


def yearly_metadata(
    rows: pd.DataFrame, years: Sequence[int], headline: Headline | None, currency: str
) -> dict[int, dict[str, Any]]:
    positions = rows.groupby("year").indices
    shown = rows.take([position for own in positions.values() for position in own[:_PREVIEW_ROWS]])
    cells, shown_years = shown.to_numpy(object), shown["year"].to_numpy()
    metadata = {
        year: _preview(rows, cells[shown_years == year]) | {ROWS_IN_YEAR: len(positions.get(year, ()))}
        for year in years
    }
    if headline:
        first = rows[rows["scenario"].isin(rows["scenario"].unique()[:_HEADLINE_SCENARIOS])]
        for (year, scenario), own in first.groupby(["year", "scenario"], sort=False):
            if pd.notna(figure := headline.figure(own)):
                metadata[year][f"{headline.label.replace('money', currency)}: {scenario}"] = float(figure)
    return metadata
