"""The model that `build_model` returns: changing it, limits, ties and time."""

import math
import pickle
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest

from levelize import InputError, StudyWarning
from levelize.pathways import ObjectiveFunctionChoice, best_routes, build_model, pareto_front, solve
from tests.pathways import brute_force
from tests.pathways.magnets import NPV, edited, impacts, magnets

SPENDING = "total_overnight_capital_fraction_expended"
CURVES = "discretized_purchased_equipment_cost"
KG = 0.1 * (290273 + 274648 + 286512 + 487819) * 2.691


def uniform(stages, options, **changes):
    """A fully linked superstructure whose options are all alike, and free, until `changes` say otherwise."""
    keys = [(j, k) for j in range(1, stages + 1) for k in range(1, options + 1)]
    first, later = keys[:options], keys[options:]
    return (
        magnets(
            num_stages=stages,
            options_in_stage=dict.fromkeys(range(1, stages + 1), options),
            option_outlets={key: list(range(1, options + 1)) for key in keys[:-options]},
            option_efficiencies={key: {"Nd": 1, "Fe": 1} for key in keys},
            profit={key: {"Nd": 50, "Fe": 0} for key in keys[-options:]},
            opt_var_oc_params={key: {"a": 0, "b": 0} for key in later},
            processing_rate=dict.fromkeys(first, 1e4),
            num_operators=dict.fromkeys(later, 0),
            options_environmental_impacts=dict.fromkeys(keys, 1),
            **{CURVES: {key: {"Flowrates": [0, 1e6], "Costs": [0, 0]} for key in later}},
            **dict.fromkeys(
                ("operators_per_discrete_unit", "yearly_cost_per_unit", "capital_cost_per_unit"),
                dict.fromkeys(first, 1),
            ),
        )
        | changes
    )


@pytest.mark.parametrize("objective", ObjectiveFunctionChoice)
@pytest.mark.parametrize("name", brute_force.DEFAULTS)
def test_a_costing_parameter_changed_after_building_is_used(objective, name):
    case = brute_force.superstructure(3, objective.name, 1e5)
    model = build_model(**case | {"obj_func": objective})
    before = solve(model)
    if name == SPENDING:
        value = [0.5, 0.2, 0.3]
        model.total_overnight_capital_fraction_expended.store_values({1: 0.5, 2: 0.2})
    else:
        setattr(model, name, value := 3 * brute_force.DEFAULTS[name])
    want = brute_force.ranked(case | {"costing": {name: value}})[0]
    for result in (solve(model), solve(build_model(**case, costing={name: value}))):
        assert (result.pathway, result.npv) == (want["pathway"], pytest.approx(want["npv"], rel=1e-9))
        assert result.npv != pytest.approx(before.npv, rel=1e-9)
    assert pyo.value(model.npv) == pytest.approx(want["npv"], rel=1e-6)


def test_a_changed_parameter_can_change_the_route():
    case = uniform(2, 2)
    case["opt_var_oc_params"][2, 1]["b"] = 1000
    case[CURVES][2, 2]["Costs"] = [1000, 1000]
    model = build_model(**case)
    assert solve(model).pathway[1] == 2
    model.lang_factor = 10
    assert solve(model).pathway[1] == 1


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("discount_factor", 5.77, "Did you mean 0.0577"),
        ("lang_factr", 3, '"lang_factor"'),
        ("epsilon", 5, "no.* to limit"),
    ],
)
def test_a_change_that_cannot_be_meant_is_refused(name, value, words):
    model = build_model(**magnets())
    setattr(model, name, value)
    with pytest.raises(InputError, match=words):
        solve(model)


def test_spending_that_does_not_add_up_warns():
    model = build_model(**magnets())
    model.total_overnight_capital_fraction_expended[1] = 0.2
    with pytest.warns(StudyWarning, match="add up to 1.1"):
        solve(model)


def test_the_impact_limit_moves_without_a_rebuild_and_says_what_can_be_reached():
    model = build_model(**magnets(**impacts(0, 1, 2, 0, 0, 3)))
    assert solve(model).pathway == [1, 2, 3]
    model.epsilon = 2 * KG
    assert solve(model).pathway == [1, 1, 1]
    model.epsilon = 0.9 * KG
    result = solve(model)
    assert (result.status, result.npv, result.tables()) == ("infeasible", None, {})
    assert result.lowest_impact == pytest.approx(KG)
    assert "the lowest impact is 360392.7" in result.reason
    assert model.chosen[1, 1].value is None
    assert [(point.pathway, point.within_limit) for point in pareto_front(model)] == [
        ([1, 2, 3], False),
        ([1, 1, 1], False),
    ]
    assert (best_routes(model, 2).status, len(best_routes(model, 2))) == ("infeasible", 0)


def test_fixed_choices_and_added_constraints_hold():
    model = build_model(**magnets())
    model.chosen[3, 3].fix(0)
    assert solve(model).pathway == [1, 1, 1]
    model.budget = pyo.Constraint(expr=model.total_plant_cost <= 1e5)
    assert "added to the model" in solve(model).reason


