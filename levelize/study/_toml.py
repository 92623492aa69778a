"""Reading TOML files, with problems that point at a line and a key."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from levelize.errors import InputError, Problem, not_known
from levelize.study._files import read_text

KeyPath = Sequence[str | int]


class Section(BaseModel):
    """A TOML table. Types are strict and unknown keys are errors: a misspelt setting must not go unnoticed."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, data: Any, handler: Any) -> Any:
        try:
            return handler(data)
        except ValidationError as error:
            details: list[Any] = []
            for found in error.errors():
                kind, message = found["type"], found["msg"]
                if kind == "extra_forbidden":
                    kind, message = "unknown_key", not_known(str(found["loc"][-1]), "a key here", cls.model_fields)
                cause = PydanticCustomError(kind, "{message}", {"message": message})
                details.append({"type": cause, "loc": found["loc"], "input": found["input"]})
            raise ValidationError.from_exception_data(cls.__name__, details) from None


@dataclass(frozen=True)
class TomlFile:
    name: str
    text: str
    data: dict[str, Any]

    @classmethod
    def read(cls, path: Path, name: str) -> "TomlFile":
        text = read_text(path, name)
        try:
            return cls(name, text, tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"at line (\d+)", str(error))
            row = int(line[1]) if line else len(text.splitlines())
            raise InputError([Problem(name, f"this is not valid TOML: {error}.", row)]) from None

    def problem(self, path: KeyPath, cause: str) -> Problem:
        """A problem at a key. Entries of a list are named by their `name`, or else counted from 1."""
        parts = []
        for depth, key in enumerate(path):
            entry = _at(self.data, path[: depth + 1])
            if isinstance(key, int):
                parts.append(f"[{entry.get('name', key + 1) if isinstance(entry, dict) else key + 1}]")
            elif key != "[key]":
                parts.append(f".{key}")
        return Problem(self.name, cause, self._line(path), "".join(parts).lstrip(".") or None)

    def problems(self, error: ValidationError) -> list[Problem]:
        return [self.problem(found["loc"], _cause(found["type"], found["msg"])) for found in error.errors()]

    def _line(self, path: KeyPath) -> int | None:
        """tomllib keeps no positions, so find the fewest lines that define the key or, failing that, its table."""
        while path and _at(self.data, path) is None:
            path = path[:-1]
        lines = self.text.splitlines(keepends=True)

        def defined_within(count: int) -> bool:
            for end in range(count, len(lines) + 1):
                try:
                    return _at(tomllib.loads("".join(lines[:end])), path) is not None
                except tomllib.TOMLDecodeError:
                    continue
            return True

        return bisect_left(range(len(lines) + 1), True, key=defined_within) if path else None


def _at(data: Any, path: KeyPath) -> Any:
    for key in path:
        try:
            data = data[key]
        except (KeyError, IndexError, TypeError):
            return None
    return data


def _cause(kind: str, message: str) -> str:
    if kind == "missing":
        return "this key is required."
    if kind in ("model_type", "dict_type"):
        return "the value should be a table of keys."
    message = re.sub(r"^(Input|String|List|Dictionary) should", "the value should", message)
    return message.removeprefix("Value error, ").replace(" after validation", "").rstrip(".") + (
        "" if message.endswith("?") else "."
    )
