"""Runs a sweep: workers compute the draws, and this process alone stores them, a batch at a time."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from levelize.core.compute import Compute
from levelize.errors import InputError, Problem, not_known
from levelize.study.config import SweepSection
from levelize.study.loader import Study
from levelize.sweeps.base_plan import BasePlan
from levelize.sweeps.design import DEFAULT_NAME, Design, Draw, design_sweep
from levelize.sweeps.schemas import SWEEPS
from levelize.sweeps.store import Store
from levelize.sweeps.variants import Outcome, Variants, differ, outcome
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import Origin, check_owner, recorded, store_inputs

# Batches start small, so that a short sweep has something to resume from, and grow, since each costs a checkpoint.
_FIRST_BATCH_SECONDS, _LONGEST_BATCH_SECONDS, _MOST_ROWS_HELD = 1.0, 15.0, 1_000_000
_FURTHER_TRIALS = 3

OnDraw = Callable[[int], None]


def choose_designs(study: Study, warehouse: Warehouse, name: str | None, changes: Mapping[str, Any]) -> list[Design]:
    """A new sweep if `changes` has something to vary. Otherwise the one of that name, or all the study's."""
    # A first look without the turn, so that a refusal comes at once and leaves nothing behind.
    check_owner(warehouse, recorded(warehouse)[0], study.folder, study.config)
    if changes.get("vary"):
        return [design_sweep(study, DEFAULT_NAME if name is None else name, None, changes)]
    known = dict(study.config.sweeps)
    if name is not None:
        # One begun with other options than the study's goes on as it was begun.
        for sweep in warehouse.read(SWEEPS).itertuples():
            if sweep.sweep not in known or (not sweep.in_study and sweep.draws_done < sweep.draws):
                known[sweep.sweep] = SweepSection.model_validate_json(sweep.definition)
        if name not in known:
            raise InputError([Problem("--name", not_known(name, "a sweep of the study, or a stored one", known))])
        known = {name: known[name]}
    if not known:
        cause = 'the study defines no sweep. Say what to vary, such as --vary "price:electricity=0.5..2 x".'
        raise InputError([Problem("--vary", cause)])
    return [design_sweep(study, own, section, changes) for own, section in known.items()]


def run_sweep(
    study: Study,
    origin: Origin,
    design: Design,
    warehouse: Warehouse,
    compute: Compute,
    force: bool = False,
    on_draw: OnDraw = lambda done: None,
) -> int:
    """Computes the draws that are not stored yet, or with `force` all, and returns how many that was."""
    compute.check()
    with warehouse.turn():
        owner, _ = recorded(warehouse)
        check_owner(warehouse, owner, origin.study, origin.config)
        store, total = Store(warehouse, design, origin), len(design.draws)
        resumes = bool(store.done) and not force
        if resumes:
            store.describe()
            if len(store.done) == total:
                warehouse.tell(f"{design.name}: nothing has changed. Use --force to compute it again.")
                return 0
            warehouse.tell(f"{design.name}: going on from {len(store.done):,} of {total:,} draws.")
        elif store.holds_another:
            warehouse.tell(f"{design.name}: replacing the stored sweep, whose inputs, code or definition differ.")
        base = BasePlan() if design.section.plan else BasePlan.of(study, design.baseline.as_given, (warehouse, origin))
        variants = Variants.of_design(design, base)
        if not resumes:
            effects = _try_parameters(design, variants, compute)
            if owner is None:
                # The inputs say whose results these are.
                store_inputs(warehouse, study, origin, "sweep")
            store.begin(effects, base.warning)
        due = [number for number in range(1, total + 1) if number not in store.done]
        _compute_draws(design, due, variants, store, warehouse, compute, on_draw)
        return len(due)


def _try_parameters(design: Design, variants: Variants, compute: Compute) -> list[bool]:
    """Whether each parameter changes any result. One that seems not to is tried again beside other values."""
    points = [sorted(own.points) for own in design.values]
    spread = design.draws[len(design.draws) // (2 * _FURTHER_TRIALS) :: max(1, len(design.draws) // _FURTHER_TRIALS)]
    starts: list[Draw] = [tuple(own[0] for own in points), tuple(own[-1] for own in points), *spread[:_FURTHER_TRIALS]]
    idle = set(range(len(points)))
    known: dict[Draw, Outcome] = {}
    for start in starts:
        pairs = {at: [(*start[:at], points[at][end], *start[at + 1 :]) for end in (0, -1)] for at in sorted(idle)}
        if new := [draw for draw in dict.fromkeys(d for pair in pairs.values() for d in pair) if draw not in known]:
            known |= {new[position]: found for position, found in compute.map(outcome, variants, new)}
        idle -= {at for at, (low, high) in pairs.items() if differ(known[low], known[high])}
    return [at not in idle for at in range(len(points))]


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Until the end of the block, so that a batch that is being written is kept. A second Ctrl-C acts at once."""
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    usual, pressed = signal.getsignal(signal.SIGINT), list[object]()
    signal.signal(signal.SIGINT, lambda *_: pressed.append(signal.signal(signal.SIGINT, usual)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def _compute_draws(
    design: Design,
    due: list[int],
    variants: Variants,
    store: Store,
    warehouse: Warehouse,
    compute: Compute,
    on_draw: OnDraw,
) -> None:
    held: dict[int, Outcome] = {}
    started = written = time.monotonic()

    def write() -> None:
        with _ctrl_c_put_off():
            batch = dict(held)
            held.clear()
            if batch:
                store.add(batch)
                stored = f"{len(store.done):,} of {len(design.draws):,} draws stored"
                warehouse.tell(f"{time.monotonic() - started:6.1f} s  {design.name}: {stored}")

    on_draw(len(store.done))
    try:
        for position, found in compute.map(outcome, variants, [design.draws[number - 1] for number in due]):
            held[due[position]] = found
            on_draw(len(store.done) + len(held))
            interval = min(max(written - started, _FIRST_BATCH_SECONDS), _LONGEST_BATCH_SECONDS)
            if time.monotonic() - written >= interval or len(held) * sum(map(len, found)) >= _MOST_ROWS_HELD:
                write()
                written = time.monotonic()
    finally:
        # Also after Ctrl-C or a worker's failure: the draws that are finished are sound.
        write()
