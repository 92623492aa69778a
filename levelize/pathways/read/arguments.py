"""A superstructure given as the tables of numbered stages and options that PrOMMiS takes."""

import inspect
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from levelize.errors import InputError, StudyWarning, not_known
from levelize.pathways.costs import PARAMETERS, Escalation
from levelize.pathways.formulation import model_of
from levelize.pathways.network import Network, ObjectiveFunctionChoice, PathwayCase, Process
from levelize.pathways.read.argument_checks import ArgumentReader

ByOption = Mapping[tuple[int, int], Any]


def build_model(
    obj_func: ObjectiveFunctionChoice | str,
    plant_start: int,
    plant_lifetime: int,
    available_feed: Mapping[int, float],
    collection_rate: float,
    tracked_comps: Sequence[str],
    prod_comp_mass: Mapping[str, float],
    num_stages: int,
    options_in_stage: Mapping[int, int],
    option_outlets: ByOption,
    option_efficiencies: ByOption,
    profit: ByOption,
    opt_var_oc_params: ByOption,
    operators_per_discrete_unit: ByOption,
    yearly_cost_per_unit: ByOption,
    capital_cost_per_unit: ByOption,
    processing_rate: ByOption,
    num_operators: ByOption,
    labor_rate: float,
    discretized_purchased_equipment_cost: ByOption,
    consider_environmental_impacts: bool | None = None,
    options_environmental_impacts: ByOption | None = None,
    epsilon: float | None = None,
    consider_byproduct_valorization: bool | None = None,
    byproduct_values: Mapping[str, float] | None = None,
    byproduct_opt_conversions: ByOption | None = None,
    *,
    costing: Mapping[str, Any] | None = None,
    escalation: Escalation = "from_construction",
) -> pyo.ConcreteModel:
    """A superstructure as a Pyomo model, for `solve`. Options are keyed (stage, option), both counted from 1.

    A `consider_` flag that is left out is on if its tables are given. `costing` sets any of the 14 costing parameters,
    which are also mutable parameters of the model, as is `epsilon`. `InputError` lists every problem.
    """
    return model_of(case_from_arguments(dict(locals()), "build_model"))


def case_from_arguments(arguments: Mapping[str, Any], source: str) -> PathwayCase:
    """`source` names the file or function in messages. A file may also give costing parameters beside the rest."""
    reader = ArgumentReader(arguments, source)
    signature = inspect.signature(build_model).parameters
    known = [*signature, *PARAMETERS]
    unknown = {name: not_known(name, "an argument", known) for name in arguments if name not in known}
    for name, cause in unknown.items():
        reader.refuse(name, cause)
    for name, parameter in signature.items():
        misspelt = any(f'Did you mean "{name}"' in cause for cause in unknown.values())
        if parameter.default is parameter.empty and name not in arguments and not misspelt:
            reader.refuse(name, "this is required.")
    reader.read()
    if reader.problems:
        raise InputError(reader.problems)
    for doubt in reader.doubts:
        warnings.warn(str(doubt), StudyWarning, stacklevel=3)
    given = reader.values
    limit = math.inf if given["epsilon"] is None else given["epsilon"]
    return PathwayCase(_network(given), given["obj_func"], given["costing"], limit)


def _network(given: dict[str, Any]) -> Network:
    components, every_year = given["tracked_comps"], np.ones(given["plant_lifetime"] - 1)

    def process(key: tuple[int, int]) -> Process:
        def of(table: str, default: Any) -> Any:
            return given[table].get(key, default)

        made, running = of("byproduct_opt_conversions", {}), of("opt_var_oc_params", {"a": 0.0})
        return Process(
            name=f"option {key[1]}",
            outlets=tuple(outlet - 1 for outlet in of("option_outlets", ())),
            efficiency=np.array([given["option_efficiencies"][key][name] for name in components]),
            operators=of("num_operators", of("operators_per_discrete_unit", None)),
            products_per_unit=of("processing_rate", None),
            unit_capital=of("capital_cost_per_unit", 0.0),
            yearly_cost=of("yearly_cost_per_unit", running.get("b")),
            variable_cost=running["a"] * every_year,
            byproducts=made,
            byproduct_income=sum(kg * given["byproduct_values"][name] for name, kg in made.items()) * every_year,
            prices=np.outer([of("profit", {}).get(name, 0.0) for name in components], every_year),
            curve=of("discretized_purchased_equipment_cost", ()),
            impact=of("options_environmental_impacts", 0.0),
            emits=0.0,
        )

    counts = sorted(given["options_in_stage"].items())
    return Network(
        start_year=given["plant_start"],
        products=np.array([feed for _, feed in sorted(given["available_feed"].items())]) * given["collection_rate"],
        components=tuple(components),
        masses=np.array([given["prod_comp_mass"][name] for name in components]),
        stage_names=tuple(f"stage {j}" for j, _ in counts),
        stages=tuple(tuple(process((j, k + 1)) for k in range(count)) for j, count in counts),
        wage=given["labor_rate"],
        currency="USD",
        priced=True,
        has_impacts=bool(given["options_environmental_impacts"]),
    )
