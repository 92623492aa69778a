"""Gains, policy instruments and routes, against figures worked by hand."""

import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levelize
from levelize.engine import load_study, stages_for
from levelize.study.scope import Scope
from levelize.study.stage import run_stages
from tests.command import levelize as command
from tests.shared import SHARED, needs_shared
from tests.small_study import StudyFolder
from tests.storing import store

# Kiln makes 100 t a year until 2026, at a margin of 200 - 60 - 20 - 2 x 10 = 100 a tonne. Cell's is 200 - 60 - 30.
FILES = {
    "study.toml": 'format_version = 1\nfirst_year = 2025\nlast_year = 2026\ncurrency = "USD"\n',
    "countries.csv": "iso3,region\nAAA,North\n",
    "financing.csv": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,0.05,0.25,1\n",
    "technologies.csv": (
        "technology,product,capex [USD/t],renovation_capex [USD/t],fixed_opex,lifetime,construction_years,"
        "available_until\n"
        "Kiln,lime,144,72,20 USD/t,2,0,\nCell,lime,40,40,30 USD/t,2,1,\n"
    ),
    "bills_of_materials.csv": (
        "technology,feedstock,flow,item,quantity,unit\n"
        "Kiln,stone,feedstock,stone,2,t/t\nKiln,stone,emission,co2_process,2,t/t\nCell,stone,feedstock,stone,2,t/t\n"
    ),
    "prices.csv": "item,price,unit\nstone,30,USD/t\nlime,200,USD/t\nco2_emitted,10,USD/t\n",
    "furnace_groups.csv": (
        "furnace_group,iso3,technology,capacity,utilisation,life_start\nworks,AAA,Kiln,100 t,1,2025\n"
    ),
    "transitions.csv": "from_technology,to_technology\nKiln,Cell\n",
    "subsidies.csv": "name,location,technology,cost_item,type,amount,unit,first_year,last_year,baseline,exclusive\n",
}
# The factors of 2025, 2026 and 2027 at 25 %.
D1, D2, D3 = 0.8, 0.64, 0.512


def write(folder):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return StudyFolder(folder)


@pytest.fixture
def works(tmp_path):
    return write(tmp_path / "works")


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    study = write(tmp_path_factory.mktemp("works"))
    study.add("subsidies.csv", "free,AAA,all,co2_emitted,benchmark,1,t/t,2025,2030,,")
    return load_study(study)


def in_2025(study):
    return {name: rows.query("year == 2025") for name, rows in levelize.evaluate(study).items() if "year" in rows}


def option(tables, kind="switch"):
    return tables["investment_options"].set_index("kind").loc[kind]


def changed(loaded, wanted, **columns):
    """The wanted table, with `table__column` replaced."""
    tables = dict(loaded.tables)
    for key, values in columns.items():
        name, column = key.split("__")
        tables[name] = tables[name].assign(**{column: pd.Series(values).astype(tables[name][column].dtype)})
    return run_stages(stages_for([wanted]), tables, Scope.of(loaded.config))[wanted]


def test_a_switch_is_set_against_the_rest_of_the_life_and_then_a_renovation(works):
    tables = in_2025(works)
    # Renovating for 72 comes to 72 / (D1 + D2) = 50 a year.
    carrying_on, npv = 100 * (100 * D2 + (100 - 50) * D3), 100 * (110 * (D2 + D3) - 40)
    assert tuple(option(tables)[["npv", "carry_on_value", "gain"]]) == pytest.approx(
        (npv, carrying_on, npv - carrying_on)
    )
    assert option(tables, "renovate")["gain"] == pytest.approx(-7200)
    assert option(tables, "expand")["gain"] == option(tables, "expand")["npv"]
    assert pd.isna(option(tables, "expand")["rank"])
    assert tables["best_options"]["action"].tolist() == ["carry on"]


