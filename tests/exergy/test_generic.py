"""Components whose fuel and product the user declares."""

from math import nan

import pytest

from tests.exergy.sheets import about, case, costed, fluid, heat, indicators, power, problems, rates


def electrolyser(**declared):
    streams = {
        "power": power(">X", 100),
        "water": fluid(">X", 300, 0, 0, 1, m=9),
        "h2": fluid("X>", 340, 1, 3, 60),
        "o2": fluid("X:1>", 340, 0.5, 1, 0.5, m=8),
    }
    loss = ["o2"] if "o2" in declared.get("fuel", "") else []
    return case({"X": {"type": "Electrolyser", **declared}}, streams, {"power": 20, "water": 10}, {"X": 300}, loss)


def test_joint_products_share_one_unit_cost():
    costs = costed(electrolyser(fuel="power", product="h2 + o2 - water"))
    assert indicators(costs, "X") == about([100, 65, 2000, 2300])
    assert rates(costs, "h2", "o2") == about([64 * 35, 2 * 35])


def test_a_vented_stream_leaves_at_the_fuels_unit_cost_and_is_charged_back():
    costs = costed(electrolyser(fuel="power - o2", product="h2 - water"))
    assert indicators(costs, "X") == about([98, 63, 1960, 2260])
    assert rates(costs, "h2", "o2") == about([2270, 40])
    assert costs.streams.loc["h2", "C_TOT"] == about(2310)


def test_shaft_furnace_keeps_each_fuel_at_its_own_unit_cost():
    streams = {
        "gas": fluid(">X", 1200, 20, 2, 100, m=2),
        "top gas": fluid("X>", 600, 5, 1, 40, m=3),
        "oil": fluid(">X", 600, 6, 0, 0),
        "cool oil": fluid("X>", 500, 2, 0, 0),
        "ore": fluid(">X", 300, 0, 0, 2, m=4),
        "iron": fluid("X>", 900, 4, 0, 58, m=3),
    }
    furnace = {"type": "Generic", "fuel": "gas - top gas + oil - cool oil", "product": "iron - ore"}
    costs = costed(case({"X": furnace}, streams, {"gas": 10, "oil": 30, "ore": 100}, {"X": 80}))
    assert indicators(costs, "X") == about([80, 60, 760 + 120, 960])
    assert rates(costs, "top gas", "cool oil", "iron") == about([460, 60, 1160])


def test_parts_can_be_fuel_and_product_separately():
    streams = {"feed": fluid(">X", 400, 2, 4, 50), "out": fluid("X>", 700, 10, 3, 40), "q": heat("X:1>", 4)}
    streams["q"]["E"] = 0.5 * streams["q"]["energy_flow"]
    reactor = {"type": "Generic", "fuel": "feed:CH + feed:M - out:CH - out:M", "product": "out:T - feed:T + q"}
    costs = costed(case({"X": reactor}, streams, {"feed": 10}, {"X": 10}))
    assert indicators(costs, "X") == about([11, 10, 110, 120])
    assert rates(costs, "out.T", "out.CH", "q") == about([20 + 8 * 12, 400, 2 * 12])


def test_a_declaration_overrides_a_built_in_type():
    streams = {"in": fluid(">X", 400, 5, 6), "out": fluid("X>", 390, 4, 2)}
    costs = costed(case({"X": {"type": "Valve", "fuel": "in", "product": "out"}}, streams, {"in": 10}, {"X": 4}))
    assert indicators(costs, "X") == about([11, 6, 110, 114])


def test_a_generic_component_may_be_dissipative():
    streams = {"a": power(">M", 10), "fan": power("M>X", 2), "b": power("M:1>", 7)}
    costs = costed(
        case({"M": "Motor", "X": {"type": "Generic", "dissipative": True}}, streams, {"a": 6}, {"M": 7, "X": 3})
    )
    # All 70 leaves with the 7 that are sold, so the fan's power costs 10.
    assert indicators(costs, "X") == about([2, nan, 20, nan])


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ({}, '"Electrolyser" is not a type with built-in rules'),
        ({"fuel": "power"}, "needs a fuel and a product"),
        ({"fuel": "power", "product": "h2 - water"}, 'under-determined: neither its fuel nor its product holds "o2:T"'),
        ({"fuel": "power - o2:T", "product": "h2 + o2 - water"}, 'over-determined: its fuel and product count "o2:T"'),
        ({"fuel": "powr", "product": "h2 + o2 - water"}, 'Did you mean "power"?'),
        ({"fuel": "power", "product": "h2 + o2 + water"}, '"water" with the wrong sign'),
        ({"fuel": "power", "product": "h2+o2-water"}, "Put spaces around"),
        ({"fuel": "power:CH", "product": "h2 + o2 - water"}, 'stream "power" has no part "CH"'),
        ({"fuel": "water", "product": "h2 + o2 - power"}, "Declare one that gains exergy"),
    ],
)
def test_a_faulty_declaration_is_named(declared, cause):
    (problem,) = problems(electrolyser(**declared))
    assert cause in problem
    assert '"X"' in problem
