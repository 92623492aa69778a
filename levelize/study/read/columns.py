"""From a table's cells to typed values in the engine's units."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import isin, numbered
from levelize.core.table import Column, Table
from levelize.errors import not_known
from levelize.study.issues import Cause, Issues
from levelize.study.names import BENCHMARK, CAPEX, COST_OF_DEBT, HYDROGEN, OPEX, PER_CAPACITY, Names, folded, limited
from levelize.study.schemas import LIMITS, MARKET_TABLES, SUBSIDIES, TARIFFS, TECHNOLOGIES
from levelize.study.units import (
    LARGEST,
    MOST_MTPA,
    NUMBER_AND_UNIT,
    TOO_LARGE,
    UnitError,
    Units,
    from_percent,
    mtpa_fault,
    overriding,
)

# A bare number is only clear where the column has no money in it and its unit is in the table's definition.
_IMPLIED_UNITS = {"fraction": "fraction", "t/yr": "t/yr", "t/t": "t/t", "{item}/yr": "t/yr"}
_TRUTHS = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)
_WHOLE = re.compile(r"[+-]?[0-9]+(\.0*)?")
_FIGURE = re.compile(NUMBER_AND_UNIT)
_RATES = ("cost_of_debt", "cost_of_equity")
PLANT_SUBSIDY_UNITS = {CAPEX: "money/(t/yr)", OPEX: "money/t", COST_OF_DEBT: "fraction"}


def parse(
    table: Table, cells: pd.DataFrame, header_units: Mapping[str, str], units: Units, issues: Issues
) -> pd.DataFrame:
    """The typed table. A refused number keeps a stand-in, so that later checks do not report it again as missing.

    `unit` is that of the first figure that is counted in its item's unit. A later one's is in `<column>_unit`.
    """
    frame = dict(cells.items())
    for column in table.columns:
        if column.name in ("input_row", "unit"):
            continue
        parser = _ColumnParser(table, column, cells, issues)
        if column.kind == "text":
            frame[column.name] = pd.array(parser.names(), "str")
        elif column.kind == "integer":
            frame[column.name] = parser.integers()
        elif column.kind == "boolean":
            frame[column.name] = parser.truths()
        else:
            frame[column.name], labels = parser.quantities(header_units.get(column.name, ""), units)
            if "{item}" in column.unit:
                frame["unit" if parser.has_unit_column else f"{column.name}_unit"] = pd.array(labels, "str")
    rows = pd.DataFrame(frame)
    return _with_opex_basis(rows, units, issues) if table is TECHNOLOGIES else rows


def _with_opex_basis(rows: pd.DataFrame, units: Units, issues: Issues) -> pd.DataFrame:
    """Fixed OPEX in money per yearly tonne is per tonne of capacity."""
    written = issues.figures[TECHNOLOGIES.name, "fixed_opex"]["unit"].fillna("")
    is_yearly = _each(units.is_yearly, written.to_numpy(object)).astype(bool) & rows["fixed_opex"].notna()
    cause = "the unit of fixed_opex is per yearly tonne, which means capacity."
    issues.refuse(TECHNOLOGIES, rows[is_yearly & (rows["fixed_opex_per"] == "product")], "fixed_opex_per", cause)
    return rows.assign(fixed_opex_per=rows["fixed_opex_per"].mask(is_yearly, PER_CAPACITY))


def _each(function: Callable[[Any], Any], cells: Array) -> Array:
    """The function's answer for each cell. Most cells of a column repeat another."""
    return np.fromiter(map(cache(function), cells), object, len(cells))


