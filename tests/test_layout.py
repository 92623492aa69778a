"""Imports point one way, names are plain, and the wheel works beside other people's code."""

import ast
import inspect
import os
import subprocess
import sys
import zipfile
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

from levelize.engine import MODELS, STAGES
from tests.releases.surface import MODULES

ROOT = Path(__file__).parents[1]
INSIDE = ("pipelines", "assets", "resources")
MODEL_PACKAGES = [model.folder for model in MODELS]
# From the top. Those on one line do not import each other.
LAYERS = [
    ["dagster_project"],
    *([f"dagster_project.{name}"] for name in INSIDE),
    ["dagster"],
    ["levelize"],
    ["levelize.verbs"],
    ["levelize.report"],
    ["levelize.answers"],
    ["levelize.sweeps"],
    ["levelize.warehouse"],
    ["levelize.engine"],
    [f"levelize.{name}" for name in MODEL_PACKAGES],
    ["levelize.plan"],
    ["levelize.fleet"],
    ["levelize.study"],
    ["levelize.costs"],
    ["levelize.core"],
    ["levelize.errors"],
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
# What a script calls may load a whole study, and a sweep ends by writing the report.
MAY_REACH_UP = {
    *((f"levelize.{name}.api", "levelize.engine") for name in (*MODEL_PACKAGES, "plan")),
    ("levelize.sweeps.api", "levelize.report"),
}


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(("dagster_project", *parts) if parts[0] in INSIDE else parts).removesuffix(".__init__")


SOURCES = {
    module_of(path): ast.parse(path.read_text("utf-8"))
    for folder in ("dagster_project", *INSIDE, "levelize")
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(name):
    return max((layer for layer in DEPTH if f"{name}.".startswith(f"{layer}.")), key=len, default=None)


def test_every_part_of_the_engine_has_a_layer():
    assert [module for module in SOURCES if layer_of(module) == "levelize"] == ["levelize"]


def test_imports_point_down():
    upward = {
        (module, layer)
        for module, tree in SOURCES.items()
        for layer in map(layer_of, imported(tree))
        if layer not in (None, layer_of(module)) and DEPTH[layer] <= DEPTH[layer_of(module)]
    }
    assert upward - MAY_REACH_UP == set()


def test_importing_the_whole_api_loads_no_pipeline():
    code = "from levelize import *; import sys; print(*{'dagster', 'dagster_project'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_nothing_private_is_imported_and_no_file_is_private():
    names = {name for module, tree in SOURCES.items() for name in (module, *imported(tree))}
    assert {name for name in names if layer_of(name) and "._" in name} == set()
    assert {name for name in names if name.partition(".")[0] in INSIDE} == set()


def test_no_two_classes_share_a_name():
    classes = Counter(node.name for tree in SOURCES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in classes.items() if count > 1 and not name.startswith("_")] == []


@pytest.mark.parametrize("package", MODEL_PACKAGES)
def test_each_model_has_the_same_shape(package):
    assert {f"levelize.{package}.{name}" for name in ("api", "read.files", "schemas", "stages")} <= set(SOURCES)


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.table.name)
def test_a_stage_is_named_after_its_table_and_states_its_method(stage):
    package, _, module = stage.for_one.__module__.rpartition(".")
    assert stage.for_one.__name__ == stage.table.name
    assert package == "levelize.plan" or module == (stage.table.name if package == "levelize.fleet" else "stages")
    assert stage.for_one.__doc__


@pytest.mark.parametrize("package", MODULES[:-1])
def test_each_public_function_has_an_example_and_no_module_hides_it(package):
    module = import_module(package)
    functions = [name for name in module.__all__ if inspect.isfunction(getattr(module, name))]
    assert [name for name in functions if ">>>" not in getattr(module, name).__doc__] == []
    assert [name for name in module.__all__ if f"{package}.{name}" in SOURCES] == []


def test_help_loads_no_heavy_library():
    code = "import sys, dagster_project.cli; print(*{'dagster', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_the_wheel_is_whole_and_works_beside_a_project_with_the_usual_names(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    site, project = tmp_path / "site", tmp_path / "project"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"levelize", "dagster_project"}
    shipped = site / "levelize/builtin_study"
    assert all((shipped.parent / "report/page" / path.name).exists() for path in ROOT.glob("levelize/report/page/*"))
    assert {path.relative_to(shipped) for path in shipped.rglob("*")} == {
        path.relative_to(ROOT / "data") for path in (ROOT / "data").rglob("*")
    }
    assert all((site / "levelize/small_study" / path.name).exists() for path in ROOT.glob("examples/small/*"))

    (project / "pipelines").mkdir(parents=True)
    for name in ("assets.py", "resources.py", "pipelines/__init__.py"):
        (project / name).write_text("OWN = True")
    code = """
import assets, pipelines, resources, dagster, sys
from dagster_project.definitions import build_definitions
from levelize.engine import load_study
dagster.Definitions.validate_loadable(build_definitions())
assert assets.OWN and pipelines.OWN and resources.OWN
print(load_study().folder, sys.modules["dagster_project.assets"].__file__, sep="\\n")
"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([sys.executable, "-c", code], cwd=project, env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == [str(shipped), str(site / "dagster_project/assets/__init__.py")], done.stderr
