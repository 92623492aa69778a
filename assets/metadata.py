"""What the UI shows of a table: its columns, a preview, and a headline figure."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg
import pandas as pd

from levelize._tables import Table
from levelize._text_tables import for_reading

Lineage = Mapping[str, Sequence[str]]
"""For each column, those that it is computed from, as "table.column"."""

_PREVIEW_ROWS, _HEADLINE_SCENARIOS = 5, 5


@dataclass(frozen=True)
class Headline:
    """A figure from one scenario's rows of one year, which the UI plots across partitions."""

    label: str
    figure: Callable[[pd.DataFrame], float]


def definition_metadata(table: Table, currency: str, lineage: Lineage | None = None) -> dict[str, Any]:
    columns = [
        dg.TableColumn(c.name, c.sql_type, c.comment(currency), dg.TableColumnConstraints(nullable=c.optional))
        for c in table.columns
    ]
    metadata: dict[str, Any] = {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}
    if lineage:
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(
            {name: [dg.TableColumnDep(*source.split(".")) for source in sources] for name, sources in lineage.items()}
        )
    return metadata


def _as_text(value: object) -> str:
    """A user's text must not turn into a link, an image or a cell border."""
    return re.sub(r"([^\w ,.-]|_)", r"\\\1", " ".join(for_reading(value, "").split()))


def _preview(rows: pd.DataFrame) -> dg.MarkdownMetadataValue:
    cells = [[_as_text(None if value is pd.NA else value) for value in row] for row in rows.to_numpy(object)]
    lines = [list(map(_as_text, rows)), ["---"] * rows.shape[1], *cells]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def content_metadata(rows: pd.DataFrame, headline: Headline | None = None, currency: str = "") -> dict[str, Any]:
    metadata: dict[str, Any] = {"preview": _preview(rows.head(_PREVIEW_ROWS))}
    if headline:
        for scenario in rows["scenario"].unique()[:_HEADLINE_SCENARIOS]:
            if pd.notna(figure := headline.figure(rows[rows["scenario"] == scenario])):
                metadata[f"{headline.label.replace('money', currency)}: {scenario}"] = float(figure)
    return metadata
