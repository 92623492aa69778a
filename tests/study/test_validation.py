"""Each slip in a study gives one message, at the cell that holds it."""

import pytest

import levelize
from levelize.engine import load_study

# file, text as it was, text as mistyped, then the row, the column and some words of the message
SLIPS = [
    ("subsidies.csv", "all,hydrogen,", "all,hydrogn,", 3, "cost_item", 'Did you mean "hydrogen"?'),
    ("subsidies.csv", "2.3,pp", "3,fraction", 18, "amount", "For 3 points, write 3 and the unit %"),
    ("subsidies.csv", "World,Arc,opex", "World,Ark,opex", 2, "technology", 'Did you mean "Arc"?'),
    ("subsidies.csv", "5,USD/t,2025,2028", "5,USD/t,2029,2028", 2, "last_year", "2028 is before 2029"),
    ("subsidies.csv", "3,USD/kg", "3,USD/MWh", 3, "unit", "is counted in kg"),
    ("subsidies.csv", "2022,2030,,", "2022,2030,5,", 14, "duration_years", "fixed at the decision"),
    ("subsidies.csv", ",short_sighted", ",shortsighted", 22, "scenario", 'Did you mean "short_sighted"?'),
    ("prices.csv", "scrap,World,,330", "scrap,World,,", 6, "price", "the cell is empty"),
    ("prices.csv", "scrap,World,,330", "scrap,World,,n/a", 6, "price", "is not a number"),
    ("prices.csv", "scrap,World,,330", "scrap,World,,-330", 6, "price", "negative"),
    ("prices.csv", "scrap,World,,330", "scrap,World,,1e300", 6, "price", "too large"),
    ("prices.csv", "330,USD/t", "330,GBP/t", 6, "unit", '"GBP" has no exchange rate'),
    ("prices.csv", "330,USD/t", "330,", 6, "unit", "needs its unit"),
    ("prices.csv", "electricity,EEE", "electricity,EEF", 25, "location", 'Did you mean "EEE"?'),
    ("prices.csv", "electricity,EEE", "electricty,EEE", 25, "item", 'Did you mean "electricity"?'),
    ("prices.csv", "ore,World,2035", "ore,World,2025", 3, "item", "row 2 has the same"),
    ("prices.csv", "ore,World,2035", "ore,World,", 3, "year", "needs a year too"),
    ("prices.csv", ",price,", ",prize,", 1, "prize", 'Did you mean "price"?'),
    ("furnace_groups.csv", "3000000,0.85", "3000000,85", 2, "utilisation", 'Did you mean "85 %"?'),
    ("furnace_groups.csv", "3000000,", "-3000000,", 2, "capacity", "above zero"),
    ("furnace_groups.csv", "0.85,2020", "0.85,2020.5", 2, "life_start", "not a whole number"),
    ("furnace_groups.csv", "b-blast,BBB", "b-blast,BBC", 5, "iso3", 'Did you mean "BBB"?'),
    ("furnace_groups.csv", "2020,renovation", "2020,renovated", 2, "last_investment", '"renovation"?'),
    ("technologies.csv", "260 USD/t", "260", 8, "capex", "needs its unit"),
    ("transitions.csv", "Shaft,Arc", "Shaft,Kiln", 5, "to_technology", "different products"),
    ("learning.csv", "500 Mt", "50 Mt", 3, "cumulative_capacity", "cannot fall"),
    ("bills_of_materials.csv", "1.4,t/t,50 %", "1.4,t/t,40 %", 15, "share", "add up to 90 %"),
    ("bills_of_materials.csv", "coal,600,kg/t", "coal,600,MJ/t", 3, "unit", "is counted in t"),
    ("financing.csv", "7 %", "1 %", 2, "cost_of_debt", "below the risk-free rate"),
    ("electrolysers.csv", "55 kWh/kg", "55 MWh/kg", 2, "electricity_use", "is not from 0.01 to 1"),
    ("study.toml", "risk_free_rate", "riskfree_rate", 9, "settings.riskfree_rate", '"risk_free_rate"?'),
    ("study.toml", "last_year = 2036", "last_year = 2020", 3, "last_year", "before first_year"),
    ("study.toml", "format_version = 1", "format_version = 2", 1, "format_version", "Upgrade Levelize"),
    (
        "study.toml",
        'inherits = "policy"',
        'inherits = "short_sighted"',
        18,
        "scenarios.short_sighted.inherits",
        "circle",
    ),
    ("study.toml", "[settings]", 'refresh.cron = "61 * * * *"\n[settings]', 7, "refresh.cron", "not a cron"),
    (
        "study.toml",
        "[settings]",
        'refresh = { cron = "0 6 * * *", timezone = "Europe/Berln" }\n[settings]',
        7,
        "refresh.timezone",
        '"Europe/Berlin"?',
    ),
    ("pathways/recycler.toml", '"a-blast"', '"a-blst"', 3, "replaces", 'Did you mean "a-blast"?'),
    ("pathways/recycler.toml", '"50000 USD"', '"1e999 USD"', 7, "wage", "too large"),
]


