"""Columns as bare arrays, and the joins between them.

A step of pandas costs about as much as arithmetic on 100,000 rows, and a stage takes hundreds of steps.
"""

import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache, wraps
from itertools import chain, count, repeat
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from levelize.core.arrays import Array

Values: TypeAlias = Any
"""A column: a NumPy array, or a pandas one where it holds categories or whole numbers with gaps."""

Rest = ParamSpec("Rest")
Answer = TypeVar("Answer")
_WIDEST_RANGE, _FEW_LABELS, _FEW_KEYS = 10_000, 2_000, 100_000


def bare(values: Any) -> Values:
    if type(values) is np.ndarray or type(values) is pd.Categorical:
        return values
    array = getattr(values, "array", values)
    return array if isinstance(array, pd.Categorical | pd.arrays.IntegerArray) else np.asarray(array)


def _filled(value: Any, size: int) -> Values:
    if value is None or isinstance(value, str):
        names = [] if value is None else [value]
        return _categories(names, np.full(size, len(names) - 1, np.int8))
    return bare(value) if hasattr(value, "__len__") or not np.isscalar(value) else np.full(size, value)


def _categories(names: Sequence[str], codes: Array) -> pd.Categorical:
    # The same few lists of names come again and again, and pandas is slow to check them.
    kind = _category_type if len(names) < _FEW_LABELS else _category_type.__wrapped__
    return pd.Categorical.from_codes(codes, dtype=kind(tuple(names)), validate=False)


@lru_cache(512)
def _category_type(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(names, dtype="str"))


class Rows:
    """Some rows of a table. A column is gathered when it is first asked for."""

    def __init__(self, source: "Frame | Mapping[str, Any]", where: Array | None = None) -> None:
        self._beside: Rows | None = None
        self._source, self._where, self._columns = source, where, dict[str, Values]()
        if where is not None:
            self._size = len(where)
        else:
            self._size = len(source if isinstance(source, Rows | pd.DataFrame) else next(iter(source.values())))

    def __len__(self) -> int:
        return self._size

    def __contains__(self, name: str) -> bool:
        return name in self._columns or name in self._source or (self._beside is not None and name in self._beside)

    def __getitem__(self, name: str) -> Values:
        values = self._columns.get(name)
        if values is None:
            if self._beside is not None and name not in self._source:
                return self._beside[name]
            values = bare(self._source[name])
            if self._where is not None:
                values = values.take(self._where) if type(values) is np.ndarray else values[self._where]
            self._columns[name] = values
        return values

    def take(self, where: ArrayLike) -> "Rows":
        """The rows at these positions, or those that this mask marks."""
        where = np.asarray(where)
        return Rows(self, np.flatnonzero(where) if where.dtype == bool else where)

    def assign(self, **columns: Any) -> "Rows":
        rows = Rows(self)
        rows._columns = {name: _filled(values, len(self)) for name, values in columns.items()}
        return rows

    def beside(self, other: "Rows") -> "Rows":
        """These rows, with the columns of as many others that they lack."""
        rows = Rows(self)
        rows._beside = other
        return rows

    def in_parts(self, most: int) -> Iterator["Rows"]:
        """At most so many rows at a time. No rows make one empty part."""
        for begin in range(0, max(len(self), 1), most):
            yield self.take(np.arange(begin, min(begin + most, len(self))))

    def sorted_by(self, *names: str) -> "Rows":
        """Names go by the alphabet, and rows that tie keep their order."""
        return self.take(np.lexsort([_sortable(self[name]) for name in reversed(names)]))


Frame: TypeAlias = Rows | pd.DataFrame


def _sortable(values: Values) -> Array:
    if not isinstance(values, pd.Categorical):
        return values
    return np.argsort(np.argsort(np.asarray(values.categories)))[values.codes]


def named(index: pd.Index, where: Array) -> Values:
    """The index's labels at the given positions, as categories where they are names."""
    if index.dtype.kind in "iuf":
        return index.to_numpy()[where]
    if isinstance(index.dtype, pd.StringDtype):
        return _categories(_plain(index).tolist(), where)
    return pd.Categorical.from_codes(where, index.rename(None), validate=False)


def _plain(index: pd.Index | Array) -> Array:
    return index if isinstance(index, np.ndarray) else np.asarray(index.array)


def as_text(values: Any) -> Values:
    """Categories as plain text. Any other column stays as it is."""
    if not isinstance(array := getattr(values, "array", values), pd.Categorical):
        return values
    return pd.array([*np.asarray(array.categories), None], "str")[array.codes]


def with_text(rows: pd.DataFrame) -> pd.DataFrame:
    """The frame with its categories as plain text."""
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))


