"""Every type's fuel, product and F and P equations, against figures worked by hand. Ambient is 300 K."""

from math import nan

import pytest

from tests.exergy.sheets import WATTS, about, case, costed, fluid, heat, indicators, power, problems, rates, warnings


def through(kind, before, after, z, extra=None, prices=None, **options):
    """One fluid, bought at 10, through one component X."""
    streams = {"in": fluid(">X", *before), "out": fluid("X>", *after), **(extra or {})}
    return case({"X": kind}, streams, {"in": 10, **(prices or {})}, {"X": z}, **options)


@pytest.mark.parametrize("kind", ["Compressor", "Pump"])
@pytest.mark.parametrize(
    ("before", "after", "z", "figures", "outlet"),
    [
        pytest.param((310, 1, 2), (400, 4, 8), 25, [10, 9, 200, 225], [10 + 3 * 25, 20 + 6 * 25], id="above"),
        pytest.param((280, 1, 2), (400, 3, 8), 15, [11, 9, 210, 225], [3 * 25, 20 + 6 * 25], id="across"),
        pytest.param((250, 3, 2), (280, 1, 10), 20, [12, 8, 220, 240], [10, 20 + 240], id="below"),
        pytest.param((400, 3, 2), (350, 2, 10), 10, [10, 7, 200, 210], [20, 50 + 210 - 20], id="cooled"),
        pytest.param((310, 1, -6), (400, 4, 0), 25, [10, 9, 200, 225], [10 - 60 + 225, 0], id="to ambient pressure"),
    ],
)
def test_compressor(kind, before, after, z, figures, outlet):
    costs = costed(through(kind, before, after, z, {"w": power(">X:1", 10)}, {"w": 20}))
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "out.T", "out.M") == about(outlet)


@pytest.mark.parametrize(
    ("before", "after", "work", "outlets"),
    [
        pytest.param((800, 10, 6), (500, 4, 2), 8, [40, 20, 8 * 15], id="above"),
        pytest.param((400, 2, 10), (250, 1, 2), 7, [15, 20, 7 * 15], id="across"),
        pytest.param((280, 1, 12), (220, 3, 2), 6, [10 + 2 * 15, 20, 6 * 15], id="below"),
        pytest.param((400, 2, 10), (300, 0, 2), 8, [0, 20, 8 * 15], id="to ambient"),
    ],
)
def test_turbine(before, after, work, outlets):
    costs = costed(through("Turbine", before, after, 20, {"w": power("X:1>", work)}))
    assert indicators(costs, "X") == about([10, 8, 100, 120])
    assert rates(costs, "out.T", "out.M", "w") == about(outlets)


def test_turbine_with_a_shaft_a_warm_extraction_and_a_cold_exhaust():
    streams = {
        "in": fluid(">X", 500, 8, 12, m=2),
        "shaft": power(">X:1", 5),
        "exhaust": fluid("X>", 250, 1, 1),
        "bleed": fluid("X:1>", 400, 2, 4),
        "w1": power("X:2>", 4),
        "w2": power("X:3>", 10),
    }
    costs = costed(case({"X": "Turbine"}, streams, {"in": 10, "shaft": 30}, {"X": 20}))
    # Fuel 20 - 1 - 6 = 13. Its 130, the shaft's 150 and Z go to 14 of power and 1 of cold, at 20 each.
    assert indicators(costs, "X") == about([13, 10, 130, 150])
    assert rates(costs, "exhaust.T", "bleed", "w1", "w2") == about([20, 60, 80, 200])


@pytest.mark.parametrize(
    ("before", "after", "split", "figures", "outlet"),
    [
        pytest.param((400, 5, 6), (390, 4, 2), True, [5, nan, 50, nan], 60, id="above"),
        pytest.param((320, 1, 6), (270, 2, 2), True, [5, 2, 50, 54], 54 + 20, id="across"),
        pytest.param((280, 1, 6), (250, 3, 2), True, [4, 2, 40, 44], 10 + 44 + 20, id="below"),
        pytest.param((250, 3, 6), (251, 2, 2), True, [5, nan, 50, nan], 40, id="below and warming"),
        pytest.param((280, 1, 6), (250, 3, 2), False, [2, nan, 20, nan], 50, id="unsplit"),
    ],
)
def test_valve(before, after, split, figures, outlet):
    costs = costed(through("Valve", before, after, 4, split=split))
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "out") == about([outlet])
    assert costs.system["C_P"][0] == about(10 * sum(before[1:]) + 4)


