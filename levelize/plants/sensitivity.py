"""One figure at a time, scaled up and down."""

from typing import Any

import numpy as np

from levelize.core.arrays import Array
from levelize.errors import not_known
from levelize.plants.case import Key, PlantCase
from levelize.plants.metrics import Appraisal
from levelize.plants.read.configuration import PRODUCTS, QUANTITY, whole_years
from levelize.study.schemas import LONGEST_LIFE

CATEGORIES = ("economic", "process", "both")
_RANKED: dict[str, Key] = {
    "fixed_capital": ("fc",),
    "fixed_opex": ("fp",),
    **{name: (name,) for name in ("project_lifetime", "interest_rate", "operator_hourly_rate")},
}


def _prices(case: PlantCase) -> dict[str, Key]:
    return {f"{section}.{name}": (section, name, "price") for section, name, _ in case.plant.streams()}


def _quantities(case: PlantCase) -> dict[str, Key]:
    keys = [(section, name, QUANTITY[section]) for section, name, _ in case.plant.streams()]
    return {".".join(key): key for key in keys}


def parameter_key(case: PlantCase, parameter: str) -> Key:
    """The figure that a name stands for. An item's section may be left out where that leaves no doubt."""
    streams = _prices(case) | _quantities(case)
    known = streams | _RANKED | {name: (name,) for name in ("plant_utilization", "tax_rate")}
    if parameter in known:
        return known[parameter]
    matches = [name for name in streams if name.partition(".")[2] == parameter]
    if len(matches) > 1:
        raise ValueError(f'"{parameter}" is ambiguous. Write {" or ".join(matches)}.')
    if not matches:
        names = [name.partition(".")[2] or name for name in known]
        raise ValueError(not_known(parameter, "a parameter of this plant", names))
    return streams[matches[0]]


def response(case: PlantCase, key: Key, factors: Array, metric: str, additional_capex: bool) -> Array:
    """The metric with one figure times each factor. NaN where that is impossible, as a utilisation above 1 is."""
    values, low, high = case[key] * factors, -np.inf, np.inf
    if key == ("project_lifetime",):
        values, low, high = whole_years(values), case.plant.shortest_life, LONGEST_LIFE
    elif key in (("plant_utilization",), ("tax_rate",)):
        high = 1 + 1e-12
    elif key == ("interest_rate",):
        low = -0.5
    possible = np.atleast_2d((values >= low) & (values <= high)).all(axis=0)
    appraisal = Appraisal(case.varied({key: np.where(possible, values, case[key])}), additional_capex)
    return np.where(possible, getattr(appraisal, metric), np.nan)


def baseline(case: PlantCase, metric: str, additional_capex: bool) -> float:
    return float(getattr(Appraisal(case, additional_capex), metric)[0])


def curve(case: PlantCase, key: Key, change: float, points: int, metric: str, additional_capex: bool) -> dict[str, Any]:
    steps = np.linspace(-change, change, points)
    return {
        "plant": case.plant.plant_name,
        "x": steps * 100,
        "y": response(case, key, 1 + steps, metric, additional_capex),
        "baseline": baseline(case, metric, additional_capex),
    }


def tornado(case: PlantCase, change: float, metric: str, category: str, additional_capex: bool) -> dict[str, Any]:
    """Smallest swing first. A swing with an undefined end counts as the largest, so that it is seen."""
    economic = _RANKED | _prices(case)
    if metric == "levelized_cost":
        del economic[f"{PRODUCTS}.{case.plant.main_product}"]
    keys = (economic if category != "process" else {}) | (_quantities(case) if category != "economic" else {})
    factors = np.array([1 - change, 1 + change])
    ends = np.array([response(case, key, factors, metric, additional_capex) for key in keys.values()])
    order = np.argsort(np.abs(ends[:, 1] - ends[:, 0]), kind="stable")
    return {
        "factors": [list(keys)[position] for position in order],
        "lows": ends[order, 0],
        "highs": ends[order, 1],
        "base_value": baseline(case, metric, additional_capex),
        "plus_minus_value": change,
    }
