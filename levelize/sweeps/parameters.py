"""A parameter is one figure of a study that is varied: some rows' prices or amounts, or a setting."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pandas as pd

from levelize.study.config import Scenario
from levelize.study.schemas import PRICES, SUBSIDIES
from levelize.sweeps.values import SCALE, Value

FLAGS = {"true": True, "false": False}
_FIGURES = {PRICES.name: "price", SUBSIDIES.name: "amount"}


@dataclass(frozen=True)
class Parameter:
    """It changes the rows of `table` that `match`, or with no table the setting `item`.

    `factor` turns a value in `unit` into the engine's unit.
    """

    name: str
    meaning: str
    item: str
    unit: str
    factor: float = 1.0
    table: str | None = None
    match: Mapping[str, tuple[object, ...]] = field(default_factory=dict)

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
        return rows.assign(**{column: np.where(own, float(value) * (old if self.scales else self.factor), old)})
