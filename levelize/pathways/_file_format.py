"""The file format of a superstructure: stages of options that recover materials from end-of-life products."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from levelize.errors import not_known
from levelize.study._config import Fraction
from levelize.study._documents import KeyPath, Section
from levelize.study._names import EMITTED
from levelize.study._schemas import LONGEST_LIFE

Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[float, Field(ge=0)]


def _converted(value: Any, info: ValidationInfo, unit: str) -> Any:
    """Without units in the context, the value comes from the warehouse and is converted already."""
    return value if info.context is None or value == 0 else info.context.quantity(str(value), unit)[0]


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value, info: _converted(value, info, unit))


Money = Annotated[Amount, _in("money")]
MassRatio = Annotated[Amount, _in("kg/kg")]


class Price(Section):
    """A price per kg: a fixed one, or the study's for `item`."""

    fixed: float | None = None
    item: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, dict):
            return {"fixed": _converted(value, info, "money/kg")}
        if info.context is not None and set(value) != {"item"}:
            raise ValueError('write a price such as "45 USD/kg", or take the study\'s with { item = "steel" }')
        return value


class Use(Section):
    """How much of a carrier an option takes per kg entering it, in the unit `measure`."""

    quantity: Amount
    measure: str


class Curve(Section):
    """Purchased equipment cost against the peak yearly inflow. After validation, in the study's currency and kg."""

    flow_unit: str
    cost_unit: str
    flows: Annotated[list[Amount], Field(min_length=2)]
    costs: list[Amount]

    @field_validator("flow_unit", "cost_unit")
    @classmethod
    def _known(cls, unit: str, info: ValidationInfo) -> str:
        if info.context is not None:
            info.context.convert(unit, "kg" if info.field_name == "flow_unit" else "money")
        return unit

    @field_validator("flows", "costs")
    @classmethod
    def _scaled(cls, values: list[float], info: ValidationInfo) -> list[float]:
        key, target = ("flow_unit", "kg") if info.field_name == "flows" else ("cost_unit", "money")
        if info.context is None or key not in info.data:
            return values
        factor, _ = info.context.convert(info.data[key], target)
        return [value * factor for value in values]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if len(self.flows) != len(self.costs):
            raise ValueError(f"there are {len(self.flows)} flows and {len(self.costs)} costs")
        if any(later <= earlier for earlier, later in pairwise(self.flows)):
            raise ValueError("the flows must rise from each to the next")
        return self


class Option(Section):
    name: Name
    next: Annotated[list[Name], Field(min_length=1)] | None = None
    efficiency: dict[str, Fraction] | None = None
    operators: Amount = 0.0
    products_per_unit: Annotated[float, Field(gt=0)] | None = None
    unit_capital: Money = 0.0
    yearly_cost: Money = 0.0
    variable_cost: Annotated[Amount, _in("money/kg")] = 0.0
    equipment: Curve | None = None
    consumes: dict[str, Use] = Field(default_factory=dict)
    emits: MassRatio = 0.0
    impact: float = 0.0
    byproducts: dict[str, MassRatio] = Field(default_factory=dict)
    prices: dict[str, Price] = Field(default_factory=dict)

    @field_validator("consumes", mode="before")
    @classmethod
    def _uses(cls, written: Any, info: ValidationInfo) -> Any:
        if info.context is None or not isinstance(written, dict):
            return written
        amounts = {item: info.context.quantity(str(amount), "{item}/kg", item) for item, amount in written.items()}
        return {item: {"quantity": q, "measure": unit.removesuffix("/kg")} for item, (q, unit) in amounts.items()}

    def keeps(self, component: str) -> float:
        return 1.0 if self.efficiency is None else self.efficiency.get(component, 1.0)


class Stage(Section):
    name: Name
    options: Annotated[list[Option], Field(min_length=1)]


class Feed(Section):
    """Products available: by operating year (a list), or by calendar year (a table, interpolated like any series)."""

    by_operating_year: list[Amount] = Field(default_factory=list)
    by_year: dict[Annotated[str, Field(pattern=r"^[0-9]{4}$")], Amount] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.by_operating_year) == bool(self.by_year):
            raise ValueError("give either by_operating_year or by_year")
        if not any([*self.by_operating_year, *self.by_year.values()]):
            raise ValueError("there is no feed in any year")
        return self


