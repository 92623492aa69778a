"""From a table's cells to typed values in the engine's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from levelize._tables import Column, Table
from levelize.errors import not_known
from levelize.study._findings import Cause, Findings
from levelize.study._names import CAPEX, COST_OF_DEBT, HYDROGEN, OPEX, Names, folded
from levelize.study._schemas import SUBSIDIES
from levelize.study._units import LARGEST, NUMBER_AND_UNIT, TOO_LARGE, UnitError, Units

# A bare number is only clear where the column has no money in it and its unit is in the table's definition.
_IMPLIED_UNITS = ("fraction", "t/yr")
_RATES = ("cost_of_debt", "cost_of_equity")
PLANT_SUBSIDY_UNITS = {CAPEX: "money/(t/yr)", OPEX: "money/t", COST_OF_DEBT: "fraction"}


def parse(
    table: Table, cells: pd.DataFrame, header_units: Mapping[str, str], units: Units, findings: Findings
) -> pd.DataFrame:
    """The typed table. A refused number keeps a stand-in, so that later checks do not report it again as missing."""
    frame = cells.copy()
    for column in table.columns:
        if column.name in ("input_row", "unit"):
            continue
        parser = _ColumnParser(table, column, cells, findings)
        if column.kind == "text":
            frame[column.name] = parser.names()
        elif column.kind == "integer":
            frame[column.name] = parser.integers()
        else:
            frame[column.name], labels = parser.quantities(header_units.get(column.name, ""), units)
            if "{item}" in column.unit:
                frame["unit"] = labels
    return frame


@dataclass
class _ColumnParser:
    table: Table
    column: Column
    cells: pd.DataFrame
    findings: Findings

    def __post_init__(self) -> None:
        self.written = self.cells[self.column.name].replace("", self.column.default)
        self.given = self.written != ""
        self.refused = pd.Series(False, index=self.cells.index)
        if not self.column.optional:
            self._refuse(~self.given, "the cell is empty.")

    def names(self) -> pd.Series:
        if choices := self.column.choices:
            self.written = self.written.map(Names(choices).spelt).astype("str")
            unknown = self.given & ~self.written.isin(choices)
            self._refuse(unknown, lambda row: not_known(row.written, "allowed here", choices))
        return self.written.where(self.given)

    def integers(self) -> pd.Series:
        whole = self.written.str.fullmatch(r"[+-]?[0-9]+(\.0*)?")
        self._refuse(self.given & ~whole, lambda row: f'"{row.written}" is not a whole number.')
        return self._in_range(self.written.where(whole).astype(float))

    def quantities(self, header_unit: str, units: Units) -> tuple[pd.Series, pd.Series]:
        """The values in the engine's units, and those units' names."""
        parts = self.written.str.extract(NUMBER_AND_UNIT)
        self._refuse(self.given & parts[0].isna(), lambda row: f'"{row.written}" is not a number.')
        numbers, own = parts[0].astype(float), parts[1].fillna("")
        wanted = pd.DataFrame({"unit": self._units(own, header_unit, units), **self._targets()})
        self._doubt_shares(numbers[own == ""], wanted)
        if self.column.unit in _IMPLIED_UNITS:
            wanted["unit"] = wanted["unit"].replace("", self.column.unit)
        elif "{item}" not in self.column.unit:
            wanted["unit"] = wanted["unit"].mask((numbers == 0) & (wanted["unit"] == ""), self.column.unit)
        labels = pd.Series(None, index=numbers.index, dtype="str")
        for (unit, target, item), rows in wanted[numbers.notna() & ~self.refused].groupby(list(wanted)):
            try:
                if not unit:
                    raise UnitError(f"the number needs its unit, such as {units.example(target)}.")
                factor, labels[rows.index] = units.convert(unit, target, item)
                numbers[rows.index] *= factor
            except UnitError as error:
                column = "unit" if "{item}" in self.column.unit else self.column.name
                self._refuse(pd.Series(numbers.index.isin(rows.index)), str(error), column)
        figures = self.cells[["input_row"]].assign(number=parts[0], unit=wanted["unit"], value=numbers)
        self.findings.figures[self.table.name, self.column.name] = figures
        return self._in_range(numbers), labels

    def _units(self, own: pd.Series, header_unit: str, units: Units) -> pd.Series:
        """Each cell's unit: its own, or else the unit column's, or else the header's."""
        beside = self.cells["unit"].tolist() if "{item}" in self.column.unit else [""] * len(own)
        pairs = list(zip(own.tolist(), beside, strict=True))
        chosen = {pair: units.reconciled(*pair, header_unit) for pair in set(pairs)}
        found = pd.Series([chosen[pair] for pair in pairs], index=own.index, dtype="str")
        self._refuse(found.isna(), "the cell's unit differs from the unit that its row or its heading gives.")
        return found.fillna(own)

    def _doubt_shares(self, bare: pd.Series, wanted: pd.DataFrame) -> None:
        """Numbers that are in range both as a fraction and as a percentage."""
        if self.column.name in _RATES:
            self._warn(
                bare.index[(bare == 1) & (wanted["unit"][bare.index] == "")], 'this is 100 %. Did you mean "1 %"?'
            )
        elif self.column.unit == "fraction" or self.table is SUBSIDIES:
            small = (bare > 0) & (bare < 1) & (wanted["unit"][bare.index] == "%")
            if self.table is SUBSIDIES:
                small &= self.cells["cost_item"][bare.index] != COST_OF_DEBT
            self._warn(
                bare.index[small], lambda row: f"this is {row.written} %. Did you mean {float(row.written):.0%}?"
            )

    def _warn(self, where: pd.Index, cause: Cause) -> None:
        if len(where):
            self.findings.warn(self.table, self.cells.assign(written=self.written).loc[where], self.column.name, cause)

    def _targets(self) -> dict[str, Any]:
        item = self.cells.get("cost_item", self.cells.get("item", self.written))
        target: Any = self.column.unit
        if self.table is SUBSIDIES:
            target = (
                item.map(PLANT_SUBSIDY_UNITS)
                .fillna(target)
                .mask(self.cells["type"].map(folded) == "relative", "fraction")
            )
        return {"target": target, "item": np.where(item == HYDROGEN, HYDROGEN, "")}

    def _in_range(self, values: pd.Series) -> pd.Series:
        self._refuse(self.given & ~self.refused & ~self.column.allows(values), self._out_of_range)
        self._refuse(values.abs() > LARGEST, TOO_LARGE)
        return values.mask(self.refused, float(np.clip(1, self.column.low, self.column.high)))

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

    def _refuse(self, where: pd.Series, cause: Cause, column: str | None = None) -> None:
        if not where.any():
            return
        rows = self.cells.assign(written=self.written)[where]
        self.findings.refuse(self.table, rows, column or self.column.name, cause)
        self.refused |= where
