"""The manual says what the product does."""

import re
from pathlib import Path

import pytest

from docs.list_tables import page
from levelize.study.config import Settings
from tests.fleet.test_builtin_figures import PUBLISHED, TODAY, cash_costs, measured

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
MANUAL = [ROOT / "CONTRIBUTING.md", ROOT / "data/README.md", *sorted(DOCS.rglob("*.md"))]
PAGES = [ROOT / "README.md", *MANUAL, *sorted(ROOT.glob("examples/*/README.md"))]
SOURCE_FOLDERS = ("assets", "benchmarks", "dagster_project", "data", "examples", "levelize", "pipelines", "resources")

each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())


def links(path):
    """The file and the anchor of each link within the repository."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8"))
    return [((path.parent / name).resolve() if name else path, anchor) for name, anchor in found]


def without_code_blocks(text):
    return re.sub(r"^ *```.*?^ *```", "", text, flags=re.M | re.S)


def leads_somewhere(target, anchor):
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", without_code_blocks(target.read_text("utf-8")), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def abbreviations():
    """The glossary's abbreviations, each with the ways to spell it out."""
    section = (DOCS / "glossary.md").read_text("utf-8").partition("## Abbreviations")[2]
    return {short: full.split(", or ") for short, full in re.findall(r"^\| ([A-Z]+) \| ([^|]+) \|", section, re.M)}


def not_spelt_out(text):
    """The abbreviations that are not spelt out by the end of the paragraph, list or table that first uses them."""
    read, missing, waiting = "", [], abbreviations()
    for block in without_code_blocks(text).split("\n\n"):
        prose = re.sub(r"`[^`]*`|\]\([^)]*\)|^#.*", " ", block)
        read += " " + words(prose)
        for short in [short for short in waiting if re.search(rf"\b{short}s?\b", prose)]:
            if not any(words(full) in read for full in waiting.pop(short)):
                missing.append(short)
    return missing


def words(text):
    return " ".join(re.findall(r"\w+", text.lower()))


def test_the_page_of_tables_is_current():
    assert (ROOT / "docs/tables.md").read_text() == page(), "Run `make docs`."


def test_every_setting_is_documented():
    assert set(Settings.model_fields) <= set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/study.md").read_text(), re.M))


@each_page
def test_links_lead_somewhere(path):
    assert [link for link in links(path) if not leads_somewhere(*link)] == []


def test_the_pages_that_the_source_names_exist():
    kinds = {".py", ".toml", ".js", ".html", ".ipynb"}
    files = [path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*") if path.suffix in kinds]
    named = {link for path in files for link in re.findall(r"(docs/[\w/-]+\.md)#?([\w-]*)", path.read_text("utf-8"))}
    assert ("docs/sources.md", "") in named
    assert [(name, anchor) for name, anchor in named if not leads_somewhere(ROOT / name, anchor)] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert {path.resolve() for path in MANUAL if path != index} - {target for target, _ in links(index)} == set()


@each_page
def test_abbreviations_are_spelt_out_where_they_are_first_used(path):
    assert not_spelt_out(path.read_text("utf-8")) == [], "docs/glossary.md says what each stands for."


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("The net present\nvalue (NPV).\n\nBoth NPVs.", []),
        ("The NPV.\n\nThat is the net present value.", ["NPV"]),
        ("A blast furnace, BF-BOF.", ["BOF"]),
        ("# NPV\n\n`DRI-EAF` and\n\n```\nCOSA\n```", []),
    ],
)
def test_what_counts_as_spelt_out(text, missing):
    assert not_spelt_out(text) == missing


@each_page
def test_no_page_names_the_folder_that_users_lack(path):
    assert "../shared" not in path.read_text("utf-8")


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
