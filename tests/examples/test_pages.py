"""The tutorial and the how-to pages are followed as they stand, and their figures are worked by hand."""

from pathlib import Path

import numpy as np
import pytest

from levelize.engine import load_study
from levelize.sweeps import threshold
from tests.command import levelize
from tests.examples import riverside as hand
from tests.examples.pages import DOCS, follow

pytestmark = pytest.mark.many_runs

SHORTFALL = hand.carry_on() - hand.dri_npv()


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


def millions(money, digits=2):
    return f"{money / 1e6:,.{digits}f}"


def answer(alternative):
    cost = alternative - hand.dri_npv()
    return (
        f"Break-even: {hand.strike_to_match(alternative):.1f} EUR/t",
        f"{millions(cost)} million EUR, or {cost / hand.tonnes_saved():.2f} EUR for each tonne of CO2 saved",
    )


def test_every_how_to_page_has_a_test():
    pages = {f"test_{path.stem.replace('-', '_')}" for path in (DOCS / "how-to").iterdir()}
    assert pages <= set(globals())


def test_the_tutorial():
    page = follow("tutorial.md")
    assert (page.outputs, page.unused) == (3, [])
    assert page.text.count("```sh\nlevelize ") == page.text.count("\nlevelize ") <= 5
    strike = hand.strike_to_match(hand.carry_on())
    paid = hand.payments(strike) * hand.TONNES
    page.says(
        *answer(hand.carry_on()),
        f"a strike of {strike:.0f} EUR/t, which costs the state {millions(SHORTFALL, 0)} million EUR",
        f"or {SHORTFALL / hand.tonnes_saved():.0f} EUR for each tonne",
        f"(NPV) is {millions(hand.dri_npv(), 0)} million",
        f"the {millions(hand.carry_on(), 0)} million EUR that the relined",
        f"too low, at {hand.strike_to_match(0):.0f} EUR/t",
        f"from {millions(paid[0], 0)} million EUR in 2031 to {millions(paid[14], 0)} million in 2045",
        f"pays {hand.present((hand.blast_co2() - hand.DRI_CO2) * hand.carbon()) / 1e9:.1f} billion less for carbon",
        f"add up to {paid.sum() / 1e9:.1f} billion",
    )
    assert Path("results/report.html").exists()


def test_scenario():
    page = follow("how-to/scenario.md")
    assert (page.outputs, page.unused) == (1, [])
    dear, kept = np.interp(hand.YEARS, [2025, 2040], [62, 200]), hand.carry_on()
    page.says(
        f"cheap_hydrogen {millions(hand.dri_npv(hand.HYDROGEN / 2) - kept)} {millions(kept)}",
        f"dear_carbon {millions(hand.dri_npv(carbon_price=dear))} {millions(hand.carry_on(dear))}",
        f"hydrogen_premium {millions(hand.dri_npv(hand.HYDROGEN - 4 * hand.CONTRACT) - kept)} {millions(kept)}",
        f"the plant {millions(hand.present(51 * hand.HYDROGEN), 0)} million EUR",
    )
    assert levelize("compare", "baseline", "cheap_hydrogen").code == 0


def test_technology():
    page = follow("how-to/technology.md")
    assert (page.outputs, page.unused) == (1, [])
    gain = hand.upgrade_npv() - hand.carry_on()
    page.says(
        *answer(hand.upgrade_npv()),
        f"gains {millions(gain, 0)} million EUR",
        f"emits {hand.blast_co2(hand.BEST):.2f} tonnes",
        f"instead of {hand.blast_co2():.2f}",
    )
    found = threshold("mine", group="Riverside", option="DRI-EAF", year=2027, vary="new_subsidy:strike", duration=15)
    assert found.value == pytest.approx(hand.strike_to_match(hand.carry_on()))
    (crossing,) = found.crossings
    assert (crossing.beaten_by, crossing.beaten_by_margin) == ("switch to BF-BOF-BAT", pytest.approx(gain))


def test_contract_for_difference():
    page = follow("how-to/contract-for-difference.md")
    assert (page.outputs, len(page.unused)) == (3, 1)
    paid = hand.payments(180, baseline=2.094)
    page.says(
        f"True {millions(hand.present(paid) - SHORTFALL)} {millions(hand.present(paid))}",
        *(f"{year} {millions(paid[year - 2031] * hand.TONNES)}" for year in (2031, 2038, 2045)),
        f"(180 - {hand.carbon(2031):.2f}) x (2.094 - {hand.DRI_CO2:.3f}) x 2.125 = {paid[0] * 2.125:.0f} million",
    )


def test_border_charge():
    page = follow("how-to/border-charge.md")
    assert (page.outputs, page.unused) == (1, [])
    at_home, charge = hand.blast_cost(years=2030), hand.blast_co2() * hand.carbon(2030)
    landed = at_home - (124 - 93) - 0.2 * (106 - 70) * hand.USD + 50
    page.says(
        f"baseline {2 * 0.85:.2f} 0.00 {at_home + charge:.2f}",
        f"border_charge {3.5 - 3.5 * 0.85:.3f} {charge:.2f} {landed + charge:.2f}",
        f"costs {landed:.0f} EUR/t in Germany",
        f"at {hand.carbon(2030):.2f} EUR/t, or {charge:.0f} EUR",
    )


def test_price_source():
    page = follow("how-to/price-source.md")
    fetched = np.mean([112, 70, 83, 95]) + 15
    later = hand.power(2040) * fetched / hand.power(2025)
    page.says(
        f"2025 {fetched:.2f} 2040 {later:.2f}",
        f"own {hand.power(2025):.2f} EUR/MWh",
        f"{hand.power(2040):.2f} for 2040 becomes {later:.2f}",
    )
    # The publisher's form is read from a file of Ember's layout, as the page says that it can be.
    assert page.outputs == 1
    (published,) = page.unused
    (address,) = (line for line in published.splitlines() if line.startswith("url"))
    settings = Path("mine/study.toml")
    own = settings.read_text().partition("[sources.power]")[0]
    settings.write_text(own + published.replace(address, 'path = "ember.csv"'))
    months = "".join(f"Germany,DEU,2025-{month:02}-01,{80 + month}\n" for month in range(1, 13))
    Path("mine/ember.csv").write_text(f"Country,ISO3 Code,Date,Price (EUR/MWhe)\n{months}")
    done = levelize("fetch", "mine")
    assert done.code == 0, done.err
    prices = load_study("mine").tables["prices"].query("item == 'electricity' and year == 2025")
    assert prices["price"].tolist() == pytest.approx([86.5 + 15])
