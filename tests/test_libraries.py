"""Levelize under other settings of its libraries and of the system."""

import io
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from dagster_project.cli import main
from tests.storing import store
from tests.sweeps.tiny import write_tiny

ROOT = Path(__file__).parents[1]
BAD_TABLES = """
import pandas as pd, pandera.errors
from levelize.core.table import Table, number
from levelize.study.config import StudyConfig
from levelize.study.scope import Scope
from levelize.study.stage import Stage, run_stages
table = Table("costs", "", (number("cost", "", low=0),), ())
scope = Scope.of(StudyConfig(format_version=1, first_year=2030, last_year=2030, currency="USD"))
try:
    run_stages([Stage(table, lambda: pd.DataFrame({"cost": [-1.0]}))], {}, scope)
except pandera.errors.SchemaError:
    print("refused")
# The user's own schemas stay switched off.
pandera.pandas.DataFrameSchema({"a": pandera.pandas.Column(int)}).validate(pd.DataFrame({"b": [1]}))
"""


def test_panderas_switches_leave_our_checks_on():
    off = os.environ | {"PANDERA_VALIDATION_ENABLED": "False", "PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"}
    done = subprocess.run([sys.executable, "-c", BAD_TABLES], env=off, capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("refused\n", 0), done.stderr


@pytest.mark.parametrize(
    ("library", "broken"),
    [("duckdb", "1.4.3"), ("distributed", "2025.3.0"), ("highspy", "1.16.0"), ("python-calamine", "0.5.3")],
)
def test_the_bounds_leave_out_what_does_not_work(library, broken):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = [
        *project["dependencies"],
        *(line for extra in project["optional-dependencies"].values() for line in extra),
    ]
    assert {broken in own.specifier for own in map(Requirement, listed) if own.name == library} == {False}


@pytest.mark.parametrize(
    ("chosen", "expected"), [(None, "CO₂ 宝山 é".encode()), ("cp1252", b"CO\\u2082 \\u5b9d\\u5c71 \xe9")]
)
def test_output_that_windows_would_write_in_cp1252_loses_nothing(tmp_path, monkeypatch, chosen, expected):
    results = store(write_tiny(tmp_path / "study"), tmp_path / "results").results
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    if chosen:
        monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", redirected := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    query = ["query", "SELECT 'CO₂ 宝山 é' AS name", "--format", "csv", "--results", str(results)]
    monkeypatch.setattr(sys, "argv", ["levelize", *query])
    with pytest.raises(SystemExit, match="0"):
        main()
    redirected.flush()
    assert redirected.buffer.getvalue().splitlines() == [b"name", expected]


def test_the_readme_has_the_first_commands_for_windows():
    assert r".venv\Scripts\levelize run" in (ROOT / "README.md").read_text("utf-8")
