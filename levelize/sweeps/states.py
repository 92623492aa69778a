"""Whether each stored sweep is current, unfinished or stale."""

import pandas as pd

from levelize.core.hints import quoted
from levelize.core.rows import with_text
from levelize.core.version import code_version, digest
from levelize.errors import InputError
from levelize.study.config import SweepSection
from levelize.sweeps.schemas import SWEEPS, sources_of
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import CURRENT, STALE, as_it_is_now
from levelize.warehouse.provenance import Origin, recorded

UNFINISHED, UNCHECKED = "unfinished", "unchecked"


def basis(origin: Origin, scenario: str, solves: bool) -> str:
    """Of all that a sweep's draws depend on besides its definition. Other scenarios and models are no part of it."""
    sources = [origin.fingerprints(name).get(scenario) for name in sources_of(solves)]
    return digest(sources, sorted(origin.config.exchange_rates.items()), code_version("sweeps"))


def _state(sweep: pd.Series, now: Origin | None) -> str:
    if now is not None:
        stored, defined = SweepSection.model_validate_json(sweep["definition"]), now.config.sweeps.get(sweep["sweep"])
        redefined = sweep["in_study"] and defined is not None and _essence(defined) != _essence(stored)
        if redefined or sweep["basis"] != basis(now, sweep["scenario"], stored.plan):
            return STALE
    return UNFINISHED if sweep["draws_done"] < sweep["draws"] else UNCHECKED if now is None else CURRENT


def _essence(section: SweepSection) -> str:
    return section.model_dump_json(exclude={"description"})


def _study_now(warehouse: Warehouse) -> Origin | None:
    stored, _ = recorded(warehouse)
    try:
        return stored and as_it_is_now(stored)
    except InputError:
        return None


def with_states(sweeps: pd.DataFrame, warehouse: Warehouse, now: Origin | None = None) -> pd.DataFrame:
    """Rows of the sweeps table by name, with `state`. `now` is the study, if the caller has read it."""
    if now is None and len(sweeps):
        now = _study_now(warehouse)
    sweeps = with_text(sweeps).sort_values("sweep")
    return sweeps.assign(state=[_state(sweep, now) for _, sweep in sweeps.iterrows()]).reset_index(drop=True)


def stored_sweeps(warehouse: Warehouse, now: Origin | None = None) -> pd.DataFrame:
    return with_states(warehouse.read(SWEEPS), warehouse, now)


def warning_about(name: str, state: str, done: int, draws: int) -> str | None:
    advice = f"`levelize sweep --name {quoted(name)}`"
    return {
        STALE: f'the sweep "{name}" is stale, since the study or Levelize has changed. {advice} renews it.',
        UNFINISHED: f'the sweep "{name}" is unfinished, with {done:,} of {draws:,} draws. {advice} goes on with it.',
        UNCHECKED: f'the sweep "{name}" cannot be checked against its study, which is gone or has problems.',
    }.get(state)


def sweep_warnings(warehouse: Warehouse) -> list[str | None]:
    return [warning_about(s.sweep, s.state, s.draws_done, s.draws) for s in stored_sweeps(warehouse).itertuples()]