@pytest.mark.parametrize(
    "edit", [("Kiln,lime,144,72", "Kiln,lime,144,300"), ("2,0,\n", "2,0,2025\n")], ids=["dear", "banned"]
)
def test_the_old_plant_stops_where_a_renovation_does_not_pay_or_is_not_allowed(works, edit):
    works.edit("technologies.csv", *edit)
    tables = in_2025(works)
    assert option(tables)["carry_on_value"] == pytest.approx(100 * 100 * D2)
    assert tables["best_options"][["action", "technology"]].to_numpy().tolist() == [["switch", "Cell"]]


def test_a_loss_maker_with_no_way_out_closes(works):
    works.edit("prices.csv", "lime,200", "lime,95")
    tables = in_2025(works)
    assert (option(tables)["carry_on_value"], option(tables)["pays"]) == (0, False)
    assert tables["best_options"]["action"].tolist() == ["close"]


def test_a_contract_pays_both_ways_and_the_option_shows_what_it_costs_the_public(works):
    works.edit("prices.csv", "item,price,unit\n", "item,price,unit,year\n")
    works.edit("prices.csv", "co2_emitted,10,USD/t", "co2_emitted,10,USD/t,2026\nco2_emitted,50,USD/t,2027")
    works.add(
        "subsidies.csv",
        "deal,AAA,Cell,co2_emitted,strike,40,USD/t,2025,2030,1.5,",
        "aid,AAA,Cell,capex,relative,25,%,2025,2025,,",
    )
    tables = levelize.evaluate(works)
    cell = tables["cost_outlook"].query("technology == 'Cell'").set_index("year")["operating_cost"]
    assert (cell[2026], cell[2027]) == pytest.approx((90 - 30 * 1.5, 90 + 10 * 1.5))
    switch = option({"investment_options": tables["investment_options"].query("year == 2025")})
    public = 100 * (10 + 45 * D2 - 15 * D3)
    assert (switch["public_cost"], switch["public_cost_per_tco2"]) == pytest.approx(
        (public, public / (200 * (D2 + D3)))
    )


def test_a_project_takes_the_exclusive_subsidy_worth_most_to_it(works):
    # The grant is worth 30 a tonne of capacity, and the relief 24 x (D2 + D3) = 27.6 in 2025.
    works.add(
        "subsidies.csv",
        "aid,AAA,Cell,capex,absolute,30,USD/t,2025,2025,,one",
        "relief,AAA,Cell,opex,absolute,24,USD/t,2025,2040,,One",
    )
    switches = levelize.evaluate(works)["investment_options"].query("kind == 'switch'")
    assert switches["public_cost"].tolist() == pytest.approx([3000, 2400 * (D2 + D3)])
    assert switches["investment"].tolist() == pytest.approx([1000, 4000])


def test_what_subsidies_cost_and_what_routes_cost(works):
    works.add(
        "subsidies.csv",
        "free,AAA,Kiln,co2_emitted,benchmark,2.5,t/t,2025,2040,,",
        "cut,AAA,Kiln,co2_emitted,absolute,15,USD/t,2025,2025,,",
    )
    tables = in_2025(works)
    assert tables["unit_costs"]["carbon_cost"].tolist() == [-25]
    assert dict(tables["subsidy_costs"][["name", "cost"]].to_numpy()) == pytest.approx({"free": 2500, "cut": 2000})
    routes = tables["route_costs"].set_index("technology")
    kiln, cell = 80 + 144 / (D1 + D2), 90 + 40 / (D2 + D3)
    carbon = (-25 * D1 - 5 * D2) / (D1 + D2)
    assert routes["levelised_cost"].to_dict() == pytest.approx({"Kiln": kiln + carbon, "Cell": cell})
    assert tuple(routes.loc["Cell", ["green_premium", "break_even_carbon_price"]]) == pytest.approx(
        (cell - kiln - carbon, (cell - kiln) / 2)
    )
    assert routes["unabated"].to_dict() == {"Kiln": True, "Cell": False}