class Superstructure(Section):
    name: Name
    source: str = ""
    location: Name | None = None
    replaces: Name | None = None
    lifetime: Annotated[int, Field(ge=3, le=LONGEST_LIFE)]
    collection_rate: Annotated[Fraction, Field(gt=0)]
    wage: Money
    impact_limit: float | None = None
    feed: Feed
    components: Annotated[dict[str, Annotated[Amount, _in("kg")]], Field(min_length=1)]
    byproduct_prices: dict[str, Price] = Field(default_factory=dict)
    stages: Annotated[list[Stage], Field(min_length=2)]

    def options(self) -> Iterator[tuple[tuple[str | int, ...], Option]]:
        for j, stage in enumerate(self.stages):
            for k, option in enumerate(stage.options):
                yield ("stages", j, "options", k), option

    def study_items(self) -> Iterator[tuple[KeyPath, str, str | None]]:
        """Each place that takes a price from the study, with its item and the measure it needs (None for any mass)."""
        for name, price in self.byproduct_prices.items():
            if price.item:
                yield ("byproduct_prices", name), price.item, None
        for path, option in self.options():
            yield from (((*path, "consumes", item), item, use.measure) for item, use in option.consumes.items())
            yield from (((*path, "prices", name), p.item, None) for name, p in option.prices.items() if p.item)
            if option.emits:
                yield (*path, "emits"), EMITTED, None

    def faults(self) -> Iterator[tuple[KeyPath, str]]:
        """Every way in which the parts do not fit together."""
        if (given := len(self.feed.by_operating_year)) and given != self.lifetime - 1:
            yield ("feed", "by_operating_year"), f"there are {given} figures for {self.lifetime - 1} operating years."
        if not any(self.components.values()):
            yield ("components",), "the product has no mass."
        if self.location is None and any(self.study_items()):
            yield ("location",), "a country is required, since the file takes prices from the study."
        for j, stage in enumerate(self.stages):
            names = [option.name for option in stage.options]
            before = self.stages[j - 1].options if j else []
            for k, option in enumerate(stage.options):
                path = ("stages", j, "options", k)
                if option.name in names[:k]:
                    yield (*path, "name"), "another option of this stage has the same name."
                if before and not any(earlier.next is None or option.name in earlier.next for earlier in before):
                    yield path, "no option of the stage before leads here."
                yield from (((*path, key), cause) for key, cause in self._option_faults(j, option))

    def _option_faults(self, j: int, option: Option) -> Iterator[tuple[str, str]]:
        first, last = j == 0, j == len(self.stages) - 1
        misplaced = {
            "the first stage": () if first else ("products_per_unit", "unit_capital"),
            "stages after the first": ("variable_cost", "equipment") if first else (),
            "the last stage": () if last else ("prices",),
            "stages before the last": ("next",) if last else (),
        }
        for where, keys in misplaced.items():
            yield from ((key, f"this key belongs to {where}.") for key in keys if getattr(option, key))
        if first and option.products_per_unit is None:
            yield "products_per_unit", "this key is required in the first stage."
        following = [] if last else [other.name for other in self.stages[j + 1].options]
        for key, used, what, known in (
            ("next", [] if last else option.next or [], "an option of the next stage", following),
            ("efficiency", option.efficiency or {}, "a component", self.components),
            ("prices", option.prices, "a component", self.components),
            ("byproducts", option.byproducts, "in byproduct_prices", self.byproduct_prices),
        ):
            yield from ((key, not_known(name, what, known)) for name in used if name not in known)
        for component in self.components:
            if option.efficiency is not None and component not in option.efficiency:
                yield "efficiency", f'"{component}" has no efficiency.'
            elif last and option.keeps(component) and component not in option.prices:
                yield "prices", f'"{component}" leaves this option and has no price.'
        yield from (
            ("prices", f'"{name}" has a negative price.') for name, p in option.prices.items() if (p.fixed or 0) < 0
        )
