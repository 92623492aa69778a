"""Mends the power streams of an Aspen export, which are drawn by Aspen's sign convention and not as they flow."""

import math
from collections import defaultdict

from levelize.exergy.definition import POWER, Component, Definition, Stream
from levelize.study.issues import Findings

_DRIVEN = ("Compressor", "Pump")


def _same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=1e-4)


def mend_power(definition: Definition, findings: Findings) -> None:
    """Each change is reported. A flowsheet whose power flows the way it is drawn is left alone."""
    types = {component.name: component.type for component in definition.components if not component.fuel}
    names = {component.name for component in definition.components}
    into: dict[str | None, list[Stream]] = defaultdict(list)
    out_of: dict[str | None, list[Stream]] = defaultdict(list)
    power = [stream for stream in definition.streams if stream.kind == POWER]
    for stream in power:
        into[stream.target].append(stream)
        out_of[stream.source].append(stream)

    def report(stream: Stream, change: str) -> None:
        findings.warnings.append(stream.place.problem(f'power stream "{stream.name}" {change}'))

    for stream in [stream for stream in power if types.get(stream.source or "") in _DRIVEN]:
        motors = [drive.source for drive in into[stream.source] if types.get(drive.source or "") == "Motor"]
        supplies = [supply for motor in motors for supply in into[motor] if supply.source is None]
        if types.get(stream.target or "") == "Motor":
            for backwards in (stream, *out_of[stream.target]):
                backwards.source, backwards.target = backwards.target, backwards.source
                report(backwards, "is drawn against its flow, as Aspen does, and has been turned.")
        elif stream.target not in names and len(supplies) == 1 and _same(supplies[0].energy, stream.energy):
            stream.source, stream.target = stream.target, supplies[0].target
            definition.streams.remove(supplies[0])
            definition.aliases[supplies[0].name] = stream.name
            report(stream, f'repeats "{supplies[0].name}", as Aspen does. The two are costed as one.')

    # Aspen's work mixer is not exported: it shows as an unlisted name that passes all of its power on.
    for name in sorted({stream.source for stream in power if stream.source and stream.target is None} - names):
        taken, given = ([s for s in power if getattr(s, end) == name] for end in ("target", "source"))
        if taken and _same(*(sum(stream.energy or 0 for stream in side) for side in (taken, given))):
            definition.components.append(Component(name, "PowerBus", taken[0].place))
            report(taken[0], f'goes to "{name}", which is not listed. It passes all its power on, so it is a PowerBus.')
