"""Reading TOML and JSON files, with problems that point at a line and a key."""

import json
import re
import tomllib
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from levelize.errors import InputError, Problem, not_known
from levelize.study.limits import DEEPEST_NESTING, LARGEST_MODEL_FILE
from levelize.study.read.encodings import decode, read_bytes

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
class Document:
    """A file of keys and values: JSON if its name ends so, and otherwise TOML."""

    name: str
    text: str
    data: dict[str, Any]
    doubts: Sequence[Problem] = field(default=(), kw_only=True)

    @classmethod
    def read(cls, path: Path, name: str) -> "Document":
        text, doubts = decode(read_bytes(path, name, LARGEST_MODEL_FILE), name)
        try:
            data = _json(text, name) if _is_json(name) else _toml(text, name)
            _check_values(data, name)
        except RecursionError:
            cause = f"the file is nested too deeply: the limit is {DEEPEST_NESTING} levels."
            raise InputError([Problem(name, cause)]) from None
        except InputError:
            raise
        except ValueError:  # Python's own limit on the digits of an integer.
            raise InputError([Problem(name, "a number in the file is too long to be meant.")]) from None
        return cls(name, text, data, doubts=doubts)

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
        errors = error.errors()
        # A misspelt key is one problem, not an unknown key and a missing one.
        meant = [
            (*found["loc"][:-1], hint[1])
            for found in errors
            if found["type"] == "unknown_key" and (hint := re.search(r'Did you mean "(.*)"', found["msg"]))
        ]
        return [
            self.problem(found["loc"], _cause(found["type"], found["msg"]))
            for found in errors
            if found["type"] != "missing" or found["loc"] not in meant
        ]

    def _line(self, path: KeyPath) -> int | None:
        """tomllib keeps no positions, so find the fewest lines that define the key or, failing that, its table."""
        if _is_json(self.name):
            return None
        while path and _at(self.data, path) is None:
            path = path[:-1]
        lines = re.findall(".*\n|.+", self.text)

        def defined_within(count: int) -> bool:
            for end in range(count, len(lines) + 1):
                try:
                    return _at(tomllib.loads("".join(lines[:end])), path) is not None
                except tomllib.TOMLDecodeError:
                    continue
            return True

        line = bisect_left(range(len(lines) + 1), True, key=defined_within) if path else None
        # A key that has been respelt is not in the text.
        return self._line(path[:-1]) if line and line > len(lines) else line


def _check_values(data: dict[str, Any], name: str) -> None:
    """Level by level, so that nothing that walks the data later can run out of stack, or meet half a character."""
    level: list[Any] = [data]
    for _ in range(DEEPEST_NESTING):
        tables = [value for value in level if isinstance(value, dict)]
        lists = [value for value in level if isinstance(value, list)]
        level = [*chain(*tables), *chain.from_iterable(map(dict.values, tables)), *chain(*lists)]
        if re.search("[\ud800-\udfff]", "".join(value for value in level if isinstance(value, str))):
            raise InputError([Problem(name, "the text has a \\u escape that is only half a character.")])
    if any(isinstance(value, dict | list) for value in level):
        raise RecursionError


def _is_json(name: str) -> bool:
    return name.lower().endswith(".json")


def _toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        row = int(line[1]) if line else len(text.splitlines())
        raise InputError([Problem(name, f"this is not valid TOML: {error}.", row)]) from None


def _json(text: str, name: str) -> dict[str, Any]:
    problems: list[Problem] = []

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        # JSON readers keep the last of two equal keys, and drop the first in silence.
        counts = Counter(key for key, _ in pairs)
        problems.extend(Problem(name, "the key appears twice.", column=key) for key in counts if counts[key] > 1)
        return dict(pairs)

    try:
        data = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError([Problem(name, f"this is not valid JSON: {error.msg}.", error.lineno)]) from None
    if not isinstance(data, dict):
        problems.append(Problem(name, "the file should hold one JSON object."))
    if problems:
        raise InputError(problems)
    return data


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
