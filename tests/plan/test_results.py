"""The plan's tables, its failures and its Python interface, on the steelworks of `works`, worked by hand."""

import highspy
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import levelize
from levelize.plan import Plan, PlanError, invariants
from levelize.plan.blends import corners
from tests.plan.works import GROUPS, TABLES, TECHNOLOGIES, solved, works, yearly

LIMITS = "name,on,location,year,at_most,cumulative,penalty\n"
SWITCH = "from_technology,to_technology\nCoal,Gas\n"
DEAR_CARBON = TABLES["prices"].replace("co2_emitted,World,,0", "co2_emitted,World,,200")


def demand(*tonnes):
    return "item,market,year,quantity\n" + "".join(f"steel,North,{2025 + t},{own}\n" for t, own in enumerate(tonnes))


def test_a_period_has_the_mean_of_its_years_and_the_tables_have_every_year(tmp_path):
    tables = solved(works(tmp_path, "plan_step = 2\n", demand=demand(90, 110, 120, 160)))
    assert yearly(tables["plan_production"], "production") == pytest.approx([100, 100, 140, 140])
    assert yearly(tables["plan_decisions"], "capacity") == pytest.approx([120, 120, 140, 140])
    assert yearly(tables["plan_decisions"], "capacity", action="new") == pytest.approx([0, 0, 20, 0])
    assert tables["plans"]["objective"][0] == pytest.approx(440 * 400 + 40 * 500)


def test_the_oldest_plants_switch_first_and_strand_what_is_not_written_off(tmp_path):
    groups = f"{GROUPS}young,DEU,Coal,70,0.8,2020\nold,DEU,Coal,50,0.8,2010\n"
    study = works(tmp_path, furnace_groups=groups, transitions=SWITCH, prices=DEAR_CARBON)
    switches = solved(study)["plan_decisions"].query("action == 'switch'").set_index("furnace_group")
    assert switches["year"].tolist() == [2026, 2026]
    assert switches["capacity"].to_dict() == pytest.approx({"old": 50, "young": 50})
    assert switches["investment"].tolist() == pytest.approx([25_000, 25_000])
    assert switches["value_stranded"].to_dict() == pytest.approx({"old": 1e5 * 4 / 20, "young": 1e5 * 14 / 20})


def test_countries_that_are_alike_share_a_zone_and_keep_their_own_rows(tmp_path):
    study = works(
        tmp_path,
        countries="iso3,region\nDEU,North\nFRA,North\nPOL,North\n",
        furnace_groups=f"{GROUPS}a,DEU,Coal,90,0.8,2015\nb,FRA,Coal,30,0.8,2015\nc,POL,Coal,20,0.8,2015\n",
        prices=TABLES["prices"] + "coal,POL,,90,USD/MWh\n",
    )
    plan = Plan(study)
    assert plan.zones["zone"].tolist() == ["DEU", "DEU", "POL"]
    made = plan.solve()["plan_production"].query("year == 2025").set_index("iso3")["production"]
    assert made.to_dict() == pytest.approx({"DEU": 60, "FRA": 20, "POL": 20})


def test_a_plant_under_construction_arrives_paid_for(tmp_path):
    groups = TABLES["furnace_groups"] + "coming,DEU,Gas,30,0.8,2027\n"
    tables = solved(works(tmp_path, furnace_groups=groups, demand=demand(100, 100, 140, 140)))
    assert yearly(tables["plan_prices"], "price") == pytest.approx([400, 400, 450, 450])
    assert yearly(tables["plan_decisions"], "capacity", furnace_group="coming") == pytest.approx([0, 0, 30, 30])
    assert tables["plan_decisions"]["investment"].sum() == 0


def test_a_cumulative_cap_has_one_price(tmp_path):
    # 150 t of CO2 must go, at 100 a tonne of steel for 1.5 t.
    limits = solved(works(tmp_path, limits=f"{LIMITS}budget,co2_emitted,World,,650,true,\n"))["plan_limits"]
    assert limits["shadow_price"].tolist() == pytest.approx([100 / 1.5] * 4)
    assert limits["used"].tolist() == pytest.approx([200, 350, 500, 650])


def test_hydrogen_is_planned_and_limited_in_kilograms(tmp_path):
    study = works(
        tmp_path,
        bills_of_materials=TABLES["bills_of_materials"].replace("gas,3.5,MWh/t", "hydrogen,50,kg/t"),
        prices=TABLES["prices"].replace("gas,World,,100,USD/MWh", "hydrogen,World,,9,USD/kg"),
        supply="item,market,price,quantity\nhydrogen,World,3000 USD/t,4 t\n",
        limits=f"{LIMITS}pipe,hydrogen,DEU,,2 t,,\n",
    )
    tables = solved(study)
    assert yearly(tables["plan_production"], "production", technology="Gas") == pytest.approx([0, 40, 40, 40])
    last = tables["plan_limits"].iloc[-1]
    assert (last["unit"], last["used"], last["shadow_price"]) == ("kg", pytest.approx(2000), pytest.approx(2))
    assert yearly(tables["plan_prices"], "price", item="hydrogen")[1:] == pytest.approx([3, 3, 3])


