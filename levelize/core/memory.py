"""Work on a table that many stages, scenarios or draws would otherwise repeat."""

import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import pandas as pd

Rest = ParamSpec("Rest")
Answer = TypeVar("Answer")


def once_per_table(
    function: Callable[Concatenate[pd.DataFrame, Rest], Answer],
) -> Callable[Concatenate[pd.DataFrame, Rest], Answer]:
    """Keeps each answer while its table lives. So neither may be changed in place, nor the answer hold the table."""
    answers: dict[int, dict[Hashable, Any]] = {}

    @wraps(function)
    def remembering(table: pd.DataFrame, /, *rest: Rest.args, **named: Rest.kwargs) -> Answer:
        if id(table) not in answers:
            answers[id(table)] = {}
            weakref.finalize(table, answers.pop, id(table), None)
        own, key = answers[id(table)], (*rest, *named.items())
        if key not in own:
            own[key] = function(table, *rest, **named)
        return own[key]

    return remembering
