"""The ways in which the parts of a superstructure's file can fail to fit together."""

from collections.abc import Iterator

from levelize.errors import not_known
from levelize.pathways.costs import SPENDING
from levelize.pathways.read.superstructure import Superstructure
from levelize.study.read.documents import KeyPath


def faults(structure: Superstructure) -> Iterator[tuple[KeyPath, str]]:
    years = structure.lifetime - 1
    if (given := len(structure.feed.by_operating_year)) and given != years:
        yield ("feed", "by_operating_year"), f"there are {given} figures for {years} operating years."
    if not any(structure.components.values()):
        yield ("components",), "the product has no mass."
    if structure.location is None and any(structure.study_items()):
        yield ("location",), "a country is required, since the file takes prices from the study."
    if structure.impact_limit is not None and not structure.has_impacts:
        yield ("impact_limit",), "no option has an impact to limit."
    yield from ((("costing", name), cause) for name, cause in structure.rules.faults(structure.lifetime))
    if cause := structure.rules.unspent():
        yield ("costing", SPENDING), cause
    for j, stage in enumerate(structure.stages):
        if stage.name in [earlier.name for earlier in structure.stages[:j]]:
            yield ("stages", j, "name"), "another stage has the same name."
        before = structure.stages[j - 1].choices if j else []
        for k, option in enumerate(stage.choices):
            if option.name in [earlier.name for earlier in stage.choices[:k]]:
                yield ("stages", j, *stage.place(k, "name")), "another option of this stage has the same name."
            names = [choice.name for choice in stage.choices]
            # A misspelt link is reported where it is written.
            unclear = any(name not in names for earlier in before for name in earlier.next or ())
            if before and not unclear and all(e.next is not None and option.name not in e.next for e in before):
                yield ("stages", j, *stage.place(k)), "no option of the stage before leads here."
            yield from ((("stages", j, *stage.place(k, *keys)), cause) for keys, cause in _option(structure, j, k))


def _option(structure: Superstructure, j: int, k: int) -> Iterator[tuple[tuple[str, ...], str]]:
    stage = structure.stages[j]
    option, first, last = stage.choices[k], j == 0, j == len(structure.stages) - 1
    misplaced = {
        "the first stage": () if first else ("products_per_unit", "unit_capital"),
        "stages after the first": ("equipment",) if first else (),
        "the last stage": () if last else ("prices",),
        "stages before the last": ("next",) if last else (),
    }
    for where, keys in misplaced.items():
        yield from (((key,), f"this key belongs to {where}.") for key in keys if getattr(option, key))
    if first and option.products_per_unit is None and k < len(stage.options):
        yield ("products_per_unit",), "this key is required in the first stage."
    if not last:
        following = [other.name for other in structure.stages[j + 1].choices]
        unknown = (name for name in option.next or () if name not in following)
        yield from ((("next",), not_known(name, "an option of the next stage", following)) for name in unknown)
    misspelt = set()
    for key, what, known in (
        ("efficiency", "a component", structure.components),
        ("prices", "a component", structure.components),
        ("byproducts", "in byproduct_prices", structure.byproduct_prices),
    ):
        for name in getattr(option, key) or ():
            if name not in known:
                misspelt.add(key)
                yield (key, name), not_known(name, what, known)
    needs_prices = last and structure.priced and "prices" not in misspelt
    for component in structure.components:
        if option.efficiency is not None and component not in option.efficiency:
            if "efficiency" not in misspelt:
                yield ("efficiency", component), "the component needs an efficiency, as the others have one."
        elif needs_prices and option.keeps(component) and component not in option.prices:
            yield ("prices", component), "the component leaves this option, so it needs a price."
    yield from ((("prices", name), "the price is negative.") for name, p in option.prices.items() if (p.fixed or 0) < 0)
