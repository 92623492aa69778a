"""Which scenarios, years and owners two sets of results have in common, and their comparison."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from levelize.answers.compare.comparison import Comparison
from levelize.answers.compare.costs import RENEW, cost_changes
from levelize.answers.compare.decisions import MODELS, flips, labelled, model_moves, option_moves
from levelize.answers.compare.plans import PlanComparison, PlanSide, compare_plans, plans_left_out
from levelize.answers.stored import Folder, Stored, opened, refusal, results_folder, spelt
from levelize.core.rows import with_text
from levelize.engine import TABLES
from levelize.errors import some
from levelize.fleet.schemas import BEST_OPTIONS
from levelize.study.names import Names
from levelize.study.schemas import COUNTRIES, FURNACE_GROUPS, SITES
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import years_text

_FLEET = ("unit_costs", "cost_breakdown", "investment_options", "best_options")
_ONLY_WHOLE = "The plans are compared only as wholes, and not by country or group."
_COMPARED = [TABLES[name] for name in (*_FLEET, *(model.table for model in MODELS))]


@dataclass(frozen=True)
class Selection:
    """What to compare; None is all. `against` is B's scenario, where it has another name than A's."""

    years: Sequence[int] | None = None
    scenarios: Sequence[str] | None = None
    against: str | None = None
    countries: Sequence[str] | None = None
    groups: Sequence[str] | None = None


@dataclass(frozen=True)
class _Side:
    stored: Stored
    scenario: str
    name: str

    def years(self) -> tuple[set[int], set[int]]:
        return self.stored.years(self.scenario, _COMPARED)

    @cached_property
    def plan(self) -> PlanSide:
        return PlanSide.of(self.stored, self.scenario)

    def tables(self, years: list[int]) -> dict[str, pd.DataFrame]:
        read = self.stored.warehouse.read_together(*_COMPARED, scenario=[self.scenario], year=years)
        plain = map(with_text, read)
        return {table.name: rows for table, rows in zip(_COMPARED, plain, strict=True)}


def warehouses(a: Folder, b: Folder, home: Warehouse) -> tuple[Warehouse, Warehouse] | None:
    """The two results folders, or None if `a` and `b` are to be read as scenarios in `home`."""
    first, second = (replace(home, results=results_folder(path)) for path in (a, b))
    stored = [side.path.is_file() for side in (first, second)]
    if not (home.path.is_file() and isinstance(a, str) and isinstance(b, str)):
        if not any(side.results.exists() for side in (first, second)):
            raise refusal(home.results, f'"{a}" and "{b}" are not folders, and there are no scenarios\' results here.')
        return first, second
    with opened(home) as own:
        named = [Names(own.origin.config.scenario_names).find(name) is not None for name in (a, b)]
    if all(named) or not any(stored):
        return None
    if any(is_scenario and not is_folder for is_scenario, is_folder in zip(named, stored, strict=True)):
        raise refusal("compare", "give two scenarios or two results folders, not one of each.")
    return first, second


def compare_scenarios(warehouse: Warehouse, a: str, b: str, chosen: Selection) -> list[Comparison]:
    if chosen.scenarios or chosen.against:
        raise refusal("compare", "A and B are scenarios already. --scenario and --against are for two results folders.")
    with opened(warehouse) as stored:
        first, second = (_Side(stored, name, name) for name in map(stored.scenario, (a, b)))
        return [_compare(first, second, chosen, [])]


def compare_folders(a: Warehouse, b: Warehouse, chosen: Selection) -> list[Comparison]:
    with opened(a) as first, opened(b) as second:
        if (money := first.origin.config.currency) != (other := second.origin.config.currency):
            cause = f"these results are in {other}, and those of {a.results} in {money}. Run both in one currency."
            raise refusal(b.results, cause)
        pairs, notes = _pairs(first, second, chosen)
        sides = [
            (_Side(first, one, f"{one} in {a.results}"), _Side(second, two, f"{two} in {b.results}"))
            for one, two in pairs
        ]
        shared = [pair for pair in sides if _common_years(*pair, chosen) or _plan_years(*pair, chosen)]
        if chosen.scenarios or not shared:
            shared = sides
        if left := [one.scenario for one, two in sides if not any(one is kept for kept, _ in shared)]:
            notes.append(f"Scenarios without current results for the same years on both sides: {some(left)}.")
        return [_compare(one, two, chosen, notes) for one, two in shared]


def _pairs(a: Stored, b: Stored, chosen: Selection) -> tuple[list[tuple[str, str]], list[str]]:
    ours, theirs = (stored.origin.config.scenario_names for stored in (a, b))
    if chosen.scenarios or chosen.against:
        names = dict.fromkeys(map(a.scenario, chosen.scenarios or ours))
        return [(name, b.scenario(chosen.against or name)) for name in names], []
    if len(ours) == len(theirs) == 1:
        return [(ours[0], theirs[0])], []
    if not (common := [name for name in ours if name in theirs]):
        cause = f"no scenario here ({some(theirs)}) has the name of one in {a.warehouse.results} ({some(ours)})."
        raise refusal(b.warehouse.results, f"{cause} Pair two with --scenario and --against.")
    return [(name, name) for name in common], list(_one_sided("Scenarios", ours, theirs))


def _one_sided(what: str, a: Iterable[str], b: Iterable[str]) -> Iterator[str]:
    ours, theirs = set(a), set(b)
    for side, only in (("A", ours - theirs), ("B", theirs - ours)):
        if only:
            yield f"{what} only in {side} ({len(only):,}): {some(sorted(only))}."


def _common_years(a: _Side, b: _Side, chosen: Selection) -> list[int]:
    common = a.years()[0] & b.years()[0]
    return sorted(common if chosen.years is None else common & set(chosen.years))


def _plan_years(a: _Side, b: _Side, chosen: Selection) -> list[int]:
    """A plan is compared as a whole, and only if both sides have all of the years chosen."""
    common = a.plan.years & b.plan.years
    if chosen.countries or chosen.groups or not common.issuperset(chosen.years or ()):
        return []
    return sorted(common if chosen.years is None else chosen.years)


def _plans(a: _Side, b: _Side, chosen: Selection) -> tuple[PlanComparison | None, list[str]]:
    if years := _plan_years(a, b, chosen):
        return compare_plans(a.plan, b.plan, years), []
    if a.plan.years and b.plan.years:
        return None, [_ONLY_WHOLE]
    return None, list(plans_left_out(a.plan, b.plan))


def _years(a: _Side, b: _Side, chosen: Selection) -> tuple[list[int], list[str]]:
    """The years to compare, and why others are left out. Older results would pass an edit off as a policy's doing."""
    years, notes = _common_years(a, b, chosen), []
    wanted = set().union(*a.years(), *b.years()) if chosen.years is None else set(chosen.years)
    for letter, side in zip("AB", (a, b), strict=True):
        current, older = side.years()
        if outdated := wanted & older:
            notes.append(f"{letter} ({side.name}) has {years_text(outdated)} from earlier inputs than the rest.")
        if absent := wanted - current - older:
            notes.append(f"{letter} ({side.name}) has no results for {years_text(absent)}.")
    if not years and _plan_years(a, b, chosen):
        lacking = [side for side in (a, b) if wanted - side.years()[0]] or (a, b)
        advice = dict.fromkeys(side.stored.advice("`levelize run` computes the other results.") for side in lacking)
        return [], [" ".join(["Only the plans are compared.", *notes, *advice])]
    if not years or (chosen.years is not None and notes):
        cause = " ".join(notes) or "neither side has results."
        if a.plan.years and b.plan.years and (chosen.countries or chosen.groups):
            cause += f" {_ONLY_WHOLE}"
        raise refusal("compare", f"{cause} Run those years on both sides, or choose others.")
    return years, [f"Left out: {note}" for note in notes]


