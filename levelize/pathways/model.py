"""A superstructure as a Pyomo model whose costing parameters and impact limit can be changed after it is built."""

import math
import warnings
from dataclasses import replace

import pyomo.environ as pyo

from levelize.errors import InputError, Problem, StudyWarning, closest
from levelize.pathways.case import Case
from levelize.pathways.costs import PARAMETERS, SPENDING
from levelize.pathways.formulation import formulate, require_delivery

_SCALARS = [name for name in PARAMETERS if name != SPENDING]
_SOURCE = "model"


def model_of(case: Case) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("superstructure")
    model._case = case
    for name in _SCALARS:
        model.add_component(name, pyo.Param(initialize=getattr(case.costing, name), mutable=True, within=pyo.Reals))
    years = range(1, len(case.network.years) + 1)
    shares = dict.fromkeys(years, 0.0) | dict(zip(years, getattr(case.costing, SPENDING), strict=False))
    model.add_component(SPENDING, pyo.Param(years, initialize=shares, mutable=True, within=pyo.Reals))
    parameters = {name: model.component(name) for name in _SCALARS}
    parameters[SPENDING] = tuple(model.component(SPENDING).values())
    formulate(model, case.network, replace(case.costing, **parameters))
    model.epsilon = pyo.Param(initialize=case.impact_limit, mutable=True, within=pyo.Reals)
    model.impact_limit = pyo.Constraint(expr=(None, model.total_impacts, model.epsilon))
    if case.breaks_even:
        require_delivery(model, case.network)
        # The true ratio, so that a linear solver refuses the model instead of answering another question.
        model.objective = pyo.Objective(expr=model.net_cost / model.recovered, sense=pyo.minimize)
    else:
        model.objective = pyo.Objective(expr=model.npv, sense=pyo.maximize)
    return model


def case_of(model: pyo.ConcreteModel) -> Case:
    """The question that the model poses now, with whatever has been changed on it."""
    if not isinstance(built := getattr(model, "_case", None), Case):
        raise InputError([Problem(_SOURCE, "this is not a model from build_model or load_model.")])
    values = {name: float(pyo.value(model.component(name))) for name in _SCALARS}
    shares = tuple(float(pyo.value(share)) for share in model.component(SPENDING).values())
    costing = replace(built.costing, **values, **{SPENDING: shares})  # type: ignore[arg-type]
    limit = float(pyo.value(model.epsilon)) if model.impact_limit.active else math.inf
    faults = list(costing.faults(len(shares)))
    if math.isnan(limit) or limit == -math.inf:
        faults.append(("epsilon", f"{limit} is not a limit. For none, use math.inf."))
    elif math.isfinite(limit) and not built.network.has_impacts:
        faults.append(("epsilon", "the model was built without impacts, so there is nothing to limit."))
    if [objective.name for objective in model.component_data_objects(pyo.Objective, active=True)] != ["objective"]:
        faults.append(("objective", "the objective is chosen when the model is built, and must stay the only one."))
    # Python lets a misspelt parameter become a new attribute, which nothing would read.
    for name in vars(model):
        stray = not name.startswith("_") and model.component(name) is None
        if stray and (meant := closest(name, [*PARAMETERS, "epsilon"])):
            faults.append((name, f'this is not a parameter of the model. Did you mean "{meant}"?'))
    if faults:
        raise InputError(Problem(_SOURCE, cause, column=name) for name, cause in faults)
    if doubt := costing.unspent():
        warnings.warn(str(Problem(_SOURCE, doubt, column=SPENDING)), StudyWarning, stacklevel=4)
    return replace(built, costing=costing, impact_limit=limit)
