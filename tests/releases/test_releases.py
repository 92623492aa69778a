"""Programs, studies and warehouses from each release keep working. `record.py` adds a release."""

import json
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import levelize
from levelize.warehouse.migrations import FORMAT_VERSION
from tests import command
from tests.releases.saved import unpack
from tests.releases.surface import breaks, surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
SCOPES = {"steel": {"years": 2030, "scenarios": "current_policy"}, "small": {}}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def saved(release, tmp_path):
    return unpack(release, tmp_path)


def stored(results):
    with duckdb.connect(results / "levelize.duckdb", read_only=True) as connection:
        names = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
        return {name: connection.execute(f"FROM {name}").df() for name in names}


def uncorrected(release, name, rows):
    """Without what the release's corrected.json lists, all of which docs/corrections.md must explain."""
    path = release / "corrected.json"
    for correction in json.loads(path.read_text()) if path.exists() else []:
        if name in correction["tables"] and "column" in correction:
            rows = rows.drop(columns=correction["column"])
        elif name in correction["tables"]:
            rows = rows[rows["scenario"] != correction["scenario"]]
    return rows


def assert_same(release, name, old, new):
    """In the columns that the release had, whatever the order of the rows."""
    old, new = uncorrected(release, name, old), uncorrected(release, name, new)

    def plain(rows):
        rows = rows[list(old)]
        rows = rows.astype({column: float if old[column].dtype.kind in "biuf" else "str" for column in rows})
        keys = [*rows.select_dtypes("str"), *(column for column in rows if old[column].dtype.kind in "iu")]
        return rows.sort_values(keys, ignore_index=True)

    pd.testing.assert_frame_equal(plain(new), plain(old), rtol=1e-9, atol=1e-9, obj=name)


def test_all_that_it_offered_is_still_offered(release, saved):
    assert breaks(json.loads((release / "surface.json").read_text()), surface(saved / "steel/study")) == {}


def test_a_loss_a_change_and_a_new_demand_are_breaks_and_an_addition_is_none():
    released = {"f": True, "f(a) position": 0, "f requires": ["a"]}
    assert breaks(released, released | {"g": True, "f requires": []}) == {}
    assert set(breaks(released, {"f(a) position": 1, "f requires": ["a", "b"]})) == set(released)


@pytest.mark.filterwarnings("ignore:.*mixes two rates")
@pytest.mark.parametrize("name", SCOPES)
def test_its_study_gives_the_results_that_it_gave(release, saved, name):
    tables, today = stored(saved / name / "results"), levelize.evaluate(saved / name / "study", **SCOPES[name])
    computed = set(tables["provenance"]["table_name"])
    assert {"unit_costs", "investment_options", "pathways", "prices"} <= computed
    for table in computed:
        assert_same(release, table, tables[table], today[table])


@pytest.mark.filterwarnings("ignore::levelize.StudyWarning")  # It has no models to use some of its prices.
def test_its_workbook_gives_the_results_of_its_folder(release, saved):
    today = levelize.evaluate(saved / "steel.xlsx", **SCOPES["steel"])
    assert_same(release, "unit_costs", stored(saved / "steel/results")["unit_costs"], today["unit_costs"])


def test_its_warehouse_is_read_whole_and_then_renewed(release, saved):
    results = saved / "small/results"
    before = stored(results)

    def run(*arguments):
        done = command.levelize(*arguments, "--results", results)
        assert done.code == 0, done.err
        return done.out

    assert "unit_costs" in run("status")
    assert json.loads(run("query", "SELECT count(*) AS n FROM unit_costs", "--format", "json")) == [
        {"n": len(before["unit_costs"])}
    ]
    assert "a-blast" in run("explain", "a-blast", "--year", 2027, "--technology", "Arc")
    assert "policy" in run("compare", "plain", "policy")
    assert "sweep" in run("sweep", "--list")
    run("report")
    exported = json.loads(run("export", "--format", "parquet", "--json"))["tables"]
    public = {name: len(rows) for name, rows in before.items() if not name.startswith("warehouse_")}
    assert {name: exported[name]["rows"] for name in public} == public

    assert stored(results)["warehouse_format"].equals(before["warehouse_format"])  # Reading upgrades nothing.

    run("run", saved / "small/study")
    assert json.loads(run("status", "--json"))["up_to_date"]
    after = stored(results)
    assert list(after["warehouse_format"]["format_version"]) == [FORMAT_VERSION]
    assert after["investment_options"]["gain"].notna().any()
    for name in public.keys() - {"provenance"}:
        assert_same(release, name, before[name], after[name])

    # What the release had stored became the first version, before the run overwrote it.
    first, second = json.loads(run("history", "--json"))["versions"]
    assert (first["started_by"], second["started_by"]) == ("before the history", "command line")
    steel = before["unit_costs"].query("scenario == 'plain' and year == 2027 and product == 'steel'")
    wanted = {"headline": "unit_cost", "scenario": "plain", "year": 2027, "subject": "steel"}
    (kept,) = (figure["value"] for figure in first["headlines"] if wanted.items() <= figure.items())
    assert kept == pytest.approx(steel["unit_cost"] @ steel["production"] / steel["production"].sum())
    assert "Levelize changed too" in run("changes")
    assert "No input changed" in run("changes")
    run("restore", 1, saved / "as it was")
    assert (saved / "as it was/prices.csv").read_bytes() == (saved / "small/study/prices.csv").read_bytes()
