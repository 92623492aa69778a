"""The plant as a whole: dissipative components, losses, loops, rank, and many prices at once."""

import numpy as np
import pytest

from levelize import InputError
from levelize.exergy import read_flowsheet
from tests.exergy.sheets import about, case, costed, fluid, power, power_plant, problems, rates, warnings


def throttled(**valve):
    """Two turbines that destroy 1 and 3, after a valve that leaves over 50 + 10."""
    streams = {
        "in": fluid(">V", 800, 30, 15),
        "a": fluid("V>T1", 800, 30, 10),
        "b": fluid("T1>T2", 650, 20, 5),
        "out": fluid("T2>", 400, 5, 0),
        "w1": power("T1:1>", 14),
        "w2": power("T2:1>", 17),
    }
    components = {"V": {"type": "Valve", **valve}, "T1": "Turbine", "T2": "Turbine"}
    return case(components, streams, {"in": 10}, {"V": 10, "T1": 30, "T2": 20}, loss=["out"])


@pytest.mark.parametrize(
    ("paid_by", "shares"),
    [(None, [15, 45]), (["T1", "T2"], [15, 45]), ("T1", [60, 0]), ({"T1": 0.75, "T2": 0.25}, [45, 15])],
)
def test_who_pays_for_a_dissipative_component(paid_by, shares):
    costs = costed(throttled(paid_by=paid_by))
    assert list(costs.components["Z_diss"]) == about([0, *shares])
    assert rates(costs, "w1", "w2") == about([180 + shares[0], 220 + shares[1]])


@pytest.mark.parametrize(
    ("paid_by", "cause"),
    [
        (["T3"], '"T3" is not a productive component'),
        (["V"], '"V" is not a productive component'),
        ({"T1": 0.5, "T2": 0.4}, "add up to 100 %"),
        (7, "a list of components"),
    ],
)
def test_payers_are_checked(paid_by, cause):
    (problem,) = problems(throttled(paid_by=paid_by))
    assert cause in problem


def test_losses_go_to_the_products_by_their_exergy():
    costs = costed(throttled())
    assert costs.losses["C_L"].to_dict() == about({"out": 50})
    assert list(costs.streams.loc[["w1", "w2"], "C_TOT"]) == about([195 + 50 * 14 / 31, 265 + 50 * 17 / 31])
    totals = costs.system.loc[0, ["C_F", "Z", "C_P", "C_L", "efficiency", "c_P"]]
    assert list(totals) == about([450, 60, 510, 50, 31 / 45, 510 / 31])


def test_ranking_says_where_to_act():
    ranking = costed(throttled()).ranking
    assert ranking["C_D+Z"].to_dict() == about({"V": 60, "T2": 50, "T1": 40})
    assert list(ranking.index) == ["V", "T2", "T1"]
    assert list(ranking["advice"]) == ["raise efficiency", "raise efficiency", "cut investment"]


def test_closed_loop_by_hand():
    costs = costed(power_plant(paid_by="turbine"))
    # All 800 leaves with the grid's 80, so power costs 10. The pump puts 40 + 20 on 3 of mechanical exergy, and the
    # boiler 500 + 100 on 100 of thermal.
    assert rates(costs, "grid", "drive", "steam.M", "steam.T") == about([800, 40, 4 * 20, 101 * 6])
    assert costs.components.loc["turbine", "Z_diss"] == about(10 * 6 + 30)


def test_a_loop_that_cost_cannot_leave_is_named():
    streams = {
        "grid": power(">bus", 3),
        "supply": power("bus>M", 10),
        "shaft": power("M>G", 9),
        "back": power("G>bus:1", 7),
        "a": power(">other", 5),
        "b": power("other>", 4),
    }
    kinds = {"bus": "PowerBus", "M": "Motor", "G": "Generator", "other": "Motor"}
    (problem,) = problems(case(kinds, streams, {"grid": 10, "a": 10}, {"M": 1, "G": 1, "other": 1}))
    assert 'streams "back", "shaft", "supply" are under-determined' in problem
    assert 'balances of "G", "M", "bus" are over-determined' in problem


