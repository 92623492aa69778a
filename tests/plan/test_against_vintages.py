"""The plan against a programme with explicit vintages that shares no code with it, on random studies.

To try more seeds: PLAN_SEEDS=500 pytest tests/plan/test_against_vintages.py
"""

import csv
import json
import os
import tomllib
from math import inf
from random import Random

import pandas as pd
import pytest

from levelize.engine import load_study, stages_for
from levelize.study.config import StudyConfig
from levelize.study.schemas import INPUT_TABLES
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from tests.oracle.plan import Plan
from tests.plan.random_studies import RandomStudy
from tests.shared import SHARED, needs_shared

SEEDS = range(int(os.environ.get("PLAN_SEEDS", "12")))
STEP = 0.01


def frames(study):
    """As the loader would give them, which takes longer than both programmes."""
    tables = {}
    for name, table in INPUT_TABLES.items():
        defaults = {column.name: column.default for column in table.columns if column.default}
        rows = [defaults | row | {"input_row": at} for at, row in enumerate(study.tables.get(name, []), 2)]
        tables[name] = table.typed(pd.DataFrame(rows, columns=table.names, dtype=object))
    return tables


def engine(study):
    stages = stages_for(["plans", "plan_prices", "plan_limits"])
    return run_stages(stages, frames(study), Scope.of(StudyConfig.model_validate(study.config)))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_objective_and_the_prices(seed):
    study, random = RandomStudy(seed), Random(seed)
    oracle, results = Plan(study.config, study.tables), engine(study)
    optimum, (plan,) = oracle.lp.solve(), results["plans"].itertuples()
    if optimum == inf:
        assert plan.status == "infeasible"
        return
    assert plan.objective == pytest.approx(optimum, rel=1e-7)

    prices, limits = results["plan_prices"], results["plan_limits"]
    assert prices[prices["unmet"] > 1e-6][["shortage", "is_penalty"]].all(axis=None)
    assert prices["price"][prices["demand"] + prices["used"] > 1e-6].notna().all()
    duals = {(row.item, row.market, row.year): row.price for row in prices.dropna(subset="price").itertuples()}
    yearly = limits[~limits["cumulative"]]
    rents = {(row.name, row.year): row.shadow_price for row in yearly.itertuples()}
    binding = [name for name, rent in rents.items() if rent > 0]
    duals |= rents
    for name in (*random.sample(list(duals), min(3, len(duals))), *binding[:1]):
        least, most = oracle.worth(name, optimum, STEP)
        assert least - 0.01 <= duals[name] <= most + 0.01, name
    # All the others at once: no change can save more than it is worth at the plan's prices, if those are right.
    changes = {name: random.uniform(0, STEP) for name in duals}
    worth = sum(change * duals[name] * oracle.weight(name[-1]) for name, change in changes.items())
    for sign in (1, -1):
        saved = optimum - oracle.lp.solve({name: sign * change for name, change in changes.items()})
        assert saved <= sign * worth + 0.01 * STEP


def test_a_random_study_is_one_that_a_user_could_write(tmp_path):
    study = RandomStudy(0)
    study.write(tmp_path)
    loaded = load_study(tmp_path).tables
    for name, rows in frames(study).items():
        pd.testing.assert_frame_equal(loaded[name].astype(object), rows.astype(object))


def written(folder):
    """A reference study's settings and rows. Its units are all tonnes, MWh and dollars."""
    tables = {}
    for path in folder.glob("*.csv"):
        rows = csv.DictReader(path.read_text().splitlines())
        tables[path.stem] = [{heading.partition(" [")[0]: cell for heading, cell in row.items()} for row in rows]
    for row in tables["technologies"]:
        row["fixed_opex_per"] = "capacity"
    return tomllib.loads((folder / "study.toml").read_text()), tables


@needs_shared
def test_the_oracle_gives_the_reference_answers():
    paths = sorted((SHARED / "reference/plan").glob("*.json"))
    assert len(paths) >= 12
    for path in paths:
        answer, oracle = json.loads(path.read_text()), Plan(*written(path.with_suffix("")))
        optimum = oracle.lp.solve()
        assert optimum == pytest.approx(answer.get("bound", answer["objective"]), rel=1e-9), path.stem
        for item, markets in answer.get("prices", {}).items():
            market, prices = next(iter(markets.items()))
            middle = len(prices) // 2
            expected = prices[middle] if isinstance(prices[middle], list) else [prices[middle]] * 2
            found = oracle.worth((item, market, oracle.years[middle]), optimum, STEP)
            assert found == pytest.approx(expected, abs=0.01), path.stem
