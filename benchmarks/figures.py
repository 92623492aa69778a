"""One row of the table."""

from dataclasses import astuple, dataclass

from benchmarks.processes import Run

HEADING = "| Task | Levelize | Baseline | Ratio |\n|---|---|---|---|"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def cost(run: Run) -> str:
    return f"{number(run.seconds)} s, {run.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Figure:
    task: str
    ours: str = ""
    theirs: str = ""
    ratio: str = ""

    def row(self) -> str:
        return f"| {' | '.join(cell.replace('|', '/') for cell in astuple(self))} |"


def alone(task: str, run: Run) -> Figure:
    """For work that has no baseline which does the same."""
    return Figure(task, cost(run))


def faster(task: str, ours: Run, name: str, theirs: Run, finished: bool = True) -> Figure:
    """Where the other side has not `finished`, the ratio is a lower bound."""
    shown = f"{'' if finished else 'over '}{number(theirs.seconds / ours.seconds)} times as fast"
    return Figure(task, cost(ours), f"{name}: {cost(theirs)}", shown)


def slower(task: str, ours: Run, name: str, base: Run) -> Figure:
    return Figure(task, cost(ours), f"{name}: {cost(base)}", f"{number(ours.seconds / base.seconds)} times as long")
