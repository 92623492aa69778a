"""The spread, the winners and the importance of inputs, against cases worked by hand."""

from itertools import product

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from levelize import StudyWarning, sweeps
from levelize.sweeps.shares import importance
from levelize.warehouse.database import Warehouse
from tests.command import levelize
from tests.releases.saved import FIRST, unpack
from tests.small_study import RECYCLER
from tests.sweeps.tiny import ANNUITY as A


def test_a_grid_on_the_tiny_study(tiny, tmp_path):
    vary = {"price:ore": "0.9, 1.1 x", "price:coal@BBB": "200, 520 USD/t", "setting:hydrogen_trade": "true, false"}
    with pytest.warns(StudyWarning, match="setting:hydrogen_trade changed no cost"):
        found = sweeps.sweep(tiny, vary=vary, results=tmp_path / "results")
    assert (found.state, found.draws, list(found.parameters["has_effect"])) == ("current", 8, [True, True, False])

    # AAA costs 390 or 410, and BBB that or 320 more. BBB makes three quarters of the world's steel.
    costs = found.costs.set_index("location")[["low", "p25", "p50", "high", "mean"]]
    assert costs.loc["AAA"].tolist() == pytest.approx([390, 390, 400, 410, 400])
    assert costs.loc["BBB"].tolist() == pytest.approx([390, 405, 560, 730, 560])
    assert costs.loc["World"].tolist() == pytest.approx([390, 405, 520, 650, 520])

    # With dear coal, "young" loses money renovating and least by switching. The idle group's cheapest is to renovate.
    wins = found.options_by_owner.set_index(["furnace_group", "kind"])
    assert wins["share"].to_dict() == {
        ("due", "renovate"): 1,
        ("idle", "renovate"): 1,
        ("young", "renovate"): 0.5,
        ("young", "switch"): 0.5,
    }
    options = found.options.set_index("kind")[["share", "capacity_share", "paying_share"]]
    assert options.loc["renovate"].tolist() == pytest.approx([2.5 / 3, 0.7, 0])
    assert options.loc["switch"].tolist() == pytest.approx([0.5 / 3, 0.3, 0])

    # The world's cost moves 10 either way with ore, and 120 with coal.
    shares = found.importance.query("outcome == 'unit_cost'")
    assert list(shares["parameter"]) == ["price:coal@BBB", "price:ore", "setting:hydrogen_trade"]
    assert list(shares["share"]) == pytest.approx([14400 / 14500, 100 / 14500, 0])
    assert list(shares["swing"]) == pytest.approx([240, 20, 0])
    assert list(shares["direction"]) == [1, 1, 0]


def test_carrying_on_closing_and_not_building_are_counted(tiny, tmp_path):
    """Only free hydrogen makes Shaft pay: it is then worth 400 A - 300. Dear coal makes Blast lose 100 a tonne."""
    tiny.edit("furnace_groups.csv", "idle,BBB,Blast,1000,0,2029\n", "")
    (tiny / "sites.csv").write_text(
        "site,iso3,technology,capacity,utilisation,infrastructure_cost\nbay,AAA,Shaft,10,1,0"
    )
    vary = ["--vary", "price:coal=200, 500 USD/t", "--vary", "price:hydrogen=0, 6 USD/kg"]
    screen = levelize("sweep", tiny, *vary, "--workers", 1, "--results", tmp_path / "results").out
    assert [line.split() for line in screen.splitlines() if line.startswith(("Blast  ", "new site"))][-5:] == [
        line.split()
        for line in (
            "Blast switch to Shaft 50 %",
            "Blast carry on 25 %",
            "Blast close 25 %",
            "new site build Shaft 50 %",
            "new site do not build 50 %",
        )
    ]
    found = sweeps.findings(tmp_path / "results")["adhoc"]
    due = found.actions_by_owner.query("furnace_group == 'due'").set_index("action")
    assert due["share"].to_dict() == {"switch": 0.5, "carry on": 0.25, "close": 0.25}
    assert due["technology"].dropna().to_dict() == {"switch": "Shaft"}
    gain = 1000 * (400 * A - 300 - (200 * A - 50) / 2)
    assert due["gain"].to_dict() == pytest.approx({"switch": gain, "carry on": 0, "close": 0})
    assert found.options.query("kind == 'new'")[["share", "paying_share"]].to_numpy().tolist() == [[1, 0.5]]
    assert found.importance.query("outcome == 'best_gain'")["parameter"].iloc[0] == "price:hydrogen"


def test_a_released_sweep_has_no_gains_and_stays_beside_a_new_one(tmp_path):
    unpack(FIRST, tmp_path, "small")
    study, results = tmp_path / "small/study", tmp_path / "small/results"
    with pytest.warns(StudyWarning) as said:
        old = sweeps.findings(results)["adhoc"]
    assert any("gains are not computed" in str(warning.message) for warning in said)
    assert (old.state, len(old.actions), old.options["paying_share"].count()) == ("stale", 0, 0)
    assert len(old.options)

    # A site with nothing that it may build yet has an action, but no option.
    sites = pd.read_csv(study / "sites.csv")
    sites.assign(technology="Blast+CCS").to_csv(study / "sites.csv", index=False)
    flags = "--name", "new", "--years", 2026, "--workers", 1, "--results", results
    assert levelize("sweep", study, "--vary", "price:scrap=1, 2 x", *flags).code == 0
    with duckdb.connect(results / "levelize.duckdb", read_only=True) as connection:
        assert connection.sql("SELECT DISTINCT sweep, action FROM sweep_options WHERE kind IS NULL").fetchall() == [
            ("new", "do not build")
        ]
    with pytest.warns(StudyWarning):
        pd.testing.assert_frame_equal(sweeps.findings(results)["adhoc"].options, old.options)


