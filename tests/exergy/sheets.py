"""Small JSON cases to work out by hand. Exergy is written in GJ/h here, so a cost rate is just price times exergy."""

import json

import pytest

from levelize import InputError
from levelize.exergy import read_flowsheet
from tests.command import levelize

AMBIENT = 300.0
WATTS = 1e9 / 3600
UNCHARGED = ("Splitter", "PowerBus", "CycleCloser")


def _ends(route):
    """ "A:1>B" runs from port 1 of A to port 0 of B. An empty end is the boundary."""
    fields = {}
    for side, end in zip(("source", "target"), route.split(">"), strict=True):
        name, _, port = end.partition(":")
        fields |= {f"{side}_component": name or None, f"{side}_connector": int(port or 0)}
    return fields


def fluid(route, kelvin, thermal, mechanical=0, chemical=None, m=1.0):
    parts = {"e_T": thermal, "e_M": mechanical, "e_PH": thermal + mechanical, "e_CH": chemical}
    specific = {name: flow * WATTS / (m or 1) for name, flow in parts.items() if flow is not None}
    return {"kind": "material", **_ends(route), "m": m, "T": kelvin, **specific}


def power(route, flow):
    return {"kind": "power", **_ends(route), "energy_flow": flow * WATTS}


def heat(route, flow):
    return {"kind": "heat", **_ends(route), "energy_flow": flow * WATTS}


def case(components, streams, prices, z, loss=(), product=(), split=True):
    """What has a price is fuel. What else crosses the boundary is product, unless it is named a loss."""
    grouped = {}
    for name, fields in components.items():
        fields = {"type": fields} if isinstance(fields, str) else fields
        grouped.setdefault(fields["type"], {})[name] = {"name": name, **fields}
    crossing = [name for name, s in streams.items() if not (s["source_component"] and s["target_component"])]
    fuel = [name for name in crossing if name in prices and name not in (*loss, *product)]
    return {
        "flowsheet": {
            "components": grouped,
            "connections": {name: dict(fields) for name, fields in streams.items()},
            "ambient_conditions": {"Tamb": AMBIENT, "pamb": 1e5},
            "settings": {"split_physical_exergy": split},
        },
        "fuel": fuel,
        "product": [name for name in crossing if name not in (*fuel, *loss)],
        "loss": list(loss),
        "costs": {f"{name}_c": price for name, price in prices.items()} | {f"{name}_Z": z[name] for name in z},
    }


def costed(sheet):
    return read_flowsheet(sheet).cost()


def warnings(sheet):
    return "\n".join(map(str, read_flowsheet(sheet).warnings))


def problems(source):
    with pytest.raises(InputError) as caught:
        read_flowsheet(source)
    return [str(problem) for problem in caught.value.problems]


def through_command(sheet, folder):
    (folder / "case.json").write_text(json.dumps(sheet))
    finished = levelize("exergy", folder / "case.json", "--json")
    assert finished.code == 0, finished.err
    return json.loads(finished.out)


def indicators(costs, name):
    """E_F and E_P in GJ/h, then C_F and C_P."""
    row = costs.components.loc[name]
    return [row["E_F"] / WATTS, row["E_P"] / WATTS, row["C_F"], row["C_P"]]


def rates(costs, *names):
    """The cost rate before losses of each stream, or of a part such as "out.T"."""
    pairs = (name.partition(".") for name in names)
    return [costs.streams.loc[stream, f"C_{part or 'before_loss'}"] for stream, _, part in pairs]


def about(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True)


def power_plant(**condenser):
    """A closed steam loop. Bought heat boils, a turbine drives the pump and the grid, and a condenser dissipates."""
    return case(
        {
            "boiler": "SimpleHeatExchanger",
            "turbine": "Turbine",
            "condenser": {"type": "HeatExchanger", **condenser},
            "pump": "Pump",
        },
        {
            "fire": heat(">boiler:1", 200),
            "steam": fluid("boiler>turbine", 800, 101, 4, 3),
            "exhaust": fluid("turbine>condenser", 320, 11, 1, 3),
            "condensate": fluid("condenser>pump", 320, 1, 1, 3),
            "feed": fluid("pump>boiler", 320, 1, 4, 3),
            "drive": power("turbine:1>pump:1", 4),
            "grid": power("turbine:2>", 80),
            "cold water": fluid(">condenser:1", 300, 0, 0, 5, m=50),
            "warm water": fluid("condenser:1>", 310, 2, 0, 5, m=50),
        },
        {"fire": 5, "cold water": 0},
        {"boiler": 100, "turbine": 150, "condenser": 30, "pump": 20},
        loss=["warm water", "cold water"],
    )
