"""Time limits and Ctrl-C, while a model is built and while HiGHS runs."""

import json
import math
import signal
import threading

import numpy as np
import psutil
import pytest

from levelize.core import highs
from levelize.pathways import build_model, solve
from levelize.pathways.formulation import model_of
from levelize.pathways.questions import best_of, front_of, search_for
from levelize.pathways.read.arguments import case_from_arguments
from levelize.pathways.search import OutOfTimeError
from tests.command import levelize
from tests.pathways.magnets import NPV, as_json, magnets
from tests.pathways.test_model import uniform

OPTIONS = {"output_flag": False, "objective_bound": math.inf}


def market_split():
    """Cornuéjols and Dawande's problem, which takes hours to prove. Slack in each row makes solutions easy to find."""
    rows, choices = 7, 60
    weights = np.random.default_rng(0).integers(0, 100, (rows, choices))
    dense, halves = np.hstack([weights, np.eye(rows), -np.eye(rows)]), weights.sum(axis=1) // 2 * 1.0
    is_choice = np.arange(width := dense.shape[1]) < choices
    bounds = np.zeros(width), np.where(is_choice, 1, np.inf)
    entries = np.arange(rows + 1) * width, np.tile(np.arange(width), rows), dense.ravel()
    return highs.Matrix(1.0 * ~is_choice, *bounds, is_choice, halves, halves, *entries)


@pytest.fixture
def apart(monkeypatch):
    monkeypatch.setattr(highs, "LARGE", 0)


def solvers():
    return [
        child
        for child in psutil.Process().children()
        if child.status() != "zombie" and highs.__file__ in child.cmdline()
    ]


def test_building_is_given_up_at_the_deadline():
    case = case_from_arguments(uniform(4, 5), "test")
    with pytest.raises(OutOfTimeError):
        model_of(case, deadline=-math.inf)
    search = search_for(case, deadline=-math.inf)
    assert (best_of(search).status, best_of(search).route, front_of(search).status) == (
        "time_limit",
        None,
        "time_limit",
    )


def test_the_command_answers_even_if_no_model_was_built(tmp_path):
    (file := tmp_path / "wide.json").write_text(json.dumps(as_json(uniform(3, 6))))
    finished = levelize("pathway", file, "--time-limit", 1e-9, "--top", 2, "--pareto", "--details", "--json")
    answer = json.loads(finished.out)
    assert [answer[key] for key in ("status", "top_status", "pareto_status")] == ["time_limit"] * 3


def test_no_earlier_route_is_left_in_a_model_whose_time_ran_out():
    model = build_model(**magnets())
    solve(model)
    assert (solve(model, time_limit=1e-9).status, model.chosen[1, 1].value) == ("time_limit", None)


def test_a_process_of_its_own_finds_the_same_route(apart):
    result = solve(build_model(**magnets()))
    assert (result.status, result.npv) == ("optimal", pytest.approx(NPV))


def test_a_solver_that_overruns_is_killed(apart, monkeypatch):
    # HiGHS is given an hour, and is overdue at once.
    monkeypatch.setattr(highs, "_GRACE_SECONDS", -3599.9)
    assert not highs.minimise(market_split(), OPTIONS | {"time_limit": 3600.0}).finished
    assert solvers() == []


@pytest.mark.parametrize("large", [0, math.inf], ids=["apart", "in this process"])
def test_ctrl_c_ends_a_solve_that_has_no_limit(large, monkeypatch):
    monkeypatch.setattr(highs, "LARGE", large)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    press = threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            press.start()
            highs.minimise(market_split(), OPTIONS | {"time_limit": math.inf})
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, usual)
    assert solvers() == []
