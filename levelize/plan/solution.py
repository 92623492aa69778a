"""What a solve leaves behind, and its form as the table `plan_solution`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.plan.programme import KEYS, Programme

# The constraints whose duals are prices or rents, each with the table whose rows it follows.
PRICED = {"balance": "short", "origin": "short", "graded": "grades", "limit": "excess", "budget": "budgets"}
PENALISED = ("short", "excess")
_WHOLE, _BOUND = "whole_move", "bound_"


def _no_moves() -> pd.DataFrame:
    return pd.DataFrame({"furnace_group": pd.array([], "str"), "move": np.zeros(0, int)})


@dataclass(frozen=True)
class Solution:
    """`levels` and `profits` are by variable and `duals` by constraint, each in the order of its table.

    With whole plants, `taken` has each furnace group's moves. The duals are always those of the divisible plan, whose
    shortages and excesses are then among the levels too, as `bound_short` and `bound_excess`.
    """

    status: str
    note: str | None = None
    objective: float = np.nan
    bound: float = np.nan
    levels: dict[str, Array] = field(default_factory=dict)
    profits: dict[str, Array] = field(default_factory=dict)
    duals: dict[str, Array] = field(default_factory=dict)
    taken: pd.DataFrame = field(default_factory=_no_moves)

    def penalised(self, variable: str) -> Array:
        """Where this plan, or the one that its prices come from, pays a penalty."""
        return (self.levels[variable] > 0) | (self.levels[_BOUND + variable] > 0)

    def rows(self, programme: Programme) -> list[Rows]:
        facts = {
            "component": ["status", "note", "objective", "bound"],
            "position": [0] * 4,
            "label": pd.array([self.status, self.note, None, None], "str"),
            "value": [np.nan, np.nan, self.objective, self.bound],
        }
        parts = [Rows(facts).assign(furnace_group=None, profit=np.nan)]
        for name, values in (self.levels | self.duals).items():
            where, rows = np.flatnonzero(values), Rows({"value": values, "position": np.arange(len(values))})
            rows = rows.assign(component=name, furnace_group=None, profit=self.profits.get(name, np.nan))
            parts.append(rows.take(where).assign(label=_labels(programme, name, where)))
        moves = self.taken["move"].to_numpy(int)
        whole = Rows(self.taken).assign(component=_WHOLE, position=moves, value=1.0, profit=np.nan)
        return [*parts, whole.assign(label=_labels(programme, "move", moves))]

    @classmethod
    def status_of(cls, plan_solution: pd.DataFrame) -> "Solution":
        """Only the facts of the solve, which need no programme."""
        facts = plan_solution[plan_solution["position"] == 0]
        facts = facts.astype({"component": "str"}).drop_duplicates("component").set_index("component")
        note = facts["label"]["note"]
        objective, bound = facts["value"][["objective", "bound"]]
        return cls(facts["label"]["status"], None if pd.isna(note) else note, objective, bound)

    @classmethod
    def of(cls, plan_solution: pd.DataFrame, programme: Programme) -> "Solution":
        facts, rows = cls.status_of(plan_solution), Rows(plan_solution)

        def dense(name: str) -> Array:
            own = rows.take(rows["component"] == name)
            return np.bincount(own["position"], own["value"], len(table_of(programme, name)[0])).astype(float)

        levels = {name: dense(name) for name in (*KEYS, *(_BOUND + name for name in PENALISED))}
        whole = rows.take(rows["component"] == _WHOLE)
        taken = pd.DataFrame({"furnace_group": np.asarray(whole["furnace_group"], object), "move": whole["position"]})
        duals = {name: dense(name) for name in PRICED}
        return cls(facts.status, facts.note, facts.objective, facts.bound, levels, {}, duals, taken)


def table_of(programme: Programme, name: str) -> tuple[pd.DataFrame, list[str]]:
    """The rows of a variable, or of a constraint whose duals are kept, and the columns that index it."""
    name = PRICED.get(name, name.removeprefix(_BOUND))
    if name == "grades":
        return programme.grades, [*KEYS["short"], "grade"]
    if name == "budgets":
        return pd.DataFrame({"name": list(programme.world.budgets)}), ["name"]
    return programme.variables[name], KEYS[name]


def _labels(programme: Programme, name: str, where: Array) -> pd.Categorical:
    rows, keys = table_of(programme, name)
    cells = zip(*(rows[key].to_numpy()[where].tolist() for key in keys), strict=True)
    return pd.Categorical(pd.array([", ".join(str(cell) for cell in own if cell != "") for own in cells], "str"))