@pytest.mark.parametrize("flow", [8, 7.3, 1 / 3])
def test_a_payer_that_only_feeds_what_it_pays_for_is_named(flow):
    streams = {"grid": power(">M", 10), "fan": power("M>brake", flow), "a": power(">N", 5), "b": power("N>", 4)}
    kinds = {"M": "Motor", "N": "Motor", "brake": {"type": "Generic", "dissipative": True, "paid_by": "M"}}
    (problem,) = problems(case(kinds, streams, {"grid": 10, "a": 10}, {"M": 1, "N": 1, "brake": 1}))
    assert 'streams "fan" are under-determined' in problem
    assert 'balances of "M", "brake" are over-determined' in problem


def test_thermal_exergy_that_nothing_supplies_is_named():
    sheet = throttled()
    sheet["flowsheet"]["components"]["CycleCloser"] = {"A": {}, "B": {}}
    sheet["flowsheet"]["connections"] |= {"there": fluid("A>B", 400, 3), "back": fluid("B>A", 400, 3)}
    (problem,) = problems(sheet)
    assert 'streams "back", "there" are under-determined' in problem


def test_unit_costs_that_span_many_powers_of_ten_are_not_taken_for_singular():
    names = ["", *(f"M{k}" for k in range(40)), ""]
    streams = {f"w{k}": power(f"{names[k]}>{names[k + 1]}", 1e6 / 2**k) for k in range(41)}
    costs = costed(case(dict.fromkeys(names[1:-1], "Motor"), streams, {"w0": 1}, dict.fromkeys(names[1:-1], 1)))
    assert rates(costs, "w40") == about([1e6 + 40])


def test_a_figure_that_swamps_the_arithmetic_is_refused():
    sheet = throttled()
    for stream in sheet["flowsheet"]["connections"].values():
        stream["e_CH"] = 1e25 if stream["target_component"] == "T2" else 0
    (problem,) = problems(sheet)
    assert "does not close" in problem


def test_a_splitter_with_rounded_figures_loses_no_cost():
    streams = {"in": fluid(">S", 800, 30, m=3), "a": fluid("S>T", 800, 10), "b": fluid("S:1>", 800, 19.99, m=1.999)}
    streams |= {"out": fluid("T>", 400, 2), "w": power("T:1>", 7)}
    costs = costed(case({"S": "Splitter", "T": "Turbine"}, streams, {"in": 10}, {"T": 5}))
    assert costs.system["C_P"][0] == about(305)


def test_a_component_that_creates_exergy_is_pointed_out():
    sheet = throttled()
    sheet["flowsheet"]["connections"]["w1"] = power("T1:1>", 18.6)
    assert '"T1" gives out 1,000 kW more exergy than it takes' in warnings(sheet)


@pytest.mark.parametrize("cases", [3, 50])
def test_many_prices_at_once(cases):
    price, z = np.linspace(0, 20, cases), np.linspace(5, 1, cases)
    costs = read_flowsheet(throttled()).cost({"in": price}, {"V": z})
    assert list(costs.system["C_P"]) == about(list(45 * price + z + 50))
    assert list(costs.components.xs("T1", level="component")["C_P"]) == about(
        list(15 * price + 30 + (5 * price + z) / 4)
    )
    assert list(costs.ranking.loc[0].index) == ["T1", "T2", "V"]
    assert list(costs.ranking.loc[cases - 1].index) == ["V", "T2", "T1"]
    assert list(costs.losses["C_L"]) == about(list(5 * price))


@pytest.mark.parametrize(
    ("prices", "z", "cause"),
    [
        ({"inn": 1}, {}, 'Did you mean "in"?'),
        ({"a": 1}, {}, "over-determined"),
        ({"in": [1, np.nan]}, {}, "finite number"),
        ({"in": "3"}, {}, "finite number"),
        ({}, {"T3": 1}, "is not a component"),
        ({}, {"T1": [1, -1]}, "negative"),
        ({"in": [1, 2]}, {"T1": [1, 2, 3]}, "differ in length"),
    ],
)
def test_new_prices_are_checked(prices, z, cause):
    with pytest.raises(InputError, match=cause.replace("?", r"\?")):
        read_flowsheet(throttled()).cost(prices, z)
