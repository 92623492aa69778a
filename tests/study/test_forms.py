"""The small study, saved in the ways that people save it, is the same study."""

import json
import random

import pandas as pd
import pytest

import levelize
from levelize.engine import MODELS, load_study
from levelize.exergy import read_flowsheet
from levelize.plants import Equipment
from levelize.study.folders import study_folder
from levelize.study.loader import load_config, read_draft
from levelize.study.read.documents import Document
from levelize.study.schemas import FILE_TABLES
from tests.exergy.sheets import about, costed, power_plant
from tests.exergy.tables import write_tables
from tests.small_study import CONFIG, TABLES
from tests.study import forms
from tests.study.forms import text_file

# Each way applies all of its forms to every table.
WAYS = {
    "German Excel": (
        text_file(".csv", ";", "cp1252", "\r\n"),
        [forms.typed_units, forms.german, forms.marked_missing, forms.with_notes],
    ),
    "French Unicode text": (
        text_file(".txt", "\t", "utf-16", "\r\n"),
        [forms.percent_signs, forms.french, forms.years_across, forms.padded],
    ),
    "quoted thousands and a mark": (
        text_file(".CSV", ",", "utf-8-sig", "\r"),
        [forms.english, forms.spelt_years, forms.loose_names, forms.loose_headings, forms.padded],
    ),
    "quoted decimal commas": (text_file(".csv", ",", "utf-16-be"), [forms.decimal_commas]),
    "Swiss tabs": (text_file(".tsv", "\t"), [forms.swiss, forms.loose_names, forms.typed_units]),
    "a workbook a table": (
        forms.xlsx_file,
        [forms.percent_signs, forms.spelt_years, forms.marked_missing, forms.with_notes, forms.padded],
    ),
    "Parquet": (forms.parquet_file, [forms.loose_headings]),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LINE_ENDS = ["\n", "\r\n", "\r"]


@pytest.fixture(scope="module")
def plain(small_folder):
    return load_study(small_folder)


def rewritten(name, changes, seed):
    rows, chance = forms.clean(name), random.Random(f"{seed} {name}")
    for change in changes:
        rows = change(name, rows, chance)
    return rows


def said(rows):
    """What a table says, whatever the order and the numbers of its rows."""
    rows = rows.drop(columns="input_row", errors="ignore")
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
    return rows.sort_values(list(rows)).reset_index(drop=True)


def assert_same(found, expected, names):
    for name in names:
        # 85 % and 0.85 may differ in the last binary digit.
        pd.testing.assert_frame_equal(said(found[name]), said(expected[name]), rtol=1e-12, atol=0, obj=name)


@pytest.mark.parametrize("way", WAYS)
def test_every_table_in_another_form(study, plain, small, way):
    write, changes = WAYS[way]
    for name in TABLES:
        (study / f"{name}.csv").unlink()
        write(study, name, rewritten(name, changes, way))
    if forms.years_across in changes:
        # The rows are cut differently, so only what follows from them can be the same.
        results = levelize.evaluate(study, scenarios="policy")
        expected = {
            name: rows.query("scenario == 'policy'") for name, rows in small.items() if name not in plain.tables
        }
        assert_same(results, expected, expected)
        return
    # Results follow from these tables alone.
    draft = read_draft(study, MODELS)
    assert [p for p in (*draft.issues.errors, *draft.issues.warnings) if "cp1252" not in p.cause] == []
    assert_same({table.name: table.typed(draft[table]) for table in FILE_TABLES}, plain.tables, TABLES)


def test_the_whole_study_as_one_workbook(study, plain):
    changes = [forms.percent_signs, forms.loose_names, forms.loose_headings, forms.padded]
    path = forms.as_one_workbook(study, {name: rewritten(name, changes, "one") for name in TABLES})
    loaded = load_study(path)
    assert (loaded.folder, loaded.config, loaded.warnings) == (study, plain.config, [])
    assert_same(loaded.tables, plain.tables, plain.tables)


def test_a_workbook_of_another_name_stands_alone_and_says_so(study, plain):
    path = forms.as_one_workbook(study, name="Steel v2.xlsx")
    assert (study_folder(path), load_config(path)) == (path, plain.config)
    loaded = load_study(path)
    assert loaded.tables["superstructures"].empty
    assert ["pathways/ beside this workbook is not read" in warning.cause for warning in loaded.warnings] == [True]
    assert_same(loaded.tables, plain.tables, TABLES)


def test_countries_and_carriers_under_their_other_names(study, plain):
    codes = {"AAA": "TUR", "BBB": "KOR", "CCC": "NAM", "DDD": "CIV", "EEE": "USA"}
    others = {
        "AAA": ["Türkiye", "Turkey", "tr", "TURKIYE"],
        "BBB": ["South Korea", "KR", '"Korea, Republic of"', "beeland"],
        "CCC": ["NA", "Namibia"],
        "DDD": ["Côte d\u2019Ivoire", "Ivory Coast", "civ"],
        "EEE": ["US", "United States", "U.S.A."],
        "natural_gas": ["Natural Gas", "natural-gas"],
        "co2_stored": ["CO2 stored", "CO₂-Stored"],
        "hydrogen,": ["Hydrogen,"],
    }
    chance = random.Random(7)
    for name, text in TABLES.items():
        for old, new in others.items():
            first, *parts = text.split(old)
            text = first + "".join(chance.choice(new[: 3 if name == "countries" else 4]) + part for part in parts)
        (study / f"{name}.csv").write_text(text, encoding="utf-8")
    for old, new in (('"AAA"', '"turkey"'), ("natural_gas", '"Natural gas"'), ('"steel"', '"Steel"')):
        study.edit("pathways/recycler.toml", old, new)
    expected = {name: said(rows).replace(codes) for name, rows in plain.tables.items()}
    expected["superstructures"] = expected["superstructures"].replace("AAA", "TUR", regex=True)
    expected["bills_of_materials"] = expected["bills_of_materials"].replace({"reductant": {"hydrogen": "Hydrogen"}})
    assert_same(load_study(study).tables, expected, expected)


@pytest.mark.parametrize("line_end", LINE_ENDS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_model_files_in_any_encoding_and_line_end(tmp_path, encoding, line_end):
    data = {"name": "Müller & Söhne, 25 °C, €", "stages": {"melt": 1.5}}
    toml = '# Übersicht\nname = "Müller & Söhne, 25 °C, €"\n\n[stages]\nmelt = 1.5\n'
    for name, text in (("m.json", json.dumps(data, indent=1, ensure_ascii=False)), ("m.toml", toml)):
        (tmp_path / name).write_bytes(text.replace("\n", line_end).encode(encoding))
        file = Document.read(tmp_path / name, name)
        assert file.data == data
    assert file.problem(["stages", "melt"], "").row == 5


def test_a_study_whose_toml_files_windows_saved(study, plain):
    (study / "study.toml").write_bytes(CONFIG.replace("\n", "\r\n").encode("utf-16"))
    model = study / "pathways/recycler.toml"
    model.write_bytes(f"# 5 €\n{model.read_text()}".replace("\n", "\r").encode("cp1252"))
    draft = read_draft(study, MODELS)
    assert (draft.settings.config, draft.issues.errors, draft.issues.warnings) == (plain.config, [], [])
    assert [model.row for model in draft.model_files] == plain.tables["superstructures"].to_dict("records")


def test_a_json_case_in_utf_16(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(power_plant(), indent=1), encoding="utf-16", newline="\r\n")
    assert read_flowsheet(tmp_path / "case.json").cost().streams.equals(read_flowsheet(power_plant()).cost().streams)


@pytest.mark.parametrize("way", ["German Excel", "a workbook a table", "Parquet"])
def test_a_flowsheets_tables(tmp_path, way):
    folder, (write, _) = write_tables(tmp_path / "plant"), WAYS[way]
    for name in ("streams", "components"):
        rows = [line.split(",") for line in (folder / f"{name}.csv").read_text().splitlines()]
        rows = [[rows[0][0].upper(), *rows[0][1:]], *(row + [""] * (len(rows[0]) - len(row)) for row in rows[1:])]
        if way == "German Excel":
            rows = forms.padded(name, forms.german(name, rows, None), random.Random(1))
        (folder / f"{name}.csv").unlink()
        write(folder, name, rows)
        folder.edit("plant.toml", f"{name}.csv", next(folder.glob(f"{name}.*")).name)
    # As worked by hand in tests/exergy/test_tables.py.
    assert costed(folder / "plant.toml").system["C_P"][0] == about(5148)


@pytest.mark.parametrize(
    ("write", "figures"),
    [(text_file(".csv", ";", "utf-16"), ["1.000", "50", "0,5"]), (forms.xlsx_file, [1000, 50, 0.5])],
)
def test_a_table_of_cost_correlations(tmp_path, write, figures):
    header = ["Key", "Category", "Type", "Form", "Cost year", "A", "B", "N", "S upper", "Checked"]
    row = ["own", "Own", "Tank", "offset power-law", 2024, *figures, "n/a", "yes"]
    write(tmp_path, "own", [["Our quotes"], header, row])
    tank = Equipment("T", 16, "Fluids", "Own", "Tank", correlations=next(tmp_path.iterdir()))
    assert tank.purchased_cost == pytest.approx(1000 + 50 * 4)
