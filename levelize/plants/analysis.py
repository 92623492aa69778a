"""The analyses that a script or a file's `analysis` table can ask for: a Monte Carlo, curves and a tornado."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from levelize.core.arrays import Array
from levelize.errors import not_known
from levelize.plants.case import Key, PlantCase
from levelize.plants.metrics import PRICES, Appraisal, metric_name
from levelize.plants.read.configuration import PRODUCTS, QUANTITY, whole_years
from levelize.plants.read.fields import Count, Fault, Share, Whole, one_of
from levelize.plants.sampling import sample
from levelize.study.read.documents import Section
from levelize.study.schemas import LONGEST_LIFE

MOST_SAMPLES = 50_000_000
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


def _parameters(case: PlantCase) -> dict[str, Key]:
    return _prices(case) | _quantities(case) | _RANKED | {name: (name,) for name in ("plant_utilization", "tax_rate")}


def has_parameter(case: PlantCase, parameter: str) -> bool:
    return any(parameter in (name, name.partition(".")[2] or name) for name in _parameters(case))


def parameter_key(case: PlantCase, parameter: str) -> Key:
    """The figure that a name stands for. An item's section may be left out where that leaves no doubt."""
    streams, known = _prices(case) | _quantities(case), _parameters(case)
    if parameter in known:
        return known[parameter]
    matches = [name for name in streams if name.partition(".")[2] == parameter]
    if len(matches) > 1:
        raise ValueError(f'"{parameter}" is ambiguous. Write {" or ".join(matches)}.')
    if not matches:
        names = [name.partition(".")[2] or name for name in known]
        raise ValueError(not_known(parameter, "a parameter of this plant", names))
    return streams[matches[0]]


class MonteCarlo(Section):
    num_samples: Annotated[Whole, Field(ge=1, le=MOST_SAMPLES)] = 100_000
    batch_size: Count = 10_000
    additional_capex: bool = False
    random_seed: Annotated[Whole, Field(ge=0)] | None = None

    def run(self, case: PlantCase, keep_inputs: bool) -> tuple[dict[str, Any], dict[str, Any]]:
        return sample(case, self.num_samples, self.batch_size, self.additional_capex, self.random_seed, keep_inputs)


class _Variation(Section):
    """One figure at a time, scaled up and down."""

    plus_minus_value: Share
    metric: Annotated[str, AfterValidator(metric_name)] = "levelized_cost"
    label: str | None = None
    additional_capex: bool = False

    def measured(self, case: PlantCase) -> Array:
        return getattr(Appraisal(case, self.additional_capex), self.metric)

    def response(self, case: PlantCase, key: Key, factors: Array) -> Array:
        """The metric with one figure times each factor. NaN where that is impossible, as a utilisation above 1 is."""
        values, low, high = case[key] * factors, -np.inf, np.inf
        if key == ("project_lifetime",):
            values, low, high = whole_years(values), case.plant.shortest_life, LONGEST_LIFE
        elif key in (("plant_utilization",), ("tax_rate",)):
            high = 1 + 1e-12
        elif key == ("interest_rate",):
            low = -0.5
        possible = np.atleast_2d((values >= low) & (values <= high)).all(axis=0)
        return np.where(possible, self.measured(case.varied({key: np.where(possible, values, case[key])})), np.nan)


class Sensitivity(_Variation):
    parameter: str
    n_points: Annotated[Whole, Field(ge=2, le=10_000)] = 21

    def run(self, case: PlantCase, flat: bool = False) -> dict[str, Any]:
        """`flat` is for a plant that lacks the parameter, and is drawn beside one that has it."""
        steps = np.linspace(-self.plus_minus_value, self.plus_minus_value, self.n_points)
        baseline = float(self.measured(case)[0])
        if flat:
            values = np.full(self.n_points, baseline)
        else:
            values = self.response(case, parameter_key(case, self.parameter), 1 + steps)
        return {
            "plant": case.plant.plant_name,
            "x": steps * 100,
            "y": values,
            "baseline": baseline,
        }


class Tornado(_Variation):
    category: Annotated[str, one_of("a category", ("economic", "process", "both"))] = "economic"

    def run(self, case: PlantCase) -> dict[str, Any]:
        """Smallest swing first. A swing with an undefined end counts as the largest, so that it is seen."""
        economic, process = _RANKED | _prices(case), _quantities(case)
        if self.metric in PRICES:
            del economic[f"{PRODUCTS}.{case.plant.main_product}"]
        keys = {"economic": economic, "process": process, "both": economic | process}[self.category]
        factors = np.array([1 - self.plus_minus_value, 1 + self.plus_minus_value])
        ends = np.array([self.response(case, key, factors) for key in keys.values()])
        order = np.argsort(np.abs(ends[:, 1] - ends[:, 0]), kind="stable")
        return {
            "factors": [list(keys)[position] for position in order],
            "lows": ends[order, 0],
            "highs": ends[order, 1],
            "base_value": float(self.measured(case)[0]),
            "plus_minus_value": self.plus_minus_value,
        }


class _Block(Section):
    """The breakdowns are always reported and nothing is plotted, so only `run` and some `args` have an effect."""

    run: bool = False
    args: Any = None
    plot_args: Any = None


class _MonteCarloBlock(_Block):
    args: MonteCarlo = MonteCarlo()
    metric: Any = None
    plot_inputs: Any = None


class _TornadoBlock(_Block):
    args: Tornado = Tornado(plus_minus_value=0.2)


class _Curve(Section):
    name: str | None = None
    args: Sensitivity
    plot_args: Any = None


class _SensitivityBlock(Section):
    run: bool = False
    cases: list[_Curve] = Field(default_factory=list)


class Requests(Section):
    direct_costs: _Block = _Block()
    fixed_capital: _Block = _Block()
    fixed_opex: _Block = _Block()
    variable_opex: _Block = _Block()
    levelized_cost: _Block = _Block()
    cash_flow: _Block = _Block()
    monte_carlo: _MonteCarloBlock = _MonteCarloBlock()
    tornado: _TornadoBlock = _TornadoBlock()
    sensitivity: _SensitivityBlock = _SensitivityBlock()

    @property
    def curves(self) -> list[_Curve]:
        return self.sensitivity.cases if self.sensitivity.run else []

    def faults(self, case: PlantCase) -> Iterator[Fault]:
        for position, asked in enumerate(self.curves):
            try:
                parameter_key(case, asked.args.parameter)
            except ValueError as error:
                yield ["sensitivity", "cases", position, "args", "parameter"], str(error)
