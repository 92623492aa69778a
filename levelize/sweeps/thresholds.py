"""The subsidy, price or setting at which an investment option breaks even."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from levelize.core.rows import labels
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.errors import InputError, Problem, not_known
from levelize.fleet.best_options import best_options
from levelize.fleet.schemas import DO_NOT_BUILD
from levelize.fleet.subsidies import goes_with_project
from levelize.study import schemas
from levelize.study.config import Scenario
from levelize.study.loader import Study
from levelize.study.names import BENCHMARK, CAPEX, COST_OF_DEBT, OPEX, STRIKE, Names, snake_case
from levelize.study.resolution import for_scenario
from levelize.study.scope import Scope
from levelize.study.units import LARGEST
from levelize.sweeps.base_plan import BasePlan, Stored
from levelize.sweeps.baseline import Award, Baseline
from levelize.sweeps.parameters import Parameter, Refusal, Values, read_values
from levelize.sweeps.threshold_answer import AT_PLAN_PRICES, Crossing, Standing, Threshold
from levelize.sweeps.variants import Variants

_PRECISION = 1e-7
# A function that changes by this share of its span within the precision of the search has a jump there.
_JUMP = 1e-4


@dataclass(frozen=True)
class Root:
    """`rising` if the function is above zero just above `at`. At a jump, `at` is on that side of it."""

    at: float
    rising: bool
    jumps: bool


def scan(
    function: Callable[[float], float], low: float, high: float, steps: int
) -> tuple[dict[float, float], list[Root]]:
    """The function at `steps` even points, and one root between each two neighbours of which only one is above zero."""
    seen: dict[float, float] = {}

    def signed(x: float) -> float:
        if x not in seen:
            seen[x] = function(x)
        # A gain of zero does not pay, so the search runs on to the edge of a stretch that is flat at zero.
        return seen[x] or -sys.float_info.min

    points = np.linspace(low, high, steps).tolist()
    roots = []
    for left, right in pairwise(points):
        if (signed(left) > 0) != (signed(right) > 0):
            at = brentq(signed, left, right, xtol=_PRECISION * (right - left), maxiter=200)
            nearest = sorted(seen, key=lambda x: abs(x - at))
            above, below = (next(x for x in nearest if (signed(x) > 0) == side) for side in (True, False))
            jumps = min(seen[above], -seen[below]) > _JUMP * abs(seen[right] - seen[left])
            roots.append(Root(above if jumps else at, signed(right) > 0, jumps))
    return {x: seen[x] for x in points}, roots


DEFAULT_STEPS, _MOST_STEPS = 13, 1000
BEST = "best"
_OPTIONS, _TERMS, _PRICES = "investment_options", "technology_terms", "price_outlook"
_COSTS, _COVERAGE, _CARRY_ON = "unit_costs", "subsidy_coverage", "carry_on_values"
_IN_KIND = ("renovate", "expand")
_PRICE_REACH, _ROUNDING = 4, 1e-12


@dataclass(frozen=True)
class Question:
    vary: str
    option: str
    year: int
    group: str | None = None
    site: str | None = None
    against: str | None = None
    scenario: str | None = None
    duration: int | None = None
    steps: int = DEFAULT_STEPS
    baseline: float | None = None


def _refused(option: str, cause: str) -> InputError:
    return InputError([Problem(option, cause)])


def _alone(study: Study, scenario: Scenario, question: Question) -> tuple[Study, str]:
    """The study with only the one group or site, whose options depend on no other, and that one's name."""
    if (question.group is None) == (question.site is None):
        raise _refused("--group", "name one furnace group with --group, or one site with --site.")
    own, other = (schemas.FURNACE_GROUPS, schemas.SITES)[:: 1 if question.site is None else -1]
    column, written = own.key[0], str(question.site if question.group is None else question.group)
    rows = study.tables[own.name]
    known = Names(labels(for_scenario(own, rows, scenario.lineage)[column]))
    if (name := known.find(written)) is None:
        cause = not_known(written, f"a {column.replace('_', ' ')} of the study", known)
        raise _refused("--group" if question.site is None else "--site", cause)
    tables = {own.name: rows[rows[column] == name].reset_index(drop=True), other.name: study.tables[other.name][:0]}
    return replace(study, tables=study.tables | tables), name


def _labels(options: pd.DataFrame) -> list[str]:
    wording = {"renovate": "renovate {}", "expand": "expand {}", "switch": "switch to {}", "new": "build {}"}
    return [wording[kind].format(name) for kind, name in zip(options["kind"], options["technology"], strict=True)]


def _chosen(options: pd.DataFrame, written: str, flag: str) -> int:
    """The position of the option that a technology, or renovate or expand, stands for."""
    pairs = list(enumerate(zip(options["kind"], options["technology"], strict=True)))
    known = {kind: at for at, (kind, _) in pairs if kind in _IN_KIND}
    known |= {technology: at for at, (kind, technology) in pairs if kind != "expand"}
    if (name := Names(known).find(written)) is None:
        raise _refused(flag, not_known(written, "one of its options", [*known, *[BEST] * (flag == "--against")]))
    if pd.isna(options["npv_net"].iloc[known[name]]):
        raise _refused(flag, f"{name} has no NPV: {options['reason'].iloc[known[name]]}.")
    return known[name]


