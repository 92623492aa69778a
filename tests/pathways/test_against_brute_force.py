"""The solver against enumeration, on small random superstructures with flows from grams to megatonnes."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelize.pathways import best_routes, build_model, pareto_front, solve
from levelize.pathways.formulation import case_of
from levelize.pathways.questions import best_of, front_of
from levelize.pathways.search import Enumeration
from tests.pathways import brute_force

pytestmark = pytest.mark.parametrize("objective", ["NET_PRESENT_VALUE", "COST_OF_RECOVERY"])
seeds = st.integers(0, 10**6)
sizes = st.sampled_from([1e-3, 1, 1e3, 1e5, 1e7, 1e9, 1e10])


def arguments(seed, objective, kg, in_proportion):
    return brute_force.superstructure(seed, objective, kg, kg / 1e5 if in_proportion else 1)


def assert_same(results, routes):
    assert [result.pathway for result in results] == [route["pathway"] for route in routes]
    for result, route in zip(results, routes, strict=True):
        assert result.status == "optimal"
        for name in ("npv", "cost_of_recovery", "total_impacts"):
            assert getattr(result, name) == (route[name] and pytest.approx(route[name], rel=1e-9, abs=0))


@given(seeds, sizes, st.booleans(), st.none() | st.integers(0, 20))
@settings(max_examples=120)
def test_the_optimum(objective, seed, kg, in_proportion, limit_at):
    case = arguments(seed, objective, kg, in_proportion)
    routes, model = brute_force.ranked(case), build_model(**case)
    if routes and limit_at is not None:
        # A limit that a route meets exactly is the hardest kind.
        model.epsilon = limit = routes[limit_at % len(routes)]["total_impacts"]
        routes = [route for route in routes if route["total_impacts"] <= limit + 1e-9 * abs(limit)]
    result = solve(model)
    assert_same([] if result.status == "infeasible" else [result], routes[:1])


@given(seeds, sizes, st.booleans())
def test_the_front(objective, seed, kg, in_proportion):
    case = arguments(seed, objective, kg, in_proportion)
    assert_same(pareto_front(build_model(**case)), brute_force.front(brute_force.ranked(case)))


@given(seeds, sizes, st.integers(3, 8))
@settings(max_examples=40)
def test_efficiencies_that_differ_in_a_late_decimal(objective, seed, kg, decimal):
    case = arguments(seed, objective, kg, True)
    for kept in case["option_efficiencies"].values():
        kept |= {name: 1 - share * 10**-decimal for name, share in kept.items()}
    assert_same(best_routes(build_model(**case), 3), brute_force.ranked(case)[:3])


@given(seeds, sizes, st.randoms(use_true_random=False))
@settings(max_examples=40)
def test_efficiencies_of_parts_per_million(objective, seed, kg, rng):
    case = arguments(seed, objective, kg, True)
    for kept in case["option_efficiencies"].values():
        kept |= {name: 10 ** (-8 * share) for name, share in kept.items() if rng.random() < 0.3}
    assert_same(pareto_front(build_model(**case)), brute_force.front(brute_force.ranked(case)))


def test_an_inflow_that_varies_by_a_part_in_a_trillion(objective):
    """Routes differ only in a trace of A beside all of B."""
    case = arguments(87, objective, 1e-3, True)
    for option, kept in {(1, 1): 9.317007671639141e-06, (1, 2): 0.0001293823175467971, (2, 1): 1e-08}.items():
        case["option_efficiencies"][option] = {"A": kept, "B": 0.6828053025037305 if option == (2, 1) else 1}
    assert_same([solve(build_model(**case))], brute_force.ranked(case)[:1])


@given(seeds, sizes, st.booleans())
@settings(max_examples=30)
def test_the_best_five(objective, seed, kg, in_proportion):
    case = arguments(seed, objective, kg, in_proportion)
    routes, results = brute_force.ranked(case)[:5], best_routes(build_model(**case), 5)
    assert_same(results, routes)
    assert [result.behind for result in results] == pytest.approx([r["loss"] - routes[0]["loss"] for r in routes])


@given(seeds, sizes, st.integers(0, 20))
@settings(max_examples=30)
def test_few_routes_need_no_solver(objective, seed, kg, limit_at):
    case = arguments(seed, objective, kg, True)
    routes, model = brute_force.ranked(case), build_model(**case)
    if routes:
        model.epsilon = routes[limit_at % len(routes)]["total_impacts"]
    posed = case_of(model)
    every, limit = posed.network.routes(4**5), posed.impact_limit
    assert_same(front_of(Enumeration(posed, every, math.inf, limited=False)), brute_force.front(routes))
    result = best_of(Enumeration(posed, every, math.inf))
    allowed = [route for route in routes if route["total_impacts"] <= limit + 1e-9 * abs(limit)]
    assert_same([] if result.status == "infeasible" else [result], allowed[:1])
