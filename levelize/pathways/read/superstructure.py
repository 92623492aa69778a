"""The file format of a superstructure: stages of options that recover materials from end-of-life products."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, create_model, field_validator, model_validator

from levelize.pathways.costs import PARAMETERS, SPENDING, CostRules, Escalation
from levelize.study.config import Fraction, Year
from levelize.study.names import EMITTED
from levelize.study.read.documents import KeyPath, Section
from levelize.study.schemas import LONGEST_LIFE
from levelize.study.units import LARGEST, MOST_MTPA, from_percent, mtpa_fault

Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
BYPASS = "bypass"


def _converted(value: Any, info: ValidationInfo, unit: str) -> Any:
    """Without units in the context, the value comes from the warehouse and is converted already."""
    return value if info.context is None or value == 0 else info.context.quantity(str(value), unit)[0]


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value, info: _converted(value, info, unit))


Factor = Annotated[Number, BeforeValidator(from_percent)]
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
        if max(values, default=0) > MOST_MTPA and (cause := mtpa_fault(info.data[key])):
            raise ValueError(cause)
        factor, _ = info.context.convert(info.data[key], target)
        return [value * factor for value in values]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if len(self.flows) != len(self.costs):
            raise ValueError(f"there are {len(self.flows)} flows and {len(self.costs)} costs")
        if any(later < earlier for earlier, later in pairwise(self.flows)):
            raise ValueError("the flows must not fall from one to the next")
        return self


class Figures(Section):
    """What an option, or a stage's defaults, can say."""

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
    impact: Number = 0.0
    byproducts: dict[str, MassRatio] = Field(default_factory=dict)
    prices: dict[str, Price] = Field(default_factory=dict)

    @field_validator("consumes", mode="before")
    @classmethod
    def _uses(cls, written: Any, info: ValidationInfo) -> Any:
        if info.context is None or not isinstance(written, dict):
            return written
        amounts = {item: info.context.quantity(str(amount), "{item}/kg", item) for item, amount in written.items()}
        return {item: {"quantity": q, "measure": unit.removesuffix("/kg")} for item, (q, unit) in amounts.items()}


class Option(Figures):
    name: Name

    def keeps(self, component: str) -> float:
        return 1.0 if self.efficiency is None else self.efficiency.get(component, 1.0)


class Bypass(Section):
    next: Annotated[list[Name], Field(min_length=1)] | None = None
    prices: dict[str, Price] = Field(default_factory=dict)


class ProcessStage(Section):
    name: Name
    defaults: Figures = Figures()
    options: Annotated[list[Option], Field(min_length=1)]
    bypass: Bypass | None = None

    @field_validator("bypass", mode="before")
    @classmethod
    def _switched(cls, value: Any) -> Any:
        if value is not None and not isinstance(value, bool | dict):
            raise ValueError("write true, false, or a table with next or prices")
        return {} if value is True else None if value is False else value

    @cached_property
    def choices(self) -> list[Option]:
        """The options with the defaults filled in, and then the bypass, which takes only their links and prices."""
        choices = [self._filled(option, self.defaults.model_fields_set) for option in self.options]
        if self.bypass is not None:
            own = {key: getattr(self.bypass, key) for key in self.bypass.model_fields_set}
            bypass = Option(name=BYPASS).model_copy(update=own)
            choices.append(self._filled(bypass, self.defaults.model_fields_set & set(Bypass.model_fields)))
        return choices

    def _filled(self, option: Option, keys: set[str]) -> Option:
        filled = {}
        for key in keys:
            default, own = getattr(self.defaults, key), getattr(option, key)
            if key not in option.model_fields_set:
                filled[key] = default
            elif isinstance(default, dict):
                filled[key] = default | own
        return option.model_copy(update=filled)

    def place(self, choice: int, *keys: str) -> tuple[str | int, ...]:
        """Where in the stage a choice's key is written: under the option, unless only the defaults have it."""
        is_option = choice < len(self.options)

        def writes(section: Section | None) -> bool:
            given = section is not None and keys[0] in section.model_fields_set
            return given and (len(keys) == 1 or keys[1] in getattr(section, keys[0]))

        if keys and not writes(self.options[choice] if is_option else self.bypass) and writes(self.defaults):
            return "defaults", *keys
        return ("options", choice, *keys) if is_option else (BYPASS, *keys)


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


_COSTING_KEYS: dict[str, Any] = {name: (list[Factor] if name == SPENDING else Factor, None) for name in PARAMETERS}
CostingSection = create_model("CostingSection", __base__=Section, **_COSTING_KEYS)


class Superstructure(Section):
    name: Name
    source: str = ""
    location: Name | None = None
    replaces: Name | None = None
    objective: Literal["npv", "cost_of_recovery"] = "npv"
    start_year: Year | None = None
    discount_rate: Literal["location"] | None = None
    escalation: Escalation = "from_construction"
    costing: CostingSection = CostingSection()  # type: ignore[valid-type]
    lifetime: Annotated[int, Field(ge=3, le=LONGEST_LIFE)]
    collection_rate: Annotated[Fraction, Field(gt=0)]
    wage: Money
    impact_limit: Number | None = None
    feed: Feed
    components: Annotated[dict[str, Annotated[Amount, _in("kg")]], Field(min_length=1)]
    byproduct_prices: dict[str, Price] = Field(default_factory=dict)
    stages: Annotated[list[ProcessStage], Field(min_length=2)]

    @property
    def rules(self) -> CostRules:
        given: dict[str, Any] = dict(self.costing)
        chosen: dict[str, Any] = {
            name: tuple(v) if name == SPENDING else v for name, v in given.items() if v is not None
        }
        return CostRules(**chosen, escalation=self.escalation)

    @property
    def priced(self) -> bool:
        """A file that seeks the cost of recovery need not say what the products sell for."""
        return self.objective == "npv" or any(option.prices for option in self.stages[-1].choices)

    @property
    def has_impacts(self) -> bool:
        return any("impact" in option.model_fields_set for stage in self.stages for option in stage.choices)

    @property
    def products(self) -> set[str]:
        """The study's items that it sells as its main products."""
        return {price.item for option in self.stages[-1].choices for price in option.prices.values() if price.item}

    def study_items(self) -> Iterator[tuple[KeyPath, str, str | None]]:
        """Each place that takes a price from the study, with its item and the measure it needs (None for any mass)."""
        for name, price in self.byproduct_prices.items():
            if price.item:
                yield ("byproduct_prices", name), price.item, None
        for j, stage in enumerate(self.stages):
            for k, option in enumerate(stage.choices):
                uses: list[tuple[tuple[str, ...], str, str | None]] = []
                uses += [(("consumes", item), item, use.measure) for item, use in option.consumes.items()]
                uses += [(("prices", name), price.item, None) for name, price in option.prices.items() if price.item]
                if option.emits:
                    uses.append((("emits",), EMITTED, None))
                yield from ((("stages", j, *stage.place(k, *keys)), item, measure) for keys, item, measure in uses)
