"""The array joins against the same in plain Python."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.errors import SchemaError

from levelize.core.rows import (
    Rows,
    distinct,
    end_to_end,
    first_within,
    is_matched,
    join,
    labels,
    once_per_table,
    positions,
    rank_within,
    sums_matching,
)
from levelize.core.table import Table, integer, number, text
from levelize.fleet.grid import look_ahead, look_up

keys = st.lists(st.tuples(st.integers(-1, 2), st.sampled_from("abc")), max_size=12)
names = st.lists(st.sampled_from(["a", "b", "c", "", None]), max_size=8)
forms = st.sampled_from([pd.Categorical, lambda own: pd.Series(own, dtype="str"), lambda own: np.array(own, object)])


def plain(values):
    return [None if pd.isna(value) else value for value in values]


@given(keys, keys)
def test_a_join_gives_every_equal_pair_in_order(left, right):
    ours, theirs = (
        pd.DataFrame(rows, columns=["number", "name"]).astype({"number": int, "name": "category"})
        for rows in (left, right)
    )
    ours, theirs = ours.assign(i=ours.index, both=1), theirs.assign(j=theirs.index, both=2)
    pairs = [(i, j) for i, a in enumerate(left) for j, b in enumerate(right) if a == b]
    joined = join(ours, theirs, "number", "name")
    assert list(zip(joined["i"], joined["j"], strict=True)) == pairs
    assert set(joined["both"]) <= {1}
    assert list(is_matched(ours, theirs, "number", "name")) == [a in right for a in left]
    (sums,) = sums_matching(ours, theirs, ["number", "name"], theirs["j"].to_numpy())
    assert list(sums) == [sum(j for j, b in enumerate(right) if a == b) for a in left]


@given(keys)
def test_rows_are_sorted_by_the_alphabet_and_ties_keep_their_order(rows):
    frame = pd.DataFrame(rows, columns=["number", "name"]).astype({"name": pd.CategoricalDtype(["b", "c", "a"])})
    found = Rows(frame.assign(i=frame.index)).sorted_by("name", "number")["i"]
    assert list(found) == sorted(range(len(rows)), key=lambda i: rows[i][::-1])


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from([-1.0, 0.0, 2.5, np.nan])), max_size=10))
def test_ranks_and_first_values_within_groups(rows):
    groups, values = np.array(rows).reshape(-1, 2).T
    groups = groups.astype(int)
    ahead = [
        sum(g == group and (v, -j) > (value, -i) for j, (g, v) in enumerate(rows))
        for i, (group, value) in enumerate(rows)
    ]
    assert plain(rank_within(values, groups)) == [
        None if np.isnan(v) else n + 1 for v, n in zip(values, ahead, strict=True)
    ]
    assert list(first_within(np.arange(len(rows)), groups)) == [list(groups).index(group) for group in groups]


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2**40]), st.sampled_from([0.5, 2.0]), st.sampled_from(["a", None]))))
def test_distinct_keeps_each_first_row(rows):
    frame = pd.DataFrame(rows, columns=list("xyz")).astype({"x": int, "y": float, "z": "category"})
    kept, which = distinct(Rows(frame), *"xyz")
    expected = list(dict.fromkeys(rows))
    assert list(zip(*(plain(kept[name]) for name in "xyz"), strict=True)) == expected
    assert [expected[number] for number in which] == rows


@given(names, forms)
def test_labels_and_positions(values, form):
    assert list(labels(form(values))) == [name for name in dict.fromkeys(values) if name is not None]
    assert list(positions(pd.Index(["c", "a"]), form(values))) == [{"c": 0, "a": 1}.get(name, -1) for name in values]


@given(st.lists(st.tuples(names, forms), min_size=1, max_size=4))
def test_columns_of_names_join_end_to_end(parts):
    assert plain(end_to_end([form(own) for own, form in parts])) == [name for own, _ in parts for name in own]


def test_more_names_than_a_byte_can_number():
    parts = [[f"{letter}{number}" for number in range(100)] for letter in "abc"]
    assert list(end_to_end([pd.Categorical(part) for part in parts])) == [name for part in parts for name in part]


def test_a_missing_row_is_never_taken_from_a_neighbour():
    source = pd.DataFrame({"iso3": list("AAABB"), "technology": "t", "year": [1, 2, 3, 1, 3]})
    at = Rows(source).take
    assert look_ahead(at([0]), source, np.array([[0], [2]])).tolist() == [[0], [2]]
    for row in (2, 3):
        with pytest.raises(LookupError, match=f"iso3 {source.iso3[row]}"):
            look_ahead(at([row]), source, np.array([[0], [1]]))
    with pytest.raises(LookupError, match="iso3 C"):
        look_up(at([0]).assign(iso3="C"), source, "iso3", "year")


def test_answers_are_forgotten_with_their_table():
    doubled = once_per_table(lambda table: table * 2)
    table = pd.DataFrame({"x": [1]})
    answer = weakref.ref(doubled(table))
    assert doubled(table) is answer()
    assert doubled(table + 1)["x"].tolist() == [4]
    del table
    gc.collect()
    assert answer() is None


TABLE = Table(
    "t", "", (text("k", "", choices=("a", "b")), integer("y", ""), number("x", "", low=0, high=1)), ("k", "y")
)


@pytest.mark.parametrize(
    "row", [("c", 2, 0.5), ("a", 1, 0.5), ("b", 2, -0.1), ("b", 2, 1.1), ("b", 2, np.inf), ("b", 2, np.nan)]
)
def test_one_bad_row_fails_the_schema(row):
    good = [("a", 1, 0.0), ("b", 1, 1.0)]
    assert len(TABLE.schema().validate(TABLE.stacked([pd.DataFrame(good, columns=TABLE.names)]))) == 2
    with pytest.raises(SchemaError):
        TABLE.schema().validate(TABLE.stacked([pd.DataFrame([*good, row], columns=TABLE.names)]))


def test_an_answer_is_forgotten_with_any_of_its_tables():
    both = once_per_table(lambda one, other: np.add(one["x"].to_numpy(), other["x"].to_numpy()))
    kept, passing = pd.DataFrame({"x": [1]}), pd.DataFrame({"x": [2]})
    answer = weakref.ref(both(kept, passing))
    assert both(kept, passing) is answer()
    del passing
    gc.collect()
    assert answer() is None
    assert both(kept, pd.DataFrame({"x": [5]})).tolist() == [6]


def test_a_join_on_keys_with_many_labels():
    left, right = (Rows({"a": own, "b": own + 1, "at": np.arange(3)}) for own in np.array([[0, 7, 900], [900, 5, 0]]))
    joined = join(left, right.assign(other=right["at"]), "a", "b")
    assert list(zip(joined["at"], joined["other"], strict=True)) == [(0, 2), (2, 0)]
