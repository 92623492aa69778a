"""Laliwala and Torres's EV motor case as arguments of `build_model`, taken from the built-in study's file."""

import tomllib

from levelize.study.folders import builtin_study

FILE = builtin_study() / "pathways/ev_motor_magnets.toml"
NPV = -16_440_490.52  # PrOMMiS 1.1.0


def magnets(**changes):
    stages = tomllib.loads(FILE.read_text())["stages"]
    later = {(j, k): o for j in (2, 3) for k, o in enumerate(stages[j - 1]["options"], 1)}

    def amount(written):
        return float(written.split()[0])

    return {
        "obj_func": "NET_PRESENT_VALUE",
        "plant_start": 2024,
        "plant_lifetime": 5,
        "available_feed": {2025: 290273, 2026: 274648, 2027: 286512, 2028: 487819},
        "collection_rate": 0.1,
        "tracked_comps": ["Nd", "Fe"],
        "prod_comp_mass": {"Nd": 0.618, "Fe": 2.073},
        "num_stages": 3,
        "options_in_stage": {1: 1, 2: 2, 3: 3},
        "option_outlets": {(1, 1): [1, 2], (2, 1): [1], (2, 2): [2, 3]},
        "option_efficiencies": {k: later.get(k, {}).get("efficiency", {"Nd": 1, "Fe": 1}) for k in [(1, 1), *later]},
        "profit": {key: {"Nd": amount(o["prices"]["Nd"]), "Fe": 0} for key, o in later.items() if key[0] == 3},
        "opt_var_oc_params": {
            key: {"a": amount(o["variable_cost"]), "b": amount(o.get("yearly_cost", "0"))} for key, o in later.items()
        },
        "operators_per_discrete_unit": {(1, 1): 1},
        "yearly_cost_per_unit": {(1, 1): 0},
        "capital_cost_per_unit": {(1, 1): 0},
        "processing_rate": {(1, 1): 7868},
        "num_operators": {key: o["operators"] for key, o in later.items()},
        "labor_rate": 305600,
        "discretized_purchased_equipment_cost": {
            key: {"Flowrates": [1000 * t for t in o["equipment"]["flows"]], "Costs": o["equipment"]["costs"]}
            for key, o in later.items()
        },
    } | changes


def residue_at(value):
    return {
        "byproduct_values": {"Jarosite": -0.17, "Iron oxide": 10, "Residue": value},
        "byproduct_opt_conversions": {(3, 1): {"Jarosite": 0.75}, (3, 2): {"Iron oxide": 1}, (3, 3): {"Residue": 0.25}},
    }


def impacts(*factors):
    return {"options_environmental_impacts": dict(zip(magnets()["option_efficiencies"], factors, strict=True))}


def edited(table, key, value, **changes):
    case = magnets(**changes)
    case[table][key] = value
    return case


def as_json(value):
    if isinstance(value, dict):
        return {",".join(map(str, k)) if isinstance(k, tuple) else k: as_json(v) for k, v in value.items()}
    return value
