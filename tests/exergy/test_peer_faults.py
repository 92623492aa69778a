"""Eleven things that ExerPy 0.2.0 gets wrong, each with the right value worked by hand."""

import random
from math import nan

import pytest

from levelize.exergy import Economics, read_flowsheet
from tests.exergy.sheets import WATTS, about, case, costed, fluid, heat, indicators, power, power_plant, problems, rates
from tests.exergy.test_components import WARM, burner, exchanger, flash, mixer, through


@pytest.mark.parametrize("seed", range(5))
def test_1_chemical_exergy_in_a_closed_loop_costs_nothing(seed):
    sheet = power_plant(paid_by="turbine")
    streams = list(sheet["flowsheet"]["connections"].items())
    sheet["flowsheet"]["connections"] = dict(random.Random(seed).sample(streams, len(streams)))
    assert rates(costed(sheet), "steam.CH", "steam") == about([0, 686])


@pytest.mark.parametrize(
    ("lost", "flags", "product"),
    [
        ("hot out", {}, 6),
        ("cold out", {}, nan),
        ("cold out", {"dissipative": False}, 6),
        ("hot out", {"dissipative": True}, nan),
    ],
)
def test_2_an_exchanger_stays_productive_unless_its_product_is_discarded(lost, flags, product):
    assert indicators(costed(exchanger(*WARM, flags=flags, loss=[lost])), "X")[1] == about(product)


@pytest.mark.parametrize("split", [True, False])
def test_3_a_mixers_fuel_has_the_supplying_inlets_unit_cost(split):
    row = costed(mixer((600, 11, 1), (320, 3, 3), (400, 12, 4), split=split)).components.loc["X"]
    assert [row["c_F"], row["C_D"], row["f"]] == about([10, 20, 6 / 26])


def test_4_cost_and_exergy_share_one_definition():
    assert [costed(burner(split)).components.loc["X", "C_F"] for split in (True, False)] == about([490, 490])
    assert costed(flash()).components.loc["X", "c_F"] == about(10)


def simple(before, after, route=None, price=None, **flags):
    extra = {"q": heat(route, 30)} if route else {}
    kind = {"type": "SimpleHeatExchanger", **flags}
    return costed(through(kind, before, after, 12, extra, {} if price is None else {"q": price}))


def test_5_a_coolers_product_costs_what_its_heat_does():
    costs = simple((500, 10, 3), (400, 4, 2), "X:1>")
    assert [costs.components.loc["X", "C_P"], *rates(costs, "q")] == about([82, 82])


def test_5_a_heaters_fuel_is_its_heat_without_z():
    assert simple((400, 4, 3), (500, 10, 2), ">X:1", 5).components.loc["X", "C_F"] == about(30)


def test_5_cooling_below_ambient_counts_the_mass_flow_once():
    streams = {"in": fluid(">X", 280, 1, 3, m=5), "out": fluid("X>", 200, 7, 2, m=5), "q": heat("X:1>", 30)}
    costs = costed(case({"X": "SimpleHeatExchanger"}, streams, {"in": 10, "q": 5}, {"X": 12}))
    assert indicators(costs, "X")[0] == about(7)


@pytest.mark.parametrize(("before", "after", "route"), [(280, 500, ">X:1"), (320, 200, "X:1>")])
def test_5_crossing_ambient_is_solved_and_less_than_perfect(before, after, route):
    assert simple((before, 1, 3), (after, 7, 2), route, 5).components.loc["X", "efficiency"] == about(7 / 8)


@pytest.mark.parametrize("options", [{}, {"route": "X:1>", "dissipative": True}])
def test_5_a_cooler_with_no_use_for_its_heat_is_dissipative(options):
    costs = simple((500, 10, 3), (400, 4, 2), **options)
    assert indicators(costs, "X") == about([7, nan, 70, nan])
    assert [*rates(costs, "out"), costs.system["C_P"][0]] == about([60, 142])


@pytest.mark.parametrize("joules", [0, 1e-9, 1e-3])
def test_6_zero_exergy_carries_no_cost(joules):
    sheet = exchanger(*WARM, flags={"dissipative": True})
    outlet = sheet["flowsheet"]["connections"]["hot out"]
    outlet |= {"e_M": joules, "e_PH": outlet["e_T"] + joules}
    assert rates(costed(sheet), "hot out.M") == about([10 * joules / WATTS])


def test_7_cold_from_a_turbine_has_the_unit_cost_of_its_power():
    streams = costed(through("Turbine", (400, 2, 10), (250, 1, 2), 20, {"w": power("X:1>", 7)})).streams
    assert [*streams.loc["out", ["c_T", "c_M"]], streams.loc["w", "c_TOT"]] == about([15, 10, 15])


