"""A warehouse as it is at one moment, and which of its results follow from the inputs stored beside them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from levelize.core.hints import completed, hinting
from levelize.core.table import Table
from levelize.errors import InputError, Problem, WarehouseError, not_known
from levelize.study.names import Names
from levelize.warehouse.database import WAREHOUSE_FILE, Warehouse
from levelize.warehouse.freshness import CURRENT, MISSING, states
from levelize.warehouse.provenance import Origin, recorded

Folder = str | PathLike[str]
TOLERANCE = 1e-9


class MismatchError(WarehouseError):
    """The parts of a figure do not add up to it."""


def results_folder(path: Folder) -> Path:
    """The folder, where the path names the warehouse in it."""
    folder = Path(path)
    return folder.parent if folder.name == WAREHOUSE_FILE and folder.is_file() else folder


def refusal(where: object, cause: str) -> InputError:
    return InputError([Problem(str(where), cause)])


def spelt(name: str, what: str, names: Iterable[str], where: object) -> str:
    """The name as the results spell it."""
    choices = list(names)
    if (found := Names(choices).find(name)) is None:
        raise refusal(where, not_known(name, what, choices))
    return found


@dataclass(frozen=True)
class Stored:
    warehouse: Warehouse
    origin: Origin
    cells: pd.DataFrame

    def years(self, scenario: str, tables: Iterable[Table]) -> tuple[set[int], set[int]]:
        """The years in which all the tables follow from the stored inputs, and those in which one is older."""
        names = [table.name for table in tables]
        cells = self.cells[(self.cells["scenario"] == scenario) & self.cells["table_name"].isin(names)]
        cells = cells.dropna(subset="year")
        older = set(cells.loc[~cells["state"].isin([CURRENT, MISSING]), "year"].tolist())
        return set(cells["year"].tolist()) - set(cells.loc[cells["state"] != CURRENT, "year"].tolist()), older

    def has(self, table: Table) -> bool:
        """Whether the release that stored the results knew the table."""
        return table.name in set(self.origin.expected["table_name"])

    def advice(self, text: str) -> str:
        """The text with hints for these results and their study, which need not be those of the command."""
        with hinting(self.origin.study_as_typed, self.warehouse.results):
            return completed(text)

    def scenario(self, name: str) -> str:
        return spelt(name, "a scenario of these results", self.origin.config.scenario_names, self.warehouse.results)


@contextmanager
def opened(warehouse: Warehouse) -> Iterator[Stored]:
    """While it is held, no run can write, so all that is read belongs together."""
    if not warehouse.path.is_file():
        raise warehouse.no_results()
    with warehouse.connection(read_only=True):
        origin, provenance = recorded(warehouse)
        if origin is None:
            raise warehouse.no_results()
        yield Stored(warehouse, origin, states(origin, provenance))


Row = dict[str, Any]


def records(rows: pd.DataFrame) -> list[Row]:
    """The rows as plain Python values, with None for what is missing."""
    names, cells = list(rows), rows.astype(object).to_numpy(copy=True)
    cells[pd.isna(cells)] = None
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]
