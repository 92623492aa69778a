"""The results of costing a flowsheet, as DataFrames."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.exergy.definition import LOSS
from levelize.exergy.ledger import ADVICE, Figures, Ledger, advice


class Costs:
    """What `Flowsheet.cost` returns. Exergy is in W, cost rates per hour, unit costs per GJ, and f and r are fractions.

    Tables are indexed by name, or by `case` and name where prices or Z were arrays. An undefined figure is NaN.
    """

    def __init__(self, ledger: Ledger, solution: Array, z: Array, is_batch: bool) -> None:
        self._ledger, self._solution, self._z, self._is_batch = ledger, solution, z, is_batch
        self._cases = pd.RangeIndex(solution.shape[1], name="case")

    def _frame(self, labels: Mapping[str, Sequence[str | None]], figures: Figures) -> pd.DataFrame:
        (key, names), *others = labels.items()
        cases, index = len(self._cases), pd.Index(names, name=key, dtype="str")
        positions = np.tile(np.arange(len(names)), cases)
        if self._is_batch:
            codes = [np.repeat(np.arange(cases), len(names)), positions]
            index = pd.MultiIndex([self._cases, index], codes, names=["case", key], verify_integrity=False)
        columns = {name: pd.Categorical(values).take(positions) for name, values in others}
        columns |= {name: np.broadcast_to(values, (len(names), cases)).T.flatten() for name, values in figures.items()}
        return pd.DataFrame(columns, index=index, copy=False)

    @cached_property
    def components(self) -> pd.DataFrame:
        """The indicators of every component but splitters, buses and cycle closers."""
        figures = self._ledger.components(self._solution, self._z)
        rows = self._frame(self._ledger.component_labels, figures)
        return rows.assign(advice=pd.Categorical.from_codes(advice(figures).T.ravel(), ADVICE))

    @cached_property
    def streams(self) -> pd.DataFrame:
        """Every stream's exergy, cost rate and unit cost, whole and by part. A product's `C_TOT` includes losses."""
        return self._frame(self._ledger.stream_labels, self._ledger.streams(self._solution))

    @cached_property
    def losses(self) -> pd.DataFrame:
        """The exergy and cost of each stream listed as a loss."""
        lost = np.flatnonzero(self._ledger.signs[LOSS])
        names = [self._ledger.stream_labels["stream"][position] for position in lost]
        figures = {name: values[lost] for name, values in self._ledger.losses(self._solution).items()}
        return self._frame({"stream": names}, figures)

    @cached_property
    def system(self) -> pd.DataFrame:
        """The totals of the whole plant, one row per case. `C_P` includes the net cost of losses, `C_L`."""
        totals = self._ledger.system(self._solution, self._z)
        return pd.DataFrame({name: np.resize(values, len(self._cases)) for name, values in totals.items()}, self._cases)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The components by C_D + Z, largest first, and whether to cut investment or raise efficiency."""
        rows = self.components
        cases = np.repeat(np.arange(len(self._cases)), len(self._z))
        rows = rows.assign(**{"C_D+Z": rows["C_D"] + rows["Z"]})[["rank", "C_D+Z", "C_D", "Z", "f", "r", "advice"]]
        return rows.iloc[np.lexsort((rows["rank"], cases))]

    def to_dict(self) -> dict[str, Any]:
        """A single case as plain values, with None where a figure is undefined."""
        if self._is_batch:
            raise ValueError("to_dict() describes one case. Use the tables for several.")

        def plain(rows: pd.DataFrame) -> dict[Any, dict[str, Any]]:
            return rows.astype(object).where(rows.notna(), None).to_dict("index")

        return {
            "components": plain(self.components),
            "connections": plain(self.streams),
            "losses": plain(self.losses),
            "system": plain(self.system)[0],
            "ranking": list(self.ranking.index),
        }
