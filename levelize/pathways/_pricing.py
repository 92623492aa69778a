"""From a superstructure's file and the study's prices to a network for one year of construction."""

from collections.abc import Mapping

import numpy as np

from levelize.costs._arrays import Array
from levelize.pathways._file_format import Feed, Option, Price, Superstructure
from levelize.pathways._network import Network, Process
from levelize.study._names import EMITTED
from levelize.study._units import per_tonne

_TONNES_PER_KG = 1e-3


def available_feed(feed: Feed, years: Array) -> Array:
    if feed.by_operating_year:
        return np.array(feed.by_operating_year)
    given, amounts = zip(*sorted((int(year), amount) for year, amount in feed.by_year.items()), strict=True)
    return np.interp(years, given, amounts)


def build_network(
    structure: Superstructure, feed: Array, paid: Mapping[str, Array], received: Mapping[str, Array]
) -> Network:
    """`feed`, and each item's prices `paid` and `received`, are by operating year."""
    nothing = np.zeros(len(feed))

    def per_kg(price: Price | None) -> Array:
        if price is not None and price.item is not None:
            return received[price.item] * per_tonne(price.item) * _TONNES_PER_KG
        return nothing if price is None else np.full(len(feed), price.fixed)

    def process(option: Option, following: list[Option]) -> Process:
        bought = sum((use.quantity * paid[item] for item, use in option.consumes.items()), nothing)
        carbon = option.emits * _TONNES_PER_KG * paid[EMITTED] if option.emits else nothing
        incomes = (made * per_kg(structure.byproduct_prices[name]) for name, made in option.byproducts.items())
        return Process(
            name=option.name,
            outlets=tuple(k for k, other in enumerate(following) if option.next is None or other.name in option.next),
            efficiency=np.array([option.keeps(component) for component in structure.components]),
            operators=option.operators,
            products_per_unit=option.products_per_unit,
            unit_capital=option.unit_capital,
            yearly_cost=option.yearly_cost,
            variable_cost=option.variable_cost + bought + carbon,
            byproduct_income=sum(incomes, nothing),
            prices=np.array([per_kg(option.prices.get(component)) for component in structure.components]),
            curve=None if (curve := option.equipment) is None else (np.array(curve.flows), np.array(curve.costs)),
            impact=option.impact,
            emits=option.emits * _TONNES_PER_KG,
        )

    options = [stage.options for stage in structure.stages]
    return Network(
        products=feed * structure.collection_rate,
        masses=np.array(list(structure.components.values())),
        stages=tuple(
            tuple(process(option, following) for option in own)
            for own, following in zip(options, [*options[1:], []], strict=True)
        ),
        wage=structure.wage,
        impact_limit=structure.impact_limit,
    )
