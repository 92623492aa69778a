"""Monte Carlo, sensitivity and tornado."""

import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from levelize import InputError, StudyWarning
from levelize.plants import Plant, monte_carlo, sensitivity_data, tornado_data
from tests.plants.example import BARE, NO_SPREAD, bare, present_value, usual

OUTPUT = present_value([0, 100, 100, 100, 100])
CAPITAL_CHARGE = 1000 / 1.1 / OUTPUT


def drawn(plant, label, count=20_000):
    return monte_carlo(plant, count, random_seed=1)["inputs"][label]


def feed(**keys):
    return bare(project_uncertainties=NO_SPREAD, variable_opex_inputs={"feed": keys})


def test_default_spreads():
    plant = usual()
    inputs = monte_carlo(plant, 50_000, random_seed=1)["inputs"]
    # A normal cut off at 2 or 2.5 standard deviations keeps 0.8796 or 0.9546 of its standard deviation.
    for label, low, high, std in [
        ("Fixed capital factor", 0.25, 1.75, 0.3 * 0.9546),
        ("Fixed opex factor", 0.25, 1.75, 0.3 * 0.9546),
        ("Interest rate", 0.03, 0.15, 0.03 * 0.8796),
        ("Project lifetime", 10, 30, 5 * 0.8796),
    ]:
        values = inputs[label]
        assert low <= values.min() < values.max() <= high
        assert (values.mean(), values.std()) == approx(((low + high) / 2, std), rel=0.01)
    assert {*inputs["Tax rate"], *inputs["Plant utilization"], *inputs["Operator hourly rate"]} == {0, 1, 0.5}
    assert abs(np.corrcoef(inputs["Fixed capital factor"], inputs["Fixed opex factor"])[0, 1]) < 0.02
    assert plant.monte_carlo_inputs is inputs


def test_each_sample_is_the_plant_with_its_inputs_and_the_configured_multipliers():
    keys = {"tax_rate": 0.3, "additional_capex_years": [18], "additional_capex_cost": [500]}
    plant = usual(
        **keys,
        fc=2,
        fp=0.5,
        project_uncertainties={"tax_rate": {"std": 0.05}},
        operator_hourly_rate={"rate_uncertainty": {"std": 0.1}},
        variable_opex_inputs={"feed": {"std": 0.5, "consumption_uncertainty": {"std": 1}}},
        plant_products={"resin": {"price_uncertainty": {"std": 0.3}}},
    )
    result = monte_carlo(plant, 120_000, additional_capex=True, random_seed=3)
    inputs = {label: values[::997] for label, values in result["inputs"].items()}
    again = usual(
        **keys | {"tax_rate": inputs["Tax rate"]},
        fc=2 * inputs["Fixed capital factor"],
        fp=0.5 * inputs["Fixed opex factor"],
        project_lifetime=inputs["Project lifetime"],
        interest_rate=inputs["Interest rate"],
        operator_hourly_rate=inputs["Operator hourly rate"],
        variable_opex_inputs={"feed": {"price": inputs["Feed price"], "consumption": inputs["Feed consumption"]}},
        plant_products={"resin": {"price": inputs["Resin product price"]}},
    )
    again.calculate_all(additional_capex=True)
    plain = [again.levelized_cost, again.npv, again.roi, again.irr, again.payback_time, again.break_even_time]
    for values, expected in zip(result["metrics"].values(), plain, strict=True):
        assert values[::997] == approx(expected, nan_ok=True)
    assert (plant.fc, plant.project_lifetime) == (2, 20)


def test_a_seed_fixes_the_draws_whatever_the_batches_and_the_other_inputs():
    first = monte_carlo(usual(), 500, random_seed=7)
    assert monte_carlo(usual(), 500, 7, random_seed=7)["metrics"]["NPV"] == approx(first["metrics"]["NPV"], rel=1e-10)
    wider = monte_carlo(usual(variable_opex_inputs={"feed": {"std": 1}}), 500, random_seed=7)
    assert (wider["inputs"]["Interest rate"] == first["inputs"]["Interest rate"]).all()
    assert (monte_carlo(usual(), 500, random_seed=8)["metrics"]["NPV"] != first["metrics"]["NPV"]).all()


def test_memory_grows_only_by_the_results():
    def peak(count):
        tracemalloc.start()
        monte_carlo(usual(), count, random_seed=1, keep_inputs=False)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(400_000) - peak(200_000) < 200_000 * 8 * 7


def test_a_value_under_its_floor_is_neither_refused_nor_left_out():
    low = {"interest_rate": 0.01, "project_lifetime": 4}
    assert set(drawn(bare(**low, project_uncertainties=NO_SPREAD), "Interest rate", 10)) == {0.01}
    assert drawn(bare(**low), "Interest rate").min() == approx(0.01, abs=1e-4)
    assert drawn(bare(**low), "Project lifetime").min() == 4


def test_no_sample_ends_before_it_is_built():
    plant = bare(capex_ramp=[0.125] * 8, production_ramp=[0] * 8, project_lifetime=10)
    assert drawn(plant, "Project lifetime", 2000).min() == 9


def test_prices_stay_above_zero_unless_they_start_below():
    assert drawn(feed(std=5), "Feed price").min() >= 0
    assert drawn(feed(price=-2, std=0.5), "Feed price").mean() == approx(-2, abs=0.01)