def problems(study):
    with pytest.raises(levelize.InputError) as refused:
        load_study(study)
    return refused.value.problems


@pytest.mark.parametrize(("file", "old", "new", "row", "column", "words"), SLIPS, ids=[slip[2] for slip in SLIPS])
def test_a_slip(study, file, old, new, row, column, words):
    study.edit(file, old, new)
    (problem,) = problems(study)
    assert (problem.file, problem.row, problem.column) == (file, row, column)
    assert words in problem.cause


def test_slips_in_many_files_make_one_list(study):
    one_a_file = {slip[0]: slip for slip in reversed(SLIPS)}
    for file, old, new, *_ in one_a_file.values():
        study.edit(file, old, new)
    expected = sorted((file, row, column) for file, _, _, row, column, _ in one_a_file.values())
    assert [(problem.file, problem.row, problem.column) for problem in problems(study)] == expected


def test_a_missing_price_names_item_and_country(study):
    study.edit("prices.csv", "scrap,World", "scrap,North")
    (problem,) = problems(study)
    assert str(problem) == 'bills_of_materials.csv, row 29, item: "scrap" has no price in prices.csv for DDD.'


def test_a_fuel_without_an_emission_factor_does_not_pass_as_clean(study):
    study.edit("emission_factors.csv", "coal,World,,direct,2.7,t/t\n", "")
    assert ['"coal" has no row in emission_factors.csv' in problem.cause for problem in problems(study)] == [True]


def test_two_blocs_of_one_size_cannot_both_price_a_country(study):
    study.edit("countries.csv", "DDD,Deeland,South,", "DDD,Deeland,South,Club")
    assert any("AAA is in both" in problem.cause for problem in problems(study))


@pytest.mark.parametrize("file", ["countries.csv", "technologies.csv", "prices.csv"])
@pytest.mark.parametrize("left", ["no file", "nothing", "the header"])
def test_a_needed_table_without_rows_is_one_problem(study, file, left):
    path = study / file
    path.write_text(path.read_text().splitlines()[0] if left == "the header" else "")
    if left == "no file":
        path.unlink()
    assert [problem.file for problem in problems(study)] == [file]


def test_a_table_under_a_wrong_name_is_not_skipped(study):
    (study / "subsidies.csv").rename(study / "subsidy.csv")
    assert [str(problem) for problem in problems(study)] == [
        "subsidy.csv: this file is not read. Save it as subsidies.csv, or move it."
    ]


def test_a_doubtful_row_warns_and_still_runs(study):
    study.add("subsidies.csv", "World,all,cost_of_debt,relative,10,%,2025,2030,,")
    with pytest.warns(levelize.StudyWarning, match="row 23, type: a relative subsidy on debt is ignored"):
        assert len(levelize.evaluate(study, years=2025, scenarios="plain")["unit_costs"]) == 8


def test_years_and_scenarios_outside_the_study_are_refused(small_folder):
    with pytest.raises(levelize.InputError, match=r'(?s)Did you mean "policy".*without 2050'):
        levelize.evaluate(small_folder, years=2050, scenarios="polcy")
