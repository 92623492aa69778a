"""What a search is asked for: the best route, the best few, and the trade-off against impacts."""

import math
import time
from dataclasses import replace

from levelize.core.text import for_reading
from levelize.errors import InputError, Problem, some
from levelize.pathways.network import ObjectiveFunctionChoice, PathwayCase, Route, reach
from levelize.pathways.results import INFEASIBLE, OPTIMAL, TIME_LIMIT, Result, Routes, result_of
from levelize.pathways.search import Enumeration, Expired, Finding, OutOfTimeError, Search

# Appraising this many takes about as long as building and solving the smallest of models.
_FEW_ROUTES = 200


def search_for(case: PathwayCase, deadline: float, limited: bool = True) -> Search:
    if (routes := case.network.routes(_FEW_ROUTES)) is not None:
        return Enumeration(case, routes, deadline, limited)
    # Imported here because Pyomo takes a second to load.
    from levelize.pathways.formulation import model_of
    from levelize.pathways.proof import search_of

    try:
        return search_of(model_of(case, deadline), deadline, limited)
    except OutOfTimeError:
        return Expired(case)


def deadline_after(time_limit: float | None) -> float:
    if time_limit is not None and not time_limit > 0:
        raise InputError([Problem("time_limit", f"{time_limit} is not a number of seconds above zero.")])
    return math.inf if time_limit is None else time.monotonic() + time_limit


def _result(search: Search, found: Finding, winner: Finding | None = None) -> Result:
    """The result for a finding that has a route, or ran out of time."""
    if found.best is None:
        return Result(TIME_LIMIT, search.case.objective, "the time limit was reached before any route was found")
    figure = search.loss(found.best)
    behind = 0.0 if winner is None or winner.best is None else max(figure - search.loss(winner.best), 0.0)
    if found.proven:
        return result_of(search.case, found.best, OPTIMAL, gap=0.0, behind=behind)
    gap = found.shortfall / abs(figure) if figure else math.inf
    how_far = (
        f"another may be up to {gap * 100:.3g} % better" if gap < math.inf else "there is no bound on the others yet"
    )
    reason = f"the time limit was reached; this is the best route found, and {how_far}"
    return result_of(search.case, found.best, TIME_LIMIT, gap=gap, behind=behind, reason=reason)


def _why_infeasible(search: Search) -> Result:
    """Take away what can rule routes out, one thing at a time, until a route appears."""
    case, deadline = search.case, search.deadline

    def infeasible(reason: str, lowest: float | None = None) -> Result:
        return Result(INFEASIBLE, case.objective, reason, lowest_impact=lowest)

    if not case.network.products.any():
        return infeasible("there is no feed in any operating year")
    if search.ceiling < math.inf:
        cleanest, reason = search.without_limit().best("impacts"), "no route meets the impact limit"
        if not cleanest.proven:
            return infeasible(f"{reason}, and time ran out before the lowest impact was found")
        if cleanest.best is not None:
            lowest = cleanest.best.impacts
            return infeasible(f"{reason} of {case.impact_limit:.12g}; the lowest impact is {lowest:.12g}", lowest)
    questions = {"the constraints and fixed variables added to the model leave no route": case}
    if case.breaks_even:
        unpriced = replace(case, objective=ObjectiveFunctionChoice.NET_PRESENT_VALUE)
        reason = "no route that can be built delivers anything, so there is no cost of recovery"
        questions[reason] = replace(unpriced, network=replace(case.network, priced=True))
    for reason, question in questions.items():
        found = search_for(question, deadline, limited=False).best("impacts")
        if found.best is not None:
            return infeasible(reason)
        if not found.proven:
            return infeasible("no route is possible, and time ran out before the cause was found")
    return infeasible(f"on every route some option's peak inflow is past the end of its equipment curve{_short(case)}")


def _short(case: PathwayCase) -> str:
    """Names the options that are too small for any flow that can reach them."""
    network, notes = case.network, []
    for (j, k), (least, _) in reach(network).items():
        process, peak = network.stages[j - 1][k - 1], float(network.products.max() * (network.masses @ least))
        if process.equipment_cost(peak) == math.inf:
            sizes = f"takes {for_reading(process.curve[-1].end)} kg a year and would get {for_reading(peak)}"
            notes.append(f"{process.name} in {network.stage_names[j - 1]} {sizes}")
    return f": {some(notes, 3)}" if notes else ""


def best_of(search: Search) -> Result:
    found = search.best()
    return _why_infeasible(search) if found.proven and found.best is None else _result(search, found)


def ranking_of(search: Search, n: int) -> Routes:
    findings: list[Finding] = []
    taken: set[Route] = set()
    while len(findings) < n:
        found = search.best(taken=taken)
        if found.best is None:
            break
        findings.append(found)
        taken.add(found.best.route)
        if not found.proven:
            break
    return _routes(search, findings, found.proven)


def front_of(search: Search) -> Routes:
    if not search.case.network.has_impacts:
        raise InputError([Problem("model", "a Pareto front needs impacts, and no option has one.")])
    found, findings = search.best(), list[Finding]()
    cleanest = search.best("impacts") if found.best is not None else found
    while found.best is not None:
        # A route as good as the one before, and cleaner, takes its place.
        before = findings[-1].best if findings else None
        if before and search.loss(found.best) - search.tolerance(found.best) <= search.loss(before):
            findings.pop()
        findings.append(found)
        search.ceiling = math.nextafter(found.best.impacts - search.tolerance(found.best, "impacts"), -math.inf)
        if not found.proven or (cleanest.proven and cleanest.best and cleanest.best.impacts > search.ceiling):
            break
        search.rule_out_alike(found.best)
        found = search.best()
    return _routes(search, findings, found.proven)


def _routes(search: Search, findings: list[Finding], complete: bool) -> Routes:
    results = tuple(_result(search, found, findings[0]) for found in findings)
    if not complete:
        return Routes(TIME_LIMIT, "the time limit was reached, so routes may be missing", results)
    return Routes(OPTIMAL, None, results) if results else Routes(INFEASIBLE, _why_infeasible(search).reason, ())
