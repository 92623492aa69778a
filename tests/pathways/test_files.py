"""Files written by hand, through `levelize pathway`."""

import json
import re
from pathlib import Path

import pytest

from levelize.pathways import load_model, solve
from tests.command import levelize
from tests.pathways import brute_force
from tests.pathways.magnets import FILE, as_json, magnets

# With no escalation, discounting or overheads, NPV is two years' margins less the capital.
SIMPLE = """\
lifetime = 3
collection_rate = "50 %"
wage = "1000 EUR"
feed.by_year = { 2031 = 2000, 2032 = 2000 }
components = { metal = "2 kg", dirt = "1 kg" }

[costing]
lang_factor = 2
total_overnight_capital_fraction_expended = ["100 %"]
{zeros}

[[stages]]
name = "opening"
defaults = { operators = 1, products_per_unit = 400, efficiency = { metal = 1, dirt = 1 }, impact = 1 }

[[stages.options]]
name = "by hand"

[[stages.options]]
name = "robot"
operators = 0.1
unit_capital = "2000 EUR"
efficiency = { metal = 0.9 }

[[stages]]
name = "washing"
bypass = { next = ["dirty melt"] }

[[stages.options]]
name = "washer"
efficiency = { metal = 1, dirt = 0 }
yearly_cost = "4000 EUR"

[[stages]]
name = "melting"
defaults = { prices = { metal = "10 EUR/kg" }, efficiency = { metal = 1, dirt = 0 } }

[[stages.options]]
name = "dirty melt"
variable_cost = "2000 EUR/t"
impact = 3

[[stages.options]]
name = "clean melt"
variable_cost = "1 EUR/kg"
equipment = { flow_unit = "t/yr", cost_unit = "EUR", flows = [0, 4], costs = [0, 1000] }
""".replace(
    "{zeros}",
    "\n".join(f"{name} = 0" for name in brute_force.DEFAULTS if not name.startswith(("lang", "total"))),
)


@pytest.fixture
def run(tmp_path):
    def run(*flags, old="", new="", text=SIMPLE):
        assert old in text
        (tmp_path / "plant.toml").write_text(text.replace(old, new, 1))
        return levelize("pathway", tmp_path / "plant.toml", *flags)

    return run


def test_defaults_a_bypass_and_costing_by_hand(run):
    answer = json.loads(run("--json", "--top", 9, "--pareto").out)
    assert (answer["currency"], list(answer["cash_flow"])) == ("EUR", ["2030", "2031", "2032"])
    expected = {
        ("by hand", "bypass", "dirty melt"): 2 * (20_000 - 3000 - 6000),
        ("by hand", "washer", "clean melt"): 2 * (20_000 - 3000 - 4000 - 2000) - 2 * 500,
        ("by hand", "washer", "dirty melt"): 2 * (20_000 - 3000 - 4000 - 4000),
        ("robot", "bypass", "dirty melt"): 2 * (18_000 - 1000 - 5600) - 6000,
        ("robot", "washer", "clean melt"): 2 * (18_000 - 1000 - 4000 - 1800) - 6000 - 2 * 450,
        ("robot", "washer", "dirty melt"): 2 * (18_000 - 1000 - 4000 - 3600) - 6000,
    }
    assert [tuple(each["route"]) for each in answer["top"]] == list(expected)
    assert [each["npv"] for each in answer["top"]] == pytest.approx(list(expected.values()))
    assert [each["behind"] for each in answer["top"][:3]] == pytest.approx([0, 1000, 4000])
    assert [(each["npv"], each["total_impacts"]) for each in answer["pareto"]] == [(22_000, 24_000), (21_000, 6000)]
    assert answer["top_status"] == answer["pareto_status"] == "optimal"


def test_the_cost_of_recovery_needs_no_prices(run):
    text = 'objective = "cost_of_recovery"\n' + SIMPLE
    answer = json.loads(run("--json", old='prices = { metal = "10 EUR/kg" }, ', text=text).out)
    assert (answer["npv"], answer["cost_of_recovery"]) == (None, pytest.approx(9000 / 2000))


def test_the_first_and_last_stage_can_be_bypassed(run):
    text = SIMPLE.replace('"opening"', '"opening"\nbypass = true').replace('next = ["dirty melt"]', 'next = ["bypass"]')
    text = text.replace('"melting"', '"melting"\nbypass.prices = { dirt = 0 }')
    answer = json.loads(run("--json", text=text).out)
    assert (answer["route"], answer["npv"], answer["disassembly_units"]) == (["bypass"] * 3, 40_000, 0)


def test_the_text_shows_the_route_the_rivals_and_the_front(run):
    done = run("--top", 2, "--pareto", "--details", old="lifetime", new="impact_limit = 10000\nlifetime")
    assert "NPV: 21,000.00 EUR" in done.out
    assert re.search(r"24,000.00 +by hand > bypass > dirty melt +over the limit", done.out)
    assert "Material flows" in done.out


