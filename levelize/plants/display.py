"""How a plant and its analyses show in a notebook."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from levelize.core.display import Block, Folded, ShownDict, Tabular
from levelize.plants import results
from levelize.plants.case import PlantCase
from levelize.plants.metrics import METRICS, RESULTS, Appraisal
from levelize.plants.read.configuration import INPUTS, PRODUCTS

_PERCENTILES = (5, 50, 95)


def plant_blocks(case: PlantCase) -> Iterator[Block]:
    money = case.plant.currency
    figures = [
        ("fixed_capital", results.capital(case)["fixed_capital"], money),
        ("variable_opex", results.streams(case, INPUTS)[0], f"{money}/yr"),
        ("fixed_opex", results.fixed_opex(case)[0], f"{money}/yr"),
    ]
    if case.plant.main_product:
        appraisal = Appraisal(case)
        figures.append(("revenue", results.streams(case, PRODUCTS)[0], f"{money}/yr"))
        figures += [(name, *results.with_unit(name, getattr(appraisal, name), case)) for name in RESULTS]
    rows = [(results.label(name), results.shown(value), unit) for name, value, unit in figures]
    caption = "Each figure is the mean of the scenarios in which it is defined." if case.shape else ""
    yield Tabular(["Result", "Value", "Unit"], rows, caption, figures=[1])


def _spread(values: Any) -> list[Any]:
    defined = np.asarray(values, float)[np.isfinite(values)]
    ends = np.percentile(defined, _PERCENTILES).tolist() if defined.size else [None] * len(_PERCENTILES)
    return [*ends, f"{defined.size:,}"]


class Samples(ShownDict[Any]):
    """What `monte_carlo` returns."""

    def _blocks(self) -> Iterator[Block]:
        yield f"{self['name'] or 'Plant'}: {self['num_samples']:,} samples"
        money, names = self["currency"], [*(f"{share} %" for share in _PERCENTILES), "Samples that have it"]
        units = {"LCOP": f"{money} a unit", "NPV": money, "ROI": "%", "IRR": "fraction"}
        rows = [
            (key, f"{results.label(METRICS[key])}, {units.get(key, 'yr')}", *_spread(values))
            for key, values in self["metrics"].items()
        ]
        yield Tabular(["Metric", "Meaning", *names], rows, figures=[5])
        if inputs := [(name, *_spread(values)) for name, values in (self["inputs"] or {}).items()]:
            yield Folded(f"The {len(inputs)} inputs", [Tabular(["Input", *names], inputs, figures=[4])])


class Curves(ShownDict[Any]):
    """What `sensitivity_data` returns."""

    def _blocks(self) -> Iterator[Block]:
        yield self["ylabel"]
        if curves := self["curves"]:
            rows = np.column_stack([curves[0]["x"], *(curve["y"] for curve in curves)])
            # A long curve is shown by its ends and some points between them.
            some_rows = rows[np.unique(np.linspace(0, len(rows) - 1, 21).round().astype(int))].tolist()
            yield Tabular([self["xlabel"], *(curve["plant"] or "Plant" for curve in curves)], some_rows)


class Swings(ShownDict[Any]):
    """What `tornado_data` returns."""

    def _blocks(self) -> Iterator[Block]:
        yield f"{self['xlabel']}: {results.shown(self['base_value'])}"
        change = f"{100 * self['plus_minus_value']:g} %"
        rows = list(zip(self["labels"], self["lows"].tolist(), self["highs"].tolist(), strict=True))
        yield Tabular(["Factor, largest swing first", f"At -{change}", f"At +{change}"], rows[::-1])
