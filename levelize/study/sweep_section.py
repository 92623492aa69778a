"""A sweep as study.toml defines it. Its names are checked when it runs, so that it never stops the study's own run."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from levelize.study.limits import MOST_DRAWS
from levelize.study.read.documents import Section
from levelize.study.years import years_from_text


def checked_name(name: str) -> str:
    if not re.fullmatch("[A-Za-z0-9_-]{1,64}", name):
        raise ValueError("a sweep's name has up to 64 characters: the letters A to Z, digits, _ and -.")
    return name


def as_text(value: Any) -> Any:
    """A TOML list, or a lone number, says the same as its text."""
    parts = value if isinstance(value, list | tuple | range) else [value]
    if not all(isinstance(part, str | int | float) for part in parts):
        return value
    return ", ".join(str(part).lower() if isinstance(part, bool) else str(part) for part in parts)


def _years(written: str) -> str:
    years_from_text(written)
    return written


SweepName = Annotated[str, AfterValidator(checked_name)]
_Text = Annotated[str, BeforeValidator(as_text)]


class SweepSection(Section):
    """With `draws` it is a Latin hypercube, and otherwise a grid."""

    description: str = ""
    scenario: str | None = None
    years: Annotated[_Text, AfterValidator(_years)] | None = None
    draws: Annotated[int, Field(ge=2, le=MOST_DRAWS)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    steps: Annotated[int, Field(ge=2, le=MOST_DRAWS)] | None = None
    vary: dict[str, _Text] = Field(default_factory=dict)