def test_an_infeasible_or_timed_out_answer_is_still_an_answer(run):
    assert "the lowest impact is 6000" in run(old="lifetime", new="impact_limit = 5\nlifetime").out
    done = run("--json", "--time-limit", 1e-9)
    assert (done.code, json.loads(done.out)["status"]) == (0, "time_limit")


SLIPS = [
    ('next = ["dirty melt"]', 'next = ["dirty mlt"]', "stages[washing].bypass.next", '"dirty melt"?'),
    ("metal = 0.9", "metl = 0.9", "stages[opening].options[robot].efficiency.metl", '"metal"?'),
    ("metal = 0.9", "metal = 90", "stages[opening].options[robot].efficiency.metal", '"90 %"'),
    ("yearly_cost =", "yearly_cst =", "stages[washing].options[washer].yearly_cst", '"yearly_cost"?'),
    ('"4000 EUR"', "4000", "stages[washing].options[washer].yearly_cost", "its unit"),
    ('"4000 EUR"', '"4000 USD"', "stages[washing].options[washer].yearly_cost", "no exchange rate"),
    ('"10 EUR/kg"', '"-10 EUR/kg"', "stages[melting].defaults.prices.metal", "negative"),
    ('"10 EUR/kg"', '"10 EUR/MWh"', "stages[melting].defaults.prices.metal", "wrong kind"),
    ("products_per_unit", "products_per_unt", "stages[opening].defaults.products_per_unt", '"products_per_unit"?'),
    ('name = "robot"', 'name = "by hand"', "stages[opening].options[by hand].name", "same name"),
    ('"washer"', '"washer"\nnext = ["dirty melt"]', "stages[melting].options[clean melt]", "leads here"),
    ('"washer"', '"washer"\nunit_capital = "1 EUR"', "stages[washing].options[washer].unit_capital", "first stage"),
    ("flows = [0, 4]", "flows = [4, 0]", "stages[melting].options[clean melt].equipment", "must not fall"),
    ('["100 %"]', '["90 %"]', "costing.total_overnight_capital_fraction_expended", "add up to 0.9"),
    ("discount_factor = 0", "discount_factor = 8", "costing.discount_factor", "0.08?"),
    ("lang_factor", "lang_factr", "costing.lang_factr", '"lang_factor"?'),
    ('dirt = "1 kg"', "dirt = 1", "components.dirt", "its unit"),
    ("lifetime = 3", "lifetime = 2", "lifetime", "3"),
]


@pytest.mark.parametrize(("old", "new", "key", "words"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_is_one_problem_with_its_line_stage_and_option(run, old, new, key, words):
    done = run(old=old, new=new)
    (line,) = done.err.splitlines()
    assert (done.code, done.out) == (2, "")
    assert re.search(rf"plant.toml, row \d+, {re.escape(key)}: .*{re.escape(words)}", line)


def test_unreadable_keys_do_not_hide_keys_that_do_not_fit(run):
    text = SIMPLE
    for old, new, *_ in (SLIPS[0], SLIPS[1], SLIPS[4], SLIPS[6], SLIPS[16]):
        text = text.replace(old, new, 1)
    assert "5 problems" in run(text=text).err


def test_a_price_from_a_study_needs_a_study(run):
    done = run(old="lifetime", new='location = "DEU"\nlifetime', text=SIMPLE + 'emits = "1 t/t"')
    assert (done.code, "Put the file in a study's pathways folder" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("[1]", [], "one JSON object"),
        ("{", [], "not valid JSON"),
        ("{}", [], "labor_rate: this is required"),
        (json.dumps(as_json(magnets(lang_factr=3))), [], 'Did you mean "lang_factor"?'),
        (json.dumps(as_json(magnets())), ["--pareto"], "needs impacts"),
        (json.dumps(as_json(magnets())), ["--time-limit", 0], "above zero"),
    ],
    ids=range(6),
)
def test_bad_json_or_usage(tmp_path, text, flags, words):
    (tmp_path / "case.json").write_text(text)
    done = levelize("pathway", tmp_path / "case.json", *flags)
    assert (done.code, words in done.err) == (2, True)


def test_the_builtin_file_gives_the_published_figures():
    result = solve(load_model(FILE))
    assert (result.npv, result.cost_of_recovery) == pytest.approx((-16_454_574.2083, 261.641551464))


def test_the_manuals_example_prints_what_the_manual_shows(run):
    page = (Path(__file__).parents[2] / "docs/pathways.md").read_text()
    example, shown = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("toml", "text"))
    assert run("--top", 3, "--pareto", text=example).out == shown
