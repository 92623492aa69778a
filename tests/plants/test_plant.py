"""`Plant` against calculations by hand. `example` shows the working that they share."""

import copy
import json
import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from levelize import InputError, StudyWarning
from levelize.plants import Plant
from tests.plants.example import BARE, FIXED_COSTS, ITEM, USUAL, bare, flows, item, present_value, usual

# Labour 980, supervision 245, overhead 612.5, laboratory 98, general 1194.375; 0.074 of ISBL; 0.025 with offsites.
BEFORE_SHARES = 980 + 245 + 612.5 + 98 + 1194.375 + 236.8 + 104
FIXED_OPEX = (3650 + BEFORE_SHARES) / 0.93 - 3650


def test_capital_and_yearly_costs():
    plant = usual()
    assert plant.calculate_purchased_cost() == 1000
    assert plant.calculate_isbl() == approx(3200)
    assert plant.calculate_fixed_capital() == approx(5824)
    assert (plant.osbl, plant.dne, plant.contigency, plant.contingency) == approx((960, 1248, 416, 416))
    assert (plant.calculate_variable_opex(), plant.calculate_revenue()) == (3650, 10950)
    assert plant.calculate_operating_labor() == approx(980)
    assert plant.calculate_fixed_opex() == approx(FIXED_OPEX)
    assert plant.working_capital == approx(873.6)


def test_default_ramps_working_capital_and_the_tax_lag():
    margin = 7300 - FIXED_OPEX
    third, fourth = 0.4 * 7300 - FIXED_OPEX, 0.8 * 7300 - FIXED_OPEX
    written_off = 5824 / 15
    cash = flows(usual(tax_rate=0.25))
    assert cash[:5] == approx([-1747.2, -3494.4, third - 582.4 - 873.6, fourth, margin - (fourth - written_off) / 4])
    assert cash[17:] == approx([margin - (margin - written_off) / 4, margin * 0.75, margin * 0.75 + 873.6])


def test_metrics():
    plant = bare()
    plant.calculate_all()
    assert plant.npv == approx(present_value([-1000, 400, 400, 400, 400]))
    assert plant.levelized_cost == approx(2 + present_value([1000]) / present_value([0, 100, 100, 100, 100]))
    assert (plant.payback_time, plant.simple_payback_time, plant.break_even_time) == approx((2.5, 2.5, 3.5))
    assert plant.roi == approx(100 * 1600 / 5 / 1000)
    # The four-year annuity factor is 2.5 at this rate.
    assert plant.irr == approx(0.21862, abs=5e-6)
    assert plant.npv_array.shape == plant.prod_array.shape == (1, 5)
    assert plant.npv_array[0, -1] == approx(plant.npv)
    assert type(plant.npv) is float


def test_the_older_convention_charges_interest_and_fixed_costs_from_the_start():
    fixed = (3650 + BEFORE_SHARES + 0.09 * 873.6) / 0.93 - 3650
    cash = flows(usual(convention="2.1"))
    assert [cash[0], cash[-1]] == approx([-1747.2 - fixed, 7300 - fixed + 873.6])


def test_working_capital_with_interest_is_no_outlay():
    assert flows(bare(working_capital=100)) == approx([-1100, 400, 400, 400, 500])
    borrowed = bare(working_capital=100, fixed_opex_factors={"working_capital_interest": 0.1})
    assert flows(borrowed) == approx([-1000, 390, 390, 390, 390])


def test_an_idle_year_pays_fixed_costs():
    plant = bare(production_ramp=[0, 1, 0], fixed_opex_components={"maintenance_costs": 50})
    assert flows(plant) == approx([-1000, 350, -50, 350, 350])
    assert plant.calculate_payback_time() == approx(1000 / 350)


def test_additional_capex_counts_as_investment_only_when_asked():
    plant = bare(additional_capex_years=np.array([3, 3]), additional_capex_cost=np.array([150.0, 50.0]))
    assert flows(plant) == approx([-1000, 400, 200, 400, 400])
    assert (plant.calculate_payback_time(), plant.calculate_payback_time(True)) == approx((2.5, 3))
    assert (plant.calculate_roi(), plant.calculate_roi(True)) == approx((32, 32 / 1.2))


