"""The one partition dimension: the year."""

import dagster as dg

from levelize.study.config import StudyConfig


def year_partitions(config: StudyConfig) -> dg.StaticPartitionsDefinition:
    return dg.StaticPartitionsDefinition([str(year) for year in config.years])


def year_range_tags(years: range) -> dict[str, str]:
    """The tags that make one run cover a range of years, as a single-run backfill does."""
    return {"dagster/asset_partition_range_start": str(years[0]), "dagster/asset_partition_range_end": str(years[-1])}