def _alternatives(options: pd.DataFrame, own: int) -> list[int | None]:
    # An expansion has no rank: it is no alternative, and has none.
    ranked = np.flatnonzero(options["rank"].notna()).tolist()
    return [None, *(at for at in ranked if at != own and own in ranked)]


def _rivals(options: pd.DataFrame, own: int, against: str | None) -> list[int | None]:
    """The positions of the options that this one has to beat. None stands for investing nothing."""
    if against is None:
        return []
    if snake_case(against) == BEST and BEST not in set(options["technology"]):
        return _alternatives(options, own)
    if (rival := _chosen(options, against, "--against")) == own:
        raise _refused("--against", "there must be another option to set this one against.")
    return [rival]


def _standing(
    value: float | None, tables: dict[str, pd.DataFrame], scope: Scope, own: int, rivals: list[int | None]
) -> Standing:
    options = tables[_OPTIONS]
    option = options.iloc[own]
    rival, rival_npv_net, rival_gain = None, 0.0, 0.0
    at = max(rivals, key=lambda at: 0.0 if at is None else options["gain"].iloc[at], default=None)
    if at is not None:
        rival, (rival_npv_net, rival_gain) = _labels(options)[at], options[["npv_net", "gain"]].iloc[at].tolist()
    elif rivals and option["kind"] == "expand":
        rival = DO_NOT_BUILD
    elif rivals:
        # What the owner would do if nothing paid.
        (rival,) = best_options(tables | {_OPTIONS: options.assign(pays=False)}, scope)["action"]
    npv_net, gain, cost, per_tco2 = map(float, option[["npv_net", "gain", "public_cost", "public_cost_per_tco2"]])
    return Standing(
        value, npv_net, rival, rival_npv_net, gain, rival_gain, cost, None if math.isnan(per_tco2) else per_tco2
    )


def _crossing(root: Root, standing: Standing, against_best: Standing) -> Crossing:
    crossing = Crossing(**vars(standing), pays="above" if root.rising else "below", jumps=root.jumps)
    # The option is level with its rival only to the search's precision, so the rival's gain counts too.
    if against_best.rival_gain <= max(standing.rival_gain, standing.gain):
        return crossing
    return replace(crossing, beaten_by=against_best.rival, beaten_by_margin=-against_best.lead)


def _terms_of(option: pd.Series, terms: pd.DataFrame) -> pd.DataFrame:
    return terms[(terms["iso3"] == option["iso3"]) & (terms["technology"] == option["technology"])]


def _reach(parameter: Parameter, tables: dict[str, pd.DataFrame], option: pd.Series) -> float:
    """How far to look if no range is given, in the parameter's unit: to where a subsidy pays for the whole item."""
    terms, prices = _terms_of(option, tables[_TERMS]), tables[_PRICES]
    prices = prices[(prices["iso3"] == option["iso3"]) & (prices["year"] >= option["year"])]

    def highest(item: str) -> float:
        # Neither a subsidy nor a price reaches the rent.
        own = prices[prices["carrier"] == item]
        return float((own["unsubsidised_price"] - own["rent"]).to_numpy().max(initial=0))

    if parameter.unit == "%":
        return 100.0
    if parameter.instrument == BENCHMARK:
        reach = float(tables[_OPTIONS]["emissions"].max())
    elif parameter.item in (CAPEX, COST_OF_DEBT):
        reach = float(terms[parameter.item].max())
    elif parameter.item == OPEX or parameter.item.startswith(CARBON_PREFIX):
        # The carbon price may be zero, so the product's gives the scale, in any currency.
        reach = max(highest(terms["product"].iloc[0]), option["break_even_price"], highest(parameter.item))
        if parameter.instrument == STRIKE:
            # A contract pays only what the strike is above the carbon price.
            reach += highest(parameter.item)
    else:
        reach = highest(parameter.item) * (_PRICE_REACH if parameter.table == schemas.PRICES.name else 1)
    if not reach > 0:
        cause = f"{parameter.item} costs nothing in {option['iso3']}"
        cause = "none of the options emits CO2" if parameter.instrument == BENCHMARK else cause
        raise _refused(f"--vary {parameter.name}", f"{cause}, so there is no range to go by. Give one.")
    # Two digits, rounded up.
    return float(f"{reach / parameter.factor * 1.05:.2g}")


def _award(question: Question, option: pd.Series, unit_costs: pd.DataFrame) -> Award:
    baseline = question.baseline
    if baseline is not None and not 0 <= baseline <= LARGEST:
        raise _refused("--baseline", "give the t of CO2 per t of product that savings are counted from, 0 or more.")
    if baseline is None and question.site is None:
        baseline = float(unit_costs["emissions"].iloc[0])
    return Award(question.year, option["iso3"], option["technology"], question.duration, baseline)