def exchanger(hot, cold, z=14, flags=None, ports=(0, 1), **options):
    """Each side is (T, thermal exergy) in and out. Hot costs 10 and cold 20, and each loses 1 of its 3 mechanical."""
    streams = {}
    for side, port, (before, after) in zip(("hot", "cold"), ports, (hot, cold), strict=True):
        streams |= {f"{side} in": fluid(f">X:{port}", *before, 3), f"{side} out": fluid(f"X:{port}>", *after, 2)}
    kind = {"type": "HeatExchanger", **(flags or {})}
    return case({"X": kind}, streams, {"hot in": 10, "cold in": 20}, {"X": z}, **options)


WARM = ([(500, 10), (400, 2)], [(310, 1), (420, 7)])


@pytest.mark.parametrize("ports", [(0, 1), (1, 0)])
@pytest.mark.parametrize(
    ("hot", "cold", "figures", "thermal"),
    [
        pytest.param(*WARM, [10, 6, 110, 124], [20, 20 + 124], id="1 all above"),
        pytest.param([(290, 1), (230, 7)], [(200, 10), (260, 2)], [10, 6, 190, 204], [10 + 204, 40], id="2 all below"),
        pytest.param([(400, 6), (280, 1)], [(220, 5), (360, 3)], [13, 4, 190, 204], [51, 153], id="3 both cross"),
        pytest.param([(330, 1), (260, 4)], [(200, 10), (280, 2)], [11, 4, 200, 214], [214, 40], id="4 hot crosses"),
        pytest.param([(500, 10), (350, 2)], [(280, 1), (400, 5)], [11, 5, 130, 144], [20, 144], id="5 cold crosses"),
        pytest.param([(500, 10), (350, 2)], [(200, 5), (280, 1)], [14, nan, 190, nan], [20, 20], id="6 dissipative"),
        pytest.param([(500, 10), (400, 2)], [(299.995, 0), (420, 6)], [10, 6, 110, 124], [20, 124], id="at ambient"),
    ],
)
def test_heat_exchanger(hot, cold, figures, thermal, ports):
    costs = costed(exchanger(hot, cold, ports=ports))
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "hot out.T", "cold out.T", "hot out.M", "cold out.M") == about([*thermal, 20, 40])


def test_unsplit_exchanger_uses_physical_exergy():
    costs = costed(exchanger(*WARM, split=False))
    assert indicators(costs, "X") == about([9, 5, 90, 104])


def test_exchanger_whose_temperatures_cross_is_refused():
    (problem,) = problems(exchanger([(500, 10), (250, 2)], [(310, 1), (420, 7)]))
    assert "from cold to hot" in problem


@pytest.mark.parametrize(
    ("before", "after", "route", "bought", "figures", "outlets"),
    [
        pytest.param((500, 10, 3), (400, 4, 2), "X:1>", False, [7, 6, 70, 82], [40, 82], id="cooling above"),
        pytest.param((400, 4, 3), (500, 10, 2), ">X:1", True, [6, 5, 30, 42], [40 + 52, 30], id="heating above"),
        pytest.param((280, 1, 3), (200, 7, 2), "X:1>", True, [7, 6, 40, 52], [10 + 52, 30], id="cooling below"),
        pytest.param((200, 7, 3), (280, 1, 2), ">X:1", False, [6, 5, 60, 72], [10, 82], id="refrigerating"),
        pytest.param((270, 1.5, 3), (280, 1, 2), ">X:1", False, [1.5, 0.5, 15, 27], [10, 27], id="chilling a little"),
        pytest.param((200, 7, 3), (280, 1, 2), ">X:1", True, [6, 5, 30, 42], [70 + 52, 30], id="heating below"),
        pytest.param((280, 1, 3), (500, 7, 2), ">X:1", True, [8, 7, 50, 62], [62, 30], id="heating across"),
        pytest.param((320, 1, 3), (200, 7, 2), "X:1>", True, [8, 7, 50, 62], [62, 30], id="cooling far across"),
        pytest.param((500, 4, 3), (280, 1, 2), "X:1>", False, [5, 4, 50, 62], [15.5, 46.5], id="cooling just across"),
    ],
)
def test_simple_heat_exchanger(before, after, route, bought, figures, outlets):
    costs = costed(
        through("SimpleHeatExchanger", before, after, 12, {"q": heat(route, 30)}, {"q": 5} if bought else {})
    )
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "out.T", "q", "out.M") == about([*outlets, 20])


