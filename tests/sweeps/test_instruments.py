"""Strikes and benchmarks in the tiny study, with carbon at 30 USD/t and a Shaft that emits 0.5 t against Blast's 2.

Per tonne, carrying on is then worth 140 A - 50 and switching 85 A - 300.
"""

import json

import pytest

from levelize import InputError, sweeps
from tests.command import levelize
from tests.sweeps.tiny import ANNUITY as A

SHORTFALL = 250 + 55 * A
QUESTION = {"option": "Shaft", "year": 2030, "group": "due", "steps": 3}
HEADING = "name,location,technology,cost_item,type,amount,unit,first_year,last_year,baseline,scenario\n"


@pytest.fixture
def priced(tiny):
    tiny.edit("prices.csv", "co2_emitted,World,0", "co2_emitted,World,30")
    tiny.add("bills_of_materials.csv", "Shaft,ore,hydrogen,emission,co2_process,0.5,t/t")
    return tiny


def test_the_strike_that_a_switch_needs_and_what_it_costs(priced):
    """For one year, the contract pays (strike - 30) x (2 - 0.5), which has to make up the shortfall."""
    flags = [text for name, value in QUESTION.items() for text in (f"--{name}", value)]
    answer = json.loads(
        levelize("threshold", priced, *flags, "--vary", "new_subsidy:strike", "--duration", 1, "--json").out
    )
    assert (answer["value"], answer["unit"]) == (pytest.approx(30 + SHORTFALL * 1.1 / 1.5), "USD/t")
    assert (answer["parameter"], answer["baseline"]) == ("new_subsidy:strike@AAA:Shaft", 2)
    (crossing,) = answer["crossings"]
    assert crossing["public_cost"] == pytest.approx(1000 * SHORTFALL)
    assert crossing["public_cost_per_tco2"] == pytest.approx(SHORTFALL / (1.5 * A))
    # At a strike of zero the plant pays the carbon price back, which it does not without a contract.
    assert (answer["as_given"]["gain"], answer["as_given"]["public_cost"]) == pytest.approx((-1000 * SHORTFALL, 0))
    assert answer["scanned"][0]["gain"] == pytest.approx(-1000 * (SHORTFALL + 45 / 1.1))


def test_a_site_gives_its_baseline(priced):
    (priced / "sites.csv").write_text("site,iso3,capacity,utilisation,infrastructure_cost\nbay,AAA,10,1,0\n")
    question = QUESTION | {"group": None, "site": "bay", "baseline": 1.5}
    found = sweeps.threshold(priced, vary="new_subsidy:strike=0..200 EUR/t", **question)
    assert found.value == pytest.approx((30 + (300 - 85 * A) / A) / 1.25)
    assert found.crossings[0].public_cost_per_tco2 is None


def test_the_studys_own_strike_is_a_contract_at_zero_even_where_it_restates_one(priced):
    priced.add("study.toml", "[scenarios.dear]")
    rows = (
        f"deal,AAA,Shaft,co2_emitted,strike,{strike},USD/t,2030,2040,1.5,{own}\n"
        for strike, own in ((50, ""), (90, "dear"))
    )
    (priced / "subsidies.csv").write_text(HEADING + "".join(rows))
    found = sweeps.threshold(priced, vary="subsidy:deal", scenario="dear", **QUESTION)
    assert (found.status, found.value) == ("found", pytest.approx(30 + SHORTFALL / A))
    assert (found.as_given.gain, found.scanned[0].gain) == pytest.approx(
        (1000 * (60 * A - SHORTFALL), 1000 * (-30 * A - SHORTFALL))
    )
    with pytest.raises(InputError, match="Vary subsidy:deal instead"):
        sweeps.threshold(priced, vary="new_subsidy:strike", scenario="dear", **QUESTION)


def test_a_sweep_over_a_strike_and_two_benchmarks(priced, tmp_path):
    (priced / "subsidies.csv").write_text(
        f"{HEADING}deal,AAA,Shaft,co2_emitted,strike,50,USD/t,2030,2040,2,\n"
        "free,BBB,all,co2_emitted,benchmark,1,t/t,2030,2040,,\n"
    )
    vary = {
        "subsidy:deal": "0, 400 EUR/t",
        "subsidy:free": "0, 1500 kg/t",
        "new_subsidy:benchmark@AAA": "0, 1 tCO2/t",
    }
    found = sweeps.sweep(priced, vary=vary, results=tmp_path / "results", workers=1)
    costs = found.costs.set_index("location")[["low", "high"]]
    assert costs.loc[["AAA", "BBB"]].to_numpy().tolist() == [[460 - 30, 460], [460 - 45, 460]]
    # A benchmark for all routes changes no gain.
    switch = found.actions_by_owner.query("action == 'switch'")
    assert list(switch["furnace_group"]) == ["due"]
    assert switch[["share", "gain"]].iloc[0].tolist() == pytest.approx([0.5, 1000 * (470 * 1.5 * A - SHORTFALL)])
    with pytest.raises(InputError, match="For a sweep, add the contract to the study"):
        sweeps.sweep(priced, vary={"new_subsidy:strike": "0..100 USD/t"}, results=tmp_path / "results")


def test_the_benchmark_that_a_switch_needs(priced):
    assert sweeps.threshold(priced, vary="new_subsidy:benchmark", **QUESTION).scanned[-1].value == 2.1
    found = sweeps.threshold(priced, vary="new_subsidy:benchmark=0..10 t/t", **QUESTION)
    assert (found.value, found.unit) == (pytest.approx(SHORTFALL / (30 * A)), "t/t")
