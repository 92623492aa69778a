"""For each kind of study, the first screen says what the run's summary says and what the warehouse holds."""

import re
import shutil
from pathlib import Path

import pytest

from levelize.warehouse.database import Warehouse
from tests.browser import needs_chromium
from tests.command import levelize
from tests.report.reading import as_number
from tests.shared import SHARED, needs_shared

pytestmark = [needs_chromium, pytest.mark.many_runs]
ROOT = Path(__file__).parents[2]
PLAIN = str.maketrans("“”₂", '""2')
SIZES = {"Mt": 1e6, "kt": 1e3, "t": 1, "bn": 1e9, "m": 1e6}


def plant_level(folder):
    shutil.copytree(ROOT / "data", folder)
    (tracker,) = (SHARED / "data/fleet").glob("Plant-level*.xlsx")
    assert levelize("import", "gem", tracker, "--into", folder, "--under-construction").code == 0
    return folder


def is_rounded(text, value):
    """Whether `text` is `value` to the digits that it has."""
    digits = len(text.split()[0].partition(".")[2])
    return abs(as_number(text) - value) <= 0.5001 * 10**-digits


@pytest.mark.parametrize(
    ("study", "product", "extent"),
    [
        pytest.param(ROOT / "examples/small", "steel", "2 plants in Germany", id="small"),
        pytest.param(ROOT / "examples/cement", "cement", "plants in 3 countries", id="cement"),
        pytest.param(ROOT / "data", "steel", "plant groups in", id="built-in"),
        pytest.param(plant_level, "steel", "plants in", id="plant-level", marks=needs_shared),
    ],
)
def test_each_headline_is_the_summarys_and_the_warehouses(reader, tmp_path, study, product, extent):
    done = levelize("run", study(tmp_path / "study") if callable(study) else study, "--results", tmp_path / "out")
    assert done.code == 0, done.err
    warehouse, summary, path = Warehouse(tmp_path / "out"), " ".join(done.out.split()), tmp_path / "out/report.html"
    reader.open(path)
    assert path.stat().st_size < 10_000_000
    assert extent in reader.texts(".subtitle")[0]
    sentences = [text.translate(PLAIN) for text in reader.texts("#story :is(h2, li)")]
    assert " ".join(sentences) in summary
    with_indirect = sentences.pop(1) if sentences[1].startswith("With the indirect") else ""
    assert len(sentences) == 6
    if study == ROOT / "data":
        readme = " ".join((ROOT / "README.md").read_text("utf-8").replace("> ", "").split())
        assert [text for text in (sentences[0], with_indirect, *sentences[3:]) if text not in readme] == []

    names = [name.replace(" ", "_") for name in reader.texts("#results th")[1:]]
    rows = reader.rows("#results")

    def stored(figure, table, where="true"):
        found = dict(warehouse.query(f"SELECT scenario, {figure} FROM {table} WHERE {where} GROUP BY ALL")[1])
        return [found.get(name, 0.0) for name in names]

    def check(start, values, sentence=None, end=-1):
        """The row that begins so has these values, and the sentence names the same figures."""
        ((label, cells),) = [row for row in rows.items() if row[0].translate(PLAIN).startswith(start)]
        size = SIZES.get(re.search(r", (\S+)", label)[1].rstrip(","), 1)
        texts = [cell.split(" → ")[end] for cell in cells]
        assert all(is_rounded(text, value / size) for text, value in zip(texts, values, strict=True)), (label, values)
        assert [text for text in texts if sentence and text != "0" and f" {text} " not in sentence] == []

    emitted = stored("sum(emissions)", "plan_production")
    check("Direct CO2 from", emitted)
    for name, total in zip(names[1:], emitted[1:], strict=True):
        cut = re.search(rf'"{name.replace("_", " ")}"(?: emits)? ([\d.]+) % less', sentences[0])[1]
        assert is_rounded(cut, 100 * (1 - total / emitted[0]))
    both = stored("sum(emissions + indirect_emissions)", "plan_production")
    cuts = sorted(100 * (1 - total / both[0]) for total in both[1:])
    said = sorted(re.findall(r"([\d.]+) % less", with_indirect), key=float)
    assert product == "cement" or (len(said) == len(cuts) and all(map(is_rounded, said, cuts)))
    price = "sum(price * (demand + used)) / sum(demand + used)"
    for end, year in ((0, 2025), (-1, 2050)):
        yearly = stored("sum(emissions)", "plan_production", f"year = {year}")
        check("Direct CO2 a year", yearly, end and sentences[1], end)
        prices = stored(price, "plan_prices", f"year = {year} AND item = '{product}'")
        check("Price of", prices, end and sentences[3], end)
    # The last year's figures are also the ends of the lines.
    assert [line[-1] for line in reader.drawn("trend-price", "y").values()] == pytest.approx(prices)
    assert [line[-1] for line in reader.drawn("trend-co2", "y").values()] == pytest.approx([t / 1e6 for t in yearly])
    check("Subsidies paid", stored("sum(paid)", "plan_subsidies", "NOT is_allocation"), sentences[4])
    if any(forgone := stored("sum(paid)", "plan_subsidies", "is_allocation")):
        check("Free allocation", forgone, sentences[4])
    costs, saved = stored("max(real_cost)", "plans"), stored("max(discounted_emissions)", "plans")
    for name, cost, left in zip(names[1:], costs[1:], saved[1:], strict=True):
        text = re.search(rf'(-?[\d.,]+) [A-Z]{{3}} in "{name.replace("_", " ")}"', sentences[5])[1]
        assert is_rounded(text, (cost - costs[0]) / (saved[0] - left))
    route, share, name = re.search(r'is (.+?)(?: on \D+?)? \(.*?\), to ([\d.]+) % in "(.*?)"', sentences[2]).groups()
    made = f"sum(production) FILTER (technology = '{route}') / sum(production)"
    shares = stored(made, "plan_production", f"year = 2050 AND product = '{product}'")
    assert is_rounded(share, 100 * shares[names.index(name.replace(" ", "_"))])

    figures = (("pathways", "superstructure", "npv_net / 1e6"), ("plant_economics", "plant", "levelized_cost"))
    for table, key, figure in (*figures, ("exergy_totals", "flowsheet", "product_unit_cost")):
        for (model,) in warehouse.query(f"SELECT DISTINCT {key} FROM {table}")[1]:
            (cells,) = [cells for label, cells in reader.rows("#projects").items() if label.startswith(f"{model}:")]
            values = stored(f"max({figure})", table, f"year = 2025 AND {key} = '{model}'")
            assert all(map(is_rounded, cells, values))
            assert re.search(
                re.escape(model) + "[^0-9-]*" + "[^0-9-]+".join(cell.split()[0] for cell in cells), summary
            )

    # The words fit the study. The users' own inputs are listed as they were written.
    words = " ".join(reader.texts("header, #findings, #selectors, #sections, #limits, #inputs th"))
    assert re.findall(r"\b[a-z0-9]+_[a-z_]+\b|\bNaN\b|\bundefined\b|\bnull\b|the world|\bWorld(?! steel)", words) == []
    if product == "cement":
        assert re.findall(r"steel|furnace|scrap|hydrogen", words, re.I) == []
    assert reader.texts("section:not([hidden]):not(:has(.card)) h2") == []
