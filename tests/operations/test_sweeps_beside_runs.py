import pytest

from tests.sweeps.stored import stored

pytestmark = pytest.mark.many_runs


def test_a_run_neither_computes_a_sweep_nor_drops_one(project):
    project.study.add("study.toml", "[sweeps.ore]", 'scenario = "frozen_plain"', 'vary = { "price:ore" = "1, 2 x" }')
    assert "Nothing has changed" in project.run().err
    assert project.ask("sweep", "--list").out == "No sweep is stored.\n"
    assert project.ask("sweep", project.study).code == 0
    before = stored(project.results)

    project.study.edit("study.toml", '[scenarios.frozen_plain]\nsettings = { foresight = "myopic" }', "")
    assert project.run().code == 0
    assert "frozen_plain" not in project.ask("query", "SELECT DISTINCT scenario FROM unit_costs").out
    assert stored(project.results) == before
    assert project.ask("status").out.splitlines()[-1].split()[:2] == ["ore", "stale"]
