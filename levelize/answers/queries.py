"""A user's own SQL on the results."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from levelize.answers.plan.story import plan_warnings
from levelize.answers.stored import Folder, results_folder
from levelize.core.hints import warn_caller
from levelize.sweeps.states import sweep_warnings
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import warning_for_readers
from levelize.warehouse.subject import with_hints


def warnings_about(sql: str, warehouse: Warehouse) -> list[str | None]:
    """Whether the results are stale, and what is amiss with any sweeps or plans that the query reads."""
    of_sweeps = sweep_warnings(warehouse) if "sweep_" in sql.lower() else []
    of_plans = plan_warnings(warehouse) if re.search(r"\bplan(s\b|_)", sql, re.IGNORECASE) else []
    return [warning_for_readers(warehouse), *of_sweeps, *of_plans]


def _plain(value: Any) -> Any:
    """DuckDB takes lists and dicts, where a script has ranges, arrays and columns too."""
    if isinstance(value, Mapping):
        return {name: _plain(inner) for name, inner in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else value


@with_hints
def query(
    sql: str, parameters: Iterable[Any] | Mapping[str, Any] | None = None, *, results: Folder = "results"
) -> pd.DataFrame:
    """The rows of a read-only query in DuckDB's SQL. `parameters` is a list for each `?`, or a dict for each `$name`.

    A mistake in the query raises `InputError`, and stale results issue a `StudyWarning`.

    >>> query("SELECT DISTINCT iso3, year FROM unit_costs WHERE iso3 = ? AND year IN ?", ["DEU", range(2030, 2033)])
      iso3  year
    0  DEU  2030
    """
    warehouse = Warehouse(results_folder(results))
    with warehouse.asked(sql, _plain(parameters)) as answer:
        rows = answer.df()
    warn_caller(warnings_about(sql, warehouse))
    return rows
