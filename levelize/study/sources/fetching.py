"""Fetches a study's sources. A copy is kept only if it is whole and the study can use it; else the last one stays."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from textwrap import shorten
from typing import Literal

from levelize.core.version import digest
from levelize.errors import InputError, Problem, not_known
from levelize.study.folders import study_folder
from levelize.study.loader import checked_study, load_config
from levelize.study.model_files import Model
from levelize.study.sources.config import SourceSection
from levelize.study.sources.download import FetchError, download, without_token
from levelize.study.sources.feeds import series_named
from levelize.study.sources.kept import FOLDER_VARIABLE, KeptCopy, LastFetch, Published, PublishedSeries, Shelf, now
from levelize.study.sources.publishers import read_published
from levelize.study.sources.splicing import SpliceError

_AT_ONCE, _LONGEST_CAUSE = 8, 600
# A window of the latest days holds a few more or fewer each time.
_WINDOW_SLACK = 0.02
_IF_MEANT = "If the publisher meant that, `levelize fetch --force` accepts it."


@dataclass(frozen=True)
class SourceOutcome:
    """`cause` says why it failed, and `warnings` what is doubtful in its figures. No text holds a token or a query."""

    name: str
    address: str
    state: Literal["new", "unchanged", "failed"]
    cause: str = ""
    has_copy: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return self.state == "failed"

    def __str__(self) -> str:
        if not self.failed:
            return f"Source {self.name}: {'new figures' if self.state == 'new' else 'unchanged'}."
        left = "The last good copy is kept." if self.has_copy else "There is no earlier copy."
        return f"Source {self.name} ({self.address}) failed: {self.cause} {left}"


@dataclass
class _Attempt:
    """`copy` is what is to be kept, and `old` what is kept now."""

    source: SourceSection
    shelf: Shelf
    years: range
    old: KeptCopy | None
    copy: KeptCopy | None = None
    failure: str = ""
    validators: dict[str, str] = field(default_factory=dict)

    def read(self, force: bool) -> None:
        source, last = self.source, self.shelf.last_fetch()
        old = self.old if self.old and self.old.reading == source.reading else None
        is_known = old is not None and not force and last.of == _mark(old, source)
        try:
            got = download(source, self.shelf.home, last.validators if is_known else {})
            self.validators = got.validators
            if got.content is None:
                self.copy = old
                return
            published = read_published(got.content, source)
            if (
                old
                and not force
                and (loss := _loss(old.published, published) or _gap(old, published, source, self.years))
            ):
                raise FetchError(f"{loss} {_IF_MEANT}")
            self.copy = _dated(published, source, old)
            if without_token(text := published.model_dump_json(), source) != text:
                raise FetchError("the file repeats the token among its figures, and so is not kept.")
        except (FetchError, SpliceError) as error:
            self.fail(str(error))
        except InputError as error:
            self.fail(str(error.problems[0]))

    def fail(self, cause: str) -> None:
        # A cause may quote a cell of any length. It is shortened only once the token is out of it.
        self.copy, self.failure = None, shorten(without_token(cause, self.source), _LONGEST_CAUSE)

    def keep(self) -> None:
        try:
            if self.copy and self.copy != self.old:
                self.shelf.keep(self.copy)
        except OSError as error:
            advice = f"To keep copies elsewhere, set {FOLDER_VARIABLE} to a folder."
            self.fail(f"{self.shelf.path.parent} cannot be written: {error.strerror}. {advice}")
        if self.copy:
            self.shelf.note(LastFetch(succeeded=now(), validators=self.validators, of=_mark(self.copy, self.source)))
        else:
            self.shelf.note(self.shelf.last_fetch().model_copy(update={"failure": self.failure}))

    def outcome(self) -> SourceOutcome:
        name, address = self.shelf.name, self.source.address
        if self.copy is None:
            return SourceOutcome(name, address, "failed", self.failure, self.old is not None)
        return SourceOutcome(name, address, "unchanged" if self.copy == self.old else "new")


def _mark(copy: KeptCopy, source: SourceSection) -> str:
    return digest(copy.model_dump_json(), source.place)


def _loss(old: Published, new: Published) -> str | None:
    """A file that was cut off before it was served can be sound in itself, and shows only beside the last one."""
    if old.ends_a_line and not new.ends_a_line:
        return "the file ends in the middle of a line, unlike the last copy: it may be cut off."
    ends = [
        max((year.until for each in own.series for year in each.years.values()), default=None) for own in (old, new)
    ]
    if ends[0] and ends[1] and ends[1] < ends[0]:
        return f"the file ends on {ends[1]}, and the last copy on {ends[0]}: it may be cut off, or an old one."
    has_moved_on = ends[0] != ends[1]
    if new.count < old.count * (1 - _WINDOW_SLACK * has_moved_on):
        return f"the file has {new.count:,} figures, and the last copy {old.count:,}: it may be cut off."
    return None


def _gap(old: KeptCopy, new: Published, source: SourceSection, years: range) -> str | None:
    """A year of the study that loses figures would get another mean, or go back to the study's own, in silence."""
    named = [feed.series for _, feed in source.feeds()]
    fed = old.published.series if None in named else [own for name in named for own in series_named(old, name or "")]
    now_has = {series.names[0]: series.years for series in new.series}
    for series in fed:
        own = now_has.get(name := series.names[0], {})
        # Some files give each series' latest year alone. A named series that is gone is refused with better advice.
        if (len(own) == len(series.years) == 1 and min(own) > min(series.years)) or (not own and None not in named):
            continue
        for year, was in series.years.items():
            if year in years and (count := own[year].count if year in own else 0) < was.count:
                return f'"{name}" has {count} figures for {year}, and had {was.count} in the last copy.'
    return None


