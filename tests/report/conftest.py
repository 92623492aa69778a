import shutil
from pathlib import Path

import pytest

from levelize.report import write_report
from levelize.warehouse.database import Warehouse
from tests.browser import browser
from tests.command import levelize
from tests.report.reading import Reader
from tests.report.stored import FORMULA, SCRIPT, Page
from tests.small_study import write_study
from tests.storing import store

DATA = Path(__file__).parents[2] / "data"
PLANT = f"""\
plant_name = "{SCRIPT}"
location = "AAA"
loc_factor = 1
process_type = "Fluids"
currency = "EUR"
exchange_rate = 0.8
project_lifetime = 12
interest_rate = "8 %"
tax_rate = "20 %"
loan = {{ debt_fraction = "50 %", interest_rate = "6 %", term = 8 }}
equipment = [{{ name = "Stacks", process_type = "Fluids", category = "Electrolysis", purchased_cost = 5_000_000 }}]
plant_products.hydrogen = {{ production = 10_000, unit = "kg", price = {{ item = "hydrogen" }} }}

[variable_opex_inputs]
electricity = {{ consumption = 500, unit = "MWh", price = {{ item = "electricity" }}, std = 5 }}
water = {{ consumption = 100, unit = "t", price = 2 }}
"""


@pytest.fixture(scope="session")
def full_folder(tmp_path_factory):
    """The small study with every model, a sweep, odd names, and a subsidy that a tax cancels."""
    study = write_study(tmp_path_factory.mktemp("report") / "study")
    (study / "plants").mkdir()
    (study / "plants/electrolysis.toml").write_text(PLANT)
    shutil.copytree(DATA / "exergy", study / "exergy")
    study.edit("exergy/cgam.toml", 'location = "DEU"', 'location = "AAA"')
    study.edit("pathways/recycler.toml", 'name = "electric"', 'name = "<i>electric</i>"\nimpact = 1')
    study.edit("pathways/recycler.toml", 'name = "gas"', 'name = "gas"\nimpact = 0.5')
    study.edit("study.toml", "format_version = 1", f'format_version = 1\nname = "{SCRIPT}"')
    study.edit("countries.csv", "Beeland", "<b>Beeland</b>")
    study.edit("furnace_groups.csv", "b-blast", SCRIPT)
    study.edit("furnace_groups.csv", "d-shaft", FORMULA)
    study.add("subsidies.csv", *(f"EEE,Kiln,limestone,absolute,{amount},USD/t,2025,2025,,policy" for amount in (2, -2)))
    return study


@pytest.fixture(scope="session")
def warehouse(full_folder):
    warehouse = store(full_folder, full_folder.parent / "results")
    vary = ("--vary", "price:scrap=200, 330, 460 USD/t", "--years", 2030, "--scenario", "plain", "--workers", 1)
    done = levelize("sweep", full_folder, "--results", warehouse.results, *vary)
    assert done.code == 0, done.err
    return warehouse


@pytest.fixture(scope="session")
def page(warehouse):
    """As the sweep has left it."""
    return Page(warehouse.results / "report.html")


@pytest.fixture
def copied(warehouse, tmp_path):
    """The warehouse, to change."""
    (tmp_path / "results").mkdir()
    shutil.copy(warehouse.path, tmp_path / "results")
    return Warehouse(tmp_path / "results")


@pytest.fixture
def rewritten(copied):
    def rewrite(*changes, **choice):
        with copied.transaction() as change:
            for sql in changes:
                change.connection.execute(sql)
        return Page(write_report(copied, **choice))

    return rewrite


@pytest.fixture(scope="module")
def reader():
    with browser() as chromium:
        yield Reader(chromium)