def test_heat_is_worth_its_carnot_share_where_its_temperature_is_given():
    heater = {"type": "SimpleHeatExchanger", "T_hot": 600}
    costs = costed(through(heater, (400, 4, 3), (500, 10, 2), 12, {"q": heat(">X:1", 30)}, {"q": 5}))
    assert indicators(costs, "X") == about([15, 5, 75, 87])
    cooler = {"type": "SimpleHeatExchanger", "T_cold": 375}
    costs = costed(through(cooler, (500, 10, 3), (400, 4, 2), 12, {"q": heat("X:1>", 20)}))
    assert indicators(costs, "X") == about([7, 4, 70, 82])
    chiller = {"type": "SimpleHeatExchanger", "T_cold": 150}
    costs = costed(through(chiller, (280, 1, 3), (200, 7, 2), 12, {"q": heat("X:1>", 20)}, {"q": 5}))
    assert indicators(costs, "X") == about([21, 6, 110, 122])


def test_heat_cannot_come_from_something_colder():
    heater = {"type": "SimpleHeatExchanger", "T_hot": 450}
    (problem,) = problems(through(heater, (400, 4, 3), (500, 10, 2), 12, {"q": heat(">X:1", 30)}, {"q": 5}))
    assert "colder than what it heats" in problem


def test_heater_without_a_heat_stream_is_refused():
    (problem,) = problems(through("SimpleHeatExchanger", (400, 4, 3), (500, 10, 2), 12))
    assert "no heat stream brings any" in problem


def test_heat_between_two_exchangers_carries_the_givers_cost():
    streams = {
        "gas": fluid(">A", 600, 10),
        "cool gas": fluid("A>", 500, 4),
        "q": heat("A:1>B:1", 12),
        "water": fluid(">B", 310, 1),
        "hot water": fluid("B>", 400, 5),
    }
    kinds = dict.fromkeys("AB", "SimpleHeatExchanger")
    costs = costed(case(kinds, streams, {"gas": 10, "water": 0}, {"A": 6, "B": 2}))
    assert indicators(costs, "B") == about([6, 4, 66, 68])


def burner(split=True):
    streams = {
        "air": fluid(">X", 500, 10, 9, 0.9, m=9),
        "gas": fluid(">X:1", 300, 0, 1, 100),
        "flue": fluid("X>", 1500, 80, 8, 2, m=10),
    }
    return case({"X": "CombustionChamber"}, streams, {"air": 10, "gas": 5}, {"X": 10}, split=split)


def test_combustion_chamber():
    costs = costed(burner())
    # By mass, the flue gas's mechanical and chemical parts cost 0.9 * 10 + 0.1 * 5 = 9.5.
    assert rates(costs, "flue.M", "flue.CH") == about([76, 19])
    assert indicators(costs, "X") == about([98.9, 68, 9 + 500 - 19, 500])


def mixer(first, second, mixture, kind="Mixer", **options):
    streams = {"a": fluid(">X", *first), "b": fluid(">X:1", *second, m=3), "out": fluid("X>", *mixture, m=4)}
    return case({"X": kind}, streams, {"a": 10, "b": 2}, {"X": 6}, **options)


@pytest.mark.parametrize("kind", ["Mixer", "Deaerator"])
@pytest.mark.parametrize(
    ("first", "second", "mixture", "figures"),
    [
        pytest.param((600, 11, 1), (320, 3, 3), (400, 12, 4), [12 - 4, 12 - 6, 80, 86], id="above"),
        pytest.param((150, 11, 1), (280, 3, 3), (240, 12, 4), [12 - 4, 12 - 6, 80, 86], id="below"),
        pytest.param((700, 15, 1), (280, 3, 3), (380, 8, 4), [16 - 3 + 6, 9, 142, 148], id="across"),
        pytest.param((400, 3, 1), (400, 9, 3), (400, 12, 4), [0, 0, 0, 6], id="same state"),
    ],
)
def test_mixer(kind, first, second, mixture, figures):
    costs = costed(mixer(first, second, mixture, kind))
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "out.M", "out") == about([4 * (10 + 3 * 2) / 4, 10 * sum(first[1:]) + 2 * sum(second[1:]) + 6])


