"""The report of a whole study, from its warehouse alone."""

import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from levelize.answers.brief.trends import trends_of
from levelize.answers.figures import spoken
from levelize.answers.plan.story import PLAN_TABLES, Story, story_of
from levelize.answers.stored import Stored
from levelize.core.files import write_whole
from levelize.core.hints import completed, quoted
from levelize.core.version import code_version, digest
from levelize.engine import TABLES
from levelize.errors import InputError, Problem, some
from levelize.report import assumptions
from levelize.report.banner import REPORT_FILE, with_failures
from levelize.report.exergy import stored_flowsheets
from levelize.report.fleet import fleet_frames
from levelize.report.html import render
from levelize.report.one_plant import plant_frames
from levelize.report.overview import overview, overview_frames
from levelize.report.pathways import stored_pathways
from levelize.report.places import map_frames, planned_frames
from levelize.report.plan import plan_frames
from levelize.report.plants import stored_plants
from levelize.report.reader import Frames, Reader
from levelize.report.sweeps import sweep_frames
from levelize.study.scope import Scope
from levelize.sweeps.analysis import read_findings
from levelize.sweeps.states import stored_sweeps
from levelize.warehouse.alarm import Failures
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import STALE, states, warning_for_readers, years_text
from levelize.warehouse.provenance import Origin, recorded
from levelize.warehouse.subject import hinting_at

LARGEST_PAGE = 9_900_000
TABLES_READ = (
    *assumptions.LISTED,
    *assumptions.MODEL_FILES,
    *("unit_costs", "cost_breakdown", "route_costs", "subsidy_coverage", "subsidy_costs", "price_outlook"),
    *("hydrogen_prices", "stranded_costs", "project_outlook", "investment_options", "best_options"),
    # In place of the plan's results, which are made of these: a plan that fails must not hold back the page.
    *("plan_solution", "plan_terms"),
    *("pathways", "pathway_flows", "pathway_fronts"),
    *("plant_economics", "plant_cash_flows", "exergy_costs", "exergy_totals"),
)
_HEAD_BYTES = 1024


def _stamp(warehouse: Warehouse, provenance: pd.DataFrame, warning: str | None) -> str:
    """Changes whenever the page would."""
    rows = pd.util.hash_pandas_object(provenance, index=False).sort_values().to_numpy()
    return digest(rows.tobytes(), warning, stored_sweeps(warehouse).to_numpy().tolist(), code_version("everything"))


def is_current(warehouse: Warehouse) -> bool:
    """Whether the report beside the warehouse shows all that is stored there now."""
    with suppress(OSError), (warehouse.results / REPORT_FILE).open("rb") as file:
        stamp = _stamp(warehouse, recorded(warehouse)[1], warning_for_readers(warehouse))
        return stamp.encode() in file.read(_HEAD_BYTES)
    return False


def _chosen(stored: Reader, scenarios: Sequence[str] | None, years: Sequence[int] | None) -> Reader:
    if scenarios is None and years is None:
        return stored
    scope = Scope.of(stored.config, years, scenarios)
    chosen = replace(
        stored,
        scenarios=[scenario.name for scenario in scope.scenarios if scenario.name in stored.scenarios],
        years=[year for year in scope.years if year in stored.years],
    )
    if not chosen.scenarios or (stored.years and not chosen.years):
        cause = "there are no results for those scenarios and years. Make them with `levelize run`."
        raise InputError([Problem("results", cause)])
    return chosen


def _notes(wanted: Reader, shown: Reader, has_older: bool) -> Iterator[str]:
    """What the page leaves out."""
    if has_older:
        yield "Results that come from earlier inputs than the rest are left out of this page."
    if not shown.scenarios:
        yield "No scenario's own results are stored yet. `levelize run` computes them."
    elif not shown.years:
        yield "Only the plan is shown. `levelize run` computes the other results."
    fewer = [f"the years {some(shown.years, 30)}"] * (len(shown.years) < len(wanted.years))
    if len(shown.scenarios) < len(wanted.scenarios):
        fewer.append(f"the first {len(shown.scenarios)} of {len(wanted.scenarios)} scenarios")
    if fewer:
        years = [f"--years {year}" for year in wanted.years if year not in shown.years][:1]
        part = " ".join(["--scenario", quoted(wanted.scenarios[-1]), *years])
        others = f"A command such as `levelize report {part} --output part.html` shows others."
        yield f"To keep this file small, it shows only {' and '.join(fewer)}. {others}"
    if shown.merged:
        yield "To keep this file small, the curves have one step for each country and route, at its average cost."


def _as_a_sentence(warning: str) -> str:
    in_words = re.sub(r"\w+", lambda word: spoken(word[0]) if word[0] in TABLES else word[0], warning)
    return completed(in_words[0].upper() + in_words[1:])


