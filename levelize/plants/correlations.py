"""Tables of cost correlations: the purchased cost of equipment, in USD of a given year, from its size."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

from numpy.polynomial.polynomial import polyval

from levelize.core.table import Table, number, text
from levelize.errors import InputError, Problem, closest, not_known
from levelize.study.issues import Issues
from levelize.study.read.cells import read_cells
from levelize.study.read.formats import TableFile
from levelize.study.read.headings import Dialect
from levelize.study.schemas import INPUT_ROW

Figures = dict[str, float]
_POLYNOMIAL = ("k1", "k2", "k3", "k4", "k5")
_RANGE = ("s_lower", "s_upper", "s2_lower", "s2_upper")
_FIGURES = (*_RANGE, "a", "b", "n", "n2", "s0", "c0", "f", *_POLYNOMIAL, "cost_year")
_REQUIRED = ("key", "category", "type", "form", "cost_year")
_TEXTS = ("key", "category", "type", "units", "form", "default material", "remarks")
_TABLE = Table(
    "correlations",
    "One row per cost correlation.",
    (
        *(text(name, "", optional=name not in _REQUIRED) for name in _TEXTS),
        *(number(name, "", optional=name not in _REQUIRED) for name in _FIGURES),
        INPUT_ROW,
    ),
    ("key",),
)
_TWO_SIZES = "2-var power-law"
# Beyond these a table has a misplaced decimal point, or counts in millions.
_DEAREST_UNIT, _CHEAPEST_MODULE = 1e10, 1e4


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _log_polynomial(row: Figures, size: float, base: float) -> float:
    return math.pow(base, polyval(math.log(size, base), [row.get(name, 0.0) for name in _POLYNOMIAL]))


# Each form: the coefficients that it needs, and the cost at sizes s and t.
_FORMS: dict[str, tuple[tuple[str, ...], Callable[[Figures, float, float], float]]] = {
    "offset power-law": (("a", "b", "n"), lambda row, s, t: row["a"] + row["b"] * s ** row["n"]),
    "log-log quadratic": (("k1", "k2"), lambda row, s, t: _log_polynomial(row, s, 10)),
    "ln-ln quadratic": (("k1", "k2"), lambda row, s, t: _log_polynomial(row, s, math.e)),
    "power-sizing": (("c0", "s0", "f"), lambda row, s, t: row["c0"] * (s / row["s0"]) ** row["f"]),
    _TWO_SIZES: (("a", "b", "n", "n2"), lambda row, s, t: row["a"] + row["b"] * s ** row["n"] * t ** row["n2"]),
    "exponential": (("a", "b"), lambda row, s, t: row["a"] * math.exp(row["b"] * s)),
}


@dataclass(frozen=True)
class Correlation:
    key: str
    category: str
    type: str
    units: str
    form: str
    material: str
    remarks: str
    figures: Figures

    @property
    def is_bare_module(self) -> bool:
        return bool(re.search(r"bare.module", self.remarks, re.IGNORECASE))

    @property
    def is_installed(self) -> bool:
        return self.is_bare_module or bool(re.search(r"(?<!not )\binstalled cost", self.remarks, re.IGNORECASE))

    def offered_as(self, name: str) -> str:
        """With the unit of its size, since a size that was meant for another type may be in another unit."""
        return f'"{name}" ({self.units or "its table gives no unit for the size"})'

    def cost(self, sizes: list[float]) -> tuple[float, int]:
        """The cost of all units, and how many equal ones share the duty. Raises ValueError with the cause."""
        row, described = self.figures, f'"{self.key}" ({self.units})' if self.units else f'"{self.key}"'
        if len(sizes) != 1 + (self.form == _TWO_SIZES):
            raise ValueError(f"{described} takes {'two sizes' if self.form == _TWO_SIZES else 'one size'}.")
        for size, name in zip(sizes, ("s", "s2"), strict=False):
            if size <= 0:
                raise ValueError(f"{described} needs a size above 0. Give one, or a purchased_cost.")
            if size < row.get(f"{name}_lower", 0):
                raise ValueError(f"{size:g} is below {row[f'{name}_lower']:g}, the lower bound of {described}.")
        if len(sizes) == 2 and sizes[1] > row.get("s2_upper", math.inf):
            raise ValueError(f"{sizes[1]:g} is above {row['s2_upper']:g}, the upper bound of {described}.")
        units = max(1, math.ceil(sizes[0] / row.get("s_upper", math.inf)))
        try:
            each = _FORMS[self.form][1](row, sizes[0] / units, sizes[-1])
        except OverflowError:
            each = math.inf
        if not (_CHEAPEST_MODULE if self.is_bare_module else 0) < each < _DEAREST_UNIT:
            raise ValueError(f"{described} gives {each:.3g} USD a unit, which cannot be right. Check its coefficients.")
        return each * units, units


class Correlations:
    """The built-in cost correlations, after those in the table at `path`. The first row that matches is used."""

    def __init__(self, path: str | PathLike[str] | None = None) -> None:
        self._rows = (*(_read(Path(path)) if path is not None else ()), *_built_in())

    def _by_key(self, key: str) -> Correlation | None:
        return next((row for row in self._rows if row.key == key), None)

    def _by_type(self, category: str, type: str | None) -> Correlation | None:
        wanted = (folded(category), folded(type or ""))
        return next((row for row in self._rows if (folded(row.category), folded(row.type)) == wanted), None)

    def _why_not(self, category: str, type: str | None, key: str | None) -> tuple[str, str]:
        """The argument that found no row, and the cause."""
        # Of two rows with one type the first is used, and so it is the first's unit that is named.
        types: dict[str, Correlation] = {}
        for row in self._rows:
            if folded(row.category) == folded(category):
                types.setdefault(folded(row.type), row)
        choices = f"Choose from: {'; '.join(row.offered_as(row.type) for row in types.values())}."
        if key is not None:
            argument, cause = "cost_func", f'"{key}" is not a correlation\'s key.'
            if meant := self._by_key(closest(key, (row.key for row in self._rows)) or ""):
                cause += f" Did you mean {meant.offered_as(meant.key)}?"
        elif not types:
            categories = (row.category for row in self._rows)
            argument, cause = "category", not_known(category, "a category with correlations", categories)
        elif type is None:
            argument, cause = "type", f"a size needs a type. {choices}"
        else:
            meant = types.get(closest(type, types) or "")
            advice = f"Did you mean {meant.offered_as(meant.type)}?" if meant else choices
            argument, cause = "type", f'"{type}" is not a type of "{category}". {advice}'
        return argument, f"{cause} Or give a purchased_cost, or a table of your own with --correlations."


@cache
def _built_in() -> list[Correlation]:
    return _read(Path(__file__).with_name("correlations.csv"))


def _read(path: Path) -> list[Correlation]:
    issues, file = Issues(), TableFile(path, str(path))
    cells = read_cells(_TABLE, file, issues, Dialect(foreign=True))
    problems, refused = issues.errors, {(problem.row, problem.column) for problem in issues.errors}
    rows, lines = [], dict[str, int]()
    for row in cells.frame.to_dict("records"):
        line = row["input_row"]
        figures = {column: _number(row[column]) for column in _FIGURES if row[column]}
        faults = list(_row_faults(row, figures))
        if (key := row["key"]) and lines.setdefault(key, line) != line:
            faults.append(("key", f"row {lines[key]} has the same key."))
        problems += [
            Problem(file.name, cause, line, column) for column, cause in faults if (line, column) not in refused
        ]
        key, category, type, units, form, material, remarks = (row[column] for column in _TEXTS)
        rows.append(Correlation(key, category, type, units, form.lower(), material, remarks, figures))
    if problems:
        raise InputError(problems)
    return rows


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _row_faults(row: dict[str, str], figures: Figures) -> Iterator[tuple[str, str]]:
    form = row.get("form", "").lower()
    if form and form not in _FORMS:
        yield "form", not_known(row["form"], "a form of correlation", _FORMS)
    needed = ("key", "category", "form", "cost_year", *(_FORMS[form][0] if form in _FORMS else ()))
    yield from ((column, "the cell is empty.") for column in needed if not row.get(column))
    for column, value in figures.items():
        if not math.isfinite(value):
            yield column, f'"{row[column]}" is not a number.'
        elif column in ("s0", "s_upper", "s2_upper") and value <= 0:
            yield column, "the value should be more than 0."
        elif column.endswith("_upper") and value < figures.get(column.replace("upper", "lower"), 0):
            yield column, "the upper bound is below the lower."
