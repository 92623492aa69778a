"""The settings, input rows and keys of model files that differ between two versions."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from levelize.answers.stored import Row
from levelize.core.table import Table
from levelize.study.schemas import INPUT_ROW, INPUT_TABLES, MODEL_ITEMS, MODEL_TABLES, SOURCE, UNIT
from levelize.study.sources.splicing import FETCHED_ROW
from levelize.warehouse.history import History, Version
from levelize.warehouse.provenance import FILES

ADDED, REMOVED, CHANGED = "added", "removed", "changed"
SETTINGS = "settings"
# An address may give access.
_HIDDEN = (".webhook", ".url")


@dataclass(frozen=True)
class CellChange:
    """A value is None on the side that lacks it."""

    column: str
    a: Any
    b: Any
    unit_a: str = ""
    unit_b: str = ""


@dataclass(frozen=True)
class RowChange:
    """`key` tells which row it is. Its `file`, `row` and `source` are those of B, unless it was removed.

    A fetched figure has no file or row.
    """

    table: str
    change: str
    key: Row
    cells: list[CellChange]
    file: str | None = None
    row: int | None = None
    source: str | None = None


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value under its dotted key. Entries of a list are named by their `name`, or else counted from 1."""
    if isinstance(value, dict):
        for key, inner in value.items():
            # A flowsheet notes the file and row of each figure, which are no figures themselves.
            if not (isinstance(inner, dict) and inner.keys() == {"file", "row", "key"}):
                yield from _leaves(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        names = [entry.get("name") if isinstance(entry, dict) else None for entry in value]
        is_named = all(isinstance(name, str) for name in names) and len(set(names)) == len(names)
        for place, (name, entry) in enumerate(zip(names, value, strict=True), 1):
            yield from _leaves(entry, f"{path}[{name if is_named else place}]")
    else:
        yield path, value


def _leaf_changes(a: Any, b: Any) -> list[CellChange]:
    before, after = dict(_leaves(a)), dict(_leaves(b))
    return [
        CellChange(key, before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)
    ]


def _setting_changes(a: Row, b: Row) -> Iterator[RowChange]:
    for change, own, other in ((REMOVED, a, b), (ADDED, b, a)):
        for name in (name for name in own.get("scenarios", {}) if name not in other.get("scenarios", {})):
            yield RowChange(SETTINGS, change, {"scenario": name}, [])
    for cell in _leaf_changes(a, b):
        hidden = CellChange(cell.column, cell.a and "an address", cell.b and "a new address")
        yield RowChange(SETTINGS, CHANGED, {}, [hidden if cell.column.endswith(_HIDDEN) else cell])


def _paired(
    a: list[Row], b: list[Row], identity: Callable[[Row], Hashable]
) -> tuple[list[tuple[Row, Row]], list[Row], list[Row]]:
    """The rows with the same identity, paired in order, and each side's others."""
    waiting: defaultdict[Hashable, deque[Row]] = defaultdict(deque)
    for row in a:
        waiting[identity(row)].append(row)
    pairs, new = [], []
    for row in b:
        if partners := waiting.get(identity(row)):
            pairs.append((partners.popleft(), row))
        else:
            new.append(row)
    return pairs, [row for rows in waiting.values() for row in rows], new


def _by(names: list[str]) -> Callable[[Row], Hashable]:
    return lambda row: tuple(map(row.get, names))


@dataclass(frozen=True)
class _Side:
    """One version's rows of a table."""

    rows: list[Row]
    file: str | None
    currency: str

    def unit(self, table: Table, row: Row, name: str) -> str:
        if row.get(name) is None:
            return ""
        unit = next(column.unit for column in table.columns if column.name == name)
        return (row.get(UNIT.name) or "") if "{item}" in unit else unit.replace("money", self.currency)


def _table_changes(table: Table, a: _Side, b: _Side) -> Iterator[RowChange]:
    """Rows are matched by the table's key, so their order is no change. Without a key, by their text."""
    compared = [name for name in table.names if name != INPUT_ROW.name]
    texts = [column.name for column in table.columns if column.kind == "text" and column not in (SOURCE, UNIT)]
    key = list(table.key) or texts
    _, gone, new = _paired(a.rows, b.rows, _by(compared))
    pairs = []
    # Of several rows with the same text, those of the same years belong together.
    whole_numbers = [column.name for column in table.columns if column.kind == "integer" and column is not INPUT_ROW]
    for names in ([*key, *whole_numbers], key):
        matched, gone, new = _paired(gone, new, _by(names))
        pairs += matched
    for before, after in (*pairs, *((row, {}) for row in gone), *(({}, row) for row in new)):
        change, row, side = (CHANGED if before else ADDED, after, b) if after else (REMOVED, before, a)
        cells = []
        for name in (name for name in compared if name not in key and before.get(name) != after.get(name)):
            if table in MODEL_TABLES and name == "definition":
                cells += _leaf_changes(json.loads(before[name]), json.loads(after[name])) if change == CHANGED else []
            elif change == CHANGED or name not in (UNIT.name, SOURCE.name):
                units = a.unit(table, before, name), b.unit(table, after, name)
                cells.append(CellChange(name, before.get(name), after.get(name), *units))
        if cells or change != CHANGED:
            named = {name: row[name] for name in key if row.get(name) is not None}
            place = (None, None) if row.get(INPUT_ROW.name) == FETCHED_ROW else (side.file, row.get(INPUT_ROW.name))
            yield RowChange(table.name, change, named, cells, *place, row.get(SOURCE.name))


def _side(history: History, version: Version, table: Table) -> _Side:
    def rows(name: str) -> list[Row]:
        return history.rows(version.tables[name]).to_dict("records") if name in version.tables else []

    file = next((row["file"] for row in rows(FILES.name) if row["table_name"] == table.name), None)
    return _Side(rows(table.name), file, version.config["currency"])


def input_changes(history: History, a: Version, b: Version) -> list[RowChange]:
    found = list(_setting_changes(a.config, b.config))
    for name, table in INPUT_TABLES.items():
        # The items of the models only repeat what their definitions say.
        if table is not MODEL_ITEMS and a.tables.get(name) != b.tables.get(name):
            found += _table_changes(table, _side(history, a, table), _side(history, b, table))
    return found