def test_mixer_at_ambient_has_no_product():
    costs = costed(mixer((360, 2, 1), (280, 1, 3), (300, 0, 4)))
    assert indicators(costs, "X") == about([3, nan, 30 + 8 - 16, nan])


def test_drum():
    streams = {
        "feed": fluid(">X", 450, 4, 1, 2),
        "riser": fluid(">X:1", 480, 30, 2, 4, m=2),
        "water": fluid("X>", 480, 12, 2, 4, m=2),
        "steam": fluid("X:1>", 480, 21, 1, 2),
    }
    costs = costed(case({"X": "Drum"}, streams, {"feed": 2, "riser": 10}, {"X": 34}))
    # 14 + 360 + 34 come in. Chemical exergy leaves at the feed's 2, and the other 396 at 11 on 36.
    assert indicators(costs, "X") == about([37, 36, 330, 364])
    assert rates(costs, "water.T", "water.M", "water.CH", "steam") == about([132, 22, 8, 22 * 11 + 4])


def flash(mechanical=4):
    streams = {
        "feed": fluid(">X", 450, 10, mechanical, 80, m=4),
        "liquid": fluid("X>", 420, 3, 3, 60, m=3),
        "vapour": fluid("X:1>", 420, 6, 1, 20),
    }
    return case({"X": "FlashTank"}, streams, {"feed": 10}, {"X": 8})


def test_flash_tank():
    costs = costed(flash())
    assert indicators(costs, "X") == about([10, 9, 100, 108])
    assert rates(costs, "liquid.T", "vapour.T", "liquid.M", "vapour.CH") == about([36, 72, 30, 200])


def test_exergy_that_a_type_leaves_uncounted_is_pointed_out():
    assert not warnings(flash())
    assert "loses 833.3 kW of exergy in all" in warnings(flash(mechanical=6))


def test_steam_generator():
    streams = {
        "fire": heat(">X:3", 100),
        "feed": fluid(">X", 450, 5, 10, m=10),
        "cold reheat": fluid(">X:1", 600, 20, 4, m=8),
        "spray": fluid(">X:2", 450, 1, 1),
        "live": fluid("X>", 800, 50, 9, m=10.5),
        "hot reheat": fluid("X:1>", 800, 30, 3, m=8),
        "drain": fluid("X:2>", 580, 1, 0.5, m=0.5),
    }
    prices = {"fire": 4, "feed": 2, "cold reheat": 10, "spray": 2}
    costs = costed(case({"X": {"type": "SteamGenerator", "T_hot": 1200}}, streams, prices, {"X": 42}))
    # 300 + 274 + 42 come in. Mechanical exergy takes 19 + 30, and 567 is left for 81 of thermal, at 7.
    assert indicators(costs, "X") == about([75, 93.5 - 41, 300, 342])
    assert rates(costs, "live.T", "hot reheat.T", "drain", "live.M", "hot reheat.M") == about([350, 210, 8, 18, 30])


@pytest.mark.parametrize(
    ("inlet", "outlet", "figures", "stored", "system"),
    [
        # The outlet and the store share one unit cost: 432 / (8 + 24), and 192 / (24 - 16) where the store supplies.
        pytest.param((40, 4), (8, 1), [32, 24, 400 - 108, 324], 324, [400, 432], id="charging"),
        pytest.param((16, 1), (24, 3), [16, 8, 384, 416], 384, [544, 576], id="discharging"),
    ],
)
def test_storage(inlet, outlet, figures, stored, system):
    streams = {"in": fluid(">X", 500, inlet[0], m=inlet[1]), "out": fluid("X>", 490, outlet[0], m=outlet[1])}
    costs = costed(case({"X": "Storage"}, streams, {"in": 10}, {"X": 32}))
    assert indicators(costs, "X") == about(figures)
    assert rates(costs, "X (stored)") == about([stored])
    assert [costs.system[total][0] for total in ("C_F", "C_P")] == about(system)


