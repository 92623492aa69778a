import csv
import json
import math

import pytest
import xlsxwriter

import levelize
from tests.answers.conftest import ODD_NAMES
from tests.answers.warehouses import Project


def find(node, *labels):
    for label in labels:
        node = next(each for each in node.walk() if each.label == label)
    return node


def explain(project, name, year, scenario="policy", **more):
    return levelize.explain(name, year, scenario=scenario, results=project.results, **more)


def cited(node):
    return {(each.source.file, each.source.row) for each in node.walk() if each.source}


def test_a_line_by_hand(stored):
    """Gas is 9 USD/GJ in 2026 and 14 in 2040, and the scenario scales it by 1.2."""
    price = find(explain(stored, "a-shaft-old", 2029).tree, "pellets with gas", "natural_gas (pellets)", "price")
    listed, scale = price.parts
    assert (listed.value, scale.value) == (pytest.approx((9 + 5 * 3 / 14) * 3.6), 1.2)
    assert [(end.label, end.source.row, end.source.written) for end in listed.parts] == [
        ("2026", 14, "9 USD/GJ"),
        ("2040", 15, "14 USD/GJ"),
    ]
    assert "for World" in listed.note


def test_stacked_subsidies_and_the_floor_by_hand(stored):
    """Shaft in AAA, decided in 2028: 25 % of CAPEX and 100 EUR/t at 1.25. Arc's 500 USD/MWh makes power free."""
    capex = find(explain(stored, "a-blast", 2028, technology="Shaft").tree, "investment", "CAPEX")
    before = (760 - 80 * 8 / 20) * ((100 + 800 * 4 / 6) / 100) ** math.log2(0.9) * 0.8
    assert [part.value for part in capex.parts] == pytest.approx([before, before / 4, 125])
    assert cited(capex) >= {("subsidies.csv", 14), ("subsidies.csv", 15), ("transitions.csv", 6)}
    power = find(explain(stored, "c-arc", 2028).tree, "electricity", "price")
    assert (power.operation, [part.value for part in power.parts]) == ("highest", [pytest.approx(86.75 - 500), 0])


def test_hydrogen_by_hand(stored):
    """In 2035, South's power is 25 and 30 USD/MWh. Its ceiling lies 30 % of the way up, and transport is 0.1."""
    tree = explain(stored, "a-shaft-old", 2035, "plain").tree
    price, use = find(tree, "hydrogen (ore)", "price"), 0.055 - 0.007 * 10 / 15
    assert [offer.label for offer in price.parts] == ["LCOH in AAA", "ceiling of North", "import from South"]
    assert price.parts[0].value == pytest.approx(use * 30 + 0.8)
    assert price.value == price.parts[2].value == pytest.approx(use * 26.5 + 0.8 + 0.1)
    assert ("hydrogen_trade.csv", 3) in cited(price)


def test_a_subsidy_with_a_duration_ends(stored):
    """a-shaft-new was begun in 2026, inside the window of row 3, which pays for four years from 2028."""
    paid = [
        3 in {s.source.row for s in explain(stored, "a-shaft-new", year, "plain").subsidies} for year in (2031, 2032)
    ]
    assert paid == [True, False]


def test_every_cited_cell_holds_the_figure(stored):
    tree = explain(stored, "a-blast", 2029, technology="Shaft").tree
    files = {path.name: list(csv.DictReader(path.read_text().splitlines())) for path in stored.study.glob("*.csv")}
    leaves = [node for node in tree.walk() if node.source]
    for node in leaves:
        figure = float(files[node.source.file][node.source.row - 2][node.source.column].split()[0])
        assert figure == (float(node.source.written.split()[0]) if node.source.written else node.value)
    assert {node.source.file for node in leaves} == files.keys() - {"countries.csv", "sites.csv"}


def test_sheets_priced_hydrogen_and_hydrogen_as_a_product(study, tmp_path):
    """0.05 MWh/kg at 30 USD/MWh and 200 USD/t of fixed OPEX, against 2 USD/kg, for one year at 12 % and no debt."""
    for name in (
        "electrolysers.csv",
        "hydrogen_trade.csv",
        "furnace_groups.csv",
        "pathways/recycler.toml",
        "sites.csv",
    ):
        (study / name).unlink()
    study.add("prices.csv", "hydrogen,World,,2,USD/kg,")
    study.add("technologies.csv", "Cell,World,,hydrogen,100 USD/t,0,200 USD/t,1,0,,,")
    study.add("bills_of_materials.csv", "Cell,water,,feedstock,electricity,50,MWh/t,,")
    with xlsxwriter.Workbook(study / "sites.xlsx") as book:
        sheet = book.add_worksheet("sites")
        sheet.write_row(2, 0, ["site", "iso3", "technology", "capacity", "utilisation", "infrastructure_cost"])
        sheet.write_row(3, 0, ["dunes", "EEE", "Cell", 10, 1, 0])
    tree = explain(Project(study, tmp_path / "results").compute([2030], ["plain"]), "dunes", 2030, "plain").tree
    assert tree.value == pytest.approx(10 * ((2000 - 1500 - 200) / 1.12 - 100))
    assert ("sites.xlsx, sheet sites", 4) in cited(tree)