def _dated(published: Published, source: SourceSection, old: KeptCopy | None) -> KeptCopy:
    """A figure that has not changed keeps its date, so that the rows that cite it do not change either."""
    today = now().date()
    earlier = {series.names[0]: series for series in old.published.series} if old else {}

    def dated(series: PublishedSeries) -> PublishedSeries:
        known, years = earlier[series.names[0]].years if series.names[0] in earlier else {}, {}
        for year, mean in series.years.items():
            was = known.get(year)
            is_same = was is not None and was.model_copy(update={"since": None, "before": None}) == mean
            years[year] = was if is_same else mean.model_copy(update={"since": today, "before": was and was.mean})
        return series.model_copy(update={"years": years})

    published = published.model_copy(update={"series": list(map(dated, published.series))})
    fetched = old.fetched if old and old.published == published else today
    return KeptCopy(
        address=source.address, place=source.place, reading=source.reading, fetched=fetched, published=published
    )


def _tried(study: Path, kinds: Sequence[Model], copies: Mapping[str, KeptCopy]) -> tuple[list[Problem], list[Problem]]:
    """The study's errors and warnings, with these copies in place of the kept ones."""
    try:
        return [], checked_study(study, kinds, copies).warnings
    except InputError as error:
        return error.problems, []


def _is_about(problem: Problem, name: str) -> bool:
    return f"{problem.column}.".startswith(f"sources.{name}.")


def _try_out(study: Path, kinds: Sequence[Model], attempts: Mapping[str, _Attempt]) -> list[Problem]:
    """Fails each copy that would bring an error into the study, and returns the warnings with the others."""

    def copies() -> dict[str, KeptCopy]:
        return {name: attempt.copy for name, attempt in attempts.items() if attempt.copy}

    if not copies():
        return []
    errors, warnings = _tried(study, kinds, copies())
    if not errors:
        return warnings
    # The study's other faults are no reason to refuse a copy, so each is tried alone against those.
    others = {error for error in errors if not any(_is_about(error, name) for name in attempts)}
    new = others and others.difference(_tried(study, kinds, {})[0])
    for name, copy in copies().items():
        caused = [error for error in errors if _is_about(error, name)]
        if new and not caused:
            caused = [error for error in _tried(study, kinds, {name: copy})[0] if error in new]
        if caused:
            attempts[name].fail(str(caused[0]))
    return _tried(study, kinds, copies())[1] if copies() and not others - new else []


def fetch_sources(
    path: str | PathLike[str] | None, kinds: Sequence[Model], names: Collection[str] = (), force: bool = False
) -> list[SourceOutcome]:
    """What became of each source, or of those that are named. Only faulty settings or names raise `InputError`.

    `force` downloads even what is said to be unchanged, and accepts a file that has less than the last.
    """
    study = study_folder(path)
    config = load_config(study)
    sources = config.sources
    if unknown := [name for name in names if name not in sources]:
        raise InputError(
            Problem("--source", not_known(name, "one of the study's sources", sources)) for name in unknown
        )
    shelves = {name: Shelf(study, name) for name in sources if name in names or not names}
    attempts = {
        name: _Attempt(sources[name], shelf, config.years, shelf.sound_copy()) for name, shelf in shelves.items()
    }
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(lambda attempt: attempt.read(force), attempts.values()))
    warnings = _try_out(study, kinds, attempts)
    # All are written at the end, so that the sensor sees one change.
    for attempt in attempts.values():
        attempt.keep()
    return [
        replace(
            attempt.outcome(), warnings=tuple(str(own) for own in warnings if attempt.copy and _is_about(own, name))
        )
        for name, attempt in attempts.items()
    ]