def test_location_currency_and_overrides():
    plant = usual(country="Canada", region="Fort McMurray", currency="CAD", exchange_rate=1.25, fc=2)
    assert (plant.calculate_purchased_cost(), plant.calculate_isbl()) == approx((1250, 3200 * 1.6 * 1.25 * 2))
    plant = usual(country="Norway", loc_factor=1.5, fixed_capital_components={"osbl": 200})
    assert plant.calculate_fixed_capital() == approx(5000 * 1.4)


def test_a_multiplier_passed_for_isbl_is_not_kept_but_one_for_fixed_capital_is():
    plant = bare()
    assert (plant.calculate_isbl(fc=2), plant.calculate_fixed_capital()) == (2000, 1000)
    assert plant.calculate_fixed_capital(fc=3) == 3000
    assert flows(plant)[0] == -3000


def test_a_subclass_may_bring_its_own_locations():
    class Nordic(Plant):
        locFactors = Plant.locFactors | {"Norway": 1.5}

    assert Nordic(USUAL | {"country": "Norway"}).calculate_isbl() == approx(4800)


def test_an_overridden_share_leaves_the_others_true_to_the_cash_cost():
    plant = usual(fixed_opex_components={"patents_royalties": 5000})
    cash_cost = plant.calculate_fixed_opex() + 3650
    assert cash_cost == approx((3650 + BEFORE_SHARES + 5000) / 0.95)
    assert plant.RnD_costs == approx(0.03 * cash_cost)


def test_fixed_costs_add_up_with_a_multiplier():
    plant = usual(fp=1.5)
    assert plant.calculate_fixed_opex() == approx(1.5 * FIXED_OPEX)
    assert sum(getattr(plant, name) for name in [*FIXED_COSTS, "operating_labor_costs"]) == approx(1.5 * FIXED_OPEX)


def test_a_levelised_cost_can_be_negative():
    plant = bare(plant_products={"wax": {"production": 100 / 365, "price": 20}})
    assert plant.calculate_levelized_cost() == approx(bare().calculate_levelized_cost() - 20)


def test_undefined_results_are_nan():
    plant = bare(plant_products={"resin": {"price": 1}})
    plant.calculate_all()
    assert all(map(math.isnan, (plant.irr, plant.payback_time, plant.break_even_time)))
    assert math.isnan(bare(plant_utilization=0).calculate_levelized_cost())


@pytest.mark.parametrize(("given", "years"), [(20.9, 21), (20.4, 20), (20.5, 21)])
def test_a_lifetime_is_rounded_once(given, years):
    assert bare(project_lifetime=given).calculate_roi() == approx(100 * 400 * (years - 1) / years / 1000)


def test_staffing():
    kinds = [("Fluids", "Reactors"), ("Mixed", "Filters"), ("Fluids", "pumps"), ("Electrical", "Motors")]
    equipment = [item(process_type=kind, category=category) for kind, category in kinds]
    plant = usual(equipment=equipment, operators_hired=None)
    assert plant.count_process_steps(equipment, {"Fluids", "Mixed"}) == 3
    assert plant.count_process_steps(equipment, {"Fluids", "Mixed"}, {"Pumps"}) == 2
    assert plant.calculate_operators_per_shift() == approx(math.sqrt(6.29 + 31.7 + 0.46))
    assert plant.calculate_operators_hired() == 28
    assert plant.calculate_operators_per_shift(1, 0) == approx(math.sqrt(6.52))
    assert usual(production_type="batch").calculate_operators_per_shift() == 3
    with pytest.raises(ValueError, match="up to 2 solids steps"):
        plant.calculate_operating_labor(1, 3)
    assert usual(equipment=[item(process_type="Solids")] * 4).calculate_operators_per_shift() == 7


