"""What one study's definitions are called, so that they can share a deployment with others."""

import re
from dataclasses import dataclass

import dagster as dg

from levelize.errors import InputError, Problem


@dataclass(frozen=True)
class Naming:
    """With the prefix "eu", an asset is eu/prices and a job eu_full_study. The warehouse's tables keep their names."""

    prefix: str | None = None

    def __post_init__(self) -> None:
        if self.prefix is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", self.prefix):
            cause = f'"{self.prefix}" must start with a letter, and have only the letters A to Z, digits and _.'
            raise InputError([Problem("prefix", cause)])

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, *path] if self.prefix else path)

    def of(self, name: str) -> str:
        """For a job, step, group, schedule or sensor."""
        return f"{self.prefix}_{name}" if self.prefix else name

    @property
    def resource(self) -> str:
        """The key of the workspace."""
        return self.of("levelize")
