"""The example script is run as it stands, on the built-in study."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

from tests.storing import store

pytestmark = pytest.mark.many_runs

EXAMPLE = Path(__file__).parents[2] / "examples/what_a_policy_changes.py"
GROUP = "DEU BF-BOF 2008"


def test_the_example(tmp_path, monkeypatch, capsys):
    warehouse = store(None, tmp_path / "results", [2028], ["no_policy", "current_policy"])
    monkeypatch.chdir(tmp_path)
    cells = runpy.run_path(str(EXAMPLE))
    # Coking coal, thermal coal, gas and limestone, less 90 % of the benchmark that is allocated free.
    charged = 0.619 * 2.93 + 2.063 * 0.095 + 0.333 * 0.055 + 0.066 - 0.9 * 1.248
    # The price is three years of 25 along from 70.4 USD to 150 EUR.
    carbon = charged * (70.4 + (150 * 1.14 - 70.4) * 3 / 25)
    in_the_eu = "SELECT scenario, price FROM plan_prices WHERE market = 'EU' AND item = 'scrap' AND year = 2028"
    prices = dict(warehouse.query(in_the_eu)[1])
    scrap = 0.051 * (prices["current_policy"] - prices["no_policy"])  # policy moves the plan's price too
    assert cells["routes"].loc["BF-BOF", "change"] == pytest.approx(carbon + scrap)
    assert cells["carbon"].value == pytest.approx(carbon)
    assert "German DRI grant" in capsys.readouterr().out
    wide = pd.read_excel(cells["workbook"], "cost_breakdown_wide", engine="calamine").set_index(
        ["scenario", "furnace_group"]
    )
    assert wide.loc[("current_policy", GROUP), "cost_breakdown - carbon_cost [USD/t]"] == pytest.approx(carbon)
