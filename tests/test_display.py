"""Every result has a short repr, and shows as HTML in which the user's text stays text."""

import copy
import pickle
from html.parser import HTMLParser

import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

import levelize
from levelize import exergy, pathways, plan, plants, sweeps
from levelize.core.display import Tables, Tabular
from levelize.pathways.api import EXAMPLE
from levelize.study.folders import builtin_study
from tests.storing import store

NAME = "<b>R&D</b>"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def shown(result, named=True):
    """The texts of the result's HTML, as IPython makes it."""
    forms, _ = DisplayFormatter().format(result)
    page = Page(forms["text/html"])
    assert forms["text/plain"] == repr(result)
    assert len(repr(result)) < 600
    assert len(forms["text/html"]) < 100_000
    assert "b" not in page.tags
    assert not named or NAME in "".join(page.texts)
    return page.texts


def after(texts, label, count=1):
    return texts[texts.index(label) + 1 :][:count]


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """The small study, with markup for the names of a plant and of a subsidy, and its results."""
    study = levelize.init(tmp_path_factory.mktemp("display") / "study", small=True)
    for file, old in (("furnace_groups.csv", "Riverside"), ("subsidies.csv", "Hydrogen premium")):
        (study / file).write_text((study / file).read_text("utf-8").replace(old, NAME), "utf-8")
    return study, store(study, study.parent / "results", [2027]).results


@pytest.fixture
def tables():
    return Tables(costs=pd.DataFrame({"cost": [1.0, 2.0]}))


def test_evaluate_lists_its_tables_with_their_rows(named):
    tables = levelize.evaluate(named[0], years=2027, scenarios="baseline")
    assert isinstance(tables, dict)
    assert after(shown(tables, named=False), "unit_costs") == ["2"]
    assert repr(tables).startswith(f"<Tables: a dict of {len(tables)} DataFrames")


def test_tables_compare_pickle_and_copy_as_a_dict_does(tables):
    assert tables == dict(tables) == {**tables} == tables | {}
    pickled = pickle.dumps(tables)
    assert b"levelize" not in pickled
    assert pickle.loads(pickled)["costs"].equals(tables["costs"])
    for twin in (tables.copy(), copy.copy(tables), deep := copy.deepcopy(tables)):
        assert repr(twin) == repr(tables)
        assert (twin["costs"] is tables["costs"]) == (twin is not deep)
        assert twin.pop("costs").equals(tables["costs"])


def test_tables_still_show_when_the_user_has_changed_them(tables):
    tables[NAME] = 3
    assert f"Not DataFrames: {NAME}." in shown(tables)
    tables.clear()
    assert shown(tables, named=False) == ["A dict of 0 DataFrames, by name"]


def test_a_missing_figure_is_left_empty_and_a_cut_is_said():
    rows = pd.DataFrame({"cost": [None, 1.5, 2.5], "year": pd.array([2030, None, 2032], "Int64")})
    listing = Tabular.of(rows, "Costs", most=2)
    assert (listing.rows, listing.caption) == ([[None, 2030], [1.5, None]], "Costs (the first 2 of 3 rows)")


def test_an_explanation_shows_the_lines_of_its_text(named):
    # 2.5 Mt of capacity at 85 %.
    assert after(shown(levelize.explain(NAME, 2027, results=named[1])), "     / production", 2) == ["2,125,000", "t/yr"]
    option = levelize.explain(NAME, 2027, scenario="hydrogen_premium", technology="DRI-EAF", results=named[1])
    assert option.advice in shown(option)


def test_a_comparison_shows_the_figures_of_its_text(named):
    moved = levelize.compare("baseline", "hydrogen_premium", years=2027, results=named[1])
    words = {word for text in shown(moved) for word in text.split()}
    assert words >= set(str(moved).split())
    assert set(shown(moved.plan, named=False)[1:]) < set(shown(moved))


def test_the_plan_a_sweep_and_a_threshold_show(named, tmp_path):
    study, results = named
    assert "optimal" in shown(plan.solve(study, scenarios="baseline"))
    found = sweeps.sweep(study, vary={"price:scrap": "0.9, 1.1 x"}, years=2027, results=tmp_path)
    assert 'Sweep "adhoc": 2 of 2 draws on baseline, 2027' in shown(found)
    asked = {"group": NAME, "option": "DRI-EAF", "year": 2027, "vary": "new_subsidy:opex", "steps": 2}
    answer = sweeps.threshold(study, **asked, results=results)
    assert {word for text in shown(answer) for word in text.split()} == set(str(answer).split())


def test_a_validation_and_a_run_show(tmp_path):
    found = levelize.Validation([levelize.Problem("prices.csv", NAME)])
    assert f"Warning: prices.csv: {NAME}" in shown(found)
    done = levelize.Run(tmp_path, tmp_path, tmp_path, f"{NAME}\n\n{NAME}  1 > 2", (NAME,))
    assert shown(done) == [NAME, f"{NAME}  1 > 2", "1 warning", f"Warning: {NAME}"]


def test_routes_show(tmp_path):
    (file := tmp_path / "routes.toml").write_text(EXAMPLE.read_text("utf-8").replace('"smelter"', f'"{NAME}"'), "utf-8")
    model = pathways.load_model(file)
    # As worked out at the top of the example's file.
    assert after(shown(pathways.solve(model)), "npv") == ["26,000.00"]
    assert after(shown(pathways.best_routes(model, 5)), "by hand > leaching", 2) == ["optimal", "22,000.00"]
    model.epsilon = 1
    assert shown(pathways.solve(model), named=False)[0] == "No route"


def test_a_plant_and_its_analyses_show():
    plant = plants.Plant({"plant_name": NAME})
    assert "cannot be costed yet" in shown(plant)[1]
    keys = {
        "process_type": "Fluids",
        "equipment": [plants.Equipment("R-1", None, "Fluids", "Reactors", purchased_cost=1000)],
        "variable_opex_inputs": {NAME: {"consumption": 2, "price": 10}},
    }
    plant.update_configuration(keys)
    # 1,000 x 3.2 x 1.3 x 1.4, and 2 a day at 10.
    assert after(shown(plant), "Fixed capital", 4) == ["5,824.00", "USD", "Variable OPEX", "7,300.00"]
    plant.update_configuration({"plant_products": {"resin": {"production": 100, "price": 50}}})
    assert after(shown(plant), "Revenue") == ["1,825,000.00"]
    assert "levelized_cost" not in vars(plant)
    assert after(shown(plants.monte_carlo(plant, 1000, random_seed=0)), "LCOP", 5)[-1] == "1,000"
    assert "At +10 %" in shown(plants.tornado_data(plant, 0.1), named=False)
    assert len(shown(plants.sensitivity_data(plant, NAME, 0.1, n_points=1000))) == 3 + 2 * 21


@pytest.mark.parametrize("price", [4.0, [4.0] * 500], ids=["one case", "many"])
def test_a_flowsheets_costs_show(price):
    flowsheet = exergy.read_flowsheet(builtin_study() / "exergy/cgam.toml")
    costs = flowsheet.cost(dict.fromkeys(flowsheet._definition.prices, price))
    assert {"combustor", "c_P"} < set(shown(costs, named=False))
