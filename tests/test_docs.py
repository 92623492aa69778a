"""The manual says what the product does."""

import re
from pathlib import Path

import pytest

from docs.list_tables import page
from levelize.study.config import Settings
from tests.fleet.test_builtin_figures import PUBLISHED, TODAY, cash_costs, measured

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_page_of_tables_is_current():
    assert (ROOT / "docs/tables.md").read_text() == page(), "Run `make docs`."


def test_every_setting_is_documented():
    assert set(Settings.model_fields) <= set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/study.md").read_text(), re.M))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / name if name else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_comparison_with_published_costs_has_todays_figures(builtin):
    text = (ROOT / "docs/measurements.md").read_text()
    rows = re.findall(r"^\| (BF-BOF|EAF) \| (\w{3}) \| (\d+) \| (\d+) \| ([+-]\d+) % \|.*\| (\d+) \|$", text, re.M)
    cash, groups = cash_costs(builtin), builtin["unit_costs"].query(TODAY)
    assert len(rows) == 10
    for route, iso3, ours, published, gap, with_debt in rows:
        own = groups[(groups["technology"] == route) & (groups["iso3"] == iso3)]
        assert int(ours) == round(cash[route, iso3])
        assert int(gap) == round(100 * (cash[route, iso3] / int(published) - 1))
        assert int(with_debt) == round(own["unit_cost"] @ own["production"] / own["production"].sum())


def test_the_comparison_of_totals_and_levelised_costs_has_todays_figures(builtin):
    text = (ROOT / "docs/measurements.md").read_text().replace(",", "")
    for name, figure in measured(builtin).items():
        ((ours, published, gap),) = re.findall(
            rf"^\| {name} \|(?: [a-zA-Z/]+ \|)? (\d+) \| ([\d.]*) ?\| ([+-]?\d*)", text, re.M
        )
        assert int(ours) == round(figure), name
        if published:
            assert int(gap) == round(100 * (figure / float(published) - 1)), name
        if name in PUBLISHED:
            assert float(published) == PUBLISHED[name]