@pytest.mark.parametrize(
    "arrays",
    [
        {"interest_rate": [0.0, 0.1, 0.2]},
        {"project_lifetime": np.array([8, 30, 12])},
        {"tax_rate": np.array([0, 0.2, 0.4]), "fc": [1, 2, 3], "project_lifetime": [25, 8, 8]},
        {"plant_utilization": [0.5, 0.7, 1], "operator_hourly_rate": np.array([0.1, 0.2, 0.3])},
    ],
)
def test_arrays_give_what_each_scenario_gives_alone(arrays):
    others = {"tax_rate": 0.3, "inflation_rate": 0.02, "loan": {"debt_fraction": 0.5, "interest_rate": 0.05, "term": 5}}
    together = usual(**others | arrays)
    together.calculate_all()
    for position in range(3):
        alone = usual(**others | {key: values[position] for key, values in arrays.items()})
        alone.calculate_all()
        for name in ("npv", "levelized_cost", "roi", "irr", "payback_time", "break_even_time"):
            assert getattr(together, name)[position] == approx(getattr(alone, name), nan_ok=True), name
        years = alone.project_lifetime
        assert together.cash_flow[position, :years] == approx(alone.cash_flow[0])
        assert not together.cash_flow[position, years:].any()


def test_updates_merge_nested_tables_and_leave_nothing_stale():
    given = copy.deepcopy(USUAL)
    plant = Plant(given)
    plant.calculate_all()
    plant.update_configuration({"variable_opex_inputs": {"feed": {"price": 4}}, "fc": 2, "name": "Dearer"})
    assert not hasattr(plant, "npv")
    assert not hasattr(plant, "cash_flow")
    plant.calculate_all()
    assert (plant.variable_production_costs, plant.working_capital, plant.name) == (7300, approx(1747.2), "Dearer")
    assert given == USUAL


def test_a_refused_update_changes_nothing():
    plant = bare()
    with pytest.raises(InputError):
        plant.update_configuration({"interest_rate": 0.2, "tax_rate": 25})
    assert plant.interest_rate == 0.1


def test_attributes_that_a_script_sets_take_effect():
    plant = bare()
    flows(plant)
    plant.working_capital = 100
    plant.plant_products["resin"]["price"] = 7
    plant.equipment_list.append(SimpleNamespace(**ITEM, direct_cost=500))
    assert flows(plant) == approx([-1600, 500, 500, 500, 600])
    plant.tax_rate = 25
    with pytest.raises(InputError, match=r"Did you mean 0\.25"):
        plant.calculate_npv()


def test_to_dict_round_trips_through_strict_json_and_changes_nothing():
    plant = usual(
        equipment=[
            item(cost_year=2000, material="Monel"),
            item(purchased_cost=None, param=2, cost_func="sieve_tray_towler_2010"),
        ],
        loc_factor=1.3,
        capex_ramp=[0.5, 0.5],
        production_ramp=[0, 0, 0.5],
        tax_rate=0.2,
        depreciation={"schedule": [0.5, 0.5]},
        additional_capex_years=[5],
        additional_capex_cost=[4000],
        variable_opex_inputs={"feed": {"price_by_year": {1: 2, 10: 30}}},
        investment_tax_credit=0.1,
    )
    plant.calculate_all()
    roi = plant.roi
    written = json.loads(json.dumps(plant.to_dict(), allow_nan=False))
    sections = "plant_configuration equipment_summary capital_costs variable_opex fixed_opex revenue cash_flow metrics"
    assert list(written) == sections.split()
    assert plant.roi == roi == written["metrics"]["roi"] != written["metrics"]["roi_with_additional_capex"]
    assert written["metrics"]["payback_time"] is None
    assert written["plant_configuration"]["working_capital"] is None
    assert Plant(written["plant_configuration"]).to_dict() == written


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda plant: pickle.loads(pickle.dumps(plant))])
def test_a_copy_is_independent(duplicate):
    plant = bare()
    plant.calculate_all()
    other = duplicate(plant)
    other.update_configuration({"fc": 2})
    assert (flows(plant)[0], flows(other)[0]) == (-1000, -2000)


