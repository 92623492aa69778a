"""`levelize.plot`, on plans that are worked by hand in tests/answers/two_plants.py."""

import pytest

from levelize import InputError, StudyWarning, plot
from tests.answers.two_plants import with_results
from tests.report.stored import SCRIPT

pytestmark = pytest.mark.filterwarnings("ignore::levelize.StudyWarning")


@pytest.fixture(scope="module")
def results(once):
    return with_results(once).results


def drawn(figure, axis="y"):
    return {trace.name: pytest.approx(list(trace[axis]), nan_ok=True) for trace in figure.data}


def test_the_scenarios_over_time_with_the_plans_warnings(results):
    with pytest.warns(StudyWarning) as caught:
        emissions = plot("emissions", results)
    assert any("shortage" in str(each.message) for each in caught)
    assert (drawn(emissions)["base"], drawn(emissions)["capped"]) == ([120] * 4, [80] * 4)
    assert (emissions.layout.title.text, emissions.layout.yaxis.title.text) == ("Direct CO₂", "t a year")
    assert drawn(plot("price", results))["short"] == [400, 400, 400, float("nan")]
    assert drawn(plot("routes", results, scenario="capped")) == {"Blast": [40] * 4, "Arc": [60] * 4}
    assert drawn(plot("public cost", results, scenario="taxed")) == {
        "taxed": [800] * 4,
        "taxed, free allocation": [800] * 4,
    }


def test_the_cost_curve_and_trade_of_one_year(results):
    # At the study's prices Arc pays 555 USD/t for scrap, and each plant runs at 80 %.
    curve = plot("cost_curve", results, scenario="base", year=2026)
    assert drawn(curve) == {"Blast": [400], "Arc": [855]}
    assert (drawn(curve, "width"), drawn(curve, "x")) == ({"Blast": [80], "Arc": [64]}, {"Blast": [40], "Arc": [112]})
    (flows,) = plot("trade", results, scenario="export").data
    assert (flows.node.label, flows.link.value) == (("North", "South"), pytest.approx((25,)))


def test_the_premium_is_the_warehouses_and_names_stay_text(warehouse):
    figure = plot("green_premium", warehouse.results)
    (hydrogen,) = (trace for trace in figure.data if trace.name == "Shaft on hydrogen")
    stored = warehouse.select(
        "FROM route_costs WHERE scenario = 'policy' AND year = 2030 AND reductant = 'hydrogen' AND iso3 = 'BBB'"
    )
    assert (
        dict(zip(hydrogen.y, hydrogen.x, strict=True))["&lt;b&gt;Beeland&lt;/b&gt;"] == stored["green_premium"].item()
    )
    assert SCRIPT not in str(plot("cost_curve", warehouse.results).to_dict())
    assert plot("price", warehouse.results, product="cement").layout.title.text == "Average cost of cement"


@pytest.mark.parametrize(
    ("chart", "choices", "cause"),
    [
        ("emisions", {}, 'Did you mean "emissions"?'),
        ("price", {"scenario": "caped"}, 'Did you mean "capped"?'),
        ("price", {"product": "stele"}, 'Did you mean "steel"?'),
        ("price", {"year": 2026}, "shows all years"),
        ("cost_curve", {"year": 2060}, "runs from 2025 to 2028"),
        ("trade", {"scenario": "base"}, "there is no planned trade of steel for base in 2028"),
    ],
)
def test_bad_usage_is_explained(results, chart, choices, cause):
    with pytest.raises(InputError) as caught:
        plot(chart, results, **choices)
    assert cause in str(caught.value)


def test_a_folder_without_results(tmp_path):
    with pytest.raises(InputError, match="no results yet"):
        plot("price", tmp_path)
