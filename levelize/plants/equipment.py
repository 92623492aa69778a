"""Items of equipment: costed from a quote or a size correlation, and installed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, ClassVar, Protocol, runtime_checkable

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, create_model

from levelize.errors import InputError, Problem, not_known
from levelize.plants.correlations import Correlation, Correlations
from levelize.plants.factors import CEPCI, INSTALLATION, INSTALLATION_SYMBOLS, MATERIALS, TARGET_YEAR, Installation
from levelize.plants.read.fields import LISTED, Amount, Count, Fault, Figure, Keys, Name, Positive, Whole, one_of
from levelize.study.read.documents import Section

_REPORTED = ("name", "process_type", "category", "type", "material", "param", "num_units")


@runtime_checkable
class Costed(Protocol):
    """What a plant needs of an item."""

    name: str
    process_type: str
    category: str
    purchased_cost: float
    direct_cost: float


def _no_index(year: float) -> str:
    return f"there is no CEPCI for {year:g}; the index runs from {min(CEPCI)} to {max(CEPCI)}."


def _indexed(year: int) -> int:
    if year not in CEPCI:
        raise ValueError(_no_index(year))
    return year


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _with_factors(process_type: str) -> str:
    if process_type not in Equipment.process_factors:
        raise ValueError(not_known(process_type, "an item's process type", Equipment.process_factors))
    return process_type


_Year = Annotated[Whole, AfterValidator(_indexed)]
_SYMBOLS: dict[str, Any] = dict.fromkeys(INSTALLATION_SYMBOLS, (Amount, ...))
_Factors = create_model("_Factors", __base__=Section, **_SYMBOLS)


class _Material(Section):
    factor: Positive


class _Escalation(Section):
    cost_year: _Year
    target_year: _Year


def inflation_adjustment(equipment_cost: float, cost_year: int, target_year: int = TARGET_YEAR) -> float:
    """Cost in `target_year` = cost in `cost_year` x the ratio of their plant cost indices (CEPCI), in money.

    The index was 550.8 in 2010, and 800 in 2024.

    >>> round(inflation_adjustment(550.8, 2010), 6)
    800.0
    """
    years = Keys.python("inflation_adjustment", {"cost_year": cost_year, "target_year": target_year})
    known = years.validated(_Escalation)
    return equipment_cost * CEPCI[known.target_year] / CEPCI[known.cost_year]


class _Entry(Section):
    name: Name
    process_type: Annotated[str, AfterValidator(_with_factors)]
    type: str | None = None
    num_units: Count | None = None
    purchased_cost: Amount | None = None
    cost_year: _Year | None = None
    target_year: _Year = TARGET_YEAR
    erection_factor: Amount | None = None
    piping_factor: Amount | None = None
    instrumentation_factor: Amount | None = None
    electrical_factor: Amount | None = None
    civil_factor: Amount | None = None
    structural_factor: Amount | None = None
    lagging_factor: Amount | None = None
    material_factor: Positive | None = None

    def escalated(self, cost: float, year: int | None) -> float:
        return cost if year in (None, self.target_year) else inflation_adjustment(cost, year or 0, self.target_year)

    def installation_factors(self, usual: Installation) -> Installation:
        return usual._replace(**{name: factor for name, factor in self if name in usual._fields and factor is not None})


class _Item(_Entry):
    category: str
    param: Annotated[list[Figure], BeforeValidator(_as_list), LISTED] | None = None
    material: str | None = None
    cost_func: str | None = None
    direct_cost: Amount | None = None


class _Package(_Entry):
    components: Annotated[list[Any], Field(min_length=1)]
    category: str = "Composite"
    installation: Annotated[str, one_of("a way to install", ("component", "composite"))] = "component"


def installed_cost(purchased_cost: float, installation: Installation, material_factor: float) -> float:
    """Installed cost = purchased cost x ((1 + piping) x material factor + the other factors), in money.

    The item and its piping are made of its material. The rest of the work costs the same whatever that is.
    """
    piping = installation.piping_factor
    return purchased_cost * ((1 + piping) * material_factor + sum(installation) - piping)


class Equipment:
    """One item, or `num_units` equal ones. Its costs are in money of `target_year`.

    With a `purchased_cost`, the total for all units, `param` is not used. Without one, the size `param` is costed by
    the correlation with the key `cost_func`, or else the first with this `category` and `type`. `correlations` is a
    table to search before the built-in one. `direct_cost` is an installed cost to use in place of the factors.
    The attribute `correlation` is the key of the row that gave the cost, if one did. The class's `process_factors` and
    `material_factors` are the default factors, and a change to them holds for the items made after it.

    For fluids, piping adds 0.8 of the purchased cost and the other work 1.4. Stainless steel makes the item and its
    piping 1.3 times as dear, so the installed cost is 1000 x (1.8 x 1.3 + 1.4).

    >>> Equipment("R-1", None, "Fluids", "Reactors", material="Stainless steel", purchased_cost=1000)
    <Equipment 'R-1': 1,000 purchased, 3,740 installed>
    """

    process_factors: ClassVar[dict[str, dict[str, float]]] = {
        kind: dict(zip(INSTALLATION_SYMBOLS, factors, strict=True)) for kind, factors in INSTALLATION.items()
    }
    material_factors: ClassVar[dict[str, float]] = dict(MATERIALS)

    correlation: str | None = None
    erection_factor: float
    piping_factor: float
    instrumentation_factor: float
    electrical_factor: float
    civil_factor: float
    structural_factor: float
    lagging_factor: float

    def __init__(
        self,
        name: str,
        param: float | Sequence[float] | None,
        process_type: str,
        category: str,
        type: str | None = None,
        material: str | None = None,
        num_units: int | None = None,
        purchased_cost: float | None = None,
        cost_year: int | None = None,
        cost_func: str | None = None,
        target_year: int = TARGET_YEAR,
        erection_factor: float | None = None,
        piping_factor: float | None = None,
        instrumentation_factor: float | None = None,
        electrical_factor: float | None = None,
        civil_factor: float | None = None,
        structural_factor: float | None = None,
        lagging_factor: float | None = None,
        material_factor: float | None = None,
        *,
        direct_cost: float | None = None,
        correlations: Correlations | str | PathLike[str] | None = None,
    ) -> None:
        given = {key: value for key, value in locals().items() if key in _Item.model_fields}
        table = correlations if isinstance(correlations, Correlations) else Correlations(correlations)
        self._cost(Keys.python(f'Equipment "{name}"', given), table)

    def _cost(self, source: Keys, table: Correlations) -> None:
        item = source.validated(_Item)
        row = table._by_type(item.category, item.type) if item.cost_func is None else table._by_key(item.cost_func)
        source.refuse(_faults(item, row, table, self.material_factors))
        cost, units, year, usual = item.purchased_cost or 0.0, 1, item.cost_year, self._usual(item.process_type)
        sizes = item.param or []
        if item.purchased_cost is None and row:
            try:
                cost, units = row.cost(sizes)
            except ValueError as error:
                raise InputError([source.problem(["param"], str(error))]) from None
            cost, year = cost * (item.num_units or 1), int(row.figures["cost_year"])
            usual, self.correlation = Installation() if row.is_installed else usual, row.key
        own = row.material if row else "Carbon steel"
        material = self._dearness(item.material or own) / self._dearness(own)
        self._install(item, item.escalated(cost, year), usual, material)
        self.category, self.cost_year, self.num_units = item.category, year, item.num_units or units
        self.material: str | None = item.material or own or None
        self.param = sizes[0] if len(sizes) == 1 else sizes or None
        if item.direct_cost is not None:
            self.direct_cost = item.escalated(item.direct_cost, item.cost_year)

    def _usual(self, process_type: str) -> Installation:
        factors = (Equipment.process_factors | self.process_factors)[process_type]
        known = Keys.python(f'Equipment.process_factors["{process_type}"]', factors).validated(_Factors)
        return Installation(*(getattr(known, symbol) for symbol in INSTALLATION_SYMBOLS))

    def _dearness(self, material: str) -> float:
        factor = {name.casefold(): factor for name, factor in self.material_factors.items()}.get(material.casefold(), 1)
        return Keys.python(f'Equipment.material_factors["{material}"]', {"factor": factor}).validated(_Material).factor

    def _install(self, entry: _Entry, cost: float, usual: Installation, material_factor: float = 1.0) -> None:
        self.name, self.process_type, self.type = entry.name, entry.process_type, entry.type
        self.purchased_cost, self.target_year = cost, entry.target_year
        self.material_factor = entry.material_factor or material_factor
        vars(self).update(entry.installation_factors(usual)._asdict())
        self.calculate_direct_cost()

    def calculate_direct_cost(self) -> float:
        """The installed cost, from `purchased_cost` and the factors as they now stand."""
        installation = Installation(*(getattr(self, name) for name in Installation._fields))
        self.direct_cost = installed_cost(self.purchased_cost, installation, self.material_factor)
        return self.direct_cost

    def to_dict(self) -> dict[str, Any]:
        """The item as costed. These are arguments that make an equal item, without its correlation."""
        return as_costed(self)

    def __repr__(self) -> str:
        return f"<Equipment {self.name!r}: {self.purchased_cost:,.0f} purchased, {self.direct_cost:,.0f} installed>"


class CompositeEquipment(Equipment):
    """A package of items, which is one process step.

    Each component is installed with its own factors. With `installation="composite"` or a `purchased_cost` for the
    whole, the package's factors apply instead. The other keywords are those of `Equipment`, from `type` on, except
    `material` and `cost_func`.
    """

    def __init__(self, name: str, process_type: str, components: Sequence[Equipment], **keywords: Any) -> None:
        given = {"name": name, "process_type": process_type, "components": components, **keywords}
        self._cost(Keys.python(f'Equipment "{name}"', given), Correlations())

    def _cost(self, source: Keys, table: Correlations) -> None:
        package = source.validated(_Package)
        self.components = read_equipment(source, "components", table, {"target_year": package.target_year})
        source.refuse(
            (["components", position], f"its target_year is not the package's, {package.target_year}.")
            for position, part in enumerate(self.components)
            if getattr(part, "target_year", package.target_year) != package.target_year
        )
        self.category, self.num_units = package.category, package.num_units or 1
        self.material, self.param, self.cost_year = None, None, package.target_year
        quote = package.purchased_cost
        self._by_component = quote is None and package.installation == "component"
        self.installation = package.installation
        self.components_purchased_cost = parts = self.num_units * sum(part.purchased_cost for part in self.components)
        cost = parts if quote is None else package.escalated(quote, package.cost_year)
        self._install(package, cost, self._usual(package.process_type))

    def calculate_direct_cost(self) -> float:
        """The installed cost, from the components or the package's own factors as they now stand."""
        if not self._by_component:
            return super().calculate_direct_cost()
        self.direct_cost = self.num_units * sum(part.direct_cost for part in self.components)
        return self.direct_cost

    def leaves(self) -> Iterator[tuple[str, Costed, int]]:
        """Each item at any depth: its path within this package, the item, and how often the packages repeat it.

        >>> pump = Equipment("Pump", None, "Fluids", "Pumps", purchased_cost=100)
        >>> pair = CompositeEquipment("Pair", "Fluids", [pump], num_units=2)
        >>> [(path, times) for path, _, times in CompositeEquipment("Skid", "Fluids", [pair], num_units=3).leaves()]
        [('Pair / Pump', 6)]
        """
        for part in self.components:
            if isinstance(part, CompositeEquipment):
                for path, item, times in part.leaves():
                    yield f"{part.name} / {path}", item, times * self.num_units
            else:
                yield part.name, part, self.num_units

    def breakdown(self) -> pd.DataFrame:
        """A row for each of `leaves`, with its own costs, whatever the package is quoted or installed at.

        >>> pump = Equipment("Pump", None, "Fluids", "Pumps", purchased_cost=100)
        >>> CompositeEquipment("Pair", "Fluids", [pump], num_units=2).breakdown().iloc[:, -4:]
           num_units  purchased_each  purchased_total  direct_total
        0          2           100.0            200.0         640.0
        """
        rows = []
        for path, item, times in self.leaves():
            units = getattr(item, "num_units", None) or 1
            described = {name: getattr(item, name, None) for name in ("category", "type", "material", "param")}
            costs = {
                "purchased_each": item.purchased_cost / units,
                "purchased_total": float(item.purchased_cost * times),
                "direct_total": float(item.direct_cost * times),
            }
            rows.append({"component": path, **described, "num_units": units * times, **costs})
        return pd.DataFrame(rows)

    def direct_cost_breakdown(self) -> dict[str, float]:
        """`direct_cost` by the path of each item. A package that is installed as one shares it by purchased cost.

        >>> parts = [Equipment(name, None, "Fluids", "Pumps", purchased_cost=100) for name in ("A", "B")]
        >>> CompositeEquipment("Skid", "Solids", parts, purchased_cost=400).direct_cost_breakdown()
        {'Skid / A': 500.0, 'Skid / B': 500.0}
        """
        weights = [part.direct_cost if self._by_component else part.purchased_cost for part in self.components]
        shares: dict[str, float] = {}
        for part, weight in zip(self.components, weights, strict=True):
            cost = self.direct_cost * (weight / sum(weights) if any(weights) else 1 / len(weights))
            inner = part.direct_cost_breakdown() if isinstance(part, CompositeEquipment) else {part.name: 1.0}
            for path, own in inner.items():
                share = own / sum(inner.values()) if any(inner.values()) else 1 / len(inner)
                shares[f"{self.name} / {path}"] = shares.get(f"{self.name} / {path}", 0.0) + cost * share
        return shares


