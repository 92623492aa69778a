"""Input that is valid but probably not what was meant gets a warning at its place, and its near twin gets none."""

import shutil

import pytest

import levelize
from levelize.engine import MODELS, load_study
from levelize.study.check.overrides import check_overrides
from levelize.study.check.sizes import check_sizes
from levelize.study.check.stacking import check_stacking
from levelize.study.folders import builtin_study
from levelize.study.loader import read_draft
from levelize.study.recipes import recipe_lines
from levelize.study.schemas import BILLS_OF_MATERIALS
from tests.small_study import RECYCLER
from tests.study import forms


def doubts(study, check=None):
    """Those of reading and of one check, which takes a third of the time of them all."""
    draft = read_draft(study, MODELS)
    if check:
        check(draft)
    assert draft.issues.errors == []
    return {(doubt.file, doubt.row, doubt.column): doubt.cause for doubt in draft.issues.warnings}


def assert_says(found, expected):
    assert set(found) == set(expected)
    assert [found[place] for place, words in expected.items() if words not in found[place]] == []


def subsidies(study, *rows):
    header = "name,location,technology,cost_item,type,amount,first_year,last_year,scenario,exclusive,duration_years"
    (study / "subsidies.csv").write_text("\n".join([header, *rows]))
    return {place[1:]: cause for place, cause in doubts(study, check_stacking).items()}


def test_steps_of_one_name_that_share_a_year_a_country_and_a_technology(study):
    found = subsidies(
        study,
        "Aid,Union,Blast*,opex,absolute,9 USD/t,2025,2030",
        "Aid,AAA,Blast,opex,absolute,6 USD/t,2029,2033",
        "Aid,Union,Blast*,opex,absolute,3 USD/t,2034,2036",
        "Aid,South,Blast,opex,absolute,9 USD/t,2025,2030",
        "Aid,Union,Arc,opex,absolute,9 USD/t,2025,2030",
        "Aid,Union,Blast,coal,absolute,9 USD/t,2025,2030",
        "Aid,Union,Blast,opex,absolute,12 USD/t,2025,2030,policy",
        "Other,Union,Blast,opex,absolute,9 USD/t,2025,2030",
        "Either,World,Kiln,opex,absolute,2 USD/t,2025,2030,,one",
        "Either,World,Kiln,opex,absolute,3 USD/t,2025,2030,,one",
        "Free,World,Blast,co2_emitted,benchmark,1.3 t/t,2025,2030",
        "Free,World,Blast,co2_emitted,benchmark,1.1 t/t,2030,2035",
    )
    assert_says(found, {(3, "first_year"): "by row 2 from 2029 to 2030", (13, "first_year"): "by row 12 in 2030"})


def test_shares_that_add_up_to_more_than_the_cost(study):
    found = subsidies(
        study,
        "State,North,Shaft,capex,relative,70 %,2025,2030",
        "Town,BBB,all,capex,relative,45 %,2028,2032,policy",
        "Elsewhere,South,Shaft,capex,relative,70 %,2025,2030",
        "Topped up,South,Shaft,capex,relative,30 %,2025,2030",
        "Later,South,Shaft,capex,relative,70 %,2031,2035",
        "A,World,Arc,scrap,relative,60 %,2025,2030,,one",
        "B,World,Arc,scrap,relative,80 %,2025,2030,,one",
        "C,World,Arc,opex,relative,60 %,2025,2030,plain",
        "D,World,Arc,opex,relative,60 %,2025,2030,policy",
        "Free,World,Blast,co2_emitted,benchmark,1.3 t/t,2025,2030",
        "Relief,World,Blast,co2_emitted,relative,50 %,2025,2030",
    )
    assert_says(found, {(3, "amount"): "rows 2, 3 add up to 115 % of capex for Shaft in BBB in 2028"})