def test_printing_returns_the_result_too(capsys):
    plant = bare()
    assert plant.calculate_fixed_capital(print_results=True) == plant.calculate_isbl(print_results=True) == 1000
    assert plant.calculate_purchased_cost(print_results=True) == 1000
    assert plant.calculate_npv(print_results=True) == approx(243.587, abs=1e-3)
    assert plant.calculate_cash_flow() is None
    assert plant.calculate_cash_flow(print_results=True).data["Cash flow"].tolist() == approx([-1000] + [400] * 4)
    plant.calculate_all(print_results=True)
    bare(fc=[1, 3]).calculate_all(print_results=True)
    printed = capsys.readouterr().out
    for line in ("NPV: 243.59 USD", "IRR: 21.86 %", "Fixed capital: 2,000.00 USD (mean of 2 scenarios)"):
        assert line in printed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"equipments": []}, 'Did you mean "equipment"'),
        ({"plant_utilization": 95}, "Did you mean 0.95"),
        ({"tax_rate": np.array([0.2, 25])}, "Did you mean 0.25"),
        ({"interest_rate": 9}, "Did you mean 0.09"),
        ({"interest_rate": float("nan")}, "finite"),
        ({"fc": True}, "should be a number"),
        ({"fixed_capital_factors": {"dne": 0.2}}, 'Did you mean "de"'),
        ({"fixed_opex_factors": {"rnd": 0.97}}, "take 101 % of the cash cost"),
        ({"project_uncertainties": {"intrest_rate": {}}}, 'Did you mean "interest_rate"'),
        ({"project_uncertainties": {"tax_rate": {"std": -1}}}, "at least 0"),
        ({"plant_products": {"resin": {"price": 3}}}, "production: this key is required"),
        ({"plant_products": {"resin": {"production": 1, "price": {"item": "steel"}}}}, "study's plants folder"),
        ({"additional_capex_years": [21], "additional_capex_cost": [5]}, "after the project's last, 20"),
        ({"additional_capex_years": [2]}, "0 costs for 1"),
        ({"loan": {"debt_fraction": 0.5, "interest_rate": 0.05, "term": 18}}, "only 17 years left"),
    ],
)
def test_refused_at_once(changes, message):
    with pytest.raises(InputError, match=message):
        Plant(USUAL | changes)


@pytest.mark.parametrize(
    ("changes", "method", "message"),
    [
        ({"country": "Germny"}, "isbl", 'Did you mean "Germany"'),
        ({"country": "China"}, "isbl", "Choose from: imported, indigenous"),
        ({"process_type": "Electrical"}, "fixed_capital", "not a plant's process type"),
        ({"project_lifetime": 2}, "cash_flow", "at least 3 years"),
        ({"project_lifetime": 3}, "cash_flow", "construction takes 3 years"),
        ({"capex_ramp": [0.5, 0.4]}, "cash_flow", "sum to 1, not 0.9"),
        ({"capex_ramp": [[0.5, 0.5]]}, "cash_flow", "should be a number"),
        ({"capex_ramp": [10**400]}, "cash_flow", "should be a number"),
        ({"production_ramp": [0, 40]}, "cash_flow", "Did you mean 0.4"),
        ({"production_ramp": [1] * 21}, "cash_flow", "21 figures"),
        ({"production_ramp": [0] * 20}, "cash_flow", "never produces"),
        ({"plant_products": {}}, "cash_flow", "no plant products"),
        ({"project_lifetime": [20, 20, 20], "interest_rate": [0.1, 0.2]}, "npv", "length must match"),
    ],
)
def test_refused_by_the_method_that_needs_it(changes, method, message):
    plant = Plant(USUAL | changes)
    with pytest.raises(ValueError, match=message):
        getattr(plant, f"calculate_{method}")()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variable_opex_inputs": {"feed": {"consumption": 1}}}, "no price, so it costs nothing"),
        ({"equipment": []}, "there is none"),
        ({"currency": "EUR"}, "give exchange_rate"),
        ({"exchange_rate": 150}, "default wage"),
        ({"depreciation": {"macrs_class": 5}}, "ignores this key"),
        ({"depreciation": {"life": 8, "service_start_year": 1}, "tax_rate": 0.2}, "50 % of fixed capital"),
        ({"capex_ramp": [0.25] * 4, "production_ramp": None}, "before the plant is built"),
    ],
)
def test_doubtful_input_is_warned_of_at_the_callers_line(changes, message):
    with pytest.warns(StudyWarning, match=message) as warnings:
        Plant(BARE | changes).calculate_npv()
    assert warnings[0].filename == __file__
