"""Tax depreciation. Years count from 0, and each year's spending is written off on its own."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal, Self
from warnings import warn

import numpy as np
from pydantic import Field, field_validator, model_validator

from levelize.core.arrays import Array
from levelize.errors import StudyWarning, some
from levelize.plants.factors import MACRS
from levelize.plants.read.fields import LISTED, Count, Keys, Positive, Share, Whole, one_of
from levelize.study.read.documents import Section
from levelize.study.schemas import LONGEST_LIFE

_LONGEST_DEFAULT_LIFE = 15
_KEYS_READ = {
    "straight_line": ("life", "salvage_fraction"),
    "declining_balance": ("life", "salvage_fraction", "db_factor"),
    "macrs": ("macrs_class",),
    "custom": ("schedule", "salvage_fraction"),
}


@dataclass
class DepreciationConfig:
    """How capital is written off. A dict with the same keys does as well.

    `life` defaults to the years left in the project, at most 15. `service_start_year` counts from 0. The method
    "custom" writes off the shares in `schedule`, which add up to 1.
    """

    method: Literal["straight_line", "declining_balance", "macrs", "custom"] = "straight_line"
    life: int | None = None
    db_factor: float = 2.0
    salvage_fraction: float = 0.0
    macrs_class: int = 7
    convention: str = "half_year"
    service_start_year: int = 2
    schedule: list[float] | None = None


class Depreciation(Section):
    method: Annotated[str, one_of("a depreciation method", _KEYS_READ)] = DepreciationConfig.method
    life: Annotated[Whole, Field(ge=1, le=LONGEST_LIFE)] | None = None
    db_factor: Positive = DepreciationConfig.db_factor
    salvage_fraction: Share = DepreciationConfig.salvage_fraction
    macrs_class: Whole = DepreciationConfig.macrs_class
    convention: Annotated[str, one_of("a MACRS convention", ["half_year"])] = DepreciationConfig.convention
    service_start_year: Annotated[Whole, Field(ge=0, le=LONGEST_LIFE)] = DepreciationConfig.service_start_year
    schedule: Annotated[list[Share], LISTED] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_any_form(cls, value: Any) -> Any:
        value = asdict(value) if isinstance(value, DepreciationConfig) else value
        return {"method": "custom"} | value if isinstance(value, dict) and "schedule" in value else value

    @field_validator("macrs_class")
    @classmethod
    def _known_class(cls, years: int) -> int:
        if years not in MACRS:
            raise ValueError(f"{years} is not a MACRS class. Choose from: {some(MACRS)}")
        return years

    @field_validator("schedule")
    @classmethod
    def _complete(cls, shares: list[float] | None) -> list[float] | None:
        if shares is not None and abs(sum(shares) - 1) > 1e-6:
            raise ValueError(f"the shares add up to {sum(shares):.7g}, not 1")
        return shares

    @model_validator(mode="after")
    def _schedule_fits(self) -> Self:
        if (self.method == "custom") != (self.schedule is not None):
            raise ValueError('the method "custom" and a schedule go together')
        return self

    def ignored_keys(self) -> list[str]:
        """The keys that were changed although the method does not read them."""
        others = {key for keys in _KEYS_READ.values() for key in keys} - set(_KEYS_READ[self.method])
        return [key for key in sorted(others) if getattr(self, key) != getattr(DepreciationConfig, key)]


def _declining_balance(life: int, factor: float, salvage: float) -> Array:
    shares, book = np.zeros(life), 1.0
    for year in range(life):
        left = book - salvage
        shares[year] = min(max(book * factor / life, left / (life - year)), left)
        book -= shares[year]
    return shares


def _yearly_shares(rule: Depreciation, project_life: int) -> Array:
    if rule.method == "macrs":
        return np.array(MACRS[rule.macrs_class]) / 100
    if rule.schedule is not None:
        return np.array(rule.schedule) * (1 - rule.salvage_fraction)
    life = rule.life or max(1, min(_LONGEST_DEFAULT_LIFE, project_life - rule.service_start_year))
    if rule.method == "declining_balance":
        return _declining_balance(life, rule.db_factor, rule.salvage_fraction)
    return np.full(life, (1 - rule.salvage_fraction) / life)


def write_off(rule: Depreciation, project_life: int, spending: Array) -> tuple[Array, float]:
    """The depreciation in each year of the project, and the amount that would fall after its end."""
    in_service = np.maximum(np.arange(len(spending)), rule.service_start_year)
    amounts = np.convolve(np.bincount(in_service, spending, project_life), _yearly_shares(rule, project_life))
    return amounts[:project_life], float(amounts[project_life:].sum())


class _Arguments(Section):
    project_life: Count
    capex_by_year: dict[Annotated[Whole, Field(ge=0)], float]
    dep_cfg: Depreciation | None


def build_depreciation_array(
    project_life: int,
    capex_by_year: Mapping[int, float],
    dep_cfg: Mapping[str, Any] | DepreciationConfig | None = None,
) -> Array:
    """The depreciation in each of `project_life` years. What would fall later is lost, with a `StudyWarning`.

    Here 900 is spent in year 0, enters service in year 1, and is written off in three equal parts.

    >>> build_depreciation_array(5, {0: 900}, {"life": 3, "service_start_year": 1}).tolist()
    [0.0, 300.0, 300.0, 300.0, 0.0]
    """
    given = {"project_life": project_life, "capex_by_year": capex_by_year, "dep_cfg": dep_cfg}
    arguments = Keys.python("build_depreciation_array", given).validated(_Arguments)
    spent = arguments.capex_by_year
    spending = np.bincount([0, *spent], [0.0, *spent.values()])
    amounts, lost = write_off(arguments.dep_cfg or Depreciation(), arguments.project_life, spending)
    if lost:
        warn(f"Depreciation of {lost:,.2f} falls after the project's last year and is lost.", StudyWarning, 2)
    return amounts
