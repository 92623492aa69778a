"""Mistakes across a whole study, in files of every kind."""

import json

import pytest

from levelize import InputError
from levelize.engine import MODELS, load_study
from levelize.pathways import load_model
from levelize.study.loader import load_config, read_draft
from levelize.study.read.documents import Document
from tests.command import levelize
from tests.small_study import CONFIG, RECYCLER, TABLES
from tests.study import forms


def mistyped(name, old, new):
    assert old in TABLES[name]
    return [line.split(",") for line in TABLES[name].replace(old, new, 1).splitlines()]


def problems(read, *arguments):
    with pytest.raises(InputError) as refused:
        read(*arguments)
    return [str(problem) for problem in refused.value.problems]


def test_ten_mistakes_in_one_validate(study):
    title = [["Draft"], []]
    two_lines = mistyped("transitions", "Shaft,Arc", "Shaft,Ark")
    two_lines[0].append("notes")
    two_lines[1].append("two\nlines")
    semicolons = forms.text_file(".csv", ";", "cp1252", "\r\n")
    for write, name, rows in (
        (forms.xlsx_file, "subsidies", title + mistyped("subsidies", "USD/t,2025,2028", "USD/t,2029,2028")),
        (semicolons, "prices", title + mistyped("prices", "ore,World,2035", "Ore,world,2025")),
        (forms.text_file(".tsv", "\t", "utf-16"), "financing", mistyped("financing", "0.12", "12")),
        (forms.parquet_file, "furnace_groups", mistyped("furnace_groups", "0.95,2025,,policy", "0.95,2025,,polcy")),
        (forms.text_file(line_end="\r"), "bills_of_materials", mistyped("bills_of_materials", "50 %", "40 %")),
        (forms.text_file(), "transitions", two_lines),
        (semicolons, "learning", [["technology", 2024, 2034], ["Shaft", "100 Mt", "1,234 Mt"]]),
        (forms.text_file(), "electrolysers", mistyped("electrolysers", "2 EUR/kg", "2 €/MWh")),
    ):
        (study / f"{name}.csv").unlink()
        write(study, name, rows)
    study.edit("study.toml", "risk_free_rate", "riskfree_rate")
    study.edit("pathways/recycler.toml", "natural_gas", "natral_gas")
    done = levelize("validate", study)
    expected = [
        ("bills_of_materials.csv, row 15, share", "add up to 90 %"),
        ("electrolysers.csv, row 4, capex_opex", "wrong kind of unit"),
        ("financing.tsv, row 2, cost_of_equity", 'Did you mean "12 %"?'),
        ("furnace_groups.parquet, row 12, scenario", 'Did you mean "policy"?'),
        ("learning.csv, row 2, 2034", "could be 1234 or 1.234"),
        ("pathways/recycler.toml, row 29, stages[melt].options[gas].consumes.natral_gas", 'mean "natural_gas"?'),
        ("prices.csv, row 5, item", "row 4 has the same"),
        ("study.toml, row 9, settings.riskfree_rate", 'Did you mean "risk_free_rate"?'),
        ("subsidies.xlsx, sheet Sheet1, row 4, last_year", "2028 is before 2029"),
        ("transitions.csv, row 6, to_technology", 'Did you mean "Arc"?'),
    ]
    *lines, _, total = done.err.splitlines()
    assert (done.code, total) == (2, "10 problems. Nothing was written.")
    assert [line.partition(": ")[0] for line in lines] == [place for place, _ in expected]
    assert [line for line, (_, words) in zip(lines, expected, strict=True) if words not in line] == []


def test_a_workbooks_problems_name_its_sheets(study):
    settings = [*forms.SETTINGS, ["settings.foresite", "myopic"], ["currency", "EUR"], ["settings.learning_rate"]]
    tables = {"sites": mistyped("sites", "AAA", "Aylnd"), "subsidy": forms.clean("subsidies"), "subsidies": []}
    forms.as_one_workbook(study, tables, settings)
    forms.text_file()(study, "learning", forms.clean("learning"))
    assert problems(load_study, study) == [
        "study.xlsx, sheet Learning: learning.csv holds the learning table too. Keep one, and move the other away.",
        'study.xlsx, sheet Settings, row 20, settings.foresite: "foresite" is not a key here. '
        'Did you mean "foresight"?',
        "study.xlsx, sheet Settings, row 21, currency: row 5 has the same key.",
        "study.xlsx, sheet Settings, row 22, settings.learning_rate: the value should be a valid number.",
        'study.xlsx, sheet Sites, row 2, iso3: "Aylnd" is not a country in study.xlsx, sheet Countries. '
        'Did you mean "Ayland"?',
        "study.xlsx, sheet Subsidies: the table is empty. Give it a header row, or delete it.",
    ]