def test_hydrogen_takes_the_price_and_the_emissions_of_its_own_power(works):
    works.add("prices.csv", "electricity,100,USD/MWh", "wind,40,USD/MWh")
    works.add("bills_of_materials.csv", "Kiln,stone,energy,hydrogen,10,kg/t")
    (works / "electrolysers.csv").write_text("electricity_use,capex_opex,power_item\n50 kWh/kg,1 USD/kg,wind\n")
    (works / "emission_factors.csv").write_text(
        "item,scope,factor,unit\nelectricity,indirect,600,g/kWh\nwind,indirect,20,g/kWh\n"
    )

    def figures():
        tables = in_2025(works)
        return tables["hydrogen_prices"]["lcoh"].iloc[0], tables["unit_costs"]["indirect_emissions"].iloc[0]

    assert figures() == pytest.approx((3, 0.01))
    works.edit("electrolysers.csv", ",wind", ",")
    with pytest.warns(levelize.StudyWarning, match='nothing in the study uses "wind"'):
        assert figures() == pytest.approx((6, 0.3))
    works.edit("electrolysers.csv", "USD/kg,", "USD/kg,wind")
    works.add("emission_factors.csv", "hydrogen,indirect,2,kg/kg")
    assert figures() == pytest.approx((3, 0.02))


@pytest.mark.parametrize("written", ["20 USD/(t/yr)", "20 USD/tpa", "20 USD/t/a", "0.02 USD/kg per year"])
def test_fixed_opex_per_yearly_tonne_is_spread_over_output(works, written):
    works.edit("technologies.csv", "20 USD/t", written)
    works.edit("furnace_groups.csv", "100 t,1", "100 t,0.5")
    assert in_2025(works)["unit_costs"]["fixed_opex"].tolist() == pytest.approx([40])


def test_myopia_freezes_the_price_and_not_the_subsidy(works):
    works.add("study.toml", 'settings.foresight = "myopic"')
    works.edit(
        "prices.csv",
        "item,price,unit\nstone,30,USD/t",
        "item,price,unit,year\nstone,30,USD/t,2025\nstone,90,USD/t,2027",
    )
    works.add("subsidies.csv", "relief,AAA,Cell,stone,relative,50,%,2025,2026,,")
    assert option(in_2025(works))["npv"] == pytest.approx(100 * (140 * D2 + 110 * D3 - 40))


def test_a_scenario_restates_or_withdraws_an_inherited_subsidy(works):
    works.add(
        "study.toml", "[scenarios.old]", '[scenarios.more]\ninherits = "old"', '[scenarios.none]\ninherits = "more"'
    )
    (works / "subsidies.csv").write_text(
        "name,location,technology,cost_item,type,amount,unit,first_year,last_year,scenario\n"
        "aid,World,all,capex,relative,40,%,2020,2030,old\naid,AAA,Cell,capex,relative,60,%,2026,2026,more\n"
        "aid,AAA,Cell,capex,relative,0,%,2025,2030,none\n"
    )
    options = levelize.evaluate(works)["investment_options"]
    assert options.query("kind == 'switch'")["investment"].tolist() == pytest.approx(
        [2400, 2400, 2400, 1600, 4000, 4000]
    )
    assert options.query("kind == 'expand'")["investment"].tolist() == pytest.approx([8640] * 6)


prices, lives = st.floats(150, 900), st.integers(1, 6)


@settings(max_examples=8)
@given(prices, lives, st.integers(0, 3), st.integers(2015, 2025), st.floats(0, 1))
def test_where_investment_is_free_a_switch_to_the_same_technology_gains_nothing(
    loaded, price, life, building, start, equity
):
    options = changed(
        loaded,
        "investment_options",
        prices__price=[30, price, 0],
        technologies__capex=[0, 0],
        technologies__renovation_capex=[0, 0],
        technologies__fixed_opex=[20, 20],
        technologies__lifetime=[life, life],
        technologies__construction_years=[building, building],
        furnace_groups__life_start=[start],
        financing__equity_share=[equity],
    )
    switches = options[options["kind"] == "switch"]
    assert (switches["npv"] > 0).all()
    assert switches["gain"].tolist() == [0, 0]
    assert not switches["pays"].any()


