"""The job that takes a study through every stage."""

import dagster as dg

full_study = dg.define_asset_job(
    "full_study", dg.AssetSelection.all(), description="Every table, from the study's files to the pathways."
)
