"""The example notebook, and `levelize.run`, in a real Jupyter kernel."""

import ast
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
NOTEBOOK = ROOT / "examples/two_plants.ipynb"
# pandera and threadpoolctl set these when they are imported.
BEFORE = """
import asyncio, gc, logging, os, signal, sys, psutil
def state():
    theirs = {"KMP_DUPLICATE_LIB_OK", "PYARROW_IGNORE_TIMEZONE", "SPARK_LOCAL_IP"}
    return {
        "environment": {name: value for name, value in os.environ.items() if name not in theirs},
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "logging": (logging.root.level, [*logging.root.handlers], logging.root.manager.disable),
        "files": [file.path for file in psutil.Process().open_files() if "two-plants" in file.path],
        "process": (os.getcwd(), sys.stdout, sys.stderr, gc.get_threshold(), asyncio.get_running_loop()),
    }
before = state()
"""
CHANGED = "[name for name, value in state().items() if value != before[name]]"
IN_WORKERS = """
import levelize, levelize.core.compute as compute
compute._SECONDS_WORTH_SAVING = compute._SECONDS_TO_JUDGE = -1
done = levelize.run(levelize.init("two-plants", small=True), years=2030, workers=2)
"levelize.core.compute.pool" in sys.modules, list(levelize.query("FROM plans", results=done)["status"])
"""


def executed(cells, folder, monkeypatch):
    """Each code cell's outputs, by the cell's id."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    notebook = nbformat.v4.new_notebook(cells=[cell("before", BEFORE), *cells, cell("changed", CHANGED)])
    NotebookClient(notebook, kernel_name="python3", resources={"metadata": {"path": str(folder)}}).execute()
    return {own.id: own.outputs for own in notebook.cells if own.cell_type == "code"}


def cell(name, source, **metadata):
    return nbformat.v4.new_code_cell(source, id=name, metadata=metadata)


def value_of(outputs):
    return ast.literal_eval(outputs[-1].data["text/plain"])


def test_the_notebook_is_stored_without_outputs():
    nbformat.validate(notebook := nbformat.read(NOTEBOOK, 4))
    assert [own.id for own in notebook.cells if own.get("outputs") or own.get("execution_count")] == []


def test_the_notebook_runs_and_leaves_the_kernel_as_it_was(tmp_path, monkeypatch):
    again = cell("again", "levelize.run(study, results=done).summary == levelize.run(study, results=done).summary")
    refused = cell("refused", "levelize.run(study, years=1990, results=done)", tags=["raises-exception"])
    outputs = executed([*nbformat.read(NOTEBOOK, 4).cells, again, refused], tmp_path, monkeypatch)

    for name in ("study", "run", "query", "explain", "compare", "threshold", "evaluate"):
        assert "text/html" in outputs[name][-1].data, name
    assert "application/vnd.plotly.v1+json" in outputs["plot"][-1].data
    assert "Two German steel plants" in outputs["run"][-1].data["text/html"]
    assert "Break-even: " in outputs["threshold"][-1].data["text/html"]
    # All that is printed is the run's one line, which it writes over as it counts.
    printed = {name: "".join(own.get("text", "") for own in each) for name, each in outputs.items()}
    assert [name for name, text in printed.items() if text] == ["run"]
    assert printed["run"].count("\n") == 1
    assert [name for name, each in outputs.items() if sum(own.output_type != "stream" for own in each) > 1] == []

    assert value_of(outputs["again"]) is True
    assert outputs["refused"][0].traceback == ["InputError: study: the study runs from 2025 to 2050, without 1990."]
    assert value_of(outputs["changed"]) == []


@pytest.mark.many_runs
def test_a_run_in_a_kernel_can_use_worker_processes(tmp_path, monkeypatch):
    outputs = executed([cell("workers", IN_WORKERS)], tmp_path, monkeypatch)
    assert value_of(outputs["workers"]) == (True, ["optimal", "optimal"])
    assert value_of(outputs["changed"]) == []