def _spelt(names: Sequence[str] | None, what: str, known: dict[str, str]) -> list[str] | None:
    """`known` maps each spelling to the name in the results."""
    if names is None:
        return None
    return [known[spelt(name, what, known, "compare")] for name in names]


def _narrowed(tables: dict[str, list[pd.DataFrame]], sides: Sequence[_Side], chosen: Selection) -> list[str]:
    """Keeps the chosen countries and groups, and names them. A model stays only if it is in a chosen country."""
    if chosen.countries is None and chosen.groups is None:
        return []
    places: dict[str, str] = {}
    owners: dict[str, str] = {}
    for side in sides:
        countries, groups, sites = side.stored.warehouse.read_together(COUNTRIES, FURNACE_GROUPS, SITES)
        named = countries.dropna(subset="name")
        places |= dict(zip([*named["name"], *countries["iso3"]], [*named["iso3"], *countries["iso3"]], strict=True))
        owners |= {name: name for name in (*groups["furnace_group"], *sites["site"])}
    codes = _spelt(chosen.countries, "a country of these results", places)
    names = _spelt(chosen.groups, "a furnace group or site", owners)
    for table in tables.keys() - {"cost_breakdown"}:
        for position, rows in enumerate(tables[table]):
            keys = rows.reindex(columns=["iso3", "subject" if "subject" in rows else "furnace_group"])
            keep = pd.Series(True, rows.index)
            for column, kept in zip(keys, (codes, names), strict=True):
                keep &= True if kept is None else keys[column].isin(kept)
            tables[table][position] = rows[keep]
    return [*(codes or ()), *(names or ())]


