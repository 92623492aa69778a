"""The kinds of value in a plant's configuration, and where a problem with one is reported."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError

from levelize.errors import InputError, Problem, not_known
from levelize.study.read.documents import Document, KeyPath, Section
from levelize.study.units import from_percent

Fault: TypeAlias = tuple[KeyPath, str]
# Products of a few figures up to this size stay finite.
LARGEST = 1e30
Model = TypeVar("Model", bound=Section)


@dataclass(frozen=True)
class Keys(Document):
    """Keys that were passed in Python, or that stand under `prefix` in a `file`."""

    file: Document | None = None
    prefix: KeyPath = ()

    @classmethod
    def python(cls, name: str, data: Mapping[str, Any]) -> "Keys":
        return cls(name, "", unboxed(data))

    @classmethod
    def within(cls, file: Document, prefix: KeyPath, data: dict[str, Any]) -> "Keys":
        return cls(file.name, "", data, file, prefix)

    def problem(self, path: KeyPath, cause: str) -> Problem:
        return self.file.problem([*self.prefix, *path], cause) if self.file else super().problem(path, cause)

    def located(self, faults: Iterable[Fault]) -> list[Problem]:
        return [self.problem(path, cause) for path, cause in faults]

    def refuse(self, faults: Iterable[Fault]) -> None:
        if problems := self.located(faults):
            raise InputError(problems)

    def validated(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise InputError(self.problems(error)) from None

    def _line(self, path: KeyPath) -> None:
        return None


def unboxed(value: Any) -> Any:
    """A copy with Python's own containers and scalars, which is what strict validation takes."""
    if isinstance(value, Mapping):
        return {unboxed(key): unboxed(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [unboxed(inner) for inner in value]
    if hasattr(value, "__array__"):
        return np.array(value) if np.ndim(value) else np.asarray(value).item()
    return value


def _numbers(value: Any, low: float = -np.inf, high: float = np.inf, above: bool = False) -> Any:
    """A number, or an array with one for each scenario."""
    if isinstance(value, list) and all(type(inner) in (int, float) and abs(inner) <= LARGEST for inner in value):
        value = np.array(value, dtype=float)
    is_array = isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == 1 and value.size
    if not is_array and type(value) not in (int, float):
        raise ValueError("the value should be a number" + (", not text" if isinstance(value, str) else ""))
    if not np.all(abs(value) <= LARGEST):
        raise ValueError(f"the value should be a finite number, no larger than {LARGEST:g}")
    least, most = (float(end(value)) for end in (np.min, np.max))
    if least < low or (above and least == low):
        raise ValueError(f"the value should be {'more than' if above else 'at least'} {low:g}, not {least:g}")
    if most > high:
        raise ValueError(f"the value should be at most {high:g}, not {most:g}")
    return value.astype(float) if is_array else value


def _shares(value: Any, low: float = 0.0, high: float = 1.0) -> Any:
    if isinstance(value, str):
        return _numbers(from_percent(value), low, high)
    value = _numbers(value, low)
    if high < (most := np.max(value)) <= 100:
        raise ValueError(f"{most:g} would be {most * 100:g} %. Did you mean {most / 100:g}, which is {most:g} %?")
    return _numbers(value, low, high)


def _single(check: Callable[[Any], Any]) -> PlainValidator:
    def one(value: Any) -> Any:
        if isinstance(value, list | np.ndarray):
            raise ValueError("the value should be one number")
        return check(value)

    return PlainValidator(one)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def numbers(low: float = -np.inf, high: float = np.inf, above: bool = False) -> PlainValidator:
    return PlainValidator(partial(_numbers, low=low, high=high, above=above))


def one_of(what: str, known: Iterable[str]) -> AfterValidator:
    choices = list(known)

    def check(name: str) -> str:
        if name not in choices:
            raise ValueError(not_known(name, what, choices))
        return name

    return AfterValidator(check)


LISTED = BeforeValidator(_listed)

Name = Annotated[str, Field(min_length=1)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1, le=10**9)]
Figure = Annotated[float, _single(_numbers)]
Amount = Annotated[float, _single(partial(_numbers, low=0))]
Positive = Annotated[float, _single(partial(_numbers, low=0, above=True))]
Share = Annotated[float, _single(_shares)]
Rate = Annotated[float, _single(partial(_shares, low=-0.5))]
# An overhead can exceed what it is a share of, but 30 is surely a percentage.
Factor = Annotated[float, _single(partial(_shares, high=3.0))]

Numbers = Annotated[Any, numbers()]
Amounts = Annotated[Any, numbers(0)]
Positives = Annotated[Any, numbers(0, above=True)]
Shares = Annotated[Any, PlainValidator(_shares)]
Rates = Annotated[Any, PlainValidator(partial(_shares, low=-0.5))]
