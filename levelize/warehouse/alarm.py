"""Which refreshes have failed, and the webhook that hears of failures and of headlines that move.

Failures are kept in a file beside the warehouse, since a warehouse that cannot be opened is one of them.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from levelize.core.files import write_whole
from levelize.study.config import VARIABLE, AlarmSection
from levelize.warehouse.history import History, Version, now
from levelize.warehouse.history_figures import MOVES, moves, shared_views

FETCH, RUN = "fetch", "run"
_WEBHOOK_SECONDS = 10
CALLED = "called"


@dataclass(frozen=True)
class FailedRefresh:
    """`step` is FETCH or RUN. `webhook` is CALLED, why it was not, or None if the study names none."""

    step: str
    cause: str
    started_by: str
    at: str
    since: str
    webhook: str | None

    def __str__(self) -> str:
        what = "fetching the sources" if self.step == FETCH else "computing the results"
        again = f" It has failed since {self.since} UTC." * (self.since != self.at)
        unheard = f"\nThe webhook was not told: {self.webhook}" * (self.webhook not in (None, CALLED))
        return f"The last refresh failed at {self.at} UTC, in {what} ({self.started_by}).{again}\n{self.cause}{unheard}"


def call_webhook(address: str, message: Mapping[str, Any]) -> str:
    """Posts once, since a second try might be heard twice. Returns CALLED, or why not in words without the address."""
    # Imported here because few runs call anybody.
    import requests

    if unset := [name for name in re.findall(VARIABLE, address) if not os.environ.get(name)]:
        return f"the environment variable {unset[0]} is not set."
    url = re.sub(VARIABLE, lambda name: os.environ[name[1]].strip(), address)
    try:
        with requests.post(url, json=message, timeout=_WEBHOOK_SECONDS, allow_redirects=False, stream=True) as answer:
            return CALLED if 200 <= answer.status_code < 300 else f"it answered with status {answer.status_code}."
    except requests.Timeout:
        return f"it did not answer within {_WEBHOOK_SECONDS} s."
    except requests.exceptions.SSLError:
        return "no trusted, secure connection could be made."
    except requests.ConnectionError:
        return "no connection could be made."
    except (OSError, ValueError):
        return "its address is not a valid http or https address."


@dataclass(frozen=True)
class Failures:
    """The last fetch and the last run, where they failed. Success in one does not clear the other."""

    results: Path

    @property
    def _path(self) -> Path:
        return self.results / "failures.json"

    @contextmanager
    def held(self) -> Iterator[None]:
        """A fetch does not wait for a run's turn, so the two need a lock of their own."""
        self.results.mkdir(parents=True, exist_ok=True)
        with FileLock(self.results.resolve() / ".alarm", is_singleton=True):
            yield

    def standing(self) -> dict[str, FailedRefresh]:
        with suppress(OSError, ValueError, TypeError):
            return {stored["step"]: FailedRefresh(**stored) for stored in json.loads(self._path.read_bytes())}
        return {}

    @property
    def under_way(self) -> Path:
        """A file that says who started the run that has the turn. A killed run leaves it behind."""
        return self.results / ".under_way"

    def killed(self) -> FailedRefresh | None:
        """For a caller that knows that no run is going."""
        with suppress(FileNotFoundError):
            at = f"{datetime.fromtimestamp(self.under_way.stat().st_mtime, UTC):%Y-%m-%d %H:%M:%S}"
            cause = "The run was killed before it could finish."
            return FailedRefresh(RUN, cause, self.under_way.read_text("utf-8"), at, at, None)
        return None

    def _save(self, failures: Mapping[str, FailedRefresh]) -> None:
        if failures:
            write_whole(self._path, json.dumps([asdict(each) for each in failures.values()], indent=1).encode())
        else:
            self._path.unlink(missing_ok=True)

    def add(self, step: str, cause: str, started_by: str, study: str, alarm: AlarmSection) -> FailedRefresh:
        """Calls the webhook, unless it has heard of this very failure and nothing has succeeded since."""
        with self.held():
            standing, at = self.standing(), now()
            last, webhook = standing.get(step), None
            if last and (last.cause, last.webhook) == (cause, CALLED):
                webhook = CALLED
            elif alarm.webhook:
                text = f"{study}: {FailedRefresh(step, cause, started_by, at, at, None)}"
                facts = {"study": study, "at": at, "step": step, "started_by": started_by, "cause": cause}
                webhook = call_webhook(alarm.webhook, {"text": text, "event": "failed", **facts})
            failure = FailedRefresh(step, cause, started_by, at, last.since if last else at, webhook)
            self._save(standing | {step: failure})
        return failure

    def clear(self, *steps: str) -> None:
        if self.standing().keys() & steps:
            with self.held():
                self._save({step: each for step, each in self.standing().items() if step not in steps})


def large_moves(history: History, version: Version, alarm: AlarmSection) -> pd.DataFrame:
    """The version's figures that are past their threshold, each against the last version that computed it."""
    found, figures = [], history.figures(version)
    limits = {name: alarm.thresholds.get(name, alarm.threshold) for name in figures.views["headline"].unique()}
    views = figures.views[figures.views["headline"].map(limits).notna()]
    for number in reversed([number for number in history.numbers() if number < version.number]):
        if views.empty:
            break
        earlier = history.version(number)
        before = history.figures(earlier)
        shared, views = shared_views(before.views, views)
        rows = moves(before, figures, shared)
        # A figure that has come or gone has no relative change, and counts.
        found.append(rows[~(rows["relative_change"].abs() <= rows["headline"].map(limits).astype(float))])
        if earlier.complete:
            break
    rows = pd.concat(found) if found else pd.DataFrame(columns=MOVES)
    return rows.sort_values("relative_change", key=abs, ascending=False, kind="stable", ignore_index=True)
