"""How large an input may be. Each limit is far above real use, and is checked before the work that it would cause."""

from levelize.errors import InputError, Problem

MEGABYTE = 10**6
LARGEST_TABLE_FILE = 200 * MEGABYTE
LARGEST_MODEL_FILE = 50 * MEGABYTE
LARGEST_UNPACKED = 500 * MEGABYTE
MOST_ROWS = 1_048_576  # An Excel sheet's.
MOST_CELLS = 20_000_000
MOST_SCENARIOS = 1_000
MOST_DRAWS = 100_000
DEEPEST_NESTING = 50
MOST_STAGES = 1_000
MOST_OPTIONS = 10_000
MOST_COMPONENTS = 1_000
MOST_RANGED_FEEDSTOCKS = 6


def too_many(count: int, most: int, what: str) -> str | None:
    return f"there are {count:,} {what}, and the limit is {most:,}." if count > most else None


def check_extent(name: str, rows: int, columns: int) -> None:
    cells = "cells from the first to the last that is filled"
    if cause := too_many(rows, MOST_ROWS, "rows") or too_many(rows * columns, MOST_CELLS, cells):
        raise InputError([Problem(name, cause)])


def check_unpacked(name: str, size: int) -> None:
    if size > LARGEST_UNPACKED:
        cause = f"the file unpacks to {size // MEGABYTE:,} MB, and the limit is {LARGEST_UNPACKED // MEGABYTE} MB."
        raise InputError([Problem(name, cause)])
