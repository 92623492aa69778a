"""The jobs: everything, and each model with only what it needs."""

from collections.abc import Sequence
from typing import Any

import dagster as dg
from dagster_project.assets.report import REPORT
from dagster_project.resources.names import Naming

FULL_STUDY = "full_study"
_MODELS = {
    "fleet_model": (
        "Furnace costs, stranded assets and investment options.",
        ("subsidies", "prices", "costs", "investments"),
    ),
    "plan_model": ("The transition plan.", ("plan",)),
    "pathways_model": ("Superstructures, and the furnace figures that they are set against.", ("pathways",)),
    "plants_model": ("Process plants.", ("plants",)),
    "exergy_model": ("Flowsheets.", ("exergy",)),
}


def build_jobs(assets: Sequence[dg.AssetsDefinition], names: Naming) -> list[Any]:
    """Assets are chosen by key, so that no job takes in those of a deployment that Levelize is added to."""

    def job(name: str, description: str, groups: Sequence[str] | None) -> Any:
        own = groups and list(map(names.of, groups))
        keys = [spec.key for asset in assets for spec in asset.specs if not own or spec.group_name in own]
        tables = dg.AssetSelection.assets(*keys)
        # The report shows whatever is stored, so it ends every job without drawing all that it reads into it.
        selection = tables.upstream().required_multi_asset_neighbors() | dg.AssetSelection.assets(names.key(REPORT))
        return dg.define_asset_job(
            names.of(name), selection, description=description, executor_def=dg.in_process_executor
        )

    return [
        job(FULL_STUDY, "Every table, and the report.", None),
        *(job(name, *about) for name, about in _MODELS.items()),
    ]
