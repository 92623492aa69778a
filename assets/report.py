"""The page that ends every run."""

import dagster as dg
from dagster_project.assets.metadata import source_link
from dagster_project.assets.steps import Produced, is_refresh
from dagster_project.resources.names import Naming
from dagster_project.resources.workspace import Context, Workspace, step

from levelize.core.version import code_version
from levelize.report import TABLES_READ, write_report

REPORT = "report"


def make_report(context: Context, workspace: Workspace) -> Produced:
    if is_refresh(context):
        workspace.drop_left_overs()
    path = write_report(workspace.setup.warehouse).resolve()
    metadata = {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
    return Produced(REPORT, [], {None: metadata}, context.run.run_id)


def build_report(sweeps: list[dg.AssetsDefinition], names: Naming) -> dg.AssetsDefinition:
    @dg.asset(
        key=names.key(REPORT),
        deps=[*map(names.key, TABLES_READ), *sweeps],
        group_name=names.of(REPORT),
        kinds={"plotly"},
        code_version=code_version("everything"),
        metadata=source_link(write_report),
        required_resource_keys={names.resource},
        # After even the tables that it does not show, since it says whether any is stale.
        op_tags={"dagster/priority": "-1"},
    )
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        """report.html: all stored scenarios, years and sweeps as one page that works offline."""
        with step(context, names) as workspace:
            return dg.MaterializeResult(metadata=make_report(context, workspace).parts[None])

    return report