def _check_only_contract(coverage: pd.DataFrame, option: pd.Series) -> None:
    """Two contracts would both pay for the same tonnes, and the second's strike would not be the one that is needed."""
    rows = coverage[(coverage["type"] == STRIKE) & (coverage["last_year"] >= option["year"])]
    rows = rows[(rows["iso3"] == option["iso3"]) & (rows["technology"] == option["technology"])]
    rows = rows[~goes_with_project(rows) | (rows["first_year"] <= option["year"])]
    if len(rows):
        name, row = rows[["name", "input_row"]].iloc[0]
        cause = f"the option has a contract already. Vary subsidy:{f'row{row}' if pd.isna(name) else name} instead."
        raise _refused("--vary new_subsidy:strike", cause)


def _baseline(study: Study, scenario: Scenario, question: Question, award: Award) -> tuple[Baseline, Values | None]:
    target, written = question.vary.rsplit("=", 1) if "=" in question.vary else (question.vary, None)
    baseline = Baseline(study, scenario, award)
    try:
        values = None if written is None else read_values(written)
        if values and not values.is_range:
            raise Refusal('give a range to search, such as "0..5 USD/kg".')
        parameter = baseline.add(target, values)
    except Refusal as refusal:
        raise _refused(f"--vary {target}", str(refusal)) from None
    if question.duration is not None:
        if not parameter.name.startswith("new_subsidy:") or parameter.item in (CAPEX, COST_OF_DEBT):
            raise _refused("--duration", "only a new subsidy that is paid in operating years has a duration.")
        if not 1 <= question.duration <= schemas.LONGEST_LIFE:
            raise _refused("--duration", f"give from 1 to {schemas.LONGEST_LIFE} years.")
    return baseline, values


def find_threshold(study: Study, question: Question, stored: Stored | None = None) -> Threshold:
    named = study.config.scenario_names[0] if question.scenario is None else question.scenario
    scope = Scope.of(study.config, question.year, named)
    if not 2 <= question.steps <= _MOST_STEPS:
        raise _refused("--steps", f"give from 2 to {_MOST_STEPS} points to scan.")
    (scenario,) = scope.scenarios
    alone, owner = _alone(study, scenario, question)
    # The plan is that of the whole fleet, and its prices move until the study's last year.
    base, study = BasePlan.of(study, scenario, stored), alone
    if base.terms.empty:
        # Later decision years have no bearing on this one.
        scenario = replace(scenario, study_years=range(study.config.first_year, question.year + 1))
    wanted = (_OPTIONS, _CARRY_ON, _TERMS, _PRICES, _COSTS, _COVERAGE)
    given = Variants.of(Baseline(study, scenario), scope.years, wanted, base).tables
    if (options := given[_OPTIONS]).empty:
        raise _refused("--year", f'"{owner}" is not operating in {question.year}, and so has no options.')
    own, names = _chosen(options, question.option, "--option"), _labels(options)
    rivals, option = _rivals(options, own, question.against), options.iloc[own]
    award = _award(question, option, given[_COSTS])
    baseline, values = _baseline(study, scenario, question, award)
    (parameter,) = baseline.parameters
    is_new_strike = parameter.instrument == STRIKE and parameter.name.startswith("new_subsidy:")
    if is_new_strike:
        _check_only_contract(given[_COVERAGE], option)
    elif question.baseline is not None:
        raise _refused("--baseline", "only new_subsidy:strike takes one. A strike in the study has its own.")
    low, high = values.numbers if values else (0.0, _reach(parameter, given, option))
    variants = Variants.of(baseline, scope.years, [_OPTIONS, _CARRY_ON], base)

    @cache
    def standing(value: float | None, against_best: bool = False) -> Standing:
        tables = given if value is None else variants.at([value])
        return _standing(value, tables, variants.scope, own, _alternatives(options, own) if against_best else rivals)

    leads, roots = scan(lambda value: standing(value).lead, low, high, question.steps)
    crossings = tuple(_crossing(root, standing(root.at), standing(root.at, against_best=True)) for root in roots)
    status: Literal["found", "several", "always", "never", "no_effect"]
    if crossings:
        status = "found" if len(crossings) == 1 else "several"
    else:
        # What moves both sides alike leaves only rounding in their difference.
        size = max(option["carry_on_value"], *(abs(standing(value).npv_net) for value in leads))
        flat = max(leads.values()) - min(leads.values()) <= _ROUNDING * size
        status = "no_effect" if flat else "always" if leads[low] > 0 else "never"
    return Threshold(
        status,
        scenario.name,
        question.year,
        owner,
        names[own],
        parameter.name,
        parameter.meaning,
        parameter.unit,
        scenario.currency,
        standing(None),
        crossings,
        tuple(map(standing, leads)),
        award.baseline if is_new_strike else None,
        AT_PLAN_PRICES if baseline.takes_plan_prices else None,
        base.warning,
        float(_terms_of(option, given[_TERMS]).set_index("year")["cost_of_equity"][question.year]),
    )
