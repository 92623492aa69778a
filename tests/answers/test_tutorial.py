"""The tutorial's commands and the example are run as they stand."""

import contextlib
import re
import runpy
import shlex
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.command import levelize
from tests.oracle.valuation import Valuation

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
GROUP = "DEU BF-BOF 2008"


def run_block(block):
    """The last command's output. Levelize runs in this process, which saves starting it each time."""
    shell, found, rest = block.partition("levelize ")
    subprocess.run(["sh", "-e", "-c", shell], check=True)
    if not found:
        return ""
    done = levelize(*shlex.split(rest.replace("\\\n", " ")))
    assert (done.code, "Warning" in done.err) == (0, False), done.err
    return done.out


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The tutorial's folder, and each output shown beside the real one."""
    folder, outputs, printed = tmp_path_factory.mktemp("tutorial"), [], ""
    with contextlib.chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", "100")
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL, re.M | re.S):
            if language == "sh":
                printed = run_block(block)
            else:
                outputs.append((block, printed))
    return folder, outputs


def test_the_tutorial_prints_what_it_shows(followed):
    assert len(followed[1]) == 4
    for shown, printed in followed[1]:
        pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
        assert re.fullmatch(pattern, printed), printed


def test_the_answer_is_that_of_the_furnace_by_furnace_calculation(followed):
    """NPV is linear in the subsidy while hydrogen costs something, so two scenarios give the break-even."""
    before, after = (
        {key[2:]: row for key, row in options.items() if key[1] == GROUP}
        for scenario in ("current_policy", "premium")
        for options in [Valuation(followed[0] / "germany", scenario).tables([2028])["investment_options"]]
    )
    hydrogen, gas, relining = ("switch", "DRI-H2"), ("switch", "DRI-EAF"), ("renovate", "BF-BOF")
    gap, gain = (side["npv_net"] - before[hydrogen]["npv_net"] for side in (before[relining], after[hydrogen]))
    subsidy = 3.25 * gap / gain
    assert f"Break-even: {subsidy:.3f} USD/kg" in TUTORIAL
    assert f"**{subsidy:.2f} USD/kg**" in TUTORIAL
    assert f"{subsidy * 73 * 9.28e6 / 1e9:.1f} billion USD a year" in TUTORIAL
    assert after[hydrogen]["reductant"] == "hydrogen"
    assert before[relining]["npv_net"] < after[hydrogen]["npv_net"] < before[gas]["npv_net"] < 0


def test_the_example(followed, monkeypatch, capsys):
    path = ROOT / "examples/what_a_policy_changes.py"
    monkeypatch.chdir(followed[0])
    cells = runpy.run_path(str(path))
    # 2.4343 t of CO2 at a price three years of 25 along from 70.4 USD to 150 EUR, less 55 % of free allocation.
    carbon = 2.4343 * (70.4 + (150 * 1.14 - 70.4) * 3 / 25) * 0.45
    assert cells["routes"].loc["BF-BOF", "change"] == pytest.approx(carbon)
    assert cells["carbon"].value == pytest.approx(carbon)
    assert "German DRI grant" in capsys.readouterr().out
    wide = pd.read_excel(cells["workbook"], "cost_breakdown_wide", engine="calamine").set_index(
        ["scenario", "furnace_group"]
    )
    assert wide.loc[("current_policy", GROUP), "cost_breakdown - carbon_cost [USD/t]"] == pytest.approx(carbon)
