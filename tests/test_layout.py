"""Imports point one way, and the wheel works on its own."""

import ast
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["dagster_project", "pipelines", "assets", "resources", "levelize"]


def imported(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")[0]


@pytest.mark.parametrize("package", LAYERS[1:])
def test_imports_point_down(package):
    above = LAYERS[: LAYERS.index(package)] + (["dagster"] if package == "levelize" else [])
    assert set(imported(package)).isdisjoint(above)


def test_help_loads_no_heavy_library():
    code = "import sys, dagster_project.cli; print(*{'dagster', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_the_wheel_carries_the_builtin_study(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = "from levelize.study.loader import load_study; study = load_study(); print(study.folder)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    shipped = tmp_path / "site/levelize/builtin_study"
    assert done.stdout.strip() == str(shipped)
    assert all((shipped.parent / "report/page" / path.name).exists() for path in ROOT.glob("levelize/report/page/*"))
    assert {path.relative_to(shipped) for path in shipped.rglob("*")} == {
        path.relative_to(ROOT / "data") for path in (ROOT / "data").rglob("*")
    }