def test_a_study_with_only_a_superstructure(tiny, tmp_path):
    for name in ("furnace_groups", "technologies", "transitions", "bills_of_materials", "subsidies"):
        (tiny / f"{name}.csv").unlink()
    tiny.edit("prices.csv", "ore,World,100,USD/t\ncoal,World,200,USD/t\nhydrogen,World,6,USD/kg\n", "")
    tiny.add("prices.csv", "electricity,World,50,USD/MWh", "natural_gas,World,10,USD/GJ")
    (tiny / "pathways").mkdir()
    (tiny / "pathways/recycler.toml").write_text(RECYCLER.replace('replaces = "a-blast"', ""))
    # Melting with 7 GJ of gas costs 70 a tonne, and with 2 MWh less than that only at the first price.
    found = sweeps.sweep(tiny, vary={"price:electricity": "20..80 USD/MWh"}, steps=4, results=tmp_path / "results")
    assert dict(found.pathways[["route", "share"]].to_numpy()) == {"by hand > gas": 0.75, "by hand > electric": 0.25}
    assert (len(found.costs), len(found.options)) == (0, 0)
    assert dict(found.importance[["outcome", "direction"]].to_numpy()) == {"cost_of_recovery": 1, "pathway_npv": -1}


def shares(inputs, figure, continuous=(), full_grid=False):
    return list(importance(inputs, pd.DataFrame({"y": figure}), continuous, full_grid)["share"])


def test_a_grid_gives_sobols_indices():
    """For a x b with each 0 or 1, the variance is 3/16, and that of either mean is 1/16. The choice adds 1/4."""
    grid = pd.DataFrame(product([0.0, 1.0], [0.0, 1.0], ["on", "off"]), columns=["a", "b", "c"])
    assert shares(grid, grid["a"] * grid["b"] + (grid["c"] == "on"), full_grid=True) == pytest.approx(
        [1 / 7, 1 / 7, 4 / 7]
    )


def test_a_hypercube_sees_an_effect_without_a_trend():
    """On -1 to 1, a squared has the variance 4/45 and no slope, and b / 2 has 1/12."""
    cube = pd.DataFrame(2 * qmc.LatinHypercube(3, seed=1).random(200) - 1, columns=["a", "b", "c"])
    expected = np.array([4 / 45, 1 / 12, 0])
    assert shares(cube, cube["a"] ** 2 + cube["b"] / 2, list(cube)) == pytest.approx(
        expected / expected.sum(), abs=1e-3
    )


def test_no_importance_is_given_where_none_can_be_known():
    cube = pd.DataFrame(qmc.LatinHypercube(3, seed=1).random(40), columns=["a", "b", "c"])
    assert shares(cube[:7], cube["a"][:7], list(cube)) == []
    assert shares(cube, cube["a"] * 0 + 5, list(cube)) == []
    assert shares(cube, cube["a"].where(cube["b"] > 0.1), list(cube)) == []


def test_rounding_and_stray_draws_have_no_shares():
    cube = pd.DataFrame(qmc.LatinHypercube(2, seed=1).random(100), columns=["a", "b"])
    a, is_highest = cube["a"], cube["a"] == cube["a"].max()
    outcomes = {
        ("unit_cost", "steady"): 500 + 1e-13 * a,
        ("unit_cost", "nearly steady"): 500 + 0.001 * a,
        ("cost_of_recovery", "cheap"): 1e-4 * a,
        ("price", "free"): 1e-12 * (a - 0.5),
        ("best_npv", "level"): 1e-5 * a,
        ("production", "closed"): 0.01 * a,
        ("production", "open"): 1e9 * a,
        ("best_gain", "once"): 1e6 * is_highest,
        ("flagged", "once"): 1.0 * is_highest,
    }
    assert set(importance(cube, pd.DataFrame(outcomes), list(cube), False).index) == {
        ("unit_cost", "nearly steady"),
        ("cost_of_recovery", "cheap"),
        ("production", "open"),
        ("flagged", "once"),
    }


def test_a_gain_in_one_draw_of_many_is_not_shared_out(tiny, tmp_path):
    """Shaft costs 300 to build and 25 a tonne less than Blast to run, so only the largest grant makes it pay."""
    grants = ", ".join(map(str, [*range(20), 300]))
    results = tmp_path / "results"
    tiny.edit("subsidies.csv", "grant,AAA", "grant,World")
    tiny.edit("prices.csv", "hydrogen,World,6", "hydrogen,World,3.5")
    done = levelize("sweep", tiny, "--vary", f"subsidy:grant={grants} USD/t", "--workers", 1, "--results", results)
    gains = Warehouse(results).select("SELECT sum(gain) AS gain FROM sweep_options GROUP BY draw ORDER BY draw")["gain"]
    assert list(gains > 0) == [False] * 20 + [True]
    assert "No figure varies" in done.out
    assert "best_gain" not in set(sweeps.findings(results)["adhoc"].importance["outcome"])
