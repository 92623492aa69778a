"""The studies and results that a release saved."""

import tarfile
from pathlib import Path

import duckdb
import pytest

FIRST = Path(__file__).with_name("859a7ad")


def unpack(release, folder, only=""):
    if release == FIRST and duckdb.__version__.startswith("1."):
        pytest.skip("these results are in the storage format of DuckDB 2, which no 1.x can open")
    with tarfile.open(release / "saved.tar.xz") as archive:
        archive.extractall(folder, [each for each in archive if each.name.startswith(only)], filter="data")
    return folder
