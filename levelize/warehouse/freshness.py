"""Which stored results are current, stale, missing or left over."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.core.version import code_version
from levelize.errors import InputError, some
from levelize.study.names import years_text as years_text
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import PROVENANCE, Origin, files_fingerprint, recorded

CURRENT, STALE, MISSING, LEFT_OVER = "current", "stale", "missing", "left over"


def states(origin: Origin, provenance: pd.DataFrame) -> pd.DataFrame:
    """One row per table, scenario and year that is stored or should be, with its `state`."""
    names = dict.fromkeys(("table_name", "scenario", "fingerprint"), "str")
    years = pd.DataFrame({"yearly": True, "year": pd.array(origin.config.years, "Int64")})
    wanted = origin.expected.astype(names).merge(years, how="left").assign(order=lambda rows: rows.index)
    cells = wanted.merge(provenance.astype(names), "outer", list(PROVENANCE.key), suffixes=("", "_stored"))
    cells = cells.sort_values("order", kind="stable", ignore_index=True)
    ought, stored = cells["fingerprint"], cells["fingerprint_stored"]
    state = np.select([ought.isna(), stored.isna(), ought != stored], [LEFT_OVER, MISSING, STALE], CURRENT)
    return cells[list(PROVENANCE.key)].assign(state=state)


def describe(cells: pd.DataFrame) -> str:
    """Some cells in a few words, such as "unit_costs in 2030-2035"."""
    years = years_text(cells["year"].dropna())
    return some(cells["table_name"].unique(), 3) + (f" in {years}" if years else "")


@dataclass(frozen=True)
class Freshness:
    """The warehouse against a study as it is now."""

    now: Origin
    stored: Origin | None
    cells: pd.DataFrame

    @classmethod
    def of(cls, warehouse: Warehouse, now: Origin) -> "Freshness":
        stored, provenance = recorded(warehouse)
        return cls(now, stored, states(now, provenance))

    @property
    def inputs_current(self) -> bool:
        """Whether the stored inputs are this study's, as this release of Levelize reads it."""
        facts = [(o.study, o.fingerprint, o.levelize_version) for o in (self.now, self.stored) if o is not None]
        return len(facts) == 2 and facts[0] == facts[1]

    def having(self, *wanted: str) -> pd.DataFrame:
        return self.cells[self.cells["state"].isin(wanted)]

    def warning(self) -> str | None:
        """What a reader of the results should know. Results that are merely missing mislead nobody."""
        if (old := self.having(STALE, LEFT_OVER)).empty:
            return None
        kind = (
            "mixed, with some from earlier inputs"
            if self.inputs_current
            else "stale, since the study or Levelize has changed"
        )
        return (
            f"the results are {kind} ({describe(old)}). `levelize status` lists them, and `levelize run` renews them."
        )


def as_it_is_now(stored: Origin) -> Origin:
    """The study that results came from. It is read again only if it has changed, and may then raise `InputError`."""
    if (files_fingerprint(stored.study), code_version()) == (stored.files, stored.levelize_version):
        return stored
    # Imported here because it takes longer than most queries.
    from levelize.warehouse.fingerprints import read_study

    return read_study(stored.study)[1]


def warning_for_readers(warehouse: Warehouse) -> str | None:
    """Checks the results against the study that they came from."""
    stored, provenance = recorded(warehouse)
    if stored is None:
        return None
    if not stored.study.exists():
        gone = f"the study {stored.study} is not there, so the results cannot be checked against it."
        return Freshness(stored, stored, states(stored, provenance)).warning() or gone
    try:
        now = as_it_is_now(stored)
    except InputError:
        return "the results are stale: the study has changed, and now has problems. See `levelize validate`."
    return Freshness(now, stored, states(now, provenance)).warning()
