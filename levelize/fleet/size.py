"""A rough count of the rows that a scenario makes, from the inputs alone. Memory follows it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows, labels, positions
from levelize.costs.subsidies import in_force
from levelize.errors import InputError, Problem
from levelize.study import schemas
from levelize.study.config import Scenario
from levelize.study.loader import Study
from levelize.study.names import matching
from levelize.study.recipes import horizon, products
from levelize.study.resolution import places_of
from levelize.study.scope import Scope
from levelize.study.stage import seen_by

# The least that a run can hold is one year of one scenario. The limit aims to keep that within 4 GB.
MOST_ROWS_IN_A_YEAR = 20_000_000
# A row of `subsidy_coverage` or `price_outlook` is copied and indexed as it is used, and so counts several times.
_WEIGHT = 3
_BYTES_A_ROW = 100


@dataclass(frozen=True)
class Size:
    """The rows that any run of a scenario holds, those that its fullest year adds, and the subsidies' part of both."""

    fixed: int
    yearly: int
    of_subsidies: int

    def rows(self, years: int) -> int:
        return self.fixed + years * self.yearly


def size_of(tables: Mapping[str, pd.DataFrame], scenario: Scenario) -> Size:
    groups, countries, technologies, bills, subsidies = (
        seen_by(scenario, table.name, tables[table.name])
        for table in (
            schemas.FURNACE_GROUPS,
            schemas.COUNTRIES,
            schemas.TECHNOLOGIES,
            schemas.BILLS_OF_MATERIALS,
            schemas.SUBSIDIES,
        )
    )
    names, years = labels(products(technologies)["technology"]), np.array(scenario.study_years)
    reach = _reach(Rows(subsidies), countries, names)
    is_active = in_force(subsidies["first_year"].to_numpy(), subsidies["last_year"].to_numpy(), years[:, None])
    covered, active = _WEIGHT * int(reach.sum()), int((is_active @ reach).max())
    # Each group claims the subsidies of its own country and technology.
    claims = len(groups) * active // max(len(countries) * len(names), 1)
    prices = len(countries) * len(bills)
    return Size(
        covered + _WEIGHT * prices * (len(years) + horizon(technologies)),
        active + claims + 20 * len(groups) + 2 * prices + 1,
        covered + active + claims,
    )


def _reach(subsidies: Rows, countries: pd.DataFrame, technologies: pd.Index) -> Array:
    """How many pairs of country and technology each subsidy reaches."""
    held = places_of(countries).members["location"].value_counts()
    patterns = labels(subsidies["technology"])
    matched = np.array([*(len(matching(pattern, technologies)) for pattern in patterns), 0])
    in_location = np.append(held.to_numpy(), 0)[positions(held.index, subsidies["location"])]
    return in_location * matched[positions(patterns, subsidies["technology"])]


def refuse_too_large(study: Study) -> None:
    for name in study.config.scenario_names:
        size = size_of(study.tables, study.config.scenario(name))
        if (rows := size.rows(1)) <= MOST_ROWS_IN_A_YEAR:
            continue
        if 2 * size.of_subsidies > rows:
            table, advice = schemas.SUBSIDIES, "Merge subsidies that add up, or narrow their locations or technologies."
        else:
            table, advice = schemas.COUNTRIES, "Use fewer countries, technologies, furnace groups or years."
        cause = f"one year of scenario {name} needs about {rows:,} rows, and the limit is {MOST_ROWS_IN_A_YEAR:,}."
        raise InputError([Problem(study.issues.file_of(table), f"{cause} {advice}")])


def refuse_beyond_memory(study: Study, scope: Scope, memory: int) -> None:
    """For a caller that holds all the tables of the scope at once, in `memory` bytes."""
    needed = _BYTES_A_ROW * sum(size_of(study.tables, each).rows(len(scope.years)) for each in scope.scenarios)
    if needed > memory:
        cause = f"these tables need about {needed / 1e9:.1f} GB, and this machine has {memory / 1e9:.1f} GB."
        advice = "Ask for fewer years or scenarios, or use `levelize run`, which computes some at a time."
        raise InputError([Problem("evaluate", f"{cause} {advice}")])
