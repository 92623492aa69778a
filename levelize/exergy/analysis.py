"""The exergy analysis: each component's rule, what it destroys, and who pays for the dissipative ones."""

from dataclasses import dataclass, field

from levelize.errors import not_known
from levelize.exergy.component_types import GENERIC, check_mass, type_of
from levelize.exergy.graph import Flow, Unit, whole
from levelize.exergy.rules import Rule, Unfit
from levelize.exergy.wiring import Wiring
from levelize.study.issues import Issues

_ROUNDING_WATTS = 1e-5
# A junction that loses less than this share of its exergy has lost only a simulator's rounding.
_TIGHT = 1e-7
_NOTABLE = 1e-3


@dataclass(slots=True)
class Analysed:
    """`gain` is all that leaves less all that enters. `payers` are the shares that the user has assigned."""

    unit: Unit
    rule: Rule
    gain: Flow
    destruction: float
    payers: dict[str, float] = field(default_factory=dict)

    @property
    def is_productive(self) -> bool:
        return self.rule.fuel is not None and self.rule.product is not None

    @property
    def has_balance(self) -> bool:
        """A junction needs one only if rounded figures would otherwise lose some cost in it."""
        if self.rule.fuel is not None or self.rule.made:
            return True
        by_part: dict[str, float] = {}
        for part, sign in self.gain.items():
            by_part[part.name] = by_part.get(part.name, 0.0) + sign * part.watts
        return sum(map(abs, by_part.values())) > _TIGHT * sum(abs(part.watts) for part in self.gain)


def shares(payers: list[Analysed]) -> dict[str, float]:
    """In proportion to exergy destruction, or equal where there is none."""
    total = sum(max(payer.destruction, 0.0) for payer in payers)
    return {payer.unit.name: max(payer.destruction, 0.0) / total if total else 1 / len(payers) for payer in payers}


def _doubts(found: Analysed) -> list[str]:
    rule, lost = found.rule, -found.gain.watts
    doubts = [rule.remark] if rule.remark else []
    if rule.product is not None and rule.product.watts < -1:
        doubts.append("has a negative product, so its c_P and r mean nothing. Its streams' costs still balance.")
    scale = abs(rule.fuel.watts) if rule.fuel is not None else whole(found.unit.entering).watts
    allowance = _NOTABLE * abs(scale) + 1
    if (destruction := lost if rule.fuel is None else found.destruction) < -allowance:
        doubts.append(f"gives out {-destruction / 1e3:,.4g} kW more exergy than it takes. Check its streams.")
    elif rule.fuel is not None and abs(lost - destruction) > allowance:
        doubts.append(
            f"loses {lost / 1e3:,.4g} kW of exergy in all, but the fuel and product of its type make its E_D "
            f"{destruction / 1e3:,.4g} kW. Declare its fuel and product to count every part."
        )
    return doubts


def _assign_payers(found: Analysed, everyone: dict[str, Analysed]) -> None:
    named = found.unit.component.paid_by
    if found.rule.fuel is None or found.rule.product is not None:
        raise Unfit("is not dissipative, so nobody else pays for it. Remove its paid_by.")
    productive = [name for name, other in everyone.items() if other.is_productive]
    if wrong := [name for name in named if name not in everyone or not everyone[name].is_productive]:
        raise Unfit(
            *(f"cannot be paid for so: {not_known(name, 'a productive component', productive)}" for name in wrong)
        )
    given = {name: share for name, share in named.items() if share is not None}
    if not given:
        found.payers = shares([everyone[name] for name in named])
    elif len(given) < len(named) or min(given.values()) < 0 or abs(sum(given.values()) - 1) > 1e-3:
        raise Unfit("needs shares in paid_by that add up to 100 %, or none at all.")
    else:
        found.payers = {name: share / sum(given.values()) for name, share in given.items()}


def analyse(plant: Wiring, issues: Issues) -> list[Analysed]:
    def refuse(unit: Unit, unfit: Unfit) -> None:
        issues.errors += [unit.component.place.problem(f'component "{unit.name}" {cause}') for cause in unfit.args]

    everyone = {}
    for name, unit in plant.units.items():
        kind = type_of(unit.component) or GENERIC
        try:
            check_mass(unit, kind)
            rule = kind.rule(unit)
        except Unfit as unfit:
            refuse(unit, unfit)
            continue
        destruction = (rule.fuel.watts if rule.fuel else 0.0) - (rule.product.watts if rule.product else 0.0)
        found = everyone[name] = Analysed(
            unit,
            rule,
            whole(unit.leaving) - whole(unit.entering),
            destruction if abs(destruction) > _ROUNDING_WATTS else 0.0,
        )
        issues.warnings += [unit.component.place.problem(f'component "{name}" {doubt}') for doubt in _doubts(found)]
    for found in everyone.values() if len(everyone) == len(plant.units) else ():
        try:
            if found.unit.component.paid_by:
                _assign_payers(found, everyone)
        except Unfit as unfit:
            refuse(found.unit, unfit)
    return list(everyone.values())
