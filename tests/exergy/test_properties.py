"""What holds for any plant. The plants are random networks of an ideal gas, above and below ambient."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelize.exergy import read_flowsheet
from tests.exergy.sheets import AMBIENT, UNCHARGED, WATTS, case, costed, fluid, heat, power

CP, R = 1000.0, 287.0
KELVINS = st.sampled_from([180.0, 250.0, AMBIENT, 340.0, 500.0, 900.0])
PRICES = st.integers(0, 50)


class Network:
    """`open` holds the streams that no component has taken yet, each as (name, kg/s, K, bar)."""

    def __init__(self, draw):
        self.draw, self.split = draw, draw(st.booleans())
        self.components, self.open = {"motor": "Motor"}, []
        self.streams = {"grid": power(">motor", 2), "drive": power("motor>", 1)}
        self.prices = {"grid": draw(PRICES)}

    def gas(self, source, m, kelvin, bar):
        thermal, mechanical = (
            CP * (kelvin - AMBIENT - AMBIENT * math.log(kelvin / AMBIENT)),
            R * AMBIENT * math.log(bar),
        )
        name = f"s{len(self.streams)}"
        self.streams[name] = fluid(f"{source}>", kelvin, thermal * m / WATTS, mechanical * m / WATTS, 0.01 * m, m)
        self.open.append((name, m, kelvin, bar))
        return name

    def take(self, target, port=0):
        if not self.open or self.draw(st.integers(0, 4)) == 0:
            state = self.draw(st.integers(1, 9)), self.draw(KELVINS), self.draw(st.sampled_from([1, 2, 20]))
            self.prices[self.gas("", *state)] = self.draw(PRICES)
            name, *state = self.open.pop()
        else:
            name, *state = self.open.pop(self.draw(st.integers(0, len(self.open) - 1)))
        self.streams[name] |= {"target_component": target, "target_connector": port}
        return name, *state

    def add(self, kind):
        unit = f"{kind} {len(self.components)}"
        self.components[unit] = kind
        inlet, m, kelvin, bar = self.take(unit)
        if kind == "Compressor":
            self.gas(unit, m, kelvin * 1.3, bar * 2)
            self.streams[f"{unit} w"], self.prices[f"{unit} w"] = power(f">{unit}", m * CP * kelvin * 0.3 / WATTS), 20
        elif kind == "Turbine":
            self.gas(unit, m, kelvin * 0.85, bar / 2)
            self.streams[f"{unit} w"] = power(f"{unit}>", m * CP * kelvin * 0.15 / WATTS)
        elif kind == "Valve":
            self.gas(unit, m, kelvin, bar / 2)
        elif kind == "Splitter":
            self.gas(unit, m / 4, kelvin, bar)
            self.gas(f"{unit}:1", m * 3 / 4, kelvin, bar)
        elif kind == "SimpleHeatExchanger":
            self.add_heat(unit, inlet, m, kelvin, bar)
        else:
            _, m2, kelvin2, bar2 = self.take(unit, 1)
            passed = 0.8 * min(m, m2) * (kelvin - kelvin2)
            if kind == "Mixer":
                self.gas(unit, m + m2, (m * kelvin + m2 * kelvin2) / (m + m2), min(bar, bar2))
            else:
                self.components[unit] = {"type": kind, "dissipative": self.draw(st.sampled_from([None, True, False]))}
                self.gas(unit, m, kelvin - passed / m, bar * 0.97)
                self.gas(f"{unit}:1", m2, kelvin2 + passed / m2, bar2)

    def add_heat(self, unit, inlet, m, kelvin, bar):
        after = self.draw(KELVINS)
        outlet, part = self.gas(unit, m, after, bar * 0.97), "e_T" if self.split else "e_PH"
        self.streams[f"{unit} q"] = heat(
            f">{unit}" if after > kelvin else f"{unit}>", m * CP * (after - kelvin) / WATTS
        )
        if self.streams[outlet][part] > self.streams[inlet][part]:
            self.prices[f"{unit} q"] = self.draw(PRICES)


@st.composite
def plants(draw):
    network = Network(draw)
    kinds = ["Compressor", "Turbine", "Valve", "Splitter", "SimpleHeatExchanger", "Mixer", "HeatExchanger"]
    for kind in draw(st.lists(st.sampled_from(kinds), min_size=2, max_size=10)):
        network.add(kind)
    z = {name: draw(PRICES) for name, kind in network.components.items() if kind not in UNCHARGED}
    loss = [name for name, *_ in network.open if draw(st.booleans())]
    return case(network.components, network.streams, network.prices, z, loss, split=network.split)


def scale_of(costs):
    return costs.streams["C_before_loss"].abs().max() + costs.system["Z"][0] + 1


@given(plants())
def test_every_component_and_the_plant_balance(sheet):
    costs = costed(sheet)
    streams, rows, total = costs.streams, costs.components, costs.system.iloc[0]
    dust = 1e-10 * scale_of(costs)
    entering, leaving = (
        streams.groupby(end)["C_before_loss"].sum().reindex(rows.index) for end in ("target", "source")
    )
    left_over = entering - leaving + rows["Z"] + rows["Z_diss"]
    productive = rows["E_P"].notna()
    assert left_over[productive].abs().max() < dust
    assert (rows["C_P"] - rows["C_F"] - rows["Z"] - rows["Z_diss"]).abs().max() < dust
    assert abs(left_over[~productive].sum() - rows["Z_diss"].sum()) < dust
    bought = sum(sheet["costs"][f"{name}_c"] * streams.loc[name, "E"] / WATTS for name in sheet["fuel"])
    charged = sum(amount for key, amount in sheet["costs"].items() if key.endswith("_Z"))
    sold = streams[streams["role"] == "product"]
    assert abs((sold["C_TOT"] * np.where(sold["source"].notna(), 1, -1)).sum() - bought - charged) < dust
    assert abs(total["C_P"] - bought - charged) < dust
    assert rows["E_D"].sum() == pytest.approx(total["E_D"], rel=1e-9, abs=1e-2)
    assert rows["E_D"].min() > -1e-2


@given(plants(), st.randoms(use_true_random=False))
def test_the_order_of_streams_and_components_changes_nothing(sheet, random):
    def shuffled(entries):
        return dict(random.sample(list(entries.items()), len(entries)))

    before, flowsheet = costed(sheet), sheet["flowsheet"]
    flowsheet["connections"] = shuffled(flowsheet["connections"])
    flowsheet["components"] = shuffled({kind: shuffled(group) for kind, group in flowsheet["components"].items()})
    after = costed(sheet)
    for table, columns in (("streams", "^[CE]"), ("components", "^[CEZ]")):
        one, other = (getattr(costs, table).filter(regex=columns).sort_index() for costs in (before, after))
        pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-9 * scale_of(before))


@given(plants(), st.sampled_from([1e-6, 0.3, 7, 1e9]))
def test_scaling_all_prices_and_z_scales_all_costs(sheet, factor):
    before = costed(sheet)
    after = costed(sheet | {"costs": {key: amount * factor for key, amount in sheet["costs"].items()}})
    for table in ("streams", "components", "system"):
        one, other = (getattr(costs, table).filter(regex="^[CZ]") for costs in (before, after))
        pd.testing.assert_frame_equal(one, other / factor, rtol=1e-9, atol=1e-9 * scale_of(before))


@given(plants())
def test_zero_exergy_carries_zero_cost(sheet):
    connections = sheet["flowsheet"]["connections"]
    connections |= {"dead": fluid(">vent", AMBIENT, 0, 2, 0), "vented": fluid("vent>", AMBIENT, 0, 0, 0)}
    sheet["flowsheet"]["components"].setdefault("Valve", {})["vent"] = {}
    sheet["fuel"].append("dead")
    streams = read_flowsheet(sheet, prices={"dead": 5}, z={"vent": 3}).cost().streams
    exergy, cost = (streams.filter(regex=f"^{symbol}_(T|M|PH|CH)$").to_numpy() for symbol in "EC")
    assert (exergy == 0).sum() >= 3
    assert (cost[exergy == 0] == 0).all()