def test_a_restated_share_stacks_only_where_it_replaces_nothing(study):
    rows = [
        "Grant,World,Arc,capex,relative,60 %,2025,2035,policy",
        "grant,World,Arc,capex,relative,70 %,2025,2035,short_sighted",
        "Loan,World,Shaft,capex,relative,60 %,2025,2035",
        "Loan,World,Shaft,capex,relative,0 %,2025,2030,policy",
        "New,World,Shaft,capex,relative,50 %,2025,{},policy",
    ]
    assert subsidies(study, *(row.format(2030) for row in rows)) == {}
    assert_says(subsidies(study, *(row.format(2031) for row in rows)), {(6, "amount"): "rows 4, 6 add up to 110 %"})


def test_a_scenarios_bill_row_without_a_reductant_holds_for_each(study):
    study.keep_scenarios("policy")
    study.add(
        "bills_of_materials.csv",
        "Blast,ore,,energy,coal,450,kg/t,,policy",
        "Shaft,ore,,material,lime,30,kg/t,,policy",
        "Shaft,ore,gas,material,lime,40,kg/t,,policy",
    )
    draft = read_draft(study, MODELS)
    lines = recipe_lines(draft.views[BILLS_OF_MATERIALS].of(["policy"]))
    lime = lines[lines["item"] == "lime"]
    assert dict(zip(lime["reductant"], lime["quantity"], strict=True)) == pytest.approx({"hydrogen": 0.03, "gas": 0.04})
    costs = levelize.evaluate(study, years=2025)["unit_costs"].set_index("furnace_group")
    # 1.5 t of ore at 100 and 0.45 t of coal at 180.
    assert costs.loc["d-blast", "variable_opex"] == pytest.approx(231)


def test_a_late_series_in_every_table(study):
    study.add("technologies.csv", "Kiln,World,2033,,,,9 USD/t,,,,,policy", "Arc,South,2030,,,,,9,,,,")
    study.add("learning.csv", "Blast+CCS,2035,60 Mt,policy")
    study.add("prices.csv", "scrap,CCC,2034,500,USD/t,", "coal,DDD,2030,90,USD/t,", "coal,DDD,2035,80,USD/t,")
    study.add("emission_factors.csv", "electricity,South,2035,indirect,20,g/kWh")
    study.add("financing.csv", "DDD,2031,,0.2,,policy")
    study.add("electrolysers.csv", "South,2035,,0.5 USD/kg")
    (study / "hydrogen_trade.csv").write_text(
        "importer,exporter,year,transport_cost,scenario\nSouth,North,2032,1 USD/kg,policy"
    )
    expected = {
        ("technologies.csv", 11): "fixed_opex also holds before 2033",
        ("technologies.csv", 12): "lifetime also holds before 2030",
        ("learning.csv", 8): "cumulative_capacity also holds before 2035",
        ("prices.csv", 36): "price also holds before 2034. Add a row for 2025",
        ("prices.csv", 37): "price also holds before 2030",
        ("emission_factors.csv", 9): "factor also holds before 2035",
        ("financing.csv", 7): "cost_of_equity also holds before 2031",
        ("electrolysers.csv", 5): "capex_opex also holds before 2035",
        ("hydrogen_trade.csv", 2): "transport_cost also holds before 2032",
    }
    assert_says(doubts(study, check_overrides), {(*place, "year"): words for place, words in expected.items()})


def test_a_late_series_that_changes_no_earlier_year_is_left_alone(study):
    study.add("prices.csv", "scrap,World,2030,330,USD/t,policy", "scrap,World,2035,500,USD/t,policy")
    study.add("prices.csv", "coal,DDD,2030,175,USD/t,", "coal,DDD,2035,80,USD/t,")
    study.add("learning.csv", "Blast+CCS,2028,3 Mt,policy", "Blast+CCS,2035,60 Mt,policy")
    study.add("technologies.csv", "Kiln,World,2033,,,,,,,,2033,policy")
    assert doubts(study, check_overrides) == {}


