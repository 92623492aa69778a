"""What scripts and `levelize plant` call: load a plant, analyse its uncertainty, or cost it at a study's prices."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from levelize.fleet.projects import scope_of_one
from levelize.plan.stages import priced
from levelize.plants import results
from levelize.plants.analysis import MonteCarlo, Sensitivity, Tornado, has_parameter
from levelize.plants.case import PlantCase
from levelize.plants.correlations import Correlations
from levelize.plants.display import Curves, Samples, Swings
from levelize.plants.plant import Plant
from levelize.plants.prices import Setting, StudyPlant
from levelize.plants.read.faults import STANDALONE
from levelize.plants.read.fields import Keys, Model
from levelize.plants.read.files import Parts
from levelize.plants.sampling import spread_doubts
from levelize.study.schemas import LONGEST_LIFE


def load_plant(
    path: str | PathLike[str],
    *more: str | PathLike[str],
    correlations: Correlations | str | PathLike[str] | None = None,
) -> Plant:
    """The plant in a TOML or JSON file, or in several, such as OpenPyTEA's plant and equipment files.

    >>> _ = Path("resin.toml").write_text('''
    ... process_type = "Fluids"
    ... equipment = [{ name = "R-1", process_type = "Fluids", category = "Reactors", purchased_cost = 1000 }]
    ... plant_products.resin = { production = 10, price = 3 }
    ... ''')
    >>> load_plant("resin.toml").calculate_revenue()  # 10 a day at 3, for 365 days
    10950.0
    """
    table = correlations if isinstance(correlations, Correlations | None) else Correlations(correlations)
    case = Parts.at([Path(name) for name in (path, *more)]).plant(table, STANDALONE).case
    return Plant(case.plant.as_keys() | {"equipment": case.equipment})


def _request(kind: type[Model], function: str, arguments: dict[str, Any]) -> Model:
    return Keys.python(function, {key: arguments[key] for key in kind.model_fields if key in arguments}).validated(kind)


def _single(plant: Plant) -> PlantCase:
    if (case := plant._whole_case()).shape:
        raise ValueError("This plant has arrays of scenarios. An analysis starts from one value for each figure.")
    return case


def _axis(metric: str, cases: list[PlantCase]) -> str:
    """The metric with its unit. The figures give the IRR as a fraction."""
    units = dict.fromkeys("fraction" if metric == "irr" else results.with_unit(metric, 0, case)[1] for case in cases)
    return f"{results.label(metric)}, {' or '.join(units)}"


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

    >>> from levelize.plants import Equipment, Plant
    >>> plant = Plant({
    ...     "process_type": "Fluids",
    ...     "equipment": [Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1e6)],
    ...     "production_ramp": [0, 0, 0],
    ...     "variable_opex_inputs": {"feed": {"consumption": 200, "price": 465}},
    ...     "plant_products": {"resin": {"production": 100, "price": 1200}},
    ... })
    >>> metrics = monte_carlo(plant, num_samples=1000, random_seed=0)["metrics"]
    >>> metrics["LCOP"].shape
    (1000,)
    >>> bool(metrics["LCOP"].min() < plant.calculate_levelized_cost() < metrics["LCOP"].max())
    True
    """
    request, case = _request(MonteCarlo, "monte_carlo", locals()), _single(plant)
    plant._warn(spread_doubts(case))
    metrics, inputs = request.run(case, keep_inputs)
    plant.monte_carlo_metrics, plant.monte_carlo_inputs = metrics, inputs
    return Samples(
        name=plant.name,
        currency=plant.currency,
        num_samples=num_samples,
        additional_capex=additional_capex,
        metrics=metrics,
        inputs=inputs,
    )