def test_the_text_fits_and_folds(stored):
    width = 80
    explanation = explain(stored, "a-blast", 2029, technology="Shaft")
    short, whole = (explanation.text(width=width, everything=everything) for everything in (False, True))
    assert max(map(len, short.splitlines())) <= width
    assert len(short.splitlines()) < 250 < len(whole.splitlines())
    assert "x discount factor (1 / (1 + 0.07) ^ 3)" not in short
    assert "x discount factor (1 / (1 + 0.07) ^ 3)" in explanation.text(unfold="Revenue")
    assert whole.count("...") == 1
    assert "operating margin" not in explanation.text(depth=1)


def test_the_command(stored):
    ((figure,),) = stored.select(
        "SELECT unit_cost FROM unit_costs WHERE (scenario, year, furnace_group) = ('plain', 2030, 'a-blast')"
    ).to_numpy()
    done = stored.ask("explain", "A Blast", "--year", 2030)
    assert (done.code, done.err) == (0, "")
    assert "a-blast (AAA), 2030, scenario plain" in done.out
    assert f"adds up to the stored unit_cost of {figure:.3f} USD/t" in done.out
    assert "[bills_of_materials.csv, row 2]" in done.out
    answer = json.loads(stored.ask("explain", "a-blast", "--year", 2030, "--json").out)
    assert answer["value"] == figure == pytest.approx(answer["tree"]["value"])


def test_which_option_is_meant(stored):
    def meant(name, **more):
        row = explain(stored, name, 2029, **more).stored
        return row["kind"], row["technology"], row["rank"]

    assert meant("a-blast", technology="blast")[:2] == ("renovate", "Blast")
    assert meant("a-blast", kind="expand")[:2] == ("expand", "Blast")
    assert meant("harbour")[::2] == ("new", 1)


def test_missing_figures_have_their_reason(stored):
    assert "idle: with no production" in str(explain(stored, "c-idle", 2030))
    early = explain(stored, "a-blast", 2026, technology="Blast+CCS")
    assert early.value is None
    assert "not available" in str(early)
    assert find(early.tree, "available from").source.row == 4
    assert json.loads(json.dumps(early.to_dict(), allow_nan=False))["tree"]["value"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a-blst --year 2030", 'Did you mean "a-blast"?'),
        ("a-blast --year 2030 --scenario polcy", 'Did you mean "policy"?'),
        ("a-blast --year 2030 --technology Shft", 'Did you mean "Shaft"?'),
        ("a-blast --year 2030 --technology Kiln", "Choose from: Blast, Blast+CCS, Shaft, Arc."),
        ("a-blast --year 2030 --kind new", "no option of the kind new"),
        ("a-blast --year 2099", "the study has 2025-2036"),
        ("a-shaft-new --year 2026", "its first operating year is 2028"),
        ("a-blast --year 2030 --unfold cole", 'Did you mean "coal"?'),
    ],
)
def test_bad_questions(stored, arguments, message):
    done = stored.ask("explain", *arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_a_year_that_was_not_run(other):
    refused = other.ask("explain", "c-arc", "--year", 2035).err
    assert "is missing. Run `levelize run " in refused
    assert " --years 2035 --scenario " in refused


@pytest.mark.parametrize("command", ["explain a --year 2030", "compare a b", "export"])
def test_without_results_nothing_is_made(tmp_path, command):
    done = Project(None, tmp_path / "none").ask(*command.split())
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert "results" in done.err


def test_an_edit_never_explains_an_old_figure(project):
    project.study.edit("prices.csv", "scrap,World,,330", "scrap,World,,430")
    with pytest.warns(levelize.StudyWarning, match="stale"):
        assert find(explain(project, "c-arc", 2030).tree, "scrap", "price").value == 330
    project.store_inputs()
    for arguments in (["explain", "c-arc"], ["compare", "plain", "policy"]):
        done = project.ask(*arguments, "--year", 2030)
        assert (done.code, done.out) == (2, "")
        assert "from earlier inputs" in done.err


def test_a_figure_that_does_not_add_up_fails(project):
    project.change("UPDATE unit_costs SET unit_cost = unit_cost + 0.001; UPDATE investment_options SET npv = npv + 100")
    for arguments in ("explain c-arc", "explain c-arc --technology Arc", "compare plain policy"):
        done = project.ask(*arguments.split(), "--year", 2030)
        assert (done.code, done.out) == (1, "")
        assert "does not add up" in done.err


@pytest.mark.parametrize("name", ODD_NAMES)
def test_names_stay_text(other, name):
    assert other.ask("explain", name, "--year", 2030).out.startswith(name.replace("\x1b", "\\x1b"))