def test_a_scenarios_row_that_takes_no_effect_or_doubles_another(study):
    study.add("prices.csv", "natural_gas,North,,30,USD/MWh,", "natural_gas,World,,99,USD/MWh,policy")
    study.add("prices.csv", "steel,World,,900,USD/t,policy")
    study.add("financing.csv", "World,,0.09,,0.5,plain")
    study.add("technologies.csv", "Spare,World,,steel,1 USD/t,,,,,,,", "Spare,World,,,2 USD/t,,,,,,,policy")
    study.add("transitions.csv", "Spare,Arc,1,policy")
    study.add("bills_of_materials.csv", "Blast,ore,,material,coal,0.5,t/t,,policy")
    study.add("bills_of_materials.csv", "Blast,ore,,waste,dust,1,t/t,,plain", "Blast,ore,coke,waste,dust,2,t/t,,plain")
    (study / "hydrogen_trade.csv").write_text(
        "importer,exporter,transport_cost,scenario\nSouth,North,1 USD/kg,short_sighted\nSouth,North,1 USD/kg,policy"
    )
    study.edit("financing.csv", "EEE,,,,1,", "South,,0.08,,,")
    expected = {
        ("prices.csv", 37, "location"): "own rows for South (row 16), North (row 36)",
        ("financing.csv", 7, "location"): "this cost_of_debt reaches no plant",
        ("technologies.csv", 12, "technology"): "no furnace group, switch or site",
        ("transitions.csv", 8, "from_technology"): "no furnace group has",
        ("bills_of_materials.csv", 36, "flow"): 'row 3 has this item as "energy", so both count',
        ("bills_of_materials.csv", 37, "item"): "each reductant has its own row",
        ("hydrogen_trade.csv", 2, "scenario"): "hydrogen_trade is false",
    }
    (study / "sites.csv").unlink()
    assert_says(doubts(study, check_overrides), expected)


def test_a_row_replaces_its_parent_scenarios_whatever_its_case(study):
    study.add("furnace_groups.csv", "New One,CCC,Arc,1 Mt,1,2025,,policy", "new-one,CCC,Arc,2 Mt,1,2025,,short_sighted")
    assert list(read_draft(study, MODELS).frames["furnace_groups"]["furnace_group"][-2:]) == ["New One"] * 2


def test_a_size_that_is_unlikely_or_far_from_its_neighbours_in_every_table(study):
    slips = [
        ("furnace_groups", "500000,0,", "500,0,", 8, "capacity", "500 t/yr is far from the"),
        ("furnace_groups", "2000000,0.6", "2000000,1 %", 9, "utilisation", "below 5 %"),
        ("sites", "1000000,0.8", "1.5,0.8", 3, "capacity", "below 10 t/yr"),
        ("technologies", "260 USD/t", "260 USD/kg", 8, "capex", "260,000 USD/(t/yr) is far from"),
        ("learning", "30 Mt", "30 Gt", 5, "cumulative_capacity", "in row 4"),
        ("transitions", "55 %", "2 %", 2, "capex_share", "below 5 %"),
        ("bills_of_materials", "slag,300,kg/t", "slag,300,t/t", 5, "quantity", "above 30 t/t"),
        ("bills_of_materials", "700,kWh/t", "700,MWh/t", 11, "quantity", "above 200 MWh/t"),
        ("bills_of_materials", "0.058,t/t", "0.058,kg/t", 27, "quantity", "far from the 60 kg/t in row 26"),
        ("prices", "0.08,EUR/kWh", "0.08,EUR/MWh", 21, "price", "below 0.5 USD/MWh"),
        ("emission_factors", "2.7,t/t", "2700,t/t", 2, "factor", "above 100 t/t"),
        ("financing", "0.12", "0.8", 2, "cost_of_equity", "above 60 %"),
        ("electrolysers", "2 EUR/kg", "2 EUR/t", 4, "capex_opex", "below 0.02 USD/kg"),
        ("hydrogen_trade", "2.5 USD/kg", "2500 USD/kg", 2, "transport_cost", "above 100 USD/kg"),
        ("subsidies", "3,USD/kg", "3,USD/t", 3, "amount", "below 0.01 USD/kg"),
        ("subsidies", "25,%", "25,fraction", 14, "amount", "2500 % is unlikely"),
    ]
    for table, old, new, *_ in slips:
        study.edit(f"{table}.csv", old, new)
    study.edit("technologies.csv", "350 USD/t", "1000000 USD/t")
    expected = {(f"{table}.csv", row, column): words for table, _, _, row, column, words in slips}
    assert_says(doubts(study, check_sizes), expected)


