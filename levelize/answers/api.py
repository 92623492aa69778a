"""`explain`, `compare` and `export` for Python callers."""

from collections.abc import Iterable
from operator import index
from pathlib import Path

from levelize.answers.compare.comparison import Comparison
from levelize.answers.compare.selection import Selection, compare_folders, compare_scenarios, warehouses
from levelize.answers.explain.explanation import Explanation, explain_stored
from levelize.answers.export.orders import Order, export_stored
from levelize.answers.stored import Folder, refusal, results_folder
from levelize.core.hints import warn_caller
from levelize.errors import some
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import warning_for_readers
from levelize.warehouse.subject import hinting_at, with_hints

Years = int | Iterable[int] | None
Several = str | Iterable[str] | None


def _years(years: Years) -> list[int] | None:
    if years is None:
        return None
    if not (listed := sorted(set(map(index, years if isinstance(years, Iterable) else [years])))):
        raise refusal("years", "choose at least one, or None for all.")
    return listed


def _names(names: Several, argument: str) -> list[str] | None:
    if names is None:
        return None
    if not (listed := [names] if isinstance(names, str) else list(names)):
        raise refusal(argument, "choose at least one, or None for all.")
    return listed


def _warn_if_stale(warehouse: Warehouse) -> None:
    if warning := warning_for_readers(warehouse):
        with hinting_at(warehouse.results):
            warn_caller([f"{warehouse.results}: {warning}"])


@with_hints
def explain(
    name: str,
    year: int,
    *,
    scenario: str | None = None,
    technology: str | None = None,
    kind: str | None = None,
    results: Folder = "results",
) -> Explanation:
    """A furnace group's unit cost or, with `technology` or `kind`, an option's net NPV, down to the input rows.

    `name` may be a site. `scenario` defaults to the first with results. Printing the answer shows its tree.

    >>> why = explain("DEU BF-BOF 2008", 2030, scenario="current_policy")
    >>> why.figure, why.value == why.stored["unit_cost"]
    ('unit_cost', True)
    >>> explain("DEU BF-BOF 2008", 2030, scenario="current_policy", technology="DRI-EAF").figure
    'npv_net'
    """
    warehouse = Warehouse(results_folder(results))
    explanation = explain_stored(warehouse, name, index(year), scenario, technology, kind)
    _warn_if_stale(warehouse)
    return explanation


@with_hints
def compare(
    a: Folder,
    b: Folder,
    *,
    years: Years = None,
    scenario: str | None = None,
    against: str | None = None,
    countries: Several = None,
    groups: Several = None,
    results: Folder = "results",
) -> Comparison:
    """What moved from `a` to `b`: two scenarios in `results`, or two results folders.

    Folders that share several scenarios need `scenario`, and `against` if it has another name in `b`.

    >>> moved = compare("no_policy", "current_policy", years=2030, countries="DEU")
    >>> moved.a, moved.b, moved.years
    ('no_policy', 'current_policy', [2030])
    >>> group = moved.costs.set_index("name").loc["DEU BF-BOF 2008"]
    >>> round(float(group["cost_b"] - group["cost_a"]), 6) == round(float(group["change"]), 6)
    True
    """
    scenarios = _names(scenario, "scenario")
    chosen = Selection(_years(years), scenarios, against, _names(countries, "countries"), _names(groups, "groups"))
    home = Warehouse(results_folder(results))
    folders = warehouses(a, b, home)
    found = compare_folders(*folders, chosen) if folders else compare_scenarios(home, str(a), str(b), chosen)
    if len(found) > 1:
        raise refusal("scenario", f"choose one of the scenarios to compare: {some(each.a for each in found)}.")
    for warehouse in dict.fromkeys(folders or [home]):
        _warn_if_stale(warehouse)
    return found[0]


@with_hints
def export(
    to: Folder | None = None,
    *,
    format: str = "xlsx",
    tables: Several = None,
    years: Years = None,
    scenarios: Several = None,
    wide: bool = False,
    units_in_headings: bool | None = None,
    results: Folder = "results",
) -> Path:
    """Write the stored tables as one workbook, or as a folder of "csv" or "parquet" files, and return its path.

    >>> folder = export("tables", format="csv", tables="unit_costs", years=2030, scenarios="current_policy")
    >>> (folder / "unit_costs.csv").is_file()
    True
    """
    warehouse, target = Warehouse(results_folder(results)), None if to is None else Path(to)
    chosen = _names(tables, "tables"), _years(years), _names(scenarios, "scenarios")
    done = export_stored(warehouse, Order(format, target, *chosen, wide, units_in_headings))
    warn_caller(f"{warehouse.results}: {warning}" for warning in done.warnings)
    return done.path
