"""Damaged files give a result or our own error, and never a traceback."""

import contextlib
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelize import InputError
from levelize.engine import load_study
from levelize.exergy import read_flowsheet
from levelize.pathways.api import load_case
from levelize.plants import load_plant
from levelize.study import schemas
from levelize.study.folders import builtin_study
from levelize.study.loader import load_config
from tests.exergy.sheets import power_plant
from tests.exergy.tables import write_tables
from tests.small_study import CONFIG, TABLES, write_study
from tests.study import forms
from tests.study.test_reading import read

ODD = ["", "-", "n/a", "NA", "0", "-1", "1e999", "nan", "1,234", "1.2.3", "5 %", "$", "2 €/t", "²", "٣", "*", "all"]
ODD += ["#REF!", "{x}", "[", '"', "2030-01-01", "World", "hydrogen", "co2_emitted", "1 t/t/t", "9" * 400, "a;b", "true"]
SCRAPS = st.sampled_from([*(odd.encode() for odd in ODD), b"\n", b"\r", b",", b";", b"\t", b"\0", b"\xff\xfe", b"="])
CUTS = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 12), SCRAPS | st.binary(max_size=3)), min_size=1, max_size=3
)
VALUES = st.sampled_from([*ODD, 0, -1, 1e300, 10**30, True, [], {}, [[1]], {"item": 1}, None])


def damaged(content, cuts):
    for place, length, scrap in cuts:
        at = place * 7919 % (len(content) + 1)
        content = content[:at] + scrap + content[at + length :]
    return content


@contextlib.contextmanager
def placed_error():
    try:
        yield
    except InputError as error:
        assert error.problems  # noqa: PT017
        assert all(problem.file and problem.cause and str(problem).encode() for problem in error.problems)  # noqa: PT017


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    rows = forms.clean("prices")[:8]
    for write in (forms.text_file(), forms.text_file(".tsv", "\t", "utf-16"), forms.xlsx_file, forms.parquet_file):
        write(folder, "prices", rows)
    return folder


def assert_read_or_refused(path):
    rows, problems = read(schemas.PRICES, path)
    assert all(problem.startswith(path.name) for problem in problems)
    assert problems or rows["price"].notna().all()


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
@settings(max_examples=25)
@given(cuts=CUTS)
def test_damaged_bytes_of_a_table(folder, suffix, cuts):
    (path := folder / f"damaged{suffix}").write_bytes(damaged((folder / f"prices{suffix}").read_bytes(), cuts))
    assert_read_or_refused(path)


@settings(max_examples=40)
@given(part=st.sampled_from(["worksheets/sheet2", "sharedStrings", "styles", "workbook"]), cuts=CUTS)
def test_damage_inside_a_workbook(folder, part, cuts):
    content = io.BytesIO()
    with zipfile.ZipFile(folder / "prices.xlsx") as sound, zipfile.ZipFile(content, "w") as archive:
        for name in sound.namelist():
            archive.writestr(name, damaged(sound.read(name), cuts if name == f"xl/{part}.xml" else []))
    (folder / "damaged.xlsx").write_bytes(content.getvalue())
    assert_read_or_refused(folder / "damaged.xlsx")


@settings(max_examples=3)
@given(chance=st.randoms(use_true_random=True))
def test_odd_cells_all_over_a_study(tmp_path_factory, chance):
    study = write_study(tmp_path_factory.mktemp("odd") / "study")
    for name in TABLES:
        rows = forms.clean(name)
        for _ in range(chance.randrange(4)):
            chance.choice(rows[1:])[chance.randrange(len(rows[0]))] = chance.choice(ODD)
        forms.text_file()(study, name, rows)
    with placed_error():
        load_study(study)


@settings(max_examples=30)
@given(cuts=CUTS, row=st.tuples(st.sampled_from([*ODD, *(row[0] for row in forms.SETTINGS)]), st.sampled_from(ODD)))
def test_damaged_settings(folder, cuts, row):
    (folder / "study.toml").write_bytes(damaged(CONFIG.encode(), cuts))
    settings = [kept for kept in forms.SETTINGS if kept[0] != row[0]]
    for study in (folder, forms.workbook(folder / "lone.xlsx", {"settings": [*settings, row]})):
        with placed_error():
            load_config(study)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("pathways/ev_motor_magnets.toml", lambda path: load_case(path, 2030, None)),
        ("plants/hydrogen_reforming.toml", load_plant),
    ],
    ids=["pathway", "plant"],
)
@settings(max_examples=30)
@given(cuts=CUTS)
def test_damaged_model_files(folder, name, load, cuts):
    (folder / "model.toml").write_bytes(damaged((builtin_study() / name).read_bytes(), cuts))
    with placed_error():
        load(folder / "model.toml")


@settings(max_examples=30)
@given(name=st.sampled_from(["plant.toml", "streams.csv", "components.csv"]), cuts=CUTS)
def test_a_damaged_flowsheet(tmp_path_factory, name, cuts):
    plant = write_tables(tmp_path_factory.mktemp("sheet") / "plant")
    (plant / name).write_bytes(damaged((plant / name).read_bytes(), cuts))
    with placed_error():
        read_flowsheet(plant / "plant.toml").cost()


@given(chance=st.randoms(use_true_random=True), value=VALUES)
def test_a_wrong_value_anywhere_in_a_json_case(folder, chance, value):
    table = case = json.loads(json.dumps(power_plant()))
    while isinstance(table[key := chance.choice(list(table))], dict) and table[key] and chance.random() < 0.9:
        table = table[key]
    table[key] = value
    (folder / "case.json").write_text(json.dumps(case))
    with placed_error():
        read_flowsheet(folder / "case.json").cost()
