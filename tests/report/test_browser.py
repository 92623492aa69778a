"""The page in headless Chromium, from disk and with no network."""

import re

import pytest

from levelize.report import write_report
from levelize.warehouse.database import Warehouse
from tests.answers.two_plants import with_results
from tests.browser import needs_chromium
from tests.command import levelize
from tests.report.reading import as_number
from tests.report.stored import FORMULA, SCRIPT
from tests.report.warehouses import first_format, free_upgrade

pytestmark = needs_chromium
COST = "Cost of steel from today\N{RIGHT SINGLE QUOTATION MARK}s plants"
BEST = "What most capacity does best to do"
VIEW = "scenario = 'policy' AND year = 2030"


def test_each_selector_shows_the_warehouses_figures(reader, page, warehouse):
    def stored(sql):
        return dict(warehouse.query(sql)[1])

    def average(where):
        return stored(f"SELECT 1, weighted_avg(unit_cost, production) FROM unit_costs WHERE {where}")[1]

    reader.open(page.path)
    assert (reader.chosen("scenario"), reader.chosen("year")) == ("policy", "2030")
    reader.choose(scenario="plain", year=2025)
    first = average("scenario = 'plain' AND year = 2025 AND product = 'steel'")
    assert reader.findings()[COST] == f"{first:,.0f} USD/t"

    reader.choose(scenario="policy", year=2030)
    producing = f"FROM unit_costs WHERE {VIEW} AND product = 'steel' AND production"
    cash, costs = (stored(f"SELECT furnace_group, {name} {producing}") for name in ("operating_cost", "unit_cost"))
    assert reader.drawn("cost-curve", "y")["steps"] == pytest.approx(sorted(cash.values()))
    mean = stored(f"SELECT 1, weighted_avg(operating_cost, production) {producing}")[1]
    assert f"Average, {mean:,.0f} USD/t" in reader.texts("[data-card=cost-curve] .legend span")
    reader.choose(**{"cost-curve-choice": "unit_cost"})
    assert reader.drawn("cost-curve", "y")["steps"] == pytest.approx(sorted(costs.values()))
    shown = {
        name: (row["Cash cost, USD/t"], row["Full cost, USD/t"]) for name, row in reader.figures("cost-curve").items()
    }
    assert shown == {name: (f"{cash[name]:,.2f}", f"{cost:,.2f}") for name, cost in costs.items()}
    assert {SCRIPT, FORMULA} <= set(shown)
    prices = stored(f"SELECT iso3, input_price FROM hydrogen_prices WHERE {VIEW} AND technology = 'Shaft'")
    assert reader.figures("hydrogen")["Ayland"]["After subsidies, USD/kg"] == f"{prices['AAA']:.2f}"
    wasted = stored(f"SELECT component, destruction_cost FROM exergy_costs WHERE {VIEW} ORDER BY rank")
    assert reader.drawn("ranking", "x")["Destroyed exergy"] == pytest.approx(list(wasted.values()))
    ((cost, npv),) = stored(f"SELECT levelized_cost, npv FROM plant_economics WHERE {VIEW}").items()
    assert f"hydrogen is {cost:.2f} USD/kg" in reader.texts("#plants .model p")[0]
    assert reader.drawn("cash-flow", "y")["Present value so far"][-1] == pytest.approx(npv / 1e6)
    route = stored(f"SELECT stage, option_name FROM pathway_routes WHERE {VIEW} ORDER BY stage")
    assert reader.texts(".option.chosen") == list(route.values())
    # An arc furnace takes 1.1 t of scrap, which the sweep prices at 200, 330 and 460 USD/t.
    arc = reader.figures("sweep-costs")["Arc"]
    assert as_number(arc["P75, USD/t"]) - as_number(arc["P25, USD/t"]) == pytest.approx(1.1 * 130, abs=0.011)
    assert reader.figures("sweep-inputs-0")["price: scrap"]["Share"] == "100 %"

    reader.choose(country="AAA")
    own = average(f"{VIEW} AND iso3 = 'AAA'")
    assert reader.findings()[COST] == f"{own:,.0f} USD/t"
    stranded = stored(f"SELECT iso3, sum(cosa_charged) FROM stranded_costs WHERE {VIEW} GROUP BY ALL")["AAA"]
    assert reader.findings()["Stranded value"] == f"{stranded / 1e9:.2f} billion USD"
    assert reader.figures("subsidies")["Row 13: steel, AAA"]["Cost, million USD a year"] == "81.00"
    reader.choose(**{"abatement-choice": "Arc"})
    abating = f"{VIEW} AND iso3 = 'AAA' AND technology = 'Arc' AND abatement_cost IS NOT NULL"
    switches = stored(f"SELECT furnace_group, abatement_cost FROM investment_options WHERE {abating}")
    assert reader.drawn("abatement", "y")["steps"] == pytest.approx(sorted(set(switches.values())))

    reader.choose(product="cement")
    cement = average(f"{VIEW} AND product = 'cement'")
    assert reader.drawn("cost-curve", "y")["steps"] == pytest.approx([cement])
    assert reader.asides("stack-by-route") == ["No plant makes cement in Ayland in 2030."]
    assert not [title for title in reader.findings() if title.startswith("Cost of")]