@settings(max_examples=5)
@given(st.floats(10, 5000), prices)
def test_a_switchs_gain_does_not_depend_on_the_old_loan(loaded, capex, price):
    def switches(old):
        rows = changed(
            loaded,
            "investment_options",
            technologies__capex=[old, 40],
            prices__price=[30, price, 10],
            financing__equity_share=[0.2],
        )
        return rows[rows["kind"] == "switch"]

    indebted, clear = switches(capex), switches(0)
    assert (indebted["cosa_charged"] > clear["cosa_charged"]).all()
    assert indebted["gain"].tolist() == clear["gain"].tolist()


@settings(max_examples=5)
@given(st.floats(0.1, 4), st.floats(1, 300))
def test_a_benchmark_leaves_the_gap_between_routes_as_the_full_carbon_price_makes_it(loaded, benchmark, carbon):
    rows = changed(loaded, "cost_outlook", subsidies__amount=[benchmark], prices__price=[30, 200, carbon])
    costs = rows[rows["year"] == 2025].set_index("technology")
    assert costs.loc["Cell", "carbon_cost"] == pytest.approx(-benchmark * carbon)
    assert costs.loc["Kiln", "operating_cost"] - costs.loc["Cell", "operating_cost"] == pytest.approx(
        2 * carbon - 10, abs=1e-9
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("AAA,Kiln,stone,benchmark,1,t/t,2025,2030,,", "cost_item: a benchmark or a strike is on co2_emitted"),
        ("AAA,Kiln,co2_emitted,benchmark,75,%,2025,2030,,", "unit: a benchmark is in t of CO2 per t"),
        ("AAA,Kiln,co2_emitted,benchmark,75,USD/t,2025,2030,,", "unit: .* wrong kind of unit"),
        ("AAA,Kiln,co2_emitted,strike,75,USD/t,2025,2030,,", "baseline: a strike needs"),
        ("AAA,Kiln,co2_emitted,strike,-5,USD/t,2025,2030,2,", "amount: .* cannot be negative"),
        ("AAA,Kiln,co2_emitted,absolute,5,USD/t,2025,2030,2,", "baseline: only a strike"),
    ],
)
def test_an_instrument_that_cannot_be_meant_is_refused(works, row, words):
    works.add("subsidies.csv", f"odd,{row}")
    with pytest.raises(levelize.InputError, match=f"subsidies.csv, row 2, {words}"):
        load_study(works)


def test_too_many_ways_to_choose_are_refused(works):
    works.add("subsidies.csv", *(f"aid {n},AAA,Cell,opex,absolute,1,USD/t,2025,2030,,set {n // 2}" for n in range(14)))
    with pytest.raises(levelize.InputError, match=r"Cell in AAA could choose .* in more than 64 ways"):
        load_study(works)


def warned(study):
    return [str(problem) for problem in load_study(study).warnings]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("AAA,Cell,co2_emitted,relative,50,%,2025,2030", "cost_item: none of Cell pays or is paid for co2_emitted"),
        ("AAA,Cell,opex,absolute,5,USD/t,2015,2024", "last_year: it ends before the study begins in 2025"),
        ("AAA,Cell,capex,relative,5,%,2015,2024", "last_year: it ends before the study begins in 2025"),
        ("AAA,Cell,opex,absolute,5,USD/t,2040,2050", "first_year: no project of the study runs as late as 2040"),
        ("AAA,Cell,opex,absolute,0,USD/t,2025,2030", "amount: the amount is zero"),
        (
            "AAA,Kiln,co2_emitted,benchmark,1,t/t,2025,2025",
            "cost_item: co2_emitted is priced at zero there in those years",
        ),
        ("AAA,Kiln,co2_emitted,benchmark,1,t/t,2025,2026", None),
        ("AAA,Kiln,capex,relative,5,%,2015,2024", None),
    ],
)
def test_a_subsidy_that_changes_no_figure_is_warned_of(works, row, words):
    works.edit("prices.csv", "item,price,unit\n", "item,price,unit,year\n")
    works.edit("prices.csv", "co2_emitted,10,USD/t", "co2_emitted,0,USD/t,2025\nco2_emitted,50,USD/t,2027")
    works.edit("furnace_groups.csv", ",2025", ",2024")
    works.add("subsidies.csv", f"idle,{row},,")
    assert warned(works) == ([f"subsidies.csv, row 2, {words}, so the subsidy changes no figure."] if words else [])


