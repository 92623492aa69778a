"""`levelize init --excel`."""

import shutil
import subprocess
import zipfile

import pandas as pd
import pytest

from levelize.engine import load_study
from levelize.study.loader import load_config
from tests.command import levelize

OFFICE = shutil.which("soffice") or shutil.which("libreoffice")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("excel") / "s"
    assert levelize("init", "--excel", folder).code == 0
    return folder


@pytest.fixture(scope="module")
def expected():
    return load_study()


def assert_is_the_builtin_study(folder, expected):
    """Results follow from the settings and tables alone, so equal bits here are equal results."""
    found = load_study(folder)
    assert (found.config, found.warnings) == (expected.config, [])
    for name, rows in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], rows, check_exact=True, obj=name)


def test_it_holds_the_builtin_study_with_units_notes_and_lists(made, expected):
    assert sorted(path.name for path in made.glob("*.*")) == ["README.md", "study.xlsx"]
    assert_is_the_builtin_study(made, expected)
    with zipfile.ZipFile(made / "study.xlsx") as archive:
        parts = "".join(archive.read(name).decode() for name in archive.namelist())
    for words in (
        "capex [EUR/(t/yr)]",
        "The owner's discount rate",
        '<formula1>"absolute,relative,benchmark,strike"',
        "lists!$A$2",
    ):
        assert words in parts


@pytest.mark.skipif(not OFFICE, reason="LibreOffice is not installed")
def test_libreoffice_can_save_it_again(made, expected, tmp_path):
    again = shutil.copytree(made, tmp_path / "again", ignore=shutil.ignore_patterns("study.xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [OFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", again, made / "study.xlsx"]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert b"LibreOffice" in zipfile.ZipFile(again / "study.xlsx").read("docProps/app.xml")
    assert_is_the_builtin_study(again, expected)


def test_a_file_name_gives_the_workbook_alone_and_overwrites_nothing(tmp_path, expected):
    assert levelize("init", "--excel", tmp_path / "steel.xlsx").code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["steel.xlsx"]
    assert load_config(tmp_path / "steel.xlsx") == expected.config
    assert levelize("init", "--excel", tmp_path / "steel.xlsx").code == 2
