"""The kept copy of a source: the figures that were read from its file, as JSON in the study's folder.

The copy changes only when a figure does, so that it can count as one of the study's files. What changes with every
fetch is in a hidden file beside it. The publisher's own file is not kept: some repeat the token that asked for them.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from levelize.core.files import write_whole
from levelize.core.version import digest
from levelize.errors import InputError, Problem
from levelize.study.limits import LARGEST_TABLE_FILE
from levelize.study.read.encodings import noted, noting_reads, read_bytes
from levelize.study.sources.config import SourceSection

FETCHED = "fetched"
FOLDER_VARIABLE = "LEVELIZE_FETCHED"
OF_FILE = "digest"
"""The validator of a file that is read from a path."""
_FORMAT = 1
# By the months from one figure to the next, or 0 for days: that wait, a publisher's usual delay, and a margin.
_USUAL_AGE = {0: 30, 1: 100, 2: 160, 3: 220, 4: 280, 6: 400, 12: 730}
_TRACKER_AGE = 550


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class YearMean(_Record):
    """The mean of a year's `count` figures, which run `until` a day. `part` says what a part year covers.

    `low` and `high` are the extremes among its months. It was first fetched on `since`, and was `before` until then.
    """

    mean: float
    count: int
    until: date
    low: float
    high: float
    part: str = ""
    flags: str = ""
    since: date | None = None
    before: float | None = None


class PublishedSeries(_Record):
    """`names` has the publisher's name for it, and then any code. `months` is the step between figures; 0 is days."""

    names: list[str] = Field(min_length=1)
    unit: str
    months: int
    years: dict[int, YearMean]


class Published(_Record):
    """What a file holds: series, or the tracker's rows. Its `count` of figures and its end show if it is cut off."""

    series: list[PublishedSeries] = []
    plants: list[dict[str, str | int | float | None]] = []
    production: list[tuple[str, int, float]] = []
    count: int = 0
    ends_a_line: bool = False


class KeptCopy(_Record):
    format: int = _FORMAT
    address: str
    place: str
    reading: str
    fetched: date
    published: Published


class LastFetch(_Record):
    """`validators` are the headers that ask whether the file has changed. They hold for the copy `of` that digest."""

    succeeded: datetime | None = None
    failure: str = ""
    validators: dict[str, str] = {}
    of: str = ""


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def kept_folder(study: Path) -> Path:
    """In the study's folder or beside its lone workbook, unless the environment names a place that can be written."""
    if elsewhere := os.environ.get(FOLDER_VARIABLE):
        return Path(elsewhere).absolute() / f"{study.resolve().stem}-{digest(str(study.resolve()))[:8]}"
    return own_folder(study)


def own_folder(study: Path) -> Path:
    return study.with_name(f"{study.stem}.{FETCHED}") if study.is_file() else study / FETCHED


def copies_outside(study: Path) -> list[Path]:
    """The kept copies that a look through the study's folder does not find."""
    folder = kept_folder(study)
    return [] if folder == study / FETCHED else sorted(folder.glob("[!.]*.json"))


@dataclass(frozen=True)
class Shelf:
    """Where one source of a study is kept."""

    study: Path
    name: str

    @property
    def path(self) -> Path:
        return kept_folder(self.study) / f"{self.name}.json"

    @property
    def home(self) -> Path:
        """The folder that a source's path starts from."""
        return self.study.parent if self.study.is_file() else self.study

    def is_behind(self, path: str) -> bool:
        """Whether the file at the source's path has changed since it was fetched. One that is gone has not."""
        # Noted apart, so that the history does not keep the publisher's file.
        with suppress(InputError, OSError), noting_reads():
            if (fetched := self.last_fetch().validators.get(OF_FILE)) and (self.home / path).is_file():
                return digest(read_bytes(self.home / path, path, LARGEST_TABLE_FILE)) != fetched
        return False

    def copy(self) -> KeptCopy | None:
        try:
            found = KeptCopy.model_validate_json(noted(own_folder(self.study) / self.path.name, self.path.read_bytes()))
            if found.format == _FORMAT:
                return found
            cause = "another release of Levelize wrote this copy."
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            cause = f"the copy cannot be read: {error.strerror}."
        except ValidationError:
            cause = "the copy is damaged."
        shown = f"{self.path.parent.name}/{self.path.name}"
        raise InputError([Problem(shown, f"{cause} `levelize fetch` makes a new one.")])

    def sound_copy(self) -> KeptCopy | None:
        with suppress(InputError):
            return self.copy()
        return None

    def keep(self, copy: KeptCopy) -> None:
        # A line for each year, so that a version control system shows what changed.
        write_whole(self.path, f"{copy.model_dump_json()}\n".replace('},"', '},\n"').encode())

    def last_fetch(self) -> LastFetch:
        with suppress(OSError, ValidationError):
            return LastFetch.model_validate_json(self.path.with_name(f".{self.path.name}").read_bytes())
        return LastFetch()

    def note(self, fetch: LastFetch) -> None:
        """In a folder that cannot be written, the next fetch merely downloads the file again."""
        with suppress(OSError):
            write_whole(self.path.with_name(f".{self.path.name}"), fetch.model_dump_json().encode())


@dataclass(frozen=True)
class SourceAge:
    """A source is as old as its newest figure, since an address can go on serving a file that is no longer updated."""

    copy: KeptCopy | None
    last: LastFetch
    newest: date | None = None
    days: int | None = None
    limit: int | None = None

    @classmethod
    def of(cls, source: SourceSection, copy: KeptCopy | None, last: LastFetch) -> "SourceAge":
        if copy is None:
            return cls(None, last)
        ends = [(year.until, series.months) for series in copy.published.series for year in series.years.values()]
        newest, months = max(ends, default=(copy.fetched, None))
        usual = _TRACKER_AGE if months is None else _USUAL_AGE.get(months, _TRACKER_AGE)
        return cls(copy, last, newest, max((now().date() - newest).days, 0), source.max_age_days or usual)

    @property
    def doubt(self) -> str | None:
        """Why the source is not fresh."""
        if self.copy is None:
            why = f"The last try failed: {self.last.failure}" if self.last.failure else "Run `levelize fetch`."
            return f"the source has never been fetched, so the study's own figures stand. {why}"
        if self.last.failure:
            return f"the copy of {self.copy.fetched} is used, since the last fetch failed: {self.last.failure}"
        if (self.days or 0) > (self.limit or 0):
            return (
                f"the source's newest figure is of {self.newest}, which is more than {self.limit} days ago. "
                "Fetch it, see whether the publisher has a new address, or raise max_age_days."
            )
        return None


def source_age(study: Path, name: str, source: SourceSection) -> SourceAge:
    shelf = Shelf(study, name)
    return SourceAge.of(source, shelf.sound_copy(), shelf.last_fetch())
