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
    """Gain and public cost are linear in the subsidy while hydrogen costs something, so two scenarios give both."""
    before, after = (
        {key[3]: row for key, row in options.items() if key[1] == GROUP and key[2] != "expand"}
        for scenario in ("current_policy", "premium")
        for options in [Valuation(followed[0] / "germany", scenario).tables([2028])["investment_options"]]
    )
    without, paid = before["DRI-H2"], after["DRI-H2"]
    share = without["gain"] / (without["gain"] - paid["gain"])
    subsidy, tonnes = 1.30 * share, 1_028_000 * 0.711
    public, per_tonne = (
        without[name] + share * (paid[name] - without[name]) for name in ("public_cost", "public_cost_per_tco2")
    )
    millions = {technology: row["gain"] / 1e6 for technology, row in after.items()}
    beats_scrap = 1.30 * (before["EAF"]["gain"] - without["gain"]) / (paid["gain"] - without["gain"])
    prose = " ".join(TUTORIAL.split())
    for claim in (
        f"Break-even: {subsidy:.3f} USD/kg",
        f"at {subsidy:.3f} USD/kg {public / 1e6:.2f} {per_tonne:.2f}",
        f"it gains {paid['gain']:,.0f} USD over carrying on",
        f"**{subsidy:.2f} USD/kg**",
        f"{round(tonnes, -3):,.0f} tonnes of steel, that is {subsidy * 51 * tonnes / 1e6:.0f} million USD a year",
        f"{public / 1e6:.0f} million USD, or {per_tonne:.0f} USD for each tonne",
        f"gains {millions['EAF']:.0f} million USD and a best-practice blast furnace {millions['BF-BOF-BAT']:.0f} ",
        f"takes {beats_scrap:.2f} USD/kg",
        f"falls only {-millions['DRI-EAF']:.0f} million USD short",
    ):
        assert claim in prose
    best = sorted(millions, key=millions.get, reverse=True)[:5]
    assert best == ["EAF", "BF-BOF-BAT", "DRI-H2", "DRI-EAF", "BF-BOF"]
    for technology in best:
        row = after[technology]
        assert f"{row['pays']} {millions[technology]:.2f} {row['public_cost'] / 1e6:.2f}" in prose


def test_the_example(followed, monkeypatch, capsys):
    path = ROOT / "examples/what_a_policy_changes.py"
    monkeypatch.chdir(followed[0])
    cells = runpy.run_path(str(path))
    # Coking coal, thermal coal, gas and limestone, less 90 % of the benchmark that is allocated free.
    charged = 0.619 * 2.93 + 2.063 * 0.095 + 0.333 * 0.055 + 0.066 - 0.9 * 1.248
    # The price is three years of 25 along from 70.4 USD to 150 EUR.
    carbon = charged * (70.4 + (150 * 1.14 - 70.4) * 3 / 25)
    scrap = 0.051 * (396 - 345) * 3 / 9  # its price rises too, from 2025 to 2034
    assert cells["routes"].loc["BF-BOF", "change"] == pytest.approx(carbon + scrap)
    assert cells["carbon"].value == pytest.approx(carbon)
    assert "German DRI grant" in capsys.readouterr().out
    wide = pd.read_excel(cells["workbook"], "cost_breakdown_wide", engine="calamine").set_index(
        ["scenario", "furnace_group"]
    )
    assert wide.loc[("current_policy", GROUP), "cost_breakdown - carbon_cost [USD/t]"] == pytest.approx(carbon)