def test_exchange_rates_and_sums_of_money_are_judged_in_the_studys_currency(tmp_path):
    rates = "USD = 0.0067, GBP = 1.9, EUR = 160, KRW = 9.3, CNY = 21, XYZ = 0.001"
    settings = (
        f'format_version = 1\nfirst_year = 2030\nlast_year = 2030\ncurrency = "JPY"\nexchange_rates = {{{rates}}}'
    )
    (tmp_path / "study.toml").write_text(settings)
    (tmp_path / "prices.csv").write_text("item,price\nelectricity,18000 JPY/MWh\ngas,18 JPY/MWh")
    found = {column: cause for (_, _, column), cause in doubts(tmp_path, check_sizes).items()}
    expected = {"USD": "upside down, write 149.3", "KRW": "upside down, write 0.1075", "GBP": "usually about 190"}
    assert_says(found, {f"exchange_rates.{code}": words for code, words in expected.items()} | {"price": "18 JPY/MWh"})


def test_every_file_folder_and_sheet_is_read_switched_off_or_named(study):
    named = ["sites (2).xlsx", "study - Copy.toml", "prices.json", "plan.txt", "prices.csv.bak", "pathways/b.toml.txt"]
    named += ["pathways/old/a.toml"]
    folders = ["pathway/a.toml", "Exergy files/a.toml", "2024/q1/prices.csv"]
    quiet = ["#subsidy.csv", "#old/prices.csv", "pathways/#a.toml", "README.txt", "paper.pdf", "figures/a.png"]
    quiet += ["~$sites.xlsx", "backups/prices.1.csv", "out/levelize.duckdb", "out/a.csv", "other/study.toml"]
    for name in (*named, *folders, *quiet):
        (study / name).parent.mkdir(parents=True, exist_ok=True)
        (study / name).write_text(RECYCLER)
    (study / "learning.csv").unlink()
    rows = forms.clean("learning")
    sheets = {"Cover": [["Draft"]], "learning": rows, "more": rows[1:], "# old": rows, "Notes": rows}
    forms.workbook(study / "learning.xlsx", sheets)
    expected = dict.fromkeys([*named, "Exergy files/", "2024/", "learning.xlsx, sheet more"], "is not read")
    found = {file: cause for (file, _, _), cause in doubts(study).items()}
    assert_says(found, expected | {"pathway/": "Model files go in pathways/"})


def test_a_file_that_a_model_names_is_read_wherever_it_lies(study):
    flowsheet = shutil.copytree(builtin_study() / "exergy", study / "exergy")
    (study / "tables").mkdir()
    for name, place in (("cgam_streams.csv", "../states.csv"), ("cgam_components.csv", "../tables/units.csv")):
        shutil.copyfile(flowsheet / name, flowsheet / place)
        study.edit("exergy/cgam.toml", f'"{name}"', f'"{place}"  # was {name}')
    assert {file for file, _, _ in doubts(study)} == {"exergy/cgam_streams.csv", "exergy/cgam_components.csv"}


def test_loading_a_study_makes_every_check(study):
    study.edit("study.toml", "EUR = 1.25", "EUR = 0.8")
    study.add("prices.csv", "scrap,CCC,2034,500,USD/t,")
    study.add("subsidies.csv", "AAA,Shaft,capex,relative,80,%,2030,2031,,")
    assert [doubt.file for doubt in load_study(study).warnings] == ["prices.csv", "study.toml", "subsidies.csv"]
