"""The DuckDB file of results: where each table came from, and whether it is still current."""
