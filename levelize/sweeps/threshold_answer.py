"""What a search for a threshold finds, and how that reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import fill
from typing import Literal

import numpy as np

from levelize.core.display import Block, Caution, Shown, Tabular
from levelize.core.text import for_reading, table_text
from levelize.costs.valuation import gain_over

AT_PLAN_PRICES = (
    "Prices are held fixed. The prices, rents and utilisation of the scenario's plan are taken as given, so the "
    "markets do not respond to what is varied. To let them, put the figure in the study and run it."
)
_AT_STUDY_PRICES = "Prices are held fixed. They are the study's own, so no market responds to what is varied."
_WIDTH = 110


@dataclass(frozen=True)
class Standing:
    """The option's figures at one `value`, and those of what it is set against, in money.

    With no `rival`, or one that invests nothing, the rival's figures are zero. `public_cost` is that of all the
    subsidies that the option draws, and only a switch that cuts emissions has one per tonne of CO2 saved.
    """

    value: float | None
    npv_net: float
    rival: str | None
    rival_npv_net: float
    gain: float
    rival_gain: float
    public_cost: float
    public_cost_per_tco2: float | None

    @property
    def lead(self) -> float:
        return float(gain_over(np.array(self.gain), np.array(self.rival_gain)))


@dataclass(frozen=True)
class Crossing(Standing):
    """A value at which the option breaks even. If it `jumps`, the gains pass each other there without being level.

    `beaten_by` is the owner's best alternative, if that gains more there, which it does by `beaten_by_margin`.
    """

    pays: Literal["above", "below"]
    jumps: bool
    beaten_by: str | None = None
    beaten_by_margin: float = 0.0


@dataclass(frozen=True, repr=False)
class Threshold(Shown):
    """`status` is found for one crossing, several, or with none: always, never or no_effect. Values are in `unit`.

    `as_given` is the study unchanged, and `scanned` the points that were tried, from one end of the range to the other.
    `baseline` is that of a new strike, in t of CO2 per t of product. `plan_note` says so if the prices are the base
    plan's, and `plan_warning` is what a reader must know of that plan. Present values are at `discount_rate`, the
    owner's cost of equity. It prints as `levelize threshold` does.
    """

    status: Literal["found", "several", "always", "never", "no_effect"]
    scenario: str
    year: int
    owner: str
    option: str
    parameter: str
    meaning: str
    unit: str
    currency: str
    as_given: Standing
    crossings: tuple[Crossing, ...]
    scanned: tuple[Standing, ...]
    baseline: float | None = None
    plan_note: str | None = None
    plan_warning: str | None = None
    discount_rate: float | None = None

    @property
    def value(self) -> float | None:
        """The lowest value at which the option breaks even, if any does."""
        return self.crossings[0].value if self.crossings else None

    @property
    def public_cost(self) -> float | None:
        """The present value of all the subsidies that the option draws at `value`, in money."""
        return self.crossings[0].public_cost if self.crossings else None

    @property
    def public_cost_per_tco2(self) -> float | None:
        """That for each tonne of CO2 saved, if the option is a switch that saves any."""
        return self.crossings[0].public_cost_per_tco2 if self.crossings else None

    @property
    def already_pays(self) -> bool:
        return self.as_given.lead > 0

    def _question(self) -> list[str]:
        return [
            f"{self.owner}: {self.option} in {self.year}, in the scenario {self.scenario}",
            f"Varied: {self.meaning}",
        ]

    def _blocks(self) -> Iterator[Block]:
        yield from self._question()
        if self.plan_warning:
            yield Caution(self.plan_warning)
        yield "\n".join(_verdict(self))
        yield from _tables(self)
        yield from _basis(self)

    def __repr__(self) -> str:
        asked = ", ".join(f"{name}={getattr(self, name)!r}" for name in ("owner", "option", "year", "parameter"))
        return f"Threshold({asked}, status={self.status!r}, value={self.value!r}, unit={self.unit!r})"

    def __str__(self) -> str:
        tables = (table_text(table.names, table.rows) for table in _tables(self))
        basis = "\n".join(fill(note, _WIDTH) for note in _basis(self))
        return "\n\n".join(("\n".join(self._question()), "\n".join(_verdict(self)), *tables, basis))


def _millions(amount: float) -> float:
    """To the nearest thousand, so that what the search leaves over shows as zero."""
    return round(amount / 1e6, 3)


def _shown(found: Threshold, point: Standing) -> str:
    value = point.value or 0.0
    return f"{value:{',.0f' if abs(value) >= 1e4 else '.4g'}} {found.unit}".strip()


def _verdict(found: Threshold) -> Iterator[str]:
    rivals = {point.rival for point in (found.as_given, *found.scanned, *found.crossings)}
    rival = found.as_given.rival if len(rivals) == 1 else "every alternative"
    wins = "pays" if rival is None else f'beats "{rival}"' if len(rivals) == 1 else f"beats {rival}"
    span = f"from {_shown(found, found.scanned[0])} to {_shown(found, found.scanned[-1])}"
    if found.status == "several":
        yield f"It breaks even {len(found.crossings)} times {span}."
    for crossing in found.crossings:
        yield f"Break-even: {_shown(found, crossing)}. It {wins} {crossing.pays} that."
        yield from _at_crossing(found, crossing)
    if found.status == "always":
        yield f"No break-even {span}: it {wins} throughout."
    elif found.status == "never":
        yield f"No break-even {span}: it never {wins}. To look further, add =LOW..HIGH {found.unit} to --vary."
    elif found.status == "no_effect":
        yield f"No break-even {span}: {found.parameter} makes no difference to it there."
    if found.status in ("never", "no_effect") and any(point.lead == 0 for point in found.scanned):
        level = "carrying on, which includes renovating when that is due" if rival is None else "its rival"
        yield f"At best it is level with {level}."
    if found.already_pays:
        yield f"It already {wins} as the study stands."


def _at_crossing(found: Threshold, crossing: Crossing) -> Iterator[str]:
    money = found.currency
    if crossing.public_cost:
        per_tonne = crossing.public_cost_per_tco2
        saved = "" if per_tonne is None else f", or {for_reading(per_tonne)} {money} for each tonne of CO2 saved"
        yield f"Cost to the state there: {for_reading(crossing.public_cost / 1e6)} million {money}{saved}."
    if crossing.jumps:
        yield "The gains are not level there: they jump past each other, as when a plant changes its reductant."
    if crossing.beaten_by is not None:
        more = f"{for_reading(crossing.beaten_by_margin / 1e6)} million {money}"
        yield f'That is not enough to be chosen: "{crossing.beaten_by}" gains {more} more there.'
        yield "To find what beats every alternative, ask with --against best."


def _tables(found: Threshold) -> Iterator[Tabular]:
    points: list[tuple[str, Standing]] = [("as the study stands", found.as_given)]
    ends = (found.scanned[0], found.scanned[-1])
    points += [(f"at {_shown(found, point)}", point) for point in found.crossings or ends]
    rivals = {point.rival for _, point in points}
    names = [f"Gain, million {found.currency}", found.option, found.as_given.rival, "which is"]
    if len(rivals) > 1:
        names[2] = "the best alternative"
    rows = [(label, _millions(p.gain), _millions(p.rival_gain), p.rival) for label, p in points]
    width = 2 if None in rivals else 3 if len(rivals) == 1 else 4
    yield Tabular(names[:width], [row[:width] for row in rows])
    names = ["Public cost of all its subsidies", f"million {found.currency}", f"{found.currency}/t of CO2 saved"]
    yield Tabular(names, [(label, _millions(p.public_cost), p.public_cost_per_tco2) for label, p in points])


def _basis(found: Threshold) -> Iterator[str]:
    rate = "" if found.discount_rate is None else f" of {100 * found.discount_rate:.4g} %"
    yield (
        f"Money and tonnes are present values in {found.year}, at the owner's cost of equity{rate}. The public cost "
        "leaves out any carbon revenue that the state loses."
    )
    yield found.plan_note or _AT_STUDY_PRICES
