"""What follows a refresh, however it was started: a version in the history, or a failure on record, and the alarm.

Nothing here needs Dagster, which a run with nothing to do does not load.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from levelize.answers.changes.account import largest_moves, move_text
from levelize.answers.stored import records
from levelize.errors import InputError, WarehouseError
from levelize.report.banner import show_failures
from levelize.study.config import AlarmSection, StudyConfig
from levelize.study.folders import STUDY_FILE, STUDY_WORKBOOK, builtin_study
from levelize.study.loader import load_config
from levelize.study.sources.kept import Shelf
from levelize.warehouse.alarm import CALLED, FETCH, RUN, Failures, call_webhook, large_moves
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import warning_for_readers
from levelize.warehouse.history import History, Version
from levelize.warehouse.provenance import Origin, check_owner, recorded

COMMAND_LINE, UI, SCHEDULE, SENSOR = "command line", "UI", "schedule", "sensor"
INTERRUPTED = "The run was interrupted."
_MOST_LINES, _MOST_LETTERS, _MOST_MOVES = 10, 500, 10
_TROUBLE = (InputError, WarehouseError, OSError)


def _stored(warehouse: Warehouse) -> Origin | None:
    """The news of a failure should not wait a minute for a locked file."""
    return recorded(replace(warehouse, wait=min(warehouse.wait, 2)))[0]


def _brief(causes: Sequence[str]) -> str:
    lines = "\n".join(causes).splitlines()
    more = [f"And {len(lines) - _MOST_LINES:,} more."] * (len(lines) > _MOST_LINES)
    return "\n".join([*(line[:_MOST_LETTERS] for line in lines[:_MOST_LINES]), *more])


@dataclass(frozen=True)
class Outcomes:
    """Trouble in keeping these records is a warning: it must not undo a good run, or hide why one failed."""

    study: Path
    warehouse: Warehouse
    started_by: str
    troubles: list[str] = field(default_factory=list)

    @property
    def _history(self) -> History:
        return History(self.warehouse.results)

    @property
    def _failures(self) -> Failures:
        return Failures(self.warehouse.results)

    @contextmanager
    def _trying(self, what: str) -> Iterator[None]:
        try:
            yield
        except _TROUBLE as error:
            self.troubles.append(what)
            self.warehouse.tell(f"Warning: {what}: {error}")

    def config(self) -> StudyConfig | None:
        """The study's settings or, while they cannot be read, the last good ones."""
        with suppress(InputError):
            return load_config(self.study)
        with suppress(*_TROUBLE):
            if stored := _stored(self.warehouse):
                return stored.config
        return None

    def _name(self, config: StudyConfig | None) -> str:
        return (config and config.name) or self.study.resolve().stem

    def failed(self, causes: Sequence[str], step: str = RUN) -> None:
        config = self.config()
        if config and self._is_anothers(config):
            # The webhook hears of it, and the other study's status and report do not.
            with TemporaryDirectory() as nowhere:
                replace(self, warehouse=replace(self.warehouse, results=Path(nowhere))).failed(causes, step)
            return
        alarm = config.alarm if config else AlarmSection()
        with self._trying("the failure cannot be recorded"):
            failure = self._failures.add(step, _brief(causes), self.started_by, self._name(config), alarm)
            if failure.webhook not in (None, CALLED):
                self.warehouse.tell(f"Warning: the webhook was not told: {failure.webhook}")
            show_failures(self.warehouse.results)

    def _clear(self, *steps: str) -> None:
        if self._failures.standing().keys() & steps:
            with self._trying("the last failure cannot be cleared"):
                self._failures.clear(*steps)
                show_failures(self.warehouse.results)

    def _is_anothers(self, config: StudyConfig) -> bool:
        try:
            check_owner(self.warehouse, _stored(self.warehouse), self.study, config)
        except (InputError, WarehouseError) as error:
            return isinstance(error, InputError)
        return False

    def fetched(self, failures: Sequence[object]) -> None:
        """After a fetch of some or all of the sources, with those that failed."""
        if (config := self.config()) is None:
            return
        causes = list(map(str, failures))
        if not causes:
            others_failed = any(Shelf(self.study, name).last_fetch().failure for name in config.sources)
            if FETCH in self._failures.standing() and not others_failed and not self._is_anothers(config):
                self._clear(FETCH)
        elif config.alarm.webhook or self.warehouse.results.exists():
            self.failed(causes, FETCH)

    @contextmanager
    def failing_on(self, *kinds: type[BaseException]) -> Iterator[None]:
        try:
            yield
        except kinds as error:
            self.failed([INTERRUPTED if isinstance(error, KeyboardInterrupt) else str(error) or repr(error)])
            raise

    def found_current(self) -> None:
        """A refresh that finds nothing to do has succeeded."""
        self._clear(RUN)

    def forget(self) -> None:
        """For results that another study takes over."""
        self._history.discard()
        self._clear(FETCH, RUN)

    @contextmanager
    def of_run(self) -> Iterator[list[str]]:
        """Around a run that has the turn. The run adds what went wrong to the list, or raises it."""
        under_way, failures = self._failures.under_way, list[str]()
        with self._trying("the history cannot be kept"):
            if killed := self._failures.killed():
                replace(self, started_by=killed.started_by).failed([killed.cause])
            under_way.write_text(self.started_by, "utf-8")
        try:
            with self.failing_on(Exception, KeyboardInterrupt):
                yield failures
            if failures:
                self.failed(failures)
            else:
                self._succeeded()
        finally:
            under_way.unlink(missing_ok=True)

    def _succeeded(self) -> None:
        with self._trying("the history cannot be kept"):
            # A run of a few assets in the UI may pass by what was wrong.
            has_failed = RUN in self._failures.standing()
            if has_failed and (self.started_by == COMMAND_LINE or warning_for_readers(self.warehouse) is None):
                self._clear(RUN)
            if FETCH in self._failures.standing() and (config := self.config()) and not config.sources:
                self._clear(FETCH)
            version = self._history.record(self.warehouse, self.started_by)
            if version and (stored := recorded(self.warehouse)[0]):
                self._watch_headlines(version, stored.config)
                self._history.prune(stored.config.history.megabytes)

    def _watch_headlines(self, version: Version, config: StudyConfig) -> None:
        if version.alarmed or (moved := large_moves(self._history, version, config.alarm)).empty:
            return
        largest = largest_moves(moved)
        heading = f"{len(largest):,} headline{'s' * (len(largest) > 1)} moved past the threshold"
        lines = [move_text(move) for move in largest.head(_MOST_MOVES).itertuples()]
        text = "\n  ".join([f"{heading} in version {version.number}. `levelize changes` says why.", *lines])
        self.warehouse.tell(f"Warning: {text}")
        if config.alarm.webhook:
            name, shown = self._name(config), largest.head(_MOST_MOVES).replace([float("inf"), -float("inf")], None)
            facts = {"study": name, "at": version.recorded_at, "started_by": self.started_by, "version": version.number}
            message = {"text": f"{name}: {text}", "event": "moved", **facts, "moves": records(shown)}
            if (outcome := call_webhook(config.alarm.webhook, message)) != CALLED:
                self.warehouse.tell(f"Warning: the webhook was not told: {outcome}")
                return
        self._history.save(replace(version, alarmed=True))


@contextmanager
def reading(study: Path | None, warehouse: Warehouse) -> Iterator[None]:
    """A study that a command cannot read is a failed refresh of its own results, and leaves any others untouched."""
    try:
        yield
    except InputError as error:
        if any(problem.file.startswith("--") for problem in error.problems):
            raise
        with suppress(*_TROUBLE):
            stored, given = _stored(warehouse), (study or builtin_study()).resolve()
            if stored and stored.study == (given.parent if given.name in (STUDY_FILE, STUDY_WORKBOOK) else given):
                Outcomes(stored.study, warehouse, COMMAND_LINE).failed([str(error)])
        raise