def test_a_feed_beyond_every_curve_names_the_options():
    result = solve(build_model(**magnets(prod_comp_mass={"Nd": 618, "Fe": 2073})))
    assert result.status == "infeasible"
    assert "option 1 in stage 2 takes 14,270,400 kg a year and would get 131,272,093" in result.reason


def test_a_route_that_delivers_nothing_has_no_cost_of_recovery():
    case = edited("option_efficiencies", (3, 3), {"Nd": 0, "Fe": 0})
    dump = solve(build_model(**case))
    assert (dump.pathway, dump.cost_of_recovery) == ([1, 2, 3], None)
    case["obj_func"] = "COST_OF_RECOVERY"
    assert solve(build_model(**case)).pathway == [1, 1, 1]
    case["option_efficiencies"][1, 1] = {"Nd": 0, "Fe": 1}
    assert "delivers anything" in solve(build_model(**case)).reason


@pytest.mark.parametrize(("peak", "cost"), [(50, 7), (100, 7), (200, 10), (250, 30), (300, 40), (301, None)])
def test_a_curve_below_its_first_point_at_a_step_and_past_its_end(peak, cost):
    case = uniform(2, 1, available_feed=dict.fromkeys(range(2025, 2029), 10), prod_comp_mass={"Nd": peak, "Fe": 1e-12})
    case[CURVES][2, 1] = {"Flowrates": [100, 200, 200, 300], "Costs": [7, 10, 20, 40]}
    assert solve(build_model(**case)).total_plant_cost == (cost and pytest.approx(1 + 2.97 * cost))


def test_a_billion_units_are_counted_exactly():
    feed = dict.fromkeys(range(2025, 2029), 3e10)
    case = uniform(2, 1, available_feed=feed, processing_rate={(1, 1): 1}, prod_comp_mass={"Nd": 1e-6, "Fe": 1e-6})
    result = solve(build_model(**case))
    assert result.disassembly_units == result.workers == 3_000_000_000


@pytest.mark.parametrize("objective", ObjectiveFunctionChoice)
def test_a_million_tied_routes_make_one_point_each(objective):
    case = uniform(10, 4, obj_func=objective)
    case["options_environmental_impacts"][10, 4] = 0
    case["opt_var_oc_params"][10, 4]["b"] = 1e6
    front = pareto_front(build_model(**case))
    assert [point.total_impacts for point in front] == pytest.approx([10 * KG, 9 * KG])


def test_of_two_equally_good_routes_the_front_keeps_the_cleaner():
    case = uniform(2, 3)
    case["options_environmental_impacts"] |= {(2, 1): 5, (2, 2): 0, (2, 3): 3}
    assert [point.pathway[1] for point in pareto_front(build_model(**case))] == [2]


@pytest.mark.parametrize("objective", ObjectiveFunctionChoice)
def test_out_of_time_is_never_optimal(objective):
    model = build_model(**magnets(obj_func=objective, **impacts(0, 1, 2, 0, 0, 3)))
    assert solve(model, time_limit=1e-9).status == "time_limit"
    assert best_routes(model, 2, time_limit=1e-9).status == pareto_front(model, time_limit=1e-9).status == "time_limit"
    with pytest.raises(InputError, match="above zero"):
        solve(model, time_limit=math.nan)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("objective", ObjectiveFunctionChoice)
def test_the_gap_of_a_search_cut_short_covers_the_true_optimum(objective, seed):
    """The limits sweep through the search, so some solves stop part-way, however fast the machine."""
    case = brute_force.superstructure(seed, objective.name, 1e5)
    routes, model = brute_force.ranked(case), build_model(**case)
    losses = {tuple(route["pathway"]): route["loss"] for route in routes}
    for seconds in (1e-4 * 1.6**n for n in range(40)):
        result = solve(model, time_limit=seconds)
        if result.status != "time_limit":
            break
        if result.pathway:
            loss = losses[tuple(result.pathway)]
            assert loss - routes[0]["loss"] <= (result.gap + 1e-9) * abs(loss)
    assert result.pathway == routes[0]["pathway"]


def test_it_is_an_ordinary_pyomo_model():
    model = build_model(**magnets())
    pyo.SolverFactory("highs").solve(model)
    assert isinstance(model, pyo.ConcreteModel)
    assert pyo.value(model.objective) == pytest.approx(NPV)
    assert solve(model.clone()).npv == pytest.approx(NPV)
    assert solve(pickle.loads(pickle.dumps(model))).npv == pytest.approx(NPV)


@pytest.mark.parametrize("kind", [pyo.Constraint, pyo.Var, pyo.Expression], ids=lambda kind: kind.__name__)
def test_the_manual_states_each_part_of_the_programme_and_no_other(kind):
    page = (Path(__file__).parents[2] / "docs/pathways-programme.md").read_text("utf-8")
    heading = {pyo.Constraint: "Constraints", pyo.Var: "Variables", pyo.Expression: "Figures"}[kind]
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    model = build_model(**magnets(obj_func="COST_OF_RECOVERY"))
    assert {part.local_name for part in model.component_objects(kind)} == set(re.findall(r"^\| `(\w+)", section, re.M))