def _fingerprint(origin: Origin, provenance: pd.DataFrame) -> dict[str, str]:
    latest = provenance.astype({"written_at": "str"}).sort_values("written_at").iloc[-1]
    return {
        "Inputs": origin.fingerprint,
        "Levelize": origin.levelize_version,
        "Latest run": latest["run_id"],
        "Computed": f"{latest['written_at']} UTC",
    }


def _extent(source: Reader) -> tuple[str, int, str]:
    """What the page calls a furnace group, how many there are, and that in words, with where they are."""
    counts = "count(DISTINCT furnace_group), count(DISTINCT plant), count(*) = count(plant), count(DISTINCT iso3)"
    sql = f"SELECT {counts}, min(coalesce(countries.name, iso3)) FROM furnace_groups JOIN countries USING (iso3)"
    groups, plants, are_named, countries, first = source.select(sql).iloc[0]
    noun = "plant group" if not are_named else "plant" if plants == groups else "plant unit"
    number, counted = (plants, "plant") if are_named else (groups, noun)
    where = first if countries == 1 else f"{countries} countries"
    return noun, int(groups), f"{number:,} {counted}{'s' * int(number > 1)} in {where}" if groups else ""


def _subtitle(source: Reader, extent: str) -> str:
    count, money = len(source.scenarios), f"Real {source.config.currency}"
    years = years_text(source.years).replace(",", ", ")
    return " · ".join(filter(None, [extent, years, f"{count} scenario{'s' * (count > 1)}" * bool(count), money]))


def _frames(source: Reader, story: Story) -> Frames:
    told = story.figures[["scenario", "year"]].drop_duplicates()
    frames = fleet_frames(source) | plan_frames(story) | planned_frames(source, told) | plant_frames(source, told)
    return frames | map_frames(frames) | stored_pathways(source) | stored_plants(source) | stored_flowsheets(source)


def write_report(
    warehouse: Warehouse,
    path: Path | None = None,
    scenarios: Sequence[str] | None = None,
    years: Sequence[int] | None = None,
) -> Path:
    """Write the page to `path`, or beside the warehouse, and return where. By default it shows all that is stored."""
    if not warehouse.path.exists():
        raise warehouse.no_results()
    # While the file is open here, no run can write to it, so all that is read belongs together.
    with warehouse.connection(read_only=True) as connection, hinting_at(warehouse.results):
        (origin, provenance), warning = recorded(warehouse), warning_for_readers(warehouse)
        if origin is None:
            raise warehouse.no_results()
        config, stored = origin.config, Reader.of(connection, origin, provenance)
        cells = states(origin, provenance)
        held = Stored(warehouse, origin, cells)
        whole = story_of(held, scenarios)
        story = whole if years is None else story_of(held, scenarios, years)
        planned = {*story.told["scenario"], *story.plans.dropna(subset="failure")["scenario"]}
        stored = replace(
            stored, scenarios=[name for name in config.scenario_names if name in {*stored.scenarios, *planned}]
        )
        # A plan from earlier inputs is shown, and says so itself.
        has_older = ((cells["state"] == STALE) & ~cells["table_name"].isin(PLAN_TABLES)).any()
        wanted = _chosen(stored, scenarios, years)
        at_plan_prices = [
            name for name in story.plans["scenario"] if config.scenario(name).settings.prices_from == "plan"
        ]
        trends, (noun, groups, extent) = trends_of(held, whole, wanted.scenarios, wanted.years), _extent(wanted)
        first_screen = overview(trends, wanted.scenarios, wanted.years)
        never_thinned = sweep_frames(read_findings(warehouse)) | overview_frames(trends)
        for shown in wanted.thinner():
            page = render(
                _frames(shown, story.of(shown.scenarios)) | never_thinned,
                {
                    "currency": config.currency,
                    "scenarios": shown.scenarios,
                    "years": shown.years,
                    "at_plan_prices": at_plan_prices,
                    "opening": shown.opening_view() if shown.scenarios else (None, None),
                    "is_planned": trends.is_planned,
                    "noun": noun,
                    "groups": groups,
                    "meanings": trends.meanings,
                },
                title=config.name or origin.study.stem,
                subtitle=_subtitle(wanted, extent),
                overview=first_screen,
                stamp=_stamp(warehouse, provenance, warning) if wanted is stored else "",
                warning=warning and _as_a_sentence(warning),
                notes=list(map(completed, _notes(wanted, shown, has_older))),
                scenarios=assumptions.scenarios(shown),
                sources=assumptions.sources(shown),
                inputs=list(assumptions.inputs(shown)),
                fingerprint=_fingerprint(origin, provenance),
            )
            if len(page) <= LARGEST_PAGE:
                break
    # A fetch may be putting its failure on the page beside the warehouse.
    with nullcontext() if path else Failures(warehouse.results).held():
        write_whole(path := path or warehouse.results / REPORT_FILE, with_failures(page, warehouse.results))
    return path
