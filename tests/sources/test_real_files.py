"""The publishers' own files give the yearly figures that pandas does."""

import json
import shutil

import pandas as pd
import pytest

from levelize.engine import MODELS
from levelize.study.folders import copy_builtin_study
from levelize.study.importers.gem import RouteNames, import_gem
from levelize.study.sources.kept import Shelf
from tests.shared import SHARED, needs_shared
from tests.sources.publisher import FedStudy, figures

pytestmark = needs_shared
PRICES = SHARED / "data/prices"
MMBTU = 0.293071070172


def kept(study, file, keys, feed, table="prices"):
    """The study with the file fetched, and every yearly figure of its copy by series and year."""
    loaded = study.source(f"path = '{PRICES / file}'\n{keys}", feed, table=table).fetched()
    series = Shelf(study, "market").copy().published.series
    return loaded, {(each.names[0], year): own for each in series for year, own in each.years.items()}


def assert_same(years, expected):
    assert {key: own.mean for key, own in years.items()} == pytest.approx(expected.dropna().to_dict(), rel=1e-12)


def test_the_pink_sheet(study):
    file, feed = "CMO-Historical-Data-Monthly.xlsx", 'series = "Iron ore, cfr spot"\nitem = "ore"\nlocation = "World"'
    loaded, years = kept(study, file, 'kind = "pink_sheet"', feed)
    sheet = pd.read_excel(PRICES / file, "Monthly Prices", header=4, index_col=0, engine="calamine").iloc[1:]
    sheet = sheet.apply(pd.to_numeric, errors="coerce").rename(columns=lambda name: name.rstrip("* "))
    assert_same(years, sheet.groupby(sheet.index.str[:4].astype(int)).mean().unstack())
    assert round(figures(loaded, "ore")[0], 1) == 100.2
    assert [years["Natural gas, US", year].part for year in (2025, 2026)] == ["", "5 of 12 months"]


def test_the_carbon_pricing_dashboard(study):
    file, feed = "carbon_price_world_bank.xlsx", 'series = "EU ETS"\nitem = "co2_emitted"\nlocation = "EU"'
    loaded, years = kept(study, file, 'kind = "carbon_prices"', feed)
    sheet = pd.read_excel(PRICES / file, "Compliance_Price", header=1, index_col=1, engine="calamine").iloc[:, 5:]
    assert_same(years, sheet.rename(columns=int).apply(pd.to_numeric, errors="coerce").stack())
    assert [round(figures(loaded, "co2_emitted", country)[0], 1) for country in ("FRA", "GBR")] == [70.4, 0]


def test_embers_prices(study):
    loaded, years = kept(study, "ember_monthly.csv", 'kind = "ember_prices"', 'item = "electricity"\nlocation = "*"')
    rows = pd.read_csv(PRICES / "ember_monthly.csv", parse_dates=["Date"])
    expected = rows.groupby(["Country", rows["Date"].dt.year])["Price (EUR/MWhe)"].mean()
    assert_same(years, expected)
    assert figures(loaded, "electricity", "GBR")[:2] == pytest.approx([expected["United Kingdom", 2025] * 1.25, 100])
    assert years["Germany", 2025].part == "6 of 12 months"


def test_embers_intensities(study):
    file, keys = "ember-average-intensities.json", 'kind = "ember_intensities"\nlater_years = "hold"'
    loaded, years = kept(study, file, keys, 'item = "electricity"\nlocation = "*"', "emission_factors")
    rows = pd.DataFrame(json.loads((PRICES / file).read_text("utf-8")).values())
    assert_same(years, rows.set_index(["country_or_region", "year"])["emissions_intensity_gco2_per_kwh"])
    assert figures(loaded, "electricity", table="emission_factors") == pytest.approx([0.342] * 6, abs=5e-4)


def test_eurostats_half_years(study):
    keys = 'kind = "table"\nunit = "EUR/kWh"\ncolumns.series = "Geopolitical entity (reporting)"\nlater_years = "hold"'
    loaded, years = kept(study, "eurostat_time.csv", keys, 'item = "electricity"\nlocation = "DEU"')
    halves = pd.read_csv(PRICES / "eurostat_time.csv", index_col=0).T
    by_year = halves.groupby(halves.index.str[:4].astype(int))
    assert_same(years, by_year.mean().unstack())
    counts = by_year.count().unstack()
    assert {key for key, own in years.items() if own.part} == set(counts[counts == 1].index)
    assert figures(loaded, "electricity")[0] == pytest.approx(by_year.mean()["Germany"][2024] * 1250)


def test_the_eias_days(study):
    heading = "Henry Hub Natural Gas Spot Price Dollars per Million Btu"
    keys = f'kind = "table"\nunit = "USD/MMBtu"\ncolumns = {{ date = "Day", value = "{heading}" }}'
    feed = 'item = "natural_gas"\nlocation = "USA"\nlater_years = "hold"'
    loaded, years = kept(study, "eia_henry_hub.csv", keys, feed)
    days = pd.read_csv(PRICES / "eia_henry_hub.csv", skiprows=4, index_col=0, parse_dates=True, date_format="%m/%d/%Y")
    expected = days.groupby(days.index.year).mean().unstack()
    assert_same(years, expected)
    assert [year for (_, year), own in years.items() if own.part] == [2016]
    assert figures(loaded, "natural_gas", "USA")[0] == pytest.approx(expected[heading, 2016] / MMBTU)


def test_the_tracker_gives_the_groups_that_importing_it_does(tmp_path):
    file = SHARED / "data/fleet/Plant-level-data-Global-Iron-and-Steel-Tracker-December-2025-V1.xlsx"
    copy_builtin_study(study := FedStudy(tmp_path / "fed"))
    shutil.copytree(study, imported := tmp_path / "imported")
    expected = import_gem(file, imported, RouteNames("BF-BOF", "EAF", "DRI-EAF"), None, MODELS)
    fed = study.source(f"kind = 'gem'\npath = '{file}'").fetched().tables
    assert fed["furnace_groups"]["capacity"].sum() == pytest.approx(2_202_484_520)
    columns = ["furnace_group", "iso3", "technology", "capacity", "utilisation", "life_start", "last_investment"]
    assert fed["furnace_groups"][columns].to_numpy().tolist() == expected.groups[columns].to_numpy().tolist()
    (heir,) = fed["superstructures"]["replaces"].dropna()
    assert f'"{heir}"' in expected.changed[-1]