def test_storage_that_neither_fills_nor_empties():
    costs = costed(through("Storage", (500, 10, 2), (490, 9, 2), 8))
    assert indicators(costs, "X") == about([12, 11, 120, 128])


SUN = 1 - 4 * 300 / (3 * 5778)


def test_parabolic_trough_drawn_as_one_of_its_branches():
    kinds = {"split": "Splitter", "X": "ParabolicTrough", "join": "Mixer"}
    components = {name: {"type": kind, "num_branches": 10} for name, kind in kinds.items()}
    components["X"]["Q_Solar"] = 2 * WATTS
    streams = {
        "oil": fluid(">split", 500, 10, 3, m=10),
        "branch": fluid("split>X", 500, 1, 0.3),
        "hot branch": fluid("X>join", 650, 2, 0.2),
        "hot oil": fluid("join>", 650, 20, 2, m=10),
        "X_Q": heat(">X:1", 20),
    }
    sheet = case(components, streams, {"oil": 10, "X_Q": 0}, {"X": 50, "join": 0})
    sheet["fuel"] = ["oil", "X"]
    costs = costed(sheet)
    assert indicators(costs, "X") == about([20 * SUN + 1, 10, 10, 60])
    assert rates(costs, "hot branch", "hot oil") == about([18, 180])


def test_heliostats_and_tower():
    components = {"field": {"type": "Heliostatfield", "Q_Solar": 100 * WATTS}, "X": "SolarTower"}
    streams = {
        "sun": heat(">field", 100),
        "beam": heat("field>X:1", 60),
        "salt": fluid(">X", 560, 5, 2),
        "hot salt": fluid("X>", 850, 35, 1),
    }
    costs = costed(case(components, streams, {"sun": 0, "salt": 10}, {"field": 200, "X": 90}))
    assert indicators(costs, "field") == about([100 * SUN, 60 * SUN, 0, 200])
    assert indicators(costs, "X") == about([60 * SUN + 1, 30, 210, 300])


def test_generator_bus_and_motor():
    streams = {
        "shaft": power(">G", 10),
        "own": power("G>bus", 9),
        "bought": power(">bus:1", 3),
        "sold": power("bus>", 8),
        "supply": power("bus:1>M", 4),
        "drive": power("M>", 3),
    }
    kinds = {"G": "Generator", "bus": "PowerBus", "M": "Motor"}
    costs = costed(case(kinds, streams, {"shaft": 10, "bought": 24}, {"G": 8, "M": 6}))
    assert indicators(costs, "G") == about([10, 9, 100, 108])
    assert rates(costs, "sold", "supply", "drive") == about([120, 60, 66])
    assert list(costs.components.index) == ["G", "M"]
    # c_F = 15, so C_D = 15 against Z = 6, and c_P = 22.
    assert list(costs.components.loc["M", ["C_D", "f", "r", "efficiency"]]) == about([15, 6 / 21, 7 / 15, 0.75])


def test_splitter_and_cycle_closer_keep_every_unit_cost():
    streams = {
        "in": fluid(">C", 310, 1, 2, m=4),
        "w": power(">C:1", 10),
        "pressed": fluid("C>closer", 400, 4, 8, m=4),
        "closed": fluid("closer>S", 400, 4, 8, m=4),
        "a": fluid("S>", 400, 1, 2),
        "b": fluid("S:1>", 400, 3, 6, m=3),
        "idle": fluid("S:2>", 400, 1, 2, m=0),
    }
    kinds = {"C": "Compressor", "closer": "CycleCloser", "S": "Splitter"}
    costs = costed(case(kinds, streams, {"in": 10, "w": 20}, {"C": 25}))
    assert rates(costs, "a.T", "a.M", "b", "idle") == about([85 / 4, 170 / 4, 255 * 3 / 4, 0])


def test_an_idle_machine_is_paid_for_by_those_that_run():
    streams = {"a": power(">M", 10), "b": power("M>", 9), "c": power(">spare", 0), "d": power("spare>", 0)}
    costs = costed(case({"M": "Motor", "spare": "Motor"}, streams, {"a": 10, "c": 10}, {"M": 5, "spare": 3}))
    assert rates(costs, "b", "d") == about([108, 0])
