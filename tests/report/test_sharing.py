"""Downloads, links, the map, trade and one plant's page, in headless Chromium."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest

from levelize.report import one_plant, write_report
from levelize.warehouse.database import Warehouse
from tests.answers.two_plants import with_results
from tests.browser import needs_chromium
from tests.report.reading import as_number
from tests.report.stored import FORMULA, SCRIPT, Page
from tests.report.warehouses import free_upgrade
from tests.storing import store

pytestmark = needs_chromium
CEMENT = Path(__file__).parents[2] / "examples/cement"


@pytest.fixture(scope="module")
def plans(once, tmp_path_factory):
    return write_report(Warehouse(with_results(once).results), tmp_path_factory.mktemp("plans") / "report.html")


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_a_chart_downloads_with_its_title_legend_and_units(reader, plans, tmp_path):
    reader.open(plans)
    picture = reader.download("trend-co2", "SVG", tmp_path / "svg")
    assert picture.name == "direct-co2.svg"
    assert {"Direct CO₂", "In the plan.", "t a year", "base", "capped"} <= set(
        ElementTree.parse(picture).getroot().itertext()
    )
    assert reader.download("trend-co2", "PNG", tmp_path / "png").read_bytes().startswith(b"\x89PNG")
    title, headings, first, *_ = rows_of(reader.download("trend-co2", "CSV", tmp_path / "csv"))
    assert (title[0], headings[:3]) == ("Direct CO₂", ["Year", "base, t a year", "capped, t a year"])
    assert list(map(float, first[:3])) == [2025, 120, 80]
    # A penalty is no price, and no zero either.
    headings, *_, last = rows_of(reader.download("trend-price", "CSV", tmp_path / "price"))[1:]
    assert last[headings.index("short, USD/t")] == ""


def test_every_chart_has_its_downloads_and_names_stay_text_in_them(reader, page, tmp_path):
    reader.open(page.path)
    charts = ".card:has(.plot, .network)"
    assert len(reader.texts(charts)) > 25
    assert reader.texts(f"{charts} > .downloads") == ["SVGPNGCSV"] * len(reader.texts(charts))
    names = [row[0] for row in rows_of(reader.download("cost-curve", "CSV", tmp_path / "csv"))]
    assert {f"'{FORMULA}", SCRIPT} <= set(names)
    drawn = ElementTree.parse(reader.download("network", "SVG", tmp_path / "svg")).getroot()
    assert "<i>electric</i>" in set(drawn.itertext())


def test_a_link_keeps_the_selection(reader, page):
    reader.open(page.path)
    reader.choose(scenario="plain", year=2033, country="BBB", **{"plant-choice": SCRIPT})
    reader.choose(**{"cost-curve-choice": "unit_cost"})
    link, before = reader.chromium.current_url, reader.texts("#sections")
    reader.open(page.path, link[link.index("#") :])
    chosen = [reader.chosen(name) for name in ("scenario", "year", "country", "plant-choice", "cost-curve-choice")]
    assert chosen == ["plain", "2033", "<b>Beeland</b>", SCRIPT, "Full cost"]
    assert reader.texts("#sections") == before

    reader.open(page.path, "#scenario=gone&year=1999&country=&card.plant=gone&section=costs")
    assert (reader.chosen("scenario"), reader.chosen("year")) == ("policy", "2030")
    assert abs(reader.chromium.execute_script("return costs.getBoundingClientRect().top")) < 150


def test_a_section_with_nothing_to_show_is_left_out(reader, page, plans):
    reader.open(page.path)
    assert "Subsidies" in reader.sections()
    assert "Map" not in reader.sections()
    reader.open(plans, "#scenario=base")
    assert not {"Subsidies", "Hydrogen", "Map"} & set(reader.sections())
    reader.choose(scenario="taxed")
    assert "Subsidies" in reader.sections()


def test_trade_is_what_is_shipped(reader, plans):
    reader.open(plans, "#scenario=export")
    assert reader.figures("trade")["North"] == {
        "From": "North",
        "To": "South",
        "Shipped, t a year": "25.00",
        "Freight, USD/t": "20.00",
        "Duty and border charge, USD/t": "10.00",
    }


def test_a_plants_options_are_set_against_carrying_on(reader, once, tmp_path):
    reader.open(write_report(free_upgrade(once), tmp_path / "report.html"), "#scenario=upgrade&year=2025")
    assert reader.texts(".verdict") == ["Its best option is to switch to better, which gains 196 million USD."]
    assert reader.table("plant-options")["Switch to better"]["Gain, million USD"] == "196"
    reader.choose(scenario="slump")
    assert "does best to close" in reader.texts(".verdict")[0]


def test_too_many_options_are_thinned_to_some_years(copied, monkeypatch):
    monkeypatch.setattr(one_plant, "_MOST_OPTIONS", 1)
    page = Page(write_report(copied, scenarios=["plain"]))
    assert (set(page.tables["options"]["year"]), len(page.facts["years"])) == ({2025, 2030, 2036}, 12)
    assert list(page.tables["groups"]["furnace_group"]) == [SCRIPT]


def test_the_map_the_premium_and_a_plants_fate_are_the_warehouses(reader, tmp_path):
    warehouse = store(CEMENT, tmp_path / "results")
    reader.open(write_report(warehouse), "#year=2050")
    view = f"scenario = '{reader.chosen('scenario').replace(' ', '_')}'"

    def stored(figure, table, where):
        sql = f"SELECT name, {figure} FROM {table} JOIN countries USING (iso3) WHERE {view} AND {where} GROUP BY ALL"
        return dict(warehouse.query(sql)[1])

    def shown(card, heading):
        return {name: as_number(row[heading]) for name, row in reader.figures(card).items()}

    emitted = stored("sum(emissions) / sum(production)", "plan_production", "year = 2050 AND production > 0")
    assert shown("map", "Direct CO₂ per tonne, t/t") == pytest.approx(emitted, rel=5e-4)
    drawn = {iso3: x for iso3, x in reader.drawn("map", "x").items() if iso3}
    assert len(drawn) == len(emitted) > 1
    assert all(len(x) > 8 for x in drawn.values())
    premiums = stored("max(green_premium)", "route_costs", "year = 2050 AND technology = 'Kiln with capture'")
    assert shown("green-premium", "Kiln with capture, EUR/t") == pytest.approx(premiums, abs=0.051)

    move = warehouse.select(f"FROM plan_decisions WHERE {view} AND action = 'switch' ORDER BY ALL").iloc[0]
    reader.choose(**{"plant-choice": move["furnace_group"]})
    fate = reader.table("plant-fate")[reader.chosen("scenario")]["Fate"]
    assert f"switched to {move['technology']} in {move['year']}" in fate
