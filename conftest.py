"""Docstrings' examples run in an empty folder, with the built-in study's results for 2030 where they read some."""

import shutil

import pytest


@pytest.fixture(scope="session")
def results_for_2030(tmp_path_factory):
    from tests.storing import store

    return store(None, tmp_path_factory.mktemp("examples") / "results", [2030]).results


@pytest.fixture(autouse=True)
def _example_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        if request.node.name.startswith(("levelize.answers", "levelize.report.api")):
            shutil.copytree(request.getfixturevalue("results_for_2030"), "results")
