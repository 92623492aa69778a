"""The page that ends every run."""

from collections.abc import Sequence

import dagster as dg
from dagster_project.assets.metadata import source_link
from dagster_project.resources.workspace import WORKSPACE

from levelize.core.version import code_version
from levelize.report import TABLES_READ, write_report

REPORT = "report"


def build_report(sweeps: Sequence[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    @dg.asset(
        name=REPORT,
        deps=[*TABLES_READ, *sweeps],
        group_name=REPORT,
        kinds={"plotly"},
        code_version=code_version("everything"),
        metadata=source_link(write_report),
        required_resource_keys={WORKSPACE},
        # After even the tables that it does not show, since it says whether any is stale.
        op_tags={"dagster/priority": "-1"},
    )
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        """report.html: all stored scenarios, years and sweeps as one page that works offline."""
        path = write_report(getattr(context.resources, WORKSPACE).setup.warehouse).resolve()
        return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size})

    return report