def test_an_item_that_is_bought_for_less_than_it_costs_to_make_is_warned_of(works):
    works.add("technologies.csv", "Mill,mortar,10,10,5 USD/t,2,0,")
    works.add("bills_of_materials.csv", "Mill,lime,feedstock,lime,1,t/t")
    works.add("prices.csv", "mortar,300,USD/t")
    assert warned(works) == []
    works.edit("prices.csv", "lime,200", "lime,70")
    (warning,) = warned(works)
    assert warning.startswith(
        'bills_of_materials.csv, row 5, item: "lime" is bought at 70.0 USD/t, but costs 100.0 to make'
    )


def test_a_bill_that_gives_off_more_carbon_than_it_takes_in_is_warned_of(works):
    # 2 t of carbonate hold 1.06 t of CO2 at most, and 0.3 t of pure carbon 1.1 t.
    works.add("prices.csv", "coal,100,USD/t")
    works.add("bills_of_materials.csv", "Kiln,stone,energy,coal,0.3,t/t")
    assert warned(works) == []
    (works / "emission_factors.csv").write_text(
        "item,scope,factor,unit\nstone,content,0.44,t/t\ncoal,content,2.6,t/t\n"
    )
    (warning,) = warned(works)
    assert warning.startswith(
        'bills_of_materials.csv, row 3, quantity: "Kiln" gives off 2 t of CO2 a tonne, and its inputs hold 1.66 t'
    )
    (works / "emission_factors.csv").unlink()
    works.edit("bills_of_materials.csv", "coal,0.3", "coal,0.2")
    assert "its inputs hold 1.79 t" in warned(works)[0]


def test_explain_says_whether_an_option_pays_and_what_is_best(works, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    results = store(works, tmp_path / "results").results
    said = command("explain", "works", "--year", 2025, "--technology", "Cell", "--results", results).out
    assert "It does not pay: it falls 288 USD short of carrying on. Best in 2025: carry on." in " ".join(said.split())
    assert "Kiln runs in 2026-2027 of the new plant's 2026-2027" in " ".join(said.split())
    explanation = levelize.explain("works", year=2025, technology="Cell", results=results)
    assert (explanation.figure, explanation.gain.value) == ("npv_net", pytest.approx(-288))


@needs_shared
def test_the_cases_from_the_field():
    def tables(name):
        return levelize.evaluate(next((SHARED / "field").glob(f"{name}-*")))

    with warnings.catch_warnings(action="error"):
        upgrade = tables("18")["investment_options"].query("kind == 'switch'")
        assert (set(upgrade["rank"]), set((upgrade["gain"] / 1e6).round(2)), len(upgrade)) == ({1}, {196.36}, 17)
        assert set(tables("03")["unit_costs"]["fixed_opex"]) == {125}
        assert round(tables("05")["investment_options"].query("kind == 'switch'")["npv"].iloc[0] / 1e6, 1) == 336.1
        switch = tables("04")["investment_options"].query("kind == 'switch'").iloc[0]
    # 503.0 m is the margin of 2027 to 2030. The renovated life adds 192 m less its charge in each of six more years.
    charge = (
        200
        * (0.2 + sum((0.08 + 0.08 * 0.08 * (10.5 - n)) / 1.1**n for n in range(1, 11)))
        / sum(1.1**-n for n in range(1, 11))
    )
    later = (192 - charge) * sum(1.1**-n for n in range(7, 13))
    assert (round(switch["cosa_charged"] / 1e6), round(switch["carry_on_value"] / 1e6 - later, 1)) == (1188, 503.0)
    with pytest.warns(levelize.StudyWarning, match="bought at 300.0 USD/t, but costs 583.2 to make"):
        tables("06")
