"""Uncertainty analyses of a `Plant`, and their arguments, which a file's `analysis` table gives too."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from levelize.plants.case import PlantCase
from levelize.plants.metrics import metric_name
from levelize.plants.plant import Plant
from levelize.plants.read.fields import Count, Fault, Keys, Share, Whole, one_of
from levelize.plants.sampling import sample, spread_doubts
from levelize.plants.sensitivity import CATEGORIES, curve, parameter_key, tornado
from levelize.study.read.documents import Section

MOST_SAMPLES = 50_000_000
Metric = Annotated[str, AfterValidator(metric_name)]


class MonteCarlo(Section):
    num_samples: Annotated[Whole, Field(ge=1, le=MOST_SAMPLES)] = 100_000
    batch_size: Count = 10_000
    additional_capex: bool = False
    random_seed: Annotated[Whole, Field(ge=0)] | None = None

    def run(self, case: PlantCase, keep_inputs: bool) -> tuple[dict[str, Any], dict[str, Any]]:
        return sample(case, self.num_samples, self.batch_size, self.additional_capex, self.random_seed, keep_inputs)


class _Variation(Section):
    plus_minus_value: Share
    metric: Metric = "levelized_cost"
    label: str | None = None
    additional_capex: bool = False


class Sensitivity(_Variation):
    parameter: str
    n_points: Annotated[Whole, Field(ge=2, le=10_000)] = 21

    def run(self, case: PlantCase) -> dict[str, Any]:
        key = parameter_key(case, self.parameter)
        return curve(case, key, self.plus_minus_value, self.n_points, self.metric, self.additional_capex)


class Tornado(_Variation):
    category: Annotated[str, one_of("a category", CATEGORIES)] = "economic"

    def run(self, case: PlantCase) -> dict[str, Any]:
        return tornado(case, self.plus_minus_value, self.metric, self.category, self.additional_capex)


def _single(plant: Plant) -> PlantCase:
    if (case := plant._whole_case()).shape:
        raise ValueError("This plant has arrays of scenarios. An analysis starts from one value for each figure.")
    return case


def monte_carlo(
    plant: Plant,
    num_samples: int = 100_000,
    batch_size: int = 10_000,
    additional_capex: bool = False,
    random_seed: int | None = None,
    *,
    keep_inputs: bool = True,
) -> dict[str, Any]:
    """Sample the plant's uncertainties. `metrics` and `inputs` hold the samples, and are kept on the plant too.

    The metrics are LCOP, NPV, ROI, IRR, SIMPLE_PBT (`payback_time`) and PBT (`break_even_time`). If the main product
    has no price, all but LCOP are NaN. A seed gives the same draws whatever `batch_size`, which only limits memory.
    Without `keep_inputs`, memory does not grow with the number of uncertain inputs.
    """
    given = {key: value for key, value in locals().items() if key in MonteCarlo.model_fields}
    request, case = Keys.python("monte_carlo", given).validated(MonteCarlo), _single(plant)
    plant._warn(spread_doubts(case))
    metrics, inputs = request.run(case, keep_inputs)
    plant.monte_carlo_metrics, plant.monte_carlo_inputs = metrics, inputs
    return {
        "name": plant.name,
        "currency": plant.currency,
        "num_samples": num_samples,
        "additional_capex": additional_capex,
        "metrics": metrics,
        "inputs": inputs,
    }


def sensitivity_data(
    plants: Plant | Iterable[Plant],
    parameter: str,
    plus_minus_value: float,
    n_points: int = 21,
    metric: str = "LCOP",
    *,
    additional_capex: bool = False,
) -> dict[str, Any]:
    """A metric as one parameter goes from 1 - `plus_minus_value` to 1 + `plus_minus_value` times its value.

    `curves` has one entry a plant: `x` in percent, `y` and `baseline`. A parameter is "fixed_capital", "fixed_opex",
    "project_lifetime", "interest_rate", "operator_hourly_rate", "plant_utilization", "tax_rate", an item's name for its
    price, or that name with ".consumption" or ".production".
    """
    given = {key: value for key, value in locals().items() if key in Sensitivity.model_fields}
    request = Keys.python("sensitivity_data", given).validated(Sensitivity)
    listed: Any = [plants] if isinstance(plants, Plant) else plants
    curves = [request.run(_single(plant)) for plant in listed]
    return {"curves": curves, "parameter": parameter, "metric": metric}


def tornado_data(
    plant: Plant,
    plus_minus_value: float,
    metric: str = "LCOP",
    category: str = "economic",
    *,
    additional_capex: bool = False,
) -> dict[str, Any]:
    """A metric with each of `factors` lowered (`lows`) and raised (`highs`) by a share, smallest swing first.

    The category "economic" varies costs and prices, "process" varies quantities, and "both" varies all.
    """
    given = {key: value for key, value in locals().items() if key in Tornado.model_fields}
    return Keys.python("tornado_data", given).validated(Tornado).run(_single(plant)) | {"metric": metric}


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