def _differences(tables: dict[str, list[pd.DataFrame]]) -> Iterator[str]:
    options = tables["investment_options"]
    yield from _one_sided("Furnace groups", *(rows["furnace_group"].unique() for rows in tables["unit_costs"]))
    yield from _one_sided("Sites", *(rows["site"].dropna().unique() for rows in options))
    common = set(options[0]["subject"].unique()) & set(options[1]["subject"].unique())
    shared = [rows.loc[rows["subject"].isin(common), ["subject", "option"]].drop_duplicates() for rows in options]
    yield from _one_sided("Options", *(rows["subject"] + " (" + rows["option"] + ")" for rows in shared))
    for model in MODELS:
        yield from _one_sided(
            f"{model.name.capitalize()}s", *(rows[model.name].unique() for rows in tables[model.table])
        )
    a, b = (rows[["plant", "unit"]].drop_duplicates() for rows in tables["plant_economics"])
    if len(unlike := a.merge(b, on="plant").query("unit_x != unit_y")):
        yield f"Levelised costs in different units are not compared: {some(unlike['plant'])}."


def _compare(a: _Side, b: _Side, chosen: Selection, notes: list[str]) -> Comparison:
    years, left_out = _years(a, b, chosen)
    plan, of_plans = _plans(a, b, chosen)
    ours, theirs = a.tables(years), b.tables(years)
    tables = {name: [ours[name], theirs[name]] for name in ours}
    tables["investment_options"] = [labelled(rows) for rows in tables["investment_options"]]
    tables["best_options"] = [labelled(rows.assign(kind=rows["action"])) for rows in tables["best_options"]]
    without_gains = [
        f"Gains are not computed in {letter} ({side.name}), which an earlier release stored, so investment decisions "
        f"are not compared. {side.stored.advice('`levelize run` computes them.')}"
        for letter, side in zip("AB", (a, b), strict=True)
        if not side.stored.has(BEST_OPTIONS)
    ]
    only = _narrowed(tables, (a, b), chosen)
    currency = a.stored.origin.config.currency
    remedies = [side.stored.advice(RENEW) for side in (a, b)]
    costs, components = cost_changes(tables["unit_costs"], tables["cost_breakdown"], remedies)
    return Comparison(
        a=a.name,
        b=b.name,
        years=plan.years if plan and not years else years,
        only=only,
        currency=currency,
        costs=costs,
        components=components,
        options=option_moves(tables["investment_options"]),
        flips=flips(tables, has_gains=not without_gains),
        models=pd.concat([model_moves(model, tables[model.table], currency) for model in MODELS], ignore_index=True),
        notes=[*notes, *left_out, *without_gains, *of_plans, *_differences(tables)],
        has_gains=not without_gains,
        plan=plan,
        only_plan=not years,
    )
