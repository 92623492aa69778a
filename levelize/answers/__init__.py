"""Explaining, comparing and exporting stored results. Internal: use `levelize.explain`, `compare` and `export`."""

__all__: list[str] = []