def test_a_draw_scales_a_series_of_prices():
    result = monte_carlo(feed(price_by_year=[9, 1, 1, 3], std=0.5), 50, random_seed=1)
    scale = result["inputs"]["Feed price"] / 2
    assert result["metrics"]["LCOP"] == approx(CAPITAL_CHARGE + scale * present_value([0, 100, 100, 300, 300]) / OUTPUT)


@pytest.mark.parametrize(
    ("spread", "mean"),
    [
        ({"dist_id": 1, "loc": 3}, 3),
        ({"dist_id": 2, "scale": 0.5}, 2 * math.exp(0.125)),
        ({"dist_id": 2, "loc": 0, "scale": 0.5}, math.exp(0.125)),
        ({"dist_id": 4, "minimum": 1, "maximum": 5}, 3),
        ({"dist_id": 5, "min": 1, "max": 6}, 3),
        ({"dist_id": 6, "loc": 0.25, "scale": 8}, 2),
        ({"dist_id": 7, "min": 1, "max": 4}, 2.5),
        ({"dist_id": 8, "loc": 1, "scale": 2, "shape": 2}, 1 + math.sqrt(math.pi)),
        ({"dist_id": 9, "loc": 1, "scale": 0.5, "shape": 3}, 2.5),
        ({"dist_id": 10, "loc": 2, "shape": 3, "max": 5}, 2),
        ({"dist_id": 11, "scale": 1, "shape": 0.2}, 2 + (math.gamma(0.8) - 1) / 0.2),
        ({"dist_id": 12, "scale": 0.5, "shape": 5}, 2),
    ],
)
def test_distribution_families(spread, mean):
    values = drawn(feed(price_uncertainty=spread), "Feed price")
    assert abs(values.mean() - mean) <= 4 * values.std() / math.sqrt(len(values))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variable_opex_inputs": {"feed": {"std": 0.01, "min": 0, "max": 1}}}, "next to none"),
        ({"variable_opex_inputs": {"feed": {"dist_id": 4, "min": 1}}}, "uniform distribution needs max"),
        ({"variable_opex_inputs": {"feed": {"dist_id": 5, "min": 3, "max": 4}}}, "do not describe a triangular"),
        ({"project_uncertainties": {"plant_utilization": {"std": 5, "min": 80, "max": 100}}}, "possible range"),
        ({"project_uncertainties": {"interest_rate": {"std": 3}}}, "Did you mean 0.03"),
    ],
)
@pytest.mark.filterwarnings("ignore::levelize.StudyWarning")
def test_impossible_spreads(changes, message):
    with pytest.raises(InputError, match=message):
        monte_carlo(bare(**changes), 10)


def test_a_value_outside_its_own_range_is_warned_of():
    with pytest.warns(StudyWarning, match="uses 2, which is outside"):
        monte_carlo(feed(std=1, max=1.5), 10)


def test_without_a_product_price_only_the_cost_is_defined():
    plant = Plant(BARE | {"plant_products": {"resin": {"production": 1}}})
    with pytest.warns(StudyWarning, match="no price"):
        metrics = monte_carlo(plant, 20)["metrics"]
    assert [name for name, values in metrics.items() if not np.isnan(values).all()] == ["LCOP"]


def test_sensitivity():
    single, double = sensitivity_data([bare(), bare(fc=2)], "fixed_capital", 0.5, n_points=3)["curves"]
    assert single["x"] == approx([-50, 0, 50])
    assert single["baseline"] == approx(2 + CAPITAL_CHARGE)
    assert double["y"] == approx(2 + CAPITAL_CHARGE * np.array([1, 2, 3]))
    (curve,) = sensitivity_data(bare(), "resin.production", 0.5, 2, "payback_time")["curves"]
    assert curve["y"] == approx([10, 1000 / 700])


def test_impossible_points_are_nan():
    (curve,) = sensitivity_data(bare(), "plant_utilization", 0.5, 3, "ROI")["curves"]
    assert curve["y"] == approx([16, 32, np.nan], nan_ok=True)
    (curve,) = sensitivity_data(bare(), "project_lifetime", 1, 3, "ROI")["curves"]
    assert curve["y"] == approx([np.nan, 32, 36], nan_ok=True)


def test_tornado_ranks_by_swing_and_takes_any_item_name():
    plant = bare(variable_opex_inputs={"no. 2 oil": {"consumption": 100 / 365, "price": 10}})
    result = tornado_data(plant, 0.1)
    assert result["factors"][-1] == "variable_opex_inputs.no. 2 oil"
    assert (result["lows"][-1], result["highs"][-1]) == approx((11 + CAPITAL_CHARGE, 13 + CAPITAL_CHARGE))
    assert (np.diff(abs(result["highs"] - result["lows"])) >= 0).all()
    assert "plant_products.resin" in set(tornado_data(plant, 0.1, "NPV")["factors"]) - set(result["factors"])
    assert [len(tornado_data(plant, 0.1, category=kind)["factors"]) for kind in ("process", "both")] == [3, 10]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sensitivity_data(bare(), "fed", 0.1), 'Did you mean "feed"'),
        (
            lambda: sensitivity_data(bare(plant_products={"feed": {"production": 1, "price": 1}}), "feed", 0.1),
            "ambiguous",
        ),
        (lambda: tornado_data(bare(), 20), "Did you mean 0.2"),
        (lambda: tornado_data(bare(), 0.2, "LCOH"), 'Did you mean "LCOP"'),
        (lambda: monte_carlo(bare(), 0), "num_samples"),
        (lambda: monte_carlo(bare(fc=[1, 2])), "arrays of scenarios"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
