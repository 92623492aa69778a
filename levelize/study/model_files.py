"""What a study needs to know of the model files in its subfolders, whatever the model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from levelize.core.table import Table
from levelize.errors import Problem
from levelize.study.config import StudyConfig
from levelize.study.issues import Issues
from levelize.study.read.documents import Document, KeyPath
from levelize.study.stage import Stage
from levelize.study.units import Units


class StudyItem(NamedTuple):
    """A key that takes a price from the study. `measure` is the unit that it counts the item in; None is any mass."""

    path: KeyPath
    item: str
    measure: str | None


@dataclass(frozen=True)
class ModelFile:
    """`years` is how many years of prices it needs, the decision year included. `row` is its row in its kind's table.

    Subsidies on priced items reach every model. Those on CAPEX, OPEX and debt need `takes_plant_subsidies`.
    """

    file: Document
    name: str
    location: str | None
    years: int
    items: Sequence[StudyItem]
    row: Mapping[str, object]
    replaces: str | None = None
    takes_plant_subsidies: bool = False


@dataclass(frozen=True)
class Model:
    """A kind of model file: the study's `folder` that holds them, the input `table` of them, and the `stages` on that.

    `read` is given each TOML file in the folder, and its path. It raises `InputError` or adds to the issues.
    `doubts` is given a sound study's tables, settings and folder, for what no file shows alone. It returns warnings,
    or raises `InputError`.
    """

    folder: str
    table: Table
    read: Callable[[Document, Path, Units, Issues], ModelFile]
    stages: Sequence[Stage]
    doubts: Callable[[Mapping[str, pd.DataFrame], StudyConfig, Path], Iterable[Problem]] = lambda *_: ()