def sensitivity_data(
    plants: Plant | Iterable[Plant],
    parameter: str,
    plus_minus_value: float,
    n_points: int = 21,
    metric: str = "LCOP",
    label: str | None = None,
    additional_capex: bool = False,
) -> dict[str, Any]:
    """A metric as one parameter goes from 1 - `plus_minus_value` to 1 + `plus_minus_value` times its value.

    `curves` has one entry a plant: `x` in percent, `y` and `baseline`. A parameter is "fixed_capital", "fixed_opex",
    "project_lifetime", "interest_rate", "operator_hourly_rate", "plant_utilization", "tax_rate", an item's name for its
    price, or that name with ".consumption" or ".production". `xlabel` and `ylabel` name a chart's axes, and `label`
    stands in for the latter. Of several plants, one that lacks the item has a flat curve.

    Here a unit of resin takes 930 of feed. Royalties, selling and R&D are 7 % of the cash cost, so a tenth more for the
    feed adds 93 / 0.93 to the levelised cost.

    >>> from levelize.plants import Equipment, Plant
    >>> plant = Plant({
    ...     "process_type": "Fluids",
    ...     "equipment": [Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1e6)],
    ...     "production_ramp": [0, 0, 0],
    ...     "variable_opex_inputs": {"feed": {"consumption": 200, "price": 465}},
    ...     "plant_products": {"resin": {"production": 100, "price": 1200}},
    ... })
    >>> (curve,) = sensitivity_data(plant, "feed", 0.1, n_points=3)["curves"]
    >>> curve["x"].tolist(), (curve["y"] - curve["baseline"]).round(6).tolist()
    ([-10.0, 0.0, 10.0], [-100.0, 0.0, 100.0])
    """
    request = _request(Sensitivity, "sensitivity_data", locals())
    listed: Any = [plants] if isinstance(plants, Plant) else plants
    cases = [_single(plant) for plant in listed]
    in_any = any(has_parameter(case, parameter) for case in cases)
    curves = [request.run(case, flat=in_any and not has_parameter(case, parameter)) for case in cases]
    labels = {"xlabel": f"{parameter}, change in %", "ylabel": _axis(request.metric, cases) if label is None else label}
    return Curves(curves=curves, parameter=parameter, metric=metric, **labels)


def tornado_data(
    plant: Plant,
    plus_minus_value: float,
    metric: str = "LCOP",
    category: str = "economic",
    *,
    label: str | None = None,
    include_process_params: bool = False,
    additional_capex: bool = False,
) -> dict[str, Any]:
    """A metric with each of `factors` lowered (`lows`) and raised (`highs`) by a share, smallest swing first.

    The category "economic" varies costs and prices, "process" varies quantities, and "both" varies all, as
    `include_process_params` does. `labels` names a chart's bars and `xlabel` its axis, for which `label` stands in.

    The plant of `sensitivity_data` depends most on its feed, a tenth of which is worth 100 a unit of resin.

    >>> from levelize.plants import Equipment, Plant
    >>> plant = Plant({
    ...     "process_type": "Fluids",
    ...     "equipment": [Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1e6)],
    ...     "production_ramp": [0, 0, 0],
    ...     "variable_opex_inputs": {"feed": {"consumption": 200, "price": 465}},
    ...     "plant_products": {"resin": {"production": 100, "price": 1200}},
    ... })
    >>> tornado = tornado_data(plant, 0.1)
    >>> tornado["factors"][-1], round(float(tornado["highs"][-1] - tornado["base_value"]), 6)
    ('variable_opex_inputs.feed', 100.0)
    """
    if include_process_params:
        category = "both"
    request, case = _request(Tornado, "tornado_data", locals()), _single(plant)
    ranked = request.run(case)
    bars = [results.label(factor.partition(".")[2].replace(".", " ") or factor) for factor in ranked["factors"]]
    axis = _axis(request.metric, [case]) if label is None else label
    return Swings(ranked, metric=metric, labels=bars, xlabel=axis)


def case_in_study(folder: Path, name: str, year: int | None, scenario: str | None) -> tuple[PlantCase, int, str]:
    """The case of the plant called `name`, with its year and scenario. Both default to the study's first."""
    # The engine lists this model, so it cannot be imported before the model is.
    from levelize.engine import load_study

    study = load_study(folder)
    scope = scope_of_one(study.config, year, scenario)
    # A sampled lifetime can be longer than the file's.
    tables = priced(study.tables | {"model_items": study.tables["model_items"].assign(years=LONGEST_LIFE)}, scope)
    plant = StudyPlant.model_validate_json(tables["process_plants"].set_index("plant").loc[name, "definition"])
    prices, subsidies, (chosen,) = tables["price_outlook"], tables["subsidy_coverage"], scope.scenarios
    case, _ = Setting(plant, prices, subsidies, chosen.settings, np.array(scope.years), LONGEST_LIFE).cases()
    return case, scope.years[0], chosen.name
