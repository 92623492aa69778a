"""A table is declared once. Its pandera schema, SQL columns and comments all come from that declaration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context

from levelize.core.rows import Frame, Values, combined, end_to_end

Kind = Literal["text", "integer", "number", "boolean"]
_SQL_TYPES = {"text": "VARCHAR", "integer": "BIGINT", "number": "DOUBLE", "boolean": "BOOLEAN"}
_DTYPES = {"text": "category", "integer": "int64", "number": "float64", "boolean": "bool"}
_NO_VALUES = {dtype: pd.Series([], dtype=object).astype(dtype).values for dtype in (*_DTYPES.values(), "Int64")}


@dataclass(frozen=True)
class Column:
    """In `unit`, "money" is the study's currency and "{item}" the unit that the row's item is counted in."""

    name: str
    kind: Kind
    description: str
    unit: str = ""
    optional: bool = False
    low: float = -np.inf
    high: float = np.inf
    choices: tuple[str, ...] = ()
    default: str = ""

    @property
    def sql_type(self) -> str:
        return _SQL_TYPES[self.kind]

    @property
    def dtype(self) -> str:
        return "Int64" if self.kind == "integer" and self.optional else _DTYPES[self.kind]

    def comment(self, currency: str) -> str:
        unit = "see unit" if "{item}" in self.unit else self.unit.replace("money", currency)
        return f"{self.description} [{unit}]" if unit else self.description

    def allows(self, values: Values) -> Values:
        """Which of these present values are in range."""
        if self.choices:
            return values.isin(self.choices)
        numbers = values.astype(float)
        return np.isfinite(numbers) & (self.low <= numbers) & (numbers <= self.high)

    def _check(self, values: pd.Series) -> pd.Series | bool:
        # The extremes nearly always settle it, and pandera takes one verdict far faster than one for each row.
        if values.empty:
            return True
        if self.choices and isinstance(values.dtype, pd.CategoricalDtype):
            return set(values.dtype.categories) <= set(self.choices) or self.allows(values)
        if self.choices or not isinstance(values.dtype, np.dtype) or values.dtype.kind not in "if":
            return self.allows(values)
        low, high = np.fmin.reduce(values.to_numpy()), np.fmax.reduce(values.to_numpy())
        return bool(self.low <= low and high <= self.high and np.isfinite([low, high]).all()) or self.allows(values)

    def stacked(self, parts: Sequence[Values]) -> Values:
        """One new array of the column's type."""
        values = end_to_end(parts)
        if values.dtype == self.dtype:
            return values
        converted = pd.Series(values, copy=False).astype(self.dtype)
        return converted.to_numpy(copy=True) if isinstance(converted.dtype, np.dtype) else converted.array

    def schema(self) -> pa.Column:
        limited = self.choices or self.kind in ("integer", "number")
        limits = f"one of {', '.join(self.choices)}" if self.choices else f"finite, from {self.low} to {self.high}"
        checks = [pa.Check(self._check, error=limits)] if limited else []
        return pa.Column(self.dtype, checks, nullable=self.optional)


@dataclass(frozen=True)
class Table:
    """`key` names the columns that tell rows apart. A `yearly` table is computed and replaced year by year."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    yearly: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def typed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The declared columns, in order, with their types. Text is categorical, which keeps large tables small."""
        frame = frame.reset_index(drop=True)
        return pd.DataFrame({c.name: frame[c.name].astype(c.dtype) for c in self.columns}, copy=False)

    def stacked(self, parts: Sequence[Frame]) -> pd.DataFrame:
        """The parts as one typed table."""
        if not (parts := [part for part in parts if len(part)]):
            return self.empty()
        return pd.DataFrame({c.name: c.stacked([part[c.name] for part in parts]) for c in self.columns}, copy=False)

    def empty(self) -> pd.DataFrame:
        return pd.DataFrame({column.name: _NO_VALUES[column.dtype] for column in self.columns})

    def schema(self) -> pa.DataFrameSchema:
        return self._schema

    def validate(self, rows: pd.DataFrame, lazy: bool = False) -> pd.DataFrame:
        """In full, even where PANDERA_VALIDATION_ENABLED or PANDERA_VALIDATION_DEPTH turn other checks off."""
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            return self._schema.validate(rows, lazy=lazy, inplace=True)

    @cached_property
    def _schema(self) -> pa.DataFrameSchema:
        columns = {column.name: column.schema() for column in self.columns}
        unique = [pa.Check(self._keys_differ, error=f"one row per {', '.join(self.key)}")] if self.key else []
        return pa.DataFrameSchema(columns, unique, name=self.name, strict=True, ordered=True)

    def _keys_differ(self, rows: pd.DataFrame) -> pd.Series | bool:
        """Several times faster than pandera's own `unique`."""
        keys = np.sort(combined(len(rows), *(rows[name] for name in self.key)))
        return bool((keys[1:] != keys[:-1]).all()) or ~rows.duplicated(list(self.key))


def _of_kind(kind: Kind) -> Callable[..., Column]:
    return lambda name, description, unit="", **rules: Column(name, kind, description, unit, **rules)


text, integer, number, boolean = _of_kind("text"), _of_kind("integer"), _of_kind("number"), _of_kind("boolean")