def test_a_shortage_and_a_broken_limit_are_flagged_and_warned_of(tmp_path):
    limits = LIMITS + "".join(
        f"cap,co2_emitted,World,{bound},,10 USD/t\n" for bound in ("2025,999", "2027,999", "2028,150")
    )
    with pytest.warns(levelize.StudyWarning, match=r'shortage of steel in North in 2025.*"cap" is broken in 2028'):
        tables = levelize.plan.solve(works(tmp_path, demand=demand(130, 100, 100, 100), limits=limits))
    assert list(tables["plans"].loc[0, ["status", "unmet", "penalties"]]) == ["shortage", 10, pytest.approx(50_500)]
    prices = tables["plan_prices"]
    assert prices["shortage"].tolist() == [True, False, False, False]
    assert prices["is_penalty"].tolist() == [True, False, False, True]
    assert yearly(tables["plan_limits"], "excess") == pytest.approx([0, 0, 0, 50])


def conflicting(folder, settings=""):
    technologies = f"{TECHNOLOGIES},min_utilisation\nCoal,steel,2000,400,0,20,1,50 %\nGas,steel,500,200,0,10,1,\n"
    rows = "ore,ore,World,,500,,\ncap,co2_emitted,World,,100,,\nsites,new_capacity,World,,0,,\n"
    return works(folder, settings, technologies=technologies, limits=f"{LIMITS}{rows}jobs,closed_capacity,DEU,,0,,\n")


def test_an_infeasible_plan_names_just_the_limits_that_conflict(tmp_path):
    named = (
        r'plan: the limit "cap" \(row 3 of limits\), the limit "jobs" \(row 5 of limits\) and min_utilisation cannot'
    )
    with pytest.raises(PlanError, match=named):
        solved(conflicting(tmp_path))


def test_a_failed_plan_stops_only_results_that_take_its_prices(tmp_path):
    with pytest.warns(levelize.StudyWarning, match="There is no plan"):
        tables = levelize.evaluate(conflicting(tmp_path))
    assert tables["plans"]["status"].tolist() == ["infeasible"]
    assert (len(tables["plan_prices"]), len(tables["unit_costs"])) == (0, 4)
    with pytest.raises(PlanError, match=r'"cap".*prices_from'):
        solved(conflicting(tmp_path, 'prices_from = "plan"\n'), levelize.evaluate)


def test_a_time_limit_gives_no_plan(tmp_path):
    with pytest.raises(PlanError, match="No plan was found within 1e-09 s"):
        solved(works(tmp_path, "plan_time_limit = 1e-9\n"))


def test_a_users_constraint_holds_and_is_written_out(tmp_path):
    plan = Plan(works(tmp_path / "study"))
    plan.model.mandate = pyo.Constraint(expr=plan.total("make", technology="Gas", year=[2027, 2028]) >= 50)
    assert plan.solve()["plans"]["objective"][0] == pytest.approx(160_000 + 50 * 100)
    for name in ("plan.lp", "plan.mps"):
        plan.write(tmp_path / name)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / name))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(165_000)
    assert "balance(steel,North,2025)" in (tmp_path / "plan.lp").read_text()

    plan.model.ban = pyo.Constraint(expr=plan.total("move", action="new") <= 0)
    with pytest.raises(PlanError, match='the constraint "mandate" and the constraint "ban" cannot'):
        plan.solve()
    with pytest.raises(levelize.InputError, match='Did you mean "Gas"'):
        plan.total("make", technology="gass")


def test_a_study_without_demand_has_no_plan(tmp_path):
    study = works(tmp_path)
    (study / "demand.csv").unlink()
    with pytest.raises(levelize.InputError, match="there is no demand"):
        solved(study)


def test_each_check_fails_on_a_table_that_is_wrong(tmp_path):
    tables = solved(works(tmp_path, limits=f"{LIMITS}cap,co2_emitted,World,,250,,\n"), levelize.evaluate)
    tables["plan_subsidies"].loc[0] = ["base", 2025, "aid", False, 5.0, 10.0]
    for check, inputs, column in (
        (invariants.unaccounted_costs, ["plans"], "real_cost"),
        (invariants.open_balances, ["plan_prices", "plan_production", "plan_trade"], "demand"),
        (invariants.unhoused_production, ["plan_decisions", "plan_production"], "capacity"),
        (invariants.broken_limits, ["plan_limits"], "used"),
        (invariants.overspent_budgets, ["plan_subsidies"], "paid"),
        (invariants.losing_production, ["plan_production", "plans"], "margin"),
        (invariants.losing_activities, ["plan_solution"], "profit"),
    ):
        rows, *others = (tables[name] for name in inputs)
        assert check(rows, *others).empty
        wrong = rows[column] - 1 if column in ("margin", "profit") else rows[column] * 3
        assert len(check(rows.assign(**{column: wrong}), *others))


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 100), st.integers(-9, 9)), min_size=2, max_size=4))
def test_the_cheapest_blend_is_at_a_corner(feedstocks):
    least, most = [low / 128 for low, _, _ in feedstocks], [(low + more) / 128 for low, more, _ in feedstocks]
    found = corners([1 / len(least)] * len(least), least, [min(own, 1.0) for own in most])
    # The cheapest blend fills up the cheapest feedstocks first.
    left, cost = 1 - sum(least), sum(low * own[2] for low, own in zip(least, feedstocks, strict=True))
    for _, more, price in sorted(feedstocks, key=lambda own: own[2]):
        cost, left = cost + price * min(left, more / 128), left - min(left, more / 128)
    costs = [sum(share * own[2] for share, own in zip(blend, feedstocks, strict=True)) for blend in found]
    assert (min(costs) == pytest.approx(cost, abs=1e-9)) if left == 0 else not found
