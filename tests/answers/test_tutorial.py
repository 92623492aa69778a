"""The tutorial's commands and the example are run as they stand."""

import contextlib
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from tests.command import levelize
from tests.oracle.valuation import Valuation

pytestmark = pytest.mark.many_runs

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
    assert len(followed[1]) == 5
    for shown, printed in followed[1]:
        pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
        assert re.fullmatch(pattern, printed), printed


def stored(folder, query):
    with duckdb.connect(folder / "results/levelize.duckdb", read_only=True) as warehouse:
        return warehouse.sql(query).fetchall()


def by_hand(folder, copy, scenario, prices_of):
    """The group's options, furnace by furnace, in a copy of the study that lists one plan's prices as Germany's."""
    shutil.copytree(folder / "germany", copy)
    in_plan = f"scenario = '{prices_of}' AND market = 'EU'"
    prices = stored(folder, f"SELECT item, year, price FROM plan_prices WHERE {in_plan} AND price IS NOT NULL")
    with (copy / "prices.csv").open("a") as file:
        file.writelines(f"{item},DEU,{year},{price},USD/t,,\n" for item, year, price in prices)
    ((utilisation,),) = stored(
        folder,
        f"SELECT sum(production) / sum(capacity) FROM plan_production WHERE {in_plan} "
        "AND iso3 = 'DEU' AND technology = 'BF-BOF' AND year = 2028",
    )
    group = pd.read_csv(copy / "furnace_groups.csv").query("furnace_group == @GROUP")
    group.assign(utilisation=utilisation).to_csv(copy / "furnace_groups.csv", index=False)
    (copy / "sites.csv").write_text("site\n")
    options = Valuation(copy, scenario).tables([2028])["investment_options"]
    return {key[3]: row for key, row in options.items() if key[2] != "expand"}, 1_028_000 * utilisation


def test_the_answer_is_that_of_the_furnace_by_furnace_calculation(followed, tmp_path):
    """At given prices, gain and public cost are linear in the subsidy, so two scenarios give both."""
    before, tonnes = by_hand(followed[0], tmp_path / "before", "current_policy", prices_of="current_policy")
    alone, _ = by_hand(followed[0], tmp_path / "alone", "premium", prices_of="current_policy")
    after, _ = by_hand(followed[0], tmp_path / "after", "premium", prices_of="premium")
    without, paid = before["DRI-H2"], alone["DRI-H2"]
    share = without["gain"] / (without["gain"] - paid["gain"])
    subsidy = 2.00 * share
    public, per_tonne = (
        without[name] + share * (paid[name] - without[name]) for name in ("public_cost", "public_cost_per_tco2")
    )
    short = {technology: -row["gain"] / 1e6 for technology, row in before.items()}
    millions = {technology: row["gain"] / 1e6 for technology, row in after.items()}
    ends = "SELECT price FROM plan_prices WHERE market = 'EU' AND item = 'steel' AND year = 2050 AND scenario = '{}'"
    ((high,),), ((low,),) = (stored(followed[0], ends.format(name)) for name in ("current_policy", "premium"))
    prose = " ".join(TUTORIAL.split())
    for claim in (
        f"Break-even: {subsidy:.3f} USD/kg",
        f"at {subsidy:.3f} USD/kg {public / 1e6:,.2f} {per_tonne:.2f}",
        f"it falls {-after['DRI-H2']['gain']:,.0f} USD short of carrying on",
        f"**{subsidy:.2f} USD/kg**",
        f"{round(tonnes, -3):,.0f} tonnes of steel, that is {subsidy * 51 * tonnes / 1e6:.0f} million USD a year",
        f"{public / 1e6:,.0f} million USD, or {per_tonne:.0f} USD for each tonne",
        f"only {short['BF-BOF-BAT']:.0f} million USD short of paying, and a scrap furnace {short['EAF']:.0f} million",
        f"down from {high:.0f} to {low:.0f} USD/t",
    ):
        assert claim in prose
    best = sorted(millions, key=millions.get, reverse=True)[:5]
    assert best == ["DRI-H2", "BF-BOF-BAT", "EAF", "HBI-EAF", "DRI-EAF"]
    for technology in best:
        row = after[technology]
        assert f"{row['pays']} {millions[technology]:.2f} {row['public_cost'] / 1e6:,.2f}" in prose


def test_the_example(followed, monkeypatch, capsys):
    path = ROOT / "examples/what_a_policy_changes.py"
    monkeypatch.chdir(followed[0])
    cells = runpy.run_path(str(path))
    # Coking coal, thermal coal, gas and limestone, less 90 % of the benchmark that is allocated free.
    charged = 0.619 * 2.93 + 2.063 * 0.095 + 0.333 * 0.055 + 0.066 - 0.9 * 1.248
    # The price is three years of 25 along from 70.4 USD to 150 EUR.
    carbon = charged * (70.4 + (150 * 1.14 - 70.4) * 3 / 25)
    in_the_eu = "SELECT scenario, price FROM plan_prices WHERE market = 'EU' AND item = 'scrap' AND year = 2028"
    prices = dict(stored(followed[0], in_the_eu))
    scrap = 0.051 * (prices["current_policy"] - prices["no_policy"])  # policy moves the plan's price too
    assert cells["routes"].loc["BF-BOF", "change"] == pytest.approx(carbon + scrap)
    assert cells["carbon"].value == pytest.approx(carbon)
    assert "German DRI grant" in capsys.readouterr().out
    wide = pd.read_excel(cells["workbook"], "cost_breakdown_wide", engine="calamine").set_index(
        ["scenario", "furnace_group"]
    )
    assert wide.loc[("current_policy", GROUP), "cost_breakdown - carbon_cost [USD/t]"] == pytest.approx(carbon)
