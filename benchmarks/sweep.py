"""A Latin hypercube over the built-in study, for all of its years and on all cores."""

from collections.abc import Iterator

from benchmarks.figures import Figure, alone
from benchmarks.processes import Bench, levelize, query, require

_VARIED = (
    "price:electricity=0.6..1.4 x",
    "price:natural_gas=0.5..2 x",
    "price:scrap=0.8..1.2 x",
    "price:co2_emitted=0.5..2 x",
    "subsidy:45V=0..3 USD/kg",
)


def figures(bench: Bench) -> Iterator[Figure]:
    draws, results = 8 if bench.quick else 1000, bench.folder / "results"
    varied = [part for parameter in _VARIED for part in ("--vary", parameter)]
    done = levelize("sweep", *varied, "--draws", draws, "--scenario", "current_policy", "--results", results)
    stored = query(results, "SELECT count(DISTINCT (draw, year)) AS count FROM sweep_pathways")["count"]
    require(stored == draws * 26, f"the sweep stored {stored} years of its draws, not {draws * 26}.")
    yield alone(f"`levelize sweep`, built-in study: {draws:,} draws of 26 years", done)
