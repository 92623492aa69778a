"""Puts tables, scripts and styles into one HTML file."""

import base64
import zlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from levelize.answers.figures import spoken
from levelize.core.files import write_whole
from levelize.core.version import code_version
from levelize.errors import InputError, Problem
from levelize.report import colours
from levelize.report.reader import Frames

SCRIPTS = """
data text cards downloads charts overview map plan trade costs hydrogen new_plants investments one_plant subsidies
pathways plants exergy sweeps findings link main
"""
# Larger tables keep seven digits, which is more than the page shows.
_MOST_AT_FULL_PRECISION = 20_000
# Every release's page has this near its top.
_MARK, _MARK_WITHIN = b'<meta name="levelize-stamp"', 1024


def _column(values: pd.Series) -> dict[str, Any]:
    """Deflated numbers. Text becomes a number for each row and a list of labels. NaN and -1 stand for missing."""
    values, packed = values.infer_objects(), dict[str, Any]()
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy("<f8" if len(values) <= _MOST_AT_FULL_PRECISION else "<f4", na_value=np.nan)
    else:
        codes, labels = pd.factorize(values)
        numbers, packed["labels"] = codes.astype("<i4"), list(map(str, labels))
    return packed | {
        "type": numbers.dtype.name,
        "bytes": base64.b64encode(zlib.compress(numbers.tobytes(), 3)).decode(),
    }


def render(frames: Frames, facts: Mapping[str, Any], **content: Any) -> bytes:
    """`frames` and `facts` are for the scripts, and `content` for the template."""
    files = resources.files(__package__) / "page"

    def read(name: str) -> str:
        return (files / name).read_text("utf-8")

    tables = {name: {key: _column(rows[key]) for key in rows} for name, rows in frames.items() if len(rows)}
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(read("page.html")).render(
        content,
        facts={**facts, "route_colours": colours.ROUTES, "scenario_colours": colours.SCENARIOS},
        tables=tables,
        style=read("page.css"),
        plotly=(resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8"),
        script="\n".join(read(f"{name}.js") for name in SCRIPTS.split()),
    )
    return page.encode(errors="replace")


def _holds_nothing_else(path: Path) -> bool:
    """Whether it is an earlier report, or an empty file such as a script makes to reserve a name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(_MARK_WITHIN)
    return not head or _MARK in head


def check_destination(path: Path) -> None:
    """A page replaces nothing but an earlier report."""
    if path.exists() and not _holds_nothing_else(path):
        cause = "this is not an earlier report of Levelize's, and is left as it is. Choose another name."
        raise InputError([Problem(str(path), cause)])
    if not (nearest := next(parent for parent in path.absolute().parents if parent.exists())).is_dir():
        raise InputError([Problem(str(nearest), "this is a file, so nothing can be put in it. Choose another name.")])


def write_model_report(
    path: Path, name: str, frames: Frames, currency: str, scenario: str | None, year: int | None
) -> None:
    view = {"scenario": scenario or "", "year": year or 0}
    facts = {"currency": currency, "scenarios": [view["scenario"]], "years": [view["year"]], "alone": True}
    facts["opening"] = list(view.values())
    setting = (
        [f"Scenario {spoken(scenario or '')}"] * bool(scenario) + [str(year)] * bool(year) + [f"Money in {currency}"]
    )
    page = render(
        {key: rows.assign(**view) for key, rows in frames.items()},
        facts,
        title=name,
        subtitle=" · ".join(setting),
        fingerprint={"Levelize": code_version()},
    )
    write_whole(path, page)
