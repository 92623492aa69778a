"""How a sweep is written, what is refused, and which draws it gives."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelize import InputError
from levelize.engine import load_study
from levelize.study.loader import load_config
from levelize.study.template import write_workbook
from levelize.sweeps.design import _hypercube, design_sweep, problems_of_sweeps
from levelize.sweeps.parameters import Values, read_values
from levelize.sweeps.schemas import SOURCE_TABLES
from levelize.sweeps.variants import Variants
from tests.command import levelize


def design(study, vary, **keys):
    return design_sweep(study, "test", None, {"vary": vary, **keys})


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("0.5..2 x", Values((0.5, 2), True, "x")),
        ("0.5x .. 2X", Values((0.5, 2), True, "x")),
        ("-1.5..1e2 EUR/t", Values((-1.5, 100), True, "EUR/t")),
        ("0,50,100 USD per t", Values((0, 50, 100), False, "USD per t")),
        ("perfect, myopic", Values(("perfect", "myopic"), False, "")),
    ],
)
def test_values_as_written(written, values):
    assert read_values(written) == values


@pytest.mark.parametrize(
    ("target", "values", "cause"),
    [
        ("scrap", "1..2 x", "write price:ITEM"),
        ("prise:scrap", "1..2 x", 'Did you mean "price"?'),
        ("price:scrapp", "1..2 x", 'Did you mean "scrap"?'),
        ("price:carbon", "1..2 x", 'the item "co2_emitted"'),
        ("price:hydrogen", "1..2 x", "priced from electricity"),
        ("price:scrap@Unoin", "1..2 x", 'Did you mean "Union"?'),
        ("price:scrap", "1..2", "need their unit, such as USD/t"),
        ("price:scrap", "80..120 %", "wrong kind of unit"),
        ("price:scrap", "1..2 USD/MWh", "wrong kind of unit"),
        ("price:scrap", "1..2 GBP/t", "no exchange rate"),
        ("price:scrap", "1 EUR/t..2 USD/t", "one unit"),
        ("price:scrap", "2..1 x", "lower number to a higher"),
        ("price:scrap", "0...5 x", "write a range"),
        ("price:scrap", "2 x", "two or more values"),
        ("price:scrap", "1, 2, 1.0 x", "twice"),
        ("price:scrap", "0,5..1,5 x", "not a number"),
        ("price:scrap", "1,200, 1,500 USD/t", "commas separate values"),
        ("price:scrap", "1..1e999 x", "too large"),
        ("price:scrap", "low, high", "not a number"),
        ("price:scrap", "-1..1 x", "factor cannot be negative"),
        ("price:scrap", "-1..1 USD/t", "price cannot be negative"),
        ("price:co2_emitted@South", "1..2 x", "priced at zero"),
        ("subsidy:45V", "1..2 x", "not the name of a subsidy"),
        ("subsidy:row4", "1..2 x", "It belongs to: policy"),
        ("subsidy:row3", "10..20 %", "wrong kind of unit"),
        ("new_subsidy:hydrogen", "1..2 x", "need their unit"),
        ("new_subsidy:capex@AAA:Shaf", "0..20 %", 'Did you mean "Shaft"?'),
        ("new_subsidy:capex@AAA:Z*", "0..20 %", "not a technology"),
        ("new_subsidy:cost_of_debt", "0..3 fraction", "100 points or more"),
        ("setting:forsight", "perfect, myopic", 'Did you mean "foresight"?'),
        ("setting:foresight", "perfect, short", "Choose from: perfect, myopic"),
        ("setting:hydrogen_trade", "0..1", "Choose from: true, false"),
        ("setting:learning_rate", "0..100 %", "cannot be 100 %"),
        ("setting:learning_rate", "0..5", 'Did you mean "5.0 %"?'),
        ("setting:hydrogen_ceiling_percentile", "50, 120", "cannot be 120"),
        ("setting:risk_free_rate", "1..2 x", "a fraction, or in %"),
    ],
)
def test_a_bad_parameter_is_refused(small_study, target, values, cause):
    with pytest.raises(InputError) as refusal:
        design(small_study, {target: values})
    (problem,) = refusal.value.problems
    assert problem.file == f"--vary {target}"
    assert cause in problem.cause


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"draws": 1}, "--draws: the value should be greater than or equal to 2."),
        ({"draws": 5, "steps": 3}, "--steps: steps are for a grid"),
        ({"seed": 3}, "--seed: a grid has no use for a seed"),
        ({"steps": 1000}, "--vary: there are 1,000,000 points in the grid"),
        ({"years": "2020"}, "--years: the study runs from 2025"),
        ({"years": "soon"}, "--years: write a year"),
        ({"scenario": "polcy"}, '--scenario: "polcy" is not one of its scenarios'),
        ({"vary": {"price:ore": "1..2 x", "price:ORE@AAA": "1..2 USD/t"}}, "price:ore varies the same figures"),
        ({"vary": {"price:ore": "1..2 x", "price:ore@World": "1..2 x"}}, "price:ore varies the same figures"),
        ({"vary": {"price:ore": "1, 2, 3 x"}, "draws": 2}, "some would never be drawn"),
    ],
)
def test_a_bad_design_is_refused(small_study, keys, message):
    with pytest.raises(InputError, match=message):
        design(small_study, **{"vary": {"price:ore": "1..2 x", "price:coal": "1..2 x"}} | keys)


def test_a_refusal_lists_every_problem_and_writes_nothing(tiny, tmp_path):
    done = levelize(
        "sweep", tiny, "--vary", "price:or=1..2 x", "--vary", "subsidy:grant=1..2 x", "--results", tmp_path / "r"
    )
    assert (done.code, done.out, "2 problems" in done.err, (tmp_path / "r").exists()) == (2, "", True, False)
    assert "is zero, so a factor does nothing" in done.err


def test_a_grid_has_every_combination(small_study):
    found = design(small_study, {"price:ore": "0.1..0.5 x", "setting:hydrogen_trade": [True, False]}, steps=3)
    assert found.draws == [(factor, flag) for factor in (0.1, 0.3, 0.5) for flag in ("true", "false")]


@settings(max_examples=20)
@given(st.integers(3, 60), st.integers(0, 2**40))
def test_a_hypercube_is_stratified_and_seeded(count, seed):
    values = [read_values("10..20 x"), read_values("a, b, c")]
    draws = _hypercube(values, count, seed)
    numbers, words = zip(*draws, strict=True)
    assert sorted(np.floor((np.array(numbers) - 10) / 10 * count)) == list(range(count))
    assert sorted(Counter(words).values()) == [(count + extra) // 3 for extra in range(3)]
    assert draws == _hypercube(values, count, seed) != _hypercube(values, count, seed + 1)


def test_only_the_stages_that_a_parameter_reaches_are_run_again(tiny_study):
    stages = Variants.of(design(tiny_study, {"price:ore": "1..2 x"}).baseline, (2030,), SOURCE_TABLES).stages
    assert set(SOURCE_TABLES) <= stages
    assert stages.isdisjoint(["subsidy_coverage", "technology_terms", "cost_breakdown", "plant_economics"])
    assert stages.isdisjoint(["route_costs", "subsidy_costs"])


def test_a_sweep_that_names_nothing_is_a_warning_until_it_is_run(tiny, tmp_path):
    tiny.add("study.toml", "[sweeps.a.vary]", '"price:oar" = "1..2 x"')
    place = 'study.toml, row 7, sweeps.a.vary.price:oar: "oar" is not an item'
    checked, run = levelize("validate", tiny), levelize("sweep", tiny, "--results", tmp_path / "r")
    assert (checked.code, place in checked.err, run.code, place in run.err) == (0, True, 2, True)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["[sweeps.a-b]", "[sweeps.a_b]"], 'differs from "a-b" only in'),
        (['[sweeps."a b"]'], "a sweep's name has"),
        (["[sweeps.a]", "drws = 5"], 'Did you mean "draws"'),
        (["[sweeps.a]", "vary.price.ore = 2"], "sweeps.a.vary.price: the value should be a valid string"),
    ],
)
def test_a_malformed_sweep_is_an_error_in_the_study(tiny, lines, cause):
    tiny.add("study.toml", *lines)
    with pytest.raises(InputError, match=cause):
        load_config(tiny)


def test_a_workbook_holds_sweeps(tiny, tmp_path):
    tiny.add("study.toml", "[sweeps.Dear-1]", "years = 2030", "draws = 9", "[sweeps.Dear-1.vary]")
    tiny.add("study.toml", '"price:ore@AAA" = "0.5..1.5 x"', '"setting:hydrogen_ceiling_percentile" = "10, 20"')
    tiny.add("study.toml", '"setting:foresight" = ["perfect", "myopic"]', '"setting:risk_free_rate" = "0..0.05"')
    write_workbook(load_study(tiny), tmp_path / "book.xlsx")
    assert load_config(tmp_path / "book.xlsx").sweeps == load_config(tiny).sweeps != {}


def test_the_builtin_sweep_is_sound():
    study = load_study()
    assert study.config.sweeps
    assert problems_of_sweeps(study) == []
