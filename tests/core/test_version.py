"""Only code that computes makes results stale."""

import ast
import io
import json
import os
import shutil
import subprocess
import sys
import tokenize
from pathlib import Path

import pytest

from levelize.core.version import bare_code, code_digest, counted_files
from tests.storing import store
from tests.test_layout import SOURCES, imported

PACKAGE = Path(__file__).parents[2] / "levelize"
FORMULA = ("costs/valuation.py", "floats(present_margin) - ", "floats(present_margin) + ")
REPORT = ("report/study.py", "LARGEST_PAGE = ", "LARGEST_PAGE = 1 + ")
EXPORTER = ("answers/export/workbook.py", "SHEET_ROWS = ", "SHEET_ROWS = -1 + ")


@pytest.fixture
def package(tmp_path):
    """A copy, at another depth."""
    return shutil.copytree(PACKAGE, tmp_path / "site/levelize", ignore=shutil.ignore_patterns("__pycache__"))


def edit(package, name, old, new):
    text = (package / name).read_text("utf-8")
    assert old in text
    (package / name).write_text(text.replace(old, new, 1), "utf-8")


def changed(package):
    return {of for of in ("tables", "sweeps", "everything") if code_digest(package, of) != code_digest(PACKAGE, of)}


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        (FORMULA, {"tables", "sweeps", "everything"}),
        (("plants/correlations.csv", "1", "2"), {"tables", "sweeps", "everything"}),
        (("study/units.py", '"kg": 1e-3', '"kg": 1e-2'), {"tables", "sweeps", "everything"}),
        (("sweeps/variants.py", "workers=1", "workers=2"), {"sweeps", "everything"}),
        (REPORT, {"everything"}),
        (("report/page/page.css", "{", "{ color: red;"), {"everything"}),
        (EXPORTER, {"everything"}),
        (("study/template.py", "exists already", "is there"), {"everything"}),
        (("costs/valuation.py", "Year by year, because", "One at a time, because"), set()),
        (("costs/valuation.py", "NPV = discounted", "The NPV is the discounted"), set()),
    ],
)
def test_an_edit_reaches_only_what_it_computes(package, change, stale):
    edit(package, *change)
    assert changed(package) == stale


def test_windows_line_ends_change_nothing(package):
    for name in counted_files(package, "everything"):
        (package / name).write_bytes((package / name).read_text("utf-8").replace("\n", "\r\n").encode())
    assert changed(package) == set()


def test_bare_code_keeps_all_but_the_docstrings():
    def tokens(source, without=()):
        found = tokenize.generate_tokens(io.StringIO(source).readline)
        words = (each for each in found if each.string.strip() and each.type != tokenize.COMMENT)
        return [(each.string, each.start[1]) for each in words if each.start not in without]

    def docstrings(source):
        owners = (
            node
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        )
        return {(node.body[0].lineno, node.body[0].col_offset) for node in owners if ast.get_docstring(node)}

    tricky = '''x = "# kept"  # gone\ndef f():\n    """gone"""\n    g(\n        """kept\n\n # too""", '"', "\\\\")'''
    for source in (
        tricky,
        *((PACKAGE / name).read_text("utf-8") for name in counted_files(PACKAGE, "sweeps") if name.endswith(".py")),
    ):
        assert tokens(bare_code(source)) == tokens(source, docstrings(source))
    assert "gone" not in bare_code(tricky)


def test_code_that_counts_takes_nothing_from_code_that_does_not():
    def module(name):
        return "levelize." + name.removesuffix(".py").replace("/", ".")

    counted = {module(name) for name in counted_files(PACKAGE, "tables") if not name.endswith(("__init__.py", ".csv"))}
    # These word messages, and carry work to other processes.
    allowed = ("levelize.errors.", "levelize.core.text.", "levelize.core.compute.")
    # And these write files, and tell one file from another.
    allowed += ("levelize.core.files.", "levelize.study.importers.replacement.", "levelize.core.version.digest")
    # These complete the hints in messages, and show results in a notebook.
    allowed += ("levelize.core.hints.", "levelize.core.display.", "levelize.plants.display.")
    # The settings check the names of headlines.
    allowed += ("levelize.study.headlines.",)
    taken = {name for each in counted for name in imported(SOURCES[each]) if name.startswith("levelize")}
    assert {
        name for name in taken if counted.isdisjoint([name, name.rpartition(".")[0]]) and not name.startswith(allowed)
    } == set()


def test_status_is_current_after_an_edit_to_the_report_and_stale_after_one_to_a_formula(
    package, small_folder, tmp_path
):
    results = store(small_folder, tmp_path / "results").results

    def is_up_to_date():
        code = "import levelize, dagster_project.cli as cli; assert 'site' in levelize.__file__; cli.main()"
        command = [sys.executable, "-c", code, "status", "--json", "--results", results]
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))["up_to_date"]

    edit(package, *REPORT)
    edit(package, *EXPORTER)
    assert is_up_to_date()
    edit(package, *FORMULA)
    assert not is_up_to_date()
