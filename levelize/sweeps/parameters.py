"""A parameter is one figure of a study that is varied: some rows' prices or amounts, or a setting.

Its values are written like "0.5..2 x", "0, 50, 100 EUR/t" or "perfect, myopic".
"""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pandas as pd

from levelize.study.config import Scenario
from levelize.study.names import STRIKE
from levelize.study.schemas import PRICES, SUBSIDIES
from levelize.study.units import LARGEST, TOO_LARGE, figure

SCALE = "x"
Value = float | str


class Refusal(ValueError):
    """Why a parameter cannot be used. Whoever catches it knows where the parameter was written."""


@dataclass(frozen=True)
class Values:
    """`points` are a range's two ends, or else every value."""

    points: tuple[Value, ...]
    is_range: bool
    unit: str

    @property
    def numbers(self) -> list[float]:
        return [point for point in self.points if isinstance(point, float)]

    def __str__(self) -> str:
        shown = (point if isinstance(point, str) else f"{point:.12g}" for point in self.points)
        return f"{('..' if self.is_range else ', ').join(shown)} {self.unit}".strip()


def read_values(written: str) -> Values:
    is_range = ".." in written
    parts = [part.strip() for part in written.split(".." if is_range else ",")]
    if len(parts) < 2 or not all(parts) or (is_range and (len(parts) > 2 or "..." in written)):
        raise Refusal('write a range such as "0.5..2 x", or two or more values such as "0, 50, 100 USD/t".')
    found = [each for each in map(figure, parts) if each]
    if not found and not is_range:
        return _distinct(Values(tuple(parts), False, ""))
    if len(found) < len(parts):
        odd = next(part for part in parts if not figure(part))
        raise Refusal(f'"{odd}" is not a number. Write decimals with a point, and thousands without a separator.')
    if re.search(r",0[0-9]", written) or (re.search(r"[0-9],[0-9]", written) and re.search(r",\s", written)):
        raise Refusal("commas separate values. Write decimals with a point, and thousands without a separator.")
    units = [SCALE if unit in ("X", "\N{MULTIPLICATION SIGN}") else unit for _, unit in found]
    if set(units) - {"", units[-1]}:
        raise Refusal("give one unit, after the last number.")
    numbers = [number for number, _ in found]
    if max(map(abs, numbers)) > LARGEST:
        raise Refusal(TOO_LARGE)
    if is_range and numbers[0] >= numbers[1]:
        raise Refusal("a range runs from a lower number to a higher one.")
    return _distinct(Values(tuple(numbers), is_range, units[-1]))


def _distinct(values: Values) -> Values:
    if len(set(values.points)) < len(values.points):
        raise Refusal("a value appears twice.")
    return values


FLAGS = {"true": True, "false": False}
_FIGURES = {PRICES.name: "price", SUBSIDIES.name: "amount"}


@dataclass(frozen=True)
class Parameter:
    """It changes the rows of `table` that `match`, or with no table the setting `item`.

    `factor` turns a value in `unit` into the engine's unit. `instrument` is benchmark or strike, if it is one.
    A price that `is_the_plans` changes the base plan's price too.
    """

    name: str
    meaning: str
    item: str
    unit: str
    factor: float = 1.0
    table: str | None = None
    match: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    instrument: str | None = None
    is_the_plans: bool = False

    @property
    def scales(self) -> bool:
        return self.unit == SCALE

    def clashes_with(self, other: "Parameter") -> bool:
        """Factors multiply, but a figure cannot be set to one value and also to another."""
        if self.name == other.name:
            return True
        shared = set(product(*self.match.values())) & set(product(*other.match.values()))
        return bool(self.table and self.table == other.table and shared) and not (self.scales and other.scales)

    def in_scenario(self, scenario: Scenario, value: Value) -> Scenario:
        setting = FLAGS.get(value, value) if isinstance(value, str) else value * self.factor
        return replace(scenario, settings=scenario.settings.model_copy(update={self.item: setting}))

    def in_table(self, rows: pd.DataFrame, value: Value) -> pd.DataFrame:
        column = _FIGURES[str(self.table)]
        own = np.logical_and.reduce([rows[name].isin(wanted) for name, wanted in self.match.items()])
        old = rows[column].to_numpy()
        new = float(value) * np.where(self.scales, old, self.factor)
        if self.table == SUBSIDIES.name:
            # A strike of zero is still a contract, but a row that restates another with exactly 0 withdraws it.
            is_contract = (rows["type"] == STRIKE).to_numpy() & ((old > 0) | (not self.scales))
            new = np.where(is_contract, np.maximum(new, sys.float_info.min), new)
        return rows.assign(**{column: np.where(own, new, old)})

    def in_terms(self, terms: pd.DataFrame, value: Value) -> pd.DataFrame:
        """The plan's terms with this price changed where the plan sets it. A rent stays on top."""
        own = terms["item"].isin([self.item]) & terms["iso3"].isin(self.match["location"]) & terms["price"].notna()
        return terms.assign(
            price=terms["price"].mask(own, float(value) * (terms["price"] if self.scales else self.factor))
        )
