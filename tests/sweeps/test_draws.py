"""A draw is the study with its files edited to the same values."""

import numpy as np
import pandas as pd
import pytest

import levelize
from levelize.sweeps.design import design_sweep
from levelize.sweeps.schemas import SOURCE_TABLES
from levelize.sweeps.variants import Variants, differ, outcome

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
}


def plain(rows):
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str")).reset_index(drop=True)


@pytest.mark.parametrize("case", CASES)
def test_a_draw_equals_the_edited_study(small_study, study, case):
    vary, edits = CASES[case]
    design = design_sweep(small_study, "test", None, {"vary": vary, "scenario": "policy", "years": YEARS})
    variants = Variants.of(design.baseline, design.years, SOURCE_TABLES)
    drawn = outcome(variants, design.draws[-1])
    assert differ(drawn, outcome(variants, design.draws[0]))
    for edit in edits:
        study.edit(*edit)
    tables = levelize.evaluate(study, years=YEARS, scenarios="policy")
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