def coded(values: Any) -> tuple[Array, Array]:
    """Some labels, and each value's position among them; -1 for a missing one. Not every label need be in use."""
    values = bare(values)
    if isinstance(values, pd.Categorical):
        return _plain(values.categories), values.codes
    is_whole = isinstance(values, np.ndarray) and values.dtype.kind == "i" and len(values)
    if is_whole and (high := values.max()) - (low := values.min()) < _WIDEST_RANGE:
        return np.arange(low, high + 1), values - low
    codes, known = pd.factorize(values)
    return np.asarray(known), codes


def label_positions(index: pd.Index | Array, known: Array) -> Array:
    """Where each label stands in `index`, or -1, and then a last -1 that answers for missing values."""
    if len(index) + len(known) > _FEW_LABELS:
        return np.append(pd.Index(index).get_indexer(known), -1)
    return _few_positions(tuple(_plain(index).tolist()), tuple(known.tolist()))


@lru_cache(512)
def _few_positions(index: tuple[Hashable, ...], known: tuple[Hashable, ...]) -> Array:
    position = dict(zip(index, count(), strict=False))
    found = np.array([*map(position.get, known, repeat(-1)), -1])
    found.flags.writeable = False
    return found


def positions(index: pd.Index | Array, values: Any) -> Array:
    """Where each value stands in `index`; -1 where it does not."""
    known, codes = coded(values)
    return label_positions(index, known).take(codes)


def labels(values: Any) -> pd.Index:
    """The distinct names in a column, in the order in which they first appear."""
    known, codes = coded(values)
    used = pd.unique(codes)
    return pd.Index(known[used[used >= 0]], dtype="str")


def isin(values: Any, *wanted: object) -> Array:
    known, codes = coded(values)
    return np.array([*map(wanted.__contains__, known.tolist()), False]).take(codes)


def combined(size: int, *columns: Any) -> Array:
    """One number for each row of the columns, which only equal rows share."""
    numbers, span = np.zeros(size, np.int64), 1
    for column in columns:
        known, codes = coded(column)
        if span * (len(known) + 1) >= 2**62:
            numbers, span = pd.factorize(numbers)[0], size
        span *= len(known) + 1
        numbers *= len(known) + 1
        numbers += codes
    return numbers


def numbered(size: int, *columns: Any) -> Array:
    """A number from 0 for each distinct row of the columns, in order of appearance."""
    return pd.factorize(combined(size, *columns))[0]


def distinct(rows: Rows, *keys: str) -> tuple[Rows, Array]:
    """The first row for each value of the keys, and the position among them of each original row's."""
    which = numbered(len(rows), *(rows[key] for key in keys))
    return rows.take(np.diff(np.maximum.accumulate(which), prepend=-1) > 0), which


def _pairs(left: Array, right: Array) -> tuple[Array, Array]:
    """The positions of each pair of equal numbers, in the order of `left` and then of `right`. -1 equals nothing."""
    counts = np.bincount(right + 1, minlength=left.max(initial=0) + 2)
    begins = np.cumsum(counts) - counts
    counts[0] = 0
    sizes = counts[left + 1]
    own = np.repeat(np.arange(len(left)), sizes)
    shifts = begins[left + 1] - (np.cumsum(sizes) - sizes)
    return own, np.argsort(right, kind="stable")[np.arange(len(own)) + shifts[own]]


def _key_numbers(left: Frame, right: Frame, keys: Sequence[str]) -> tuple[Array, Array]:
    """A small number for each key in `right`: that of each left row, or -1, and that of each right row."""
    own, theirs = np.zeros(len(left), np.int64), np.zeros(len(right), np.int64)
    if not len(right):
        return own - 1, theirs
    span = 1
    for key in keys:
        known, codes = coded(right[key])
        span *= len(known) + 2
        # A missing value equals nothing: on the left it is -1, and on the right one more than any label.
        own = own * (len(known) + 2) + positions(known, left[key])
        theirs = theirs * (len(known) + 2) + np.where(codes < 0, np.int64(len(known)), codes)
    if span <= _FEW_KEYS:
        # A table of every possible key is quicker than a hash.
        number = np.full(span + 1, -1)
        number[theirs] = np.arange(len(theirs))
        return number.take(np.maximum(own, -1)), number.take(theirs)
    theirs, numbers = pd.factorize(theirs)
    return pd.Index(numbers).get_indexer(own), theirs


def join(left: Frame, right: Frame, *keys: str) -> Rows:
    """Each left row with each right row that equals it in `keys`, in order. A column that both have is the left's."""
    own, other = _pairs(*_key_numbers(left, right, keys))
    return Rows(left, own).beside(Rows(right, other))


