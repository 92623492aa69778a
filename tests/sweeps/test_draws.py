"""A draw is the study with its files edited to the same values."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import levelize
from levelize.engine import load_study
from levelize.sweeps.design import design_sweep
from levelize.sweeps.variants import Variants, differ, outcome
from tests.sweeps.market import write_market

YEARS = [2027, 2031]
# The values are the study's own, if it has one, and then the draw's.
CASES = {
    "factors on prices": (
        {"price:natural_gas": "1, 0.5 x", "price:Electricity@Union": "1, 2 x", "price:electricity@Ayland": "1, 1.5 x"},
        [
            ("study.toml", "natural_gas = 1.2", "natural_gas = 0.6"),
            ("prices.csv", "Union,2025,0.08", "Union,2025,0.16"),
            ("prices.csv", "Union,2038,0.03", "Union,2038,0.06"),
            ("prices.csv", "Club,2025,70", "Club,2025,210"),
            ("prices.csv", "Club,2035,30", "Club,2035,90"),
        ],
    ),
    "prices": (
        {"price:natural_gas@North": "9, 6 EUR/GJ", "price:co2_emitted": "0, 0.2 USD/kg"},
        [
            # The scenario multiplies gas by 1.2, and a draw's price is the one that is paid.
            ("prices.csv", "slag,World", "natural_gas,North,,5,EUR/GJ,\nslag,World"),
            ("prices.csv", "co2_emitted,Union,2025,60,EUR/t,policy\n", ""),
            ("prices.csv", "co2_emitted,Union,2033,150,EUR/t", "co2_emitted,Union,,200,USD/t"),
            ("prices.csv", "co2_emitted,World,,20,", "co2_emitted,World,,200,"),
        ],
    ),
    "subsidies": (
        {"subsidy:row3": "2.4, 1 EUR/kg", "subsidy:row14": "25, 60 %", "subsidy:row 12": "1, 0.5 x"},
        [
            ("subsidies.csv", "hydrogen,absolute,3,USD/kg", "hydrogen,absolute,1,EUR/kg"),
            ("subsidies.csv", "capex,relative,25", "capex,relative,60"),
            ("subsidies.csv", "co2_emitted,relative,60", "co2_emitted,relative,30"),
        ],
    ),
    "new subsidies": (
        {
            "new_subsidy:hydrogen": "0, 2 USD/kg",
            "new_subsidy:capex@South:blast*": "0, 30 %",
            "new_subsidy:cost_of_debt@DDD": "0, 2 %",
            "new_subsidy:electricity@AAA:recycler": "0, 20 EUR/MWh",
        },
        [
            ("subsidies.csv", "South,Blast,", f"{row},2025,2200,,\nSouth,Blast,")
            for row in (
                "World,all,hydrogen,absolute,2,USD/kg",
                "South,Blast*,capex,relative,30,%",
                "DDD,all,cost_of_debt,absolute,2,pp",
                "AAA,recycler,electricity,absolute,20,EUR/MWh",
            )
        ],
    ),
    "settings": (
        {
            "setting:learning_rate": "10, 20 %",
            "setting:foresight": "perfect, myopic",
            "setting:hydrogen_trade": "true, false",
            "setting:hydrogen_ceiling_percentile": "30, 90",
        },
        [
            ("study.toml", "learning_rate = 0.1", 'learning_rate = 0.2, foresight = "myopic", hydrogen_trade = false'),
            ("study.toml", "percentile = 30", "percentile = 90"),
        ],
    ),
    "more settings": (
        {
            "setting:reductant_choice": "full_cost, energy_cost",
            "setting:cosa_debt_floor": "true, false",
            "setting:risk_free_rate": "2.5, 4 %",
            "setting:pathway_time_limit": "60, 90",
        },
        [
            ("study.toml", '"full_cost"', '"energy_cost", cosa_debt_floor = false, pathway_time_limit = 90'),
            ("study.toml", '"2.5 %"', '"4 %"'),
        ],
    ),
    "power where nothing runs": (
        {"price:electricity@FFF": "90, 5 USD/MWh"},
        [("prices.csv", "electricity,FFF,,90", "electricity,FFF,,5")],
    ),
    "instruments and rivals": (
        {
            "subsidy:contract": "100, 180 USD/t",
            "subsidy:fuel": "0.5, 4 USD/kg",
            "new_subsidy:benchmark@Union:Blast*": "0, 1 t/t",
        },
        [
            ("subsidies.csv", "strike,100", "strike,180"),
            ("subsidies.csv", "hydrogen,absolute,0.5", "hydrogen,absolute,4"),
            ("subsidies.csv", "contract,", ",,,Union,Blast*,co2_emitted,benchmark,1,t/t,2025,2200,\ncontract,"),
        ],
    ),
}
INSTRUMENTS = """\
name,exclusive,baseline [t/t],location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years
contract,,2,DDD,Shaft,co2_emitted,strike,100,USD/t,2026,2030,6
fuel,aid,,North,all,hydrogen,absolute,0.5,USD/kg,2025,2028,5
grant,aid,,North,Shaft,capex,relative,30,%,2025,2033,
"""


def prepared(study, case):
    if case == "power where nothing runs":
        # It lowers the North's ceiling on the price of hydrogen.
        study.add("countries.csv", "FFF,Effland,North,")
        study.add("prices.csv", "electricity,FFF,,90,USD/MWh,")
    elif case == "instruments and rivals":
        (study / "subsidies.csv").write_text(INSTRUMENTS)
    return load_study(study)


def plain(rows):
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str")).reset_index(drop=True)


@pytest.mark.parametrize("case", CASES)
def test_a_draw_equals_the_edited_study(study, case):
    vary, edits = CASES[case]
    study.keep_scenarios("policy")
    design = design_sweep(prepared(study, case), "test", None, {"vary": vary, "scenario": "policy", "years": YEARS})
    variants = Variants.of_design(design)
    drawn = outcome(variants, design.draws[-1])
    assert differ(drawn, outcome(variants, design.draws[0]))
    for edit in edits:
        study.edit(*edit)
    assert_cut_from(drawn, levelize.evaluate(study, years=YEARS, scenarios="policy"))


def test_a_draw_at_the_plans_prices_that_changes_nothing_equals_the_study(tmp_path):
    study = write_market(tmp_path / "study", countries="iso3,region\nAAA,North\nBBB,North\nCCC,North\n")
    design = design_sweep(load_study(study), "test", None, {"vary": {"price:scrap": "0.5, 1 x", "price:ore": "2, 1 x"}})
    assert_cut_from(outcome(Variants.of_design(design), design.draws[-1]), levelize.evaluate(study))


def test_a_draw_with_its_own_plan_equals_the_edited_study(tmp_path):
    study = write_market(tmp_path / "study", limits="name,on,at_most\nmine,ore,1000 t\n")
    study.add("supply.csv", "steel,North,800 USD/t,")
    vary = {
        "demand:steel": "1, 1.1 x",
        "supply:scrap": "1, 1.2 x",
        "supply_price:scrap": "100, 150 USD/t",
        "limit:mine": "1000, 600 t",
        "setting:plan_discount_rate": "0, 10 %",
    }
    design = design_sweep(load_study(study), "test", None, {"vary": vary, "plan": True})
    *drawn, plan, _, _ = outcome(Variants.of_design(design), design.draws[-1])
    study.edit("demand.csv", "1200 t", "1320 t")
    study.edit("supply.csv", "100 USD/t,500 t", "150 USD/t,600 t")
    study.edit("limits.csv", "1000 t", "600 t")
    study.edit("study.toml", "rate = 0", "rate = 0.1")
    tables = levelize.evaluate(study)
    assert_cut_from(drawn, tables)
    assert plan["real_cost"].item() == pytest.approx(tables["plans"]["real_cost"].item(), rel=1e-9)


def test_only_the_places_in_use_are_costed(tiny):
    """Nothing runs in CCC. Blast can become Shaft in the other two."""
    tiny.add("countries.csv", "CCC,North")
    variants = Variants.of_design(design_sweep(load_study(tiny), "test", None, {"vary": {"price:ore": "1, 2 x"}}))
    costed = variants.at([2.0])["cost_outlook"]
    assert set(zip(costed["iso3"], costed["technology"], strict=True)) == set(
        product(["AAA", "BBB"], ["Blast", "Shaft"])
    )


def assert_cut_from(drawn, tables):
    costs, best, pathways = map(plain, drawn)

    ranked = best[best["kind"].notna()].reset_index(drop=True).drop(columns=["action", "gain"])
    for found, expected in (
        (ranked, tables["investment_options"].query("rank == 1")),
        (best.drop(columns=["kind", "technology", "reductant", "npv_net"]), tables["best_options"]),
        (pathways, tables["pathways"]),
    ):
        pd.testing.assert_frame_equal(found, plain(expected[list(found)]), rtol=1e-9)
    producing = tables["unit_costs"].query("production > 0").groupby(["year", "iso3", "technology"])
    assert len(costs) == producing.ngroups
    for row in costs.itertuples():
        groups = producing.get_group((row.year, row.iso3, row.technology))
        means = np.average(groups[["operating_cost", "unit_cost", "emissions"]], 0, groups["production"])
        assert [row.operating_cost, row.unit_cost, row.emissions] == pytest.approx(means, rel=1e-9)