def test_a_settings_sheet_keeps_names_as_they_are(study):
    own = [["name", 2030], ['scenarios."1.5 °C".description', "no"], ["scenarios.Settings.inherits", "1.5 °C"]]
    config = load_config(forms.as_one_workbook(study, settings=forms.SETTINGS[:5] + own))
    assert (config.name, config.scenarios["1.5 °C"].description) == ("2030", "no")
    assert config.lineage("Settings") == ("Settings", "1.5 °C")
    (study / "study.toml").write_text(CONFIG)
    assert problems(load_config, study) == [
        "study.xlsx, sheet Settings: study.toml holds the settings too. Keep one of them."
    ]


def test_two_files_for_one_table(study):
    forms.xlsx_file(study, "Prices", forms.clean("prices"))
    assert list(map(str, read_draft(study, MODELS).issues.errors)) == [
        "prices.csv: Prices.xlsx holds the prices table too. Keep one, and move the other away."
    ]


def test_a_price_a_thousand_times_off_warns(study):
    study.edit("prices.csv", "EEE,,30,USD/MWh", "EEE,,0.03,USD/MWh")
    study.edit("prices.csv", "ore,World,2035,120,USD/t", "ore,World,2035,120,USD/kg")
    (study / "prices.txt").write_text("How we chose the prices.")
    warnings = load_study(study).warnings
    assert [(warning.file, warning.row) for warning in warnings] == [
        ("prices.csv", 3),
        ("prices.csv", 25),
        ("prices.txt", None),
    ]
    assert "120,000 USD/t is far from the 100 USD/t in row 2" in warnings[0].cause


def test_a_scenarios_row_replaces_a_group_whatever_its_case(study):
    study.edit("furnace_groups.csv", "c-arc,CCC,Arc,900000", "C Arc,CCC,Arc,900000")
    study.edit("countries.csv", "Union;Club", '"union, Club"')
    tables = read_draft(study, MODELS).frames
    assert list(tables["furnace_groups"]["furnace_group"]).count("c-arc") == 2
    assert tables["countries"]["blocs"][0].lower() == "union;club"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("deep.json", '{"a":' * 60 + "1" + "}" * 60, "the limit is 50 levels"),
        ("deep.toml", "a = " + "[" * 5000 + "]" * 5000, "the limit is 50 levels"),
        ("long.json", '{"a": ' + "1" * 5000 + "}", "too long"),
        ("half.json", '{"a": "\\ud800"}', "half a character"),
    ],
    ids=["json", "toml", "digits", "surrogate"],
)
def test_model_files_past_a_limit(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    assert words in problems(Document.read, tmp_path / name, name)[0]


def test_too_many_scenarios_years_or_options(study, tmp_path):
    study.edit("study.toml", "2036", "20360")
    assert "less than or equal to 2200" in problems(load_config, study)[0]
    study.add("study.toml", *(f"[scenarios.s{number}]" for number in range(1000)))
    assert problems(load_config, study) == ["study.toml: there are 1,004 scenarios, and the limit is 1,000."]
    (tmp_path / "wide.toml").write_text(RECYCLER + '[[stages.options]]\nname = "x"\n' * 10_000)
    assert "10,003 options, and the limit is 10,000" in problems(load_model, tmp_path / "wide.toml")[0]
    (tmp_path / "wide.json").write_text(json.dumps({"num_stages": 2, "options_in_stage": {"1": 9000, "2": 9000}}))
    assert any("18,000 options" in problem for problem in problems(load_model, tmp_path / "wide.json"))


def test_a_study_file_cannot_run_code(study):
    code = f"__import__('pathlib').Path('{study.as_posix()}/ran').touch()"
    study.edit("prices.csv", "330,USD/t", f"330,{code}")
    study.edit("sites.csv", "2000000", f"={code}")
    study.edit("pathways/recycler.toml", "50000 USD", f"1 {code}")
    assert len(read_draft(study, MODELS).issues.errors) == 3
    assert not (study / "ran").exists()
