"""The keys of a plant's configuration, each checked on its own. faults.py checks how they fit together."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, field_validator, model_validator

from levelize.core.arrays import Array
from levelize.plants import factors
from levelize.plants.depreciation import Depreciation
from levelize.plants.read.distributions import Spread
from levelize.plants.read.fields import (
    LARGEST,
    LISTED,
    Amount,
    Amounts,
    Count,
    Factor,
    Figure,
    Name,
    Numbers,
    Positives,
    Rate,
    Rates,
    Share,
    Shares,
    Whole,
    numbers,
    one_of,
)
from levelize.study.read.documents import Section
from levelize.study.schemas import LONGEST_LIFE

INPUTS, PRODUCTS = "variable_opex_inputs", "plant_products"
QUANTITY = {INPUTS: "consumption", PRODUCTS: "production"}


def _price_series(value: Any) -> dict[int, float]:
    if isinstance(value, list | np.ndarray):
        value = dict(enumerate(np.asarray(value, dtype=object).tolist(), start=1))
    if not isinstance(value, dict) or not value:
        raise ValueError("give a list of prices from project year 1 on, or a table such as { 1 = 50, 10 = 30 }")
    for year, price in value.items():
        if not (str(year).isdecimal() and 1 <= int(year) <= LONGEST_LIFE):
            raise ValueError(f"{year} is not a project year. They count from 1, when construction starts")
        if type(price) not in (int, float) or not abs(price) <= LARGEST:
            raise ValueError(f"the price for year {year} should be a finite number")
    return dict(sorted((int(year), price) for year, price in value.items()))


def _plain_unit(unit: str) -> str:
    if re.search(r"/|tpa\b|\bper\b", unit):
        raise ValueError(f'quantities are always per day. Write the unit alone, such as "kg" or "MWh", not "{unit}"')
    return unit


class _Stream(Spread):
    """Something bought or sold, by the day. A spread beside `price` is that price's. `item` is a study's."""

    price: Numbers | None = None
    price_by_year: Annotated[Any, PlainValidator(_price_series)] | None = None
    item: Name | None = None
    unit: Annotated[Name, AfterValidator(_plain_unit)] | None = None
    price_uncertainty: Spread | None = None

    @model_validator(mode="before")
    @classmethod
    def _study_price(cls, value: Any) -> Any:
        if not isinstance(value, dict) or not isinstance(price := value.get("price"), dict):
            return value
        if set(price) != {"item"}:
            raise ValueError(
                'a price is a number, or a study\'s as in { item = "steel" }. For a series, use price_by_year'
            )
        return value | {"price": None} | price

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if sum(price is not None for price in (self.price, self.price_by_year, self.item)) > 1:
            raise ValueError("give only one of price, price_by_year and a study's item")
        if self.price_uncertainty and self.is_given:
            raise ValueError("give the price's spread beside it or in price_uncertainty, not in both")
        return self

    @property
    def is_priced(self) -> bool:
        return any(price is not None for price in (self.price, self.price_by_year, self.item))


class Input(_Stream):
    consumption: Amounts
    consumption_uncertainty: Spread | None = None


class Product(_Stream):
    production: Amounts
    production_uncertainty: Spread | None = None


class Wage(Spread):
    rate: Amounts = factors.DEFAULT_WAGE
    rate_uncertainty: Spread | None = None


class Uncertainties(Section):
    fixed_capital_factor: Spread = Spread()
    fixed_opex_factor: Spread = Spread()
    project_lifetime: Spread = Spread()
    interest_rate: Spread = Spread()
    plant_utilization: Spread = Spread()
    tax_rate: Spread = Spread()


class Loan(Section):
    debt_fraction: Share
    interest_rate: Share
    term: Count


class ProductionCredit(Section):
    rate: Amount
    years: Count


def _given(keys: Any) -> Any:
    """None, for the table or for one of its values, leaves the default in place."""
    if isinstance(keys, dict):
        return {key: value for key, value in keys.items() if value is not None}
    return {} if keys is None else keys


_GIVEN = BeforeValidator(_given)
_FIXED_COSTS = factors.OVERHEADS | factors.CASH_COST_SHARES
_OPEX_FACTORS = [*(cost.factor for cost in _FIXED_COSTS.values()), "working_capital", "working_capital_interest"]
_CapitalFactor = Annotated[str, one_of("a capital factor", ("osbl", "de", "contingency"))]
_CapitalPart = Annotated[str, one_of("a part of fixed capital", ("osbl", "dne", "contingency"))]
_OpexFactor = Annotated[str, one_of("a fixed OPEX factor", _OPEX_FACTORS)]
_OpexPart = Annotated[str, one_of("a part of fixed OPEX", _FIXED_COSTS)]


def whole_years(years: Any) -> Any:
    rounded = np.floor(np.asarray(years) + 0.5).astype(int)
    return rounded if rounded.ndim else int(rounded)


class Configuration(Section):
    """Ramps are checked in faults.py, since a script may expect to hear of them only from `calculate_cash_flow`."""

    plant_name: Name | None = None
    source: str | None = None
    location: Name | None = None
    convention: Annotated[str, one_of("a convention", ("3.2", "2.1"))] = "3.2"
    process_type: str | None = None
    equipment: list[Any] = Field(default_factory=list)
    country: str = "United States"
    region: str | None = "Gulf Coast"
    loc_factor: Positives | None = None
    currency: Name = "USD"
    exchange_rate: Positives = 1.0
    interest_rate: Rates = 0.09
    project_lifetime: Annotated[Any, numbers(0, LONGEST_LIFE), AfterValidator(whole_years)] = 20
    plant_utilization: Shares = 1.0
    tax_rate: Shares = 0.0
    working_capital: Amounts | None = None
    depreciation: Depreciation | None = None
    capex_ramp: Annotated[list[Any], LISTED] | None = None
    production_ramp: Annotated[list[Any], LISTED] | None = None
    fc: Amounts | None = None
    fp: Amounts | None = None
    fixed_capital_factors: Annotated[dict[_CapitalFactor, Factor], _GIVEN] = Field(default_factory=dict)
    fixed_capital_components: Annotated[dict[_CapitalPart, Amount], _GIVEN] = Field(default_factory=dict)
    fixed_opex_factors: Annotated[dict[_OpexFactor, Factor], _GIVEN] = Field(default_factory=dict)
    fixed_opex_components: Annotated[dict[_OpexPart, Amount], _GIVEN] = Field(default_factory=dict)
    production_type: Annotated[str, one_of("a production type", ("continuous", "batch"))] = "continuous"
    operators_per_shift: Amount | None = None
    operators_hired: Annotated[Whole, Field(ge=0, le=10**9)] | None = None
    operator_hourly_rate: Wage = Wage(rate=factors.DEFAULT_WAGE)
    working_weeks_per_year: Annotated[float, Field(ge=1, le=53)] = 49
    working_shifts_per_week: Annotated[float, Field(ge=0.1, le=21)] = 5
    operating_shifts_per_day: Annotated[float, Field(ge=1, le=24)] = 3
    variable_opex_inputs: Annotated[dict[Name, Input], _GIVEN] = Field(default_factory=dict)
    plant_products: Annotated[dict[Name, Product], _GIVEN] = Field(default_factory=dict)
    additional_capex_years: Annotated[list[Count], LISTED] | None = None
    additional_capex_cost: Annotated[list[Figure], LISTED] | None = None
    project_uncertainties: Annotated[Uncertainties, _GIVEN] = Uncertainties()
    loss_carry_forward: bool = False
    loan: Loan | None = None
    inflation_rate: Rate = 0.0
    investment_tax_credit: Share = 0.0
    production_tax_credit: ProductionCredit | None = None

    @field_validator("operator_hourly_rate", mode="before")
    @classmethod
    def _wage(cls, value: Any) -> Any:
        return {"rate": factors.DEFAULT_WAGE} | (value if isinstance(value, dict) else {"rate": value})

    @field_validator("convention", mode="before")
    @classmethod
    def _release(cls, value: Any) -> Any:
        value = str(value) if isinstance(value, float) else value
        return {"3.2.1": "3.2", "2.1.0": "2.1"}.get(value, value) if isinstance(value, str) else value

    @property
    def spending(self) -> Array:
        """The share of fixed capital spent in each year of construction."""
        return np.array(factors.DEFAULT_CAPEX_RAMP if self.capex_ramp is None else self.capex_ramp, dtype=float)

    @property
    def building_years(self) -> int:
        return len(factors.DEFAULT_CAPEX_RAMP if self.capex_ramp is None else self.capex_ramp)

    @property
    def output(self) -> Array:
        """The share of full output in every year that a project could last."""
        ramp = factors.DEFAULT_PRODUCTION_RAMP if self.production_ramp is None else self.production_ramp
        return np.concatenate([ramp, np.ones(LONGEST_LIFE)])[:LONGEST_LIFE]

    @property
    def start_up(self) -> int:
        """The years before the first with any output."""
        return int(np.argmax(self.output > 0))

    @property
    def shortest_life(self) -> int:
        return max(3, self.building_years + 1, self.start_up + 1)

    @property
    def main_product(self) -> str | None:
        return next(iter(self.plant_products), None)

    @property
    def is_sold(self) -> bool:
        """Whether the main product has a price."""
        return self.plant_products[self.main_product or ""].is_priced

    def streams(self) -> Iterator[tuple[str, str, Input | Product]]:
        """Each input and product, with its section and name."""
        for section in QUANTITY:
            yield from ((section, name, stream) for name, stream in getattr(self, section).items())

    def figures(self) -> dict[tuple[str, ...], Any]:
        """The figures that may differ from one scenario to the next, by their keys. None where one is not given."""
        keys = ("project_lifetime", "interest_rate", "plant_utilization", "tax_rate", "fc", "fp")
        figures: dict[tuple[str, ...], Any] = {
            (key,): getattr(self, key) for key in (*keys, "working_capital", "exchange_rate", "loc_factor")
        }
        figures["operator_hourly_rate",] = self.operator_hourly_rate.rate
        for section, name, stream in self.streams():
            figures |= {(section, name, key): getattr(stream, key) for key in (QUANTITY[section], "price")}
        return figures

    def as_keys(self) -> dict[str, Any]:
        """Every key but `equipment`. Nested tables hold only what was given."""

        def keys(value: Any) -> Any:
            if isinstance(value, Section):
                return {key: keys(inner) for key, inner in value if key in value.model_fields_set}
            return {key: keys(inner) for key, inner in value.items()} if isinstance(value, dict) else value

        return {key: keys(value) for key, value in self if key != "equipment"}
