"""The page in headless Chromium, from disk and with no network."""

import re

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser import browser, needs_chromium
from tests.command import levelize
from tests.report.stored import FORMULA, SCRIPT

pytestmark = needs_chromium
VIEW = "scenario = 'policy' AND year = 2030"


def as_number(text):
    return float(re.search(r"-?[\d.]+", text.replace(",", "").replace("\N{MINUS SIGN}", "-"))[0])


class Reader:
    def __init__(self, chromium):
        self.chromium = chromium

    def open(self, path):
        self.chromium.get(path.as_uri())
        self.wait()

    def wait(self):
        drawn = "return document.body.ariaBusy === 'false'"
        WebDriverWait(self.chromium, 120, 0.1).until(lambda chromium: chromium.execute_script(drawn))
        assert self.chromium.get_log("browser") == []

    def choose(self, **choices):
        for name, value in choices.items():
            Select(self.chromium.find_element(By.ID, name)).select_by_value(str(value))
        self.wait()

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((found) => found.textContent)"
        return [text.replace("\N{NO-BREAK SPACE}", " ") for text in self.chromium.execute_script(script, selector)]

    def drawn(self, card, axis):
        """What each named trace of a card's chart was drawn with."""
        script = "return document.querySelector(arguments[0]).data.map((trace) => [trace.name, trace[arguments[1]]])"
        return dict(self.chromium.execute_script(script, f"[data-card={card}] .plot", axis))

    def figures(self, card):
        """The table under a chart, by its first column."""
        self.chromium.execute_script("document.querySelector(arguments[0]).click()", f"[data-card={card}] summary")
        headers = WebDriverWait(self.chromium, 30, 0.05).until(lambda _: self.texts(f"[data-card={card}] th"))
        cells = self.texts(f"[data-card={card}] td")
        return {cells[i]: dict(zip(headers, cells[i:], strict=False)) for i in range(0, len(cells), len(headers))}

    def findings(self):
        return dict(zip(self.texts(".finding h3"), self.texts(".finding strong"), strict=True))


@pytest.fixture(scope="module")
def reader():
    with browser() as chromium:
        yield Reader(chromium)


def test_each_selector_shows_the_warehouses_figures(reader, page, warehouse):
    def stored(sql):
        return dict(warehouse.query(sql)[1])

    def average(where):
        return stored(f"SELECT 1, weighted_avg(unit_cost, production) FROM unit_costs WHERE {where}")[1]

    reader.open(page.path)
    first = average("scenario = 'plain' AND year = 2025 AND product = 'steel'")
    assert reader.findings()["Cost of steel"] == f"{first:,.0f} USD/t"

    reader.choose(scenario="policy", year=2030)
    costs = stored(f"SELECT furnace_group, unit_cost FROM unit_costs WHERE {VIEW} AND product = 'steel' AND production")
    assert reader.drawn("cost-curve", "y")["steps"] == pytest.approx(sorted(costs.values()))
    shown = {name: row["Cost, USD/t"] for name, row in reader.figures("cost-curve").items()}
    assert shown == {name: f"{cost:,.2f}" for name, cost in costs.items()}
    assert {SCRIPT, FORMULA} <= set(shown)
    prices = stored(f"SELECT iso3, input_price FROM hydrogen_prices WHERE {VIEW} AND technology = 'Shaft'")
    assert reader.figures("hydrogen")["Ayland"]["After subsidies, USD/kg"] == f"{prices['AAA']:.2f}"
    wasted = stored(f"SELECT component, destruction_cost FROM exergy_costs WHERE {VIEW} ORDER BY rank")
    assert reader.drawn("ranking", "x")["C_D, the cost of destroyed exergy"] == pytest.approx(list(wasted.values()))
    ((cost, npv),) = stored(f"SELECT levelized_cost, npv FROM plant_economics WHERE {VIEW}").items()
    assert reader.findings()[SCRIPT] == f"{cost:.2f} USD/kg"
    assert reader.drawn("cash-flow", "y")["Present value so far"][-1] == pytest.approx(npv / 1e6)
    route = stored(f"SELECT stage, option_name FROM pathway_routes WHERE {VIEW} ORDER BY stage")
    assert reader.texts(".option.chosen") == list(route.values())
    # An arc furnace takes 1.1 t of scrap, which the sweep prices at 200, 330 and 460 USD/t.
    arc = reader.figures("sweep-costs")["Arc"]
    assert as_number(arc["P75, USD/t"]) - as_number(arc["P25, USD/t"]) == pytest.approx(1.1 * 130, abs=0.011)
    assert reader.figures("sweep-inputs-0")["price:scrap"]["Share"] == "100 %"

    reader.choose(country="AAA")
    own = average(f"{VIEW} AND iso3 = 'AAA'")
    assert reader.findings()["Cost of steel"] == f"{own:,.0f} USD/t"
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
    assert reader.findings()["Cost of cement"] == "n/a"


def test_names_stay_text_and_a_phone_needs_no_sideways_scrolling(reader, page):
    phone = {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    reader.chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    reader.open(page.path)
    assert reader.chromium.execute_script("return document.documentElement.scrollWidth") == 360
    assert reader.texts("h1") == [SCRIPT]
    assert "<b>Beeland</b>" in [text.strip() for text in reader.texts("[data-card=stranded] .ytick")]
    assert "<i>electric</i>" in reader.texts(".option")
    assert reader.texts("main b, main script, .option i") == []
    assert not re.search(r"NaN|undefined|null|Infinity", "".join(reader.texts("#sections")))
    assert reader.chromium.execute_script("return performance.getEntriesByType('resource').length") == 0
    reader.chromium.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_models_own_page_has_its_section_alone(reader, full_folder, tmp_path):
    assert levelize("plant", full_folder / "plants/electrolysis.toml", "--html", tmp_path / "plant.html").code == 0
    reader.open(tmp_path / "plant.html")
    assert len(reader.texts("section")) == 1
    assert len(reader.texts(".plot.js-plotly-plot")) == 4
    assert reader.texts("select") == []