def motors(prices):
    streams = {
        f"{end}{k}": power(route, flow)
        for k in "123"
        for end, route, flow in (("in", f">M{k}", 10), ("out", f"M{k}>", 9))
    }
    sheet = case({f"M{k}": "Motor" for k in "123"}, streams, prices, {f"M{k}": 1 for k in "123"})
    return sheet | {"fuel": ["in1", "in2", "in3"], "product": ["out1", "out2", "out3"]}


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ({"in1": 3, "in2": 3, "in3": 3}, [31, 31, 31]),
        ({"in1": 3, "in2": 0, "in3": 5}, [31, 1, 51]),
        ({"in2": 0}, [1, 1, 1]),
        ({"in2": 4}, [41, 41, 41]),
    ],
)
def test_8_any_price_on_any_power_inlet_and_again(prices, expected):
    flowsheet = read_flowsheet(motors(prices))
    flowsheet.cost(dict.fromkeys(prices, 99))
    assert rates(flowsheet.cost(), "out1", "out2", "out3") == about(expected)


def test_8_an_inherited_price_follows_and_is_never_guessed():
    assert rates(read_flowsheet(motors({"in2": 4})).cost({"in2": 7}), "out1") == about([71])
    (problem,) = problems(motors({"in1": 3, "in2": 4}))
    assert 'stream "in3" enters "M3" with no price' in problem


def test_9_bought_cooling_water_is_charged_as_a_net_loss():
    sheet = power_plant()
    sheet["costs"]["cold water_c"] = 2
    sheet["loss"] = {"inputs": ["warm water"], "outputs": ["cold water"]}
    costs = costed(sheet)
    assert costs.losses["C_L"].to_dict() == about({"cold water": -10, "warm water": 14})
    assert list(costs.system.loc[0, ["C_F", "C_L", "C_P"]]) == about([500, 4, 800])


def test_10_a_balance_closes_after_losses_are_charged_and_an_undefined_r_is_not_infinite():
    sheet = through("Turbine", (800, 10, 6), (500, 4, 2), 20, {"w": power("X:1>", 8)}, loss=["out"])
    costs = costed(sheet)
    assert [costs.components.loc["X", "C_P"], *costs.streams.loc["w", ["C_before_loss", "C_TOT"]]] == about(
        [120, 120, 180]
    )
    assert read_flowsheet(sheet).cost({"in": 0}).to_dict()["components"]["X"]["r"] is None


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("turbin_Z", '"turbin" is not a component. Did you mean "turbine"?'),
        ("fires_c", '"fires" is not a stream. Did you mean "fire"?'),
        ("turbine_z", 'Did you mean "turbine_Z"?'),
        ("steam_c", 'a price would leave stream "steam" over-determined'),
        ("grid_c", 'a price would leave stream "grid" over-determined'),
    ],
)
def test_11_unknown_cost_keys_and_prices_on_inner_streams_are_errors(key, cause):
    sheet = power_plant()
    sheet["costs"][key] = 1
    (problem,) = problems(sheet)
    assert problem.startswith(f"case, costs.{key}: ")
    assert cause in problem


def test_11_unit_fields_are_honoured():
    sheet = power_plant(paid_by="turbine")
    sheet["flowsheet"]["ambient_conditions"] = {"Tamb": 26.85, "Tamb_unit": "C"}
    other = {"m": ("t / h", 3.6, 0), "T": ("°C", 1, -273.15), "energy_flow": ("MW", 1e-6, 0)}
    other |= {f"e_{part}": ("kJ / kg", 1e-3, 0) for part in ("T", "M", "PH", "CH")}
    for stream in sheet["flowsheet"]["connections"].values():
        for key in other.keys() & stream.keys():
            unit, factor, offset = other[key]
            stream |= {key: stream[key] * factor + offset, f"{key}_unit": unit}
    costs = costed(sheet)
    assert rates(costs, "grid", "steam") == about([800, 686])
    assert indicators(costs, "turbine")[:2] == about([93, 84])


def test_11_a_new_ambient_with_stale_exergies_is_an_error():
    sheet = power_plant()
    sheet["flowsheet"]["ambient_conditions"]["Tamb"] = 290
    assert any('"cold water" has no physical exergy at 300 K, not 290 K' in problem for problem in problems(sheet))
    for stream, entropy in zip(("steam", "exhaust", "condensate", "feed"), (7000, 7200, 600, 610), strict=True):
        state = sheet["flowsheet"]["connections"][stream]
        state |= {"s": entropy, "h": state["e_PH"] + 300 * entropy}
    assert any("belong to an ambient of 300.00 K, not 290 K" in problem for problem in problems(sheet))


def test_11_an_unknown_type_does_not_vanish():
    sheet = power_plant()
    groups = sheet["flowsheet"]["components"]
    groups["ParallelFlowHeatExchanger"] = groups.pop("HeatExchanger")
    (problem,) = problems(sheet)
    assert '"condenser" cannot be costed: "ParallelFlowHeatExchanger"' in problem


def test_11_a_pump_whose_outlet_is_a_millikelvin_colder():
    costs = costed(through("Pump", (320, 1, 2), (319.999, 0.9999, 10), 10, {"w": power(">X:1", 10)}, {"w": 20}))
    assert indicators(costs, "X") == about([10, 7.9999, 200, 210])


def test_11_a_zero_interest_rate():
    terms = Economics(interest_rate=0, lifetime=20, operating_hours=5000, capital_factor=2, maintenance_share=0.05)
    assert terms.z(1e6) == about((2e6 / 20 + 5e4) / 5000)
