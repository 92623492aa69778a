"""Each type of subsidy in the plan, on the steelworks of `works`, worked by hand."""

import pytest

from tests.plan.works import SUBSIDIES, TABLES, solved, works, yearly


def carbon_at(*prices):
    series = "".join(f"co2_emitted,World,{2025 + t},{price},USD/t\n" for t, price in enumerate(prices))
    return TABLES["prices"].replace("co2_emitted,World,,0,USD/t\n", series)


CONTRACT = f"{SUBSIDIES}deal,World,Gas,co2_emitted,strike,100 USD/t,2025,2025,{{}},2,,\n"


def test_a_contract_pays_for_its_term_and_is_no_real_cost(tmp_path):
    # 150 a tonne for two years gains 2 x 100 on coal, against three charges of 50.
    tables = solved(works(tmp_path, subsidies=CONTRACT.format(2)))
    assert yearly(tables["plan_production"], "production", technology="Gas") == pytest.approx([0, 100, 100, 0])
    assert yearly(tables["plan_subsidies"], "paid", name="deal") == pytest.approx([0, 15_000, 15_000, 0])
    costs = tables["plans"].loc[0, ["objective", "real_cost", "subsidies", "emissions"]]
    assert list(costs) == pytest.approx([155_000, 185_000, 30_000, 500])


def test_a_contract_cannot_be_left_once_it_pays_back(tmp_path):
    # A plant with it costs 350, 750 and 750. Coal and then a later plant cost 400, 600 and 600.
    tables = solved(works(tmp_path, subsidies=CONTRACT.format(3), prices=carbon_at(0, 0, 200, 200)))
    assert tables["plans"]["objective"][0] == pytest.approx(200_000)
    assert tables["plan_subsidies"].empty


def test_todays_plant_keeps_what_it_won_until_its_term_ends(tmp_path):
    credit = f"{SUBSIDIES}credit,World,Coal,opex,absolute,30 USD/t,2010,2014,12,,,\n"
    tables = solved(works(tmp_path, subsidies=credit))
    assert yearly(tables["plan_prices"], "price") == pytest.approx([370, 370, 400, 400])


@pytest.mark.parametrize(("running", "objective"), [(80, 160_000), (120, 154_000)])
def test_an_exclusive_grant_and_running_aid_do_not_stack(tmp_path, running, objective):
    # With 80, gas would cost 450 or 420, and 370 with both. With 120 it costs 380.
    rows = "grant,World,Gas,capex,relative,100 %,2025,2030,,,one,\n"
    rows += f"aid,World,Gas,opex,absolute,{running} USD/t,2025,2030,,,one,\n"
    # A renewal is a new project, and a cheap one would be a way from the grant to the aid.
    dear_to_renew = TABLES["technologies"].replace("500,200", "500,600")
    tables = solved(works(tmp_path, subsidies=SUBSIDIES + rows, technologies=dear_to_renew))
    assert tables["plans"]["objective"][0] == pytest.approx(objective)
    assert "grant" not in set(tables["plan_subsidies"]["name"])


def test_two_credits_on_one_input_make_it_no_cheaper_than_free(tmp_path):
    rows = "".join(f"{name},World,Gas,gas,absolute,80 USD/MWh,2025,2025,3,,,\n" for name in "ab")
    tables = solved(works(tmp_path, subsidies=SUBSIDIES + rows))
    assert tables["plans"]["objective"][0] == pytest.approx(40_000 + 3 * 15_000)
    assert yearly(tables["plan_subsidies"], "paid", name="a") == pytest.approx([0, 17_500, 17_500, 17_500])


def test_a_grant_is_paid_at_the_decision_until_its_budget_is_spent(tmp_path):
    # Coal costs 500 and gas 475, so gas pays only with the grant of 500 a tonne.
    grant = f"{SUBSIDIES}grant,World,Gas,capex,relative,100 %,2025,2030,,,,20000 USD\n"
    tables = solved(works(tmp_path, subsidies=grant, prices=carbon_at(50)))
    assert yearly(tables["plan_production"], "production", technology="Gas") == pytest.approx([0, 40, 40, 40])
    assert yearly(tables["plan_subsidies"], "paid") == pytest.approx([20_000, 0, 0, 0])
    built = tables["plan_decisions"].query("action == 'new'")
    assert built[["year", "capacity", "investment", "grant"]].to_numpy().ravel() == pytest.approx([2026, 40, 0, 20_000])


def test_a_cheap_loan_lowers_the_charge_and_costs_the_interest_saved(tmp_path):
    # The mean balance is half the loan, so the charge is 50 + 250 x the rate: 57.5 in place of 75.
    study = works(
        tmp_path,
        subsidies=f"{SUBSIDIES}loan,World,Gas,cost_of_debt,absolute,7 pp,2025,2030,,,,\n",
        financing="location,cost_of_debt,cost_of_equity,equity_share\nWorld,10 %,0,0\n",
        prices=carbon_at(200),
    )
    tables = solved(study)
    assert list(tables["plans"].loc[0, ["objective", "subsidies"]]) == pytest.approx([80_000 + 3 * 60_750, 5_250])
    assert yearly(tables["plan_subsidies"], "paid") == pytest.approx([0, 3_325, 2_975, 2_625])
