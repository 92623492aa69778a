"""`init`, `validate` and `run`, for scripts and notebooks. The commands of the same names share their code."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from os import PathLike
from pathlib import Path

from levelize.core.display import Block, Caution, Folded, Shown, Verbatim
from levelize.core.hints import with_whole_hints
from levelize.errors import Problem, RunError
from levelize.study.folders import STUDY_WORKBOOK, copy_builtin_study, small_study
from levelize.warehouse.subject import with_hints

_COUNTED = ("countries", "furnace_groups", "sites", "subsidies", "superstructures", "process_plants", "flowsheets")
MOST_WARNINGS = 10


def init(folder: str | PathLike[str], *, small: bool = False, excel: bool = False) -> Path:
    """Write a study to edit, the built-in one or the small one, and return the path of its folder or workbook.

    `folder` must be new or empty. With `excel`, or a name that ends in .xlsx, the settings and tables are a workbook.

    >>> (init("mine", small=True) / "furnace_groups.csv").is_file()
    True
    """
    path = Path(folder)
    alone = path.suffix.lower() == ".xlsx"
    if not alone:
        copy_builtin_study(path, models_only=excel, small=small)
    if not (excel or alone):
        return path
    # Imported here, as in the other verbs, because copying files need not wait for the engine.
    from levelize.engine import load_study
    from levelize.study.template import write_workbook

    write_workbook(load_study(small_study() if small else None), workbook := path if alone else path / STUDY_WORKBOOK)
    return workbook


def _cautions(warnings: Iterable[object]) -> Iterator[Block]:
    cautions = [Caution(f"Warning: {warning}") for warning in warnings]
    yield from cautions[:MOST_WARNINGS]
    if rest := cautions[MOST_WARNINGS:]:
        yield Folded(f"And {len(rest):,} more", rest)


class Validation(Shown, list[Problem]):
    """The warnings of a valid study, as a list. `summary` says what the study holds."""

    summary = ""

    def __repr__(self) -> str:
        lines = [f"Warning: {warning}" for warning in self[:MOST_WARNINGS]]
        more = [f"And {len(self) - MOST_WARNINGS:,} more."] if len(self) > MOST_WARNINGS else []
        return "\n".join([self.summary, *(lines or ["There are no warnings."]), *more])

    def _blocks(self) -> Iterator[Block]:
        yield from self.summary.split("\n")
        yield from _cautions(self) if self else ["There are no warnings."]


@with_hints
def validate(study_path: str | PathLike[str] | None = None) -> Validation:
    """Check a study, the built-in one by default, and return its warnings. Errors raise `InputError`, which lists all.

    >>> validate(init("mine", small=True))
    The study is valid for 2025-2050: baseline, hydrogen_premium.
    Countries: 1, furnace groups: 2, ...
    There are no warnings.
    """
    from levelize.engine import load_study
    from levelize.sweeps.design import problems_of_sweeps

    study = load_study(study_path)
    config, counts = study.config, (f"{name.replace('_', ' ')}: {len(study.tables[name]):,}" for name in _COUNTED)
    found = Validation([*study.warnings, *with_whole_hints(problems_of_sweeps(study))])
    found.summary = (
        f"The study is valid for {config.first_year}-{config.last_year}: {', '.join(config.scenario_names)}."
    )
    found.summary += f"\n{', '.join(counts).capitalize()}"
    return found


@dataclass(frozen=True, repr=False)
class Run(Shown):
    """A finished run, which shows as its `summary`. It is a path to its `results`, so any `results=` takes it."""

    results: Path
    warehouse: Path
    report: Path
    summary: str
    warnings: tuple[str, ...]

    def __fspath__(self) -> str:
        return str(self.results)

    def __repr__(self) -> str:
        return self.summary

    def _blocks(self) -> Iterator[Block]:
        title, _, rest = self.summary.partition("\n")
        yield title
        yield Verbatim(rest.strip("\n"))
        if self.warnings:
            yield Folded(f"{len(self.warnings):,} warning{'s' * (len(self.warnings) > 1)}", [*_cautions(self.warnings)])


def _runner() -> Callable[..., Run]:
    """The pipeline registers itself in pyproject.toml, so that the engine need not know the layers above it."""
    for registered in metadata.entry_points(group="levelize", name="runner"):
        return registered.load()
    raise RunError("No pipeline is registered to run the study. Install Levelize again.")


@with_hints
def run(
    study_path: str | PathLike[str] | None = None,
    *,
    years: int | Iterable[int] | None = None,
    scenarios: str | Iterable[str] | None = None,
    start: str | Iterable[str] = (),
    force: bool = False,
    replace: bool = False,
    results: str | PathLike[str] = "results",
    scheduler: str | None = None,
    workers: int | None = None,
) -> Run:
    """Compute whatever is stale or missing in `results`, and write the report there, as `levelize run` does.

    `start` is the command's `--from`: tables to compute again, with all that follows from them. Bad input raises
    `InputError`, a scenario without a plan `PlanError`, and any other failure `RunError`. Doubts are `StudyWarning`s.

    >>> done = run(init("mine", small=True), years=2030, scenarios="baseline")
    >>> done.report.name, done.warehouse.is_file()
    ('report.html', True)
    """
    study = None if study_path is None else Path(study_path)
    tables = [start] if isinstance(start, str) else start
    request = {"years": years, "scenarios": scenarios, "start": tables, "force": force, "replace": replace}
    return _runner()(study, Path(results), **request, scheduler=scheduler, workers=workers)