def test_the_advice_is_the_warehouses(reader, page, warehouse):
    reader.open(page.path)
    reader.choose(scenario="policy", year=2030)
    best = warehouse.select(f"FROM best_options WHERE {VIEW} AND incumbent <> 'Kiln'")
    names = best["action"].mask(best["action"] == "switch", "switch to " + best["technology"])
    shown = {name: as_number(text) for name, text in reader.figures("actions")["2030"].items() if name != "Year"}
    assert {name: size for name, size in shown.items() if size} == pytest.approx(
        (best["capacity"] / 1e6).groupby(names + ", Mt a year").sum().to_dict()
    )
    sites = warehouse.select(f"FROM best_options WHERE {VIEW} AND site = 'harbour'")
    assert (sites["action"].item(), reader.table("sites")["harbour, Ayland"]["Best to"]) == ("new", "build")

    # Ayland makes the most steel, so it stands for the world.
    for choice, iso3 in (("", "AAA"), ("DDD", "DDD")):
        reader.choose(country=choice)
        where = f"{VIEW} AND iso3 = '{iso3}' AND product = 'steel'"
        routes, table = warehouse.select(f"FROM route_costs WHERE {where}"), reader.table("new-plants")
        parts = [part for name, part in reader.drawn("new-plants", "x").items() if name]
        assert list(map(sum, zip(*parts, strict=True))) == pytest.approx(sorted(routes["levelised_cost"]))
        (hydrogen,), row = routes.query("reductant == 'hydrogen'").itertuples(), table["Shaft on hydrogen"]
        assert as_number(row["Green premium, USD/t"]) == round(hydrogen.green_premium)
        assert as_number(row["Break-even carbon price, USD/tCO₂"]) == round(hydrogen.break_even_carbon_price)


def test_a_free_upgrade_pays_at_once_and_without_transitions_none_is_tried(reader, once, tmp_path):
    reader.open(write_report(free_upgrade(once), tmp_path / "report.html"), "#scenario=upgrade&year=2025")
    row = reader.table("best-switches")["works"]
    assert (row["To"], row["Pays from"], row["Gain, million USD"]) == ("better", "2025", "196")
    assert reader.findings()[BEST] == "Switch: 100 %"

    reader.choose(scenario="stuck")
    assert reader.findings()["Where a cleaner route pays"] == "Not tried"
    assert reader.findings()[BEST] == "Carry on: 100 %"
    for card in ("best-switches", "first-pays", "abatement"):
        assert reader.asides(card)[0].startswith("No switch was tried")


def test_results_without_gains_do_not_say_that_nothing_pays(reader, tmp_path):
    reader.open(write_report(first_format(tmp_path), scenarios=["policy"], years=[2030]))
    assert reader.findings()[BEST] == "n/a"
    assert not {"Where a cleaner route pays", "Subsidies paid", "Free allocation"} & set(reader.findings())
    for card in ("actions", "best-switches", "first-pays", "new-plants", "subsidies", "subsidies-by-year"):
        assert "not been computed" in reader.asides(card)[0]
    assert reader.table("sites")["harbour, Ayland"]["Best to"] == "not computed"


def test_names_stay_text_and_a_phone_needs_no_sideways_scrolling(reader, page):
    phone = {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    reader.chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    reader.open(page.path)
    assert reader.chromium.execute_script("return document.documentElement.scrollWidth") == 360
    assert reader.texts("h1") == [SCRIPT]
    assert SCRIPT in reader.texts("#plant-choice option")
    assert "<b>Beeland</b>" in [text.strip() for text in reader.texts("[data-card=stranded] .ytick")]
    assert "<i>electric</i>" in reader.texts(".option")
    assert reader.texts("main b, main script, .option i") == []
    assert not re.search(r"NaN|undefined|null|Infinity", "".join(reader.texts("#findings, #sections")))
    assert reader.chromium.execute_script("return performance.getEntriesByType('resource').length") == 0
    reader.chromium.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_models_own_page_has_its_section_alone(reader, full_folder, tmp_path):
    assert levelize("plant", full_folder / "plants/electrolysis.toml", "--html", tmp_path / "plant.html").code == 0
    reader.open(tmp_path / "plant.html")
    assert len(reader.texts("section")) == 1
    assert len(reader.texts(".plot.js-plotly-plot")) == 4
    assert reader.texts("select") == []


def test_the_plan_is_drawn_with_its_warning_and_without_its_penalties(reader, once, tmp_path):
    reader.open(write_report(Warehouse(with_results(once).results), tmp_path / "plan.html"))
    reader.choose(scenario="capped")
    assert reader.drawn("plan-production-steel", "y") == {"Blast": [40] * 4, "Arc": [60] * 4}
    assert reader.figures("plan-co2")["2026"]["direct, t a year"] == "80.00"
    assert reader.table("plan-limits")["cap"]["Price"] == "50.0 USD/t"
    assert reader.texts("#sections .alert") == []
    assert "no limit on what" in reader.texts("#investments .lead")[0]

    reader.choose(scenario="taxed")
    assert reader.drawn("plan-subsidy", "y") == {"Aid": pytest.approx([800] * 4)}
    assert reader.drawn("plan-free-allocation", "y") == {"Free permits": pytest.approx([800] * 4)}
    assert "no limit on what" not in " ".join(reader.texts("#sections"))

    reader.choose(scenario="short")
    assert "There is a shortage of steel in North in 2028" in reader.texts("#plan .alert")[0]
    assert reader.drawn("plan-prices", "y")["steel"] == pytest.approx([400, 400, 400, None])
    assert reader.figures("plan-prices")["2028"]["steel, USD/t"] == "a penalty"
