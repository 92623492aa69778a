"""The manual says what the product does."""

import re
from pathlib import Path

import pytest

from docs.list_tables import page
from levelize.study.config import Settings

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
    rows = re.findall(r"^\| (BF-BOF|EAF) \| (\w{3}) \| (\d+) \| (\d+) \| ([+-]\d+) %", text, re.M)
    costs = builtin["unit_costs"].query("scenario == 'no_policy' and year == 2025")
    cash = costs.groupby(["technology", "iso3"])["operating_cost"].mean()
    assert len(rows) == 10
    for route, iso3, ours, published, gap in rows:
        assert int(ours) == round(cash[route, iso3])
        assert int(gap) == round(100 * (cash[route, iso3] / int(published) - 1))
