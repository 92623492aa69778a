"""One Dagster asset for each table, and the report and sweeps. Imported as `dagster_project.assets`. Internal."""
