"""A change to a built model is honoured or refused."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from levelize import InputError
from levelize.pathways import best_routes, build_model, pareto_front, solve
from tests.pathways.magnets import NPV, impacts, magnets


def built(**changes):
    return build_model(**magnets(**impacts(0, 1, 2, 0, 0, 3), **changes))


def sos(model):
    model.own = pyo.Block()
    model.own.apart = pyo.SOSConstraint(rule=lambda _: [model.chosen[2, 2], model.chosen[3, 3]], sos=1)


def logical(model):
    model.dump = pyo.BooleanVar()
    model.dump.associate_binary_var(model.chosen[3, 3])
    model.never = pyo.LogicalConstraint(expr=~model.dump)


def disjunction(model):
    model.either = Disjunction(expr=[[model.chosen[3, 1] == 1], [model.chosen[3, 2] == 1]])


def replaced(model):
    model.del_component("objective")
    model.objective = pyo.Objective(expr=-model.workers, sense=pyo.maximize)


def penalised(model):
    model.npv.expr -= 1e9 * model.chosen[3, 3]


CHANGES = [
    (sos, "own.apart"),
    (logical, "never"),
    (disjunction, "either"),
    (replaced, "objective"),
    (penalised, "npv"),
    (lambda model: model.objective.set_value(model.npv - 50 * model.total_impacts), "objective"),
    (lambda model: model.objective.set_sense(pyo.minimize), "objective"),
    (lambda model: model.impact_limit.set_value(model.total_impacts <= 8e5), "impact_limit"),
]


@pytest.mark.parametrize(("change", "name"), CHANGES)
def test_what_would_be_ignored_is_refused(change, name):
    change(model := built())
    for ask in (solve, pareto_front, lambda model: best_routes(model, 2)):
        with pytest.raises(InputError) as refusal:
            ask(model)
        assert name in [problem.column for problem in refusal.value.problems]


def test_a_logical_constraint_made_linear_is_honoured():
    logical(model := built())
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    assert solve(model).pathway == [1, 1, 1]


def test_what_changes_nothing_is_accepted():
    sos(model := built())
    model.own.apart.deactivate()
    model.dual = pyo.Suffix()
    model.objective.set_value(model.npv)
    assert solve(model).npv == pytest.approx(NPV)
    ratio = built(obj_func="COST_OF_RECOVERY")
    ratio.objective.set_value(ratio.net_cost / ratio.recovered)
    assert solve(ratio).status == "optimal"