def cross(left: Frame, right: Frame) -> Rows:
    """Each left row with each right row, in order."""
    own, other = np.indices((len(left), len(right))).reshape(2, -1)
    return Rows(left, own).beside(Rows(right, other))


def is_matched(rows: Frame, others: Frame, *keys: str) -> Array:
    """Whether some of the others equals each row in `keys`."""
    return _key_numbers(rows, others, keys)[0] >= 0


def sums_matching(rows: Frame, others: Frame, keys: Sequence[str], *amounts: Array) -> list[Array]:
    """For each row, the sum of each of the amounts over the others that equal it in `keys`; 0 where none does."""
    if not len(others):
        return [np.zeros(len(rows)) for _ in amounts]
    own, theirs = _key_numbers(rows, others, keys)
    return [np.append(np.bincount(theirs, amount), 0.0)[own] for amount in amounts]


def first_within(values: Array, groups: Array) -> Array:
    """For each row, the value in the first row of its group. Groups are numbered from 0."""
    first = np.full(groups.max(initial=0) + 1, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    return values[first[groups]]


def rank_within(values: Array, groups: Array) -> Values:
    """1 for the highest value in each group. Ties go to the earlier row, and NaN has no rank."""
    order, ranks = np.lexsort([-values, groups]), np.empty(len(values), np.int64)
    place = np.arange(len(values))
    ranks[order] = place - first_within(place, groups[order]) + 1
    return pd.arrays.IntegerArray(ranks, np.isnan(values))


def per_distinct(formula: Callable[..., Array], *columns: Array) -> Array:
    """`formula(*columns)`, worked out once for each distinct row of them."""
    rows = Rows({str(position): column for position, column in enumerate(columns)})
    kept, which = distinct(rows, *map(str, range(len(columns))))
    return formula(*(kept[str(position)] for position in range(len(columns))))[which]


def name_where(cases: Mapping[str, Array]) -> Values:
    """For each row, the first name whose condition holds, if any does."""
    return named(pd.Index(cases), np.select(list(cases.values()), range(len(cases)), -1))


def end_to_end(parts: Sequence[Any]) -> Values:
    """One new column of them all. Names become categories, and categories that differ are merged."""
    parts = [bare(part) for part in parts]
    if any(isinstance(part, pd.arrays.IntegerArray) for part in parts):
        if len(parts) == 1:
            return parts[0].astype("Int64")
        return pd.concat([pd.Series(part, dtype="Int64") for part in parts]).array
    if not any(isinstance(part, pd.Categorical) or part.dtype.kind in "OU" for part in parts):
        return np.concatenate(parts)
    pieces = [coded(part) for part in parts]
    names = np.array(list(dict.fromkeys(chain.from_iterable(known.tolist() for known, _ in pieces))), object)
    codes = []
    for known, own in pieces:
        moved = label_positions(names, known).astype(np.min_scalar_type(-len(names) - 1))
        codes.append(own if (moved[:-1] == np.arange(len(known))).all() else moved.take(own))
    return _categories(names.tolist(), np.concatenate(codes))


def replaced(rows: Frame, where: Array, others: Frame, names: Sequence[str]) -> Rows:
    """The named columns of the rows, with the others in place of those at `where`."""
    position = np.arange(len(rows))
    position[where] = len(rows) + np.arange(len(others))
    return concat([rows, others], names).take(position)


def concat(parts: Sequence[Frame], names: Sequence[str]) -> Rows:
    """The named columns of the parts, one after another."""
    return Rows({name: end_to_end([part[name] for part in parts]) for name in names})


def once_per_table(
    function: Callable[Concatenate[pd.DataFrame, Rest], Answer],
) -> Callable[Concatenate[pd.DataFrame, Rest], Answer]:
    """Keeps each answer while its tables live. So none may be changed in place, nor the answer hold a table."""
    answers: dict[Hashable, tuple[Answer, list[weakref.ref[pd.DataFrame]]]] = {}

    @wraps(function)
    def remembering(table: pd.DataFrame, /, *rest: Rest.args, **named: Rest.kwargs) -> Answer:
        given = (table, *rest, *named.values())
        key = (*(id(each) if isinstance(each, pd.DataFrame) else each for each in given), *named)
        if key not in answers:
            tables = (each for each in given if isinstance(each, pd.DataFrame))
            watchers = [weakref.ref(each, lambda _: answers.pop(key, None)) for each in tables]
            answers[key] = function(table, *rest, **named), watchers
        return answers[key][0]

    return remembering