@dataclass
class _ColumnParser:
    table: Table
    column: Column
    cells: pd.DataFrame
    issues: Issues

    def __post_init__(self) -> None:
        cells = self._cells(self.column.name)
        self.written = np.where(cells == "", self.column.default, cells)
        self.given = self.written != ""
        self.refused = np.zeros(len(cells), bool)
        self.has_unit_column = self.column is next((own for own in self.table.columns if "{item}" in own.unit), None)
        if not self.column.optional:
            self._refuse(~self.given, "the cell is empty.")

    def _cells(self, name: str) -> Array:
        return np.asarray(self.cells[name], object)

    def names(self) -> Array:
        if choices := self.column.choices:
            self.written = _each(Names(choices).spelt, self.written)
            unknown = self.given & ~isin(self.written, *choices)
            self._refuse(unknown, lambda row: not_known(row.written, "allowed here", choices))
        return np.where(self.given, self.written, np.nan)

    def truths(self) -> Array:
        found = _each(lambda cell: _TRUTHS.get(cell.lower()), self.written)
        self._refuse(pd.isna(found), lambda row: f'"{row.written}" is neither true nor false.')
        return found.astype(bool)

    def integers(self) -> Array:
        whole = _each(_WHOLE.fullmatch, self.written).astype(bool)
        self._refuse(self.given & ~whole, lambda row: f'"{row.written}" is not a whole number.')
        return self._in_range(np.where(whole, self.written, np.nan).astype(float))

    def quantities(self, header_unit: str, units: Units) -> tuple[Array, Array]:
        """The values in the engine's units, and those units' names."""
        figure = _each(lambda cell: found[1] if (found := _FIGURE.search(cell)) else np.nan, self.written)
        own = _each(lambda cell: found[2] if (found := _FIGURE.search(cell)) else "", self.written)
        numbers = figure.astype(float)
        self._refuse(self.given & np.isnan(numbers), lambda row: f'"{row.written}" is not a number.')
        unit = self._units(own, header_unit, units)
        target, item = self._targets(unit)
        self._doubt_shares(np.where(own == "", numbers, np.nan), unit)
        if self.column.unit in _IMPLIED_UNITS:
            unit[unit == ""] = _IMPLIED_UNITS[self.column.unit]
        elif "{item}" not in self.column.unit or self.table in MARKET_TABLES:
            unit[(numbers == 0) & (unit == "")] = self.column.unit.format(item="t")
        if self.column.unit == "money":
            self._check_sums(figure, unit, units)
        labels = np.full(len(numbers), np.nan, object)
        kind = np.where(np.isnan(numbers) | self.refused, -1, numbered(len(numbers), unit, target, item))
        for rows in (kind == number for number in np.unique(kind[kind >= 0])):
            first = rows.argmax()
            try:
                if not unit[first]:
                    raise UnitError(f"the number needs its unit, such as {units.example(target[first])}.")
                factor, labels[rows] = units.convert(unit[first], target[first], item[first])
                if cause := mtpa_fault(unit[first]):
                    self._refuse(rows & (np.abs(numbers) > MOST_MTPA), cause)
                with np.errstate(over="ignore"):
                    numbers[rows] *= factor
            except UnitError as error:
                self._refuse(rows, str(error), "unit" if self._has_own_unit(rows) else self.column.name)
        as_written = {"number": pd.array(figure, "str"), "unit": pd.array(unit, "str"), "value": numbers}
        self.issues.figures[self.table.name, self.column.name] = pd.DataFrame(
            {"input_row": self.cells["input_row"], **as_written}
        )
        return self._in_range(numbers), labels

    def _has_own_unit(self, rows: Array) -> bool:
        return self.has_unit_column and (self.table not in MARKET_TABLES or any(self._cells("unit")[rows]))

    def _units(self, own: Array, header_unit: str, units: Units) -> Array:
        """Each cell's unit, on which the cell, the unit column and the header must agree."""

        def agreed(pair: tuple[str, str]) -> str | UnitError:
            try:
                return units.reconciled(*pair, header_unit)
            except UnitError as error:
                return error

        beside = self._cells("unit") if self.has_unit_column else [""] * len(own)
        found = _each(agreed, np.fromiter(zip(own, beside, strict=True), object, len(own)))
        for error in dict.fromkeys(unit for unit in found if isinstance(unit, UnitError)):
            differs = found == error
            self._refuse(differs & self.given, str(error))
            found[differs] = own[differs]
        if header_unit:
            overrides = _each(lambda unit: units.overrides(unit, header_unit), found).astype(bool) & ~self.refused
            self._warn(overrides & self.given, lambda row: overriding(row.written, header_unit))
        return found

    def _check_sums(self, figures: Array, unit: Array, units: Units) -> None:
        for at in np.flatnonzero(self.given & ~self.refused):
            try:
                units.check_sum(figures[at], unit[at])
            except UnitError as error:
                self._refuse(np.arange(len(unit)) == at, str(error))

    def _doubt_shares(self, bare: Array, unit: Array) -> None:
        """Numbers that are in range both as a fraction and as a percentage."""
        if self.column.name in _RATES:
            self._warn((bare == 1) & (unit == ""), 'this is 100 %. Did you mean "1 %"?')
        elif self.column.unit == "fraction" or self.table is SUBSIDIES or self.table is TARIFFS:
            small = (bare > 0) & (bare < 1) & (unit == "%")
            if self.table is SUBSIDIES:
                small &= self._cells("cost_item") != COST_OF_DEBT
            self._warn(small, lambda row: f"this is {row.written} %. Did you mean {float(row.written):.0%}?")

    def _warn(self, where: Array, cause: Cause) -> None:
        if where.any():
            self.issues.warn(self.table, self.cells.assign(written=self.written)[where], self.column.name, cause)

    def _targets(self, unit: Array) -> tuple[Array, Array]:
        """The unit that each cell is converted to, and its item where that has a measure of its own."""
        item = next((self._cells(name) for name in ("cost_item", "item") if name in self.cells), self.written)
        target = np.full(len(item), self.column.unit, object)
        if self.table is SUBSIDIES and self.column.name == "amount":
            target = _each(lambda name: PLANT_SUBSIDY_UNITS.get(name, self.column.unit), item)
            target[_each(folded, self._cells("type")) == "relative"] = "fraction"
            target[_each(folded, self._cells("type")) == BENCHMARK] = "t/t"
        elif self.table is TARIFFS and self.column.name == "duty":
            target[_each(lambda own: own == "fraction" or from_percent(f"1 {own}") == 0.01, unit).astype(bool)] = (
                "fraction"
            )
        elif self.table is LIMITS:
            item = _each(lambda on: limited(on)[1], self._cells("on"))
        return target, np.where(item == HYDROGEN, item, "")

    def _in_range(self, values: Array) -> Array:
        self._refuse(self.given & ~self.refused & ~self.column.allows(values), self._out_of_range)
        self._refuse(np.abs(values) > LARGEST, TOO_LARGE)
        return np.where(self.refused, float(np.clip(1, self.column.low, self.column.high)), values)

    def _out_of_range(self, row: Any) -> str:
        low, high, unit = self.column.low, self.column.high, self.column.unit
        if unit == "fraction":
            bare = row.written.replace(".", "", 1).isdecimal() and float(row.written) <= 100 * high
            return f"{row.written} is not from 0 to {high:.0%}." + (f' Did you mean "{row.written} %"?' if bare else "")
        if high < np.inf:
            return f"{row.written} is not from {low:g} to {high:g} {unit}".strip() + "."
        if row.written.startswith("-") and low == 0:
            return f"{row.written} is negative."
        return f"{row.written} is not a finite number" + (" above zero." if low > 0 else ".")

    def _refuse(self, where: Array, cause: Cause, column: str | None = None) -> None:
        if not where.any():
            return
        rows = self.cells.assign(written=self.written)[where]
        self.issues.refuse(self.table, rows, column or self.column.name, cause)
        self.refused |= where