def _faults(item: _Item, row: Correlation | None, table: Correlations, materials: Collection[str]) -> Iterator[Fault]:
    sized = item.purchased_cost is None
    if sized and item.param is None:
        yield ["purchased_cost"], "give either this or a size, param."
    elif row is None and (sized or item.cost_func is not None):
        argument, cause = table._why_not(item.category, item.type, item.cost_func)
        yield [argument], cause
    elif row and sized and (year := row.figures["cost_year"]) not in CEPCI:
        yield ["param"], f'"{row.key}" cannot be used: {_no_index(year)}'
    known = (*map(str.casefold, materials), row.material.casefold() if row else "")
    if item.material and item.material.casefold() not in known and item.material_factor is item.direct_cost is None:
        yield ["material"], f"{not_known(item.material, 'a material', materials)} For any other, give material_factor."


def as_costed(item: Costed) -> dict[str, Any]:
    # Both years are the target year, so that reading this back does not escalate the costs a second time.
    year = getattr(item, "target_year", TARGET_YEAR)
    costs = {"purchased_cost": float(item.purchased_cost), "direct_cost": float(item.direct_cost)}
    return {name: getattr(item, name, None) for name in _REPORTED} | {"cost_year": year, "target_year": year} | costs


def read_equipment(source: Keys, key: str, table: Correlations, defaults: Mapping[str, Any] = {}) -> list[Costed]:
    """The list under `key`, whose entries are items already or their arguments. Lists the problems of all."""
    items: list[Costed] = []
    problems: list[Problem] = []
    for position, entry in enumerate(source.data[key]):
        if isinstance(entry, dict):
            item = object.__new__(CompositeEquipment if "components" in entry else Equipment)
            try:
                item._cost(Keys.within(source, [key, position], {**defaults, **entry}), table)
            except InputError as error:
                problems += error.problems
            items.append(item)
        elif isinstance(entry, Costed):
            items.append(entry)
        else:
            problems.append(source.problem([key, position], "the value should be a table of keys, or an Equipment."))
    if problems:
        raise InputError(problems)
    return items
