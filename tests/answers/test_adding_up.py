"""Explanations and comparisons add up, whatever the study."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from levelize.answers.compare.costs import LEVELS, cost_changes
from levelize.answers.explain.inputs import Inputs, Originals
from levelize.answers.explain.tracer import Tracer
from levelize.answers.stored import records
from levelize.engine import load_study, stages_for
from levelize.fleet import stages as fleet
from levelize.study.config import Settings
from levelize.study.schemas import SUBSIDIES
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from tests.instruments import SCENARIOS as WITH_INSTRUMENTS
from tests.oracle.valuation import Valuation

SCENARIOS = ["plain", "policy", "short_sighted", "frozen_plain"]
ARITHMETIC = {
    "sum": math.fsum,
    "product": math.prod,
    "quotient": lambda values: values[0] / values[1],
    "lowest": min,
    "highest": max,
}


def assert_adds_up(tree):
    """Each figure follows from its parts. A leaf is a cell, a setting, a constant or a figure shown elsewhere."""
    nodes = list(dict.fromkeys(tree.walk()))
    explained = {(node.label, node.value) for node in nodes if node.operation != "repeat"}
    for node in nodes:
        values = [-part.value if part.subtracted else part.value for part in node.parts]
        if node.operation in ARITHMETIC:
            assert math.isclose(node.value, ARITHMETIC[node.operation](values), abs_tol=1e-12 * sum(map(abs, values)))
        elif node.operation == "interpolation":
            assert min(values) - 1e-12 <= node.value <= max(values) + 1e-12
        elif node.operation == "repeat":
            assert (node.label, node.value) in explained
        elif node.operation == "rule":
            assert node.value in (0, 1) or math.isnan(node.value) or node.label in ("years of payments", "a tonne")
        elif node.operation == "formula":
            assert node.label in (
                "discount factor",
                "learning factor",
                "level charge",
                "fixed OPEX per tonne of capacity",
            )
        else:
            assert node.source or node.operation in ("setting", "plan")


def trees(tables, scenario, years, every):
    """Each unit cost and every nth option, with its stored row."""
    tracer = Tracer(Inputs(Originals(tables, {}, {}), scenario))
    costs, stranded, options = (
        records(tables[name][(tables[name]["scenario"] == scenario.name) & tables[name]["year"].isin(years)])
        for name in ("unit_costs", "stranded_costs", "investment_options")
    )
    lost = {(row["year"], row["furnace_group"]): row for row in stranded}
    yield from ((row, tracer.unit_cost(row)) for row in costs)
    for row in options[::every]:
        yield row, tracer.option(row, lost[row["year"], row["furnace_group"]] if row["kind"] == "switch" else None)


@pytest.fixture(scope="module")
def loaded(small_folder):
    return load_study(small_folder)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_trees_come_to_the_furnace_by_furnace_calculation(small, small_folder, loaded, scenario):
    years = [2025, 2028, 2030, 2032]
    expected, kinds = Valuation(small_folder, scenario).tables(years), set()
    for row, tree in trees(small, loaded.config.scenario(scenario), years, every=3):
        assert_adds_up(tree)
        kinds.add(row.get("kind"))
        if "kind" in row:
            key = (row["year"], row["furnace_group"] or row["site"], row["kind"], row["technology"])
            figure = expected["investment_options"][key]["npv_net"]
        else:
            figure = expected["unit_costs"][row["year"], row["furnace_group"]]["unit_cost"]
        assert tree.value == pytest.approx(math.nan if figure is None else figure, rel=1e-9, nan_ok=True)
    assert kinds == {None, "renovate", "switch", "expand", "new"}


@pytest.mark.parametrize("scenario", WITH_INSTRUMENTS)
def test_gains_and_public_costs_come_to_the_stored_figures_under_every_instrument(
    instruments, instruments_folder, scenario
):
    """The tracer raises unless they do, and the stored figures are held to the furnace-by-furnace calculation."""
    scenario = load_study(instruments_folder).config.scenario(scenario)
    tracer, labels = Tracer(Inputs(Originals(instruments, {}, {}), scenario)), set()
    for row, tree in trees(instruments, scenario, [2025, 2028], every=3):
        found = [tree]
        if row.get("gain") is not None:
            found += [tracer.gain(row, tree.parts[0]), tracer.public_cost(row)]
            assert [each.value for each in found[1:]] == pytest.approx([row["gain"], row["public_cost"]], abs=1e-3)
        for each in found:
            assert_adds_up(each)
            labels |= {node.label.split(",")[0].rstrip("0123456789 ") for node in each.walk()}
    rules = {"free allocation", "contract for difference", "of its exclusive subsidies", "unsubsidised price of wind"}
    assert rules | {"fixed OPEX per tonne of capacity", "fixed OPEX while idle", "renovation of"} <= labels


SIZES = {"capex": 900, "opex": 700, "cost_of_debt": 0.06, "hydrogen": 6, "electricity": 90, "natural_gas": 50}
SIZES |= {"co2_emitted": 90, "co2_stored": 90, "steel": 60, "slag": 60, "dust": 60, "works_gas": 9}


@st.composite
def subsidies(draw):
    item, first = draw(st.sampled_from(list(SIZES))), draw(st.integers(2018, 2032))
    relative, share = draw(st.booleans()), draw(st.sampled_from([0.4, 1.3, -0.5, 1.0]))
    return dict.fromkeys(SUBSIDIES.names) | {
        "location": draw(st.sampled_from(["World", "North", "Union", "DDD"])),
        "technology": draw(st.sampled_from(["all", "Blast*", "Shaft"])),
        "cost_item": item,
        "type": "relative" if relative else "absolute",
        "amount": share if relative else share * SIZES[item],
        "unit": "fraction" if relative else "USD/t",
        "first_year": first,
        "last_year": first + draw(st.sampled_from([20, 8, 2])),
        "duration_years": None if item in ("capex", "cost_of_debt") else draw(st.sampled_from([None, 2, 6])),
    }


FLEET = [stage.table.name for stage in fleet.STAGES]
SETTINGS = st.builds(
    Settings,
    foresight=st.sampled_from(["perfect", "myopic"]),
    reductant_choice=st.sampled_from(["energy_cost", "full_cost"]),
    hydrogen_ceiling_percentile=st.sampled_from([0.0, 35.0, 100.0]),
    hydrogen_trade=st.booleans(),
    cosa_debt_floor=st.booleans(),
    risk_free_rate=st.sampled_from([0.0, 0.05]),
)


@settings(max_examples=5, phases=[Phase.generate])
@given(st.lists(subsidies(), min_size=14, max_size=14), SETTINGS, st.integers(2025, 2036), st.floats(0, 3))
def test_any_policy_is_explained_in_full(loaded, rows, chosen, year, scale):
    policy = SUBSIDIES.typed(pd.DataFrame(rows).assign(input_row=range(2, len(rows) + 2)))
    scenario = replace(loaded.config.scenario("policy"), settings=chosen, price_scales={"electricity": scale})
    tables = run_stages(stages_for(FLEET), loaded.tables | {"subsidies": policy}, Scope((scenario,), (year,)))
    for row, tree in trees(tables, scenario, [year], every=3):
        assert_adds_up(tree)
        figure = row["npv_net" if "kind" in row else "unit_cost"]
        assert tree.value == pytest.approx(math.nan if figure is None else figure, rel=1e-9, abs=1e-5, nan_ok=True)


GROUPS = st.dictionaries(
    st.tuples(st.sampled_from([2030, 2031]), st.sampled_from("abcd")),
    st.fixed_dictionaries(
        {
            "product": st.sampled_from(["steel", "steel", "cement"]),
            "iso3": st.sampled_from(["AAA", "BBB"]),
            "technology": st.sampled_from(["Arc", "Blast"]),
            "production": st.sampled_from([1e6, 3e3, 0.0, 5e7]),
            "items": st.dictionaries(st.sampled_from(["ore", "coal", "slag"]), st.floats(-100, 900), min_size=1),
        }
    ),
    min_size=1,
)


def as_tables(groups):
    costs = [
        {
            "scenario": "s",
            "year": year,
            "furnace_group": name,
            "unit_cost": sum(own["items"].values()),
            "emissions": 1.0,
        }
        | own
        for (year, name), own in groups.items()
    ]
    lines = [row | {"item": item, "cost": cost} for row in costs for item, cost in row["items"].items()]
    return pd.DataFrame(costs), pd.DataFrame(lines)


def average(costs, product, column, name):
    rows = [r for r in costs.to_dict("records") if (r["product"], str(r[column])) == (product, name)]
    made = sum(row["production"] for row in rows)
    return sum(row["production"] * row["unit_cost"] for row in rows) / made if made else math.nan


@settings(max_examples=12)
@given(GROUPS, GROUPS)
def test_the_parts_of_a_comparison_sum_to_the_whole(a, b):
    sides, breakdowns = map(list, zip(as_tables(a), as_tables(b), strict=True))
    costs, components = cost_changes(sides, breakdowns)
    parts = components.groupby(["level", "product", "name"])["change"].sum()
    contributions = costs.groupby(["level", "product"])["contribution"].sum()
    assert costs.empty == all(own["production"] == 0 for own in (*a.values(), *b.values()))
    for row in costs.itertuples():
        before, after = (average(side, row.product, LEVELS[row.level], row.name) for side in sides)
        assert row.change == pytest.approx(after - before, abs=1e-9, nan_ok=True)
        if not math.isnan(row.change):
            assert parts.get((row.level, row.product, row.name), 0) == pytest.approx(after - before, abs=1e-9)
            if row.level == "all":
                assert [contributions[level, row.product] for level in LEVELS] == pytest.approx(
                    [row.change] * 5, abs=1e-9
                )


def test_a_renamed_fleet_is_compared_by_country_and_route():
    """Two groups that average 150 become one of another name at 160."""
    place = {"product": "steel", "iso3": "AAA", "technology": "Arc", "production": 1.0}
    sides = ({"x": 100.0, "y": 200.0}, {"z": 160.0})
    tables = (as_tables({(2030, n): place | {"items": {"ore": c}} for n, c in side.items()}) for side in sides)
    _, components = cost_changes(*map(list, zip(*tables, strict=True)))
    assert components[["level", "component", "change"]].to_numpy().tolist() == [
        [level, "ore", 10] for level in ("all", "year", "country", "route")
    ]


def test_mix_by_hand():
    """A is half 100 and half 200. In B the cheap group costs 110 and makes three quarters."""

    def side(cheap, made):
        place = {"product": "steel", "iso3": "AAA", "technology": "Arc"}
        groups = {"x": (cheap, made), "y": (200.0, 1.0)}
        return as_tables({(2030, n): place | {"production": p, "items": {"ore": c}} for n, (c, p) in groups.items()})

    _, components = cost_changes(*map(list, zip(side(100.0, 1.0), side(110.0, 3.0), strict=True)))
    whole = components[components["level"] == "all"].set_index("component")["change"].to_dict()
    assert whole == pytest.approx({"ore": 0.625 * 10, "production mix": 0.25 * 105 - 0.25 * 200})
