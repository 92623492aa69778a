"""What `levelize threshold` prints."""

from collections.abc import Iterator
from dataclasses import asdict

from dagster_project.cli.output.formats import print_json, print_table
from levelize.sweeps.thresholds import Standing, Threshold


def print_threshold(found: Threshold, as_json: bool) -> None:
    if as_json:
        print_json({"value": found.value, "already_pays": found.already_pays} | asdict(found))
        return
    print(f"{found.owner}: {found.option} in {found.year}, in the scenario {found.scenario}")
    print(f"Varied: {found.meaning}\n", *_verdict(found), "", sep="\n")
    points: list[tuple[str, Standing]] = [("as the study stands", found.as_given)]
    ends = (found.scanned[0], found.scanned[-1])
    points += [(f"at {_shown(found, point)}", point) for point in found.crossings or ends]
    rivals = {point.rival for _, point in points}
    names = [f"Net NPV, million {found.currency}", found.option, found.as_given.rival, "which is"]
    if len(rivals) > 1:
        names[2] = "the best other option"
    rows = [(label, _millions(p.npv_net), _millions(p.rival_npv_net), p.rival) for label, p in points]
    width = 2 if None in rivals else 3 if len(rivals) == 1 else 4
    print_table(names[:width], [row[:width] for row in rows])


def _millions(amount: float) -> float:
    """To the nearest thousand, so that what the search leaves over shows as zero."""
    return round(amount / 1e6, 3)


def _shown(found: Threshold, point: Standing) -> str:
    value = point.value or 0.0
    return f"{value:{',.0f' if abs(value) >= 1e4 else '.4g'}} {found.unit}".strip()


def _verdict(found: Threshold) -> Iterator[str]:
    rivals = {point.rival for point in (found.as_given, *found.scanned, *found.crossings)}
    rival = found.as_given.rival if len(rivals) == 1 else "every other option"
    wins = "pays" if rival is None else f'beats "{rival}"' if len(rivals) == 1 else f"beats {rival}"
    span = f"from {_shown(found, found.scanned[0])} to {_shown(found, found.scanned[-1])}"
    if found.status == "several":
        yield f"It breaks even {len(found.crossings)} times {span}."
    for crossing in found.crossings:
        yield f"Break-even: {_shown(found, crossing)}. It {wins} {crossing.pays} that."
        if crossing.jumps:
            yield "The NPVs are not level there: they jump past each other, as when a plant changes its reductant."
    if found.status == "always":
        yield f"No break-even {span}: it {wins} throughout."
    elif found.status == "never":
        yield f"No break-even {span}: it never {wins}. To look further, add =LOW..HIGH {found.unit} to --vary."
    elif found.status == "no_effect":
        yield f"No break-even {span}: {found.parameter} makes no difference to it there."
    if found.already_pays:
        yield f"It already {wins} as the study stands."
