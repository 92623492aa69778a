"""Stored tables as Excel, CSV or Parquet files."""
