"""Bad arguments of `build_model`."""

import inspect
import math

import numpy as np
import pytest

from levelize import InputError, StudyWarning
from levelize.pathways import build_model, solve
from tests.pathways.magnets import NPV, edited, impacts, magnets, residue_at

CURVES = "discretized_purchased_equipment_cost"


def without(table, key):
    case = magnets()
    del case[table][key]
    return case


SLIPS = [
    (magnets(obj_func="NPV"), "obj_func", "not an objective"),
    (magnets(plant_lifetime=2), "plant_lifetime", "less than 3"),
    (magnets(plant_start=2024.5), "plant_start", "not a whole number"),
    (magnets(collection_rate=10), "collection_rate", "Did you mean 0.1?"),
    (magnets(collection_rate=0), "collection_rate", "not above 0"),
    (magnets(labor_rate=True), "labor_rate", "not a number"),
    (magnets(labor_rate=math.nan), "labor_rate", "not a number"),
    (magnets(labor_rate=math.inf), "labor_rate", "too large"),
    (magnets(num_stages=1), "num_stages", "less than 2"),
    (magnets(tracked_comps=[]), "tracked_comps", "at least one"),
    (magnets(profit=None), "profit", "should be a table"),
    (magnets(available_feed=dict.fromkeys(range(2025, 2029), 0)), "available_feed", "no feed"),
    (magnets(costing={"lang": 3}), "costing, lang", "not a costing parameter"),
    (magnets(costing={"discount_factor": 8}), "discount_factor", "Did you mean 0.08?"),
    (magnets(escalation="later"), "escalation", "from_operation"),
    (magnets(consider_environmental_impacts=True), "options_environmental_impacts", "should be a table"),
    (magnets(**impacts(0, 0, 0, 0, 0, 1), epsilon=-1), "epsilon", "less than 0"),
    (without("available_feed", 2027), "available_feed, 2027", "missing"),
    (without("option_outlets", (2, 1)), "option_outlets, stage 2, option 1", "missing"),
    (edited("available_feed", 2024, 5), "available_feed, 2024", "(2025 to 2028)"),
    (edited("option_outlets", (2, 2), [2]), "option_outlets, stage 3, option 3", "leads here"),
    (edited("option_outlets", (2, 2), [2, 3, 4]), "option_outlets, stage 2, option 2", "stage 3 has no option 4"),
    (
        edited("option_efficiencies", (3, 1), {"Nd": 98.5, "Fe": 0}),
        "option_efficiencies, stage 3, option 1, Nd",
        "0.985",
    ),
    (edited("profit", (3, 2), {"Nd": 5}), "profit, stage 3, option 2, Fe", "missing"),
    (edited("num_operators", (2, 2), None), "num_operators, stage 2, option 2", "missing"),
    (edited("num_operators", (1, 1), 1), "num_operators, stage 1, option 1", "not an option after the first"),
    (edited("processing_rate", (1, 1), 0), "processing_rate, stage 1, option 1", "not above 0"),
    (edited(CURVES, (2, 1), {"Flowrates": [5, 1], "Costs": [0, 1]}), f"{CURVES}, stage 2, option 1", "must not fall"),
    (edited(CURVES, (2, 1), {"Flowrates": [5], "Costs": [0, 1]}), f"{CURVES}, stage 2, option 1", "1 flowrates and 2"),
    (
        edited("byproduct_opt_conversions", (2, 1), {"Residu": 1}, **residue_at(1)),
        "byproduct_opt_conversions, stage 2, option 1, Residu",
        'Did you mean "Residue"?',
    ),
]


def problems(arguments):
    with pytest.raises(InputError) as refused:
        build_model(**arguments)
    return refused.value.problems


@pytest.mark.parametrize(("arguments", "where", "words"), SLIPS, ids=[f"{where}: {words}" for _, where, words in SLIPS])
def test_a_slip_is_one_problem(arguments, where, words):
    (problem,) = problems(arguments)
    assert problem.column == where
    assert words in problem.cause


def test_every_problem_is_listed():
    case = edited("profit", (3, 2), {"Nd": -5, "Fe": 0}, labor_rate="high", plant_lifetime=None)
    case["num_operators"][2, 1] = -1
    assert len(problems(case)) == 4


def test_a_bad_entry_hides_neither_a_missing_one_nor_a_broken_link():
    outlets = {"1,1": ["first"], (2, 1): [1, 7], (2, 2): [2], "2,2": [2]}
    found = problems(magnets(option_outlets=outlets, num_operators={(2, 1): -1, (2, 2): 1, (3, 1): 1, (3, 2): 1}))
    assert {f"{problem.column}: {problem.cause}" for problem in found} == {
        "option_outlets, stage 1, option 1: 'first' is not a number.",
        "option_outlets, stage 2, option 1: stage 3 has no option 7.",
        "option_outlets, stage 2, option 2: the key appears twice.",
        "num_operators, stage 2, option 1: -1 is less than 0.",
        "num_operators, stage 3, option 3: the entry is missing.",
    }


def test_the_impact_limit_can_be_a_numpy_number():
    assert build_model(**magnets(**impacts(0, 1, 2, 0, 0, 3), epsilon=np.float64(5e5))).epsilon.value == 5e5


def test_tables_behind_a_false_flag_are_ignored_unchecked():
    off = {"consider_environmental_impacts": False, "consider_byproduct_valorization": False}
    result = solve(build_model(**magnets(**off, **residue_at(300), options_environmental_impacts=[], epsilon=[])))
    assert (result.npv, result.total_impacts) == (pytest.approx(NPV), None)


def test_all_26_arguments_can_be_given_in_order_and_as_numpy_values():
    parameters = inspect.signature(build_model).parameters.values()
    assert sum(parameter.kind is parameter.POSITIONAL_OR_KEYWORD for parameter in parameters) == 26
    case = magnets(plant_start=np.int64(2024), tracked_comps=np.array(["Nd", "Fe"]), labor_rate=np.float32(305600))
    assert solve(build_model(*case.values(), np.False_, {}, None, False, {}, {})).npv == pytest.approx(NPV)


def test_a_weightless_component_or_an_unmade_by_product_only_warns():
    with pytest.warns(StudyWarning, match="Fe: the mass is zero"):
        build_model(**edited("prod_comp_mass", "Fe", 0))
    with pytest.warns(StudyWarning, match="Gold: no option makes it"):
        build_model(**edited("byproduct_values", "Gold", 1, **residue_at(1)))
