"""One row of the table."""

from dataclasses import dataclass

from benchmarks.processes import Run

HEADING = "| Task | Levelize | Compared with | Ratio | Target | Met |\n|---|---|---|---|---|---|"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def cost(run: Run) -> str:
    return f"{number(run.seconds)} s, {run.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Figure:
    """`met` is None for a figure without a target."""

    task: str
    ours: str = ""
    theirs: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def row(self) -> str:
        verdict = {None: "", True: "yes", False: "**no**"}[self.met]
        cells = (self.task, self.ours, self.theirs, self.ratio, self.target, verdict)
        return f"| {' | '.join(cell.replace('|', '/') for cell in cells)} |"


def faster(task: str, ours: Run, name: str, theirs: Run, target: float | None, finished: bool = True) -> Figure:
    """Where the other side has not `finished`, the ratio is a lower bound."""
    ratio = theirs.seconds / ours.seconds
    shown = f"{'' if finished else 'over '}{number(ratio)} times as fast"
    judged = ("", None) if target is None else (f"{target} or more", ratio >= target)
    return Figure(task, cost(ours), f"{name}: {cost(theirs)}", shown, *judged)


def slower(task: str, ours: Run, name: str, base: Run, most: float | None) -> Figure:
    ratio = ours.seconds / base.seconds
    shown = f"{number(ratio)} times as long"
    judged = ("", None) if most is None else (f"{most} or less", ratio <= most)
    return Figure(task, cost(ours), f"{name}: {cost(base)}", shown, *judged)


def within(task: str, run: Run, seconds: float | None = None, megabytes: float | None = None) -> Figure:
    limits = [(run.seconds, seconds, "s"), (run.megabytes, megabytes, "MB")]
    given = [(value, most, unit) for value, most, unit in limits if most is not None]
    target = "under " + " and ".join(f"{most:,g} {unit}" for _, most, unit in given)
    return Figure(task, cost(run), target=target, met=all(value < most for value, most, _ in given))
