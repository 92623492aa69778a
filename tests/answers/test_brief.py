"""The conclusions, on studies whose results are worked by hand."""

import pytest

from levelize.answers.brief.conclusions import conclusions
from levelize.answers.brief.side_by_side import side_by_side
from levelize.answers.brief.trends import trends_of
from levelize.answers.plan.story import story_of
from levelize.answers.stored import opened
from levelize.warehouse.database import Warehouse
from tests.answers.two_plants import with_results, write_two_plants
from tests.report.warehouses import first_format, free_upgrade
from tests.storing import store


def told(warehouse, *scenarios, years=None):
    """The sentences, and each row of the table beside them."""
    with opened(warehouse) as stored:
        years = years or stored.origin.config.years
        trends = trends_of(stored, story_of(stored), scenarios, years)
        cells = side_by_side(trends, scenarios, years).groupby("label")
        rows = {label: list(own.set_index("scenario")["text"].reindex(trends.scenarios)) for label, own in cells}
        return conclusions(trends, scenarios, years), rows


@pytest.fixture(scope="module")
def planned(once):
    return Warehouse(with_results(once).results)


def test_three_plans_in_six_sentences(planned):
    """tests/answers/two_plants.py has the figures. Aid is 10 USD on 80 t, and the permits 0.5 t on 20 t at 80 USD."""
    assert told(planned, "base", "capped", "taxed")[0] == [
        'From 2025 to 2028, "taxed" emits 67 % less direct CO2 than "base", and "capped" 33 % less.',
        'In 2025 and 2028, direct CO2 a year is 120 t in "base", 80.0 t in "capped" and 40.0 t in "taxed".',
        "No route's share of steel is higher in 2028 than in 2025.",
        'In 2025 and 2028, the price of steel is 400 USD/t in "base", 500 USD/t in "capped" and 520 USD/t in "taxed".',
        'From 2025 to 2028, subsidies cost the public 3,200 USD in "taxed" and nothing in "base" and "capped"; '
        'free allocation forgoes 3,200 USD in "taxed" (not discounted).',
        'Against "base", a tonne of direct or indirect CO2 avoided costs 50.0 USD in "capped" and 50.0 USD in "taxed", '
        "counting real costs and no taxes or subsidies.",
    ]


def test_the_assumptions_are_what_is_given_and_not_what_the_plan_finds(planned):
    rows = told(planned, "base", "capped", "taxed")[1]
    assert rows["Carbon price, USD/t, 2025 → 2028"] == ["0 → 0", "0 → 0", "80.0 → 80.0"]
    assert rows["Subsidies on offer"] == ["none", "none", "Aid, Free permits"]
    assert rows["Inputs of its own"] == ["none", "limits", "prices, subsidies, settings"]
    assert rows["The tightest limit, and what a unit more would save"] == ["none", "cap: 50.0 USD/t", "none"]
    assert rows["Demand for steel a year, t, 2025 → 2028"] == ["100 → 100"] * 3
    assert [label for label in rows if label.startswith("Price of")] == ["Price of steel, USD/t, 2025 → 2028"]


def test_plans_that_are_not_like_for_like_get_no_cost_per_tonne_and_a_penalty_is_no_price(planned):
    sentences, rows = told(planned, "base", "export", "short")
    # 170 t a year against 120, and 120 t in three years with 200 t in the fourth.
    assert sentences[0] == 'From 2025 to 2028, "short" emits 17 % more direct CO2 than "base", and "export" 42 % more.'
    assert 'For "export" and "base", the plans are not like for like, since they meet different demand.' in sentences[1]
    assert 'since "short" has a shortage' in sentences[2]
    assert 'is 400 USD/t in "base", 406 USD/t in "export" and not known in "short"' in "".join(sentences)
    assert 'share of steel grows most by 2028 is Arc, to 44 % in "short".' in "".join(sentences)
    assert rows['Real cost of CO2 avoided against "base", USD/t'] == ["", "n/a", "n/a"]


def test_one_scenario_is_compared_with_nothing(planned):
    sentences = told(planned, "base")[0]
    assert sentences[0] == "From 2025 to 2028, direct CO2 comes to 480 t."
    assert '"' not in "".join(sentences)


def test_without_a_plan_it_is_of_the_plants_as_they_stand(once):
    assert told(free_upgrade(once), "upgrade", "slump", "stuck")[0] == [
        "In 2025 and 2026, the average cost of steel is 500 USD/t in each scenario.",
        "For a decision in 2025 or 2026, the share of capacity that does best to switch route is "
        '100 % in "upgrade", 0 % in "slump" and not tried in "stuck".',
        "In 2025 and 2026, direct CO2 a year from today's routes is 0 t in each scenario.",
    ]


def test_what_an_earlier_release_did_not_compute_is_not_called_nothing(tmp_path):
    sentences, rows = told(first_format(tmp_path), "plain", "policy")
    assert "the average cost of steel" in sentences[0]
    assert [text for text in (*sentences, *rows) if "switch" in text or "subsidies " in text or "paid" in text] == []


def test_hydrogen_as_a_product_keeps_its_own_unit(tmp_path):
    """Blast sets the price at 400 USD/t, which is 0.40 USD/kg, for a demand of 100 t."""
    study = write_two_plants(tmp_path / "study")
    for file in study.glob("*.csv"):
        file.write_text(file.read_text().replace("steel", "hydrogen"))
    sentences, rows = told(store(study, tmp_path / "results", scenarios=["base"]), "base")
    assert "In 2025 and 2028, the price of hydrogen is 0.40 USD/kg." in sentences
    assert rows["Demand for hydrogen a year, t, 2025 → 2028"] == ["100 → 100"]
