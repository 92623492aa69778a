"""Finds exergies that were computed for another ambient temperature than the file states."""

from statistics import median
from typing import NamedTuple

from levelize.exergy.definition import MECHANICAL, PHYSICAL, THERMAL, Stream

_ADVICE = "Exergy depends on it, so compute the streams again or state the temperature that they were computed for."
_ON_EARTH = (200.0, 350.0)


class State(NamedTuple):
    stream: Stream
    h: float | None = None
    s: float | None = None

    @property
    def physical(self) -> float | None:
        parts = self.stream.specific
        return parts[THERMAL] + parts[MECHANICAL] if THERMAL in parts and MECHANICAL in parts else parts.get(PHYSICAL)


def _across_components(states: list[State]) -> list[float]:
    """Along one fluid, the change in exergy is that in h less T0 times that in s. Each such step gives a T0."""
    known = [
        (state.stream, state.h - exergy, state.s)
        for state in states
        if state.h is not None and state.s is not None and (exergy := state.physical) is not None
    ]
    inlets = {(entry[0].target, entry[0].target_port): entry for entry in known if entry[0].target}
    steps = []
    for outlet, anergy, entropy in known:
        inlet, anergy_before, entropy_before = inlets.get(
            (outlet.source or "", outlet.source_port), (outlet, 0.0, entropy)
        )
        if abs(entropy - entropy_before) > 1 and abs((inlet.m or 0) - (outlet.m or 0)) <= 1e-6 * (outlet.m or 0):
            steps.append((anergy - anergy_before) / (entropy - entropy_before))
    return steps


def implied_ambient(states: list[State], stated: float) -> str | None:
    """Why `stated` cannot be the streams' ambient temperature, if there is a reason."""
    if steps := _across_components(states):
        implied = median(steps)
        agreeing = sum(abs(step - implied) < 0.02 for step in steps)
        if agreeing > max(1, len(steps) / 2) and _ON_EARTH[0] < implied < _ON_EARTH[1]:
            cause = f"the streams' h, s and exergy belong to an ambient of {implied:.2f} K, not {stated:g} K. {_ADVICE}"
            return cause if abs(implied - stated) > 0.05 else None
    for state in states:
        stream = state.stream
        is_dead = state.physical is not None and abs(state.physical) < 1e-3
        if is_dead and stream.m and stream.T and abs(stream.T - stated) > 0.5:
            return f'stream "{stream.name}" has no physical exergy at {stream.T:g} K, not {stated:g} K. {_ADVICE}'
    return None
