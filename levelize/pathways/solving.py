"""The three questions to ask of a Pyomo model, which may hold its user's own constraints."""

from operator import index

import pyomo.environ as pyo

from levelize.errors import InputError, Problem
from levelize.pathways.proof import Proof
from levelize.pathways.questions import best_of, deadline_after, front_of, ranking_of
from levelize.pathways.results import Result, Routes


def solve(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Result:
    """The best route within the impact limit, with the parameters that the model has now. `time_limit` is in seconds.

    The route is also loaded into the model's variables.
    """
    search = Proof(model, deadline_after(time_limit))
    result = best_of(search)
    search.load(result._economics)
    return result


def best_routes(model: pyo.ConcreteModel, n: int, *, time_limit: float | None = None) -> Routes:
    """The best `n` routes within the impact limit, best first; fewer if there are no more, or time runs out."""
    if index(n) < 1:
        raise InputError([Problem("n", f"{n} is not a number of routes of at least 1.")])
    return ranking_of(Proof(model, deadline_after(time_limit)), n)


def pareto_front(model: pyo.ConcreteModel, *, time_limit: float | None = None) -> Routes:
    """Every route that no other beats on both the objective and impacts, from the best to the cleanest.

    The front is whole: it takes no notice of the impact limit, but each route says whether it is within it.
    """
    return front_of(Proof(model, deadline_after(time_limit), limited=False))
